//! Which field a solve is for, and how it varies along the grooves.

use crate::{Complex64, Polarisation};

/// The polarisation of a plane wave or a beam. It is scaled to |E| = 1.
///
/// For a wave along the unit vector K with the azimuth φ, s = (−sin φ, 0, cos φ) and p = s × K.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Polarised {
    /// E across the plane of incidence.
    S,
    /// E in it.
    P,
    /// Any sum of the two.
    Mixed {
        /// The amplitude of s.
        s: Complex64,
        /// That of p.
        p: Complex64,
    },
    /// Half the power in each, with no phase between them. The results then have powers and intensities,
    /// but no amplitudes.
    Unpolarised,
}

impl Polarised {
    /// s and p. They are not finite if there are none.
    #[doc(hidden)]
    pub fn amplitudes(self) -> [Complex64; 2] {
        match self {
            Self::S => [Complex64::ONE, Complex64::ZERO],
            Self::P => [Complex64::ZERO, Complex64::ONE],
            Self::Mixed { s, p } => [s, p].map(|part| part / s.norm().hypot(p.norm())),
            Self::Unpolarised => [f64::NAN.into(); 2],
        }
    }
}

/// The wavenumber γ along the grooves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axial {
    /// In the scene's unit.
    Given(f64),
    /// That of a plane wave, from `below` or from above. Its direction has the z `sine`, whose square and
    /// one minus that are kept to their last digits.
    Lit { below: bool, sine: f64, square: f64, rest: f64 },
}

impl Axial {
    pub const NONE: Self = Self::Given(0.0);

    /// For this `angle` and `azimuth`, in degrees.
    pub(crate) fn lit(below: bool, angle: f64, azimuth: f64) -> Self {
        let sine = sin_cos(angle)[0] * sin_cos(azimuth)[0];
        let [[sin_angle, cos_angle], [sin, cos]] = [angle, azimuth].map(squares);
        if sine == 0.0 {
            Self::NONE
        } else {
            Self::Lit { below, sine, square: sin_angle * sin, rest: cos_angle + sin_angle * cos }
        }
    }
}

/// The field that one solve is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Optics {
    /// The scene's own.
    pub polarisation: Option<Polarisation>,
    /// Whether it has both E and H along the grooves.
    pub has_both: bool,
    pub axial: Axial,
}

/// Those of an angle in degrees. They are exact at right angles.
pub(crate) fn sin_cos(degrees: f64) -> [f64; 2] {
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = (degrees - 90.0 * quarters).to_radians().sin_cos();
    [[sin, cos], [cos, -sin], [-sin, -cos], [-cos, sin]][quarters.rem_euclid(4.0) as usize % 4]
        .map(|v| v + 0.0)
}

/// Their squares. Round angles put a medium exactly on its light line, and must not miss it by a
/// rounding.
fn squares(degrees: f64) -> [f64; 2] {
    let is_round = degrees % 30.0 == 0.0 || degrees % 45.0 == 0.0;
    sin_cos(degrees)
        .map(|value| if is_round { (4.0 * value * value).round() / 4.0 } else { value * value })
}
