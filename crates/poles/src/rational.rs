//! Loewner's method. The samples are dealt in turn to the points μᵢ and λⱼ, and give the blocks
//!
//! ```text
//! Lᵢⱼ = (H(μᵢ) − H(λⱼ))/(μᵢ − λⱼ),        Mᵢⱼ = the same for (z − z₀) H(z).
//! ```
//!
//! H(z) = [H(λⱼ)] (M − (z − z₀) L)⁻¹ [H(μᵢ)] then passes through them all. The singular vectors of M
//! that stand above the noise reduce that to C (I − (z − z₀) T)⁻¹ B. Each eigenvalue τ of T is a pole
//! at z₀ + 1/τ, so a multiple pole comes as often as its residue has rank.

use crate::Complexes;
use blochscat_linalg::internal::eigenvectors;
use blochscat_linalg::{Lu, Matrix, singular_vectors};
use num_complex::Complex64;

/// How much of M is kept.
#[derive(Debug, Clone, Copy)]
pub struct Truncation {
    /// That of the samples, over their usual size.
    pub noise: f64,
    pub most_poles: usize,
}

#[derive(Debug, Clone)]
pub struct Rational {
    centre: Complex64,
    outputs: Complexes,
    turn: Complexes,
    inputs: Complexes,
    /// C is the samples at the λⱼ, side by side, times this.
    combinations: Complexes,
}

/// A term of the partial fractions.
#[derive(Debug, Clone)]
pub struct Fraction {
    pub pole: Complex64,
    /// The root mean square of its residue's entries.
    pub residue: f64,
    /// Its residue's columns are multiples of the samples at the λⱼ, side by side, times this.
    pub combination: Vec<Complex64>,
}

fn root_mean_square(values: &[Complex64]) -> f64 {
    (values.iter().map(Complex64::norm_sqr).sum::<f64>() / values.len() as f64).sqrt()
}

impl Rational {
    /// `samples` are square, and follow each other along a curve. `centre` is z₀, which must be
    /// clear of them and of the poles. There is no model of fewer than two, or if one is not finite.
    pub fn new(
        samples: &[(Complex64, &Complexes)],
        centre: Complex64,
        Truncation { noise, most_poles }: Truncation,
    ) -> Option<Self> {
        let (size, count) = (samples.get(1)?.1.rows(), samples.len());
        let (weights, usual) = weights(samples, centre);
        let (rows, cols) = (size * (count / 2), size * count.div_ceil(2));
        let (left, right) = (|i: usize| 2 * (i / size) + 1, |j: usize| 2 * (j / size));
        let differences = |factor: &dyn Fn(Complex64) -> Complex64| {
            Matrix::from_fn(rows, cols, |i, j| {
                let ([(mu, a), (lambda, b)], at) =
                    ([samples[left(i)], samples[right(j)]], (i % size, j % size));
                (factor(mu) * a[at] - factor(lambda) * b[at]) / (mu - lambda)
                    * (weights[left(i)] * weights[right(j)])
            })
        };
        let (u, values, v) = singular_vectors(&differences(&|z| z - centre))?;
        let least = (noise * usual * (size as f64).sqrt()).max(4.0 * f64::EPSILON * values[0]);
        let rank = values.partition_point(|&value| value > least).min(most_poles);
        let u = Matrix::from_fn(rows, rank, |i, j| u[(i, j)].conj() / values[j].sqrt());
        let v = Matrix::from_fn(cols, rank, |i, j| v[(i, j)] / values[j].sqrt());
        let turn = u.transpose_times(&differences(&|_| Complex64::ONE).times(&v));
        let stacked = Matrix::from_fn(rows, size, |i, j| {
            samples[left(i)].1[(i % size, j)] * weights[left(i)]
        });
        let combinations = Matrix::from_fn(cols, rank, |i, j| v[(i, j)] * weights[right(i)]);
        let beside = Matrix::from_fn(size, cols, |i, j| samples[right(j)].1[(i, j % size)]);
        let (outputs, inputs) = (beside.times(&combinations), u.transpose_times(&stacked));
        Some(Self { centre, outputs, turn, inputs, combinations })
    }

    /// The number of its poles.
    pub fn degree(&self) -> usize {
        self.turn.rows()
    }

    /// The first column of H(z).
    pub fn at(&self, z: Complex64) -> Complexes {
        let mut system = Matrix::identity(self.degree());
        system.add_scaled(self.centre - z, &self.turn);
        self.outputs.times(&Lu::new(system).solve(&self.inputs.block(0..self.degree(), 0..1)))
    }

    /// Its poles, with the size of their residues.
    pub fn poles(&self) -> Vec<(Complex64, f64)> {
        self.fractions().into_iter().map(|fraction| (fraction.pole, fraction.residue)).collect()
    }

    pub(crate) fn fractions(&self) -> Vec<Fraction> {
        let Some((values, vectors)) = eigenvectors(&self.turn) else { return Vec::new() };
        let (outputs, combinations) =
            (self.outputs.times(&vectors), self.combinations.times(&vectors));
        let inputs = Lu::new(vectors).solve(&self.inputs).transpose();
        let fraction = |(j, value): (usize, Complex64)| Fraction {
            pole: self.centre + value.inv(),
            residue: root_mean_square(outputs.col(j)) * root_mean_square(inputs.col(j))
                / value.norm(),
            combination: combinations.col(j).to_vec(),
        };
        let fractions = values.into_iter().enumerate().map(fraction);
        fractions.filter(|fraction| fraction.pole.is_finite()).collect()
    }
}

/// The weights that give every block of M about the noise of a usual sample; and that sample's size.
fn weights(samples: &[(Complex64, &Complexes)], centre: Complex64) -> (Vec<f64>, f64) {
    let sizes = Vec::from_iter(samples.iter().map(|sample| root_mean_square(sample.1.data())));
    let mut sorted = sizes.clone();
    sorted.sort_by(f64::total_cmp);
    let usual = sorted[sorted.len() / 2];
    let weight = |(i, &(z, _)): (usize, &(Complex64, _))| {
        let others = samples.iter().skip(1 - i % 2).step_by(2);
        let gap = others.map(|other| (other.0 - z).norm()).fold(f64::INFINITY, f64::min);
        (gap / (z - centre).norm()).sqrt() * (usual / sizes[i]).min(1.0)
    };
    (samples.iter().enumerate().map(weight).collect(), usual)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_double_pole_comes_twice_and_a_polynomial_is_no_obstacle() {
        let (double, single) = (Complex64::new(0.3, -0.1), Complex64::new(-0.5, -1e-9));
        let function = |z: Complex64| {
            Matrix::from_fn(3, 3, |i, j| {
                f64::from(i == j && i < 2) / (z - double) + 1.0 / (z - single) + z * z * i as f64
            })
        };
        let points = Vec::from_iter((0..12).map(|i| Complex64::from(f64::from(i) / 5.7 - 1.0)));
        let values = Vec::from_iter(points.iter().map(|&z| function(z)));
        let samples = Vec::from_iter(points.iter().copied().zip(&values));
        let model =
            Rational::new(&samples, Complex64::I, Truncation { noise: 1e-14, most_poles: 99 })
                .unwrap();
        let count =
            |at: Complex64| model.poles().iter().filter(|p| (p.0 - at).norm() < 1e-11).count();
        assert_eq!([count(double), count(single)], [2, 1]);
        let z = Complex64::new(0.1, -0.7);
        assert!((model.at(z)[(2, 0)] - function(z)[(2, 0)]).norm() < 1e-10);
    }
}
