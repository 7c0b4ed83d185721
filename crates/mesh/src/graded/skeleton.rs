//! From a tile's edges and rim to its mesh, or to the edges that must be split first.

use super::bend::{Bending, sorted};
use super::division::{Division, EdgeName};
use super::edge::Edge;
use super::fill::{self, Filled, Segment};
use super::resolution::Resolution;
use super::rim::{Line, Rim, RimEdge};
use super::shaft::RungEdge;
use crate::mesh::Course;
use crate::unweld::RimEdges;
use crate::{CurvedEdge, Error, Interface, Mesh, Point};
use std::collections::HashMap;

pub(super) enum Outcome {
    Meshed(Box<Mesh>),
    Split { edges: Vec<EdgeName>, on_rim: Vec<RimEdge>, on_rungs: Vec<RungEdge> },
}

type Placing = fn(Option<usize>) -> [Option<usize>; 2];

/// Where a segment comes from.
enum Origin<'a> {
    Strand(usize, &'a Edge),
    Rim(RimEdge),
    Rung(RungEdge),
}

/// The straight lines that the mesh must contain.
pub(super) struct Skeleton<'a> {
    division: &'a Division<'a>,
    resolution: &'a Resolution,
    points: Vec<Point>,
    numbers: HashMap<[u64; 2], usize>,
    segments: Vec<Segment>,
    origins: Vec<Origin<'a>>,
    rim: RimEdges,
}

impl<'a> Skeleton<'a> {
    pub fn new(division: &'a Division<'a>, rim: &Rim, resolution: &'a Resolution) -> Self {
        let (points, segments, origins, numbers, edges) = Default::default();
        let mut skeleton =
            Self { division, resolution, points, numbers, segments, origins, rim: edges };
        for (index, strand) in division.strands.iter().enumerate() {
            for edge in &strand.edges {
                let sides = strand.interface.sides.map(Some);
                skeleton.add(edge.ends.map(|end| end.at), sides, Origin::Strand(index, edge));
            }
        }
        let ([left, right], count) = (division.tile.sides.map(Line::Side), division.tile.count());
        let (side, width) = (rim.breaks(left), count as f64 * rim.period);
        skeleton.rim = RimEdges {
            left: skeleton.add_side(rim, left, rim.left, |inside| [None, inside]),
            right: skeleton.add_side(rim, right, rim.left + width, |inside| [inside, None]),
            top: skeleton.add_end(rim, Line::Top, side[side.len() - 1].0, |inside| [None, inside]),
            bottom: skeleton.add_end(rim, Line::Bottom, side[0].0, |inside| [inside, None]),
        };
        for (name, ends, region) in
            division.ladder.edges().filter(|edge| resolution.is_open(edge.2))
        {
            skeleton.add(ends, [Some(region); 2], Origin::Rung(name));
        }
        if skeleton.points.len() > fill::BULK {
            skeleton.number_from_coarse_to_fine();
        }
        skeleton
    }

    /// Adds a side at `x`, upwards. `sides` puts a region on its left or on its right.
    fn add_side(&mut self, rim: &Rim, line: Line, x: f64, sides: Placing) -> Vec<[usize; 2]> {
        let (breaks, resolution) = (rim.breaks(line), self.resolution);
        let edges = breaks.iter().zip(&breaks[1..]).enumerate();
        let open = edges.filter(|(_, ((_, region), _))| resolution.is_open(*region));
        let added = open.map(|(index, (&(low, region), &(high, _)))| {
            self.add([[x, low], [x, high]], sides(Some(region)), Origin::Rim((line, index)))
        });
        added.collect()
    }

    /// Adds the top or the bottom of every cell at the height `y`, rightwards.
    fn add_end(&mut self, rim: &Rim, line: Line, y: f64, sides: Placing) -> Vec<[usize; 2]> {
        let (breaks, cells) = (rim.breaks(line), 0..self.division.tile.count());
        let x = |cell: usize, i: usize| match i + 1 == breaks.len() {
            true => rim.left + (cell + 1) as f64 * rim.period,
            false => breaks[i].0 + cell as f64 * rim.period,
        };
        let added =
            cells.flat_map(|cell| (1..breaks.len()).map(move |i| (cell, i))).map(|(cell, i)| {
                let ends = [[x(cell, i - 1), y], [x(cell, i), y]];
                self.add(ends, sides(Some(breaks[0].1)), Origin::Rim((line, i - 1)))
            });
        added.collect()
    }

    /// Every 2ⁿ-th point comes before those halfway between them.
    fn number_from_coarse_to_fine(&mut self) {
        let mut order: Vec<usize> = (0..self.points.len()).collect();
        order.sort_by_key(|index| std::cmp::Reverse(index.trailing_zeros()));
        let mut numbers = order.clone();
        order.iter().enumerate().for_each(|(new, &old)| numbers[old] = new);
        self.points = order.iter().map(|&old| self.points[old]).collect();
        let RimEdges { left, top, right, bottom } = &mut self.rim;
        let segments = self.segments.iter_mut().map(|segment| &mut segment.ends);
        for ends in segments.chain([left, top, right, bottom].into_iter().flatten()) {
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
        let Division { sizing, landmarks, tapers, .. } = self.division;
        let mut filled = fill::fill(&self.points, &self.segments, sizing, landmarks, tapers)?;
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
            self.division.tapers.cut_rings(&mut mesh, self.resolution);
            return Ok(Outcome::Meshed(Box::new(mesh)));
        }
        let (mut edges, mut on_rim, mut on_rungs) = (Vec::new(), Vec::new(), Vec::new());
        for index in splits {
            match self.origins[index] {
                Origin::Strand(strand, edge) => edges.push((strand, edge.ends.map(|end| end.u))),
                Origin::Rim(edge) => on_rim.push(edge),
                Origin::Rung(edge) => on_rungs.push(edge),
            }
        }
        Ok(Outcome::Split { edges, on_rim, on_rungs })
    }

    /// The triangles that a lower order will do for. The rim is the same in every cell.
    fn orders(&self, filled: &Filled) -> Vec<Option<u8>> {
        let mut on_rim = vec![false; filled.vertices.len()];
        self.rim.all().into_iter().flatten().flatten().for_each(|&vertex| on_rim[vertex] = true);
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
            let course = index.map_or(Course::Unknown, |index| {
                Course::Interface(index, edge.ends.map(|end| end.u))
            });
            let wall = sides.into_iter().chain(fin).find(|&side| !self.resolution.is_open(side));
            let curve = CurvedEdge { ends: segment.ends, bulge: edge.bulge.clone(), wall, course };
            // A fin is a wall to the media on both its sides.
            backs.extend((wall.is_some() && wall == fin).then(|| curve.reversed()));
            curves.push(if segment.sides[0].is_none() { curve.reversed() } else { curve });
            slopes.push(edge.slope);
        }
        let segments = self.segments.iter().map(|segment| sorted(segment.ends)).zip(0..).collect();
        let bending =
            Bending { filled, resolution: self.resolution, segments, slopes, curves, splits };
        [bending.run(), backs].concat()
    }
}
