//! The poles in the complex plane, and their branches against a key.

use crate::output::with_unit;
use blochscat::Window;
use blochscat_io::{ResonanceRecord, ResonancesRecord, SceneFile, brief};
use blochscat_plot::{Axis, Chart, Mark, internal::Row};
use blochscat_sweep::internal::Followed;
use std::collections::BTreeMap;

/// The palette's grey.
const GREY: usize = 6;

fn plane(file: &SceneFile) -> [Axis; 2] {
    ["Re k", "Im k"].map(|part| Axis::linear(&with_unit(part, file, "1/")))
}

pub fn poles(file: &SceneFile, window: Window, record: &ResonancesRecord) -> Chart {
    let ([from, to], [x, y]) = (window.range(), plane(file));
    let floor = |k: f64| [k, -0.5 * k / window.least_q()];
    // A window that is open far down would leave its poles on the axis.
    let deepest = record.resonances.iter().map(|found| -found.wavenumber[1]).fold(0.0, f64::max);
    let depth = 1.1 * (-floor(to)[1]).min(if deepest > 0.0 { 3.0 * deepest } else { f64::MAX });
    let beside = 0.03 * (to - from);
    let mut chart =
        Chart::new("Resonances", x.range(from - beside, to + beside), y.range(-depth, 0.1 * depth));
    let label = format!("window, Q ≥ {}", brief(window.least_q()));
    chart.add(
        &label,
        Mark::Hairline,
        GREY,
        vec![[from, 0.0], [to, 0.0], floor(to), floor(from), [from, 0.0]],
    );
    let cuts =
        record.branch_points.iter().flat_map(|&top @ [re, _]| [top, [re, -depth], [f64::NAN; 2]]);
    chart.add_if_any("cuts", Mark::Line, 2, cuts.collect());
    let places = |is_bound: bool| {
        record
            .resonances
            .iter()
            .filter(|found| found.q.is_none() == is_bound)
            .map(|found| found.wavenumber)
            .collect()
    };
    chart.add_if_any("resonances", Mark::Dots, 0, places(false));
    chart.add_if_any("bound states", Mark::Dots, 1, places(true));
    let is_twin = |[a, b]: &&[ResonanceRecord; 2]| {
        let gap = (a.wavenumber[0] - b.wavenumber[0]).hypot(a.wavenumber[1] - b.wavenumber[1]);
        gap <= (a.error_estimate + b.error_estimate) * a.wavenumber[0]
    };
    let twins =
        record.resonances.array_windows().filter(is_twin).map(|[first, _]| first.wavenumber);
    chart.add_if_any("degenerate", Mark::Rings, 3, twins.collect());
    chart
}

/// A line for each branch, through the `place` of each of its resonances at its value.
fn branches(
    mut chart: Chart,
    followed: &Followed,
    place: impl Fn(f64, &ResonanceRecord) -> [f64; 2],
) -> Chart {
    let mut lines: BTreeMap<usize, Vec<[f64; 2]>> = BTreeMap::new();
    for point in &followed.points {
        for (&branch, found) in
            point.branches.iter().zip(point.result.iter().flat_map(|record| &record.resonances))
        {
            lines.entry(branch).or_default().push(place(point.value, found));
        }
    }
    for (branch, line) in lines {
        chart.add(&format!("branch {branch}"), Mark::LineDots, branch - 1, line);
    }
    chart
}

/// Re k and Q against the key. A bound state leaves a gap in Q.
pub fn bands(file: &SceneFile, followed: &Followed) -> Row {
    let key = Axis::linear(&if followed.key == "bloch" {
        with_unit("Bloch wavenumber", file, "1/")
    } else {
        followed.key.clone()
    });
    let values = || followed.points.iter().map(|point| point.value);
    let [from, to] = [f64::min, f64::max].map(|end| values().reduce(end).unwrap_or(0.0));
    let (key, [real, _]) = (if to > from { key.range(from, to) } else { key }, plane(file));
    let places = branches(Chart::new("Bands", key.clone(), real), followed, |value, found| {
        [value, found.wavenumber[0]]
    });
    let qs = Chart::new("Quality factors", key, Axis::log("Q"));
    let qs = branches(qs, followed, |value, found| [value, found.q.unwrap_or(f64::NAN)]);
    let mut all = followed
        .points
        .iter()
        .flat_map(|point| &point.result)
        .flat_map(|record| &record.resonances);
    Row([places].into_iter().chain(all.any(|found| found.q.is_some()).then_some(qs)).collect())
}

pub fn paths(file: &SceneFile, followed: &Followed) -> Chart {
    let [x, y] = plane(file);
    branches(
        Chart::new(&format!("Resonances over {}", followed.key), x, y),
        followed,
        |_, found| found.wavenumber,
    )
}
