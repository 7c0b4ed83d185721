//! Meshes for any profile, graded towards corners, fine detail, sources and probes.
//!
//! The wall is divided first, then the rim, and the inside is filled by Delaunay refinement.
//! Where that leaves a poor triangle, the boundary edge in its way is split and the filling is
//! repeated. All cells share one rim, so that their condensed matrices can be compared.

mod edge;
mod fill;
mod rim;
mod wall;

use crate::{Error, HIGHEST_ORDER, Layout, Mesh, Point, angle, positive};
use rim::Rim;
use wall::Wall;

/// Rounds in which a poor triangle still splits the boundary; a sharp wedge would never stop.
const QUALITY_ROUNDS: usize = 14;
const MOST_ROUNDS: usize = 45;

/// How fine the meshes must be.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resolution {
    /// The polynomial degree of the elements and of the wall's edges.
    pub order: usize,
    /// The longest edge.
    pub size: f64,
    /// An edge's greatest length over its distance from a source or a smaller edge.
    pub grading: f64,
    /// The relative error in the field that corners and the wall's shape may cause.
    pub tolerance: f64,
    /// The field's greatest rate of change, away from corners.
    pub wavenumber: f64,
    /// |η|, for an impedance wall, whose length matters as well as its position.
    pub admittance: f64,
    /// Where the incident field is singular.
    pub sources: Vec<Point>,
    /// Where the field is wanted.
    pub probes: Vec<Point>,
    /// The size of the edges at a probe, over what it would be otherwise.
    pub focus: f64,
    /// Whether the field is wanted all along the wall.
    pub everywhere: bool,
}

impl Resolution {
    /// For a soft or hard wall, with no point that needs special care.
    pub fn new(order: usize, size: f64, wavenumber: f64, tolerance: f64) -> Self {
        let (sources, probes) = (Vec::new(), Vec::new());
        Self {
            order,
            size,
            grading: 1.0,
            tolerance,
            wavenumber,
            admittance: 0.0,
            sources,
            probes,
            focus: 0.5,
            everywhere: false,
        }
    }
}

/// The meshes of a [`Layout`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Meshes {
    /// A cell without defects.
    pub plain: Mesh,
    /// One mesh for each patch, placed as if it began in cell 0.
    pub patches: Vec<Mesh>,
    /// The relative error in the field expected from detail of the wall that was left out.
    pub omitted: f64,
}

/// Meshes the plain cell and the patches up to the height `top`.
pub fn meshes(layout: &Layout, top: f64, resolution: &Resolution) -> Result<Meshes, Error> {
    positive("mesh size", resolution.size)?;
    positive("grading", resolution.grading)?;
    positive("focus", resolution.focus)?;
    positive("tolerance", resolution.tolerance)?;
    positive("wavenumber", resolution.wavenumber)?;
    if !(2..=HIGHEST_ORDER).contains(&resolution.order) {
        return Err(Error::BadOrder(resolution.order));
    }
    let regions = || [&layout.plain].into_iter().chain(&layout.patches);
    let surface = regions().map(|cells| cells.wall.bounds()[1][1]).fold(f64::MIN, f64::max);
    if !(top > surface && top.is_finite()) {
        return Err(Error::TopTooLow { top, surface });
    }
    // Following noise can take more edges than there are. Less of it is then followed.
    let mut result = Err(Error::Unmeshable);
    for budget in [1000, 100, 0] {
        let walls = regions().enumerate().map(|(index, cells)| {
            Wall::new(layout, cells, index == 0, resolution, budget + budget / 50 * cells.count)
        });
        result = walls
            .collect::<Result<Vec<_>, _>>()
            .and_then(|walls| settle(layout, walls, top, resolution));
        if !matches!(result, Err(Error::TooFine(_))) {
            break;
        }
    }
    result
}

/// Fills every region and splits boundary edges until all triangles are good.
fn settle(
    layout: &Layout,
    mut walls: Vec<Wall>,
    top: f64,
    resolution: &Resolution,
) -> Result<Meshes, Error> {
    let mut rim = Rim::new(layout, &walls, top, resolution)?;
    let mut meshes: Vec<Option<Mesh>> = vec![None; walls.len()];
    for round in 0..MOST_ROUNDS {
        let mut rim_splits = Vec::new();
        for (wall, slot) in walls.iter_mut().zip(&mut meshes).filter(|(_, slot)| slot.is_none()) {
            let boundary = rim.around(wall);
            let filled = fill::fill(&boundary, resolution, wall.spots())?;
            let mut splits = filled.crossing;
            let count = wall.edges().len();
            for (index, &apex) in filled.apexes.iter().enumerate().take(count) {
                let [a, b, c] = [index, index + 1, apex].map(|vertex| filled.vertices[vertex]);
                // A curved edge must stay well inside the angles at its ends.
                let narrowest = angle(c, a, b).min(angle(a, b, c)).min(1.0);
                if wall.edges()[index].slope > 0.7 * narrowest.tan() {
                    splits.push(index);
                }
            }
            if round < QUALITY_ROUNDS {
                splits.extend(filled.blocking);
            }
            if splits.is_empty() {
                *slot = Some(rim.mesh(wall, filled.vertices, filled.triangles));
            }
            rim_splits.extend(
                splits
                    .iter()
                    .filter(|&&index| index >= count)
                    .map(|index| rim.edge(index - count, wall)),
            );
            splits.retain(|&index| index < count);
            wall.split(splits)?;
        }
        if !rim_splits.is_empty() {
            rim.split(rim_splits);
            meshes.fill(None);
        } else if meshes.iter().all(Option::is_some) {
            let mut meshes = meshes.into_iter().flatten();
            let plain = meshes.next().ok_or(Error::Unmeshable)?;
            let omitted = walls.iter().map(Wall::omitted).fold(0.0, f64::max);
            return Ok(Meshes { plain, patches: meshes.collect(), omitted });
        }
    }
    Err(Error::Unmeshable)
}
