//! Meshes for any structure, graded towards corners, fine detail, sources and probes.
//!
//! The interfaces are divided first, then the rim, and the regions between are filled by Delaunay
//! refinement. Where that leaves a poor triangle, the edge in its way is split and the filling is
//! repeated. All cells share one rim, so that their condensed matrices can be compared.

mod corner;
mod division;
mod edge;
mod fill;
mod orders;
mod resolution;
mod rim;
mod sizing;
mod skeleton;
mod strand;
mod thin;
mod watch;

pub use resolution::{Region, Resolution};

use crate::{Error, HIGHEST_ORDER, Layout, Mesh, Point, Tiling, positive};
use division::Division;
use rim::Rim;
use skeleton::{Outcome, Skeleton};

/// Rounds in which a poor triangle still splits the boundary; a sharp wedge would never stop.
const QUALITY_ROUNDS: usize = 14;
const MOST_ROUNDS: usize = 45;

/// The meshes of a [`Tiling`] or a [`Layout`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Meshes {
    /// A cell without defects.
    pub plain: Mesh,
    /// One mesh for each patch, placed as if it began in cell 0.
    pub patches: Vec<Mesh>,
    /// The relative error in the field expected from detail of the wall that was left out.
    pub omitted: f64,
    /// The corner that is furthest from being resolved by the shortest edge allowed, and the
    /// relative error in the field expected from that.
    pub unresolved: Option<(Point, f64)>,
}

/// Meshes the plain cell and the patches up to the height `top`.
pub fn meshes(layout: &Layout, top: f64, resolution: &Resolution) -> Result<Meshes, Error> {
    let runs = [&layout.plain].into_iter().chain(&layout.patches);
    let surface = runs.map(|cells| cells.wall.bounds()[1][1]).fold(f64::MIN, f64::max);
    if !(top > surface && top.is_finite()) {
        return Err(Error::TopTooLow { top, surface });
    }
    meshes_between(&layout.tiling()?, None, top, resolution)
}

/// Meshes the plain cell and the patches from the height `bottom`, or else from the wall, up to
/// `top`. Only flat layers may lie beyond those two.
pub fn meshes_between(
    tiling: &Tiling,
    bottom: Option<f64>,
    top: f64,
    resolution: &Resolution,
) -> Result<Meshes, Error> {
    positive("mesh size", resolution.size)?;
    positive("grading", resolution.grading)?;
    positive("focus", resolution.focus)?;
    positive("tolerance", resolution.tolerance)?;
    positive("wavenumber", resolution.wavenumber)?;
    positive("height of the mesh", top - bottom.unwrap_or(f64::MIN / 2.0))?;
    if !(2..=HIGHEST_ORDER).contains(&resolution.order) {
        return Err(Error::BadOrder(resolution.order));
    }
    let known = tiling.regions.iter().all(|&region| region < resolution.regions.len());
    if !known || bottom.is_none() && resolution.is_open(tiling.lowest) {
        return Err(Error::Unmeshable);
    }
    // Following noise can take more edges than there are. Less of it is then followed.
    let (band, mut result) = ([bottom.unwrap_or(f64::MIN), top], Err(Error::Unmeshable));
    for budget in [resolution.detail, resolution.detail.min(100), 0] {
        let divisions = tiling.tiles().enumerate().map(|(index, tile)| {
            let budget = budget + budget / 50 * tile.count();
            Division::new(tiling, index.checked_sub(1), band, resolution, budget)
        });
        result = divisions.collect::<Result<Vec<_>, _>>().and_then(|divisions| {
            let rim = Rim::new(tiling, &divisions, bottom, top, resolution)?;
            settle(rim, divisions, resolution)
        });
        if !matches!(result, Err(Error::TooFine(_))) {
            break;
        }
    }
    result
}

/// Fills every tile and splits edges until all triangles are good.
fn settle(
    mut rim: Rim,
    mut divisions: Vec<Division>,
    resolution: &Resolution,
) -> Result<Meshes, Error> {
    let mut meshes: Vec<Option<Mesh>> = vec![None; divisions.len()];
    for round in 0..MOST_ROUNDS {
        let mut rim_splits = Vec::new();
        for (division, slot) in divisions.iter_mut().zip(&mut meshes) {
            if slot.is_some() {
                continue;
            }
            match Skeleton::new(division, &rim, resolution).fill(round < QUALITY_ROUNDS)? {
                Outcome::Meshed(mesh) => *slot = Some(*mesh),
                Outcome::Split { edges, on_rim } => {
                    rim_splits.extend(on_rim);
                    division.split(edges)?;
                }
            }
        }
        if !rim_splits.is_empty() {
            rim.split(rim_splits);
            meshes.fill(None);
        } else if meshes.iter().all(Option::is_some) {
            let mut meshes = meshes.into_iter().flatten();
            let plain = meshes.next().ok_or(Error::Unmeshable)?;
            let corners = divisions.iter().filter_map(|division| division.unresolved);
            return Ok(Meshes {
                plain,
                patches: meshes.collect(),
                omitted: divisions.iter().map(Division::omitted).fold(0.0, f64::max),
                unresolved: corners.max_by(|a, b| a.1.total_cmp(&b.1)),
            });
        }
    }
    Err(Error::Unmeshable)
}
