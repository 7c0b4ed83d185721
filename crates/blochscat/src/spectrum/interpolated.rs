//! Any scene along the wavenumber, from solves at some of its points.
//!
//! The points between two samples are [interpolated](super::window) from the nearest ones. Where
//! that cannot be certified, the point in their middle becomes a sample. So a narrow line, a kink in
//! an index table or an order that sets in costs some solves, and no accuracy.

use super::window::{Light, Sample, Window};
use super::{SceneAt, Tell, share_at};
use crate::model::Model;
use crate::shared::SharedMeshes;
use crate::{Solution, side_by_side};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The samples to begin with.
const FIRST: usize = 11;
/// One of so many gaps that miss gets a sample in each round.
const WORST: usize = 8;
/// Beyond this share of the points, the rest are left to be solved as any others are.
const MOST: f64 = 0.6;
/// Up to this ratio of wavenumbers, neighbouring samples share their meshes.
const SHARING: f64 = 1.5;
/// A pole must be so many times further from two samples than they are from each other. That allows
/// for a detuning that is three times too high.
const CLEAR: f64 = 1.5;

/// Whether every pole of `model` would show in a detuning, or else in the results.
///
/// Noise drives only what is meshed. A mode in the flat layers beyond is coupled to that, and to the
/// light, by no less than e^{−2 Σ k|n|d}.
pub(super) fn suits(model: &Model) -> bool {
    let layers = model.geometry.tiling.crossings.windows(2);
    let beyond =
        layers.filter(|faces| !model.is_meshed(faces[0].0) || !model.is_meshed(faces[1].0));
    let depth = beyond.map(|faces| {
        let index = model.media.medium(faces[0].1).map_or(0.0, |medium| medium.index.norm());
        model.lattice.wavenumber() * index * (faces[1].0 - faces[0].0)
    });
    (-2.0 * depth.sum::<f64>()).exp() > model.scene.tolerance
}

/// Tells the solutions at `values`, whose wavenumbers descend, by their places. It may leave some out.
/// `sample` solves at one value, and may use the meshes that it is given.
pub(super) fn solve(
    values: &[f64],
    scene_at: SceneAt,
    sample: impl Fn(f64, Option<Arc<SharedMeshes>>) -> Option<Solution> + Sync,
    tell: Tell,
) {
    let light = |&value: &f64| Some(Light::of(&Model::new(&share_at(scene_at, 0, value)?).ok()?));
    let Some(lights) = values.par_iter().map(light).collect::<Option<Vec<Light>>>() else { return };
    let wavenumbers = Vec::from_iter(lights.iter().map(|light| light.wavenumber));
    // The meshes of all samples are kept to the end.
    let is_narrow = wavenumbers[0] <= SHARING * wavenumbers[values.len() - 1];
    let meshes =
        if is_narrow { SharedMeshes::along(&wavenumbers) } else { vec![None; values.len()] };
    // The first samples are denser towards the ends, as Chebyshev's are, but less so.
    let first = (0..FIRST).map(|n| {
        let even = n as f64 / (FIRST - 1) as f64;
        let share = (even + (1.0 - (std::f64::consts::PI * even).cos()) / 2.0) / 2.0;
        (share * (values.len() - 1) as f64).round() as usize
    });
    let on_anomalies = (0..values.len()).filter(|&place| lights[place].is_on_anomaly());
    let mut due = Vec::from_iter(BTreeSet::from_iter(first.chain(on_anomalies)));
    // A solve that falls short is no sample, and nothing beside it is interpolated.
    let (mut samples, mut done) = (BTreeMap::<usize, Option<Sample>>::new(), BTreeSet::new());
    while !due.is_empty() && (samples.len() + due.len()) as f64 <= MOST * values.len() as f64 {
        samples.extend(side_by_side(due, |place| {
            let solution = sample(values[place], meshes[place].clone());
            tell(Vec::from_iter(solution.clone().map(|solution| (place, solution))));
            (place, solution.map(|solution| Sample::new(place, solution)))
        }));
        let all = Vec::from_iter(samples.values().map(Option::as_ref));
        let runs = all.chunk_by(|a, b| a.zip(*b).is_some_and(|(a, b)| a.is_like(b)));
        let runs = Vec::from_iter(runs.map(|run| Vec::from_iter(run.iter().flatten().copied())));
        let gaps = all.windows(2).filter_map(|ends| Some([ends[0]?, ends[1]?]));
        let gaps =
            Vec::from_iter(gaps.filter(|[a, b]| b.place > a.place + 1 && !done.contains(&a.place)));
        let fill = |&[a, b]: &[&Sample; 2]| {
            let apart = (wavenumbers[a.place] / wavenumbers[b.place]).ln();
            let is_clear = [a, b].iter().all(|end| end.solution.detuning >= CLEAR * apart);
            let window = runs
                .iter()
                .find_map(|run| Window::after(a.place, run, &lights))
                .filter(|_| is_clear);
            let solutions = window.ok_or(f64::INFINITY).and_then(|window| window.fill());
            solutions.map(|solutions| tell(relisted(solutions, values, scene_at)))
        };
        let outcomes = Vec::from_par_iter(gaps.par_iter().map(fill));
        let mut missed = Vec::new();
        for (ends, outcome) in gaps.into_iter().zip(outcomes) {
            match outcome {
                Ok(()) => _ = done.insert(ends[0].place),
                Err(error) => missed.push((ends.map(|end| end.place), error)),
            }
        }
        due = middles(missed);
    }
}

/// Those of the worst gaps. A sample also helps the gaps beside its own, so those wait.
fn middles(mut missed: Vec<([usize; 2], f64)>) -> Vec<usize> {
    let width = |[from, to]: [usize; 2]| to - from;
    missed.sort_by(|a, b| b.1.total_cmp(&a.1).then(width(b.0).cmp(&width(a.0))));
    let (mut taken, mut middles) = (BTreeSet::new(), Vec::new());
    let most = missed.len().div_ceil(WORST);
    for ([from, to], _) in missed {
        if middles.len() < most && !taken.contains(&from) && !taken.contains(&to) {
            taken.extend([from, to]);
            middles.push(from.midpoint(to));
        }
    }
    middles
}

/// With the labels of their modes, which follow from the numbers.
fn relisted(
    mut solutions: Vec<(usize, Solution)>,
    values: &[f64],
    scene_at: SceneAt,
) -> Vec<(usize, Solution)> {
    solutions.retain_mut(|(place, solution)| {
        let has_modes = solution.guided_modes.len() + solution.leaky_modes.len() > 0;
        let relist = |scene| Model::new(&scene).map(|model| model.relist(solution)).ok();
        !has_modes || share_at(scene_at, 0, values[*place]).and_then(relist).is_some()
    });
    solutions
}
