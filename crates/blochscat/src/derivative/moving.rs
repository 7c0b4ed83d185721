//! A level's meshes, as they move along with the interfaces.

use super::Variant;
use crate::Error;
use crate::model::Model;
use blochscat_linalg::largest;
use blochscat_mesh::{Mesh, Motion};
use blochscat_scatter::internal::Spaces;

pub(crate) struct Moving<'a> {
    /// The plain cell's, and then each patch's.
    meshes: Vec<&'a Mesh>,
    pub motions: Vec<Option<Motion>>,
    order: usize,
}

impl<'a> Moving<'a> {
    /// `meshes` are those of `model`, with elements of this `order`.
    pub fn new(model: &Model, variant: &Variant, meshes: Vec<&'a Mesh>, order: usize) -> Self {
        let [before, after] = variant.geometries.each_ref().map(|geometry| geometry.tiling.tiles());
        let tiles = model.geometry.tiling.tiles().zip(before.zip(after));
        let motions = meshes.iter().zip(tiles);
        let motions = motions
            .map(|(mesh, (tile, others))| mesh.motion(tile, others.into(), variant.step, order));
        Self { motions: motions.collect(), meshes, order }
    }

    /// The step of the parameter that makes about this `change`.
    pub fn step(&self, variant: &Variant, change: f64) -> f64 {
        let moving = self.meshes.iter().zip(&self.motions);
        let strains = moving.filter_map(|(mesh, motion)| Some(mesh.strain(motion.as_ref()?)));
        // Results are far smoother than single triangles, which only must not fold.
        let steepness = variant.steepness.max(largest(strains) * change.sqrt());
        if steepness > 0.0 { change / steepness } else { variant.step }
    }

    /// The spaces of the `model` that lies a `step` further on.
    pub fn spaces(&self, model: &Model, step: f64) -> Result<Spaces, Error> {
        let mut meshes =
            Vec::from_iter(self.meshes.iter().zip(&self.motions).map(|(&mesh, motion)| {
                motion.as_ref().map_or_else(|| mesh.clone(), |motion| mesh.moved(motion, step))
            }));
        model.spaces(meshes.remove(0), meshes, self.order, 0.0)
    }
}
