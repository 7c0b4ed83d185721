//! Climbs the levels until the estimate meets the tolerance, or stops falling.

use crate::answer::Answer;
use crate::error::{failed, shown};
use crate::estimate::{self, Estimate};
use crate::level::{Level, Meshed};
use crate::model::Model;
use crate::{Error, GuidedMode, Solution, SourceResult, picture};
use std::sync::atomic::{AtomicUsize, Ordering};

/// No level aims at more digits than this.
const MOST_DIGITS: f64 = 20.0;

/// How far a solve has come.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// The stages done.
    pub done: usize,
    /// The stages foreseen. It grows with every further refinement.
    pub total: usize,
    /// The best error estimate so far.
    pub estimate: Option<f64>,
}

/// A level that has been compared with the one before.
struct Judged {
    answer: Answer,
    estimates: Vec<Estimate>,
    guided_modes: Vec<GuidedMode>,
    /// What the level omits exceeds the tolerance, and refining hardly lowered it.
    noisy: bool,
}

impl Judged {
    /// `earlier` is the change that led to `coarse`.
    fn new(model: &Model, coarse: &Answer, earlier: Option<f64>, answer: Answer) -> Self {
        let estimates = estimate::estimates(model, coarse, &answer).into_iter();
        let estimates = estimates
            .map(|estimate| earlier.map_or(estimate, |earlier| estimate.after(earlier)))
            .collect();
        let noisy = answer.omitted > model.scene.tolerance && answer.omitted > 0.1 * coarse.omitted;
        let guided_modes = estimate::guided_modes(model, coarse, &answer);
        Self { answer, estimates, guided_modes, noisy }
    }

    fn worst(&self) -> Estimate {
        self.estimates
            .iter()
            .copied()
            .fold(self.estimates[0], |a, b| if b.total() > a.total() { b } else { a })
    }
}

pub(crate) fn solve(
    model: &Model,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Solution, Error> {
    let (tolerance, done) = (model.scene.tolerance, AtomicUsize::new(0));
    let run = |meshed: Meshed, total: usize, estimate: Option<f64>| {
        let tick =
            || progress(Progress { done: done.fetch_add(1, Ordering::Relaxed), total, estimate });
        tick();
        Answer::new(model, meshed, tick)
    };
    let [first, second] = Level::first_two(model);
    let (first, second) = rayon::join(|| first.mesh(model), || second.mesh(model));
    let (second, first) = (second?, first?);
    let (fine, coarse) = rayon::join(|| run(second, 4, None), || run(first, 4, None));
    let coarse = coarse?;
    let mut last = Judged::new(model, &coarse, None, fine?);
    drop(coarse);

    let (mut stalls, mut obstacle) = (0, None);
    loop {
        let (worst, level) = (last.worst(), last.answer.level.next());
        let hopeless = worst.rounding > tolerance && worst.rounding >= worst.change;
        if worst.total() <= tolerance
            || hopeless
            || last.noisy
            || stalls >= 2
            || level.digits() > MOST_DIGITS
        {
            break;
        }
        let total = done.load(Ordering::Relaxed) + 2;
        let next =
            match level.mesh(model).and_then(|meshed| run(meshed, total, Some(worst.total()))) {
                Ok(answer) => Judged::new(model, &last.answer, Some(worst.change), answer),
                Err(error) => {
                    obstacle = Some(format!("the next refinement is out of reach: {error}"));
                    break;
                }
            };
        // A coarse level may be too far off to show any progress.
        stalls = if next.worst().change > 0.2 * worst.change && level.digits() > 11.0 {
            stalls + 1
        } else {
            0
        };
        last = next;
    }
    let worst = last.worst();
    let reason = (worst.total() > tolerance)
        .then(|| obstacle.unwrap_or_else(|| estimate::reason(model, &last.answer, &worst)));
    let solution = finish(model, last)?;
    match reason {
        None => Ok(solution),
        Some(reason) => Err(Error::NotConverged { best: Box::new(solution), reason }),
    }
}

fn finish(model: &Model, judged: Judged) -> Result<Solution, Error> {
    let error_estimate = judged.worst().total();
    let Judged { answer, estimates, guided_modes, .. } = judged;
    let result = |(source, estimate): (crate::answer::SourceAnswer, Estimate)| SourceResult {
        error_estimate: estimate.total(),
        ..source.result
    };
    let mut results: Vec<SourceResult> =
        answer.sources.into_iter().zip(estimates).map(result).collect();
    picture::add(model, &answer.grating, &mut results).map_err(failed)?;
    let raised = model.scene.top.filter(|top| top * model.scale != model.top.height);
    let warning = |_| {
        format!(
            "top was raised to {}, to keep clear of the wall and the sources",
            shown(answer.size.top)
        )
    };
    Ok(Solution {
        error_estimate,
        guided_modes,
        results,
        size: answer.size,
        warnings: raised.map(warning).into_iter().collect(),
    })
}
