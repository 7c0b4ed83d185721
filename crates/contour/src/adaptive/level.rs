//! A determinant that is easier to interpolate.
//!
//! In a tall cell or over a thick stack, det Z grows as e^{|β|H}. Dividing it by the exponential of a
//! polynomial takes that out, and moves no pole.

use blochscat_legendre::{coefficients, gauss, polynomials};
use num_complex::Complex64;

/// The Legendre terms of that polynomial.
const TERMS: usize = 3;
/// A determinant that doubles less often than this over half a panel is left as it is.
const STEEP: f64 = 3.0;

/// From each determinant m · 2ᵉ, as (m, e). They come near 1.
pub(super) fn levelled(given: &[(Complex64, i32)]) -> Vec<Complex64> {
    let (count, top) = (given.len(), given.iter().map(|d| d.1).max().unwrap_or(0));
    let plain = Vec::from_iter(given.iter().map(|d| d.0 * 2f64.powi(d.1 - top)));
    let logs = Vec::from_iter(
        given.iter().map(|d| Complex64::from(d.0.norm().log2() + f64::from(d.1 - top))),
    );
    let trend = coefficients(&logs);
    let level = |(d, &(t, _)): (&(Complex64, i32), &(f64, f64))| {
        let growth: f64 = trend.iter().zip(polynomials(t)).take(TERMS).map(|(c, p)| c.re * p).sum();
        d.0 * (f64::from(d.1 - top) - growth).exp2()
    };
    let levelled = Vec::from_iter(given.iter().zip(gauss(count).iter()).map(level));
    // Each tail counts against its series' geometric mean.
    let tail = |values: &[Complex64]| {
        coefficients(values)[count - 2..].iter().map(|c| c.norm()).sum::<f64>().log2()
    };
    let is_better = trend[1].re.abs() > STEEP && tail(&levelled) < tail(&plain) - trend[0].re;
    if is_better { levelled } else { plain }
}
