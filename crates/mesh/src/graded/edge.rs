//! One curved edge: the wall's distance from a chord, as a polynomial along that chord.

use crate::{Curve, Point, distance};
use blochscat_legendre::{bubble_coefficients, bubble_scale, gauss, polynomials, series};

/// An end of an edge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    /// The parameter on the wall.
    pub u: f64,
    pub at: Point,
    /// The longest edge that may end here.
    pub limit: f64,
    /// Whether the open space is a sharp wedge here.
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
}

impl Edge {
    /// The edge has the wall's moments, so r averages out against smooth fields. Its effect at a
    /// distance is of second order, even where r is noise.
    pub fn new(curve: &Curve, ends: [Vertex; 2], order: usize) -> Self {
        let [a, b] = ends.map(|end| end.at);
        let length = distance(a, b).max(f64::MIN_POSITIVE);
        let half = length / 2.0;
        let tangent = [0, 1].map(|i| (b[i] - a[i]) / length);
        // Along the chord and across it, in half chords.
        let local = |[x, y]: Point| {
            [(x * tangent[0] + y * tangent[1]) / half, (y * tangent[0] - x * tangent[1]) / half]
        };
        let mut samples: Vec<(Point, Point, f64)> = Vec::new();
        for (piece, from, to) in curve.between(ends[0].u, ends[1].u) {
            let share = (piece.chord() * (to - from) / length).min(1.0);
            let count = 2 + piece.y.len() / 2 + (share.sqrt() * (order + 8) as f64) as usize;
            for (t, weight) in gauss(count).iter() {
                let (point, velocity) = piece.at(from + (to - from) * (1.0 + t) / 2.0);
                let [along, across] = local([point[0] - a[0], point[1] - a[1]]);
                samples.push((
                    [(along - 1.0).clamp(-1.0, 1.0), across],
                    local(velocity),
                    weight * (to - from) / 2.0,
                ));
            }
        }

        let mut moments = vec![0.0; order.saturating_sub(1)];
        for &([along, across], velocity, weight) in &samples {
            let area = weight * across * velocity[0];
            moments.iter_mut().zip(polynomials(along)).for_each(|(moment, p)| *moment += area * p);
        }
        let rounding = 4.0 * f64::EPSILON * (1.0 + (a[0].abs() + a[1].abs()) / half);
        let straight = moments.iter().all(|moment| moment.abs() < rounding);
        let bubbles = if straight { Vec::new() } else { bubble_coefficients(&moments) };
        let mut legendre = vec![0.0; bubbles.len() + 2];
        for (n, c) in bubbles.iter().enumerate() {
            legendre[n + 2] += c * bubble_scale(n + 2);
            legendre[n] -= c * bubble_scale(n + 2);
        }

        let (mut squares, mut roughness) = (0.0, 0.0);
        for &([along, across], velocity, weight) in &samples {
            let (value, slope) = series(&legendre, along);
            let speed = distance(velocity, [0.0; 2]).max(f64::MIN_POSITIVE);
            squares += weight * speed * (across - value).powi(2);
            roughness += weight * (velocity[1] - slope * velocity[0]).powi(2) / speed;
        }
        let slope_at =
            |i: usize| series(&legendre, (std::f64::consts::PI * i as f64 / 32.0).cos()).1.abs();
        Self {
            ends,
            length,
            bulge: bubbles
                .iter()
                .map(|c| [-c * half * tangent[1], c * half * tangent[0]])
                .collect(),
            slope: (0..=32).map(slope_at).fold(0.0, f64::max),
            misfit: half * (squares / 2.0).sqrt(),
            roughness: half * roughness,
        }
    }
}
