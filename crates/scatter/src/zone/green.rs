//! G(d), the mean of e^{iαΛd} Z(α)⁻¹, on the adaptive rule.

use super::Zone;
use blochscat_coupled::internal::{Complexes, Green, with_mirror};
use blochscat_linalg::Matrix;
use rayon::prelude::*;

/// About the most entries of G that one task sums at a time.
const BATCH: usize = 1 << 19;

impl Zone {
    /// G for some `distances` to the right.
    pub(super) fn means(&self, distances: &[i64]) -> Vec<Complexes> {
        let batch = |distances: &[i64]| {
            let mut both = Vec::from_iter(distances.iter().flat_map(|&d| [d, -d]));
            both.dedup();
            let (panels, lengths) =
                (self.half.panels(), Vec::from_iter(both.iter().map(|&d| d as f64 * self.period)));
            let weights: Vec<_> = panels.par_iter().map(|panel| panel.weights(&lengths)).collect();
            let direct = || {
                let mut sums = Matrix::zeros(panels[0].values().rows(), both.len());
                let terms = panels.iter().zip(&weights);
                terms.for_each(|(panel, weights)| sums.add_product(panel.values(), weights));
                sums
            };
            let sums = self.thick.as_ref().map_or_else(direct, |thick| thick.sums(&weights));
            let sum = |d: i64| sums.col(both.iter().take_while(|&&other| other != d).count());
            Vec::from_iter(distances.iter().map(|&d| with_mirror(self.size, sum(d), sum(-d))))
        };
        distances.par_chunks((BATCH / self.size.pow(2)).clamp(1, 8)).flat_map_iter(batch).collect()
    }
}

impl Green for Zone {
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes> {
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
}
