//! Meshes a level, or takes the meshes that it shares with its neighbours in wavenumber.

use crate::error::failed;
use crate::forecast::Counts;
use crate::level::Level;
use crate::model::Model;
use crate::shared::{Discretised, SharedMeshes};
use crate::{Error, Part, Scene, Size};
use blochscat_mesh::graded::{self, Meshes, Resolution};
use blochscat_scatter::FEW_PATCHES;
use blochscat_words::internal::shown;
use std::sync::Arc;

/// The edges for noise when nothing less will do. With their grading they about fill the mesher.
const MOST_DETAIL: usize = 8000;
/// The bytes of element matrices that are kept for the loads of one solve.
const FOR_LOADS: f64 = 1e7;

/// Where one solve's discretisations come from.
pub(crate) struct Mesher<'a> {
    /// The model that the levels and their meshes are made for.
    pub model: &'a Model<'a>,
    shared: Option<&'a SharedMeshes>,
}

impl<'a> Mesher<'a> {
    pub fn alone(model: &'a Model<'a>) -> Self {
        Self { model, shared: None }
    }

    /// One that keeps its meshes in `store`, for many operators.
    pub fn keeping(model: &'a Model<'a>, store: &'a SharedMeshes) -> Self {
        Self { model, shared: Some(store) }
    }

    /// The meshes of a `higher` wavenumber serve `model` if nothing else differs. Every wave is
    /// then longer than they allow for, and every corner is as singular.
    pub fn shared(model: &Model, higher: &'a Model<'a>) -> Option<Self> {
        let heights = |model: &Model| {
            Vec::from_iter(model.limits().map(|limit| (limit.height, limit.exterior.gap)))
        };
        let serves = model.scene.wavenumber <= higher.scene.wavenumber
            && model.period == higher.period
            && model.media.fillings == higher.media.fillings
            && model.media.treatments == higher.media.treatments
            && heights(model) == heights(higher);
        serves.then_some(Self { model: higher, shared: higher.scene.shared.as_deref() })
    }

    pub fn discretise(&self, level: Level) -> Result<Arc<Discretised>, Error> {
        let Scene { memory, .. } = self.model.scene;
        let make = || {
            let (meshes, size) = mesh(self.model, level)?;
            let Meshes { plain, patches, distinct, omitted, unresolved, contact, .. } = meshes;
            let (count, distinct) = (patches.len(), distinct.len());
            let stages =
                2 + if count > FEW_PATCHES { 3 * distinct } else { distinct + count.min(1) };
            // Several levels are kept, so each gets a quarter of the memory that is left. A single solve
            // needs the element matrices again only for the load of a source in the meshes.
            let once = if self.model.placed.emitters.is_empty() { 0.0 } else { FOR_LOADS };
            let spare =
                (0.25e9 * (memory - size.memory)).min(self.shared.map_or(once, |_| f64::MAX));
            let spaces = self.model.spaces(plain, patches, size.order, spare)?;
            Ok(Arc::new(Discretised { spaces, size, stages, omitted, unresolved, contact }))
        };
        self.shared.map_or_else(make, |shared| shared.get_or_make(level.digits(), make))
    }
}

/// Meshes the scene, unless a forecast before or after says that it will not fit in memory.
pub(crate) fn mesh(model: &Model, level: Level) -> Result<(Meshes, Size), Error> {
    let mut resolution = level.resolution(model);
    Counts::even(model, &resolution).size(model, level)?;
    let mesh_with = |resolution: &Resolution| {
        let bottom = model.bottom.as_ref().map(|bottom| bottom.height);
        let meshes =
            graded::meshes_between(&model.geometry.tiling, bottom, model.top.height, resolution);
        let meshes = meshes.map_err(|error| refusal(model, error))?;
        let size = Counts::of(model, &meshes, resolution.order).size(model, level)?;
        Ok((meshes, size))
    };
    let (meshes, size) = mesh_with(&resolution)?;
    // Noise is dear to follow, so more is spent on it only when it stands in the way.
    resolution.detail = MOST_DETAIL;
    let closer = (meshes.omitted > model.scene.tolerance).then(|| mesh_with(&resolution));
    let closer = closer
        .and_then(Result::<_, Error>::ok)
        .filter(|(closer, _)| closer.omitted < 0.1 * meshes.omitted);
    Ok(closer.unwrap_or((meshes, size)))
}

/// Why there is no mesh, in the scene's terms.
fn refusal(model: &Model, error: blochscat_mesh::Error) -> Error {
    let media = &model.media;
    let metal = media.all().find(|&item| {
        media.plain[item].medium().is_some_and(|medium| medium.index.im > medium.index.re)
    });
    let part = metal.map_or(Part::Surface, |item| media.parts[item]);
    let invalid = match error {
        blochscat_mesh::Error::Critical(at) => {
            let [x, y] = at.map(|v| shown(v / model.scale));
            part.invalid(format!(
                "the problem has no solution: at the corner at ({x}, {y}) the permittivities have opposite signs and a critical ratio (from -3 to -1/3 at a right angle), where the field has infinite energy; round the corner, or give the metal its loss"
            ))
        }
        blochscat_mesh::Error::TooFine(_) if metal.is_some() => part.invalid(format!(
            "{error}; if the skin depth is tiny against the shape, use boundary = \"impedance\" for the metal"
        )),
        blochscat_mesh::Error::TooFine(_) => part.invalid(error),
        _ => return failed(error),
    };
    invalid.into()
}
