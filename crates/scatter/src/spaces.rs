//! A grating's discretisation: its meshes and their polynomials, with no wavenumber and no material.

use blochscat_coupled::Error;
use blochscat_coupled::internal::kinds;
use blochscat_fem::Space;
use blochscat_fem::internal::Subspace;
use blochscat_mesh::Mesh;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The spaces of the plain cell and of the patches. Any number of gratings may stand on them.
#[derive(Debug)]
pub struct Spaces {
    pub(crate) plain: Arc<Space>,
    /// One for each kind of patch.
    pub(crate) distinct: Vec<Arc<Space>>,
    /// Each patch's cells and its kind.
    pub(crate) patches: Vec<(Range<i64>, usize)>,
    /// The few fields that stand for the plain cell's space, if any do. There are no patches then.
    pub(crate) subspace: Option<Arc<Subspace>>,
}

impl Spaces {
    /// `patches` go from left to right, each meshed as if it began in cell 0. The element matrices
    /// that are kept from one operator to the next take at most so many `bytes`. No two patches
    /// that hold one of the regions `apart` count as equal.
    pub fn new(
        plain: Mesh,
        patches: Vec<(Range<i64>, Mesh)>,
        order: usize,
        bytes: f64,
        apart: &[usize],
    ) -> Result<Self, Error> {
        let (cells, meshes): (Vec<_>, Vec<Mesh>) = patches.into_iter().unzip();
        let (firsts, kinds) = kinds(&meshes, |a, b| {
            a == b && !apart.iter().any(|region| a.regions().contains(region))
        });
        let is_first = |index: &usize| firsts.binary_search(index).is_ok();
        let meshes = meshes.into_par_iter().enumerate().filter(|(index, _)| is_first(index));
        let each = bytes / (1 + firsts.len()) as f64;
        let space = |mesh: Mesh| {
            Space::new(mesh, order).map(|space| Arc::new(space.keeping_integrals(each)))
        };
        let distinct = meshes.map(|(_, mesh)| space(mesh)).collect::<Result<_, _>>()?;
        let patches = cells.into_iter().zip(kinds).collect();
        Ok(Self { plain: space(plain)?, distinct, patches, subspace: None })
    }

    /// The perfect grating's.
    pub fn without_patches(&self) -> Self {
        Self {
            plain: self.plain.clone(),
            distinct: Vec::new(),
            patches: Vec::new(),
            subspace: None,
        }
    }

    /// The same within a `subspace`.
    pub(crate) fn within(&self, subspace: Arc<Subspace>) -> Self {
        Self { subspace: Some(subspace), ..self.without_patches() }
    }

    /// The mesh of the plain cell, and then that of each patch.
    pub fn meshes(&self) -> Vec<&Mesh> {
        let patches = self.patches.iter().map(|&(_, kind)| &self.distinct[kind]);
        [&self.plain].into_iter().chain(patches).map(|space| space.mesh()).collect()
    }

    /// The curved triangles whose element matrices are there to be used again.
    pub fn integrals_kept(&self) -> usize {
        self.distinct.iter().chain([&self.plain]).map(|space| space.integrals_kept()).sum()
    }
}
