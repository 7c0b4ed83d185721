//! Bases that reveal a rank, or that make a matrix diagonal.

use crate::Matrix;
use num_complex::Complex64;

/// A square orthogonal matrix, and how many of its first columns span those of `matrix` to the
/// relative `tolerance`.
pub fn column_basis(matrix: &Matrix<f64>, tolerance: f64) -> (Matrix<f64>, usize) {
    let qr = matrix.view().col_piv_qr();
    let (q, r) = (qr.compute_Q(), qr.thin_R());
    let rank =
        (0..r.nrows()).take_while(|&i| r[(i, i)].abs() > tolerance * r[(0, 0)].abs()).count();
    (Matrix::from_fn(q.nrows(), q.ncols(), |i, j| q[(i, j)]), rank)
}

/// U, the descending σ, and V in `matrix` = U σ Vᴴ. There are none if it is not finite.
pub fn singular_vectors(
    matrix: &Matrix<Complex64>,
) -> Option<(Matrix<Complex64>, Vec<f64>, Matrix<Complex64>)> {
    let svd = matrix.view().thin_svd().ok()?;
    let [u, v] = [svd.U(), svd.V()]
        .map(|vectors| Matrix::from_fn(vectors.nrows(), vectors.ncols(), |i, j| vectors[(i, j)]));
    Some((u, svd.S().column_vector().iter().map(|value| value.re).collect(), v))
}

impl Matrix<f64> {
    /// Adds columns to orthonormal ones, until what they miss of each of `more` is shorter than 1.
    #[doc(hidden)]
    pub fn extend_orthonormal(&mut self, mut more: Self) {
        let square = |column: &[f64]| column.iter().map(|value| value * value).sum::<f64>();
        // What is left of a column may be its rounding, so it is taken through a second time.
        for least in [1.0, 0.25] {
            more.add_product(self, &self.transpose_times(&more).map(|value| -value));
            let mut taken = Self::zeros(self.rows(), 0);
            let mut squares = Vec::from_iter((0..more.cols()).map(|j| square(more.col(j))));
            while let Some(longest) = (0..squares.len())
                .filter(|&j| squares[j] > least)
                .max_by(|&a, &b| squares[a].total_cmp(&squares[b]))
            {
                let length = squares[longest].sqrt();
                let unit =
                    Self::column(more.col(longest).iter().map(|value| value / length).collect());
                more.add_product(&unit, &unit.transpose_times(&more).map(|value| -value));
                squares[longest] = 0.0;
                for j in (0..squares.len()).filter(|&j| squares[j] > least).collect::<Vec<_>>() {
                    squares[j] = square(more.col(j));
                }
                taken.append(&unit);
            }
            more = taken;
        }
        self.append(&more);
    }
}

/// The eigenvalues of a square `matrix`, and its eigenvectors as columns. There are none if it is
/// empty or not finite.
pub fn eigenvectors(matrix: &Matrix<Complex64>) -> Option<(Vec<Complex64>, Matrix<Complex64>)> {
    let eigen = (matrix.rows() > 0).then(|| matrix.view().eigen().ok())??;
    let vectors = Matrix::from_fn(matrix.rows(), matrix.rows(), |i, j| eigen.U()[(i, j)]);
    Some((eigen.S().column_vector().iter().copied().collect(), vectors))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifted_sines_have_rank_two() {
        let matrix = Matrix::from_fn(7, 5, |i, j| (i as f64 + 0.3 * j as f64).sin());
        let (basis, rank) = column_basis(&matrix, 1e-13);
        assert_eq!(rank, 2);
        assert!(basis.transpose_times(&matrix).row_block(2..7).max_norm() < 1e-14);
    }
}
