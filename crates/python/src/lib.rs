//! `blochscat._native`: scene texts in, JSON and raw arrays out. `python/blochscat` gives that its shape.
#![cfg(feature = "python")]

mod scene;
mod worker;

use blochscat_io::profile::{self, Options};
use blochscat_io::{Error, Unit};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use serde_json::json;
use std::ffi::OsString;
use std::path::PathBuf;

// As in the command, where the system's allocator would cost a quarter of a short solve.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::import_exception!(blochscat.errors, SceneError);

fn raised(error: Error) -> PyErr {
    match error {
        Error::Solver(error) => PyRuntimeError::new_err(error.to_string()),
        other => SceneError::new_err(other.to_string()),
    }
}

/// Runs the command, and returns its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| blochscat_cli::main(arguments))
}

/// Folds a raw scan. `lengths` are the period and the shortest detail; counts begin at 0.
#[pyfunction]
fn fold(
    py: Python<'_>,
    path: PathBuf,
    lengths: [Option<f64>; 2],
    unit: Option<&str>,
    row: Option<usize>,
    columns: Option<[usize; 2]>,
    scale: Option<[f64; 2]>,
) -> PyResult<String> {
    let mut options = Options::default();
    let named = |word| {
        Unit::named(word)
            .ok_or_else(|| SceneError::new_err("`unit` must be m, mm, um, nm or the like"))
    };
    (options.period, options.smooth, options.unit) =
        (lengths[0], lengths[1], unit.map(named).transpose()?);
    (options.row, options.columns, options.scale) = (row, columns, scale);
    let (found, unit) =
        worker::run(py, None, move |_| profile::read_scan(&path, options))?.map_err(raised)?;
    let (reading, unit) = (&found.reading, unit.map(|unit| unit.to_string()));
    let found = json!({
        "points": found.points, "samples": found.samples, "spline": found.spline, "unit": unit,
        "summary": reading.to_string(), "warnings": reading.warnings,
    });
    Ok(found.to_string())
}

/// Whether a fit's column with this name holds measured values.
#[pyfunction]
fn is_measured(name: &str) -> bool {
    blochscat_io::Data::is_measured(name)
}

/// Sets the number of threads for later work; 0 is all cores.
#[pyfunction]
fn set_threads(count: usize) -> PyResult<()> {
    worker::pool(Some(count)).map(drop)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    let declared = blochscat_results::internal::DECLARED.iter();
    let results = declared.map(|it| (it.name, it.doc.trim(), it.is_list, it.fields));
    module.add("RESULTS", Vec::from_iter(results))?;
    module.add_class::<scene::Scene>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(fold, module)?)?;
    module.add_function(wrap_pyfunction!(is_measured, module)?)?;
    module.add_function(wrap_pyfunction!(set_threads, module)?)
}
