//! The perfect grating under a plane wave. By reciprocity it also gives the far field.

use super::Grating;
use super::bordered::{BlochWave, Bordered};
use crate::period::Port;
use blochscat_dtn::{Alpha, Lattice, Mode};
use blochscat_linalg::largest;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The radius of the circle around a grazing mode's β, as a share of k or of the zone.
const RADIUS: f64 = 0.01;
/// The points on it. The mean's error is the eighth power of the radius over the next pole's β.
const POINTS: u32 = 8;
/// The roundings that ξ or k may carry: those of the wavelength, the period and the angle.
const ROUNDINGS: f64 = 3.0;

/// An end, and the position of one of its modes.
type Name = (usize, usize);

/// The response to a plane wave of unit amplitude at the origin.
#[derive(Debug, Clone)]
pub(super) struct Response {
    /// Behind the layers, its channels hold only what goes out.
    pub wave: BlochWave,
    /// The mode that comes in.
    pub lit: Name,
    /// The relative change that rounding may cause. It is large beside an anomaly or a resonance.
    pub rounding: f64,
}

impl Response {
    pub fn incoming(&self) -> Mode {
        self.wave.channels[self.lit.0][self.lit.1].mode
    }
}

impl Grating {
    /// The wave comes in through `end`, at an `angle` in radians from the normal.
    pub(super) fn response(&self, end: usize, angle: f64) -> Response {
        let (period, own) = (&self.period, &self.period.ends[end]);
        let (alpha, order) = own.lattice.direction(angle);
        let (lit, mut ports) = ((end, (order + own.highest as i64) as usize), period.ports(alpha));
        let incoming = ports[end].channels[lit.1].mode;
        let lattice = |name: Name| &period.ends[name.0].lattice;
        // The same wave on the far side of a uniform medium is no other order.
        let others: Vec<Name> = (0..ports.len())
            .filter(|&end| period.ends[end].stack.radiates())
            .flat_map(|end| (0..ports[end].channels.len()).map(move |n| (end, n)))
            .filter(|&(end, n)| ports[end].channels[n].mode != incoming)
            .collect();
        let beta = |ports: &[Port], (end, n): Name| ports[end].channels[n].mode.beta;
        // Another order within rounding of grazing is meant to graze.
        for &name in &others {
            if beta(&ports, name).norm_sqr()
                <= 2.0 * Lattice::ROUNDING * lattice(name).wavenumber().powi(2)
            {
                self.set_beta(&mut ports, name, Complex64::ZERO);
            }
        }
        let system = Bordered::new(period, alpha, ports, Complex64::ZERO);
        let (ports, direct) = (&system.ports, system.driven(lit.0, lit.1));

        // A change δβ in a mode is the flux iaδβ times its amplitude, so its response to a unit
        // flux says how much the field depends on it, and how near in β a pole is.
        let radius = RADIUS * own.lattice.wavenumber().min(own.lattice.zone());
        let gain = |name: Name| {
            let (wave, a) = (system.driven(name.0, name.1), period.ends[name.0].stack.stiffness());
            a.norm() * largest([wave.own.max_norm(), wave.channels[name.0][name.1].exit.norm()])
        };
        let grazing: Vec<Name> = others
            .iter()
            .copied()
            .filter(|&name| beta(ports, name).norm() < 0.1 * radius)
            .collect();
        let near_pole = incoming.beta.norm() > 3.0 * radius
            && grazing.iter().any(|&name| gain(name) * radius > 1.0);
        let mean =
            near_pole.then(|| self.past_threshold(alpha, ports, lit, &grazing, radius)).flatten();
        let (wave, is_direct) = mean.map_or((direct, true), |mean| (mean, false));
        let shift = |&name: &Name| {
            let (k, beta) = (lattice(name).wavenumber(), beta(ports, name).norm());
            let gain = if is_direct && beta < radius { gain(name) } else { 1.0 / k };
            ROUNDINGS * f64::EPSILON * k * k / beta
                * gain
                * wave.channels[name.0][name.1].exit.norm()
        };
        let moving = others.iter().filter(|&&name| beta(ports, name) != Complex64::ZERO);
        let size = wave.own.max_norm().max(wave.channels[lit.0][lit.1].exit.norm());
        let conditioning = if is_direct { system.conditioning(&wave) } else { 1.0 };
        let rounding = (largest(moving.map(shift)) / size).max(f64::EPSILON * conditioning);

        let [x, y] = own.exit();
        let amplitude = incoming.at(x, -y);
        let mut wave =
            wave.scaled(-2.0 * Complex64::I * own.stack.stiffness() * incoming.beta * amplitude);
        wave.channels[lit.0][lit.1].exit -= amplitude;
        Response { wave, lit, rounding }
    }

    fn set_beta(&self, ports: &mut [Port], (end, n): Name, beta: Complex64) {
        let (own, channel) = (&self.period.ends[end], &mut ports[end].channels[n]);
        *channel = own.channel(Mode { beta, ..channel.mode }, n as i64 - own.highest as i64);
    }

    /// The field when other modes graze, by its mean over a circle in their β.
    ///
    /// On a flat hard wall, on some lamellar ones and in a uniform medium, the grazing wave solves
    /// the problem without any load. Z is then singular, and a direct solve adds any amount of that
    /// wave. The mean is the limit from either side. It holds unless the circle has a true pole
    /// inside, which the first moment shows; the direct solve is then sound.
    fn past_threshold(
        &self,
        alpha: Alpha,
        ports: &[Port],
        lit: Name,
        grazing: &[Name],
        radius: f64,
    ) -> Option<BlochWave> {
        let on_circle = |i: u32| {
            let (turn, mut moved) =
                (Complex64::cis(TAU * f64::from(i) / f64::from(POINTS)), ports.to_vec());
            for &(end, n) in grazing {
                self.set_beta(
                    &mut moved,
                    (end, n),
                    ports[end].channels[n].mode.beta + radius * turn,
                );
            }
            let wave =
                Bordered::new(&self.period, alpha, moved, Complex64::ZERO).driven(lit.0, lit.1);
            let wave = wave.scaled(f64::from(POINTS).recip().into());
            (wave.own.map(|v| v * turn), wave)
        };
        let (mut residue, mut mean) = on_circle(0);
        for (moment, wave) in (1..POINTS).map(on_circle) {
            residue += &moment;
            mean.add(&wave);
        }
        grazing
            .iter()
            .for_each(|&(end, n)| mean.channels[end][n].mode = ports[end].channels[n].mode);
        (residue.max_norm() <= self.tolerance.clamp(1e-11, 1e-7) * mean.own.max_norm())
            .then_some(mean)
    }
}
