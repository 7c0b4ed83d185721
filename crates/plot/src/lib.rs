//! Charts and field pictures, as SVG text or PNG bytes. The one font is built in.
//!
//! ```
//! use blochscat_plot::{Axis, Chart, Figure, Mark};
//!
//! let mut chart = Chart::new("Convergence", Axis::linear("order"), Axis::log("error"));
//! chart.add("a < b", Mark::LineDots, 0, vec![[1.0, 1e-2], [2.0, 1e-5]]);
//! assert!(chart.svg()?.contains("a &lt; b"));
//! assert!(chart.png()?.starts_with(b"\x89PNG"));
//! # Ok::<(), blochscat_plot::Error>(())
//! ```

mod axis;
mod canvas;
mod chart;
mod map;
mod polar;

pub use axis::Axis;
pub use canvas::Figure;
pub use chart::{Chart, Mark};
pub use map::{Map, Scale};
pub use polar::Polar;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::chart::Row;
}

/// A picture that could not be drawn.
#[derive(Debug, Clone, thiserror::Error)]
#[error("could not draw a picture: {0}")]
pub struct Error(String);

fn failed(error: impl std::fmt::Display) -> Error {
    Error(error.to_string())
}
