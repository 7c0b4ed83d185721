//! The zeros of a Legendre series near [−1, 1].

use crate::Error;
use blochscat_linalg::largest;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The size ρ of the ellipse with foci ±1 through `t`. Gauss rules converge as ρ⁻²ⁿ.
pub(super) fn ellipse(t: Complex64) -> f64 {
    let axis = ((t - 1.0).norm() + (t + 1.0).norm()) / 2.0;
    axis + (axis * axis - 1.0).max(0.0).sqrt()
}

/// A pole inside this ellipse is too near for a Gauss rule.
pub(super) const NEAR: f64 = 2.3;

/// The zeros inside the ellipse [`NEAR`].
pub(super) fn near_roots(series: &[Complex64]) -> Result<Vec<Complex64>, Error> {
    // |Pₙ| ≤ ρⁿ on the ellipse, so a series that its first term dominates has no zero there.
    let bound: f64 = (1..series.len()).map(|n| series[n].norm() * NEAR.powi(n as i32)).sum();
    if bound < series[0].norm() {
        return Ok(Vec::new());
    }
    let peak = largest(series.iter().map(|c| c.norm()));
    let degree = series.iter().rposition(|c| c.norm() > 1e-14 * peak).unwrap_or(0);
    let rough = all_roots(&series[..=degree], peak)?;
    // The terms that were dropped are noise, but the interpolant has them, so its poles must too.
    let polish = |t: Complex64| {
        (0..3).fold(t, |t, _| {
            let (value, slope) = evaluate(series, t);
            if evaluate(series, t - value / slope).0.norm() < value.norm() {
                t - value / slope
            } else {
                t
            }
        })
    };
    Ok(rough.into_iter().filter(|&t| ellipse(t) < NEAR).map(polish).collect())
}

/// Aberth's iteration, whose estimates repel each other, so that close zeros are all found. The
/// colleague matrix is too badly scaled for that.
fn all_roots(series: &[Complex64], peak: f64) -> Result<Vec<Complex64>, Error> {
    let degree = series.len() - 1;
    let size = (peak / series[degree].norm()).powf(1.0 / degree as f64).max(1.2);
    let start = |i: usize| Complex64::from_polar(size, TAU * (i as f64 + 0.3) / degree as f64);
    let mut roots: Vec<Complex64> =
        (0..degree).map(|i| (start(i) + start(i).inv()) / 2.0).collect();
    let sizes: Vec<f64> = series.iter().map(|c| c.norm()).collect();
    let mut moving: Vec<usize> = (0..degree).collect();
    for _ in 0..300 {
        moving.retain(|&i| {
            let (t, (value, slope)) = (roots[i], evaluate(series, roots[i]));
            let rho = ellipse(t);
            let rounding =
                16.0 * f64::EPSILON * sizes.iter().rev().fold(0.0, |sum, size| sum * rho + size);
            let repulsion: Complex64 =
                (0..degree).filter(|&j| j != i).map(|j| (t - roots[j]).inv()).sum();
            let step = value.fdiv(slope - value * repulsion);
            roots[i] -= step;
            value.norm() > rounding && step.norm() > 4.0 * f64::EPSILON * t.norm()
        });
        if moving.is_empty() {
            return Ok(roots);
        }
    }
    Err(Error::Singular)
}

/// The value and the derivative.
pub(super) fn evaluate(series: &[Complex64], t: Complex64) -> (Complex64, Complex64) {
    let [mut value, mut slope, mut before, mut derivative] = [Complex64::ZERO; 4];
    let mut p = Complex64::ONE;
    for (n, c) in series.iter().enumerate() {
        let n = n as f64;
        value += c * p;
        slope += c * derivative;
        derivative = t * derivative + (n + 1.0) * p;
        (before, p) = (p, ((2.0 * n + 1.0) * t * p - n * before) / (n + 1.0));
    }
    (value, slope)
}
