//! Finds where a curve crosses or touches itself.

use crate::curve::{Curve, SLIVER};
use crate::piece::Piece;
use crate::plane::{orientation, to_segment};
use crate::{Error, Point, distance};

/// Chords that are nearer than this, in periods, touch.
const TOUCH: f64 = 0.1 * SLIVER;

/// Checks the outline's chords against each other, in a sweep from left to right. The curve may
/// double back along itself, as a fin without thickness does.
pub fn check_crossing(curve: &Curve, period: f64) -> Result<(), Error> {
    // A curve that never runs backwards can meet itself only by doubling back on a vertical wall.
    let vertical = |piece: &Piece| piece.x[0] == piece.x[1];
    let doubles_back = |pair: &[_]| pair.iter().all(vertical) && pair[0].y[1] * pair[1].y[1] < 0.0;
    if !curve.overhangs() && !curve.pieces.windows(2).any(doubles_back) {
        return Ok(());
    }
    let (outline, touch) = (curve.outline(), TOUCH * period);
    let trunk = without_fins(&outline, touch);
    if trunk.len() < outline.len() {
        check_chords(&outline, touch, true)?;
    }
    check_path(&trunk, period)
}

/// The path without the parts that go out and come back along the same line.
fn without_fins(points: &[Point], touch: f64) -> Vec<Point> {
    let mut path: Vec<Point> = Vec::new();
    for &point in points {
        while let [.., a, b] = path[..]
            && to_segment(point, a, b).min(to_segment(a, b, point)) < touch
        {
            path.pop();
        }
        if path.last().is_none_or(|&last| distance(last, point) >= touch) {
            path.push(point);
        }
    }
    path
}

/// The same for straight lines through `points`. A path that ends where it starts is closed.
pub fn check_path(points: &[Point], period: f64) -> Result<(), Error> {
    check_chords(points, TOUCH * period, false)
}

fn check_chords(points: &[Point], touch: f64, may_touch: bool) -> Result<(), Error> {
    let closed = points[0] == points[points.len() - 1];
    let left = |i: usize| points[i][0].min(points[i + 1][0]);
    let mut order: Vec<usize> = (0..points.len() - 1).collect();
    order.sort_by(|&a, &b| left(a).total_cmp(&left(b)));
    for (position, &i) in order.iter().enumerate() {
        let right = points[i][0].max(points[i + 1][0]) + touch;
        for &j in order[position + 1..].iter().take_while(|&&j| left(j) <= right) {
            let (first, second) = (i.min(j), i.max(j));
            let [a, b, c, d] = [first, first + 1, second, second + 1].map(|index| points[index]);
            // Neighbours share b = c, and meet elsewhere only by doubling back.
            let ends: &[[Point; 3]] = &[[a, c, d], [d, a, b], [b, c, d], [c, a, b]];
            let ends = match second - first {
                1 => &ends[..2],
                apart if closed && apart == points.len() - 2 => &ends[2..],
                _ => ends,
            };
            if let Some([point, ..]) =
                ends.iter().find(|[point, from, to]| to_segment(*point, *from, *to) < touch)
            {
                if may_touch {
                    continue;
                }
                return Err(Error::Crosses(*point));
            }
            let (over, under) = (orientation(c, d, a), orientation(c, d, b));
            let apart = a[1].max(b[1]) < c[1].min(d[1]) || c[1].max(d[1]) < a[1].min(b[1]);
            if !apart && over * under < 0.0 && orientation(a, b, c) * orientation(a, b, d) < 0.0 {
                let t = over / (over - under);
                return Err(Error::Crosses([0, 1].map(|axis| a[axis] + t * (b[axis] - a[axis]))));
            }
        }
    }
    Ok(())
}
