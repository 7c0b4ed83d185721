//! A scene that has been read, and all that can be done with it.

use crate::worker::{self, Link};
use crate::{SceneError, raised};
use blochscat::{Complex64, FarField, Field, Solution, SourceResult};
use blochscat_fit::Free;
use blochscat_io::{Data, Error, Recipe, Record, SceneFile, WindowKeys};
use blochscat_sweep::internal::{Course, Outcome, Plan, Refiner};
use pyo3::prelude::*;
use serde_json::json;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

type Settings = Vec<(String, f64)>;
type Bytes = Cow<'static, [u8]>;
/// For one source: JSON of its patterns and its grid; its total and its added field; and E, H and |E|².
type Pictures = (String, Bytes, Bytes, Bytes, Bytes, Bytes);
/// The record, why it misses the tolerance, the warnings and the pictures.
type Solved = (String, Option<String>, Vec<String>, Vec<Pictures>);
/// The wavenumbers and the lowest Q that take the place of the scene's.
type Window = (Option<[f64; 2]>, Option<f64>);
/// The first exception that a user's function has raised.
type Fault = Arc<Mutex<Option<PyErr>>>;

/// A point's record, and why it is missing or falls short.
type Swept = [Option<String>; 2];

#[pyclass(frozen, module = "blochscat._native")]
pub struct Scene {
    file: Arc<SceneFile>,
    fault: Fault,
}

fn pictures(field: Option<&Field>, [above, below]: [&[FarField]; 2]) -> Pictures {
    let bytes = |values: fn(&Field) -> &[Complex64]| {
        let parts = field.into_iter().flat_map(values).flat_map(|value| [value.re, value.im]);
        parts.flat_map(f64::to_ne_bytes).collect()
    };
    let far = |list: &[FarField]| {
        let pair = |value: Complex64| [value.re, value.im];
        Vec::from_iter(list.iter().map(|far| json!({
  "angle": far.angle, "amplitude": pair(far.amplitude), "electric": far.electric.map(|parts| parts.map(pair)), "intensity": far.intensity,
 })))
    };
    let grid =
        field.map(|field| json!({ "x": field.x, "y": field.y, "interfaces": field.interfaces }));
    let text = json!({ "pattern": far(above), "pattern_below": far(below), "grid": grid });
    (
        text.to_string(),
        bytes(|field| &field.total),
        bytes(|field| field.added.as_deref().unwrap_or_default()),
        bytes(|field| field.electric.as_flattened()),
        bytes(|field| field.magnetic.as_flattened()),
        field
            .iter()
            .flat_map(|field| &field.intensity)
            .flat_map(|value| value.to_ne_bytes())
            .collect(),
    )
}

fn solved(
    file: &SceneFile,
    outcome: Result<Solution, blochscat::Error>,
    draws: bool,
) -> Result<Solved, Error> {
    let shortfall = outcome.as_ref().err().map(blochscat::Error::to_string);
    let solution = match outcome {
        Err(blochscat::Error::NotConverged { best, .. }) => *best,
        other => other.map_err(|error| file.explain(error))?,
    };
    let record = Record::new(&solution, &solution.results, file.tolerance, shortfall.clone());
    let drawn = |result: &SourceResult| {
        pictures(result.field.as_ref(), [&result.pattern, &result.pattern_below])
    };
    let pictures = solution.results.iter().filter(|_| draws).map(drawn).collect();
    Ok((serde_json::to_string(&record).unwrap_or_default(), shortfall, solution.warnings, pictures))
}

fn keys((wavenumbers, q): Window) -> WindowKeys {
    WindowKeys { wavenumbers, q }
}

/// The scene with these `derivatives` in the place of its own, and with pictures if it `draws`.
fn asked(
    file: &SceneFile,
    derivatives: Option<Vec<String>>,
    draws: bool,
    link: &Link,
) -> Result<blochscat::Scene, Error> {
    let scene =
        file.scene_at(&[], &[], derivatives.as_ref().unwrap_or(&file.derivatives))?.pictures(draws);
    Ok(file
        .grid
        .filter(|_| draws)
        .into_iter()
        .fold(scene, blochscat::Scene::field)
        .stop_on(link.stop.clone()))
}

impl Scene {
    /// An exception in a user's function comes before whatever it has led to.
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        progress: Option<&Bound<'_, PyAny>>,
        work: impl FnOnce(&SceneFile, &Link) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let file = self.file.clone();
        let outcome = worker::run(py, progress, move |link| work(&file, link))?;
        self.fault.lock().ok().and_then(|mut fault| fault.take()).map_or(outcome, Err)
    }
}

#[pymethods]
impl Scene {
    /// Without a `text`, it is read from `path`. `files` stand for those that it names.
    #[new]
    #[pyo3(signature = (text, path, settings, tolerance, functions, files = Vec::new()))]
    fn new(
        py: Python<'_>,
        text: Option<String>,
        path: PathBuf,
        settings: Settings,
        tolerance: Option<f64>,
        functions: Vec<(String, Py<PyAny>)>,
        files: Vec<(String, String)>,
    ) -> PyResult<Self> {
        let fault = Fault::default();
        let mut recipe = text
            .map_or_else(|| Recipe::open(&path), |text| Ok(Recipe::new(&text, &path)))
            .map_err(raised)?;
        recipe = files.iter().fold(recipe, |recipe, (name, text)| recipe.file(name, text));
        for (name, function) in functions {
            let fault = fault.clone();
            recipe = recipe.function(&name, move |x| {
                let call = |py: Python<'_>| function.call1(py, (x,))?.extract::<Complex64>(py);
                let is_sound = fault.lock().is_ok_and(|fault| fault.is_none());
                let value = is_sound.then(|| Python::try_attach(call)).flatten();
                let kept =
                    |error: PyErr| fault.lock().map(|mut fault| _ = fault.get_or_insert(error));
                value.and_then(|value| value.map_err(kept).ok()).unwrap_or(f64::NAN.into())
            });
        }
        let recipe = settings
            .iter()
            .fold(recipe.tolerance(tolerance).may_be_dark(), |recipe, (name, value)| {
                recipe.set(name, *value)
            });
        let file = worker::run(py, None, |_| recipe.read())?.map_err(raised)?;
        Ok(Self { file: Arc::new(file), fault })
    }

    /// JSON of what was read.
    fn describe(&self) -> PyResult<String> {
        let file = &self.file;
        let profiles = file.readings.iter().map(ToString::to_string);
        let read = Vec::from_iter(profiles.chain(file.indices.iter().map(ToString::to_string)));
        let found = json!({
            "text": file.recipe().text(), "saved": file.to_text().map_err(raised)?, "parameters": file.parameters, "period": file.period,
            "wavenumber": (!file.lacks_wavelength).then_some(file.wavenumber), "unit": file.unit.map(|unit| unit.to_string()), "tolerance": file.tolerance,
            "sources": Vec::from_iter(file.lights.iter().map(|light| light.position())), "probes": file.probes, "warnings": file.warnings(),
            "notes": Vec::from_iter(read.into_iter().chain(file.notes(&[]))),
        });
        Ok(found.to_string())
    }

    /// The name and the text of each file that was read.
    fn files(&self) -> Vec<(String, String)> {
        let files = self.file.recipe().files().into_iter();
        files.map(|(name, text)| (name, text.to_string())).collect()
    }

    /// JSON of the preview.
    fn check(&self, py: Python<'_>) -> PyResult<String> {
        self.run(py, None, |file, _| {
            let preview = file.preview().map_err(raised)?;
let label = |region| file.labels.iter().find(|(labelled,_)| *labelled == region).map(|(_, label)| label);
            let areas = preview.areas.iter().map(|area| json!({ "material": label(area.region), "columns": area.columns }));
            let size = preview.size;
            let found = json!({
                "size": { "order": size.order, "triangles": size.triangles, "unknowns": size.unknowns, "modes": size.modes, "memory": size.memory, "top": size.top, "bottom": size.bottom },
                "x": preview.x, "interfaces": preview.interfaces, "areas": Vec::from_iter(areas),
            });
            Ok(found.to_string())
        })
    }

    fn solve(
        &self,
        py: Python<'_>,
        derivatives: Option<Vec<String>>,
        draws: bool,
        progress: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Solved> {
        let reports = progress.is_some();
        self.run(py, progress, move |file, link| {
            let scene = asked(file, derivatives, draws, link).map_err(raised)?;
            let outcome = scene.solve_with_progress(|progress| {
                if reports {
                    link.report(progress.done, progress.total);
                }
            });
            solved(file, outcome, draws).map_err(raised)
        })
    }

    /// The values of the last of `axes`, with any that refining adds. And a point for each combination
    /// of values.
    fn sweep(
        &self,
        py: Python<'_>,
        axes: Vec<(String, Vec<f64>)>,
        direct: bool,
        refine: bool,
        derivatives: Option<Vec<String>>,
        progress: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<(Vec<f64>, Vec<Swept>)> {
        self.run(py, progress, move |file, link| {
            let invalid =
                |error: blochscat_sweep::internal::Error| SceneError::new_err(error.to_string());
            let mut plan = Plan::new(file, axes).map_err(invalid)?;
            if refine {
                plan.expect_refining().map_err(invalid)?;
            }
            plan.derivatives = derivatives.as_deref().unwrap_or(plan.derivatives);
            plan.is_direct = direct;
            let (outcomes, pieces) = (Mutex::new(BTreeMap::new()), plan.pieces(1));
            let refiner = refine.then(|| Refiner::new(&plan, &pieces));
            plan.solve(pieces, &link.stop, |solved| {
                let mut outcomes = outcomes.lock().unwrap_or_else(PoisonError::into_inner);
                outcomes.extend(solved);
                link.report(outcomes.len(), plan.count());
            });
            let outcomes = outcomes.into_inner().unwrap_or_else(PoisonError::into_inner);
            if let Some(Err(error)) =
                outcomes.get(&0).filter(|_| outcomes.values().all(Result::is_err))
            {
                return Err(raised(error.clone()));
            }
            let (mut values, mut outcomes) =
                (plan.last().values.clone(), Vec::from_iter(outcomes.into_values()));
            if let Some(refiner) = refiner {
                let points = values.into_iter().zip(outcomes).collect();
                (values, outcomes) = refiner
                    .refined(points, &link.stop, |done, all| link.report(done, all))
                    .into_iter()
                    .unzip();
            }
            let split = |outcome: Outcome| match outcome {
                Ok(record) => [serde_json::to_string(&record).ok(), record.message],
                Err(error) => [None, Some(error.to_string())],
            };
            Ok((values, outcomes.into_iter().map(split).collect()))
        })
    }

    fn resonances(
        &self,
        py: Python<'_>,
        window: Window,
        derivatives: Option<Vec<String>>,
        draws: bool,
        progress: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Solved> {
        self.run(py, progress, move |file, link| {
            let window = keys(window).over(file.window_at(&[])).map_err(raised)?;
            let scene = asked(file, derivatives, draws, link).map_err(raised)?;
            let found = file
                .resonances(&scene, window, |progress| link.report(progress.done, progress.total));
            let (found, record) = found.map_err(raised)?;
            let fields = found.resonances.iter().filter(|_| draws);
            let fields =
                fields.map(|resonance| pictures(resonance.field.as_ref(), [&[]; 2])).collect();
            Ok((record.to_json(), record.message, found.warnings, fields))
        })
    }

    /// JSON of the same at each of the `values` of a `key`.
    fn follow(
        &self,
        py: Python<'_>,
        axis: (String, Vec<f64>),
        window: Window,
        derivatives: Option<Vec<String>>,
        progress: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<String> {
        self.run(py, progress, move |file, link| {
            let (derivatives, window) =
                (derivatives.as_ref().unwrap_or(&file.derivatives), keys(window));
            let (key, values) = axis;
            let course = Course { file, key: &key, values: &values, derivatives, window };
            let followed = course.follow(&link.stop, |done| link.report(done, values.len()));
            let followed = followed.map_err(|error| SceneError::new_err(error.to_string()))?;
            Ok(serde_json::to_string(&followed).unwrap_or_default())
        })
    }

    /// JSON of the report and of the measurements. Without a `text`, the data are read from `path`.
    fn fit(
        &self,
        py: Python<'_>,
        text: Option<String>,
        path: PathBuf,
        free: Vec<(String, [f64; 2])>,
        progress: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<(String, String)> {
        self.run(py, progress, move |file, link| {
            let data =
                text.map_or_else(|| Data::read(&path, file), |text| Data::parse(&text, file));
            let data = data.map_err(raised)?;
            let bounded = |(name, bounds): &(String, [f64; 2])| {
                let mut free = Free::new(name);
                free.bounds = *bounds;
                free
            };
            let free: Vec<Free> = free.iter().map(bounded).collect();
            let report = blochscat_fit::fit(file, &data, &free, &link.stop, |progress| {
                link.report(progress.done, progress.total)
            });
            let report = report.map_err(|error| match error {
                blochscat_fit::Error::Scene(error) => raised(error),
                other => SceneError::new_err(other.to_string()),
            })?;
            let rows = data.measurements.iter().zip(&report.predictions);
            let rows = Vec::from_iter(rows.map(|(row, model)| json!([row.name, row.value, model])));
            Ok((serde_json::to_string(&report).unwrap_or_default(), json!(rows).to_string()))
        })
    }
}
