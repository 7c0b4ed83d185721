//! The results for one source, as plain data in the scene's own units. `blochscat` re-exports them.
//!
//! Each is declared once, in `kinds/mod.rs`. Its error, its derivative, its JSON, its columns, its
//! table, its lines in the summary and its attribute in Python all follow from there.
#![allow(missing_docs, reason = "the JSON's fields are those of the library's types")]

#[macro_use]
mod declare;
#[macro_use]
mod item;
pub mod columns;
mod kinds;
mod numbers;
pub mod record;
mod report;
mod shown;

/// All that `blochscat` re-exports.
#[doc(hidden)]
pub mod plain {
    pub use crate::kinds::{SourceResult, items::*};
    pub use crate::{Derivative, Field, declare::List};
}

pub use plain::*;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::declare::{Declared, Measure};
    pub use crate::item::Number;
    pub use crate::kinds::{Computed, DECLARED};
    pub use crate::report::{measure_of, tables};
    pub use crate::shown::{Style, Table};
}

use blochscat_design::{Complex64, Point};

/// The derivatives of one source's results by one parameter.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Derivative {
    /// The parameter's name.
    pub name: String,
    /// The results, with each number replaced by its derivative; or why there are none. Places,
    /// angles and orders stay as labels, and what is only for drawing is left out.
    ///
    /// Their `error_estimate` is relative to the largest derivative in each list, or to 2% of
    /// the rate at which the parameter would turn that list's phase, if that is more.
    pub rates: Result<SourceResult, String>,
}

impl Derivative {
    #[doc(hidden)]
    pub fn new(name: &str, rates: Result<SourceResult, String>) -> Self {
        Self { name: name.to_owned(), rates }
    }

    /// The error of a derivative may be so many times the tolerance.
    pub const SLACK: f64 = 10.0;

    /// Whether it exists, and is as accurate as `tolerance` asks.
    pub fn meets(&self, tolerance: f64) -> bool {
        self.rates.as_ref().is_ok_and(|rates| rates.error_estimate <= Self::SLACK * tolerance)
    }
}

/// The field on a grid, row after row from the lowest. It is NaN in a wall and on a source.
///
/// The error estimate covers a sample of its points. Beside a sharp corner the error is larger.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Field {
    /// The columns' x.
    pub x: Vec<f64>,
    /// The rows' y.
    pub y: Vec<f64>,
    /// The total field, as at a probe.
    pub total: Vec<Complex64>,
    /// What the defects add to the perfect grating's field, which counts as zero in a dent. It is
    /// missing without defects, and for a source that the perfect grating would bury.
    pub added: Option<Vec<Complex64>>,
    /// The wall across the grid, for drawing, if that is the only interface.
    pub wall: Vec<Point>,
    /// Every wall and interface across the grid.
    pub interfaces: Vec<Vec<Point>>,
    /// E, along x, y and z: with both polarisations, or if it is asked for. Unpolarised light has none.
    pub electric: Vec<[Complex64; 3]>,
    /// H, in the units of E.
    pub magnetic: Vec<[Complex64; 3]>,
    /// |E|², wherever there is E, and under unpolarised light.
    pub intensity: Vec<f64>,
}
