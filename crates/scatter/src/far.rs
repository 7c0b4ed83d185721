//! The far field and the diffraction orders.
//!
//! By reciprocity, a load f radiates towards θ as much as it picks up from there. With the perfect
//! grating's response v to a plane wave from that direction,
//!
//! ```text
//! F(θ) = e^{iπ/4} vᵀf / (2a √(2πk)).
//! ```
//!
//! An order of amplitude c has the efficiency |c|² aβ over the incident wave's aβ.

use crate::{Doubt, Fields, Half, dot};
use blochscat_coupled::internal::Loads;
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
        let spreading = Complex64::cis(-FRAC_PI_4) / (TAU * end.lattice.wavenumber()).sqrt();
        let factor = spreading / (-2.0 * Complex64::I * end.stack.stiffness());
        let mirror = |mode: &Mode| Mode { xi: -mode.xi, ..*mode };
        let at = |&angle: &f64| {
            let reverse = self.grating.response(index, -angle);
            let mut load = Matrix::zeros(period.size, all.len());
            Loads::transform(&loads, -reverse.wave.alpha, period.length(), &mut load);
            let picked = load.transpose_times(&reverse.wave.owned);
            let amplitude = |&source: &usize| {
                let mut amplitude = factor * picked[(source, 0)];
                if let Some((lit, wave)) = self.lighting().spectrum(source) {
                    let entry = &period.ends[lit];
                    let channels = reverse.wave.channels[lit].iter();
                    let sum: Complex64 = channels
                        .map(|c| c.exit * wave.falling(&mirror(&c.mode), entry.origin))
                        .sum();
                    amplitude += spreading * sum * entry.stack.stiffness() / end.stack.stiffness();
                    if lit == index {
                        amplitude +=
                            spreading * wave.rising(&mirror(&reverse.incoming()), [0.0; 2]);
                    }
                }
                amplitude
            };
            let gain = 4.0 * f64::EPSILON * factor.norm() * norm(reverse.wave.owned.data());
            FarField {
                amplitudes: all.iter().map(amplitude).collect(),
                noise: on_patches.iter().map(|size| gain * size).collect(),
                rounding: reverse.doubt.field,
                detuning: reverse.detuning,
                buried: reverse.buried,
            }
        };
        angles.par_iter().map(at).collect()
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
        let (end, lit) = (&self.grating.period.ends[index], &self.grating.period.ends[plane.lit.0]);
        let (incoming, [x, y]) = (lit.stack.carried_off(&plane.incoming()), end.exit());
        let first = end.order(0) - lit.order(plane.lit.1);
        let channels = (first..).zip(&plane.wave.channels[index]);
        let orders =
            channels.filter(|(_, channel)| channel.mode.propagates()).map(|(order, channel)| {
                Order {
                    order,
                    angle: channel.mode.xi.re.atan2(channel.mode.beta.re),
                    amplitude: channel.exit * channel.mode.at(-x, -y),
                    efficiency: channel.exit.norm_sqr() * end.stack.carried_off(&channel.mode)
                        / incoming,
                }
            });
        Some((orders.collect(), plane.doubt.orders))
    }
}
