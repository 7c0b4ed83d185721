//! What lights the surface.

use crate::error::shown;
use crate::shape::Function;
use crate::{Complex64, Error, Part, Point};
use blochscat_bloch::scatter;
use blochscat_incident::{Herglotz, PointSource, Travel};
use std::sync::Arc;

/// The greatest k · waist: a narrower spectrum is lost in the rounding of its angle.
const WIDEST_BEAM: f64 = 1e6;

#[derive(Debug, Clone)]
enum Kind {
    Point(Point),
    Plane(f64),
    Beam { angle: f64, waist: f64, focus: Point },
    Herglotz(Function<Complex64>),
}

/// An incident field.
#[derive(Debug, Clone)]
pub struct Source(Kind);

impl Source {
    /// The line source (i/4) H₀⁽¹⁾(k |x − `at`|).
    pub fn point(at: Point) -> Self {
        Self(Kind::Point(at))
    }

    /// The plane wave e^{ik(x sin θ − y cos θ)}, with θ = `angle` in degrees.
    pub fn plane(angle: f64) -> Self {
        Self(Kind::Plane(angle))
    }

    /// The Herglotz wave of density (kw/2√π) exp(−(kw(θ − `angle`)/2)²) for the `waist` w, with
    /// its phase origin at `focus`. `angle` is in degrees.
    pub fn beam(angle: f64, waist: f64, focus: Point) -> Self {
        Self(Kind::Beam { angle, waist, focus })
    }

    /// The integral of `density`(θ) times the plane wave at θ, over |θ| < π/2 in radians.
    pub fn herglotz<T: Into<Complex64>>(
        density: impl Fn(f64) -> T + Send + Sync + 'static,
    ) -> Self {
        Self(Kind::Herglotz(Function(Arc::new(move |theta| density(theta).into()))))
    }

    /// The solver's source, for lengths multiplied by `scale` and the wavenumber `k` there.
    pub(crate) fn scaled(&self, part: Part, k: f64, scale: f64) -> Result<scatter::Source, Error> {
        let radians = |angle: f64| {
            let message = || {
                format!(
                    "the angle must lie strictly between -90 and 90 degrees from the normal, not {}",
                    shown(angle)
                )
            };
            part.require(angle.abs() < 90.0, message).map(|()| angle.to_radians())
        };
        let wave = |wave: Herglotz| scatter::Source::Wave(Arc::new(wave));
        let source = match self.0 {
            Kind::Point(at) => {
                PointSource::new(k, at.map(|v| v * scale)).map(scatter::Source::Point)
            }
            Kind::Plane(angle) => Ok(scatter::Source::Plane(radians(angle)?)),
            Kind::Beam { angle, waist, focus } => {
                part.require(waist > 0.0 && (1.0 / WIDEST_BEAM..=WIDEST_BEAM).contains(&(k * waist * scale)), || {
                    format!("the waist must be positive, with k * waist between 1e-6 and 1e6, not {}; for a wider beam use a plane wave", shown(waist))
                })?;
                Herglotz::beam(k, radians(angle)?, waist * scale, focus.map(|v| v * scale))
                    .map(wave)
            }
            Kind::Herglotz(ref density) => {
                let density = density.0.clone();
                Herglotz::new(k, Travel::Down, move |theta| density(theta)).map(wave)
            }
        };
        source.map_err(|error| part.invalid(error))
    }
}
