//! How a plane wave's response depends on the β of the modes that graze.
//!
//! On a flat hard wall, on some lamellar ones and in a uniform medium, a grazing wave solves the
//! problem without any load. Z is then singular, and a direct solve adds any amount of that wave.
//! So the grazing modes are first given β = k, which makes Z regular. Their true β act as the
//! fluxes g = ia(β − k)u, and a system with one unknown for each gives the field for any β.
//!
//! Along a ray β = t · d the field is analytic at t = 0, but the mesh's error gives it a faint pole
//! there. Its mean over a circle in t is free of that. The mean holds unless the circle has a true
//! pole inside, which the first moment shows; the direct solve is then sound. It is also preferred
//! where it is so near the mean that a faint true pole could be the difference.

use crate::bordered::{BlochWave, Bordered};
use blochscat_coupled::internal::{Complexes, Period};
use blochscat_dtn::Mode;
use blochscat_linalg::{Lu, Matrix, largest};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The points on a circle. The mean's error is this power of the radius over the next pole's β.
const POINTS: u32 = 16;
/// The circles that are tried, as shares of the first.
const CIRCLES: [f64; 3] = [1.0, 0.1, 0.01];

/// A faint pole adds at most this times β/k. In the study of anomalies the factor is about 1.
const FAINT_POLE: f64 = 5.0;

/// An end, and the position of one of its channels.
pub(crate) type Name = (usize, usize);

pub(crate) struct Grazing {
    modes: Vec<(Name, Mode)>,
    /// For each: ia, the β that it was given, and the field under a unit flux in it.
    driven: Vec<(Complex64, Complex64, BlochWave)>,
    /// The field under the incident wave.
    base: BlochWave,
    radius: f64,
    /// A first moment below this share of the mean is the mesh's.
    faint: f64,
}

impl Grazing {
    /// `system` has the stand-in β for `modes`. No circle is larger than `radius`.
    pub fn new(
        period: &Period,
        system: &Bordered,
        base: BlochWave,
        modes: Vec<(Name, Mode)>,
        radius: f64,
        tolerance: f64,
    ) -> Self {
        let driven = |&((end, n), _): &(Name, Mode)| {
            let channel = &system.ports[end].channels[n];
            let a = period.ends[end].stack_of(channel).stiffness();
            (Complex64::I * a, channel.mode.beta, system.driven(end, n))
        };
        let faint = tolerance.clamp(1e-12, 1e-9);
        Self { driven: modes.iter().map(driven).collect(), modes, base, radius, faint }
    }

    pub fn modes(&self) -> &[(Name, Mode)] {
        &self.modes
    }

    pub fn betas(&self) -> Vec<Complex64> {
        self.modes.iter().map(|(_, mode)| mode.beta).collect()
    }

    fn is_near(&self, beta: &Complex64) -> bool {
        beta.norm() < 0.1 * self.radius
    }

    /// The largest of the `betas` that lie well inside the circle.
    fn size(&self, betas: &[Complex64]) -> f64 {
        largest(betas.iter().filter(|beta| self.is_near(beta)).map(|beta| beta.norm()))
    }

    /// The field for these `betas`, or its limit where they are zero.
    pub fn wave(&self, betas: &[Complex64]) -> BlochWave {
        let size = self.size(betas);
        let along = |beta: &Complex64| {
            if !self.is_near(beta) {
                Complex64::ZERO
            } else if size > 0.0 {
                beta / size
            } else {
                Complex64::ONE
            }
        };
        self.with_fluxes(&self.fluxes(betas, &betas.iter().map(along).collect::<Vec<_>>(), size))
    }

    /// The field with no pole taken out, and the most that a true pole can add to it.
    pub fn with_pole(&self) -> Option<(BlochWave, f64)> {
        let betas = self.betas();
        let size = self.size(&betas);
        (size > 0.0).then(|| (self.with_fluxes(&self.direct(&betas)), self.faint_pole(size)))
    }

    /// If orders graze exactly in both directions: the limit when the angle varies, not the
    /// wavelength. Those on one side then propagate, while those on the other decay.
    pub fn by_another_path(&self) -> Option<BlochWave> {
        let along = |(_, mode): &(Name, Mode)| match mode.beta == Complex64::ZERO {
            true if mode.xi.re > 0.0 => Complex64::ONE,
            true => Complex64::I,
            false => Complex64::ZERO,
        };
        let direction: Vec<Complex64> = self.modes.iter().map(along).collect();
        let both = direction.contains(&Complex64::ONE) && direction.contains(&Complex64::I);
        both.then(|| self.with_fluxes(&self.fluxes(&self.betas(), &direction, 0.0)))
    }

    fn with_fluxes(&self, fluxes: &Complexes) -> BlochWave {
        let mut wave = self.base.clone();
        for ((_, _, response), &flux) in self.driven.iter().zip(fluxes.data()) {
            wave.add(&response.clone().scaled(flux));
        }
        self.modes.iter().for_each(|&((end, n), mode)| wave.channels[end][n].mode = mode);
        wave
    }

    /// On the ray through `betas` in the given `direction`, where they lie at t = `size`.
    fn fluxes(&self, betas: &[Complex64], direction: &[Complex64], size: f64) -> Complexes {
        let mean = |radius: f64| {
            let [mut mean, mut moment] = [0, 1].map(|_| Matrix::zeros(betas.len(), 1));
            let count = f64::from(POINTS);
            for turn in (0..POINTS).map(|i| Complex64::cis(TAU * (f64::from(i) + 0.5) / count)) {
                let moved = betas.iter().zip(direction).map(|(beta, d)| beta + radius * turn * d);
                let fluxes = self.direct(&Vec::from_iter(moved));
                mean.add_scaled(count.recip().into(), &fluxes);
                moment.add_scaled(turn * radius / (count * self.radius), &fluxes);
            }
            // The incident wave's own flux is 1.
            (moment.max_norm() <= self.faint * mean.max_norm().max(1.0)).then_some(mean)
        };
        let radii = CIRCLES.map(|share| share * self.radius);
        let radii = radii.into_iter().filter(|&radius| radius > 10.0 * size);
        let moves = direction.iter().any(|d| *d != Complex64::ZERO);
        let direct = self.direct(betas);
        let is_spoilt = |mean: &Complexes| {
            let gap = largest(mean.data().iter().zip(direct.data()).map(|(a, b)| (a - b).norm()));
            gap > self.faint_pole(size) * mean.max_norm().max(1.0) || size == 0.0
        };
        radii.filter(|_| moves).find_map(mean).filter(is_spoilt).unwrap_or(direct)
    }

    /// The most that a pole adds, relative to the field, if the first moment cannot show it. Its
    /// residue is then of the order of (β/k)².
    fn faint_pole(&self, beta: f64) -> f64 {
        FAINT_POLE * beta / self.driven.first().map_or(1.0, |(_, stand_in, _)| stand_in.re)
    }

    /// g = ia(β − k)u, where u is the base's amplitude plus the responses to g.
    fn direct(&self, betas: &[Complex64]) -> Complexes {
        let count = betas.len();
        let flux = |i: usize, wave: &BlochWave| {
            let ((end, n), (factor, stand_in, _)) = (self.modes[i].0, &self.driven[i]);
            factor * (betas[i] - stand_in) * wave.channels[end][n].exit
        };
        let right = Matrix::from_fn(count, 1, |i, _| flux(i, &self.base));
        // A shift at the level of rounding keeps the pivots from being exactly zero.
        let entry = |i: usize, j: usize| {
            Complex64::new(1.0, 1e-17) * f64::from(i == j) - flux(i, &self.driven[j].2)
        };
        if count == 0 { right } else { Lu::new(Matrix::from_fn(count, count, entry)).solve(&right) }
    }
}
