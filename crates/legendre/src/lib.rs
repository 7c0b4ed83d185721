//! Legendre polynomials on [−1, 1]: Gauss rules, series, and the shape functions of an edge.
//!
//! ```
//! let integral: f64 = blochscat_legendre::gauss(3).iter().map(|(t, w)| w * t.powi(4)).sum();
//! assert!((integral - 0.4).abs() < 1e-15);
//! ```

use std::array::from_fn;
use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::ops::{Add, Mul};
use std::sync::OnceLock;

/// The `count` Gauss-Legendre nodes, ascending, each with its weight.
pub fn gauss(count: usize) -> Cow<'static, [(f64, f64)]> {
    static CACHE: [OnceLock<Vec<(f64, f64)>>; 64] = [const { OnceLock::new() }; 64];
    let compute = || {
        let mut rule = NonZeroUsize::new(count).map_or(Vec::new(), |count| {
            gauss_quad::GaussLegendre::new(count).as_node_weight_pairs().to_vec()
        });
        rule.sort_by(|a, b| a.0.total_cmp(&b.0));
        rule
    };
    match CACHE.get(count) {
        Some(slot) => Cow::Borrowed(slot.get_or_init(compute)),
        None => Cow::Owned(compute()),
    }
}

/// P₀(t), P₁(t), … without end.
#[inline]
pub fn polynomials(t: f64) -> impl Iterator<Item = f64> {
    polynomials_at([t]).map(|[value]| value)
}

/// The same at several points. Each step waits for the one before, so they take about as long as one.
#[doc(hidden)]
#[inline]
pub fn polynomials_at<const N: usize>(t: [f64; N]) -> impl Iterator<Item = [f64; N]> {
    // n/(n + 1), since a division would take longer than the rest of a step.
    const RATIOS: [f64; 32] = {
        let (mut ratios, mut n) = ([0.0; 32], 0);
        while n < ratios.len() {
            ratios[n] = n as f64 / (n + 1) as f64;
            n += 1;
        }
        ratios
    };
    let (mut before, mut current) = ([0.0; N], [1.0; N]);
    (0..).map(move |n: usize| {
        let ratio = RATIOS.get(n).copied().unwrap_or_else(|| n as f64 / (n + 1) as f64);
        let next = from_fn(|i| (1.0 + ratio) * t[i] * current[i] - ratio * before[i]);
        (before, current) = (current, next);
        before
    })
}

/// The value and the derivative of Σ cₙ Pₙ at `t`.
#[inline]
pub fn series(coefficients: &[f64], t: f64) -> (f64, f64) {
    let [pair] = series_at(coefficients, [t]);
    pair
}

/// The same at several points.
#[doc(hidden)]
#[inline]
pub fn series_at<const N: usize>(coefficients: &[f64], t: [f64; N]) -> [(f64, f64); N] {
    let [mut value, mut slope, mut derivative] = [[0.0; N]; 3];
    for (n, (c, p)) in coefficients.iter().zip(polynomials_at(t)).enumerate() {
        for i in 0..N {
            value[i] += c * p[i];
            slope[i] += c * derivative[i];
            derivative[i] = t[i] * derivative[i] + (n + 1) as f64 * p[i];
        }
    }
    from_fn(|i| (value[i], slope[i]))
}

/// The Legendre coefficients of the polynomial that takes `values` at the Gauss nodes.
pub fn coefficients<T>(values: &[T]) -> Vec<T>
where
    T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
{
    let mut result = vec![T::default(); values.len()];
    for (&(t, weight), &value) in gauss(values.len()).iter().zip(values) {
        for (n, (c, p)) in result.iter_mut().zip(polynomials(t)).enumerate() {
            *c = *c + value * (weight * p * (n as f64 + 0.5));
        }
    }
    result
}

/// The weights λₘ of the barycentric interpolation formula on `count` Gauss nodes.
pub fn barycentric_weights(count: usize) -> Vec<f64> {
    let signs = [1.0, -1.0].into_iter().cycle();
    let rule = gauss(count);
    rule.iter().zip(signs).map(|((t, w), sign)| sign * ((1.0 - t * t) * w).sqrt()).collect()
}

/// The factor that gives the edge bubble (Pₘ − Pₘ₋₂) a derivative of unit norm; m ≥ 2.
pub fn bubble_scale(degree: usize) -> f64 {
    1.0 / (4.0 * degree as f64 - 2.0).sqrt()
}

/// The edge bubbles l₂(t), l₃(t), …, each with its derivative. They vanish at ±1.
pub fn bubbles(t: f64) -> impl Iterator<Item = (f64, f64)> {
    let mut rest = polynomials(t).skip(2);
    let (mut degree, mut second_last, mut last) = (1, 1.0, t);
    std::iter::from_fn(move || {
        let next = rest.next()?;
        degree += 1;
        let scale = bubble_scale(degree);
        let bubble = (scale * (next - second_last), scale * (2 * degree - 1) as f64 * last);
        (second_last, last) = (last, next);
        Some(bubble)
    })
}

/// The bubble coefficients of a function that vanishes at ±1, from its moments ∫ f Pₙ dt.
///
/// The result has the same moments, so what it misses is orthogonal to smooth functions.
pub fn bubble_coefficients<T>(moments: &[T]) -> Vec<T>
where
    T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
{
    let mut sums = [T::default(); 2];
    let coefficient = |(n, &moment): (usize, &T)| {
        sums[n % 2] = sums[n % 2] + moment * -(n as f64 + 0.5);
        sums[n % 2] * (1.0 / bubble_scale(n + 2))
    };
    moments.iter().enumerate().map(coefficient).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_recovers_a_function_and_its_slope() {
        let values: Vec<f64> = gauss(20).iter().map(|(t, _)| t.exp()).collect();
        let (value, slope) = series(&coefficients(&values), 0.3);
        assert!((value - 0.3f64.exp()).abs() < 1e-14);
        assert!((slope - 0.3f64.exp()).abs() < 1e-13);
    }

    #[test]
    fn bubbles_recover_a_function_from_its_moments() {
        let f = |t: f64| (1.0 - t * t) * (0.5 + t);
        let moment = |n| -> f64 {
            gauss(6).iter().map(|&(t, w)| w * f(t) * polynomials(t).nth(n).unwrap()).sum()
        };
        let fit = bubble_coefficients(&[moment(0), moment(1), moment(2)]);
        let at = |(v, s), (c, (l, dl)): (&f64, (f64, f64))| (v + c * l, s + c * dl);
        let (value, slope) = fit.iter().zip(bubbles(0.2)).fold((0.0, 0.0), at);
        assert!((value - f(0.2)).abs() < 1e-15);
        assert!((slope - 0.68).abs() < 1e-14);
    }
}
