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
/// The triangles of a ring gain this much more than the ellipse of their worst edge promises, and
/// those of the first ring the second number, as a right angle does.
const OVER_BOUND: f64 = 1.3;
const FIRST_RING: f64 = 1.0;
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
    /// The size of a fan that is cut into rings, and that of one below it that is cut into nested ones.
    fan: Option<f64>,
    nested: Option<f64>,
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
        let mut taper = Self {
            at,
            corner,
            reach,
            lowest: resolution.order,
            size,
            fan: None,
            nested: grading.fan,
        };
        while taper.lowest > LOWEST
            && taper.needed(taper.size, DIGITS_PER_ORDER, resolution) < taper.lowest
        {
            let (size, error) = taper.corner.size(taper.lowest - 1, resolution, grading);
            if error > 0.0 {
                break;
            }
            (taper.lowest, taper.size) = (taper.lowest - 1, size);
        }
        (taper, error)
    }

    /// Lets rings take over from where the full order will do for them, and all interfaces are
    /// `straight`.
    pub fn widen_fan(&mut self, straight: f64, resolution: &Resolution) {
        let allowed = resolution.tolerance * 10f64.powf(FIRST_RING * (resolution.order - 1) as f64);
        let fan = (self.corner.radius_of(allowed).min(1.0) * self.reach).min(straight);
        self.fan = (self.nested.unwrap_or(self.size) < GRADED * fan).then_some(fan);
    }

    /// The size of the outermost fan that is cut into rings.
    fn rings(&self) -> Option<f64> {
        self.fan.or(self.nested)
    }

    /// That may end at the corner, before any rings are cut.
    pub fn longest_edge(&self) -> f64 {
        self.rings().unwrap_or(self.size)
    }

    /// The order that is enough within `radius` of the corner, if each one gains so many digits.
    fn needed(&self, radius: f64, gain: f64, resolution: &Resolution) -> usize {
        if radius >= self.reach {
            return resolution.order;
        }
        let digits =
            (self.corner.energy_within(radius / self.reach) / resolution.tolerance).log10();
        ((1.0 + digits / gain).ceil() as usize).min(resolution.order)
    }
}

/// The corners of one tile.
#[derive(Default)]
pub(super) struct Tapers(RTree<GeomWithData<Point, usize>>, Vec<Taper>);

impl Tapers {
    pub fn new(mut tapers: Vec<Taper>, resolution: &Resolution) -> Self {
        tapers.retain(|taper| taper.lowest < resolution.order || taper.rings().is_some());
        let places =
            tapers.iter().enumerate().map(|(index, taper)| GeomWithData::new(taper.at, index));
        Self(RTree::bulk_load(places.collect()), tapers)
    }

    /// Whether `point` is a corner whose fan is to be cut into rings.
    pub fn has_fan(&self, point: Point) -> bool {
        self.0.locate_at_point(point).is_some_and(|found| self.1[found.data].rings().is_some())
    }

    /// Cuts the fans of `mesh` into rings.
    pub fn cut_rings(&self, mesh: &mut Mesh, resolution: &Resolution) {
        for taper in self.1.iter().filter(|taper| taper.rings().is_some()) {
            let order = |radius: f64, gain: f64| {
                taper.needed(radius, OVER_BOUND * gain, resolution).max(taper.lowest) as u8
            };
            let tips = (0..mesh.vertices.len()).filter(|&vertex| mesh.vertices[vertex] == taper.at);
            for tip in Vec::from_iter(tips) {
                if taper.fan.is_some() {
                    mesh.cut_rings(tip, taper.nested.unwrap_or(taper.size), false, order);
                }
                if taper.nested.is_some() {
                    mesh.cut_rings(tip, taper.size, true, order);
                }
            }
        }
    }

    /// The order for the triangle with these `corners`, if it is less than the full one.
    pub fn order(&self, corners: [Point; 3], resolution: &Resolution) -> Option<u8> {
        let taper = &self.1[self.0.nearest_neighbor(corners[0])?.data];
        let most = |values: [f64; 3]| values.into_iter().fold(0.0, f64::max);
        let radius = most(corners.map(|corner| distance(corner, taper.at)));
        let size = most([0, 1, 2].map(|i| distance(corners[i], corners[(i + 1) % 3])));
        let order = taper.needed(radius, DIGITS_PER_ORDER, resolution).max(taper.lowest);
        (size > GRADED * radius && order < resolution.order).then_some(order as u8)
    }
}
