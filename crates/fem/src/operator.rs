//! What varies on one [`Space`](crate::Space): the wavenumber, and what each region is made of.
//!
//! ```text
//! A = Σ (a K − k²b M) − Σ ikη W,        K = ∫ ∇φ·∇ψ,   M = ∫ φψ,   W = ∫ φψ ds
//! ```
//!
//! The first sum runs over the media, and the second over the walls. K, M and W are the space's.
//!
//! A field has m *components*, each with fillings of its own. With N shape functions, function i of
//! component c is the unknown cN + i.

use crate::{Error, Filling};
use blochscat_mesh::Mesh;

/// The coefficients of the weak form.
#[derive(Debug, Clone)]
pub struct Operator {
    /// k in vacuum.
    pub wavenumber: f64,
    /// For each component, a filling for each region.
    pub components: Vec<Vec<Filling>>,
}

impl Operator {
    /// That of a field with one component.
    pub fn scalar(wavenumber: f64, fillings: &[Filling]) -> Self {
        Self { wavenumber, components: vec![fillings.to_vec()] }
    }

    /// It must be finite.
    pub(crate) fn check_terms(&self) -> Result<(), Error> {
        let terms =
            self.components.iter().flatten().flat_map(|filling| filling.terms(self.wavenumber));
        let sum = self.wavenumber + terms.map(|term| term.norm()).sum::<f64>();
        sum.is_finite().then_some(()).ok_or(Error::NotFinite)
    }

    /// It must also fill every region of `mesh`.
    pub(crate) fn check(&self, mesh: &Mesh) -> Result<(), Error> {
        self.check_terms()?;
        let filled = self.components.iter().map(Vec::len).min().unwrap_or(0);
        let walls = mesh.curves().iter().filter_map(|curve| curve.wall);
        let mut regions = mesh.regions().iter().copied().chain(walls);
        regions
            .find(|&region| region >= filled)
            .map_or(Ok(()), |region| Err(Error::BadRegion(region)))
    }
}
