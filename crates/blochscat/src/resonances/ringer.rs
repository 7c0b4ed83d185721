//! One level's structure, which answers to noise at any k of one strip.

use super::dispersion::Dispersion;
use crate::error::failed;
use crate::level::Level;
use crate::model::Model;
use crate::progress::Tracker;
use crate::{Complex64, Error};
use blochscat_coupled::Watch;
use blochscat_dtn::Lattice;
use blochscat_poles::internal::Sample;
use blochscat_scatter::Grating;
use blochscat_scatter::internal::{Accuracy, Noise, Spaces};
use std::f64::consts::TAU;

/// The error of a sample that needs no rule in α.
const ROUNDING: f64 = 3e-14;
/// The share of that rule's estimate that shows in a sample.
const SEEN: f64 = 0.01;
/// The poles of defects are found from the real axis, which magnifies any error that is not smooth
/// in k. So the rule in α aims at this share of the level's error, and at most at the second.
const RULE: [f64; 2] = [1e-3, 1e-11];

pub(super) struct Ringer<'a> {
    pub model: &'a Model<'a>,
    pub dispersion: &'a Dispersion,
    pub spaces: &'a Spaces,
    pub noise: Noise,
    accuracy: Accuracy,
    /// A real k on the strip's sheet.
    sheet: f64,
    tracker: &'a Tracker<'a>,
}

/// Sees a stop, and counts no stages.
struct Quiet<'a>(&'a Tracker<'a>);

impl Watch for Quiet<'_> {
    fn check(&self) -> Result<(), blochscat_coupled::Error> {
        self.0.check()
    }
}

impl<'a> Ringer<'a> {
    /// With so many `draws` of noise.
    pub fn new(
        (model, dispersion): (&'a Model<'a>, &'a Dispersion),
        (level, spaces): (Level, &'a Spaces),
        draws: usize,
        sheet: f64,
        tracker: &'a Tracker<'a>,
    ) -> Self {
        let (noise, mut accuracy) =
            (Noise::new(spaces, &model.operator(), draws), model.accuracy(level.error()));
        if model.has_defects() {
            accuracy.tolerance = (RULE[0] * level.error()).clamp(3e-14, RULE[1]);
        }
        Self { model, dispersion, spaces, noise, accuracy, sheet, tracker }
    }

    /// With defects, `k` must be real.
    pub fn grating(&self, k: Complex64) -> Result<Grating, Error> {
        let (model, mut operator) = (self.model, self.model.operator());
        let real = if model.has_defects() { k.re } else { self.sheet };
        operator.lattice = Lattice::new(TAU, real / model.scale).map_err(failed)?;
        let scaled = operator.lattice.wavenumber();
        let at = |k: Complex64| {
            model.media.equation_at(&self.dispersion.fillings(k), (scaled, k / real), model.scale)
        };
        (operator.equation, operator.continued) =
            (at(real.into()), (!model.has_defects()).then(|| at(k)));
        Grating::of(self.spaces, &operator, self.accuracy, &Quiet(self.tracker)).map_err(failed)
    }

    pub fn sample(&self, k: Complex64) -> Result<Sample, Error> {
        self.tracker.foresee_one();
        self.tracker.step().map_err(failed)?;
        let grating = self.grating(k)?;
        let value = grating.ringing(&self.noise, self.model.bloch()).map_err(failed)?;
        Ok(Sample { at: k, value, noise: ROUNDING.max(SEEN * grating.rule_error()) })
    }
}
