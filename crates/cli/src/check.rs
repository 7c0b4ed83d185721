//! `blochscat check`.

use crate::console;
use crate::failure::Failure;
use crate::input::{Light, SceneFile};
use crate::output::Batch;
use blochscat::{MeshView, Preview};
use blochscat_plot::{Axis, Chart, Mark};
use std::path::Path;

pub fn run(file: &SceneFile, out: Option<&Path>) -> Result<(), Failure> {
    let scene = file.grid.into_iter().fold(file.scene.clone(), blochscat::Scene::field);
    let preview = scene.check().map_err(|error| file.explain(error))?;
    let size = preview.size;
    console::print(&format!(
        "The scene is valid: k * period = {:.4}, tolerance {:e}.\n\
         Expected size: about {} unknowns on {} triangles of order {}, {} modes, top at y = {:.4e}, {:.0} MB.\n",
        file.wavenumber * file.period,
        file.tolerance,
        size.unknowns,
        size.triangles,
        size.order,
        size.modes,
        size.top,
        (size.memory * 1e3).ceil(),
    ))?;
    let Some(folder) = out else { return Ok(()) };
    let mut batch = Batch::new(folder)?;
    batch.figure("geometry", &geometry(file, &preview))?;
    for (index, view) in preview.meshes.iter().enumerate() {
        match index {
            0 => batch.figure("mesh", &mesh("Mesh of a plain cell", view))?,
            _ => batch.figure(
                &format!("mesh-defect-{index}"),
                &mesh("Mesh of cells with defects", view),
            )?,
        }
    }
    console::note(&format!("wrote {} files to {}", batch.commit()?, folder.display()));
    Ok(())
}

fn geometry(file: &SceneFile, preview: &Preview) -> Chart {
    let (left, right) = (preview.wall[0][0], preview.wall[preview.wall.len() - 1][0]);
    let sources: Vec<_> = file.lights.iter().filter_map(Light::position).collect();
    let heights = preview.wall.iter().chain(&sources).chain(&file.probes).map(|point| point[1]);
    let [low, high] =
        heights.fold([preview.size.top; 2], |[low, high], y| [low.min(y), high.max(y)]);
    // A very long or tall scene would be a hairline at true aspect.
    let true_aspect = (0.01..3.0).contains(&((high - low) / (right - left)));
    let margin = 0.05 * if true_aspect { right - left } else { high - low };
    let chart = Chart::new(
        "Geometry",
        Axis::linear("x").range(left, right),
        Axis::linear("y").range(low - margin, high + margin),
    );
    let mut chart = if true_aspect { chart.true_aspect() } else { chart };
    chart.add("wall", Mark::Line, 6, preview.wall.clone());
    chart.add("top", Mark::Hairline, 0, vec![[left, preview.size.top], [right, preview.size.top]]);
    for (label, mark, colour, points) in
        [("sources", Mark::Dots, 1, sources), ("probes", Mark::Rings, 2, file.probes.clone())]
    {
        if !points.is_empty() {
            chart.add(label, mark, colour, points);
        }
    }
    chart
}

fn mesh(title: &str, view: &MeshView) -> Chart {
    let mut chart = Chart::new(title, Axis::linear("x"), Axis::linear("y")).true_aspect();
    view.edges.iter().for_each(|edge| chart.add("", Mark::Hairline, 0, edge.to_vec()));
    chart.add("", Mark::Line, 6, view.wall.clone());
    chart
}
