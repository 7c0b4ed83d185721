//! What a fit found, and how far it can be trusted.
//!
//! The covariance is s² D⁻¹ V σ⁻² Vᵀ D⁻¹, in the terms of the search. s² is 1 if the data state their
//! noise, and otherwise χ² over the degrees of freedom.

use crate::column::turned_to;
use crate::model::Model;
use crate::search::{Found, Linear, Point};
use blochscat_io::brief;
use serde::ser::{SerializeMap, Serializer};
use std::collections::BTreeMap;

/// Two parameters that are correlated more than this can hardly be told apart.
const TIED: f64 = 0.999;

/// One fitted parameter.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Its name.
    #[serde(skip)]
    pub name: String,
    /// The best value.
    pub value: f64,
    /// One standard deviation. There is none if the data do not determine the value.
    pub uncertainty: Option<f64>,
}

/// The outcome of a fit. It serialises to the command's JSON.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Whether a minimum was found. It may be only a local one.
    pub converged: bool,
    /// Why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// In the order in which they were freed.
    #[serde(serialize_with = "by_name")]
    pub parameters: Vec<Estimate>,
    /// The sum of the squared residuals, each over its standard deviation if the data give one.
    pub chi2: f64,
    /// The measurements, less the parameters that they determine.
    pub degrees_of_freedom: usize,
    /// A row for each parameter.
    pub correlations: Vec<Vec<Option<f64>>>,
    /// The trial steps taken.
    pub steps: usize,
    /// Reasons to doubt the values.
    pub warnings: Vec<String>,
    /// The fitted scene's value for each measurement.
    #[serde(skip)]
    pub predictions: Vec<f64>,
}

fn by_name<S: Serializer>(estimates: &[Estimate], serializer: S) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(Some(estimates.len()))?;
    estimates.iter().try_for_each(|fitted| map.serialize_entry(&fitted.name, fitted))?;
    map.end()
}

impl Linear {
    /// A parameter is determined if it lies wholly in the directions that the data feel.
    fn determines(&self, i: usize) -> bool {
        self.parts.iter().map(|(_, v, _)| v[i].norm_sqr()).sum::<f64>() > 1.0 - 1e-4
    }

    fn covariance(&self, i: usize, j: usize) -> Option<f64> {
        let terms =
            self.parts.iter().map(|(value, v, _)| (v[i] * v[j].conj()).re / (value * value));
        let covariance = terms.sum::<f64>() / (self.norms[i] * self.norms[j]);
        (self.determines(i) && self.determines(j)).then_some(covariance)
    }

    fn correlation(&self, i: usize, j: usize) -> Option<f64> {
        let spread = (self.covariance(i, i)? * self.covariance(j, j)?).sqrt();
        Some((self.covariance(i, j)? / spread).clamp(-1.0, 1.0))
    }
}

impl Report {
    pub(crate) fn new(model: &Model, Found { point, steps, shortfall }: Found) -> Self {
        let linear = point.linear(model, |_| true);
        let (all, freedom) =
            (0..model.free.len(), point.residuals.len().saturating_sub(linear.parts.len()));
        let variance = match model.data.measurements[0].sigma {
            Some(_) => Some(1.0),
            None => (freedom > 0).then(|| point.chi2 / freedom as f64),
        };
        let estimate = |i: usize| Estimate {
            name: model.free[i].name.clone(),
            value: point.values[i],
            uncertainty: linear.covariance(i, i).zip(variance).map(|(a, b)| (a * b).sqrt()),
        };
        let correlations = |i: usize| all.clone().map(|j| linear.correlation(i, j)).collect();
        Self {
            converged: shortfall.is_none(),
            message: shortfall,
            parameters: all.clone().map(estimate).collect(),
            chi2: point.chi2,
            degrees_of_freedom: freedom,
            correlations: all.clone().map(correlations).collect(),
            steps,
            warnings: [of_parameters(model, &point, &linear), of_data(model, &point, freedom)]
                .concat(),
            predictions: point.predictions.iter().map(|found| found.value).collect(),
        }
    }
}

fn of_parameters(model: &Model, point: &Point, linear: &Linear) -> Vec<String> {
    let names = Vec::from_iter(model.free.iter().map(|free| format!("`{}`", free.name)));
    let tangled = (0..names.len()).filter(|&i| linear.norms[i] > 0.0 && !linear.determines(i));
    let tangled = Vec::from_iter(tangled.map(|i| &names[i][..])).join(" and ");
    let mut warnings = Vec::new();
    if !tangled.is_empty() {
        warnings.push(format!("the data cannot tell {tangled} apart: a change of one can be undone by the others; fix one, or measure more"));
    }
    for (i, name) in names.iter().enumerate() {
        if linear.norms[i] == 0.0 {
            warnings
                .push(format!("the data do not depend on {name}, so they cannot tell its value"));
        }
        if point.is_held(model, i) {
            warnings.push(format!("{name} ended on its bound, and the data would take it further"));
        }
        for (j, other) in names[..i].iter().enumerate() {
            if let Some(tie) = linear.correlation(i, j).filter(|tie| tie.abs() > TIED) {
                warnings.push(format!("the data can hardly tell {other} and {name} apart: their correlation is {tie:.5}"));
            }
        }
    }
    warnings
}

fn of_data(model: &Model, point: &Point, freedom: usize) -> Vec<String> {
    let (mut warnings, is_stated) = (Vec::new(), model.data.measurements[0].sigma.is_some());
    // χ² has the mean ν and the variance 2ν.
    let mean = freedom.max(1) as f64;
    if is_stated && point.chi2 > (2.0 * mean).max(mean + 6.0 * (2.0 * mean).sqrt()) {
        let times = brief(((point.chi2 / mean).sqrt() * 10.0).round() / 10.0);
        warnings.push(format!("the residual is {times} times the stated noise, so the uncertainties are too small: the scene may lack something, or this may be only a local minimum"));
    }
    if !is_stated && freedom == 0 {
        warnings.push(
            "with so few data and no `_sigma` columns, the noise and the uncertainties are unknown"
                .to_owned(),
        );
    }
    if let missed @ 1.. = point.predictions.iter().filter(|found| !found.converged).count() {
        warnings.push(format!("the solver missed its tolerance for {missed} of the measurements"));
    }
    let (mut is_lit, mut is_rough) = (BTreeMap::<&str, bool>::new(), false);
    for (measured, found) in model.data.measurements.iter().zip(&point.predictions) {
        *is_lit.entry(&measured.name).or_default() |= found.value != 0.0;
        is_rough |= measured.sigma.is_some_and(|sigma| found.error > sigma);
    }
    for (name, _) in is_lit.into_iter().filter(|&(_, is_lit)| !is_lit) {
        warnings.push(format!("the scene gives 0 for `{name}` in every row; if it is an order that does not propagate, check its sign"));
    }
    warnings.extend(of_delta(model, point));
    let rough = "the solver's error may exceed the stated noise; tighten the tolerance";
    warnings.extend(is_rough.then(|| rough.to_owned()));
    warnings
}

/// Under the other sign of time, Δ is −Δ.
fn of_delta(model: &Model, point: &Point) -> Option<String> {
    let pairs = model
        .data
        .measurements
        .iter()
        .zip(&point.predictions)
        .filter(|(measured, _)| measured.name == "delta");
    let [own, mirrored] = [1.0, -1.0].map(|sign| {
        let gaps = pairs
            .clone()
            .map(|(measured, found)| turned_to(0.0, measured.value - sign * found.value));
        gaps.map(|gap| gap * gap).sum::<f64>()
    });
    (4.0 * mirrored < own).then(|| "`delta` would fit far better with the other sign; here r_pp/r_ss = tan Ψ e^{−iΔ}, and a metal has a Δ between 0° and 180°".to_owned())
}
