//! Finding a point in a mesh, by solving x(s, t) = point in the triangles near it; and the places
//! where a line crosses the edges.

use crate::Space;
use crate::basis::Dual;
use crate::buckets::Buckets;
use blochscat_mesh::{Point, distance};

/// A point, as a triangle and coordinates on the reference triangle.
#[derive(Debug, Clone, Copy)]
pub struct Location {
    pub(crate) triangle: usize,
    pub(crate) at: [f64; 2],
}

impl Location {
    /// Whether the point lies in the mesh, or as near to its border as the true curve does.
    pub fn is_inside(&self) -> bool {
        self.depth() > -1e-6
    }

    /// The smallest barycentric coordinate: negative outside the triangle.
    fn depth(&self) -> f64 {
        let [s, t] = self.at;
        if s.is_finite() && t.is_finite() { s.min(t).min(1.0 - s - t) } else { f64::MIN }
    }
}

impl Space {
    /// Finds `point`. One just outside the mesh, on the true wall, goes to the nearest triangle.
    pub fn locate(&self, point: Point) -> Location {
        let extent = |triangle: usize| {
            let bulges = self.outline(triangle).bulges.into_iter().flatten();
            (self.corners(triangle), bulges.map(|&shift| distance(shift, [0.0; 2])).sum())
        };
        let extents = (0..self.mesh().triangles().len()).map(extent);
        let buckets = self.buckets.get_or_init(|| Buckets::new(self.mesh().vertices(), extents));
        let best = |candidates: &mut dyn Iterator<Item = usize>| {
            let mut best = Location { triangle: 0, at: [f64::NAN; 2] };
            for location in candidates.map(|triangle| self.invert(triangle, point)) {
                if location.depth() >= 0.0 {
                    return location;
                }
                best = if location.depth() > best.depth() { location } else { best };
            }
            best
        };
        let near = best(&mut buckets.near(point).iter().copied());
        if near.depth() > -1e-3 { near } else { best(&mut (0..self.mesh().triangles().len())) }
    }

    /// Inverts the straight map, and then the curved one by Newton's method if the point is near.
    fn invert(&self, triangle: usize, point: Point) -> Location {
        let [a, b, c] = self.corners(triangle);
        let solve = |x: [f64; 3], y: [f64; 3]| {
            let (dx, dy) = (point[0] - a[0] - x[0], point[1] - a[1] - y[0]);
            [y[2] * dx - x[2] * dy, x[1] * dy - y[1] * dx].map(|v| v / (x[1] * y[2] - x[2] * y[1]))
        };
        let at = solve([0.0, b[0] - a[0], c[0] - a[0]], [0.0, b[1] - a[1], c[1] - a[1]]);
        let mut location = Location { triangle, at };
        let outline = self.outline(triangle);
        if outline.is_straight() {
            return location;
        }
        // A thin triangle bends by many widths, so only the place along it says anything yet.
        if let Some(apex) = self.mesh().apex(triangle) {
            let [tip, p, q] = [0, 1, 2].map(|i| [a, b, c][(apex + i) % 3]);
            let axis = [0, 1].map(|i| (p[i] + q[i]) / 2.0 - tip[i]);
            let along = ((point[0] - tip[0]) * axis[0] + (point[1] - tip[1]) * axis[1])
                / (axis[0] * axis[0] + axis[1] * axis[1]);
            let mut hats = [along.clamp(1e-3, 1.0) / 2.0; 3];
            hats[apex] = 1.0 - 2.0 * hats[apex];
            location.at = [hats[1], hats[2]];
            if !(-0.6..1.6).contains(&along) {
                return Location { triangle, at: [f64::NAN; 2] };
            }
        } else if location.depth() < -0.6 {
            return location;
        }
        for _ in 0..20 {
            let [Dual(x), Dual(y)] = self.map(triangle, &outline, location.at);
            let step = solve(x, y);
            location.at = [0, 1].map(|i| location.at[i] + step[i]);
            if step[0].abs() + step[1].abs() < 1e-8 {
                return location;
            }
        }
        Location { triangle, at: [f64::NAN; 2] }
    }

    /// The region that `location` lies in.
    pub fn region(&self, location: Location) -> usize {
        self.mesh().regions()[location.triangle]
    }

    /// The shares of the way from `a` to `b` at which that line meets an edge, in no order.
    pub fn crossings(&self, a: Point, b: Point) -> Vec<f64> {
        // A curved edge turns little, so it crosses a line at most once in each of these steps.
        const STEPS: u8 = 8;
        let (step, square) = ([b[0] - a[0], b[1] - a[1]], distance(a, b).powi(2));
        let local = |[x, y]: Point| {
            let (x, y) = ((x - a[0]) / square, (y - a[1]) / square);
            [x * step[0] + y * step[1], y * step[0] - x * step[1]]
        };
        let vertices = self.mesh().vertices().iter().map(|&vertex| local(vertex));
        let mut shares: Vec<f64> =
            vertices.filter(|at| at[1].abs() < 1e-13).map(|at| at[0]).collect();
        for (corners, edges) in self.mesh().triangles().iter().zip(&self.edges) {
            for (i, &(edge, _)) in edges.iter().enumerate() {
                let ends =
                    self.marked.get(edge).map_or([corners[i], corners[(i + 1) % 3]], |e| e.ends);
                let at = |t: f64| local(self.mesh().on_edge(ends, self.bulge(edge), t).0);
                let steps = if self.bulge(edge).is_empty() { 1 } else { STEPS };
                for part in 0..steps {
                    let [mut low, mut high] =
                        [part, part + 1].map(|n| 2.0 * f64::from(n) / f64::from(steps) - 1.0);
                    let (before, after) = (at(low)[1], at(high)[1]);
                    if before * after > 0.0 || (before - after).abs() < 1e-13 {
                        continue;
                    }
                    for _ in 0..52 {
                        let middle = (low + high) / 2.0;
                        if at(middle)[1] * before > 0.0 { low = middle } else { high = middle }
                    }
                    shares.push(at(low)[0]);
                }
            }
        }
        shares.retain(|share| (0.0..=1.0).contains(share));
        shares
    }
}
