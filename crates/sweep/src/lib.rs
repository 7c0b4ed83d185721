//! The one sweep engine, for the command and for Python.
//!
//! A `Plan` lists the points and solves them in pieces. A `Store` saves each point as it comes, and
//! knows which pieces are still due.
#![allow(missing_docs, reason = "it is internal")]

mod curves;
mod follow;
mod pieces;
mod plan;
mod refine;
mod store;
mod table;
mod vary;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::curves::quantities;
    pub use crate::follow::{Course, Followed};
    pub use crate::pieces::{Piece, Sharing};
    pub use crate::plan::{Axis, Key, Outcome, Plan};
    pub use crate::refine::{MOST_ADDED, Refiner};
    pub use crate::store::{Point, Store};
    pub use crate::{table::csv, vary::Vary};

    #[derive(Debug, thiserror::Error)]
    pub enum Error {
        #[error(transparent)]
        Scene(#[from] blochscat_io::Error),
        /// The plan makes no sense, or the folder holds another sweep.
        #[error("{0}")]
        Invalid(String),
        /// A file could not be read or written.
        #[error("{0}")]
        Files(String),
    }

    impl From<blochscat_files::internal::Unwritable> for Error {
        fn from(error: blochscat_files::internal::Unwritable) -> Self {
            Self::Files(error.0)
        }
    }
}

use internal::Error;
