//! What varies on one [`Space`](crate::Space): the wavenumber, and what each region is made of.
//!
//! ```text
//! A = Σ (a K − k²b M) − Σ ikη W,        K = ∫ ∇φ·∇ψ,   M = ∫ φψ,   W = ∫ φψ ds
//! ```
//!
//! The first sum runs over the media, and the second over the walls. K, M and W are the space's.
//!
//! A field has one or two *components*, each with fillings of its own. With N shape functions, function
//! i of component c is the unknown cN + i. A region's *twist* c couples the two, by
//!
//! ```text
//! c ∫ (φ₀ × ψ₁ + ψ₀ × φ₁),        u × v = ∂u/∂x ∂v/∂y − ∂u/∂y ∂v/∂x.
//! ```
//!
//! That is an integral along the region's border. A region with a [`Law`] has that in the place of
//! all these terms.

use crate::law::{Law, Square};
use crate::{Error, Filling};
use blochscat_mesh::Mesh;
use num_complex::Complex64;

/// The coefficients of the weak form.
#[derive(Debug, Clone, Default)]
pub struct Operator {
    /// k in vacuum.
    pub wavenumber: f64,
    /// γ, if the field goes as e^{iγz}. The other coefficients include it.
    pub axial: f64,
    /// For each component, a filling for each region. That of a region with a law is lossy if the
    /// law is, and has about its size.
    pub components: Vec<Vec<Filling>>,
    /// Each region's twist, if there are two components.
    pub twists: Vec<Complex64>,
    /// Each region's law, if any has one.
    pub laws: Vec<Option<Law>>,
    /// What is added to an x of the mesh, before a law is read there.
    pub shift: f64,
}

impl Operator {
    /// That of a field with one component.
    pub fn scalar(wavenumber: f64, fillings: &[Filling]) -> Self {
        Self { wavenumber, components: vec![fillings.to_vec()], ..Self::default() }
    }

    /// That of a `region`, if it has one.
    pub fn law(&self, region: usize) -> Option<&Law> {
        self.laws.get(region)?.as_ref()
    }

    /// Zero for a region with a law.
    pub(crate) fn twist(&self, region: usize) -> Complex64 {
        self.twists.get(region).filter(|_| self.law(region).is_none()).copied().unwrap_or_default()
    }

    /// Whether it has two components that nothing couples, so that it is two scalar problems.
    pub fn falls_apart(&self) -> bool {
        self.components.len() > 1 && self.axial == 0.0 && self.laws.iter().all(Option::is_none)
    }

    /// Whether a `region` takes up power.
    pub fn is_lossy(&self, region: usize) -> bool {
        self.components.iter().any(|fillings| fillings[region].is_lossy())
    }

    /// The number of regions.
    pub fn regions(&self) -> usize {
        self.components.iter().map(Vec::len).min().unwrap_or(0)
    }

    /// The factors of each *part* of the matrix. With R regions, part cR + r is K and M of component c
    /// in region r. The twists follow, as if they were the K of one more component.
    pub fn terms(&self) -> Vec<[Complex64; 2]> {
        let own = self.components.iter().flatten().map(|filling| filling.terms(self.wavenumber));
        own.chain(self.twists.iter().map(|&twist| [twist, Complex64::ZERO])).collect()
    }

    /// The matrix from (u, ∇u) to (s, F) in a uniform `region`.
    pub fn form(&self, region: usize) -> Square {
        let mut form = Square::default();
        for (first, fillings) in [0, 3].into_iter().zip(&self.components) {
            let [stiffness, mass] = fillings[region].terms(self.wavenumber);
            (0..3).for_each(|i| form[first + i][first + i] = if i == 0 { mass } else { stiffness });
        }
        let twist = self.twists.get(region).copied().unwrap_or_default();
        (form[1][5], form[5][1], form[2][4], form[4][2]) = (twist, twist, -twist, -twist);
        form
    }

    /// It must be finite.
    pub(crate) fn check_terms(&self) -> Result<(), Error> {
        let sum: f64 = self.terms().as_flattened().iter().map(|term| term.norm()).sum();
        (self.wavenumber + sum).is_finite().then_some(()).ok_or(Error::NotFinite)
    }

    /// It must also fill every region of `mesh`.
    pub(crate) fn check(&self, mesh: &Mesh) -> Result<(), Error> {
        self.check_terms()?;
        let walls = mesh.curves().iter().filter_map(|curve| curve.wall);
        let (mut regions, filled) = (mesh.regions().iter().copied().chain(walls), self.regions());
        regions
            .find(|&region| region >= filled)
            .map_or(Ok(()), |region| Err(Error::BadRegion(region)))
    }
}
