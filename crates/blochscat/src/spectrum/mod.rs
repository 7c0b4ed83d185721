//! Many points that differ only in their light, for the price of a few solves.
//!
//! The points that share a reduced model are a *band*. A perfect grating under plane waves is
//! [projected] on a few fields, and each point is then solved and judged as any other is. Every other
//! scene is [interpolated] between some of its points. A point whose estimate misses the tolerance is
//! solved directly.

mod band;
mod interpolated;
mod needs;
mod projected;
mod window;

pub use band::Band;

use crate::{Error, Scene, Solution, side_by_side};
use std::sync::OnceLock;

/// The scene at a value of the key that is swept, if there is one.
pub type SceneAt<'a> = &'a (dyn Fn(f64) -> Option<Scene> + Sync);

/// Gets some solutions, each with an index.
pub type Tell<'a> = &'a (dyn Fn(Vec<(usize, Solution)>) + Sync);

/// The share with this `index` of the scene at a `value`.
fn share_at(scene_at: SceneAt, index: usize, value: f64) -> Option<Scene> {
    Some(scene_at(value)?.shares().ok()?.into_iter().nth(index)?.scene)
}

impl Scene {
    /// The solutions at many `wavenumbers`, in their order. Each meets the tolerance or says why not, as
    /// that of [`solve`](Self::solve) does, but they share a reduced model wherever that is faster.
    pub fn spectrum(&self, wavenumbers: &[f64]) -> Vec<Result<Solution, Error>> {
        let at = |k: f64| self.clone().retuned(k);
        let found = Vec::from_iter(wavenumbers.iter().map(|_| OnceLock::new()));
        let keep = |solved: Vec<(usize, Solution)>| {
            solved.into_iter().for_each(|(index, solution)| _ = found[index].set(solution))
        };
        let scene_at = |k| Some(at(k));
        let bands = Band::all(wavenumbers, &scene_at, 1);
        side_by_side(bands, |band| band.solve(&band.points(), &scene_at, &keep));
        let points = wavenumbers.iter().zip(found.into_iter().map(OnceLock::into_inner));
        side_by_side(points.collect(), |(&k, found)| found.map_or_else(|| at(k).solve(), Ok))
    }
}
