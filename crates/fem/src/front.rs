//! Eliminating some unknowns of a dense symmetric matrix, and replaying that on loads.

use crate::Coefficients;
use blochscat_linalg::{Dense, Lu, Matrix, RealLinear};
use num_complex::Complex64;

/// The largest multiplier allowed. A larger one means that the region being eliminated is near a
/// resonance with its border clamped, which would cost digits though the whole problem is sound.
const GROWTH: f64 = 16.0;

/// A symmetric matrix on some unknowns, each with the number of triangles that have added to it.
#[derive(Debug)]
pub(crate) struct Front {
    pub unknowns: Vec<(usize, u32)>,
    pub matrix: Dense,
    /// The matrix times the constant 1, computed without cancellation. Empty if not kept.
    pub of_one: Vec<Complex64>,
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
        let mut of_one = vec![
            Complex64::ZERO;
            if parts.iter().any(|part| part.of_one.is_empty()) { 0 } else { size }
        ];
        for part in parts {
            let place = |entry: &(usize, u32)| unknowns.partition_point(|other| other.0 < entry.0);
            let places: Vec<usize> = part.unknowns.iter().map(place).collect();
            if !of_one.is_empty() {
                places.iter().zip(&part.of_one).for_each(|(&place, value)| of_one[place] += value);
            }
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
        Self { unknowns, matrix, of_one }
    }

    /// Sets the diagonal of the vertices, the unknowns below `vertices`, so that their rows have
    /// the sums `of_one`.
    ///
    /// A constant has no stiffness, but rounding gives it some in every triangle. Around a corner
    /// that would add up to more than the thousands of tiny triangles there have mass.
    ///
    /// Once a region is not small against the wavelength, its sums are no more accurate than its
    /// matrix, and are dropped.
    pub fn restore_sums(&mut self, vertices: usize) {
        if self.of_one.iter().any(|sum| sum.l1_norm() > 0.1) {
            self.of_one.clear();
        }
        let places: Vec<usize> =
            (0..self.of_one.len()).filter(|&i| self.unknowns[i].0 < vertices).collect();
        for &i in &places {
            let others = places.iter().filter(|&&j| j != i);
            match &mut self.matrix {
                Dense::Real(matrix) => {
                    matrix[(i, i)] =
                        self.of_one[i].re - others.map(|&j| matrix[(j, i)]).sum::<f64>()
                }
                Dense::Complex(matrix) => {
                    matrix[(i, i)] =
                        self.of_one[i] - others.map(|&j| matrix[(j, i)]).sum::<Complex64>()
                }
            }
        }
    }

    /// Eliminates the unknowns at the positions `inner`, keeps those at `outer`, and drops the rest.
    ///
    /// An inner unknown that carries a resonance is put off: it follows the outer ones.
    pub fn eliminate(self, inner: Vec<usize>, outer: Vec<usize>, steps: &mut Vec<Step>) -> Self {
        match &self.matrix {
            Dense::Real(matrix) => {
                self.eliminate_as(matrix, [inner, outer], steps, Step::Real, Dense::Real)
            }
            Dense::Complex(matrix) => {
                self.eliminate_as(matrix, [inner, outer], steps, Step::Complex, Dense::Complex)
            }
        }
    }

    fn eliminate_as<T: RealLinear>(
        &self,
        matrix: &Matrix<T>,
        [mut inner, mut outer]: [Vec<usize>; 2],
        steps: &mut Vec<Step>,
        step: fn(Elimination<T>) -> Step,
        dense: fn(Matrix<T>) -> Dense,
    ) -> Self {
        let sums = |positions: &[usize]| {
            Matrix::column(positions.iter().filter_map(|&i| self.of_one.get(i).copied()).collect())
        };
        let names = |positions: &[usize]| positions.iter().map(|&i| self.unknowns[i].0).collect();
        let (schur, of_one) = loop {
            if inner.is_empty() {
                break (matrix.select(&outer, &outer), sums(&outer));
            }
            let (pivot, coupling) =
                (Lu::new(matrix.select(&inner, &inner)), matrix.select(&inner, &outer));
            let multipliers = pivot.solve(&coupling);
            let growth = multipliers.max_norm();
            if growth <= GROWTH {
                let (mut schur, mut of_one) = (matrix.select(&outer, &outer), sums(&outer));
                schur.sub_transpose_product(&coupling, &multipliers);
                if !self.of_one.is_empty() {
                    of_one -=
                        &T::on_complex(&sums(&inner), |sums| multipliers.transpose_times(sums));
                }
                steps.push(step(Elimination {
                    inner: names(&inner),
                    outer: names(&outer),
                    pivot,
                    multipliers,
                }));
                break (schur, of_one);
            }
            let largest = multipliers.data().iter().position(|value| value.abs() > 0.999 * growth);
            outer.push(inner.remove(
                largest.map_or_else(|| pivot.weakest_column(), |entry| entry % inner.len()),
            ));
        };
        Self {
            unknowns: outer.iter().map(|&i| self.unknowns[i]).collect(),
            matrix: dense(schur),
            of_one: of_one.data().to_vec(),
        }
    }
}

impl<T: RealLinear> Elimination<T> {
    fn forward(&self, load: &mut Coefficients, work: &mut [Complex64]) {
        if load.touches(&self.inner) {
            let inner = load.get(&self.inner);
            let response = T::on_complex(&inner, |f| self.pivot.solve(f));
            load.subtract(
                &self.outer,
                &T::on_complex(&inner, |f| self.multipliers.transpose_times(f)),
            );
            load.set(&self.inner, &response);
            work.iter_mut()
                .zip(inner.column_products(&response))
                .for_each(|(sum, part)| *sum += part);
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
    /// Adds the product of the two to `work`.
    pub fn forward(&self, load: &mut Coefficients, work: &mut [Complex64]) {
        match self {
            Self::Real(step) => step.forward(load, work),
            Self::Complex(step) => step.forward(load, work),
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
