//! The perfect grating's response to loads f on the rims of some cells:
//!
//! ```text
//! uᵢ = Σⱼ G(i − j) fⱼ,        G(d) = mean over the zone of e^{iαΛd} Z(α)⁻¹
//! ```

use crate::Complexes;
use blochscat_dtn::Alpha;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// Offsets whose blocks are held at one time.
const BATCH: usize = 32;

/// A rule in α, with Z(α)⁻¹ known at its nodes.
pub trait Green: Sync {
    /// For each d, the mean of e^{iαΛd} Z(α)⁻¹: what a load does to the cell d further on.
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes>;

    /// Whether G(−d) = G(d)ᵀ.
    fn is_symmetric(&self) -> bool {
        true
    }
}

/// That of the [reversed](crate::period::Period::reversed) period.
pub(crate) struct Reversed<'a>(pub &'a dyn Green);

impl Green for Reversed<'_> {
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes> {
        let opposite = Vec::from_iter(offsets.iter().map(|offset| -offset));
        self.0.blocks(&opposite).iter().map(Matrix::transpose).collect()
    }
}

/// A + Bᵀ for the square matrices that begin the two columns: a sum over half the zone, and one
/// for the reversed period.
pub fn with_mirror(size: usize, direct: &[Complex64], mirrored: &[Complex64]) -> Complexes {
    Matrix::from_fn(size, size, |i, j| direct[j * size + i] + mirrored[i * size + j])
}

/// A cell, and the sources whose fields are wanted there.
pub type Target = (i64, Vec<usize>);

/// Loads on the cells' owned unknowns, by cell and by source.
#[derive(Debug, Clone, Default)]
pub struct Loads(BTreeMap<i64, BTreeMap<usize, Vec<Complex64>>>);

impl Loads {
    /// Adds a column of `values` for each of `sources`.
    pub fn add(&mut self, cell: i64, sources: &[usize], values: &Complexes) {
        for (j, &source) in sources.iter().enumerate() {
            let slot = self.0.entry(cell).or_default().entry(source);
            let sum = slot.or_insert_with(|| vec![Complex64::ZERO; values.rows()]);
            sum.iter_mut().zip(values.col(j)).for_each(|(sum, value)| *sum += value);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each load of the given sources: its cell, its source's position in the list, and its values.
    pub fn of(&self, sources: &[usize]) -> Vec<(i64, usize, &[Complex64])> {
        let mut loads = Vec::new();
        for (&cell, by_source) in &self.0 {
            let present = |(j, source)| Some((cell, j, &by_source.get(source)?[..]));
            loads.extend(sources.iter().enumerate().filter_map(present));
        }
        loads
    }

    /// Adds the Bloch transform of `loads`, as listed by [`Self::of`], to the first rows of `into`.
    pub fn transform(
        loads: &[(i64, usize, &[Complex64])],
        alpha: Alpha,
        period: f64,
        into: &mut Complexes,
    ) {
        for in_cell in loads.chunk_by(|a, b| a.0 == b.0) {
            let phase = (-Complex64::I * alpha.value() * (period * in_cell[0].0 as f64)).exp();
            for &(_, j, values) in in_cell {
                let pairs = into.col_mut(j).iter_mut().zip(values);
                pairs.for_each(|(sum, value)| *sum += phase * value);
            }
        }
    }

    /// Adds the field of these loads to `fields`, which has a matrix for each target.
    pub fn add_response(&self, green: &dyn Green, targets: &[Target], fields: &mut [Complexes]) {
        let mut offsets = BTreeSet::new();
        for (cell, sources) in targets {
            let loaded =
                self.0.iter().filter(|(_, loads)| sources.iter().any(|j| loads.contains_key(j)));
            offsets.extend(loaded.map(|(from, _)| ((cell - from).abs(), cell - from)));
        }
        let offsets: Vec<i64> = offsets.into_iter().map(|(_, offset)| offset).collect();
        for offsets in offsets.chunks(BATCH) {
            // One product serves every pair of a load and a target at that offset.
            let respond = |(offset, block): (&i64, Complexes)| {
                let (mut places, mut loads) = (Vec::new(), Vec::new());
                for (index, (cell, sources)) in targets.iter().enumerate() {
                    let Some(by_source) = self.0.get(&(cell - offset)) else { continue };
                    for (j, source) in sources.iter().enumerate() {
                        let Some(load) = by_source.get(source) else { continue };
                        places.push((index, j));
                        loads.extend_from_slice(load);
                    }
                }
                (block.times(&Matrix::from_vec(block.cols(), places.len(), loads)), places)
            };
            let responses: Vec<_> =
                offsets.par_iter().zip(green.blocks(offsets)).map(respond).collect();
            for (response, places) in responses {
                for (column, (index, j)) in places.into_iter().enumerate() {
                    let sums = fields[index].col_mut(j).iter_mut();
                    sums.zip(response.col(column)).for_each(|(sum, value)| *sum += value);
                }
            }
        }
    }
}
