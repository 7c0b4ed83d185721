//! What things are made of.

use crate::{Complex64, Invalid, Part, limits};
use blochscat_fem::{Filling, Medium, Wall};
use blochscat_words::internal::shown;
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

/// The condition on a wall.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Boundary {
    /// u = 0: pressure release, or a perfect conductor with E along the grooves.
    #[default]
    Soft,
    /// ∂u/∂n = 0: a rigid wall, or a perfect conductor with H along the grooves.
    Hard,
    /// a ∂u/∂n = ikηu for this admittance η, with n pointing into the wall and Re η ≥ 0. Here k is
    /// the wavenumber in vacuum, and a is 1 with E along the grooves, 1/n² with H and 1/ρ in a fluid.
    Impedance(Complex64),
    /// A perfect conductor: soft or hard, as the polarisation says.
    Conductor,
}

#[derive(Debug, Clone)]
enum Kind {
    Index(Complex64),
    Permittivity(Complex64),
    Fluid { density: Complex64, speed: Complex64 },
    Dispersive(RangeInclusive<f64>, Function<Complex64>),
}

/// A medium that waves can enter. Time goes as e^{−iωt}, so loss makes Im n positive.
#[derive(Debug, Clone)]
pub struct Material(Kind);

impl Material {
    /// The material with this refractive index.
    pub fn index(index: impl Into<Complex64>) -> Self {
        Self(Kind::Index(index.into()))
    }

    /// The material with this relative permittivity, which is the square of its index.
    pub fn permittivity(permittivity: impl Into<Complex64>) -> Self {
        Self(Kind::Permittivity(permittivity.into()))
    }

    /// A fluid, relative to the one whose wavenumber the scene gives. Loss makes the imaginary part
    /// of the speed negative.
    pub fn fluid(density: impl Into<Complex64>, speed: impl Into<Complex64>) -> Self {
        Self(Kind::Fluid { density: density.into(), speed: speed.into() })
    }

    /// The material whose `index` depends on the wavelength in vacuum, in the scene's unit. A
    /// wavelength outside `wavelengths` is refused.
    pub fn dispersive(
        wavelengths: RangeInclusive<f64>,
        index: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self(Kind::Dispersive(wavelengths, Function(Arc::new(index))))
    }

    /// The refractive index at a `wavelength`; for a fluid, one over its speed. There is none
    /// outside the range of a dispersive material.
    pub fn index_at(&self, wavelength: f64) -> Option<Complex64> {
        match &self.0 {
            Kind::Index(index) => Some(*index),
            // Adding zero turns −0 into +0, which keeps a metal's root on the right side.
            Kind::Permittivity(square) => Some(Complex64::new(square.re, square.im + 0.0).sqrt()),
            Kind::Fluid { speed, .. } => Some(speed.inv()),
            Kind::Dispersive(range, index) => {
                // A wavelength that was typed as the range's end may have moved by a few roundings.
                let within = wavelength.clamp(*range.start(), range.end().max(*range.start()));
                ((within - wavelength).abs() <= 1e-14 * wavelength).then(|| index.0(within))
            }
        }
    }

    pub(crate) fn is_fluid(&self) -> bool {
        matches!(self.0, Kind::Fluid { .. })
    }

    /// The index and the density, if they are the same at every wavelength and nothing is lost.
    pub(crate) fn lossless_constants(&self) -> Option<[Complex64; 2]> {
        let (index, density) = match self.0 {
            Kind::Dispersive(..) => return None,
            Kind::Fluid { density, speed } => (speed.inv(), density),
            _ => (self.index_at(1.0)?, Complex64::ONE),
        };
        (index.re * index.im == 0.0 && density.im == 0.0).then_some([index, density])
    }

    fn medium(
        &self,
        part: Part,
        wavelength: f64,
        polarisation: Option<Polarisation>,
    ) -> Result<Medium, Invalid> {
        if let Kind::Fluid { density, speed } = self.0 {
            return fluid(part, density, speed);
        }
        let index = self.index_at(wavelength).ok_or_else(|| {
            let range = if let Kind::Dispersive(range, _) = &self.0 { range.clone() } else { 0.0..=0.0 };
            let [asked, from, to] = [wavelength, *range.start(), *range.end()].map(shown);
            part.invalid(format!("the wavelength {asked} lies outside this material's range, {from} to {to}, and an index is never extrapolated; check the unit, or take a table that covers it"))
        })?;
        let square = if let Kind::Permittivity(square) = self.0 { square } else { index * index };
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
}

fn no_polarisation(what: &str) -> String {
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

impl Boundary {
    fn wall(self, part: Part, polarisation: Option<Polarisation>) -> Result<Wall, Invalid> {
        let eta = match (self, polarisation) {
            (Self::Soft, _) | (Self::Conductor, Some(Polarisation::E)) => return Ok(Wall::Soft),
            (Self::Hard, _) | (Self::Conductor, Some(Polarisation::H)) => Complex64::ZERO,
            (Self::Impedance(eta), _) => eta,
            (Self::Conductor, None) => return Err(part.invalid(no_polarisation("a conductor"))),
        };
        let most = limits::ADMITTANCE;
        part.require(eta.norm() <= most, || {
            format!(
                "the admittance must be finite and at most {most:e}; beyond that, use a soft wall"
            )
        })?;
        part.require(eta.re >= 0.0, || {
            "the admittance has a negative real part, so the wall would give power; the sign convention is du/dn = i k eta u, \
             with time as exp(-i omega t) and n pointing into the wall"
                .to_owned()
        })?;
        Ok(Wall::Admittance(eta))
    }
}

/// What fills a shape, or all that is below the surface. Each variant converts into it.
#[derive(Debug, Clone)]
pub enum Fill {
    /// A medium.
    Material(Material),
    /// A wall that no wave enters.
    Wall(Boundary),
}

impl From<Material> for Fill {
    fn from(material: Material) -> Self {
        Self::Material(material)
    }
}

impl From<Boundary> for Fill {
    fn from(boundary: Boundary) -> Self {
        Self::Wall(boundary)
    }
}

impl Fill {
    pub(crate) fn material(&self) -> Option<&Material> {
        if let Self::Material(material) = self { Some(material) } else { None }
    }

    pub(crate) fn filling(
        &self,
        part: Part,
        wavelength: f64,
        polarisation: Option<Polarisation>,
    ) -> Result<Filling, Invalid> {
        match self {
            Self::Material(material) => {
                material.medium(part, wavelength, polarisation).map(Filling::Medium)
            }
            Self::Wall(boundary) => boundary.wall(part, polarisation).map(Filling::Wall),
        }
    }
}

/// A function of one number, shared between threads.
#[derive(Clone)]
pub(crate) struct Function<T>(pub Arc<dyn Fn(f64) -> T + Send + Sync>);

impl<T> std::fmt::Debug for Function<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("<function>")
    }
}
