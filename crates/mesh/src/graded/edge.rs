//! One curved edge: a curve's distance from a chord, as a polynomial along that chord.
//!
//! The polynomial has the curve's moments: what is left, r, has ∫ r Pₙ = 0 for n ≤ order − 2.

use crate::{Curve, Point, distance};
use blochscat_curves::internal::to_segment;
use blochscat_legendre::{
    bubble_coefficients, bubble_scale, gauss, polynomials_at, series, series_at,
};
use std::f64::consts::PI;

/// The slope that an edge on a noisy wall may have.
const GENTLE: f64 = 0.25;

/// So many samples go through the polynomials together.
const LANES: usize = 4;

/// A quadrature point on the wall: position and velocity against the chord, and weight.
type Sample = (Point, Point, f64);

/// An end of an edge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    /// The parameter on the wall.
    pub u: f64,
    pub at: Point,
    /// The longest edge that may end here.
    pub limit: f64,
    /// Whether a medium is a sharp wedge here.
    pub wedge: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Edge {
    pub ends: [Vertex; 2],
    pub length: f64,
    /// The displacement for each edge bubble.
    pub bulge: Vec<Point>,
    /// The steepest slope of the edge against its chord.
    pub slope: f64,
    /// The root mean square of r, the wall's distance from the edge.
    pub misfit: f64,
    /// ∫ r′² along the wall.
    pub roughness: f64,
    /// ‖r‖ ‖r′‖ for the edge's own last two bubbles. The field has as much detail as the wall,
    /// and the elements miss about this much of it.
    pub tail: f64,
    /// Whether r is noise, far too fine for this edge or its halves to follow.
    pub noisy: bool,
}

impl Edge {
    /// r averages out against smooth fields. Its effect at a
    /// distance is of second order, even where r is noise. On a `rough` wall, all detail that
    /// spans a few pieces counts as noise.
    pub fn new(curve: &Curve, ends: [Vertex; 2], order: usize, rough: bool) -> Self {
        let [a, b] = ends.map(|end| end.at);
        let length = distance(a, b).max(f64::MIN_POSITIVE);
        let (half, (samples, mut bubbles)) =
            (length / 2.0, fit(curve, ends.map(|end| (end.u, end.at)), order));
        let (mut misfit, mut roughness) = residual(&samples, &legendre(&bubbles));
        let pieces = ends[1].u - ends[0].u;
        let noisy = pieces > 4.0 * order as f64
            && roughness > (8.0 * order as f64 * misfit).powi(2)
            || rough && pieces > 2.0;
        // The ends lie on the noise, which makes a high degree swing wildly beside them.
        if noisy && steepest(&bubbles) > GENTLE {
            while steepest(&bubbles) > GENTLE {
                bubbles.pop();
            }
            (misfit, roughness) = residual(&samples, &legendre(&bubbles));
        }
        let tail: f64 = bubbles.iter().skip(order.saturating_sub(3)).map(|c| c * c).sum();
        let (bulge, slope) = (across(&bubbles, a, b), steepest(&bubbles));
        let (misfit, roughness) = (half * misfit, half * roughness);
        let tail = half * half * tail / order as f64;
        Self { ends, length, bulge, slope, misfit, roughness, tail, noisy }
    }

    /// The distance from the chord to the nearest of `points`.
    pub fn gap(&self, points: &[Point]) -> f64 {
        let gaps = points.iter().map(|&point| to_segment(point, self.ends[0].at, self.ends[1].at));
        gaps.fold(f64::INFINITY, f64::min)
    }
}

/// Samples of `curve` between two ends, each a parameter and a point; and the bubbles that have its
/// moments, in half chords. The last few samples may have no weight.
fn fit(
    curve: &Curve,
    [(start, a), (end, b)]: [(f64, Point); 2],
    order: usize,
) -> (Vec<Sample>, Vec<f64>) {
    let length = distance(a, b).max(f64::MIN_POSITIVE);
    let half = length / 2.0;
    let tangent = [0, 1].map(|i| (b[i] - a[i]) / length / half);
    // Along the chord and across it, in half chords.
    let local = |[x, y]: Point| [x * tangent[0] + y * tangent[1], y * tangent[0] - x * tangent[1]];
    let mut samples: Vec<Sample> = Vec::with_capacity(2 * (end - start) as usize + 2 * order + 8);
    for (piece, from, to) in curve.between(start, end) {
        let share = (piece.extent() * (to - from) / length).min(1.0);
        let spare = if share < 2e-3 { 0 } else { 2 + (share.sqrt() * (order + 8) as f64) as usize };
        let count = piece.y.len().div_ceil(2).max(2) + spare;
        for nodes in gauss(count).chunks(2) {
            let shares =
                [0, nodes.len() - 1].map(|i| from + (to - from) * (1.0 + nodes[i].0) / 2.0);
            for ((_, weight), (point, velocity)) in nodes.iter().zip(piece.at_each(shares)) {
                let [along, across] = local([point[0] - a[0], point[1] - a[1]]);
                let place = [(along - 1.0).clamp(-1.0, 1.0), across];
                samples.push((place, local(velocity), weight * (to - from) / 2.0));
            }
        }
    }
    samples.resize(samples.len().next_multiple_of(LANES), Sample::default());

    let mut moments = vec![0.0; order.saturating_sub(1)];
    for some in samples.as_chunks::<LANES>().0 {
        let areas = some.map(|([_, across], velocity, weight)| weight * across * velocity[0]);
        for (moment, values) in
            moments.iter_mut().zip(polynomials_at(some.map(|sample| sample.0[0])))
        {
            *moment += areas.iter().zip(values).map(|(area, p)| area * p).sum::<f64>();
        }
    }
    let rounding = 4.0 * f64::EPSILON * (1.0 + (a[0].abs() + a[1].abs()) / half);
    let straight = moments.iter().all(|moment| moment.abs() < rounding);
    (samples, if straight { Vec::new() } else { bubble_coefficients(&moments) })
}

/// Each bubble as a displacement across the chord from `a` to `b`.
fn across(bubbles: &[f64], a: Point, b: Point) -> Vec<Point> {
    bubbles.iter().map(|c| [c * (a[1] - b[1]) / 2.0, c * (b[0] - a[0]) / 2.0]).collect()
}

/// The bulge of the edge along `curve` between two `ends`, each a parameter and a point.
pub(crate) fn bulge(curve: &Curve, ends: [(f64, Point); 2], order: usize) -> Vec<Point> {
    match curve.pieces[..] {
        [ref line] if line.y.len() == 2 => Vec::new(),
        _ => across(&fit(curve, ends, order).1, ends[0].1, ends[1].1),
    }
}

/// The Legendre coefficients of a sum of bubbles.
fn legendre(bubbles: &[f64]) -> Vec<f64> {
    let mut coefficients = vec![0.0; bubbles.len() + 2];
    for (n, c) in bubbles.iter().enumerate() {
        coefficients[n + 2] += c * bubble_scale(n + 2);
        coefficients[n] -= c * bubble_scale(n + 2);
    }
    coefficients
}

fn steepest(bubbles: &[f64]) -> f64 {
    let coefficients = legendre(bubbles);
    (0..=24)
        .map(|i| series(&coefficients, (PI * f64::from(i) / 24.0).cos()).1.abs())
        .fold(0.0, f64::max)
}

/// The root mean square of r and ∫ r′², in half chords.
fn residual(samples: &[Sample], fit: &[f64]) -> (f64, f64) {
    let (mut squares, mut roughness) = (0.0, 0.0);
    for some in samples.as_chunks::<LANES>().0 {
        let fitted = series_at(fit, some.map(|sample| sample.0[0]));
        for (&([_, across], velocity, weight), (value, slope)) in some.iter().zip(fitted) {
            let speed = distance(velocity, [0.0; 2]).max(f64::MIN_POSITIVE);
            squares += weight * speed * (across - value).powi(2);
            roughness += weight * (velocity[1] - slope * velocity[0]).powi(2) / speed;
        }
    }
    ((squares / 2.0).sqrt(), roughness)
}
