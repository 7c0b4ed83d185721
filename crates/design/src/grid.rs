//! Where the field is wanted for drawing.

/// An even grid of points, ends included, on which the field is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    #[doc(hidden)]
    pub x: [f64; 2],
    #[doc(hidden)]
    pub y: [f64; 2],
    #[doc(hidden)]
    pub columns: usize,
    #[doc(hidden)]
    pub rows: usize,
}

impl Grid {
    /// `columns` points along x, and as many rows as make the pixels square.
    pub fn new(x: [f64; 2], y: [f64; 2], columns: usize) -> Self {
        let rows = (columns as f64 * (y[1] - y[0]) / (x[1] - x[0])).round() as usize;
        Self { x, y, columns, rows: rows.max(2) }
    }

    /// Sets the number of rows.
    #[must_use]
    pub fn rows(self, rows: usize) -> Self {
        Self { rows, ..self }
    }
}
