//! One rung of the ladder of discretisations. A single number sets every part of it, so that the
//! difference between two rungs shows the error of each.
//!
//! The constants here decide only how soon the ladder reaches a tolerance, since the estimate comes
//! from comparing rungs. With them, the first two suffice for most scenes of the random study.

use crate::model::Model;
use crate::{Error, Part, Point, Polarisation};
use blochscat_fem::{Filling, Wall};
use blochscat_mesh::distance;
use blochscat_mesh::graded::{Region, Resolution};
use std::f64::consts::{E, TAU};

/// The digits between two rungs. The finer one's error is then a hundredth of their difference, so
/// that difference still bounds it where convergence is far slower than planned.
const STEP: f64 = 2.0;
/// Efficiencies converge evenly, so for them the least step that always raises the order will do.
const SHORT_STEP: f64 = 1.34;
/// The first rung aims at half the tolerance, so that its distance from the second is within it.
const MARGIN: f64 = 0.3;
/// What a defect adds to a plane or guided wave is commonly a tenth of that wave or less, and is
/// wanted to its own size. A flux in the mesh needs the gradient, as E and H do, which is about as
/// much less accurate.
const FAINT_MARGIN: f64 = 1.5;
/// The share of the digits that locking may cost which it does.
const LOCKING: f64 = 0.5;
/// The wavelengths in a period up to which those margins will do.
const LONG_PERIOD: f64 = 150.0;
/// Below this the elements are too coarse for two rungs to differ as their errors do.
const FEWEST_DIGITS: f64 = 2.5;
/// Below this, two levels put close poles too far apart to be paired.
const RINGING_DIGITS: f64 = 4.5;
/// Defects with an area of A square wavelengths have a throng of broad poles, which shows as a
/// detuning of about 0.01/√A. The second rung places that if the first has log₁₀ √A digits more
/// than this.
const THRONG_DIGITS: f64 = 1.8;
/// The order is the first of these plus the second for each digit. On the fixed grading of the
/// meshes, each order gains a little over one digit.
const ORDER: [f64; 2] = [2.4, 0.75];
/// Meshed layers are many beyond this count.
const MANY_LAYERS: usize = 24;
/// Beyond this the hierarchical basis loses more to rounding than it gains.
const HIGHEST_ORDER: f64 = 17.0;
/// The share of the digits to which an element must approximate a wave: if the field is read or
/// driven inside the mesh, and if not. From outside only the square of that error shows.
const LOCAL_DIGITS: [f64; 2] = [0.7, 0.56];
/// An edge's length over its distance from a singularity is the first of these, less the second for
/// each digit, and not below the third. The order alone would gain too slowly there.
const GRADING: [f64; 3] = [1.3, 0.045, 0.45];
/// A graded material stirs up waves with about so many times its own rate.
const HARMONICS: f64 = 1.5;
/// A medium in which Im n is this share of Re n has no waves deep inside, only a skin.
const SKIN: f64 = 0.7;
/// Seen from outside, elements in a skin may be this much longer than for a wave of the same rate:
/// the field has faded within them, and no error of phase adds up.
const SKIN_STRETCH: f64 = 1.6;

/// The digits that a discretisation aims at.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Level(f64);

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
        let is_endless =
            |source: &crate::Source| source.plane_angle().is_some() || source.is_guided();
        let asks_far = scene.far_field.len() + scene.far_field_below.len() > 0;
        let faint = model.has_defects() && asks_far && scene.sources.iter().any(is_endless);
        let reads_gradient = !scene.flux.is_empty() || model.media.optics.has_both;
        if faint || reads_gradient && model.is_read_inside() { FAINT_MARGIN } else { MARGIN }
    }

    /// What plain elements lose near a light line, and the order that relaxed ones lose.
    fn margin_for_light_lines(model: &Model) -> f64 {
        let is_relaxed = model.media.treatments.iter().any(|own| own.is_relaxed);

        LOCKING * model.media.loss_to_locking().log10() + SHORT_STEP * f64::from(is_relaxed)
    }

    fn pair(model: &Model, margin: f64) -> [Self; 2] {
        let scene = model.scene;
        // Over hundreds of wavelengths, the errors of phase add up.
        let margin = margin + (model.fastest / LONG_PERIOD).log10().max(0.0);
        let margin = margin + Self::margin_for_light_lines(model);

        let least = if scene.rings { RINGING_DIGITS } else { FEWEST_DIGITS }
            .max(scene.starting_digits)
            .max(THRONG_DIGITS + model.area().log10() / 2.0);
        let first = Self((margin - scene.tolerance.log10()).max(least));
        [first, if model.wants_only_orders() { Self(first.0 + SHORT_STEP) } else { first.next() }]
    }

    pub fn next(self) -> Self {
        Self(self.0 + STEP)
    }

    /// The same with some more `digits`.
    pub fn raised(self, digits: f64) -> Self {
        Self(self.0 + digits)
    }

    /// How often `next` leads from an `earlier` level to this one.
    pub fn steps_from(self, earlier: Self) -> usize {
        ((self.0 - earlier.0) / STEP).round() as usize
    }

    pub fn digits(self) -> f64 {
        self.0
    }

    /// The error aimed at, down to what rounding allows.
    pub fn error(self) -> f64 {
        10f64.powf(-self.0).max(1e-15)
    }

    /// The change in a step of a central difference. Its square is the level's error, until rounding
    /// over it would be more. Two levels thus take different steps, and their difference shows both
    /// faults.
    pub fn change_in_step(self) -> f64 {
        10f64.powf(-(self.0 / 2.0 + 0.3).min(2.6 + self.0 / 6.0))
    }

    /// Short waves are cheaper to resolve by order than by more triangles: one more for each
    /// doubling beyond two wavelengths in a period, up to three. Many layers make the triangles
    /// small anyway, and each takes its order's unknowns on a side, so they get one less.
    pub fn order(self, model: &Model) -> usize {
        let short = (model.fastest / 2.0).log2().clamp(0.0, 3.0);
        let meshed =
            model.geometry.tiling.crossings.iter().filter(|crossing| model.is_meshed(crossing.0));
        let layered = f64::from(meshed.count() > MANY_LAYERS);
        (ORDER[0] + ORDER[1] * self.0 + short - layered).min(HIGHEST_ORDER) as usize
    }

    pub fn resolution(self, model: &Model) -> Resolution {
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
        let least = slowest.fold(media.bulk(0), f64::min);
        let rate = media.all().filter(is_wall).map(clinging).fold(least, f64::max);
        let size = length(rate).min(grading * model.grain / 4.0).min(TAU);
        let region = |item: usize| match media.fillings[item] {
            Filling::Wall(Wall::Soft) => Region::Soft,
            Filling::Wall(_) => Region::Hard,
            Filling::Medium(blochscat_fem::Medium { index, stiffness, .. }) => {
                let own = media.general[item].as_ref().map(|general| HARMONICS * general.rate);
                let at_border = length(index.norm().max(clinging(item)) + own.unwrap_or(0.0));
                if index.im <= SKIN * index.re || own.is_some() {
                    return Region::medium(stiffness, at_border, at_border);
                }
                let stretched =
                    (SKIN_STRETCH * at_border).min(length(index.re.max(clinging(item))));
                Region::medium(stiffness, if is_watched { at_border } else { stretched }, size)
            }
        };
        let mut resolution =
            Resolution::new(self.order(model), size, model.fastest.max(1.0), self.error());
        resolution.grading = grading;
        resolution.tall = length(rate);
        resolution.regions = media.all().map(region).collect();
        let of_e = |filling: Filling| match filling {
            Filling::Wall(Wall::Soft) => Region::Soft,
            Filling::Wall(_) => Region::Hard,
            Filling::Medium(medium) => Region::medium(medium.stiffness, size, size),
        };
        resolution.second = media.second().map(of_e).collect();
        let is_smooth = !media.optics.has_both
            && media.optics.polarisation == Some(Polarisation::E)
            && model.is_optical;
        let spreads = media.general.iter().map(|own| own.as_ref().map_or(0.0, |own| own.spread()));
        resolution.spreads = spreads.filter(|_| !is_smooth).collect();
        let admittances = media
            .fillings
            .iter()
            .chain(&media.plain)
            .filter_map(|filling| Some(filling.wall()?.admittance().norm()));
        resolution.admittance = admittances.fold(0.0, f64::max).min(1.0);
        resolution.sources.clone_from(&model.placed.emitters);
        resolution.segments.clone_from(&model.placed.lines);
        let along = |&[a, b]: &[Point; 2]| {
            let steps = (2.0 * distance(a, b) / length(model.fastest / k).min(size)).ceil();
            (0..=steps as usize)
                .map(move |i| [0, 1].map(|j| a[j] + (b[j] - a[j]) * i as f64 / steps))
        };
        let probes =
            model.placed.probes.iter().copied().chain(model.placed.lines.iter().flat_map(along));
        resolution.probes = probes.filter(|probe| model.is_meshed(probe[1])).collect();
        // The worst of many sources is worse than one, and they make the mesh a small part of the cost.
        resolution.focus *= (model.placed.lights.len().clamp(1, 100) as f64).powf(-0.08);
        resolution.everywhere = model.scene.grid.is_some();
        resolution
    }
}
