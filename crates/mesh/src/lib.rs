//! Meshes of curved triangles for one cell of a grating.
//!
//! [`Mesh::columns`] and [`Mesh::perturbed`] make the paper's meshes. [`graded`] meshes the
//! [`Tiling`] of any [`Structure`] to a tolerance, and a [`Motion`] moves a mesh with its shapes.
//!
//! ```
//! use blochscat_mesh::Mesh;
//!
//! let mesh = Mesh::columns(|x| 0.1 * x.sin(), std::f64::consts::TAU, 2.0, 0.5, 1)?;
//! assert_eq!(mesh.left().len(), mesh.right().len());
//! assert_eq!(mesh.triangles().len(), 2 * 13 * 4);
//! # Ok::<(), blochscat_mesh::Error>(())
//! ```

mod columns;
pub mod graded;
mod mesh;
mod motion;
mod rings;
mod unweld;

pub use blochscat_curves::{Curve, Error, HIGHEST_ORDER, Point, Purpose, Shape, distance};
pub use blochscat_tiling::{Cells, Interface, Join, Layout, Profile, Structure, Tile, Tiling};
pub use mesh::{CurvedEdge, Mesh};
pub use motion::Motion;
