//! Why an estimate stays above the tolerance.

use crate::answer::Answer;
use crate::error::{DERIVATIVE, shown};
use crate::estimate::Estimate;
use crate::model::Model;
use crate::{Complex64, Derivative};
use blochscat_bloch::scatter::Grating;

/// Two poles this near, in zones, are about to merge.
const MERGING: f64 = 2e-3;

/// Why a solution at a crossing falls short.
pub(crate) const CROSSING: &str = "a symmetry of the structure lets two bands cross at this wavenumber, and the results are extrapolated from beside it; if it repeats within its period, give the true one, or none if it is flat";

/// Why a derivative falls short.
pub(crate) fn of_derivative(Derivative { name, rates }: &Derivative) -> String {
    match rates {
        Err(reason) => format!("{DERIVATIVE} `{name}` does not exist: {reason}"),
        Ok(rates) => format!(
            "{DERIVATIVE} `{name}` has the error estimate {:.1e}, which is more than {} times the tolerance; the results may have a kink or a sharp resonance here, or the tolerance be too near rounding",
            rates.error_estimate,
            Derivative::SLACK
        ),
    }
}

/// The likeliest cause.
pub(crate) fn reason(
    model: &Model,
    fine: &Answer,
    grating: &Grating,
    estimate: &Estimate,
) -> String {
    let (mut poles, branches) = (grating.poles(), grating.branch_points());
    poles.retain(|pole| branches.iter().all(|branch| (pole - branch).norm() > 1e-7));
    let meets_mirror = |pole: &Complex64| pole.norm().min((pole - 0.5).norm()) < MERGING;
    let meets_other = |pole: &Complex64| {
        pole.im.abs() < MERGING / 2.0
            && poles.iter().any(|other| (1e-9..MERGING).contains(&(pole - other).norm()))
    };
    if fine.sources.iter().any(|source| source.ambiguity > 0.5 * estimate.total()) {
        "the field is not unique at this Wood anomaly: a grazing standing wave needs no source here, and its size depends on how the anomaly is approached; move the wavelength or the angle a little, or ask only for the efficiencies".to_owned()
    } else if let Some((at, _)) =
        fine.unresolved.filter(|corner| corner.1 > 1e-3 * estimate.total())
    {
        let [x, y] = at.map(|v| shown(v / model.scale));
        format!(
            "the field is so singular at the corner at ({x}, {y}) that no mesh resolves it, as happens where a metal with little loss has a permittivity near minus its neighbour's; round the corner"
        )
    } else if estimate.omitted >= estimate.total() {
        "the profile has noise or detail finer than the mesh can follow; if the noise is not real, remove it with `smooth`".to_owned()
    } else if let Some((list, share)) = estimate.faint {
        format!(
            "`{list}` is only {share:.0e} of the incident wave, so rounding leaves it no more digits; add a place where the field is strong, to ask for absolute accuracy"
        )
    } else if let Some(pole) = poles.iter().find(|pole| meets_mirror(pole) || meets_other(pole)) {
        format!(
            "the wavenumber is at or beside a band edge of a surface wave (near kappa = {:.6e}), where the group velocity vanishes and \
             the field of a local source is infinite; move the wavenumber, or add some loss",
            pole.re * model.scale
        )
    } else if estimate.rounding >= estimate.total() {
        "rounding alone changes the result that much, as it does beside a Wood anomaly or a soft wall, far from the origin, or where a defect scatters next to nothing".to_owned()
    } else if poles.iter().any(|pole| (1e-14..1e-5).contains(&pole.im.abs())) {
        "a surface wave fades so slowly, by loss or by leakage, that rounding blurs where its power goes".to_owned()
    } else if model.has_defects() {
        "refining no longer helps; the field asked for may be tiny against the incident one, or a defect may trap a wave at this wavenumber".to_owned()
    } else {
        "refining no longer helps; the field asked for may be tiny against the incident one, or the grating may be at a sharp resonance".to_owned()
    }
}
