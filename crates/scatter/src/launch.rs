//! What the sources put into each surface wave.
//!
//! The residue of Z⁻¹ is φψᵀ, so a transformed load b gives the field iΛ (ψᵀb) φ far along, and φ
//! carries the power 1/(2Λ). A leaky mode's amplitude is taken where it has passed all that feeds it.

use crate::bordered::BlochWave;
use crate::integral::Integral;
use crate::lighting::Shining;
use crate::{Fields, Grating, Source, SurfaceWave};
use blochscat_coupled::internal::Channel;
use blochscat_dtn::Mode;
use blochscat_incident::Descending;
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// A leaky mode's power counts as guided if its attenuation over a wavelength is below the first of
/// these, so that it outruns any device; or below the second, if the source is such a mode itself.
const LONG_LIVED: [f64; 2] = [1e-7, 1e-3];
/// What a leaky mode loses among the defects is at most so many times what it would without them.
const DETAINED: f64 = 1e3;

fn sign(positive: bool) -> f64 {
    if positive { 1.0 } else { -1.0 }
}

impl SurfaceWave {
    /// Its amplitude at `x` over that at x = 0, if it runs towards +x or else towards −x.
    pub(crate) fn fading(&self, positive: bool, x: f64) -> f64 {
        (-self.towards(positive).alpha.offset.im * x).exp()
    }
}

impl Grating {
    /// Where a mode that runs towards +x, or else towards −x, meets the defects.
    pub(crate) fn entrance(&self, positive: bool) -> f64 {
        self.extent.map_or(0.0, |extent| extent[usize::from(!positive)])
    }
}

impl Fields<'_> {
    /// For each source, the amplitudes with which the surface wave with this `index` leaves towards
    /// +x and towards −x. The wave of amplitude 1 carries the power 1.
    pub fn guided_amplitudes(&self, index: usize) -> Vec<[Complex64; 2]> {
        let launched =
            self.launched(&self.all(), &self.grating.waves[index]).into_iter().enumerate();
        launched.map(|(source, amplitudes)| self.with_incident(source, index, amplitudes)).collect()
    }

    /// The perfect grating's field under a `source` that is a leaky mode.
    pub(crate) fn leaky_wave(&self, source: usize) -> Option<&BlochWave> {
        let fades = matches!(self.sources[source], Source::Guided { wave, .. } if self.grating.waves[wave].fades);
        self.lighting().bloch_wave(source).filter(|_| fades)
    }

    /// The direction and the power of a `source` that is the wave with this `index`.
    fn as_wave(&self, source: usize, index: usize) -> Option<(bool, f64)> {
        match self.sources[source] {
            Source::Guided { wave, positive, power } if wave == index => Some((positive, power)),
            _ => None,
        }
    }

    fn with_incident(
        &self,
        source: usize,
        index: usize,
        mut amplitudes: [Complex64; 2],
    ) -> [Complex64; 2] {
        if let Some((positive, power)) = self.as_wave(source, index) {
            let way = self.grating.entrance(!positive) - self.grating.entrance(positive);
            amplitudes[usize::from(!positive)] +=
                power.sqrt() * self.grating.waves[index].fading(positive, way);
        }
        amplitudes
    }

    /// The power that `sources` put into the modes that count as guided.
    ///
    /// `spent` has what their outgoing fields radiate and lose, and so holds the end of each leaky mode
    /// too. That is taken out. What a leaky source loses among the defects is put in, as the remainder.
    pub(crate) fn take_guided(&self, sources: &[usize], spent: &mut [[f64; 3]]) -> Vec<f64> {
        let (waves, wavelength) = (self.grating.waves(), TAU / self.grating.period.wavenumber());
        let mut guided = vec![0.0; sources.len()];
        for (index, wave) in
            waves.iter().enumerate().filter(|(_, wave)| wave.is_guided() || wave.fades)
        {
            for (j, amplitudes) in self.launched(sources, wave).into_iter().enumerate() {
                let is_incident = self.as_wave(sources[j], index).is_some();
                let is_leaky = self.leaky_wave(sources[j]).is_some();
                if wave.attenuation() * wavelength >= LONG_LIVED[usize::from(is_leaky)]
                    && !is_incident
                {
                    continue;
                }
                guided[j] += self
                    .with_incident(sources[j], index, amplitudes)
                    .iter()
                    .map(Complex64::norm_sqr)
                    .sum::<f64>();
                for (positive, amplitude) in
                    [true, false].into_iter().zip(amplitudes).filter(|_| wave.fades)
                {
                    let shares = wave.shares(positive, self.lossy_medium_of(sources[j]));
                    spent[j]
                        .iter_mut()
                        .zip(shares)
                        .for_each(|(part, share)| *part -= share * amplitude.norm_sqr());
                }
            }
        }
        for ((&source, spent), guided) in sources.iter().zip(spent).zip(&mut guided) {
            if let Source::Guided { wave, positive, power } = self.sources[source]
                && waves[wave].fades
            {
                let way = self.grating.entrance(false) - self.grating.entrance(true) + wavelength;
                let most = DETAINED * power * waves[wave].attenuation() * way;
                let remainder = (power - *guided - spent.iter().sum::<f64>()).clamp(-most, most);
                spent
                    .iter_mut()
                    .zip(waves[wave].shares(positive, None))
                    .for_each(|(part, share)| *part += share * remainder);
            }
            if waves.iter().any(|wave| wave.fades) {
                // A leaky mode is not quite orthogonal to the rest of the field.
                spent
                    .iter_mut()
                    .for_each(|part| *guided += std::mem::replace(part, part.max(0.0)).min(0.0));
            }
        }
        guided
    }

    /// A wave that fades very slowly is a Lorentzian in α too narrow for the nodes. What they miss
    /// of it is radiated and absorbed in the ratio of its rates.
    pub(crate) fn add_faint_waves(
        &self,
        sources: &[usize],
        integral: &Integral,
        powers: &mut [[f64; 3]],
    ) {
        let period = &self.grating.period;
        for wave in self.grating.surface_waves().iter().filter(|wave| !wave.is_guided()) {
            let width = wave.attenuation();
            let lorentzian =
                |(weight, step): (f64, f64)| weight * width / (PI * (step * step + width * width));
            let seen: f64 = integral.nodes_around(wave.shapes[0].alpha).map(lorentzian).sum();
            let missed = 1.0 - period.lattice().zone() * seen;
            for ((power, [a, b]), &source) in
                powers.iter_mut().zip(self.launched(sources, wave)).zip(sources)
            {
                let shares = power.iter_mut().zip(wave.shares(true, self.lossy_medium_of(source)));
                shares.for_each(|(part, share)| {
                    *part += (a.norm_sqr() + b.norm_sqr()) * missed * share
                });
            }
        }
    }

    /// The x at which `wave` has passed the defects and the `source`, on its way to +x or to −x.
    fn exit(&self, source: usize, wave: &SurfaceWave, positive: bool) -> f64 {
        let period = &self.grating.period;
        let mut places = Vec::from_iter(self.grating.extent.into_iter().flatten());
        // The mesh may hold a point that is outside the structure, and its end must not matter.
        let outside = match &self.sources[source] {
            Source::Point(point) => {
                places.push(point.centre()[0]);
                let mut local = period.ends.iter().map(|end| end.local(point.centre())).enumerate();
                local.find(|&(index, [_, y])| {
                    period.ends[index].stack.radiates() && y > period.ends[index].reach.crest
                })
            }
            _ => self.lighting().spectrum(source).map(|beam| (beam.end, beam.wave.centre())),
        };
        if let Some((end, [x, y])) = outside {
            // It feeds each order that leaks to its side by a ray, where that lands.
            let (own, zone) =
                (sign(positive == wave.forwards) * wave.unfolded, period.lattice().zone());
            let has = |mode: &Mode| !wave.is_flat || (mode.xi.re - own).abs() < zone / 2.0;
            let modes = wave.towards(positive).channels[end].iter().map(|channel| channel.mode);
            let leaking = modes.filter(|mode| mode.beta.im < 0.0 && has(mode));
            let height = y - period.ends[end].reach.crest;
            places.extend(leaking.map(|mode| x + height * mode.xi.re / mode.beta.re));
            places.extend(places.is_empty().then_some(x));
        }
        places.into_iter().map(|x| sign(positive) * x).reduce(f64::max).unwrap_or(0.0)
            * sign(positive)
    }

    /// The amplitudes that the loads of `sources` give `wave`, towards +x and towards −x.
    fn launched(&self, sources: &[usize], wave: &SurfaceWave) -> Vec<[Complex64; 2]> {
        let (period, loads) = (&self.grating.period, self.rims.loads.of(sources));
        let [positive, negative] = [true, false].map(|positive| {
            if !period.cell.is_symmetric() && positive != wave.forwards {
                return vec![Complex64::ZERO; sources.len()];
            }
            let (shape, opposite) = (wave.towards(positive), wave.towards(!positive));
            // Each term is taken to its exit within one exponential, which then cannot overflow.
            let (alpha, exits) = (
                shape.alpha.value(),
                Vec::from_iter(sources.iter().map(|&j| self.exit(j, wave, positive))),
            );
            let mut products = vec![Complex64::ZERO; sources.len()];
            for &(cell, j, load) in &loads {
                let product: Complex64 =
                    opposite.owned.data().iter().zip(load).map(|(a, b)| a * b).sum();
                products[j] += product
                    * (-Complex64::I * alpha * (cell as f64 * period.length())
                        - alpha.im * exits[j])
                        .exp();
            }
            for ((product, &source), exit) in products.iter_mut().zip(sources).zip(exits) {
                let Some(shining @ Shining { end: index, wave, .. }) =
                    self.lighting().spectrum(source)
                else {
                    continue;
                };
                let (end, shift) = (&period.ends[index], if alpha.im == 0.0 { 0.0 } else { exit });
                let term = |(own, mirrored): (&Channel, &Channel)| {
                    let falling = wave.falling(&own.mode, [end.origin[0] + shift, end.origin[1]]);
                    shining.picks_up(end.leaving(mirrored))
                        * falling
                        * Complex64::cis(-own.mode.xi.re * shift)
                };
                let terms = shape.channels[index]
                    .iter()
                    .zip(end.mirrored(&opposite.channels[index]))
                    .map(term);
                *product -= 2.0 * Complex64::I * terms.sum::<Complex64>();
            }
            Vec::from_iter(
                products
                    .into_iter()
                    .map(|product| Complex64::I * (period.length() / 2.0).sqrt() * product),
            )
        });
        positive.into_iter().zip(negative).map(<[Complex64; 2]>::from).collect()
    }
}
