//! A dielectric disc of radius 1 in free space, by its series. It shares no code with the solver.
//!
//! With x = k and p = n for E or 1/n for H, the incident term Jₘ(kr) is joined by
//!
//! ```text
//! −(Re D/D) Hₘ(kr) outside,     2i Jₘ(nkr)/(πx D) inside,     D = Hₘ′(x) Jₘ(nx) − p Hₘ(x) Jₘ′(nx).
//! ```
//!
//! A whispering-gallery mode lies where Im D = 0, and has the half-width Re D/|Im D′|.

use blochscat::{Complex64, Point, Polarisation};
use std::f64::consts::{FRAC_PI_2, PI};

/// Terms fall at least as 0.6ᵐ for the family's sources and probes.
const TERMS: i32 = 80;

#[derive(Debug, Clone, Copy)]
pub(super) struct Disc {
    pub index: f64,
    pub polarisation: Polarisation,
}

/// What lights it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Light {
    /// At an angle in degrees from the normal.
    Plane(f64),
    /// Outside the disc.
    Point(Point),
}

fn hankel(m: i32, x: f64) -> Complex64 {
    Complex64::new(libm::jn(m, x), libm::yn(m, x))
}

impl Disc {
    fn determinant(self, m: i32, x: f64) -> Complex64 {
        let n = self.index;
        let p = if self.polarisation == Polarisation::E { n } else { n.recip() };
        let (outer, inner) = (hankel(m, x), libm::jn(m, n * x));
        let outer_slope = outer * f64::from(m) / x - hankel(m + 1, x);
        let inner_slope = inner * f64::from(m) / (n * x) - libm::jn(m + 1, n * x);
        outer_slope * inner - p * outer * inner_slope
    }

    /// The complex k of the lowest mode with `m` waves around the rim.
    pub fn pole(self, m: i32) -> Complex64 {
        let value = |x: f64| self.determinant(m, x).im;
        let (mut low, step) = (f64::from(m) / self.index, 0.1);
        while value(low) * value(low + step) > 0.0 {
            low += step;
        }
        let mut high = low + step;
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            *if value(low) * value(middle) > 0.0 { &mut low } else { &mut high } = middle;
        }
        let slope = (value(low + 1e-6) - value(low - 1e-6)) / 2e-6;
        Complex64::new(low, -(self.determinant(m, low).re / slope).abs())
    }

    /// The scattered field at a point outside, and the total field at one inside.
    fn series(self, k: f64, light: Light, [x, y]: Point) -> Complex64 {
        let r = x.hypot(y);
        let term = |m: i32| {
            let (incident, direction) = match light {
                Light::Plane(angle) => (Complex64::I.powi(m), angle.to_radians() - FRAC_PI_2),
                Light::Point([x, y]) => {
                    (Complex64::I / 4.0 * hankel(m, k * x.hypot(y)), y.atan2(x))
                }
            };
            let d = self.determinant(m, k);
            let radial = match r < 1.0 {
                true => Complex64::new(0.0, 2.0 * libm::jn(m, self.index * k * r) / (PI * k)),
                false => -d.re * hankel(m, k * r),
            };
            let both_ways = if m == 0 { 1.0 } else { 2.0 };
            incident * radial.fdiv(d) * both_ways * (f64::from(m) * (y.atan2(x) - direction)).cos()
        };
        (0..TERMS).map(term).sum()
    }

    /// The total field.
    pub fn field(self, k: f64, light: Light, at @ [x, y]: Point) -> Complex64 {
        let incident = match light {
            _ if x.hypot(y) < 1.0 => Complex64::ZERO,
            Light::Plane(angle) => {
                Complex64::cis(k * (x * angle.to_radians().sin() - y * angle.to_radians().cos()))
            }
            Light::Point([a, b]) => Complex64::I / 4.0 * hankel(0, k * (x - a).hypot(y - b)),
        };
        incident + self.series(k, light, at)
    }

    /// The power of a point source `at` a place outside, over that in free space.
    pub fn emitted(self, k: f64, at: Point) -> f64 {
        1.0 + 4.0 * self.series(k, Light::Point(at), at).im
    }
}
