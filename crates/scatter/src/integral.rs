//! Integrals over the zone of the Bloch-transformed field, times an oscillation:
//!
//! ```text
//! w(α) = Z(α)⁻¹ (Σⱼ e^{−iαΛj} fⱼ − 2ia Σₙ testₙ gₙ(α))
//! ```
//!
//! fⱼ are the loads in cell j, and g is the spectrum that falls on an end. Both may oscillate in α,
//! but Z⁻¹ does not. So Z⁻¹ is interpolated, and applied to them at as many fine nodes as they need.

use crate::spectrum::Spectrum;
use crate::zone::{self, Zone};
use blochscat_contour::adaptive::{Panel, Stretch};
use blochscat_coupled::internal::{Channel, Complexes, Loads, Period, Target};
use blochscat_dtn::Alpha;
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
pub(crate) enum Rows {
    /// The cell's owned unknowns.
    Owned,
    /// The amplitudes of an end's outgoing channels −`highest` to `highest`.
    Outgoing { end: usize, highest: usize },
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

/// The sources whose spectra fall on one end.
struct Falling<'a> {
    end: usize,
    /// Their positions in the list of sources.
    waves: Vec<(usize, &'a dyn Descending)>,
    /// They load the modes −`highest` to `highest`, which are the inputs from `first` on.
    highest: usize,
    first: usize,
}

pub(crate) struct Integral<'a> {
    period: &'a Period,
    zone: &'a Zone,
    width: usize,
    loads: Vec<(i64, usize, &'a [Complex64])>,
    /// For each source with very many loads, their transform; they are then not in `loads`.
    spectra: Vec<Option<Spectrum>>,
    /// Whether each load is an input of its own. Of many, the owned unknowns are the inputs.
    are_few: bool,
    falling: Vec<Falling<'a>>,
    /// The number of inputs: those for the loads, and then the modes that are lit.
    inputs: usize,
    stretches: Vec<Vec<Stretch>>,
}

impl<'a> Integral<'a> {
    /// For `sources` with these `loads` and `spectra`, each with the end that it falls on. The field
    /// is wanted at `places`, each an x and a depth beyond an end; or its square, if there are none.
    pub fn new(
        (period, zone): (&'a Period, &'a Zone),
        spectra: &[Option<(usize, &'a dyn Descending)>],
        loads: &'a Loads,
        sources: &[usize],
        places: &[Point],
    ) -> Self {
        let mut loads = loads.of(sources);
        // A load that spills over from the cell before fills only a side, which comes first.
        for (_, _, values) in &mut loads {
            let last = values.iter().rposition(|value| *value != Complex64::ZERO);
            *values = &values[..last.map_or(0, |last| last + 1)];
        }
        let are_few = 2 * loads.len() < period.size.min(2 * Spectrum::FEWEST);
        let (mut falling, mut inputs) =
            (Vec::new(), if are_few { loads.len() } else { period.size });
        for (index, end) in period.ends.iter().enumerate() {
            let falls = |(j, &source): (usize, &usize)| {
                spectra[source].filter(|&(lit, _)| lit == index).map(|(_, wave)| (j, wave))
            };
            let waves: Vec<_> = sources.iter().enumerate().filter_map(falls).collect();
            let widest =
                waves.iter().map(|(_, wave)| wave.widest(end.origin[1], end.reach.tolerance));
            if let Some(widest) = widest.reduce(f64::max) {
                let highest = ((widest / end.lattice.zone() + 0.5) as usize).min(end.highest);
                falling.push(Falling { end: index, waves, highest, first: inputs });
                inputs += 2 * highest + 1;
            }
        }
        let mut integral = Self {
            period,
            zone,
            width: sources.len(),
            are_few,
            loads,
            spectra: Vec::new(),
            falling,
            inputs,
            stretches: Vec::new(),
        };
        let travel = integral.travel(places);
        let mut by_source = vec![Vec::new(); sources.len()];
        integral.loads.iter().for_each(|&(cell, j, values)| by_source[j].push((cell, values)));
        integral.spectra =
            by_source.par_iter().map(|loads| Spectrum::new(loads, period.size)).collect();
        integral.loads.retain(|load| integral.spectra[load.1].is_none());
        integral.stretches =
            zone.half.panels().iter().map(|panel| integral.divide(panel, travel)).collect();
        integral
    }

    fn waves(&self) -> impl Iterator<Item = (usize, usize, &'a dyn Descending)> {
        self.falling
            .iter()
            .flat_map(|falling| falling.waves.iter().map(|&(j, wave)| (falling.end, j, wave)))
    }

    /// How far the waves run, along the surface and across it.
    fn travel(&self, places: &[Point]) -> [f64; 2] {
        let (period, none) = (self.period, [f64::INFINITY, f64::NEG_INFINITY]);
        let mut spans = vec![none; self.width];
        let middle = |cell: i64| period.ends[0].origin[0] + cell as f64 * period.length();
        let loaded = self.loads.iter().map(|load| (load.1, middle(load.0)));
        for (j, x) in loaded.chain(self.waves().map(|(_, j, wave)| (j, wave.centre()[0]))) {
            spans[j] = [spans[j][0].min(x), spans[j][1].max(x)];
        }
        let most = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        let mut heights =
            self.waves().map(|(end, _, wave)| wave.centre()[1] - period.ends[end].origin[1]);
        let drop = most(&mut heights.by_ref().map(f64::abs));
        if places.is_empty() {
            return [most(&mut spans.iter().map(|[left, right]| right - left)), 2.0 * drop];
        }
        let [left, right] =
            spans.iter().fold(none, |all, one| [all[0].min(one[0]), all[1].max(one[1])]);
        let along = most(&mut places.iter().map(|p| (p[0] - left).max(right - p[0])));
        [along, drop + most(&mut places.iter().map(|p| p[1]))]
    }

    /// The stretches on which one Gauss rule follows waves that run so far.
    fn divide(&self, panel: &Panel, [along, across]: [f64; 2]) -> Vec<Stretch> {
        let (anchor, lattice) = (panel.branch(), self.period.lattice());
        let change = |a: f64, b: f64| {
            let of_end = self.period.ends.iter().map(|end| {
                let (k, branch) = (end.lattice.wavenumber(), end.lattice.branch_point());
                // |β| of the modes that graze at the branch point and at its mirror images.
                let images = [branch, -branch, lattice.zone() - branch].map(|image| {
                    let beta = |gap: f64| (gap * (2.0 * k + gap)).sqrt();
                    (beta((anchor - image + a).abs()) - beta((anchor - image + b).abs())).abs()
                });
                images
                    .into_iter()
                    .fold(((k / lattice.zone()).sqrt() + 1.0) * (a - b).abs(), f64::max)
            });
            (along + lattice.period()) * (a - b).abs() + across * of_end.fold(0.0, f64::max)
        };
        let breaks = self.waves().flat_map(|(_, _, wave)| wave.breaks());
        let offsets = Vec::from_iter(breaks.map(|xi| lattice.reduce(xi).abs() - anchor));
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
        let counts = |&index: &usize| {
            let panel = &self.zone.half.panels()[index];
            counts(alpha(panel, panel.offsets()[panel.values().cols() / 2].into(), false))
        };
        let add = |mut sum: Complexes, term: Complexes| {
            sum += &term;
            sum
        };
        let half = |&(index, mirrored): &(usize, bool)| {
            let panel = &self.zone.half.panels()[index];
            let responses = self.responses(panel, mirrored, rows);
            let term = |some| term(&self.batch(panel, mirrored, rows, &responses, some));
            let groups = self.stretches[index].chunks(BATCH * GROUP);
            groups.flat_map(|all| all.par_chunks(BATCH).map(term).collect::<Vec<_>>()).reduce(add)
        };
        let halves: Vec<(usize, bool)> = (0..self.stretches.len())
            .filter(counts)
            .flat_map(|index| [(index, false), (index, true)])
            .collect();
        let sums = halves
            .chunks(GROUP)
            .flat_map(|group| group.par_iter().filter_map(half).collect::<Vec<_>>());
        sums.reduce(add).unwrap_or_else(|| Matrix::zeros(0, 0))
    }

    /// The weights of the fine nodes in 0 < α < π/Λ that are not poles, and their steps from `alpha`.
    pub fn nodes_around(&self, alpha: Alpha) -> impl Iterator<Item = (f64, f64)> {
        self.zone.half.panels().iter().zip(&self.stretches).flat_map(move |(panel, stretches)| {
            let nodes = stretches.chunks(BATCH).flat_map(|some| panel.fine(some).nodes);
            nodes.filter(|node| !node.is_pole).map(move |node| {
                (node.weight.re, (panel.branch() - alpha.anchor) + (node.offset - alpha.offset).re)
            })
        })
    }

    /// Transposed, it gives the amplitudes of an end's channels from the field there.
    fn amplitudes(&self, node: zone::Node, alpha: Alpha, end: usize, highest: usize) -> Complexes {
        let (mut trial, end) =
            (Zone::trial(self.period, node, end, highest), &self.period.ends[end]);
        // A trace over its D is an amplitude with no poles but those of the determinant.
        if !end.stack.is_bare() {
            for (n, channel) in end.channels(alpha, highest).iter().enumerate() {
                let factor = (-channel.log).exp() / channel.trace();
                trial.col_mut(n).iter_mut().for_each(|value| *value *= factor);
            }
        }
        trial
    }

    /// The matrix from all inputs to the rows: flattened, a column for each of the panel's nodes.
    fn responses(&self, panel: &Panel, mirrored: bool, rows: Rows) -> Complexes {
        let (period, offsets, mut data) = (self.period, panel.offsets(), Vec::new());
        let every = Vec::from_iter(0..period.size);
        for (index, &offset) in offsets.iter().enumerate() {
            let node = (panel, index, mirrored);
            let tests = self.falling.iter().map(|&Falling { end, highest, .. }| {
                (&period.rows[end], Zone::trial(period, node, end, highest).map(|v| v.conj()))
            });
            let read = |on: &dyn Fn(&[usize]) -> Complexes| match rows {
                Rows::Owned => on(&every),
                Rows::Outgoing { end, highest } => {
                    let alpha = alpha(panel, offset.into(), mirrored);
                    self.amplitudes(node, alpha, end, highest)
                        .transpose_times(&on(&period.rows[end]))
                }
            };
            if self.are_few {
                let mut right = Matrix::zeros(period.size, self.inputs);
                self.loads
                    .iter()
                    .enumerate()
                    .for_each(|(j, load)| right.col_mut(j)[..load.2.len()].copy_from_slice(load.2));
                for (falling, (places, test)) in self.falling.iter().zip(tests) {
                    for (n, (i, &place)) in (0..test.cols())
                        .flat_map(|n| places.iter().enumerate().map(move |row| (n, row)))
                    {
                        right[(place, falling.first + n)] = test[(i, n)];
                    }
                }
                let (fields, inputs) =
                    (self.zone.solve(node, &right), Vec::from_iter(0..self.inputs));
                data.extend_from_slice(read(&|rows| fields.select(rows, &inputs)).data());
                continue;
            }
            let response = read(&|rows| self.zone.inverse(node, rows));
            data.extend_from_slice(response.data());
            for (places, test) in tests {
                let on_end = response.select(&Vec::from_iter(0..response.rows()), places);
                data.extend_from_slice(on_end.times(&test).data());
            }
        }
        Matrix::from_vec(data.len() / offsets.len(), offsets.len(), data)
    }

    /// The transformed loads and spectra, a column for each source.
    fn input(&self, alpha: Alpha) -> Complexes {
        let period = self.period;
        let mut input = Matrix::zeros(self.inputs, self.width);
        if self.are_few {
            self.loads
                .iter()
                .enumerate()
                .for_each(|(i, &(cell, j, _))| input[(i, j)] = period.phase(alpha, -cell));
        } else {
            Loads::transform(&self.loads, alpha, period.length(), &mut input);
        }
        for (j, spectrum) in self.spectra.iter().enumerate() {
            let phase = alpha.value() * period.length();
            spectrum.iter().for_each(|spectrum| spectrum.add(phase, input.col_mut(j)));
        }
        for Falling { end, waves, highest, first } in &self.falling {
            let end = &period.ends[*end];
            let (modes, factor) =
                (end.lattice.modes(alpha, *highest), -2.0 * Complex64::I * end.stack.stiffness());
            for &(j, wave) in waves {
                let slots = input.col_mut(j)[*first..].iter_mut().zip(&modes);
                slots.for_each(|(slot, mode)| *slot = factor * wave.falling(mode, end.origin));
            }
        }
        input
    }

    /// Takes the interpolated `field` on an `end` to the amplitudes of its outgoing `channels`.
    fn to_outgoing(
        &self,
        end: usize,
        channels: &[Channel],
        input: &Complexes,
        is_pole: bool,
        field: &mut Complexes,
    ) {
        let (period, highest) = (self.period, channels.len() / 2);
        // The incident wave is part of the trace, but has no pole.
        let falling = self.falling.iter().find(|falling| falling.end == end && !is_pole);
        for (n, channel) in channels.iter().enumerate() {
            if channel.log != Complex64::ZERO {
                let factor = channel.log.exp();
                (0..self.width).for_each(|j| field[(n, j)] *= factor);
            }
            let Some(falling) = falling.filter(|falling| n.abs_diff(highest) <= falling.highest)
            else {
                continue;
            };
            let load = 2.0 * Complex64::I * period.ends[end].stack.stiffness() * channel.mode.beta;
            let (row, scale) =
                (falling.first + n + falling.highest - highest, (load * period.length()).inv());
            falling.waves.iter().for_each(|&(j, _)| field[(n, j)] += input[(row, j)] * scale);
        }
    }

    fn batch(
        &self,
        panel: &Panel,
        mirrored: bool,
        rows: Rows,
        responses: &Complexes,
        stretches: &[Stretch],
    ) -> Batch {
        let period = self.period;
        let height =
            if let Rows::Outgoing { highest, .. } = rows { 2 * highest + 1 } else { period.size };
        let fine = panel.fine(stretches);
        let responses = responses.times(&fine.mix);
        let (mut nodes, mut values) =
            (Vec::new(), Vec::with_capacity(height * self.width * fine.nodes.len()));
        for (f, node) in fine.nodes.iter().enumerate() {
            let alpha = alpha(panel, node.offset, mirrored);
            let input = self.input(alpha);
            let mut field =
                Matrix::from_vec(height, self.inputs, responses.col(f).to_vec()).times(&input);
            let mut channels = Vec::new();
            if let Rows::Outgoing { end, highest } = rows {
                channels = period.ends[end].channels(alpha, highest);
                self.to_outgoing(end, &channels, &input, node.is_pole, &mut field);
            }
            values.extend_from_slice(field.data());
            nodes.push(Node { alpha, weight: node.weight, is_pole: node.is_pole, channels });
        }
        Batch { values: Matrix::from_vec(height * self.width, nodes.len(), values), nodes }
    }
}

fn alpha(panel: &Panel, offset: Complex64, mirrored: bool) -> Alpha {
    let alpha = Alpha { anchor: panel.branch(), offset };
    if mirrored { -alpha } else { alpha }
}
