//! Thick stacks, which are put in after the cell has been sampled.
//!
//! Such a stack guides dozens of modes, but only the few channels that run in it feel them. Those are
//! *deferred*: in Z₀ they end in an absorber with the constant symbol σ, so Z₀⁻¹ needs few samples. With
//! U = Λ test and V = trial for these channels, and N′ = N − σD,
//!
//! ```text
//! Z⁻¹ = Z₀⁻¹ + A M Bᵀ,      A = Z₀⁻¹U,      B = Z₀⁻ᵀV,      M = N′ (D − VᵀA N′)⁻¹,
//! det Z · Π D = det Z₀ · det (D − VᵀA N′).
//! ```
//!
//! A second rule samples the small M as often as the poles need. To judge its error in Z⁻¹, U and V
//! get a few random columns more.

use super::Node;
use super::determinant::{real_if_hermitian, times_exp};
use blochscat_contour::adaptive::{HalfZone, Panel, Sample};
use blochscat_coupled::internal::{Channel, Complexes, Period, Port};
use blochscat_dtn::Alpha;
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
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
    /// The end and the number of each order, and its channels.
    orders: Vec<(usize, i64)>,
    components: usize,
    /// The cell's owned unknowns.
    pub size: usize,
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
        (!orders.is_empty()).then_some(Self {
            orders,
            components: period.cell.components(),
            size: period.size,
        })
    }

    pub fn count(&self) -> usize {
        self.orders.len() * self.components
    }

    /// Each channel's end and place.
    fn places(&self, period: &Period) -> impl Iterator<Item = (usize, usize)> {
        let of_order = |&(end, order): &(usize, i64)| {
            (period.ends[end].place(order)..).take(self.components).map(move |place| (end, place))
        };
        self.orders.iter().flat_map(of_order)
    }

    /// Whether the second rule follows what passes through the stack beyond `end`. With two
    /// components that is not analytic, since the channels turn.
    pub fn follows_exits(&self, end: usize) -> bool {
        self.components == 1 && self.is_at(end)
    }

    pub fn is_at(&self, end: usize) -> bool {
        self.orders.iter().any(|order| order.0 == end)
    }

    /// Ends them in the absorber.
    pub fn absorb(&self, period: &Period, ports: &mut [Port]) {
        for (end, place) in self.places(period) {
            let channel = &mut ports[end].channels[place];
            *channel = channel.with_symbol(period.ends[end].absorber(0));
        }
    }

    /// The columns of U and V.
    fn width(&self) -> usize {
        self.count() + RANDOM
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
            for (j, (index, n)) in self.places(period).enumerate() {
                let port = &ports[index];
                let (all, factor) =
                    if is_test { (&port.test, period.length()) } else { (&port.trial, 1.0) };
                let entries = period.rows[index].iter().zip(all.col(n));
                entries.for_each(|(&row, value)| columns[(row, j)] = factor * value);
            }
            // Then the random part of VᵀEU has about the norm of E.
            let size = (RANDOM as f64).sqrt().recip();
            for j in self.count()..self.width() {
                columns.col_mut(j).fill_with(|| Complex64::from_polar(size, TAU * random.f64()));
            }
            columns
        });
        let (driven, reading) = (inverse.times(&test), inverse.transpose_times(&trial));
        [driven.data(), reading.data(), trial.transpose_times(&driven).data()].concat()
    }

    /// The rows of A, and those of B, in the samples of the `cell`; without the random columns.
    pub fn sides(&self, cell: &Panel) -> [Range<usize>; 2] {
        let start = cell.values().rows() - self.border_size();
        [start, start + self.size * self.width()].map(|at| at..at + self.size * self.count())
    }

    /// The numbers that each node of the second rule takes.
    pub fn node_size(&self) -> usize {
        (self.size + self.width()) * self.width()
    }

    /// M at a real `alpha`. Then, for the random loads, the random part of VᵀZ⁻¹U and what passes
    /// through the stack.
    pub fn sample(&self, period: &Period, cells: &HalfZone, alpha: Alpha) -> Sample {
        let cell = &cells.panels()[cells.panel_at(alpha.anchor, alpha.offset.re)];
        let (there, all) = (cell.interpolant(alpha.anchor, alpha.offset.re), cell.values());
        let (count, width) = (self.count(), self.width());
        let last = all.rows() - width * width..all.rows();
        let corner = all.block_times(last, 0..all.cols(), &Matrix::column(there.mix));
        let corner = Matrix::from_vec(width, width, corner.into_data());

        let channels = Vec::from_iter(
            self.orders.iter().flat_map(|&(end, order)| period.ends[end].channels_of(alpha, order)),
        );
        let [traces, fluxes] = Channel::blocks(&channels, self.components);
        let excess = fluxes.plus(|n| -period.ends[self.orders[n].0].absorber(0), &traces);
        let mut system = excess.scaled(-1.0).after(&corner.block(0..count, 0..count));
        traces.add_to(&mut system, 0);
        let factors = Lu::new(system);
        // It takes the traces of the field under Z₀ to the channels' amplitudes.
        let (inverse, reaching) = (factors.inverse(), corner.block(0..count, count..width));
        let middle = excess.times(inverse.clone());
        let mut random = corner.block(count..width, count..width);
        random.add_product(&corner.block(count..width, 0..count), &middle.times(&reaching));
        let amplitudes = inverse.times(&reaching);
        let passed =
            Matrix::from_fn(if self.components == 1 { count } else { 0 }, RANDOM, |i, j| {
                channels[i].exit * amplitudes[(i, j)]
            });
        let log = channels.iter().fold(there.determinant.ln(), |log, channel| log + channel.log);
        Sample {
            values: [middle.data(), random.data(), passed.data()].concat(),
            determinant: real_if_hermitian(period, alpha, times_exp(factors.determinant(), log)),
        }
    }

    /// M, or for minus that α its transpose.
    pub fn middle(&self, (panel, node, mirrored): Node) -> Complexes {
        let (count, all) = (self.count(), panel.values().col(node));
        let middle = Matrix::from_vec(count, count, all[..count * count].to_vec());
        if mirrored { middle.transpose() } else { middle }
    }
}
