//! The spectrum, with its Wood anomalies.

use crate::output::with_unit;
use blochscat_io::{Light, LightKind, SceneFile};
use blochscat_plot::{Axis, Chart, Mark};
use blochscat_sweep::internal::{Axis as Varied, Key, Point, quantities};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

const MOST_CURVES: usize = 12;
const MOST_ANOMALIES: usize = 200;

/// The values of the varied quantity at which an order grazes in the cover or the substrate, or two
/// branch points meet. Between two points, the light lines are taken to be straight.
fn anomalies(file: &SceneFile, vary: &Varied, points: &[Point]) -> Vec<f64> {
    let period = file.period.filter(|_| !matches!(vary.key, Key::Parameter(_)));
    let Some(zone) = period.map(|period| TAU / period) else { return Vec::new() };
    // At an anomaly, one of these is a whole number.
    let counts = |point: &Point, light: &Light| -> Option<Vec<f64>> {
        let vacuum = [vary.key.wavenumber(point.value).unwrap_or(file.wavenumber)];
        let stored = &point.result.as_ref()?.light_lines[..];
        let lines = if stored.is_empty() { &vacuum } else { stored };
        let lit = lines[usize::from(light.below).min(lines.len() - 1)];
        let angle =
            light.angle().map(|fixed| if vary.key == Key::Angle { point.value } else { fixed });
        let along = angle.map(|angle| lit * angle.to_radians().sin());
        let gaps = lines.iter().flat_map(|k| along.map_or([2.0 * k; 2], |xi| [k - xi, k + xi]));
        Some(gaps.map(|gap| gap / zone).collect())
    };
    // The counts are about linear in the wavenumber, and in the sine of the angle.
    let sine = |degrees: f64| degrees.to_radians().sin();
    let between = |a: f64, b: f64, share: f64| match vary.key {
        Key::Wavenumber | Key::Parameter(_) => a + share * (b - a),
        Key::Wavelength => 1.0 / ((1.0 - share) / a + share / b),
        Key::Angle => ((1.0 - share) * sine(a) + share * sine(b)).asin().to_degrees(),
    };
    let mut values = Vec::new();
    let lights = file.lights.iter().take(MOST_CURVES);
    for (light, pair) in lights.flat_map(|light| points.windows(2).map(move |pair| (light, pair))) {
        let (Some(before), Some(after)) = (counts(&pair[0], light), counts(&pair[1], light)) else {
            continue;
        };
        for (a, b) in before.into_iter().zip(after).filter(|(a, b)| a != b) {
            let wholes = (a.min(b).ceil() as i32..=a.max(b).floor() as i32).map(f64::from);
            values.extend(wholes.map(|n| between(pair[0].value, pair[1].value, (n - a) / (b - a))));
        }
    }
    values.sort_by(f64::total_cmp);
    values.dedup();
    values.truncate(MOST_ANOMALIES);
    values
}

pub fn spectrum(file: &SceneFile, vary: &Varied, points: &[Point]) -> Chart {
    let mut curves: BTreeMap<(usize, i64, String), Vec<[f64; 2]>> = BTreeMap::new();
    for (position, point) in points.iter().enumerate() {
        let results = point.result.iter().flat_map(|record| &record.results);
        for (index, source) in results.take(MOST_CURVES).enumerate() {
            let prefix = if file.lights.len() > 1 {
                format!("source {}: ", index + 1)
            } else {
                String::new()
            };
            for (rank, name, value) in quantities(source) {
                let curve = curves.entry((index, rank, prefix.clone() + &name));
                curve.or_insert_with(|| vec![[f64::NAN; 2]; points.len()])[position] =
                    [point.value, value];
            }
        }
    }
    curves.retain(|_, curve| curve.iter().any(|point| point[1].abs() > 0.0));
    let shown = Vec::from_iter(curves.into_iter().take(MOST_CURVES));
    // A point that missed its tolerance may be wild, and must not set the scale.
    let trusted = shown
        .iter()
        .flat_map(|(_, curve)| curve.iter().zip(points).filter(|(_, point)| point.converged()));
    let peak = trusted.map(|(at, _)| at[1]).fold(0.0, f64::max);
    let [low, high] = [-0.03, 1.05].map(|share| share * if peak > 0.0 { peak } else { 1.0 });
    let label = match &file.lights[..] {
        all if all.iter().all(|light| matches!(light.kind, LightKind::Plane(_))) => "efficiency",
        all if all.iter().all(|light| light.position().is_some()) => {
            "power over that in its medium alone"
        }
        all if all.iter().all(|light| light.is_guided()) => "share of the power",
        _ => "value",
    };
    let [x, y] = [&axis(file, &vary.key), label].map(Axis::linear);
    let mut chart = Chart::new("Spectrum", x, y.range(low, high));
    let mut missed = Vec::new();
    for (colour, ((_, _, name), curve)) in shown.into_iter().enumerate() {
        let wild = curve.iter().zip(points).filter(|(_, point)| !point.converged());
        missed.extend(wild.map(|(at, _)| [at[0], at[1].clamp(low, high)]));
        let mark = if points.len() <= 40 { Mark::LineDots } else { Mark::Line };
        chart.add(&name, mark, colour, curve);
    }
    let line = |x: f64| [[x, low], [x, high], [f64::NAN; 2]];
    let marks = anomalies(file, vary, points).into_iter().flat_map(line).collect();
    chart.add_if_any("Wood anomaly", Mark::Hairline, 6, marks);
    chart.add_if_any("tolerance missed", Mark::Rings, 6, missed);
    chart
}

/// The name of a key's axis.
pub fn axis(file: &SceneFile, key: &Key) -> String {
    match key {
        Key::Angle => "angle (degrees)".to_owned(),
        Key::Parameter(name) => name.clone(),
        key => with_unit(key.name(), file, if *key == Key::Wavelength { "" } else { "1/" }),
    }
}
