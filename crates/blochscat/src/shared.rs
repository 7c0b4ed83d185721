//! Discretisations, and a store in which the solves of neighbouring wavenumbers share them.

use crate::{Error, Point, Size};
use blochscat_scatter::internal::Spaces;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Wavenumbers within this ratio share their meshes. A wider band makes the longer waves pay for
/// elements that they do not need.
const BAND: f64 = 1.1;

/// One level's spaces, and what its meshes say of their own error.
#[derive(Debug)]
pub(crate) struct Discretised {
    pub spaces: Spaces,
    pub size: Size,
    /// The steps that a watch will see.
    pub stages: usize,
    /// The error expected from detail of the shapes that the meshes leave out.
    pub omitted: f64,
    /// The corner that the meshes resolve least, and the error expected from it.
    pub unresolved: Option<(Point, f64)>,
    /// A cusp into which a plasmon runs.
    pub contact: Option<Point>,
}

/// One scene's meshes and element matrices, made for one wavenumber and good for those just below.
///
/// A solve gives the same digits whether it finds them here or has to make them.
#[derive(Debug)]
pub struct SharedMeshes {
    pub(crate) wavenumber: f64,
    /// By the bits of the level's digits.
    levels: Mutex<BTreeMap<u64, Arc<Discretised>>>,
}

impl SharedMeshes {
    /// For solves up to this `wavenumber`.
    pub fn new(wavenumber: f64) -> Arc<Self> {
        Arc::new(Self { wavenumber, levels: Mutex::default() })
    }

    /// For each of `wavenumbers`, the meshes of its band, unless it is alone there.
    pub fn along(wavenumbers: &[f64]) -> Vec<Option<Arc<Self>>> {
        let mut meshes = Vec::new();
        while let rest @ &[first, ..] = &wavenumbers[meshes.len()..] {
            let spans = rest.iter().scan([first; 2], |[low, high], &k| {
                (*low, *high) = (low.min(k), high.max(k));
                (*high <= BAND * *low).then_some(*high)
            });
            let (others, highest) = spans.enumerate().last().unwrap_or((0, first));
            meshes
                .extend(std::iter::repeat_n((others > 0).then(|| Self::new(highest)), others + 1));
        }
        meshes
    }

    fn levels(&self) -> MutexGuard<'_, BTreeMap<u64, Arc<Discretised>>> {
        self.levels.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `make` runs outside the lock, so that no solve waits for another.
    pub(crate) fn get_or_make(
        &self,
        digits: f64,
        make: impl FnOnce() -> Result<Arc<Discretised>, Error>,
    ) -> Result<Arc<Discretised>, Error> {
        let known = self.levels().get(&digits.to_bits()).cloned();
        let made = known.map_or_else(make, Ok)?;
        Ok(self.levels().entry(digits.to_bits()).or_insert(made).clone())
    }

    /// For each level so far, the curved triangles whose element matrices have been formed.
    pub fn integrals_kept(&self) -> Vec<usize> {
        self.levels().values().map(|level| level.spaces.integrals_kept()).collect()
    }
}
