//! One polynomial piece of a curve, as Legendre series in s = 2t − 1:
//!
//! ```text
//! x = (1 − t) x₀ + t x₁ + Σ swayₙ Pₙ(s),        y = Σ yₙ Pₙ(s)
//! ```

use crate::plane::foot;
use crate::{Point, distance};
use blochscat_legendre::{coefficients, gauss, series_at};

/// A curve over t in [0, 1] on which x is monotonic. It may be vertical, or run backwards.
#[derive(Debug, Clone, PartialEq)]
pub struct Piece {
    pub x: [f64; 2],
    /// The Legendre coefficients of y.
    pub y: Vec<f64>,
    /// Those of what x adds to a linear function of t. Only an arc has any.
    pub sway: Vec<f64>,
}

/// The Legendre coefficients over [0, 1] of the polynomial through `f` at `count` Gauss nodes.
fn fitted(count: usize, f: impl Fn(f64) -> f64) -> Vec<f64> {
    let values: Vec<f64> = gauss(count).iter().map(|(t, _)| f((1.0 + t) / 2.0)).collect();
    // Taking a constant out first keeps its rounding out of the higher coefficients.
    let level = values[count / 2];
    let mut series = coefficients(&values.iter().map(|value| value - level).collect::<Vec<_>>());
    series[0] += level;
    series
}

impl Piece {
    pub fn line(a: Point, b: Point) -> Self {
        let y = vec![(a[1] + b[1]) / 2.0, (b[1] - a[1]) / 2.0];
        Self { x: [a[0], b[0]], y, sway: Vec::new() }
    }

    /// The polynomial through `height(t)` at `count` Gauss nodes.
    pub fn through(x: [f64; 2], count: usize, height: impl Fn(f64) -> f64) -> Self {
        Self { x, y: fitted(count, height), sway: Vec::new() }
    }

    /// The same for a curve that need not be a graph over x.
    pub fn arc(count: usize, point: impl Fn(f64) -> Point) -> Self {
        let x = [0.0, 1.0].map(|t| point(t)[0]);
        let sway = fitted(count, |t| point(t)[0] - (x[0] * (1.0 - t) + x[1] * t));
        Self { x, y: fitted(count, |t| point(t)[1]), sway }
    }

    /// The point, and its derivative by t.
    #[inline]
    pub fn at(&self, t: f64) -> (Point, Point) {
        let [both] = self.at_each([t]);
        both
    }

    /// The same at several t, in about the time of one.
    #[doc(hidden)]
    #[inline]
    pub fn at_each<const N: usize>(&self, t: [f64; N]) -> [(Point, Point); N] {
        let s = t.map(|t| 2.0 * t - 1.0);
        let (heights, sways) = (series_at(&self.y, s), series_at(&self.sway, s));
        std::array::from_fn(|i| {
            let ((y, slope), (sway, rate)) = (heights[i], sways[i]);
            let x = self.x[0] * (1.0 - t[i]) + self.x[1] * t[i] + sway;
            ([x, y], [self.x[1] - self.x[0] + 2.0 * rate, 2.0 * slope])
        })
    }

    #[inline]
    pub fn point(&self, t: f64) -> Point {
        // Most points asked for are ends, where each Legendre polynomial is ±1.
        let at_end = |terms: &[f64]| terms.iter().rfold(0.0, |sum, c| c + (2.0 * t - 1.0) * sum);
        if t == 0.0 || t == 1.0 {
            return [self.x[t as usize] + at_end(&self.sway), at_end(&self.y)];
        }
        self.at(t).0
    }

    pub fn is_line(&self) -> bool {
        self.y.iter().skip(2).chain(&self.sway).all(|&term| term == 0.0)
    }

    pub fn chord(&self) -> f64 {
        distance(self.point(0.0), self.point(1.0))
    }

    /// About its length, also where it bends back on itself.
    pub fn extent(&self) -> f64 {
        distance([self.x[1] - self.x[0], 2.0 * self.spread()], [0.0; 2])
    }

    /// The most that y departs from its mean.
    pub fn spread(&self) -> f64 {
        self.y[1..].iter().map(|c| c.abs()).sum()
    }

    /// The t at which a piece that is not vertical reaches `x`.
    pub fn parameter(&self, x: f64) -> f64 {
        if self.sway.is_empty() {
            return (x - self.x[0]) / (self.x[1] - self.x[0]);
        }
        crate::plane::bisect([0.0, 1.0], |t| (self.point(t)[0] < x) == (self.x[0] < self.x[1]))
    }

    pub fn part(&self, from: f64, to: f64) -> Self {
        if (from, to) == (0.0, 1.0) {
            return self.clone();
        }
        let point = |t: f64| self.point(from + t * (to - from));
        if !self.sway.is_empty() {
            return Self::arc(self.y.len(), point);
        }
        Self::through([from, to].map(|t| self.point(t)[0]), self.y.len(), |t| point(t)[1])
    }

    /// The piece moved up by `rise`.
    pub fn lifted(mut self, rise: f64) -> Self {
        self.y[0] += rise;
        self
    }

    pub fn shifted(mut self, shift: f64) -> Self {
        self.x = self.x.map(|x| x + shift);
        self
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let [y, sway] =
            [&self.y, &self.sway].map(|terms| terms.iter().map(|c| c * factor).collect());
        Self { x: self.x.map(|x| x * factor), y, sway }
    }

    /// How many chords follow the piece to a thousandth of its extent, or better.
    pub fn steps(&self) -> usize {
        // |y″| is at most this, and a chord of width h misses by y″h²/8.
        let term = |(n, c): (usize, &f64)| c.abs() * (n as f64 + 0.5).powi(4) / 2.0;
        let bend = |terms: &[f64]| terms.iter().enumerate().skip(2).map(term).sum::<f64>();
        let (bend, allowed) = (bend(&self.y) + bend(&self.sway), 8e-4 * self.extent());
        if bend <= allowed { 1 } else { ((bend / allowed).sqrt().ceil() as usize).clamp(1, 400) }
    }

    /// The lower left and the upper right corner of a box that holds the piece.
    pub fn bounds(&self) -> [Point; 2] {
        let ([a, b], spread) = (self.x, self.spread());
        [[a.min(b), self.y[0] - spread], [a.max(b), self.y[0] + spread]]
    }

    /// A lower bound on the distance to `point`.
    pub fn box_distance(&self, point: Point) -> f64 {
        let across = (self.x[0].min(self.x[1]) - point[0]).max(point[0] - self.x[0].max(self.x[1]));
        let above = (point[1] - self.y[0]).abs() - self.spread();
        distance([across.max(0.0), above.max(0.0)], [0.0; 2])
    }

    /// The t that is nearest to `point`, and the distance.
    pub fn nearest(&self, point: Point) -> (f64, f64) {
        let step = 1.0 / self.steps() as f64;
        let on_chord = |from: f64, to: f64| {
            let (t, gap) = foot(point, self.point(from), self.point(to));
            (from + t * (to - from), gap)
        };
        let chords = (0..self.steps()).map(|i| on_chord(i as f64 * step, (i + 1) as f64 * step));
        let mut t = chords.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);
        let mut width = step;
        while width > 1e-7 && self.y.len() > 2 {
            t = on_chord((t - width).max(0.0), (t + width).min(1.0)).0;
            width /= 4.0;
        }
        // A last step along the tangent puts a point that is on the piece there to rounding.
        let (at, [dx, dy]) = self.at(t);
        let step = ((point[0] - at[0]) * dx + (point[1] - at[1]) * dy) / (dx * dx + dy * dy);
        let [found, closer] =
            [t, (t + step).clamp(0.0, 1.0)].map(|t| (t, distance(point, self.point(t))));
        if closer.1 < found.1 { closer } else { found }
    }
}
