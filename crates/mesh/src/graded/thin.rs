//! Long triangles in thin layers and cusps.
//!
//! The two sides of a thin layer get their vertices opposite each other. Each quadrilateral between
//! them holds two triangles, whose diagonal bends with the sides. The field varies slowly along
//! the layer, so these are as accurate as well-shaped ones, and far fewer.

use crate::mesh::on_edge;
use crate::{Point, distance};
use blochscat_curves::internal::orientation;
use blochscat_legendre::{bubble_coefficients, gauss, polynomials};

/// A layer is thin where its width is less than this share of the edges along it.
pub(super) const THIN: f64 = 0.12;
/// Vertices count as opposite each other within this many widths.
pub(super) const ALIGNED: f64 = 2.0;

/// An edge's ends, and how it departs from its chord.
pub(crate) type Long<'a> = ([Point; 2], &'a [Point]);

/// Whether the triangle on the short edge from `a` to `b` could be part of a thin layer. The
/// bounds are wider than those by which vertices are placed, so that those always pass.
pub(super) fn is_slender(a: Point, b: Point, apex: Point) -> bool {
    let (base, length) = (distance(a, b), distance(a, apex).max(distance(b, apex)));
    let width = orientation(a, b, apex).abs() / length;
    base < 3.0 * THIN * length && base < 1.5 * ALIGNED * width
}

/// The bulge of the diagonal from the start of `first` to the end of `second`. At each place along
/// them it lies as far across as it has come, so that both triangles keep their share of the width.
pub(crate) fn diagonal(first: Long, second: Long, order: usize) -> Vec<Point> {
    if first.1.is_empty() && second.1.is_empty() {
        return Vec::new();
    }
    // Measured from the first corner, so that a very thin layer keeps its digits.
    let origin = first.0[0];
    let local = |ends: [Point; 2]| ends.map(|end| [end[0] - origin[0], end[1] - origin[1]]);
    let (low, high) = (local(first.0), local(second.0));
    let mut moments = [vec![0.0; order - 1], vec![0.0; order - 1]];
    for &(t, weight) in gauss(order + 2).iter() {
        let (a, b, share) =
            (on_edge(low, first.1, t).0, on_edge(high, second.1, t).0, (1.0 + t) / 2.0);
        for (i, moments) in moments.iter_mut().enumerate() {
            let gap = weight * (a[i] + share * (b[i] - a[i] - high[1][i]));
            moments.iter_mut().zip(polynomials(t)).for_each(|(moment, p)| *moment += gap * p);
        }
    }
    let [xs, ys] = moments.map(|moments| bubble_coefficients(&moments));
    xs.into_iter().zip(ys).map(Point::from).collect()
}

/// Whether the anticlockwise triangle between two edges from one apex is open all along them, and
/// nowhere far narrower than a cusp between two circles would be.
pub(super) fn is_open(first: Long, second: Long) -> bool {
    let origin = first.0[0];
    let at = |(ends, bulge): Long, t: f64| {
        on_edge(ends.map(|end| [end[0] - origin[0], end[1] - origin[1]]), bulge, t)
    };
    let width = |t: f64| {
        let ((a, along), (b, other)) = (at(first, t), at(second, t));
        let across = [b[0] - a[0], b[1] - a[1]];
        orientation([0.0; 2], along, across).min(orientation([0.0; 2], other, across))
    };
    let full = width(1.0);
    full > 0.0 && gauss(24).iter().all(|&(t, _)| width(t) > 0.05 * full * ((1.0 + t) / 2.0).powi(2))
}
