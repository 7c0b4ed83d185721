//! The cosine map with Gauss-Legendre nodes.

use crate::{Contour, Spacing};
use std::f64::consts::FRAC_PI_2;

/// g(t) = (1 − cos πt)/2, which makes both square roots analytic in t.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gauss;

impl Contour for Gauss {
    fn map(&self, t: f64) -> (f64, f64) {
        ((FRAC_PI_2 * t).sin().powi(2), FRAC_PI_2 * (2.0 * FRAC_PI_2 * t).sin().max(0.0))
    }

    fn spacing(&self) -> Spacing {
        Spacing::Legendre
    }
}
