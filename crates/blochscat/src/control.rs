//! Climbs the levels until the estimate meets the tolerance, or stops falling.

use crate::answer::Answer;
use crate::derivative::{Slope, Variant};
use crate::division::joined;
use crate::error::failed;
use crate::estimate::{self, Estimate, SLOW};
use crate::forecast::LARGE;
use crate::gather::SourceAnswer;
use crate::level::Level;
use crate::light_line::on_light_line;
use crate::mesher::Mesher;
use crate::model::Model;
use crate::progress::Tracker;
use crate::reason::Shortfall;
use crate::shared::Discretised;
use crate::{
    Derivative, Error, Parameter, Part, Progress, Scene, Solution, SourceResult, crossing, picture,
    reason, waves,
};
use blochscat_linalg::largest;
use blochscat_scatter::Grating;
use blochscat_words::internal::shown;
use std::sync::Arc;

/// No level aims at more digits than this.
const MOST_DIGITS: f64 = 20.0;
/// Up to this many digits a level may be too far off to show any progress, so none counts as a stall.
const COARSE_DIGITS: f64 = 11.0;

/// A level that has been compared with the one before.
struct Judged {
    answer: Answer,
    grating: Grating,
    estimates: Vec<Estimate>,
    /// The indices of the guided and the leaky modes that both levels have.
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
        let pairs = waves::confirmed(&coarse.waves, &answer.waves);
        let modes = pairs.into_iter().map(|[_, fine]| fine).collect();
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
        let is_at_floor = worst.rounding.max(corner) > tolerance
            && worst.rounding.max(10.0 * corner) >= worst.unsettled();
        let is_stuck = self.noisy || self.answer.modes_hidden_by.is_some() || is_at_floor;
        worst.total() <= tolerance || is_stuck || self.answer.level.next().digits() > MOST_DIGITS
    }

    /// This level, once a `finer` one has turned out worse. Unless that one shows its own fault,
    /// either could be the wrong one, so their distance counts against this one too.
    fn despite(mut self, finer: &Self) -> Self {
        for (estimate, other) in self.estimates.iter_mut().zip(&finer.estimates) {
            if other.balance.max(other.rounding) < SLOW * other.change {
                estimate.floor = estimate.floor.max(other.change);
            }
        }
        self
    }
}

impl Scene {
    /// Solves to the tolerance.
    pub fn solve(&self) -> Result<Solution, Error> {
        self.solve_with_progress(|_| {})
    }

    /// Solves to the tolerance, and reports each stage as it begins.
    pub fn solve_with_progress(
        &self,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<Solution, Error> {
        let (shares, tracker) = (self.shares()?, Tracker::new(&progress, self.stop.as_deref()));
        // Whatever is wrong with any share is refused before the first is solved.
        let models = shares
            .iter()
            .map(|share| Model::new(&share.scene).map_err(|error| share.of_whole(error)));
        let (mut solutions, mut shortfall) = (Vec::new(), None);
        for (share, model) in shares.iter().zip(models.collect::<Result<Vec<_>, _>>()?) {
            solutions.push(match solve_share(&model, &tracker) {
                _ if tracker.is_stopped() => return Err(Error::Stopped),
                Err(Error::NotConverged { best, reason }) => {
                    shortfall = shortfall.or(Some(reason));
                    *best
                }
                other => other.map_err(|error| share.of_whole(error))?,
            });
        }
        verdict(joined(&shares, solutions), shortfall, self.tolerance)
    }
}

/// That of a scene whose sources have one operator.
fn solve_share(model: &Model, tracker: &Tracker) -> Result<Solution, Error> {
    let scene = model.scene;
    if model.media.treatments.iter().any(|treatment| treatment.slack != 0.0) {
        let solve = |sample: &Scene| {
            Model::new(sample).and_then(|own| climb(&own, &Mesher::alone(&own), tracker, true))
        };
        let (solution, reason) = on_light_line(scene, solve)?;
        return verdict(solution, reason, scene.tolerance);
    }
    let higher = scene.shared.as_ref().map(|shared| scene.clone().wavenumber(shared.wavenumber));
    let higher = higher.as_ref().and_then(|scene| Model::new(scene).ok());
    let shared = higher.as_ref().and_then(|higher| Mesher::shared(model, higher));
    match shared.map(|mesher| climb(model, &mesher, tracker, true)) {
        Some(solved @ (Ok(_) | Err(Error::NotConverged { .. }))) => solved,
        // Shared meshes are finer, and may be refused where the scene's own are not.
        _ => climb(model, &Mesher::alone(model), tracker, true),
    }
}

/// Where bands cross, the solution comes from wavenumbers beside them, if it `may_step_aside`.
fn climb(
    model: &Model,
    mesher: &Mesher,
    tracker: &Tracker,
    may_step_aside: bool,
) -> Result<Solution, Error> {
    let (tolerance, variants) = (model.scene.tolerance, Variant::all(model)?);
    let run = |level: Level, discretised: Arc<Discretised>| {
        Answer::new(model, level, &discretised, &variants, tracker)
    };
    let refined = |level: Level, estimate: Option<f64>| {
        let discretised = mesher.discretise(level.next())?;
        tracker.foresee(discretised.stages, estimate);
        run(level.next(), discretised)
    };
    let ([low, high], second, first) = Level::first_two(mesher.model, |levels @ [low, high]| {
        let (first, second) = rayon::join(|| mesher.discretise(low), || mesher.discretise(high));
        Ok((levels, second?, first?))
    })?;
    tracker.foresee(first.stages + second.stages, None);
    // One after the other, the second level gets the memory that the first has freed.
    let is_large = second.size.memory >= LARGE;
    let (coarse, fine) = (|| run(low, first).map(|(answer, _)| answer), || run(high, second));
    let levels = if is_large { (coarse(), fine()) } else { rayon::join(coarse, fine) };
    let judged = match levels {
        (Ok(coarse), fine) => fine.map(|fine| Judged::new(model, &coarse, None, fine)),
        // The first level may be too coarse to find a weakly bound mode.
        (Err(_), fine) => fine
            .and_then(|(fine, _)| Ok(Judged::new(model, &fine, None, refined(fine.level, None)?))),
    };

    let crosses = || match &judged {
        Ok(last) => crossing::is_near(model, &last.grating, &last.answer),
        Err(Error::Invalid { part: Part::Source(_), .. }) => {
            crossing::hides_mode(model, high, tracker)
        }
        Err(_) => false,
    };
    let solve = |beside: &Model| climb(beside, &Mesher::alone(beside), tracker, false);
    if may_step_aside
        && crosses()
        && let Some(best) = crossing::extrapolate(model, solve)
    {
        let reason = (best.error_estimate > tolerance).then(|| reason::CROSSING.to_owned());
        return verdict(best, reason, tolerance);
    }

    let (last, obstacle) = refine(model, judged?, refined);
    let reason = (last.error_estimate() > tolerance).then(|| {
        let (answer, grating, estimate) = (&last.answer, &last.grating, last.worst());
        Shortfall { model, answer, grating, estimate }.reason(obstacle)
    });
    verdict(finish(model, last)?, reason, tolerance)
}

/// The solution on these two `levels` and on any `further` ones, if it meets the tolerance. Each of those
/// is asked for with its place among them.
pub(crate) fn on_levels(
    model: &Model,
    levels: &[(Level, Arc<Discretised>); 2],
    further: impl Fn((Level, usize)) -> Option<Arc<Discretised>>,
) -> Option<Solution> {
    let (tolerance, variants) = (model.scene.tolerance, Variant::all(model).ok()?);
    let run =
        |level: Level, meshes: &Discretised| Answer::new(model, level, meshes, &variants, &());
    let [coarse, fine] = levels.each_ref().map(|(level, meshes)| run(*level, meshes));
    let refined = |level: Level, _| {
        let meshes = further((level.next(), level.steps_from(levels[1].0)));
        run(level.next(), &*meshes.ok_or_else(|| failed("there is no further level"))?)
    };
    let (last, _) = refine(model, Judged::new(model, &coarse.ok()?.0, None, fine.ok()?), refined);
    let solution = (last.error_estimate() <= tolerance).then(|| finish(model, last).ok())??;
    verdict(solution, None, tolerance).ok()
}

/// `reason` is why the results themselves fall short, if they do.
fn verdict(solution: Solution, reason: Option<String>, tolerance: f64) -> Result<Solution, Error> {
    let mut derivatives = solution.results.iter().flat_map(|result| &result.derivatives);
    let short = derivatives.find(|derivative| !derivative.meets(tolerance));
    match reason.or_else(|| short.map(reason::of_derivative)) {
        None => Ok(solution),
        Some(reason) => Err(Error::NotConverged { best: Box::new(solution), reason }),
    }
}

fn finish(model: &Model, judged: Judged) -> Result<Solution, Error> {
    let (error_estimate, may_lack_modes) =
        (judged.error_estimate(), judged.answer.modes_hidden_by.is_some());
    let Judged { answer, grating, estimates, modes, .. } = judged;
    let detunings = (0..answer.sources.len()).map(|index| answer.detunings(model, index).least());
    let detuning = detunings
        .chain(answer.sources.iter().map(|source| source.buried))
        .fold(f64::INFINITY, f64::min);
    let result = |(index, (source, estimate)): (usize, (SourceAnswer, Estimate))| {
        let reported = |result: &SourceResult| {
            let mut result = result.clone().with_waves(modes.iter().copied());
            SourceAnswer::blank_unknown(model, index, &mut result, f64::NAN);
            result
        };
        let least =
            largest([estimate.floor * Derivative::SLACK, estimate.omitted, estimate.rounding]);
        let derivative =
            |((parameter, slopes), &change): ((&Parameter, &Result<Vec<Slope>, String>), &f64)| {
                let rates = slopes.as_ref().map_err(String::clone).map(|slopes| {
                    let mut rates = reported(&slopes[index].rates);
                    rates.error_estimate = largest([change, slopes[index].floor, least]);
                    rates
                });
                Derivative::new(parameter.name(), rates)
            };
        let derivatives = model.scene.parameters.iter().zip(&answer.slopes).zip(&estimate.slopes);
        let mut result = reported(&source.result);
        result.derivatives = derivatives.map(derivative).collect();
        source.vectors.put(&mut result, largest([estimate.vectors, estimate.of_results()]));
        (result.error_estimate, result.tiny) = (estimate.of_results(), estimate.tiny);
        result
    };
    let mut results: Vec<SourceResult> =
        answer.sources.into_iter().zip(estimates).enumerate().map(result).collect();
    picture::add(model, &grating, &answer.lights, &mut results).map_err(failed)?;

    let warnings = warnings(model, answer.size.top, may_lack_modes, &results);

    let indices = [model.media.bulk(0)].into_iter().chain(model.index_below());
    let (guided_modes, leaky_modes) = model.listed(modes.iter().map(|&index| &answer.waves[index]));
    let light_lines = indices.map(|index| model.scene.wavenumber * index).collect();
    Ok(Solution {
        error_estimate,
        guided_modes,
        leaky_modes,
        light_lines,
        results,
        size: answer.size,
        warnings,
        is_reduced: false,
        detuning,
    })
}

/// Goes on from the `last` level, and returns the best; and what kept it from the next, if anything did.
fn refine(
    model: &Model,
    mut last: Judged,
    refined: impl Fn(Level, Option<f64>) -> Result<(Answer, Grating), Error>,
) -> (Judged, Option<Error>) {
    let tolerance = model.scene.tolerance;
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
        let is_better = |level: &Judged| level.worst().total() < last.worst().total();
        let earlier = best.into_iter().chain([before]).filter(is_better);
        best = earlier.min_by(|a, b| a.worst().total().total_cmp(&b.worst().total()));
    }
    // A coarse level cannot see that the field is not unique, so it only seems better.
    let is_unique = last.answer.sources.iter().all(|source| source.ambiguity <= tolerance);
    (best.filter(|_| is_unique).unwrap_or(last), obstacle)
}

fn warnings(
    model: &Model,
    top: f64,
    may_lack_modes: bool,
    results: &[SourceResult],
) -> Vec<String> {
    let mut warnings = Vec::new();
    if model.scene.top.is_some_and(|asked| asked * model.scale != model.top.height) {
        let verb = if model.scene.top < Some(top) { "raised" } else { "lowered" };
        let why = "to keep clear of the interfaces and the sources";
        warnings.push(format!("top was {verb} to {}, {why}", shown(top)));
    }
    let lacking = "`guided_modes` may lack some modes, since the search for them was cut short";
    warnings.extend(may_lack_modes.then(|| lacking.to_owned()));
    warnings.extend(match model.skips_modes() {
        [true, _] => Some("the flat layers are too thick for their modes to be listed".to_owned()),
        [_, true] => Some("`leaky_modes` is left empty, since the search is slow in so thick a stack; ask for it with modes = true in [output]".to_owned()),
        _ => None,
    });
    let is_sought = model.scene.modes && !model.is_symmetric();
    warnings.extend(is_sought.then(|| "`leaky_modes` is left empty, since they are not looked for with a tilted or a magneto-optic crystal".to_owned()));
    let in_loss = (0..results.len()).find(|&index| model.is_in_loss(index));
    warnings.extend(in_loss.map(|index| match results[index].power {
        Some(_) => format!(
            "source {} lies in a lossy medium, which takes up its near field by an amount that depends on the emitter's size, so it has no `emitted`; `absorbed` leaves that medium out, and all powers are in the unit of the same source without that loss",
            index + 1
        ),
        None => format!("source {} lies in a metal, where no wave runs, so its powers have no unit and are left out", index + 1),
    }));
    for (list, _) in results.iter().flat_map(|result| &result.tiny) {
        let warning = format!(
            "`{list}` is zero within the tolerance, on the scale of the incident wave, so its error is judged against that scale"
        );
        warnings.extend((!warnings.contains(&warning)).then_some(warning));
    }
    warnings
}
