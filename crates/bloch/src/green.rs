//! The perfect grating's response to loads on the rims of some cells.

use crate::Complexes;
use blochscat_dtn::Alpha;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Offsets whose blocks are held at one time.
const BATCH: usize = 16;

/// A rule in α, with Z(α)⁻¹ known at its nodes.
pub(crate) trait Green: Sync {
    /// For each d, the mean of e^{iαΛd} Z(α)⁻¹: what a load does to the cell d further on.
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes>;
}

/// A + Bᵀ for the square matrices that begin the two columns, since Z(−α) = Z(α)ᵀ.
pub(crate) fn with_mirror(size: usize, direct: &[Complex64], mirrored: &[Complex64]) -> Complexes {
    Matrix::from_fn(size, size, |i, j| direct[j * size + i] + mirrored[i * size + j])
}

/// A cell, and the sources whose fields are wanted there.
pub(crate) type Target = (i64, Vec<usize>);

/// Loads on the cells' own unknowns, by cell and by source.
#[derive(Debug, Clone, Default)]
pub(crate) struct Loads(BTreeMap<i64, BTreeMap<usize, Vec<Complex64>>>);

impl Loads {
    /// Adds a column of `values` for each of `sources`.
    pub fn add(&mut self, cell: i64, sources: &[usize], values: &Complexes) {
        for (j, &source) in sources.iter().enumerate() {
            let sum = self
                .0
                .entry(cell)
                .or_default()
                .entry(source)
                .or_insert_with(|| vec![Complex64::ZERO; values.rows()]);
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
            let present = sources
                .iter()
                .enumerate()
                .filter_map(|(j, source)| Some((cell, j, &by_source.get(source)?[..])));
            loads.extend(present);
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
                into.col_mut(j)
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += phase * value);
            }
        }
    }

    /// Adds the field of these loads to `fields`, which has a matrix for each target.
    pub fn add_response(&self, green: &dyn Green, targets: &[Target], fields: &mut [Complexes]) {
        let loads: Vec<_> = targets.iter().map(|(_, sources)| self.of(sources)).collect();
        let pairs = targets
            .iter()
            .zip(&loads)
            .flat_map(|(target, loads)| loads.iter().map(|load| target.0 - load.0));
        let mut offsets: Vec<i64> = pairs.collect();
        offsets.sort_unstable_by_key(|&offset| (offset.abs(), offset));
        offsets.dedup();
        for offsets in offsets.chunks(2 * BATCH) {
            let blocks: BTreeMap<i64, Complexes> =
                offsets.iter().copied().zip(green.blocks(offsets)).collect();
            fields.par_iter_mut().zip(targets).zip(&loads).for_each(|((field, target), loads)| {
                for in_cell in loads.chunk_by(|a, b| a.0 == b.0) {
                    let Some(block) = blocks.get(&(target.0 - in_cell[0].0)) else { continue };
                    let response =
                        block.times(&Matrix::from_fn(block.cols(), in_cell.len(), |i, j| {
                            in_cell[j].2[i]
                        }));
                    for (load, values) in in_cell.iter().zip(response.data().chunks(block.rows())) {
                        field
                            .col_mut(load.1)
                            .iter_mut()
                            .zip(values)
                            .for_each(|(sum, value)| *sum += value);
                    }
                }
            });
        }
    }
}
