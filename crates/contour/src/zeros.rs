//! The zeros of an analytic function f, which is given by its logarithm so that it cannot overflow.
//!
//! Around a box, (1/2πi) ∮ d log f counts the zeros inside, and (1/2πi) ∮ z d log f is their sum.
//! Boxes are halved until each holds one, which the secant method then finds.

use num_complex::Complex64;
use std::f64::consts::TAU;

/// The change in log f that a step along a box aims at. Twice that is refused.
const STEP: f64 = 0.8;
/// Zeros that are nearer to each other than this share of their size are one multiple zero.
const APART: f64 = 1e-12;
/// A secant step below this share of the scale leaves an error at the level of rounding.
const SETTLED: f64 = 1e-10;

/// The corners with the least and with the greatest parts.
type Corners = [Complex64; 2];

/// The zero near `start`, unless the search strays further than `reach` or takes more than `steps`.
/// `scale` is the length against which it must be accurate.
pub fn zero_near(
    log: impl Fn(Complex64) -> Complex64,
    start: Complex64,
    [reach, scale]: [f64; 2],
    steps: usize,
) -> Option<Complex64> {
    let beside = start + Complex64::new(0.0, (1e-6 * reach).max(10.0 * f64::EPSILON * scale));
    let (mut before, mut z) = ((beside, log(beside)), start);
    for _ in 0..steps {
        let value = log(z);
        let ratio = before.1 - value;
        if ratio.re > 100.0 {
            return Some(z);
        }
        let step = (z - before.0) / (1.0 - ratio.exp());
        (before, z) = ((z, value), z - step);
        if !z.is_finite() || (z - start).norm() > reach {
            return None;
        }
        if step.norm() < SETTLED * scale.min(1e3 * reach) + f64::EPSILON * scale {
            return Some(z);
        }
    }
    None
}

/// All zeros in the box with these `corners`, each as often as it counts.
pub fn zeros_within(
    log: &(impl Fn(Complex64) -> Complex64 + Sync),
    corners: Corners,
) -> Vec<Complex64> {
    search(log, corners, moments(log, corners))
}

fn search(
    log: &(impl Fn(Complex64) -> Complex64 + Sync),
    [low, high]: Corners,
    [count, sum]: [Complex64; 2],
) -> Vec<Complex64> {
    let (whole, size, scale) = (count.re.round() as usize, high - low, high.norm());
    if whole == 0 || size.norm() < APART * scale {
        return vec![(low + high) / 2.0; whole];
    }
    let is_inside =
        |z: &Complex64| (low.re..=high.re).contains(&z.re) && (low.im..=high.im).contains(&z.im);
    let lone = (whole == 1).then(|| zero_near(log, sum, [size.norm(), scale], 12));
    if let Some(zero) = lone.flatten().filter(is_inside) {
        return vec![zero];
    }
    // Not quite the middle, where a symmetry may put the zeros.
    let middle = low + 0.4871 * size;
    let [first, second] = match size.re > size.im {
        true => {
            [[low, Complex64::new(middle.re, high.im)], [Complex64::new(middle.re, low.im), high]]
        }
        false => {
            [[low, Complex64::new(high.re, middle.im)], [Complex64::new(low.re, middle.im), high]]
        }
    };
    let mut own = moments(log, first);
    // Rounding can spoil the count beside a multiple zero.
    own[0] = own[0].re.clamp(0.0, count.re).into();
    let rest = [count - own[0], sum - own[1]];
    let (a, b) = rayon::join(|| search(log, first, own), || search(log, second, rest));
    [a, b].concat()
}

/// The number of zeros in a box, and roughly their sum.
fn moments(log: &impl Fn(Complex64) -> Complex64, [low, high]: Corners) -> [Complex64; 2] {
    let corners =
        [low, Complex64::new(high.re, low.im), high, Complex64::new(low.re, high.im), low];
    let turned =
        |change: Complex64| Complex64::new(change.re, change.im - TAU * (change.im / TAU).round());
    let (mut sums, mut value) = ([Complex64::ZERO; 2], log(low));
    let least = 4.0 * f64::EPSILON * high.norm();
    for ends in corners.windows(2) {
        let length = (ends[1] - ends[0]).norm();
        let at = |way: f64| {
            if way < length { ends[0] + (ends[1] - ends[0]) * (way / length) } else { ends[1] }
        };
        let (mut way, mut step) = (0.0, length / 4.0);
        while way < length {
            // The slope keeps a step from passing over a whole turn.
            let probe = (1e-3 * step).max(least);
            let slope = turned(log(at(way + probe)) - value).norm() / probe;
            step = (2.0 * step).min(STEP / slope).min(length / 3.0).max(least);
            let mut next = log(at(way + step));
            while turned(next - value).norm() > 2.0 * STEP && step > least {
                step /= 2.0;
                next = log(at(way + step));
            }
            let change = turned(next - value);
            if change.is_finite() {
                sums = [sums[0] + change, sums[1] + change * (at(way) + at(way + step)) / 2.0];
            }
            if next.is_finite() {
                value = next;
            }
            way += step;
        }
    }
    sums.map(|sum| sum / Complex64::new(0.0, TAU))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn close_and_multiple_zeros_are_found_under_a_fast_oscillation() {
        let wanted = [[0.2, 0.0], [0.5, 0.01], [0.5 + 1e-9, 0.01], [0.9, -0.03], [0.9, -0.03]];
        let wanted = wanted.map(|[re, im]| Complex64::new(re, im));
        let log = |z: Complex64| {
            let outside = (z - Complex64::new(0.7, 0.0501)).ln();
            300.0 * Complex64::I * z
                + outside
                + wanted.iter().map(|w| (z - w).ln()).sum::<Complex64>()
        };
        let mut found = zeros_within(&log, [Complex64::new(0.1, -0.05), Complex64::new(1.0, 0.05)]);
        found.sort_by(|a, b| a.re.total_cmp(&b.re));
        assert_eq!(found.len(), wanted.len(), "{found:?}");
        assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).norm() < 1e-11), "{found:?}");
    }
}
