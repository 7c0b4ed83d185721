//! What can go wrong.

use crate::{Region, Solution};

/// A part of a [`Scene`](crate::Scene). Indices count from 0, in the order given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The period.
    Period,
    /// The wavenumber.
    Wavenumber,
    /// The periodic surface.
    Surface,
    /// The condition on the wall.
    Boundary,
    /// A defect.
    Defect(usize),
    /// A source.
    Source(usize),
    /// A probe.
    Probe(usize),
    /// An angle of the far field.
    FarField(usize),
    /// The grid for the field.
    Field,
    /// The tolerance.
    Tolerance,
    /// The height of the artificial boundary.
    Top,
    /// The memory allowed.
    Memory,
    /// What a region is made of.
    Material(Region),
    /// A layer's thickness or top.
    Layer(usize),
    /// An inclusion's shape.
    Inclusion(usize),
    /// An angle of the far field below.
    FarFieldBelow(usize),
    /// A line for the flux.
    Flux(usize),
    /// A parameter for which derivatives are wanted.
    Derivative(usize),
}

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
}

/// How a reason begins if only a derivative falls short.
pub(crate) const DERIVATIVE: &str = "the derivative by";

fn shortfall(best: &Solution, reason: &str) -> String {
    match reason.starts_with(DERIVATIVE) {
        true => reason.to_owned(),
        false => format!(
            "the tolerance was not reached: the error estimate is {:.1e}, because {reason}",
            best.error_estimate
        ),
    }
}

impl Part {
    pub(crate) fn invalid(self, message: impl ToString) -> Error {
        Error::Invalid { part: self, message: message.to_string() }
    }

    /// An error unless `holds`. Write the condition so that NaN fails it.
    pub(crate) fn require(
        self,
        holds: bool,
        message: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.invalid(message())) }
    }
}

pub(crate) fn failed(error: impl ToString) -> Error {
    Error::Failed(error.to_string())
}

/// A number for a message, which never says NaN.
pub(crate) fn shown(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => "a value that is not finite".to_owned(),
        size if size == 0.0 || (1e-3..1e7).contains(&size) => {
            format!("{value:.8}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        _ => format!("{value:.4e}"),
    }
}
