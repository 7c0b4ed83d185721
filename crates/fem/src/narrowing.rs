//! Keeping only a subspace of the unknowns along the top or the bottom.
//!
//! With an orthogonal U, S ← UᵀSU. Nothing outside acts on the last columns of U, so they are
//! eliminated like inner unknowns, as soon as all the triangles along their run have been added up.

use crate::front::{Front, Step};
use blochscat_linalg::{Dense, Matrix, RealLinear, Scalar};
use num_complex::Complex64;
use std::ops::Range;
use std::sync::Arc;

/// The unknowns between a period's two corners, in runs from left to right. Each run is rotated by
/// an orthogonal basis, and only its first few unknowns are kept.
#[derive(Debug, Clone)]
pub struct Narrowing(Vec<(Arc<Matrix<f64>>, usize)>);

impl Narrowing {
    /// From each run's basis, and how many of its columns are kept.
    pub fn new(runs: impl IntoIterator<Item = (Matrix<f64>, usize)>) -> Self {
        Self(runs.into_iter().map(|(basis, rank)| (Arc::new(basis), rank)).collect())
    }

    /// Each run's first unknown, its basis and its rank.
    fn runs(&self, first: usize) -> impl Iterator<Item = (usize, &Arc<Matrix<f64>>, usize)> {
        self.0.iter().scan(first, |next, (basis, rank)| {
            Some((std::mem::replace(next, *next + basis.rows()), basis, *rank))
        })
    }

    /// All runs as one basis, with the columns that are kept first; and how many those are.
    fn whole(&self) -> (Matrix<f64>, usize) {
        let (size, kept) = self.0.iter().fold((0, 0), |(a, b), run| (a + run.0.rows(), b + run.1));
        let (mut whole, mut next) = (Matrix::zeros(size, size), [0, kept]);
        for (start, basis, rank) in self.runs(0) {
            for (column, part) in next.iter_mut().zip([0..rank, rank..basis.cols()]) {
                whole.add_block([start, *column], &basis.block(0..basis.rows(), part.clone()));
                *column += part.len();
            }
        }
        (whole, kept)
    }

    /// This narrowing, and then the `next` of what it keeps.
    pub(crate) fn followed_by(&self, next: &Self) -> Self {
        let ((first, kept), (second, rank)) = (self.whole(), next.whole());
        let mut turn = Matrix::zeros(first.rows(), first.rows());
        turn.add_block([0, 0], &second);
        (kept..first.rows()).for_each(|i| turn[(i, i)] = 1.0);
        Self::new([(first.times(&turn), rank)])
    }

    /// The loads on what is kept, from those on a period's unknowns from corner to corner.
    pub fn loads(&self, all: &Matrix<Complex64>) -> Matrix<Complex64> {
        let kept: usize = self.0.iter().map(|run| run.1).sum();
        let (mut loads, mut row) = (Matrix::zeros(kept + 2, all.cols()), 1);
        loads.add_block([0, 0], &all.row_block(0..1));
        for (start, basis, rank) in self.runs(1) {
            let (seen, run) =
                (basis.block(0..basis.rows(), 0..rank), all.row_block(start..start + basis.rows()));
            loads.add_block([row, 0], &f64::on_complex(&run, |run| seen.transpose_times(run)));
            row += rank;
        }
        loads.add_block([row, 0], &all.row_block(all.rows() - 1..all.rows()));
        loads
    }

    /// The runs among the unknowns `along` some periods, which have a vertex between neighbours.
    pub(crate) fn on<'a>(&'a self, along: &'a [usize]) -> impl Iterator<Item = Run> {
        let width: usize = self.0.iter().map(|run| run.0.rows()).sum();
        let runs = (0..along.len()).step_by(width + 1).flat_map(|first| self.runs(first));
        runs.map(|(start, basis, rank)| Run {
            unknowns: along[start..start + basis.rows()].to_vec(),
            basis: basis.clone(),
            rank,
        })
    }
}

/// One run in a cell.
pub(crate) struct Run {
    pub unknowns: Vec<usize>,
    basis: Arc<Matrix<f64>>,
    rank: usize,
}

impl Run {
    /// The unknowns that nothing outside acts on, once it has been rotated.
    pub fn hidden(&self) -> &[usize] {
        &self.unknowns[self.rank..]
    }

    /// Rotates its unknowns, which follow each other in `front` from the position `start`.
    pub fn rotate(&self, front: &mut Front, start: usize) -> Step {
        let (run, turn) = (start..start + self.basis.rows(), |rows: &Matrix<f64>| {
            self.basis.transpose_times(rows)
        });
        match &mut front.matrix {
            Dense::Real(matrix) => rotate(matrix, run, turn),
            Dense::Complex(matrix) => rotate(matrix, run, |rows| f64::on_complex(rows, turn)),
        }
        Step::Rotation(self.unknowns.clone(), self.basis.clone())
    }
}

/// A ← Uᵀ A U for a symmetric A, where U is the identity outside the `run`. `turn` applies Uᵀ to
/// its rows.
fn rotate<T: Scalar>(
    matrix: &mut Matrix<T>,
    run: Range<usize>,
    turn: impl Fn(&Matrix<T>) -> Matrix<T>,
) {
    let rows = Vec::from_iter(run.clone());
    let mut columns = turn(&matrix.row_block(run.clone())).transpose();
    let mut corner = turn(&columns.row_block(run.clone()));
    corner.mirror(run.len());
    columns.set_rows(&rows, &corner);
    matrix.set_rows(&rows, &columns.transpose());
    run.enumerate().for_each(|(column, j)| matrix.col_mut(j).copy_from_slice(columns.col(column)));
}
