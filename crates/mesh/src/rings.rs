//! Rings of similar triangles, cut from the fan at a corner.
//!
//! They reach a depth with far fewer triangles than Delaunay refinement does, and can go deeper than
//! coordinates can. A field r^λ with a small λ keeps the share h^2λ of its energy within h of the corner,
//! which may matter down to h = 1e-50. Such *nested* triangles take their shapes from the fan's spokes,
//! scaled down. Their vertices, which serve only to find a place, stay far enough apart to be told
//! from each other.

use crate::mesh::{Course, Nested};
use crate::{CurvedEdge, Mesh, Point, distance};
use std::collections::HashMap;

/// A ring's inner radius over its outer one.
const RATIO: f64 = 0.4;
/// The vertices of nested rings are spread over at least this share of the fan.
const SPREAD: f64 = 0.01;

impl Mesh {
    /// A triangle's corners, if it lies so deep in a corner that its vertices do not give its shape.
    /// They are measured from the tip. `places` are the vertices, or else their velocities.
    #[doc(hidden)]
    pub fn nested_shape(&self, triangle: usize, places: &[Point]) -> Option<[Point; 3]> {
        let Nested { tip, corners } = (*self.nested.get(triangle)?)?;
        Some(corners.map(|(end, share)| [0, 1].map(|i| share * (places[end][i] - places[tip][i]))))
    }

    /// Cuts the fan at the vertex `tip` into rings, down to a `radius`. `order` gives the order that
    /// will do within a radius, for so many digits of energy as each order gains.
    pub(crate) fn cut_rings(
        &mut self,
        tip: usize,
        radius: f64,
        is_nested: bool,
        order: impl Fn(f64, f64) -> u8,
    ) {
        let from_tip = |(triangle, corners): (usize, &[usize; 3])| {
            let first = corners.iter().position(|&corner| corner == tip)?;
            let ends = [1, 2].map(|step| corners[(first + step) % 3]);
            Some((
                triangle,
                ends,
                ends.map(|end| [0, 1].map(|i| self.vertices[end][i] - self.vertices[tip][i])),
            ))
        };
        let fan: Vec<_> = self.triangles.iter().enumerate().filter_map(from_tip).collect();
        let length = |spoke: Point| distance(spoke, [0.0; 2]);
        let reach = fan.iter().flat_map(|triangle| triangle.2).map(length).fold(0.0, f64::max);
        let rings = ((radius / reach).ln() / RATIO.ln()).ceil().max(1.0) as usize;
        let (mut spokes, spread) = (HashMap::new(), if is_nested { SPREAD } else { 0.0 });
        for end in fan.iter().flat_map(|triangle| triangle.1) {
            spokes.entry(end).or_insert_with(|| self.spoke([tip, end], rings, spread));
        }
        self.orders.resize(self.triangles.len(), None);
        self.nested.resize(self.triangles.len(), None);

        for (triangle, ends, rays) in fan {
            // A corner is one of the two spokes, and a ring.
            let share = |ring: usize| if ring > rings { 0.0 } else { RATIO.powi(ring as i32) };
            let place =
                |(spoke, ring): (usize, usize)| rays[spoke].map(|value| share(ring) * value);
            // The shorter diagonal keeps further from the tip.
            let halves = |n: usize| match length(rays[0]) >= length(rays[1]) {
                true => [[(0, n), (1, n), (0, n + 1)], [(1, n), (1, n + 1), (0, n + 1)]],
                false => [[(0, n), (1, n), (1, n + 1)], [(0, n), (1, n + 1), (0, n + 1)]],
            };
            let last = [(0, rings + 1), (0, rings), (1, rings)];
            for corners in (0..rings).flat_map(halves).chain([last]) {
                let (places, vertices) =
                    (corners.map(place), corners.map(|(spoke, ring)| spokes[&ends[spoke]][ring]));
                let nested = is_nested.then(|| Nested {
                    tip,
                    corners: corners.map(|(spoke, ring)| (ends[spoke], share(ring))),
                });
                if corners == last {
                    (self.triangles[triangle], self.nested[triangle]) = (vertices, nested);
                    (self.orders[triangle], self.apexes[triangle]) =
                        (Some(order(radius, gain(halves(0)[0].map(place)))), None);
                    continue;
                }
                let within = places.map(length).into_iter().fold(0.0, f64::max);
                // The fan's own edge may lie on the rim, which has the full order.
                let is_outermost = corners[..2] == [(0, 0), (1, 0)];
                self.orders.push((!is_outermost).then(|| order(within, gain(places))));
                self.triangles.push(vertices);
                self.nested.push(nested);
                self.regions.push(self.regions[triangle]);
                self.apexes.push(None);
            }
        }
        self.divide_curves(tip, &spokes);
    }

    /// Adds a vertex for each of the `rings`, and returns all from `end` to `tip`.
    fn spoke(&mut self, [tip, end]: [usize; 2], rings: usize, spread: f64) -> Vec<usize> {
        let (first, [from, to]) = (self.vertices.len(), [tip, end].map(|v| self.vertices[v]));
        self.vertices.extend((1..=rings).map(|ring| {
            let evenly = 1.0 - ring as f64 / (rings + 1) as f64;
            let share = (1.0 - spread) * RATIO.powi(ring as i32) + spread * evenly;
            [0, 1].map(|i| from[i] + share * (to[i] - from[i]))
        }));
        [end].into_iter().chain(first..first + rings).chain([tip]).collect()
    }

    /// Replaces each curved edge that is one of the `spokes` by its parts, which are straight.
    fn divide_curves(&mut self, tip: usize, spokes: &HashMap<usize, Vec<usize>>) {
        let walls = self.wall.len().saturating_sub(1);
        let mut wall = Vec::from_iter(self.wall.first().copied());
        for (index, curve) in std::mem::take(&mut self.curves).into_iter().enumerate() {
            let parts = match curve.ends {
                [end, last] if last == tip => self.parts(&curve, spokes[&end].iter()),
                [first, end] if first == tip => self.parts(&curve, spokes[&end].iter().rev()),
                _ => vec![curve],
            };
            wall.extend(parts.iter().filter(|_| index < walls).map(|part| part.ends[1]));
            self.curves.extend(parts);
        }
        self.wall = wall;
    }

    fn parts<'a>(
        &self,
        curve: &CurvedEdge,
        way: impl Iterator<Item = &'a usize>,
    ) -> Vec<CurvedEdge> {
        let [from, to] = curve.ends.map(|end| self.vertices[end]);
        let part = |ends: [usize; 2]| {
            let shares = ends.map(|end| distance(from, self.vertices[end]) / distance(from, to));
            let course = match curve.course {
                Course::Interface(index, [a, b]) => {
                    Course::Interface(index, shares.map(|share| (1.0 - share) * a + share * b))
                }
                _ => Course::Unknown,
            };
            CurvedEdge { ends, bulge: Vec::new(), wall: curve.wall, course }
        };
        Vec::from_iter(way).windows(2).map(|ends| part([*ends[0], *ends[1]])).collect()
    }
}

/// The digits of energy that each order gains in a triangle with these `corners`, beside a singularity
/// at the origin: 2 log₁₀ ρ, for the least Bernstein ellipse ρ of its edges.
fn gain(corners: [Point; 3]) -> f64 {
    let of_edge = |i: usize| {
        let (a, b) = (corners[i], corners[(i + 1) % 3]);
        ((distance(a, [0.0; 2]) + distance(b, [0.0; 2])) / distance(a, b)).acosh()
    };
    2.0 * std::f64::consts::LOG10_E * (0..3).map(of_edge).fold(f64::MAX, f64::min)
}
