//! The size of a level, and the memory that it will take.

use crate::derivative::COLUMNS;
use crate::level::Level;
use crate::model::{FACTORS, Model, SAMPLES};
use crate::{Error, Part, Size, picture};
use blochscat_coupled::internal::BEYOND_MODES;
use blochscat_fem::Filling;
use blochscat_mesh::Mesh;
use blochscat_mesh::graded::{Meshes, Resolution};
use blochscat_scatter::internal::THICK_STACK;
use blochscat_scatter::{FACTORED_PATCHES, FEW_PATCHES};
use std::f64::consts::TAU;

/// A level of so many gigabytes keeps all threads busy by itself.
pub(crate) const LARGE: f64 = 0.5;
/// The bytes that a triangle takes in a mesh, and in a space with its mesh.
const MESH: f64 = 70.0;
const SPACE: f64 = 250.0;
/// The samples of the zone in most scenes, and the matrices held by a solve at one α.
const NODES: [f64; 2] = [100.0, 2.0];
/// The samples that each radian across a tall cell or a thin stack adds. A thick one adds none.
const PER_RADIAN: f64 = 2.0;
/// About the unknowns beside those that the narrowing of an end eliminates, without the sides.
const BESIDE_ENDS: f64 = 300.0;
/// The numbers in a state, beyond the unknowns on a side.
const RADIATING: f64 = 40.0;
/// About the most widths that the tiles of wide defects have.
const WIDTHS: usize = 8;
/// The tiles that are taken to be condensed at one time.
const AT_ONCE: usize = 2;

/// The factors of two components over those of one, and of a matrix that is not symmetric over a
/// real one's.
const COUPLED: f64 = 3.0;
const UNSYMMETRIC: f64 = 3.0;

/// One distinct mesh.
struct Tile {
    cells: f64,
    triangles: f64,
    unknowns: f64,
    /// The entries of its factors.
    factors: f64,
    /// The edges on its longer side.
    side: f64,
}

impl Tile {
    /// `orders` has each order with its number of triangles.
    fn new(cells: usize, side: f64, orders: &[(f64, f64)]) -> Self {
        let sum =
            |each: &dyn Fn(f64) -> f64| orders.iter().map(|&(p, count)| count * each(p)).sum();
        let triangles: f64 = sum(&|_| 1.0);
        let factors = sum(&|p| p * p * (p * p / 4.0 + 1.5 * p + 2.5 * triangles.log2()));
        Self { cells: cells as f64, triangles, unknowns: sum(&|p| p * p / 2.0), factors, side }
    }
}

/// At least the radians by which a wave turns across all that is sampled with the cell.
fn winding(model: &Model) -> f64 {
    let [low, high] = model.geometry.heights;
    let stacks =
        model.limits().map(|limit| limit.exterior.layers.iter().map(|layer| layer.1).sum::<f64>());
    let thick: f64 = stacks.filter(|thickness| model.fastest * thickness > THICK_STACK).sum();
    model.fastest * (high - low - thick)
}

fn sum_of_largest(count: usize, values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(|a, b| b.total_cmp(a));
    values.iter().take(count).sum()
}

/// What decides the memory.
pub(crate) struct Counts {
    /// The plain cell, and then each distinct patch.
    tiles: Vec<Tile>,
    /// The triangles and the unknowns of all patches, and of the plain cell.
    totals: [f64; 2],
    /// The edges on a cell's top and bottom.
    ends: [f64; 2],
}

impl Counts {
    /// For even meshes of the plain cell and of the widest patch, which no true mesh undercuts.
    pub fn even(model: &Model, resolution: &Resolution) -> Self {
        let (tiling, bottom) =
            (&model.geometry.tiling, model.bottom.as_ref().map(|bottom| bottom.height));
        let floor = bottom.or(tiling.crossings.first().map(|lowest| lowest.0)).unwrap_or(0.0);
        let [across, side] =
            [TAU / resolution.size, (model.top.height - floor) / resolution.tall].map(f64::ceil);
        let tile = |cells: usize| {
            Tile::new(cells, side, &[(resolution.order as f64, 2.0 * across * side * cells as f64)])
        };
        let widest = tiling.patches.iter().map(|patch| patch.count()).max();
        let tiles: Vec<Tile> = [1].into_iter().chain(widest).map(tile).collect();
        let cells: usize = tiling.tiles().map(|tile| tile.count()).sum();
        let totals = [tiles[0].triangles, tiles[0].unknowns].map(|each| each * cells as f64);
        Self { tiles, totals, ends: [across, if bottom.is_some() { across } else { 0.0 }] }
    }

    pub fn of(model: &Model, meshes: &Meshes, order: usize) -> Self {
        let edges = |chain: &[usize]| chain.len().saturating_sub(1) as f64;
        let tile = |cells: usize, mesh: &Mesh| {
            let mut orders: Vec<(f64, f64)> = (0..=order).map(|p| (p as f64, 0.0)).collect();
            (0..mesh.triangles().len())
                .for_each(|triangle| orders[mesh.order(triangle, order)].1 += 1.0);
            Tile::new(cells, edges(mesh.left()).max(edges(mesh.right())), &orders)
        };
        let patch = |i: usize| tile(model.geometry.tiling.patches[i].count(), &meshes.patches[i]);
        let all =
            || [tile(1, &meshes.plain)].into_iter().chain((0..meshes.patches.len()).map(patch));
        let distinct = meshes.distinct.iter().copied().map(patch);
        Self {
            tiles: [tile(1, &meshes.plain)].into_iter().chain(distinct).collect(),
            totals: all().fold([0.0; 2], |[a, b], tile| [a + tile.triangles, b + tile.unknowns]),
            ends: [meshes.plain.top(), meshes.plain.bottom()].map(edges),
        }
    }

    /// The size of `level`, unless it will not fit.
    pub fn size(&self, model: &Model, level: Level) -> Result<Size, Error> {
        // An edge has p unknowns for each component.
        let (m, scene) = (1 + usize::from(model.media.optics.has_both), model.scene);
        let p = (m * level.order(model)) as f64;
        let (mut modes, mut seen) = (0, 0.0);
        for (limit, edges) in model.limits().zip(self.ends) {
            let fastest = blochscat_dtn::Lattice::new(TAU, limit.exterior.fastest.max(1e-9));
            let highest = fastest.and_then(|lattice| {
                lattice.highest_mode(limit.exterior.gap, model.fall(level.error()))
            });
            let count = 2 * highest.map_err(|error| Part::Top.invalid(error))? + 1;
            let narrowed = 1.25 * (m * (count + BEYOND_MODES)) as f64;
            (modes, seen) = (modes + m * count, seen + (edges * p).min(narrowed));
        }
        let owned = self.tiles[0].side * p + seen;
        let winding = PER_RADIAN * winding(model);
        let halves = if model.is_symmetric() { 1.0 } else { 2.0 };
        let nodes = if model.reach().is_some() { halves * (NODES[0] + winding) } else { NODES[1] };
        let samples = 16.0 * nodes * owned * (owned + modes as f64);
        // If they serve only the list of modes, the results stand without those that do not fit.
        let is_optional = model.reach().is_some() && !model.has_local_loads();
        let most = if is_optional { 0.5e9 * SAMPLES * scene.memory } else { f64::INFINITY };
        let ([kept, passing], coupling) =
            (self.cells(model, p, seen), 16.0 * self.coupling(model, p, seen));
        let pictures = picture::memory(model);
        // Factors that are dropped have made room before the patches are coupled.
        let own = kept + 1.2 * samples.min(most) + passing.max(1.2 * coupling);
        // The level before this one is about half as large. Small ones run side by side.
        let memory = ((1.5 * own).min(1e9 * LARGE).max(own) + pictures) / 1e9;
        let is_tall = scene.top.is_some() && self.tiles[0].side > 2.0 * self.ends[0];
        let is_drawn = pictures > 0.5e9 * memory && scene.grid.is_some();
        let usual = "lower the wavenumber, the defects' width or the structure's depth, loosen the tolerance";
        let (part, advice) = match (is_tall, is_drawn) {
            (true, _) => (Part::Top, "lower top"),
            (_, true) => (Part::Field, "lower the field's pixels"),
            _ => (Part::Memory, usual),
        };
        part.require(memory <= scene.memory, || {
            // Enough digits that the need is seen to exceed the limit.
            let digits = (1.0 - (memory - scene.memory).log10()).clamp(1.0, 6.0) as usize;
            format!("the solve would need about {memory:.digits$} GB of memory, and the limit is {} GB; {advice}, or raise memory in [solver]", scene.memory)
        })?;
        Ok(Size {
            order: level.order(model),
            triangles: self.totals[0] as usize,
            unknowns: m * self.totals[1] as usize,
            modes,
            top: model.top.height / model.scale,
            bottom: model.bottom.as_ref().map(|bottom| bottom.height / model.scale),
            memory,
        })
    }

    /// The bytes of the meshes and their factors, for order `p` and `seen` unknowns on the ends:
    /// those that stay, and those that are held only while a tile is condensed.
    fn cells(&self, model: &Model, p: f64, seen: f64) -> [f64; 2] {
        // A lossy wall makes only the fronts that touch it complex.
        let lossy = |filling: &Filling| match (filling.is_lossy(), filling.wall()) {
            (false, _) => 1.0,
            (true, Some(_)) => 1.5,
            (true, None) => 2.0,
        };
        let is_symmetric = model.media.general.iter().flatten().all(|general| general.is_symmetric);
        let bytes = 8.0
            * model
                .media
                .fillings
                .iter()
                .map(lossy)
                .fold(if is_symmetric { 1.0 } else { UNSYMMETRIC }, f64::max);
        let coupled = if model.media.optics.has_both { COUPLED } else { 1.0 };
        let rim = |tile: &Tile, ends: f64| (tile.cells * ends + 2.0 * tile.side * p).powi(2);
        let hidden = |tile: &Tile| tile.cells * ((self.ends[0] + self.ends[1]) * p - seen);
        let factored = |tile: &Tile| {
            coupled * tile.factors + hidden(tile) * (BESIDE_ENDS + 2.0 * tile.side * p)
        };
        let keeps_all = model.enters_patches() && self.tiles.len() - 1 <= FACTORED_PATCHES;
        let factors = self.tiles.iter().map(factored);
        let [stay, pass] = match keeps_all {
            true => [factors.sum(), 0.0],
            false => [factored(&self.tiles[0]), sum_of_largest(AT_ONCE, factors.skip(1))],
        };
        let rims = 2.0 * blochscat_linalg::largest(self.tiles.iter().map(|tile| rim(tile, seen)));
        let kept = self.tiles.iter().map(|tile| SPACE * tile.triangles + bytes * rim(tile, seen));
        [bytes * (stay + rims) + kept.sum::<f64>() + MESH * self.totals[0], bytes * pass]
    }

    /// The complex numbers that couple the patches, and those for the sources.
    fn coupling(&self, model: &Model, p: f64, seen: f64) -> f64 {
        let (patches, side) = (&model.geometry.tiling.patches, self.tiles[0].side * p);
        let rows: f64 = patches.iter().map(|patch| patch.count() as f64 * seen + 2.0 * side).sum();
        let matrices = if patches.len() <= FEW_PATCHES {
            3.5 * rows * rows
        } else {
            let state = self.tiles.iter().map(|tile| tile.side * p).fold(0.0, f64::max) + RADIATING;
            let each = self.tiles[1..]
                .iter()
                .map(|tile| (tile.cells * seen + 2.0 * tile.side * p).powi(2));
            let distinct = self.tiles.len() - 1;
            let factors = each.clone().sum::<f64>().min(1e9 * FACTORS * model.scene.memory / 16.0);
            // Patches of one width share most of their matrices.
            let shared = 3.0 * sum_of_largest(WIDTHS, each);
            // Equal patches in an even row make equal groups; in an uneven one they may not.
            let joins = (8 * self.tiles.len()).min(patches.len()) as f64;
            factors
                + shared
                + (4.0 * distinct as f64 + 5.0 * joins) * state * state
                + 200.0 * (side + seen).powi(2)
        };
        let largest = self.tiles.iter().map(|tile| tile.unknowns).fold(0.0, f64::max);
        let lights = model.placed.lights.len();
        let columns = lights + (2 * lights * model.scene.parameters.len()).min(COLUMNS);
        matrices + (8.0 * rows + 3.0 * largest + 200.0 * (side + seen)) * columns as f64
    }
}
