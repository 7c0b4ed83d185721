//! A scene, checked and scaled to the period 2π, so that no result depends on the unit of length.

use crate::error::failed;
use crate::modes::Layered;
use crate::placed::{Lit, Placed};
use crate::settings::{check_requests, lattice};
use crate::{Error, Part, Point, Scene};
use blochscat_coupled::Watch;
use blochscat_design::internal::{Band, Geometry, Limit, Media, Role, ScenePeriod, TOUCH};
use blochscat_dtn::Lattice;
use blochscat_fem::{Filling, Wall};
use blochscat_mesh::{Interface, Mesh, Purpose};
use blochscat_scatter::internal::{Accuracy, PeriodicOperator, Spaces};
use blochscat_scatter::{Grating, Source};
use blochscat_tiling::internal::Likeness;
use std::f64::consts::TAU;
use std::sync::Arc;

/// Where nothing repeats, the structure counts as varying over this many cells. One edge may then
/// span a cell, which is under half a wavelength.
const APERIODIC_GRAIN: f64 = 5.0;
/// A mode that an end leaves out reaches the orders only after it has come back from there, and is
/// scattered twice. So it must fall by √error/contrast, or with a margin by these powers of the two.
const FALL: [f64; 2] = [0.65, 1.5];
/// It always falls by this much.
const LEAST_FALL: f64 = 0.2;

/// Materials that differ by less than this, as they do for X-rays, stir up only faint modes.
const FAINT: f64 = 0.1;
/// The share of the memory that the samples of the zone may take.
pub(crate) const SAMPLES: f64 = 0.5;
/// A flaw of this share of the period makes a mode leak by its square, which may be below rounding.
const LEAKLESS: f64 = 1e-7;

pub(crate) struct Model<'a> {
    pub scene: &'a Scene,
    pub geometry: Arc<Geometry>,
    pub media: Media,
    pub period: ScenePeriod,
    /// The scaled length of one of the scene's units.
    pub scale: f64,
    /// The length on which the structure varies along x.
    pub grain: f64,
    /// That of the vacuum.
    pub lattice: Lattice,
    pub placed: Placed,
    pub top: Limit,
    pub bottom: Option<Limit>,

    /// The largest wavenumber of a wave that runs anywhere in the scene.
    pub fastest: f64,
    /// Whether the zone must be sampled for the modes' sake.
    seeks_modes: bool,
    pub layered: Option<Layered>,
    /// See [`lets_waves_graze`].
    pub lets_waves_graze: bool,
}

impl<'a> Model<'a> {
    pub fn new(scene: &'a Scene) -> Result<Self, Error> {
        Self::build(scene, None)
    }

    /// A `scene` that differs very little from this one, in the same cells and between the same limits.
    pub fn beside<'b>(&self, scene: &'b Scene, purpose: Purpose) -> Result<Model<'b>, Error> {
        Model::build(scene, Some((self, purpose)))
    }

    fn build(scene: &'a Scene, beside: Option<(&Model, Purpose)>) -> Result<Self, Error> {
        let (k, other) = (scene.wavenumber, beside.map(|(other, _)| other));
        Part::Wavenumber.require(k > 0.0 && k.is_finite() || scene.period.is_some(), || {
            "the wavenumber must be positive and finite".to_owned()
        })?;
        let media = Media::new(&scene.design, k, scene.polarisation)?;
        let chosen = other.map(|other| other.period).filter(|_| scene.period.is_none());
        let period =
            chosen.unwrap_or_else(|| ScenePeriod::new(scene.period, k, &scene.design, &media));
        let (lattice, scale) = (lattice(k, period.length, &media)?, TAU / period.length);
        check_requests(scene, period)?;
        let geometry = match beside {
            Some((other, purpose)) => {
                let role = Role::Beside(&other.geometry, purpose);
                Arc::new(Geometry::new(period, &scene.design, role)?)
            }
            None => scene.geometry(period)?,
        };
        let k = lattice.wavenumber();
        let placed = Placed::new(scene, &geometry, &media, period, k)?;
        let grain = if period.given { TAU } else { APERIODIC_GRAIN * TAU };
        let layered = Layered::new(&geometry, &media, lattice);
        let is_plain = geometry.tiling.patches.is_empty() && has_only_plane_waves(scene);
        let seeks_modes = other.map_or_else(
            || match &layered {
                Some(layered) if layered.is_dielectric() && is_plain => false,
                None if scene.modes => true,
                _ => {
                    scene.sources.iter().any(|source| source.is_guided())
                        || may_guide(&geometry, &media, k)
                }
            },
            |other| other.seeks_modes,
        );
        let beams = || scene.sources.iter().filter(|source| source.focus().is_some());
        let beams = [false, true].map(|below| beams().any(|beam| beam.is_from_below() == below));
        let varies = !scene.parameters.is_empty();
        let band = Band {
            geometry: &geometry,
            media: &media,
            wavenumber: k,
            grain,
            emitters: &placed.emitters,
            beams,
            may_guide: seeks_modes,
            is_faint: is_plain
                && placed.probes.len() + placed.lines.len() == 0
                && media.contrast() < FAINT,
            varies,
        };
        let (top, bottom) = match other {
            Some(Model { top, bottom, .. }) => {
                (band.follow(1.0, top), bottom.as_ref().map(|bottom| band.follow(-1.0, bottom)))
            }
            None => band.choose(scene.top.map(|top| top * scale), scale)?,
        };
        let fastest = k * media.fastest(media.all());
        Ok(Self {
            lets_waves_graze: lets_waves_graze(&geometry, &media),
            scene,
            geometry,
            media,
            period,
            scale,
            grain,
            lattice,
            placed,
            top,
            bottom,
            fastest,
            seeks_modes,
            layered,
        })
    }

    /// The spaces on its meshes, which keep element matrices in at most so many `bytes`.
    pub fn spaces(
        &self,
        plain: Mesh,
        patches: Vec<Mesh>,
        order: usize,
        bytes: f64,
    ) -> Result<Spaces, Error> {
        let cells = self.geometry.tiling.patches.iter().map(|patch| patch.cells.clone());
        Spaces::new(plain, cells.zip(patches).collect(), order, bytes).map_err(failed)
    }

    /// Its operator on `spaces`, factored. `tolerance` is for the modes and the rule in α. It keeps the
    /// leaky modes of a grating that it is `like`.
    pub fn grating(
        &self,
        spaces: &Spaces,
        tolerance: f64,
        like: Option<&Grating>,
        watch: &dyn Watch,
    ) -> Result<Grating, Error> {
        let exteriors = self.limits().map(|limit| limit.exterior.clone()).collect();
        let fillings = self.media.fillings.clone();
        let operator = PeriodicOperator {
            lattice: self.lattice,
            fillings,
            exteriors,
            extent: self.geometry.extent,
            heights: self.geometry.heights,
        };
        let memory = (1e9 * SAMPLES * self.scene.memory) as usize;
        let (fall, reach) = (self.fall(tolerance), self.reach());
        let accuracy =
            Accuracy { tolerance, fall, reach, memory, enters_patches: self.enters_patches() };
        let (grating, leaky) =
            rayon::join(|| Grating::of(spaces, &operator, accuracy, watch), || self.leaky(like));
        Ok(leaky.into_iter().fold(grating.map_err(failed)?, Grating::with_leaky_modes))
    }

    /// How far the modes that the ends leave out must fall, for this `error`.
    pub fn fall(&self, error: f64) -> f64 {
        if self.wants_only_orders() {
            (error.powf(FALL[0]) / self.media.contrast().powf(FALL[1])).min(LEAST_FALL)
        } else {
            error
        }
    }

    /// The distance over which the rule in α must hold, if a rule is needed at all.
    pub fn reach(&self) -> Option<f64> {
        if self.has_local_loads() {
            Some(self.placed.span[1] - self.placed.span[0])
        } else {
            self.seeks_modes.then_some(0.0)
        }
    }

    pub fn has_defects(&self) -> bool {
        !self.geometry.tiling.patches.is_empty()
    }

    /// That of the defects' cells, as high as all that is not flat, in squares of the shortest
    /// wavelength.
    pub fn area(&self) -> f64 {
        let cells: usize = self.geometry.tiling.patches.iter().map(|patch| patch.count()).sum();
        let height = self.geometry.relief.map_or(0.0, |[low, high]| high - low) / TAU;
        cells as f64 * height * self.fastest.powi(2)
    }

    /// Whether the scene is more than plane waves on a perfect grating.
    pub fn has_local_loads(&self) -> bool {
        self.has_defects() || !self.has_only_plane_waves()
    }

    pub fn has_only_plane_waves(&self) -> bool {
        has_only_plane_waves(self.scene)
    }

    /// Whether the source with this `index` is a point in a medium that takes up power.
    pub fn is_in_loss(&self, index: usize) -> bool {
        let Lit { source, item, .. } = &self.placed.lights[index];
        matches!(source, Source::Point(_))
            && item.is_some_and(|item| self.media.fillings[item].is_lossy())
    }

    /// Whether nothing is asked but the orders of a perfect grating, and what it absorbs.
    pub fn wants_only_orders(&self) -> bool {
        let reads_nothing = self.placed.probes.is_empty() && self.placed.lines.is_empty();
        !self.has_local_loads() && !self.seeks_modes && reads_nothing
    }

    /// Whether a probe, a line, a grid or a point source lies in the meshes, or as near to them as
    /// the relief does.
    pub fn is_read_inside(&self) -> bool {
        let top = self.top.height + self.top.exterior.gap;
        let bottom =
            self.bottom.as_ref().map_or(f64::MIN, |bottom| bottom.height - bottom.exterior.gap);
        let points = self.placed.probes.iter().chain(&self.placed.emitters).map(|at| [at[1]; 2]);
        let mut ranges = points.chain(self.placed.lines.iter().map(|[a, b]| [a[1], b[1]]));
        self.scene.grid.is_some() || ranges.any(|[a, b]| a.min(b) < top && a.max(b) > bottom)
    }

    /// Whether anything may be read or loaded inside the meshes of the defects.
    pub fn enters_patches(&self) -> bool {
        self.is_read_inside() || self.scene.pictures || !self.scene.parameters.is_empty()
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
            let is_open = self.media.is_clear(item) || self.placed.back.is_some();
            f64::from(is_open) * self.lattice.wavenumber() * self.media.bulk(item)
        })
    }

    /// Each plane wave's half-space (1 is below) and angle, and the same for each direction in
    /// which there is a far field.
    pub fn directions(&self) -> impl Iterator<Item = (usize, f64)> {
        let sources = self.scene.sources.iter().zip(&self.placed.lights);
        let planes = sources.filter_map(|(source, light)| match light.source {
            Source::PlaneFromBelow(inside) if self.placed.back.is_some() => {
                Some((1, inside.to_degrees()))
            }
            _ => Some((source.is_from_below().into(), source.plane_angle()?)),
        });
        let far = [&self.scene.far_field, &self.scene.far_field_below].into_iter().enumerate();
        let far = far.flat_map(|(half, angles)| angles.iter().map(move |&angle| (half, angle)));
        planes.chain(far.filter(|far| self.has_local_loads() && far.1.abs() < 90.0))
    }

    /// The index of the medium in which waves can leave below: under the far face, if there is one.
    pub fn index_below(&self) -> Option<f64> {
        let below = self.media.back.unwrap_or(self.media.fillings[self.geometry.tiling.lowest]);
        below.medium().filter(|_| below.is_clear()).map(|medium| medium.index.re)
    }

    /// Whether waves can leave downwards.
    pub fn is_open_below(&self) -> bool {
        self.media.is_clear(self.geometry.tiling.lowest)
    }
}

fn has_only_plane_waves(scene: &Scene) -> bool {
    scene.sources.iter().all(|source| source.plane_angle().is_some())
}

/// Whether the perfect grating may have guided modes. It has none if it is lossy or uniform, nor
/// above a soft graph, nor if no part of it is denser than a half-space. Otherwise some α must have
/// no order that propagates, in the true period, which may be a fraction of the one given.
fn may_guide(geometry: &Geometry, media: &Media, wavenumber: f64) -> bool {
    let tiling = &geometry.tiling;
    let regions = tiling.plain.interfaces.iter().flat_map(|interface| interface.sides);
    let is_soft_graph = |Interface { sides: [above, below], curve, .. }: &Interface| {
        media.fillings[*below] == Filling::Wall(Wall::Soft) && *above == 0 && !curve.overhangs()
    };
    let is_lossy = regions.clone().any(|region| media.fillings[region].is_lossy());
    // A mode has κ² min a ≤ k² max b.
    let dielectrics = regions.map(|region| media.medium(region).filter(|_| media.is_clear(region)));
    let densest = media.bulk(0).max(media.bulk(tiling.lowest));
    let is_open = dielectrics.collect::<Option<Vec<_>>>().is_some_and(|all| {
        let least = all.iter().map(|medium| medium.stiffness.re).fold(f64::MAX, f64::min);
        all.iter().all(|medium| medium.mass.re <= least * densest * densest * (1.0 + 1e-14))
    });
    if is_lossy || is_open || tiling.plain.interfaces.iter().all(is_soft_graph) {
        return false;
    }
    let least = (2.0 * wavenumber * densest) as u32 + 1;
    let same = |a: usize, b: usize| media.fillings[a] == media.fillings[b];
    let likeness = Likeness { same: &same, slack: LEAKLESS };
    least == 1 || (least..2 * least + 16).any(|times| tiling.repeats(times, likeness))
}

/// Whether a plane wave can run along the perfect grating undisturbed: through a uniform medium, or
/// over a flat hard wall. Everywhere else the far field vanishes at ±90°.
fn lets_waves_graze(geometry: &Geometry, media: &Media) -> bool {
    let (fillings, hard) = (&media.fillings, Filling::Wall(Wall::Admittance(0.0.into())));
    geometry.tiling.plain.interfaces.iter().all(|Interface { curve, sides, fin, .. }| {
        let is_level = || curve.bounds()[1][1] - curve.bounds()[0][1] < 1e-13;
        let wall = fin.filter(|&fin| fillings[fin].wall().is_some());
        let [a, b] = [sides[0], wall.unwrap_or(sides[1])].map(|side| fillings[side]);
        a == b || (a == hard || b == hard) && is_level()
    })
}
