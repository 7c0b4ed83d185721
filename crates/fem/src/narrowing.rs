//! Keeping only a subspace of the unknowns along the top or the bottom.
//!
//! With an orthogonal U, S ← UᵀSU. Nothing outside acts on the last columns of U, so they are
//! eliminated like inner unknowns, as soon as all the triangles along their run have been added up.

use crate::front::{Front, Step};
use blochscat_linalg::{Dense, Matrix, RealLinear, Scalar};
use num_complex::Complex64;
use std::collections::{BTreeMap, HashMap};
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
    unknowns: Vec<usize>,
    basis: Arc<Matrix<f64>>,
    rank: usize,
}

/// All runs in a cell.
pub(crate) struct Runs {
    /// Each with the sum of the triangles that its unknowns belong to.
    runs: Vec<(Run, u32)>,
    /// The run of each unknown.
    owners: Vec<Option<u32>>,
}

impl Runs {
    /// Among so many `unknowns`, each of which belongs to a `count` of triangles.
    pub fn new(runs: Vec<Run>, unknowns: usize, count: impl Fn(usize) -> u32) -> Self {
        let mut owners = vec![None; if runs.is_empty() { 0 } else { unknowns }];
        for (run, index) in runs.iter().zip(0..) {
            run.unknowns.iter().for_each(|&unknown| owners[unknown] = Some(index));
        }
        let total = |run: &Run| run.unknowns.iter().map(|&unknown| count(unknown)).sum();
        let totals = Vec::from_iter(runs.iter().map(total));
        Self { runs: runs.into_iter().zip(totals).collect(), owners }
    }

    /// The unknowns that nothing outside acts on, each with the count that it has once it is rotated.
    pub fn hidden(&self) -> impl Iterator<Item = (usize, u32)> {
        self.runs.iter().flat_map(|(run, total)| {
            run.unknowns[run.rank..].iter().map(move |&unknown| (unknown, total + 1))
        })
    }

    /// The count that an unknown with this `count` has after the `complete` runs are rotated.
    pub fn count_after(&self, complete: &[u32], unknown: usize, count: u32) -> u32 {
        let run = complete.iter().find(|&&run| self.owner(unknown) == Some(run));
        run.map_or(count, |&run| self.runs[run as usize].1 + 1)
    }

    fn owner(&self, unknown: usize) -> Option<u32> {
        *self.owners.get(unknown)?
    }

    /// The runs whose last triangles are among `parts`.
    pub fn completed_by(&self, parts: &[Front]) -> Vec<u32> {
        let mut sums = BTreeMap::<u32, u32>::new();
        for &(unknown, count) in parts.iter().flat_map(|part| &part.unknowns) {
            self.owner(unknown).into_iter().for_each(|run| *sums.entry(run).or_default() += count);
        }
        sums.retain(|&run, sum| *sum == self.runs[run as usize].1);
        sums.into_keys().collect()
    }

    /// Rotates the run with this `index` in `front`.
    pub fn rotate(&self, index: u32, front: &mut Front) -> Step {
        let Run { unknowns, basis, .. } = &self.runs[index as usize].0;
        let own = front.unknowns.iter().map(|entry| entry.0).zip(0..);
        let own: HashMap<usize, usize> = own.filter(|e| self.owner(e.0) == Some(index)).collect();
        let places = Vec::from_iter(unknowns.iter().map(|unknown| own[unknown]));
        let turn = |rows: &Matrix<f64>| basis.transpose_times(rows);
        match &mut front.matrix {
            Dense::Real(matrix) => rotate(matrix, &places, turn),
            Dense::Complex(matrix) => rotate(matrix, &places, |rows| f64::on_complex(rows, turn)),
        }
        front.of_one.clear();
        // Whichever of its unknowns remain, their counts never add up to its total again.
        let total = self.runs[index as usize].1;
        places.iter().for_each(|&place| front.unknowns[place].1 = total + 1);
        Step::Rotation(unknowns.clone(), basis.clone())
    }
}

/// A ← Uᵀ A U for a symmetric A, where U is the identity outside the `run`. `turn` applies Uᵀ to
/// its rows.
fn rotate<T: Scalar>(
    matrix: &mut Matrix<T>,
    run: &[usize],
    turn: impl Fn(&Matrix<T>) -> Matrix<T>,
) {
    let all = Vec::from_iter(0..matrix.cols());
    let mut columns = turn(&matrix.select(run, &all)).transpose();
    let mut corner = turn(&columns.select(run, &all[..run.len()]));
    corner.mirror(run.len());
    columns.set_rows(run, &corner);
    matrix.set_rows(run, &columns.transpose());
    run.iter()
        .enumerate()
        .for_each(|(j, &place)| matrix.col_mut(place).copy_from_slice(columns.col(j)));
}
