//! The true error of a solution. It shares no code with the estimate that it checks.

use blochscat::{Complex64, FarField, Flux, List, Order, Solution, SourceResult};
use blochscat_linalg::largest;

/// The largest difference over the largest magnitude of the second values.
pub fn relative(pairs: impl Iterator<Item = (Complex64, Complex64)> + Clone) -> f64 {
    let difference = largest(pairs.clone().map(|(a, b)| (a - b).norm()));
    if difference == 0.0 {
        0.0
    } else {
        largest([difference / largest(pairs.map(|(_, b)| b.norm()))])
    }
}

fn lists(result: &SourceResult) -> [(List, Vec<Complex64>); 5] {
    let far = |values: &[FarField]| values.iter().map(|far| far.amplitude).collect();
    [
        (List::Probes, result.probes.iter().map(|probe| probe.total).collect()),
        (List::FarField, far(&result.far_field)),
        (List::FarFieldBelow, far(&result.far_field_below)),
        (List::Flux, result.flux.iter().map(|flux| flux.power.into()).collect()),
        (
            List::ScatteringWidth,
            result
                .scattering_width
                .iter()
                .flat_map(|own| [own.above.into(), own.below.into()])
                .collect(),
        ),
    ]
}

/// The results whose error is absolute, but for the efficiencies. Modes count from the most tightly
/// bound, since one that is hardly bound at all may be missing.
fn shares(result: &SourceResult) -> Vec<Complex64> {
    let powers = result
        .power
        .iter()
        .flat_map(|p| [p.emitted, p.radiated, p.radiated_below, p.guided, p.absorbed]);
    let absorbed =
        result.absorbed.into_iter().chain(result.absorbed_by.iter().map(|own| own.share));
    let launched = result.launched.iter().rev().flat_map(|own| [own.plus_x, own.minus_x]);
    let modes = result.modes.iter().rev().flat_map(|own| [own.reflection, own.transmission]);
    powers.chain(absorbed).chain(launched).map(Complex64::from).chain(modes).collect()
}

/// The size that an incident wave of unit amplitude would give a `list`, at the wavenumber `k`.
fn scale(list: List, result: &SourceResult, k: f64) -> f64 {
    let length = |flux: &Flux| (flux.to[0] - flux.from[0]).hypot(flux.to[1] - flux.from[1]);
    match list {
        List::FarField | List::FarFieldBelow => k.sqrt().recip(),
        List::Flux => largest(result.flux.iter().map(length)),
        List::ScatteringWidth => k.recip(),
        _ => 1.0,
    }
}

/// The error of `solution` in the sense of the tolerance, if `exact` is exact.
pub fn error(solution: &Solution, exact: &Solution) -> f64 {
    error_at(solution.error_estimate, solution, exact)
}

/// The same, where a list may be zero within this `tolerance`. It is then judged against the
/// incident wave, but only if `exact` bears that out and the user has been warned of it.
pub(super) fn error_at(tolerance: f64, solution: &Solution, exact: &Solution) -> f64 {
    let mut errors =
        vec![if solution.results.len() == exact.results.len() { 0.0 } else { f64::INFINITY }];
    for (a, b) in solution.results.iter().zip(&exact.results) {
        for ((list, found), (_, truth)) in lists(a).into_iter().zip(lists(b)) {
            let scale = scale(list, b, exact.light_lines[0]);
            let is_zero = largest(truth.iter().map(|value| value.norm())) <= tolerance * scale
                && solution.warnings.iter().any(|text| text.contains(&format!("`{list}` is zero")));
            let is_unasked = list == List::ScatteringWidth
                && a.far_field.is_empty()
                && a.far_field_below.is_empty();
            let least = Complex64::from(if is_zero || is_unasked { scale } else { 0.0 });
            errors.push(relative(found.into_iter().zip(truth).chain([(least, least)])));
        }
        for (own, other) in [(&a.orders, &b.orders), (&a.orders_below, &b.orders_below)] {
            let efficiency = |orders: &[Order], n: i64| {
                orders.iter().find(|o| o.order == n).map_or(0.0, |o| o.efficiency)
            };
            errors.extend(
                own.iter()
                    .chain(other)
                    .map(|o| (efficiency(own, o.order) - efficiency(other, o.order)).abs()),
            );
        }
        let (own, other) = (shares(a), shares(b));
        let at =
            |values: &[Complex64], index: usize| values.get(index).copied().unwrap_or_default();
        errors.extend(
            (0..own.len().max(other.len()))
                .map(|index| (at(&own, index) - at(&other, index)).norm()),
        );
    }
    largest(errors)
}
