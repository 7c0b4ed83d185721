//! Z(α)⁻¹ on the adaptive rule. Z(−α) = Z(α)ᵀ, so only 0 < α < π/Λ is sampled. The rule finds the
//! poles as the zeros of det Z · Π D, where the D are the denominators of the ends' symbols.

use crate::SurfaceWave;
use blochscat_contour::adaptive::{HalfZone, Panel, Sample, Settings};
use blochscat_contour::internal::zero_near;
use blochscat_coupled::internal::{Complexes, Green, Period, Port, with_mirror};
use blochscat_coupled::{Error, Watch};
use blochscat_dtn::Alpha;
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::LN_2;

/// A lossy substrate's branch point counts up to this far from the axis, in zones. Beyond that, a
/// panel over the whole half zone converges as fast as it does on anything else.
const NEAR_AXIS: f64 = 0.25;

/// The norm of Z⁻¹ grows with a side that has more unknowns than this, and its error may too.
const SIDE: f64 = 100.0;

/// About the most entries of G that one task sums at a time.
const BATCH: usize = 1 << 19;

/// What can stop the rule in α short of its tolerance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleLimit {
    /// The memory that its samples may take.
    Memory,
    /// The most nodes that any rule has.
    Nodes,
}

/// Each sample holds Z(α)⁻¹ and then the trial moments of each end's modes.
pub(crate) struct Zone {
    pub half: HalfZone,

    pub cut_short_by: Option<RuleLimit>,
    /// That of the mean, for a load of unit size.
    pub error: f64,
    size: usize,
    period: f64,
}

impl Zone {
    /// For distances up to `reach`, in at most `memory` bytes. It comes with the waves of its real
    /// poles.
    pub fn sample(
        period: &Period,
        tolerance: f64,
        reach: f64,
        memory: usize,
        watch: &dyn Watch,
    ) -> Result<(Self, Vec<SurfaceWave>), Error> {
        let (lattice, norm) = (period.lattice(), (period.side as f64 / SIDE).max(1.0));
        // The rule's own estimate is high, by about this factor.
        let mut settings =
            Settings::new(lattice.branch_point(), lattice.zone() / 2.0, 10.0 * norm * tolerance);
        settings.winding = winding(period);
        settings.reach = reach.max(lattice.period());
        let node_bytes = 16 * Self::start(period, period.ends.len());
        let limit = if memory / node_bytes < settings.most_nodes {
            RuleLimit::Memory
        } else {
            RuleLimit::Nodes
        };
        settings.most_nodes = settings.most_nodes.min(memory / node_bytes);
        let below = period.ends[1..].iter().map(|end| end.lattice);
        let near = below.filter(|l| l.wavenumber() > 0.0 && l.damping() < NEAR_AXIS * l.zone());
        let others = Vec::from_iter(near.map(|l| Complex64::new(l.branch_point(), l.damping())));

        let at = |anchor: f64, offset: f64| Alpha { anchor, offset: offset.into() };
        let mut waves = Vec::new();
        // A sample that is not finite ends the rule.
        let sample = |anchor: f64, offset: f64| match watch.check() {
            Ok(()) => sample(period, at(anchor, offset)),
            Err(_) => Sample { values: Vec::new(), determinant: (f64::NAN.into(), 0) },
        };
        let half = HalfZone::sample_with(&settings, &others, sample, |anchor, offset| {
            waves.push(SurfaceWave::at(period, at(anchor, offset)));
            waves[waves.len() - 1].forwards
        });
        let half = watch.check().map(|()| half)??;
        waves.sort_by(|a, b| a.wavenumber.total_cmp(&b.wavenumber));
        let cut_short_by = half.is_cut_short().then_some(limit);
        Ok((
            Self {
                error: half.error() / norm,
                half,
                cut_short_by,
                size: period.size,
                period: period.length(),
            },
            waves,
        ))
    }

    /// Where the moments of `end` begin in a sample.
    fn start(period: &Period, end: usize) -> usize {
        let moments = (0..end).map(|i| period.rows[i].len() * (2 * period.ends[i].highest + 1));
        period.size * period.size + moments.sum::<usize>()
    }

    /// The trial moments of an end's modes −`highest` to `highest` at a node of `panel`, or at
    /// minus it.
    pub fn trial(
        period: &Period,
        (panel, node, mirrored): Node,
        end: usize,
        highest: usize,
    ) -> Complexes {
        let all = &panel.values().col(node)[Self::start(period, end)..];
        let (size, middle) = (period.rows[end].len(), period.ends[end].highest);
        let entry = |i: usize, n: usize| match mirrored {
            true => all[(middle + highest - n) * size + i].conj(),
            false => all[(middle - highest + n) * size + i],
        };
        Matrix::from_fn(size, 2 * highest + 1, entry)
    }

    /// Z⁻¹ there, times `loads`.
    pub fn solve(&self, (panel, node, mirrored): Node, loads: &Complexes) -> Complexes {
        Matrix::square_times(panel.values().col(node), mirrored, loads)
    }

    /// The given `rows` of Z⁻¹ there.
    pub fn inverse(&self, (panel, node, mirrored): Node, rows: &[usize]) -> Complexes {
        let (size, all) = (self.size, panel.values().col(node));
        let steps = if mirrored { [size, 1] } else { [1, size] };
        Matrix::from_fn(rows.len(), size, |i, j| all[rows[i] * steps[0] + j * steps[1]])
    }
}

/// A panel, one of its nodes, and whether minus that α is meant.
pub(crate) type Node<'a> = (&'a Panel, usize, bool);

/// About the radians by which a wave turns between the two half-spaces.
fn winding(period: &Period) -> f64 {
    let mesh = period.cell.space().mesh();
    let floor = mesh.left().first().map_or(0.0, |&vertex| mesh.vertices()[vertex][1]);
    let layers = period.ends.iter().flat_map(|end| &end.stack.layers);
    let beyond: f64 = layers.map(|layer| layer.medium.index.re * layer.thickness).sum();
    period.wavenumber() * (period.ends[0].origin[1] - floor + beyond)
}

/// The factors of Z(α), and det Z · Π D as m · 2ᵉ.
fn factored(period: &Period, alpha: Alpha, ports: &[Port]) -> (Lu<Complex64>, (Complex64, i32)) {
    let factors = Lu::new(period.matrix(alpha, ports));
    let ((mut determinant, exponent), mut log) = (factors.determinant(), Complex64::ZERO);
    // Flat layers give the symbols poles. With their denominators, the determinant has none.
    for (_, port) in period.ends.iter().zip(ports).filter(|(end, _)| !end.stack.is_bare()) {
        for channel in &port.channels {
            let size = channel.trace().norm();
            (determinant, log) =
                (determinant * channel.trace() / size, log + channel.log + size.ln());
        }
    }
    let doublings = (log.re / LN_2).round();
    (factors, (determinant * (log - doublings * LN_2).exp(), exponent + doublings as i32))
}

/// The zero of that determinant within `reach` of `start`, if a few steps find one.
pub(crate) fn pole_near(period: &Period, start: Alpha, reach: f64) -> Option<Alpha> {
    let log = |offset: Complex64| {
        let alpha = Alpha { offset, ..start };
        let (_, (mantissa, exponent)) = factored(period, alpha, &period.ports(alpha));
        mantissa.ln() + f64::from(exponent) * LN_2
    };
    let offset = zero_near(log, start.offset, [reach, period.lattice().zone()], 10)?;
    Some(Alpha { offset, ..start })
}

fn sample(period: &Period, alpha: Alpha) -> Sample {
    let ports = period.ports(alpha);
    let (factors, mut determinant) = factored(period, alpha, &ports);
    let escapes = period.ends.iter().zip(&ports).any(|(end, port)| {
        port.channels.iter().any(|channel| end.stack.carried_off(&channel.mode) > 0.0)
    });
    // Z is then Hermitian, and rounding must not push its poles off the axis.
    if !escapes && !period.is_lossy() {
        determinant.0.im = 0.0;
    }
    let mut values = factors.inverse().data().to_vec();
    ports.iter().for_each(|port| values.extend_from_slice(port.trial.data()));
    Sample { values, determinant }
}

impl Green for Zone {
    fn blocks(&self, offsets: &[i64]) -> Vec<Complexes> {
        // The block for −d is the transpose of that for d.
        let mut distances: Vec<i64> = offsets.iter().map(|offset| offset.abs()).collect();
        distances.sort_unstable();
        distances.dedup();
        let batch = |distances: &[i64]| {
            let both = distances.iter().flat_map(|&d| [d, -d]).map(|d| d as f64 * self.period);
            let (both, panels) = (Vec::from_iter(both), self.half.panels());
            let weights: Vec<_> = panels.par_iter().map(|panel| panel.weights(&both)).collect();
            let mut sums = Matrix::zeros(panels[0].values().rows(), both.len());
            for (panel, weights) in panels.iter().zip(&weights) {
                sums.add_product(panel.values(), weights);
            }
            let block = |j: usize| with_mirror(self.size, sums.col(2 * j), sums.col(2 * j + 1));
            Vec::from_iter((0..distances.len()).map(block))
        };
        let blocks: Vec<Complexes> = distances
            .par_chunks((BATCH / self.size.pow(2)).clamp(1, 8))
            .flat_map_iter(batch)
            .collect();
        if offsets == distances {
            return blocks;
        }
        let block = |&offset: &i64| {
            let block = &blocks[distances.partition_point(|&d| d < offset.abs())];
            if offset < 0 { block.transpose() } else { block.clone() }
        };
        offsets.iter().map(block).collect()
    }
}
