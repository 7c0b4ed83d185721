//! Formulas, real or complex, with the precedence of mathematics: -x^2 is -(x^2), and 2^3^2 is 512.
//!
//! The `exmex` crate reads both of those the other way, which would change a profile in silence.
#![allow(missing_docs, reason = "it is internal")]

mod formula;
mod functions;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::formula::{ComplexFormula, Formula, Values, constant, is_reserved};
}
