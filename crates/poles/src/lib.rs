//! The poles of a matrix function that is known only by its samples, each of which is dear.
//!
//! A `Rational` model is made from the samples by Loewner's method. A `Region` says where poles are
//! wanted and where samples may be taken, and `search` adds samples until the poles there have
//! settled. A `Fraction` interpolates a single number. Nothing here knows what the function is.
#![allow(missing_docs, reason = "it is internal")]

mod fraction;
mod rational;
mod region;
mod search;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::fraction::Fraction;
    pub use crate::rational::{Rational, Truncation};
    pub use crate::region::Region;
    pub use crate::search::{Found, Pole, Sample, partners, search};
}

type Complexes = blochscat_linalg::Matrix<num_complex::Complex64>;
