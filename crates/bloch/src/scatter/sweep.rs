//! Integrals over the zone of the Bloch-transformed field w(α) times an oscillation.
//!
//! The loads may oscillate in α, but the response to a unit load does not. So that response is
//! interpolated, and applied to the loads at as many fine nodes as they need.

use super::Solution;
use super::zone::Zone;
use crate::green::Loads;
use crate::{Complexes, Error};
use blochscat_contour::adaptive::{Panel, Stretch};
use blochscat_dtn::{Alpha, Mode};
use blochscat_incident::Descending;
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;

/// Stretches in one batch, and batches held at one time.
const BATCH: usize = 3;
const GROUP: usize = 8;

/// Which part of w is wanted.
#[derive(Debug, Clone, Copy)]
pub(super) enum Rows {
    /// The cell's own unknowns.
    Own,
    /// The amplitudes on the top of the outgoing modes −n to n.
    Outgoing(usize),
}

pub(super) struct Node {
    pub alpha: Alpha,
    pub weight: Complex64,
    pub is_pole: bool,
    /// For [`Rows::Outgoing`], the rows' modes.
    pub modes: Vec<Mode>,
}

/// Some fine nodes. Column f of `values` holds the rows of the first source, then the second's, …
pub(super) struct Batch {
    pub nodes: Vec<Node>,
    pub values: Complexes,
}

pub(super) struct Sweep<'a> {
    solution: &'a Solution<'a>,
    zone: &'a Zone,
    width: usize,
    loads: Vec<(i64, usize, &'a [Complex64])>,
    /// The sources from above, with their positions in the list.
    falling: Vec<(usize, &'a dyn Descending)>,
    stretches: Vec<Vec<Stretch>>,
}

impl<'a> Sweep<'a> {
    /// Prepares to integrate the field of `sources` for `points`, or its square if there are none.
    /// The loads on rims take part only `with_loads`.
    pub fn new(
        solution: &'a Solution<'a>,
        sources: &[usize],
        with_loads: bool,
        points: &[Point],
    ) -> Result<Self, Error> {
        let (grating, lattice) = (solution.grating, solution.grating.lattice());
        let (zone, [middle, top]) = (grating.zone()?, grating.period.top.origin);
        let mut loads = if with_loads { solution.loads.of(sources) } else { Vec::new() };
        // A load that spills over from the cell before fills only a side, which comes first.
        for (_, _, values) in &mut loads {
            *values = &values[..values
                .iter()
                .rposition(|value| *value != Complex64::ZERO)
                .map_or(0, |last| last + 1)];
        }
        let falling: Vec<_> = sources
            .iter()
            .enumerate()
            .filter_map(|(j, &source)| Some((j, solution.descending(source)?)))
            .collect();

        // How far the waves run, along the surface and across it.
        let mut spans = vec![[f64::INFINITY, f64::NEG_INFINITY]; sources.len()];
        let origins = loads.iter().map(|load| (load.1, middle + load.0 as f64 * lattice.period()));
        for (j, x) in origins.chain(falling.iter().map(|(j, wave)| (*j, wave.centre()[0]))) {
            spans[j] = [spans[j][0].min(x), spans[j][1].max(x)];
        }
        let most = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        let drop = most(&mut falling.iter().map(|(_, wave)| (wave.centre()[1] - top).abs()));
        let (along, across) = if points.is_empty() {
            (most(&mut spans.iter().map(|[left, right]| right - left)), 2.0 * drop)
        } else {
            let [left, right] =
                spans.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |all, one| {
                    [all[0].min(one[0]), all[1].max(one[1])]
                });
            (
                most(&mut points.iter().map(|p| (p[0] - left).max(right - p[0]))),
                drop + most(&mut points.iter().map(|p| p[1] - top)),
            )
        };
        let (k, branch) = (lattice.wavenumber(), lattice.branch_point());
        // |β| of the modes that graze at this branch point and at the one behind it.
        let behind = 2.0 * branch.min(lattice.zone() / 2.0 - branch);
        let betas = |offset: f64| {
            [offset.abs(), offset.abs() + behind].map(|gap| (gap * (2.0 * k + gap)).sqrt())
        };
        let others = (k / lattice.zone()).sqrt() + 1.0;
        let phase = |a: f64, b: f64| {
            let ([a0, a1], [b0, b1]) = (betas(a), betas(b));
            let change = (a0 - b0).abs().max((a1 - b1).abs()).max(others * (a - b).abs());
            (along + lattice.period()) * (a - b).abs() + across * change
        };
        let breaks: Vec<f64> = falling
            .iter()
            .flat_map(|(_, wave)| wave.breaks())
            .map(|xi| lattice.reduce(xi).abs() - branch)
            .collect();
        let stretches =
            zone.half.panels().iter().map(|panel| panel.stretches(phase, &breaks)).collect();
        Ok(Self { solution, zone, width: sources.len(), loads, falling, stretches })
    }

    /// The sum of `term` over all batches. The order of the sum does not depend on the threads.
    pub fn sum(&self, rows: Rows, term: impl Fn(&Batch) -> Complexes + Sync) -> Complexes {
        let add = |sum: Option<Complexes>, term: Complexes| {
            Some(sum.map_or(term.clone(), |mut sum| {
                sum += &term;
                sum
            }))
        };
        let half = |&(index, mirrored): &(usize, bool)| {
            let panel = &self.zone.half.panels()[index];
            let responses = self.responses(panel, mirrored, rows);
            self.stretches[index].chunks(BATCH * GROUP).fold(None, |sum, group| {
                let terms = group.par_chunks(BATCH).map(|stretches| {
                    term(&self.batch(panel, mirrored, rows, &responses, stretches))
                });
                terms.collect::<Vec<_>>().into_iter().fold(sum, add)
            })
        };
        let halves: Vec<(usize, bool)> =
            (0..self.stretches.len()).flat_map(|index| [(index, false), (index, true)]).collect();
        let sums = halves
            .chunks(GROUP)
            .flat_map(|group| group.par_iter().filter_map(half).collect::<Vec<_>>());
        sums.fold(None, add).unwrap_or_else(|| Matrix::zeros(0, 0))
    }

    /// The weights and offsets of the fine nodes in 0 < α < π/Λ that are not poles.
    pub fn nodes(&self) -> impl Iterator<Item = (f64, f64)> {
        let panels = self.zone.half.panels().iter().zip(&self.stretches);
        let nodes = panels.flat_map(|(panel, stretches)| {
            stretches.chunks(BATCH).flat_map(|some| panel.fine(some).nodes)
        });
        nodes.filter(|node| !node.is_pole).map(|node| (node.weight.re, node.offset.re))
    }

    /// The number of unknowns that take loads, and the number of modes that do.
    fn inputs(&self) -> [usize; 2] {
        let (grating, top) = (self.solution.grating, &self.solution.grating.period.top);
        let highest = |(_, wave): &(usize, &dyn Descending)| {
            (wave.widest(top.origin[1], grating.tolerance) / top.lattice.zone() + 0.5) as usize
        };
        let modes = self
            .falling
            .iter()
            .map(highest)
            .max()
            .map_or(0, |highest| 2 * highest.min(top.highest) + 1);
        [if self.loads.is_empty() { 0 } else { grating.period.size }, modes]
    }

    /// The matrix from all inputs to the rows: flattened, a column for each of the panel's nodes.
    fn responses(&self, panel: &Panel, mirrored: bool, rows: Rows) -> Complexes {
        let ([unknowns, modes], count) = (self.inputs(), panel.values().cols());
        let mut data = Vec::new();
        for node in 0..count {
            let highest = if let Rows::Outgoing(highest) = rows { Some(highest) } else { None };
            let response = self.zone.response(panel, node, mirrored, highest);
            data.extend_from_slice(&response.data()[..response.rows() * unknowns]);
            if modes > 0 {
                data.extend_from_slice(
                    response
                        .times(&self.zone.trial(panel, node, mirrored, modes / 2).map(|v| v.conj()))
                        .data(),
                );
            }
        }
        Matrix::from_vec(data.len() / count, count, data)
    }

    fn batch(
        &self,
        panel: &Panel,
        mirrored: bool,
        rows: Rows,
        responses: &Complexes,
        stretches: &[Stretch],
    ) -> Batch {
        let (period, [unknowns, modes]) = (&self.solution.grating.period, self.inputs());
        let (lattice, origin) = (&period.top.lattice, period.top.origin);
        let (height, highest) = match rows {
            Rows::Own => (period.size, None),
            Rows::Outgoing(highest) => (2 * highest + 1, Some(highest)),
        };
        let fine = panel.fine(stretches);
        let responses = responses.times(&fine.mix);
        let (mut nodes, mut values) =
            (Vec::new(), Vec::with_capacity(height * self.width * fine.nodes.len()));
        for (f, node) in fine.nodes.iter().enumerate() {
            let alpha = Alpha { anchor: lattice.branch_point(), offset: node.offset };
            let alpha = if mirrored { -alpha } else { alpha };
            let mut input = Matrix::zeros(unknowns + modes, self.width);
            Loads::transform(&self.loads, alpha, lattice.period(), &mut input);
            if modes > 0 {
                let all = lattice.modes(alpha, modes / 2);
                for &(j, wave) in &self.falling {
                    let drive =
                        all.iter().map(|mode| -2.0 * Complex64::I * wave.falling(mode, origin));
                    input.col_mut(j)[unknowns..]
                        .iter_mut()
                        .zip(drive)
                        .for_each(|(slot, value)| *slot = value);
                }
            }
            let mut field =
                Matrix::from_vec(height, input.rows(), responses.col(f).to_vec()).times(&input);
            let own_modes = highest.map_or(Vec::new(), |highest| lattice.modes(alpha, highest));
            // The incident wave is part of the trace, but has no pole.
            for (n, mode) in own_modes.iter().enumerate().filter(|_| !node.is_pole) {
                let Some(row) = (n + modes / 2).checked_sub(height / 2).filter(|&row| row < modes)
                else {
                    continue;
                };
                let scale = (2.0 * Complex64::I * mode.beta * lattice.period()).inv();
                self.falling
                    .iter()
                    .for_each(|&(j, _)| field[(n, j)] += input[(unknowns + row, j)] * scale);
            }
            values.extend_from_slice(field.data());
            nodes.push(Node {
                alpha,
                weight: node.weight,
                is_pole: node.is_pole,
                modes: own_modes,
            });
        }
        Batch { values: Matrix::from_vec(height * self.width, nodes.len(), values), nodes }
    }
}
