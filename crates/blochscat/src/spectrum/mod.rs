//! Many points that differ only in their light, for the price of a few solves.
//!
//! A run of points that one pair of meshes serves is a *band*. On each of the two levels its
//! operators are projected on a few fields, and a point is then solved and judged as any other is.
//! One whose estimate misses the tolerance is solved directly.

mod band;
mod projected;

pub use band::Band;

use crate::{Error, Scene, Solution, side_by_side};

/// The scene at a value of the key that is swept, if there is one.
pub type SceneAt<'a> = &'a (dyn Fn(f64) -> Option<Scene> + Sync);

impl Scene {
    /// The solutions at many `wavenumbers`, in their order. Each meets the tolerance or says why not, as
    /// that of [`solve`](Self::solve) does, but they share a reduced model wherever that is faster.
    pub fn spectrum(&self, wavenumbers: &[f64]) -> Vec<Result<Solution, Error>> {
        let at = |k: f64| self.clone().retuned(k);
        let mut found = Vec::from_iter(wavenumbers.iter().map(|_| None));
        for band in Band::all(wavenumbers, &|k| Some(at(k)), 1) {
            band.prepare(&|k| Some(at(k)));
            let solved = side_by_side(band.points.clone(), |index| {
                band.solve(wavenumbers[index], &|k| Some(at(k)))
            });
            band.points.iter().zip(solved).for_each(|(&index, solution)| found[index] = solution);
        }
        let points = wavenumbers.iter().copied().zip(found).collect();
        side_by_side(points, |(k, found): (f64, Option<Solution>)| {
            found.map_or_else(|| at(k).solve(), Ok)
        })
    }
}
