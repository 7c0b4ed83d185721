//! Removing fine detail. A profile's Fourier terms are kept whole for waves longer than 1.5 ℓ, and
//! tapered by a raised cosine to nothing at ℓ.

use crate::Point;
use blochscat_words::brief;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// Waves this many times the length are kept whole. The taper between the two avoids ripples.
const WHOLE: f64 = 1.5;
/// The span over the shortest length.
const MOST_WAVES: f64 = 1000.0;
/// Points on the shortest wave. A spline through them is right to 1e-5 of that wave.
const POINTS_PER_WAVE: usize = 24;

/// The profile without the detail that is shorter than `length`. One that is not `periodic` keeps
/// its ends: what it adds to their chord is continued as an odd function.
pub fn smooth(
    points: &[Point],
    length: f64,
    periodic: bool,
    spline: bool,
) -> Result<Vec<Point>, String> {
    let (first, last) = (points[0], points[points.len() - 1]);
    let span = last[0] - first[0];
    if !(span / MOST_WAVES..=span).contains(&length) {
        let [least, span] = [span / MOST_WAVES, span].map(brief);
        return Err(format!("`smooth` must lie between {least} and the span, {span}"));
    }
    if points.windows(2).any(|pair| pair[1][0] < pair[0][0]) {
        return Err("a profile that overhangs cannot be smoothed; remove `smooth`".to_owned());
    }
    let chord = |x: f64| first[1] + (last[1] - first[1]) * (x - first[0]) / span;
    let samples =
        if spline { points.to_vec() } else { along_lines(points, 16 * MOST_WAVES as usize) };
    let base = if periodic { span } else { 2.0 * span };
    let turn = |x: f64| Complex64::cis(TAU * (x - first[0]) / base);
    // Waves shorter than two samples would only repeat the longer ones.
    let count = ((base / length) as usize).min((samples.len() - 2) / if periodic { 2 } else { 1 });
    let mut terms = vec![Complex64::ZERO; count + 1];
    for (index, &[x, y]) in samples.iter().enumerate() {
        let width =
            samples[(index + 1).min(samples.len() - 1)][0] - samples[index.saturating_sub(1)][0];
        let (mut term, step) = (Complex64::from((y - chord(x)) * width / span), turn(x).conj());
        terms.iter_mut().for_each(|sum| (*sum, term) = (*sum + term, term * step));
    }
    for (n, term) in terms.iter_mut().enumerate() {
        let faded = ((n as f64 * length / base * WHOLE - 1.0) / (WHOLE - 1.0)).clamp(0.0, 1.0);
        let kept = if periodic { *term } else { Complex64::new(0.0, term.im) };
        *term = kept * (1.0 + (PI * faded).cos()) / if n == 0 { 4.0 } else { 2.0 };
    }
    let steps = (POINTS_PER_WAVE * count).max(256);
    let point = |step: usize| {
        let x = if step == steps { last[0] } else { first[0] + span * step as f64 / steps as f64 };
        let wave = turn(x);
        [x, chord(x) + terms.iter().rev().fold(Complex64::ZERO, |sum, term| sum * wave + term).re]
    };
    Ok((0..=steps).map(point).collect())
}

/// Even samples of the straight lines through `points`.
fn along_lines(points: &[Point], steps: usize) -> Vec<Point> {
    let (from, to) = (points[0][0], points[points.len() - 1][0]);
    let sample = |step: usize| {
        let x = from + (to - from) * step as f64 / steps as f64;
        let next = points.partition_point(|point| point[0] <= x).clamp(1, points.len() - 1);
        let (a, b) = (points[next - 1], points[next]);
        [x, if a[0] < b[0] { a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]) } else { b[1] }]
    };
    (0..=steps).map(sample).collect()
}
