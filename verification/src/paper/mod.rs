//! Section 6 of R. Zhang, *A High Order Numerical Method for Scattering from Locally Perturbed
//! Periodic Surfaces*.

mod examples;
mod figures;
mod harness;
mod plan;
mod published;
mod report;

pub use examples::{Example, Group};
pub use harness::Method;
pub use plan::{Entry, Named, Plan};
pub use published::Published;
pub use report::reproduce;
