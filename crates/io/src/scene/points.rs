//! One solve for one or several points of a sweep.

use super::SceneFile;
use crate::{Error, Record};
use blochscat::internal::SharedMeshes;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

impl SceneFile {
    /// The most angles that should share one solve.
    pub fn most_angles(&self) -> usize {
        (64 / self.lights.len().max(1)).max(1)
    }

    /// Solves the scene of [`Self::scene_at`]. There is a record for each of `angles`, or one if
    /// there are none. A record that misses the tolerance says why.
    pub fn solve_at(
        &self,
        settings: &[(&str, f64)],
        angles: &[f64],
        derivatives: &[String],
        stop: &Arc<AtomicBool>,
    ) -> Vec<Result<Record, Error>> {
        self.solve_sharing(settings, angles, derivatives, stop, None)
    }

    /// The same on `shared` meshes, if they suit the scene.
    #[doc(hidden)]
    pub fn solve_sharing(
        &self,
        settings: &[(&str, f64)],
        angles: &[f64],
        derivatives: &[String],
        stop: &Arc<AtomicBool>,
        shared: Option<Arc<SharedMeshes>>,
    ) -> Vec<Result<Record, Error>> {
        let scene = match self.scene_at(settings, angles, derivatives) {
            Ok(scene) => scene.stop_on(stop.clone()).sharing(shared),
            Err(error) => return vec![Err(error); angles.len().max(1)],
        };
        let (solution, message) = match scene.solve() {
            Ok(solution) => (solution, None),
            Err(blochscat::Error::NotConverged { best, reason, .. })
                if angles.len() < 2 || derivatives.is_empty() =>
            {
                (*best, Some(reason))
            }
            // One bad angle must not cost the others their results or their derivatives.
            Err(_) if angles.len() > 1 => {
                let alone = |&angle: &f64| self.solve_at(settings, &[angle], derivatives, stop);
                return angles.iter().flat_map(alone).collect();
            }
            Err(error) => return vec![Err(self.explain(error))],
        };
        let record = |results| Ok(Record::new(&solution, results, self.tolerance, message.clone()));
        solution.results.chunks(self.lights.len().max(1)).map(record).collect()
    }
}
