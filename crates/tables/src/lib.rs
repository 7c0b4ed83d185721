//! Tables of numbers, as instruments and spreadsheets save them.
#![allow(missing_docs, reason = "it is internal")]

mod cell;
mod rows;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::cell::{is_gap, number, words};
    pub use crate::rows::{
        MOST_ROWS, Rows, SEPARATORS, cells, filled_lines, is_comment, split, without_footer,
        without_remark,
    };
}
