//! The coupled Floquet-Bloch finite-element system.
//!
//! ```text
//! Z(α) = P(−α)ᵀ (S − T(α)) P(α)        period.rs; T is in end.rs, channel.rs and stack.rs
//! G(d) = mean of e^{iαΛd} Z(α)⁻¹       green.rs
//! u = u₀ + G f,    f = ℓ − ΔS u        coupling/, driven by rims.rs
//! ```
//!
//! S is the plain cell's matrix, condensed to its rim once. P makes a field quasi-periodic, and T is
//! the Dirichlet-to-Neumann map. Each α then costs one small dense solve. G is the perfect grating's
//! response between rims d cells apart, and a defect changes a cell's matrix by ΔS.
//!
//! The rule that takes the mean is the caller's: a fixed one in `blochscat-paper`, and the adaptive
//! one in `blochscat-scatter`.

#![allow(missing_docs, reason = "most of it is internal")]

mod block;
mod channel;
mod coupling;
mod end;
mod film;
mod flat;
mod green;
mod period;
mod rims;
mod stack;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::coupling::{Coupling, FEW_PATCHES, Patch, kinds};
    pub use crate::end::{BEYOND_MODES, Both, End, Reach};
    pub use crate::film::Film;
    pub use crate::flat::{Flat, FlatMode};
    pub use crate::green::{Green, Loads, Target, with_mirror};
    pub use crate::period::{Period, Port, loss_form};
    pub use crate::rims::{Background, Rims};
    pub use crate::{block::Blocks, channel::Channel, channel::Turn, stack::Stack};

    pub type Complexes = blochscat_linalg::Matrix<num_complex::Complex64>;
}

use internal::Complexes;

/// Why a system could not be set up or solved.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Contour(#[from] blochscat_contour::Error),
    #[error(transparent)]
    Dtn(#[from] blochscat_dtn::Error),
    #[error(transparent)]
    Elements(#[from] blochscat_fem::Error),
    #[error(transparent)]
    Fourier(#[from] blochscat_fourier::Error),
    #[error(transparent)]
    Incident(#[from] blochscat_incident::Error),
    #[error(transparent)]
    Linear(#[from] blochscat_linalg::Error),
    #[error("the meshes do not fit together: {0}")]
    Mismatch(&'static str),
    #[error(
        "the {solver} solver takes at most {limit} unknowns, and this system has {unknowns}; use a coarser mesh, fewer nodes or the condensed solver"
    )]
    TooLarge { solver: &'static str, unknowns: usize, limit: usize },
    #[error("the system is singular, or the incident field is not finite")]
    Singular,
    #[error("the solve was stopped")]
    Stopped,
}

/// Follows a long computation, and can end it by returning an error. `()` does neither.
pub trait Watch: Sync {
    /// Called up to three times for each distinct patch, as the work on it goes on.
    fn step(&self) -> Result<(), Error> {
        self.check()
    }

    /// Called between other pieces of work.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }
}

impl Watch for () {}
