//! Waves scattered by an infinite periodic structure with local defects, in two dimensions.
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
//! Any stack of materials works the same way. This is a slit in a silver film on glass:
//!
//! ```
//! use blochscat::{Complex64, Defect, Layer, Material, Polarisation, Scene, Shape, Source, Surface};
//!
//! let solution = Scene::open(std::f64::consts::TAU / 0.85)
//!     .polarisation(Polarisation::H)
//!     .surface(Surface::flat(0.0))
//!     .substrate(Material::index(1.5))
//!     .layer(Layer::conformal(0.2, Material::index(Complex64::new(0.18, 5.4))))
//!     .defect(Defect::shape(Shape::rectangle([-0.05, 0.05], [0.0, 0.2]), Material::index(1.0)))
//!     .source(Source::plane(0.0))
//!     .far_field_below([0.0])
//!     .tolerance(1e-4)
//!     .solve()?;
//! assert!((solution.results[0].far_field_below[0].amplitude.re - 0.246_527).abs() < 3e-5);
//! # Ok::<(), blochscat::Error>(())
//! ```
//!
//! Results come with their derivatives by any number that the scene is made from:
//!
//! ```
//! use blochscat::{Parameter, Scene, Source, Surface};
//! use std::f64::consts::TAU;
//!
//! let grating = |depth: f64| {
//!     Scene::new(1.0, TAU, Surface::height(move |x| depth * (TAU * x).cos())).source(Source::plane(30.0))
//! };
//! let solution = grating(0.15).derivative(Parameter::new("depth", 0.15, grating)).solve()?;
//! let rates = solution.results[0].derivatives[0].rates.as_ref().unwrap();
//! // What one order gains, the other loses.
//! assert!(rates.orders[0].efficiency > 3.0);
//! assert!((rates.orders[0].efficiency + rates.orders[1].efficiency).abs() < 1e-6);
//! # Ok::<(), blochscat::Error>(())
//! ```
//!
//! Time goes as e^{−iωt}. Angles are in degrees from the normal, positive towards +x. Lengths may
//! be in any one unit. The work runs on the current `rayon` thread pool.

mod answer;
mod back;
mod control;
mod crossing;
mod derivative;
mod detuning;
mod division;
mod error;
mod estimate;
mod extrapolate;
mod far;
mod forecast;
mod gather;
mod level;
mod light_line;
mod mesher;
mod model;
mod modes;
mod noise;
mod numbers;
mod parallel;
mod picture;
mod placed;
mod preview;
mod progress;
mod reason;
mod resonances;
mod scene;
mod settings;
mod shared;
mod solution;
mod spectrum;
mod vectors;
mod waves;

pub use blochscat_design::{
    Back, Boundary, Complex64, Defect, Fill, Grid, Inclusion, Join, Layer, Material, Part, Point,
    Polarisation, Polarised, Property, Region, Shape, Source, Surface, Towards, limits,
};
pub use blochscat_results::plain::*;
pub use derivative::Parameter;
pub use error::Error;
pub use parallel::side_by_side;
pub use preview::{Area, MeshView, Preview};
pub use progress::Progress;
pub use resonances::{Resonance, ResonanceRate, Resonances, Window};
pub use scene::Scene;
pub use solution::{GuidedMode, LeakyMode, Size, Solution};

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::shared::SharedMeshes;
    pub use crate::spectrum::{Band, SceneAt};
}
