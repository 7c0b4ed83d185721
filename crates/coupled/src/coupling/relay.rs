//! What one part of the perfect grating tells another, as a short list of numbers: a *state*.
//!
//! Let K(d) be G from a cell, with both its sides, to the cell d further on. All that crosses a side
//! fits in a state, so K(1 + w) = C A(w) B, where A(w) carries a state past w cells. The three come
//! from the singular vectors of the Hankel matrix of K(1 + dᵢ + dⱼ). Far off, K is a few smooth
//! waves, so a few distances and a few random combinations of the unknowns stand for all.
//!
//! A(w) is not a power of A(1), whose small errors would grow. It is a product of a few A(4ⁿ), each
//! taken from the Hankel matrix at that further distance.

use crate::green::Green;
use crate::{Complexes, Error};
use blochscat_linalg::{Matrix, largest, singular_vectors};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// The ratio between the distances dᵢ. A branch point adds about 2.5 states for each doubling at
/// ten digits, and this gives four distances.
const RATIO: f64 = 1.19;
/// The combinations taken at each distance. The second is tried if the first fails its check.
const COMBINATIONS: [usize; 2] = [4, 16];
/// States are kept down to this share of the tolerance, since their errors add up over the cells.
const SHARE: f64 = 0.03;
/// Each try with fewer states raises their least singular value by this factor.
const PRUNING: f64 = 3.0;
/// Blocks of G that are held at one time.
const BATCH: usize = 64;

pub(super) struct Relay {
    /// C, and Bᵀ. Their rows are a cell's owned unknowns, and then its right side.
    pub ports: [Complexes; 2],
    /// A(1), A(4), A(16), …
    shifts: Vec<Complexes>,

    /// The largest error found in K.
    pub error: f64,
}

/// The Hankel matrix, at any further distance.
struct Hankel {
    /// The owned unknowns, and those on a side.
    counts: [usize; 2],
    distances: Vec<i64>,
    /// For each offset: G Ω, Gᵀ Ω and Ωᵀ G Ω, for the combinations Ω.
    sketches: BTreeMap<i64, [Complexes; 3]>,
    blocks: BTreeMap<i64, Complexes>,
}

impl Hankel {
    fn new(counts: [usize; 2], green: &dyn Green, span: i64, shifts: &[i64], count: usize) -> Self {
        let mut distances = vec![1];
        while let Some(&last) = distances.last().filter(|&&last| last < span) {
            distances.push(((last as f64 * RATIO) as i64).max(last + 1));
        }
        let omega = Matrix::from_fn(counts[0], count, |i, j| {
            let scrambled = ((i * count + j + 1) as u64).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            Complex64::cis((scrambled >> 40) as f64) / (count as f64).sqrt()
        });
        let near = || [-1, 0, 1].iter().chain(&distances);
        let sums = near().flat_map(|a| distances.iter().map(move |b| 1 + a + b));
        let sums: BTreeSet<i64> = sums.collect();
        let offsets: BTreeSet<i64> =
            shifts.iter().flat_map(|w| sums.iter().map(move |d| d + w)).collect();
        let mut sketches = BTreeMap::new();
        for offsets in Vec::from_iter(offsets).chunks(BATCH) {
            let sketch = |block: Complexes| {
                let right = block.times(&omega);
                let both = omega.transpose_times(&right);
                [right, block.transpose_times(&omega), both]
            };
            let some: Vec<_> = green.blocks(offsets).into_par_iter().map(sketch).collect();
            sketches.extend(offsets.iter().copied().zip(some));
        }
        Self { counts, distances, sketches, blocks: blocks(green, shifts) }
    }

    /// Its rows read the cell `shift` + 1 in full, and combinations beyond it; its columns load
    /// cell 0 in full, and combinations before it.
    fn at(&self, shift: i64) -> Complexes {
        let ([size, side], count) = (self.counts, self.sketches[&(shift + 2)][2].rows());
        let first = |index: usize| size + side + count * index;
        let mut matrix = Matrix::zeros(first(self.distances.len()), first(self.distances.len()));
        matrix.add_block([0, 0], &kernel(&self.blocks, self.counts, shift));
        for (j, distance) in self.distances.iter().enumerate() {
            let sketch = |further: i64| &self.sketches[&(1 + shift + distance + further)];
            matrix.add_block([0, first(j)], &sketch(0)[0]);
            matrix.add_block([size, first(j)], &sketch(1)[0].row_block(0..side));
            matrix.add_block([first(j), 0], &sketch(0)[1].transpose());
            matrix.add_block([first(j), size], &sketch(-1)[1].row_block(0..side).transpose());
            for (i, &other) in self.distances.iter().enumerate() {
                matrix.add_block([first(i), first(j)], &sketch(other)[2]);
            }
        }
        matrix
    }
}

/// The blocks of G that make up K(1 + w), for each of the `shifts` w.
fn blocks(green: &dyn Green, shifts: &[i64]) -> BTreeMap<i64, Complexes> {
    let offsets: BTreeSet<i64> = shifts.iter().flat_map(|&shift| shift..shift + 3).collect();
    let offsets = Vec::from_iter(offsets);
    offsets.iter().copied().zip(green.blocks(&offsets)).collect()
}

/// K(1 + `shift`).
fn kernel(blocks: &BTreeMap<i64, Complexes>, [size, side]: [usize; 2], shift: i64) -> Complexes {
    let mut kernel = Matrix::zeros(size + side, size + side);
    kernel.add_block([0, 0], &blocks[&(shift + 1)]);
    kernel.add_block([size, 0], &blocks[&(shift + 2)].block(0..side, 0..size));
    kernel.add_block([0, size], &blocks[&shift].block(0..size, 0..side));
    kernel.add_block([size, size], &blocks[&(shift + 1)].block(0..side, 0..side));
    kernel
}

impl Relay {
    /// For defects within `span` cells. `counts` are a cell's owned unknowns, and those on a side.
    pub fn new(
        counts: [usize; 2],
        green: &dyn Green,
        span: i64,
        tolerance: f64,
    ) -> Result<Self, Error> {
        let powers = std::iter::successors(Some(1), |power| Some(4 * power));
        let shifts: Vec<i64> =
            [0].into_iter().chain(powers.take_while(|&power| power < span)).collect();
        // The checks lie between the distances that were used, and take products of all shifts.
        let checks = [3, span / 3, shifts[shifts.len() - 1] - 1, span - 2]
            .map(|w| w.clamp(0, (span - 2).max(0)));
        let exact = blocks(green, &checks);
        let checked = |relay: Self| {
            let error = |&shift: &i64| {
                let mut gap =
                    relay.ports[0].times(&relay.shift(shift)).times(&relay.ports[1].transpose());
                gap -= &kernel(&exact, counts, shift);
                gap.max_norm()
            };
            Self { error: largest(checks.iter().map(error)), ..relay }
        };
        let relay = |count: usize| {
            let hankel = Hankel::new(counts, green, span, &shifts, count);
            let (all, values) = Self::from(&hankel, &shifts, tolerance)?;
            // The phases of distant blocks are rounded. A state that fits this noise grows from
            // shift to shift, so the weakest ones go if the checks are better without them.
            let (mut best, mut least) = (checked(all), PRUNING * values.last().unwrap_or(&1.0));
            while least < best.error.min(values.first().copied().unwrap_or(0.0)) {
                let fewer = checked(best.leading(values.partition_point(|&value| value > least)));
                if fewer.error <= best.error {
                    best = fewer;
                } else if best.error <= tolerance {
                    break;
                }
                least *= PRUNING;
            }
            Ok::<_, Error>(best)
        };
        let first = relay(COMBINATIONS[0])?;
        if first.error <= tolerance.max(1e-12) { Ok(first) } else { relay(COMBINATIONS[1]) }
    }

    /// It comes with the singular value of each state.
    fn from(hankel: &Hankel, shifts: &[i64], tolerance: f64) -> Result<(Self, Vec<f64>), Error> {
        let (u, values, v) = singular_vectors(&hankel.at(0)).ok_or(Error::Singular)?;
        let least = (SHARE * tolerance).max(10.0 * f64::EPSILON * values[0]);
        let (rank, [size, side]) = (values.partition_point(|&value| value > least), hankel.counts);
        let scaled = |vectors: &Complexes, rows: usize, power: f64| {
            let factors: Vec<f64> = values.iter().map(|value| value.powf(power)).collect();
            Matrix::from_fn(rows, rank, |i, j| vectors[(i, j)] * factors[j])
        };
        let (left, right) =
            (scaled(&u, u.rows(), -0.5).map(|v| v.conj()), scaled(&v, v.rows(), -0.5));
        let shift = |&shift: &i64| left.transpose_times(&hankel.at(shift).times(&right));
        let [left, right] = [&u, &v].map(|vectors| scaled(vectors, size + side, 0.5));
        let shifts = shifts[1..].par_iter().map(shift).collect();
        let relay = Self { ports: [left, right.map(|v| v.conj())], shifts, error: 0.0 };
        Ok((relay, values[..rank].to_vec()))
    }

    /// With only its first `rank` states.
    fn leading(&self, rank: usize) -> Self {
        Self {
            ports: self.ports.each_ref().map(|port| port.block(0..port.rows(), 0..rank)),
            shifts: self.shifts.iter().map(|shift| shift.block(0..rank, 0..rank)).collect(),
            ..*self
        }
    }

    /// The numbers in a state.
    pub fn rank(&self) -> usize {
        self.ports[0].cols()
    }

    /// A(`cells`).
    pub fn shift(&self, cells: i64) -> Complexes {
        let factors = self.shifts.iter().enumerate().flat_map(|(n, shift)| {
            std::iter::repeat_n(shift.clone(), (cells >> (2 * n) & 3) as usize)
        });
        factors.reduce(|a, b| a.times(&b)).unwrap_or_else(|| Matrix::identity(self.rank()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A guided wave and a radiating tail, with noise of this size.
    struct Noisy(f64);

    impl Green for Noisy {
        fn blocks(&self, offsets: &[i64]) -> Vec<Complexes> {
            let entry = |d: f64, i: f64, j: f64| {
                Complex64::cis(0.5 * d + i - j)
                    + Complex64::cis(2.0 * d) / (1.0 + d + i + j).powf(1.5)
                    + Complex64::cis((d + 0.3 * i + 0.7 * j + 9.0).powi(3)) * self.0
            };
            let block =
                |&d: &i64| Matrix::from_fn(4, 4, |i, j| entry(d as f64, i as f64, j as f64));
            offsets.iter().map(block).collect()
        }
    }

    #[test]
    fn a_tolerance_below_the_noise_keeps_no_states_that_grow() {
        let relay = Relay::new([4, 1], &Noisy(1e-11), 2000, 1e-14).unwrap();
        assert!(relay.error < 1e-9, "{:e}", relay.error);
    }
}
