//! A scene, checked and scaled to the period 2π, so that no result depends on the unit of length.

use crate::band::{Band, Limit};
use crate::geometry::{Geometry, Period, Role};
use crate::media::Media;
use crate::placement::{Placement, TOUCH};
use crate::settings::{check_requests, lattice, period};
use crate::{Error, Part, Point, Scene};
use blochscat_bloch::scatter::Source;
use blochscat_dtn::Lattice;
use blochscat_fem::{Filling, Wall};
use blochscat_mesh::{Interface, Likeness, Purpose};
use std::f64::consts::TAU;
use std::sync::Arc;

/// Where nothing repeats, the structure counts as varying over this many cells. Two edges then span
/// a cell, which is under half a wavelength.
const APERIODIC_GRAIN: f64 = 2.5;

/// A flaw of this share of the period makes a mode leak by its square, which may be below rounding.
const LEAKLESS: f64 = 1e-7;

/// A source, ready for the solver.
pub(crate) struct Lit {
    /// A guided wave has its index among the guided modes.
    pub source: Source,
    /// The item in which its incident field is given. A guided wave has none.
    pub item: Option<usize>,
    /// The power of a beam or a Herglotz wave.
    pub power: Option<f64>,
    /// The relative change that rounding a position may cause.
    pub blur: f64,
}

pub(crate) struct Model<'a> {
    pub scene: &'a Scene,
    pub geometry: Arc<Geometry>,
    pub media: Media,
    pub period: Period,
    /// The scaled length of one of the scene's units.
    pub scale: f64,
    /// The length on which the structure varies along x.
    pub grain: f64,
    /// That of the vacuum.
    pub lattice: Lattice,
    pub lights: Vec<Lit>,
    /// The point sources' positions.
    pub emitters: Vec<Point>,
    /// The scene's probes, and then a sample of the field's grid.
    pub probes: Vec<Point>,
    /// The probes that lie on a soft wall, where the field is exactly zero.
    pub silent: Vec<usize>,
    /// The lines through which the flux is wanted.
    pub lines: Vec<[Point; 2]>,
    pub top: Limit,
    pub bottom: Option<Limit>,
    /// The least and the greatest x of sources, defects, probes and grid.
    pub span: [f64; 2],
    /// The greatest distance of any of them from the origin.
    pub radius: f64,
    /// The largest wavenumber of a wave that runs anywhere in the scene.
    pub fastest: f64,
    may_guide: bool,
}

impl<'a> Model<'a> {
    pub fn new(scene: &'a Scene) -> Result<Self, Error> {
        Self::build(scene, None)
    }

    /// A `scene` that differs very little from this one, in the same cells and between the same limits.
    pub fn beside<'b>(&self, scene: &'b Scene, purpose: Purpose) -> Result<Model<'b>, Error> {
        Model::build(scene, Some((self, purpose)))
    }

    fn build(scene: &'a Scene, other: Option<(&Model, Purpose)>) -> Result<Self, Error> {
        Part::Wavenumber.require(
            scene.wavenumber > 0.0 && scene.wavenumber.is_finite() || scene.period.is_some(),
            || "the wavenumber must be positive and finite".to_owned(),
        )?;
        let media = Media::new(&scene.design, scene.wavenumber, scene.polarisation)?;
        let chosen = other.map(|own| own.0.period).filter(|_| scene.period.is_none());
        let period = chosen.unwrap_or_else(|| period(scene, &media));
        let (lattice, scale) =
            (lattice(scene.wavenumber, period.length, &media)?, TAU / period.length);
        check_requests(scene, period)?;
        let geometry = match other {
            Some((other, purpose)) => Arc::new(Geometry::new(
                period,
                &scene.design,
                Role::Beside(&other.geometry, purpose),
            )?),
            None => scene.geometry(period)?,
        };
        let k = lattice.wavenumber();
        let (tiling, scaled) = (&geometry.tiling, |at: Point| at.map(|v| v * scale));
        let open_below = |part: Part, what: &str| {
            part.require(media.is_clear(tiling.lowest), || {
                let (is, cure) = match media.medium(tiling.lowest) {
                    Some(_) => (
                        "a lossy substrate or a metal",
                        "give it a real index, or make it a layer on a lossless one",
                    ),
                    None => ("a wall", "give [surface] a material in place of its boundary"),
                };
                format!("{what} needs a lossless substrate, but below is {is}; {cure}")
            })
        };
        if !scene.far_field_below.is_empty() {
            open_below(Part::FarFieldBelow(0), "a far field below")?;
        }

        let (mut placement, mut lights) = (Placement::new(&geometry, &media, period)?, Vec::new());
        for (index, source) in scene.sources.iter().enumerate() {
            let (part, mut blur) = (Part::Source(index), 0.0);
            let item = if let Some(at) = source.position().map(scaled) {
                blur = placement.source(part, at)?;
                tiling.item_at(at)
            } else if source.is_from_below() {
                open_below(part, "light from below")?;
                tiling.item_at([tiling.left, f64::MIN])
            } else {
                0
            };
            source.focus().map(|focus| placement.add(part, scaled(focus))).transpose()?;
            let medium = media.medium(item).unwrap_or(blochscat_fem::Medium::VACUUM);
            let (own, power) = source.scaled(part, k * medium.index, scale, scene.wavenumber)?;
            let (item, power) = (
                (!source.is_guided()).then_some(item),
                power.map(|power| power * medium.stiffness.re),
            );
            lights.push(Lit { source: own, item, power, blur });
        }
        let mut probes: Vec<Point> = scene.probes.iter().copied().map(scaled).collect();
        let blurs =
            probes.iter().enumerate().map(|(index, &at)| placement.probe(Part::Probe(index), at));
        let blurs = blurs.collect::<Result<Vec<_>, _>>()?;
        // The probes are judged by the largest, so the one furthest from a soft wall counts.
        let clearest = blurs.iter().flatten().copied().reduce(f64::min).unwrap_or(0.0);
        lights.iter_mut().for_each(|light| light.blur += clearest);
        let lines: Vec<[Point; 2]> = scene.flux.iter().map(|line| line.map(scaled)).collect();
        lines
            .iter()
            .enumerate()
            .try_for_each(|(index, &line)| placement.line(Part::Flux(index), line))?;
        if let Some(grid) = &scene.grid {
            probes.extend(placement.grid(grid, scale)?);
        }

        let Placement { span, radius, emitters, .. } = placement;
        let (grain, may_guide) = (
            if period.given { TAU } else { APERIODIC_GRAIN * TAU },
            other.map_or_else(|| may_guide(&geometry, &media, k), |own| own.0.may_guide),
        );
        let beams = [false, true].map(|below| {
            scene.sources.iter().any(|own| own.focus().is_some() && own.is_from_below() == below)
        });
        let band = Band {
            geometry: &geometry,
            media: &media,
            wavenumber: k,
            grain,
            emitters: &emitters,
            beams,
            may_guide,
            varies: !scene.parameters.is_empty(),
        };
        let (top, bottom) = match other {
            Some((own, _)) => {
                (band.follow(1.0, &own.top), own.bottom.as_ref().map(|own| band.follow(-1.0, own)))
            }
            None => band.choose(scene.top.map(|top| top * scale), scale)?,
        };
        let silent = (0..blurs.len()).filter(|&index| blurs[index].is_none()).collect();
        let fastest = k * media.fastest(media.all());
        Ok(Self {
            scene,
            geometry,
            media,
            period,
            scale,
            grain,
            lattice,
            lights,
            emitters,
            probes,
            silent,
            lines,
            top,
            bottom,
            span,
            radius,
            fastest,
            may_guide,
        })
    }

    /// The distance over which the rule in α must hold, if a rule is needed at all.
    pub fn reach(&self) -> Option<f64> {
        if self.has_local_loads() {
            Some(self.span[1] - self.span[0])
        } else {
            self.may_guide.then_some(0.0)
        }
    }

    pub fn has_defects(&self) -> bool {
        !self.geometry.tiling.patches.is_empty()
    }

    /// Whether the scene is more than plane waves on a perfect grating.
    pub fn has_local_loads(&self) -> bool {
        self.has_defects() || self.scene.sources.iter().any(|source| source.plane_angle().is_none())
    }

    /// Whether nothing is asked but the orders of a perfect grating, and what it absorbs.
    pub fn wants_only_orders(&self) -> bool {
        !self.has_local_loads()
            && !self.may_guide
            && self.probes.is_empty()
            && self.lines.is_empty()
    }

    /// Whether a probe, a line, a grid or a point source lies in the meshes, or as near to them as
    /// the relief does.
    pub fn is_read_inside(&self) -> bool {
        let top = self.top.height + self.top.exterior.gap;
        let bottom = self.bottom.as_ref().map_or(f64::MIN, |own| own.height - own.exterior.gap);
        let points = self.probes.iter().chain(&self.emitters).map(|at| [at[1]; 2]);
        let mut ranges = points.chain(self.lines.iter().map(|[a, b]| [a[1], b[1]]));
        self.scene.grid.is_some() || ranges.any(|[a, b]| a.min(b) < top && a.max(b) > bottom)
    }

    /// The top, and the bottom if there is one.
    pub fn limits(&self) -> impl Iterator<Item = &Limit> + Clone {
        [&self.top].into_iter().chain(&self.bottom)
    }

    /// Whether the height `y` lies within the meshes.
    pub fn is_meshed(&self, y: f64) -> bool {
        y <= self.top.height && self.bottom.as_ref().is_none_or(|bottom| y >= bottom.height)
    }

    /// The item at a point. One on a wall belongs to the medium beside it.
    pub fn open_item_at(&self, [x, y]: Point) -> usize {
        let step = 10.0 * TOUCH * TAU;
        let around = [[x, y], [x, y + step], [x - step, y], [x + step, y], [x, y - step]];
        let mut items = around.into_iter().map(|at| self.geometry.tiling.item_at(at));
        items.find(|&item| self.media.medium(item).is_some()).unwrap_or(0)
    }

    /// The interfaces across a `range` of x, in the scene's units; and the wall, if it is the only one.
    pub fn outlines(&self, range: [f64; 2]) -> (Vec<Vec<Point>>, Vec<Point>) {
        let mut lines = self.geometry.outlines(range, (range[1] - range[0]) / 4000.0);
        lines.iter_mut().flatten().for_each(|point| *point = point.map(|v| v / self.scale));
        let is_lone = lines.len() == 1 && self.media.medium(self.geometry.tiling.lowest).is_none();
        let wall = if is_lone { lines[0].clone() } else { Vec::new() };
        (lines, wall)
    }

    /// The wavenumbers of the cover and of the substrate; 0 where no wave can leave.
    pub fn light_lines(&self) -> [f64; 2] {
        [0, self.geometry.tiling.lowest].map(|item| {
            f64::from(self.media.is_clear(item)) * self.lattice.wavenumber() * self.media.bulk(item)
        })
    }

    /// Each plane wave's half-space (1 is below) and angle, and the same for each direction in
    /// which there is a far field.
    pub fn directions(&self) -> impl Iterator<Item = (usize, f64)> {
        let sources = self.scene.sources.iter();
        let planes = sources
            .filter_map(|source| Some((source.is_from_below().into(), source.plane_angle()?)));
        let far = [&self.scene.far_field, &self.scene.far_field_below].into_iter().enumerate();
        let far = far.flat_map(|(half, angles)| angles.iter().map(move |&angle| (half, angle)));
        planes.chain(far.filter(|far| self.has_local_loads() && far.1.abs() < 90.0))
    }

    /// Whether waves can leave downwards.
    pub fn is_open_below(&self) -> bool {
        self.media.is_clear(self.geometry.tiling.lowest)
    }

    /// Whether a plane wave can run along the perfect grating undisturbed: through a uniform
    /// medium, or over a flat hard wall. Everywhere else the far field vanishes at ±90°.
    pub fn lets_waves_graze(&self) -> bool {
        let (fillings, hard) = (&self.media.fillings, Filling::Wall(Wall::Admittance(0.0.into())));
        self.geometry.tiling.plain.interfaces.iter().all(
            |Interface { curve, sides, fin, .. }| {
                let [low, high] = curve.bounds();
                let wall = fin.filter(|&fin| fillings[fin].wall().is_some());
                let [a, b] = [sides[0], wall.unwrap_or(sides[1])].map(|side| fillings[side]);
                a == b || (a == hard || b == hard) && high[1] - low[1] < 1e-13
            },
        )
    }
}

/// Whether the perfect grating may have guided modes. It has none if it is lossy or uniform, nor
/// above a soft graph. Otherwise some α must have no order that propagates, in the true period,
/// which may be a fraction of the one given.
fn may_guide(geometry: &Geometry, media: &Media, wavenumber: f64) -> bool {
    let tiling = &geometry.tiling;
    let mut regions = tiling.plain.interfaces.iter().flat_map(|interface| interface.sides);
    let is_soft_graph = |own: &Interface| {
        media.fillings[own.sides[1]] == Filling::Wall(Wall::Soft)
            && own.sides[0] == 0
            && !own.curve.overhangs()
    };
    if regions.any(|region| media.fillings[region].is_lossy())
        || tiling.plain.interfaces.iter().all(is_soft_graph)
    {
        return false;
    }
    let least = (2.0 * wavenumber * media.bulk(0).max(media.bulk(tiling.lowest))) as u32 + 1;
    let same = |a: usize, b: usize| media.fillings[a] == media.fillings[b];
    let likeness = Likeness { same: &same, slack: LEAKLESS };
    least == 1 || (least..2 * least + 16).any(|times| tiling.repeats(times, likeness))
}
