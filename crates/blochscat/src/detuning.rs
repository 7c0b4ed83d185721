//! What a narrow resonance does to a level's error.
//!
//! Near a pole a result is r/(k − pole) plus something smooth. Two levels agree if both put the
//! pole many widths from k, although the true one may lie on it. So a level must first *place* the
//! pole: its detuning d = |k − pole|/k must be well above the pole's own error. After that the
//! change between levels holds, but each error that they share grows as 1/d.

use crate::level::Level;
use crate::model::Model;
use std::f64::consts::TAU;

/// The levels are made for scenes whose poles lie at least this far from k.
const BROAD: f64 = 1e-2;
/// Waves that merely cross a long period make a throng of broad poles, which shows as a detuning of
/// at least this over kΛ. The levels allow for that too, by their order and their margin.
const THRONG: f64 = 0.2;
/// So do waves that cross large defects. The levels allow for this over the root of their area.
const WIDE_THRONG: f64 = 0.1;
/// A pole is placed if its detuning is so many times the error that the level aims at. It then
/// allows for a level that misses its aim by a digit, and for a detuning that is three times too high.
const PLACED: f64 = 30.0;
/// A pole that comes so many times nearer from one level to the next has moved by more than its
/// detuning. That counts up to the second of these times the coarser level's error.
const MOVED: [f64; 2] = [5.0, 100.0];
/// How far rounding moves a pole: that of k, and as much again for the solve.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// What resonates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resonator {
    /// The perfect grating, in the direction of a plane wave or of the far field.
    Grating,
    /// A surface wave at rest.
    BandEdge,
    Defects,
}

impl Resonator {
    const ALL: [Self; 3] = [Self::Grating, Self::BandEdge, Self::Defects];
}

/// The detuning from each [`Resonator`], as one source feels them on one level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Detunings {
    pub grating: f64,
    pub band_edge: f64,
    pub defects: f64,
    /// The energy that a plane wave stores over its power, if only its orders are wanted.
    pub stored: Option<f64>,
}

impl Detunings {
    pub fn least(&self) -> f64 {
        self.grating.min(self.band_edge).min(self.defects)
    }

    fn of(&self, resonator: Resonator) -> f64 {
        match resonator {
            Resonator::Grating => self.grating,
            Resonator::BandEdge => self.band_edge,
            Resonator::Defects => self.defects,
        }
    }
}

/// The pole that is nearest to k.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NearPole {
    pub resonator: Resonator,
    pub detuning: f64,
    pub is_placed: bool,
    /// How many times nearer it is than the levels allow for.
    sharpness: f64,
    /// The share of its effect that the results feel.
    excitation: f64,
}

impl NearPole {
    /// On the `fine` level, if any pole is nearer than is usual; one that is not placed comes first.
    ///
    /// A throng must be placed like a single pole, since a misplaced one could hide in it.
    pub fn nearest(
        model: &Model,
        coarse: (Level, &Detunings),
        fine: (Level, &Detunings),
    ) -> Option<Self> {
        let resonance = |resonator: Resonator| {
            let wide = if resonator == Resonator::Defects {
                WIDE_THRONG / model.area().sqrt()
            } else {
                BROAD
            };
            let usual = BROAD.min(THRONG / (TAU * model.fastest)).min(wide);
            let (before, detuning) = (coarse.1.of(resonator), fine.1.of(resonator));
            let has_moved = before > MOVED[0] * detuning && detuning < MOVED[1] * coarse.0.error();
            let is_placed = detuning > PLACED * fine.0.error() && !has_moved;
            // Without local loads, a band edge decides only which guided modes there are.
            let is_felt = model.has_local_loads() || resonator != Resonator::BandEdge;
            let matters = if is_placed { is_felt && detuning < usual } else { detuning < BROAD };
            let sharpness = (usual / detuning).max(1.0);
            // An order moves with the pole as the root of two energies: this wave's, and that of the
            // wave sent back along the order, which is at most 1/d.
            let excitation =
                fine.1.stored.map_or(1.0, |stored| (stored * detuning).sqrt().min(1.0));
            matters.then_some(Self { resonator, detuning, is_placed, sharpness, excitation })
        };
        let all = Resonator::ALL.into_iter().filter_map(resonance);
        all.min_by(|a, b| a.is_placed.cmp(&b.is_placed).then(a.detuning.total_cmp(&b.detuning)))
    }

    /// The least error of a level that otherwise has this `floor`.
    pub fn floor(&self, floor: f64) -> f64 {
        let magnified = floor * (self.sharpness * self.excitation).max(1.0);
        if self.is_placed { magnified } else { magnified.max(1.0) }
    }

    /// The effect of detail that otherwise has the effect `omitted`. No margin is in that figure, so
    /// a sharp resonance magnifies it by the whole of 1/d.
    pub fn omitted(&self, omitted: f64) -> f64 {
        omitted * self.sharpness.powi(2).min(self.detuning.recip())
    }

    pub fn rounding(&self) -> f64 {
        ROUNDING / self.detuning
    }
}
