//! Where to cut a structure into cells, and which cells the defects touch.
//!
//! The cut is a vertical line. It may cross any number of interfaces and walls, so a cell's side
//! can have gaps, as it does between slanted ridges.

use crate::outline::Outline;
use blochscat_curves::{Curve, Error, Point};
use std::ops::Range;

/// A defect this near to a side, in periods, takes in the cell beyond it too.
const MARGIN: f64 = 0.01;
/// The same among more than [`FEW`] defects. One of them would come near every side, and all sides
/// are divided alike.
const WIDE_MARGIN: f64 = 0.1;
/// A run of more cells than this is cut into tiles, so that its cost grows with its width.
pub(crate) const FEW: usize = 12;
/// So many sides are compared for each such cut. None is taken within this many periods of a corner.
const AHEAD: usize = 4;
const NEAREST: f64 = 1e-4;
/// Evenly spaced cuts that are tried, and as many again between corners.
const CANDIDATES: usize = 64;
/// The cuts that are tried between the ends of more than [`FEW`] defects.
const LANES: usize = 16;
/// Only so many of the sharpest corners are avoided; a noisy profile has one at every sample.
const MOST_CORNERS: usize = 1000;

/// What a cut should keep away from.
pub(crate) struct Features<'a> {
    pub period: f64,
    /// One period of each boundary, the lowest first, and then each periodic shape.
    pub curves: Vec<&'a Curve>,
    /// Where those cross or touch.
    pub meetings: Vec<Point>,
    /// Each defect's range in x.
    pub extents: Vec<[f64; 2]>,
    /// The corners inside wide defects, which the sides will cut through.
    pub inner: Vec<(f64, f64)>,
    /// Whether a side ends on the first curve.
    pub on_wall: bool,
}

/// Each corner's turn and its x. A vertical tangent is as bad as a sharp corner.
pub(crate) fn corners<'a>(
    curves: impl Iterator<Item = &'a Curve>,
    meetings: &[Point],
) -> Vec<(f64, f64)> {
    let mut corners: Vec<(f64, f64)> = meetings.iter().map(|at| (1.0, at[0])).collect();
    for curve in curves {
        corners.extend(curve.pieces.iter().enumerate().map(|(index, piece)| {
            let [dx, dy] = piece.at(0.0).1;
            let upright = if dx.abs() < 1e-9 * dy.abs() { 0.1 } else { 0.0 };
            (curve.turn(index).abs().max(upright), piece.x[0])
        }));
    }
    corners.retain(|corner| corner.0 > 1e-6);
    corners
}

/// How many levels of grading something at this `gap`, in periods, would force on a side.
fn levels(gap: f64) -> f64 {
    (0.25 / gap.abs().max(1e-12)).log2().max(0.0)
}

/// The share of them that a corner with this `turn` needs.
fn weight(turn: f64) -> f64 {
    (0.2 + turn).min(1.0)
}

/// Whether a defect with this `extent` will be cut into tiles.
pub(crate) fn is_wide([from, to]: [f64; 2], period: f64) -> bool {
    to - from > FEW as f64 * period
}

/// The x at which the sides are short, far from corners, and cross few defects and at most
/// `crossings` curves.
pub(crate) fn choose(features: &Features, crossings: usize) -> Result<f64, Error> {
    let Features { period, ref curves, ref meetings, ref extents, ref inner, on_wall } = *features;
    let mut corners = corners(curves.iter().copied(), meetings);
    corners.sort_by(|a, b| b.0.total_cmp(&a.0));
    corners.truncate(MOST_CORNERS);
    let bounds: Vec<[Point; 2]> = curves.iter().map(|curve| curve.bounds()).collect();
    let start = bounds.first().map_or(0.0, |first| first[0][0]);

    // About the number of edges on a side, times the number of cells that must be coupled.
    let cost = |x: f64| -> Option<(f64, f64)> {
        let (mut count, mut steepness, mut depth) = (0, 0.0_f64, 0.0_f64);
        for (index, (curve, [low, high])) in curves.iter().zip(&bounds).enumerate() {
            let copies = ((low[0] - x) / period).ceil() as i64..=((high[0] - x) / period) as i64;
            for u in copies.flat_map(|copy| curve.crossings(x + copy as f64 * period)) {
                let [dx, dy] = curve.tangent(u);
                (count, steepness) = (count + 1, steepness.max((dy / dx).abs()));
                if on_wall && index == 0 {
                    depth = depth.max((high[1] - curve.point(u)[1]) / period);
                }
            }
        }
        let levels = |other: f64| levels(((other - x) / period + 0.5).rem_euclid(1.0) - 0.5);
        let grading =
            corners.iter().map(|&(turn, at)| levels(at) * weight(turn)).fold(0.0, f64::max);
        let crowding =
            extents.as_flattened().iter().map(|&end| levels(end) / 4.0).fold(0.0, f64::max);
        let inner = inner.iter().map(|&(turn, at)| levels(at) * weight(turn)).sum::<f64>()
            / inner.len().max(1) as f64;
        let side = 1.0 + count as f64 + grading + inner + crowding + steepness + 6.0 * depth;
        let cells: i64 = runs(x, period, extents, 0).iter().map(|run| run.end - run.start).sum();
        (count <= crossings).then_some(((side + 4.0) * (2 + cells) as f64, x))
    };
    let in_period = |x: f64| start + (x - start).rem_euclid(period);
    let mut marks: Vec<f64> =
        corners.iter().take(CANDIDATES).map(|corner| in_period(corner.1)).collect();
    marks.sort_by(f64::total_cmp);
    marks.dedup_by(|next, kept| *next - *kept < 1e-9 * period);
    let regular = (0..CANDIDATES).map(|i| start + period * (i as f64 + 0.47) / CANDIDATES as f64);
    let between = marks.array_windows().copied().map(off_middle);
    let many = if extents.len() > FEW { extents.as_flattened() } else { &[] };
    let lanes = lanes(many.iter().copied().map(in_period).collect());
    let best = regular.chain(between).chain(lanes).filter_map(cost);
    best.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).ok_or(Error::NoCut)
}

/// Not quite the middle, where a symmetric curve has a joint or touches another.
fn off_middle([from, to]: [f64; 2]) -> f64 {
    0.4987 * from + 0.5013 * to
}

/// The middles of the widest gaps between the `ends` of many defects. If those are evenly spaced,
/// a few narrow lanes pass them all, which evenly spaced cuts would miss.
fn lanes(mut ends: Vec<f64>) -> impl Iterator<Item = f64> {
    ends.sort_by(f64::total_cmp);
    let mut gaps: Vec<[f64; 2]> = ends.array_windows().copied().collect();
    gaps.sort_by(|[a, b], [c, d]| (d - c).total_cmp(&(b - a)));
    gaps.into_iter().take(LANES).map(off_middle)
}

/// The cells of each patch, for a cut at `x`. Those with fewer than `apart` cells between them join.
pub(crate) fn runs(x: f64, period: f64, extents: &[[f64; 2]], apart: i64) -> Vec<Range<i64>> {
    let cell = |end: f64, margin: f64| ((end - x) / period + margin).floor() as i64;
    let margin = if extents.len() > FEW { WIDE_MARGIN } else { MARGIN };
    let mut runs: Vec<Range<i64>> =
        extents.iter().map(|&[from, to]| cell(from, -margin)..cell(to, margin) + 1).collect();
    runs.sort_unstable_by_key(|run| run.start);
    runs.dedup_by(|next, run| {
        let joins = next.start < run.end + apart;
        if joins {
            run.end = run.end.max(next.end);
        }
        joins
    });
    runs
}

/// The tiles of a run of `count` cells that begins at x = `left`, each about `width` cells wide.
/// They part at the sides that are furthest from corners and cross nothing steeply.
pub(crate) fn tiles(
    outlines: &[Outline],
    [left, period]: [f64; 2],
    count: usize,
    width: usize,
) -> Vec<Range<usize>> {
    let meetings = crate::arrangement::meetings(outlines, period);
    let mut corners = corners(outlines.iter().map(|outline| &outline.curve), &meetings);
    corners.sort_by(|a, b| a.1.total_cmp(&b.1));
    let cost = |side: usize| {
        let x = left + side as f64 * period;
        let [first, last] =
            [-0.25, 0.25].map(|step| corners.partition_point(|c| c.1 < x + step * period));
        let grading = corners[first..last].iter().map(|&(turn, at)| match (at - x) / period {
            gap if gap.abs() < NEAREST => f64::INFINITY,
            gap => levels(gap) * weight(turn),
        });
        let crossed = outlines
            .iter()
            .filter(|outline| (outline.bounds[0][0]..outline.bounds[1][0]).contains(&x));
        let slopes = crossed.flat_map(|Outline { curve, .. }| {
            curve.crossings(x).into_iter().map(|u| curve.tangent(u)).map(|[dx, dy]| (dy / dx).abs())
        });
        grading.fold(0.0, f64::max) + slopes.fold(0.0, f64::max)
    };
    let costs: Vec<f64> = (0..count).map(cost).collect();
    let least = |sides: &[f64]| sides.iter().copied().fold(f64::MAX, f64::min);
    // The worst side sets the size of all joins, so none may be worse than one has to be.
    let worst = costs[1..].windows(AHEAD).map(least).fold(0.0, f64::max);
    let (mut tiles, mut start) = (Vec::new(), 0);
    for side in 1..count {
        let best = least(&costs[side..count.min(side + AHEAD)]);
        if side >= start + width && costs[side] <= worst.min(best + 1.0) {
            tiles.push(std::mem::replace(&mut start, side)..side);
        }
    }
    tiles.push(start..count);
    tiles
}
