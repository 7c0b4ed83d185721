//! From a tile's edges and rim to its mesh, or to the edges that must be split first.

use super::division::{Division, EdgeName};
use super::edge::Edge;
use super::fill::{self, Filled, Segment};
use super::resolution::Resolution;
use super::rim::{Line, Rim, RimEdge};
use super::thin;
use crate::mesh::Course;
use crate::{CurvedEdge, Error, Interface, Mesh, Point, angle, orientation};
use std::collections::HashMap;

/// A curved edge's slope against its chord may be this share of what its triangle's angles allow.
const CLEARANCE: f64 = 0.7;

pub(super) enum Outcome {
    Meshed(Box<Mesh>),
    Split { edges: Vec<EdgeName>, on_rim: Vec<RimEdge> },
}

/// Where a segment comes from.
enum Origin<'a> {
    Strand(usize, &'a Edge),
    Rim(RimEdge),
}

/// The straight lines that the mesh must contain.
pub(super) struct Skeleton<'a> {
    division: &'a Division<'a>,
    resolution: &'a Resolution,
    points: Vec<Point>,
    numbers: HashMap<[u64; 2], usize>,
    segments: Vec<Segment>,
    origins: Vec<Origin<'a>>,
    /// The edges of the left side, the top, the right side and the bottom, upwards or rightwards.
    rim: [Vec<[usize; 2]>; 4],
}

impl<'a> Skeleton<'a> {
    pub fn new(division: &'a Division<'a>, rim: &Rim, resolution: &'a Resolution) -> Self {
        let (points, segments, origins, numbers) = Default::default();
        let mut own = Self {
            division,
            resolution,
            points,
            numbers,
            segments,
            origins,
            rim: Default::default(),
        };
        for (index, strand) in division.strands.iter().enumerate() {
            for edge in &strand.edges {
                let sides = strand.interface.sides.map(Some);
                own.add(edge.ends.map(|end| end.at), sides, Origin::Strand(index, edge));
            }
        }
        let ([left, right], count) = (division.tile.sides.map(Line::Side), division.tile.count());
        let start = |cell: usize| rim.left + cell as f64 * rim.period;
        for (place, line, x) in [(0, left, start(0)), (2, right, start(count))] {
            let pairs = rim.breaks(line).windows(2).enumerate();
            for (index, pair) in pairs.filter(|(_, pair)| resolution.is_open(pair[0].1)) {
                let region = Some(pair[0].1);
                let sides = if place == 0 { [None, region] } else { [region, None] };
                let ends =
                    own.add([[x, pair[0].0], [x, pair[1].0]], sides, Origin::Rim((line, index)));
                own.rim[place].push(ends);
            }
        }
        let side = rim.breaks(left);
        for (place, line, y) in
            [(1, Line::Top, side[side.len() - 1].0), (3, Line::Bottom, side[0].0)]
        {
            let breaks = rim.breaks(line);
            for (cell, index) in
                (0..count).flat_map(|cell| (1..breaks.len()).map(move |i| (cell, i)))
            {
                let x = |i: usize| match i + 1 == breaks.len() {
                    true => start(cell + 1),
                    false => breaks[i].0 + cell as f64 * rim.period,
                };
                let region = Some(breaks[0].1);
                let sides = if line == Line::Top { [None, region] } else { [region, None] };
                let ends = own.add(
                    [[x(index - 1), y], [x(index), y]],
                    sides,
                    Origin::Rim((line, index - 1)),
                );
                own.rim[place].push(ends);
            }
        }
        if own.points.len() > fill::BULK {
            own.number_from_coarse_to_fine();
        }
        own
    }

    /// Every 2ⁿ-th point comes before those halfway between them.
    fn number_from_coarse_to_fine(&mut self) {
        let mut order: Vec<usize> = (0..self.points.len()).collect();
        order.sort_by_key(|index| std::cmp::Reverse(index.trailing_zeros()));
        let mut numbers = order.clone();
        order.iter().enumerate().for_each(|(new, &old)| numbers[old] = new);
        self.points = order.iter().map(|&old| self.points[old]).collect();
        let segments = self.segments.iter_mut().map(|segment| &mut segment.ends);
        for ends in segments.chain(self.rim.iter_mut().flatten()) {
            *ends = ends.map(|old| numbers[old]);
        }
    }

    fn add(
        &mut self,
        ends: [Point; 2],
        sides: [Option<usize>; 2],
        origin: Origin<'a>,
    ) -> [usize; 2] {
        let ends = ends.map(|point| {
            *self.numbers.entry(point.map(|v| (v + 0.0).to_bits())).or_insert_with(|| {
                self.points.push(point);
                self.points.len() - 1
            })
        });
        let sides = sides.map(|side| side.filter(|&region| self.resolution.is_open(region)));
        self.segments.push(Segment { ends, sides });
        self.origins.push(origin);
        ends
    }

    /// Segments in the way of a good triangle are split only for `quality`.
    pub fn fill(&self, quality: bool) -> Result<Outcome, Error> {
        let Division { sizing, watch, .. } = self.division;
        let mut filled =
            fill::fill(&self.points, &self.segments, self.resolution, sizing, &watch.spots)?;
        let mut splits = std::mem::take(&mut filled.crossing);
        let curves = self.bend(&filled, &mut splits);
        if quality {
            splits.extend(&filled.blocking);
        }
        if splits.is_empty() {
            let orders = self.orders(&filled);
            let Filled { vertices, triangles, regions, apexes, .. } = filled;
            let mesh = Mesh::assembled(vertices, triangles, regions, apexes, curves, &self.rim);
            let mut mesh = Mesh { orders, ..mesh };
            self.division.tapers.nest(&mut mesh, self.resolution);
            return Ok(Outcome::Meshed(Box::new(mesh)));
        }
        let (mut edges, mut on_rim) = (Vec::new(), Vec::new());
        for index in splits {
            match self.origins[index] {
                Origin::Strand(strand, edge) => edges.push((strand, edge.ends.map(|end| end.u))),
                Origin::Rim(edge) => on_rim.push(edge),
            }
        }
        Ok(Outcome::Split { edges, on_rim })
    }

    /// The triangles that a lower order will do for. The rim is the same in every cell.
    fn orders(&self, filled: &Filled) -> Vec<Option<u8>> {
        let mut on_rim = vec![false; filled.vertices.len()];
        self.rim.iter().flatten().flatten().for_each(|&vertex| on_rim[vertex] = true);
        let order = |(corners, apex): (&[usize; 3], &Option<u8>)| {
            let is_free = apex.is_none() && !corners.iter().any(|&vertex| on_rim[vertex]);
            let points = corners.map(|vertex| filled.vertices[vertex]);
            is_free.then(|| self.division.tapers.order(points, self.resolution)).flatten()
        };
        filled.triangles.iter().zip(&filled.apexes).map(order).collect()
    }

    /// The curved edges. Segments that would fold a triangle over are added to `splits`.
    fn bend(&self, filled: &Filled, splits: &mut Vec<usize>) -> Vec<CurvedEdge> {
        // The strands' segments come first, so a segment and its curve have the same index.
        let (mut curves, mut slopes, mut backs) = (Vec::new(), Vec::new(), Vec::new());
        for (segment, origin) in self.segments.iter().zip(&self.origins) {
            let Origin::Strand(strand, edge) = origin else { break };
            let interface @ &Interface { sides, fin, .. } =
                self.division.strands[*strand].interface;
            let index = self.division.tile.interfaces.element_offset(interface);
            let course = index
                .map_or(Course::Unknown, |own| Course::Interface(own, edge.ends.map(|end| end.u)));
            let wall = sides.into_iter().chain(fin).find(|&side| !self.resolution.is_open(side));
            let curve = CurvedEdge { ends: segment.ends, bulge: edge.bulge.clone(), wall, course };
            // A fin is a wall to the media on both its sides.
            backs.extend((wall.is_some() && wall == fin).then(|| curve.reversed()));
            curves.push(if segment.sides[0].is_none() { curve.reversed() } else { curve });
            slopes.push(edge.slope);
        }
        let sorted = |a: usize, b: usize| [a.min(b), a.max(b)];
        let segments: HashMap<[usize; 2], usize> =
            self.segments.iter().map(|s| sorted(s.ends[0], s.ends[1])).zip(0..).collect();
        let on = |a: usize, b: usize| segments.get(&sorted(a, b)).copied();
        let at = |vertex: usize| filled.vertices[vertex];
        let count = curves.len();
        let bulge =
            |curves: &[CurvedEdge], a: usize, b: usize| match on(a, b).filter(|&i| i < count) {
                Some(index) if curves[index].ends[0] == a => curves[index].bulge.clone(),
                Some(index) => curves[index].reversed().bulge,
                None => Vec::new(),
            };

        // The first half of each thin quadrilateral waits here, by its diagonal, for the second.
        let mut waiting: HashMap<[usize; 2], [usize; 3]> = HashMap::new();
        for (&corners, apex) in filled.triangles.iter().zip(&filled.apexes) {
            let from = |first: usize| [0, 1, 2].map(|i| corners[(first + i) % 3]);
            for (first, [a, b, c]) in (0..3).map(|first| (first, from(first))) {
                // A curved edge must stay well inside the angles at its ends.
                let is_long = apex.is_some_and(|apex| (usize::from(apex) + 1) % 3 != first);
                let narrowest =
                    || angle(at(c), at(a), at(b)).min(angle(at(a), at(b), at(c))).min(1.0);
                let steep = |&i: &usize| i < count && slopes[i] > CLEARANCE * narrowest().tan();
                splits.extend(on(a, b).filter(|_| !is_long).filter(steep));
            }
            let Some([a, b, c]) = apex.map(|apex| from(usize::from(apex))) else { continue };
            let (side, end) = match [on(a, b), on(a, c)] {
                [Some(one), Some(other)] => {
                    let (first, second) = (bulge(&curves, a, b), bulge(&curves, a, c));
                    if thin::is_open(([at(a), at(b)], &first), ([at(a), at(c)], &second)) {
                    } else if other < count && self.is_negligible([a, b, c].map(at)) {
                        // A cusp of high order is given the straight taper that elements can hold.
                        let CurvedEdge { wall, course, .. } = curves[other];
                        let copy = CurvedEdge { ends: [a, c], bulge: first, wall, course };
                        let copy = if curves[other].ends[0] == a { copy } else { copy.reversed() };
                        curves[other] = CurvedEdge { course, ..copy };
                    } else {
                        splits.extend([one, other]);
                    }
                    continue;
                }
                [Some(_), None] => (b, c),
                _ => (c, b),
            };
            let Some([_, far, _]) = waiting.remove(&sorted(a, end)) else {
                waiting.insert(sorted(a, end), [a, side, end]);
                continue;
            };
            // The sides run from a to `side` and from `far` to `end`.
            let (own, other) = (bulge(&curves, a, side), bulge(&curves, far, end));
            let (own, other) = (([at(a), at(side)], &own[..]), ([at(far), at(end)], &other[..]));
            let across = thin::diagonal(own, other, self.resolution.order);
            let course = Course::Diagonal([side, far]);
            let across = CurvedEdge { ends: [a, end], bulge: across, wall: None, course };
            let (back, returning) = (across.reversed().bulge, bulge(&curves, end, far));
            let halves = [
                [own, ([at(a), at(end)], &across.bulge[..])],
                [([at(end), at(far)], &returning[..]), ([at(end), at(a)], &back[..])],
            ];
            let is_open = |[p, q]: [thin::Long; 2]| {
                if side == b { thin::is_open(p, q) } else { thin::is_open(q, p) }
            };
            if !halves.into_iter().all(is_open) {
                splits.extend([on(a, side), on(far, end)].into_iter().flatten());
            }
            curves.push(across);
        }
        curves.extend(backs);
        curves
    }

    /// Whether a change of shape as large as this triangle is below the tolerance, or so thin that
    /// the rounding in narrower elements would do more harm.
    fn is_negligible(&self, [a, b, c]: [Point; 3]) -> bool {
        let (area, length) = (orientation(a, b, c) / 2.0, crate::distance(a, b));
        let effect = area * self.resolution.wavenumber.powi(2);
        effect < self.resolution.tolerance.max(f64::EPSILON * length * length / area)
    }
}
