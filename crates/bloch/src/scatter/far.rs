//! The far field and the diffraction orders.

use super::Solution;
use super::guided::dot;
use crate::green::Loads;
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

impl Solution<'_> {
    /// The far field at `angles`, in radians from the normal: of the total field for a point
    /// source, the scattered field for a wave, and what the defects add for a plane wave.
    pub fn far_field(&self, angles: &[f64]) -> Vec<FarField> {
        let (period, lattice, all) = (&self.grating.period, self.grating.lattice(), self.all());
        let (loads, origin) = (self.loads.of(&all), period.top.origin);
        let norm = |values: &[Complex64]| dot(values, values).re.sqrt();
        let on_patches: Vec<f64> =
            all.iter().map(|&j| self.kept.iter().map(|kept| norm(kept.col(j))).sum()).collect();
        let at = |&angle: &f64| {
            // By reciprocity, a load radiates towards θ as much as it picks up from there.
            let reverse = self.grating.response(-angle);
            let mirror = |mode: &Mode| Mode { xi: -mode.xi, ..*mode };
            let mut load = Matrix::zeros(period.size, all.len());
            Loads::transform(&loads, -reverse.alpha, lattice.period(), &mut load);
            let (traces, mode) =
                (load.transpose_times(&reverse.field), mirror(&reverse.modes[reverse.index]));
            let factor = Complex64::cis(-FRAC_PI_4) * mode.at(-origin[0], -origin[1])
                / (TAU * lattice.wavenumber()).sqrt();
            let amplitude = |&source: &usize| {
                let (mut trace, mut direct) = (traces[(source, 0)], Complex64::ZERO);
                if let Some(wave) = self.descending(source) {
                    let picked = reverse
                        .modes
                        .iter()
                        .zip(&reverse.amplitudes)
                        .map(|(mode, a)| a * wave.falling(&mirror(mode), origin));
                    trace -= 2.0 * Complex64::I * picked.sum::<Complex64>();
                    direct = wave.rising(&mode, origin) - wave.falling(&mode, origin);
                }
                factor * (lattice.period() * mode.beta * trace + direct)
            };
            let gain = 4.0
                * f64::EPSILON
                * lattice.period()
                * (factor * mode.beta).norm()
                * norm(reverse.field.data());
            let noise = on_patches.iter().map(|size| gain * size).collect();
            FarField {
                amplitudes: all.iter().map(amplitude).collect(),
                noise,
                rounding: reverse.rounding,
            }
        };
        angles.par_iter().map(at).collect()
    }

    /// For a plane wave: the propagating orders, and the change that rounding may cause in them.
    pub fn orders(&self, source: usize) -> Option<(Vec<Order>, f64)> {
        let (plane, [x, y]) = (self.planes[source].as_ref()?, self.grating.period.top.origin);
        let order = |(n, (mode, amplitude)): (usize, (Mode, Complex64))| Order {
            order: n as i64 - plane.index as i64,
            angle: mode.xi.re.atan2(mode.beta.re),
            amplitude: amplitude * mode.at(-x, -y),
            efficiency: amplitude.norm_sqr() * mode.beta.re / plane.modes[plane.index].beta.re,
        };
        let propagating =
            plane.outgoing(self.grating).enumerate().filter(|(_, (mode, _))| mode.propagates());
        Some((propagating.map(order).collect(), plane.rounding))
    }
}
