//! The paper's figures.

use super::Entry;
use super::examples::{PERIOD, TOP, bump, height};
use crate::Error;
use blochscat_contour::{Contour, G1, G2, Rule, Spacing};
use blochscat_dtn::Lattice;
use blochscat_plot::{Axis, Chart, Figure, Mark};

fn graph(from: f64, to: f64, f: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    (0..=600).map(|i| from + (to - from) * f64::from(i) / 600.0).map(|x| [x, f(x)]).collect()
}

/// The surfaces and the contours.
pub(super) fn of_the_method() -> Result<Vec<(String, String)>, Error> {
    let mut files = Vec::new();
    let reach = 1.5 * PERIOD;
    for (name, title, perturbed) in [
        ("surface", "The periodic surface", false),
        ("surface-perturbed", "The locally perturbed surface", true),
    ] {
        let (x, y) = (Axis::linear("x").range(-reach, reach), Axis::linear("y").range(0.0, 4.5));
        let mut chart = Chart::new(title, x, y).true_aspect();
        chart.add("top, y = H", Mark::Hairline, 6, vec![[-reach, TOP], [reach, TOP]]);
        chart.add("periodic", Mark::Line, 0, graph(-reach, reach, height));
        if perturbed {
            chart.add("perturbed", Mark::Line, 1, graph(-1.0, 1.0, |x| height(x) + bump(x)));
        }
        files.push((format!("{name}.svg"), chart.svg()?));
    }

    let contours: [(&str, &dyn Contour); 2] =
        [("g₁", &G1::new(G1::PAPER_ORDER, Spacing::Midpoints)?), ("g₂", &G2::default())];
    let mut chart = Chart::new("The changes of variable", Axis::linear("t"), Axis::linear("g(t)"));
    for (colour, (name, contour)) in contours.into_iter().enumerate() {
        chart.add(name, Mark::Line, colour, graph(0.0, 1.0, |t| contour.map(t).0));
    }
    files.push(("g1-g2.svg".to_owned(), chart.svg()?));

    for k in [1.0, 1.2] {
        let anomalies = Lattice::new(PERIOD, k)?.anomalies();
        let case = anomalies.len() - 1;
        let title = format!("The contours for k = {k} (Case {case}), with the nodes of N = 8");
        let mut chart = Chart::new(&title, Axis::linear("t"), Axis::linear("α = g(t)"));
        for (colour, (name, contour)) in contours.into_iter().enumerate() {
            for (count, mark, label) in [(200, Mark::Line, name), (8, Mark::Dots, "")] {
                let rule = Rule::new(contour, &anomalies, count)?;
                let intervals = rule.nodes().chunks(count).zip(anomalies.windows(2));
                let points = intervals.flat_map(|(nodes, ends)| {
                    nodes.iter().map(|node| [ends[0] + node.t * (ends[1] - ends[0]), node.alpha])
                });
                chart.add(label, mark, colour, points.collect());
            }
        }
        let rings = anomalies.iter().map(|&alpha| [alpha, alpha]);
        chart.add("Wood anomalies", Mark::Rings, 6, rings.collect());
        files.push((format!("contours-k{k}.svg"), chart.svg()?));
    }
    Ok(files)
}

/// One table, with the printed values as rings.
pub(super) fn convergence(title: &str, entries: &[Entry]) -> Result<String, Error> {
    let columns: Vec<&[Entry]> = entries.chunk_by(|a, b| a.example == b.example).collect();
    let ticks = columns[0].iter().map(|entry| entry.n as f64).collect();
    let mut chart = Chart::new(title, Axis::log("N").ticks(ticks), Axis::log("relative L² error"));
    for (colour, column) in columns.iter().enumerate() {
        let label = format!("Example {}", column[0].example);
        let computed = column.iter().map(|entry| [entry.n as f64, entry.error]);
        chart.add(&label, Mark::LineDots, colour, computed.collect());
        let printed = |entry: &Entry| Some([entry.n as f64, entry.published.as_ref()?.published]);
        chart.add("", Mark::Rings, colour, column.iter().filter_map(printed).collect());
    }
    if entries.iter().any(|entry| entry.published.is_some()) {
        chart.add("as printed", Mark::Rings, 6, Vec::new());
    }
    Ok(chart.svg()?)
}

/// Errors for the orders 1, 2, ….
pub(super) fn orders(title: &str, curves: &[(String, Vec<f64>)]) -> Result<String, Error> {
    let mut chart =
        Chart::new(title, Axis::linear("element order"), Axis::log("relative L² error"));
    for (colour, (label, errors)) in curves.iter().enumerate() {
        let points = errors.iter().zip(1..).map(|(&error, order)| [f64::from(order), error]);
        chart.add(label, Mark::LineDots, colour, points.collect());
    }
    chart.add("the paper's floor", Mark::Line, 6, vec![[1.0, 2e-5], [10.0, 2e-5]]);
    Ok(chart.svg()?)
}
