//! Tables on the reference triangle, computed once for each order.
//!
//! Its quadrature is Gauss's on a square, collapsed by (s, t) = ((1 + a)(1 − b)/4, (1 + b)/2). Each
//! interior function is scaled to ∫ |∇φ|² = 1.

use crate::basis::{Basis, Dual};
use blochscat_legendre::gauss;
use blochscat_linalg::internal::get_or_build;
use blochscat_linalg::{Matrix, RealLinear};
use blochscat_mesh::HIGHEST_ORDER;
use num_complex::Complex64;
use std::f64::consts::TAU;
use std::sync::OnceLock;

/// Each triangle takes its noise from so many loads, with a phase of its own.
const WHITE_LOADS: usize = 32;
/// Each point of such a load has one of so many phases.
const PHASES: usize = 16;

#[derive(Debug)]
pub(crate) struct Reference {
    pub order: usize,
    pub basis: Basis,
    /// Quadrature points and weights.
    pub points: Vec<([f64; 2], f64)>,
    /// A column for each function: its values at all points, then ∂/∂s, then ∂/∂t.
    pub table: Matrix<f64>,
    /// ∫ φψ, ∫ φₛψₛ, ∫ φₛψₜ + φₜψₛ and ∫ φₜψₜ.
    pub products: [Matrix<f64>; 4],
    /// Loads of white noise, a column for each. Their covariance is ∫ φψ.
    pub white: Matrix<Complex64>,
}

impl Reference {
    pub fn of(order: usize) -> &'static Self {
        static CACHE: [OnceLock<Reference>; HIGHEST_ORDER] =
            [const { OnceLock::new() }; HIGHEST_ORDER];
        get_or_build(&CACHE[order - 1], || Self::new(order))
    }

    fn new(order: usize) -> Self {
        // With a point to spare for curved elements.
        let line = gauss(order + 2);
        let collapse = |(a, u): (f64, f64), (b, v): (f64, f64)| {
            ([(1.0 + a) * (1.0 - b) / 4.0, (1.0 + b) / 2.0], u * v * (1.0 - b) / 8.0)
        };
        let points: Vec<_> =
            line.iter().flat_map(|&a| line.iter().map(move |&b| collapse(a, b))).collect();
        let mut basis = Basis::new(order);
        let (size, count) = (basis.size(), points.len());
        let mut values = Vec::with_capacity(size * count);
        points.iter().for_each(|(point, _)| basis.evaluate(Dual::coordinates(*point), &mut values));
        let mut table = Vec::with_capacity(3 * count * size);
        for (i, part) in (0..size).flat_map(|i| [0, 1, 2].map(|part| (i, part))) {
            table.extend(values.chunks(size).map(|at_point| at_point[i].0[part]));
        }
        let mut table = Matrix::from_vec(3 * count, size, table);
        let roots = Vec::from_iter(points.iter().map(|point| point.1.sqrt()));
        for i in 3 * order..size {
            let slopes = table.col(i)[count..].iter().zip(roots.iter().cycle());
            let scale = slopes.map(|(slope, root)| (slope * root).powi(2)).sum::<f64>().powf(-0.5);
            basis.rescale(i, scale);
            table.col_mut(i).iter_mut().for_each(|value| *value *= scale);
        }
        let part = |block: usize| {
            Matrix::from_fn(count, size, |q, i| roots[q] * table[(block * count + q, i)])
        };
        let [value, along_s, along_t] = [0, 1, 2].map(part);
        let mut mixed = along_s.transpose_times(&along_t);
        mixed += &mixed.transpose();
        let [mass, ss, tt] = [&value, &along_s, &along_t].map(|table| table.transpose_times(table));
        let products = [mass, ss, mixed, tt];
        let mut random = fastrand::Rng::with_seed(0);
        let phases: [_; PHASES] =
            std::array::from_fn(|i| Complex64::cis(TAU * i as f64 / PHASES as f64));
        let noise =
            Matrix::from_fn(count, WHITE_LOADS, |_, _| phases[usize::from(random.u8(..)) % PHASES]);
        let white = f64::on_complex(&noise, |noise| value.transpose_times(noise));
        Self { order, basis, points, table, products, white }
    }
}
