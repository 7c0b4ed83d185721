//! One cell's finite elements: curved triangles of any order for ∇·(a∇u) + k²bu = 0.
//!
//! A [`Space`] numbers the unknowns of a mesh. A [`Cell`] eliminates all of them but those on the
//! rim. Nothing here knows of periodicity, of α, or of what lies beyond the rim.
//!
//! ```
//! use blochscat_fem::{Cell, Space, Wall};
//! use blochscat_mesh::Mesh;
//!
//! let mesh = Mesh::columns(|x| 0.1 * x.sin(), std::f64::consts::TAU, 2.0, 1.0, 4)?;
//! let cell = Cell::new(Space::new(mesh, 4)?, 1.2, Wall::Soft)?;
//! // Two sides of 2 edges and a top of 6, less the two ends on the wall.
//! assert_eq!(cell.schur().rows(), 10 * 4 + 1 - 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "sparse")]
mod assembly;
mod basis;
mod border;
mod buckets;
mod cell;
mod chain;
mod change;
mod coefficients;
mod dissect;
mod element;
mod evaluate;
mod filling;
mod front;
mod law;
mod legacy;
mod locate;
mod map;
mod narrowing;
mod operator;
mod pieces;
mod reference;
mod relaxed;
mod run;
mod sampled;
mod space;
mod states;
mod subspace;
mod white;

#[cfg(feature = "sparse")]
pub use assembly::assemble;
pub use cell::{Cell, Load};
pub use chain::{Across, Chain};
pub use change::{Change, Changed};
pub use coefficients::Coefficients;
pub use filling::{Filling, Medium, Wall};
pub use locate::Location;
pub use narrowing::Narrowing;
pub use space::{Side, Space};

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::law::{Law, Square};
    pub use crate::subspace::{Forms, Subspace};
    pub use crate::{cell::Kept, operator::Operator, white::WhiteLoad};
}

/// Elements that cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The polynomial degree is out of range.
    #[error("the element order must be between 1 and {most}, not {0}", most = Space::HIGHEST_ORDER)]
    BadOrder(usize),
    /// A triangle is folded over, at about this position.
    #[error("the triangle at ({:.6}, {:.6}) is folded over; use a finer mesh", .0[0], .0[1])]
    Folded([f64; 2]),
    /// The wavenumber or the admittance is not finite.
    #[error("the wavenumber and the admittance must be finite")]
    NotFinite,
    /// A triangle's region is not given as a medium, or a wall's as a wall.
    #[error("region {0} of the mesh has no filling of the right kind")]
    BadRegion(usize),
}
