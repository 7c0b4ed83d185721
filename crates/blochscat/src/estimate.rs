//! The error of a level, from its distance to the one before and from what that cannot show.

use crate::answer::{Answer, SourceAnswer};
use crate::model::Model;
use crate::{Complex64, GuidedMode};
use blochscat_bloch::scatter::{Source, SurfaceWave};
use blochscat_linalg::largest;

/// The rounding error of a well-conditioned solve.
const ROUNDING: f64 = 3e-13;
/// An estimate is never larger: the result then has no digits at all.
const HOPELESS: f64 = 1e6;

/// The parts of one source's estimate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    /// The change from the coarser level, or the gap in the power balance.
    pub change: f64,
    /// What both levels leave out of the wall.
    pub omitted: f64,
    /// What rounding the input may cause.
    pub rounding: f64,
    /// The least error that the level can be trusted to have.
    floor: f64,
}

impl Estimate {
    pub fn total(&self) -> f64 {
        largest([self.change, self.omitted, self.rounding, self.floor]).min(HOPELESS)
    }

    /// While the changes fall slowly, or not at all, the last one does not bound what is left.
    pub fn after(mut self, earlier: f64) -> Self {
        if self.change > 0.2 * earlier {
            self.floor = self.floor.max(3.0 * self.change).max(earlier.min(self.change / 0.2));
        }
        self
    }
}

/// An estimate for each source.
pub(crate) fn estimates(model: &Model, coarse: &Answer, fine: &Answer) -> Vec<Estimate> {
    let (k, waves) = (model.lattice.wavenumber(), wave_change(model, coarse, fine));
    // Where the rule in α stopped short, both levels may have the same error.
    let rule = if model.has_local_loads() { fine.grating.rule_error() } else { 0.0 };
    let stopped_short = if rule > 100.0 * fine.level.error() { 0.1 * rule } else { 0.0 };
    // Two levels can agree by chance, so a level is trusted to one digit less than it aims at.
    let floor = (10.0 * fine.level.error()).max(stopped_short);
    let one =
        |((coarse, own), (source, &blur)): ((&SourceAnswer, &SourceAnswer), (&Source, &f64))| {
            let grazing = if let Source::Plane(angle) = source { 1.0 / angle.cos() } else { 0.0 };
            let phases = k.max(1.0) * model.radius
                + if model.scene.probes.is_empty() { 0.0 } else { grazing };
            Estimate {
                change: change(coarse, own).max(waves),
                omitted: fine.omitted,
                rounding: own.rounding.max(2.0 * f64::EPSILON * phases).max(blur).max(ROUNDING),
                floor,
            }
        };
    coarse
        .sources
        .iter()
        .zip(&fine.sources)
        .zip(model.sources.iter().zip(&model.blur))
        .map(one)
        .collect()
}

/// The largest difference over the largest magnitude.
fn relative(pairs: impl Iterator<Item = (Complex64, Complex64)> + Clone) -> f64 {
    let difference = largest(pairs.clone().map(|(a, b)| (a - b).norm()));
    if difference == 0.0 { 0.0 } else { difference / largest(pairs.map(|(_, b)| b.norm())) }
}

fn change(coarse: &SourceAnswer, fine: &SourceAnswer) -> f64 {
    let (a, b) = (&coarse.result, &fine.result);
    let mut changes = vec![
        relative(a.probes.iter().zip(&b.probes).map(|(a, b)| (a.total, b.total))),
        relative(a.far_field.iter().zip(&b.far_field).map(|(a, b)| (a.amplitude, b.amplitude))),
        relative(coarse.sample.iter().copied().zip(fine.sample.iter().copied())),
    ];
    // Two efficiencies can agree by chance far more easily than two complex amplitudes.
    let cosine = |degrees: f64| degrees.to_radians().cos().max(f64::EPSILON);
    let incident =
        b.orders.iter().find(|order| order.order == 0).map_or(1.0, |order| cosine(order.angle));
    changes.extend(a.orders.iter().zip(&b.orders).map(|(a, b)| {
        2.0 * (a.amplitude - b.amplitude).norm() * (cosine(b.angle) / incident).sqrt()
    }));
    if let (Some(a), Some(b)) = (a.power, b.power) {
        let balance = b.emitted - b.radiated - b.guided - b.absorbed;
        changes.extend(
            [
                a.emitted - b.emitted,
                a.radiated - b.radiated,
                a.guided - b.guided,
                a.absorbed - b.absorbed,
                balance,
            ]
            .map(f64::abs),
        );
    }
    largest(changes)
}

/// The same wave on another level.
fn partner<'a>(wave: &SurfaceWave, other: &'a Answer) -> Option<&'a SurfaceWave> {
    let gap = |other: &SurfaceWave| {
        (other.wavenumber - wave.wavenumber).abs() + (other.decay - wave.decay).abs()
    };
    let alike = |other: &&SurfaceWave| {
        (other.decay - wave.decay).abs() < 0.1 * wave.decay
            && other.group_velocity * wave.group_velocity > 0.0
    };
    other.grating.surface_waves().iter().filter(alike).min_by(|a, b| gap(a).total_cmp(&gap(b)))
}

/// How far the surface waves are from settled. One that barely decays with height barely matters.
fn wave_change(model: &Model, coarse: &Answer, fine: &Answer) -> f64 {
    let weight = |wave: &SurfaceWave| (wave.decay / model.lattice.wavenumber()).min(1.0);
    let lossless = |wave: &&SurfaceWave| wave.loss == 0.0;
    let moved = fine.grating.surface_waves().iter().filter(lossless).map(|wave| {
        match partner(wave, coarse) {
            Some(before) if wave.is_guided() => (wave.wavenumber - before.wavenumber)
                .abs()
                .max(weight(wave) * (wave.group_velocity - before.group_velocity).abs()),
            // A leak that does not settle is an error of the mesh, and the wave may be guided after all.
            Some(before) if (wave.leak - before.leak).abs() < 0.3 * wave.leak => 0.0,
            _ => weight(wave),
        }
    });
    let lost = coarse
        .grating
        .surface_waves()
        .iter()
        .filter(|wave| wave.is_guided() && partner(wave, fine).is_none());
    largest(moved.chain(lost.map(weight)))
}

/// The guided waves that both levels find.
pub(crate) fn guided_modes(model: &Model, coarse: &Answer, fine: &Answer) -> Vec<GuidedMode> {
    let confirmed = fine
        .grating
        .surface_waves()
        .iter()
        .filter(|wave| wave.is_guided() && partner(wave, coarse).is_some());
    confirmed
        .map(|wave| GuidedMode {
            wavenumber: wave.wavenumber * model.scale,
            group_velocity: wave.group_velocity,
        })
        .collect()
}

/// The likeliest cause of `estimate` staying above the tolerance.
pub(crate) fn reason(model: &Model, fine: &Answer, estimate: &Estimate) -> String {
    let poles = fine.grating.poles();
    let meets_mirror = |pole: &Complex64| pole.norm().min((pole - 0.5).norm()) < 2e-3;
    let meets_other = |pole: &Complex64| {
        pole.im.abs() < 1e-3
            && poles.iter().any(|other| (1e-9..2e-3).contains(&(pole - other).norm()))
    };
    let branch = model.lattice.branch_point();
    if estimate.omitted >= estimate.total() {
        "the profile has noise or detail finer than the mesh can follow; smooth it, or ask for that tolerance".to_owned()
    } else if let Some(pole) = poles
        .iter()
        .find(|pole| (*pole - branch).norm() > 1e-7 && (meets_mirror(pole) || meets_other(pole)))
    {
        format!(
            "the wavenumber is at or beside a band edge of a surface wave (near kappa = {:.6e}), where the group velocity vanishes and \
             the field of a local source is infinite; move the wavenumber, or add some loss",
            pole.re * model.scale
        )
    } else if estimate.rounding >= estimate.total() {
        "rounding alone changes the result that much, as it does beside a Wood anomaly or a soft wall, far from the origin, or where a defect scatters next to nothing".to_owned()
    } else if poles
        .iter()
        .any(|pole| (1e-14..1e-5).contains(&pole.im.abs()) && (*pole - branch).norm() > 1e-7)
    {
        "a surface wave fades so slowly, by loss or by leakage, that rounding blurs where its power goes".to_owned()
    } else {
        "refining no longer helps; the field asked for may be tiny against the incident one, or a defect may trap a wave at this wavenumber".to_owned()
    }
}
