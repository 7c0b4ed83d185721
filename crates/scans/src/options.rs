//! How to read a profile.

use blochscat_words::Unit;

/// How to read a profile. The names are those of a scene file.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Options {
    /// The columns of x and of the height, from 0.
    pub columns: Option<[usize; 2]>,
    /// Factors for the two, in place of any units that the file states.
    pub scale: Option<[f64; 2]>,
    /// The line to take from a height image, from 0.
    pub row: Option<usize>,
    /// The unit to convert to.
    pub unit: Option<Unit>,
    /// The period, if the file is a periodic boundary.
    pub period: Option<f64>,
    /// Whether to level the scan and average its periods. Without a `period`, any is looked for.
    pub fold: bool,
    /// The length below which detail is removed.
    pub smooth: Option<f64>,
    /// Whether the points are to be joined by a spline, so that x must run one way.
    pub spline: bool,
}

impl Default for Options {
    fn default() -> Self {
        let (columns, scale, row, unit, period, smooth) = Default::default();
        Self { columns, scale, row, unit, period, fold: false, smooth, spline: true }
    }
}
