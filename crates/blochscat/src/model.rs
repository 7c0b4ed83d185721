//! A scene, checked and scaled to the period 2π, so that no result depends on the unit of length.

use crate::error::shown;
use crate::shape::Geometry;
use crate::top::Top;
use crate::{Boundary, Complex64, Error, Grid, Part, Point, Scene, limits};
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

        let (mut sources, mut emitters) = (Vec::new(), Vec::new());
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
                }
                Source::Wave(wave) => extent.add(part, wave.centre())?,
                _ => {}
            }
            sources.push(source);
        }

        let on_source =
            |at: Point| emitters.iter().any(|&source| distance(source, at) <= TOUCH * TAU);
        let (mut probes, mut silent) = (Vec::new(), Vec::new());
        for (index, at) in scene.probes.iter().map(|at| at.map(|v| v * scale)).enumerate() {
            let part = Part::Probe(index);
            extent.add(part, at)?;
            let rounding = 8.0 * f64::EPSILON * (1.0 + (at[0].abs() + at[1].abs()) / TAU);
            if at[1] <= geometry.heights[1] + 0.1
                && clearance(part, "probe", at)? <= rounding
                && wall == Wall::Soft
            {
                silent.push(index);
            }
            part.require(!on_source(at), || "the probe lies on a point source, where the field is infinite; move it, or give that source a scene of its own".to_owned())?;
            probes.push(at);
        }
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
        let local = !layout.patches.is_empty()
            || self.sources.iter().any(|source| !matches!(source, Source::Plane(_)));
        if local { Some(self.span[1] - self.span[0]) } else { may_guide.then_some(0.0) }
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

fn lattice(scene: &Scene) -> Result<Lattice, Error> {
    let (period, range) = (scene.period, limits::WAVENUMBER_TIMES_PERIOD);
    Part::Period.require((1e-100..=1e100).contains(&period), || {
        format!("the period must be positive and finite, not {}", shown(period))
    })?;
    let product = scene.wavenumber * period;
    Part::Wavenumber.require(range.contains(&product), || {
        let (least, most) = (range.start(), range.end());
        format!("the wavenumber times the period must lie between {least:e} and {most}, not {}; check that wavenumber or wavelength has the period's unit", shown(product))
    })?;
    Lattice::new(TAU, product / TAU).map_err(|error| Part::Wavenumber.invalid(error))
}

fn wall(boundary: Boundary) -> Result<Wall, Error> {
    let eta = match boundary {
        Boundary::Soft => return Ok(Wall::Soft),
        Boundary::Hard => Complex64::ZERO,
        Boundary::Impedance(eta) => eta,
    };
    Part::Boundary.require(eta.norm() <= limits::ADMITTANCE, || {
        format!(
            "the admittance must be finite and at most {:e}; beyond that, use a soft wall",
            limits::ADMITTANCE
        )
    })?;
    Part::Boundary.require(eta.re >= 0.0, || {
        "the admittance has a negative real part, so the wall would give power; the sign convention is du/dn = i k eta u, \
         with time as exp(-i omega t) and n pointing into the wall"
            .to_owned()
    })?;
    Ok(Wall::Admittance(eta))
}

/// Checks the settings and the sizes of the results.
fn check_requests(scene: &Scene) -> Result<(), Error> {
    let (range, sources) = (limits::TOLERANCE, scene.sources.len());
    Part::Tolerance.require(range.contains(&scene.tolerance), || {
        format!(
            "the tolerance must lie between {:e} and {}, not {}",
            range.start(),
            range.end(),
            shown(scene.tolerance)
        )
    })?;
    Part::Memory.require(scene.memory > 0.0, || {
        format!("memory must be a positive number of gigabytes, not {}", shown(scene.memory))
    })?;
    Part::Source(0).require(sources > 0, || "the scene has no source; add one".to_owned())?;
    Part::Source(limits::SOURCES).require(sources <= limits::SOURCES, || {
        format!("a scene may have at most {} sources", limits::SOURCES)
    })?;
    for (part, name, count) in [
        (Part::Probe(0), "probes", scene.probes.len()),
        (Part::FarField(0), "far_field angles", scene.far_field.len()),
    ] {
        part.require(count * sources <= limits::VALUES, || {
            format!(
                "{count} {name} for {sources} sources exceed the limit of {} values; ask for fewer",
                limits::VALUES
            )
        })?;
    }
    // Along a hard wall the far field jumps between zero and not, with any change of the surface.
    let hard = wall(scene.boundary)? == Wall::Admittance(Complex64::ZERO);
    for (index, &angle) in scene.far_field.iter().enumerate() {
        let part = Part::FarField(index);
        part.require(angle.abs() <= 90.0, || {
            format!(
                "a far_field angle must lie between -90 and 90 degrees from the normal, not {}",
                shown(angle)
            )
        })?;
        part.require(angle.abs() < 90.0 || !hard, || {
            "along a hard wall the far field has no stable value; use 89.9 degrees in place of 90"
                .to_owned()
        })?;
    }
    let Some(Grid { x, y, columns, rows }) = scene.grid else { return Ok(()) };
    let extents = [x, y].map(|[from, to]| (to - from) / scene.period);
    Part::Field.require(
        extents.iter().all(|&extent| extent > 1e-9 && extent <= limits::GRID_EXTENT),
        || {
            format!(
                "the field's x and y must each be an ascending range of at most {} periods",
                limits::GRID_EXTENT
            )
        },
    )?;
    Part::Field.require([columns, rows].iter().all(|side| (2..=limits::GRID_SIDE).contains(side)), || {
        format!("the field would have {columns} by {rows} pixels; choose pixels so that each side has from 2 to {}", limits::GRID_SIDE)
    })?;
    Part::Field.require(columns * rows * sources <= limits::GRID_VALUES, || {
        format!("{columns} by {rows} pixels for {sources} sources exceed the limit of {} values; lower pixels", limits::GRID_VALUES)
    })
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
