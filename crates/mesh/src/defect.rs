//! Adding defects to a profile.

use crate::curve::{Curve, SLIVER};
use crate::profile::{Defect, Place, SLACK, distinct, moved, path};
use crate::{Error, Join, Point, Profile, crossing, distance, fit};
use std::cell::Cell;

impl Profile {
    /// Adds `offset` to the height strictly between `from` and `to`.
    pub fn add_offset(
        &mut self,
        from: f64,
        to: f64,
        offset: &dyn Fn(f64) -> f64,
    ) -> Result<(), Error> {
        if !(to - from > 1e3 * SLIVER * self.period && (to - from).is_finite()) {
            return Err(Error::BadRange { from, to });
        }
        self.check_width(to - from)?;
        let inset = |x: f64| 8.0 * f64::EPSILON * (x.abs() + self.period);
        for (x, inside) in [(from, from + inset(from)), (to, to - inset(to))] {
            let (limit, value) = (offset(inside), offset(x));
            if !limit.is_finite() {
                return Err(Error::NotFinite(x));
            }
            // A semicircle is the root of one rounding high there, so extrapolate as a root too.
            let [near, further] = [1e3, 4e3].map(|steps| offset(x + steps * (inside - x)));
            if limit.abs().min(value.abs()).min((2.0 * near - further).abs()) > SLACK * self.period
            {
                return Err(Error::OffsetAtEnd { x, offset: limit });
            }
        }
        let (start, end) = (self.place_at(from, false), self.place_at(to, true));
        let origin = start.copy as f64 * self.period;
        let changes = Cell::new(false);
        let added = |x: f64| {
            let value = offset((x + origin).clamp(from + inset(from), to - inset(to)));
            changes.set(changes.get() || value != 0.0);
            value
        };
        let old = self.plain_stretch(start, end, start.copy);
        let mut curve = Curve::default();
        for piece in &old.pieces {
            if piece.x[1] - piece.x[0] > SLIVER * self.period {
                let height = |x: f64| piece.point(piece.parameter(x))[1] + added(x);
                fit::append_graph(&mut curve, &height, piece.x, self.period, origin)
                    .map_err(|error| moved(error, origin))?;
            } else if piece.x[0] - piece.x[1] > SLIVER * self.period {
                let height = |t: f64| piece.point(t)[1] + added(piece.point(t)[0]);
                let mut forwards = Curve::default();
                fit::append_graph(
                    &mut forwards,
                    &|x| height(piece.parameter(x)),
                    [piece.x[1], piece.x[0]],
                    self.period,
                    origin,
                )?;
                forwards
                    .pieces
                    .iter()
                    .rev()
                    .for_each(|part| curve.push(part.part(1.0, 0.0), self.period));
            }
            // Vertical walls come back as the jumps between their neighbours.
        }
        self.insert(Defect { from: start, to: end, curve: if changes.get() { curve } else { old } })
    }

    /// Replaces the surface between the ends of a path, which must lie on it.
    pub fn add_path(&mut self, points: &[Point], join: Join) -> Result<(), Error> {
        let mut points = distinct(points, self.period)?;
        let xs = || points.iter().map(|point| point[0]);
        self.check_width(xs().fold(f64::MIN, f64::max) - xs().fold(f64::MAX, f64::min))?;
        let last = points.len() - 1;
        let (mut from, mut to) = (self.place_of(points[0])?, self.place_of(points[last])?);
        if to < from {
            (from, to) = (to, from);
            points.reverse();
        }
        let origin = from.copy as f64 * self.period;
        points.iter_mut().for_each(|point| point[0] -= origin);
        (points[0], points[last]) = (self.point(from, from.copy), self.point(to, from.copy));
        let curve = path(&points, join, false).map_err(|error| moved(error, origin))?;
        self.insert(Defect { from, to, curve })
    }

    fn check_width(&self, width: f64) -> Result<(), Error> {
        let periods = width / self.period;
        if periods <= Self::WIDEST_DEFECT { Ok(()) } else { Err(Error::TooWide(periods)) }
    }

    fn insert(&mut self, defect: Defect) -> Result<(), Error> {
        let x = |place: Place| self.point(place, 0)[0];
        let clear = |a: &Defect, b: &Defect| {
            a.to <= b.from
                || distance(self.point(a.to, a.to.copy), self.point(b.from, a.to.copy))
                    < 1e2 * SLIVER * self.period
        };
        if let Some(other) =
            self.defects.iter().find(|other| !clear(other, &defect) && !clear(&defect, other))
        {
            return Err(Error::Overlaps { from: x(other.from), to: x(other.to) });
        }
        // A defect that changes nothing is left out, so that what it scatters is exactly zero.
        let old = self.plain_stretch(defect.from, defect.to, defect.from.copy);
        if old.pieces.is_empty() || defect.curve.pieces.is_empty() {
            return Err(Error::Crosses(self.point(defect.from, 0)));
        }
        let rounding = |point: Point| 2e-14 * (self.period + point[1].abs());
        let lies_on = |a: &Curve, b: &Curve| {
            a.samples().all(|(_, point)| b.distance(point) <= rounding(point))
        };
        if lies_on(&defect.curve, &old) && lies_on(&old, &defect.curve) {
            return Ok(());
        }
        let (origin, [low, high]) = (defect.from.copy, defect.curve.bounds());
        let [from, to] = [(low, -2), (high, 3)].map(|(corner, margin)| Place {
            copy: origin + (corner[0] / self.period).round() as i64 + margin,
            u: 0.0,
        });
        let index = self.defects.partition_point(|other| other.from < defect.from);
        self.defects.insert(index, defect);
        let checked = crossing::check(&self.stretch(from, to, origin), self.period);
        checked.map_err(|error| {
            self.defects.remove(index);
            moved(error, origin as f64 * self.period)
        })
    }

    /// The copies of the period that can reach `x`.
    fn copies_near(&self, x: f64) -> std::ops::RangeInclusive<i64> {
        let copy = ((x - self.base.point(0.0)[0]) / self.period).floor() as i64;
        copy.saturating_sub(1)..=copy.saturating_add(1)
    }

    /// The first or the `last` place where the surface passes `x`.
    fn place_at(&self, x: f64, last: bool) -> Place {
        let on_copy = |copy: i64| {
            let crossings = self.base.crossings(x - copy as f64 * self.period);
            crossings.into_iter().map(move |u| Place { copy, u })
        };
        let mut places = self.copies_near(x).flat_map(on_copy);
        // Rounding can put x in the seam between two copies.
        let seam =
            Place { copy: ((x - self.base.point(0.0)[0]) / self.period).round() as i64, u: 0.0 };
        if last { places.next_back() } else { places.next() }.unwrap_or(seam)
    }

    /// The place on the surface at `end`. A corner that is as near as typed numbers get wins.
    fn place_of(&self, end: Point) -> Result<Place, Error> {
        let on_copy = |copy: i64| {
            let local = [end[0] - copy as f64 * self.period, end[1]];
            let (u, gap) = self.base.nearest(local);
            let joint = u.round() as usize % self.base.pieces.len();
            let snaps = self.base.turn(joint).abs() > 1e-3
                && distance(self.base.point(u.round()), local) < SLACK * self.period;
            (Place { copy, u: if snaps { u.round() } else { u } }, gap)
        };
        let nearest = self.copies_near(end[0]).map(on_copy).min_by(|a, b| a.1.total_cmp(&b.1));
        match nearest.ok_or(Error::BadPoints)? {
            (place, gap) if gap <= SLACK * self.period => Ok(place),
            (place, _) => Err(Error::EndOffSurface { end, nearest: self.point(place, 0) }),
        }
    }
}
