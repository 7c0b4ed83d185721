//! The periodic surface and its defects.

use blochscat_curves::internal::{Piece, SLIVER, append_graph, check_crossing, positive, spline};
use blochscat_curves::{Curve, Error, Point, Purpose, distance};

/// Ends that should meet may miss by this fraction of the period, as typed numbers do.
pub(crate) const SLACK: f64 = 1e-6;

/// The periods over which the surface may lean.
const FURTHEST_OVERHANG: i64 = 200;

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
    /// Whether it came with the boundary below, so that this one's own defects may change it.
    pub inherited: bool,
}

/// An infinite periodic surface with local defects.
#[derive(Debug, Clone)]
pub struct Profile {
    pub(crate) period: f64,
    pub(crate) base: Curve,
    /// From left to right.
    pub(crate) defects: Vec<Defect>,
    pub(crate) purpose: Purpose,
}

impl Profile {
    /// The greatest width of one defect, in periods.
    pub const WIDEST_DEFECT: f64 = blochscat_curves::internal::WIDEST_DEFECT;

    /// The graph of a periodic function. A jump becomes a vertical wall.
    pub fn from_height(period: f64, height: &dyn Fn(f64) -> f64) -> Result<Self, Error> {
        Self::from_height_to(Purpose::Solve, period, height)
    }

    /// The same for any `purpose`.
    pub fn from_height_to(
        purpose: Purpose,
        period: f64,
        height: &dyn Fn(f64) -> f64,
    ) -> Result<Self, Error> {
        let period = positive("period", period)?;
        for x in (0..257)
            .step_by(if purpose == Purpose::Compare { 16 } else { 1 })
            .map(|i| period * ((f64::from(i) + 0.37) / 257.0 - 0.5))
        {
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
        append_graph(&mut base, height, [-period / 2.0, period / 2.0], (period, purpose), 0.0)?;
        base.line_to([period / 2.0, base.point(0.0)[1]], period);
        Ok(Self { period, base, defects: Vec::new(), purpose })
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
        let ends = points.iter_mut().filter(|point| point[0] == last[0]);
        ends.for_each(|point| point[0] = first[0] + period);
        points[end][1] = first[1];
        // The start moves to the copy at the origin, so that copies count periods from there.
        let shift = -(first[0] / period + 0.5).round() * period;
        points.iter_mut().for_each(|point| point[0] += shift);
        let base = path(&points, join, true)?;
        let mut profile = Self { period, base, defects: Vec::new(), purpose: Purpose::Solve };
        profile.base = without_crack(profile.base, period);
        let reach = profile.reach();
        if reach > FURTHEST_OVERHANG {
            return Err(Error::BadPoints);
        }
        let [from, to] = [-reach, reach + 1].map(|copy| Place { copy, u: 0.0 });
        check_crossing(&profile.stretch(from, to, 0), period)
            .map_err(|error| moved(error, -shift))?;
        Ok(profile)
    }

    /// The same profile, whose further defects are for this `purpose`.
    #[must_use]
    pub fn to(self, purpose: Purpose) -> Self {
        Self { purpose, ..self }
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
        let defects = self.defects.iter().map(scale).collect();
        Self { period, base: self.base.scaled(factor), defects, ..*self }
    }

    /// The same shape and defects, moved up by `rise`. Further defects may overlap those.
    pub fn lifted(&self, rise: f64) -> Self {
        let lift =
            |old: &Defect| Defect { curve: old.curve.moved([0.0, rise]), inherited: true, ..*old };
        let defects = self.defects.iter().map(lift).collect();
        Self { base: self.base.moved([0.0, rise]), defects, ..*self }
    }

    /// The height of the surface without its defects, if that is flat.
    pub fn level(&self) -> Option<f64> {
        let level = self.base.pieces[0].y[0];
        self.base.is_level(1e-14 * (self.period + level.abs())).then_some(level)
    }

    /// How many copies of the period, to either side, can pass over one of them.
    pub(crate) fn reach(&self) -> i64 {
        let xs = || self.base.pieces.iter().flat_map(|piece| piece.x);
        let width = xs().fold(f64::MIN, f64::max) - xs().fold(f64::MAX, f64::min);
        (width / self.period - SLACK).ceil().max(1.0) as i64
    }

    /// The first or the `last` place where the surface passes `x`.
    pub(crate) fn place_at(&self, x: f64, last: bool) -> Place {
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

    /// The copies of the period that can reach `x`.
    pub(crate) fn copies_near(&self, x: f64) -> std::ops::RangeInclusive<i64> {
        let copy = ((x - self.base.point(0.0)[0]) / self.period).floor() as i64;
        copy.saturating_sub(self.reach())..=copy.saturating_add(self.reach())
    }

    /// A defect's range in x, which covers the surface that it replaces.
    pub(crate) fn extent(&self, defect: &Defect) -> [f64; 2] {
        let [low, high] = defect.curve.bounds();
        let old = self.plain_stretch(defect.from, defect.to, defect.from.copy);
        let xs = old.pieces.iter().flat_map(|piece| piece.x);
        let range = xs.fold([low[0], high[0]], |[low, high], x| [low.min(x), high.max(x)]);
        range.map(|x| x + defect.from.copy as f64 * self.period)
    }

    /// A place's position, with x measured in copy `origin`.
    pub(crate) fn point(&self, place: Place, origin: i64) -> Point {
        let [x, y] = self.base.point(place.u);
        [x + (place.copy - origin) as f64 * self.period, y]
    }

    /// The surface without defects between two places, with x measured in copy `origin`.
    pub(crate) fn plain_stretch(&self, from: Place, to: Place, origin: i64) -> Curve {
        let mut curve = Curve::default();
        self.append_plain(&mut curve, from, to, origin);
        curve
    }

    /// The surface across some `cells`, of which cell 0 begins at x = `left`. It is moved to begin
    /// there too, and may pass beyond the cells' sides under an overhang.
    pub(crate) fn across(&self, left: f64, cells: &std::ops::Range<i64>, defects: bool) -> Curve {
        let [from, to] = [(false, cells.start), (true, cells.end)].map(|(last, cell)| {
            let place = self.place_at(left, last);
            Place { copy: place.copy + cell, ..place }
        });
        match defects {
            true => self.stretch(from, to, cells.start),
            false => self.plain_stretch(from, to, cells.start),
        }
    }

    fn append_plain(&self, curve: &mut Curve, from: Place, to: Place, origin: i64) {
        for copy in from.copy..=to.copy {
            let start = if copy == from.copy { from.u } else { 0.0 };
            let end = if copy == to.copy { to.u } else { self.base.end() };
            let shift = (copy - origin) as f64 * self.period;
            for (piece, a, b) in self.base.between(start, end) {
                curve.push(piece.part(a, b).shifted(shift), self.period);
            }
        }
    }

    /// The surface between two places, with every defect that reaches between them.
    pub(crate) fn stretch(&self, from: Place, to: Place, origin: i64) -> Curve {
        let (mut curve, mut reached) = (Curve::default(), from);
        for defect in self.defects.iter().filter(|defect| from < defect.to && defect.from < to) {
            self.append_plain(&mut curve, reached, defect.from, origin);
            let shift = (defect.from.copy - origin) as f64 * self.period;
            for piece in &defect.curve.pieces {
                curve.push(piece.clone().shifted(shift), self.period);
            }
            reached = defect.to;
        }
        self.append_plain(&mut curve, reached, to, origin);
        curve
    }
}

/// The points without immediate repeats.
pub(crate) fn distinct(points: &[Point], period: f64) -> Result<Vec<Point>, Error> {
    let finite = points.as_flattened().iter().all(|value| (value / period).abs() < 1e12);
    let mut points = points.to_vec();
    points.dedup_by(|a, b| distance(*a, *b) <= SLIVER * period);
    if finite && points.len() >= 2 { Ok(points) } else { Err(Error::BadPoints) }
}

pub(crate) fn path(points: &[Point], join: Join, periodic: bool) -> Result<Curve, Error> {
    let pieces = match join {
        Join::Straight => points.windows(2).map(|pair| Piece::line(pair[0], pair[1])).collect(),
        Join::Spline => spline(points, periodic)?,
    };
    Ok(Curve { pieces })
}

/// A period drawn as a closed box, up at its start and down at its end, would leave a crack of no
/// width between two copies. Only the difference of the two heights is a real wall.
fn without_crack(mut base: Curve, period: f64) -> Curve {
    let vertical = |piece: &Piece| piece.x[0] == piece.x[1];
    if let [first, _, .., last] = &base.pieces[..]
        && vertical(first)
        && vertical(last)
        && first.y[1] > 0.0
        && last.y[1] < 0.0
    {
        let end = [last.x[0], first.point(1.0)[1]];
        base.pieces.pop();
        base.pieces.remove(0);
        base.line_to(end, period);
    }
    base
}

/// The error with its position moved by `shift` in x.
pub(crate) fn moved(error: Error, shift: f64) -> Error {
    match error {
        Error::Crosses([x, y]) => Error::Crosses([x + shift, y]),
        Error::NotFinite(x) => Error::NotFinite(x + shift),
        Error::TooRough(x) => Error::TooRough(x + shift),
        Error::NotAGraph(x) => Error::NotAGraph(x + shift),
        other => other,
    }
}
