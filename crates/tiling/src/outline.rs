//! A curve that paints an item.

use blochscat_curves::internal::Piece;
use blochscat_curves::{Curve, Point};

/// A curve that paints an item: all that is under a boundary, or inside a shape.
#[derive(Debug, Clone)]
pub(crate) struct Outline {
    pub curve: Curve,
    pub item: usize,
    /// A closed curve has its item on the left, and a boundary on the right.
    pub closed: bool,
    /// A box that holds the curve.
    pub bounds: [Point; 2],
}

impl Outline {
    pub fn boundary(curve: Curve, item: usize) -> Self {
        let join = |[low, high]: [Point; 2], [a, b]: [Point; 2]| {
            [[0, 1].map(|i| low[i].min(a[i])), [0, 1].map(|i| high[i].max(b[i]))]
        };
        let boxes = curve.pieces.iter().map(|piece| piece.bounds());
        let bounds = boxes.fold([[f64::MAX; 2], [f64::MIN; 2]], join);
        Self { bounds, curve, item, closed: false }
    }

    pub fn shape(curve: Curve, item: usize) -> Self {
        Self { closed: true, ..Self::boundary(curve, item) }
    }

    /// As much of it as reaches into a `range` of x, moved along x by `shift`.
    pub fn within(&self, [from, to]: [f64; 2], shift: f64) -> Option<Self> {
        if self.bounds[1][0] < from || self.bounds[0][0] > to {
            return None;
        }
        let reaches =
            |Piece { x, .. }: &Piece| self.closed || x[0].max(x[1]) >= from && x[0].min(x[1]) <= to;
        let pieces = &self.curve.pieces;
        let pieces =
            &pieces[pieces.iter().position(reaches)?..=pieces.iter().rposition(reaches)?];
        let curve =
            Curve { pieces: pieces.iter().map(|piece| piece.clone().shifted(shift)).collect() };
        Some(Self { closed: self.closed, ..Self::boundary(curve, self.item) })
    }

    pub fn covers(&self, [x, y]: Point) -> bool {
        let [low, high] = self.bounds;
        match self.closed {
            _ if y > high[1] => false,
            true => x >= low[0] && x <= high[0] && y >= low[1] && self.curve.covers([x, y]),
            false => {
                y < low[1] || self.curve.heights(x).iter().filter(|&&h| h > y).count() % 2 == 1
            }
        }
    }
}
