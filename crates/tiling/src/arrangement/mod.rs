//! The planar arrangement of painted outlines: which parts of them separate two regions.
//!
//! Every outline is cut into *arcs* at the *nodes*: its meetings with others and with the sides.
//! Arcs that coincide are merged, and the painting order says what lies on either side of each.
//! Those with the same region on both sides are dropped, and the rest are the interfaces.

mod arcs;
mod contact;

use crate::outline::Outline;
use crate::{Interface, Tile, Tiling};
use arcs::{Arc, Arcs};
use blochscat_curves::internal::SLIVER;
use blochscat_curves::{Error, Point};
use contact::Pieces;
use std::ops::Range;

/// A turn, in radians, at which an interface always ends.
const SHARP: f64 = 0.05;
/// A curve with more sharp corners than this in each cell is noise, and stays whole.
const MOST_CORNERS: usize = 600;

/// Things nearer than this are taken to meet. It is far above the rounding of positions, and far
/// below anything that a wave can tell.
fn snap(period: f64, first_cell: i64, outlines: &[Outline]) -> f64 {
    let height = outlines.iter().map(|o| o.bounds[1][1].abs()).fold(0.0, f64::max);
    SLIVER * period + 8.0 * f64::EPSILON * (first_cell.abs() as f64 * period + height)
}

/// Where `outlines` cross, touch, join or part.
pub(crate) fn meetings(outlines: &[Outline], period: f64) -> Vec<Point> {
    Pieces::new(outlines, snap(period, 0, outlines)).meetings()
}

/// The tiling of `runs`: the plain cell and then the patches, each with its outlines.
pub(crate) fn tiling(
    period: f64,
    left: f64,
    regions: &[usize],
    runs: impl Iterator<Item = (Range<i64>, Vec<Outline>)>,
) -> Result<Tiling, Error> {
    let mut tiles = runs.map(|(cells, outlines)| tile(period, left, regions, cells, outlines));
    let mut plain = tiles.next().ok_or(Error::Unmeshable)?;
    let lowest = regions[plain.item_at([left, f64::MIN])];
    let crossings = on_side(&plain, left).into_iter();
    let crossings: Vec<_> = crossings.map(|(node, above)| (plain.nodes[node][1], above)).collect();
    let (mut patches, mut joints) = (tiles.collect::<Vec<Tile>>(), Vec::<Vec<(f64, usize)>>::new());
    for next in 1..patches.len() {
        let (before, after) = (&patches[next - 1], &patches[next]);
        if before.cells.end < after.cells.start {
            continue;
        }
        let nodes = on_side(after, left).into_iter();
        let side: Vec<_> = nodes.map(|(node, above)| (after.nodes[node][1], above)).collect();
        let reach = snap(period, after.cells.start, &after.outlines);
        let is_like = |other: &Vec<(f64, usize)>| {
            other.len() == side.len()
                && other.iter().zip(&side).all(|(a, b)| a.1 == b.1 && (a.0 - b.0).abs() <= reach)
        };
        let known = [&crossings].into_iter().chain(&joints).position(is_like);
        joints.extend(known.is_none().then_some(side));
        let kind = known.unwrap_or(joints.len());
        (patches[next - 1].sides[1], patches[next].sides[0]) = (kind, kind);
    }
    // All sides of a kind must have their nodes at exactly the same heights.
    for tile in [&mut plain].into_iter().chain(&mut patches) {
        for (x, kind) in [left, left + tile.count() as f64 * period].into_iter().zip(tile.sides) {
            let (nodes, side) =
                (on_side(tile, x), kind.checked_sub(1).map_or(&crossings, |i| &joints[i]));
            if nodes.len() != side.len() {
                return Err(Error::Unmeshable);
            }
            nodes.into_iter().zip(side).for_each(|((node, _), (y, _))| tile.nodes[node][1] = *y);
        }
    }
    let regions = regions.to_vec();
    Ok(Tiling { period, left, plain, patches, lowest, crossings, joints, regions })
}

/// The nodes on the side at `x`, upwards, each with the region above it.
fn on_side(tile: &Tile, x: f64) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    for Interface { curve, sides, ends, .. } in &tile.interfaces {
        for (&node, u) in ends.iter().zip([0.0, curve.end()]) {
            let above = sides[usize::from(curve.tangent(u)[0] < 0.0)];
            found.extend((tile.nodes[node][0] == x).then_some((node, above)));
        }
    }
    found.sort_by(|a, b| tile.nodes[a.0][1].total_cmp(&tile.nodes[b.0][1]));
    found
}

fn tile(
    period: f64,
    left: f64,
    regions: &[usize],
    cells: Range<i64>,
    outlines: Vec<Outline>,
) -> Tile {
    let count = (cells.end - cells.start) as usize;
    let sides = [left, left + count as f64 * period];
    let Arcs { mut nodes, arcs } =
        Arcs::new(&outlines, sides, snap(period, cells.start, &outlines));
    let painted = |arc: Arc| {
        let sides = [true, false].map(|left| regions[arc.item(&outlines, left)]);
        let fin =
            arc.fin(&outlines).map(|item| regions[item]).filter(|region| !sides.contains(region));
        (sides[0] != sides[1] || fin.is_some()).then_some((arc, (sides, fin)))
    };
    let mut visible: Vec<(Arc, _)> = arcs.into_iter().filter_map(painted).collect();

    // A node that only a hidden curve needed is no longer one.
    let mut degrees = vec![0; nodes.len()];
    visible.iter().flat_map(|(arc, _)| arc.ends).for_each(|node| degrees[node] += 1);
    visible.dedup_by(|(next, _), (arc, _)| {
        // The outline may have left for a crack of no width in between.
        let follows = next.outline == arc.outline && next.range[0] - arc.range[1] < 0.5;
        let goes_on = follows && next.ends[0] == arc.ends[1] && degrees[arc.ends[1]] == 2;
        if goes_on {
            (arc.ends[1], arc.range[1]) = (next.ends[1], next.range[1]);
        }
        goes_on
    });

    let mut interfaces = Vec::new();
    for (Arc { outline, range: [from, to], ends, .. }, (sides, fin)) in visible {
        let curve = &outlines[outline].curve;
        let joints = from as usize + 1..to.ceil() as usize;
        let sharp = joints.filter(|&joint| curve.turn(joint).abs() > SHARP);
        let mut cuts: Vec<f64> = sharp.map(|joint| joint as f64).collect();
        if cuts.len() > MOST_CORNERS * count {
            cuts.clear();
        }
        let mut start = (from, ends[0]);
        for u in cuts.into_iter().chain([to]) {
            let end = if u == to { ends[1] } else { nodes.len() };
            nodes.extend((u != to).then(|| curve.point(u)));
            let (curve, ends) = (curve.part(start.0, u), [start.1, end]);
            interfaces.push(Interface { curve, sides, fin, ends });
            start = (u, end);
        }
    }
    Tile { cells, interfaces, nodes, sides: [0; 2], outlines }
}
