//! The true error of a solution. It shares no code with the estimate that it checks.

use blochscat::{Complex64, FarField, Flux, List, Order, Power, Solution, SourceResult};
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
    let widths = result.scattering_width.iter().flat_map(|width| [width.above, width.below]);
    [
        (List::Probes, result.probes.iter().map(|probe| probe.total).collect()),
        (List::FarField, far(&result.far_field)),
        (List::FarFieldBelow, far(&result.far_field_below)),
        (List::Flux, result.flux.iter().map(|flux| flux.power.into()).collect()),
        (List::ScatteringWidth, widths.map(Complex64::from).collect()),
    ]
}

/// The powers and their shares, but for the efficiencies. Modes count from the most tightly bound,
/// since one that is hardly bound at all may be missing.
pub(super) fn shares(result: &SourceResult) -> Vec<Complex64> {
    let parts = |p: &Power| [p.emitted, p.radiated, p.radiated_below, p.guided, p.absorbed];
    let powers = result.power.iter().flat_map(parts).chain(result.transmitted);
    let absorbed = result.absorbed.into_iter().chain(result.absorbed_by.iter().map(|by| by.share));
    let launched = result.launched.iter().rev().flat_map(|mode| [mode.plus_x, mode.minus_x]);
    powers.chain(absorbed).chain(launched).map(Complex64::from).collect()
}

pub(super) fn modes(result: &SourceResult) -> impl Iterator<Item = Complex64> {
    result.modes.iter().rev().flat_map(|mode| [mode.reflection, mode.transmission])
}

/// Zero for an order that does not propagate.
pub(super) fn efficiency(orders: &[Order], n: i64) -> f64 {
    orders.iter().find(|order| order.order == n).map_or(0.0, |order| order.efficiency)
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
            let asks_far = !a.far_field.is_empty() || !a.far_field_below.is_empty();
            let is_unasked = list == List::ScatteringWidth && !asks_far;
            let least = Complex64::from(if is_zero || is_unasked { scale } else { 0.0 });
            errors.push(relative(found.into_iter().zip(truth).chain([(least, least)])));
        }
        for (found, truth) in [(&a.orders, &b.orders), (&a.orders_below, &b.orders_below)] {
            let gap = |n: i64| (efficiency(found, n) - efficiency(truth, n)).abs();
            errors.extend(found.iter().chain(truth).map(|order| gap(order.order)));
        }
        let [found, truth] = [a, b]
            .map(|result| shares(result).into_iter().chain(modes(result)).collect::<Vec<_>>());
        let at = |values: &[Complex64], i: usize| values.get(i).copied().unwrap_or_default();
        let both = 0..found.len().max(truth.len());
        errors.extend(both.map(|i| (at(&found, i) - at(&truth, i)).norm()));
    }
    largest(errors)
}
