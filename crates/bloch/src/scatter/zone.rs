//! Z(α)⁻¹ over the zone, sampled adaptively.

use super::SurfaceWave;
use crate::green::{Green, with_mirror};
use crate::period::Period;
use crate::{Complexes, Error};
use blochscat_contour::adaptive::{HalfZone, Panel, Sample, Settings};
use blochscat_dtn::{Alpha, Mode};
use blochscat_linalg::{Lu, Matrix};
use rayon::prelude::*;

/// Each sample holds Z(α)⁻¹ and then the trial moments of the modes.
pub(super) struct Zone {
    pub half: HalfZone,
    pub waves: Vec<SurfaceWave>,
    size: usize,
    period: f64,
}

impl Zone {
    pub fn sample(period: &Period, settings: &Settings) -> Result<Self, Error> {
        let at = |offset: f64| Alpha { anchor: settings.branch, offset: offset.into() };
        let lossless = period.cell.wall().admittance().re == 0.0;
        let sample = |offset: f64| {
            let ports = period.ports(at(offset));
            let factors = Lu::new(period.matrix(&ports));
            let mut determinant = factors.determinant();
            // Z is then Hermitian, and rounding must not push its poles off the axis.
            if lossless && !ports.modes.iter().any(Mode::propagates) {
                determinant.0.im = 0.0;
            }
            Sample { values: [factors.inverse().data(), ports.trial.data()].concat(), determinant }
        };
        let mut waves = Vec::new();
        let half = HalfZone::sample(settings, sample, |offset| {
            let wave = SurfaceWave::at(period, at(offset));
            let rises = wave.as_ref().is_ok_and(|wave| wave.group_velocity > 0.0);
            waves.push(wave);
            rises
        })?;
        let mut waves = waves.into_iter().collect::<Result<Vec<_>, _>>()?;
        waves.sort_by(|a, b| a.wavenumber.total_cmp(&b.wavenumber));
        Ok(Self { half, waves, size: period.size, period: period.top.lattice.period() })
    }

    /// Z⁻¹ and the trial moments at a node of `panel`, or at minus that node.
    pub fn node(&self, panel: &Panel, node: usize, mirrored: bool) -> (Complexes, Complexes) {
        let (size, values) = (self.size, panel.values().col(node));
        let (inverse, trial) = values.split_at(size * size);
        let modes = trial.len() / size;
        if mirrored {
            let moments =
                Matrix::from_fn(size, modes, |i, n| trial[(modes - 1 - n) * size + i].conj());
            (Matrix::from_fn(size, size, |i, j| inverse[i * size + j]), moments)
        } else {
            (
                Matrix::from_vec(size, size, inverse.to_vec()),
                Matrix::from_vec(size, modes, trial.to_vec()),
            )
        }
    }
}

impl Green for Zone {
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes> {
        // The block for −d is the transpose of that for d.
        let mut distances: Vec<i64> = offsets.iter().map(|offset| offset.abs()).collect();
        distances.sort_unstable();
        distances.dedup();
        let batch = |distances: &[i64]| {
            let both: Vec<f64> =
                distances.iter().flat_map(|&d| [d, -d]).map(|d| d as f64 * self.period).collect();
            let panels = self.half.panels();
            let weights: Vec<_> = panels.par_iter().map(|panel| panel.weights(&both)).collect();
            let mut sums = Matrix::zeros(panels[0].values().rows(), both.len());
            panels
                .iter()
                .zip(&weights)
                .for_each(|(panel, weights)| sums.add_product(panel.values(), weights));
            (0..distances.len())
                .map(|j| with_mirror(self.size, sums.col(2 * j), sums.col(2 * j + 1)))
                .collect::<Vec<_>>()
        };
        let blocks: Vec<Complexes> = distances.par_chunks(8).flat_map_iter(batch).collect();
        let block = |&offset: &i64| {
            let block = &blocks[distances.partition_point(|&d| d < offset.abs())];
            if offset < 0 { block.transpose() } else { block.clone() }
        };
        offsets.iter().map(block).collect()
    }
}
