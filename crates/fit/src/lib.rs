//! Finding a scene's parameters from measurements, by damped least squares on its derivatives.
//!
//! ```
//! use blochscat_fit::{Free, fit};
//! use blochscat_io::{Data, SceneFile};
//!
//! let text = "period = 1\nwavelength = 1\nparameters = { depth = 0.12 }\n\
//!             surface = { height = 'depth*cos(2*pi*x)' }\nsource = { kind = 'plane', angle = 30 }";
//! let file = SceneFile::parse(text, "grating.toml".as_ref(), None)?;
//! let data = Data::parse("efficiency_-1, efficiency_-1_sigma\n0.466441, 0.001", &file)?;
//! let report = fit(&file, &data, &[Free::new("depth")], &Default::default(), |_| {})?;
//! assert!(report.converged && (report.parameters[0].value - 0.15).abs() < 1e-5);
//! # Ok::<(), blochscat_fit::Error>(())
//! ```

mod column;
mod model;
mod report;
mod search;

pub use report::{Estimate, Report};

use blochscat_io::{Data, SceneFile, brief};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Why a fit could not begin, or was stopped.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scene is not valid at its starting values, or cannot be solved there.
    #[error(transparent)]
    Scene(#[from] blochscat_io::Error),
    /// The free parameters or the data do not suit the scene.
    #[error("{0}")]
    Invalid(String),
}

/// A parameter that the fit may change.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Free {
    /// Its name in the scene; or `wavelength`, `wavenumber`, `angle` or `azimuth`.
    pub name: String,
    /// The least and the greatest value allowed.
    pub bounds: [f64; 2],
}

impl Free {
    /// Without bounds.
    pub fn new(name: &str) -> Self {
        Self { name: name.trim().to_owned(), bounds: [f64::NEG_INFINITY, f64::INFINITY] }
    }
}

/// How far a fit has come.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// The trial steps so far.
    pub steps: usize,
    /// The solves done for this one.
    pub done: usize,
    /// The solves that it takes.
    pub total: usize,
    /// The best χ² so far.
    pub chi2: Option<f64>,
}

/// Fits the `free` parameters of `file` to `data`, from their values there. Raising `stop` ends it.
pub fn fit(
    file: &SceneFile,
    data: &Data,
    free: &[Free],
    stop: &Arc<AtomicBool>,
    progress: impl Fn(Progress) + Sync,
) -> Result<Report, Error> {
    let mut start = Vec::new();
    for (index, Free { name, bounds: [low, high] }) in free.iter().enumerate() {
        let (value, key) = (file.value(name)?, name.to_lowercase());
        let is_wave = |key: &String| key.starts_with("wave") && !file.has_parameter(key);
        let fault = match () {
            _ if free[..index].iter().any(|earlier| earlier.name.to_lowercase() == key) => {
                "is free twice; remove one".to_owned()
            }
            _ if data
                .keys
                .iter()
                .any(|column| *column == key || is_wave(column) && is_wave(&key)) =>
            {
                "is given by a column of the data, so it cannot be free".to_owned()
            }
            _ if low.partial_cmp(high) != Some(std::cmp::Ordering::Less) => {
                "needs a lower bound below its upper one".to_owned()
            }
            _ if !(*low..=*high).contains(&value) => {
                format!("starts at {}, outside its bounds; move one or the other", brief(value))
            }
            _ => {
                start.push(value);
                continue;
            }
        };
        return Err(Error::Invalid(format!("`{name}` {fault}")));
    }
    if start.is_empty() {
        return Err(Error::Invalid("no parameter is free; name at least one".to_owned()));
    }
    let model = model::Model::new(file, data, free, &start, stop);
    let mut report = Report::new(&model, search::run(&model, start, &progress)?);
    report.warnings.splice(..0, data.warnings.iter().cloned());
    Ok(report)
}
