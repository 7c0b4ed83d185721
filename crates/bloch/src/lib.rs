//! The Floquet-Bloch solvers under one name. Their code is in `blochscat-coupled`,
//! `blochscat-paper` and `blochscat-scatter`.

pub use blochscat_coupled::{Error, Watch};
#[cfg(feature = "paper")]
pub use blochscat_paper as paper;

/// Any materials, defects and sources, with the adaptive rule in α.
pub mod scatter {
    pub use blochscat_scatter::{Fields as Solution, *};
}
