//! The results, as plain data in the scene's own units.

use crate::SourceResult;

/// Everything that a [`Scene`](crate::Scene) asked for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The largest of the sources' estimates, in the sense of the tolerance.
    pub error_estimate: f64,
    /// The guided modes of the perfect grating, if it is lossless, by ascending wavenumber.
    pub guided_modes: Vec<GuidedMode>,
    /// The wavenumbers in the cover and, if it is lossless, in the substrate: the light lines. With
    /// a wavenumber along the grooves, they are what is left across those.
    pub light_lines: Vec<f64>,
    /// One result for each source, in their order.
    pub results: Vec<SourceResult>,
    /// The discretisation that gave the results.
    pub size: Size,
    /// Things that the user should know, though the results hold.
    pub warnings: Vec<String>,
    /// The modes that leak or are absorbed, the least attenuated first; see
    /// [`Scene::modes`](crate::Scene::modes).
    pub leaky_modes: Vec<LeakyMode>,
    /// Whether it comes from the reduced model of a [spectrum](crate::Scene::spectrum).
    pub is_reduced: bool,
    /// |k − pole|/k for the nearest complex pole, to within a factor of about two, whether or not the
    /// light excites it. It is infinite where nothing can resonate.
    pub detuning: f64,
}

/// A wave that runs along the perfect grating without loss.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GuidedMode {
    /// κ, in (0, π/Λ]. With a tilted or a magneto-optic crystal the two directions differ, and each
    /// mode is listed with its sign.
    pub wavenumber: f64,
    /// dk/dκ, at fixed admittances and indices.
    pub group_velocity: f64,
    /// κ/k, if nothing repeats.
    pub effective_index: Option<f64>,
}

/// A wave that fades as it runs along the perfect grating, because it leaks or is absorbed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LeakyMode {
    /// Re κ, in [0, π/Λ].
    pub wavenumber: f64,
    /// |Im κ|. The power falls at twice this rate.
    pub attenuation: f64,
    /// Re κ/k, if nothing repeats.
    pub effective_index: Option<f64>,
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
