//! How a mesh moves when its interfaces do.
//!
//! Only the velocity across the interfaces matters to a derivative. The rest merely has to vary
//! gently. The top and the bottom stay still, and the sides' vertices slide up and down.

use crate::graded::{bulge, diagonal};
use crate::mesh::{Course, backwards};
use crate::{Mesh, Point, Tile, distance};
use blochscat_tiling::internal::Follower;
use std::collections::HashMap;

/// The velocity of a mesh's vertices, and that of its curved edges' bulges.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Motion {
    /// One for each vertex.
    pub vertices: Vec<Point>,
    /// One list for each curved edge.
    pub bulges: Vec<Vec<Point>>,
}

/// `a` + `factor` · `b`, where the shorter list goes on with zeros.
fn sum(a: &[Point], factor: f64, b: &[Point]) -> Vec<Point> {
    let at = |list: &[Point], n: usize| list.get(n).copied().unwrap_or_default();
    (0..a.len().max(b.len())).map(|n| [0, 1].map(|i| at(a, n)[i] + factor * at(b, n)[i])).collect()
}

impl Mesh {
    /// The velocity with which this mesh of `tile` passes from the first of `others`, a `step`
    /// before, to the second, a `step` after. They must have a [drift](Tile::drift). There is none
    /// if nothing moves. Edges have the given `order`.
    pub fn motion(
        &self,
        tile: &Tile,
        others: [&Tile; 2],
        step: f64,
        order: usize,
    ) -> Option<Motion> {
        let follow = |index: usize| {
            let [a, b] = others.map(|other| &other.interfaces[index].curve);
            (a != b).then(|| others.map(|other| Follower::new([tile, other], index)))
        };
        let followers: Vec<_> = (0..tile.interfaces.len()).map(follow).collect();
        followers.iter().flatten().next()?;
        let rate = |a: &[Point], b: &[Point]| sum(&[], 0.5 / step, &sum(b, -1.0, a));
        let (mut known, mut bulges) =
            (vec![None; self.vertices.len()], vec![Vec::new(); self.curves.len()]);
        for (curve, bulge_rate) in self.curves.iter().zip(&mut bulges) {
            let Course::Interface(index, range) = curve.course else { continue };
            let Some(followers) = &followers[index] else {
                curve.ends.iter().for_each(|&end| _ = known[end].get_or_insert([0.0; 2]));
                continue;
            };
            let [a, b] = followers.each_ref().map(|follower| {
                let mut ends =
                    [0, 1].map(|i| follower.follow(range[i], self.vertices[curve.ends[i]]));
                let points = ends.map(|end| end.1);
                ends.sort_by(|a, b| a.0.total_cmp(&b.0));
                (points, bulge(follower.curves[1], ends, order))
            });
            for (&end, velocity) in curve.ends.iter().zip(rate(&a.0, &b.0)) {
                known[end] = Some(velocity);
            }
            *bulge_rate =
                if range[0] < range[1] { rate(&a.1, &b.1) } else { backwards(&rate(&a.1, &b.1)) };
        }
        self.hold_rim(&mut known);
        let mut motion = Motion { vertices: self.spread(&known), bulges };
        self.bend_diagonals(&mut motion, order);
        Some(motion)
    }

    fn hold_rim(&self, known: &mut [Option<Point>]) {
        self.top.iter().chain(&self.bottom).for_each(|&vertex| known[vertex] = Some([0.0; 2]));
        for side in [&self.left, &self.right] {
            let given = side
                .iter()
                .filter_map(|&vertex| Some((self.vertices[vertex][1], known[vertex]?[1])));
            let given: Vec<(f64, f64)> = given.collect();
            for &vertex in side.iter().filter(|_| given.len() > 1) {
                known[vertex].get_or_insert_with(|| {
                    [0.0, blochscat_curves::internal::interpolate(&given, self.vertices[vertex][1])]
                });
            }
        }
    }

    /// Each other vertex takes the mean of its neighbours, layer by layer from the `known` ones.
    fn spread(&self, known: &[Option<Point>]) -> Vec<Point> {
        let pairs = self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let weighed =
            |[a, b]: [usize; 2]| (a, b, distance(self.vertices[a], self.vertices[b]).recip());
        let edges: Vec<_> = pairs.filter(|pair| known[pair[0]].is_none()).map(weighed).collect();
        let (mut values, mut quiet) = (known.to_vec(), 0);
        while quiet < 2 {
            let mut sums = vec![[0.0; 3]; known.len()];
            for &(a, b, weight) in &edges {
                let Some([x, y]) = values[b] else { continue };
                sums[a] = [sums[a][0] + weight * x, sums[a][1] + weight * y, sums[a][2] + weight];
            }
            quiet += 1;
            for (value, [x, y, weight]) in
                values.iter_mut().zip(sums).filter(|(_, sums)| sums[2] > 0.0)
            {
                if value.replace([x / weight, y / weight]).is_none() {
                    quiet = 0;
                }
            }
        }
        values.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// A thin layer's diagonal is linear in its two sides, and so is its velocity.
    fn bend_diagonals(&self, motion: &mut Motion, order: usize) {
        let mut indices: Option<HashMap<[usize; 2], usize>> = None;
        for (index, curve) in self.curves.iter().enumerate() {
            let Course::Diagonal([side, far]) = curve.course else { continue };
            let indices = indices.get_or_insert_with(|| {
                self.curves.iter().map(|curve| curve.ends).zip(0..).collect()
            });
            let [a, b] = [[curve.ends[0], side], [far, curve.ends[1]]].map(|ends| {
                let reversed =
                    || Some(backwards(&motion.bulges[*indices.get(&[ends[1], ends[0]])?]));
                let bulge =
                    indices.get(&ends).map(|&found| motion.bulges[found].clone()).or_else(reversed);
                (ends.map(|end| motion.vertices[end]), bulge.unwrap_or_default())
            });
            motion.bulges[index] = diagonal((a.0, &a.1), (b.0, &b.1), order);
        }
    }

    /// The mesh after it has followed `motion` for a `step`.
    #[must_use]
    pub fn moved(&self, motion: &Motion, step: f64) -> Self {
        let mut mesh =
            Self { vertices: sum(&self.vertices, step, &motion.vertices), ..self.clone() };
        let curves = mesh.curves.iter_mut().zip(&motion.bulges);
        curves.for_each(|(curve, rate)| curve.bulge = sum(&curve.bulge, step, rate));
        mesh
    }

    /// The greatest rate at which `motion` changes the area of a triangle, over that area.
    pub fn strain(&self, motion: &Motion) -> f64 {
        let of_triangle = |corners: &[usize; 3]| {
            let at = corners.map(|vertex| self.vertices[vertex]);
            let rate = |i: usize| {
                let ([p, q], v) = ([1, 2].map(|n| at[(i + n) % 3]), motion.vertices[corners[i]]);
                let base = motion.vertices[corners[0]];
                (v[0] - base[0]) * (p[1] - q[1]) + (v[1] - base[1]) * (q[0] - p[0])
            };
            ((rate(1) + rate(2)) / blochscat_curves::internal::orientation(at[0], at[1], at[2]))
                .abs()
        };
        self.triangles.iter().map(of_triangle).fold(0.0, f64::max)
    }
}
