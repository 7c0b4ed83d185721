//! Incident waves and their Bloch transforms, w(α, x, y) = Σⱼ u(x + Λj, y) e^{−iαΛj}.
//!
//! ```
//! use blochscat_dtn::Lattice;
//! use blochscat_incident::{HalfSpaceGreen, Incident};
//!
//! let green = HalfSpaceGreen::new(1.0, [0.5, 3.0])?;
//! assert!(green.value([2.0, 0.0]).norm() < 1e-15);
//! let w = green.transform(&Lattice::new(1.0, 1.0)?, 0.3, &[[0.0, 1.0], [1.0, 1.0]])?;
//! assert!(((w[1] / w[0]).arg() - 0.3).abs() < 1e-14);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod density;
mod green;
mod herglotz;
mod point;

pub use green::HalfSpaceGreen;
pub use herglotz::{Herglotz, Travel};
pub use point::PointSource;

use blochscat_dtn::{Lattice, Mode};
use num_complex::Complex64;

/// (x, y): along the surface, and away from it.
pub type Point = [f64; 2];

/// A field that the paper's method can scatter: it needs only values on the wall.
pub trait Incident: Send + Sync {
    /// The field at `point`.
    fn value(&self, point: Point) -> Complex64;

    /// The Bloch transform at `alpha`, at each of `points`.
    fn transform(
        &self,
        lattice: &Lattice,
        alpha: f64,
        points: &[Point],
    ) -> Result<Vec<Complex64>, Error>;
}

/// A field that comes down on the top edge, described by its spectrum.
///
/// Below its sources it is (1/2π) ∫ A(ξ) e^{iξ(x − x₀) − iβ(y − y₀)} dξ/β, for an origin (x₀, y₀).
pub trait Descending: Send + Sync {
    /// A(ξ).
    fn falling(&self, mode: &Mode, origin: Point) -> Complex64;

    /// The same for the upward waves above its sources, with e^{+iβ(y − y₀)}.
    fn rising(&self, _mode: &Mode, _origin: Point) -> Complex64 {
        Complex64::ZERO
    }

    /// The origin for which A oscillates least.
    fn centre(&self) -> Point;

    /// The largest |ξ| that reaches the height `y` with a share `tolerance` of its amplitude.
    fn widest(&self, y: f64, tolerance: f64) -> f64;

    /// The values of ξ between which A is smooth.
    fn breaks(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The field at every (x, y), row after row.
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Vec<Complex64>;

    /// `direction` · ∇ of the field at every (x, y), row after row.
    fn gradients_on_grid(&self, xs: &[f64], ys: &[f64], direction: Point) -> Vec<Complex64> {
        ys.iter()
            .flat_map(|&y| xs.iter().map(move |&x| self.gradient_along([x, y], direction)))
            .collect()
    }

    /// `direction` · ∇ of the field at `point`.
    ///
    /// Differences of order 8 over a twentieth of a radian leave about 1e-13 of the gradient.
    fn gradient_along(&self, [x, y]: Point, direction: Point) -> Complex64 {
        const WEIGHTS: [f64; 4] = [4.0 / 5.0, -1.0 / 5.0, 4.0 / 105.0, -1.0 / 280.0];
        let step = 0.05 / self.widest(y, 1e-16);
        let steps = [1.0, 2.0, 3.0, 4.0, -1.0, -2.0, -3.0, -4.0].map(|n| n * step);
        let lines =
            [self.on_grid(&steps.map(|s| x + s), &[y]), self.on_grid(&[x], &steps.map(|s| y + s))];
        let along = |(line, share): (&Vec<Complex64>, f64)| -> Complex64 {
            (0..4).map(|i| (line[i] - line[i + 4]) * (WEIGHTS[i] * share / step)).sum()
        };
        lines.iter().zip(direction).map(along).sum()
    }
}

/// A wave that makes no sense.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A wavenumber or a waist is zero, negative or not finite.
    #[error("the {0} must be positive and finite, not {1}")]
    NotPositive(&'static str, f64),
    /// A position or an angle is not finite.
    #[error("the {0} must be finite")]
    NotFinite(&'static str),
    /// A Herglotz density is not finite, or has endless detail.
    #[error("the density is not finite, or too rough to integrate, near theta = {0:.6}")]
    BadDensity(f64),
    /// The Bloch series of a point source does not converge at the source's own height.
    #[error("the Bloch series needs every point well above or below the source, at height {0}")]
    LevelWithSource(f64),
}

fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() { Ok(value) } else { Err(Error::NotPositive(name, value)) }
}

fn finite(name: &'static str, point: Point) -> Result<Point, Error> {
    if point.iter().all(|v| v.is_finite()) { Ok(point) } else { Err(Error::NotFinite(name)) }
}
