//! The JSON of a result. Its fields are a contract: add to them, and rename none.
//!
//! They are those of [`blochscat::Solution`], with complex numbers as `[re, im]`. Every field that
//! was added to schema 1 has a default, so that stored results still open.

#![allow(missing_docs, reason = "the library's types of the same names explain the fields")]

pub use blochscat_results::record::*;

use blochscat::{Solution, SourceResult};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    pub schema: u32,
    pub converged: bool,
    pub tolerance: f64,
    pub error_estimate: f64,
    /// Why the tolerance was not reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reduced: bool,
    /// It is at most 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detuning: Option<f64>,
    pub guided_modes: Vec<GuidedMode>,
    #[serde(default)]
    pub leaky_modes: Vec<LeakyMode>,
    #[serde(default)]
    pub light_lines: Vec<f64>,
    pub results: Vec<SourceRecord>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GuidedMode {
    pub wavenumber: f64,
    pub group_velocity: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective_index: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LeakyMode {
    pub wavenumber: f64,
    pub attenuation: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective_index: Option<f64>,
}

impl Record {
    /// For some `results` of a `solution`. `message` is kept if they miss the tolerance.
    pub fn new(
        solution: &Solution,
        results: &[SourceResult],
        tolerance: f64,
        message: Option<String>,
    ) -> Self {
        let error_estimate = results.iter().map(|result| result.error_estimate).fold(0.0, f64::max);
        let mut derivatives = results.iter().flat_map(|result| &result.derivatives);
        let converged =
            error_estimate <= tolerance && derivatives.all(|rate| rate.meets(tolerance));
        let mode = |mode: &blochscat::GuidedMode| GuidedMode {
            wavenumber: mode.wavenumber,
            group_velocity: mode.group_velocity,
            effective_index: mode.effective_index,
        };
        let leaky = |&blochscat::LeakyMode { wavenumber, attenuation, effective_index, .. }: &_| {
            LeakyMode { wavenumber, attenuation, effective_index }
        };
        Self {
            schema: 1,
            converged,
            tolerance,
            error_estimate,
            message: message.filter(|_| !converged),
            reduced: solution.is_reduced,
            detuning: Some(solution.detuning.min(1.0)),
            guided_modes: solution.guided_modes.iter().map(mode).collect(),
            leaky_modes: solution.leaky_modes.iter().map(leaky).collect(),
            light_lines: solution.light_lines.clone(),
            results: results.iter().map(SourceRecord::new).collect(),
        }
    }

    /// The text that the command prints.
    pub fn to_json(&self) -> String {
        // Only a map with keys that are not text can fail, and there is none.
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    /// Opens a stored result.
    pub fn from_json(text: &str) -> Result<Self, crate::Error> {
        let invalid =
            |error| crate::Error::invalid(format!("this is no result of blochscat: {error}"));
        serde_json::from_str(text).map_err(invalid)
    }
}
