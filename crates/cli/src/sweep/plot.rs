//! The spectrum with its Wood anomalies, and an ellipsometer's angles.

use crate::output::with_unit;
use blochscat_io::{Light, LightKind, SceneFile};
use blochscat_plot::{Axis, Chart, Mark, internal::Row};
use blochscat_sweep::internal::{Axis as Varied, Key, Point, quantities};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

const MOST_CURVES: usize = 12;
const MOST_ANOMALIES: usize = 200;

/// The x and the z of the unit vector along which a `light` runs, where the `key` has this `value`.
fn direction(light: &Light, key: &Key, value: f64) -> Option<[f64; 2]> {
    let given = [(Key::Angle, light.angle()?), (Key::Azimuth, light.azimuth.unwrap_or(0.0))];
    let [angle, azimuth] =
        given.map(|(own, fixed)| if own == *key { value } else { fixed }.to_radians());
    Some([azimuth.cos(), azimuth.sin()].map(|part| angle.sin() * part))
}

/// The values of the varied quantity at which an order grazes in the cover or the substrate, or two
/// branch points meet. Between two points, the light lines are taken to be straight.
fn anomalies(file: &SceneFile, vary: &Varied, points: &[Point]) -> Vec<f64> {
    let period = file.period.filter(|_| !matches!(vary.key, Key::Parameter(_)));
    let Some(zone) = period.map(|period| TAU / period) else { return Vec::new() };
    let claim = |light: &&Light| (!light.is_guided(), matches!(light.kind, LightKind::Plane(_)));
    let Some(listed) = file.lights.iter().min_by_key(claim) else { return Vec::new() };
    // At an anomaly, one of these is a whole number.
    let counts = |point: &Point, light: &Light| -> Option<Vec<f64>> {
        let vacuum = [vary.key.wavenumber(point.value).unwrap_or(file.wavenumber)];
        let stored = &point.result.as_ref()?.light_lines[..];
        let lines = if stored.is_empty() { &vacuum } else { stored };
        let lit = lines[usize::from(light.below).min(lines.len() - 1)];
        let [own, first] = [light, listed].map(|light| direction(light, &vary.key, point.value));
        // The light lines are those in the plane of x and y, at the slant of the source whose modes
        // are listed.
        let [slant, shared] = [own, first].map(|own| own.map_or(0.0, |[_, z]| z.abs()));
        if (slant - shared).abs() > 1e-12 || slant > 1e-12 && light.below != listed.below {
            return None;
        }
        let along = own.map(|[x, z]| lit * x / (1.0 - z * z).sqrt());
        let gaps = lines.iter().flat_map(|k| along.map_or([2.0 * k; 2], |xi| [k - xi, k + xi]));
        Some(gaps.map(|gap| gap / zone).collect())
    };
    // The counts are about linear in the wavenumber, and in the sine of the angle.
    let sine = |degrees: f64| degrees.to_radians().sin();
    let between = |a: f64, b: f64, share: f64| match vary.key {
        Key::Wavenumber | Key::Azimuth | Key::Parameter(_) => a + share * (b - a),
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
        chart.add(&name, mark(points), colour, curve);
    }
    let line = |x: f64| [[x, low], [x, high], [f64::NAN; 2]];
    let marks = anomalies(file, vary, points).into_iter().flat_map(line).collect();
    chart.add_if_any("Wood anomaly", Mark::Hairline, 6, marks);
    chart.add_if_any("tolerance missed", Mark::Rings, 6, missed);
    chart
}

/// Ψ and Δ, if any source has them.
pub fn ellipsometry(file: &SceneFile, vary: &Varied, points: &[Point]) -> Option<Row> {
    let angles = |point: &Point, source: usize| {
        let own = point.result.as_ref().filter(|_| point.converged())?.results.get(source)?;
        Some([own.psi?, own.delta?])
    };
    let has_them = |&source: &usize| points.iter().any(|point| angles(point, source).is_some());
    let sources = Vec::from_iter((0..file.lights.len()).filter(has_them).take(MOST_CURVES));
    let chart = |(part, symbol): (usize, &str)| {
        let [x, y] =
            [axis(file, &vary.key), format!("{symbol} (degrees)")].map(|name| Axis::linear(&name));
        let mut chart = Chart::new(&format!("{symbol} of the order 0"), x, y);
        for &source in &sources {
            let mut curve = Vec::<[f64; 2]>::new();
            for point in points {
                let value = angles(point, source).map_or(f64::NAN, |both| both[part]);
                // Δ comes back in at the other edge.
                curve.extend(
                    curve
                        .last()
                        .filter(|last| (last[1] - value).abs() > 180.0)
                        .map(|_| [f64::NAN; 2]),
                );
                curve.push([point.value, value]);
            }
            let name = if file.lights.len() > 1 {
                format!("source {}", source + 1)
            } else {
                String::new()
            };
            chart.add(&name, mark(points), source, curve);
        }
        chart
    };
    (!sources.is_empty()).then(|| Row(["Ψ", "Δ"].into_iter().enumerate().map(chart).collect()))
}

fn mark(points: &[Point]) -> Mark {
    if points.len() <= 40 { Mark::LineDots } else { Mark::Line }
}

/// The name of a key's axis.
pub fn axis(file: &SceneFile, key: &Key) -> String {
    match key {
        key if key.is_direction() => format!("{} (degrees)", key.name()),
        Key::Parameter(name) => name.clone(),
        key => with_unit(key.name(), file, if *key == Key::Wavelength { "" } else { "1/" }),
    }
}
