//! The map from the reference triangle, with the hats λᵢ, onto a curved triangle:
//!
//! ```text
//! x(s, t) = Σ λᵢ xᵢ + Σ bulgeₑₙ bubbleₑₙ(s, t)
//! ```
//!
//! With its Jacobian J, ∫ ∇φ·∇ψ becomes ∫ ∇φᵀ (det J · J⁻¹J⁻ᵀ) ∇ψ over the reference triangle.

use crate::Space;
use crate::basis::{Dual, edge_bubbles, hats, kernels};
use blochscat_mesh::Point;

/// The determinant of the map whose x and y are given, and det · J⁻¹J⁻ᵀ as (ss, st, tt).
pub(crate) fn metric([Dual(x), Dual(y)]: [Dual; 2]) -> (f64, [f64; 3]) {
    let det = x[1] * y[2] - x[2] * y[1];
    let entries =
        [x[2] * x[2] + y[2] * y[2], -x[1] * x[2] - y[1] * y[2], x[1] * x[1] + y[1] * y[1]];
    (det, entries.map(|v| v / det))
}

/// A triangle's corners and the bulges of its three edges; or the velocities of those.
pub(crate) struct Outline<'a> {
    pub corners: [Point; 3],
    pub bulges: [&'a [Point]; 3],
}

impl Outline<'_> {
    pub fn is_straight(&self) -> bool {
        self.bulges.iter().all(|bulge| bulge.is_empty())
    }
}

impl Space {
    pub(crate) fn outline(&self, triangle: usize) -> Outline<'_> {
        if let Some(corners) = self.mesh().nested_shape(triangle, self.mesh().vertices()) {
            return Outline { corners, bulges: [&[]; 3] };
        }
        let bulges = self.edges[triangle].map(|edge| self.bulge(edge.0));
        Outline { corners: self.corners(triangle), bulges }
    }

    /// The edges of `outline` that are curved. Each comes with its local index, and whether the
    /// triangle runs against it.
    fn bulges<'a>(
        &self,
        triangle: usize,
        outline: &Outline<'a>,
    ) -> impl Iterator<Item = (usize, bool, &'a [Point])> {
        let edges = self.edges[triangle].into_iter().zip(outline.bulges).enumerate();
        edges.map(|(local, (edge, bulge))| (local, edge.1, bulge)).filter(|edge| !edge.2.is_empty())
    }

    /// It has as many bubbles as the element's order can hold.
    pub(crate) fn bulge(&self, edge: usize) -> &[Point] {
        let bulge = self.mesh().curves().get(edge).map_or(&[][..], |curve| &curve.bulge);
        &bulge[..bulge.len().min(self.order() - 1)]
    }

    pub(crate) fn corners(&self, triangle: usize) -> [Point; 3] {
        self.mesh().triangles()[triangle].map(|vertex| self.mesh().vertices()[vertex])
    }

    /// x and y at a reference point, with their derivatives. They are measured from the first
    /// corner, so that a tiny triangle keeps its digits.
    pub(crate) fn map(&self, triangle: usize, outline: &Outline, point: [f64; 2]) -> [Dual; 2] {
        let ([a, b, c], hats) = (outline.corners, hats(Dual::coordinates(point)));
        let mut position = [0, 1].map(|i| hats[1] * (b[i] - a[i]) + hats[2] * (c[i] - a[i]));
        for (edge, reversed, bulge) in self.bulges(triangle, outline) {
            let [from, to] = if reversed { [(edge + 1) % 3, edge] } else { [edge, (edge + 1) % 3] };
            let mut add = |(shift, bubble): (&Point, Dual)| {
                position = [0, 1].map(|i| position[i] + bubble * shift[i]);
            };
            // In a thin triangle a long edge's bend must not change across the width.
            let along = match self.mesh().apex(triangle) {
                Some(apex) if apex == from => Dual::from(1.0) - hats[from] * 2.0,
                Some(apex) if apex == to => hats[to] * 2.0 - Dual::from(1.0),
                _ => {
                    bulge.iter().zip(edge_bubbles(hats[from], hats[to])).for_each(add);
                    continue;
                }
            };
            let weight = hats[from] * hats[to];
            bulge.iter().zip(kernels(along)).for_each(|(shift, k)| add((shift, weight * k)));
        }
        position
    }

    /// That map's derivatives at the quadrature points; at one, if the triangle is straight.
    pub(crate) fn maps(&self, triangle: usize, outline: &Outline) -> Vec<[Dual; 2]> {
        let reference = self.reference(triangle);
        if outline.is_straight() {
            return vec![self.map(triangle, outline, [0.0; 2])];
        }
        if self.mesh().apex(triangle).is_some() || reference.order < self.order() {
            let points = reference.points.iter();
            return points.map(|(point, _)| self.map(triangle, outline, *point)).collect();
        }
        let ([a, b, c], count) = (outline.corners, reference.points.len());
        let mut maps = vec![[0, 1].map(|i| Dual([0.0, b[i] - a[i], c[i] - a[i]])); count];
        for (edge, reversed, bulge) in self.bulges(triangle, outline) {
            for (n, shift) in bulge.iter().enumerate() {
                let shift = if reversed && n % 2 == 1 { shift.map(|v| -v) } else { *shift };
                let slopes = &reference.table.col(3 + edge * (reference.order - 1) + n)[count..];
                for (map, (s, t)) in maps.iter_mut().zip(slopes.iter().zip(&slopes[count..])) {
                    *map = [0, 1].map(|i| map[i] + Dual([0.0, *s, *t]) * shift[i]);
                }
            }
        }
        maps
    }
}
