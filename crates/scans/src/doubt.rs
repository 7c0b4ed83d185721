//! How well a scan fixes the shape that was folded from it.

use crate::Point;

/// The mean error in height that a folded shape may have, by its cause.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Doubt {
    /// 2σ √(terms/samples): twice the noise that a least-squares fit keeps.
    pub noise: f64,
    /// What may lie between the rows, above all a wall, which can be anywhere between two.
    pub rows: f64,
}

impl Doubt {
    /// For a `shape` of period 1 and so many `terms`, which fits samples at the `phases` to a `residual`.
    pub(crate) fn new(
        shape: impl Fn(f64) -> f64,
        terms: usize,
        mut phases: Vec<f64>,
        residual: f64,
    ) -> Self {
        let noise = 2.0 * residual * (terms as f64 / phases.len() as f64).sqrt();
        phases.sort_by(f64::total_cmp);
        phases.push(phases[0] + 1.0);
        let rows = phases.windows(2).map(|ends| unseen(&shape, [ends[0], ends[1]])).sum();
        Self { noise, rows }
    }

    /// Both parts together.
    pub fn total(&self) -> f64 {
        self.noise + self.rows
    }

    /// The most that this may change an efficiency at a `wavenumber` k, away from resonances. A
    /// height δ turns a reflected wave by 2kδ.
    pub fn effect(&self, wavenumber: f64) -> f64 {
        (2.0 * wavenumber * self.total()).min(1.0)
    }

    /// What would lower it.
    pub fn cure(&self) -> &'static str {
        if self.rows > self.noise {
            "scan with finer steps, or with a step that does not divide the period"
        } else {
            "scan more periods, or with less noise"
        }
    }
}

/// The area that is in doubt between two rows: half the gap, times the part of the rise across it
/// that the slopes on both sides do not foretell.
fn unseen(shape: impl Fn(f64) -> f64, [from, to]: Point) -> f64 {
    let gap = to - from;
    let [before, across, after] = [from - gap, from, to].map(|x| shape(x + gap) - shape(x));
    let foretold =
        if before * after > 0.0 { before.abs().min(after.abs()).copysign(after) } else { 0.0 };
    0.5 * gap * (across - foretold).abs()
}
