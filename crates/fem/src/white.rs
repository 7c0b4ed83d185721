//! A load of white noise, which excites every mode of a cell alike.
//!
//! Its covariance is the mass matrix M = ∫ k²|b| φψ. If A φⱼ = μⱼ M φⱼ, its work is
//!
//! ```text
//! fᵀA⁻¹f = Σ (φⱼᵀf)² / μⱼ,        μⱼ ≈ 2 (kⱼ − k)/k,
//! ```
//!
//! where each |φⱼᵀf|² has the mean 1. The nearest pole kⱼ thus shows, whether or not any light can
//! reach its mode. The noise is complex, so the many distant terms cancel rather than add up.

use crate::map::metric;
use crate::operator::Operator;
use crate::{Coefficients, Space};
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Draws of white noise over a whole cell, condensed to its kept unknowns.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct WhiteLoad {
    /// The equivalent load on the kept unknowns, a column for each draw.
    pub kept: Matrix<Complex64>,
    /// Each draw's work while the kept unknowns are zero.
    pub work: Vec<Complex64>,
}

impl WhiteLoad {
    /// The mean of so many works is below a tenth of its expectation once in 1,300 times.
    pub const DRAWS: usize = 4;

    /// So many `draws` on all unknowns, before they are condensed.
    pub fn draw(space: &Space, operator: &Operator, draws: usize) -> Coefficients {
        let mut random = fastrand::Rng::with_seed(0);
        let mut load = Coefficients::zeros(operator.components.len() * space.size(), draws);
        load.reserve_all();
        for (component, fillings) in operator.components.iter().enumerate() {
            // Where the order is lower by two, at a corner, no mode has a hundredth of its energy.
            let counts = |&(triangle, _): &_| space.reference(triangle).order + 1 >= space.order();
            for (triangle, &region) in space.mesh().regions().iter().enumerate().filter(counts) {
                let [_, mass] = fillings[region].terms(operator.wavenumber);
                let (det, _) =
                    metric(space.map(triangle, &space.outline(triangle), [1.0 / 3.0; 2]));
                let (bank, size) =
                    (&space.reference(triangle).white, (mass.norm() * det.abs()).sqrt());
                let picked = Vec::from_iter((0..draws).map(|_| {
                    let column = bank.col(random.u32(..bank.cols() as u32) as usize);
                    (column, Complex64::from_polar(size, TAU * random.f64()))
                }));
                let mut part =
                    Matrix::from_fn(bank.rows(), draws, |i, j| picked[j].0[i] * picked[j].1);
                space.flip_rows(triangle, &mut part);
                load.add(&space.unknowns_of(component, triangle), &part);
            }
        }
        load
    }

    /// About ∫ k²|b| |u|², which is the mean of |fᵀu|², for a field with no load and these `kept`
    /// unknowns.
    pub fn energy(&self, kept: &Matrix<Complex64>) -> f64 {
        let products = self.kept.transpose_times(kept);
        products.data().iter().map(Complex64::norm_sqr).sum::<f64>() / Self::DRAWS as f64
    }
}
