//! A curve as a chain of polynomial pieces.

use crate::piece::Piece;
use crate::plane::orientation;
use crate::{Point, distance};

/// Gaps and pieces below this fraction of the period are rounding, not geometry.
pub const SLIVER: f64 = 1e-11;

/// A stretch of wall, with the open space on its left-hand side; or any other boundary.
///
/// Its parameter u runs from 0 to the number of pieces, by one on each piece.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Curve {
    #[doc(hidden)]
    pub pieces: Vec<Piece>,
}

impl Curve {
    /// The length of its first piece if `end` is 0, or else of its last, if that is a straight line.
    #[doc(hidden)]
    pub fn straight_end(&self, end: usize) -> f64 {
        let piece = if end == 0 { self.pieces.first() } else { self.pieces.last() };
        piece.filter(|piece| piece.is_line()).map_or(0.0, Piece::chord)
    }

    /// Points that follow the curve closely enough to draw it.
    pub fn outline(&self) -> Vec<Point> {
        self.samples().map(|(_, point)| point).collect()
    }

    /// The lower left and the upper right corner of the box around the outline.
    pub fn bounds(&self) -> [Point; 2] {
        let grow = |[low, high]: [Point; 2], (_, p): (f64, Point)| {
            [[low[0].min(p[0]), low[1].min(p[1])], [high[0].max(p[0]), high[1].max(p[1])]]
        };
        self.samples().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], grow)
    }

    /// Whether the curve runs backwards anywhere, under an overhang.
    pub fn overhangs(&self) -> bool {
        self.pieces.iter().any(|piece| piece.x[1] < piece.x[0])
    }

    /// The heights at which the vertical line at `x` crosses the curve. A point is in the open if
    /// an even number of them lie above it. An `x` beyond the ends counts as just inside them.
    pub fn heights(&self, x: f64) -> Vec<f64> {
        let x = x.min(self.point(self.end())[0].next_down()).max(self.point(0.0)[0]);
        self.crossings(x).into_iter().map(|u| self.point(u)[1]).collect()
    }

    /// The distance from `point` to the curve.
    pub fn distance(&self, point: Point) -> f64 {
        self.nearest(point).1
    }
}

#[doc(hidden)]
impl Curve {
    /// Appends `piece`, bridging a jump with a straight line.
    pub fn push(&mut self, mut piece: Piece, period: f64) {
        if !self.pieces.is_empty() {
            // On a very steep piece, rounding x moves y along the curve. That is no jump, and
            // the piece is stretched to close it.
            let ((start, tangent), end) = (piece.at(0.0), self.point(self.end()));
            let across = orientation([0.0; 2], tangent, [start[0] - end[0], start[1] - end[1]])
                .abs()
                / distance(tangent, [0.0; 2]);
            if across > 0.1 * SLIVER * period || distance(start, end) > 0.1 * piece.chord() {
                self.line_to(start, period);
            } else if start[1] != end[1] {
                piece.y[0] += (end[1] - start[1]) / 2.0;
                piece.y[1] -= (end[1] - start[1]) / 2.0;
            }
        }
        if piece.chord() > SLIVER * period || piece.x[0] != piece.x[1] && self.pieces.is_empty() {
            self.pieces.push(piece);
        }
    }

    /// Extends the curve to `point`, unless it is as good as there.
    pub fn line_to(&mut self, point: Point, period: f64) {
        let end = self.point(self.end());
        if distance(end, point) > 100.0 * SLIVER * period {
            self.pieces.push(Piece::line(end, point));
        }
    }

    pub fn end(&self) -> f64 {
        self.pieces.len() as f64
    }

    pub fn point(&self, u: f64) -> Point {
        let index = (u as usize).min(self.pieces.len() - 1);
        self.pieces[index].point(u - index as f64)
    }

    /// The derivative by u. At a joint it is that of the piece after it.
    pub fn tangent(&self, u: f64) -> Point {
        let index = (u as usize).min(self.pieces.len() - 1);
        self.pieces[index].at(u - index as f64).1
    }

    /// The curve between two parameters.
    pub fn part(&self, from: f64, to: f64) -> Self {
        Self { pieces: self.between(from, to).map(|(piece, a, b)| piece.part(a, b)).collect() }
    }

    /// The same curve, with a joint wherever it passes one of `xs`.
    pub fn cut_at(&self, xs: [f64; 2]) -> Self {
        let mut cuts: Vec<f64> = xs.into_iter().flat_map(|x| self.crossings(x)).collect();
        cuts.extend([0.0, self.end()]);
        cuts.sort_by(f64::total_cmp);
        Self {
            pieces: cuts.windows(2).flat_map(|ends| self.part(ends[0], ends[1]).pieces).collect(),
        }
    }

    /// The curve moved by `step`.
    pub fn moved(&self, step: Point) -> Self {
        let moved = |piece: &Piece| piece.clone().shifted(step[0]).lifted(step[1]);
        Self { pieces: self.pieces.iter().map(moved).collect() }
    }

    /// Whether the curve is a horizontal line, to within `rounding`.
    pub fn is_level(&self, rounding: f64) -> bool {
        let level = self.pieces[0].y[0];
        self.pieces.iter().all(|piece| (piece.y[0] - level).abs() + piece.spread() <= rounding)
    }

    /// The pieces between two parameters, each with the range of t that lies between them.
    pub fn between(&self, from: f64, to: f64) -> impl Iterator<Item = (&Piece, f64, f64)> {
        let range = from as usize..(to.ceil() as usize).min(self.pieces.len());
        let limits =
            move |i: usize| (&self.pieces[i], (from - i as f64).max(0.0), (to - i as f64).min(1.0));
        range.map(limits).filter(|(_, from, to)| from < to)
    }

    /// How far the curve turns to the left where piece `index` begins, in radians.
    pub fn turn(&self, index: usize) -> f64 {
        let before = &self.pieces[(index + self.pieces.len() - 1) % self.pieces.len()];
        let (a, b) = (before.at(1.0).1, self.pieces[index].at(0.0).1);
        let (cross, dot) = (a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]);
        if cross.abs() < 1e-8 * dot { cross / dot } else { cross.atan2(dot) }
    }

    /// Points that follow the curve closely, each with its parameter.
    pub fn samples(&self) -> impl Iterator<Item = (f64, Point)> {
        let steps = self.pieces.iter().enumerate().flat_map(|(index, piece)| {
            let count = piece.steps();
            let shares = (0..count).map(move |step| step as f64 / count as f64);
            shares.map(move |t| (index as f64 + t, piece.point(t)))
        });
        steps.chain(std::iter::once_with(|| (self.end(), self.point(self.end()))))
    }

    /// The parameters where the vertical line at `x` crosses the curve.
    pub fn crossings(&self, x: f64) -> Vec<f64> {
        // Each piece ends where the next begins, so that rounding opens no gap between them.
        let end = |i: usize| self.pieces.get(i + 1).map_or(self.pieces[i].x[1], |next| next.x[0]);
        let crossed =
            self.pieces.iter().enumerate().filter(|(i, piece)| (piece.x[0] <= x) != (end(*i) <= x));
        let inside = |piece: &Piece| {
            if piece.x[0] == piece.x[1] { 0.5 } else { piece.parameter(x).clamp(0.0, 1.0) }
        };
        crossed.map(|(i, piece)| i as f64 + inside(piece)).collect()
    }

    /// Whether the curve passes an odd number of times above `point`.
    pub fn covers(&self, [x, y]: Point) -> bool {
        self.crossings(x).into_iter().filter(|&u| self.point(u)[1] > y).count() % 2 == 1
    }

    /// The parameter that is nearest to `point`, and the distance.
    pub fn nearest(&self, point: Point) -> (f64, f64) {
        let gaps: Vec<f64> = self.pieces.iter().map(|piece| piece.box_distance(point)).collect();
        let on_piece = |index: usize| {
            let (t, gap) = self.pieces[index].nearest(point);
            (index as f64 + t, gap)
        };
        // Starting from the likeliest piece leaves few others to search.
        let mut best =
            on_piece((0..gaps.len()).min_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0));
        for (index, &gap) in gaps.iter().enumerate() {
            if gap < best.1 {
                best = Some(on_piece(index)).filter(|found| found.1 < best.1).unwrap_or(best);
            }
        }
        best
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { pieces: self.pieces.iter().map(|piece| piece.scaled(factor)).collect() }
    }
}
