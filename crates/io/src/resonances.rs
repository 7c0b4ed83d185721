//! The JSON of a search for resonances. Its fields are a contract: add to them, and rename none.

#![allow(missing_docs, reason = "the library's types of the same names explain the fields")]

use blochscat::{Complex64, Resonance, ResonanceRate, Resonances};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResonancesRecord {
    pub schema: u32,
    /// Whether the list is whole, and all in it meets the tolerance.
    pub converged: bool,
    pub tolerance: f64,
    pub error_estimate: f64,
    pub complete: bool,
    /// Why it has not converged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    pub resonances: Vec<ResonanceRecord>,
    pub branch_points: Vec<[f64; 2]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResonanceRecord {
    pub wavenumber: [f64; 2],
    pub wavelength: f64,
    pub q: Option<f64>,
    pub error_estimate: f64,
    pub q_error_estimate: Option<f64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub derivatives: BTreeMap<String, RateRecord>,
}

/// The derivatives of a resonance's numbers by one parameter.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum RateRecord {
    #[non_exhaustive]
    Rates { wavenumber: [f64; 2], wavelength: f64, q: Option<f64>, error_estimate: f64 },
    #[non_exhaustive]
    Missing { exists: bool, message: String },
}

fn pair(value: &Complex64) -> [f64; 2] {
    [value.re, value.im]
}

impl ResonanceRecord {
    fn new(resonance: &Resonance) -> Self {
        let (k, wavelength, q) = (resonance.wavenumber, resonance.wavelength(), resonance.q());
        let rate = |ResonanceRate { name, wavenumber, error_estimate, .. }: &ResonanceRate| {
            let record = match wavenumber {
                Ok(rate) => RateRecord::Rates {
                    wavenumber: pair(rate),
                    wavelength: -wavelength * rate.re / k.re,
                    q: q.map(|q| q * (rate.re / k.re - rate.im / k.im)),
                    error_estimate: *error_estimate,
                },
                Err(why) => RateRecord::Missing { exists: false, message: why.clone() },
            };
            (name.clone(), record)
        };
        Self {
            wavenumber: pair(&k),
            wavelength,
            q,
            error_estimate: resonance.error_estimate,
            q_error_estimate: resonance.q_error_estimate,
            derivatives: resonance.derivatives.iter().map(rate).collect(),
        }
    }
}

impl ResonancesRecord {
    /// `message` is why they fall short, if they do.
    pub fn new(found: &Resonances, tolerance: f64, message: Option<String>) -> Self {
        Self {
            schema: 1,
            converged: message.is_none(),
            tolerance,
            error_estimate: found.error_estimate,
            complete: found.is_complete,
            message,
            resonances: found.resonances.iter().map(ResonanceRecord::new).collect(),
            branch_points: found.branch_points.iter().map(pair).collect(),
        }
    }

    /// The text that the command prints.
    pub fn to_json(&self) -> String {
        // Only a map with keys that are not text can fail, and there is none.
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }
}
