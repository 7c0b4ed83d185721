//! Lower orders for the tiny triangles around a corner.
//!
//! Within r of a corner lies the share (r/R)^2λ of the energy that lies within its *reach* R, where
//! something else begins. Those triangles need that many digits fewer, and make up most of a mesh.

use super::corner::{Corner, Grading};
use super::resolution::Resolution;
use crate::{Mesh, Point, distance};
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// An edge that ends at 0.44 of its other end's distance from a singularity has the Bernstein
/// ellipse 4.9, so each order gains 2 log₁₀ 4.9 = 1.38 digits of energy. One order is added to that.
const DIGITS_PER_ORDER: f64 = 1.3;
/// Below this, the further layers that a corner needs cost more than the order saves.
const LOWEST: usize = 3;
/// A triangle that is smaller than this share of its distance is so for another reason.
const GRADED: f64 = 0.25;

/// A corner, and how the order falls towards it.
pub(super) struct Taper {
    at: Point,
    corner: Corner,
    reach: f64,
    /// The order at the corner itself, and the edge there.
    lowest: usize,
    size: f64,
    /// The size of a fan that is cut into rings.
    fan: Option<f64>,
}

impl Taper {
    /// It comes with the error that the shortest edge leaves.
    pub fn new(
        at: Point,
        corner: Corner,
        reach: f64,
        resolution: &Resolution,
        grading: Grading,
    ) -> (Self, f64) {
        let (size, error) = corner.size(resolution.order, resolution, grading);
        let mut taper =
            Self { at, corner, reach, lowest: resolution.order, size, fan: grading.fan };
        while taper.lowest > LOWEST && taper.needed(taper.size, resolution) < taper.lowest {
            let (size, error) = taper.corner.size(taper.lowest - 1, resolution, grading);
            if error > 0.0 {
                break;
            }
            (taper.lowest, taper.size) = (taper.lowest - 1, size);
        }
        (taper, error)
    }

    /// That may end at the corner, before any rings are cut.
    pub fn longest_edge(&self) -> f64 {
        self.fan.unwrap_or(self.size)
    }

    /// The order that is enough within `radius` of the corner.
    fn needed(&self, radius: f64, resolution: &Resolution) -> usize {
        if radius >= self.reach {
            return resolution.order;
        }
        let digits =
            (self.corner.energy_within(radius / self.reach) / resolution.tolerance).log10();
        ((1.0 + digits / DIGITS_PER_ORDER).ceil() as usize).min(resolution.order)
    }
}

/// The corners of one tile.
#[derive(Default)]
pub(super) struct Tapers(RTree<GeomWithData<Point, usize>>, Vec<Taper>);

impl Tapers {
    pub fn new(mut tapers: Vec<Taper>, resolution: &Resolution) -> Self {
        tapers.retain(|taper| taper.lowest < resolution.order || taper.fan.is_some());
        let places =
            tapers.iter().enumerate().map(|(index, taper)| GeomWithData::new(taper.at, index));
        Self(RTree::bulk_load(places.collect()), tapers)
    }

    /// Cuts the fans of `mesh` into rings. They get one order more, since their angles may be wide.
    pub fn nest(&self, mesh: &mut Mesh, resolution: &Resolution) {
        for taper in self.1.iter().filter(|taper| taper.fan.is_some()) {
            let order = |radius: f64| 1 + taper.needed(radius, resolution).max(taper.lowest) as u8;
            let tips = (0..mesh.vertices.len()).filter(|&vertex| mesh.vertices[vertex] == taper.at);
            Vec::from_iter(tips).into_iter().for_each(|tip| mesh.nest(tip, taper.size, order));
        }
    }

    /// The order for the triangle with these `corners`, if it is less than the full one.
    pub fn order(&self, corners: [Point; 3], resolution: &Resolution) -> Option<u8> {
        let taper = &self.1[self.0.nearest_neighbor(corners[0])?.data];
        let most = |values: [f64; 3]| values.into_iter().fold(0.0, f64::max);
        let radius = most(corners.map(|corner| distance(corner, taper.at)));
        let size = most([0, 1, 2].map(|i| distance(corners[i], corners[(i + 1) % 3])));
        let order = taper.needed(radius, resolution).max(taper.lowest);
        (size > GRADED * radius && order < resolution.order).then_some(order as u8)
    }
}
