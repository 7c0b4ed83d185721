//! The division of the sides and the top, which all cells share.

use super::Resolution;
use super::wall::Wall;
use crate::{Error, Layout, Mesh, Point, distance};

const MOST_EDGES: usize = 3000;

/// An edge of the rim, counted upwards or from the left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum RimEdge {
    Side(usize),
    Top(usize),
}

pub(super) struct Rim {
    period: f64,
    /// The heights of a side's vertices.
    ys: Vec<f64>,
    /// The positions of the top's vertices in cell 0.
    xs: Vec<f64>,
}

impl Rim {
    pub fn new(
        layout: &Layout,
        walls: &[Wall],
        top: f64,
        resolution: &Resolution,
    ) -> Result<Self, Error> {
        let ([left, bottom], period) = (layout.origin, layout.period);
        // Each seed is a point and the edge length there; lengths may grow away from it.
        let edges = walls.iter().flat_map(Wall::edges);
        let mut seeds: Vec<(Point, f64)> =
            edges.flat_map(|edge| edge.ends.map(|end| (end.at, edge.length))).collect();
        seeds.retain(|seed| seed.1 < resolution.size);
        let size = |seeds: &[(Point, f64)], [x, y]: Point| {
            let grown = seeds.iter().map(|&(at, length)| {
                let across = (x - at[0]) - period * ((x - at[0]) / period).round();
                length + resolution.grading * distance([across, y], [0.0, at[1]])
            });
            grown.fold(resolution.size, f64::min)
        };
        seeds.extend(walls.iter().flat_map(Wall::spots).map(|&(at, size)| (at, 2.5 * size)));
        let walls_only = seeds.len();
        seeds.extend(walls.iter().flat_map(Wall::sources).map(|&source| (source, 0.0)));
        let xs = divide(left, left + period, |x| size(&seeds, [x, top]))?;
        seeds.truncate(walls_only);
        seeds.push(([left, top], (xs[1] - xs[0]).min(xs[xs.len() - 1] - xs[xs.len() - 2])));
        let ys = divide(bottom, top, |y| size(&seeds, [left, y]))?;
        Ok(Self { period, ys, xs })
    }

    /// The boundary of a wall's region, anticlockwise from the wall's left end.
    pub fn around(&self, wall: &Wall) -> Vec<Point> {
        let (sides, tops) = (self.ys.len() - 1, self.xs.len() - 1);
        let (left, top) = (self.xs[0], self.ys[sides]);
        let right = left + wall.cells as f64 * self.period;
        let mut points: Vec<Point> = wall.edges().iter().map(|edge| edge.ends[0].at).collect();
        points.extend(self.ys.iter().map(|&y| [right, y]));
        for cell in (0..wall.cells).rev() {
            points
                .extend(self.xs[..tops].iter().rev().map(|x| [x + cell as f64 * self.period, top]));
        }
        points.extend(self.ys[1..sides].iter().rev().map(|&y| [left, y]));
        points
    }

    /// The edge that comes `index` places after the wall in [`Self::around`].
    pub fn edge(&self, index: usize, wall: &Wall) -> RimEdge {
        let (sides, tops) = (self.ys.len() - 1, self.xs.len() - 1);
        match index.checked_sub(sides) {
            None => RimEdge::Side(index),
            Some(along) if along < tops * wall.cells => RimEdge::Top(tops - 1 - along % tops),
            Some(along) => RimEdge::Side(sides - 1 - (along - tops * wall.cells)),
        }
    }

    pub fn split(&mut self, mut edges: Vec<RimEdge>) {
        edges.sort_unstable();
        edges.dedup();
        for edge in edges.into_iter().rev() {
            let (breaks, index) = match edge {
                RimEdge::Side(index) => (&mut self.ys, index),
                RimEdge::Top(index) => (&mut self.xs, index),
            };
            breaks.insert(index + 1, (breaks[index] + breaks[index + 1]) / 2.0);
        }
    }

    /// The mesh whose first vertices are those of [`Self::around`].
    pub fn mesh(&self, wall: &Wall, vertices: Vec<Point>, triangles: Vec<[usize; 3]>) -> Mesh {
        let (sides, wall_end) = (self.ys.len() - 1, wall.edges().len());
        let top_right = wall_end + sides;
        let top_left = top_right + wall.cells * (self.xs.len() - 1);
        Mesh {
            vertices,
            triangles,
            wall: (0..=wall_end).collect(),
            bulges: wall.edges().iter().map(|edge| edge.bulge.clone()).collect(),
            right: (wall_end..=top_right).collect(),
            top: (top_right..=top_left).rev().collect(),
            left: [0].into_iter().chain((top_left..top_left + sides).rev()).collect(),
        }
    }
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
    let inner = (1..count as usize).map(|i| invert(&table, edges * i as f64 / count));
    Ok([from].into_iter().chain(inner).chain([to]).collect())
}

/// Linear interpolation in a table whose first column ascends.
pub(super) fn invert(table: &[(f64, f64)], key: f64) -> f64 {
    let index = table.partition_point(|row| row.0 < key).clamp(1, table.len() - 1);
    let (before, after) = (table[index - 1], table[index]);
    before.1 + (after.1 - before.1) * (key - before.0) / (after.0 - before.0)
}
