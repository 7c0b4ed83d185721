//! Reading text as people save it, and writing files whole or not at all.
#![allow(missing_docs, reason = "it is internal")]

mod batch;
mod text;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::batch::{Batch, Unwritable, abandon_all};
    pub use crate::text::{beside, decode, read};
}
