//! The element for a [`Law`] whose Q is nearly singular, as it is on a medium's light line.
//!
//! Q⁻¹ then forces the two components to be conjugate harmonic functions. No piecewise polynomial is
//! that, so plain elements lock. Here F is a polynomial of its own in each triangle, two orders below
//! u, and the law holds only against such polynomials ψ:
//!
//! ```text
//! ∫ ψ Q F = ∫ ψ (∇u − B u),        form = ∫ F·∇φ + sφ + σ (1 − Π)∇u · (1 − Π)∇φ.
//! ```
//!
//! Π projects on the ψ, and σ is a stiffness of ordinary size. That costs one order of accuracy, but
//! no more however singular Q is.

use crate::Space;
use crate::law::Law;
use crate::operator::Operator;
use crate::sampled::{Sampled, entries};
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;

/// The polynomials up to `degree` that are orthogonal on the reference triangle, at `points`: Legendre's
/// along its lines of constant t, times Jacobi's for the weight (1 − t)^{2i + 1}.
fn orthogonal(degree: usize, points: &[[f64; 2]]) -> Matrix<f64> {
    let at = |&[s, t]: &[f64; 2]| {
        let (mut values, mut legendre, b) = (Vec::new(), [0.0, 1.0], 2.0 * t - 1.0);
        for i in (0..=degree).map(|i| i as f64) {
            let (a, mut jacobi) = (2.0 * i + 1.0, [0.0, legendre[1]]);
            for j in (0..=degree - i as usize).map(|j| j as f64) {
                values.push(jacobi[1] * (a * (i + j + 1.0)).sqrt());
                let sum = 2.0 * j + a;
                let next = (sum + 1.0) * ((sum + 2.0) * sum * b + a * a) * jacobi[1]
                    - 2.0 * (j + a) * j * (sum + 2.0) * jacobi[0];
                jacobi = [jacobi[1], next / (2.0 * (j + 1.0) * (j + a + 1.0) * sum)];
            }
            let next = a * (2.0 * s + t - 1.0) * legendre[1] - i * (1.0 - t).powi(2) * legendre[0];
            legendre = [legendre[1], next / (i + 1.0)];
        }
        values
    };
    let values = Vec::from_iter(points.iter().flat_map(at));
    Matrix::from_vec(values.len() / points.len(), points.len(), values).transpose()
}

pub(crate) struct Relaxed {
    degree: usize,
    /// From the element's unknowns to the coefficients of each component's two fluxes.
    fluxes: Matrix<Complex64>,
    pub matrix: Matrix<Complex64>,
}

impl Relaxed {
    /// `all` are the samples at the points of the quadrature.
    pub fn new(on @ (space, operator): (&Space, &Operator), law: &Law, all: &Sampled) -> Self {
        let degree = space.reference(all.triangle).order.saturating_sub(2);
        let (laws, psi) = (all.of_law(on, law, |law| law), orthogonal(degree, &all.points));
        let (count, size, m) = (psi.cols(), all.tables[0].cols(), operator.components.len());
        let integral = |left: &Matrix<f64>, [i, j]: [usize; 2], right: &Matrix<f64>| {
            all.integral(left, &[(entries(&laws, i, j), right)])
        };
        let plain = |left, right| all.integral(left, &[(vec![Complex64::ONE], right)]);
        let (values, masses) = (&all.tables[0], Lu::new(plain(&psi, &psi)));
        let [mut q, mut driving, mut testing, mut matrix] =
            [[2 * count; 2], [2 * count, size], [size, 2 * count], [size; 2]]
                .map(|[rows, cols]| Matrix::zeros(m * rows, m * cols));
        // Each flux, by its place in the law and its first coefficient.
        let fluxes = || (0..2 * m).map(|flux| (flux + flux / 2 + 1, flux * count));
        for (i, first) in fluxes() {
            fluxes()
                .for_each(|(j, other)| q.add_block([first, other], &integral(&psi, [i, j], &psi)));
            for c in 0..m {
                driving
                    .add_block([first, c * size], &integral(&psi, [i, 3 * c], values).map(|v| -v));
                testing.add_block([c * size, first], &integral(values, [3 * c, i], &psi));
            }
            let (slopes, own) = (&all.tables[i % 3], i / 3 * size);
            let (moments, mut rest) = (plain(&psi, slopes), plain(slopes, slopes));
            rest.sub_transpose_product(&moments, &masses.solve(&moments));
            matrix.add_block([own, own], &rest.map(|v| v / laws[0][i][i].norm()));
            driving.add_block([first, own], &moments);
            testing.add_block([own, first], &moments.transpose());
        }
        for (c, d) in (0..m).flat_map(|c| (0..m).map(move |d| (c, d))) {
            matrix.add_block([c * size, d * size], &integral(values, [3 * c, 3 * d], values));
        }
        let fluxes = Lu::new(q).solve(&driving);
        matrix.add_product(&testing, &fluxes);
        Self { degree, fluxes, matrix }
    }

    /// The x and the y of each component's flux at `points`, for the element's `unknowns`.
    pub fn fluxes(
        &self,
        unknowns: &Matrix<Complex64>,
        points: &[[f64; 2]],
    ) -> Vec<Matrix<Complex64>> {
        let (all, psi) = (self.fluxes.times(unknowns), orthogonal(self.degree, points));
        let (count, psi) = (psi.cols(), psi.map(Complex64::from));
        (0..all.rows()).step_by(count).map(|at| psi.times(&all.row_block(at..at + count))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::Reference;

    #[test]
    fn the_polynomials_are_orthogonal_and_of_one_size() {
        let (points, weights): (Vec<_>, Vec<f64>) = Reference::of(8).points.iter().copied().unzip();
        let table = orthogonal(6, &points);
        let weighted = Matrix::from_fn(table.rows(), 28, |q, i| 2.0 * weights[q] * table[(q, i)]);
        let mut gap = table.transpose_times(&weighted);
        gap -= &Matrix::identity(28);
        assert!(gap.max_norm() < 1e-13);
    }
}
