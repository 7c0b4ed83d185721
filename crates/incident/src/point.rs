//! A line source, (i/4) H₀(kr), or a line of dipoles, (i√2/4) H₁(kr) cos φ, in a uniform medium.

use crate::{Descending, Error, Point, finite, positive};
use blochscat_dtn::Mode;
use num_complex::Complex64;
use std::f64::consts::SQRT_2;

/// (i/4) H₀⁽¹⁾(k |x − at|), or as a dipole its derivative by `at` along an axis, times √2/k.
/// Both emit the same power.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PointSource {
    wavenumber: Complex64,
    at: Point,
    /// A unit vector.
    axis: Option<Point>,
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

impl PointSource {
    /// The source at `at`.
    pub fn new(wavenumber: f64, at: Point) -> Result<Self, Error> {
        Self::in_medium(positive("wavenumber", wavenumber)?.into(), at)
    }

    /// The same in a medium that may be lossy, or a metal: k has no negative part.
    pub fn in_medium(wavenumber: Complex64, at: Point) -> Result<Self, Error> {
        let Complex64 { re, im } = wavenumber;
        positive("wavenumber", if re >= 0.0 && im >= 0.0 { re + im } else { re.min(im) })?;
        Ok(Self { wavenumber, at: finite("source's position", at)?, axis: None })
    }

    /// The dipole at the same place, along `axis`.
    pub fn along(self, axis: Point) -> Result<Self, Error> {
        let length = positive("length of the axis", axis[0].hypot(axis[1]))?;
        Ok(Self { axis: Some(axis.map(|v| v / length)), ..self })
    }

    /// The same source seen from an origin `shift` further along the surface.
    pub fn seen_from(&self, shift: f64) -> Self {
        Self { at: [self.at[0] - shift, self.at[1]], ..*self }
    }

    /// Its mirror image in y = 0.
    pub fn mirrored(&self) -> Self {
        let flip = |[x, y]: Point| [x, -y];
        Self { at: flip(self.at), axis: self.axis.map(flip), ..*self }
    }

    /// The unit vector towards `point`, and k times the distance.
    fn towards(&self, point: Point) -> (Point, Complex64) {
        let step = [point[0] - self.at[0], point[1] - self.at[1]];
        let distance = dot(step, step).sqrt();
        (step.map(|v| v / distance), self.wavenumber * distance)
    }

    /// The field at `point`. It is not finite at the source.
    pub fn value(&self, point: Point) -> Complex64 {
        let (unit, phase) = self.towards(point);
        match self.axis {
            None => wave(0, phase),
            Some(axis) => wave(1, phase) * (SQRT_2 * dot(unit, axis)),
        }
    }

    /// `direction` · ∇ of the field at `point`.
    pub fn slope(&self, point: Point, direction: Point) -> Complex64 {
        let (unit, phase) = self.towards(point);
        let (first, outwards) = (wave(1, phase), dot(unit, direction));
        let Some(axis) = self.axis else { return -first * self.wavenumber * outwards };
        // H₁′ = H₀ − H₁/z, and the unit vector turns as the point moves across it.
        let radial = dot(unit, axis) * outwards;
        let turning = first / phase * (dot(axis, direction) - 2.0 * radial);
        (wave(0, phase) * radial + turning) * self.wavenumber * SQRT_2
    }

    /// The weight of the plane wave with the wave vector (`along`, `up`).
    fn weight(&self, along: Complex64, up: Complex64) -> Complex64 {
        self.axis
            .map_or(0.5 * Complex64::I, |[x, y]| (along * x + up * y) / (SQRT_2 * self.wavenumber))
    }
}

/// (i/4) H₀⁽¹⁾(z) or (i/4) H₁⁽¹⁾(z).
fn wave(order: u8, z: Complex64) -> Complex64 {
    match order {
        // Beyond this it underflows.
        _ if z.im > 600.0 => Complex64::ZERO,
        _ if z.im != 0.0 => complex_bessel::hankel1(f64::from(order), z)
            .map_or(f64::NAN.into(), |h| Complex64::I * h / 4.0),
        0 => Complex64::new(-libm::y0(z.re), libm::j0(z.re)) / 4.0,
        _ => Complex64::new(-libm::y1(z.re), libm::j1(z.re)) / 4.0,
    }
}

impl Descending for PointSource {
    fn falling(&self, mode: &Mode, origin: Point) -> Complex64 {
        self.weight(mode.xi, -mode.beta) * mode.at(origin[0] - self.at[0], self.at[1] - origin[1])
    }

    fn rising(&self, mode: &Mode, origin: Point) -> Complex64 {
        self.weight(mode.xi, mode.beta) * mode.at(origin[0] - self.at[0], origin[1] - self.at[1])
    }

    fn widest(&self, y: f64, tolerance: f64) -> f64 {
        self.wavenumber.re.hypot(tolerance.ln() / (self.at[1] - y))
    }

    fn centre(&self) -> Point {
        self.at
    }

    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        ys.iter().flat_map(|&y| xs.iter().map(move |&x| self.value([x, y]))).collect()
    }

    fn gradient_along(&self, point: Point, direction: Point) -> Complex64 {
        self.slope(point, direction)
    }
}
