//! What a scene's sources and results need of the solver.

use super::Model;
use crate::Scene;

/// A mode that an end leaves out reaches the orders only after it has come back from there, and is
/// scattered twice. So it must fall by √error/contrast, or with a margin by these powers of the two.
const FALL: [f64; 2] = [0.65, 1.5];
/// It always falls by this much.
const LEAST_FALL: f64 = 0.2;

impl Model<'_> {
    /// How far the modes that the ends leave out must fall, for this `error`.
    pub fn fall(&self, error: f64) -> f64 {
        if self.wants_only_orders() {
            (error.powf(FALL[0]) / self.contrast.powf(FALL[1])).min(LEAST_FALL)
        } else {
            error
        }
    }

    /// The distance over which the rule in α must hold, if a rule is needed at all.
    pub fn reach(&self) -> Option<f64> {
        if self.has_local_loads() {
            Some(self.placed.span[1] - self.placed.span[0])
        } else {
            self.seeks_modes.then_some(0.0)
        }
    }

    /// Whether the scene is more than plane waves on a perfect grating.
    pub fn has_local_loads(&self) -> bool {
        self.has_defects() || !self.has_only_plane_waves()
    }

    pub fn has_only_plane_waves(&self) -> bool {
        has_only_plane_waves(self.scene)
    }

    /// Whether nothing is asked but the orders of a perfect grating, and what it absorbs.
    pub fn wants_only_orders(&self) -> bool {
        let reads_nothing = self.placed.probes.is_empty() && self.placed.lines.is_empty();
        !self.has_local_loads() && !self.seeks_modes && reads_nothing
    }

    /// Whether a probe, a line, a grid or a point source lies in the meshes, or as near to them as
    /// the relief does.
    pub fn is_read_inside(&self) -> bool {
        let top = self.top.height + self.top.exterior.gap;
        let bottom =
            self.bottom.as_ref().map_or(f64::MIN, |bottom| bottom.height - bottom.exterior.gap);
        let points = self.placed.probes.iter().chain(&self.placed.emitters).map(|at| [at[1]; 2]);
        let mut ranges = points.chain(self.placed.lines.iter().map(|[a, b]| [a[1], b[1]]));
        self.scene.grid.is_some() || ranges.any(|[a, b]| a.min(b) < top && a.max(b) > bottom)
    }

    /// Whether anything may be read or loaded inside the meshes of the defects.
    pub fn enters_patches(&self) -> bool {
        let scene = self.scene;
        self.is_read_inside() || scene.pictures || scene.rings || !scene.parameters.is_empty()
    }
}

pub(super) fn has_only_plane_waves(scene: &Scene) -> bool {
    scene.sources.iter().all(|source| source.plane_angle().is_some())
}
