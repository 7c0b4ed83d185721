//! Integrals over the zone of the Bloch-transformed field, times an oscillation:
//!
//! ```text
//! w(α) = Z(α)⁻¹ (Σⱼ e^{−iαΛj} fⱼ − 2ia Σₙ testₙ gₙ(α))
//! ```
//!
//! fⱼ are the loads in cell j, and g is the spectrum that falls on an end. Both may oscillate in α,
//! but Z⁻¹ does not. So Z⁻¹ is interpolated, and applied to them at as many fine nodes as they need.

mod inputs;

use crate::lighting::Shining;
use crate::zone::Zone;
use blochscat_contour::adaptive::{Panel, Stretch};
use blochscat_coupled::internal::{Blocks, Channel, Complexes, End, Loads, Period, Target};
use blochscat_dtn::Alpha;

use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use inputs::{Inputs, Right};
use num_complex::Complex64;
use rayon::prelude::*;
use std::borrow::Cow;

/// Stretches in one batch, and batches held at one time.
const BATCH: usize = 3;
const GROUP: usize = 8;

/// Which part of w is wanted.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Rows {
    /// The cell's owned unknowns.
    Owned,
    /// The amplitudes of an end's outgoing channels −`highest` to `highest`. Their fields
    /// `in_layers` cost a sweep through the stack, and may otherwise be left out.
    Outgoing { end: usize, highest: usize, in_layers: bool },
}

pub(crate) struct Node {
    pub alpha: Alpha,
    pub weight: Complex64,
    pub is_pole: bool,
    /// For [`Rows::Outgoing`], the rows' channels.
    pub channels: Vec<Channel>,
}

/// Some fine nodes. Column f of `values` holds the rows of the first source, then the second's, …
pub(crate) struct Batch {
    pub nodes: Vec<Node>,
    pub values: Complexes,
}

impl Batch {
    /// Its part of the integral times e^{iαΛc}, a column for each of the `targets`' cells c.
    pub fn in_cells(&self, period: &Period, targets: &[Target]) -> Complexes {
        let mut waves = Matrix::zeros(self.nodes.len(), targets.len());
        for (f, &Node { alpha, weight, .. }) in self.nodes.iter().enumerate() {
            let step = period.phase(alpha, 1);
            for (t, &(cell, _)) in targets.iter().enumerate() {
                // A product is far cheaper than an exponential, and 15 in a row lose a digit at most.
                waves[(f, t)] = match t % 16 > 0 && targets[t - 1].0 == cell - 1 {
                    true => waves[(f, t - 1)] * step,
                    false => weight * period.phase(alpha, cell),
                };
            }
        }
        self.values.times(&waves)
    }
}

pub(crate) struct Integral<'a> {
    period: &'a Period,
    zone: &'a Zone,
    inputs: Inputs<'a>,
    /// By panel: for the zone, and for any other of the reversed period.
    stretches: Vec<Vec<Vec<Stretch>>>,
}

impl<'a> Integral<'a> {
    /// For `sources` with these `loads` and `spectra`. The field
    /// is wanted at `places`, each an x and a depth beyond an end; or its square, if there are none.
    pub fn new(
        (period, zone): (&'a Period, &'a Zone),
        spectra: &[Option<Shining<'a>>],
        loads: &'a Loads,
        sources: &[usize],
        places: &[Point],
    ) -> Self {
        let inputs = Inputs::new(period, spectra, loads, sources);
        let travel = inputs.travel(places);
        let integral = Self { period, zone, inputs, stretches: Vec::new() };
        let of_zone = |zone: &Zone| {
            zone.half.panels().iter().map(|panel| integral.divide(panel, travel)).collect()
        };
        Self { stretches: zone.distinct().map(of_zone).collect(), ..integral }
    }

    /// The samples and the stretches for α > 0, or for the `mirrored` half.
    fn half(&self, mirrored: bool) -> (&'a Zone, &[Vec<Stretch>]) {
        match mirrored {
            true => (self.zone.reversed(), &self.stretches[self.stretches.len() - 1]),
            false => (self.zone, &self.stretches[0]),
        }
    }

    /// The stretches on which one Gauss rule follows waves that run so far.
    fn divide(&self, panel: &Panel, [along, across]: [f64; 2]) -> Vec<Stretch> {
        let (anchor, lattice) = (panel.branch(), self.period.lattice());
        let change = |a: f64, b: f64| {
            let of_end = self.period.ends.iter().map(|end| {
                let (k, branch) = (end.lattice.wavenumber(), end.lattice.branch_point());
                // |β| of the modes that graze at the branch point and at its mirror images.
                let images =
                    lattice.images(branch.into()).map(|Complex64 { re: image, .. }| {
                        let beta = |gap: f64| (gap * (2.0 * k + gap)).sqrt();
                        (beta((anchor - image + a).abs()) - beta((anchor - image + b).abs())).abs()
                    });
                images
                    .into_iter()
                    .fold(((k / lattice.zone()).sqrt() + 1.0) * (a - b).abs(), f64::max)
            });
            (along + lattice.period()) * (a - b).abs() + across * of_end.fold(0.0, f64::max)
        };
        let offsets =
            Vec::from_iter(self.inputs.breaks().map(|xi| lattice.reduce(xi).abs() - anchor));
        panel.stretches(change, &offsets)
    }

    /// The sum of `term` over all batches. The order of the sum does not depend on the threads.
    pub fn sum(&self, rows: Rows, term: impl Fn(&Batch) -> Complexes + Sync) -> Complexes {
        self.sum_where(|_| true, rows, term)
    }

    /// The same over the panels in whose middle α `counts`. No branch point lies inside a panel.
    pub fn sum_where(
        &self,
        counts: impl Fn(Alpha) -> bool,
        rows: Rows,
        term: impl Fn(&Batch) -> Complexes + Sync,
    ) -> Complexes {
        let counts = |panel: &Panel| {
            counts(alpha(panel, panel.offsets()[panel.values().cols() / 2].into(), false))
        };
        let add = |mut sum: Complexes, term: Complexes| {
            sum += &term;
            sum
        };
        let half = |&(cell, ref inside, mirrored): &(&Panel, Vec<usize>, bool)| {
            let parts = self.parts(cell, mirrored, rows);
            let of_panel = |&index: &usize| {
                let (zone, stretches) = self.half(mirrored);
                let (panel, responses) =
                    (&zone.half.panels()[index], self.responses(index, mirrored, rows, &parts));
                let term = |some| term(&self.batch(panel, mirrored, rows, &responses, some));
                let groups = stretches[index].chunks(BATCH * GROUP);
                groups
                    .flat_map(|all| Vec::from_par_iter(all.par_chunks(BATCH).map(term)))
                    .reduce(add)
            };
            inside.iter().filter_map(of_panel).reduce(add)
        };
        let mut halves = Vec::new();
        for (mirrored, zone) in [false, true].map(|mirrored| (mirrored, self.half(mirrored).0)) {
            for (cell, mut inside) in zone.cells() {
                inside.retain(|&index| counts(&zone.half.panels()[index]));
                halves.extend((!inside.is_empty()).then_some((cell, inside, mirrored)));
            }
        }
        // A panel and its mirror image read the same samples.
        halves.sort_by_key(|(_, inside, _)| inside[0]);
        let sums = halves
            .chunks(GROUP)
            .flat_map(|group| group.par_iter().filter_map(half).collect::<Vec<_>>());
        sums.reduce(add).unwrap_or_else(|| Matrix::zeros(0, 0))
    }

    /// The weights of the fine nodes in the half of the zone that holds `alpha` which are not
    /// poles, and their steps from `alpha`.
    pub fn nodes_around(&self, alpha: Alpha) -> impl Iterator<Item = (f64, f64)> {
        let (zone, stretches) = self.half(alpha.value().re < 0.0);
        let alpha = if alpha.value().re < 0.0 { -alpha } else { alpha };
        zone.half.panels().iter().zip(stretches).flat_map(move |(panel, stretches)| {
            let nodes = stretches.chunks(BATCH).flat_map(|some| panel.fine(some).nodes);
            nodes.filter(|node| !node.is_pole).map(move |node| {
                (node.weight.re, (panel.branch() - alpha.anchor) + (node.offset - alpha.offset).re)
            })
        })
    }

    fn height(&self, rows: Rows) -> usize {
        match rows {
            Rows::Outgoing { highest, .. } => (2 * highest + 1) * self.period.cell.components(),
            Rows::Owned => self.period.size,
        }
    }

    /// The inverse that is sampled on a panel of the `cell`, between the rows and all inputs; and the
    /// same of any border. They are flattened, with a column for each node.
    fn parts(&self, cell: &Panel, mirrored: bool, rows: Rows) -> Complexes {
        let (period, nodes, mut data) = (self.period, cell.values().cols(), Vec::new());
        let (every, is_owned) = (Vec::from_iter(0..period.size), matches!(rows, Rows::Owned));
        for node in (0..nodes).map(|index| (cell, index, mirrored)) {
            let read = |on: &dyn Fn(&[usize]) -> Complexes| match rows {
                Rows::Owned => on(&every),
                Rows::Outgoing { end, highest, .. } => {
                    Zone::trial(period, node, end, highest).transpose_times(&on(&period.rows[end]))
                }
            };
            let read_all = |fields: Complexes| match is_owned {
                true => fields,
                false => read(&|rows| fields.select(rows, &Vec::from_iter(0..fields.cols()))),
            };
            let right = self.inputs.right(node);
            match &right {
                // A few loads are cheaper to solve for than the rows are to form.
                Right::Whole(loads) if is_owned || 2 * loads.cols() <= self.height(rows) => {
                    data.extend(read_all(self.zone.solve(node, loads)).data());
                }
                _ => data.extend(right.after(&read(&|rows| self.zone.inverse(node, rows)))),
            }
            if let Some([driven, reading]) = self.half(mirrored).0.sides(node) {
                data.extend(read_all(driven).data());
                data.extend(right.after(&reading.transpose()));
            }
            if node.1 == 0 {
                data.reserve_exact((nodes - 1) * data.len());
            }
        }
        Matrix::from_vec(data.len() / nodes, nodes, data)
    }

    /// The matrix from all inputs to the rows, from its `parts`: flattened, with a column for each node
    /// of the panel with this `index`.
    fn responses<'p>(
        &self,
        index: usize,
        mirrored: bool,
        rows: Rows,
        parts: &'p Complexes,
    ) -> Cow<'p, Complexes> {
        let (zone, height) = (self.half(mirrored).0, self.height(rows));
        let mut responses = zone.completed((index, mirrored), parts, [height, self.inputs.count]);
        if let Rows::Outgoing { end, highest, .. } = rows
            && !self.is_plain(end)
        {
            let (panel, end) = (&zone.half.panels()[index], &self.period.ends[end]);
            for (node, offset) in panel.offsets().into_iter().enumerate() {
                let channels = end.channels(alpha(panel, offset.into(), mirrored), highest);
                let [traces, _] = Channel::blocks(&channels, end.components());
                let factors = self.gauges(rows, end, &channels).product(&traces.inverse());
                factors.apply(responses.to_mut().col_mut(node));
            }
        }
        responses
    }

    /// Whether the amplitudes of an `end` are its traces.
    fn is_plain(&self, end: usize) -> bool {
        self.period.ends[end].stack.is_bare() && self.period.cell.components() == 1
    }

    /// Whether the rows need nothing of their channels but what leaves the stack.
    fn needs_only_exits(&self, rows: Rows) -> bool {
        matches!(rows, Rows::Outgoing { end, in_layers: false, .. } if self.zone.follows_exits(end))
    }

    /// What is interpolated of each of the rows' `channels`, for an amplitude of 1. Unlike the amplitude
    /// that is analytic, and unlike the trace it never vanishes.
    fn gauges(&self, rows: Rows, end: &End, channels: &[Channel]) -> Blocks {
        if self.needs_only_exits(rows) {
            return Blocks::new(1, channels.iter().map(|channel| [channel.exit; 2]));
        }
        let (m, [traces, fluxes]) = (end.components(), Channel::blocks(channels, end.components()));
        fluxes.plus(|n| end.absorber(n as i64 - (channels.len() / m / 2) as i64), &traces)
    }

    fn batch(
        &self,
        panel: &Panel,
        mirrored: bool,
        rows: Rows,
        responses: &Complexes,
        stretches: &[Stretch],
    ) -> Batch {
        let (fine, height, width) = (panel.fine(stretches), self.height(rows), self.inputs.width);
        let responses = responses.times(&fine.mix);
        let (mut nodes, mut values) =
            (Vec::new(), Vec::with_capacity(height * width * fine.nodes.len()));
        for (f, node) in fine.nodes.iter().enumerate() {
            let alpha = alpha(panel, node.offset, mirrored);
            let inputs = self.inputs.at(alpha);
            let mut field =
                Matrix::from_vec(height, inputs.rows(), responses.col(f).to_vec()).times(&inputs);
            let mut channels = Vec::new();
            if let Rows::Outgoing { end: index, highest, .. } = rows {
                let end = &self.period.ends[index];
                if self.is_plain(index) || self.needs_only_exits(rows) {
                    let modes = end.lattice.modes(alpha, highest).into_iter();
                    channels.reserve_exact(height);
                    modes.for_each(|mode| channels.extend(end.behind_layers(mode)));
                } else {
                    channels = end.channels(alpha, highest);
                    self.gauges(rows, end, &channels).inverse().apply(field.data_mut());
                }
                // The incident wave is part of the trace, but has no pole.
                if !node.is_pole {
                    self.inputs.remove_incident(index, &channels, &inputs, &mut field);
                }
            }
            values.extend_from_slice(field.data());
            nodes.push(Node { alpha, weight: node.weight, is_pole: node.is_pole, channels });
        }
        Batch { values: Matrix::from_vec(height * width, nodes.len(), values), nodes }
    }
}

fn alpha(panel: &Panel, offset: Complex64, mirrored: bool) -> Alpha {
    let alpha = Alpha { anchor: panel.branch(), offset };
    if mirrored { -alpha } else { alpha }
}
