//! What is asked of a mesh.

use crate::Point;
use num_complex::Complex64;

/// What the mesh must know of a region.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Region {
    /// A wall on which the field vanishes. It is not meshed.
    Soft,
    /// Any other wall.
    Hard,
    /// A medium; see [`Region::medium`].
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the constructor explains them")]
    Medium { stiffness: Complex64, size: f64, deep: f64 },
}

impl Region {
    /// A medium with the coefficient `stiffness` in ∇·(a∇u), whose edges may be `size` long at its
    /// border and `deep` far inside. The two differ where the field dies out within a skin depth.
    pub fn medium(stiffness: Complex64, size: f64, deep: f64) -> Self {
        Self::Medium { stiffness, size, deep }
    }
}

/// How fine the meshes must be.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resolution {
    /// The polynomial degree of the elements and of the wall's edges.
    pub order: usize,
    /// The longest edge.
    pub size: f64,
    /// An edge's greatest length over its distance from a source or a smaller edge.
    pub grading: f64,
    /// The relative error in the field that corners and the wall's shape may cause.
    pub tolerance: f64,
    /// The field's greatest rate of change, away from corners.
    pub wavenumber: f64,
    /// |η|, for an impedance wall, whose length matters as well as its position.
    pub admittance: f64,
    /// Where the incident field is singular.
    pub sources: Vec<Point>,
    /// Where the field is wanted.
    pub probes: Vec<Point>,
    /// The size of the edges at a probe, over what it would be otherwise.
    pub focus: f64,
    /// Whether the field is wanted all along the wall.
    pub everywhere: bool,
    /// The edges that each tile may spend on following noise and fine detail.
    pub detail: usize,
    /// Straight lines along which the field's gradient is wanted.
    pub segments: Vec<[Point; 2]>,
    /// What each region is.
    pub regions: Vec<Region>,
    /// The longest edge that the waves alone allow in a medium that has no size of its own. If that is
    /// well above `size`, deep and fine parts get tall triangles.
    #[doc(hidden)]
    pub tall: f64,
    /// What each region is to a second component of the field, if there is one.
    #[doc(hidden)]
    pub second: Vec<Region>,
    /// For each region, the logarithm of the ratio by which its stiffness varies, from place to place or
    /// with the direction. It may be left empty.
    #[doc(hidden)]
    pub spreads: Vec<f64>,
}

impl Resolution {
    /// For a soft or hard wall, with no point that needs special care.
    pub fn new(order: usize, size: f64, wavenumber: f64, tolerance: f64) -> Self {
        let (sources, probes) = (Vec::new(), Vec::new());
        Self {
            order,
            size,
            grading: 1.0,
            tolerance,
            wavenumber,
            admittance: 0.0,
            sources,
            probes,
            focus: 0.5,
            everywhere: false,
            detail: 1000,
            tall: size,
            second: Vec::new(),
            spreads: Vec::new(),
            segments: Vec::new(),
            regions: vec![
                Region::medium(Complex64::ONE, f64::INFINITY, f64::INFINITY),
                Region::Hard,
            ],
        }
    }

    pub(super) fn is_open(&self, region: usize) -> bool {
        matches!(self.regions[region], Region::Medium { .. })
    }

    /// The longest edge in `region`: at its border, and deep inside it.
    pub(super) fn sizes(&self, region: usize) -> [f64; 2] {
        match self.regions[region] {
            Region::Medium { size, deep, .. } => [size, deep].map(|length| length.min(self.size)),
            _ => [self.size; 2],
        }
    }

    /// The longest edge along a shaft in `region`.
    pub(super) fn tallest(&self, region: usize) -> f64 {
        match self.regions[region] {
            Region::Medium { size, .. } => size.min(self.tall),
            _ => self.tall,
        }
    }

    /// The longest edge between two regions.
    pub(super) fn size_between(&self, [a, b]: [usize; 2]) -> f64 {
        self.sizes(a)[0].min(self.sizes(b)[0])
    }
}
