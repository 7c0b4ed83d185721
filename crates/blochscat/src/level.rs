//! One rung of the ladder of discretisations. A single number sets every part of it, so that the
//! difference between two rungs shows the error of each.
//!
//! The constants here decide only how soon the ladder reaches a tolerance, since the estimate comes
//! from comparing rungs. With them, the first two suffice for most scenes of the random study.

use crate::error::{failed, shown};
use crate::forecast::Counts;
use crate::model::Model;
use crate::{Error, Part, Point, Size};
use blochscat_bloch::scatter::{Discretisation, FEW_PATCHES};
use blochscat_fem::{Filling, Wall};
use blochscat_mesh::graded::{self, Meshes, Region, Resolution};
use blochscat_mesh::{Mesh, distance};
use std::f64::consts::{E, TAU};

/// The digits between two rungs. The finer one's error is then a hundredth of their difference, so
/// that difference still bounds it where convergence is far slower than planned.
const STEP: f64 = 2.0;
/// Efficiencies converge evenly, so for them the least step that always raises the order will do.
const SHORT_STEP: f64 = 1.34;
/// The first rung aims at half the tolerance, so that its distance from the second is within it.
const MARGIN: f64 = 0.3;
/// What a defect adds to a plane or guided wave is commonly a tenth of that wave or less, and is
/// wanted to its own size. A flux in the mesh needs the gradient, which is about as much less accurate.
const FAINT_MARGIN: f64 = 1.5;
/// The wavelengths in a period up to which those margins will do.
const LONG_PERIOD: f64 = 150.0;
/// Below this the elements are too coarse for two rungs to differ as their errors do.
const FEWEST_DIGITS: f64 = 2.5;
/// The order is the first of these plus the second for each digit. On the fixed grading of the
/// meshes, each order gains a little over one digit.
const ORDER: [f64; 2] = [2.4, 0.75];
/// Beyond this the hierarchical basis loses more to rounding than it gains.
const HIGHEST_ORDER: f64 = 17.0;
/// The share of the digits to which an element must approximate a wave: if the field is read or
/// driven inside the mesh, and if not. From outside only the square of that error shows.
const LOCAL_DIGITS: [f64; 2] = [0.7, 0.56];
/// An edge's length over its distance from a singularity is the first of these, less the second for
/// each digit, and not below the third. The order alone would gain too slowly there.
const GRADING: [f64; 3] = [1.3, 0.045, 0.45];
/// A medium in which Im n is this share of Re n has no waves deep inside, only a skin.
const SKIN: f64 = 0.7;
/// Seen from outside, elements in a skin may be this much longer than for a wave of the same rate:
/// the field has faded within them, and no error of phase adds up.
const SKIN_STRETCH: f64 = 1.6;
/// The edges for noise when nothing less will do. With their grading they about fill the mesher.
const MOST_DETAIL: usize = 8000;

/// The digits that a discretisation aims at.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Level(f64);

/// A level with its meshes.
pub(crate) struct Meshed {
    pub level: Level,
    pub meshes: Meshes,
    pub size: Size,
}

impl Level {
    /// What `mesh` makes of the first two levels. The first should meet the tolerance, so that the
    /// second proves it. If they do not fit in memory with their margin, they go without.
    pub fn first_two<T>(
        model: &Model,
        mesh: impl Fn([Self; 2]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match mesh(Self::pair(model, Self::margin(model))) {
            Err(Error::Invalid { part: Part::Memory, .. }) => mesh(Self::pair(model, 0.0)),
            meshed => meshed,
        }
    }

    fn margin(model: &Model) -> f64 {
        let scene = model.scene;
        let faint = model.has_defects()
            && scene.far_field.len() + scene.far_field_below.len() > 0
            && scene
                .sources
                .iter()
                .any(|source| source.plane_angle().is_some() || source.is_guided());
        if faint || !scene.flux.is_empty() && model.is_read_inside() {
            FAINT_MARGIN
        } else {
            MARGIN
        }
    }

    fn pair(model: &Model, margin: f64) -> [Self; 2] {
        let scene = model.scene;
        // Over hundreds of wavelengths, the errors of phase add up.
        let margin = margin + (model.fastest / LONG_PERIOD).log10().max(0.0);
        let least = FEWEST_DIGITS.max(scene.starting_digits);
        let first = Self((margin - scene.tolerance.log10()).max(least));
        [first, if model.wants_only_orders() { Self(first.0 + SHORT_STEP) } else { first.next() }]
    }

    pub fn next(self) -> Self {
        Self(self.0 + STEP)
    }

    pub fn digits(self) -> f64 {
        self.0
    }

    /// The error aimed at, down to what rounding allows.
    pub fn error(self) -> f64 {
        10f64.powf(-self.0).max(1e-15)
    }

    /// Short waves are cheaper to resolve by order than by more triangles: one more for each
    /// doubling beyond two wavelengths in a period, up to three.
    pub fn order(self, model: &Model) -> usize {
        let short = (model.fastest / 2.0).log2().clamp(0.0, 3.0);
        (ORDER[0] + ORDER[1] * self.0 + short).min(HIGHEST_ORDER) as usize
    }

    fn resolution(self, model: &Model) -> Resolution {
        let (order, media, k) =
            (self.order(model) as f64, &model.media, model.lattice.wavenumber());
        let is_watched = model.is_read_inside();
        let local = 10f64.powf(-LOCAL_DIGITS[usize::from(!is_watched)] * self.0 / order);
        // A wave of rate κ is approximated to about (e κ h / 4p)ᵖ.
        let length = |rate: f64| 4.0 * order / (E * k * rate) * local;
        let grading = (GRADING[0] - GRADING[1] * self.0).clamp(GRADING[2], 1.0);
        let clinging = |item: usize| media.clinging(item, media.all());
        let is_wall = |item: &usize| media.medium(*item).is_none();
        let slowest = media.all().filter(|&item| media.is_clear(item)).map(|item| media.bulk(item));
        let rate = media
            .all()
            .filter(is_wall)
            .map(clinging)
            .fold(slowest.fold(media.bulk(0), f64::min), f64::max);
        let size = length(rate).min(grading * model.grain / 4.0).min(TAU / 2.0);
        let region = |item: usize| match media.fillings[item] {
            Filling::Wall(Wall::Soft) => Region::Soft,
            Filling::Wall(_) => Region::Hard,
            Filling::Medium(medium) => {
                let own = length(medium.index.norm().max(clinging(item)));
                if medium.index.im <= SKIN * medium.index.re {
                    return Region::medium(medium.stiffness, own, own);
                }
                let stretched =
                    (SKIN_STRETCH * own).min(length(medium.index.re.max(clinging(item))));
                Region::medium(medium.stiffness, if is_watched { own } else { stretched }, size)
            }
        };
        let mut resolution =
            Resolution::new(self.order(model), size, model.fastest.max(1.0), self.error());
        resolution.grading = grading;
        resolution.regions = media.all().map(region).collect();
        let admittances =
            media.fillings.iter().filter_map(|own| Some(own.wall()?.admittance().norm()));
        resolution.admittance = admittances.fold(0.0, f64::max).min(1.0);
        resolution.sources.clone_from(&model.emitters);
        resolution.segments.clone_from(&model.lines);
        let along = |&[a, b]: &[Point; 2]| {
            let steps = (2.0 * distance(a, b) / length(model.fastest / k).min(size)).ceil();
            (0..=steps as usize)
                .map(move |i| [0, 1].map(|j| a[j] + (b[j] - a[j]) * i as f64 / steps))
        };
        let probes = model.probes.iter().copied().chain(model.lines.iter().flat_map(along));
        resolution.probes = probes.filter(|probe| model.is_meshed(probe[1])).collect();
        // The worst of many sources is worse than one, and they make the mesh a small part of the cost.
        resolution.focus *= (model.lights.len().min(100) as f64).powf(-0.08);
        resolution.everywhere = model.scene.grid.is_some();
        resolution
    }

    pub fn discretisation(
        self,
        model: &Model,
        plain: Mesh,
        patches: Vec<Mesh>,
        order: usize,
    ) -> Discretisation {
        let cells = model.geometry.tiling.patches.iter().map(|patch| patch.cells.clone());
        let mut discretisation =
            Discretisation::new(model.lattice, plain, order, model.top.exterior.gap, self.error());
        discretisation.fillings.clone_from(&model.media.fillings);
        discretisation.exteriors = model.limits().map(|limit| limit.exterior.clone()).collect();
        discretisation.patches = cells.zip(patches).collect();
        discretisation.reach = model.reach();
        discretisation.memory = (0.4e9 * model.scene.memory) as usize;
        discretisation
    }

    /// Meshes the scene, unless a forecast before or after says that it will not fit in memory.
    pub fn mesh(self, model: &Model) -> Result<Meshed, Error> {
        let mut resolution = self.resolution(model);
        Counts::even(model, &resolution).size(model, self)?;
        let meshed = self.mesh_with(model, &resolution)?;
        if meshed.meshes.omitted <= model.scene.tolerance {
            return Ok(meshed);
        }
        // Noise is dear to follow, so more is spent on it only when it stands in the way.
        resolution.detail = MOST_DETAIL;
        let closer = self.mesh_with(model, &resolution).ok();
        Ok(closer.filter(|own| own.meshes.omitted < 0.1 * meshed.meshes.omitted).unwrap_or(meshed))
    }

    fn mesh_with(self, model: &Model, resolution: &Resolution) -> Result<Meshed, Error> {
        let (tiling, bottom) =
            (&model.geometry.tiling, model.bottom.as_ref().map(|own| own.height));
        let meshes = graded::meshes_between(tiling, bottom, model.top.height, resolution);
        let meshes = meshes.map_err(|error| refusal(model, error))?;
        let size = Counts::of(model, &meshes, resolution.order).size(model, self)?;
        Ok(Meshed { level: self, size, meshes })
    }
}

/// Why there is no mesh, in the scene's terms.
fn refusal(model: &Model, error: blochscat_mesh::Error) -> Error {
    let media = &model.media;
    let metal =
        media.all().find(|&item| media.medium(item).is_some_and(|own| own.index.im > own.index.re));
    let part = metal.map_or(Part::Surface, |item| media.parts[item]);
    match error {
        blochscat_mesh::Error::Critical(at) => {
            let [x, y] = at.map(|v| shown(v / model.scale));
            part.invalid(format!(
                "the problem has no solution: at the corner at ({x}, {y}) the permittivities have opposite signs and a critical ratio (from -3 to -1/3 at a right angle), where the field has infinite energy; round the corner, or give the metal its loss"
            ))
        }
        blochscat_mesh::Error::TooFine(_) if metal.is_some() => part.invalid(format!(
            "{error}; if the skin depth is tiny against the shape, use boundary = \"impedance\" for the metal"
        )),
        blochscat_mesh::Error::TooFine(_) => part.invalid(error),
        _ => failed(error),
    }
}

impl Meshed {
    /// The steps that a watch will see.
    pub fn stages(&self) -> usize {
        let patches = self.meshes.patches.len();
        2 + if patches > FEW_PATCHES {
            3 * self.meshes.distinct.len()
        } else {
            self.meshes.distinct.len() + patches.min(1)
        }
    }
}
