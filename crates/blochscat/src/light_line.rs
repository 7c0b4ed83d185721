//! A medium that is on its light line, as air is under light from glass at some round angles.
//!
//! Its meshes get a little slack; see `design/src/light_line.rs`. The results are smooth in that, and are
//! extrapolated to none from three solves, or four.

use crate::extrapolate::extrapolated;
use crate::{Error, Scene, Solution};
use blochscat_linalg::largest;

/// The parabola through the slacks 1, 2 and 3, at 0; and the line through the first two.
const PARABOLA: [[f64; 3]; 2] = [[3.0, -3.0, 1.0], [2.0, -1.0, 0.0]];
/// The cubic through four, and that parabola.
const CUBIC: [[f64; 4]; 2] = [[4.0, -6.0, 4.0, -1.0], [3.0, -3.0, 1.0, 0.0]];

impl Scene {
    /// Its square must be well below the tolerance, and so must rounding over it.
    pub(crate) fn slack(&self) -> f64 {
        self.slacks * (0.01 * self.tolerance.sqrt()).clamp(1e-5, 1e-4)
    }
}

/// That of `scene`, if `solve` gives each of those. It comes with why one of them falls short, if
/// any does.
pub(crate) fn on_light_line(
    scene: &Scene,
    solve: impl Fn(&Scene) -> Result<Solution, Error>,
) -> Result<(Solution, Option<String>), Error> {
    let (mut samples, mut shortfall) = (Vec::new(), None);
    let mut sample = |slacks: f64| {
        let mut sample = scene.clone().pictures(scene.pictures && slacks == 1.0);
        sample.slacks = slacks;
        match solve(&sample) {
            Err(Error::NotConverged { best, reason }) => {
                shortfall = Some(reason);
                Ok(*best)
            }
            other => other,
        }
    };
    samples.extend([sample(1.0)?, sample(2.0)?, sample(3.0)?]);
    let mut found = extrapolated(samples.clone(), PARABOLA, scene.grid.is_some());
    if found.as_ref().is_some_and(|(_, change)| *change > scene.tolerance) {
        samples.push(sample(4.0)?);
        found = extrapolated(samples.clone(), CUBIC, scene.grid.is_some());
    }
    // The meshes are the same, so only rounding is magnified, and that shows in the change.
    let own = largest(samples.iter().map(|sample| sample.error_estimate));
    let (mut solution, change) = found.unwrap_or_else(|| (samples.swap_remove(0), 1.0));
    solution.error_estimate = largest([own, change]);
    solution.results.iter_mut().for_each(|result| result.error_estimate = solution.error_estimate);
    let reason =
        shortfall.or((change > scene.tolerance).then(|| crate::reason::LIGHT_LINE.to_owned()));
    Ok((solution, reason))
}
