//! The data against the model, and the shape before and after.

use crate::failure::Failure;
use crate::output::with_unit;
use blochscat_fit::Report;
use blochscat_io::{Data, SceneFile, brief};
use blochscat_plot::{Axis, Chart, Mark};
use std::collections::{BTreeMap, BTreeSet};

/// With more curves than this, the model is drawn against the data.
const MOST_CURVES: usize = 8;

/// Along the key that has the most values, with a curve for each column, source and other key.
pub fn data(file: &SceneFile, data: &Data, report: &Report) -> Chart {
    let distinct = |key: &usize| {
        BTreeSet::from_iter(data.measurements.iter().map(|row| row.at[*key].to_bits())).len()
    };
    let along = (0..data.keys.len()).max_by_key(distinct).filter(|key| distinct(key) > 2);
    let mut curves: BTreeMap<String, Vec<[f64; 3]>> = BTreeMap::new();
    for (row, &model) in data.measurements.iter().zip(&report.predictions) {
        let (mut name, x) = (row.name.clone(), along.map_or(0.0, |key| row.at[key]));
        let others = (0..data.keys.len()).filter(|&key| Some(key) != along);
        name.extend(others.map(|key| format!(", {} {}", data.keys[key], brief(row.at[key]))));
        name.extend((file.lights.len() > 1).then(|| format!(", source {}", row.source + 1)));
        curves.entry(name).or_default().push([x, row.value, model]);
    }
    let Some(along) = along.filter(|_| curves.len() <= MOST_CURVES) else {
        let [x, y] = ["measured", "model"].map(Axis::linear);
        let mut chart = Chart::new("The fitted model against the data", x, y);
        let rows = || curves.values().flatten();
        chart.add("", Mark::Hairline, 6, rows().map(|&[_, measured, _]| [measured; 2]).collect());
        let points = rows().map(|&[_, measured, model]| [measured, model]);
        chart.add("", Mark::Dots, 0, points.collect());
        return chart;
    };
    let key = &data.keys[along];
    let axis = if key == "wavelength" { with_unit(key, file, "") } else { key.clone() };
    let [x, y] = [&axis, "value"].map(Axis::linear);
    let mut chart = Chart::new("The data (dots) and the fitted model (lines)", x, y);
    for (colour, (name, mut points)) in curves.into_iter().enumerate() {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (line, dots) = points.iter().map(|&[x, given, model]| ([x, model], [x, given])).unzip();
        chart.add(&name, Mark::Line, colour, line);
        chart.add("", Mark::Dots, colour, dots);
    }
    chart
}

/// Where the first row was measured.
pub fn shape(files: [&SceneFile; 2], data: &Data) -> Result<Chart, Failure> {
    let settings: Vec<(&str, f64)> =
        data.keys.iter().map(String::as_str).zip(data.measurements[0].at.clone()).collect();
    let [x, y] = ["x", "y"].map(|axis| Axis::linear(&with_unit(axis, files[0], "")));
    let mut chart = Chart::new("The shape before and after the fit", x, y);
    for (file, (label, colour)) in files.into_iter().zip([("before", 5), ("after", 1)]) {
        let scene = file.scene_at(&settings, &[], &[])?.probes([]);
        let lines = scene.check().map_err(|error| file.explain(error))?.interfaces.into_iter();
        let broken = lines.flat_map(|line| line.into_iter().chain([[f64::NAN; 2]]));
        chart.add(label, Mark::Line, colour, broken.collect());
    }
    Ok(chart)
}
