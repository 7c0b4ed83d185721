//! Derivatives of the results.
//!
//! A [`Parameter`] only makes scenes. The two beside the one being solved give a [`Variant`]: the
//! rates of the interfaces, of the materials and of all other numbers. Each level then turns that
//! into [`Slope`]s on its own meshes, and two levels' slopes are compared like any other result.

mod moving;
mod parameter;
mod slope;
mod variant;

pub(crate) use moving::Moving;
pub use parameter::Parameter;
pub(crate) use slope::{Base, COLUMNS, Slope, beside};
pub(crate) use variant::Variant;
