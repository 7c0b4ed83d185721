//! What drives the Bloch-transformed field: Σⱼ e^{−iαΛj} fⱼ − 2ia Σₙ testₙ gₙ(α).
//!
//! That is a matrix R, which is smooth in α, times the *inputs*, which may oscillate.

use crate::lighting::Shining;
use crate::spectrum::Spectrum;
use crate::zone::{self, Zone};
use blochscat_coupled::internal::{Channel, Complexes, Loads, Period};
use blochscat_dtn::Alpha;
use blochscat_incident::Descending;
use blochscat_linalg::{Matrix, largest};
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;

/// The sources whose spectra fall on one end.
struct Falling<'a> {
    end: usize,
    /// Their positions in the list of sources.
    waves: Vec<(usize, Shining<'a>)>,
    /// They load the modes −`highest` to `highest`, which are the inputs from `first` on.
    highest: usize,
    first: usize,
}

pub(super) struct Inputs<'a> {
    period: &'a Period,
    /// The number of inputs: those for the loads, and then the modes that are lit.
    pub count: usize,
    /// The number of sources.
    pub width: usize,
    loads: Vec<(i64, usize, &'a [Complex64])>,
    /// For each source with very many loads, their transform; they are then not in `loads`.
    spectra: Vec<Option<Spectrum>>,
    /// Whether each load is an input of its own. Of many, the owned unknowns are the inputs.
    are_few: bool,
    falling: Vec<Falling<'a>>,
    /// For each source, the least and the greatest x that drives it.
    spans: Vec<[f64; 2]>,
}

/// R at one node of the cell.
pub(super) enum Right<'a> {
    Whole(Complexes),
    /// The identity, and then the tests of each end that is lit, on its rows.
    Tests(Vec<(&'a [usize], Complexes)>),
}

impl Right<'_> {
    /// `left` times this matrix, flattened.
    pub fn after(&self, left: &Complexes) -> Vec<Complex64> {
        match self {
            Self::Whole(right) => left.times(right).into_data(),
            Self::Tests(tests) => {
                let (mut data, every) = (left.data().to_vec(), Vec::from_iter(0..left.rows()));
                for (places, test) in tests {
                    data.extend_from_slice(left.select(&every, places).times(test).data());
                }
                data
            }
        }
    }
}

impl<'a> Inputs<'a> {
    /// For `sources` with these `loads` and `spectra`.
    pub fn new(
        period: &'a Period,
        spectra: &[Option<Shining<'a>>],
        loads: &'a Loads,
        sources: &[usize],
    ) -> Self {
        let mut loads = loads.of(sources);
        // A load that spills over from the cell before fills only a side, which comes first.
        for (_, _, values) in &mut loads {
            let last = values.iter().rposition(|value| *value != Complex64::ZERO);
            *values = &values[..last.map_or(0, |last| last + 1)];
        }
        let are_few = 2 * loads.len() < period.size.min(2 * Spectrum::FEWEST);
        let (mut falling, mut count) =
            (Vec::new(), if are_few { loads.len() } else { period.size });
        for (index, end) in period.ends.iter().enumerate() {
            let falls = |(j, &source): (usize, &usize)| {
                spectra[source].filter(|shining| shining.end == index).map(|shining| (j, shining))
            };
            let waves: Vec<_> = sources.iter().enumerate().filter_map(falls).collect();
            let widest = waves
                .iter()
                .map(|(_, shining)| shining.wave.widest(end.origin[1], end.reach.tolerance));
            if let Some(widest) = widest.reduce(f64::max) {
                let highest = ((widest / end.lattice.zone() + 0.5) as usize).min(end.highest);
                falling.push(Falling { end: index, waves, highest, first: count });
                count += (2 * highest + 1) * end.components();
            }
        }

        let (width, origin) = (sources.len(), period.ends[0].origin[0]);
        let mut spans = vec![[f64::INFINITY, f64::NEG_INFINITY]; width];
        let loaded = loads.iter().map(|load| (load.1, origin + load.0 as f64 * period.length()));
        let lit = falling.iter().flat_map(|falling| &falling.waves);
        for (j, x) in loaded.chain(lit.map(|(j, shining)| (*j, shining.wave.centre()[0]))) {
            spans[j] = [spans[j][0].min(x), spans[j][1].max(x)];
        }
        let mut by_source = vec![Vec::new(); width];
        loads.iter().for_each(|&(cell, j, values)| by_source[j].push((cell, values)));
        let spectra: Vec<_> =
            by_source.par_iter().map(|loads| Spectrum::new(loads, period.size)).collect();
        loads.retain(|load| spectra[load.1].is_none());
        Self { period, count, width, loads, spectra, are_few, falling, spans }
    }

    /// Each wave that falls on an end, with that end.
    fn waves(&self) -> impl Iterator<Item = (usize, &'a dyn Descending)> {
        self.falling
            .iter()
            .flat_map(|lit| lit.waves.iter().map(|(_, shining)| (lit.end, shining.wave)))
    }

    /// The ξ at which a spectrum is not smooth.
    pub fn breaks(&self) -> impl Iterator<Item = f64> {
        self.waves().flat_map(|(_, wave)| wave.breaks())
    }

    /// How far the waves run, along the surface and across it: to `places`, or if there are none, to
    /// each other.
    pub fn travel(&self, places: &[Point]) -> [f64; 2] {
        let height = |(end, wave): (usize, &dyn Descending)| {
            (wave.centre()[1] - self.period.ends[end].origin[1]).abs()
        };
        let most = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        let drop = largest(self.waves().map(height));
        if places.is_empty() {
            return [most(&mut self.spans.iter().map(|[left, right]| right - left)), 2.0 * drop];
        }
        let left = self.spans.iter().map(|span| span[0]).fold(f64::INFINITY, f64::min);
        let right = self.spans.iter().map(|span| span[1]).fold(f64::NEG_INFINITY, f64::max);
        let along = most(&mut places.iter().map(|p| (p[0] - left).max(right - p[0])));
        [along, drop + most(&mut places.iter().map(|p| p[1]))]
    }

    pub fn right(&self, node: zone::Node) -> Right<'a> {
        let period = self.period;
        let tests = self.falling.iter().map(|&Falling { end, highest, .. }| {
            (&period.rows[end][..], Zone::trial(period, node, end, highest).map(|v| v.conj()))
        });
        if !self.are_few {
            return Right::Tests(tests.collect());
        }
        let mut right = Matrix::zeros(period.size, self.count);
        for (j, (_, _, load)) in self.loads.iter().enumerate() {
            right.col_mut(j)[..load.len()].copy_from_slice(load);
        }
        for (falling, (places, test)) in self.falling.iter().zip(tests) {
            for n in 0..test.cols() {
                let column = right.col_mut(falling.first + n);
                places.iter().zip(test.col(n)).for_each(|(&place, &value)| column[place] = value);
            }
        }
        Right::Whole(right)
    }

    /// Their values, a column for each source.
    pub fn at(&self, alpha: Alpha) -> Complexes {
        let period = self.period;
        let mut values = Matrix::zeros(self.count, self.width);
        if self.are_few {
            for (i, &(cell, j, _)) in self.loads.iter().enumerate() {
                values[(i, j)] = period.phase(alpha, -cell);
            }
        } else {
            Loads::transform(&self.loads, alpha, period.length(), &mut values);
        }
        for (j, spectrum) in self.spectra.iter().enumerate() {
            let phase = alpha.value() * period.length();
            spectrum.iter().for_each(|spectrum| spectrum.add(phase, values.col_mut(j)));
        }
        for Falling { end, waves, highest, first } in &self.falling {
            let end = &period.ends[*end];
            let modes = end.lattice.modes(alpha, *highest);
            for &(j, Shining { wave, strengths, .. }) in waves {
                for (slots, mode) in
                    values.col_mut(j)[*first..].chunks_mut(end.components()).zip(&modes)
                {
                    let falling = -2.0 * Complex64::I * wave.falling(mode, end.origin);
                    slots
                        .iter_mut()
                        .zip(strengths)
                        .for_each(|(slot, strength)| *slot = strength * falling);
                }
            }
        }
        values
    }

    /// Takes the incident waves out of the `amplitudes` of an end's `channels`, given those `values`.
    pub fn remove_incident(
        &self,
        end: usize,
        channels: &[Channel],
        values: &Complexes,
        amplitudes: &mut Complexes,
    ) {
        let Some(falling) = self.falling.iter().find(|falling| falling.end == end) else { return };
        let (m, form) = (self.period.cell.components(), self.period.form_behind(end));
        let highest = channels.len() / m / 2;
        for (n, order) in
            channels.chunks(m).enumerate().filter(|(n, _)| n.abs_diff(highest) <= falling.highest)
        {
            let load = 2.0 * Complex64::I * order[0].mode.beta * self.period.length();
            let row = falling.first + (n + falling.highest - highest) * m;
            // A scalar channel's amplitude is its trace.
            let inverse = (m > 1).then(|| Channel::blocks(order, m)[0].inverse());
            for &(j, _) in &falling.waves {
                let mut traces = [Complex64::ZERO; 2];
                (0..m).for_each(|c| {
                    traces[c] = values[(row + c, j)] / (load * form[3 * c + 1][3 * c + 1])
                });
                inverse.iter().for_each(|inverse| inverse.apply(&mut traces));
                (0..m).for_each(|c| amplitudes[(n * m + c, j)] += traces[c]);
            }
        }
    }
}
