//! The paper's infinitely flat change of variable.

use crate::{Contour, Spacing};
use std::sync::LazyLock;

/// g′(t) ∝ exp(1/(t(t − 1))), built on [0, 1] and then stretched to each interval.
#[derive(Debug, Clone, Copy, Default)]
pub struct G2(pub Spacing);

fn bump(t: f64) -> f64 {
    if t > 0.0 && t < 1.0 { (1.0 / (t * (t - 1.0))).exp() } else { 0.0 }
}

/// ∫₀ᵗ of the bump, for t ≤ ½.
fn integral(t: f64) -> f64 {
    let peak = bump(t);
    if peak < f64::MIN_POSITIVE {
        return 0.0;
    }
    // The integrator's tolerance is absolute, so the integrand is scaled to order one.
    let scaled = |s: f64| bump(s * t) / peak;
    let piece = |i: i32| {
        let (from, to) = (f64::from(i) / 8.0, f64::from(i + 1) / 8.0);
        quadrature::double_exponential::integrate(scaled, from, to, 1e-18).integral
    };
    peak * t * (0..8).map(piece).sum::<f64>()
}

impl Contour for G2 {
    fn map(&self, t: f64) -> (f64, f64) {
        static TOTAL: LazyLock<f64> = LazyLock::new(|| 2.0 * integral(0.5));
        let value = if t <= 0.5 { integral(t) / *TOTAL } else { 1.0 - integral(1.0 - t) / *TOTAL };
        (value, bump(t) / *TOTAL)
    }

    fn spacing(&self) -> Spacing {
        self.0
    }
}
