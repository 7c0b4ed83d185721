//! The rate at which a grating changes, and the loads −A′u that stand for that change.

use blochscat_coupled::internal::Complexes;
use blochscat_fem::{Cell, Change, Coefficients};
use blochscat_mesh::Motion;
use num_complex::Complex64;

/// The rate at which the inside of a grating's meshes changes.
#[derive(Debug, Clone)]
pub struct Variation {
    /// The motion of the plain mesh, and then that of each patch.
    pub motions: Vec<Option<Motion>>,
    /// The rate of each region's [terms](blochscat_fem::Change::terms). Those beyond the meshes
    /// must be zero.
    pub terms: Vec<[Complex64; 2]>,
    /// How far the two columns lie to either side.
    pub step: f64,
}

impl Variation {
    pub(crate) fn change(&self, tile: usize) -> Change<'_> {
        Change { motion: self.motions[tile].as_ref(), terms: &self.terms }
    }

    pub(crate) fn touches(&self, tile: usize, cell: &Cell) -> bool {
        let (mesh, count) = (cell.space().mesh(), cell.fillings().len());
        let walls = mesh.curves().iter().filter_map(|curve| curve.wall);
        let mut regions = mesh.regions().iter().copied().chain(walls);
        self.motions[tile].is_some()
            || regions.any(|region| {
                self.terms
                    .iter()
                    .skip(region)
                    .step_by(count)
                    .any(|terms| *terms != [Complex64::ZERO; 2])
            })
    }
}

/// What a varied solution has beyond its sources. Tile 0 is the plain cell, and the patches follow.
pub(crate) struct Varied<'a> {
    pub variations: &'a [Variation],
    /// For each column: the column of A′u that loads it, and with which factor.
    pub columns: Vec<(usize, f64)>,
    /// For each patch that changes: the load on its kept unknowns, for each column.
    pub kept: Vec<Option<Complexes>>,
    /// For each tile that changes and is read: the inside of the condensed A′u.
    pub inside: Vec<Option<Coefficients>>,
    /// For each column: what each region of the plain cell takes from a plane wave.
    pub losses: Vec<Vec<f64>>,
}

impl Varied<'_> {
    pub fn on_patch(&self, patch: usize) -> Option<&Complexes> {
        self.kept[patch].as_ref()
    }
}
