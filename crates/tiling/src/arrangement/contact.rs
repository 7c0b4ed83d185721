//! The points at which curves cross, touch, join or part.
//!
//! Pieces are analytic, so two that coincide somewhere do so until one of them ends. It is thus
//! enough to find the joints that lie on another curve, and the isolated roots of the gap.

use crate::outline::Outline;
use blochscat_curves::Point;
use blochscat_curves::internal::{Piece, bisect};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::f64::consts::PI;

/// All pieces of some outlines, found by position.
pub(super) struct Pieces<'a> {
    outlines: &'a [Outline],
    /// Each piece's box, with its outline and its index there.
    boxes: RTree<GeomWithData<Rectangle<Point>, (usize, usize)>>,
    /// Things this near to each other meet.
    snap: f64,
}

impl<'a> Pieces<'a> {
    pub fn new(outlines: &'a [Outline], snap: f64) -> Self {
        let boxes = outlines.iter().enumerate().flat_map(|(outline, painted)| {
            painted.curve.pieces.iter().enumerate().map(move |(index, piece)| {
                let [low, high] = piece.bounds();
                GeomWithData::new(Rectangle::from_corners(low, high), (outline, index))
            })
        });
        Self { outlines, boxes: RTree::bulk_load(boxes.collect()), snap }
    }

    fn piece(&self, (outline, index): (usize, usize)) -> &Piece {
        &self.outlines[outline].curve.pieces[index]
    }

    fn near(&self, [low, high]: [Point; 2], margin: f64) -> impl Iterator<Item = (usize, usize)> {
        let envelope = AABB::from_corners(low.map(|v| v - margin), high.map(|v| v + margin));
        self.boxes.locate_in_envelope_intersecting(envelope).map(|found| found.data)
    }

    /// Each outline that passes within `reach` of `point`, with the parameter there.
    pub fn through(&self, point: Point, reach: f64) -> impl Iterator<Item = (usize, f64)> {
        self.near([point; 2], reach).filter_map(move |(outline, index)| {
            let (t, gap) = self.piece((outline, index)).nearest(point);
            (gap <= reach).then_some((outline, index as f64 + t))
        })
    }

    /// Every point where an arc must end. The joints come first, since they are known exactly.
    pub fn meetings(&self) -> Vec<Point> {
        let (mut joints, mut roots) = (Vec::new(), Vec::new());
        for (outline, Outline { curve, closed, .. }) in self.outlines.iter().enumerate() {
            let count = curve.pieces.len();
            for (index, piece) in curve.pieces.iter().enumerate() {
                let (joint, before) =
                    (piece.point(0.0), &curve.pieces[(index + count - 1) % count]);
                // A joint with the other curve along both its sides is no event.
                let beside = [before.point(0.618), piece.point(0.382)];
                let parts_from = |other: usize| {
                    let follows = |at: Point| self.through(at, self.snap).any(|on| on.0 == other);
                    other != outline && !beside.into_iter().all(follows)
                };
                if (index > 0 || *closed)
                    && self.through(joint, self.snap).any(|on| parts_from(on.0))
                {
                    joints.push(joint);
                }
                for other in self.near(piece.bounds(), self.snap).filter(|other| other.0 > outline)
                {
                    roots.extend(crossings(piece, self.piece(other), self.snap));
                }
            }
        }
        [joints, roots].concat()
    }
}

/// Where two pieces cross or touch, away from their ends.
fn crossings(a: &Piece, b: &Piece, snap: f64) -> Vec<Point> {
    let ([[a0, _], [a1, _]], [[b0, _], [b1, _]]) = (a.bounds(), b.bounds());
    let on = |piece: &Piece, x: f64| piece.at(piece.parameter(x).clamp(0.0, 1.0));
    let (from, to) = (a0.max(b0), a1.min(b1));
    if to - from <= snap {
        // One of them is vertical, or they meet only at an end.
        let (upright, other) = if a1 - a0 < b1 - b0 { (a, b) } else { (b, a) };
        let x = upright.point(0.5)[0];
        let inside = (other.x[0] - x) * (other.x[1] - x) < 0.0 && (a1 - a0).max(b1 - b0) > snap;
        let point = inside.then(|| [x, on(other, x).0[1]]);
        return Vec::from_iter(point.filter(|&point| upright.nearest(point).1 <= snap));
    }
    // The height of a over b, and its slope times two positive factors.
    let gap = |x: f64| on(a, x).0[1] - on(b, x).0[1];
    let opens = |x: f64| {
        let (p, q) = (on(a, x).1, on(b, x).1);
        (p[1] * q[0] - q[1] * p[0]) * (a.x[1] - a.x[0]) * (b.x[1] - b.x[0]) > 0.0
    };
    // Between these the gap is monotonic. They crowd at the ends, where an arc may be vertical.
    let count = if a.y.len() + b.y.len() == 4 { 1 } else { 4 * a.y.len().max(b.y.len()) };
    let at = |i: usize| from + (to - from) * (1.0 - (PI * i as f64 / count as f64).cos()) / 2.0;
    let mut xs: Vec<(f64, bool)> = vec![(from, false)];
    for (low, high) in (0..count).map(|i| (at(i), at(i + 1))) {
        let rises = opens(low);
        if rises != opens(high) && gap(low).abs().max(gap(high).abs()) > snap {
            xs.push((bisect([low, high], |x| opens(x) == rises), true));
        }
        xs.push((high, false));
    }
    // The flatter piece gives the better height.
    let point = |x: f64| {
        let [(p, dp), (q, dq)] = [on(a, x), on(b, x)];
        [x, if (dp[1] * dq[0]).abs() <= (dq[1] * dp[0]).abs() { p[1] } else { q[1] }]
    };
    let (mut found, mut clear) = (Vec::new(), None::<(f64, bool)>);
    for (x, is_extreme) in xs {
        let height = gap(x);
        if height.abs() <= snap {
            found.extend(is_extreme.then(|| point(x)));
            continue;
        }
        if let Some((before, above)) = clear.filter(|clear| clear.1 != (height > 0.0)) {
            found.push(point(bisect([before, x], |x| (gap(x) > 0.0) == above)));
        }
        clear = Some((x, height > 0.0));
    }
    found
}
