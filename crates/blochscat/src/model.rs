//! A scene, checked and scaled to the period 2π, so that no result depends on the unit of length.

use crate::error::shown;
use crate::settings::{check_requests, lattice, wall};
use crate::shape::Geometry;
use crate::top::Top;
use crate::{Error, Grid, Part, Point, Scene, limits};
use blochscat_bloch::scatter::Source;
use blochscat_dtn::Lattice;
use blochscat_fem::Wall;
use blochscat_incident::Descending;
use blochscat_mesh::distance;
use std::f64::consts::TAU;

/// Points this near, in periods, count as touching.
pub(crate) const TOUCH: f64 = 1e-9;

pub(crate) struct Model<'a> {
    pub scene: &'a Scene,
    pub geometry: &'a Geometry,
    /// The scaled length of one of the scene's units.
    pub scale: f64,
    pub lattice: Lattice,
    pub wall: Wall,
    pub sources: Vec<Source>,
    /// The point sources' positions.
    pub emitters: Vec<Point>,
    /// The scene's probes, and then a sample of the field's grid.
    pub probes: Vec<Point>,
    /// The probes that lie on a soft wall, where the field is exactly zero.
    pub silent: Vec<usize>,
    pub top: Top,
    /// The least and the greatest x of sources, defects, probes and grid.
    pub span: [f64; 2],
    /// The greatest distance of any of them from the origin.
    pub radius: f64,
    /// For each source, the relative change that rounding a position may cause. Beside a soft wall
    /// the field is proportional to the distance from it.
    pub blur: Vec<f64>,
}

impl<'a> Model<'a> {
    pub fn new(scene: &'a Scene) -> Result<Self, Error> {
        let (lattice, wall) = (lattice(scene)?, wall(scene.boundary)?);
        check_requests(scene)?;
        let (geometry, scale) = (scene.geometry()?, TAU / scene.period);
        let mut extent = Extent {
            floor: geometry.heights[1],
            span: [f64::INFINITY, f64::NEG_INFINITY],
            radius: TAU,
        };
        for patch in &geometry.layout.patches {
            let x = geometry.layout.origin[0] + TAU * patch.first as f64;
            [x, x + TAU * patch.count as f64]
                .into_iter()
                .try_for_each(|x| extent.add(Part::Defect(0), [x, extent.floor]))?;
        }
        let clearance = |part: Part, name: &str, at: Point| {
            let gap = geometry.layout.clearance(at) / TAU;
            part.require(gap >= -TOUCH, || {
                let wall = geometry.layout.heights(at[0]).into_iter().fold(f64::MIN, f64::max);
                let [x, y, wall] = [at[0], at[1], wall].map(|value| shown(value / scale));
                format!("the {name} at ({x}, {y}) is inside the wall; the surface there is at y = {wall}, so move it up")
            })?;
            Ok(gap)
        };

        let rounding = |at: Point| 8.0 * f64::EPSILON * (1.0 + (at[0].abs() + at[1].abs()) / TAU);
        let (mut sources, mut emitters, mut blur) =
            (Vec::new(), Vec::new(), vec![0.0; scene.sources.len()]);
        for (index, source) in scene.sources.iter().enumerate() {
            let part = Part::Source(index);
            let source = source.scaled(part, lattice.wavenumber(), scale)?;
            match &source {
                Source::Point(point) => {
                    extent.add(part, point.centre())?;
                    let gap = clearance(part, "source", point.centre())?;
                    part.require(gap > TOUCH, || {
                        format!(
                            "the source lies on the wall; lift it by more than {TOUCH:e} periods"
                        )
                    })?;
                    emitters.push(point.centre());
                    blur[index] =
                        if wall == Wall::Soft { 0.2 * rounding(point.centre()) / gap } else { 0.0 };
                }
                Source::Wave(wave) => extent.add(part, wave.centre())?,
                _ => {}
            }
            sources.push(source);
        }

        let on_source =
            |at: Point| emitters.iter().any(|&source| distance(source, at) <= TOUCH * TAU);
        let (mut probes, mut silent, mut clearest) = (Vec::new(), Vec::new(), f64::INFINITY);
        for (index, at) in scene.probes.iter().map(|at| at.map(|v| v * scale)).enumerate() {
            let part = Part::Probe(index);
            extent.add(part, at)?;
            let gap = if at[1] <= geometry.heights[1] + 0.1 {
                clearance(part, "probe", at)?
            } else {
                1.0
            };
            if wall == Wall::Soft && gap <= rounding(at) {
                silent.push(index);
            } else if wall == Wall::Soft {
                clearest = f64::min(clearest, 0.2 * rounding(at) / gap);
            }
            part.require(!on_source(at), || "the probe lies on a point source, where the field is infinite; move it, or give that source a scene of its own".to_owned())?;
            probes.push(at);
        }
        blur.iter_mut().filter(|_| clearest.is_finite()).for_each(|blur| *blur += clearest);
        if let Some(grid) = &scene.grid {
            (0..2).try_for_each(|i| {
                extent.add(Part::Field, [grid.x[i] * scale, grid.y[i] * scale])
            })?;
            let clear = |at: &Point| geometry.layout.clearance(*at) > 1e-3 * TAU && !on_source(*at);
            probes.extend(sample(grid).map(|at| at.map(|v| v * scale)).filter(clear));
        }
        let top = Top::choose(
            geometry,
            lattice.wavenumber(),
            &emitters,
            scene.top.map(|top| top * scale),
            scale,
        )?;
        Ok(Self {
            scene,
            geometry,
            scale,
            lattice,
            wall,
            sources,
            emitters,
            probes,
            silent,
            top,
            span: extent.span,
            radius: extent.radius,
            blur,
        })
    }

    /// The largest wavenumber along the wall. A reactive wall carries a wave shorter than λ.
    pub fn fastest(&self) -> f64 {
        let eta = self.wall.admittance();
        self.lattice.wavenumber()
            * if eta.re < -0.7 * eta.im { (1.0 - eta * eta).sqrt().re.max(1.0) } else { 1.0 }
    }

    /// The distance over which the rule in α must hold, if a rule is needed at all.
    pub fn reach(&self) -> Option<f64> {
        let layout = &self.geometry.layout;
        // A soft wall guides no wave unless it overhangs.
        let may_guide = if self.wall == Wall::Soft {
            layout.plain.wall.overhangs()
        } else {
            self.wall.admittance().re == 0.0
        };
        if self.has_local_loads() {
            Some(self.span[1] - self.span[0])
        } else {
            may_guide.then_some(0.0)
        }
    }

    /// Whether the scene is more than plane waves on a perfect grating.
    pub fn has_local_loads(&self) -> bool {
        !self.geometry.layout.patches.is_empty()
            || self.sources.iter().any(|source| !matches!(source, Source::Plane(_)))
    }
}

/// Where everything in the scene lies.
struct Extent {
    floor: f64,
    span: [f64; 2],
    radius: f64,
}

impl Extent {
    fn add(&mut self, part: Part, [x, y]: Point) -> Result<(), Error> {
        let (position, distance) = (limits::POSITION, limits::DISTANCE);
        part.require(x.hypot(y) <= position * TAU, || {
            format!("the position must be finite, and within {position:e} periods of the origin")
        })?;
        self.span = [self.span[0].min(x), self.span[1].max(x)];
        self.radius = self.radius.max(x.hypot(y));
        let far = (self.span[1] - self.span[0]).max((y - self.floor).abs()) / TAU;
        part.require(far <= distance, || {
            format!("this is {far:.0} periods from the surface or the rest of the scene, and the limit is {distance}; move it nearer, or use the far field")
        })
    }
}

/// Points scattered over the grid's rectangle, more densely near its foot.
fn sample(grid: &Grid) -> impl Iterator<Item = Point> {
    let between = |[from, to]: [f64; 2], share: f64| from + share * (to - from);
    (0..24).map(f64::from).map(move |i| {
        [
            between(grid.x, (0.3 + 0.618_034 * i).fract()),
            between(grid.y, ((i + 1.0) / 25.0).powi(2)),
        ]
    })
}
