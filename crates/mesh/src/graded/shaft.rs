//! Tall triangles in a structure that is deep and fine.
//!
//! A *shaft* is a range of heights through which every interface runs straight, steeply and without
//! meeting another. All that the corners above and below it stir up dies out within a few of its
//! widths, and only waves run on. So horizontal *rungs* divide it, as far apart as those waves allow,
//! and the triangles between two rungs are not refined.

use super::resolution::Resolution;
use crate::{Interface, Point, Tile, Tiling};

/// Along a shaft, an interface moves sideways by at most this share of the height.
const STEEP: f64 = 0.1;
/// Between narrow walls, well-shaped triangles are at most this share as tall as the waves allow.
const CRAMPED: f64 = 0.6;
/// A shaft must save at least this many rows of triangles.
const SAVED: f64 = 3.0;

/// The heights of each shaft's rungs, upwards.
#[derive(Debug, Clone, Default)]
pub(super) struct Shafts(Vec<Vec<f64>>);

impl Shafts {
    /// Those that all tiles have within the `band` of heights that is meshed.
    pub fn new(tiling: &Tiling, band: [f64; 2], resolution: &Resolution) -> Self {
        let floor = if band[0] > f64::MIN {
            band[0]
        } else {
            tiling.crossings.first().map_or(band[1], |lowest| lowest.0)
        };
        let watched = resolution.sources.iter().chain(&resolution.probes).map(|at| [at[1]; 2]);
        let mut barred = Vec::from_iter(watched.chain([[f64::MIN, floor], [band[1], f64::MAX]]));
        let mut sizes = Vec::new();
        for interface in tiling.tiles().flat_map(|tile| &tile.interfaces) {
            let [low, high] = interface.curve.bounds();
            if is_upright(interface) {
                barred.extend([[low[1]; 2], [high[1]; 2]]);
                sizes.push(([low[1], high[1]], interface.sides));
            } else {
                barred.push([low[1], high[1]]);
            }
        }
        barred.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (mut shafts, mut reached) = (Vec::new(), f64::MIN);
        for [low, high] in barred {
            let from = std::mem::replace(&mut reached, high);
            reached = reached.max(from);
            if low - from < (SAVED + 2.0) * resolution.size {
                continue;
            }
            let middle = (from + low) / 2.0;
            let crossed = sizes.iter().filter(|(range, _)| range[0] < middle && middle < range[1]);
            let at_side = tiling.region_at([tiling.left, middle]);
            let regions = crossed.flat_map(|(_, sides)| *sides).chain([at_side]);
            let has_skin = regions
                .clone()
                .any(|region| resolution.sizes(region)[0] < resolution.sizes(region)[1]);
            let tallest =
                regions.map(|region| resolution.tallest(region)).fold(f64::INFINITY, f64::min);

            let shortest = resolution.size.min(if has_skin { tallest } else { CRAMPED * tallest });
            shafts.extend(rungs([from, low], [shortest, tallest], resolution.grading));
        }
        Self(shafts)
    }

    pub fn rungs(&self) -> impl Iterator<Item = f64> + Clone {
        self.0.iter().flatten().copied()
    }

    /// Whether the height `y` lies between two rungs.
    pub fn holds(&self, y: f64) -> bool {
        self.0.iter().any(|rungs| rungs[0] < y && y < rungs[rungs.len() - 1])
    }

    /// Whether the middle of these `points` does, and not just on the first or the last.
    pub fn spans<const N: usize>(&self, points: [Point; N]) -> bool {
        points.iter().any(|point| point[1] != points[0][1])
            && self.holds(points.iter().map(|point| point[1]).sum::<f64>() / N as f64)
    }
}

fn is_upright(Interface { curve, fin, .. }: &Interface) -> bool {
    let [line] = &curve.pieces[..] else { return false };
    let [from, to] = [0.0, 1.0].map(|t| line.point(t));
    let is_straight = line.sway.is_empty() && line.y.len() <= 2;
    is_straight && fin.is_none() && (to[0] - from[0]).abs() < STEEP * (to[1] - from[1]).abs()
}

/// Between the heights `from` and `to`, in steps that grow from the `shortest` to the `tallest`.
fn rungs([from, to]: [f64; 2], [shortest, tallest]: [f64; 2], grading: f64) -> Option<Vec<f64>> {
    let (half, mut depths) = ((to - from) / 2.0, vec![shortest / grading]);
    let step = |depth: f64| (grading * depth).min(tallest);
    while let Some(&last) =
        depths.last().filter(|&&last| step(last) < tallest && last + 1.5 * step(last) < half)
    {
        depths.push(last + step(last));
    }
    let deepest = depths[depths.len() - 1];
    let count = (2.0 * (half - deepest) / step(deepest)).ceil();
    let even =
        (1..count as usize).map(|i| from + deepest + 2.0 * (half - deepest) * i as f64 / count);
    let (lower, upper) =
        (depths.iter().map(|depth| from + depth), depths.iter().rev().map(|depth| to - depth));
    let rows = (2 * depths.len()) as f64 + count;
    (deepest < half && 2.0 * half / shortest >= rows + SAVED)
        .then(|| lower.chain(even).chain(upper).collect())
}

/// The rungs of one tile.
#[derive(Default)]
pub(super) struct Ladder(Vec<(f64, Vec<(f64, usize)>)>);

/// A rung, and one of its edges from the left.
pub(super) type RungEdge = (usize, usize);

impl Ladder {
    /// `crossings` gives the x of each interface at a height, with the region to its right.
    pub fn new(
        tiling: &Tiling,
        tile: &Tile,
        shafts: &Shafts,
        resolution: &Resolution,
        crossings: impl Fn(f64) -> Vec<(f64, usize)>,
    ) -> Self {
        let rung = |y: f64| {
            let side =
                tiling.side(tile.sides[0]).iter().take_while(|crossing| crossing.0 <= y).last();
            let mut fixed = crossings(y);
            fixed.extend([
                (tiling.left, side.map_or(tiling.lowest, |crossing| crossing.1)),
                (tiling.right(tile), 0),
            ]);
            fixed.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut breaks = Vec::new();
            for (&(from, region), &(to, _)) in fixed.iter().zip(&fixed[1..]) {
                let size = if resolution.is_open(region) {
                    resolution.sizes(region)[0]
                } else {
                    f64::INFINITY
                };
                let count = ((to - from) / size - 1e-3).ceil().max(1.0);
                breaks.extend(
                    (0..count as usize).map(|i| (from + (to - from) * i as f64 / count, region)),
                );
            }
            breaks.extend(fixed.last());
            (y, breaks)
        };
        Self(shafts.rungs().map(rung).collect())
    }

    /// Each edge, with its ends and its region.
    pub fn edges(&self) -> impl Iterator<Item = (RungEdge, [Point; 2], usize)> {
        self.0.iter().enumerate().flat_map(|(rung, (y, breaks))| {
            let pairs = breaks.windows(2).enumerate();
            pairs.map(move |(index, ends)| {
                ((rung, index), [[ends[0].0, *y], [ends[1].0, *y]], ends[0].1)
            })
        })
    }

    pub fn split(&mut self, mut edges: Vec<RungEdge>) {
        edges.sort_unstable();
        edges.dedup();
        for (rung, index) in edges.into_iter().rev() {
            let breaks = &mut self.0[rung].1;
            let (from, region) = breaks[index];
            breaks.insert(index + 1, ((from + breaks[index + 1].0) / 2.0, region));
        }
    }
}
