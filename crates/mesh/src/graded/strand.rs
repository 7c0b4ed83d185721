//! One interface, divided into curved edges.

use super::corner::{Corner, Grading, SHORTEST};
use super::edge::{Edge, Vertex};
use super::landmarks::Landmarks;
use super::resolution::Resolution;
use super::shaft::Shafts;
use super::thin::{ALIGNED, THIN};
use crate::{Error, Interface, Point, distance};
use blochscat_curves::internal::{interpolate, to_segment};
use std::f64::consts::{PI, TAU};

pub(super) const MOST_EDGES: usize = 12_000;
/// The greatest ratio between the lengths of neighbouring edges.
pub(super) const BALANCE: f64 = 2.6;
/// A medium that is narrower than this angle at a vertex is a wedge.
pub(super) const WEDGE: f64 = PI / 3.0;

#[derive(Clone)]
pub(super) struct Strand<'a> {
    pub interface: &'a Interface,
    /// The longest edge that the waves on either side allow.
    size: f64,
    /// From the first node to the last.
    vertices: Vec<Vertex>,
    /// Between them, once [`Self::split`] has been called.
    pub edges: Vec<Edge>,
    /// The longest that the first and the last edge may be, beside those of other strands.
    pub caps: [f64; 2],
    /// The vertices that nearby strands have not yet been told of.
    pub fresh: Vec<Point>,
}

impl<'a> Strand<'a> {
    pub fn new(interface: &'a Interface, ends: [Vertex; 2], resolution: &Resolution) -> Self {
        Self {
            interface,
            size: resolution.size_between(interface.sides),
            vertices: ends.to_vec(),
            edges: Vec::new(),
            caps: [f64::INFINITY; 2],
            fresh: ends.map(|end| end.at).to_vec(),
        }
    }

    /// Puts a vertex on each rung that it passes, which only a straight line does.
    pub fn meet_rungs(&mut self, shafts: &Shafts) {
        let [a, b] = [self.vertices[0], self.vertices[1]];
        for y in shafts.rungs().filter(|&y| (y - a.at[1]) * (y - b.at[1]) < 0.0) {
            let share = (y - a.at[1]) / (b.at[1] - a.at[1]);
            let at = [a.at[0] + share * (b.at[0] - a.at[0]), y];
            self.vertices.push(Vertex { u: share * b.u, at, limit: f64::INFINITY, wedge: false });
        }
        self.vertices.sort_by(|a, b| a.u.total_cmp(&b.u));
    }

    /// Its x on the rung at the height `y`, and the region to the right of that.
    pub fn on_rung(&self, y: f64) -> Option<(f64, usize)> {
        let rises = self.vertices[0].at[1] < y;
        let vertex = self.vertices.iter().find(|vertex| vertex.at[1] == y)?;
        Some((vertex.at[0], self.interface.sides[usize::from(rises)]))
    }

    /// How far the curve turns to the left at the joint `index`.
    fn turn(&self, index: usize) -> f64 {
        let curve = &self.interface.curve;
        if (1..curve.pieces.len()).contains(&index) { curve.turn(index) } else { 0.0 }
    }

    /// Equal steps between the vertices so far.
    fn step_evenly(&mut self, landmarks: &Landmarks) -> Result<(), Error> {
        let curve = &self.interface.curve;
        let (mut length, mut previous) = (0.0, curve.point(0.0));
        let along = curve.samples().map(|(u, point)| {
            length += distance(std::mem::replace(&mut previous, point), point);
            (length, u)
        });
        let by_length: Vec<(f64, f64)> = along.collect();
        let by_parameter: Vec<(f64, f64)> = by_length.iter().map(|&(s, u)| (u, s)).collect();
        let mut steps = Vec::new();
        for ends in self
            .vertices
            .windows(2)
            .filter(|ends| !landmarks.shafts.spans([ends[0].at, ends[1].at]))
        {
            let [start, end] = [0, 1].map(|i| interpolate(&by_parameter, ends[i].u));
            let least = if ends[0].at == ends[1].at { 3.0 } else { 1.0 };
            let count = ((end - start) / self.size - 1e-3).ceil().max(least);
            if steps.len() as f64 + count > MOST_EDGES as f64 {
                return Err(Error::TooFine(MOST_EDGES));
            }
            let step = (end - start) / count;
            let inner =
                (1..count as usize).map(|i| interpolate(&by_length, start + step * i as f64));
            steps.extend(inner.map(|u| self.snapped(u, step)));
        }
        for u in steps {
            self.insert(u, landmarks);
        }
        Ok(())
    }

    /// `u` moved onto a weak corner close by, or else off a smooth joint. A jump in curvature must
    /// lie inside an edge, where the misfit shows it.
    fn snapped(&self, u: f64, length: f64) -> f64 {
        let (curve, joint) = (&self.interface.curve, u.round());
        let gap = distance(curve.point(u), curve.point(joint));
        if self.turn(joint as usize).abs() > 1e-6 && gap < 0.3 * length {
            joint
        } else if gap < 0.02 * length && joint > 0.0 && joint < curve.end() {
            joint + (0.04 * length / curve.pieces[joint as usize].extent()).min(0.5)
        } else {
            u
        }
    }

    /// Adds a vertex at `u`, unless one is there. Its edges are made by the next [`Self::split`].
    fn insert(&mut self, u: f64, landmarks: &Landmarks) {
        let index = self.vertices.partition_point(|vertex| vertex.u < u);
        if index == 0 || self.vertices.get(index).is_none_or(|next| next.u == u) {
            return;
        }
        let at = self.interface.curve.point(u);
        let turn = if u.fract() == 0.0 { self.turn(u as usize) } else { 0.0 };
        let mut vertex = Vertex { u, at, limit: f64::INFINITY, wedge: false };
        if turn.abs() > 1e-7 {
            let (resolution, [left, right]) = (landmarks.resolution, self.interface.sides);
            let sectors = [(PI - turn, left), (PI + turn, right)];
            let corner = Corner::among(&sectors, resolution);
            vertex.limit =
                corner.size(resolution.order, resolution, Grading::without_rings(at, landmarks)).0;
            vertex.wedge =
                sectors.iter().any(|&(angle, side)| angle < WEDGE && resolution.is_open(side));
        }
        self.vertices.insert(index, vertex);
        self.fresh.push(at);
    }

    /// Puts a vertex opposite `point`, if a thin layer of some medium lies between. Says if it did.
    pub fn mirror(&mut self, point: Point, landmarks: &Landmarks) -> bool {
        let curve = &self.interface.curve;
        let (u, gap) = curve.nearest(point);
        let index = self.vertices.partition_point(|v| v.u <= u).clamp(1, self.vertices.len() - 1);
        let (at, [dx, dy]) = (curve.point(u), curve.tangent(u));
        let [behind, ahead] = [index - 1, index].map(|i| distance(self.vertices[i].at, at));
        let on_right = dx * (point[1] - at[1]) < dy * (point[0] - at[0]);
        let wanted = !landmarks.shafts.holds(at[1])
            && gap < THIN * (behind + ahead).min(self.size)
            && behind.min(ahead) > ALIGNED * gap + SHORTEST * landmarks.period
            && landmarks.resolution.is_open(self.interface.sides[usize::from(on_right)]);
        if wanted {
            self.insert(u, landmarks);
        }
        wanted
    }

    /// The relative change in the field from what `edge` misses of the curve. Roughness r acts as
    /// a shift of at most ‖r‖ ‖r′‖, and lengthens a wall by ‖r′‖²/2. On a point close by, it acts
    /// directly; only noise is left to do so.
    pub fn effect(edge: &Edge, landmarks: &Landmarks) -> f64 {
        let Resolution { wavenumber, admittance, .. } = *landmarks.resolution;
        let area = edge.misfit * (edge.length * edge.roughness).sqrt() + edge.tail;
        let afar = (TAU * wavenumber * area + 2.0 * admittance * edge.roughness) / landmarks.period;
        if !edge.noisy {
            return afar;
        }
        // Noise of wavenumber q fades as exp(−q d), and its share below q = 1/d is about 1/(q d).
        let fineness = (edge.roughness / edge.length).sqrt() / edge.misfit.max(f64::MIN_POSITIVE);
        let gap = edge.gap(&landmarks.sources).min(edge.gap(&landmarks.probes));
        afar + if gap < 0.2 * edge.length {
            wavenumber * edge.misfit / (fineness * gap).max(1.0).sqrt()
        } else {
            0.0
        }
    }

    /// Whether `edge` is too long for its own shape, its corners, or the points near it.
    fn is_too_long(&self, edge: &Edge, landmarks: &Landmarks) -> bool {
        let Resolution { grading, tolerance, wavenumber, everywhere, .. } = *landmarks.resolution;
        let [a, b] = edge.ends;
        let to_source = edge.gap(&landmarks.sources);
        let around = |&(at, size): &(Point, f64)| 1.3 * size + grading * to_segment(at, a.at, b.at);
        let limits = [1.01 * self.size, a.limit, b.limit, grading * to_source];
        let longest = landmarks.spots.iter().map(around).chain(limits).fold(f64::MAX, f64::min);
        // Close to the curve the misfit acts at first order.
        let watched = to_source.min(edge.gap(&landmarks.probes)) < edge.length
            || everywhere && b.u - a.u < 8.0;
        let misshapen = edge.slope > 0.4 * grading
            || edge.misfit > 0.02 * edge.length
            || watched && edge.misfit * wavenumber > 3.0 * tolerance + 1e-13;
        edge.length > longest || misshapen && !edge.noisy
    }

    /// Makes the edges between new vertices, and says which they are.
    fn join(&mut self, landmarks: &Landmarks) -> Vec<bool> {
        let mut old = std::mem::take(&mut self.edges).into_iter().peekable();
        let (curve, order) = (&self.interface.curve, landmarks.resolution.order);
        let edge = |ends: &[Vertex]| {
            let known = old.next_if(|edge| edge.ends[0].u == ends[0].u);
            match known.filter(|edge| edge.ends[1].u == ends[1].u) {
                Some(edge) => (edge, false),
                None => (Edge::new(curve, [ends[0], ends[1]], order, landmarks.rough), true),
            }
        };
        let (edges, new) = self.vertices.windows(2).map(edge).unzip();
        self.edges = edges;
        new
    }

    /// Splits the edges that still span one of the ranges `chosen`, and then every edge that is too
    /// long or dwarfs a neighbour. Only new edges are checked for length, unless `all` are.
    pub fn split(
        &mut self,
        chosen: &[[f64; 2]],
        mut all: bool,
        landmarks: &Landmarks,
    ) -> Result<(), Error> {
        if self.edges.is_empty() {
            self.step_evenly(landmarks)?;
        }
        loop {
            let new = self.join(landmarks);
            let wanted = |&(index, edge): &(usize, &Edge)| {
                let beside = |end: usize, other: Option<usize>| {
                    let neighbour = other.and_then(|other| self.edges.get(other));
                    neighbour.map_or(self.caps[end], |edge| BALANCE * edge.length)
                };
                let longest = beside(0, index.checked_sub(1)).min(beside(1, Some(index + 1)));
                let [from, to] = edge.ends.map(|end| end.u);
                (chosen.contains(&[from, to])
                    || (all || new[index]) && self.is_too_long(edge, landmarks)
                    || edge.length > longest && !edge.ends.iter().any(|end| end.wedge))
                    && edge.length > SHORTEST * landmarks.period
                    && to - from > 1e-14 * to
                    && !landmarks.shafts.spans(edge.ends.map(|end| end.at))
            };
            let marked = self.edges.iter().enumerate().filter(wanted);
            let middles: Vec<f64> = marked.map(|(_, edge)| self.middle(edge)).collect();
            if middles.is_empty() {
                return Ok(());
            }
            if self.edges.len() > MOST_EDGES {
                return Err(Error::TooFine(MOST_EDGES));
            }
            middles.into_iter().for_each(|u| self.insert(u, landmarks));
            all = false;
        }
    }

    /// Where to split: at a corner inside the edge, or else near the middle of its length.
    fn middle(&self, edge: &Edge) -> f64 {
        let (curve, [a, b]) = (&self.interface.curve, edge.ends);
        let merit = |index: usize| {
            let (at, turn) = (curve.point(index as f64), self.turn(index).abs());
            (turn > 1e-6).then(|| (index, turn * distance(at, a.at).min(distance(at, b.at))))
        };
        let joints = a.u as usize + 1..b.u.ceil() as usize;
        if let Some((index, _)) = joints.filter_map(merit).max_by(|a, b| a.1.total_cmp(&b.1)) {
            return index as f64;
        }
        // Lean towards a corner, so that its layers shrink a little faster than by halves.
        let share = match a.limit.total_cmp(&b.limit) {
            std::cmp::Ordering::Less => 0.44,
            std::cmp::Ordering::Greater => 0.56,
            std::cmp::Ordering::Equal => 0.487,
        };
        let (mut low, mut high) = (a.u, b.u);
        for _ in 0..16 {
            let u = (low + high) / 2.0;
            let at = curve.point(u);
            let (behind, ahead) = (distance(at, a.at), distance(at, b.at));
            if behind < share * (behind + ahead) { low = u } else { high = u }
        }
        (low + high) / 2.0
    }
}
