//! Rings of triangles that go deeper into a corner than coordinates can.
//!
//! A field r^λ with a small λ keeps the share h^2λ of its energy within h of the corner, which may
//! matter down to h = 1e-50. So the fan at such a corner is cut into similar rings. Their triangles
//! take their *shapes* from the fan's spokes, scaled down. Their vertices, which serve only to find
//! a place, stay far enough apart to be told from each other.

use crate::mesh::{Course, Nested};
use crate::{CurvedEdge, Mesh, Point, distance};
use std::collections::HashMap;

/// A ring's inner radius over its outer one.
const RATIO: f64 = 0.35;
/// The vertices of the rings are spread over at least this share of the fan.
const SPREAD: f64 = 0.01;

impl Mesh {
    /// A triangle's corners, if it lies so deep in a corner that its vertices do not give its shape.
    /// They are measured from the tip. `places` are the vertices, or else their velocities.
    #[doc(hidden)]
    pub fn nested_shape(&self, triangle: usize, places: &[Point]) -> Option<[Point; 3]> {
        let Nested { tip, corners } = (*self.nested.get(triangle)?)?;
        Some(corners.map(|(end, share)| [0, 1].map(|i| share * (places[end][i] - places[tip][i]))))
    }

    /// Cuts the fan at the vertex `tip` into rings, down to a `radius`. `order` gives the order
    /// that will do within a radius.
    pub(crate) fn nest(&mut self, tip: usize, radius: f64, order: impl Fn(f64) -> u8) {
        let from_tip = |(triangle, corners): (usize, &[usize; 3])| {
            let first = corners.iter().position(|&corner| corner == tip)?;
            Some((triangle, [1, 2].map(|step| corners[(first + step) % 3])))
        };
        let fan: Vec<_> = self.triangles.iter().enumerate().filter_map(from_tip).collect();
        let ends = || fan.iter().flat_map(|triangle| triangle.1);
        let reach = ends().map(|end| distance(self.vertices[end], self.vertices[tip]));
        let reach = reach.fold(0.0, f64::max);
        let rings = ((radius / reach).ln() / RATIO.ln()).ceil().max(1.0) as usize;
        let mut spokes = HashMap::new();
        ends().for_each(|end| _ = spokes.entry(end).or_insert_with(|| self.spoke(tip, end, rings)));
        self.orders.resize(self.triangles.len(), None);
        self.nested.resize(self.triangles.len(), None);

        for (triangle, [a, b]) in fan {
            let corner = |(end, ring): (usize, usize)| {
                let share = if ring > rings { 0.0 } else { RATIO.powi(ring as i32) };
                (spokes[&end][ring], (end, share))
            };
            let halves = (0..rings)
                .flat_map(|n| [[(a, n), (b, n), (a, n + 1)], [(b, n), (b, n + 1), (a, n + 1)]]);
            for corners in halves.map(|half| half.map(corner)) {
                self.triangles.push(corners.map(|corner| corner.0));
                self.nested.push(Some(Nested { tip, corners: corners.map(|corner| corner.1) }));
                self.orders.push(Some(order(reach * corners[0].1.1)));
                self.regions.push(self.regions[triangle]);
                self.apexes.push(None);
            }
            let last = [(a, rings + 1), (a, rings), (b, rings)].map(corner);
            self.triangles[triangle] = last.map(|corner| corner.0);
            self.nested[triangle] = Some(Nested { tip, corners: last.map(|corner| corner.1) });
            (self.orders[triangle], self.apexes[triangle]) = (Some(order(radius)), None);
        }
        self.divide_curves(tip, &spokes);
    }

    /// Adds a vertex for each of the `rings`, and returns all from `end` to `tip`.
    fn spoke(&mut self, tip: usize, end: usize, rings: usize) -> Vec<usize> {
        let (first, [from, to]) = (self.vertices.len(), [tip, end].map(|v| self.vertices[v]));
        self.vertices.extend((1..=rings).map(|ring| {
            let evenly = 1.0 - ring as f64 / (rings + 1) as f64;
            let share = (1.0 - SPREAD) * RATIO.powi(ring as i32) + SPREAD * evenly;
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
