//! Tables on the reference triangle, computed once for each order.
//!
//! Its quadrature is Gauss's on a square, collapsed by (s, t) = ((1 + a)(1 − b)/4, (1 + b)/2). Each
//! interior function is scaled to ∫ |∇φ|² = 1.

use crate::basis::{Basis, Dual};
use blochscat_legendre::gauss;
use blochscat_linalg::Matrix;
use blochscat_linalg::internal::get_or_build;
use blochscat_mesh::HIGHEST_ORDER;
use num_complex::Complex64;
use std::f64::consts::TAU;
use std::sync::OnceLock;

/// Each triangle takes its noise from so many loads, with a phase of its own.
const WHITE_LOADS: usize = 32;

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
        let mut table = Matrix::from_fn(3 * count, size, |row, i| {
            values[row % count * size + i].0[row / count]
        });
        for i in 3 * order..size {
            let energy: f64 =
                (count..3 * count).map(|row| points[row % count].1 * table[(row, i)].powi(2)).sum();
            basis.rescale(i, energy.powf(-0.5));
            table.col_mut(i).iter_mut().for_each(|value| *value /= energy.sqrt());
        }
        let part = |block: usize| {
            Matrix::from_fn(count, size, |q, i| points[q].1.sqrt() * table[(block * count + q, i)])
        };
        let [value, along_s, along_t] = [0, 1, 2].map(part);
        let mut mixed = along_s.transpose_times(&along_t);
        mixed += &mixed.transpose();
        let [mass, ss, tt] = [&value, &along_s, &along_t].map(|table| table.transpose_times(table));
        let products = [mass, ss, mixed, tt];
        let mut random = fastrand::Rng::with_seed(0);
        let noise = Matrix::from_fn(count, WHITE_LOADS, |_, _| Complex64::cis(TAU * random.f64()));
        let white = value.map(Complex64::from).transpose_times(&noise);
        Self { order, basis, points, table, products, white }
    }
}
