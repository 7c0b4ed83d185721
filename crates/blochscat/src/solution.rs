//! The results, as plain data in the scene's own units.

use crate::{Complex64, Point};

/// Everything that a [`Scene`](crate::Scene) asked for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The largest of the sources' estimates, in the sense of the tolerance.
    pub error_estimate: f64,
    /// The surface waves of the perfect grating, if its wall is lossless.
    pub guided_modes: Vec<GuidedMode>,
    /// One result for each source, in their order.
    pub results: Vec<SourceResult>,
    /// The discretisation that gave the results.
    pub size: Size,
    /// Things that the user should know, though the results hold.
    pub warnings: Vec<String>,
}

/// The results for one source.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SourceResult {
    /// The estimated error of these results, in the sense of the tolerance.
    pub error_estimate: f64,
    /// The field at each probe.
    pub probes: Vec<Probe>,
    /// The far field at each angle.
    pub far_field: Vec<FarField>,
    /// The far field all round, if it was asked for. The estimate does not cover it.
    pub pattern: Vec<FarField>,
    /// For a plane wave, the perfect grating's propagating orders.
    pub orders: Vec<Order>,
    /// For a point source, where its power goes.
    pub power: Option<Power>,
    /// The field on the grid, if there is one.
    pub field: Option<Field>,
}

/// The field at one point.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// The point.
    pub at: Point,
    /// The total field.
    pub total: Complex64,
    /// The total field minus the incident field.
    pub scattered: Complex64,
}

/// F in u ≈ F(θ) e^{ikr}/√r, with r from the origin.
///
/// For a point source u is the total field; for a beam or a Herglotz wave, the scattered field;
/// for a plane wave, what the defects add to the perfect grating's field.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FarField {
    /// θ, in degrees.
    pub angle: f64,
    /// F(θ).
    pub amplitude: Complex64,
}

/// A propagating order of the perfect grating.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Order {
    /// n in ξₙ = k sin θ + 2πn/Λ.
    pub order: i64,
    /// Its direction, in degrees.
    pub angle: f64,
    /// Its amplitude, with the phase taken at the origin.
    pub amplitude: Complex64,
    /// Its share of the incident power.
    pub efficiency: f64,
}

/// A point source's power, in units of what it emits in free space. Each part is computed by itself.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Power {
    /// What the source emits: the Purcell factor.
    pub emitted: f64,
    /// What goes to the far field.
    pub radiated: f64,
    /// What guided modes carry off along a lossless wall.
    pub guided: f64,
    /// What a lossy wall takes up.
    pub absorbed: f64,
}

/// A wave that runs along the perfect grating without loss.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GuidedMode {
    /// κ, in (0, π/Λ].
    pub wavenumber: f64,
    /// dk/dκ, at a fixed admittance.
    pub group_velocity: f64,
}

/// The field on a grid, row after row from the lowest. It is NaN in the wall and on a source.
///
/// The error estimate covers a sample of its points. Beside a sharp corner the error is larger.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Field {
    /// The columns' x.
    pub x: Vec<f64>,
    /// The rows' y.
    pub y: Vec<f64>,
    /// The total field.
    pub total: Vec<Complex64>,
    /// What the defects add to the perfect grating's field, which counts as zero in a dent. It is
    /// missing without defects, and for a source that the perfect grating would bury.
    pub added: Option<Vec<Complex64>>,
    /// The wall across the grid, for drawing.
    pub wall: Vec<Point>,
}

/// The size of a discretisation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Size {
    /// The polynomial degree of the elements.
    pub order: usize,
    /// The triangles in one plain cell and in all cells with defects.
    pub triangles: usize,
    /// Their unknowns.
    pub unknowns: usize,
    /// The modes of the Dirichlet-to-Neumann map.
    pub modes: usize,
    /// The height H of the artificial boundary.
    pub top: f64,
    /// A forecast of the memory needed, in gigabytes.
    pub memory: f64,
}
