//! Any wall, any defects and any sources, with the adaptive rule in α.
//!
//! A [`Grating`] holds what does not depend on the sources, and a [`Solution`] the rest. Both belong
//! to one discretisation, and say nothing of its error: that takes a comparison of two.

mod above;
mod far;
mod field;
mod grating;
mod guided;
mod inside;
mod plane;
mod power;
mod solution;
mod sweep;
mod zone;

pub use far::{FarField, Order};
pub use grating::{Discretisation, Grating};
pub use guided::SurfaceWave;
pub use power::Power;
pub use solution::{Solution, Source};
