//! Index tables: refractiveindex.info's YAML, its CSV export, and plain tables.
#![allow(missing_docs, reason = "most of it is internal")]

mod columns;
mod curve;
mod heading;
mod loss;
mod parse;
mod plain;
mod reading;
mod yaml;

pub use reading::IndexReading;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::{loss::NOTHING, parse::parse, plain::Options};
}
