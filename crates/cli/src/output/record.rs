//! The JSON of a result. Its fields are a contract: add to them, and rename none.

use crate::failure::Failure;
use blochscat::{Complex64, GuidedMode, SourceResult};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    schema: u32,
    pub converged: bool,
    tolerance: f64,
    pub error_estimate: f64,
    /// Why the tolerance was not reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    guided_modes: Vec<Mode>,
    pub results: Vec<SourceRecord>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Mode {
    wavenumber: f64,
    group_velocity: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SourceRecord {
    pub error_estimate: f64,
    pub probes: Vec<Probe>,
    pub far_field: Vec<FarField>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub orders: Vec<Order>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub power: Option<Power>,
    /// The grid of the `.npy` files.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<Grid>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Probe {
    at: [f64; 2],
    pub total: [f64; 2],
    scattered: [f64; 2],
}

#[derive(Debug, Serialize, Deserialize)]
pub struct FarField {
    pub angle: f64,
    pub amplitude: [f64; 2],
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Order {
    pub order: i64,
    angle: f64,
    amplitude: [f64; 2],
    pub efficiency: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Power {
    pub emitted: f64,
    pub radiated: f64,
    pub guided: f64,
    pub absorbed: f64,
}

impl Power {
    /// Each part with its name, in the order of tables and legends.
    pub fn parts(&self) -> [(&'static str, f64); 4] {
        [
            ("emitted", self.emitted),
            ("radiated", self.radiated),
            ("guided", self.guided),
            ("absorbed", self.absorbed),
        ]
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Grid {
    x: [f64; 2],
    y: [f64; 2],
    columns: usize,
    rows: usize,
}

impl Record {
    /// `message` is kept if these results miss the tolerance.
    pub fn new(
        results: &[SourceResult],
        modes: &[GuidedMode],
        tolerance: f64,
        message: Option<String>,
    ) -> Self {
        let error_estimate = results.iter().map(|result| result.error_estimate).fold(0.0, f64::max);
        let converged = error_estimate <= tolerance;
        Self {
            schema: 1,
            converged,
            tolerance,
            error_estimate,
            message: message.filter(|_| !converged),
            guided_modes: modes
                .iter()
                .map(|mode| Mode {
                    wavenumber: mode.wavenumber,
                    group_velocity: mode.group_velocity,
                })
                .collect(),
            results: results.iter().map(SourceRecord::new).collect(),
        }
    }

    pub fn to_json(&self) -> Result<String, Failure> {
        Ok(serde_json::to_string_pretty(self).map_err(Failure::other)? + "\n")
    }
}

impl SourceRecord {
    fn new(result: &SourceResult) -> Self {
        let pair = |value: Complex64| [value.re, value.im];
        let ends = |values: &[f64]| [values[0], values[values.len() - 1]];
        Self {
            error_estimate: result.error_estimate,
            probes: result
                .probes
                .iter()
                .map(|p| Probe { at: p.at, total: pair(p.total), scattered: pair(p.scattered) })
                .collect(),
            far_field: result
                .far_field
                .iter()
                .map(|f| FarField { angle: f.angle, amplitude: pair(f.amplitude) })
                .collect(),
            orders: result
                .orders
                .iter()
                .map(|o| Order {
                    order: o.order,
                    angle: o.angle,
                    amplitude: pair(o.amplitude),
                    efficiency: o.efficiency,
                })
                .collect(),
            power: result.power.map(|p| Power {
                emitted: p.emitted,
                radiated: p.radiated,
                guided: p.guided,
                absorbed: p.absorbed,
            }),
            field: result.field.as_ref().map(|f| Grid {
                x: ends(&f.x),
                y: ends(&f.y),
                columns: f.x.len(),
                rows: f.y.len(),
            }),
        }
    }
}
