//! Eliminating the inner unknowns i of a dense matrix, and replaying that on loads:
//!
//! ```text
//! X = A_ii⁻¹ A_io,    S = A_oo − A_oiX,    f_o ← f_o − A_oiA_ii⁻¹f_i,    u_i = A_ii⁻¹f_i − X u_o
//! ```
//!
//! If the matrix is symmetric, A_oiA_ii⁻¹ is Xᵀ, and half of S is enough.

use crate::Coefficients;
use blochscat_linalg::{Dense, Lu, Matrix, RealLinear, Scalar};
use num_complex::Complex64;
use std::ops::AddAssign;
use std::sync::Arc;

/// The largest multiplier allowed. A larger one means that the region being eliminated is near a
/// resonance with its border clamped, which would cost digits though the whole problem is sound.
const GROWTH: f64 = 16.0;
/// The least coefficient of the constant that a row's rounding is divided by.
const PROMINENT: f64 = 0.1;

/// A matrix on some unknowns, each with the number of pieces that have added to it.
#[derive(Debug)]
pub(crate) struct Front {
    pub unknowns: Vec<(usize, u32)>,
    /// Rows and columns beyond the unknowns are left over from an elimination.
    pub matrix: Dense,
    /// One for each unknown. Empty if not kept.
    pub constant: Vec<Constant>,
    pub is_symmetric: bool,
}

/// One row of the constant 1, and of the matrix times it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Constant {
    /// It is 1 at a vertex and 0 elsewhere, until the unknown is rotated.
    pub coefficient: f64,
    /// It is computed without cancellation.
    pub sum: Complex64,
}

/// One stage of a condensation.
#[derive(Debug, Clone)]
pub(crate) enum Step {
    Real(Elimination<f64>),
    Complex(Elimination<Complex64>),
    /// The unknowns' values are this orthogonal matrix times their new values.
    Rotation(Vec<usize>, Arc<Matrix<f64>>),
}

#[derive(Debug, Clone)]
pub(crate) struct Elimination<T> {
    inner: Vec<usize>,
    outer: Vec<usize>,
    pivot: Lu<T>,
    /// Xᵀ.
    multipliers: Matrix<T>,
    /// A_oi, unless the matrix is symmetric.
    outward: Option<Matrix<T>>,
}

/// What [`Front::sum`] does with an unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    Kept,
    Eliminated,
    Dropped,
}

impl Front {
    /// The sum of several fronts, and how many of its last unknowns are to be eliminated. `fate`
    /// gets an unknown and its count.
    pub fn sum(parts: &[Self], fate: impl Fn(usize, u32) -> Fate) -> (Self, usize) {
        let entries = Vec::from_iter(parts.iter().flat_map(|part| &part.unknowns).copied());
        let order = order_of(entries.iter().map(|entry| entry.0));
        let merged = order.chunk_by(|&a, &b| entries[a].0 == entries[b].0).map(|same| {
            let (unknown, count) = (entries[same[0]].0, same.iter().map(|&i| entries[i].1).sum());
            (fate(unknown, count), (unknown, count), same)
        });
        let merged: Vec<_> = merged.collect();
        let (mut unknowns, mut places, mut outer) =
            (Vec::with_capacity(merged.len()), vec![None; entries.len()], 0);
        for wanted in [Fate::Kept, Fate::Eliminated] {
            outer = unknowns.len();
            for &(_, entry, same) in merged.iter().filter(|(fate, _, _)| *fate == wanted) {
                same.iter().for_each(|&i| places[i] = Some(unknowns.len()));
                unknowns.push(entry);
            }
        }

        let size = unknowns.len();
        let mut matrix = match parts.iter().all(|part| matches!(part.matrix, Dense::Real(_))) {
            true => Dense::Real(Matrix::zeros(size, size)),
            false => Dense::Complex(Matrix::zeros(size, size)),
        };
        let has_sums = parts.iter().all(|part| !part.constant.is_empty());
        let (mut constant, mut places) =
            (vec![Constant::default(); if has_sums { size } else { 0 }], &places[..]);
        for part in parts {
            let targets;
            (targets, places) = places.split_at(part.unknowns.len());
            for (place, row) in targets.iter().zip(&part.constant).filter(|_| has_sums) {
                if let &Some(place) = place {
                    constant[place] = Constant { sum: constant[place].sum + row.sum, ..*row };
                }
            }
            match (&mut matrix, &part.matrix) {
                (Dense::Real(sum), Dense::Real(part)) => scatter(sum, targets, part),
                (Dense::Complex(sum), Dense::Real(part)) => scatter(sum, targets, part),
                (Dense::Complex(sum), Dense::Complex(part)) => scatter(sum, targets, part),
                (Dense::Real(_), Dense::Complex(_)) => {}
            }
        }
        let is_symmetric = parts.iter().all(|part| part.is_symmetric);
        (Self { unknowns, matrix, constant, is_symmetric }, size - outer)
    }

    /// The same front, with the unknowns at `positions` in that order.
    pub fn reordered(&self, positions: &[usize]) -> Self {
        Self {
            unknowns: positions.iter().map(|&i| self.unknowns[i]).collect(),
            matrix: self.matrix.select(positions, positions),
            constant: positions.iter().filter_map(|&i| self.constant.get(i).copied()).collect(),
            is_symmetric: self.is_symmetric,
        }
    }

    /// Sets the diagonal where the constant is prominent, so that those rows have their sums.
    ///
    /// A constant has no stiffness, but rounding gives it some in every triangle. Around a corner
    /// that would add up to more than the thousands of tiny triangles there have mass.
    ///
    /// Once a region is not small against the wavelength, its sums are no more accurate than its
    /// matrix, and are dropped.
    pub fn restore_sums(&mut self) {
        if self.constant.iter().any(|row| row.sum.l1_norm() > 0.1) {
            self.constant.clear();
        }
        let rows = self.constant.iter().map(|row| row.coefficient).enumerate();
        let rows = Vec::from_iter(rows.filter(|row| row.1 != 0.0));
        for &(i, own) in rows.iter().filter(|row| row.1.abs() >= PROMINENT) {
            let (sum, others) = (self.constant[i].sum, rows.iter().filter(|row| row.0 != i));
            match &mut self.matrix {
                Dense::Real(a) => {
                    a[(i, i)] = less(sum.re, others.map(|&(j, c)| a[(j, i)] * c)) / own
                }
                Dense::Complex(a) => {
                    a[(i, i)] = less(sum, others.map(|&(j, c)| a[(j, i)] * c)) / own
                }
            }
        }
    }

    /// Eliminates the last `inner` unknowns.
    ///
    /// One that carries a resonance is put off: it follows the others that are kept.
    pub fn eliminate(mut self, inner: usize, steps: &mut Vec<Step>) -> Self {
        let size = self.unknowns.len();
        for outer in size - inner..size {
            let Self { unknowns, matrix, constant, is_symmetric } = &mut self;
            let tried = match matrix {
                Dense::Real(a) => {
                    Elimination::of((a, *is_symmetric), unknowns, constant, outer).map(Step::Real)
                }
                Dense::Complex(a) => Elimination::of((a, *is_symmetric), unknowns, constant, outer)
                    .map(Step::Complex),
            };
            match tried {
                Ok(step) => {
                    steps.push(step);
                    unknowns.truncate(outer);
                    constant.truncate(outer);
                    break;
                }
                Err(spare) => {
                    let mut order = Vec::from_iter(0..size);
                    order[outer..=outer + spare].rotate_right(1);
                    self = self.reordered(&order);
                }
            }
        }
        self
    }

    /// Without what is left over.
    pub fn trimmed(&self) -> Self {
        self.reordered(&Vec::from_iter(0..self.unknowns.len()))
    }
}

/// The positions of `keys` below 2³², from the least up. One number sorts much faster than a pair.
pub(crate) fn order_of(keys: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut packed = Vec::from_iter(keys.zip(0..).map(|(key, at)| (key as u64) << 32 | at));
    packed.sort_unstable();
    packed.into_iter().map(|both| both as u32 as usize).collect()
}

/// Adds `part` in the rows and columns `places`. Neighbours mostly stay so, and go in runs.
fn scatter<S: Scalar, T: Scalar + AddAssign<S>>(
    sum: &mut Matrix<T>,
    places: &[Option<usize>],
    part: &Matrix<S>,
) {
    let (mut runs, mut from) = (Vec::new(), 0);
    for run in places.chunk_by(|a, b| a.map(|a| a + 1) == *b) {
        runs.extend(run[0].map(|to| (from, to, run.len())));
        from += run.len();
    }
    for (j, place) in places.iter().enumerate().filter_map(|(j, place)| Some((j, (*place)?))) {
        let (into, values) = (sum.col_mut(place), part.col(j));
        for &(from, to, length) in &runs {
            let pairs = into[to..to + length].iter_mut().zip(&values[from..from + length]);
            pairs.for_each(|(sum, &value)| *sum += value);
        }
    }
}

/// `total` less all `terms`. What each step rounds off is put back at the end (Knuth's two-sum).
fn less<T: Scalar>(total: T, terms: impl Iterator<Item = T>) -> T {
    let (rest, lost) = terms.fold((total, T::zero()), |(before, lost), term| {
        let after = before - term;
        let taken = before - after;
        (after, lost + ((before - (after + taken)) + (taken - term)))
    });
    rest + lost
}

impl<T: RealLinear> Elimination<T> {
    /// Puts S in the place of A_oo, which has `count` rows. Fails with the position among the inner
    /// unknowns of one that must be put off.
    fn of(
        (matrix, is_symmetric): (&mut Matrix<T>, bool),
        unknowns: &[(usize, u32)],
        constant: &mut [Constant],
        count: usize,
    ) -> Result<Self, usize> {
        let (outer, inner) = (|| 0..count, || count..unknowns.len());
        let pivot = Lu::new(matrix.block(inner(), inner()));
        let multipliers = match is_symmetric {
            true => pivot.divide_beside(matrix, count),
            false => pivot.solve(&matrix.block(inner(), outer())).transpose(),
        };
        let is_tame = |v: &T| v.re() * v.re() + v.im() * v.im() <= GROWTH * GROWTH;
        // Without an early exit the test runs in vector registers.
        if !multipliers.data().iter().fold(true, |all, value| all & is_tame(value)) {
            let growth = multipliers.max_norm();
            let largest = multipliers.data().iter().position(|value| value.abs() > 0.999 * growth);
            return Err(largest.map_or_else(|| pivot.weakest_column(), |at| at / count));
        }
        let outward = (!is_symmetric).then(|| matrix.block(outer(), inner()));
        match &outward {
            None => matrix.reduce_leading(&multipliers),
            Some(outward) => {
                matrix.add_block([0, 0], &outward.map(|v| -v).times_transpose(&multipliers))
            }
        }
        let (outside, inside) = constant.split_at_mut(count.min(constant.len()));
        for (i, inner) in inside.iter().enumerate() {
            let terms = outside.iter_mut().zip(multipliers.col(i));
            terms.for_each(|(row, m)| row.sum -= Complex64::new(m.re(), m.im()) * inner.sum);
        }
        let [inner, outer] = [inner(), outer()]
            .map(|range| unknowns[range].iter().map(|&(unknown, _)| unknown).collect());
        Ok(Self { inner, outer, pivot, multipliers, outward })
    }

    fn forward(&self, load: &mut Coefficients, work: &mut [Complex64]) {
        if load.touches(&self.inner) {
            let inner = load.get(&self.inner);
            let response = T::on_complex(&inner, |f| self.pivot.solve(f));
            let passed = match &self.outward {
                None => T::on_complex(&inner, |f| self.multipliers.times(f)),
                Some(outward) => T::on_complex(&response, |u| outward.times(u)),
            };
            load.subtract(&self.outer, &passed);
            load.set(&self.inner, &response);
            work.iter_mut().zip(inner.column_products(&response)).for_each(|(sum, w)| *sum += w);
        }
    }

    fn test(&self, load: &mut Coefficients) {
        let passed = T::on_complex(&load.get(&self.inner), |f| self.multipliers.times(f));
        load.subtract(&self.outer, &passed);
    }

    fn backward(&self, field: &mut Coefficients) {
        let inward =
            T::on_complex(&field.get(&self.outer), |u| self.multipliers.transpose_times(u));
        field.subtract(&self.inner, &inward);
    }
}

impl Step {
    /// Passes the inner load on to the outer unknowns, and leaves its own response in its place.
    /// Adds the product of the two to `work`.
    pub fn forward(&self, load: &mut Coefficients, work: &mut [Complex64]) {
        match self {
            Self::Real(step) => step.forward(load, work),
            Self::Complex(step) => step.forward(load, work),
            Self::Rotation(unknowns, basis) => load
                .set(unknowns, &f64::on_complex(&load.get(unknowns), |f| basis.transpose_times(f))),
        }
    }

    /// The transpose of [`Self::backward`].
    pub fn test(&self, load: &mut Coefficients) {
        match self {
            Self::Real(step) => step.test(load),
            Self::Complex(step) => step.test(load),
            Self::Rotation(..) => self.forward(load, &mut []),
        }
    }

    /// Completes the inner unknowns from the outer ones.
    pub fn backward(&self, field: &mut Coefficients) {
        match self {
            Self::Real(step) => step.backward(field),
            Self::Complex(step) => step.backward(field),
            Self::Rotation(unknowns, basis) => {
                field.set(unknowns, &f64::on_complex(&field.get(unknowns), |u| basis.times(u)))
            }
        }
    }

    /// The unknowns that [`Self::backward`] writes, and those that it reads.
    pub fn unknowns(&self) -> (&[usize], &[usize]) {
        match self {
            Self::Real(step) => (&step.inner, &step.outer),
            Self::Complex(step) => (&step.inner, &step.outer),
            Self::Rotation(unknowns, _) => (unknowns, unknowns),
        }
    }
}
