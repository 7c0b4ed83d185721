//! Measured profiles: read, levelled, folded and smoothed. `blochscat_io::profile` is the way in.

mod close;
mod columns;
mod corners;
mod doubt;
mod fold;
mod harmonics;
mod image;
mod options;
mod profile;
mod reading;
mod scan;
mod sharp;
mod smooth;
#[cfg(test)]
mod tests;

pub use options::Options;
pub use profile::Profile;
pub use reading::{Folding, Reading};

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::{doubt::Doubt, profile::from_text};
}

type Point = [f64; 2];
