//! Numbers, units and suggestions, as they stand in messages and tables.

mod text;
mod unit;

pub use text::{brief, number, suggestion};
pub use unit::Unit;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::text::{complex, excerpt, shown};
}
