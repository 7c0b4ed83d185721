//! The waves that a scene's half-spaces and its perfect grating can carry.

use super::Model;
use crate::Complex64;
use crate::placed::Lit;
use blochscat_design::internal::{Geometry, Media};
use blochscat_fem::{Filling, Medium, Wall};
use blochscat_mesh::Interface;
use blochscat_scatter::Source;
use blochscat_tiling::internal::Likeness;

/// A flaw of this share of the period makes a mode leak by its square, which may be below rounding.
const LEAKLESS: f64 = 1e-7;

impl Model<'_> {
    /// Whether the source with this `index` is a point in a medium that takes up power.
    pub fn is_in_loss(&self, index: usize) -> bool {
        let Lit { source, item, .. } = &self.placed.lights[index];
        matches!(source, Source::Point(_))
            && item.is_some_and(|item| self.media.fillings[item].is_lossy())
    }

    /// The wavenumbers of the cover and of the substrate; 0 where no wave can leave.
    pub fn light_lines(&self) -> [f64; 2] {
        [0, self.geometry.tiling.lowest].map(|item| {
            let is_open = self.media.is_clear(item) || self.placed.back.is_some();
            f64::from(is_open) * self.lattice.wavenumber() * self.media.bulk(item)
        })
    }

    /// Each plane wave's half-space (1 is below) and angle in the plane, and the same for each
    /// direction in which there is a far field.
    pub fn directions(&self) -> impl Iterator<Item = (usize, f64)> {
        let planes = self.placed.lights.iter().filter_map(|light| light.source.direction());
        let planes = planes.map(|(half, angle)| (half, angle.to_degrees()));
        let far = [&self.scene.far_field, &self.scene.far_field_below].into_iter().enumerate();
        let far = far.flat_map(|(half, angles)| angles.iter().map(move |&angle| (half, angle)));
        planes.chain(far.filter(|far| self.has_local_loads() && far.1.abs() < 90.0))
    }

    /// The index of the medium in which waves can leave below: under the far face, if there is one.
    pub fn index_below(&self) -> Option<f64> {
        let below = self
            .media
            .back()
            .map_or(self.media.fillings[self.geometry.tiling.lowest], |back| back[0]);
        below.medium().filter(|_| below.is_clear()).map(|medium| medium.index.re)
    }

    /// Whether waves can leave downwards.
    pub fn is_open_below(&self) -> bool {
        self.media.is_clear(self.geometry.tiling.lowest)
    }
}

/// Whether the perfect grating may have guided modes. It has none if it is lossy or uniform, nor
/// above a soft graph, nor if no part of it is denser than a half-space. Otherwise some α must have
/// no order that propagates, in the true period, which may be a fraction of the `period` given.
pub(super) fn may_guide(geometry: &Geometry, media: &Media, wavenumber: f64, period: f64) -> bool {
    let tiling = &geometry.tiling;
    let regions = tiling.plain.interfaces.iter().flat_map(|interface| interface.sides);
    let is_soft_graph = |Interface { sides: [above, below], curve, .. }: &Interface| {
        media.fillings[*below] == Filling::Wall(Wall::Soft)
            && *above == 0
            && !media.optics.has_both
            && !curve.overhangs()
    };
    let is_lossy = regions.clone().any(|region| media.plain[region].is_lossy());
    // A mode has κ² min a ≤ k² max b.
    let dielectrics = regions.map(|region| {
        let is_plain = media.plain[region].is_clear() && media.general[region].is_none();
        let medium = media.medium(region).filter(|_| is_plain)?;
        // With both polarisations only the indices count.
        Some(if media.optics.has_both {
            Medium { stiffness: Complex64::ONE, mass: medium.index.powi(2), ..medium }
        } else {
            medium
        })
    });
    let densest = media.bulk(0).max(media.bulk(tiling.lowest));
    let is_open = dielectrics.collect::<Option<Vec<_>>>().is_some_and(|all| {
        let least = all.iter().map(|medium| medium.stiffness.re).fold(f64::MAX, f64::min);
        all.iter().all(|medium| medium.mass.re <= least * densest * densest * (1.0 + 1e-14))
    });
    if is_lossy || is_open || tiling.plain.interfaces.iter().all(is_soft_graph) {
        return false;
    }
    let least = (2.0 * wavenumber * densest) as u32 + 1;
    let same = |a: usize, b: usize| a == b || media.are_same(a, b);
    let likeness = Likeness { same: &same, slack: LEAKLESS };
    let repeats = |times: u32| {
        let mut graded = media.general[media.periodic()].iter().flatten();
        graded.all(|own| own.repeats_after(period / f64::from(times), LEAKLESS))
            && tiling.repeats(times, likeness)
    };
    least == 1 || (least..2 * least + 16).any(repeats)
}

/// Whether a plane wave can run along the perfect grating undisturbed: through a uniform medium, or
/// over a flat hard wall. Everywhere else the far field vanishes at ±90°.
pub(super) fn lets_waves_graze(geometry: &Geometry, media: &Media) -> bool {
    let hard = Filling::Wall(Wall::Admittance(0.0.into()));
    let is_hard = |item: usize| {
        media.fillings[item] == hard || media.optics.has_both && media.plain[item] == hard
    };
    geometry.tiling.plain.interfaces.iter().all(|Interface { curve, sides, fin, .. }| {
        let is_level = || curve.bounds()[1][1] - curve.bounds()[0][1] < 1e-13;
        let wall = fin.filter(|&fin| media.fillings[fin].wall().is_some());
        let [a, b] = [sides[0], wall.unwrap_or(sides[1])];
        let is_plain = [a, b].iter().all(|&item| media.general[item].is_none());
        is_plain && (media.are_same(a, b) || (is_hard(a) || is_hard(b)) && is_level())
    })
}
