//! All interfaces of a tile, divided so that they agree at their nodes and across thin layers.

use super::corner::{Corner, Sector};
use super::edge::{Edge, Vertex};
use super::landmarks::Landmarks;
use super::orders::{Taper, Tapers};
use super::resolution::Resolution;
use super::shaft::{Ladder, Shafts};
use super::sizing::Sizing;
use super::strand::{BALANCE, MOST_EDGES, Strand, WEDGE};
use super::thin::THIN;
use crate::{Error, Interface, Point, Tile, Tiling, distance};
use blochscat_curves::internal::to_segment;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::f64::consts::TAU;

/// An edge: its strand, and its range of the parameter there.
pub(super) type EdgeName = (usize, [f64; 2]);
/// A strand, and 0 for its start or 1 for its end.
type End = (usize, usize);

pub(super) struct Division<'a> {
    pub tile: &'a Tile,
    pub strands: Vec<Strand<'a>>,
    pub landmarks: Landmarks<'a>,
    pub sizing: Sizing<'a>,
    pub tapers: Tapers,
    pub ladder: Ladder,
    /// The worst corner that the shortest edge cannot resolve, and the error that it leaves.
    pub unresolved: Option<(Point, f64)>,
    /// A cusp into which a plasmon runs.
    pub contact: Option<Point>,
    /// The strands that meet at each node. A node on the right side is that on the left.
    meetings: Vec<Vec<End>>,
    boxes: RTree<GeomWithData<Rectangle<Point>, usize>>,
}

impl<'a> Division<'a> {
    /// Divides a `patch`, or else the plain cell, between the heights `band`. Detail of the shapes
    /// is followed until the tolerance is met or there are `budget` more edges.
    pub fn new(
        tiling: &'a Tiling,
        patch: Option<usize>,
        band: [f64; 2],
        shafts: &'a Shafts,
        resolution: &'a Resolution,
        budget: usize,
    ) -> Result<Self, Error> {
        let tile = patch.map_or(&tiling.plain, |index| &tiling.patches[index]);
        let meshed = |Interface { ends, sides, .. }: &&Interface| {
            let (height, is_open) =
                (tile.nodes[ends[0]][1], |&side: &usize| resolution.is_open(side));
            band[0] < height && height < band[1] && sides.iter().any(is_open)
        };
        let interfaces: Vec<&Interface> = tile.interfaces.iter().filter(meshed).collect();
        let boxes = interfaces.iter().enumerate().map(|(index, interface)| {
            let [low, high] = interface.curve.bounds();
            GeomWithData::new(Rectangle::from_corners(low, high), index)
        });
        let mut division = Self {
            tile,
            strands: Vec::new(),
            landmarks: Landmarks::new(tiling, patch, shafts, resolution, budget == 0),
            sizing: Sizing::new(tile, resolution),
            tapers: Tapers::default(),
            ladder: Ladder::default(),
            unresolved: None,
            contact: None,
            meetings: vec![Vec::new(); tile.nodes.len()],
            boxes: RTree::bulk_load(boxes.collect()),
        };
        division.start_strands(tiling, &interfaces)?;
        division.strands.iter_mut().for_each(|strand| strand.meet_rungs(shafts));
        let crossings =
            |y: f64| division.strands.iter().filter_map(|strand| strand.on_rung(y)).collect();
        division.ladder = Ladder::new(tiling, tile, shafts, resolution, crossings);
        division.refine(&[], true)?;
        division.follow_detail(budget);
        division.landmarks.spots = division.landmarks.find_spots(|probe| {
            let grown = |edge: &Edge| {
                let gap = to_segment(probe, edge.ends[0].at, edge.ends[1].at);
                edge.length + 0.5 * resolution.grading * gap
            };
            let inside = [probe[0].clamp(tiling.left, tiling.right(tile)), probe[1]];
            let size = division.sizing.at(probe, tiling.regions[tile.item_at(inside)]);
            division.edges().map(grown).fold(size, f64::min)
        });
        division.refine(&[], true)?;
        Ok(division)
    }

    /// One strand for each interface, with the grading that each node needs.
    fn start_strands(
        &mut self,
        tiling: &Tiling,
        interfaces: &[&'a Interface],
    ) -> Result<(), Error> {
        let (tile, resolution) = (self.tile, self.landmarks.resolution);
        let mut ends: Vec<Vec<(&Interface, usize)>> = vec![Vec::new(); tile.nodes.len()];
        for interface in &tile.interfaces {
            (0..2).for_each(|end| ends[interface.ends[end]].push((interface, end)));
        }
        let (sides, shift) =
            ([tiling.left, tiling.right(tile)], tile.cells.start as f64 * tiling.period);
        let (mut vertices, mut tapers) = (Vec::new(), Vec::new());
        for (node, (&at, ends)) in tile.nodes.iter().zip(&ends).enumerate() {
            let mut vertex = Vertex { u: 0.0, at, limit: f64::INFINITY, wedge: false };
            if !ends.is_empty() && !sides.contains(&at[0]) {
                let around = sectors(ends);
                let corner = Corner::among(&around, resolution);
                let (regions, sectors): (Vec<usize>, Vec<Sector>) = around
                    .into_iter()
                    .map(|(angle, region)| (region, (angle, resolution.regions[region])))
                    .unzip();

                let place = [at[0] + shift, at[1]];
                if corner.is_critical() {
                    return Err(Error::Critical(place));
                }
                if Corner::guides_into_cusp(&sectors) {
                    self.contact = Some(place);
                }
                let narrow = |(sector, &region): (&Sector, &usize)| {
                    sector.0 < WEDGE && resolution.is_open(region)
                };
                vertex.wedge = sectors.iter().zip(&regions).any(narrow);
                let nearest = self.landmarks.nearest(at);
                // A wedge draws energy into its tip, and a picture needs the digits everywhere.
                let reach = match vertex.wedge || resolution.everywhere {
                    true => 0.0,
                    false => self.clearance(node, interfaces).min(nearest / 2.0),
                };
                let grading = corner.grading(at, &sectors, &self.landmarks);
                let (mut taper, error) = Taper::new(at, corner, reach, resolution, grading);
                taper.widen_fan(self.straightness(at, ends, interfaces), resolution);
                if error > self.unresolved.map_or(0.0, |worst| worst.1) {
                    self.unresolved = Some((place, error));
                }
                vertex.limit = taper.longest_edge();
                tapers.push(taper);
            }
            vertices.push(vertex);
        }
        self.tapers = Tapers::new(tapers, resolution);
        for (index, &interface) in interfaces.iter().enumerate() {
            let [first, last] = interface.ends.map(|node| vertices[node]);
            let ends = [first, Vertex { u: interface.curve.end(), ..last }];
            self.strands.push(Strand::new(interface, ends, resolution));
            for (end, node) in interface.ends.into_iter().enumerate() {
                let [x, y] = tile.nodes[node];
                let twin =
                    (x == sides[1]).then(|| tile.nodes.iter().position(|&at| at == [sides[0], y]));
                self.meetings[twin.flatten().unwrap_or(node)].push((index, end));
            }
        }
        Ok(())
    }

    /// How far from a `node` the field is that of its corner alone: up to any other node or
    /// interface, and for no more than an edge's length.
    fn clearance(&self, node: usize, interfaces: &[&Interface]) -> f64 {
        let (at, resolution) = (self.tile.nodes[node], self.landmarks.resolution);
        let mut clearance = resolution.size;
        for (found, square) in self.boxes.nearest_neighbor_iter_with_distance_2(at) {
            if square >= clearance * clearance {
                break;
            }
            let Interface { curve, ends, sides, .. } = interfaces[found.data];
            clearance = clearance.min(match ends.contains(&node) {
                true => distance(at, curve.point(curve.end() / 2.0))
                    .min(resolution.size_between(*sides)),
                false => curve.distance(at) / 2.0,
            });
        }
        clearance
    }

    /// The widest fan at the node `at`, where these `ends` meet, whose triangles have no curved edge.
    fn straightness(
        &self,
        at: Point,
        ends: &[(&Interface, usize)],
        interfaces: &[&Interface],
    ) -> f64 {
        let own = ends.iter().map(|&(interface, end)| interface.curve.straight_end(end) / 2.0);
        let widest = own.fold(self.landmarks.resolution.size, f64::min);
        // A spoke may be longer than the edges that were asked for.
        let near = self.boxes.locate_within_distance(at, (4.0 * widest).powi(2));
        let pieces = near.flat_map(|found| &interfaces[found.data].curve.pieces);
        let curved = pieces.filter(|piece| !piece.is_line());
        curved.map(|piece| piece.box_distance(at) / 4.0).fold(widest, f64::min)
    }

    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.strands.iter().flat_map(|strand| &strand.edges)
    }

    /// The relative change in the field from what the edges miss of the curves.
    pub fn omitted(&self) -> f64 {
        self.edges().map(|edge| Strand::effect(edge, &self.landmarks)).sum()
    }

    /// Splits the edges that miss most, for as long as that pays within `budget` more edges.
    fn follow_detail(&mut self, budget: usize) {
        let most = budget + self.edges().count();
        let pieces: usize =
            self.strands.iter().map(|strand| strand.interface.curve.pieces.len()).sum();
        while self.omitted() > self.landmarks.resolution.tolerance && self.edges().count() < most {
            let (before, omitted, count) =
                (self.strands.clone(), self.omitted(), self.edges().count());
            let all = before
                .iter()
                .enumerate()
                .flat_map(|(i, strand)| strand.edges.iter().map(move |e| (i, e)));
            let chosen: Vec<(usize, &Edge)> = all
                .filter(|(_, edge)| {
                    Strand::effect(edge, &self.landmarks) * count as f64 >= 0.99 * omitted
                })
                .collect();
            let only_noise = chosen.iter().all(|(_, edge)| edge.noisy);
            let names = chosen.iter().map(|(i, edge)| (*i, edge.ends.map(|end| end.u))).collect();
            let affordable =
                self.split(names).is_ok() && (count + 1..=3 * most).contains(&self.edges().count());
            if !affordable || only_noise && pieces >= 4 * most && self.omitted() > 0.8 * omitted {
                self.strands = before;
                return;
            }
        }
    }

    /// Splits the edges `chosen`, and all others that must follow.
    pub fn split(&mut self, mut chosen: Vec<EdgeName>) -> Result<(), Error> {
        chosen.sort_by_key(|name| name.0);
        self.refine(&chosen, false)
    }

    /// Each strand is finished before the next begins, and its vertices are mirrored at once. Two
    /// sides of a thin layer would otherwise each pick their own, and end up with both.
    fn refine(&mut self, chosen: &[EdgeName], mut all: bool) -> Result<(), Error> {
        let mut stale = vec![all; self.strands.len()];
        chosen.iter().for_each(|name| stale[name.0] = true);
        (0..self.strands.len()).for_each(|index| self.mirror(index, &mut stale));
        while stale.contains(&true) {
            for index in 0..self.strands.len() {
                if std::mem::take(&mut stale[index]) {
                    let later = chosen[chosen.partition_point(|name| name.0 < index)..].iter();
                    let ranges: Vec<_> =
                        later.take_while(|name| name.0 == index).map(|name| name.1).collect();
                    self.strands[index].split(&ranges, all, &self.landmarks)?;
                    self.mirror(index, &mut stale);
                }
            }
            if self.edges().count() > MOST_EDGES {
                return Err(Error::TooFine(MOST_EDGES));
            }
            self.balance(&mut stale);
            all = false;
        }
        Ok(())
    }

    /// Tells the strands near strand `from` of its fresh vertices.
    fn mirror(&mut self, from: usize, stale: &mut [bool]) {
        let reach = THIN * self.landmarks.resolution.size;
        for point in std::mem::take(&mut self.strands[from].fresh) {
            let around = AABB::from_corners(point.map(|v| v - reach), point.map(|v| v + reach));
            for other in self.boxes.locate_in_envelope_intersecting(around).map(|found| found.data)
            {
                stale[other] |= other != from && self.strands[other].mirror(point, &self.landmarks);
            }
        }
    }

    /// Caps the edges at each node by the shortest there.
    fn balance(&mut self, stale: &mut [bool]) {
        for ends in &self.meetings {
            let length = |strands: &[Strand], (strand, end): End| {
                let edges = &strands[strand].edges;
                edges[end * (edges.len() - 1)].length
            };
            let lengths = ends.iter().map(|&end| length(&self.strands, end));
            let cap = BALANCE * lengths.fold(f64::INFINITY, f64::min);
            for &(strand, end) in ends {
                if cap < self.strands[strand].caps[end] {
                    self.strands[strand].caps[end] = cap;
                    stale[strand] |= length(&self.strands, (strand, end)) > cap;
                }
            }
        }
    }
}

/// The angle and the region of each sector between the interfaces that end at a node.
fn sectors(ends: &[(&Interface, usize)]) -> Vec<(f64, usize)> {
    let chord = |(interface, _): &(&Interface, usize)| {
        let curve = &interface.curve;
        distance(curve.point(0.0), curve.point(curve.end() / 2.0))
    };
    // In a cusp the tangents agree, so the order comes from points a little way out.
    let reach = 0.05 * ends.iter().map(chord).fold(f64::MAX, f64::min);
    let ray = |&(Interface { curve, sides, fin, .. }, end): &(&Interface, usize)| {
        let (from, sign) = if end == 0 { (0.0, 1.0) } else { (curve.end(), -1.0) };
        let (node, [dx, dy]) = (curve.point(from), curve.tangent(from).map(|v| sign * v));
        let out = |share: f64| curve.point(from + sign * share * curve.end());
        let [x, y] = out(blochscat_curves::internal::bisect([0.0, 0.5], |share| {
            distance(out(share), node) < reach
        }));
        let (secant, tangent) = ((y - node[1]).atan2(x - node[0]), dy.atan2(dx));
        (secant, tangent + TAU * ((secant - tangent) / TAU).round(), sides[end], *fin)
    };
    let mut rays: Vec<(f64, f64, usize, Option<usize>)> = ends.iter().map(ray).collect();
    rays.sort_by(|a, b| a.0.total_cmp(&b.0));
    let sector = |index: usize| {
        let (_, tangent, region, fin) = rays[index];
        let next = rays.get(index + 1).map_or(rays[0].1 + TAU, |next| next.1);
        fin.map(|fin| (0.0, fin)).into_iter().chain([((next - tangent).max(0.0), region)])
    };
    (0..rays.len()).flat_map(sector).collect()
}
