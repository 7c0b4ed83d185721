//! What fills a region: a material, or a wall that no wave enters.

use crate::material::no_polarisation;
use crate::{Complex64, Invalid, Material, Part, Polarisation, limits};
use blochscat_fem::Wall;

/// The condition on a wall.
///
/// Where light comes in both polarisations, a wall is given as it acts on the scene's own, or else
/// on E along the grooves. So a soft wall is a conductor, and the admittance of a metal is its
/// index.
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

impl Boundary {
    pub(crate) fn wall(
        self,
        part: Part,
        polarisation: Option<Polarisation>,
    ) -> Result<Wall, Invalid> {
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
}
