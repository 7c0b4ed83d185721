//! Levenberg-Marquardt within bounds, for χ² = Σ rᵢ² with rᵢ = (measured − predicted)/sigma.
//!
//! With the Jacobian's columns scaled to unit norm by D, J D⁻¹ = U σ Vᵀ, a step is
//! δ = D⁻¹ V σ/(σ² + damping) Uᵀr, and without damping it would lower χ² by |Uᵀr|².

use crate::model::{Model, Prediction};
use crate::{Error, Progress};
use blochscat::Complex64;
use blochscat_linalg::{Matrix, singular_vectors};

const MOST_STEPS: usize = 80;
/// The search ends when a full step would lower χ² by less than this times the noise's variance.
/// The parameters are then within 0.003 of their deviations from the minimum.
const SETTLED: f64 = 1e-5;
/// Singular values below this, or below what the derivatives' error may cause, count as zero.
const SINGULAR: f64 = 1e-7;

/// One choice of the free parameters.
pub(crate) struct Point {
    pub values: Vec<f64>,
    pub predictions: Vec<Prediction>,
    /// Measured less predicted, in deviations.
    pub residuals: Vec<f64>,
    pub chi2: f64,
    /// The norm of the residuals' own errors.
    noise: f64,
}

/// The weighted Jacobian of some parameters, with unit columns, as U σ Vᵀ.
pub(crate) struct Linear {
    /// Each parameter's column's norm; zero if it is left out, or if the data do not feel it.
    pub norms: Vec<f64>,
    /// For each σ that is not zero: σ, its vector V, and the residuals' part along its U.
    pub parts: Vec<(f64, Vec<Complex64>, Complex64)>,
}

impl Point {
    fn new(model: &Model, values: Vec<f64>, predictions: Vec<Prediction>) -> Self {
        let (mut residuals, mut variance) = (Vec::new(), 0.0);
        for (measured, found) in model.data.measurements.iter().zip(&predictions) {
            let sigma = measured.sigma.unwrap_or(1.0);
            residuals.push((measured.value - found.value) / sigma);
            variance += (found.error / sigma).powi(2);
        }
        let chi2 = residuals.iter().map(|residual| residual * residual).sum();
        Self { chi2, values, predictions, residuals, noise: variance.sqrt() }
    }

    fn entry(&self, model: &Model, row: usize, column: usize) -> f64 {
        self.predictions[row].rates[column] / model.data.measurements[row].sigma.unwrap_or(1.0)
    }

    /// Whether χ² would fall if this parameter could pass the bound that it lies on.
    pub fn is_held(&self, model: &Model, index: usize) -> bool {
        let terms = self.residuals.iter().enumerate();
        let push: f64 = terms.map(|(row, residual)| residual * self.entry(model, row, index)).sum();
        self.values[index] == model.free[index].bounds[usize::from(push > 0.0)]
    }

    pub fn linear(&self, model: &Model, is_wanted: impl Fn(usize) -> bool) -> Linear {
        let (rows, columns) = (self.residuals.len(), self.values.len());
        let norm = |j: usize| {
            let norm = (0..rows).map(|i| self.entry(model, i, j).powi(2)).sum::<f64>().sqrt();
            let is_felt = norm * model.scales[j].max(self.values[j].abs()) > 10.0 * self.noise;
            if is_wanted(j) && is_felt { norm } else { 0.0 }
        };
        let norms: Vec<f64> = (0..columns).map(norm).collect();
        let entry = |i, j: usize| {
            Complex64::from(if norms[j] > 0.0 { self.entry(model, i, j) / norms[j] } else { 0.0 })
        };
        let mut parts = Vec::new();
        if let Some((u, values, v)) = singular_vectors(&Matrix::from_fn(rows, columns, entry)) {
            let least = SINGULAR.max(model.file.tolerance.min(1e-3));
            for (j, &value) in values.iter().enumerate().filter(|(_, value)| **value > least) {
                let along = u.col(j).iter().zip(&self.residuals).map(|(u, r)| u.conj() * r).sum();
                parts.push((value, v.col(j).to_vec(), along));
            }
        }
        Linear { norms, parts }
    }
}

impl Linear {
    fn step(&self, damping: f64, index: usize) -> f64 {
        let terms = self
            .parts
            .iter()
            .map(|(value, v, along)| (v[index] * along).re * value / (value * value + damping));
        if self.norms[index] > 0.0 { terms.sum::<f64>() / self.norms[index] } else { 0.0 }
    }
}

pub(crate) struct Found {
    pub point: Point,
    pub steps: usize,
    /// Why the search did not converge.
    pub shortfall: Option<String>,
}

pub(crate) fn run(
    model: &Model,
    start: Vec<f64>,
    progress: &(impl Fn(Progress) + Sync),
) -> Result<Found, Error> {
    let at = |values: Vec<f64>, steps: usize, chi2: Option<f64>| {
        let predictions = model
            .predict(&values, |done, total| progress(Progress { steps, done, total, chi2 }))?;
        Ok::<_, Error>(Point::new(model, values, predictions))
    };
    let (mut point, mut damping, mut reach, mut refusal) = (at(start, 0, None)?, 1e-2, 0.5, None);
    for steps in 0..MOST_STEPS {
        let linear = point.linear(model, |index| !point.is_held(model, index));
        let gain: f64 = linear.parts.iter().map(|(_, _, along)| along.norm_sqr()).sum();
        let variance = point.chi2 / point.residuals.len() as f64;
        if gain <= (SETTLED * variance).max((0.1 * point.noise).powi(2)) {
            return Ok(Found { point, steps, shortfall: None });
        }
        if reach < 1e-7 {
            let cause = refusal.map_or("the results may have a kink here".to_owned(), |error| {
                format!("beyond these values, {error}")
            });
            let shortfall = Some(format!("no step lowers chi2 any further: {cause}"));
            return Ok(Found { point, steps, shortfall });
        }
        let step: Vec<f64> =
            (0..point.values.len()).map(|index| linear.step(damping, index)).collect();
        let scales =
            model.scales.iter().zip(&point.values).map(|(scale, value)| scale.max(value.abs()));
        let length =
            step.iter().zip(scales).map(|(change, scale)| change.abs() / scale).fold(0.0, f64::max);
        let moved = point.values.iter().zip(&step).zip(model.free);
        let values = moved.map(|((value, step), free)| {
            (value + step * (reach / length).min(1.0)).clamp(free.bounds[0], free.bounds[1])
        });
        match at(values.collect(), steps + 1, Some(point.chi2)) {
            Ok(trial) if trial.chi2 < point.chi2 => {
                (point, damping, reach) = (trial, damping / 10.0, (3.0 * reach).min(0.5))
            }
            // The solver's own error hides what is left to gain.
            Ok(_) if gain <= point.noise * (point.noise + 2.0 * point.chi2.sqrt()) => {
                return Ok(Found { point, steps: steps + 1, shortfall: None });
            }
            Err(error) if model.is_stopped() => return Err(error),
            other => {
                let first_line =
                    |error: Error| error.to_string().lines().take(1).collect::<String>();
                refusal = other.err().map(first_line);
                (damping, reach) = ((10.0 * damping).max(1e-4), reach.min(length) / 2.0);
            }
        }
    }
    let cause = refusal
        .map_or(String::new(), |error| format!(", and the last step was refused because {error}"));
    let shortfall = Some(format!("chi2 was still falling after {MOST_STEPS} steps{cause}"));
    Ok(Found { point, steps: MOST_STEPS, shortfall })
}
