//! Eliminating some unknowns of a dense symmetric matrix, and replaying that on loads.

use crate::Coefficients;
use blochscat_linalg::{Dense, Lu, Matrix, RealLinear};
use num_complex::Complex64;

/// The largest multiplier allowed. A larger one means that the region being eliminated is near a
/// resonance with its border clamped, which would cost digits though the whole problem is sound.
const GROWTH: f64 = 64.0;

/// A symmetric matrix on some unknowns, each with the number of triangles that have added to it.
#[derive(Debug)]
pub(crate) struct Front {
    pub unknowns: Vec<(usize, u32)>,
    pub matrix: Dense,
}

/// One stage of a condensation.
#[derive(Debug)]
pub(crate) enum Step {
    Real(Elimination<f64>),
    Complex(Elimination<Complex64>),
    /// The unknowns' values are this orthogonal matrix times their new values.
    Rotation(Vec<usize>, Matrix<f64>),
}

#[derive(Debug)]
pub(crate) struct Elimination<T> {
    inner: Vec<usize>,
    outer: Vec<usize>,
    pivot: Lu<T>,
    /// A_ii⁻¹ A_io.
    multipliers: Matrix<T>,
}

impl Front {
    /// The sum of several fronts.
    pub fn sum(parts: &[Self]) -> Self {
        let mut unknowns: Vec<(usize, u32)> =
            parts.iter().flat_map(|part| part.unknowns.iter().copied()).collect();
        unknowns.sort_unstable();
        unknowns.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 += if same { next.1 } else { 0 };
            same
        });
        let size = unknowns.len();
        let mut real = Matrix::zeros(size, size);
        let mut complex = None;
        for part in parts {
            let place = |entry: &(usize, u32)| unknowns.partition_point(|other| other.0 < entry.0);
            let places: Vec<usize> = part.unknowns.iter().map(place).collect();
            match &part.matrix {
                Dense::Real(matrix) => real.add_at(&places, matrix),
                Dense::Complex(matrix) => {
                    complex.get_or_insert_with(|| Matrix::zeros(size, size)).add_at(&places, matrix)
                }
            }
        }
        let matrix = match complex {
            None => Dense::Real(real),
            Some(mut matrix) => {
                matrix += &real.map(Complex64::from);
                Dense::Complex(matrix)
            }
        };
        Self { unknowns, matrix }
    }

    /// Eliminates the unknowns at the positions `inner`, keeps those at `outer`, and drops the rest.
    ///
    /// An inner unknown that carries a resonance is put off: it follows the outer ones.
    pub fn eliminate(self, inner: Vec<usize>, outer: Vec<usize>, steps: &mut Vec<Step>) -> Self {
        let (outer, matrix) = match &self.matrix {
            Dense::Real(matrix) => {
                let (step, outer, schur) = Elimination::new(&self.unknowns, matrix, inner, outer);
                steps.extend(step.map(Step::Real));
                (outer, Dense::Real(schur))
            }
            Dense::Complex(matrix) => {
                let (step, outer, schur) = Elimination::new(&self.unknowns, matrix, inner, outer);
                steps.extend(step.map(Step::Complex));
                (outer, Dense::Complex(schur))
            }
        };
        Self { unknowns: outer.iter().map(|&position| self.unknowns[position]).collect(), matrix }
    }
}

impl<T: RealLinear> Elimination<T> {
    /// The step, the positions that remain, and the Schur complement on them.
    fn new(
        unknowns: &[(usize, u32)],
        matrix: &Matrix<T>,
        mut inner: Vec<usize>,
        mut outer: Vec<usize>,
    ) -> (Option<Self>, Vec<usize>, Matrix<T>) {
        while !inner.is_empty() {
            let pivot = Lu::new(matrix.select(&inner, &inner));
            let coupling = matrix.select(&inner, &outer);
            let multipliers = pivot.solve(&coupling);
            let growth = multipliers.max_norm();
            if growth <= GROWTH {
                let mut schur = matrix.select(&outer, &outer);
                schur.sub_transpose_product(&coupling, &multipliers);
                let name = |positions: &[usize]| {
                    positions.iter().map(|&position| unknowns[position].0).collect()
                };
                return (
                    Some(Self { inner: name(&inner), outer: name(&outer), pivot, multipliers }),
                    outer,
                    schur,
                );
            }
            let largest = multipliers.data().iter().position(|value| value.abs() > 0.999 * growth);
            let worst = largest.map_or_else(|| pivot.weakest_column(), |entry| entry % inner.len());
            outer.push(inner.remove(worst));
        }
        let rest = matrix.select(&outer, &outer);
        (None, outer, rest)
    }

    fn forward(&self, load: &mut Coefficients) {
        if load.touches(&self.inner) {
            let inner = load.get(&self.inner);
            load.subtract(
                &self.outer,
                &T::on_complex(&inner, |f| self.multipliers.transpose_times(f)),
            );
            load.set(&self.inner, &T::on_complex(&inner, |f| self.pivot.solve(f)));
        }
    }

    fn backward(&self, field: &mut Coefficients) {
        field.subtract(
            &self.inner,
            &T::on_complex(&field.get(&self.outer), |u| self.multipliers.times(u)),
        );
    }
}

impl Step {
    /// Passes the inner load on to the outer unknowns, and leaves its own response in its place.
    pub fn forward(&self, load: &mut Coefficients) {
        match self {
            Self::Real(step) => step.forward(load),
            Self::Complex(step) => step.forward(load),
            Self::Rotation(unknowns, basis) => load
                .set(unknowns, &f64::on_complex(&load.get(unknowns), |f| basis.transpose_times(f))),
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
