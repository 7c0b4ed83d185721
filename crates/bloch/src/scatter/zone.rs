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

    /// The trial moments of the modes −`highest` to `highest` at a node of `panel`, or at minus it.
    pub fn trial(&self, panel: &Panel, node: usize, mirrored: bool, highest: usize) -> Complexes {
        let (size, all) = (self.size, &panel.values().col(node)[self.size * self.size..]);
        let middle = all.len() / size / 2;
        let entry = |i: usize, n: usize| match mirrored {
            true => all[(middle + highest - n) * size + i].conj(),
            false => all[(middle - highest + n) * size + i],
        };
        Matrix::from_fn(size, 2 * highest + 1, entry)
    }

    /// Z⁻¹ there; or with `highest`, the matrix from loads to those modes' amplitudes.
    pub fn response(
        &self,
        panel: &Panel,
        node: usize,
        mirrored: bool,
        highest: Option<usize>,
    ) -> Complexes {
        let size = self.size;
        let inverse =
            Matrix::from_vec(size, size, panel.values().col(node)[..size * size].to_vec());
        match (highest.map(|highest| self.trial(panel, node, mirrored, highest)), mirrored) {
            (None, false) => inverse,
            (None, true) => inverse.transpose(),
            (Some(trial), false) => trial.transpose_times(&inverse),
            (Some(trial), true) => inverse.times(&trial).transpose(),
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
