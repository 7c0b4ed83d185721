//! Mode integrals ∫ φᵢ(x) e^{−iξx} dx of piecewise polynomials on the top edge.

use crate::{Error, bessel};
use blochscat_legendre::bubble_scale;
use num_complex::{Complex64, ComplexFloat};
use std::ops::Mul;

/// Continuous piecewise polynomials on the top edge.
///
/// The basis runs from left to right: a vertex's hat, the next element's bubbles, the next hat.
#[derive(Debug, Clone)]
pub struct Trace {
    breaks: Vec<f64>,
    order: usize,
    bubble_scales: Vec<f64>,
}

impl Trace {
    /// Polynomials of degree `order` between the ascending `breaks`.
    pub fn new(breaks: Vec<f64>, order: usize) -> Result<Self, Error> {
        let ascending = breaks.windows(2).all(|pair| pair[0] < pair[1]);
        if order == 0 || breaks.len() < 2 || !ascending || !breaks.iter().all(|x| x.is_finite()) {
            return Err(Error::BadTrace);
        }
        Ok(Self { breaks, order, bubble_scales: (2..=order).map(bubble_scale).collect() })
    }

    /// The number of basis functions.
    pub fn size(&self) -> usize {
        (self.breaks.len() - 1) * self.order + 1
    }

    /// ∫ φᵢ(x) e^{−iξx} dx for every basis function, in closed form, so exact for any ξ.
    pub fn moments(&self, xi: Complex64) -> Vec<Complex64> {
        let mut result = vec![Complex64::ZERO; self.size()];
        self.add_moments(&[xi], 1.0, &mut result);
        result
    }

    /// Adds those for each of `wavenumbers`, times a `factor`, to as many `columns`.
    #[doc(hidden)]
    pub fn add_moments(&self, wavenumbers: &[Complex64], factor: f64, columns: &mut [Complex64]) {
        for (&xi, column) in wavenumbers.iter().zip(columns.chunks_mut(self.size())) {
            match xi.im {
                0.0 => self.add_column(xi.re, factor, column),
                _ => self.add_column(xi, factor, column),
            }
        }
    }

    /// ∫ Pₙ(t) e^{−iωt} dt = 2 (−i)ⁿ jₙ(ω).
    fn add_column<T>(&self, xi: T, factor: f64, column: &mut [Complex64])
    where
        T: ComplexFloat<Real = f64> + From<f64> + Mul<Complex64, Output = Complex64>,
    {
        let (mut bessels, mut known_half) = (vec![T::zero(); self.order + 1], 0.0);
        for (element, ends) in self.breaks.windows(2).enumerate() {
            let (middle, half) = ((ends[0] + ends[1]) / 2.0, (ends[1] - ends[0]) / 2.0);
            if (half - known_half).abs() > f64::EPSILON * (half + middle.abs()) {
                bessel::spherical(xi * <T as From<f64>>::from(half), &mut bessels);
                known_half = half;
            }
            let fading = if xi.im() == 0.0 { 1.0 } else { (xi.im() * middle).exp() };
            let phase = Complex64::from_polar(factor * known_half * fading, -xi.re() * middle);
            let turned = |z: Complex64| Complex64::new(z.im, -z.re);
            let (mean, slope) = (bessels[0] * phase, bessels[1] * turned(phase));
            let local = &mut column[element * self.order..][..=self.order];
            local[0] += mean - slope;
            local[self.order] += mean + slope;
            let mut phase = -2.0 * phase;
            for (n, &scale) in self.bubble_scales.iter().enumerate() {
                local[n + 1] += (bessels[n + 2] + bessels[n]) * (scale * phase);
                phase = turned(phase);
            }
        }
    }
}
