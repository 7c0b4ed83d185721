//! Sparse complex LU factorisation.

use crate::Error;
use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use num_complex::Complex64;

/// The LU factors of a sparse square matrix.
#[derive(Debug)]
pub struct SparseLu(Lu<usize, Complex64>);

impl SparseLu {
    /// Factors the matrix with the given (row, column, value) entries; repeated entries add up.
    pub fn new(size: usize, entries: &[(usize, usize, Complex64)]) -> Result<Self, Error> {
        let triplets: Vec<_> = entries.iter().map(|&(i, j, v)| Triplet::new(i, j, v)).collect();
        let matrix = SparseColMat::try_new_from_triplets(size, size, &triplets)
            .map_err(|error| Error::Sparse(error.to_string()))?;
        matrix.sp_lu().map(Self).map_err(|error| Error::Sparse(error.to_string()))
    }

    /// A⁻¹ · `right`.
    pub fn solve(&self, mut right: Vec<Complex64>) -> Vec<Complex64> {
        let size = right.len();
        self.0.solve_in_place(MatMut::from_column_major_slice_mut(&mut right, size, 1));
        right
    }
}
