//! Any materials, any defects and any sources, with the adaptive rule in α.
//!
//! A [`Grating`] holds what does not depend on the sources, and [`Fields`] the rest. Both belong
//! to one discretisation, and say nothing of its error: that takes a comparison of two.
//!
//! Power is measured as Im ∫ ū a ∂u/∂n, unless a function says otherwise. A field may have two
//! components, E and H along the grooves. Its *state* at a point has three numbers for each: the value,
//! and the x and the y of the flux, which in a scalar medium is a∇u.

mod absorption;
mod beyond;
mod bordered;
mod detuning;
mod echoes;
mod far;
mod fields;
mod flux;
mod grating;
mod grazing;
mod guided;
mod inside;
mod integral;
mod launch;
mod leaky;
mod legacy;
mod lighting;
mod operator;
mod orders;
mod plane;
mod polarised;
mod power;
mod reading;
mod ringing;
mod spaces;
mod spectrum;
mod training;
mod variation;
mod varied;
mod zone;

pub use blochscat_coupled::internal::FEW_PATCHES;
pub use far::{FarField, Order};
pub use fields::Fields;
pub use grating::{FACTORED_PATCHES, Grating};
pub use guided::SurfaceWave;
#[allow(deprecated)]
pub use legacy::Discretisation;
pub use lighting::Source;
pub use operator::Exterior;
pub use plane::Doubt;
pub use power::Power;
pub use variation::Variation;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::echoes::{Back, Echoed};
    pub use crate::polarised::{PURE, Polarised, Square, Transfer, coherency, times};
    pub use crate::training::{Lesson, Training};
    pub use crate::{detuning::SharedDetunings, zone::RuleLimit, zone::THICK_STACK};
    pub use crate::{
        grating::Accuracy, operator::Equation, operator::PeriodicOperator, spaces::Spaces,
    };
    pub use crate::{guided::LEAKLESS, leaky::Leaky, ringing::Noise};
}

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
