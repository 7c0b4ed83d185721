//! Closed shapes: particles, rods, voids and obstacles.

use crate::curve::{Curve, SLIVER};
use crate::error::positive;
use crate::piece::Piece;
use crate::plane::orientation;
use crate::{Error, Point, crossing, distance};
use std::f64::consts::FRAC_PI_4;

/// Legendre terms that give an eighth of an ellipse to rounding: (π/8)¹⁴/14! is 2e-17.
const ARC_TERMS: usize = 14;

/// A region of the plane inside one closed curve.
#[derive(Debug, Clone)]
pub struct Shape {
    /// Anticlockwise.
    #[doc(hidden)]
    pub curve: Curve,
}

impl Shape {
    /// The ellipse whose first axis is turned anticlockwise from +x by `angle`, in radians.
    pub fn ellipse(centre: Point, radii: [f64; 2], angle: f64) -> Result<Self, Error> {
        let [a, b] = [positive("radius", radii[0])?, positive("radius", radii[1])?];
        let (sin, cos) = angle.sin_cos();
        if !(centre[0] + centre[1] + sin).is_finite() {
            return Err(Error::BadPoints);
        }
        // The arcs start where x is greatest, so that it is monotonic on each.
        let start = (-b * sin).atan2(a * cos);
        let arc = |eighth: u8| {
            let arc = Piece::arc(ARC_TERMS, |t| {
                let (across, along) = (start + FRAC_PI_4 * (f64::from(eighth) + t)).sin_cos();
                [a * along * cos - b * across * sin, a * along * sin + b * across * cos]
            });
            arc.shifted(centre[0]).lifted(centre[1])
        };
        let mut pieces: Vec<Piece> = (0..8).map(arc).collect();
        pieces[7].x[1] = pieces[0].x[0];
        Ok(Self { curve: Curve { pieces } })
    }

    /// The polygon through `corners`, either way round. The first may be repeated at the end.
    pub fn polygon(corners: &[Point]) -> Result<Self, Error> {
        let Some(&first) = corners.first() else { return Err(Error::BadPolygon) };
        let size = corners.iter().map(|&corner| distance(first, corner)).fold(0.0, f64::max);
        let mut points: Vec<Point> = corners.iter().copied().chain([first]).collect();
        points.dedup_by(|a, b| distance(*a, *b) <= SLIVER * size);
        if points.len() < 4 || !corners.as_flattened().iter().all(|value| value.is_finite()) {
            return Err(Error::BadPolygon);
        }
        points.pop();
        points.push(first);
        crossing::check_path(&points, size).map_err(|error| match error {
            Error::Crosses(at) => Error::PolygonCrosses(at),
            other => other,
        })?;
        if points.windows(2).map(|side| orientation(first, side[0], side[1])).sum::<f64>() < 0.0 {
            points.reverse();
        }
        let pieces = points.windows(2).map(|side| Piece::line(side[0], side[1])).collect();
        Ok(Self { curve: Curve { pieces } })
    }

    /// The lower left and the upper right corner of the box around it.
    pub fn bounds(&self) -> [Point; 2] {
        self.curve.bounds()
    }

    /// The shape moved along x by `shift`, and then with every length multiplied by `factor`.
    pub fn placed(&self, shift: f64, factor: f64) -> Self {
        Self { curve: self.curve.moved([shift, 0.0]).scaled(factor) }
    }
}
