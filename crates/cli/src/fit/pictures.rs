//! The data against the model, and the shape before and after.

use crate::failure::Failure;
use crate::output::with_unit;
use blochscat::Point;
use blochscat_fit::Report;
use blochscat_io::{Data, SceneFile, brief};
use blochscat_plot::{Axis, Chart, Mark};
use std::collections::{BTreeMap, BTreeSet};

/// With more curves than this, the model is drawn against the data.
const MOST_CURVES: usize = 8;

/// Along the key that has the most values, with a curve for each column, source and other key.
pub fn data(file: &SceneFile, data: &Data, report: &Report) -> Chart {
    let distinct = |key: &usize| {
        BTreeSet::from_iter(data.measurements.iter().map(|own| own.at[*key].to_bits())).len()
    };
    let along = (0..data.keys.len()).max_by_key(distinct).filter(|key| distinct(key) > 2);
    let mut curves: BTreeMap<String, Vec<[f64; 3]>> = BTreeMap::new();
    for (own, &model) in data.measurements.iter().zip(&report.predictions) {
        let others = data.keys.iter().zip(&own.at).enumerate().filter(|own| Some(own.0) != along);
        let mut name = others.fold(own.name.clone(), |name, (_, (key, &value))| {
            format!("{name}, {key} {}", brief(value))
        });
        name.extend((file.lights.len() > 1).then(|| format!(", source {}", own.source + 1)));
        curves.entry(name).or_default().push([
            along.map_or(0.0, |key| own.at[key]),
            own.value,
            model,
        ]);
    }
    let Some(along) = along.filter(|_| curves.len() <= MOST_CURVES) else {
        let mut chart = Chart::new(
            "The fitted model against the data",
            Axis::linear("measured"),
            Axis::linear("model"),
        );
        let points: Vec<Point> =
            curves.into_values().flatten().map(|own| [own[1], own[2]]).collect();
        chart.add("", Mark::Hairline, 6, points.iter().map(|own| [own[0]; 2]).collect());
        chart.add("", Mark::Dots, 0, points);
        return chart;
    };
    let key = &data.keys[along];
    let axis = if key == "wavelength" { with_unit(key, file, "") } else { key.clone() };
    let mut chart = Chart::new(
        "The data (dots) and the fitted model (lines)",
        Axis::linear(&axis),
        Axis::linear("value"),
    );
    for (colour, (name, mut points)) in curves.into_iter().enumerate() {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        chart.add(&name, Mark::Line, colour, points.iter().map(|own| [own[0], own[2]]).collect());
        chart.add("", Mark::Dots, colour, points.iter().map(|own| [own[0], own[1]]).collect());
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
        chart.add(
            label,
            Mark::Line,
            colour,
            lines.flat_map(|line| line.into_iter().chain([[f64::NAN; 2]])).collect(),
        );
    }
    Ok(chart)
}
