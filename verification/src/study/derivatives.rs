//! Derivatives on the random scenes with materials, against extrapolated differences of tight solves.

use super::{Case, Outcome, best};
use blochscat::{Complex64, Parameter, SourceResult};
use blochscat_linalg::largest;
use std::sync::Arc;

/// The step of the differences, as a change of phase. Their own error is about its fourth power.
const STEP: f64 = 0.002;
/// The tolerance of their solves, over that of the scene.
const TIGHTER: f64 = 1e-4;

fn lists(result: &SourceResult) -> Vec<Vec<Complex64>> {
    let orders = || result.orders.iter().chain(&result.orders_below);
    let powers = result
        .power
        .iter()
        .flat_map(|p| [p.emitted, p.radiated, p.radiated_below, p.guided, p.absorbed]);
    let launched = result.launched.iter().flat_map(|own| [own.plus_x, own.minus_x]);
    let shares =
        orders().map(|own| own.efficiency).chain(result.absorbed_by.iter().map(|own| own.share));
    let modes = result.modes.iter().flat_map(|own| [own.reflection, own.transmission]);
    vec![
        result.probes.iter().flat_map(|own| [own.total, own.scattered]).collect(),
        result.far_field.iter().map(|own| own.amplitude).collect(),
        result.far_field_below.iter().map(|own| own.amplitude).collect(),
        result.flux.iter().map(|own| own.power.into()).collect(),
        orders().map(|own| own.amplitude).chain(modes).collect(),
        shares.chain(powers).chain(launched).map(Complex64::from).collect(),
    ]
}

/// The scene with this `seed`. Its parameter bends all shapes, changes all materials, or is the
/// wavelength. Errors and estimates are divided by 10, which a derivative is allowed.
pub(super) fn outcome(seed: u64) -> Outcome {
    let (kind, tolerance) = ((seed % 4) as usize, 10f64.powi(-4 - (seed / 4 % 3) as i32));
    // Round numbers make shapes touch, and they have no derivative then.
    let (case, varied) = Case::drawn(3 * seed + 1, seed % 5 == 4);
    let shares =
        move |value: f64| [kind < 2, kind == 2, kind == 3].map(|own| value * f64::from(own));
    let scene = Arc::new(move |value: f64| varied(shares(value)).tolerance(tolerance));
    let name = ["shapes", "shapes", "materials", "wavelength"][kind];
    let outcome =
        Outcome::failed(seed, case.wall, format!("{} by {name}", case.description), tolerance);
    let own = scene.clone();
    let (solution, shortfall) =
        match best(&scene(0.0).derivative(Parameter::new(name, 0.0, move |value| own(value)))) {
            Ok(found) => found,
            Err(error) => return Outcome { shortfall: Some(error.to_string()), ..outcome },
        };
    let rates = solution.results.iter().map(|own| own.derivatives[0].rates.as_ref().ok());
    let Some(rates) = rates.collect::<Option<Vec<_>>>() else {
        return Outcome { shortfall, ..outcome };
    };
    let estimate = largest(rates.iter().map(|own| own.error_estimate)) / 10.0;
    let found: Vec<Vec<Complex64>> = rates.into_iter().flat_map(lists).collect();
    let values: Vec<Vec<Complex64>> = solution.results.iter().flat_map(lists).collect();
    let size = |list: &[Complex64]| largest(list.iter().map(|own| own.norm()));
    // The step follows the fastest list. One that hardly moves is measured against its own size.
    let rate =
        largest(found.iter().zip(&values).map(|(own, value)| size(own) / size(value).max(1e-3)))
            .max(10.0);
    let step = STEP / rate;
    let side = |steps: f64| {
        let solution =
            best(&scene(steps * step).tolerance(TIGHTER * tolerance).memory(12.0)).ok()?.0;
        let lists: Vec<Vec<Complex64>> = solution.results.iter().flat_map(lists).collect();
        lists
            .iter()
            .map(Vec::len)
            .eq(found.iter().map(Vec::len))
            .then_some((lists, solution.error_estimate))
    };
    let Some(sides) = [-2.0, -1.0, 1.0, 2.0].into_iter().map(side).collect::<Option<Vec<_>>>()
    else {
        return Outcome { estimate, shortfall, ..outcome };
    };
    let error = |(index, own): (usize, &Vec<Complex64>)| {
        let at = |side: usize, i: usize| sides[side].0[index][i];
        let exact =
            |i: usize| (8.0 * (at(2, i) - at(1, i)) - (at(3, i) - at(0, i))) / (12.0 * step);
        let gap = largest(own.iter().enumerate().map(|(i, value)| (value - exact(i)).norm()));
        if gap == 0.0 {
            0.0
        } else {
            gap / size(own).max(0.1 * if index % 6 < 4 { size(&values[index]) } else { 1.0 })
        }
    };
    let error = largest(found.iter().enumerate().map(error)) / 10.0;
    Outcome { estimate, shortfall, error, doubt: largest(sides.iter().map(|own| own.1)), ..outcome }
}
