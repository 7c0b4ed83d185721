//! Where to cut a structure into cells, and which cells the defects touch.
//!
//! The cut is a vertical line. It may cross any number of interfaces and walls, so a cell's side
//! can have gaps, as it does between slanted ridges.

use crate::{Curve, Error, Point};
use std::ops::Range;

/// A defect this near to a side, in periods, takes in the cell beyond it too.
const MARGIN: f64 = 0.01;
/// Evenly spaced cuts that are tried, and as many again between corners.
const CANDIDATES: usize = 64;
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
    /// Whether a side ends on the first curve.
    pub on_wall: bool,
}

/// The x at which the sides are short, far from corners, and cross few defects and at most
/// `crossings` curves.
pub(crate) fn choose(features: &Features, crossings: usize) -> Result<f64, Error> {
    let Features { period, ref curves, ref meetings, ref extents, on_wall } = *features;
    // Each corner is its turn and its x. A vertical tangent is as bad as a sharp corner.
    let mut corners: Vec<(f64, f64)> = meetings.iter().map(|at| (1.0, at[0])).collect();
    for curve in curves {
        corners.extend(curve.pieces.iter().enumerate().map(|(index, piece)| {
            let [dx, dy] = piece.at(0.0).1;
            let upright = if dx.abs() < 1e-9 * dy.abs() { 0.1 } else { 0.0 };
            (curve.turn(index).abs().max(upright), piece.x[0])
        }));
    }
    corners.retain(|corner| corner.0 > 1e-6);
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
        // How many levels of grading something at `other` would force on the sides.
        let levels = |other: f64| {
            let gap = ((other - x) / period + 0.5).rem_euclid(1.0) - 0.5;
            (0.25 / gap.abs().max(1e-12)).log2().max(0.0)
        };
        let grading = corners
            .iter()
            .map(|&(turn, at)| levels(at) * (0.2 + turn).min(1.0))
            .fold(0.0, f64::max);
        let crowding =
            extents.as_flattened().iter().map(|&end| levels(end) / 4.0).fold(0.0, f64::max);
        let side = 1.0 + count as f64 + grading + crowding + steepness + 6.0 * depth;
        let cells: i64 = runs(x, period, extents).iter().map(|run| run.end - run.start).sum();
        (count <= crossings).then_some(((side + 4.0) * (2 + cells) as f64, x))
    };
    let in_period = |x: f64| start + (x - start).rem_euclid(period);
    let mut marks: Vec<f64> =
        corners.iter().take(CANDIDATES).map(|corner| in_period(corner.1)).collect();
    marks.sort_by(f64::total_cmp);
    marks.dedup_by(|next, kept| *next - *kept < 1e-9 * period);
    let regular = (0..CANDIDATES).map(|i| start + period * (i as f64 + 0.47) / CANDIDATES as f64);
    // Not quite the middle, where a symmetric curve has a joint or touches another.
    let between = marks.windows(2).map(|pair| 0.4987 * pair[0] + 0.5013 * pair[1]);
    let best = regular.chain(between).filter_map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|best| best.1).ok_or(Error::NoCut)
}

/// The cells of each patch, for a cut at `x`.
pub(crate) fn runs(x: f64, period: f64, extents: &[[f64; 2]]) -> Vec<Range<i64>> {
    let cell = |end: f64, margin: f64| ((end - x) / period + margin).floor() as i64;
    let mut runs: Vec<Range<i64>> =
        extents.iter().map(|&[from, to]| cell(from, -MARGIN)..cell(to, MARGIN) + 1).collect();
    runs.sort_unstable_by_key(|run| run.start);
    runs.dedup_by(|next, run| {
        let joins = next.start < run.end;
        if joins {
            run.end = run.end.max(next.end);
        }
        joins
    });
    runs
}
