//! What a fit found, and how far it can be trusted.

use crate::model::Model;
use crate::search::{Found, Linear};
use blochscat_io::brief;
use serde::ser::{SerializeMap, Serializer};
use std::collections::BTreeSet;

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
    estimates.iter().try_for_each(|own| map.serialize_entry(&own.name, own))?;
    map.end()
}

impl Report {
    pub(crate) fn new(model: &Model, Found { point, steps, shortfall }: Found) -> Self {
        let Linear { norms, parts } = point.linear(model, |_| true);
        let (count, freedom) = (norms.len(), point.residuals.len().saturating_sub(parts.len()));
        let (is_stated, name) =
            (model.data.measurements[0].sigma.is_some(), |i: usize| &model.free[i].name);
        let variance =
            if is_stated { Some(1.0) } else { (freedom > 0).then(|| point.chi2 / freedom as f64) };
        // A parameter is determined if it lies wholly in the directions that the data feel.
        let is_determined =
            |i: usize| parts.iter().map(|own| own.1[i].norm_sqr()).sum::<f64>() > 1.0 - 1e-4;
        let covariance = |i: usize, j: usize| {
            let sum: f64 =
                parts.iter().map(|(value, v, _)| (v[i] * v[j].conj()).re / (value * value)).sum();
            (is_determined(i) && is_determined(j)).then(|| sum / (norms[i] * norms[j]))
        };
        let correlation = |i, j| {
            Some(
                (covariance(i, j)? / (covariance(i, i)? * covariance(j, j)?).sqrt())
                    .clamp(-1.0, 1.0),
            )
        };

        let mut warnings = Vec::new();
        let tangled: Vec<String> = (0..count)
            .filter(|&i| norms[i] > 0.0 && !is_determined(i))
            .map(|i| format!("`{}`", name(i)))
            .collect();
        warnings.extend((!tangled.is_empty()).then(|| {
            format!("the data cannot tell {} apart: a change of one can be undone by the others; fix one, or measure more", tangled.join(" and "))
        }));
        for (i, norm) in norms.iter().enumerate() {
            warnings.extend((*norm == 0.0).then(|| {
                format!("the data do not depend on `{}`, so they cannot tell its value", name(i))
            }));
            warnings.extend(point.is_held(model, i).then(|| {
                format!("`{}` ended on its bound, and the data would take it further", name(i))
            }));
            for (j, own) in
                (0..i).filter_map(|j| Some((j, correlation(i, j).filter(|own| own.abs() > TIED)?)))
            {
                warnings.push(format!(
                    "the data can hardly tell `{}` and `{}` apart: their correlation is {own:.5}",
                    name(j),
                    name(i)
                ));
            }
        }
        // χ² has the mean ν and the variance 2ν.
        let expected = freedom.max(1) as f64;
        if is_stated && point.chi2 > (2.0 * expected).max(expected + 6.0 * (2.0 * expected).sqrt())
        {
            warnings.push(format!(
                "the residual is {} times the stated noise, so the uncertainties are too small: the scene may lack something, or this may be only a local minimum",
                brief(((point.chi2 / expected).sqrt() * 10.0).round() / 10.0)
            ));
        }
        warnings.extend(variance.is_none().then(|| "with so few data and no `_sigma` columns, the noise and the uncertainties are unknown".to_owned()));
        let missed = point.predictions.iter().filter(|own| !own.converged).count();
        warnings.extend(
            (missed > 0).then(|| {
                format!("the solver missed its tolerance for {missed} of the measurements")
            }),
        );
        let each = || model.data.measurements.iter().zip(&point.predictions);
        let names = || each().map(|own| (&own.0.name, own.1.value));
        let lit: BTreeSet<&String> = names().filter(|own| own.1 != 0.0).map(|own| own.0).collect();
        for name in BTreeSet::from_iter(names().map(|own| own.0)).difference(&lit) {
            warnings.push(format!("the scene gives 0 for `{name}` in every row; if it is an order that does not propagate, check its sign"));
        }
        if each().any(|(own, found)| own.sigma.is_some_and(|sigma| found.error > sigma)) {
            warnings.push(
                "the solver's error may exceed the stated noise; tighten the tolerance".to_owned(),
            );
        }
        let estimate = |i: usize| Estimate {
            name: name(i).clone(),
            value: point.values[i],
            uncertainty: covariance(i, i)
                .zip(variance)
                .map(|(own, variance)| (own * variance).sqrt()),
        };
        Self {
            converged: shortfall.is_none(),
            message: shortfall,
            parameters: (0..count).map(estimate).collect(),
            chi2: point.chi2,
            degrees_of_freedom: freedom,
            correlations: (0..count)
                .map(|i| (0..count).map(|j| correlation(i, j)).collect())
                .collect(),
            steps,
            warnings,
            predictions: point.predictions.iter().map(|own| own.value).collect(),
        }
    }
}
