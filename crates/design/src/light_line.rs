//! Media near their light line, where κ² = k²n² − γ² vanishes.
//!
//! The results are smooth there, but the equations for E_z and H_z divide by κ². Beside a medium whose κ² is
//! much larger, plain elements then lock, so the medium gets relaxed ones. On the line itself even those
//! are singular. The medium then gets a little *slack* in its n², but only within the meshes, and the
//! results are extrapolated to none.
//!
//! Beyond the line a dielectric is relaxed too, unless just one α is solved. Plain elements would give its interfaces the wrong sign for
//! the shortest waves of the mesh, and so invent guided modes.

use crate::media::Media;
use blochscat_fem::Wall;

/// A medium is relaxed if its κ²/k²n² is below this share of the largest in the scene.
const RELAXED: f64 = 0.03;
/// It is on its line below this κ²/k²n².
const ON_LINE: f64 = 1e-6;
/// The extrapolation magnifies rounding by about this.
const EXTRAPOLATED: f64 = 4.0;
/// The meshes of a search for resonances serve wavenumbers down to this share of their own.
const RINGING: f64 = 0.5;

/// What the meshes do about one item's light line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Treatment {
    pub is_relaxed: bool,
    /// What is added to its n². It takes κ² further from zero.
    pub slack: f64,
}

impl Media {
    /// |κ²/k²n²| at its least in a medium, if γ²/k² may be up to `most` times as large as it is; and the sign of κ².
    fn clearance(&self, item: usize, most: f64) -> Option<(f64, f64)> {
        let own = [self.plain[item].medium()?.mass];
        let squares = self.general[item].as_ref().map_or(&own[..], |general| &general.across);
        let of_square = |&square| {
            let left = self.slant.in_plane(square);
            let nearest = left - left.re.clamp(0.0, (most - 1.0) * self.slant.sine.norm_sqr());
            (nearest.norm() / square.norm(), if left.re < -1e-20 { -1.0 } else { 1.0 })
        };
        squares.iter().map(of_square).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// For each item, the factor by which plain elements lose accuracy in it.
    fn locking(&self, most: f64) -> Vec<f64> {
        let is_slanted = self.optics.has_both && self.slant.sine.norm() > 0.0;
        // A perfect wall holds one component, and so keeps the two apart.
        let couples = |item: &usize| {
            self.plain[*item].wall().is_some_and(|wall| Wall::admittance(wall).norm() > 0.0)
        };
        let clearances = self.all().filter_map(|item| self.clearance(item, 1.0)).map(|own| own.0);
        let clearest =
            clearances.chain(self.all().filter(couples).map(|_| 1.0)).fold(0.0, f64::max).min(1.0);
        let of_item = |item: usize| {
            self.clearance(item, most).filter(|_| is_slanted).map_or(1.0, |own| clearest / own.0)
        };
        self.all().map(of_item).collect()
    }

    /// Whether it is a dielectric with κ² < 0, under both polarisations.
    fn is_past_light_line(&self, item: usize) -> bool {
        let is_dielectric = self.plain[item].medium().is_some_and(|medium| medium.mass.re > 0.0);
        self.optics.has_both
            && is_dielectric
            && self.clearance(item, 1.0).is_some_and(|own| own.1 < 0.0)
    }

    /// The worst of those, among the items that are not relaxed.
    pub fn loss_to_locking(&self) -> f64 {
        let plain =
            self.locking(1.0).into_iter().zip(&self.treatments).filter(|(_, own)| !own.is_relaxed);
        plain.map(|(factor, _)| factor).fold(1.0, f64::max).min(RELAXED.recip())
    }

    /// The factor by which the division by κ² magnifies rounding.
    pub fn loss_to_rounding(&self) -> f64 {
        let is_uniform =
            |&item: &usize| self.general[item].as_ref().is_none_or(|general| !general.is_graded());
        let of_item = |item: usize| {
            Some(
                (self.clearance(item, 1.0)?.0 + self.treatments[item].slack.abs() / EXTRAPOLATED)
                    .recip(),
            )
        };
        self.all()
            .filter(|_| self.optics.has_both)
            .filter(is_uniform)
            .filter_map(of_item)
            .fold(1.0, f64::max)
    }

    /// Chooses each item's treatment, with this much `slack` where any is needed. If the structure `rings`, k will vary.
    /// A mode that the mesh invents matters only to a solve that `has_modes`.
    pub fn treat_light_lines(&mut self, slack: f64, [rings, has_modes]: [bool; 2]) {
        let locking = self.locking(if rings { RINGING.powi(-2) } else { 1.0 });
        let treatment = |item: usize| {
            let is_relaxed =
                locking[item] * RELAXED > 1.0 || has_modes && self.is_past_light_line(item);
            // Light must come in through its true medium.
            let is_lit =
                self.plain[item].medium().is_some_and(|medium| medium.mass == self.slant.known[0]);
            let is_graded = self.general[item].as_ref().is_some_and(|general| general.is_graded());
            let on_line = self
                .clearance(item, 1.0)
                .filter(|own| own.0 < ON_LINE && is_relaxed && !is_lit && !is_graded && !rings);
            Treatment { is_relaxed, slack: on_line.map_or(0.0, |(_, sign)| sign * slack) }
        };
        self.treatments = self.all().map(treatment).collect();
    }
}
