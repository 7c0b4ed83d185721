//! The element for a [`Law`] of two components whose Q is nearly singular, as on a medium's light line.
//!
//! Once the first flux has been solved for, the second obeys q F = r, where q is small and r is
//! linear in u and ∇u. So r must nearly vanish, which makes the components conjugate harmonic
//! functions. No piecewise polynomial is that, so plain elements lock. Here F is a polynomial of
//! its own in each triangle, two orders below u, and the law holds only against such polynomials ψ:
//!
//! ```text
//! ∫ ψ q F = ∫ ψ r(u),        form = … + ∫ F·r′(φ) + σ (1 − Π) r(u) · (1 − Π) r′(φ).
//! ```
//!
//! r′ is what F meets of a test function. Π projects on the ψ, and σ is a stiffness of ordinary
//! size. That costs one order of accuracy, but no more however small q is.

use crate::Space;
use crate::law::{Law, Square, solved};
use crate::operator::Operator;
use crate::sampled::{Sampled, dense, entries};
use blochscat_linalg::internal::get_or_build;
use blochscat_linalg::{Dense, Lu, Matrix, RealLinear};
use blochscat_mesh::HIGHEST_ORDER;
use num_complex::Complex64;
use std::sync::OnceLock;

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

/// The places of the second flux in a law.
const SECOND: [usize; 2] = [4, 5];

pub(crate) struct Relaxed {
    degree: usize,
    /// From the element's unknowns to the coefficients of F.
    fluxes: Matrix<Complex64>,
    pub matrix: Matrix<Complex64>,
}

/// The factors of (u, ∇u) in the x and the y of r, and those in r′; from a law whose first flux is
/// `solved`.
fn residuals(half: &Square) -> [Square; 2] {
    [false, true].map(|is_test| {
        let entry = |i: usize, j: usize| match SECOND.contains(&j) {
            true => f64::from(i == j).into(),
            false => {
                if is_test {
                    half[j][i]
                } else {
                    -half[i][j]
                }
            }
        };
        std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
    })
}

impl Relaxed {
    /// `all` are the samples at the points of the quadrature.
    pub fn new(on @ (space, _): (&Space, &Operator), law: &Law, all: &Sampled) -> Self {
        let order = space.reference(all.triangle).order;
        let degree = order.saturating_sub(2);
        static TABLES: [OnceLock<Matrix<f64>>; HIGHEST_ORDER] =
            [const { OnceLock::new() }; HIGHEST_ORDER];
        let psi = get_or_build(&TABLES[order - 1], || orthogonal(degree, &all.points));
        let laws = all.of_law(on, law, |law| law);
        let (count, size, sigma) = (psi.cols(), all.tables[0].cols(), laws[0][4][4].norm().recip());
        let halves = Vec::from_iter(laws.into_iter().map(|law| solved(law, 1)));
        let [trial, test] =
            [0, 1].map(|side| Vec::from_iter(halves.iter().map(|half| residuals(half)[side])));
        let form = |((half, r), test): ((&Square, &Square), &Square)| {
            std::array::from_fn(|i| {
                std::array::from_fn(|j| {
                    let own = if i.max(j) < SECOND[0] { half[i][j] } else { Complex64::ZERO };
                    SECOND.iter().fold(own, |sum, &n| sum + sigma * test[n][i] * r[n][j])
                })
            })
        };
        let mut matrix =
            all.matrix(&Vec::from_iter(halves.iter().zip(&trial).zip(&test).map(form)), 2);
        let [mut q, mut driving, mut testing] =
            [count, size, size].map(|cols| Matrix::zeros(2 * count, 2 * cols));
        for (row, c) in [0, 1].into_iter().flat_map(|row| [(row, 0), (row, 1)]) {
            let moments = |all_r: &[Square]| {
                all.integral(
                    psi,
                    &[0, 1, 2].map(|j| (entries(all_r, SECOND[row], 3 * c + j), &all.tables[j])),
                )
            };
            driving.add_block([row * count, c * size], &moments(&trial));
            testing.add_block([row * count, c * size], &moments(&test));
            q.add_block(
                [row * count, c * count],
                &all.integral(psi, &[(entries(&halves, SECOND[row], SECOND[c]), psi)]),
            );
        }
        let masses =
            Lu::new(all.integral(psi, &[(vec![Complex64::ONE], psi)]).map(|mass| mass.re / sigma));
        let fluxes = match dense(q) {
            Dense::Real(q) => {
                f64::on_complex(&driving, |driving| Lu::new(q.clone()).solve(driving))
            }
            Dense::Complex(q) => Lu::new(q).solve(&driving),
        };
        let mut response = fluxes.map(|flux| -flux);
        for first in [0, count] {
            response.add_block(
                [first, 0],
                &f64::on_complex(&driving.row_block(first..first + count), |own| masses.solve(own)),
            );
        }
        matrix.sub_transpose_product(&testing, &response);
        Self { degree, fluxes, matrix }
    }

    /// The x and the y of F at `points`, for the element's `unknowns`.
    pub fn fluxes(
        &self,
        unknowns: &Matrix<Complex64>,
        points: &[[f64; 2]],
    ) -> [Matrix<Complex64>; 2] {
        let (all, psi) =
            (self.fluxes.times(unknowns), orthogonal(self.degree, points).map(Complex64::from));
        [0, psi.cols()].map(|first| psi.times(&all.row_block(first..first + psi.cols())))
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
