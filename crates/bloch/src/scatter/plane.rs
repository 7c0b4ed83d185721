//! The perfect grating under one incoming mode. By reciprocity it also gives the far field.

use super::Grating;
use crate::Complexes;
use crate::period::Ports;
use blochscat_dtn::{Alpha, Lattice, Mode};
use blochscat_linalg::{Lu, Matrix, largest};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The response to a unit load in the mode with ξ = k sin θ.
#[derive(Debug, Clone)]
pub(super) struct Response {
    pub alpha: Alpha,
    pub modes: Vec<Mode>,
    /// The loaded mode's position among them.
    pub index: usize,
    /// The field on the cell's own unknowns.
    pub field: Complexes,
    /// Each mode's amplitude on the top.
    pub amplitudes: Vec<Complex64>,
    /// The relative change that rounding may cause. It is large beside an anomaly or a resonance.
    pub rounding: f64,
}

impl Response {
    /// The load of the incident wave e^{ik(x sin θ − y cos θ)}, and its amplitude on the top.
    pub fn incoming(&self, grating: &Grating) -> [Complex64; 2] {
        let (mode, [x, y]) = (self.modes[self.index], grating.period.top.origin);
        let amplitude = mode.at(x, -y);
        [-2.0 * Complex64::I * mode.beta * grating.lattice().period() * amplitude, amplitude]
    }

    /// The modes that go up under that wave, with their amplitudes on the top.
    pub fn outgoing(&self, grating: &Grating) -> impl Iterator<Item = (Mode, Complex64)> {
        let [load, incoming] = self.incoming(grating);
        let own = move |n: usize| if n == self.index { incoming } else { Complex64::ZERO };
        self.modes
            .iter()
            .zip(&self.amplitudes)
            .enumerate()
            .map(move |(n, (&mode, amplitude))| (mode, load * amplitude - own(n)))
    }
}

impl Grating {
    /// `angle` is in radians from the normal.
    pub(super) fn response(&self, angle: f64) -> Response {
        let (period, k) = (&self.period, self.lattice().wavenumber());
        let (alpha, order) = self.lattice().direction(angle);
        let mut ports = period.ports(alpha);
        let index = (order + period.top.highest as i64) as usize;
        // Another order within rounding of grazing is meant to graze.
        for (_, mode) in ports.modes.iter_mut().enumerate().filter(|(n, _)| *n != index) {
            if mode.beta.norm_sqr() <= 2.0 * Lattice::ROUNDING * k * k {
                mode.beta = Complex64::ZERO;
            }
        }
        let modes = ports.modes.clone();
        let (field, conditioning) = self
            .past_threshold(&mut ports, index)
            .map_or_else(|| self.solve(&ports, index), |field| (field, 1.0));
        let amplitudes = ports.trial.transpose_times(&field).data().to_vec();
        let others = (0..modes.len()).filter(|&n| n != index && modes[n].beta != Complex64::ZERO);
        let shift = |n: usize| 3.0 * f64::EPSILON * k / modes[n].beta.norm() * amplitudes[n].norm();
        let rounding =
            (largest(others.map(shift)) / field.max_norm()).max(f64::EPSILON * conditioning);
        Response { alpha, modes, index, field, amplitudes, rounding }
    }

    /// The field, and the size of Z⁻¹ by one step of inverse iteration from it.
    fn solve(&self, ports: &Ports, index: usize) -> (Complexes, f64) {
        let factors = Lu::new(self.period.matrix(ports));
        let field = factors.solve(&Matrix::column(ports.test.col(index).to_vec()));
        let conditioning = factors.solve(&field).max_norm() / field.max_norm();
        (field, conditioning)
    }

    /// The field when another mode grazes, by its mean over a circle in that mode's β.
    ///
    /// On a flat hard wall, and on some lamellar ones, the grazing wave solves the problem without
    /// any load. Z is then singular, and a direct solve adds any amount of that wave. The mean is
    /// the limit from either side. It holds unless the circle has a true pole inside, which the
    /// first moment shows; the direct solve is then sound.
    fn past_threshold(&self, ports: &mut Ports, index: usize) -> Option<Complexes> {
        const POINTS: u32 = 8;
        let radius = 0.01 * self.lattice().wavenumber().min(self.lattice().zone());
        let modes = ports.modes.clone();
        let grazes = |n: usize| n != index && modes[n].beta.norm() < 0.1 * radius;
        if !(0..modes.len()).any(grazes) || modes[index].beta.norm() < 3.0 * radius {
            return None;
        }
        let [mut mean, mut residue] = [0, 1].map(|_| Matrix::zeros(self.period.size, 1));
        for step in (0..POINTS)
            .map(|i| Complex64::from_polar(radius, TAU * f64::from(i) / f64::from(POINTS)))
        {
            (0..modes.len())
                .filter(|&n| grazes(n))
                .for_each(|n| ports.modes[n].beta = modes[n].beta + step);
            let field = self.solve(ports, index).0.map(|v| v / f64::from(POINTS));
            mean += &field;
            residue.add_scaled(step / radius, &field);
        }
        ports.modes = modes;
        (residue.max_norm() <= self.tolerance.clamp(1e-11, 1e-7) * mean.max_norm()).then_some(mean)
    }
}
