//! The results, as plain data in the scene's own units.

use crate::{Complex64, Point, Region};

/// Everything that a [`Scene`](crate::Scene) asked for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The largest of the sources' estimates, in the sense of the tolerance.
    pub error_estimate: f64,
    /// The guided modes of the perfect grating, if it is lossless, by ascending wavenumber.
    pub guided_modes: Vec<GuidedMode>,
    /// The wavenumbers in the cover and, if it is lossless, in the substrate: the light lines.
    pub light_lines: Vec<f64>,
    /// One result for each source, in their order.
    pub results: Vec<SourceResult>,
    /// The discretisation that gave the results.
    pub size: Size,
    /// Things that the user should know, though the results hold.
    pub warnings: Vec<String>,
}

/// The results for one source.
#[derive(Debug, Clone, Default)]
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
    /// For a plane wave, the perfect grating's orders that go up.
    pub orders: Vec<Order>,
    /// For a guided wave, or a point source in a lossless medium, where its power goes.
    pub power: Option<Power>,
    /// The field on the grid, if there is one.
    pub field: Option<Field>,
    /// The far field in the substrate, at each angle from the downward normal.
    pub far_field_below: Vec<FarField>,
    /// The same all round, if the pattern was asked for.
    pub pattern_below: Vec<FarField>,
    /// For a plane wave, the orders that go down into a lossless substrate.
    pub orders_below: Vec<Order>,
    /// For a plane wave, the share of its power that the perfect grating takes up.
    pub absorbed: Option<f64>,
    /// That share, for each region that is lossy.
    pub absorbed_by: Vec<Absorption>,
    /// For a plane wave on a grating with defects, how much they scatter.
    pub scattering_width: Option<ScatteringWidth>,
    /// The flux through each line.
    pub flux: Vec<Flux>,
    /// For a guided wave, what becomes of it in each guided mode.
    pub modes: Vec<ModeShare>,
    /// For a beam, a Herglotz wave or a point source, what it puts into each guided mode.
    pub launched: Vec<Launched>,
    /// The lists whose values are all too small to have digits of their own. Each comes with the
    /// incident wave's scale, against which its error was judged.
    pub tiny: Vec<(List, f64)>,
    /// One for each [`Parameter`](crate::Parameter), in their order.
    pub derivatives: Vec<Derivative>,
}

/// The derivatives of one source's results by one parameter.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Derivative {
    /// The parameter's name.
    pub name: String,
    /// The results, with each number replaced by its derivative; or why there are none. Places,
    /// angles and orders stay as labels, and what is only for drawing is left out.
    ///
    /// Their `error_estimate` is relative to the largest derivative in each list, or to 2% of
    /// the rate at which the parameter would turn that list's phase, if that is more.
    pub rates: Result<SourceResult, String>,
}

impl Derivative {
    /// The error of a derivative may be so many times the tolerance.
    pub const SLACK: f64 = 10.0;

    /// Whether it exists, and is as accurate as `tolerance` asks.
    pub fn meets(&self, tolerance: f64) -> bool {
        self.rates.as_ref().is_ok_and(|rates| rates.error_estimate <= Self::SLACK * tolerance)
    }
}

/// A list of results that is judged by its largest value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum List {
    /// The total field at the probes.
    Probes,
    /// The sample of the grid.
    Field,
    /// The far field above.
    FarField,
    /// The far field below.
    FarFieldBelow,
    /// The flux through the lines.
    Flux,
    /// The two scattering widths.
    ScatteringWidth,
}

/// Its name in a scene file or in the JSON.
impl std::fmt::Display for List {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Probes => "probes",
            Self::Field => "field",
            Self::FarField => "far_field",
            Self::FarFieldBelow => "far_field_below",
            Self::Flux => "flux",
            Self::ScatteringWidth => "scattering_width",
        })
    }
}

/// What one region takes up.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Absorption {
    /// The region.
    pub region: Region,
    /// Its share of the incident power, from the integral of the loss.
    pub share: f64,
}

/// ∫ |F|² dθ over each half-space, which is a length.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ScatteringWidth {
    /// Over the cover.
    pub above: f64,
    /// Over the substrate; zero unless that is lossless.
    pub below: f64,
}

/// The power through a straight line.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Flux {
    /// Where the line starts.
    pub from: Point,
    /// Where it ends.
    pub to: Point,
    /// ∫ Im(ū a ∂u/∂n)/k, with n to the left of the line. A plane wave of unit amplitude in vacuum
    /// carries 1 through each unit of length.
    pub power: f64,
}

/// The part of a guided wave that leaves in one guided mode.
///
/// Each mode has unit power, and its phase is that at x = 0 of the order that reaches furthest into
/// the cover. The mode that runs the other way is its complex conjugate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ModeShare {
    /// The amplitude that goes back. Its squared magnitude is its share of the power.
    pub reflection: Complex64,
    /// The amplitude that goes on.
    pub transmission: Complex64,
}

/// The power that goes into one guided mode: as a share of a beam's, or in the unit of [`Power`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Launched {
    /// Towards +x.
    pub plus_x: f64,
    /// Towards −x.
    pub minus_x: f64,
}

/// The field at one point.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// The point.
    pub at: Point,
    /// The total field.
    pub total: Complex64,
    /// The total field, less the incident field if the point lies in the source's own region.
    pub scattered: Complex64,
}

/// F in u ≈ F(θ) e^{ikr}/√r, with r from the origin and the k of that half-space.
///
/// For a point source u is the total field; for a beam or a Herglotz wave, the scattered field,
/// which on the far side is the total; for a plane or guided wave, what the defects add to the perfect grating's field.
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

/// A point source's power, in units of what it emits in its medium alone; or the shares of a guided
/// wave's. Each part is computed by itself.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Power {
    /// What the source emits: the Purcell factor. For a guided wave it is 1.
    pub emitted: f64,
    /// What goes to the far field above.
    pub radiated: f64,
    /// What guided modes carry off along a lossless grating.
    pub guided: f64,
    /// What lossy media and walls take up.
    pub absorbed: f64,
    /// What goes to the far field in a lossless substrate.
    pub radiated_below: f64,
}

/// A wave that runs along the perfect grating without loss.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GuidedMode {
    /// κ, in (0, π/Λ].
    pub wavenumber: f64,
    /// dk/dκ, at fixed admittances and indices.
    pub group_velocity: f64,
}

/// The field on a grid, row after row from the lowest. It is NaN in a wall and on a source.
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
    /// The wall across the grid, for drawing, if that is the only interface.
    pub wall: Vec<Point>,
    /// Every wall and interface across the grid.
    pub interfaces: Vec<Vec<Point>>,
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
    /// The height of the artificial boundary below, unless a wall closes the mesh.
    pub bottom: Option<f64>,
}
