//! The perfect grating at one α, with the amplitudes in flat layers as unknowns of their own.
//!
//! A mode's symbol N/D is infinite where the layers hold a node on the cell's edge, as a mirror
//! does at its design wavelength. So each mode keeps its amplitude c, in the two equations
//!
//! ```text
//! S u − Λ test (N c) = load,        trialᵀ u − D c = 0.
//! ```
//!
//! With two components, N and D are 2 × 2 matrices. An end without layers has no such node, and its
//! amplitudes are eliminated as usual.

use blochscat_coupled::internal::{Channel, Complexes, Period, Port};
use blochscat_dtn::Alpha;
use blochscat_fem::Coefficients;
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;

/// A quasi-periodic field of the perfect grating.
#[derive(Debug, Clone)]
pub(crate) struct BlochWave {
    pub alpha: Alpha,
    /// On the cell's owned unknowns.
    pub owned: Complexes,
    /// For each end, each mode's part of it.
    pub channels: Vec<Vec<Channel>>,
}

impl BlochWave {
    pub fn scaled(self, factor: Complex64) -> Self {
        let end =
            |end: Vec<Channel>| end.into_iter().map(|channel| channel.scaled(factor)).collect();
        let channels = self.channels.into_iter().map(end).collect();
        Self { alpha: self.alpha, owned: self.owned.map(|v| v * factor), channels }
    }

    pub fn add(&mut self, other: &Self) {
        self.owned += &other.owned;
        let pairs = self.channels.iter_mut().flatten().zip(other.channels.iter().flatten());
        pairs.for_each(|(sum, channel)| sum.add(channel));
    }

    pub fn conjugate(&self, period: &Period) -> Self {
        let ends = period.ends.iter().zip(&self.channels);
        let channels = ends
            .map(|(end, all)| end.mirrored(all).cloned().map(Channel::conjugate).collect())
            .collect();
        Self { alpha: -self.alpha, owned: self.owned.map(|v| v.conj()), channels }
    }

    /// The field all over cell 0.
    pub fn inside(&self, period: &Period) -> Coefficients {
        period.cell.field(&period.unfold_at(self.alpha, &self.owned))
    }
}

pub(crate) struct Bordered<'a> {
    period: &'a Period,
    alpha: Alpha,
    pub ports: Vec<Port>,
    /// For each end that has layers, the first of its amplitudes among the unknowns.
    starts: Vec<Option<usize>>,
    size: usize,
    factors: Lu<Complex64>,
}

impl<'a> Bordered<'a> {
    /// `shift` is added to the diagonal.
    pub fn new(period: &'a Period, alpha: Alpha, ports: Vec<Port>, shift: Complex64) -> Self {
        let (mut starts, mut size) = (Vec::new(), period.size);
        for (end, port) in period.ends.iter().zip(&ports) {
            starts.push((!end.stack.is_bare()).then_some(size));
            size += if end.stack.is_bare() { 0 } else { port.channels.len() };
        }
        let mut matrix = period.inside(alpha, size);
        for (index, (Port { channels, trial, test }, rows)) in
            ports.iter().zip(&period.rows).enumerate()
        {
            let Some(start) = starts[index] else {
                matrix.add_at(rows, &period.ends[index].dtn(channels, [trial, test]));
                continue;
            };
            let [traces, fluxes] = Channel::blocks(channels, period.cell.components());
            let loads = fluxes.scaled(-period.length()).after(test);
            for (n, (i, &row)) in
                (0..channels.len()).flat_map(|n| rows.iter().enumerate().map(move |row| (n, row)))
            {
                (matrix[(row, start + n)], matrix[(start + n, row)]) =
                    (loads[(i, n)], trial[(i, n)]);
            }
            traces.scaled(-1.0).add_to(&mut matrix, start);
        }
        (0..size).for_each(|i| matrix[(i, i)] += shift);
        Self { period, alpha, ports, starts, size, factors: Lu::new(matrix) }
    }

    /// At an α where there may be a wave that needs no load. A shift at the level of rounding keeps
    /// the pivots from being exactly zero.
    pub fn nearly_singular(period: &'a Period, alpha: Alpha) -> Self {
        Self::new(period, alpha, period.ports(alpha), Complex64::new(0.0, 1e-15))
    }

    /// The wave that needs no load, at an α where there is one; and the size of Z⁻¹ there.
    pub fn mode(period: &'a Period, alpha: Alpha) -> (BlochWave, f64) {
        let system = Self::nearly_singular(period, alpha);
        let start = Matrix::from_fn(system.size, 1, |i, _| Complex64::cis((i * i) as f64));
        let (unknowns, size) = (0..3).fold((start, 1.0), |(unknowns, _), _| {
            let next = system.factors.solve(&unknowns);
            let size = next.max_norm();
            (next.map(|v| v / size), size)
        });
        (system.wave(&unknowns), size)
    }

    fn wave(&self, unknowns: &Complexes) -> BlochWave {
        let on_end = |(index, port): (usize, &Port)| {
            let amplitudes = match self.starts[index] {
                Some(start) => unknowns.row_block(start..start + port.channels.len()),
                None => {
                    let traces = port
                        .trial
                        .transpose_times(&unknowns.select(&self.period.rows[index], &[0]));
                    Channel::blocks(&port.channels, self.period.cell.components())[0]
                        .inverse()
                        .times(traces)
                }
            };
            let channels = port.channels.iter().cloned().zip(amplitudes.data());
            channels.map(|(channel, &amplitude)| channel.scaled(amplitude)).collect()
        };
        let channels = self.ports.iter().enumerate().map(on_end).collect();
        BlochWave { alpha: self.alpha, owned: unknowns.row_block(0..self.period.size), channels }
    }

    /// Adds to a `load` what stands for the `part` of a field in the channel `n` beyond `end`. If
    /// that end has no layers, the part must vanish on the cell's edge.
    fn add_load(&self, load: &mut [Complex64], (end, n): (usize, usize), part: &Channel) {
        let (m, [values, fluxes]) = (self.period.cell.components(), part.on_edge());
        for (c, place) in (n - n % m..).take(m).enumerate() {
            let tests = self.period.rows[end].iter().zip(self.ports[end].test.col(place));
            tests.for_each(|(&row, test)| load[row] += self.period.length() * test * fluxes[c]);
            self.starts[end].into_iter().for_each(|start| load[start + place] += values[c]);
        }
    }

    /// The field under a unit flux in channel `n`, on the last face beyond `end`.
    pub fn driven(&self, end: usize, n: usize) -> BlochWave {
        let (channels, m) = (&self.ports[end].channels, self.period.cell.components());
        let part = self.period.ends[end].stack_of(&channels[n]).driven(&channels[n]);
        let mut parts = Vec::new();
        if self.starts[end].is_none() {
            let (first, mut excess) = (n - n % m, part.on_edge()[0]);
            Channel::blocks(&channels[first..first + m], m)[0].inverse().apply(&mut excess[..m]);
            parts.extend(
                (0..m).map(|c| (first + c, channels[first + c].clone().scaled(-excess[c]))),
            );
        }
        parts.push((n, part));
        let mut load = Matrix::zeros(self.size, 1);
        parts.iter().for_each(|(n, part)| self.add_load(load.data_mut(), (end, *n), part));
        let mut wave = self.wave(&self.factors.solve(&load));
        parts.iter().for_each(|(n, part)| wave.channels[end][*n].add(part));
        wave
    }

    /// The work of each of so many `draws` of a load in the flat layers. For each channel that it drives,
    /// `loads` has its end and its place, and in each draw the integral of that channel's field
    /// against the load.
    ///
    /// Any state (t, q) on the cell's edge with Nt − Dq equal to that integral stands for the load. The
    /// choice changes the work by a term that has no pole of the grating.
    pub fn work_in_layers(
        &self,
        loads: &[((usize, usize), Vec<Complex64>)],
        draws: usize,
    ) -> Vec<Complex64> {
        let row = |(end, n): (usize, usize)| self.starts[end].map(|start| start + n);
        let loads = Vec::from_iter(
            loads.iter().filter_map(|(name, sizes)| Some((*name, row(*name)?, sizes))),
        );
        let mut all = Matrix::zeros(self.size, draws);
        for &(name @ (end, n), _, sizes) in &loads {
            let channel = &self.ports[end].channels[n];
            let [trace, flux] = [channel.trace(), channel.flux()];
            for (j, size) in sizes.iter().enumerate() {
                let scale = size / (trace.norm_sqr() + flux.norm_sqr());
                let state = [scale * flux.conj(), -scale * trace.conj()];
                self.add_load(
                    all.col_mut(j),
                    name,
                    &Channel::bare(channel.mode, channel.turn, state),
                );
            }
        }
        let solved = self.factors.solve(&all);
        (0..draws)
            .map(|j| loads.iter().map(|&(_, own, sizes)| sizes[j] * solved[(own, j)]).sum())
            .collect()
    }

    /// The field under a `load` on the owned unknowns.
    pub fn loaded(&self, load: &[Complex64]) -> BlochWave {
        let load = Matrix::from_fn(self.size, 1, |i, _| load.get(i).copied().unwrap_or_default());
        self.wave(&self.factors.solve(&load))
    }

    /// The field on the owned unknowns, under `loads` there.
    pub fn on_rim(&self, loads: &Complexes) -> Complexes {
        let mut padded = Matrix::zeros(self.size, loads.cols());
        padded.add_block([0, 0], loads);
        self.factors.solve(&padded).row_block(0..self.period.size)
    }

    /// The size of Z⁻¹, by one step of inverse iteration from `wave`.
    pub fn conditioning(&self, wave: &BlochWave) -> f64 {
        self.loaded(wave.owned.data()).owned.max_norm()
            / wave.owned.max_norm().max(f64::MIN_POSITIVE)
    }
}
