//! Meshes for any structure, graded towards corners, fine detail, sources and probes.
//!
//! The interfaces are divided first, then the rim, and the regions between are filled by Delaunay
//! refinement. Where that leaves a poor triangle, the edge in its way is split and the filling is
//! repeated. All cells share one rim, so that their condensed matrices can be compared; only the
//! sides inside a wide defect are its own. Equal tiles are meshed once.

mod bend;
mod corner;
mod division;
mod edge;
mod fill;
mod landmarks;
mod legacy;
mod orders;
mod resolution;
mod rim;
mod shaft;
mod sizing;
mod skeleton;
mod strand;
mod thin;

pub(crate) use edge::bulge;
#[allow(deprecated)]
pub use legacy::meshes;
pub use resolution::{Region, Resolution};
pub(crate) use thin::diagonal;

use crate::{Error, HIGHEST_ORDER, Mesh, Point, Tiling};
use blochscat_curves::internal::positive;
use division::Division;
use landmarks::Landmarks;
use rayon::prelude::*;
use rim::{Line, Rim};
use shaft::Shafts;
use skeleton::{Outcome, Skeleton};

/// Rounds in which a poor triangle still splits the boundary; a sharp wedge would never stop.
const QUALITY_ROUNDS: usize = 14;
const MOST_ROUNDS: usize = 45;
/// More tiles than this share among them the edges that so many may spend on noise.
const FULL_BUDGETS: usize = 12;

/// The meshes of a [`Tiling`] .
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Meshes {
    /// A cell without defects.
    pub plain: Mesh,
    /// One mesh for each patch, placed as if it began in cell 0.
    pub patches: Vec<Mesh>,
    /// The patches whose mesh is not a copy of an earlier one.
    pub distinct: Vec<usize>,
    /// The relative error in the field expected from detail of the wall that was left out.
    pub omitted: f64,
    /// The corner that is furthest from being resolved by the shortest edge allowed, and the
    /// relative error in the field expected from that.
    pub unresolved: Option<(Point, f64)>,
    /// A cusp into which a plasmon runs. No mesh follows it to the end.
    #[doc(hidden)]
    pub contact: Option<Point>,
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
    let shafts = Shafts::new(tiling, band, resolution);
    let (distinct, kinds) = kinds(tiling, &shafts, resolution);
    for budget in [resolution.detail, resolution.detail.min(100), 0] {
        let division = |patch: Option<usize>| {
            let tile = patch.map_or(&tiling.plain, |index| &tiling.patches[index]);
            let sharing = patch.map_or(1, |_| tiling.patches.len().div_ceil(FULL_BUDGETS));
            let share = budget.div_ceil(sharing) + budget / 50 * tile.count();
            Division::new(tiling, patch, band, &shafts, resolution, share)
        };
        let tiles = Vec::from_iter([None].into_iter().chain(distinct.iter().copied().map(Some)));
        let divisions: Vec<_> = tiles.into_par_iter().map(division).collect();
        result = divisions.into_iter().collect::<Result<Vec<_>, _>>().and_then(|mut divisions| {
            let rim = Rim::new(tiling, &divisions, bottom, top, resolution)?;
            let mut meshes = settle(rim, &mut divisions, resolution)?;
            let corners = divisions.iter().filter_map(|division| division.unresolved);
            Ok(Meshes {
                patches: kinds.iter().map(|kind| meshes[1 + kind].clone()).collect(),
                plain: meshes.swap_remove(0),
                distinct: distinct.clone(),
                omitted: divisions.iter().map(Division::omitted).fold(0.0, f64::max),
                contact: divisions.iter().find_map(|division| division.contact),
                unresolved: corners.max_by(|a, b| a.1.total_cmp(&b.1)),
            })
        });
        if !matches!(result, Err(Error::TooFine(_))) {
            break;
        }
    }
    result
}

/// The first patch of each kind, and each patch's kind. One with a source or a probe is unique.
fn kinds(tiling: &Tiling, shafts: &Shafts, resolution: &Resolution) -> (Vec<usize>, Vec<usize>) {
    let furthest = tiling.patches.iter().map(|patch| patch.cells.start.abs()).max().unwrap_or(0);
    let rounding = 8.0 * f64::EPSILON * tiling.period * (furthest + 16) as f64;
    let (mut distinct, mut shared, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
    for (index, patch) in tiling.patches.iter().enumerate() {
        let is_quiet = Landmarks::new(tiling, Some(index), shafts, resolution, false).is_empty();
        let is_like =
            |&kind: &usize| is_quiet && patch.is_like(&tiling.patches[distinct[kind]], rounding);
        let known = shared.iter().copied().find(is_like);
        kinds.push(known.unwrap_or(distinct.len()));
        shared.extend((known.is_none() && is_quiet).then_some(distinct.len()));
        distinct.extend(known.is_none().then_some(index));
    }
    (distinct, kinds)
}

/// Fills every tile and splits edges until all triangles are good.
fn settle(
    mut rim: Rim,
    divisions: &mut [Division],
    resolution: &Resolution,
) -> Result<Vec<Mesh>, Error> {
    let mut meshes: Vec<Option<Mesh>> = vec![None; divisions.len()];
    for round in 0..MOST_ROUNDS {
        let fill = |(division, slot): (&mut Division, &mut Option<Mesh>)| {
            match Skeleton::new(division, &rim, resolution).fill(round < QUALITY_ROUNDS)? {
                Outcome::Meshed(mesh) => *slot = Some(*mesh),
                Outcome::Split { edges, on_rim, on_rungs } => {
                    division.ladder.split(on_rungs);
                    return division.split(edges).map(|()| on_rim);
                }
            }
            Ok(Vec::new())
        };
        let open = divisions.par_iter_mut().zip(&mut meshes).filter(|(_, slot)| slot.is_none());
        let splits: Vec<_> = open.map(fill).collect();
        let splits = splits.into_iter().collect::<Result<Vec<_>, Error>>()?.concat();
        for (division, slot) in divisions.iter().zip(&mut meshes) {
            let borders = |line: Line| !matches!(line, Line::Side(kind) if !division.tile.sides.contains(&kind));
            slot.take_if(|_| splits.iter().any(|split| borders(split.0)));
        }
        rim.split(splits);
        if meshes.iter().all(Option::is_some) {
            return Ok(meshes.into_iter().flatten().collect());
        }
    }
    Err(Error::Unmeshable)
}
