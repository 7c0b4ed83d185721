//! Climbs the levels until the estimate meets the tolerance, or stops falling.

use crate::answer::{Answer, SourceAnswer};
use crate::derivative::{Slope, Variant};
use crate::error::{failed, shown};
use crate::estimate::{self, Estimate, SLOW};
use crate::level::Level;
use crate::model::Model;
use crate::progress::Tracker;
use crate::reason::Shortfall;
use crate::{
    Derivative, Error, GuidedMode, Parameter, Solution, SourceResult, crossing, picture, reason,
    waves,
};
use blochscat_bloch::scatter::Grating;
use blochscat_linalg::largest;

/// No level aims at more digits than this.
const MOST_DIGITS: f64 = 20.0;
/// Up to this many digits a level may be too far off to show any progress, so none counts as a stall.
const COARSE_DIGITS: f64 = 11.0;

/// A level that has been compared with the one before.
struct Judged {
    answer: Answer,
    grating: Grating,
    estimates: Vec<Estimate>,
    /// The indices of the surface waves that are guided on both levels.
    modes: Vec<usize>,
    /// What the level omits exceeds the tolerance, and refining hardly lowered it.
    noisy: bool,
    /// The error that it leaves at a corner, if refining hardly lowered that.
    corner: f64,
}

impl Judged {
    /// `earlier` is the change that led to `coarse`.
    fn new(
        model: &Model,
        coarse: &Answer,
        earlier: Option<f64>,
        (answer, grating): (Answer, Grating),
    ) -> Self {
        let estimates = estimate::estimates(model, coarse, &answer).into_iter();
        let estimates = estimates.map(|estimate| estimate.after(earlier)).collect();
        let noisy = answer.omitted > model.scene.tolerance && answer.omitted > 0.1 * coarse.omitted;
        let modes = waves::confirmed(&coarse.waves, &answer.waves)
            .into_iter()
            .map(|pair| pair[1])
            .collect();
        let [before, corner] =
            [coarse, &answer].map(|level| level.unresolved.unwrap_or_default().1);
        let corner = if corner > SLOW * before { corner } else { 0.0 };
        Self { answer, grating, estimates, modes, noisy, corner }
    }

    fn worst(&self) -> &Estimate {
        self.estimates
            .iter()
            .fold(&self.estimates[0], |a, b| if b.total() > a.total() { b } else { a })
    }

    /// That of the results, without their derivatives.
    fn error_estimate(&self) -> f64 {
        largest(self.estimates.iter().map(Estimate::of_results))
    }

    /// Whether no finer level can help.
    fn is_final(&self, tolerance: f64) -> bool {
        let (worst, corner) = (self.worst(), self.corner);
        worst.total() <= tolerance
            || self.noisy
            || self.answer.modes_hidden_by.is_some()
            || worst.rounding.max(corner) > tolerance
                && worst.rounding.max(10.0 * corner) >= worst.unsettled()
            || self.answer.level.next().digits() > MOST_DIGITS
    }

    /// This level, once a `finer` one has turned out worse. Unless that one shows its own fault,
    /// either could be the wrong one, so their distance counts against this one too.
    fn despite(mut self, finer: &Self) -> Self {
        for (own, other) in self.estimates.iter_mut().zip(&finer.estimates) {
            if other.balance.max(other.rounding) < SLOW * other.change {
                own.floor = own.floor.max(other.change);
            }
        }
        self
    }
}

pub(crate) fn solve(model: &Model, tracker: &Tracker) -> Result<Solution, Error> {
    let solved = climb(model, tracker, true);
    if tracker.is_stopped() { Err(Error::Stopped) } else { solved }
}

/// Where bands cross, the solution comes from wavenumbers beside them, if it `may_step_aside`.
fn climb(model: &Model, tracker: &Tracker, may_step_aside: bool) -> Result<Solution, Error> {
    let (tolerance, variants) = (model.scene.tolerance, Variant::all(model)?);
    let run = |meshed| Answer::new(model, meshed, &variants, tracker);
    let refined = |level: Level, estimate: Option<f64>| {
        let meshed = level.next().mesh(model)?;
        tracker.foresee(meshed.stages(), estimate);
        run(meshed)
    };
    let (second, first) = Level::first_two(model, |[first, second]| {
        let (first, second) = rayon::join(|| first.mesh(model), || second.mesh(model));
        Ok((second?, first?))
    })?;
    tracker.foresee(first.stages() + second.stages(), None);
    // On one thread, the second level then gets the memory that the first has freed.
    let mut last = match rayon::join(|| run(first).map(|own| own.0), || run(second)) {
        (Ok(coarse), fine) => Judged::new(model, &coarse, None, fine?),
        // The first level may be too coarse to find a weakly bound mode.
        (Err(_), fine) => {
            let (fine, _) = fine?;
            Judged::new(model, &fine, None, refined(fine.level, None)?)
        }
    };

    if may_step_aside
        && crossing::is_near(model, &last.grating, &last.answer)
        && let Some(best) = crossing::extrapolate(model, |beside| climb(beside, tracker, false))
    {
        let reason = (best.error_estimate > tolerance).then(|| reason::CROSSING.to_owned());
        return verdict(best, reason, tolerance);
    }

    let (mut stalls, mut obstacle, mut best) = (0, None, None::<Judged>);
    while !last.is_final(tolerance) && stalls < 2 {
        let (estimate, change) = (last.worst().total(), last.worst().unsettled());
        let next = match refined(last.answer.level, Some(estimate)) {
            Ok(answer) => Judged::new(model, &last.answer, Some(change), answer),
            Err(error) => {
                obstacle = Some(error);
                break;
            }
        };
        let is_slow = next.worst().unsettled() > SLOW * change
            && next.answer.level.digits() > COARSE_DIGITS
            && next.worst().resonance.is_none_or(|resonance| resonance.is_placed);
        stalls = if is_slow { stalls + 1 } else { 0 };
        let before = std::mem::replace(&mut last, next).despite(&last);
        let earlier = best
            .into_iter()
            .chain([before])
            .filter(|own| own.worst().total() < last.worst().total());
        best = earlier.min_by(|a, b| a.worst().total().total_cmp(&b.worst().total()));
    }
    // A coarse level cannot see that the field is not unique, so it only seems better.
    let is_unique = last.answer.sources.iter().all(|source| source.ambiguity <= tolerance);
    let last = best.filter(|_| is_unique).unwrap_or(last);
    let reason = (last.error_estimate() > tolerance).then(|| {
        let (answer, grating, estimate) = (&last.answer, &last.grating, last.worst());
        Shortfall { model, answer, grating, estimate }.reason(obstacle)
    });
    verdict(finish(model, last)?, reason, tolerance)
}

/// `reason` is why the results themselves fall short, if they do.
fn verdict(solution: Solution, reason: Option<String>, tolerance: f64) -> Result<Solution, Error> {
    let mut derivatives = solution.results.iter().flat_map(|result| &result.derivatives);
    match reason
        .or_else(|| derivatives.find(|own| !own.meets(tolerance)).map(reason::of_derivative))
    {
        None => Ok(solution),
        Some(reason) => Err(Error::NotConverged { best: Box::new(solution), reason }),
    }
}

fn finish(model: &Model, judged: Judged) -> Result<Solution, Error> {
    let (error_estimate, may_lack_modes) =
        (judged.error_estimate(), judged.answer.modes_hidden_by.is_some());
    let Judged { answer, grating, estimates, modes, .. } = judged;
    let result = |(index, (source, estimate)): (usize, (SourceAnswer, Estimate))| {
        let derivative =
            |((parameter, slopes), change): ((&Parameter, &Result<Vec<Slope>, String>), &f64)| {
                let rates = |slope: &Slope| SourceResult {
                    error_estimate: largest([
                        *change,
                        slope.floor,
                        estimate.floor * Derivative::SLACK,
                        estimate.omitted,
                        estimate.rounding,
                    ]),
                    ..slope.rates.clone().with_waves(modes.iter().copied())
                };
                Derivative {
                    name: parameter.name().to_owned(),
                    rates: slopes.as_ref().map(|own| rates(&own[index])).map_err(String::clone),
                }
            };
        let derivatives = model.scene.parameters.iter().zip(&answer.slopes).zip(&estimate.slopes);
        SourceResult {
            error_estimate: estimate.of_results(),
            derivatives: derivatives.map(derivative).collect(),
            tiny: estimate.tiny,
            ..source.result.with_waves(modes.iter().copied())
        }
    };
    let mut results: Vec<SourceResult> =
        answer.sources.into_iter().zip(estimates).enumerate().map(result).collect();
    picture::add(model, &grating, &answer.lights, &mut results).map_err(failed)?;

    let mut warnings = Vec::new();
    if model.scene.top.is_some_and(|top| top * model.scale != model.top.height) {
        let verb = if model.scene.top < Some(answer.size.top) { "raised" } else { "lowered" };
        warnings.push(format!(
            "top was {verb} to {}, to keep clear of the interfaces and the sources",
            shown(answer.size.top)
        ));
    }
    if may_lack_modes {
        warnings.push(
            "`guided_modes` may lack some modes, since the search for them was cut short"
                .to_owned(),
        );
    }
    for (list, _) in results.iter().flat_map(|result| &result.tiny) {
        let warning = format!(
            "`{list}` is zero within the tolerance, on the scale of the incident wave, so its error is judged against that scale"
        );
        warnings.extend((!warnings.contains(&warning)).then_some(warning));
    }
    let mode = |&index: &usize| {
        let wave = &answer.waves[index];
        GuidedMode {
            wavenumber: wave.wavenumber * model.scale,
            group_velocity: wave.group_velocity,
        }
    };
    let half_spaces =
        [0].into_iter().chain(model.is_open_below().then_some(model.geometry.tiling.lowest));
    Ok(Solution {
        error_estimate,
        guided_modes: modes.iter().map(mode).collect(),
        light_lines: half_spaces
            .map(|item| model.scene.wavenumber * model.media.bulk(item))
            .collect(),
        results,
        size: answer.size,
        warnings,
    })
}
