//! The division of the sides, the top and the bottom, which all cells share. Edges take equal steps
//! of ∫ ds/h, where h grows linearly away from the short edges and the probes of every tile.

use super::division::Division;
use super::resolution::Resolution;
use crate::{Error, Point, Tiling, distance};
use blochscat_curves::internal::interpolate;
use std::collections::BTreeMap;

const MOST_EDGES: usize = 3000;
/// An edge above this share of the longest is shorter only because it divides some length evenly.
const SHORT: f64 = 0.45;
/// The edges of the rim beside a probe, over those at the probe itself.
const BESIDE_PROBE: f64 = 2.5;

/// One of the lines that make the rim. All sides of one kind are divided alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Line {
    Top,
    Bottom,
    Side(usize),
}

/// An edge of the rim: its line, and its index there, upwards or from the left.
pub(super) type RimEdge = (Line, usize);
/// A line's vertices, as heights or as x in cell 0, each with the region that follows.
type Breaks = Vec<(f64, usize)>;
/// A point, and the edge length there. Lengths may grow away from it.
type Seed = (Point, f64);

pub(super) struct Rim {
    pub period: f64,
    pub left: f64,
    /// The bottom has none if a wall closes the mesh.
    breaks: BTreeMap<Line, Breaks>,
}

impl Rim {
    /// The first of `divisions` is that of the plain cell.
    pub fn new(
        tiling: &Tiling,
        divisions: &[Division],
        bottom: Option<f64>,
        top: f64,
        resolution: &Resolution,
    ) -> Result<Self, Error> {
        let (left, period, mut breaks) = (tiling.left, tiling.period, BTreeMap::new());
        let seeds: Vec<Vec<Seed>> =
            divisions.iter().map(|division| seeds(division, resolution)).collect();
        let plain = fixed(tiling, 0, bottom, top)?;
        let ends =
            [(Line::Top, Some(top), plain[plain.len() - 1].1), (Line::Bottom, bottom, plain[0].1)];
        // A source's own field is taken out on both sides of the nearest cut, but not beyond an end.
        let sources =
            divisions.iter().flat_map(|division| &division.landmarks.sources).map(|&at| (at, 0.0));
        let all: Vec<Seed> = seeds.iter().flatten().copied().chain(sources).collect();
        let mut corners = Vec::new();
        for (line, y, region) in ends {
            let Some(y) = y else { continue };
            let xs = divide(left, left + period, |x| {
                let grown = all.iter().map(|&(at, length)| {
                    let across = (x - at[0]) - period * ((x - at[0]) / period).round();
                    length + resolution.grading * distance([across, y], [0.0, at[1]])
                });
                grown.fold(divisions[0].sizing.at([x, y], region), f64::min)
            })?;
            corners.push(([0.0, y], (xs[1] - xs[0]).min(xs[xs.len() - 1] - xs[xs.len() - 2])));
            breaks.insert(line, xs.into_iter().map(|x| (x, region)).collect());
        }

        // For each kind of side: a tile that has it, its x there, and the seeds as seen from it.
        let mut kinds: BTreeMap<usize, (&Division, f64, Vec<Seed>)> = BTreeMap::new();
        for (division, seeds) in divisions.iter().zip(&seeds) {
            for (kind, x) in
                division.tile.sides.into_iter().zip([left, tiling.right(division.tile)])
            {
                let seen = seeds.iter().map(|&(at, length)| ([at[0] - x, at[1]], length));
                let near = seen.filter(|(at, length)| {
                    length + resolution.grading * at[0].abs() < resolution.size
                });
                kinds.entry(kind).or_insert_with(|| (division, x, corners.clone())).2.extend(near);
            }
        }
        for (kind, (division, x, seeds)) in kinds {
            let (mut fixed, mut side) = (fixed(tiling, kind, bottom, top)?, Vec::new());
            let shafts = division.landmarks.shafts;
            for y in shafts.rungs() {
                let index = fixed.partition_point(|vertex| vertex.0 < y);
                fixed.insert(index, (y, fixed[index - 1].1));
            }
            for (&(from, region), &(to, _)) in fixed.iter().zip(&fixed[1..]) {
                let size = |y: f64| {
                    let grown = |&(at, length): &(Point, f64)| {
                        length + resolution.grading * distance([0.0, y], at)
                    };
                    seeds.iter().map(grown).fold(division.sizing.at([x, y], region), f64::min)
                };
                let is_divided = resolution.is_open(region) && !shafts.holds((from + to) / 2.0);
                let ys = if is_divided { divide(from, to, size)? } else { vec![from, to] };
                side.extend(ys[..ys.len() - 1].iter().map(|&y| (y, region)));
            }
            side.extend(fixed.last());
            breaks.insert(Line::Side(kind), side);
        }
        Ok(Self { period, left, breaks })
    }

    /// The vertices along `line`, each with the region of the edge that it begins.
    pub fn breaks(&self, line: Line) -> &[(f64, usize)] {
        self.breaks.get(&line).map_or(&[], Vec::as_slice)
    }

    pub fn split(&mut self, mut edges: Vec<RimEdge>) {
        edges.sort_unstable();
        edges.dedup();
        for (line, index) in edges.into_iter().rev() {
            let breaks = self.breaks.entry(line).or_default();
            let (from, region) = breaks[index];
            breaks.insert(index + 1, ((from + breaks[index + 1].0) / 2.0, region));
        }
    }
}

/// The ends of a tile's short edges, and its probes.
fn seeds(division: &Division, resolution: &Resolution) -> Vec<Seed> {
    let short = division.edges().filter(|edge| edge.length < SHORT * resolution.size);
    let spots = division.landmarks.spots.iter().map(|&(at, size)| (at, BESIDE_PROBE * size));
    short.flat_map(|edge| edge.ends.map(|end| (end.at, edge.length))).chain(spots).collect()
}

/// The vertices that a side of this `kind` must have: its ends, and where it crosses an interface.
fn fixed(tiling: &Tiling, kind: usize, bottom: Option<f64>, top: f64) -> Result<Breaks, Error> {
    let crossings = tiling.side(kind);
    let floor = bottom.or(crossings.first().map(|lowest| lowest.0));
    let floor = floor.filter(|&floor| floor < top).ok_or(Error::Unmeshable)?;
    let below = crossings.iter().take_while(|crossing| crossing.0 <= floor);
    let mut fixed = vec![(floor, below.last().map_or(tiling.lowest, |crossing| crossing.1))];
    fixed.extend(crossings.iter().filter(|(y, _)| floor < *y && *y < top));
    fixed.push((top, fixed[fixed.len() - 1].1));
    Ok(fixed)
}

/// Break points from `from` to `to` whose steps follow `size`.
fn divide(from: f64, to: f64, size: impl Fn(f64) -> f64) -> Result<Vec<f64>, Error> {
    // Each entry is the number of edges so far, and the position.
    let mut table = vec![(0.0, from)];
    let (mut edges, mut at) = (0.0, from);
    while at < to {
        if table.len() > 8 * MOST_EDGES {
            return Err(Error::TooFine(MOST_EDGES));
        }
        let local = size(at);
        let next = (at + local / 8.0).min(to);
        (edges, at) = (edges + (next - at) / local, next);
        table.push((edges, at));
    }
    let count = (edges - 1e-6).ceil().max(1.0);
    let inner = (1..count as usize).map(|i| interpolate(&table, edges * i as f64 / count));
    Ok([from].into_iter().chain(inner).chain([to]).collect())
}
