//! What can be wrong with a shape or a mesh.

use crate::Point;

/// The highest degree of a curved edge.
pub const HIGHEST_ORDER: usize = 20;

/// The greatest width of one defect, in periods.
pub const WIDEST_DEFECT: f64 = 5000.0;

/// A geometry that makes no sense, or cannot be meshed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the variants and their fields")]
pub enum Error {
    #[error("the {name} must be positive and finite, not {value}")]
    NotPositive { name: &'static str, value: f64 },
    #[error("the order must be between 1 (2 for a graded mesh) and {HIGHEST_ORDER}, not {0}")]
    BadOrder(usize),
    #[error("the top, at height {top}, must lie above the surface, which reaches {surface}")]
    TopTooLow { top: f64, surface: f64 },
    #[error("the height is not finite near x = {0:.6e}; change the formula or its range")]
    NotFinite(f64),
    #[error(
        "the formula has too much fine detail near x = {0:.6e}; smooth it, or give the shape as points"
    )]
    TooRough(f64),
    #[error(
        "the formula does not repeat with the period {period}: it is {here:.6e} at x = {x:.6e} and \
         {there:.6e} one period on; correct the period (it may be a formula, such as \"2*pi\")"
    )]
    NotPeriodic { period: f64, x: f64, here: f64, there: f64 },
    #[error(
        "a path needs at least two different points, all finite and within 1e12 periods of the origin"
    )]
    BadPoints,
    #[error("the points span {span} in x, but the period is {period}; give exactly one period")]
    WrongSpan { span: f64, period: f64 },
    #[error(
        "the first point has height {first} and the last {last}; one period must end at the height where it starts"
    )]
    EndsDiffer { first: f64, last: f64 },
    #[error(
        "a spline needs x to increase, but it does not at x = {0}; join the points with straight lines for vertical walls"
    )]
    NotAGraph(f64),
    #[error("the path crosses or touches itself or the surface near ({:.6e}, {:.6e}); check the order of its points", .0[0], .0[1])]
    Crosses(Point),
    #[error("a defect needs finite limits with from < to, not {from} and {to}")]
    BadRange { from: f64, to: f64 },
    #[error(
        "the offset is {offset:.6e} at x = {x}, so the defect does not meet the surface; make it vanish at both ends, or use points for vertical walls"
    )]
    OffsetAtEnd { x: f64, offset: f64 },
    #[error("the defect does not meet the surface at ({}, {}); the nearest point of the surface is ({}, {})", end[0], end[1], nearest[0], nearest[1])]
    EndOffSurface { end: Point, nearest: Point },
    #[error(
        "this defect overlaps the one from x = {from:.6e} to {to:.6e}; move it, or merge the two"
    )]
    Overlaps { from: f64, to: f64 },
    #[error("the defect is {0:.0} periods wide, and the limit is {WIDEST_DEFECT}")]
    TooWide(f64),
    #[error(
        "every vertical line meets an overhang; leave one place in each period that is open to the sky"
    )]
    NoCut,
    #[error(
        "the mesh would need more than {0} edges or triangles; simplify the shape, or ask for less"
    )]
    TooFine(usize),
    #[error("no valid mesh was found; look for walls that almost touch")]
    Unmeshable,
    #[error("the polygon crosses or touches itself near ({:.6e}, {:.6e}); list its corners in order around it", .0[0], .0[1])]
    PolygonCrosses(Point),
    #[error("a polygon needs at least three different corners, all finite")]
    BadPolygon,
    #[error("no field of finite energy exists at the corner at ({:.6e}, {:.6e})", .0[0], .0[1])]
    Critical(Point),
    #[error("a defect has left its cells")]
    Strayed,
}

pub fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::NotPositive { name, value })
    }
}
