//! What lights the scene.

use crate::optics::{Axial, sin_cos};
use crate::property::Function;
use crate::{Complex64, Invalid, Part, Point, Polarised};
use blochscat_incident::{Herglotz, PointSource, Travel};
use blochscat_scatter as scatter;
use blochscat_words::internal::shown;
use std::sync::Arc;

/// The greatest k · waist: a narrower spectrum is lost in the rounding of its angle.
const WIDEST_BEAM: f64 = 1e6;

/// A direction along the surface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Towards {
    /// To the right.
    PlusX,
    /// To the left.
    MinusX,
}

#[derive(Debug, Clone)]
enum Kind {
    /// With an axis, it is a dipole.
    Point(Point, Option<Point>),
    Plane(f64),
    Beam {
        angle: f64,
        waist: f64,
        focus: Point,
    },
    Herglotz(Function<Complex64>),
    /// Without an index, it is the fundamental mode.
    Guided(Option<usize>, Towards),
}

/// An incident field. Its k is that of the medium in which it starts.
#[derive(Debug, Clone)]
pub struct Source {
    kind: Kind,
    below: bool,
    azimuth: Option<f64>,
    polarised: Option<Polarised>,
}

impl Source {
    fn new(kind: Kind) -> Self {
        Self { kind, below: false, azimuth: None, polarised: None }
    }

    /// The line source (i/4) H₀⁽¹⁾(k |x − `at`|), in any medium.
    pub fn point(at: Point) -> Self {
        Self::new(Kind::Point(at, None))
    }

    /// The derivative of that source by `at` along the direction `axis`, times √2/k. With H along
    /// the grooves, the electric dipole of moment (px, py) has the axis (py, −px).
    pub fn dipole(at: Point, axis: Point) -> Self {
        Self::new(Kind::Point(at, Some(axis)))
    }

    /// The plane wave e^{ik(x sin θ − y cos θ)}, with θ = `angle` in degrees.
    pub fn plane(angle: f64) -> Self {
        Self::new(Kind::Plane(angle))
    }

    /// The Herglotz wave of density (kw/2√π) exp(−(kw(θ − `angle`)/2)²) for the `waist` w, with
    /// its phase origin at `focus`. `angle` is in degrees.
    pub fn beam(angle: f64, waist: f64, focus: Point) -> Self {
        Self::new(Kind::Beam { angle, waist, focus })
    }

    /// The integral of `density`(θ) times the plane wave at θ, over |θ| < π/2 in radians.
    pub fn herglotz<T: Into<Complex64>>(
        density: impl Fn(f64) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::new(Kind::Herglotz(Function(Arc::new(move |theta| density(theta).into()))))
    }

    /// The mode with this `index`, counted from 0 through a solution's `guided_modes` and on through
    /// its `leaky_modes`. It brings unit power to the first defect, running `towards` one side.
    pub fn guided(index: usize, towards: Towards) -> Self {
        Self::new(Kind::Guided(Some(index), towards))
    }

    /// The same for the mode of the highest effective index.
    pub fn fundamental(towards: Towards) -> Self {
        Self::new(Kind::Guided(None, towards))
    }

    /// Makes a plane wave, a beam or a Herglotz wave come up through a lossless substrate. Its
    /// plane waves are then e^{ik(x sin θ + y cos θ)}.
    #[must_use]
    pub fn from_below(self) -> Self {
        Self { below: true, ..self }
    }

    /// Turns a plane wave or a beam about the normal, by φ in degrees. With z along the grooves, it
    /// then runs along (sin θ cos φ, ∓cos θ, sin θ sin φ). A beam stays uniform along z, and has
    /// its waist across it.
    #[must_use]
    pub fn azimuth(self, azimuth: f64) -> Self {
        Self { azimuth: Some(azimuth), ..self }
    }

    /// Gives a plane wave, a beam or a Herglotz wave a polarisation of its own. Its results then have
    /// vectors, and its orders Jones and Mueller matrices.
    #[must_use]
    pub fn polarised(self, polarised: Polarised) -> Self {
        Self { polarised: Some(polarised), ..self }
    }
}

#[doc(hidden)]
impl Source {
    pub fn is_from_below(&self) -> bool {
        self.below
    }

    pub fn given_azimuth(&self) -> Option<f64> {
        self.azimuth
    }

    pub fn polarisation(&self) -> Option<Polarised> {
        self.polarised
    }

    /// That of a plane wave or a beam.
    pub fn axial(&self) -> Option<Axial> {
        let (Kind::Plane(angle) | Kind::Beam { angle, .. }) = self.kind else { return None };
        Some(Axial::lit(
            self.below,
            angle,
            self.azimuth.filter(|azimuth| (azimuth + angle).is_finite()).unwrap_or(0.0),
        ))
    }

    /// The angle of a wave from afar as it is seen along z, in radians, if its own is `angle` in degrees.
    pub fn in_plane(&self, angle: f64) -> f64 {
        let ([sin, cos], [across, along]) = (sin_cos(angle), sin_cos(self.azimuth.unwrap_or(0.0)));
        if across == 0.0 { along * angle.to_radians() } else { (sin * along).atan2(cos) }
    }

    /// What is wrong with its azimuth or its polarisation, if anything is.
    pub fn check(&self, part: Part) -> Result<(), Invalid> {
        part.require(self.azimuth.is_none() || self.has_angle(), || {
            "only a plane wave or a beam has an azimuth".to_owned()
        })?;
        part.require(self.azimuth.is_none_or(|azimuth| azimuth.abs() <= 360.0), || {
            format!(
                "the azimuth must lie between -360 and 360 degrees, not {}",
                shown(self.azimuth.unwrap_or(0.0))
            )
        })?;
        let Some(polarised) = self.polarised else { return Ok(()) };
        part.require(self.has_angle() || self.focus().is_some(), || {
            "only a plane wave, a beam or a Herglotz wave has a polarisation of its own; this source takes the scene's".to_owned()
        })?;
        part.require(
            polarised == Polarised::Unpolarised
                || polarised.amplitudes().iter().all(|part| part.is_finite()),
            || "the polarisation's s and p must be finite, and not both zero".to_owned(),
        )
    }

    /// The solver's `source`, with this one's azimuth and polarisation. It starts in a medium of
    /// this `index`.
    pub fn completed(&self, source: scatter::Source, index: Complex64) -> scatter::Source {
        let mut own = scatter::internal::Polarised {
            azimuth: self.azimuth.unwrap_or(0.0).to_radians(),
            ..scatter::internal::Polarised::SCALAR
        };
        if let Some(amplitudes @ [s, p]) = self.polarised.map(Polarised::amplitudes) {
            let angle = if let Kind::Plane(angle) | Kind::Beam { angle, .. } = self.kind {
                angle
            } else {
                0.0
            };
            let ([sin, s_z], down) = (sin_cos(self.azimuth.unwrap_or(0.0)), sin_cos(angle)[1]);
            let p_z = sin * if self.below { -down } else { down };
            (own.amplitudes, own.components) =
                (amplitudes, [s * s_z + p * p_z, index * (p * s_z - s * p_z)]);
        }
        match self.azimuth.is_some() || self.polarised.is_some() {
            true => scatter::Source::Polarised(Box::new(source), own),
            false => source,
        }
    }

    /// Where a point source or a dipole is.
    pub fn position(&self) -> Option<Point> {
        if let Kind::Point(at, _) = self.kind { Some(at) } else { None }
    }

    /// Where a beam or a Herglotz wave has its phase origin.
    pub fn focus(&self) -> Option<Point> {
        match self.kind {
            Kind::Beam { focus, .. } => Some(focus),
            Kind::Herglotz(_) => Some([0.0; 2]),
            _ => None,
        }
    }

    /// The angle of a plane wave, in degrees.
    pub fn plane_angle(&self) -> Option<f64> {
        if let Kind::Plane(angle) = self.kind { Some(angle) } else { None }
    }

    /// A plane wave or a beam, turned by `step` degrees. Other sources stay as they are.
    pub fn turned(&self, step: f64) -> Self {
        let mut turned = self.clone();
        if let Kind::Plane(angle) | Kind::Beam { angle, .. } = &mut turned.kind {
            *angle += step;
        }
        turned
    }

    pub fn has_angle(&self) -> bool {
        matches!(self.kind, Kind::Plane(_) | Kind::Beam { .. })
    }

    /// The numbers that define it, each about as telling as a phase, for the wavenumber `k`.
    pub fn numbers(&self, k: f64) -> Vec<f64> {
        let amplitudes = self
            .polarised
            .into_iter()
            .flat_map(Polarised::amplitudes)
            .flat_map(|part| [part.re, part.im]);
        self.numbers_of_kind(k)
            .into_iter()
            .chain(self.azimuth.map(f64::to_radians))
            .chain(amplitudes)
            .collect()
    }

    fn numbers_of_kind(&self, k: f64) -> Vec<f64> {
        match &self.kind {
            Kind::Point([x, y], None) => vec![k * x, k * y],
            Kind::Point([x, y], Some([a, b])) => {
                vec![k * x, k * y, a / a.hypot(*b), b / a.hypot(*b)]
            }
            Kind::Plane(angle) => vec![angle.to_radians()],
            Kind::Beam { angle, waist, focus: [x, y] } => {
                vec![angle.to_radians(), waist.ln(), k * x, k * y]
            }
            Kind::Herglotz(density) => {
                let values = (0..64).map(|i| density.0((f64::from(i) - 31.4) / 21.0));
                values.flat_map(|value| [value.re.asinh(), value.im.asinh()]).collect()
            }
            Kind::Guided(index, _) => Vec::from_iter(index.map(|index| index as f64)),
        }
    }

    pub fn is_fundamental(&self) -> bool {
        matches!(self.kind, Kind::Guided(None, _))
    }

    pub fn is_guided(&self) -> bool {
        matches!(self.kind, Kind::Guided(..))
    }

    /// The solver's source, for lengths multiplied by `scale` and the wavenumber `k` of its medium
    /// there. A guided wave gets the given `power`, and a beam comes with its own, for a = 1.
    pub fn scaled(
        &self,
        part: Part,
        k: Complex64,
        scale: f64,
        power: f64,
    ) -> Result<(scatter::Source, Option<f64>), Invalid> {
        let radians = |angle: f64| {
            let rule = "the angle must lie strictly between -90 and 90 degrees from the normal";
            let message = || format!("{rule}, not {}", shown(angle));
            part.require(angle.abs() < 90.0, message).map(|()| self.in_plane(angle))
        };
        part.require(
            !self.below || self.focus().is_some() || self.plane_angle().is_some(),
            || "only a plane wave, a beam or a Herglotz wave can come from below".to_owned(),
        )?;
        let wave = |wave: Herglotz| {
            let (power, wave) = (Some(wave.power()), Arc::new(wave));
            let kind =
                if self.below { scatter::Source::WaveFromBelow } else { scatter::Source::Wave };
            (kind(wave), power)
        };
        let source = match self.kind {
            Kind::Point(at, axis) => PointSource::in_medium(k, at.map(|v| v * scale))
                .and_then(|point| axis.map_or(Ok(point), |axis| point.along(axis)))
                .map(|point| (scatter::Source::Point(point), None)),
            Kind::Plane(angle) if self.below => {
                Ok((scatter::Source::PlaneFromBelow(radians(angle)?), None))
            }
            Kind::Plane(angle) => Ok((scatter::Source::Plane(radians(angle)?), None)),
            Kind::Beam { angle, waist, focus: [x, y] } => {
                part.require(waist > 0.0 && (1.0 / WIDEST_BEAM..=WIDEST_BEAM).contains(&(k.re * waist * scale)), || {
                    format!("the waist must be positive, with k * waist between 1e-6 and 1e6, not {}; for a wider beam use a plane wave", shown(waist))
                })?;
                let focus = [x, if self.below { -y } else { y }].map(|v| v * scale);
                Herglotz::beam(k.re, radians(angle)?, waist * scale, focus).map(wave)
            }
            Kind::Herglotz(ref density) => {
                let density = density.0.clone();
                Herglotz::new(k.re, Travel::Down, move |theta| density(theta)).map(wave)
            }
            Kind::Guided(wave, towards) => Ok((
                scatter::Source::Guided {
                    wave: wave.unwrap_or(0),
                    positive: towards == Towards::PlusX,
                    power,
                },
                None,
            )),
        };
        source.map_err(|error| part.invalid(error))
    }
}
