//! The far field and the diffraction orders.
//!
//! By reciprocity, a load f radiates towards θ as much as it picks up from there. With the perfect
//! grating's response v to a plane wave from that direction,
//!
//! ```text
//! F(θ) = e^{iπ/4} vᵀf / (2a √(2πk)).
//! ```
//!
//! An order of amplitude c has the efficiency |c|² aβ over the incident wave's aβ. With two
//! components all this holds for each channel, and v is that of the reversed period.

use crate::plane::{Plane, Response};
use crate::polarised::{Heading, PURE, Transfer, coherency, unit};
use crate::{Doubt, Fields, Half, dot};
use blochscat_coupled::internal::{Channel, Complexes, Loads};
use blochscat_dtn::Mode;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::{FRAC_PI_4, TAU};

/// The far field in one direction.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FarField {
    /// F in u ≈ F e^{ikr}/√r, for each source.
    pub amplitudes: Vec<Complex64>,
    /// The same for the whole state.
    #[doc(hidden)]
    pub states: Vec<[Complex64; 6]>,
    /// For each source, the rounding error that ΔS leaves in it. A hidden defect scatters less.
    pub noise: Vec<f64>,
    /// The relative change that one rounding of k or of the angle may cause.
    pub rounding: f64,
    /// The relative distance from k to the perfect grating's nearest pole, seen from this direction.
    #[doc(hidden)]
    pub detuning: f64,
    /// The same for a mode that lies mostly in the flat layers.
    #[doc(hidden)]
    pub buried: f64,
}

/// A propagating order of the perfect grating.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Order {
    /// n in ξₙ = k sin θ + 2πn/Λ.
    pub order: i64,
    /// Its direction, in radians from the normal.
    pub angle: f64,
    /// Its amplitude, with the phase taken at the origin.
    pub amplitude: Complex64,
    /// Its share of the incident power.
    pub efficiency: f64,
    /// The azimuth of its direction, in radians.
    #[doc(hidden)]
    pub azimuth: f64,
    /// With two components, this takes the place of its amplitude.
    #[doc(hidden)]
    pub transfer: Option<Transfer>,
}

fn mirror(mode: &Mode) -> Mode {
    Mode { xi: -mode.xi, ..*mode }
}

impl Fields<'_> {
    /// The far field at `angles`, in radians from the normal: of the total field for a point
    /// source, the scattered field for a wave, and what the defects add for a plane or guided wave.
    /// There is none in a wall or a lossy substrate.
    pub fn far_field_in(&self, half: Half, angles: &[f64]) -> Vec<FarField> {
        let Some(index) = self.grating.open_end(half) else { return Vec::new() };
        let (period, all) = (&self.grating.period, self.all());
        let (end, loads) = (&period.ends[index], self.rims.loads.of(&all));
        let norm = |values: &[Complex64]| dot(values, values).re.sqrt();
        let size = |&j: &usize| self.rims.on_patches.iter().map(|kept| norm(kept.col(j))).sum();
        let on_patches: Vec<f64> = all.iter().map(size).collect();
        let at = |&angle: &f64| {
            let (reversed, tolerance) = (period.reversed(), self.grating.tolerance);
            let reverses =
                Plane { period: reversed, tolerance, end: index, angle: -angle }.responses();
            let mut load = Matrix::zeros(period.size, all.len());
            Loads::transform(&loads, -reverses[0].wave.alpha, period.length(), &mut load);
            let (mut states, mut gain) = (vec![[Complex64::ZERO; 6]; all.len()], 0.0);
            for reverse in &reverses {
                let incoming = &reverse.wave.channels[index][reverse.lit.1];
                let spreading =
                    Complex64::cis(-FRAC_PI_4) / (TAU * end.lattice.wavenumber()).sqrt();
                let factor = spreading / end.stack_of(incoming).stiffness();
                let state = end.leaving(&Channel::bare(
                    mirror(&incoming.mode),
                    incoming.turn.mirrored(),
                    [factor; 2],
                ));
                for (sums, sent) in states.iter_mut().zip(self.sent_against(reverse, &load)) {
                    sums.iter_mut().zip(state).for_each(|(sum, part)| *sum += sent * part);
                }
                gain += 2.0 * f64::EPSILON * factor.norm() * norm(reverse.wave.owned.data());
            }
            FarField {
                amplitudes: states.iter().map(|state| state[0]).collect(),
                states,
                noise: on_patches.iter().map(|size| gain * size).collect(),
                rounding: reverses.iter().map(|reverse| reverse.doubt.field).sum(),
                detuning: reverses[0].detuning,
                buried: reverses[0].buried,
            }
        };
        angles.par_iter().map(at).collect()
    }

    /// For each source, a times the spectrum that it sends against a `reverse` wave. Its
    /// transformed `load` sends vᵀf/(−2i).
    fn sent_against(&self, reverse: &Response, load: &Complexes) -> Vec<Complex64> {
        let picked = load.transpose_times(&reverse.wave.owned);
        let sent = |source: usize| {
            let mut sent = picked[(source, 0)] / (-2.0 * Complex64::I);
            let Some(shining) = self.lighting().spectrum(source) else { return sent };
            let entry = &self.grating.period.ends[shining.end];
            for channel in &reverse.wave.channels[shining.end] {
                sent += shining.picks_up(entry.leaving(channel))
                    * shining.wave.falling(&mirror(&channel.mode), entry.origin);
            }
            if shining.end == reverse.lit.0 {
                sent += shining.strengths[0]
                    * shining.wave.rising(&mirror(&reverse.incoming()), [0.0; 2]);
            }
            sent
        };
        self.all().into_iter().map(sent).collect()
    }

    /// For a plane wave: what rounding may do to the perfect grating's response.
    pub fn doubt(&self, source: usize) -> Option<Doubt> {
        Some(self.lighting().plane(source)?.doubt)
    }

    /// For a plane wave: the relative distance from k to the perfect grating's nearest pole.
    #[doc(hidden)]
    pub fn detuning(&self, source: usize) -> Option<f64> {
        Some(self.lighting().plane(source)?.detuning)
    }

    /// The same for a mode that lies mostly in the flat layers.
    #[doc(hidden)]
    pub fn buried_detuning(&self, source: usize) -> Option<f64> {
        Some(self.lighting().plane(source)?.buried)
    }

    /// For a plane wave: the energy in the perfect grating's mesh over the incident power. A pole
    /// that the wave excites in full makes it about the inverse of its detuning.
    #[doc(hidden)]
    pub fn stored(&self, source: usize) -> Option<f64> {
        Some(self.lighting().plane(source)?.stored)
    }

    /// For a plane wave: the orders that leave into `half`, and what rounding may do to them.
    pub fn orders_in(&self, half: Half, source: usize) -> Option<(Vec<Order>, f64)> {
        let plane = self.lighting().plane(source)?;
        let Some(index) = self.grating.open_end(half) else {
            return Some((Vec::new(), plane.doubt.orders));
        };
        let period = &self.grating.period;
        let (end, incoming) = (&period.ends[index], plane.heading(period));
        let (lit, [x, y]) = (period.ends[plane.lit.0].order(plane.lit.1), end.exit());
        let order = |place: usize| {
            let (Channel { mode, exit, .. }, order) =
                (plane.wave.channels[index][place].clone(), end.order(place) - lit);
            let given = (order == 0).then_some(plane.polarised.azimuth);
            let heading = Heading::new(end, (mode, true), period.cell.operator().axial, given);
            let (power, phase) =
                (end.stack.carried_off(&mode) / plane.power(period), mode.at(-x, -y));
            let transfer = <&[_; 2]>::try_from(&plane.basis[..]).ok().map(|basis| {
                // What s and p send, as the channels' own s and p.
                let [of_s, of_p] = [0, 1].map(|i| {
                    let [a, b] = incoming.of_channels(PURE[i]);
                    heading.own([place, place + 1].map(|n| {
                        let [first, second] = basis.each_ref().map(|wave| &wave.channels[index][n]);
                        (a * first.exit + b * second.exit) * phase / unit(end, first)
                    }))
                });
                Transfer::coherent([0, 1].map(|i| [of_s[i], of_p[i]]), power)
            });
            let image =
                transfer.map(|transfer| transfer.image(&coherency(plane.polarised.amplitudes)));
            let efficiency = image.map_or(exit.norm_sqr() * power, |[[s, _], [_, p]]| s.re + p.re);
            let Heading { angle, azimuth, .. } = heading;
            Order { order, angle, azimuth, amplitude: exit * phase, efficiency, transfer }
        };
        let places = (0..plane.wave.channels[index].len()).step_by(end.components());
        let running = places.filter(|&place| plane.wave.channels[index][place].mode.propagates());
        Some((running.map(order).collect(), plane.doubt.orders))
    }
}
