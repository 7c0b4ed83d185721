//! What only earlier releases' callers use.
#![allow(deprecated)]

use crate::grating::Accuracy;
use crate::operator::{Equation, PeriodicOperator};
use crate::spaces::Spaces;
use crate::{Exterior, FarField, Fields, Grating, Half, Order};
use blochscat_coupled::{Error, Watch};
use blochscat_dtn::Lattice;
use blochscat_fem::{Filling, Medium, Wall};
use blochscat_mesh::Mesh;
use std::ops::Range;

/// A grating's meshes, and the accuracy asked of everything else.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[deprecated = "describe a `blochscat::Scene`"]
pub struct Discretisation {
    /// The period and the wavenumber in vacuum.
    pub lattice: Lattice,
    /// The condition on the wall.
    pub wall: Wall,
    /// The mesh of cell 0 without defects.
    pub plain: Mesh,
    /// Runs of cells with defects, from left to right, each meshed as if it began in cell 0.
    pub patches: Vec<(Range<i64>, Mesh)>,
    /// The polynomial degree of the elements.
    pub order: usize,
    /// The least height between the top and the wall or a source.
    pub gap: f64,
    /// The error allowed in the modes and in the rule in α.
    pub tolerance: f64,
    /// The greatest distance along the surface between sources, defects and probes.
    /// `None` leaves the zone unsampled, which does for plane waves on a perfect grating.
    pub reach: Option<f64>,
    /// The bytes that the samples of the zone may take.
    pub memory: usize,
    /// What each region of the meshes is. If there are none, one medium lies above `wall`.
    pub fillings: Vec<Filling>,
    /// What lies above the top, and below the bottom if the meshes have one. If there are none,
    /// that medium goes on above the top, and `gap` applies.
    pub exteriors: Vec<Exterior>,
}

impl Discretisation {
    /// A perfect, soft grating, for sources and probes within one period.
    pub fn new(lattice: Lattice, plain: Mesh, order: usize, gap: f64, tolerance: f64) -> Self {
        let (patches, reach) = (Vec::new(), Some(lattice.period()));
        Self {
            lattice,
            wall: Wall::Soft,
            plain,
            patches,
            order,
            gap,
            tolerance,
            reach,
            memory: 1 << 31,
            fillings: Vec::new(),
            exteriors: Vec::new(),
        }
    }

    fn grating(mut self, watch: &dyn Watch) -> Result<Grating, Error> {
        if self.fillings.is_empty() {
            self.fillings = vec![Filling::Medium(Medium::VACUUM), Filling::Wall(self.wall)];
        }
        if self.exteriors.is_empty() {
            self.exteriors.push(Exterior::new(Mesh::OPEN, self.gap, self.lattice.wavenumber()));
        }
        let Self { lattice, fillings, exteriors, tolerance, reach, memory, .. } = self;
        let spaces = Spaces::new(self.plain, self.patches, self.order, 0.0, &[])?;
        let operator = PeriodicOperator {
            lattice,
            equation: Equation::scalar(lattice.wavenumber(), &fillings),
            exteriors,
            extent: None,
            heights: [0.0; 2],
            continued: None,
        };
        let (fall, memory) = (tolerance, [memory, memory / 4]);
        let accuracy = Accuracy { tolerance, fall, enters_patches: true, reach, memory };
        Grating::of(&spaces, &operator, accuracy, watch)
    }
}

impl Grating {
    /// Condenses the cells, samples the zone and couples the defects.
    #[deprecated = "describe a `blochscat::Scene`"]
    pub fn new(discretisation: Discretisation) -> Result<Self, Error> {
        discretisation.grating(&())
    }

    /// The same under a `watch`.
    #[deprecated = "describe a `blochscat::Scene`"]
    pub fn watched(discretisation: Discretisation, watch: &dyn Watch) -> Result<Self, Error> {
        discretisation.grating(watch)
    }
}

impl Fields<'_> {
    /// The far field in the cover.
    #[deprecated = "use `far_field_in`"]
    pub fn far_field(&self, angles: &[f64]) -> Vec<FarField> {
        self.far_field_in(Half::Above, angles)
    }

    /// The orders that go up.
    #[deprecated = "use `orders_in`"]
    pub fn orders(&self, source: usize) -> Option<(Vec<Order>, f64)> {
        self.orders_in(Half::Above, source)
    }
}
