//! Tables of numbers, as instruments and spreadsheets save them.

mod number;
mod rows;

pub use number::is_gap;
pub use number::parse as number;
pub use rows::{
    MOST_ROWS, Rows, SEPARATORS, cells, is_comment, split, without_footer, without_remark,
};

/// A header cell's words.
pub fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}
