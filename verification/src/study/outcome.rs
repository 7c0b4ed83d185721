//! What became of one random scene, and the usual way to judge it.

use super::compare::error_at;
use super::ledger::Row;
use super::{Case, best};
use blochscat::Solution;
use blochscat_linalg::largest;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Outcome {
    pub seed: u64,
    #[serde(rename = "scene")]
    pub description: String,
    pub converged: bool,
    pub tolerance: f64,
    pub estimate: f64,
    pub error: f64,
    /// The judge's own estimate of its error.
    #[serde(rename = "estimate_of_tighter_run")]
    pub doubt: f64,
    /// The part of the error that is known to be the judge's.
    pub slack: f64,
    /// Its row in the family's table.
    pub kind: String,
    /// Whether the family's terms say that this very scene must reach its tolerance.
    pub required: bool,
    /// Why it did not.
    pub shortfall: Option<String>,
}

/// The one of `runs` with the least estimate. None is made after one whose estimate `will_do`.
pub(super) fn surest(
    runs: impl Iterator<Item = Solution>,
    will_do: impl Fn(f64) -> bool,
) -> Option<Solution> {
    let mut made = Vec::new();
    for run in runs {
        if will_do(made.push_mut(run).error_estimate) {
            break;
        }
    }
    made.into_iter().min_by(|a, b| a.error_estimate.total_cmp(&b.error_estimate))
}

impl Row for Outcome {
    fn seed(&self) -> u64 {
        self.seed
    }
}

impl Outcome {
    /// Of a scene that has given no result yet.
    pub fn new(seed: u64, kind: &str, description: String, tolerance: f64) -> Self {
        let [estimate, error, doubt] = [f64::INFINITY; 3];
        Self {
            seed,
            description,
            converged: false,
            tolerance,
            estimate,
            error,
            doubt,
            slack: 0.0,
            kind: kind.to_owned(),
            required: false,
            shortfall: None,
        }
    }

    /// Once the solver has given this `estimate`, and perhaps a `shortfall`.
    pub fn solved(self, estimate: f64, shortfall: Option<String>) -> Self {
        Self { estimate, converged: shortfall.is_none(), shortfall, ..self }
    }

    /// Once it has refused or failed.
    pub fn failed(self, error: impl ToString) -> Self {
        self.solved(f64::INFINITY, Some(error.to_string()))
    }

    /// The judge is a tighter run. It has another top too, so that the two share no mesh.
    pub fn judged(seed: u64, case: Case) -> Self {
        let outcome = Self::new(seed, case.wall, case.description, case.tolerance);
        let (solution, shortfall) = match best(&case.scene) {
            Ok(found) => found,
            Err(error) => return outcome.failed(error),
        };
        let outcome = outcome.solved(solution.error_estimate, shortfall);
        let judge = case.scene.top(case.other_top).memory(Self::JUDGE_MEMORY);
        // Some cusps cannot be meshed at the tightest levels. The tightest run with a result judges then.
        let tighter = |factor: &f64| {
            best(&judge.clone().tolerance((case.tolerance / factor).max(1e-13))).ok()
        };
        // Near rounding, the tightest may be the least accurate, and the surest may even be looser
        // than the scene. A judge should be surer than the tolerance.
        let runs = [1000.0, 100.0, 10.0, 3.0, 0.1].iter().filter_map(tighter).map(|run| run.0);
        match surest(runs, |estimate| estimate < case.tolerance || !outcome.converged) {
            Some(exact) => Self {
                error: error_at(case.tolerance, &solution, &exact),
                doubt: exact.error_estimate,
                ..outcome
            },
            None => outcome,
        }
    }

    /// The gigabytes that a judge may plan for.
    pub const JUDGE_MEMORY: f64 = 12.0;

    /// The error that is surely the solver's.
    pub fn solvers_error(&self) -> f64 {
        largest([self.error - self.slack])
    }

    /// It is true of any scene that does not claim to have reached its tolerance.
    pub fn is_honest(&self) -> bool {
        !self.converged || self.solvers_error() <= self.tolerance.min(3.0 * self.estimate)
    }
}
