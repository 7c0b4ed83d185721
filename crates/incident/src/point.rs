//! A line source in free space.

use crate::{Descending, Error, Point, finite, positive};
use blochscat_dtn::Mode;
use num_complex::Complex64;

/// (i/4) H₀⁽¹⁾(k |x − at|).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PointSource {
    wavenumber: f64,
    at: Point,
}

impl PointSource {
    /// The source at `at`.
    pub fn new(wavenumber: f64, at: Point) -> Result<Self, Error> {
        Ok(Self {
            wavenumber: positive("wavenumber", wavenumber)?,
            at: finite("source's position", at)?,
        })
    }

    /// The same source seen from an origin `shift` further along the surface.
    pub fn seen_from(&self, shift: f64) -> Self {
        Self { at: [self.at[0] - shift, self.at[1]], ..*self }
    }

    fn towards(&self, point: Point) -> (Point, f64) {
        let step = [point[0] - self.at[0], point[1] - self.at[1]];
        (step, (step[0] * step[0] + step[1] * step[1]).sqrt())
    }

    /// The field at `point`. Its real part is infinite at the source.
    pub fn value(&self, point: Point) -> Complex64 {
        let phase = self.wavenumber * self.towards(point).1;
        Complex64::new(-libm::y0(phase), libm::j0(phase)) / 4.0
    }

    /// `direction` · ∇ of the field at `point`.
    pub fn slope(&self, point: Point, direction: Point) -> Complex64 {
        let (step, distance) = self.towards(point);
        let phase = self.wavenumber * distance;
        let along = (step[0] * direction[0] + step[1] * direction[1]) / distance;
        Complex64::new(libm::y1(phase), -libm::j1(phase)) * (self.wavenumber * along / 4.0)
    }
}

impl Descending for PointSource {
    fn falling(&self, mode: &Mode, origin: Point) -> Complex64 {
        0.5 * Complex64::I * mode.at(origin[0] - self.at[0], self.at[1] - origin[1])
    }

    fn rising(&self, mode: &Mode, origin: Point) -> Complex64 {
        0.5 * Complex64::I * mode.at(origin[0] - self.at[0], origin[1] - self.at[1])
    }

    fn widest(&self, y: f64, tolerance: f64) -> f64 {
        self.wavenumber.hypot(tolerance.ln() / (self.at[1] - y))
    }

    fn centre(&self) -> Point {
        self.at
    }

    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        ys.iter().flat_map(|&y| xs.iter().map(move |&x| self.value([x, y]))).collect()
    }
}
