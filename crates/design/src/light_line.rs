//! Media near their light line, where κ² = k²n² − γ² vanishes.
//!
//! The results are smooth there, but the equations for E_z and H_z divide by κ². Beside a medium
//! whose κ² is much larger, plain elements then lock, so the medium gets relaxed ones. On the line
//! itself even those are singular. The medium then gets a little *slack* in its n², but only within
//! the meshes, and the results are extrapolated to none.
//!
//! Beyond the line, plain elements give a dielectric's interfaces the wrong sign for the shortest
//! waves of the mesh, and so invent guided modes. Relaxed ones do not, and serve wherever the zone
//! is sampled. But they have faint resonances of their own there, hundreds where plain ones have a
//! few, so a search for those stays plain.

use crate::Complex64;
use crate::media::Media;
use blochscat_fem::Wall;

/// A medium is relaxed if its κ²/k²n² is below this share of the largest in the scene.
const RELAXED: f64 = 0.03;
/// It is on its line below this κ²/k²n².
const ON_LINE: f64 = 1e-6;
/// The rule in α is far less exact than rounding, and its error is divided by κ² too. So with it,
/// that limit and the slack are so many times larger.
const FOR_ZONE: [f64; 2] = [100.0, 10.0];
/// The extrapolation magnifies rounding by about this.
const EXTRAPOLATED: f64 = 4.0;
/// For the one wavenumber of a solve.
const HERE: [f64; 2] = [1.0; 2];

/// What the meshes are for.
#[derive(Debug, Clone, Copy)]
pub enum Use {
    /// Plane waves on a perfect grating, which meet no mode.
    OneAlpha,
    /// The whole zone.
    Zone,
    /// Resonances, between these multiples of the meshes' own wavenumber.
    Resonances([f64; 2]),
}

/// What the meshes do about one item's light line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Treatment {
    pub is_relaxed: bool,
    /// What is added to its n². It takes κ² further from zero.
    pub slack: f64,
}

impl Media {
    /// Each n² that an item has across the grooves.
    fn squares(&self, item: usize) -> impl Iterator<Item = Complex64> + Clone {
        let general = self.general[item].as_ref().map(|general| &general.across);
        let uniform =
            self.plain[item].medium().filter(|_| general.is_none()).map(|medium| medium.mass);
        general.into_iter().flatten().copied().chain(uniform)
    }

    /// The multiples of k at which some medium begins or ceases to be near its light line, if γ
    /// stays as it is.
    pub fn near_light_lines(&self) -> Vec<f64> {
        let of_item = |item: usize| {
            let squares = self.squares(item).map(|square| square.re).filter(|&square| square > 0.0);
            let ends = [
                squares.clone().reduce(f64::max)? * (1.0 + 1.01 * RELAXED),
                squares.reduce(f64::min)? * (1.0 - 1.01 * RELAXED),
            ];
            Some(ends.map(|square| self.sine().abs() / square.sqrt()))
        };
        self.all().filter(|_| self.optics.has_both).filter_map(of_item).flatten().collect()
    }

    /// |κ²/k²n²| at its least in a medium, while k runs over a `range` of its multiples; and the sign of κ².
    fn clearance(&self, item: usize, range: [f64; 2]) -> Option<(f64, f64)> {
        let of_square = |square| {
            let left = self.slant.in_plane(square);
            let [most, least] =
                range.map(|ratio| (ratio.powi(-2) - 1.0) * self.slant.sine.norm_sqr());
            let nearest = left - left.re.max(least).min(most);
            (nearest.norm() / square.norm(), if left.re < -1e-20 { -1.0 } else { 1.0 })
        };
        self.squares(item).map(of_square).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// For each item, the factor by which plain elements lose accuracy in it.
    fn locking(&self, range: [f64; 2]) -> Vec<f64> {
        let is_slanted = self.optics.has_both && self.slant.sine.norm() > 0.0;
        // A perfect wall holds one component, and so keeps the two apart.
        let couples = |item: &usize| {
            self.plain[*item].wall().is_some_and(|wall| Wall::admittance(wall).norm() > 0.0)
        };
        let clearances = self.all().filter_map(|item| self.clearance(item, HERE)).map(|own| own.0);
        let clearest =
            clearances.chain(self.all().filter(couples).map(|_| 1.0)).fold(0.0, f64::max).min(1.0);
        let of_item = |item: usize| {
            self.clearance(item, range).filter(|_| is_slanted).map_or(1.0, |own| clearest / own.0)
        };
        self.all().map(of_item).collect()
    }

    /// Whether it is a dielectric with κ² < 0, under both polarisations.
    fn is_past_light_line(&self, item: usize) -> bool {
        let is_dielectric = self.plain[item].medium().is_some_and(|medium| medium.mass.re > 0.0);
        self.optics.has_both
            && is_dielectric
            && self.clearance(item, HERE).is_some_and(|own| own.1 < 0.0)
    }

    /// The worst of those, among the items that are not relaxed.
    pub fn loss_to_locking(&self) -> f64 {
        let plain =
            self.locking(HERE).into_iter().zip(&self.treatments).filter(|(_, own)| !own.is_relaxed);
        plain.map(|(factor, _)| factor).fold(1.0, f64::max).min(RELAXED.recip())
    }

    /// The factor by which the division by κ² magnifies rounding.
    pub fn loss_to_rounding(&self) -> f64 {
        let is_uniform =
            |&item: &usize| self.general[item].as_ref().is_none_or(|general| !general.is_graded());
        let of_item = |item: usize| {
            Some(
                (self.clearance(item, HERE)?.0 + self.treatments[item].slack.abs() / EXTRAPOLATED)
                    .recip(),
            )
        };
        self.all()
            .filter(|_| self.optics.has_both)
            .filter(is_uniform)
            .filter_map(of_item)
            .fold(1.0, f64::max)
    }

    /// Chooses each item's treatment, with this much `slack` where any is needed.
    pub fn treat_light_lines(&mut self, slack: f64, purpose: Use) {
        let (range, rings) =
            if let Use::Resonances(range) = purpose { (range, true) } else { (HERE, false) };
        let [nearer, slacker] = if let Use::Zone = purpose { FOR_ZONE } else { [1.0; 2] };
        let locking = self.locking(range);
        let treatment = |item: usize| {
            let is_relaxed = locking[item] * RELAXED > 1.0
                || matches!(purpose, Use::Zone) && self.is_past_light_line(item);
            // Light must come in through its true medium.
            let is_lit =
                self.plain[item].medium().is_some_and(|medium| medium.mass == self.slant.known[0]);
            let is_graded = self.general[item].as_ref().is_some_and(|general| general.is_graded());
            let on_line = self.clearance(item, HERE).filter(|own| {
                own.0 < nearer * ON_LINE && is_relaxed && !is_lit && !is_graded && !rings
            });
            Treatment { is_relaxed, slack: on_line.map_or(0.0, |(_, sign)| sign * slacker * slack) }
        };
        self.treatments = self.all().map(treatment).collect();
    }
}
