//! Mode integrals ∫ φᵢ(x) e^{−iξx} dx of piecewise polynomials on the top edge.

use crate::{Error, bessel};
use blochscat_legendre::bubble_scale;
use num_complex::Complex64;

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
        let mut legendre = vec![Complex64::ZERO; self.order + 1];
        let (mut real, mut known_half) = (vec![0.0; self.order + 1], 0.0);
        for (element, ends) in self.breaks.windows(2).enumerate() {
            let (middle, half) = ((ends[0] + ends[1]) / 2.0, (ends[1] - ends[0]) / 2.0);
            if (half - known_half).abs() > f64::EPSILON * (half + middle.abs()) {
                // ∫ Pₙ(t) e^{−iωt} dt = 2 (−i)ⁿ jₙ(ω)
                if xi.im == 0.0 {
                    bessel::spherical(xi.re * half, &mut real);
                    legendre.iter_mut().zip(&real).for_each(|(value, &real)| *value = real.into());
                } else {
                    bessel::spherical(xi * half, &mut legendre);
                }
                let mut factor = Complex64::from(2.0 * half);
                for value in &mut legendre {
                    *value *= factor;
                    factor *= -Complex64::I;
                }
                known_half = half;
            }
            let fading = if xi.im == 0.0 { 1.0 } else { (xi.im * middle).exp() };
            let phase = Complex64::from_polar(fading, -xi.re * middle);
            let local = &mut result[element * self.order..][..=self.order];
            local[0] += phase * (legendre[0] - legendre[1]) / 2.0;
            local[self.order] += phase * (legendre[0] + legendre[1]) / 2.0;
            for (n, scale) in self.bubble_scales.iter().enumerate() {
                local[n + 1] = phase * (legendre[n + 2] - legendre[n]) * scale;
            }
        }
        result
    }
}
