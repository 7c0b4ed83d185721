//! Two bands that cross at the edge or the centre of the zone.
//!
//! They do so when a structure is flat, repeats within its period or has a glide symmetry. Any mesh
//! opens a tiny gap there, so no level converges. But the true results are smooth in k, and are
//! extrapolated from a few wavenumbers beside the crossing. No sample could show a true gap that
//! is narrow, so the symmetry must be exact, and must be one that keeps these two bands apart.

use crate::answer::Answer;
use crate::extrapolate::extrapolated;
use crate::level::Level;
use crate::mesher::Mesher;
use crate::model::Model;
use crate::{Derivative, Error, Solution, Source};
use blochscat_coupled::Watch;
use blochscat_linalg::largest;

use blochscat_scatter::Grating;
use blochscat_tiling::internal::Likeness;

/// Poles this near to the zone's edge or centre, in zones, lose digits as the square of the distance.
const NEAR: f64 = 1e-4;
/// The samples must not reach an anomaly, which is therefore at least this far away.
const CLEAR: f64 = 2e-2;
/// A symmetry must hold to this share of the period. A flaw opens a gap of about its own size.
const EXACT: f64 = 1e-12;
/// The step between samples, in zones, and the most that it may turn a phase across the scene.
const STEP: f64 = 1e-3;
const TURN: f64 = 0.03;
/// The polynomial through six samples, at the next step. Without the last one it would be the
/// second row.
const WEIGHTS: [[f64; 6]; 2] =
    [[6.0, -15.0, 20.0, -15.0, 6.0, -1.0], [5.0, -10.0, 10.0, -5.0, 1.0, 0.0]];
/// The sum of the first row's magnitudes.
const AMPLIFICATION: f64 = 63.0;
/// Samples that are less smooth than this show a true band edge.
const SMOOTH: f64 = 1e-2;

/// Whether two bands cross here by a symmetry, and no resonance lies on that crossing.
pub(crate) fn is_near(model: &Model, grating: &Grating, answer: &Answer) -> bool {
    let is_clear = |at: f64| grating.branch_points().iter().all(|b| (b - at).abs() > CLEAR);
    let has_pole = |at: f64| grating.poles().iter().any(|pole| (pole - at).norm() < NEAR);
    let crosses = |&at: &f64| has_pole(at) && is_clear(at) && is_protected(model, grating, at);
    let Some(at) = [0.0, 0.5].into_iter().find(crosses) else { return false };
    // A pole much nearer than the samples would not show in them. Light along the crossing itself
    // sees its two modes, which are dark.
    let is_along = |(half, angle): (usize, f64)| {
        let beyond = (model.light_lines()[half] * angle.to_radians().sin()).abs() - at;
        (beyond - beyond.round()).abs() < NEAR
    };
    let (least, is_lit_along) = (step(model) / 10.0, model.directions().any(is_along));
    let mut detunings = (0..answer.sources.len()).map(|index| answer.detunings(model, index));
    detunings.all(|from| from.defects > least && (from.grating > least || is_lit_along))
}

/// The same where a guided source has found no mode, which the mesh's own gap may have swallowed.
pub(crate) fn hides_mode(model: &Model, level: Level, watch: &dyn Watch) -> bool {
    // No plane wave need have the mode's wavenumber along the grooves, to stand in for it.
    if model.media.optics.has_both {
        return false;
    }
    let mut scene = model.scene.clone();
    scene.sources.iter_mut().filter(|s| s.is_guided()).for_each(|s| *s = Source::plane(17.0));
    let Ok(model) = Model::new(&scene) else { return false };
    let meshes = Mesher::alone(&model).discretise(level);
    let solved = meshes.and_then(|meshes| Answer::new(&model, level, &meshes, &[], watch));
    solved.is_ok_and(|(answer, grating)| is_near(&model, &grating, &answer))
}

/// Whether a symmetry keeps the mode at α = `at` from its mirror image, and from all light.
///
/// A structure that repeats m times couples only the orders ξ + mj.
fn is_protected(model: &Model, grating: &Grating, at: f64) -> bool {
    let (tiling, xi) = (&model.geometry.tiling, grating.strongest_order(at).abs());
    let same = |a: usize, b: usize| model.media.are_same(a, b);
    let likeness = Likeness { same: &same, slack: EXACT };
    let is_dark =
        |times: f64| (xi - times * (xi / times).round()).abs() > largest(model.light_lines());
    let between = (2.0 * xi).round() as u32;
    let protects = |times: u32| {
        !between.is_multiple_of(times) && is_dark(times.into()) && tiling.repeats(times, likeness)
    };
    (2..2 * between + 9).any(protects) || at == 0.5 && is_dark(1.0) && tiling.glides(likeness)
}

/// The relative step in k between samples.
fn step(model: &Model) -> f64 {
    (TURN / (model.placed.span[1] - model.placed.span[0]).abs()).clamp(NEAR, STEP) / model.fastest
}

/// The solution at the crossing, if the samples that `solve` gives are smooth.
pub(crate) fn extrapolate(
    model: &Model,
    solve: impl Fn(&Model) -> Result<Solution, Error>,
) -> Option<Solution> {
    let (scene, step) = (model.scene, step(model));
    let sample = |index: u8| {
        let beside = scene.clone().wavenumber(scene.wavenumber * (1.0 - f64::from(index) * step));
        let mut beside = beside.tolerance((scene.tolerance / (2.0 * AMPLIFICATION)).max(1e-12));
        beside.parameters.clear();
        match solve(&Model::new(&beside).ok()?) {
            Err(Error::NotConverged { best, .. }) => Some(*best),
            other => other.ok(),
        }
    };
    let samples: Vec<Solution> = (1..=6).map(sample).collect::<Option<_>>()?;
    let noise = AMPLIFICATION * largest(samples.iter().map(|sample| sample.error_estimate));
    let (mut solution, change) = extrapolated(samples, WEIGHTS, scene.grid.is_some())?;
    model.relist(&mut solution);
    solution.error_estimate = change + noise;
    let why = "two bands cross at this wavenumber; give the true period, or move the wavenumber";
    let names = scene.parameters.iter().map(|parameter| parameter.name());
    let missing = names.map(|name| Derivative::new(name, Err(why.to_owned())));
    for result in &mut solution.results {
        (result.error_estimate, result.derivatives) = (change + noise, missing.clone().collect());
    }
    (change < SMOOTH).then_some(solution)
}
