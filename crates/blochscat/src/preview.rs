//! A look at a scene before solving it.

use crate::level::Level;
use crate::model::Model;
use crate::{Error, Point, Size};
use blochscat_mesh::Mesh;
use std::f64::consts::TAU;

/// The widest stretch of wall that is outlined, in periods.
const OUTLINE: f64 = 400.0;

/// A valid scene's geometry and expected size.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Preview {
    /// The discretisation that will give the results, unless it needs refining.
    pub size: Size,
    /// The wall, around the defects, sources and probes.
    pub wall: Vec<Point>,
    /// The mesh of a plain cell, and then that of each run of cells with defects.
    pub meshes: Vec<MeshView>,
}

/// A mesh, for drawing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MeshView {
    /// The edges that are not on the wall.
    pub edges: Vec<[Point; 2]>,
    /// Points along the wall's curved edges.
    pub wall: Vec<Point>,
}

impl Preview {
    pub(crate) fn new(model: &Model) -> Result<Self, Error> {
        let meshed = Level::first_two(model)[1].mesh(model)?;
        let (layout, meshes) = (&model.geometry.layout, &meshed.meshes);
        let patches = meshes
            .patches
            .iter()
            .zip(&layout.patches)
            .map(|(mesh, patch)| (mesh, TAU * patch.first as f64));
        let [left, right] = if model.span[0] <= model.span[1] { model.span } else { [0.0; 2] };
        let centre =
            layout.patches.first().map_or((left + right) / 2.0, |patch| TAU * patch.first as f64);
        let range = [
            (left - TAU).max(centre - OUTLINE * TAU / 2.0),
            (right + TAU).min(centre + OUTLINE * TAU / 2.0),
        ];
        let wall = model.geometry.outline(range, (range[1] - range[0]) / 4000.0);
        Ok(Self {
            size: meshed.size,
            wall: wall.into_iter().map(|point| point.map(|v| v / model.scale)).collect(),
            meshes: [(&meshes.plain, 0.0)]
                .into_iter()
                .chain(patches)
                .map(|(mesh, shift)| view(mesh, shift, model.scale))
                .collect(),
        })
    }
}

fn view(mesh: &Mesh, shift: f64, scale: f64) -> MeshView {
    let place = |[x, y]: Point| [(x + shift) / scale, y / scale];
    let mut on_wall: Vec<[usize; 2]> =
        mesh.wall().windows(2).map(|ends| [ends[0], ends[1]]).collect();
    let curve = |(edge, &ends): (usize, &[usize; 2])| {
        (0..=8).map(move |i| mesh.on_edge(ends, mesh.bulge(edge), f64::from(i) / 4.0 - 1.0).0)
    };
    let wall = on_wall.iter().enumerate().flat_map(curve).map(place).collect();
    on_wall.sort_unstable();
    let mut edges: Vec<[usize; 2]> =
        mesh.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    edges.retain(|edge| on_wall.binary_search(edge).is_err());
    edges.iter_mut().for_each(|edge| edge.sort_unstable());
    edges.sort_unstable();
    edges.dedup();
    MeshView {
        edges: edges
            .into_iter()
            .map(|ends| ends.map(|vertex| place(mesh.vertices()[vertex])))
            .collect(),
        wall,
    }
}
