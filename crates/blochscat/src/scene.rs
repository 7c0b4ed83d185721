//! A problem, and what is wanted of it.

use crate::model::Model;
use crate::shape::Geometry;
use crate::{
    Complex64, Defect, Error, Point, Preview, Progress, Solution, Source, Surface, control, limits,
};
use std::sync::{Arc, OnceLock};

/// The condition on the wall.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Boundary {
    /// u = 0: pressure release, or a perfect conductor with E along the grooves.
    #[default]
    Soft,
    /// ∂u/∂n = 0: a rigid wall, or a perfect conductor with H along the grooves.
    Hard,
    /// ∂u/∂n = ikηu for this admittance η, with n pointing into the wall and Re η ≥ 0.
    Impedance(Complex64),
}

/// An even grid of points, ends included, on which the field is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    pub(crate) x: [f64; 2],
    pub(crate) y: [f64; 2],
    pub(crate) columns: usize,
    pub(crate) rows: usize,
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

/// A grating, its defects and its sources, with the results wanted and their tolerance.
///
/// Nothing is checked until [`solve`](Self::solve) or [`check`](Self::check). Clones share the
/// analysed geometry, so a sweep should clone one scene and change its wavenumber or sources.
#[derive(Debug, Clone)]
#[must_use]
pub struct Scene {
    pub(crate) period: f64,
    pub(crate) wavenumber: f64,
    surface: Surface,
    defects: Vec<Defect>,
    geometry: Arc<OnceLock<Result<Geometry, Error>>>,
    pub(crate) boundary: Boundary,
    pub(crate) sources: Vec<Source>,
    pub(crate) probes: Vec<Point>,
    pub(crate) far_field: Vec<f64>,
    pub(crate) pictures: bool,
    pub(crate) grid: Option<Grid>,
    pub(crate) tolerance: f64,
    pub(crate) top: Option<f64>,
    pub(crate) memory: f64,
}

impl Scene {
    /// A perfect, soft grating without sources, at the tolerance 1e-6.
    pub fn new(period: f64, wavenumber: f64, surface: Surface) -> Self {
        Self {
            period,
            wavenumber,
            surface,
            defects: Vec::new(),
            geometry: Arc::default(),
            boundary: Boundary::Soft,
            sources: Vec::new(),
            probes: Vec::new(),
            far_field: Vec::new(),
            pictures: false,
            grid: None,
            tolerance: 1e-6,
            top: None,
            memory: limits::MEMORY,
        }
    }

    /// Sets the wavenumber k = 2π/λ.
    pub fn wavenumber(self, wavenumber: f64) -> Self {
        Self { wavenumber, ..self }
    }

    /// Sets the condition on the wall.
    pub fn boundary(self, boundary: Boundary) -> Self {
        Self { boundary, ..self }
    }

    /// Adds a defect.
    pub fn defect(mut self, defect: Defect) -> Self {
        self.defects.push(defect);
        Self { geometry: Arc::default(), ..self }
    }

    /// Adds a source. Each gets its own result, and all share one factorisation.
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// Replaces all sources.
    pub fn sources(self, sources: impl IntoIterator<Item = Source>) -> Self {
        Self { sources: sources.into_iter().collect(), ..self }
    }

    /// Sets the points at which the field is wanted. They may lie on the wall, but not in it.
    pub fn probes(self, probes: impl IntoIterator<Item = Point>) -> Self {
        Self { probes: probes.into_iter().collect(), ..self }
    }

    /// Sets the angles, in degrees, at which the far field is wanted.
    pub fn far_field(self, angles: impl IntoIterator<Item = f64>) -> Self {
        Self { far_field: angles.into_iter().collect(), ..self }
    }

    /// Sets whether to compute what pictures need: the far field all round and, for up to eight
    /// sources, the field on a window around them. The error estimate does not cover these.
    /// A grid set by [`field`](Self::field) takes the window's place.
    pub fn pictures(self, pictures: bool) -> Self {
        Self { pictures, ..self }
    }

    /// Sets the grid on which the field is wanted.
    pub fn field(self, grid: Grid) -> Self {
        Self { grid: Some(grid), ..self }
    }

    /// Sets the tolerance. For the probes, and for the far field, it bounds the largest error over
    /// the largest magnitude; for efficiencies and powers, the absolute error.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Pins the height of the artificial boundary. The results do not depend on it. It is raised,
    /// with a warning, if it almost touches the wall or a point source.
    pub fn top(self, height: f64) -> Self {
        Self { top: Some(height), ..self }
    }

    /// Sets the memory that the solver may plan for, in gigabytes.
    pub fn memory(self, gigabytes: f64) -> Self {
        Self { memory: gigabytes, ..self }
    }

    /// Solves to the tolerance.
    pub fn solve(&self) -> Result<Solution, Error> {
        self.solve_with_progress(|_| {})
    }

    /// Solves to the tolerance, and reports each stage as it begins.
    pub fn solve_with_progress(
        &self,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<Solution, Error> {
        control::solve(&Model::new(self)?, &progress)
    }

    /// Checks the scene and meshes it, without solving.
    pub fn check(&self) -> Result<Preview, Error> {
        Preview::new(&Model::new(self)?)
    }

    pub(crate) fn geometry(&self) -> Result<&Geometry, Error> {
        self.geometry
            .get_or_init(|| Geometry::new(self.period, &self.surface, &self.defects))
            .as_ref()
            .map_err(Error::clone)
    }
}
