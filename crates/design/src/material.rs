//! What things are made of.

use crate::property::Depends;
use crate::substance::Substance;
use crate::{Complex64, Point, Property};
use blochscat_words::internal::{complex, shown};
use std::ops::RangeInclusive;

/// The field that lies along the grooves, and is therefore the unknown u.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Polarisation {
    /// The electric field: also called TE, or s.
    E,
    /// The magnetic field: also called TM, or p.
    H,
}

#[derive(Debug, Clone)]
enum Kind {
    Index(Property),
    Permittivity(Property),
    Fluid {
        density: Property,
        speed: Property,
    },
    /// The ordinary and the extraordinary material, and the axis.
    Uniaxial(Box<([Material; 2], [Property; 3])>),
    Tensor(Box<[[Property; 3]; 3]>),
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
        Self::new(Kind::Index(index.into().into()))
    }

    /// The material with this relative permittivity, which is the square of its index.
    pub fn permittivity(permittivity: impl Into<Complex64>) -> Self {
        Self::new(Kind::Permittivity(permittivity.into().into()))
    }

    /// A fluid, relative to the one whose wavenumber the scene gives. Loss makes the imaginary part
    /// of the speed negative.
    pub fn fluid(density: impl Into<Complex64>, speed: impl Into<Complex64>) -> Self {
        let [density, speed] = [density.into(), speed.into()].map(Property::from);
        Self::new(Kind::Fluid { density, speed })
    }

    /// The material whose `index` depends on the wavelength in vacuum, in the scene's unit. A
    /// wavelength outside `wavelengths` is refused.
    pub fn dispersive(
        wavelengths: RangeInclusive<f64>,
        index: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self { range: Some(wavelengths), ..Self::new(Kind::Index(Property::dispersive(index))) }
    }

    /// The material whose `permittivity` depends on the wavelength, as a Drude or Lorentz model's does.
    pub fn dispersive_permittivity(
        permittivity: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self::new(Kind::Permittivity(Property::dispersive(permittivity)))
    }

    /// The fluid whose `density` and `speed` depend on the wavelength in the reference fluid.
    pub fn dispersive_fluid(
        density: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
        speed: impl Fn(f64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self::new(Kind::Fluid {
            density: Property::dispersive(density),
            speed: Property::dispersive(speed),
        })
    }

    /// The material whose `index` may vary from place to place, as a hologram's does. No cover and
    /// no substrate may.
    pub fn graded(index: Property) -> Self {
        Self::new(Kind::Index(index))
    }

    /// The same by its `permittivity`.
    pub fn graded_permittivity(permittivity: Property) -> Self {
        Self::new(Kind::Permittivity(permittivity))
    }

    /// The same for a fluid.
    pub fn graded_fluid(density: impl Into<Property>, speed: impl Into<Property>) -> Self {
        Self::new(Kind::Fluid { density: density.into(), speed: speed.into() })
    }

    /// The crystal in which E along the `axis` meets the `extraordinary` material, and E across it the
    /// `ordinary` one. z runs along the grooves.
    pub fn uniaxial(ordinary: Self, extraordinary: Self, axis: [impl Into<Property>; 3]) -> Self {
        Self::new(Kind::Uniaxial(Box::new(([ordinary, extraordinary], axis.map(Into::into)))))
    }

    /// The material with this tensor as its `permittivity`, by rows. It must have no gain.
    pub fn tensor(permittivity: [[impl Into<Property>; 3]; 3]) -> Self {
        Self::new(Kind::Tensor(Box::new(permittivity.map(|row| row.map(Into::into)))))
    }

    /// The same with Im n dropped. A fluid and a tensor stay as they are.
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
    /// outside the range of a dispersive material, nor for a crystal or a graded one.
    pub fn index_at(&self, wavelength: f64) -> Option<Complex64> {
        self.unchecked([0.0; 2], wavelength).ok().filter(|_| !self.is_graded())?.index()
    }

    fn unchecked(&self, at: Point, asked: f64) -> Result<Substance, String> {
        // A wavelength that was typed as the range's end may have moved by a few roundings.
        let clamp = |range: &RangeInclusive<f64>| {
            asked.max(*range.start()).min(range.end().max(*range.start()))
        };
        let wavelength = self.range.as_ref().map_or(asked, clamp);
        if let Some(range) =
            self.range.as_ref().filter(|_| (wavelength - asked).abs() > 1e-14 * asked)
        {
            let [asked, from, to] = [asked, *range.start(), *range.end()].map(shown);
            return Err(format!(
                "the wavelength {asked} lies outside this material's range, {from} to {to}, and an index is never extrapolated; check the unit, or take a table that covers it"
            ));
        }
        let value = |property: &Property| property.at(at, wavelength);
        let substance = match &self.kind {
            Kind::Index(index) => Substance::of_index(value(index)),
            Kind::Permittivity(square) => Substance::of_permittivity(value(square)),
            Kind::Fluid { density, speed } => {
                Substance::Fluid { density: value(density), speed: value(speed) }
            }
            Kind::Tensor(rows) => {
                Substance::Crystal(rows.each_ref().map(|row| row.each_ref().map(value)))
            }
            Kind::Uniaxial(crystal) => {
                let [ordinary, extraordinary] =
                    crystal.0.each_ref().map(|own| match own.substance(at, wavelength)? {
                        Substance::Optical { index, .. } if index.im < self.negligible => {
                            Ok((index.re * index.re).into())
                        }
                        Substance::Optical { square, .. } => Ok(square),
                        _ => Err(
                            "a crystal's two indices must each be an isotropic material for light"
                                .to_owned(),
                        ),
                    });
                Substance::uniaxial([ordinary?, extraordinary?], crystal.1.each_ref().map(value))?
            }
        };
        Ok(match substance {
            Substance::Optical { index, .. } if index.im.abs() < self.negligible => {
                Substance::of_index(index.re.into())
            }
            _ => substance,
        })
    }

    /// What it is `at` one place, or what is wrong with it.
    pub(crate) fn substance(&self, at: Point, wavelength: f64) -> Result<Substance, String> {
        let substance = self.unchecked(at, wavelength)?;
        substance.check().map(|()| substance).map_err(|fault| {
            let value = |index: Complex64| {
                if index.is_finite() { complex(index) } else { "not finite".to_owned() }
            };
            let index = substance
                .index()
                .map_or(String::new(), |index| format!(", the index is {}", value(index)));
            match self.depends().on_wavelength {
                true => format!("at the wavelength {}{index}: {fault}", shown(wavelength)),
                false => fault,
            }
        })
    }

    pub(crate) fn is_fluid(&self) -> bool {
        matches!(self.kind, Kind::Fluid { .. })
    }

    pub(crate) fn is_crystal(&self) -> bool {
        matches!(self.kind, Kind::Uniaxial(_) | Kind::Tensor(_))
    }

    pub(crate) fn is_graded(&self) -> bool {
        self.depends().on_place
    }

    pub(crate) fn depends(&self) -> Depends {
        match &self.kind {
            Kind::Index(one) | Kind::Permittivity(one) => one.depends,
            Kind::Fluid { density, speed } => Depends::any([density.depends, speed.depends]),
            Kind::Tensor(rows) => {
                Depends::any(rows.as_flattened().iter().map(|entry| entry.depends))
            }
            Kind::Uniaxial(crystal) => Depends::any(
                crystal
                    .0
                    .iter()
                    .map(Self::depends)
                    .chain(crystal.1.iter().map(|part| part.depends)),
            ),
        }
    }

    /// The index and the density, if they are the same everywhere and at every wavelength, and
    /// nothing is lost.
    pub(crate) fn lossless_constants(&self) -> Option<[Complex64; 2]> {
        let substance =
            (self.depends() == Depends::default()).then(|| self.unchecked([0.0; 2], 1.0))?.ok()?;
        let density =
            if let Substance::Fluid { density, .. } = substance { density } else { Complex64::ONE };
        substance
            .index()
            .filter(|index| index.re * index.im == 0.0 && density.im == 0.0)
            .map(|index| [index, density])
    }
}

pub(crate) fn no_polarisation(what: &str) -> String {
    format!(
        "{what} needs a polarisation; add polarisation = \"E\" (TE, s) or \"H\" (TM, p) at the start of the scene, for the field that lies along the grooves"
    )
}
