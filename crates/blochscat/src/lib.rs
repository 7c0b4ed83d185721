//! Waves scattered by an infinite periodic surface with local defects, in two dimensions.
//!
//! Describe a [`Scene`] and ask for a tolerance. Mesh, element order, modes and the rule in the
//! Bloch parameter are chosen for you, and the [`Solution`] carries an estimate of its error.
//!
//! ```
//! use blochscat::{Defect, Scene, Source, Surface};
//! use std::f64::consts::TAU;
//!
//! let solution = Scene::new(1.0, TAU, Surface::height(|x| 0.15 * (TAU * x).cos()))
//!     .defect(Defect::offset(-0.3, 0.3, |x| -0.1 * (1.0 - (x / 0.3).powi(2)).powi(4)))
//!     .source(Source::plane(30.0))
//!     .far_field([-45.0, 0.0, 45.0])
//!     .tolerance(1e-8)
//!     .solve()?;
//! let first_order = &solution.results[0].orders[0];
//! assert!((first_order.efficiency - 0.466_440_755).abs() < 1e-8);
//! # Ok::<(), blochscat::Error>(())
//! ```
//!
//! Time goes as e^{−iωt}. Angles are in degrees from the normal, positive towards +x. Lengths may
//! be in any one unit. The work runs on the current `rayon` thread pool.

mod answer;
mod control;
mod error;
mod estimate;
mod level;
pub mod limits;
mod model;
mod picture;
mod preview;
mod scene;
mod settings;
mod shape;
mod solution;
mod source;
mod top;

pub use control::Progress;
pub use error::{Error, Part};
pub use num_complex::Complex64;
pub use preview::{MeshView, Preview};
pub use scene::{Boundary, Grid, Scene};
pub use shape::{Defect, Join, Surface};
pub use solution::{
    FarField, Field, GuidedMode, Order, Power, Probe, Size, Solution, SourceResult,
};
pub use source::Source;

/// (x, y): along the surface, and away from it into the open.
pub type Point = [f64; 2];
