//! Where the sources, probes and lines lie, checked against the walls and the limits.

use crate::geometry::Geometry;
use crate::media::Media;
use crate::period::ScenePeriod;
use crate::{Grid, Invalid, Part, Point, limits};
use blochscat_fem::{Filling, Wall};
use blochscat_mesh::{Interface, Tiling, distance};
use blochscat_words::internal::shown;
use std::f64::consts::TAU;

/// Points this near, in periods, count as touching.
pub const TOUCH: f64 = 1e-9;

/// Collects the scaled positions of everything in a scene.
pub struct Placement<'a> {
    geometry: &'a Geometry,
    media: &'a Media,
    period: ScenePeriod,
    /// The least and the greatest x so far.
    pub span: [f64; 2],
    /// The greatest distance from the origin so far.
    pub radius: f64,
    /// The point sources.
    pub emitters: Vec<Point>,
}

/// The rounding of a position, in periods.
fn rounding(at: Point) -> f64 {
    8.0 * f64::EPSILON * (1.0 + (at[0].abs() + at[1].abs()) / TAU)
}

/// The distance, in periods, to the nearest border of a medium that is `wanted`.
pub fn gap(tiling: &Tiling, media: &Media, at: Point, wanted: impl Fn(Filling) -> bool) -> f64 {
    let counts = |interface: &Interface| {
        let [a, b] = interface.sides.map(|side| media.fillings[side]);
        let [left, right] = interface.sides;
        left != right
            && !media.are_same(left, right)
            && (a.medium().is_some() && wanted(b) || b.medium().is_some() && wanted(a))
            || fin_wall(media, interface).is_some_and(&wanted)
    };
    tiling.nearest(at, counts).map_or(f64::INFINITY, |found| found.1 / TAU)
}

/// The wall of which `interface` is a fin, if it is one.
fn fin_wall(media: &Media, interface: &Interface) -> Option<Filling> {
    interface.fin.map(|fin| media.fillings[fin]).filter(|filling| filling.wall().is_some())
}

impl<'a> Placement<'a> {
    /// Begins with the defects.
    pub fn new(
        geometry: &'a Geometry,
        media: &'a Media,
        period: ScenePeriod,
    ) -> Result<Self, Invalid> {
        let span = [f64::INFINITY, f64::NEG_INFINITY];
        let mut placement =
            Self { geometry, media, period, span, radius: TAU, emitters: Vec::new() };
        for &(part, x) in geometry.places.iter().filter(|_| !geometry.tiling.patches.is_empty()) {
            placement.add(part, [x, geometry.heights[1]])?;
        }
        for x in patch_ends(&geometry.tiling) {
            placement.span = [placement.span[0].min(x), placement.span[1].max(x)];
        }
        Ok(placement)
    }

    pub fn add(&mut self, part: Part, [x, y]: Point) -> Result<(), Invalid> {
        let (position, distance, [low, high]) =
            (limits::POSITION, limits::DISTANCE, self.geometry.heights);
        part.require(x.hypot(y) <= position * TAU, || {
            let note = self.period.note();
            format!(
                "the position must be finite, and within {position:e} periods of the origin{note}"
            )
        })?;
        self.span = [self.span[0].min(x), self.span[1].max(x)];
        self.radius = self.radius.max(x.hypot(y));
        let far = (self.span[1] - self.span[0]).max(y - high).max(low - y) / TAU;
        part.require(far <= distance, || {
            format!("this is {far:.0} periods from the surface or the rest of the scene{}, and the limit is {distance}; move it nearer, or use the far field", self.period.note())
        })
    }

    fn gap(&self, at: Point, wanted: impl Fn(Filling) -> bool) -> f64 {
        let clear = at[1] > self.geometry.heights[1] + 0.1;
        if clear { 1.0 } else { gap(&self.geometry.tiling, self.media, at, wanted) }
    }

    fn is_in_wall(&self, at: Point) -> bool {
        self.media.medium(self.geometry.tiling.region_at(at)).is_none()
    }

    /// Refuses a point inside a wall. Returns the relative change that rounding its position may
    /// cause, since beside a soft wall the field is proportional to the distance; none on that wall.
    fn open_point(&mut self, part: Part, name: &str, at: Point) -> Result<Option<f64>, Invalid> {
        self.add(part, at)?;
        let in_wall = self.is_in_wall(at);
        part.require(!in_wall || self.gap(at, |other| other.wall().is_some()) <= TOUCH, || {
            let tiling = &self.geometry.tiling;
            let opens = |&(y,region): &(f64, usize)| y > at[1] && self.media.medium(region).is_some();
            let surface = tiling.column(at[0]).into_iter().find(opens).map_or(at[1], |(y,_)| y);
            let [x, y, surface] = [at[0], at[1], surface].map(|value| shown(value * self.period.length / TAU));
            format!("the {name} at ({x}, {y}) is inside the wall; the surface there is at y = {surface}, so move it up")
        })?;
        let gap = self.gap(at, |other| other == Filling::Wall(Wall::Soft));
        Ok((gap > if in_wall { TOUCH } else { rounding(at) }).then(|| 0.2 * rounding(at) / gap))
    }

    /// Adds a point source, and returns what rounding its position may cause.
    pub fn source(&mut self, part: Part, at: Point) -> Result<f64, Invalid> {
        let blur = self.open_point(part, "source", at)?;
        part.require(self.gap(at, |other| other.wall().is_some()) > TOUCH, || {
            format!("the source lies on the wall; lift it by more than {TOUCH:e} periods")
        })?;
        part.require(self.gap(at, |_| true) > TOUCH, || {
            format!("the source lies on an interface, so it belongs to neither medium; move it into one, by more than {TOUCH:e} periods")
        })?;
        part.require(self.media.general[self.geometry.tiling.region_at(at)].is_none(), || {
            "a point source must lie in a uniform medium, and this one is graded; give it a small shape of its own".to_owned()
        })?;
        self.emitters.push(at);
        Ok(blur.unwrap_or(0.0))
    }

    /// Whether a point lies between two media, where the normal part of E jumps.
    pub fn is_on_interface(&self, at: Point) -> bool {
        let parts = |Interface { sides: [a, b], .. }: &Interface| {
            a != b
                && !self.media.are_same(*a, *b)
                && [a, b].iter().all(|&&side| self.media.medium(side).is_some())
        };
        at[1] < self.geometry.heights[1] + 0.1
            && self.geometry.tiling.nearest(at, parts).is_some_and(|found| found.1 <= TOUCH * TAU)
    }

    fn is_on_source(&self, at: Point) -> bool {
        self.emitters.iter().any(|&source| distance(source, at) <= TOUCH * TAU)
    }

    /// Adds a probe, and returns what rounding its position may cause; none where the field is zero.
    pub fn probe(&mut self, part: Part, at: Point) -> Result<Option<f64>, Invalid> {
        let blur = self.open_point(part, "probe", at)?;
        let fin =
            self.geometry.tiling.nearest(at, |interface| fin_wall(self.media, interface).is_some());
        part.require(fin.is_none_or(|found| found.1 > TOUCH * TAU), || {
            "the probe lies on a fin, whose two faces have different fields; move it to one side"
                .to_owned()
        })?;
        part.require(!self.is_on_source(at), || "the probe lies on a point source, where the field is infinite; move it, or give that source a scene of its own".to_owned())?;
        Ok(blur)
    }

    /// Adds a line through which the flux is wanted.
    pub fn line(&mut self, part: Part, [a, b]: [Point; 2]) -> Result<(), Invalid> {
        [a, b].into_iter().try_for_each(|end| self.add(part, end))?;
        let length = distance(a, b);
        part.require((TOUCH..=limits::FLUX_LENGTH).contains(&(length / TAU)), || {
            let (most, note) = (limits::FLUX_LENGTH, self.period.note());
            format!("a flux line needs two different ends, at most {most} periods apart{note}")
        })?;
        let nearest = |&[x, y]: &Point| {
            let share =
                ((x - a[0]) * (b[0] - a[0]) + (y - a[1]) * (b[1] - a[1])) / (length * length);
            [0, 1].map(|i| a[i] + share.clamp(0.0, 1.0) * (b[i] - a[i]))
        };
        part.require(!self.emitters.iter().map(nearest).any(|at| self.is_on_source(at)), || {
            "the flux line runs through a point source, where the field is infinite; move it"
                .to_owned()
        })
    }

    /// Adds a grid, and returns points scattered over it, more densely near its foot.
    pub fn grid(&mut self, grid: &Grid, scale: f64) -> Result<Vec<Point>, Invalid> {
        (0..2).try_for_each(|i| self.add(Part::Field, [grid.x[i] * scale, grid.y[i] * scale]))?;
        let between = |[from, to]: [f64; 2], share: f64| scale * (from + share * (to - from));
        let shares =
            (0..24).map(f64::from).map(|i| ((0.3 + 0.618_034 * i).fract(), (i + 1.0) / 25.0));
        let points = shares.map(|(x, y)| [between(grid.x, x), between(grid.y, y.powi(2))]);
        let clear = |&at: &Point| {
            let is_off_walls = || {
                self.gap(at, |other| other.wall().is_some() || self.media.optics.has_both) > 1e-3
            };
            !self.is_in_wall(at) && is_off_walls() && !self.is_on_source(at)
        };
        Ok(points.filter(clear).collect())
    }
}

/// The x of each patch's two ends.
pub fn patch_ends(tiling: &Tiling) -> impl Iterator<Item = f64> + Clone {
    let cells = tiling.patches.iter().flat_map(|patch| [patch.cells.start, patch.cells.end]);
    cells.map(|cell| tiling.left + TAU * cell as f64)
}
