//! Two bands that cross at the edge or the centre of the zone.
//!
//! They do so when a structure is flat or repeats within its period. Any mesh opens a tiny gap
//! there, so no level converges. But the true results are smooth in k, and are extrapolated from a
//! few wavenumbers beside the crossing.

use crate::model::Model;
use crate::{Complex64, Error, Solution, SourceResult};
use blochscat_bloch::scatter::Grating;
use blochscat_linalg::largest;

/// Poles this near to the zone's edge or centre, in zones, lose digits as the square of the distance.
const NEAR: f64 = 1e-4;
/// The samples must not reach an anomaly, which is therefore at least this far away.
const CLEAR: f64 = 2e-2;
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

pub(crate) fn is_near(model: &Model, grating: &Grating) -> bool {
    let is_clear = |at: f64| grating.branch_points().iter().all(|b| (b - at).abs() > CLEAR);
    let has_pole = |at: f64| grating.poles().iter().any(|pole| (pole - at).norm() < NEAR);
    [0.0, 0.5].into_iter().any(|at| has_pole(at) && is_clear(at))
        && model.geometry.tiling.may_repeat(2..9)
}

/// The solution at the crossing, if the samples that `solve` gives are smooth.
pub(crate) fn extrapolate(
    model: &Model,
    solve: impl Fn(&Model) -> Result<Solution, Error>,
) -> Option<Solution> {
    let (scene, step) = (
        model.scene,
        (TURN / (model.span[1] - model.span[0]).abs()).clamp(NEAR, STEP) / model.fastest,
    );
    let sample = |index: u8| {
        let beside = scene.clone().wavenumber(scene.wavenumber * (1.0 - f64::from(index) * step));
        let beside = beside.tolerance((scene.tolerance / (2.0 * AMPLIFICATION)).max(1e-12));
        match solve(&Model::new(&beside).ok()?) {
            Err(Error::NotConverged { best, .. }) => Some(*best),
            other => other.ok(),
        }
    };
    let mut samples: Vec<Solution> = (1..=6).map(sample).collect::<Option<_>>()?;
    let noise = AMPLIFICATION * largest(samples.iter().map(|own| own.error_estimate));
    let with_field = scene.grid.is_some();
    let copy = |own: &mut Solution| -> Vec<Vec<f64>> {
        let lists = lists(own, with_field).into_iter();
        lists.map(|(_, list)| list.into_iter().map(|value| *value).collect()).collect()
    };
    let values: Vec<Vec<Vec<f64>>> = samples.iter_mut().map(copy).collect();
    if values.iter().any(|own| !own.iter().map(Vec::len).eq(values[0].iter().map(Vec::len))) {
        return None;
    }

    let (mut solution, mut change) = (samples.swap_remove(0), 0.0);
    for (index, (is_relative, list)) in lists(&mut solution, with_field).into_iter().enumerate() {
        let (mut gap, mut size) = (0.0_f64, f64::MIN_POSITIVE);
        for (place, value) in list.into_iter().enumerate() {
            let [fine, coarse]: [f64; 2] = WEIGHTS.map(|weights| {
                weights.iter().zip(&values).map(|(weight, own)| weight * own[index][place]).sum()
            });
            // A pixel in a wall is NaN throughout, and drops out here.
            (*value, gap, size) = (fine, gap.max((fine - coarse).abs()), size.max(fine.abs()));
        }
        change = largest([change, if is_relative { gap / size } else { gap }]);
    }
    for mode in &mut solution.guided_modes {
        let folded = mode.wavenumber - model.scale * (mode.wavenumber / model.scale).round();
        (mode.wavenumber, mode.group_velocity) =
            (folded.abs(), mode.group_velocity * folded.signum());
    }
    solution.error_estimate = change + noise;
    solution.results.iter_mut().for_each(|result| result.error_estimate = change + noise);
    (change < SMOOTH).then_some(solution)
}

/// Every number that depends on k, in lists that are judged by their largest value or absolutely.
/// What is only for drawing is left as it is at the nearest sample.
fn lists(solution: &mut Solution, with_field: bool) -> Vec<(bool, Vec<&mut f64>)> {
    fn parts(value: &mut Complex64) -> [&mut f64; 2] {
        [&mut value.re, &mut value.im]
    }
    let modes = solution.guided_modes.iter_mut();
    let (kappas, speeds) = modes.map(|own| (&mut own.wavenumber, &mut own.group_velocity)).unzip();
    let mut lists =
        vec![(true, kappas), (false, speeds), (true, solution.light_lines.iter_mut().collect())];
    for result in &mut solution.results {
        let SourceResult { probes, far_field, far_field_below, orders, orders_below, .. } = result;
        let probes = probes.iter_mut().flat_map(|own| [&mut own.total, &mut own.scattered]);
        let field = result.field.iter_mut().filter(|_| with_field);
        let field =
            field.flat_map(|own| own.total.iter_mut().chain(own.added.iter_mut().flatten()));
        let widths = result.scattering_width.iter_mut();
        let [above, below] = [far_field, far_field_below]
            .map(|far| far.iter_mut().flat_map(|own| parts(&mut own.amplitude)).collect());
        let relative = [
            probes.flat_map(parts).collect(),
            field.flat_map(parts).collect(),
            above,
            below,
            result.flux.iter_mut().map(|own| &mut own.power).collect(),
            widths.flat_map(|own| [&mut own.above, &mut own.below]).collect(),
        ];

        let mut shares: Vec<&mut f64> = result.absorbed.iter_mut().collect();
        for order in orders.iter_mut().chain(orders_below) {
            shares.extend([&mut order.angle, &mut order.efficiency]);
            shares.extend(parts(&mut order.amplitude));
        }
        shares.extend(result.absorbed_by.iter_mut().map(|own| &mut own.share));
        shares.extend(result.power.iter_mut().flat_map(|own| {
            [
                &mut own.emitted,
                &mut own.radiated,
                &mut own.radiated_below,
                &mut own.guided,
                &mut own.absorbed,
            ]
        }));
        let modes =
            result.modes.iter_mut().flat_map(|own| [&mut own.reflection, &mut own.transmission]);
        shares.extend(modes.flat_map(parts));
        shares
            .extend(result.launched.iter_mut().flat_map(|own| [&mut own.plus_x, &mut own.minus_x]));
        lists.extend(relative.map(|list| (true, list)).into_iter().chain([(false, shares)]));
    }
    lists
}
