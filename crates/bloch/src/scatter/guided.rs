//! The surface wave behind a pole on the real axis.

use crate::period::Period;
use crate::{Complexes, Error};
use blochscat_dtn::Alpha;
use blochscat_fem::{Coefficients, Side};
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// A wave that runs along the perfect grating and loses nothing, or next to nothing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SurfaceWave {
    /// κ.
    pub wavenumber: f64,
    /// dk/dκ, at a fixed admittance.
    pub group_velocity: f64,
    /// The rate at which it falls off with height.
    pub decay: f64,
    /// The part of |Im κ| that is due to radiation.
    pub leak: f64,
    /// The part of |Im κ| that is due to the wall's loss.
    pub loss: f64,
    pub(super) alpha: Alpha,
    /// The null vector φ of Z(κ), scaled so that φᴴ Z′ φ = ±1.
    pub(super) shape: Complexes,
}

/// Σ conj(aᵢ) bᵢ.
pub(super) fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

impl SurfaceWave {
    /// The eigenvalue λ(α, k) of Z that vanishes here gives dk/dκ = −λ_α/λ_k.
    pub(super) fn at(period: &Period, alpha: Alpha) -> Result<Self, Error> {
        let (lattice, ports) = (&period.top.lattice, period.ports(alpha));
        let mut matrix = period.matrix(&ports);
        // A shift at the level of rounding keeps the pivots from being exactly zero.
        (0..period.size).for_each(|i| matrix[(i, i)] += Complex64::new(0.0, 1e-15));
        let factors = Lu::new(matrix);
        let start = Matrix::from_fn(period.size, 1, |i, _| Complex64::cis((i * i) as f64));
        let shape = (0..3).fold(start, |shape, _| {
            let next = factors.solve(&shape);
            let size = next.max_norm();
            next.map(|v| v / size)
        });

        // λ_α by Cauchy's formula, on a circle that stays clear of the branch point.
        let radius = 0.05 * alpha.offset.norm().min(0.4 * lattice.zone());
        let on_circle = |turn: Complex64| {
            let ports = period.ports(Alpha { offset: alpha.offset + radius * turn, ..alpha });
            dot(shape.data(), period.matrix(&ports).times(&shape).data()) / turn
        };
        let slope = (0..10)
            .map(|i| on_circle(Complex64::cis(TAU * (f64::from(i) + 0.5) / 10.0)).re)
            .sum::<f64>()
            / (10.0 * radius);

        let (cell, space) = (&period.cell, period.cell.space());
        let field = cell.extend(
            Coefficients::zeros(space.size(), 1),
            &period.unfold_at(alpha, &shape),
            0..space.size(),
        );
        let wall = space.chain(Side::Wall, space.order() + 4);
        let on_wall = wall.evaluate(&field.get(&wall.unknowns));
        let on_wall: f64 =
            wall.weights().zip(on_wall.data()).map(|(weight, u)| weight * u.norm_sqr()).sum();
        let (mut energy, mut leak, mut decay) = (space.energies(&field)?[0], 0.0, f64::INFINITY);
        for (mode, amplitude) in ports.modes.iter().zip(ports.trial.transpose_times(&shape).data())
        {
            let strength = lattice.period() * amplitude.norm_sqr();
            if mode.propagates() {
                leak += strength * mode.beta.re;
            } else {
                energy += strength / (2.0 * mode.beta.im);
                decay = decay.min(mode.beta.im);
            }
        }
        let (k, admittance) = (lattice.wavenumber(), cell.wall().admittance());
        Ok(Self {
            wavenumber: alpha.value().re,
            group_velocity: slope / (2.0 * k * energy - admittance.im * on_wall),
            decay,
            leak: leak / slope.abs(),
            loss: k * admittance.re * on_wall / slope.abs(),
            alpha,
            shape: shape.map(|v| v / slope.abs().sqrt()),
        })
    }

    /// Whether it keeps all its power, as far as rounding can tell.
    pub fn is_guided(&self) -> bool {
        self.loss == 0.0 && self.leak <= 1e-19 * self.decay
    }
}
