//! What things are made of.

use crate::{Complex64, Invalid, Part, limits};
use blochscat_fem::Medium;
use blochscat_words::internal::{complex, shown};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The field that lies along the grooves, and is therefore the unknown u.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Polarisation {
    /// The electric field: also called TE, or s.
    E,
    /// The magnetic field: also called TM, or p.
    H,
}

/// A number that may depend on the wavelength in vacuum.
#[derive(Debug, Clone)]
enum Property {
    Constant(Complex64),
    Varying(Function<Complex64>),
}

impl Property {
    fn varying(function: impl Fn(f64) -> Complex64 + Send + Sync + 'static) -> Self {
        Self::Varying(Function(Arc::new(function)))
    }

    fn at(&self, wavelength: f64) -> Complex64 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(function) => function.0(wavelength),
        }
    }
}

#[derive(Debug, Clone)]
enum Kind {
    Index(Property),
    Permittivity(Property),
    Fluid { density: Property, speed: Property },
}

/// A medium that waves can enter. Time goes as e^{−iωt}, so loss makes Im n positive.
#[derive(Debug, Clone)]
pub struct Material {
    kind: Kind,
    /// The wavelengths at which it is known.
    range: Option<RangeInclusive<f64>>,
    /// An Im n below this is dropped: anywhere, and in the cover or the substrate.
    negligible: f64,
    negligible_in_half_space: f64,
}

impl Material {
    fn new(kind: Kind) -> Self {
        Self { kind, range: None, negligible: 0.0, negligible_in_half_space: 0.0 }
    }

    /// The material with this refractive index.
    pub fn index(index: impl Into<Complex64>) -> Self {
        Self::new(Kind::Index(Property::Constant(index.into())))
    }

    /// The material with this relative permittivity, which is the square of its index.
    pub fn permittivity(permittivity: impl Into<Complex64>) -> Self {
        Self::new(Kind::Permittivity(Property::Constant(permittivity.into())))
    }

    /// A fluid, relative to the one whose wavenumber the scene gives. Loss makes the imaginary part
    /// of the speed negative.
    pub fn fluid(density: impl Into<Complex64>, speed: impl Into<Complex64>) -> Self {
        let [density, speed] = [density.into(), speed.into()].map(Property::Constant);
        Self::new(Kind::Fluid { density, speed })
    }

    /// The material whose `index` depends on the wavelength in vacuum, in the scene's unit. A
    /// wavelength outside `wavelengths` is refused.
    pub fn dispersive(
        wavelengths: RangeInclusive<f64>,
        index: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self { range: Some(wavelengths), ..Self::new(Kind::Index(Property::varying(index))) }
    }

    /// The material whose `permittivity` depends on the wavelength, as a Drude or Lorentz model's does.
    pub fn dispersive_permittivity(
        permittivity: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self::new(Kind::Permittivity(Property::varying(permittivity)))
    }

    /// The fluid whose `density` and `speed` depend on the wavelength in the reference fluid.
    pub fn dispersive_fluid(
        density: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
        speed: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self::new(Kind::Fluid {
            density: Property::varying(density),
            speed: Property::varying(speed),
        })
    }

    /// The same with Im n dropped. A fluid stays as it is.
    #[must_use]
    pub fn lossless(self) -> Self {
        Self { negligible: f64::INFINITY, ..self }
    }

    /// The same with an Im n below `limit` dropped, if it is the cover or an endless substrate.
    /// Light would not come through those at all, however little they absorb.
    #[must_use]
    pub fn clear_as_half_space(self, limit: f64) -> Self {
        Self { negligible_in_half_space: limit, ..self }
    }

    pub(crate) fn in_half_space(&self) -> Self {
        Self { negligible: self.negligible.max(self.negligible_in_half_space), ..self.clone() }
    }

    /// The refractive index at a `wavelength`; for a fluid, one over its speed. There is none
    /// outside the range of a dispersive material.
    pub fn index_at(&self, wavelength: f64) -> Option<Complex64> {
        self.index_and_square(wavelength).map(|[index, _]| index)
    }

    fn index_and_square(&self, asked: f64) -> Option<[Complex64; 2]> {
        // A wavelength that was typed as the range's end may have moved by a few roundings.
        let clamp = |range: &RangeInclusive<f64>| {
            asked.max(*range.start()).min(range.end().max(*range.start()))
        };
        let wavelength = self.range.as_ref().map_or(asked, clamp);
        if self.range.is_some() && (wavelength - asked).abs() > 1e-14 * asked {
            return None;
        }
        let with_square = |index: Complex64| [index, index * index];
        let [index, square] = match &self.kind {
            Kind::Index(index) => with_square(index.at(wavelength)),
            Kind::Permittivity(square) => {
                // Adding zero turns −0 into +0, which keeps a metal's root on the right side.
                let square = square.at(wavelength);
                [Complex64::new(square.re, square.im + 0.0).sqrt(), square]
            }
            Kind::Fluid { speed, .. } => return Some(with_square(speed.at(wavelength).inv())),
        };
        Some(if index.im.abs() < self.negligible {
            with_square(index.re.into())
        } else {
            [index, square]
        })
    }

    pub(crate) fn is_fluid(&self) -> bool {
        matches!(self.kind, Kind::Fluid { .. })
    }

    fn is_constant(&self) -> bool {
        let (Kind::Index(property)
        | Kind::Permittivity(property)
        | Kind::Fluid { speed: property, .. }) = &self.kind;
        matches!(property, Property::Constant(_))
    }

    /// The index and the density, if they are the same at every wavelength and nothing is lost.
    pub(crate) fn lossless_constants(&self) -> Option<[Complex64; 2]> {
        let index = self.is_constant().then(|| self.index_at(1.0))??;
        let density = if let Kind::Fluid { density, .. } = &self.kind {
            density.at(1.0)
        } else {
            Complex64::ONE
        };
        (index.re * index.im == 0.0 && density.im == 0.0).then_some([index, density])
    }

    pub(crate) fn medium(
        &self,
        part: Part,
        wavelength: f64,
        polarisation: Option<Polarisation>,
    ) -> Result<Medium, Invalid> {
        let Some([index, square]) = self.index_and_square(wavelength) else {
            let range = self.range.clone().unwrap_or(0.0..=0.0);
            let [asked, from, to] = [wavelength, *range.start(), *range.end()].map(shown);
            return Err(part.invalid(format!(
                "the wavelength {asked} lies outside this material's range, {from} to {to}, and an index is never extrapolated; check the unit, or take a table that covers it"
            )));
        };
        let medium = match &self.kind {
            Kind::Fluid { density, speed } => {
                fluid(part, density.at(wavelength), speed.at(wavelength))
            }
            _ => optical(part, index, square, polarisation),
        };
        let is_at_fault = !self.is_constant() && (self.is_fluid() || polarisation.is_some());
        medium.map_err(|invalid| {
            let value = if index.is_finite() { complex(index) } else { "not finite".to_owned() };
            let place = format!("at the wavelength {}, the index is {value}", shown(wavelength));
            if is_at_fault { part.invalid(format!("{place}: {}", invalid.1)) } else { invalid }
        })
    }
}

fn optical(
    part: Part,
    index: Complex64,
    square: Complex64,
    polarisation: Option<Polarisation>,
) -> Result<Medium, Invalid> {
    part.require(index.im >= 0.0 || !index.is_finite(), || {
        "this material has gain; the sign convention here is exp(-i omega t), so loss is a positive imaginary part: write n + ik, not n - ik".to_owned()
    })?;
    part.require(index.re >= 0.0 && limits::INDEX.contains(&index.norm()), || {
        let (least, most) = (limits::INDEX.start(), limits::INDEX.end());
        format!("the index must have no negative real part, and a magnitude from {least} to {most}; beyond that, a metal is as good as boundary = \"impedance\" or \"conductor\"")
    })?;
    match polarisation {
        Some(Polarisation::E) => Ok(Medium { stiffness: Complex64::ONE, index, mass: square }),
        Some(Polarisation::H) => {
            Ok(Medium { stiffness: square.inv(), index, mass: Complex64::ONE })
        }
        None => Err(part.invalid(no_polarisation("an index"))),
    }
}

pub(crate) fn no_polarisation(what: &str) -> String {
    format!(
        "{what} needs a polarisation; add polarisation = \"E\" (TE, s) or \"H\" (TM, p) at the start of the scene, for the field that lies along the grooves"
    )
}

fn fluid(part: Part, density: Complex64, speed: Complex64) -> Result<Medium, Invalid> {
    let sound = |value: Complex64| value.re > 0.0 && limits::FLUID.contains(&value.norm());
    part.require(sound(density) && sound(speed), || {
        let (least, most) = (limits::FLUID.start(), limits::FLUID.end());
        format!("density and speed are relative to the fluid whose wavenumber the scene gives, and must be positive, from {least:e} to {most:e}")
    })?;
    let (stiffness, index) = (density.inv(), speed.inv());
    let mass = stiffness * index * index;
    part.require(density.im >= 0.0 && speed.im <= 0.0 && mass.im >= -1e-15 * mass.norm(), || {
        "this fluid has gain; the sign convention here is exp(-i omega t), so loss needs Im speed <= 0, Im density >= 0 and Im(density * speed^2) <= 0: conjugate values that were given for exp(+i omega t)".to_owned()
    })?;
    Ok(Medium { stiffness, index, mass: Complex64::new(mass.re, mass.im.max(0.0)) })
}

/// A function of one number, shared between threads.
#[derive(Clone)]
pub(crate) struct Function<T>(pub Arc<dyn Fn(f64) -> T + Send + Sync>);

impl<T> std::fmt::Debug for Function<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("<function>")
    }
}
