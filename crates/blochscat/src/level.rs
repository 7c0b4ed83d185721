//! One rung of the ladder of discretisations. A single number sets every part of it, so that the
//! difference between two rungs shows the error of each.

use crate::error::failed;
use crate::model::Model;
use crate::{Error, Part, Size};
use blochscat_bloch::scatter::{Discretisation, Source};
use blochscat_mesh::graded::{self, Meshes, Resolution};
use std::f64::consts::{E, TAU};

/// The digits that a discretisation aims at.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Level(f64);

/// A level with its meshes.
pub(crate) struct Meshed {
    pub level: Level,
    pub meshes: Meshes,
    pub size: Size,
}

impl Level {
    /// The first two levels. The first should meet the tolerance, so that the second proves it.
    pub fn first_two(model: &Model) -> [Self; 2] {
        // What a defect adds to a plane wave is small, and is wanted to its own size.
        let faint = !model.geometry.layout.patches.is_empty()
            && !model.scene.far_field.is_empty()
            && model.sources.iter().any(|source| matches!(source, Source::Plane(_)));
        let first = Self((if faint { 1.5 } else { 0.3 } - model.scene.tolerance.log10()).max(2.5));
        [first, first.next()]
    }

    pub fn next(self) -> Self {
        Self(self.0 + 2.0)
    }

    pub fn digits(self) -> f64 {
        self.0
    }

    /// The error aimed at, down to what rounding allows.
    pub fn error(self) -> f64 {
        10f64.powf(-self.0).max(1e-15)
    }

    /// Short waves are cheaper to resolve by order than by more triangles.
    fn order(self, model: &Model) -> usize {
        (0.75 * self.0 + 2.4 + (model.fastest() / 2.0).log2().clamp(0.0, 3.0)).min(17.0) as usize
    }

    fn resolution(self, model: &Model) -> Resolution {
        let (order, fastest) = (self.order(model) as f64, model.fastest());
        // A wave is approximated to about (e k h / 4p)ᵖ. The results are better than that: away
        // from the probes, whose elements are smaller, only the square of the error counts.
        let share = 10f64.powf(-0.7 * self.0 / order);
        let grading = (1.3 - 0.045 * self.0).clamp(0.45, 1.0);
        let size = (4.0 * order / (E * fastest) * share).min(grading * TAU / 4.0);
        let mut resolution =
            Resolution::new(self.order(model), size, fastest.max(1.0), self.error());
        resolution.grading = grading;
        resolution.admittance = model.wall.admittance().norm().min(1.0);
        resolution.sources.clone_from(&model.emitters);
        resolution.probes =
            model.probes.iter().copied().filter(|probe| probe[1] <= model.top.height).collect();
        // The worst of many sources is worse than one, and they make the mesh a small part of the cost.
        resolution.focus *= (model.sources.len().min(100) as f64).powf(-0.08);
        resolution.everywhere = model.scene.grid.is_some();
        resolution
    }

    /// Meshes the scene, unless a forecast before or after says that it will not fit in memory.
    pub fn mesh(self, model: &Model) -> Result<Meshed, Error> {
        let (layout, resolution) = (&model.geometry.layout, self.resolution(model));
        let (height, cells) = (
            model.top.height - layout.origin[1],
            1 + layout.patches.iter().map(|patch| patch.count).sum::<usize>(),
        );
        let [across, up] = [TAU, height].map(|length| (length / resolution.size).ceil());
        self.forecast(model, 2.0 * across * up * cells as f64, across, up)?;

        let meshes =
            graded::meshes(layout, model.top.height, &resolution).map_err(|error| match error {
                blochscat_mesh::Error::TooFine(_) => Part::Surface.invalid(error),
                _ => failed(error),
            })?;
        let triangles: usize =
            meshes.patches.iter().chain([&meshes.plain]).map(|mesh| mesh.triangles().len()).sum();
        let [across, up] =
            [meshes.plain.top(), meshes.plain.left()].map(|chain| (chain.len() - 1) as f64);
        Ok(Meshed {
            level: self,
            size: self.forecast(model, triangles as f64, across, up)?,
            meshes,
        })
    }

    /// The size, from the number of triangles and of edges on a cell's top and side.
    fn forecast(self, model: &Model, triangles: f64, across: f64, up: f64) -> Result<Size, Error> {
        let (p, scene) = (self.order(model) as f64, model.scene);
        let modes = 2 * model
            .lattice
            .highest_mode(model.top.gap, self.error())
            .map_err(|error| Part::Top.invalid(error))?
            + 1;
        let (top, side, unknowns) = (across * p, up * p, triangles * p * p / 2.0);
        let own = side + top.min(1.25 * (modes as f64 + 30.0));
        let patches = || model.geometry.layout.patches.iter().map(|patch| patch.count as f64);
        let coupled: f64 = patches().map(|count| count * own + side).sum();
        let rims: f64 =
            patches().chain([1.0]).map(|count| (count * top + 2.0 * side).powi(2)).sum();
        let complex = if model.wall.admittance().re > 0.0 { 1.5 } else { 1.0 };
        let factors = 8.0
            * complex
            * (triangles * p * p * (p * p / 4.0 + 2.0 * p + 5.0 * triangles.log2()) + 4.0 * rims);
        let nodes = if model.reach().is_some() { 100.0 } else { 4.0 };
        let per_source = 4.0 * coupled + 2.0 * unknowns + 200.0 * own;
        let dense = 16.0
            * (nodes * own * (own + modes as f64)
                + 3.5 * coupled * coupled
                + per_source * model.sources.len() as f64);
        // The level before this one is held at the same time, and is about half as large.
        let memory = 1.5 * (factors + dense) / 1e9;
        let tall = scene.top.is_some() && up > 2.0 * across;
        if tall { Part::Top } else { Part::Memory }.require(memory <= scene.memory, || {
            let advice = if tall { "lower top" } else { "lower the wavenumber, the defects' width or the grooves' depth, loosen the tolerance" };
            format!("the solve would need about {memory:.1} GB of memory, and the limit is {} GB; {advice}, or raise memory in [solver]", scene.memory)
        })?;
        Ok(Size {
            order: self.order(model),
            triangles: triangles as usize,
            unknowns: unknowns as usize,
            modes,
            top: model.top.height / model.scale,
            memory,
        })
    }
}

impl Meshed {
    pub fn discretisation(self, model: &Model) -> Discretisation {
        let cells = model.geometry.layout.patches.iter().map(|patch| patch.range());
        let mut discretisation = Discretisation::new(
            model.lattice,
            self.meshes.plain,
            self.size.order,
            model.top.gap,
            self.level.error(),
        );
        discretisation.wall = model.wall;
        discretisation.patches = cells.zip(self.meshes.patches).collect();
        discretisation.reach = model.reach();
        discretisation.memory = (0.4e9 * model.scene.memory) as usize;
        discretisation
    }
}
