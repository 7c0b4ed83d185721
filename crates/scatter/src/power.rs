//! Where a local source's power goes. Each part is computed by itself, so their sum is a check.
//!
//! ```text
//! emitted = 1 + 4 Im uˢ(source),    radiated = Λ · mean of Σₙ aβₙ|cₙ|²,    guided = Σ (Λ/2) |φᴴb|²
//! ```
//!
//! c are the outgoing amplitudes, φ the guided waves and b the transformed load.

use crate::integral::{Integral, Rows};
use crate::{Fields, Source, SurfaceWave, dot};
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Loads, Target};
use blochscat_dtn::Mode;
use blochscat_fem::Filling;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use std::f64::consts::PI;

/// Powers, in units of what a point source emits in its own medium alone, or of what a guided wave
/// brings.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Power {
    /// From the field at the source. For a guided wave it is 1.
    pub emitted: f64,
    /// From the upward spectrum.
    pub radiated: f64,
    /// From the downward spectrum, in a lossless substrate.
    pub radiated_below: f64,
    /// From the residues of the guided waves.
    pub guided: f64,
    /// From the integral of the loss.
    pub absorbed: f64,
}

impl Fields<'_> {
    /// The power that a source's [`Power`] is measured in, if it has any.
    pub fn unit_of_power(&self, source: usize) -> Option<f64> {
        if let Source::Guided { power, .. } = self.sources[source] {
            return Some(power);
        }
        let clear = |medium| !Filling::Medium(medium).is_lossy() && medium.index.im == 0.0;
        self.medium_of(source)
            .filter(|&medium| clear(medium))
            .map(|medium| medium.stiffness.re / 4.0)
    }

    /// The powers of each guided wave, and of each point source in a lossless medium.
    pub fn powers(&self) -> Result<Vec<Option<Power>>, Error> {
        let units = self.all().into_iter().filter_map(|j| Some((j, self.unit_of_power(j)?)));
        let (sources, units): (Vec<usize>, Vec<f64>) = units.unzip();
        let mut result = vec![None; self.sources.len()];
        if sources.is_empty() {
            return Ok(result);
        }
        let integral = self.integral(&sources, &[])?;
        let leaving = || self.leaving(&sources, &integral, true);
        let spent = || rayon::join(leaving, || self.absorbed_inside(&sources, &integral));
        let (emitted, (leaving, inside)) = rayon::join(|| self.emitted(), spent);
        let (emitted, inside) = (emitted?, inside?);
        let mut guided = vec![0.0; sources.len()];
        let waves = self.grating.surface_waves();
        for index in (0..waves.len()).filter(|&index| waves[index].is_guided()) {
            let amplitudes = self.guided_amplitudes(index);
            for (sum, &source) in guided.iter_mut().zip(&sources) {
                *sum += amplitudes[source].iter().map(Complex64::norm_sqr).sum::<f64>();
            }
        }
        for (j, (&source, unit)) in sources.iter().zip(units).enumerate() {
            let [radiated, radiated_below, outside] = leaving[j].map(|power| power / unit);
            let (guided, absorbed) = (guided[j] / unit, outside + inside[j] / unit);
            let emitted = emitted[source];
            result[source] = Some(Power { emitted, radiated, radiated_below, guided, absorbed });
        }
        Ok(result)
    }

    /// The power that the defects send into the cover and into the substrate, for some `sources`
    /// that are plane waves.
    pub fn scattered_power(&self, sources: &[usize]) -> Result<Vec<[f64; 2]>, Error> {
        if self.rims.patches.is_empty() || sources.is_empty() {
            return Ok(vec![[0.0; 2]; sources.len()]);
        }
        let leaving = self.leaving(sources, &self.integral(sources, &[])?, false);
        Ok(leaving.into_iter().map(|[up, down, _]| [up, down]).collect())
    }

    /// For each source, the amplitudes with which the surface wave with this `index` leaves towards
    /// +x and towards −x. The wave of amplitude 1 carries the power 1.
    pub fn guided_amplitudes(&self, index: usize) -> Vec<[Complex64; 2]> {
        let mut amplitudes = self.launched(&self.all(), &self.grating.surface_waves()[index]);
        for (amplitudes, source) in amplitudes.iter_mut().zip(self.sources) {
            match *source {
                Source::Guided { wave, positive, power } if wave == index => {
                    amplitudes[usize::from(!positive)] += power.sqrt();
                }
                _ => {}
            }
        }
        amplitudes
    }

    /// For every source, 1 + 4 Im uˢ at it.
    fn emitted(&self) -> Result<Vec<f64>, Error> {
        let mut scattered = vec![Complex64::ZERO; self.sources.len()];
        let targets: Vec<Target> =
            self.splits.iter().map(|(&start, split)| (start, split.sources.clone())).collect();
        for (split, kept) in self.splits.values().zip(self.rims.kept(&targets)?) {
            let parts = split.sources.iter().zip(split.at_sources(&kept));
            parts.for_each(|(&source, part)| scattered[source] += part);
        }
        for end in 0..self.grating.period.ends.len() {
            let mut beyond = self.all();
            beyond.retain(|&j| {
                matches!(self.sources[j], Source::Point(_))
                    && self.lighting().lit_end(j) == Some(end)
            });
            if !beyond.is_empty() {
                let values = self.echo_beyond(end, &beyond)?;
                beyond.iter().zip(values).for_each(|(&j, value)| scattered[j] = value);
            }
        }
        Ok(scattered.iter().map(|value| 1.0 + 4.0 * value.im).collect())
    }

    /// What `sources` radiate through the top and through the bottom, and `with_loss` what they
    /// lose beyond the two: Λ times the mean over the zone of each channel's power.
    fn leaving(&self, sources: &[usize], integral: &Integral, with_loss: bool) -> Vec<[f64; 3]> {
        let (period, k) = (&self.grating.period, self.grating.period.wavenumber());
        let mut powers = vec![[0.0; 3]; sources.len()];
        for (index, end) in period.ends.iter().enumerate() {
            let lossy = with_loss && end.stack.is_lossy();
            if !lossy && !end.stack.radiates() {
                continue;
            }
            let open = (end.lattice.wavenumber() / end.lattice.zone() + 0.5) as usize;
            let highest = if lossy { end.highest } else { open.min(end.highest) };
            let sums = integral.sum(Rows::Outgoing { end: index, highest }, |batch| {
                let mut sums = Matrix::zeros(2, sources.len());
                for (f, node) in batch.nodes.iter().enumerate().filter(|(_, node)| !node.is_pole) {
                    for (n, channel) in node.channels.iter().enumerate() {
                        let squares = if lossy { end.stack.squares(channel) } else { Vec::new() };
                        let losses =
                            squares.iter().map(|(_, filling, squares)| filling.loss(k, *squares));
                        let loss: f64 = losses.sum();
                        let carried = end.stack.carried_off(&channel.mode);
                        for (j, &source) in sources.iter().enumerate() {
                            let amplitude = batch.values[(j * node.channels.len() + n, f)];
                            let shining = self
                                .lighting()
                                .spectrum(source)
                                .filter(|&(lit, _)| lit == index && carried > 0.0);
                            let direct = shining.map_or(Complex64::ZERO, |(_, wave)| {
                                wave.rising(&channel.mode, end.origin)
                                    / (period.length() * channel.mode.beta.re)
                            });
                            sums[(0, j)] += node.weight
                                * carried
                                * (amplitude * channel.exit + direct).norm_sqr();
                            sums[(1, j)] += node.weight * loss * amplitude.norm_sqr();
                        }
                    }
                }
                sums
            });
            for (power, sums) in powers.iter_mut().zip(sums.data().chunks(2)) {
                power[index] += period.length() * sums[0].re;
                power[2] += period.length() * sums[1].re;
            }
        }
        self.add_faint_waves(sources, integral, &mut powers);
        powers
    }

    /// A wave that fades very slowly is a Lorentzian in α too narrow for the nodes. What they miss
    /// of it is radiated and absorbed in the ratio of its rates.
    fn add_faint_waves(&self, sources: &[usize], integral: &Integral, powers: &mut [[f64; 3]]) {
        let period = &self.grating.period;
        for wave in self.grating.surface_waves().iter().filter(|wave| !wave.is_guided()) {
            let width = wave.leak + wave.loss;
            let lorentzian =
                |(weight, step): (f64, f64)| weight * width / (PI * (step * step + width * width));
            let seen: f64 = integral.nodes_around(wave.shapes[0].alpha).map(lorentzian).sum();
            let missed = (1.0 - period.lattice().zone() * seen) / width;
            for (power, [a, b]) in powers.iter_mut().zip(self.launched(sources, wave)) {
                let rates = power.iter_mut().zip([wave.leaks[0], wave.leaks[1], wave.loss]);
                rates.for_each(|(part, rate)| {
                    *part += (a.norm_sqr() + b.norm_sqr()) * missed * rate
                });
            }
        }
    }

    /// The amplitudes that the loads b of `sources` give `wave`, towards +x and towards −x.
    ///
    /// The residue of Z⁻¹ is φφᴴ, so the field far along is iΛ (φᴴb) φ, and φ carries 1/(2Λ).
    fn launched(&self, sources: &[usize], wave: &SurfaceWave) -> Vec<[Complex64; 2]> {
        let (period, loads) = (&self.grating.period, self.rims.loads.of(sources));
        let [positive, negative] = [true, false].map(|positive| {
            let (shape, mut load) =
                (wave.towards(positive), Matrix::zeros(period.size, sources.len()));
            Loads::transform(&loads, shape.alpha, period.length(), &mut load);
            let amplitude = |(j, &source): (usize, &usize)| {
                let mut product = dot(shape.owned.data(), load.col(j));
                if let Some((index, wave)) = self.lighting().spectrum(source) {
                    let end = &period.ends[index];
                    let drive = -2.0 * Complex64::I * end.stack.stiffness();
                    let falling = |mode: &Mode| drive * wave.falling(mode, end.origin);
                    let terms =
                        shape.channels[index].iter().map(|c| c.exit.conj() * falling(&c.mode));
                    product += terms.sum::<Complex64>();
                }
                Complex64::I * (period.length() / 2.0).sqrt() * product
            };
            sources.iter().enumerate().map(amplitude).collect::<Vec<_>>()
        });
        positive.into_iter().zip(negative).map(<[Complex64; 2]>::from).collect()
    }
}
