//! Derivatives on the random scenes with materials, against extrapolated differences of tight solves.

use super::compare::{modes, shares, sure_modes};
use super::draw::Draw;
use super::outcome::Outcome;
use super::{Case, best};
use blochscat::{Complex64, Parameter, Scene, SourceResult};
use blochscat_linalg::largest;
use std::sync::Arc;

/// The step of the differences, as a change of phase. Their own error is about its fourth power.
const STEP: f64 = 0.002;
/// A second try takes a step so many times as long.
const WIDER: f64 = 8.0;
/// The tolerance of their solves, over that of the scene.
const TIGHTER: f64 = 1e-4;

/// With the first `count` modes.
fn lists(result: &SourceResult, count: usize) -> Vec<Vec<Complex64>> {
    let orders = || result.orders.iter().chain(&result.orders_below);
    let efficiencies = orders().map(|order| order.efficiency.into());
    vec![
        result.probes.iter().flat_map(|probe| [probe.total, probe.scattered]).collect(),
        result.far_field.iter().map(|far| far.amplitude).collect(),
        result.far_field_below.iter().map(|far| far.amplitude).collect(),
        result.flux.iter().map(|flux| flux.power.into()).collect(),
        orders()
            .map(|order| order.amplitude)
            .chain(modes(result).into_iter().take(count).flatten())
            .collect(),
        efficiencies.chain(shares(result)).collect(),
    ]
}

/// The scene with this `seed`. Its parameter bends all shapes, changes all materials, or is the
/// wavelength. Errors and estimates are divided by 10, which a derivative is allowed.
pub(super) fn outcome(seed: u64) -> Outcome {
    let (kind, tolerance) = ((seed % 4) as usize, 10f64.powi(-4 - (seed / 4 % 3) as i32));
    // Round numbers make shapes touch, and they have no derivative then.
    let (case, varied) = Case::drawn(Draw::new(3 * seed + 1, seed % 5 == 4));
    let shares =
        move |value: f64| [kind < 2, kind == 2, kind == 3].map(|varies| value * f64::from(varies));
    let scene = Arc::new(move |value: f64| varied(shares(value)).tolerance(tolerance));
    let name = ["shapes", "shapes", "materials", "wavelength"][kind];
    let outcome =
        Outcome::new(seed, case.wall, format!("{} by {name}", case.description), tolerance);
    let varied = scene.clone();
    let (solution, shortfall) =
        match best(&scene(0.0).derivative(Parameter::new(name, 0.0, move |value| varied(value)))) {
            Ok(found) => found,
            Err(error) => return outcome.failed(error),
        };
    let rates = solution.results.iter().map(|result| result.derivatives[0].rates.as_ref().ok());
    let Some(rates) = rates.collect::<Option<Vec<_>>>() else {
        return outcome.failed(shortfall.unwrap_or_default());
    };
    let estimate = largest(rates.iter().map(|rate| rate.error_estimate)) / 10.0;
    let (outcome, count) = (outcome.solved(estimate, shortfall), sure_modes(&solution));
    let found: Vec<Vec<Complex64>> =
        rates.into_iter().flat_map(|result| lists(result, count)).collect();
    let values: Vec<Vec<Complex64>> =
        solution.results.iter().flat_map(|result| lists(result, count)).collect();
    // The step follows the fastest list. One that hardly moves is measured against its own size.
    let rate = largest(
        found.iter().zip(&values).map(|(rates, value)| size(rates) / size(value).max(1e-3)),
    )
    .max(10.0);
    let judge = Judge { scene: &*scene, tolerance, count, found, values };
    let Some(mut verdict) = judge.with_step(STEP / rate) else { return outcome };
    // A gap that the judge's own solves can account for says nothing of the solver.
    if verdict.error > estimate && verdict.doubt > verdict.error / 3.0 {
        let wider = judge.with_step(WIDER * STEP / rate);
        verdict = wider.filter(|wider| wider.doubt < verdict.doubt).unwrap_or(verdict);
    }
    Outcome { error: verdict.error, doubt: verdict.doubt, ..outcome }
}

fn size(list: &[Complex64]) -> f64 {
    largest(list.iter().map(|value| value.norm()))
}

/// The derivatives that were `found`, and the `values` themselves, in lists.
struct Judge<'a> {
    scene: &'a dyn Fn(f64) -> Scene,
    tolerance: f64,
    /// The modes that are compared.
    count: usize,
    found: Vec<Vec<Complex64>>,
    values: Vec<Vec<Complex64>>,
}

/// The gap between the derivatives and the differences, and the error that those may have.
#[derive(Clone, Copy)]
struct Verdict {
    error: f64,
    doubt: f64,
}

impl Judge<'_> {
    /// The lists at this `value` of the parameter, and their error estimate.
    fn solve(&self, value: f64) -> Option<(Vec<Vec<Complex64>>, f64)> {
        let (scene, count) = ((self.scene)(value).tolerance(TIGHTER * self.tolerance), self.count);
        let solution = best(&scene.memory(Outcome::JUDGE_MEMORY)).ok()?.0;
        let lists: Vec<Vec<Complex64>> =
            solution.results.iter().flat_map(|result| lists(result, count)).collect();
        let is_alike = lists.iter().map(Vec::len).eq(self.found.iter().map(Vec::len));
        is_alike.then_some((lists, solution.error_estimate))
    }

    /// By differences of fourth order. They divide the solves' errors by the `step`, and their own
    /// error is about the square of that of second order.
    fn with_step(&self, step: f64) -> Option<Verdict> {
        let sides = [-2.0, -1.0, 1.0, 2.0].into_iter().map(|steps| self.solve(steps * step));
        let sides = sides.collect::<Option<Vec<_>>>()?;
        let noise = (sides[0].1 + 8.0 * (sides[1].1 + sides[2].1) + sides[3].1) / (12.0 * step);
        let mut verdict = Verdict { error: 0.0, doubt: 0.0 };
        for (index, found) in self.found.iter().enumerate() {
            let at = |side: usize, i: usize| sides[side].0[index][i];
            let rough = |i: usize| (at(2, i) - at(1, i)) / (2.0 * step);
            let exact = |i: usize| (4.0 * rough(i) - (at(3, i) - at(0, i)) / (4.0 * step)) / 3.0;
            let unit = if index % 6 < 4 { size(&self.values[index]) } else { 1.0 };
            let scale = size(found).max(0.1 * unit).max(f64::MIN_POSITIVE);
            let off = |list: &dyn Fn(usize) -> Complex64| {
                largest((0..found.len()).map(|i| (list(i) - exact(i)).norm())) / scale
            };
            let doubt = noise * unit / scale + off(&rough).powi(2);
            verdict.error = largest([verdict.error, off(&|i| found[i]) / 10.0]);
            verdict.doubt =
                largest([verdict.doubt, if found.is_empty() { 0.0 } else { doubt / 10.0 }]);
        }
        Some(verdict)
    }
}
