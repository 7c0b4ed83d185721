//! `blochscat check`.

use crate::console;
use crate::failure::Failure;
use crate::output::{Batch, Figures, prepare, readings, with_unit};
use blochscat::{MeshView, Preview, Region};
use blochscat_io::{Light, SceneFile, brief};
use blochscat_plot::{Axis, Chart, Mark};
use std::path::Path;

/// The palette's colours for materials, in the order in which they are met, and that for walls.
const COLOURS: ([usize; 7], usize) = ([5, 4, 2, 3, 1, 0, 7], 6);

pub fn run(file: &SceneFile, out: Option<&Path>) -> Result<(), Failure> {
    // What was read may explain why the scene is refused.
    console::print(&readings(file))?;
    console::remark(&file.notes(&[]));
    let preview = file.preview()?;
    let (size, unit) = (preview.size, file.unit.map_or(String::new(), |unit| format!(" {unit}")));
    let period = file.period.map_or("nothing repeats".to_owned(), |period| {
        format!("k * period = {:.4}", file.wavenumber * period)
    });
    let line = |(label, regions): (&str, Vec<Region>)| format!("  {}: {label}\n", named(&regions));
    let materials: String = materials(file).into_iter().map(line).collect();
    let bottom = size
        .bottom
        .map_or(String::new(), |bottom| format!(", bottom at y = {}{unit}", brief(bottom)));
    let blochscat::Size { unknowns, triangles, order, modes, .. } = size;
    let (tolerance, top, megabytes) = (file.tolerance, brief(size.top), (size.memory * 1e3).ceil());
    console::print(&format!(
        "The scene is valid: {period}, tolerance {tolerance:e}.\n{materials}\
         Expected size: about {unknowns} unknowns on {triangles} triangles of order {order}, {modes} modes, top at y = {top}{unit}{bottom}, {megabytes:.0} MB.\n"
    ))?;
    let Some(folder) = out else { return Ok(()) };
    prepare(folder, false);
    let mut batch = Batch::new(folder)?;
    batch.figure("geometry", &geometry(file, &preview))?;
    for (index, view) in preview.meshes.iter().enumerate() {
        let (stem, of) = match index {
            0 => ("mesh".to_owned(), "a plain cell"),
            _ => (format!("mesh-defect-{index}"), "cells with defects"),
        };
        batch.figure(&stem, &mesh(file, &format!("Mesh of {of}"), view))?;
    }
    console::note(&format!("wrote {} files to {}", batch.commit()?, folder.display()));
    Ok(())
}

/// Each material, with the regions that it fills.
fn materials(file: &SceneFile) -> Vec<(&str, Vec<Region>)> {
    let mut materials: Vec<(&str, Vec<Region>)> = Vec::new();
    for (region, label) in &file.labels {
        match materials.iter_mut().find(|(known, _)| known == label) {
            Some((_, regions)) => regions.push(*region),
            None => materials.push((label, vec![*region])),
        }
    }
    materials
}

fn named(regions: &[Region]) -> String {
    match regions {
        [first, second] => format!("{first}, {second}"),
        [first, _, ..] => format!("{first} and {} more", regions.len() - 1),
        _ => regions.iter().map(Region::to_string).collect(),
    }
}

fn geometry(file: &SceneFile, preview: &Preview) -> Chart {
    let ([left, right], size) = (preview.x, preview.size);
    let sources: Vec<_> = file.lights.iter().filter_map(Light::position).collect();
    let marks = sources.iter().chain(&file.probes).chain(file.flux.as_flattened());
    let heights = preview.interfaces.iter().flatten().chain(marks).map(|point| point[1]);
    let widen = |[low, high]: [f64; 2], y: f64| [low.min(y), high.max(y)];
    let [low, high] = heights.chain(size.bottom).fold([size.top; 2], widen);
    // A very long or tall scene would be a hairline at true aspect.
    let true_aspect = (0.01..3.0).contains(&((high - low) / (right - left)));
    let margin = 0.05 * if true_aspect { right - left } else { high - low };
    let [x, y] = ["x", "y"].map(|axis| Axis::linear(&with_unit(axis, file, "")));
    let chart = Chart::new("Geometry", x.range(left, right), y.range(low - margin, high + margin));
    let mut chart = if true_aspect { chart.true_aspect() } else { chart };
    for (index, (label, regions)) in materials(file).into_iter().enumerate() {
        let colour =
            if label.ends_with(" wall") { COLOURS.1 } else { COLOURS.0[index % COLOURS.0.len()] };
        let mut label = format!("{}: {label}", named(&regions));
        for area in preview.areas.iter().filter(|area| regions.contains(&area.region)) {
            let edges = area.columns.iter().flat_map(|&[x, low, high]| [[x, low], [x, high]]);
            chart.add(&std::mem::take(&mut label), Mark::Area, colour, edges.collect());
        }
    }
    preview.interfaces.iter().for_each(|line| chart.add("", Mark::Line, 6, line.clone()));
    let broken = |lines: &mut dyn Iterator<Item = [[f64; 2]; 2]>| {
        lines.flat_map(|[a, b]| [a, b, [f64::NAN; 2]]).collect::<Vec<_>>()
    };
    let mut limits = [size.top].into_iter().chain(size.bottom).map(|y| [[left, y], [right, y]]);
    chart.add_if_any("limits of the mesh", Mark::Hairline, 0, broken(&mut limits));
    chart.add_if_any("flux", Mark::Line, 3, broken(&mut file.flux.iter().copied()));
    chart.add_if_any("sources", Mark::Dots, 1, sources);
    chart.add_if_any("probes", Mark::Rings, 2, file.probes.clone());

    chart
}

fn mesh(file: &SceneFile, title: &str, view: &MeshView) -> Chart {
    let [x, y] = ["x", "y"].map(|axis| Axis::linear(&with_unit(axis, file, "")));
    let mut chart = Chart::new(title, x, y).true_aspect();
    view.edges.iter().for_each(|edge| chart.add("", Mark::Hairline, 0, edge.to_vec()));
    view.curves.iter().for_each(|curve| chart.add("", Mark::Line, 6, curve.clone()));
    chart
}
