//! Any materials, any defects and any sources, with the adaptive rule in α.
//!
//! A [`Grating`] holds what does not depend on the sources, and a [`Solution`] the rest. Both belong
//! to one discretisation, and say nothing of its error: that takes a comparison of two.
//!
//! Power is measured as Im ∫ ū a ∂u/∂n, unless a function says otherwise.

mod absorption;
mod beyond;
mod bordered;
mod discretisation;
mod far;
mod field;
mod flux;
mod grating;
mod grazing;
mod guided;
mod inside;
mod integral;
mod lighting;
mod plane;
mod power;
mod resonance;
mod solution;
mod spectrum;
mod varied;
mod zone;

pub use crate::coupling::FEW_PATCHES;
pub use discretisation::{Discretisation, Exterior};
pub use far::{FarField, Order};
pub use grating::{FACTORED_PATCHES, Grating};
pub use guided::SurfaceWave;
pub use lighting::Source;
pub use plane::Doubt;
pub use power::Power;
pub use resonance::Detunings;
pub use solution::Solution;
pub use varied::Variation;
pub use zone::RuleLimit;

use num_complex::Complex64;

/// One of the two half-spaces around a grating.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Half {
    /// The cover.
    Above,
    /// The substrate. Angles there are measured from the downward normal, positive towards +x.
    Below,
}

/// Σ conj(aᵢ) bᵢ.
fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}
