//! The JSON of a result. Its fields are a contract: add to them, and rename none.
//!
//! They are those of [`blochscat::Solution`], with complex numbers as `[re, im]`. Every field that
//! was added to schema 1 has a default, so that stored results still open.

#![allow(missing_docs, reason = "the library's types of the same names explain the fields")]

use blochscat::{Complex64, Solution, SourceResult};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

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
    pub guided_modes: Vec<GuidedMode>,
    #[serde(default)]
    pub light_lines: Vec<f64>,
    pub results: Vec<SourceRecord>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GuidedMode {
    pub wavenumber: f64,
    pub group_velocity: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SourceRecord {
    pub error_estimate: f64,
    /// The lists that were judged against the incident wave's scale.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tiny: Vec<Tiny>,
    pub probes: Vec<Probe>,
    pub far_field: Vec<FarField>,
    #[serde(default)]
    pub far_field_below: Vec<FarField>,
    /// This and the next three are there for a plane wave.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orders: Option<Vec<Order>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orders_below: Option<Vec<Order>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub absorbed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub absorbed_by: Option<Vec<Absorption>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scattering_width: Option<ScatteringWidth>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub power: Option<Power>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<ModeShare>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub launched: Vec<Launched>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flux: Vec<Flux>,
    /// The grid of the `.npy` files.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<Grid>,
    /// By the parameter's name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub derivatives: BTreeMap<String, Derivative>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Derivative {
    /// The result's own fields, with each number replaced by its derivative.
    Rates(Box<SourceRecord>),
    /// `exists` is false, and the message says why.
    Missing { exists: bool, message: String },
}

impl Derivative {
    fn new(result: &SourceResult, derivative: &blochscat::Derivative) -> Self {
        let rates = match &derivative.rates {
            Ok(rates) => rates,
            Err(message) => return Self::Missing { exists: false, message: message.clone() },
        };
        let mut record = SourceRecord { tiny: Vec::new(), ..SourceRecord::new(rates) };
        for (own, (value, rate)) in
            record.modes.iter_mut().zip(result.modes.iter().zip(&rates.modes))
        {
            own.reflected = 2.0 * (value.reflection.conj() * rate.reflection).re;
            own.transmitted = 2.0 * (value.transmission.conj() * rate.transmission).re;
        }
        Self::Rates(Box::new(record))
    }

    /// The derivatives, if they exist.
    pub fn rates(&self) -> Option<&SourceRecord> {
        if let Self::Rates(rates) = self { Some(rates) } else { None }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tiny {
    pub list: String,
    pub scale: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Probe {
    pub at: [f64; 2],
    pub total: [f64; 2],
    pub scattered: [f64; 2],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FarField {
    pub angle: f64,
    pub amplitude: [f64; 2],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Order {
    pub order: i64,
    pub angle: f64,
    pub amplitude: [f64; 2],
    pub efficiency: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Absorption {
    pub region: String,
    pub share: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScatteringWidth {
    pub above: f64,
    pub below: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Power {
    pub emitted: f64,
    pub radiated: f64,
    pub guided: f64,
    pub absorbed: f64,
    #[serde(default)]
    pub radiated_below: f64,
}

impl Power {
    /// Each part with its name, in the order of tables and legends.
    pub fn parts(&self) -> [(&'static str, f64); 5] {
        [
            ("emitted", self.emitted),
            ("radiated", self.radiated),
            ("guided", self.guided),
            ("absorbed", self.absorbed),
            ("radiated_below", self.radiated_below),
        ]
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModeShare {
    /// Its place in `guided_modes`, from 1.
    pub mode: usize,
    pub reflected: f64,
    pub transmitted: f64,
    pub reflection: [f64; 2],
    pub transmission: [f64; 2],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Launched {
    /// Its place in `guided_modes`, from 1.
    pub mode: usize,
    pub plus_x: f64,
    pub minus_x: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flux {
    pub from: [f64; 2],
    pub to: [f64; 2],
    pub power: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grid {
    pub x: [f64; 2],
    pub y: [f64; 2],
    pub columns: usize,
    pub rows: usize,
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
        let converged = error_estimate <= tolerance && derivatives.all(|own| own.meets(tolerance));
        let mode = |mode: &blochscat::GuidedMode| GuidedMode {
            wavenumber: mode.wavenumber,
            group_velocity: mode.group_velocity,
        };
        Self {
            schema: 1,
            converged,
            tolerance,
            error_estimate,
            message: message.filter(|_| !converged),
            guided_modes: solution.guided_modes.iter().map(mode).collect(),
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
        let invalid = |error| crate::Error::Invalid {
            message: format!("this is no result of blochscat: {error}"),
            place: None,
        };
        serde_json::from_str(text).map_err(invalid)
    }
}

impl SourceRecord {
    fn new(result: &SourceResult) -> Self {
        let pair = |value: Complex64| [value.re, value.im];
        let ends = |values: &[f64]| [values[0], values[values.len() - 1]];
        let far = |values: &[blochscat::FarField]| {
            values
                .iter()
                .map(|f| FarField { angle: f.angle, amplitude: pair(f.amplitude) })
                .collect()
        };
        let order = |o: &blochscat::Order| Order {
            order: o.order,
            angle: o.angle,
            amplitude: pair(o.amplitude),
            efficiency: o.efficiency,
        };
        let orders = |orders: &[blochscat::Order]| {
            result.absorbed.map(|_| orders.iter().map(order).collect())
        };
        let absorbed_by = result
            .absorbed_by
            .iter()
            .map(|own| Absorption { region: own.region.to_string(), share: own.share });
        let share = |(own, mode): (&blochscat::ModeShare, usize)| ModeShare {
            mode,
            reflected: own.reflection.norm_sqr(),
            transmitted: own.transmission.norm_sqr(),
            reflection: pair(own.reflection),
            transmission: pair(own.transmission),
        };
        Self {
            error_estimate: result.error_estimate,
            derivatives: result
                .derivatives
                .iter()
                .map(|own| (own.name.clone(), Derivative::new(result, own)))
                .collect(),
            tiny: result
                .tiny
                .iter()
                .map(|(list, scale)| Tiny { list: list.to_string(), scale: *scale })
                .collect(),
            probes: result
                .probes
                .iter()
                .map(|p| Probe { at: p.at, total: pair(p.total), scattered: pair(p.scattered) })
                .collect(),
            far_field: far(&result.far_field),
            far_field_below: far(&result.far_field_below),
            orders: orders(&result.orders),
            orders_below: orders(&result.orders_below),
            absorbed: result.absorbed,
            absorbed_by: result.absorbed.map(|_| absorbed_by.collect()),
            scattering_width: result
                .scattering_width
                .map(|own| ScatteringWidth { above: own.above, below: own.below }),
            power: result.power.map(|p| Power {
                emitted: p.emitted,
                radiated: p.radiated,
                guided: p.guided,
                absorbed: p.absorbed,
                radiated_below: p.radiated_below,
            }),
            modes: result.modes.iter().zip(1..).map(share).collect(),
            launched: result
                .launched
                .iter()
                .zip(1..)
                .map(|(own, mode)| Launched { mode, plus_x: own.plus_x, minus_x: own.minus_x })
                .collect(),
            flux: result
                .flux
                .iter()
                .map(|own| Flux { from: own.from, to: own.to, power: own.power })
                .collect(),
            field: result.field.as_ref().map(|f| Grid {
                x: ends(&f.x),
                y: ends(&f.y),
                columns: f.x.len(),
                rows: f.y.len(),
            }),
        }
    }
}
