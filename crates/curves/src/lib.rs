//! Plane curves as chains of polynomial pieces, exact to rounding. `blochscat-mesh` re-exports them.
#![allow(missing_docs, reason = "most of it is internal")]

mod crossing;
mod curve;
mod error;
mod fit;
mod piece;
mod plane;
mod shape;
mod spline;

pub use curve::Curve;
pub use error::{Error, HIGHEST_ORDER};
pub use fit::Purpose;
pub use plane::{Point, distance};
pub use shape::Shape;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::crossing::check_crossing;
    pub use crate::error::{WIDEST_DEFECT, positive};
    pub use crate::plane::{angle, bisect, interpolate, orientation, to_segment};
    pub use crate::{curve::SLIVER, fit::append_graph, piece::Piece, spline::spline};
}
