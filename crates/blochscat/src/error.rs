//! What can go wrong.

use crate::{Part, Resonances, Solution};
use blochscat_design::internal::Invalid;

/// Why there is no solution to the tolerance.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scene makes no sense, or is beyond a [limit](crate::limits).
    #[error("{message}")]
    #[non_exhaustive]
    Invalid {
        /// What to change.
        part: Part,
        /// What is wrong, and what to do.
        message: String,
    },
    /// The tolerance was not reached. This is the best result, with its estimate.
    #[error("{}", shortfall(best, reason))]
    #[non_exhaustive]
    NotConverged {
        /// The best result.
        best: Box<Solution>,
        /// The likeliest cause.
        reason: String,
    },
    /// The solver broke down before it had any result.
    #[error("the solver failed: {0}")]
    Failed(String),
    /// The flag given to [`Scene::stop_on`](crate::Scene::stop_on) was raised.
    #[error("the solve was stopped")]
    Stopped,
    /// Resonances miss the tolerance, or their list may not be whole. These are the best results.
    #[error("{reason}")]
    #[non_exhaustive]
    Unsettled {
        /// Those that were found.
        best: Box<Resonances>,
        /// What falls short, and why.
        reason: String,
    },
}

/// How a reason begins if only a derivative falls short.
pub(crate) const DERIVATIVE: &str = "the derivative by";

fn shortfall(best: &Solution, reason: &str) -> String {
    let estimate = format!("the error estimate is {:.1e}", best.error_estimate);
    match reason.starts_with(DERIVATIVE) {
        true => reason.to_owned(),
        false => format!("the tolerance was not reached: {estimate}, because {reason}"),
    }
}

pub(crate) fn failed(error: impl ToString) -> Error {
    Error::Failed(error.to_string())
}

impl From<Invalid> for Error {
    fn from(Invalid(part, message): Invalid) -> Self {
        Self::Invalid { part, message }
    }
}
