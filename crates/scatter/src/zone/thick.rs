//! Thick stacks, which are put in after the cell has been sampled.
//!
//! Such a stack guides dozens of modes, but only the few channels that run in it feel them. Those are
//! *deferred*: in Z₀ they end in an absorber with the constant symbol σ, so Z₀⁻¹ needs few samples. With
//! U = Λ test and V = trial for these channels, and N′ = N − σD,
//!
//! ```text
//! Z⁻¹ = Z₀⁻¹ + A M Bᵀ,      A = Z₀⁻¹U,      B = Z₀⁻ᵀV,      M = (D − N′ VᵀA)⁻¹ N′,
//! det Z · Π D = det Z₀ · det (D − N′ VᵀA).
//! ```
//!
//! A second rule samples the small M as often as the poles need. To judge its error in Z⁻¹, U and V
//! get a few random columns more.

use super::Node;
use super::determinant::{real_if_hermitian, times_exp};
use blochscat_contour::adaptive::{HalfZone, Panel, Sample};
use blochscat_coupled::internal::{Channel, Complexes, End, Period, Port};
use blochscat_dtn::Alpha;
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::ops::Range;

/// A stack is thick if a wave turns by so many radians across it.
pub const THICK_STACK: f64 = 10.0;
/// The other channels stay this many zones away from every wave in the stack.
const CLEAR: f64 = 0.35;
/// The random columns.
const RANDOM: usize = 3;

/// The channels that are deferred.
pub(super) struct Deferred {
    /// Each one's end and order.
    orders: Vec<(usize, i64)>,
    /// The cell's owned unknowns.
    size: usize,
}

/// σ, which takes up a wave that runs straight into the first layer.
fn absorber(end: &End) -> Complex64 {
    let first = end.stack.layers[0].medium;
    Complex64::I * end.stack.wavenumber * (first.stiffness * first.index).norm()
}

impl Deferred {
    /// There are none unless a stack is thick.
    pub fn new(period: &Period) -> Option<Self> {
        let thick = period.ends.iter().enumerate().filter(|e| e.1.stack.winding() > THICK_STACK);
        let orders = Vec::from_iter(thick.flat_map(|(index, end)| {
            let reach = end.reach.fastest.wavenumber() / end.lattice.zone() + CLEAR;
            // In half the zone, |ξ| is at least n or −n − ½ zones.
            let [below, above] = [reach + 0.5, reach].map(|n| n.min(end.highest as f64) as i64);
            (-below..=above).map(move |order| (index, order))
        }));
        (!orders.is_empty()).then_some(Self { orders, size: period.size })
    }

    pub fn is_at(&self, end: usize) -> bool {
        self.orders.iter().any(|order| order.0 == end)
    }

    /// Ends them in the absorber.
    pub fn absorb(&self, period: &Period, ports: &mut [Port]) {
        for &(index, order) in &self.orders {
            let end = &period.ends[index];
            let channel = &mut ports[index].channels[end.place(order)];
            *channel = Channel::with_symbol(channel.mode, absorber(end));
        }
    }

    /// The columns of U and V.
    fn width(&self) -> usize {
        self.orders.len() + RANDOM
    }

    /// The numbers in the border of a sample of Z₀⁻¹, which ends in it.
    pub fn border_size(&self) -> usize {
        (2 * self.size + self.width()) * self.width()
    }

    /// A, B and VᵀA, one after the other.
    pub fn border(&self, period: &Period, ports: &[Port], inverse: &Complexes) -> Vec<Complex64> {
        let mut random = fastrand::Rng::with_seed(0);
        let [test, trial] = [true, false].map(|is_test| {
            let mut columns = Matrix::zeros(self.size, self.width());
            for (j, &(index, order)) in self.orders.iter().enumerate() {
                let (port, n) = (&ports[index], period.ends[index].place(order));
                let (all, factor) =
                    if is_test { (&port.test, period.length()) } else { (&port.trial, 1.0) };
                let entries = period.rows[index].iter().zip(all.col(n));
                entries.for_each(|(&row, value)| columns[(row, j)] = factor * value);
            }
            // Then the random part of VᵀEU has about the norm of E.
            let size = (RANDOM as f64).sqrt().recip();
            for j in self.orders.len()..self.width() {
                columns.col_mut(j).fill_with(|| Complex64::from_polar(size, TAU * random.f64()));
            }
            columns
        });
        let driven = inverse.times(&test);
        [
            driven.data(),
            inverse.transpose_times(&trial).data(),
            trial.transpose_times(&driven).data(),
        ]
        .concat()
    }

    /// The rows of A, and those of B, in the samples of the `cell`; without the random columns.
    fn sides(&self, cell: &Panel) -> [Range<usize>; 2] {
        let start = cell.values().rows() - self.border_size();
        [start, start + self.size * self.width()].map(|at| at..at + self.size * self.orders.len())
    }

    /// The numbers that each node of the second rule takes.
    pub fn node_size(&self) -> usize {
        (self.size + self.orders.len()) * self.width()
    }

    /// M at a real `alpha`, and then the random part of VᵀZ⁻¹U.
    pub fn sample(&self, period: &Period, cells: &HalfZone, alpha: Alpha) -> Sample {
        let cell = &cells.panels()[cells.panel_at(alpha.anchor, alpha.offset.re)];
        let (there, all) = (cell.interpolant(alpha.anchor, alpha.offset.re), cell.values());
        let (count, width) = (self.orders.len(), self.width());
        let last = all.rows() - width * width..all.rows();
        let corner = all.block_times(last, 0..all.cols(), &Matrix::column(there.mix));
        let corner = Matrix::from_vec(width, width, corner.data().to_vec());

        let (mut system, mut right) = (Matrix::zeros(count, count), Matrix::zeros(count, count));
        let mut log = there.determinant.ln();
        for (i, &(index, order)) in self.orders.iter().enumerate() {
            let end = &period.ends[index];
            let channel = end.channel(end.lattice.mode(alpha, order), order);
            right[(i, i)] = channel.flux() - absorber(end) * channel.trace();
            (0..count).for_each(|j| system[(i, j)] = -right[(i, i)] * corner[(i, j)]);
            system[(i, i)] += channel.trace();
            log += channel.log;
        }
        let factors = Lu::new(system);
        let middle = factors.solve(&right);
        let mut random = corner.block(count..width, count..width);
        let returned = middle.times(&corner.block(0..count, count..width));
        random.add_product(&corner.block(count..width, 0..count), &returned);
        Sample {
            values: [middle.data(), random.data()].concat(),
            determinant: real_if_hermitian(period, alpha, times_exp(factors.determinant(), log)),
        }
    }

    /// M, or for minus that α its transpose.
    fn middle(&self, (panel, node, mirrored): Node) -> Complexes {
        let (count, all) = (self.orders.len(), panel.values().col(node));
        let middle = Matrix::from_vec(count, count, all[..count * count].to_vec());
        if mirrored { middle.transpose() } else { middle }
    }
}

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
    deferred: Deferred,
    pub cells: HalfZone,
    nested: Vec<Nested>,
}

impl Thick {
    pub fn new(deferred: Deferred, cells: HalfZone, second: &HalfZone) -> Self {
        let (size, count) = (deferred.size, deferred.orders.len());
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
        let (size, count) = (self.deferred.size, self.deferred.orders.len());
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
        let (parts, count) = (parts.times(&self.nested[index].mix), self.deferred.orders.len());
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
        let (size, count, cols) =
            (self.deferred.size, self.deferred.orders.len(), weights[0].cols());
        let mut sums = Matrix::zeros(size * size, cols);
        for (index, cell) in self.cells.panels().iter().enumerate() {
            let (all, nodes) = (cell.values(), cell.values().cols());
            let inside = || self.nested.iter().zip(weights).filter(|(n, _)| n.cell == index);
            let mut own = Matrix::zeros(nodes, cols);
            inside().for_each(|(nested, weights)| own.add_product(&nested.mix, weights));
            sums += &all.block_times(0..size * size, 0..nodes, &own);

            // A is a sum over this panel's nodes, so each of those gets its part of Σ B Mᵀ.
            let [rows, _] = self.deferred.sides(cell);
            let driven = Matrix::from_vec(size, count * nodes, all.row_block(rows).data().to_vec());
            let correction = |j: usize| {
                let mut parts = Matrix::zeros(size * count, nodes);
                for (Nested { mix, returned, .. }, weights) in inside() {
                    let share = |node: usize, m: usize| weights[(node, j)] * mix[(m, node)];
                    parts.add_product(returned, &Matrix::from_fn(mix.cols(), nodes, share));
                }
                let parts = Matrix::from_vec(size, count * nodes, parts.data().to_vec());
                driven.times(&parts.transpose())
            };
            for (j, part) in
                Vec::from_par_iter((0..cols).into_par_iter().map(correction)).iter().enumerate()
            {
                sums.col_mut(j).iter_mut().zip(part.data()).for_each(|(sum, value)| *sum += value);
            }
        }
        sums
    }
}
