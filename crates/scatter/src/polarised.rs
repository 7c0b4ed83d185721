//! Plane waves in two polarisations.
//!
//! A wave along the unit vector K, with the azimuth φ, has E = s (−sin φ, 0, cos φ) + p (s × K). The two
//! channels of an order are such a pair too, for a φ within ±90°, but the second holds n times p.
//! Waves that add in power are known by their *coherency*, the mean of [s, p]ᵀ [s̄, p̄].

use blochscat_coupled::internal::{Channel, End};
use blochscat_dtn::Mode;
use num_complex::Complex64;
use std::f64::consts::FRAC_1_SQRT_2;

/// Rows and columns are for s, and then for p.
pub type Square = [[Complex64; 2]; 2];

/// An order with less ξ than this share of γ runs along the grooves, and has a positive angle.
const ALONG: f64 = 1e-12;

/// The states of unit power whose coherencies span all others: s, p, and two between them.
pub const PURE: [[Complex64; 2]; 4] = {
    let [one, zero, half] = [Complex64::ONE, Complex64::ZERO, Complex64::new(FRAC_1_SQRT_2, 0.0)];
    [[one, zero], [zero, one], [half, half], [half, Complex64::new(0.0, FRAC_1_SQRT_2)]]
};

/// What a plane wave or a beam has beyond its course in the plane of x and y.
#[derive(Debug, Clone, Copy)]
pub struct Polarised {
    /// φ, in radians.
    pub azimuth: f64,
    /// s and p. A scalar wave has just the first.
    pub amplitudes: [Complex64; 2],
    /// The factor of each component of the field.
    pub components: [Complex64; 2],
}

impl Polarised {
    /// That of a scalar wave in the plane.
    pub const SCALAR: Self = Self { azimuth: 0.0, amplitudes: PURE[0], components: PURE[0] };
}

/// What becomes of any polarisation in one order.
#[derive(Debug, Clone, Copy)]
pub struct Transfer {
    /// From the amplitudes that come in to those that leave. Echoes have none.
    pub jones: Option<Square>,
    /// The coherency that leaves, in shares of the power, for each of the [`PURE`] states.
    pub images: [Square; 4],
}

impl Transfer {
    /// `power` is what a unit amplitude carries off, over what it brings in.
    pub fn coherent(jones: Square, power: f64) -> Self {
        let image =
            |state: [Complex64; 2]| coherency(times(&jones, state).map(|v| v * power.sqrt()));
        Self { jones: Some(jones), images: PURE.map(image) }
    }

    /// The coherency that leaves, for one that comes in.
    pub fn image(&self, incoming: &Square) -> Square {
        mixture(self.images.into_iter().zip(weights(incoming)))
    }
}

/// `matrix` times s and p.
pub fn times(matrix: &Square, [s, p]: [Complex64; 2]) -> [Complex64; 2] {
    matrix.map(|row| row[0] * s + row[1] * p)
}

/// That of one wave.
pub fn coherency(amplitudes: [Complex64; 2]) -> Square {
    amplitudes.map(|a| amplitudes.map(|b| a * b.conj()))
}

/// The sum of some coherencies, each with a weight.
pub(crate) fn mixture(parts: impl Iterator<Item = (Square, f64)>) -> Square {
    parts.fold(Square::default(), |sum, (part, weight)| {
        [0, 1].map(|i| [0, 1].map(|j| sum[i][j] + weight * part[i][j]))
    })
}

/// Those of the [`PURE`] states in a `coherency`. They add up to its power.
pub(crate) fn weights(&[[s, mixed], [_, p]]: &Square) -> [f64; 4] {
    let shared = mixed.re - mixed.im;
    [s.re - shared, p.re - shared, 2.0 * mixed.re, -2.0 * mixed.im]
}

/// The direction of one order, and how its s and p stand to its channels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Heading {
    /// θ with a sign, and φ, in radians.
    pub angle: f64,
    pub azimuth: f64,
    /// The cosine and the sine of the angle from the channels' s to this one, towards their p.
    turn: [f64; 2],
}

impl Heading {
    /// For a `mode` that runs through `end`, `outwards` or else inwards. It has the wavenumber
    /// `axial` along z, and may have been given an `azimuth`.
    pub fn new(
        end: &End,
        (mode, outwards): (Mode, bool),
        axial: f64,
        azimuth: Option<f64>,
    ) -> Self {
        let (xi, up) = (mode.xi.re, end.local([0.0, 1.0])[1]);
        let own =
            if xi.abs() <= ALONG * axial.abs() { axial.atan2(0.0) } else { (axial / xi).atan() };
        let azimuth = azimuth.unwrap_or(if axial == 0.0 { 0.0 } else { own });
        let (sin, cos) = azimuth.sin_cos();
        let angle = (xi * cos + axial * sin).atan2(mode.beta.re);
        // The two s lie in the plane of x and z. They differ by more than a sign only along the normal.
        let channel = end.turn(&mode, 0);
        let (channel_cos, channel_sin) = (channel.cos.re, up * channel.sin.re);
        let rising = if outwards { up } else { -up };
        let turn = [
            cos * channel_cos + sin * channel_sin,
            rising * (sin * channel_cos - cos * channel_sin),
        ];
        Self { angle, azimuth, turn }
    }

    /// s and p, from those of the channels.
    pub fn own(&self, [s, p]: [Complex64; 2]) -> [Complex64; 2] {
        let [cos, sin] = self.turn;
        [cos * s + sin * p, cos * p - sin * s]
    }

    /// The reverse of that.
    pub fn of_channels(&self, amplitudes: [Complex64; 2]) -> [Complex64; 2] {
        Self { turn: [self.turn[0], -self.turn[1]], ..*self }.own(amplitudes)
    }
}

/// The amplitude of `channel` for a unit of E behind its layers: 1, or n.
pub(crate) fn unit(end: &End, channel: &Channel) -> Complex64 {
    match channel.turn.polarisation {
        0 => Complex64::ONE,
        _ => end.stack_of(channel).stiffness().sqrt().inv(),
    }
}
