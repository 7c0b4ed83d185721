//! The dense and sparse kernels that blochscat needs.
//!
//! The work is done by `faer`, whose generic code is slow to compile. This crate instantiates it
//! once, for `f64` and `Complex64`. Results do not depend on the number of threads.
//!
//! ```
//! use blochscat_linalg::{Lu, Matrix};
//!
//! let a = Matrix::from_fn(2, 2, |i, j| if i == j { 2.0 } else { 1.0 });
//! let x = Lu::new(a).solve(&Matrix::from_fn(2, 1, |_, _| 3.0));
//! assert!((x[(1, 0)] - 1.0_f64).abs() < 1e-15);
//! ```

mod basis;
mod dense;
mod gmres;
#[doc(hidden)]
pub mod internal;
mod lu;
mod matrix;
mod scalar;
mod sparse;

pub use basis::{column_basis, singular_vectors};
pub use dense::{Dense, RealLinear};
pub use gmres::gmres;
pub use lu::Lu;
pub use matrix::Matrix;
pub use scalar::Scalar;
pub use sparse::SparseLu;

/// Why a factorisation or an iteration failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sparse matrix is malformed or singular, or its factors do not fit in memory.
    #[error("the sparse factorisation failed: {0}")]
    Sparse(String),
    /// GMRES ran out of steps.
    #[error("GMRES stopped at a relative residual of {0:.1e}")]
    Stalled(f64),
}

/// The largest of `values`, or infinity if one is NaN, so that NaN fails every bound.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |a, b| if b.is_nan() { f64::INFINITY } else { a.max(b) })
}
