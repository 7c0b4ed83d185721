//! Periodic structures with local defects, cut into cells. `blochscat-mesh` re-exports these.
//!
//! A [`Structure`] paints regions with [`Profile`]s and shapes. Its [`Tiling`] is what remains
//! visible: the [`Interface`]s of a plain cell, and of each run of cells with defects.
#![allow(missing_docs, reason = "some of it is internal")]

mod arrangement;
mod cut;
mod defect;
mod follow;
mod legacy;
mod outline;
mod profile;
mod structure;
mod symmetry;
mod tiling;

pub use legacy::{Cells, Layout};
pub use profile::{Join, Profile};
pub use structure::Structure;
pub use tiling::{Interface, Tile, Tiling};

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::{follow::Follower, symmetry::Likeness};
}
