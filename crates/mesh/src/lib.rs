//! Periodic surface profiles with local defects, and curved triangle meshes above them.
//!
//! A [`Structure`] paints regions with [`Profile`]s and [`Shape`]s. Its [`Tiling`] is what remains
//! visible, cut into cells, and [`graded`] meshes that to a tolerance. [`Mesh::columns`] and
//! [`Mesh::perturbed`] make the paper's meshes.
//!
//! ```
//! use blochscat_mesh::Mesh;
//!
//! let mesh = Mesh::columns(|x| 0.1 * x.sin(), std::f64::consts::TAU, 2.0, 0.5, 1)?;
//! assert_eq!(mesh.left().len(), mesh.right().len());
//! assert_eq!(mesh.triangles().len(), 2 * 13 * 4);
//! # Ok::<(), blochscat_mesh::Error>(())
//! ```

mod arrangement;
mod columns;
mod crossing;
mod curve;
mod cut;
mod defect;
mod fit;
mod follow;
pub mod graded;
mod layout;
mod mesh;
mod motion;
mod piece;
mod profile;
mod rings;
mod shape;
mod spline;
mod structure;
mod symmetry;
mod tiling;
mod unweld;

pub use curve::Curve;
pub use layout::{Cells, Layout};
pub use mesh::{CurvedEdge, Mesh};
pub use motion::Motion;
pub use profile::{Join, Profile, Purpose};
pub use shape::Shape;
pub use structure::Structure;
pub use symmetry::Likeness;
pub use tiling::{Interface, Tile, Tiling};

/// (x, y): along the surface, and away from it.
pub type Point = [f64; 2];

/// The highest degree of a curved edge.
pub const HIGHEST_ORDER: usize = 20;

/// The distance between two points.
pub fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// Twice the signed area of a triangle: positive if it runs anticlockwise.
fn orientation(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// The angle at `apex` between the lines to `a` and to `b`, in [0, π].
fn angle(a: Point, apex: Point, b: Point) -> f64 {
    let dot = (a[0] - apex[0]) * (b[0] - apex[0]) + (a[1] - apex[1]) * (b[1] - apex[1]);
    orientation(apex, a, b).abs().atan2(dot)
}

/// The fraction of the way from `a` to `b` that is nearest to `point`, and the distance there.
fn foot(point: Point, a: Point, b: Point) -> (f64, f64) {
    let step = [b[0] - a[0], b[1] - a[1]];
    let along = (point[0] - a[0]) * step[0] + (point[1] - a[1]) * step[1];
    let t =
        (along / (step[0] * step[0] + step[1] * step[1]).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (t, distance(point, [a[0] + t * step[0], a[1] + t * step[1]]))
}

/// Where in `range` the condition `before` stops holding, to rounding.
fn bisect([mut low, mut high]: [f64; 2], before: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..56 {
        let middle = (low + high) / 2.0;
        if before(middle) { low = middle } else { high = middle }
    }
    (low + high) / 2.0
}

/// Linear interpolation in a table whose first column ascends.
fn invert(table: &[(f64, f64)], key: f64) -> f64 {
    let index = table.partition_point(|row| row.0 < key).clamp(1, table.len() - 1);
    let (before, after) = (table[index - 1], table[index]);
    before.1 + (after.1 - before.1) * (key - before.0) / (after.0 - before.0)
}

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
    #[error("the defect is {0:.0} periods wide, and the limit is {most}", most = Profile::WIDEST_DEFECT)]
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

fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::NotPositive { name, value })
    }
}
