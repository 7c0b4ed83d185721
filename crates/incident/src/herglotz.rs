//! Superpositions of plane waves, ∫ φ(θ) e^{ik(x sin θ ± y cos θ)} dθ, among them Gaussian beams.

use crate::{Descending, Error, Incident, Point, density, finite, positive};
use blochscat_dtn::{Lattice, Mode};
use blochscat_legendre::gauss;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

/// Which way the plane waves of a [`Herglotz`] wave go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Travel {
    /// Away from the surface.
    Up,
    /// Towards the surface.
    Down,
}

/// ∫ φ(θ) e^{ik(x sin θ ± y cos θ)} dθ over |θ| < π/2, with (x, y) measured from a focus.
#[derive(Clone)]
pub struct Herglotz {
    wavenumber: f64,
    density: Arc<dyn Fn(f64) -> Complex64 + Send + Sync>,
    /// +1 upwards, −1 downwards.
    sign: f64,
    focus: Point,
    pieces: Vec<[f64; 2]>,
}

impl Herglotz {
    /// The wave with the given `density` φ(θ), θ in radians.
    pub fn new(
        wavenumber: f64,
        travel: Travel,
        density: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let (wavenumber, pieces) =
            (positive("wavenumber", wavenumber)?, density::pieces(&density)?);
        let sign = if travel == Travel::Up { 1.0 } else { -1.0 };
        Ok(Self { wavenumber, pieces, density: Arc::new(density), sign, focus: [0.0; 2] })
    }

    /// The downward beam with φ = (kw/2√π) exp(−(kw(θ − `angle`)/2)²), for the `waist` w.
    pub fn beam(wavenumber: f64, angle: f64, waist: f64, focus: Point) -> Result<Self, Error> {
        let width = 2.0 / (positive("wavenumber", wavenumber)? * positive("waist", waist)?);
        finite("beam's angle", [angle, width])?;
        // Beams of one waist share their breaks, so a fan of them needs no finer rule than one.
        let step = 1.3 * width;
        let edge =
            |i: i32| (((angle / step).floor() + f64::from(i)) * step).clamp(-FRAC_PI_2, FRAC_PI_2);
        let density = move |theta: f64| {
            ((-((theta - angle) / width).powi(2)).exp() / (width * PI.sqrt())).into()
        };
        let pieces = (-5..6).map(|i| [edge(i), edge(i + 1)]).filter(|[a, b]| a < b).collect();
        let focus = finite("focus", focus)?;
        Ok(Self { wavenumber, density: Arc::new(density), sign: -1.0, focus, pieces })
    }

    /// Im ∫ ū ∂u/∂n through any horizontal line, which is 2π ∫ |φ|² dθ.
    pub fn power(&self) -> f64 {
        let terms = self.plane_waves(0.0).into_iter();
        TAU * terms.map(|(theta, weight)| (weight.conj() * (self.density)(theta)).re).sum::<f64>()
    }

    /// 2π φ(θ) times the plane wave at `point`, for a mode that propagates.
    fn spectrum(&self, mode: &Mode, point: Point) -> Complex64 {
        if !mode.propagates() {
            return Complex64::ZERO;
        }
        let theta = mode.xi.re.atan2(mode.beta.re);
        TAU * (self.density)(theta)
            * mode.at(point[0] - self.focus[0], self.sign * (point[1] - self.focus[1]))
    }

    /// Angles and weights, density included, that are exact up to `reach` from the focus.
    fn plane_waves(&self, reach: f64) -> Vec<(f64, Complex64)> {
        let mut waves = Vec::new();
        for &[a, b] in &self.pieces {
            let parts = ((b - a) * (self.wavenumber * reach + 4.0) / 32.0).ceil();
            let half = (b - a) / (2.0 * parts);
            for middle in (0..parts as usize).map(|i| a + (2 * i + 1) as f64 * half) {
                let node = |&(t, weight): &(f64, f64)| {
                    (middle + half * t, half * weight * (self.density)(middle + half * t))
                };
                waves.extend(gauss(32).iter().map(node));
            }
        }
        waves
    }
}

impl Incident for Herglotz {
    fn value(&self, [x, y]: Point) -> Complex64 {
        self.on_grid(&[x], &[y])[0]
    }

    fn transform(
        &self,
        lattice: &Lattice,
        alpha: f64,
        points: &[Point],
    ) -> Result<Vec<Complex64>, Error> {
        let highest = (self.wavenumber / lattice.zone()) as usize + 1;
        let mut modes = lattice.modes(lattice.reduce(alpha).into(), highest);
        modes.retain(Mode::propagates);
        let at = |&point: &Point| {
            modes.iter().map(|mode| self.spectrum(mode, point) / mode.beta).sum::<Complex64>()
        };
        Ok(points.iter().map(|point| at(point) / lattice.period()).collect())
    }
}

impl Descending for Herglotz {
    fn falling(&self, mode: &Mode, origin: Point) -> Complex64 {
        if self.sign < 0.0 { self.spectrum(mode, origin) } else { Complex64::ZERO }
    }

    fn widest(&self, _y: f64, _tolerance: f64) -> f64 {
        self.wavenumber
    }

    fn centre(&self) -> Point {
        self.focus
    }

    fn breaks(&self) -> Vec<f64> {
        let inner = self.pieces.as_flattened().iter().filter(|theta| theta.abs() < FRAC_PI_2);
        inner.map(|theta| self.wavenumber * theta.sin()).collect()
    }

    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        self.weighted_on_grid(xs, ys, |_| Complex64::ONE)
    }

    fn gradients_on_grid(&self, xs: &[f64], ys: &[f64], [dx, dy]: Point) -> Vec<Complex64> {
        let rate = |(sin, cos): (f64, f64)| self.wavenumber * (sin * dx + self.sign * cos * dy);
        self.weighted_on_grid(xs, ys, |direction| Complex64::I * rate(direction))
    }
}

impl Herglotz {
    /// The field on a grid, with each plane wave times the `weight` of its sine and cosine.
    fn weighted_on_grid(
        &self,
        xs: &[f64],
        ys: &[f64],
        weight: impl Fn((f64, f64)) -> Complex64,
    ) -> Vec<Complex64> {
        let furthest = |values: &[f64], centre: f64| {
            values.iter().fold(0.0, |far, v| (v - centre).abs().max(far))
        };
        let reach = furthest(xs, self.focus[0]).hypot(furthest(ys, self.focus[1]));
        if !reach.is_finite() {
            return vec![f64::NAN.into(); xs.len() * ys.len()];
        }
        let mut field = Matrix::zeros(xs.len(), ys.len());
        for waves in self.plane_waves(reach).chunks(256) {
            let k = self.wavenumber;
            let directions: Vec<_> = waves.iter().map(|wave| wave.0.sin_cos()).collect();
            let along = Matrix::from_fn(xs.len(), waves.len(), |i, w| {
                Complex64::cis(k * directions[w].0 * (xs[i] - self.focus[0]))
            });
            let across = Matrix::from_fn(waves.len(), ys.len(), |w, j| {
                waves[w].1
                    * weight(directions[w])
                    * Complex64::cis(self.sign * k * directions[w].1 * (ys[j] - self.focus[1]))
            });
            field.add_product(&along, &across);
        }
        field.into_data()
    }
}
