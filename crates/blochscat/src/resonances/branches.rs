//! The k at which the answer to noise has a branch point.
//!
//! At one α they are the Wood anomalies, where nk = |α + m| in a half-space. With defects, the
//! integral over α is singular where two of its own singularities pinch the path: the branch points
//! ±nk of either half-space, or a pole and one of those or another pole; see `edges.rs`.

use super::dispersion::Dispersion;
use crate::Complex64;
use crate::model::Model;
use blochscat_contour::internal::zero_near;

/// The steps in which a range is searched. nk need not rise with k.
const STEPS: u32 = 64;
/// A lossy half-space's branch points count if Im n/Re n is below this, or below the second times
/// the window's slope. Others lie deeper than any sample.
const NEAR_AXIS: [f64; 2] = [0.15, 1.5];

/// Those that the half-spaces make, between two real parts.
pub(super) fn anomalies(
    model: &Model,
    dispersion: &Dispersion,
    [from, to]: [f64; 2],
    slope: f64,
) -> Vec<Complex64> {
    let index =
        |item: usize, k: Complex64| model.media.index_in_plane(dispersion.fillings(k)[item], k);
    let most = NEAR_AXIS[0].max(NEAR_AXIS[1] * slope);
    let is_near = |&item: &usize| {
        [from, to].iter().any(|&k| index(item, k.into()).is_some_and(|n| n.im < most * n.re))
    };
    let halves = Vec::from_iter(model.limits().map(|limit| limit.exterior.behind).filter(is_near));
    // Each is a sum of two half-spaces' nk with these weights, and the α from which that must be whole.
    let mut sums = Vec::new();
    for (place, &half) in halves.iter().enumerate() {
        if model.has_defects() {
            sums.push(([half; 2], [2.0, 0.0], 0.0));
            sums.extend(
                halves[..place]
                    .iter()
                    .flat_map(|&other| [1.0, -1.0].map(|sign| ([half, other], [1.0, sign], 0.0))),
            );
        } else {
            sums.extend([1.0, -1.0].map(|sign| ([half; 2], [1.0, 0.0], sign * model.bloch())));
        }
    }
    let ks =
        Vec::from_iter((0..=STEPS).map(|i| from + (to - from) * f64::from(i) / f64::from(STEPS)));
    // With a wavenumber along the grooves, a half-space's two branch points in α meet on its light line.
    let along = model
        .scene
        .along_grooves
        .filter(|_| model.has_defects() || model.bloch() == 0.0)
        .map_or(0.0, f64::abs);
    let on_line = |&item: &usize| {
        let gap = |k: Complex64| {
            dispersion.fillings(k)[item]
                .medium()
                .map_or(Complex64::ONE, |own| own.index * k - along)
        };
        let start = ks
            .iter()
            .map(|&k| Complex64::from(k))
            .min_by(|a, b| gap(*a).norm().total_cmp(&gap(*b).norm()))?;
        zero_near(|k| gap(k).ln(), start, [(to - from) / f64::from(STEPS), to], 20)
    };
    let mut found = Vec::from_iter(halves.iter().filter(|_| along > 0.0).filter_map(on_line));
    for (items, weights, alpha) in sums {
        let sum = |k: Complex64| {
            let [a, b] = [0, 1].map(|i| weights[i] * index(items[i], k).unwrap_or_default());
            (a + b) * k / model.scale - alpha
        };
        let values = Vec::from_iter(ks.iter().map(|&k| sum(k.into()).re));
        for (&[low, high], &[a, b]) in ks.array_windows().zip(values.array_windows()) {
            for whole in (a.min(b).floor() as i64 + 1..=a.max(b).floor() as i64).map(|m| m as f64) {
                let start = Complex64::from(low + (high - low) * (whole - a) / (b - a));
                let zero = zero_near(|k| (sum(k) - whole).ln(), start, [high; 2], 20);
                found.extend(zero.filter(|k| k.im.abs() < most * k.re));
            }
        }
    }
    found
}

/// In ascending order, with those that rounding has parted, or has taken off the axis, put right.
pub(super) fn tidied(mut points: Vec<Complex64>) -> Vec<Complex64> {
    points.iter_mut().filter(|k| k.im > -1e-12 * k.re).for_each(|k| k.im = 0.0);
    points.sort_by(|a, b| a.re.total_cmp(&b.re));
    points.dedup_by(|next, kept| {
        let is_same = next.re - kept.re < 1e-9 * kept.re;
        kept.im = if is_same { kept.im.max(next.im) } else { kept.im };
        is_same
    });
    points
}
