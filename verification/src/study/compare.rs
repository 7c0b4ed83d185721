//! The true error of a solution. It shares no code with the estimate that it checks.

use blochscat::{
    Complex64, FarField, Flux, LeakyMode, List, Order, Power, Probe, Solution, SourceResult,
};
use blochscat_linalg::largest;

/// A leaky mode is broad if its attenuation is above this share of the wavenumber.
const BROAD: f64 = 1e-3;

/// The largest difference over the largest magnitude of the second values.
pub fn relative(pairs: impl Iterator<Item = (Complex64, Complex64)> + Clone) -> f64 {
    let difference = largest(pairs.clone().map(|(a, b)| (a - b).norm()));
    if difference == 0.0 {
        0.0
    } else {
        largest([difference / largest(pairs.map(|(_, b)| b.norm()))])
    }
}

/// With both polarisations those are of E and H, or under unpolarised light of |E|.
fn lists(result: &SourceResult) -> [(List, Vec<Complex64>); 7] {
    let vector = |own: Option<[Complex64; 3]>, intensity: f64| {
        own.map_or(vec![intensity.sqrt().into()], Vec::from)
    };
    let of_far = |far: &FarField| {
        far.intensity.map_or(vec![far.amplitude], |intensity| vector(far.electric, intensity))
    };
    let far = |values: &[FarField]| values.iter().flat_map(of_far).collect();
    let widths = result.scattering_width.iter().flat_map(|width| [width.above, width.below]);
    let (scalar, both): (Vec<&Probe>, Vec<_>) =
        result.probes.iter().partition(|probe| probe.intensity.is_none());
    [
        (List::Probes, scalar.iter().map(|probe| probe.total).collect()),
        (
            List::Electric,
            both.iter()
                .flat_map(|probe| vector(probe.electric, probe.intensity.unwrap_or(0.0)))
                .collect(),
        ),
        (List::Magnetic, both.iter().flat_map(|probe| probe.magnetic).flatten().collect()),
        (List::FarField, far(&result.far_field)),
        (List::FarFieldBelow, far(&result.far_field_below)),
        (List::Flux, result.flux.iter().map(|flux| flux.power.into()).collect()),
        (List::ScatteringWidth, widths.map(Complex64::from).collect()),
    ]
}

/// The powers and their shares, but for the efficiencies. A source in a lossy medium has no `emitted`.
pub(super) fn shares(result: &SourceResult) -> Vec<Complex64> {
    let parts = |p: &Power| [p.radiated, p.radiated_below, p.guided, p.absorbed];
    let emitted = result.power.map(|power| power.emitted).filter(|emitted| !emitted.is_nan());
    let powers = result.power.iter().flat_map(parts).chain(result.transmitted).chain(emitted);
    let absorbed = result.absorbed.into_iter().chain(result.absorbed_by.iter().map(|by| by.share));
    powers.chain(absorbed).map(Complex64::from).collect()
}

/// What goes into each mode, towards either side.
pub(super) fn modes(result: &SourceResult) -> Vec<[Complex64; 2]> {
    let launched =
        result.launched.iter().map(|mode| [mode.plus_x, mode.minus_x].map(Complex64::from));
    result.modes.iter().map(|mode| [mode.reflection, mode.transmission]).chain(launched).collect()
}

/// How many modes, from the first on, no solve may lack.
pub(super) fn sure_modes(solution: &Solution) -> usize {
    // A source that is a leaky mode has the solver search for all of them.
    let is_fed = solution.results.iter().any(|result| !result.modes.is_empty());
    let is_whole = is_fed && solution.guided_modes.is_empty();
    let is_sure =
        |mode: &&LeakyMode| is_whole || mode.attenuation <= BROAD * solution.light_lines[0];
    solution.guided_modes.len() + solution.leaky_modes.iter().filter(is_sure).count()
}

/// The places of the same mode in two solutions.
///
/// Guided modes count from the most tightly bound, since one that is hardly bound at all may be
/// missing. So may a broad leaky one that no search has looked for, which the manual says.
fn paired([a, b]: [&Solution; 2]) -> Vec<[Option<usize>; 2]> {
    let counts = [a, b].map(|solution| solution.guided_modes.len());
    let guided =
        (1..=counts[0].max(counts[1])).map(|rank| counts.map(|count| count.checked_sub(rank)));
    let mut pairs = Vec::from_iter(guided);
    for (index, mode) in b.leaky_modes.iter().enumerate() {
        let gap = |other: &LeakyMode| {
            (other.wavenumber - mode.wavenumber).hypot(other.attenuation - mode.attenuation)
        };
        let nearest = a.leaky_modes.iter().enumerate().min_by(|p, q| gap(p.1).total_cmp(&gap(q.1)));
        let found = nearest
            .filter(|(_, other)| gap(other) < 1e-2 * b.light_lines[0])
            .map(|nearest| counts[0] + nearest.0);
        let is_broad = counts[1] + index >= sure_modes(b);
        pairs.extend((found.is_some() || !is_broad).then_some([found, Some(counts[1] + index)]));
    }
    pairs
}

/// Zero for an order that does not propagate.
pub(super) fn efficiency(orders: &[Order], n: i64) -> f64 {
    orders.iter().find(|order| order.order == n).map_or(0.0, |order| order.efficiency)
}

/// What an `order` has only with both polarisations.
pub(super) fn polarised(order: &Order) -> impl Iterator<Item = Complex64> {
    let shares = order
        .mueller
        .into_iter()
        .flatten()
        .flatten()
        .chain(order.efficiency_s)
        .chain(order.efficiency_p);
    order
        .jones
        .into_iter()
        .flatten()
        .flatten()
        .chain(order.s)
        .chain(order.p)
        .chain(shares.map(Complex64::from))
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
            let scale = scale(
                list,
                b,
                largest(
                    exact
                        .light_lines
                        .iter()
                        .copied()
                        .take(1 + usize::from(exact.light_lines[0] == 0.0)),
                ),
            );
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
            for (own, other) in found
                .iter()
                .filter_map(|own| Some((own, truth.iter().find(|other| other.order == own.order)?)))
            {
                errors.extend(polarised(own).zip(polarised(other)).map(|(a, b)| (a - b).norm()));
            }
        }
        // Each share of a polarised wave is computed by itself.
        let leaving = a.orders.iter().chain(&a.orders_below).map(|order| order.efficiency);
        let is_polarised =
            a.orders.iter().chain(&a.orders_below).any(|order| order.mueller.is_some());
        errors.extend(is_polarised.then(|| (leaving.chain(a.absorbed).sum::<f64>() - 1.0).abs()));
        let is_unexplained = a.power.is_some_and(|power| power.emitted.is_nan())
            && !solution.warnings.iter().any(|text| text.contains("no `emitted`"));
        errors.extend(is_unexplained.then_some(f64::INFINITY));
        let amplitudes = [a, b].map(modes);
        for places in paired([solution, exact]) {
            let [p, q] = [0, 1].map(|i| {
                places[i].and_then(|place| amplitudes[i].get(place).copied()).unwrap_or_default()
            });
            errors.extend([0, 1].map(|side| (p[side] - q[side]).norm()));
        }
        let [found, truth] = [a, b].map(shares);
        let at = |values: &[Complex64], i: usize| values.get(i).copied().unwrap_or_default();
        let both = 0..found.len().max(truth.len());
        errors.extend(both.map(|i| (at(&found, i) - at(&truth, i)).norm()));
    }
    largest(errors)
}
