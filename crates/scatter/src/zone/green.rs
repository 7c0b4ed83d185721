//! G(d), the mean of e^{iαΛd} Z(α)⁻¹, on the adaptive rule.

use super::Zone;
use blochscat_contour::adaptive::Panel;
use blochscat_coupled::internal::{Complexes, Green, with_mirror};
use blochscat_linalg::Matrix;
use rayon::prelude::*;

/// One pass over the samples gives G at up to so many distances. Their sums may take the second number
/// of entries, or the third as a share of the samples.
const BATCH: (usize, usize, f64) = (8, 1 << 20, 1.0 / 16.0);
/// The rows whose sums stay in the cache while all panels add to them.
const BAND: usize = 512;

/// The first `rows` of the samples of all `panels`, times their `weights`.
pub(super) fn weighted(panels: &[Panel], weights: &[Complexes], rows: usize) -> Complexes {
    let band = |first: usize| {
        let band = first..rows.min(first + BAND);
        let mut sum = Matrix::zeros(band.len(), weights[0].cols());
        for (panel, weights) in panels.iter().zip(weights) {
            sum += &panel.values().block_times(band.clone(), 0..weights.rows(), weights);
        }
        (first, sum)
    };
    let bands = Vec::from_par_iter((0..rows).into_par_iter().step_by(BAND).map(band));
    let mut sums = Matrix::zeros(rows, weights[0].cols());
    bands.into_iter().for_each(|(first, band)| sums.add_block([first, 0], &band));
    sums
}

impl Zone {
    /// For each of `distances` d, the sum of e^{iαΛd} Z⁻¹ over this half of the zone; flattened.
    fn sums(&self, distances: &[i64]) -> Complexes {
        let (panels, lengths) =
            (self.half.panels(), Vec::from_iter(distances.iter().map(|&d| d as f64 * self.period)));
        let weights: Vec<_> = panels.par_iter().map(|panel| panel.weights(&lengths)).collect();
        let direct = || weighted(panels, &weights, self.size.pow(2));
        self.thick.as_ref().map_or_else(direct, |thick| thick.sums(&weights))
    }

    /// G for some `distances`.
    pub(super) fn means(&self, distances: &[i64]) -> Vec<Complexes> {
        let entries = self.size.pow(2);
        let batch = |distances: &[i64]| {
            if let Some(reversed) = &self.reversed {
                let (own, other) = (
                    self.sums(distances),
                    reversed.sums(&Vec::from_iter(distances.iter().map(|d| -d))),
                );
                return Vec::from_iter(
                    (0..distances.len()).map(|j| with_mirror(self.size, own.col(j), other.col(j))),
                );
            }
            let mut both = Vec::from_iter(distances.iter().flat_map(|&d| [d, -d]));
            both.dedup();
            let sums = self.sums(&both);
            let sum = |d: i64| sums.col(both.iter().take_while(|&&other| other != d).count());
            Vec::from_iter(distances.iter().map(|&d| with_mirror(self.size, sum(d), sum(-d))))
        };
        let nodes: usize = self.cells().map(|(panel, _)| panel.values().cols()).sum();
        let columns = (BATCH.1 / entries).max((BATCH.2 * nodes as f64) as usize);
        let each = (columns / 2).clamp(1, BATCH.0);
        distances.par_chunks(each).flat_map_iter(batch).collect()
    }
}

impl Green for Zone {
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes> {
        if !self.is_symmetric() {
            return self.means(offsets);
        }
        // The block for −d is the transpose of that for d.
        let mut far = Vec::from_iter(offsets.iter().map(|offset| offset.abs()));
        far.retain(|&distance| distance >= self.near.len() as i64);
        far.sort_unstable();
        far.dedup();
        let blocks = self.means(&far);
        if offsets == far {
            return blocks;
        }
        let block = |&offset: &i64| {
            let found = far.binary_search(&offset.abs());
            let block =
                found.map_or_else(|_| &self.near[offset.unsigned_abs() as usize], |i| &blocks[i]);
            if offset < 0 { block.transpose() } else { block.clone() }
        };
        offsets.iter().map(block).collect()
    }

    fn is_symmetric(&self) -> bool {
        self.reversed.is_none()
    }
}
