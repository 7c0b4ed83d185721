//! Dividing a wall into curved edges.

use super::Resolution;
use super::edge::{Edge, Vertex};
use crate::{Cells, Curve, Error, Layout, Point, distance, foot};
use std::f64::consts::{PI, TAU};

const MOST_EDGES: usize = 12_000;
/// A turn, in radians, that always gets a vertex.
const SHARP: f64 = 0.05;
/// The greatest ratio between the lengths of neighbouring edges.
const BALANCE: f64 = 2.6;
/// The shortest edge, in periods.
const SHORTEST: f64 = 1e-12;

pub(super) struct Wall<'a> {
    curve: &'a Curve,
    resolution: &'a Resolution,
    period: f64,
    pub cells: usize,
    /// Whether no detail at all is followed.
    rough: bool,
    /// The turn at the start of each piece.
    turns: Vec<f64>,
    sources: Vec<Point>,
    probes: Vec<Point>,
    /// The probes, each with the edge length wanted there.
    spots: Vec<(Point, f64)>,
    edges: Vec<Edge>,
}

impl<'a> Wall<'a> {
    /// Detail of the shape is followed until the tolerance is met or there are `budget` edges.
    pub fn new(
        layout: &Layout,
        cells: &'a Cells,
        plain: bool,
        resolution: &'a Resolution,
        budget: usize,
    ) -> Result<Self, Error> {
        let (curve, period) = (&cells.wall, layout.period);
        // The plain mesh serves every cell outside the patches, so it sees the points near them all.
        let local = |points: &[Point], in_patches: bool| -> Vec<Point> {
            let views = points.iter().flat_map(|&[x, y]| {
                let near = layout.cell(x) - 1..=layout.cell(x) + 1;
                let seen = move |&cell: &i64| {
                    if plain {
                        in_patches || layout.patch(cell).is_none()
                    } else {
                        cells.range().contains(&cell)
                    }
                };
                near.filter(seen).map(move |cell| {
                    [x - if plain { cell } else { cells.first } as f64 * period, y]
                })
            });
            let mut views: Vec<Point> = views.collect();
            views.dedup();
            views
        };
        let mut wall = Self {
            curve,
            resolution,
            period,
            cells: cells.count,
            rough: budget == 0,
            turns: (0..curve.pieces.len())
                .map(|index| if index == 0 { 0.0 } else { curve.turn(index) })
                .collect(),
            sources: local(&resolution.sources, resolution.everywhere),
            probes: local(&resolution.probes, false),
            spots: Vec::new(),
            edges: Vec::new(),
        };
        let mut vertices: Vec<Vertex> =
            wall.first_division()?.into_iter().map(|u| wall.vertex(u)).collect();
        let last = vertices.len() - 1;
        vertices[0].at = layout.origin;
        vertices[last].at = [layout.origin[0] + cells.count as f64 * period, layout.origin[1]];
        wall.edges = vertices.windows(2).map(|pair| wall.edge(pair[0], pair[1])).collect();
        wall.split(Vec::new())?;
        wall.follow_detail(budget);
        wall.spots = wall.find_spots();
        wall.split(Vec::new())?;
        Ok(wall)
    }

    /// Splits the edges that miss most, for as long as that pays within `budget` more edges.
    fn follow_detail(&mut self, budget: usize) {
        let most = budget + self.edges.len();
        let resolvable = self.curve.pieces.len() < 4 * most;
        while self.omitted() > self.resolution.tolerance && self.edges.len() < most {
            let (before, omitted) = (self.edges.clone(), self.omitted());
            let chosen: Vec<usize> = (0..before.len())
                .filter(|&i| self.effect(&before[i]) * before.len() as f64 >= 0.99 * omitted)
                .collect();
            let only_noise = chosen.iter().all(|&index| before[index].noisy);
            let affordable = self.split(chosen).is_ok()
                && (before.len() + 1..=3 * most).contains(&self.edges.len());
            if !affordable || only_noise && !resolvable && self.omitted() > 0.8 * omitted {
                self.edges = before;
                return;
            }
        }
    }

    /// The error at a point is that of its own element, far above the error of the field as a
    /// whole. So the mesh is made finer around each probe than it would be otherwise.
    fn find_spots(&self) -> Vec<(Point, f64)> {
        let Resolution { size, grading, .. } = *self.resolution;
        let spot = |&probe: &Point| {
            let grown = |edge: &Edge| {
                edge.length + 0.5 * grading * foot(probe, edge.ends[0].at, edge.ends[1].at).1
            };
            (probe, self.resolution.focus * self.edges.iter().map(grown).fold(size, f64::min))
        };
        // Of many probes close together, one stands for all.
        let key = |&(at, size): &(Point, f64)| {
            let step = size.log2().floor();
            (step as i64, at.map(|v| (2.0 * v / step.exp2()).floor() as i64))
        };
        let mut spots: Vec<(Point, f64)> = self.probes.iter().map(spot).collect();
        spots.sort_by_key(key);
        spots.dedup_by_key(|spot| key(spot));
        spots
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub fn sources(&self) -> &[Point] {
        &self.sources
    }

    pub fn spots(&self) -> &[(Point, f64)] {
        &self.spots
    }

    pub fn omitted(&self) -> f64 {
        self.edges.iter().map(|edge| self.effect(edge)).sum()
    }

    /// The relative change in the field from what `edge` misses of the wall. Roughness r acts as
    /// a shift of at most ‖r‖ ‖r′‖, and lengthens the wall by ‖r′‖²/2. On a point close by, it acts
    /// directly; only noise is left to do so.
    fn effect(&self, edge: &Edge) -> f64 {
        let Resolution { wavenumber, admittance, .. } = *self.resolution;
        let area = edge.misfit * (edge.length * edge.roughness).sqrt() + edge.tail;
        let afar = (TAU * wavenumber * area + 2.0 * admittance * edge.roughness) / self.period;
        if !edge.noisy {
            return afar;
        }
        // Noise of wavenumber q fades as exp(−q d), and its share below q = 1/d is about 1/(q d).
        let fineness = (edge.roughness / edge.length).sqrt() / edge.misfit.max(f64::MIN_POSITIVE);
        let gap = gap(&self.sources, edge).min(gap(&self.probes, edge));
        afar + if gap < 0.2 * edge.length {
            wavenumber * edge.misfit / (fineness * gap).max(1.0).sqrt()
        } else {
            0.0
        }
    }

    /// Sharp corners, and equal steps between them.
    fn first_division(&self) -> Result<Vec<f64>, Error> {
        let mut corners: Vec<f64> = (0..self.turns.len())
            .filter(|&i| self.turns[i].abs() > SHARP)
            .map(|i| i as f64)
            .collect();
        if corners.len() > MOST_EDGES / 20 {
            corners.clear();
        }
        corners.push(self.curve.end());
        let (mut division, mut run) = (vec![0.0], Vec::new());
        let (mut length, mut previous, mut next) = (0.0, self.curve.point(0.0), 0);
        for (u, point) in self.curve.samples() {
            length += distance(previous, point);
            previous = point;
            run.push((length, u));
            if u == corners[next] {
                let (start, total) = (run[0].0, length - run[0].0);
                let count = (total / self.resolution.size).ceil();
                if division.len() as f64 + count > MOST_EDGES as f64 {
                    return Err(Error::TooFine(MOST_EDGES));
                }
                let steps = (1..count as usize)
                    .map(|i| super::rim::invert(&run, start + total * i as f64 / count));
                division.extend(steps.map(|u| self.snapped(u, total / count)).chain([u]));
                (run, next) = (vec![(length, u)], next + 1);
            }
        }
        division.sort_by(f64::total_cmp);
        division.dedup();
        Ok(division)
    }

    /// `u` moved onto a weak corner close by, or else off a smooth joint. A jump in curvature must
    /// lie inside an edge, where the misfit shows it.
    fn snapped(&self, u: f64, length: f64) -> f64 {
        let joint = u.round();
        let gap = distance(self.curve.point(u), self.curve.point(joint));
        match self.turns.get(joint as usize) {
            Some(turn) if turn.abs() > 1e-6 && gap < 0.3 * length => joint,
            Some(_) if gap < 0.02 * length && joint > 0.0 => {
                let extent = self.curve.pieces[joint as usize].extent();
                joint + (0.04 * length / extent).min(0.5)
            }
            _ => u,
        }
    }

    fn vertex(&self, u: f64) -> Vertex {
        let at = self.curve.point(u);
        let turn =
            if u.fract() == 0.0 { self.turns.get(u as usize).copied().unwrap_or(0.0) } else { 0.0 };
        Vertex { u, at, limit: self.corner_size(at, turn), wedge: turn > 2.0 * PI / 3.0 }
    }

    /// The field goes as r^λ at a corner of opening π/λ. An element of size h and order p leaves
    /// an error (h/p²)^λ inside it, and the square of that far away.
    fn corner_size(&self, at: Point, turn: f64) -> f64 {
        let Resolution { order, tolerance, wavenumber, .. } = *self.resolution;
        let exponent = PI / (PI - turn);
        if turn.abs() < 1e-7 || exponent > 4.0 {
            return f64::INFINITY;
        }
        let strength =
            ((PI * exponent).sin().abs() / PI).max(if exponent > 1.5 { 0.02 } else { 0.0 });
        let nearest = self
            .sources
            .iter()
            .chain(&self.probes)
            .map(|&point| distance(point, at))
            .fold(f64::INFINITY, f64::min);
        let unit = (order * order) as f64 / wavenumber;
        let afar = (tolerance / strength.powi(2)).powf(0.5 / exponent)
            * (nearest * wavenumber).min(1.0).sqrt();
        let inside = (tolerance / strength).powf(1.0 / exponent) / wavenumber;
        (0.3 * unit * afar).min(nearest / 2.0).max(inside).max(4.0 * SHORTEST * self.period)
    }

    fn edge(&self, from: Vertex, to: Vertex) -> Edge {
        Edge::new(self.curve, [from, to], self.resolution.order, self.rough)
    }

    /// Whether `edge` is too long for its own shape, its corners, or the points near it.
    fn is_too_long(&self, edge: &Edge) -> bool {
        let Resolution { size, grading, tolerance, wavenumber, everywhere, .. } = *self.resolution;
        let [a, b] = edge.ends;
        let to_source = gap(&self.sources, edge);
        let around = |&(at, size): &(Point, f64)| 1.3 * size + grading * foot(at, a.at, b.at).1;
        let longest = self
            .spots
            .iter()
            .map(around)
            .fold(1.01 * size, f64::min)
            .min(a.limit)
            .min(b.limit)
            .min(grading * to_source);
        // Close to the wall the misfit acts at first order.
        let watched =
            to_source.min(gap(&self.probes, edge)) < edge.length || everywhere && b.u - a.u < 8.0;
        let misshapen = edge.slope > 0.4 * grading
            || edge.misfit > 0.02 * edge.length
            || watched && edge.misfit * wavenumber > 3.0 * tolerance + 1e-13;
        edge.length > longest || misshapen && !edge.noisy
    }

    /// Splits the edges `chosen`, and then every edge that is too long or dwarfs a neighbour.
    pub fn split(&mut self, mut chosen: Vec<usize>) -> Result<(), Error> {
        let mut unchecked = vec![chosen.is_empty(); self.edges.len()];
        loop {
            let count = self.edges.len();
            let mut marked: Vec<bool> =
                (0..count).map(|i| unchecked[i] && self.is_too_long(&self.edges[i])).collect();
            chosen.drain(..).for_each(|index| marked[index] = true);
            for (index, edge) in self.edges.iter().enumerate() {
                let neighbour = self.edges[(index + 1) % count]
                    .length
                    .min(self.edges[(index + count - 1) % count].length);
                let in_wedge = edge.ends.iter().any(|end| end.wedge);
                marked[index] |= edge.length > BALANCE * neighbour && !in_wedge;
                marked[index] &= edge.length > SHORTEST * self.period
                    && edge.ends[1].u - edge.ends[0].u > 1e-14 * edge.ends[1].u;
            }
            if !marked.contains(&true) {
                return Ok(());
            }
            if count > MOST_EDGES {
                return Err(Error::TooFine(MOST_EDGES));
            }
            unchecked.clear();
            for (edge, marked) in std::mem::take(&mut self.edges).into_iter().zip(marked) {
                if marked {
                    let middle = self.vertex(self.middle(&edge));
                    self.edges
                        .extend([self.edge(edge.ends[0], middle), self.edge(middle, edge.ends[1])]);
                } else {
                    self.edges.push(edge);
                }
                unchecked.resize(self.edges.len(), marked);
            }
        }
    }

    /// Where to split: at a corner inside the edge, or else near the middle of its length.
    fn middle(&self, edge: &Edge) -> f64 {
        let [a, b] = edge.ends;
        let joints = a.u as usize + 1..b.u.ceil() as usize;
        let merit = |&index: &usize| {
            let at = self.curve.point(index as f64);
            self.turns[index].abs() * distance(at, a.at).min(distance(at, b.at))
        };
        let sharpest = joints
            .filter(|&index| self.turns[index].abs() > 1e-6)
            .max_by(|i, j| merit(i).total_cmp(&merit(j)));
        if let Some(index) = sharpest {
            return index as f64;
        }
        // Lean towards a corner, so that its layers shrink a little faster than by halves.
        let share = if a.limit < b.limit {
            0.44
        } else if b.limit < a.limit {
            0.56
        } else {
            0.487
        };
        let (mut low, mut high) = (a.u, b.u);
        for _ in 0..16 {
            let u = (low + high) / 2.0;
            let at = self.curve.point(u);
            let (behind, ahead) = (distance(at, a.at), distance(at, b.at));
            if behind < share * (behind + ahead) { low = u } else { high = u }
        }
        (low + high) / 2.0
    }
}

/// The distance from an edge's chord to the nearest of `points`.
fn gap(points: &[Point], edge: &Edge) -> f64 {
    points
        .iter()
        .map(|&point| foot(point, edge.ends[0].at, edge.ends[1].at).1)
        .fold(f64::INFINITY, f64::min)
}
