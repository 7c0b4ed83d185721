//! Adding defects to a profile.

use crate::profile::{Defect, Place, SLACK, distinct, moved, path};
use crate::{Join, Profile};
use blochscat_curves::internal::{SLIVER, append_graph, check_crossing};
use blochscat_curves::{Curve, Error, Point, Purpose, distance};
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
        let widened = self.widened(start, end);
        let [start, end] = widened.unwrap_or([start, end]);
        let origin = start.copy as f64 * self.period;
        let changes = Cell::new(false);
        let added = |x: f64| {
            let value = offset((x + origin).clamp(from + inset(from), to - inset(to)));
            changes.set(changes.get() || value != 0.0);
            value
        };
        let old = match widened {
            Some(_) => self.stretch(start, end, start.copy).cut_at([from - origin, to - origin]),
            None => self.plain_stretch(start, end, start.copy),
        };
        let mut curve = Curve::default();
        for piece in &old.pieces {
            let fitting = (self.period, self.purpose);
            if widened.is_some() && !(from..=to).contains(&(piece.point(0.5)[0] + origin)) {
                curve.push(piece.clone(), self.period);
            } else if piece.x[1] - piece.x[0] > SLIVER * self.period {
                let height = |x: f64| piece.point(piece.parameter(x))[1] + added(x);
                append_graph(&mut curve, &height, piece.x, fitting, origin)
                    .map_err(|error| moved(error, origin))?;
            } else if piece.x[0] - piece.x[1] > SLIVER * self.period {
                let height = |t: f64| piece.point(t)[1] + added(piece.point(t)[0]);
                let (mut forwards, range) = (Curve::default(), [piece.x[1], piece.x[0]]);
                append_graph(
                    &mut forwards,
                    &|x| height(piece.parameter(x)),
                    range,
                    fitting,
                    origin,
                )?;
                for part in forwards.pieces.iter().rev() {
                    curve.push(part.part(1.0, 0.0), self.period);
                }
            }
            // Vertical walls come back as the jumps between their neighbours.
        }
        let curve = if changes.get() { curve } else { old };
        self.insert(Defect { from: start, to: end, curve, inherited: false })
    }

    /// Replaces the surface between the ends of a path, which must lie on it.
    pub fn add_path(&mut self, points: &[Point], join: Join) -> Result<(), Error> {
        let mut points = distinct(points, self.period)?;
        let xs = || points.iter().map(|point| point[0]);
        self.check_width(xs().fold(f64::MIN, f64::max) - xs().fold(f64::MAX, f64::min))?;
        let last = points.len() - 1;
        let ends = [points[0][0], points[last][0]];
        let start = self.place_at(ends[0].min(ends[1]), false);
        if let Some(places) = self.widened(start, self.place_at(ends[0].max(ends[1]), true)) {
            return self.splice(places, &points, join);
        }
        let (mut from, mut to) = (self.place_of(points[0])?, self.place_of(points[last])?);
        if to < from {
            (from, to) = (to, from);
            points.reverse();
        }
        let origin = from.copy as f64 * self.period;
        points.iter_mut().for_each(|point| point[0] -= origin);
        (points[0], points[last]) = (self.point(from, from.copy), self.point(to, from.copy));
        let curve = path(&points, join, false).map_err(|error| moved(error, origin))?;
        self.insert(Defect { from, to, curve, inherited: false })
    }

    fn check_width(&self, width: f64) -> Result<(), Error> {
        let periods = width / self.period;
        if periods <= Self::WIDEST_DEFECT { Ok(()) } else { Err(Error::TooWide(periods)) }
    }

    fn insert(&mut self, defect: Defect) -> Result<(), Error> {
        // A defect that was drawn over inherited ones holds their shape.
        self.defects
            .retain(|old| !(old.inherited && defect.from <= old.from && old.to <= defect.to));
        let x = |place: Place| self.point(place, 0)[0];
        let clear = |a: &Defect, b: &Defect| {
            let gap = || distance(self.point(a.to, a.to.copy), self.point(b.from, a.to.copy));
            a.to <= b.from || gap() < 1e2 * SLIVER * self.period
        };
        let overlaps = |other: &&Defect| !clear(other, &defect) && !clear(&defect, other);
        if let Some(other) = self.defects.iter().find(overlaps) {
            return Err(Error::Overlaps { from: x(other.from), to: x(other.to) });
        }
        // A defect that changes nothing is left out, so that what it scatters is exactly zero.
        let old = self.plain_stretch(defect.from, defect.to, defect.from.copy);
        if defect.curve.pieces.is_empty() {
            return Err(Error::Crosses(self.point(defect.from, 0)));
        }
        let rounding = |point: Point| 2e-14 * (self.period + point[1].abs());
        let lies_on = |a: &Curve, b: &Curve| {
            a.samples().all(|(_, point)| b.distance(point) <= rounding(point))
        };
        // A lone fin replaces nothing.
        let is_same = || lies_on(&defect.curve, &old) && lies_on(&old, &defect.curve);
        if self.purpose == Purpose::Solve && !old.pieces.is_empty() && is_same() {
            return Ok(());
        }
        let (origin, [low, high]) = (defect.from.copy, defect.curve.bounds());
        let copy = |x: f64| origin + (x / self.period).round() as i64;
        let [from, to] = [copy(low[0]) - 2, copy(high[0]) + 3].map(|copy| Place { copy, u: 0.0 });
        let index = self.defects.partition_point(|other| other.from < defect.from);
        self.defects.insert(index, defect);
        let checked = check_crossing(&self.stretch(from, to, origin), self.period);
        checked.map_err(|error| {
            self.defects.remove(index);
            moved(error, origin as f64 * self.period)
        })
    }

    /// The inherited defects that reach between two places, and those places moved to hold them.
    fn widened(&self, from: Place, to: Place) -> Option<[Place; 2]> {
        let inherited = self.defects.iter().filter(|defect| defect.inherited);
        let mut reached = inherited.filter(|defect| from < defect.to && defect.from < to);
        let first = reached.next()?;
        let last = reached.next_back().unwrap_or(first);
        Some([
            if first.from < from { first.from } else { from },
            if last.to > to { last.to } else { to },
        ])
    }

    /// Replaces a part of the surface between two places, defects included, by a path.
    fn splice(
        &mut self,
        [from, to]: [Place; 2],
        points: &[Point],
        join: Join,
    ) -> Result<(), Error> {
        let (old, origin) = (self.stretch(from, to, from.copy), from.copy as f64 * self.period);
        let mut points: Vec<Point> = points.iter().map(|&[x, y]| [x - origin, y]).collect();
        let last = points.len() - 1;
        let mut joints = [0.0; 2];
        for (joint, end) in joints.iter_mut().zip([0, last]) {
            let (u, gap) = old.nearest(points[end]);
            let [end_at, nearest] = [points[end], old.point(u)].map(|[x, y]| [x + origin, y]);
            if gap > SLACK * self.period {
                return Err(Error::EndOffSurface { end: end_at, nearest });
            }
            (*joint, points[end]) = (u, old.point(u));
        }
        if joints[1] < joints[0] {
            joints.reverse();
            points.reverse();
        }
        let new = path(&points, join, false).map_err(|error| moved(error, origin))?;
        let mut curve = Curve::default();
        for part in [old.part(0.0, joints[0]), new, old.part(joints[1], old.end())] {
            part.pieces.into_iter().for_each(|piece| curve.push(piece, self.period));
        }
        self.insert(Defect { from, to, curve, inherited: false })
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
