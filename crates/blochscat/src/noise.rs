//! What a difference between two levels means if it may be mere rounding.

/// Two draws of noise can lie closer to each other than to the truth, so their gap counts this often.
pub(crate) const BY_CHANCE: f64 = 3.0;

/// The rounding in a large solve can be so many times that of its input.
pub(crate) const SOLVE_NOISE: f64 = 100.0;

/// What a `change` between levels counts for, if it may be the solves' share of this `rounding`.
pub(crate) fn despite_chance(change: f64, rounding: f64) -> f64 {
    if change < SOLVE_NOISE * rounding { BY_CHANCE * change } else { change }
}
