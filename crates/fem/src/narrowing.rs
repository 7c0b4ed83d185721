//! Keeping only a subspace of the unknowns along the top or the bottom.
//!
//! With an orthogonal U, S ← UᵀSU. Nothing outside acts on the last columns of U, so they are
//! eliminated like inner unknowns, as soon as all the triangles along their run have been added up.
//! What one narrowing keeps may be narrowed again, in longer runs.

use crate::front::{Constant, Front, Step};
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

/// Once the run with the index i is rotated, its unknowns have this plus i as their count.
const ROTATED: u32 = 1 << 31;

/// All runs in a cell. One that narrows what others keep comes after them.
#[derive(Default)]
pub(crate) struct Runs {
    /// Each with what it waits for: the pieces of its unknowns, or one earlier rotation of each.
    runs: Vec<(Run, u32)>,
    /// The runs of each unknown.
    owners: Vec<Vec<u32>>,
}

impl Runs {
    /// Adds a `run` of unknowns, each of which belongs to a `count` of pieces. Returns those that
    /// nothing outside acts on, each with the count that it has once it is rotated.
    pub fn add(&mut self, run: Run, count: impl Fn(usize) -> u32) -> Vec<(usize, u32)> {
        let (index, mut total) = (self.runs.len() as u32, 0);
        for &unknown in &run.unknowns {
            self.owners.resize(self.owners.len().max(unknown + 1), Vec::new());
            total += if self.owners[unknown].is_empty() { count(unknown) } else { 1 };
            self.owners[unknown].push(index);
        }
        let hidden = run.unknowns[run.rank..].iter().map(|&unknown| (unknown, ROTATED + index));
        let hidden = hidden.collect();
        self.runs.push((run, total));
        hidden
    }

    /// The count that an unknown with this `count` has after the `complete` runs are rotated.
    pub fn count_after(&self, complete: &[u32], unknown: usize, count: u32) -> u32 {
        let last = complete.iter().rfind(|run| self.owners(unknown).contains(run));
        last.map_or(count, |run| ROTATED + run)
    }

    fn owners(&self, unknown: usize) -> &[u32] {
        self.owners.get(unknown).map_or(&[], Vec::as_slice)
    }

    /// The runs that wait for nothing beyond `parts`, in the order in which they must be rotated.
    pub fn completed_by(&self, parts: &[Front]) -> Vec<u32> {
        let note = |sums: &mut BTreeMap<u32, u32>, (unknown, count): (usize, u32)| {
            if let Some(&next) = self.owners(unknown).iter().find(|&&run| count < ROTATED + run) {
                *sums.entry(next).or_default() += if count < ROTATED { count } else { 1 };
            }
        };
        let (mut sums, mut complete) = (BTreeMap::new(), Vec::new());
        parts.iter().flat_map(|part| &part.unknowns).for_each(|&entry| note(&mut sums, entry));
        while let Some((index, sum)) = sums.pop_first() {
            let (run, total) = &self.runs[index as usize];
            if sum == *total {
                run.unknowns
                    .iter()
                    .for_each(|&unknown| note(&mut sums, (unknown, ROTATED + index)));
                complete.push(index);
            }
        }
        complete
    }

    /// Rotates the run with this `index` in `front`.
    pub fn rotate(&self, index: u32, front: &mut Front) -> Step {
        let Run { unknowns, basis, .. } = &self.runs[index as usize].0;
        let own = front.unknowns.iter().map(|entry| entry.0).zip(0..);
        let own: HashMap<usize, usize> =
            own.filter(|entry| self.owners(entry.0).contains(&index)).collect();
        let places = Vec::from_iter(unknowns.iter().map(|unknown| own[unknown]));
        let turn = |rows: &Matrix<f64>| basis.transpose_times(rows);
        match &mut front.matrix {
            Dense::Real(matrix) => rotate((matrix, front.is_symmetric), &places, turn),
            Dense::Complex(matrix) => {
                rotate((matrix, front.is_symmetric), &places, |rows| f64::on_complex(rows, turn))
            }
        }
        if !front.constant.is_empty() {
            let parts = |Constant { coefficient, sum }| [coefficient, sum.re, sum.im];
            let part = |i: usize, j: usize| parts(front.constant[places[i]])[j];
            let turned = turn(&Matrix::from_fn(places.len(), 3, part));
            for (i, &place) in places.iter().enumerate() {
                let [coefficient, re, im] = [0, 1, 2].map(|j| turned[(i, j)]);
                front.constant[place] = Constant { coefficient, sum: Complex64::new(re, im) };
            }
        }
        places.iter().for_each(|&place| front.unknowns[place].1 = ROTATED + index);
        Step::Rotation(unknowns.clone(), basis.clone())
    }
}

/// A ← Uᵀ A U, where U is the identity outside the `run`. `turn` applies Uᵀ to its rows.
fn rotate<T: Scalar>(
    (matrix, is_symmetric): (&mut Matrix<T>, bool),
    run: &[usize],
    turn: impl Fn(&Matrix<T>) -> Matrix<T>,
) {
    let all = Vec::from_iter(0..matrix.cols());
    let rows = turn(&matrix.select(run, &all));
    let mut columns = match is_symmetric {
        true => rows.transpose(),
        false => turn(&matrix.select(&all, run).transpose()).transpose(),
    };
    let mut corner = turn(&columns.select(run, &all[..run.len()]));
    if is_symmetric {
        corner.mirror(run.len());
    }
    columns.set_rows(run, &corner);
    matrix.set_rows(run, &rows);
    run.iter()
        .enumerate()
        .for_each(|(j, &place)| matrix.col_mut(place).copy_from_slice(columns.col(j)));
}
