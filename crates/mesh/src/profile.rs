//! The periodic surface and its defects.

use crate::curve::{Curve, SLIVER};
use crate::piece::Piece;
use crate::{Error, Point, crossing, distance, fit, positive, spline};

/// Ends that should meet may miss by this fraction of the period, as typed numbers do.
const SLACK: f64 = 1e-6;

/// How the points of a path are joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Join {
    /// By straight lines. A repeated x is a vertical wall.
    Straight,
    /// By a cubic spline y(x): periodic for the surface, not-a-knot for a defect.
    Spline,
}

/// A point of the periodic surface: which copy of the period, and the parameter on it.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Place {
    pub copy: i64,
    pub u: f64,
}

/// A curve that replaces the surface between two places. Its x is measured in copy `from.copy`.
#[derive(Debug, Clone)]
pub(crate) struct Defect {
    pub from: Place,
    pub to: Place,
    pub curve: Curve,
}

/// An infinite periodic surface with local defects.
#[derive(Debug, Clone)]
pub struct Profile {
    pub(crate) period: f64,
    pub(crate) base: Curve,
    /// From left to right.
    pub(crate) defects: Vec<Defect>,
}

impl Profile {
    /// The greatest width of one defect, in periods.
    pub const WIDEST_DEFECT: f64 = 200.0;

    /// The graph of a periodic function. A jump becomes a vertical wall.
    pub fn from_height(period: f64, height: &dyn Fn(f64) -> f64) -> Result<Self, Error> {
        let period = positive("period", period)?;
        for x in (0..257).map(|i| period * ((f64::from(i) + 0.37) / 257.0 - 0.5)) {
            let (here, there) = (height(x), height(x + period));
            if !here.is_finite() {
                return Err(Error::NotFinite(x));
            }
            let repeats = (here - there).abs() <= 1e-9 * period + 1e-12 * here.abs();
            if !repeats {
                let error = Error::NotPeriodic { period, x, here, there };
                return Err(if there.is_finite() { error } else { Error::NotFinite(x + period) });
            }
        }
        let mut base = Curve::default();
        fit::append_graph(&mut base, height, [-period / 2.0, period / 2.0], period)?;
        base.line_to([period / 2.0, base.point(0.0)[1]], period);
        Ok(Self { period, base, defects: Vec::new() })
    }

    /// One period given by points, from its first to its last.
    pub fn from_points(period: f64, points: &[Point], join: Join) -> Result<Self, Error> {
        let period = positive("period", period)?;
        let mut points = distinct(points, period)?;
        let (first, end) = (points[0], points.len() - 1);
        let last = points[end];
        let span = last[0] - first[0];
        if (span - period).abs() > SLACK * period {
            return Err(Error::WrongSpan { span, period });
        }
        if (last[1] - first[1]).abs() > SLACK * period {
            return Err(Error::EndsDiffer { first: first[1], last: last[1] });
        }
        points
            .iter_mut()
            .filter(|point| point[0] == last[0])
            .for_each(|point| point[0] = first[0] + period);
        points[end][1] = first[1];
        // The start moves to the copy at the origin, so that copies count periods from there.
        let shift = -(first[0] / period + 0.5).round() * period;
        points.iter_mut().for_each(|point| point[0] += shift);
        let mut profile = Self { period, base: path(&points, join, true)?, defects: Vec::new() };
        profile.base = without_fin(profile.base, period);
        let [from, to] = [-1, 2].map(|copy| Place { copy, u: 0.0 });
        crossing::check(&profile.stretch(from, to, 0), period)
            .map_err(|error| moved(error, -shift))?;
        Ok(profile)
    }

    /// Λ.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The lowest and the highest y of the surface and its defects.
    pub fn height_range(&self) -> [f64; 2] {
        let curves =
            [&self.base].into_iter().chain(self.defects.iter().map(|defect| &defect.curve));
        let grow = |[low, high]: [f64; 2], [a, b]: [Point; 2]| [low.min(a[1]), high.max(b[1])];
        curves.map(Curve::bounds).fold([f64::INFINITY, f64::NEG_INFINITY], grow)
    }

    /// The same shape with every length multiplied so that the period becomes `period`.
    pub fn scaled_to(&self, period: f64) -> Self {
        let factor = period / self.period;
        let scale = |defect: &Defect| Defect { curve: defect.curve.scaled(factor), ..*defect };
        Self {
            period,
            base: self.base.scaled(factor),
            defects: self.defects.iter().map(scale).collect(),
        }
    }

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
            if limit.abs().min(value.abs()) > SLACK * self.period {
                return Err(Error::OffsetAtEnd { x, offset: limit });
            }
        }
        let (start, end) = (self.place_at(from, false), self.place_at(to, true));
        let origin = start.copy as f64 * self.period;
        let added = |x: f64| offset((x + origin).clamp(from + inset(from), to - inset(to)));
        let old = self.plain_stretch(start, end, start.copy);
        let mut curve = Curve::default();
        for piece in &old.pieces {
            if piece.x[1] - piece.x[0] > SLIVER * self.period {
                let height = |x: f64| piece.point(piece.parameter(x))[1] + added(x);
                fit::append_graph(&mut curve, &height, piece.x, self.period)
                    .map_err(|error| moved(error, origin))?;
            } else if piece.x[0] - piece.x[1] > SLIVER * self.period {
                let height = |t: f64| piece.point(t)[1] + added(piece.point(t)[0]);
                let mut forwards = Curve::default();
                fit::append_graph(
                    &mut forwards,
                    &|x| height(piece.parameter(x)),
                    [piece.x[1], piece.x[0]],
                    self.period,
                )?;
                forwards
                    .pieces
                    .iter()
                    .rev()
                    .for_each(|part| curve.push(part.part(1.0, 0.0), self.period));
            }
            // Vertical walls come back as the jumps between their neighbours.
        }
        self.insert(Defect { from: start, to: end, curve })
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

    /// A place's position, with x measured in copy `origin`.
    pub(crate) fn point(&self, place: Place, origin: i64) -> Point {
        let [x, y] = self.base.point(place.u);
        [x + (place.copy - origin) as f64 * self.period, y]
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

    /// The surface without defects between two places, with x measured in copy `origin`.
    pub(crate) fn plain_stretch(&self, from: Place, to: Place, origin: i64) -> Curve {
        let mut curve = Curve::default();
        self.append_plain(&mut curve, from, to, origin);
        curve
    }

    fn append_plain(&self, curve: &mut Curve, from: Place, to: Place, origin: i64) {
        for copy in from.copy..=to.copy {
            let start = if copy == from.copy { from.u } else { 0.0 };
            let end = if copy == to.copy { to.u } else { self.base.end() };
            for (piece, a, b) in self.base.between(start, end) {
                curve.push(
                    piece.part(a, b).shifted((copy - origin) as f64 * self.period),
                    self.period,
                );
            }
        }
    }

    /// The surface between two places, with every defect that reaches between them.
    pub(crate) fn stretch(&self, from: Place, to: Place, origin: i64) -> Curve {
        let (mut curve, mut reached) = (Curve::default(), from);
        for defect in self.defects.iter().filter(|defect| from < defect.to && defect.from < to) {
            self.append_plain(&mut curve, reached, defect.from, origin);
            for piece in &defect.curve.pieces {
                curve.push(
                    piece.clone().shifted((defect.from.copy - origin) as f64 * self.period),
                    self.period,
                );
            }
            reached = defect.to;
        }
        self.append_plain(&mut curve, reached, to, origin);
        curve
    }
}

/// The points without immediate repeats.
fn distinct(points: &[Point], period: f64) -> Result<Vec<Point>, Error> {
    let finite = points.as_flattened().iter().all(|value| (value / period).abs() < 1e12);
    let mut points = points.to_vec();
    points.dedup_by(|a, b| distance(*a, *b) <= SLIVER * period);
    if finite && points.len() >= 2 { Ok(points) } else { Err(Error::BadPoints) }
}

fn path(points: &[Point], join: Join, periodic: bool) -> Result<Curve, Error> {
    let pieces = match join {
        Join::Straight => points.windows(2).map(|pair| Piece::line(pair[0], pair[1])).collect(),
        Join::Spline => spline::pieces(points, periodic)?,
    };
    Ok(Curve { pieces })
}

/// A period drawn as a closed box, up at its start and down at its end, would leave a wall of no
/// thickness between two copies. Only the difference of the two heights is a real wall.
fn without_fin(mut base: Curve, period: f64) -> Curve {
    let vertical = |piece: &Piece| piece.x[0] == piece.x[1];
    if let [first, _, .., last] = &base.pieces[..]
        && vertical(first)
        && vertical(last)
        && first.y[1] * last.y[1] < 0.0
    {
        let end = [last.x[0], first.point(1.0)[1]];
        base.pieces.pop();
        base.pieces.remove(0);
        base.line_to(end, period);
    }
    base
}

/// The error with its position moved by `shift` in x.
fn moved(error: Error, shift: f64) -> Error {
    match error {
        Error::Crosses([x, y]) => Error::Crosses([x + shift, y]),
        Error::NotFinite(x) => Error::NotFinite(x + shift),
        Error::TooRough(x) => Error::TooRough(x + shift),
        Error::NotAGraph(x) => Error::NotAGraph(x + shift),
        other => other,
    }
}
