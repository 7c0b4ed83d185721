//! What a region is made of.

use num_complex::Complex64;

/// The condition on a wall.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Wall {
    /// u = 0.
    Soft,
    /// a ∂u/∂n = ikηu for the admittance η, with n pointing into the wall. η = 0 is a hard wall.
    Admittance(Complex64),
}

impl Wall {
    /// η, or zero for a soft wall, which absorbs nothing either.
    pub fn admittance(self) -> Complex64 {
        match self {
            Self::Soft => Complex64::ZERO,
            Self::Admittance(eta) => eta,
        }
    }
}

/// A medium in which ∇·(a∇u) + k² a n² u = 0. Both u and a ∂u/∂n are continuous at its border.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Medium {
    /// a: 1 with E along the grooves, 1/n² with H, and 1/ρ in a fluid.
    pub stiffness: Complex64,
    /// n, by which the wavenumber is multiplied.
    pub index: Complex64,
    /// b = a n². It is kept by itself, so that rounding gives it no loss.
    pub mass: Complex64,
}

impl Medium {
    /// The medium in which Δu + k²u = 0.
    pub const VACUUM: Self =
        Self { stiffness: Complex64::ONE, index: Complex64::ONE, mass: Complex64::ONE };

    /// The power lost by a field with the given [∫ |u|², ∫ |∇u|²], in units of Im ∮ ū a ∂u/∂n.
    pub fn loss(&self, wavenumber: f64, [value, gradient]: [f64; 2]) -> f64 {
        wavenumber * wavenumber * self.mass.im * value - self.stiffness.im * gradient
    }
}

/// A medium, or a wall that no field enters.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Filling {
    Medium(Medium),
    Wall(Wall),
}

impl Filling {
    /// The medium, if it is one.
    pub fn medium(&self) -> Option<Medium> {
        if let Self::Medium(medium) = self { Some(*medium) } else { None }
    }

    /// The wall, if it is one.
    pub fn wall(&self) -> Option<Wall> {
        if let Self::Wall(wall) = self { Some(*wall) } else { None }
    }

    /// The factors of ∇φ·∇ψ and of φψ in the weak form: over a medium, or along a wall.
    pub fn terms(&self, wavenumber: f64) -> [Complex64; 2] {
        match self {
            Self::Medium(medium) => [medium.stiffness, -wavenumber * wavenumber * medium.mass],
            Self::Wall(wall) => [Complex64::ZERO, -Complex64::I * wavenumber * wall.admittance()],
        }
    }

    /// The filling that has, at any k, the terms which this one has at `ratio` times that k.
    #[doc(hidden)]
    pub fn at_ratio(self, ratio: Complex64) -> Self {
        match self {
            Self::Medium(Medium { stiffness, index, mass }) => {
                Self::Medium(Medium { stiffness, index: index * ratio, mass: mass * ratio * ratio })
            }
            Self::Wall(Wall::Admittance(eta)) => Self::Wall(Wall::Admittance(eta * ratio)),
            Self::Wall(Wall::Soft) => self,
        }
    }

    /// Whether it takes up power.
    pub fn is_lossy(&self) -> bool {
        match self {
            Self::Medium(medium) => medium.stiffness.im != 0.0 || medium.mass.im != 0.0,
            Self::Wall(wall) => wall.admittance().re != 0.0,
        }
    }

    /// Whether waves run through it for ever.
    #[doc(hidden)]
    pub fn is_clear(&self) -> bool {
        !self.is_lossy() && self.medium().is_some_and(|medium| medium.index.im == 0.0)
    }

    /// Its part of −uᴴ (dA/dk) u for a mode, given k, γ and the region's
    /// [squares](crate::Space::squares). By the mode's own equation, the gradients account for the
    /// walls.
    #[doc(hidden)]
    pub fn energy(&self, [k, gamma]: [f64; 2], [value, gradient]: [f64; 2]) -> f64 {
        let [stiffness, mass] = self.terms(k).map(|term| term.re);
        let sum = stiffness * (gradient + 2.0 * gamma * gamma * value) - mass * value;
        if self.wall().is_some() { 0.0 } else { sum / k }
    }

    /// The power that it takes up, given the region's [squares](crate::Space::squares).
    pub fn loss(&self, wavenumber: f64, squares: [f64; 2]) -> f64 {
        match self {
            Self::Medium(medium) => medium.loss(wavenumber, squares),
            Self::Wall(wall) => wavenumber * wall.admittance().re * squares[0],
        }
    }
}
