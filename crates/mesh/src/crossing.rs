//! Finds where a curve crosses or touches itself.

use crate::curve::{Curve, SLIVER};
use crate::piece::Piece;
use crate::{Error, Point, foot, orientation};

/// Checks the outline's chords against each other, in a sweep from left to right.
pub(crate) fn check(curve: &Curve, period: f64) -> Result<(), Error> {
    // A curve that never runs backwards can meet itself only by doubling back on a vertical wall.
    let vertical = |piece: &Piece| piece.x[0] == piece.x[1];
    if !curve.overhangs()
        && !curve
            .pieces
            .windows(2)
            .any(|pair| pair.iter().all(vertical) && pair[0].y[1] * pair[1].y[1] < 0.0)
    {
        return Ok(());
    }
    check_path(&curve.outline(), period)
}

/// The same for straight lines through `points`. A path that ends where it starts is closed.
pub(crate) fn check_path(points: &[Point], period: f64) -> Result<(), Error> {
    let closed = points[0] == points[points.len() - 1];
    let touch = 0.1 * SLIVER * period;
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
                ends.iter().find(|[point, from, to]| foot(*point, *from, *to).1 < touch)
            {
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
