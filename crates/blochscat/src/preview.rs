//! A look at a scene before solving it.

use crate::level::Level;
use crate::mesher::mesh;
use crate::model::Model;
use crate::{Error, Point, Region, Scene, Size};
use blochscat_mesh::{CurvedEdge, Mesh};
use std::f64::consts::TAU;

/// The widest part of the scene that is outlined, in periods.
const OUTLINE: f64 = 400.0;
/// The vertical lines along which the areas are traced: about one for each pixel of a picture.
const COLUMNS: usize = 1500;

/// The most meshes with defects that are shown.
const MESHES: usize = 12;

/// A valid scene's geometry and expected size.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Preview {
    /// The discretisation that will give the results, unless it needs refining.
    pub size: Size,
    /// The wall, around the defects, sources and probes, if that is the only interface.
    pub wall: Vec<Point>,
    /// The mesh of a plain cell, and then those of the first few distinct runs of cells with defects.
    pub meshes: Vec<MeshView>,
    /// The range of x that is outlined.
    pub x: [f64; 2],
    /// Every wall and interface there.
    pub interfaces: Vec<Vec<Point>>,
    /// The regions between them.
    pub areas: Vec<Area>,
}

/// A part of a region, for drawing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Area {
    /// The region.
    pub region: Region,
    /// From left to right: x, and the lowest and the highest y there. Those may be infinite.
    pub columns: Vec<[f64; 3]>,
}

/// A mesh, for drawing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MeshView {
    /// The edges that are straight, and on no wall or interface.
    pub edges: Vec<[Point; 2]>,
    /// Points along the curved edges of the lowest wall.
    pub wall: Vec<Point>,
    /// Points along each edge that is on a wall or an interface, or that bends with one.
    pub curves: Vec<Vec<Point>>,
}

impl Scene {
    /// Checks the scene and meshes it, without solving.
    pub fn check(&self) -> Result<Preview, Error> {
        let mut largest: Option<Preview> = None;
        for share in self.shares()? {
            let preview = Model::new(&share.scene)
                .and_then(|model| Preview::new(&model))
                .map_err(|error| share.of_whole(error))?;
            largest =
                largest.filter(|other| other.size.memory >= preview.size.memory).or(Some(preview));
        }
        largest.map_or_else(|| Preview::new(&Model::new(self)?), Ok)
    }
}

impl Preview {
    fn new(model: &Model) -> Result<Self, Error> {
        let (meshes, size) = Level::first_two(model, |[_, second]| mesh(model, second))?;
        let tiling = &model.geometry.tiling;
        let [left, right] =
            if model.placed.span[0] <= model.placed.span[1] { model.placed.span } else { [0.0; 2] };
        let flawed = tiling.patches.first().map(|patch| TAU * patch.cells.start as f64);
        let centre = flawed.unwrap_or((left + right) / 2.0);
        let range = [
            (left - TAU).max(centre - OUTLINE * TAU / 2.0),
            (right + TAU).min(centre + OUTLINE * TAU / 2.0),
        ];
        let (interfaces, wall) = model.outlines(range);
        let patches = meshes.distinct.iter().map(|&i| (&meshes.patches[i], &tiling.patches[i]));
        let views = [(&meshes.plain, &tiling.plain)].into_iter().chain(patches.take(MESHES));
        let meshes =
            views.map(|(mesh, tile)| view(mesh, TAU * tile.cells.start as f64, model.scale));
        let (x, areas) = (range.map(|x| x / model.scale), areas(model, range));
        Ok(Self { size, wall, meshes: meshes.collect(), x, interfaces, areas })
    }
}

/// Each area goes on for as long as the same items lie on top of each other.
fn areas(model: &Model, [left, right]: [f64; 2]) -> Vec<Area> {
    let (tiling, step) = (&model.geometry.tiling, (right - left) / COLUMNS as f64);
    let lowest = (f64::NEG_INFINITY, tiling.item_at([tiling.left, f64::MIN]));
    let column = |index: usize| {
        let x = left + step * (index as f64 + 0.5);
        let mut stack: Vec<(f64, usize)> = [lowest].into_iter().chain(tiling.column(x)).collect();
        stack.dedup_by_key(|&mut (_, item)| item);
        (x, stack)
    };
    let columns: Vec<_> = (0..COLUMNS).map(column).collect();
    let mut areas = Vec::new();
    for run in columns
        .chunk_by(|a, b| a.1.iter().map(|(_, item)| item).eq(b.1.iter().map(|(_, item)| item)))
    {
        for (index, &(_, item)) in run[0].1.iter().enumerate() {
            let at = |(x, stack): &(f64, Vec<(f64, usize)>), shift: f64| {
                let above = stack.get(index + 1).map_or(f64::INFINITY, |next| next.0);
                [x + shift, stack[index].0, above].map(|v| v / model.scale)
            };
            let (first, last) = (at(&run[0], -step / 2.0), at(&run[run.len() - 1], step / 2.0));
            let mut columns: Vec<[f64; 3]> =
                [first].into_iter().chain(run.iter().map(|column| at(column, 0.0))).collect();
            // A flat layer needs only its two ends.
            if columns.iter().all(|column| column[1..] == first[1..]) {
                columns.truncate(1);
            }
            columns.push(last);
            areas.push(Area { region: model.geometry.names[item], columns });
        }
    }
    areas
}

fn view(mesh: &Mesh, shift: f64, scale: f64) -> MeshView {
    let place = |[x, y]: Point| [(x + shift) / scale, y / scale];
    let along = |curve: &CurvedEdge| -> Vec<Point> {
        let steps = (0..=8).map(|i| f64::from(i) / 4.0 - 1.0);
        steps.map(|t| place(mesh.on_edge(curve.ends, &curve.bulge, t).0)).collect()
    };
    let curves: Vec<Vec<Point>> = mesh.curves().iter().map(along).collect();
    let sorted = |[a, b]: [usize; 2]| [a.min(b), a.max(b)];
    let mut curved: Vec<[usize; 2]> =
        mesh.curves().iter().map(|curve| sorted(curve.ends)).collect();
    curved.sort_unstable();
    let sides = mesh.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut edges: Vec<[usize; 2]> = sides.map(sorted).collect();
    edges.retain(|edge| curved.binary_search(edge).is_err());
    edges.sort_unstable();
    edges.dedup();
    let edges = edges.into_iter().map(|ends| ends.map(|vertex| place(mesh.vertices()[vertex])));
    MeshView { edges: edges.collect(), wall: curves[..mesh.wall().len() - 1].concat(), curves }
}
