//! Z⁻¹ = Z₀⁻¹ + A M Bᵀ, put together from the two rules of a thick stack; see `deferred.rs`.

use super::Node;
use super::deferred::Deferred;
use super::green::weighted;
use blochscat_contour::adaptive::{HalfZone, Panel};
use blochscat_coupled::internal::Complexes;
use blochscat_linalg::Matrix;
use rayon::prelude::*;
use std::ops::Range;

/// A panel of the second rule, as part of one of the first.
struct Nested {
    cell: usize,
    /// That one's samples times this matrix are its values at these nodes.
    mix: Complexes,
    /// B Mᵀ, flattened, with a column for each node.
    returned: Complexes,
}

/// The first rule, and how the second lies in it.
pub(super) struct Thick {
    pub deferred: Deferred,
    pub cells: HalfZone,
    nested: Vec<Nested>,
}

impl Thick {
    pub fn new(deferred: Deferred, cells: HalfZone, second: &HalfZone) -> Self {
        let (size, count) = (deferred.size, deferred.count());
        let nest = |panel: &Panel| {
            let (anchor, offsets) = (panel.branch(), panel.offsets());
            let index = cells.panel_at(anchor, offsets[offsets.len() / 2]);
            let (cell, all) = (&cells.panels()[index], cells.panels()[index].values());
            let mix = offsets.iter().flat_map(|&offset| cell.interpolant(anchor, offset).mix);
            let mix = Matrix::from_vec(all.cols(), offsets.len(), mix.collect());
            let [_, rows] = deferred.sides(cell);
            let mut returned = all.block_times(rows, 0..all.cols(), &mix);
            for node in 0..offsets.len() {
                let read = Matrix::from_vec(size, count, returned.col(node).to_vec());
                let product = read.times(&deferred.middle((panel, node, true)));
                returned.col_mut(node).copy_from_slice(product.data());
            }
            Nested { cell: index, mix, returned }
        };
        let nested = second.panels().par_iter().map(nest).collect();
        Self { deferred, cells, nested }
    }

    /// The index of the first rule's panel that holds the second rule's with this `index`.
    pub fn cell_of(&self, index: usize) -> usize {
        self.nested[index].cell
    }

    /// A and B at a node of the first rule. At minus its α they change places.
    pub fn sides(&self, (cell, node, mirrored): Node) -> [Complexes; 2] {
        let (size, count) = (self.deferred.size, self.deferred.count());
        let side = |rows: Range<usize>| cell.values().col(node)[rows].to_vec();
        let [a, b] =
            self.deferred.sides(cell).map(|rows| Matrix::from_vec(size, count, side(rows)));
        if mirrored { [b, a] } else { [a, b] }
    }

    /// L Z⁻¹R at the nodes of the second rule's `panel`, which has this `index`. For each node of the
    /// first rule, `parts` has L Z₀⁻¹R, which is of this `shape`, then L A, and then BᵀR.
    pub fn completed(
        &self,
        (index, panel, mirrored): (usize, &Panel, bool),
        parts: &Complexes,
        [rows, cols]: [usize; 2],
    ) -> Complexes {
        let (parts, count) = (parts.times(&self.nested[index].mix), self.deferred.count());
        let mut data = Vec::with_capacity(rows * cols * parts.cols());
        for node in 0..parts.cols() {
            let mut all = parts.col(node).iter().copied();
            let [mut whole, left, right] = [[rows, cols], [rows, count], [count, cols]]
                .map(|[m, n]| Matrix::from_vec(m, n, all.by_ref().take(m * n).collect()));
            whole.add_product(&left.times(&self.deferred.middle((panel, node, mirrored))), &right);
            data.extend_from_slice(whole.data());
        }
        Matrix::from_vec(rows * cols, parts.cols(), data)
    }

    /// The sum of Z⁻¹ over the second rule's nodes, for each column of their `weights`; flattened.
    pub fn sums(&self, weights: &[Complexes]) -> Complexes {
        let (size, count, cols) = (self.deferred.size, self.deferred.count(), weights[0].cols());
        let inside =
            |cell: usize| self.nested.iter().zip(weights).filter(move |n| n.0.cell == cell);
        let cells = self.cells.panels().iter().enumerate();
        let own = cells.clone().map(|(index, cell)| {
            let mut own = Matrix::zeros(cell.values().cols(), cols);
            inside(index).for_each(|(nested, weights)| own.add_product(&nested.mix, weights));
            own
        });
        let mut sums = weighted(self.cells.panels(), &Vec::from_iter(own), size * size);
        for (index, cell) in cells {
            let (all, nodes) = (cell.values(), cell.values().cols());
            // A is a sum over this panel's nodes, so each of those gets its part of Σ B Mᵀ.
            let [rows, _] = self.deferred.sides(cell);
            let driven = Matrix::from_vec(size, count * nodes, all.row_block(rows).into_data());
            let correction = |j: usize| {
                let mut parts = Matrix::zeros(size * count, nodes);
                for (Nested { mix, returned, .. }, weights) in inside(index) {
                    let share = |node: usize, m: usize| weights[(node, j)] * mix[(m, node)];
                    parts.add_product(returned, &Matrix::from_fn(mix.cols(), nodes, share));
                }
                driven.times_transpose(&Matrix::from_vec(size, count * nodes, parts.into_data()))
            };
            let corrections = Vec::from_par_iter((0..cols).into_par_iter().map(correction));
            for (j, part) in corrections.iter().enumerate() {
                sums.col_mut(j).iter_mut().zip(part.data()).for_each(|(sum, value)| *sum += value);
            }
        }
        sums
    }
}
