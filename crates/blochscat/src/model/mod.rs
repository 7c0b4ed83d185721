//! A scene, checked and scaled to the period 2π, so that no result depends on the unit of length.

mod light;
mod needs;

use crate::error::failed;
use crate::modes::Layered;
use crate::placed::Placed;
use crate::settings::{check_requests, lattice};
use crate::{Error, Part, Point, Scene};
use blochscat_coupled::Watch;
use blochscat_design::internal::{
    Band, Geometry, Limit, Media, Role, ScenePeriod, TOUCH, Treatment, Use,
};
use blochscat_dtn::Lattice;
use blochscat_mesh::{Mesh, Purpose};
use blochscat_scatter::Grating;
use blochscat_scatter::internal::{Accuracy, PeriodicOperator, Spaces};
use light::{lets_waves_graze, may_guide};
use needs::has_only_plane_waves;
use std::f64::consts::TAU;
use std::sync::Arc;

/// Where the cells are narrow, the structure counts as varying over this many. One edge may then
/// span a cell, which is under half a wavelength.
const NARROW_GRAIN: f64 = 5.0;
/// Materials that differ by less than this, as they do for X-rays, stir up only faint modes.
const FAINT: f64 = 0.1;
/// The shares of the memory that the samples of the zone, and the factors of the defects, may take.
pub(crate) const SAMPLES: f64 = 0.5;
pub(crate) const FACTORS: f64 = 0.125;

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
    /// How strongly anything may scatter; see [`Media::contrast`].
    contrast: f64,
    /// Whether the zone must be sampled for the modes' sake.
    pub seeks_modes: bool,
    pub layered: Option<Layered>,
    /// See [`lets_waves_graze`].
    pub lets_waves_graze: bool,
    /// Whether the field is light.
    pub is_optical: bool,
}

/// The cells and the limits of one model, which others that differ a little from it take over.
#[derive(Debug, Clone)]
pub(crate) struct Frame {
    period: ScenePeriod,
    top: Limit,
    bottom: Option<Limit>,
    seeks_modes: bool,
    contrast: f64,
    treatments: Vec<Treatment>,
}

impl<'a> Model<'a> {
    pub fn new(scene: &'a Scene) -> Result<Self, Error> {
        Self::build(scene, None, None)
    }

    /// A `scene` that differs very little from this one, in the same cells and between the same limits.
    pub fn beside<'b>(&self, scene: &'b Scene, purpose: Purpose) -> Result<Model<'b>, Error> {
        Model::build(scene, Some(&self.frame()), Some(Role::Beside(&self.geometry, purpose)))
    }

    /// A `scene` that differs only in its light from the one with this `frame`.
    pub fn within(scene: &'a Scene, frame: &Frame) -> Result<Self, Error> {
        Self::build(scene, Some(frame), None)
    }

    pub fn frame(&self) -> Frame {
        let Self { period, seeks_modes, contrast, .. } = *self;
        Frame {
            period,
            top: self.top.clone(),
            bottom: self.bottom.clone(),
            seeks_modes,
            contrast,
            treatments: self.media.treatments.clone(),
        }
    }

    /// With no `role`, it has the scene's own geometry.
    fn build(scene: &'a Scene, other: Option<&Frame>, role: Option<Role>) -> Result<Self, Error> {
        let k = scene.wavenumber;
        Part::Wavenumber.require(k > 0.0 && k.is_finite() || scene.period.is_some(), || {
            "the wavenumber must be positive and finite".to_owned()
        })?;
        let mut media = Media::new(&scene.design, k, scene.optics())?;
        let chosen = other.map(|other| other.period).filter(|_| scene.period.is_none());
        // Cells of our own choice must not fold the wave of a resonance back either.
        let along = scene.bloch.filter(|_| scene.rings).map_or(0.0, f64::abs);
        let highest = k.max(along / media.fastest(media.periodic()));
        let period = chosen
            .unwrap_or_else(|| ScenePeriod::new(scene.period, highest, &scene.design, &media));
        let (lattice, scale) = (lattice(k, period.length, &media)?, TAU / period.length);
        check_requests(scene, period)?;
        let treatments = other.filter(|_| role.is_some()).map(|other| other.treatments.clone());
        let geometry = match role {
            Some(role) => Arc::new(Geometry::new(period, &scene.design, role)?),
            None => scene.geometry(period)?,
        };
        media.survey(&geometry, period)?;
        let k = lattice.wavenumber();
        let placed = Placed::new(scene, &geometry, &media, period, k)?;
        let grain = if period.is_narrow { NARROW_GRAIN * TAU } else { TAU };
        let layered = Layered::new(&geometry, &media, lattice);
        let is_plain = geometry.tiling.patches.is_empty() && has_only_plane_waves(scene);
        let rings_at_one_alpha = scene.rings && is_plain;
        let seeks_modes = other.map_or_else(
            || match &layered {
                _ if rings_at_one_alpha => false,
                Some(layered) if layered.is_dielectric() && is_plain => false,
                None if scene.modes => true,
                _ => {
                    scene.sources.iter().any(|source| source.is_guided())
                        || may_guide(&geometry, &media, k, period.length)
                }
            },
            |other| other.seeks_modes,
        );
        let purpose = match scene.sought {
            _ if !scene.rings => {
                if seeks_modes || !is_plain {
                    Use::Zone
                } else {
                    Use::OneAlpha
                }
            }
            range => Use::Resonances(
                range.map_or([1.0; 2], |range| range.map(|end| end / scene.wavenumber)),
            ),
        };
        match treatments.filter(|all| all.len() == media.treatments.len()) {
            Some(treatments) => media.treatments = treatments,
            None => media.treat_light_lines(scene.slack(), purpose),
        }
        let beams = || scene.sources.iter().filter(|source| source.focus().is_some());
        // Noise must reach a mode in any layer.
        let meshes_layers = [false, true]
            .map(|below| rings_at_one_alpha || beams().any(|beam| beam.is_from_below() == below));
        let contrast = other.map_or_else(|| media.contrast(), |other| other.contrast);
        let varies = !scene.parameters.is_empty();
        let band = Band {
            geometry: &geometry,
            media: &media,
            wavenumber: k,
            grain,
            emitters: &placed.emitters,
            meshes_layers,
            may_guide: seeks_modes,
            is_faint: is_plain
                && !scene.rings
                && placed.probes.len() + placed.lines.len() == 0
                && contrast < FAINT,
            varies,
        };
        let (top, bottom) = match other {
            Some(Frame { top, bottom, .. }) => {
                (band.follow(1.0, top), bottom.as_ref().map(|bottom| band.follow(-1.0, bottom)))
            }
            None => band.choose(scene.top.map(|top| top * scale), scale)?,
        };
        let fastest = k * media.fastest(media.all()).max(1e-9);
        Ok(Self {
            is_optical: scene.is_optical(),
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
            contrast,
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
        // A defect's formula need not repeat.
        let defects = self.media.periodic().end..self.media.all().end;
        let apart =
            Vec::from_iter(defects.filter(|&item| {
                self.media.general[item].as_ref().is_some_and(|own| own.is_graded())
            }));
        Spaces::new(plain, cells.zip(patches).collect(), order, bytes, &apart).map_err(failed)
    }

    pub fn operator(&self) -> PeriodicOperator {
        PeriodicOperator {
            lattice: self.lattice,
            equation: self.media.equation(self.lattice.wavenumber(), self.scale),
            exteriors: self.limits().map(|limit| limit.exterior.clone()).collect(),
            extent: self.geometry.extent,
            heights: self.geometry.heights,
            continued: None,
        }
    }

    /// `tolerance` is for the modes and the rule in α.
    pub fn accuracy(&self, tolerance: f64) -> Accuracy {
        let memory = [SAMPLES, FACTORS].map(|share| (1e9 * share * self.scene.memory) as usize);
        let (fall, reach) = (self.fall(tolerance), self.reach());
        Accuracy { tolerance, fall, reach, memory, enters_patches: self.enters_patches() }
    }

    /// Its operator on `spaces`, factored for this `tolerance`. It keeps the leaky modes of a grating
    /// that it is `like`.
    pub fn grating(
        &self,
        spaces: &Spaces,
        tolerance: f64,
        like: Option<&Grating>,
        watch: &dyn Watch,
    ) -> Result<Grating, Error> {
        let (operator, accuracy) = (self.operator(), self.accuracy(tolerance));
        let (grating, leaky) =
            rayon::join(|| Grating::of(spaces, &operator, accuracy, watch), || self.leaky(like));
        Ok(leaky.into_iter().fold(grating.map_err(failed)?, Grating::with_leaky_modes))
    }

    /// The α of its resonances, in the first zone.
    pub fn bloch(&self) -> f64 {
        self.lattice.reduce(self.scene.bloch.unwrap_or(0.0) / self.scale)
    }

    /// Whether the structure without its defects is the same at every x.
    pub fn is_layered(&self) -> bool {
        self.geometry.tiling.is_layered()
            && self.media.periodic().all(|item| self.media.are_same(item, item))
    }

    /// A kink or a jump in a graded material, in the scene's units.
    pub fn rough_material(&self) -> Option<Point> {
        self.media.general.iter().flatten().find_map(|general| general.rough)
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

    /// About the radians by which a wave turns on its way across the structure, and at least 1.
    pub fn phase(&self) -> f64 {
        let [low, high] = self.geometry.heights;
        1.0 + self.fastest * (high - low + 1.0)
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
}
