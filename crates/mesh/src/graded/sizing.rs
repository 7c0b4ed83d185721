//! The longest edge that the waves allow at a point: the least h + d/2 over all interfaces, where
//! h is the edge there and d the distance to it.

use super::resolution::Resolution;
use crate::{Point, Tile, distance};
use rstar::RTree;
use rstar::primitives::Line;

/// How fast edges grow away from an interface with a finer medium, or into a metal.
///
/// A wave that edges of length h resolve at order p decays there at a rate of about 0.3 p/h. The
/// error goes as hᵖ, so lengths may grow as exp(0.3 d/h); this line follows that for three layers.
const GROWTH: f64 = 0.5;

pub(super) struct Sizing<'a> {
    resolution: &'a Resolution,
    /// The interfaces whose edges are shorter than those deep inside some medium, by that length.
    fine: Vec<(f64, RTree<Line<Point>>)>,
}

impl<'a> Sizing<'a> {
    pub fn new(tile: &Tile, resolution: &'a Resolution) -> Self {
        let open = (0..resolution.regions.len()).filter(|&region| resolution.is_open(region));
        let coarsest = open.map(|region| resolution.sizes(region)[1]).fold(0.0, f64::max);
        let mut groups: Vec<(f64, Vec<Line<Point>>)> = Vec::new();
        for interface in &tile.interfaces {
            let size = resolution.size_between(interface.sides);
            if size >= coarsest {
                continue;
            }
            let mut points = interface.curve.outline();
            let last = points[points.len() - 1];
            points.dedup_by(|next, kept| distance(*next, *kept) < size / 4.0);
            points.push(last);
            let lines = points.windows(2).map(|ends| Line::new(ends[0], ends[1]));
            let lines = lines.filter(|line| line.from != line.to);
            match groups.iter_mut().find(|group| group.0 == size) {
                Some(group) => group.1.extend(lines),
                None => groups.push((size, lines.collect())),
            }
        }
        let fine = groups.into_iter().map(|(size, lines)| (size, RTree::bulk_load(lines)));
        Self { resolution, fine: fine.collect() }
    }

    pub fn at(&self, point: Point, region: usize) -> f64 {
        self.fine.iter().fold(self.resolution.sizes(region)[1], |least, (size, lines)| {
            let nearest = (*size < least).then(|| lines.nearest_neighbor_with_distance_2(point));
            nearest.flatten().map_or(least, |(_, square)| least.min(size + GROWTH * square.sqrt()))
        })
    }
}
