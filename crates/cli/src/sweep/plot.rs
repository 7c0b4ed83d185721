//! The spectrum, with its Wood anomalies.

use super::store::Point;
use super::vary::{Key, Vary};
use crate::input::{Light, SceneFile};
use crate::output::SourceRecord;
use blochscat_plot::{Axis, Chart, Mark};
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

const MOST_CURVES: usize = 12;
const MOST_ANOMALIES: usize = 200;

/// What is plotted for one source, each with its rank and its name.
fn quantities(source: &SourceRecord) -> Vec<(i64, String, f64)> {
    if let Some(power) = &source.power {
        return power
            .parts()
            .into_iter()
            .zip(0..)
            .map(|((name, value), rank)| (rank, name.to_owned(), value))
            .collect();
    }
    if !source.orders.is_empty() {
        return source
            .orders
            .iter()
            .map(|o| (o.order.abs(), format!("order {}", o.order).replace('-', "−"), o.efficiency))
            .collect();
    }
    let probes =
        source.probes.iter().zip(1..).map(|(probe, n)| (format!("|u| at probe {n}"), probe.total));
    let far = source.far_field.iter().map(|far| (format!("|F| at {}°", far.angle), far.amplitude));
    probes.chain(far).zip(0..).map(|((name, [re, im]), rank)| (rank, name, re.hypot(im))).collect()
}

/// The values of the varied quantity at which an order grazes, or two branch points meet.
fn anomalies(file: &SceneFile, vary: &Vary) -> Vec<f64> {
    let zone = TAU / file.period;
    let steps = || (1..2000).map(f64::from);
    let of_light = |light: &Light| -> Vec<f64> {
        let wavenumbers: Vec<f64> =
            match (vary.key, light.angle().map(|angle| angle.to_radians().sin())) {
                (Key::Angle, _) => {
                    return steps()
                        .map(|n| (1.0 - n * zone / file.wavenumber).asin().to_degrees())
                        .flat_map(|a| [a, -a])
                        .collect();
                }
                (_, Some(sin)) => {
                    steps().flat_map(|n| [n * zone / (1.0 - sin), n * zone / (1.0 + sin)]).collect()
                }
                (_, None) => steps().map(|n| n * PI / file.period).collect(),
            };
        wavenumbers
            .into_iter()
            .map(|k| if vary.key == Key::Wavelength { TAU / k } else { k })
            .collect()
    };
    let range = vary.from.min(vary.to)..=vary.from.max(vary.to);
    let mut values: Vec<f64> = file
        .lights
        .iter()
        .take(MOST_CURVES)
        .flat_map(of_light)
        .filter(|value| range.contains(value))
        .collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values.truncate(MOST_ANOMALIES);
    values
}

pub fn spectrum(file: &SceneFile, vary: &Vary, points: &[Point]) -> Chart {
    let mut curves: BTreeMap<(usize, i64, String), Vec<[f64; 2]>> = BTreeMap::new();
    for (position, point) in points.iter().enumerate() {
        for (index, source) in point
            .result
            .iter()
            .flat_map(|record| record.results.iter().take(MOST_CURVES).enumerate())
        {
            for (rank, name, value) in quantities(source) {
                let name = if file.lights.len() > 1 {
                    format!("source {}: {name}", index + 1)
                } else {
                    name
                };
                curves
                    .entry((index, rank, name))
                    .or_insert_with(|| vec![[f64::NAN; 2]; points.len()])[position] =
                    [point.value, value];
            }
        }
    }
    let shown: Vec<_> = curves
        .into_iter()
        .filter(|(_, curve)| curve.iter().any(|point| point[1].abs() > 0.0))
        .take(MOST_CURVES)
        .collect();
    // A point that missed its tolerance may be wild, and must not set the scale.
    let trusted = shown
        .iter()
        .flat_map(|(_, curve)| curve.iter().zip(points).filter(|(_, point)| point.converged()));
    let peak = trusted.map(|(at, _)| at[1]).fold(0.0, f64::max);
    let [low, high] = [-0.03, 1.05].map(|share| share * if peak > 0.0 { peak } else { 1.0 });
    let label = match &file.lights[..] {
        all if all.iter().all(|light| matches!(light, Light::Plane(_))) => "efficiency",
        all if all.iter().all(|light| matches!(light, Light::Point(_))) => {
            "power over that in free space"
        }
        _ => "value",
    };
    let name = if vary.key == Key::Angle { "angle (degrees)" } else { vary.key.name() };
    let mut chart =
        Chart::new("Spectrum", Axis::linear(name), Axis::linear(label).range(low, high));
    let mut missed = Vec::new();
    for (colour, ((_, _, name), curve)) in shown.into_iter().enumerate() {
        missed.extend(
            curve
                .iter()
                .zip(points)
                .filter(|(_, point)| !point.converged())
                .map(|(at, _)| [at[0], at[1].clamp(low, high)]),
        );
        chart.add(
            &name,
            if points.len() <= 40 { Mark::LineDots } else { Mark::Line },
            colour,
            curve,
        );
    }
    let marks: Vec<[f64; 2]> = anomalies(file, vary)
        .into_iter()
        .flat_map(|x| [[x, low], [x, high], [f64::NAN; 2]])
        .collect();
    for (label, mark, points) in
        [("Wood anomaly", Mark::Hairline, marks), ("tolerance missed", Mark::Rings, missed)]
    {
        if !points.is_empty() {
            chart.add(label, mark, 6, points);
        }
    }
    chart
}
