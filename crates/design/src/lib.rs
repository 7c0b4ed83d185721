//! What a scene is built from: shapes, materials and sources. `blochscat` re-exports these.
//!
//! The crate also checks them, scales them to the period 2π, cuts them into cells, and chooses the
//! heights between which they are meshed.
#![allow(missing_docs, reason = "much of it is internal")]

mod back;
mod band;
mod design;
mod equation;
mod fill;
mod general;
mod geometry;
mod grid;
mod light_line;
pub mod limits;
mod material;
mod media;
mod optics;
mod part;
mod period;
mod placement;
mod property;
mod shape;
mod source;
mod substance;

pub use back::Back;
pub use fill::{Boundary, Fill};
pub use grid::Grid;
pub use material::{Material, Polarisation};
pub use num_complex::Complex64;
pub use optics::Polarised;
pub use part::{Part, Region};
pub use property::Property;
pub use shape::{Defect, Inclusion, Join, Layer, Shape, Surface};
pub use source::{Source, Towards};

/// (x, y): along the surface, and up into the cover.
pub type Point = [f64; 2];

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::band::{Band, Limit};
    pub use crate::geometry::{Geometry, Role};
    pub use crate::placement::{Placement, TOUCH, gap, patch_ends};
    pub use crate::{design::Design, media::Media, part::Invalid, period::ScenePeriod};
    pub use crate::{
        light_line::{Treatment, Use},
        optics::Axial,
        optics::Optics,
    };
}

use part::Invalid;
