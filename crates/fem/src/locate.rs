//! Evaluating and integrating a field inside a cell.

use crate::basis::Graded;
use crate::{Coefficients, Error, Space};
use blochscat_linalg::{Matrix, RealLinear};
use blochscat_mesh::{Point, distance};
use num_complex::Complex64;

/// A point, as a triangle and coordinates on the reference triangle.
#[derive(Debug, Clone, Copy)]
pub struct Location {
    triangle: usize,
    at: [f64; 2],
}

/// A grid of boxes, each with the triangles that may reach into it.
#[derive(Debug)]
pub(crate) struct Buckets {
    bounds: [Point; 2],
    side: usize,
    triangles: Vec<Vec<usize>>,
}

fn bounds(points: &[Point], margin: f64) -> [Point; 2] {
    let along = |axis: usize| points.iter().map(move |point| point[axis]);
    [
        [0, 1].map(|axis| along(axis).fold(f64::MAX, f64::min) - margin),
        [0, 1].map(|axis| along(axis).fold(f64::MIN, f64::max) + margin),
    ]
}

impl Buckets {
    fn new(space: &Space) -> Self {
        let count = space.mesh().triangles().len();
        let side = 2 * count.isqrt();
        let mut buckets = Self {
            bounds: bounds(space.mesh().vertices(), 0.0),
            side,
            triangles: vec![Vec::new(); side * side],
        };
        for triangle in 0..count {
            let bulge: f64 = space
                .bulges(triangle)
                .flat_map(|edge| edge.1)
                .map(|&shift| distance(shift, [0.0; 2]))
                .sum();
            let [low, high] =
                bounds(&space.corners(triangle), bulge).map(|corner| buckets.index(corner));
            for row in low[1]..=high[1] {
                (low[0]..=high[0])
                    .for_each(|column| buckets.triangles[row * side + column].push(triangle));
            }
        }
        buckets
    }

    fn index(&self, point: Point) -> [usize; 2] {
        let [low, high] = self.bounds;
        [0, 1].map(|i| {
            (((point[i] - low[i]) / (high[i] - low[i]) * self.side as f64) as usize)
                .min(self.side - 1)
        })
    }
}

impl Location {
    /// The smallest barycentric coordinate: negative outside the triangle.
    fn depth(&self) -> f64 {
        let [s, t] = self.at;
        if s.is_finite() && t.is_finite() { s.min(t).min(1.0 - s - t) } else { f64::MIN }
    }
}

impl Space {
    /// Finds `point`. One just outside the mesh, on the true wall, goes to the nearest triangle.
    pub fn locate(&self, point: Point) -> Location {
        let buckets = self.buckets.get_or_init(|| Buckets::new(self));
        let [column, row] = buckets.index(point);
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
        let near = best(&mut buckets.triangles[row * buckets.side + column].iter().copied());
        if near.depth() > -1e-3 { near } else { best(&mut (0..self.mesh().triangles().len())) }
    }

    /// Inverts the straight map, and then the curved one by Newton's method if the point is near.
    fn invert(&self, triangle: usize, point: Point) -> Location {
        let [a, b, c] = self.corners(triangle);
        let solve = |x: [f64; 3], y: [f64; 3]| {
            let (dx, dy) = (point[0] - a[0] - x[0], point[1] - a[1] - y[0]);
            [y[2] * dx - x[2] * dy, x[1] * dy - y[1] * dx].map(|v| v / (x[1] * y[2] - x[2] * y[1]))
        };
        let mut location = Location {
            triangle,
            at: solve([0.0, b[0] - a[0], c[0] - a[0]], [0.0, b[1] - a[1], c[1] - a[1]]),
        };
        if location.depth() < -0.6 || self.bulges(triangle).next().is_none() {
            return location;
        }
        for _ in 0..20 {
            let [Graded(x), Graded(y)] = self.map(triangle, location.at);
            let step = solve(x, y);
            location.at = [0, 1].map(|i| location.at[i] + step[i]);
            if step[0].abs() + step[1].abs() < 1e-8 {
                return location;
            }
        }
        Location { triangle, at: [f64::NAN; 2] }
    }

    /// The unknowns on which the values at `locations` depend.
    pub fn support(&self, locations: &[Location]) -> impl Iterator<Item = usize> {
        let mut triangles: Vec<usize> =
            locations.iter().map(|location| location.triangle).collect();
        triangles.sort_unstable();
        triangles.dedup();
        triangles.into_iter().flat_map(|triangle| self.unknowns(triangle))
    }

    /// The fields' values, a row for each location.
    pub fn evaluate(&self, field: &Coefficients, locations: &[Location]) -> Matrix<Complex64> {
        let mut order: Vec<usize> = (0..locations.len()).collect();
        order.sort_unstable_by_key(|&index| locations[index].triangle);
        let mut result = Matrix::zeros(locations.len(), field.width());
        for group in order.chunk_by(|&a, &b| locations[a].triangle == locations[b].triangle) {
            let triangle = locations[group[0]].triangle;
            let mut local = field.get(&self.unknowns(triangle));
            for i in self.flipped(triangle) {
                (0..local.cols()).for_each(|j| local[(i, j)] = -local[(i, j)]);
            }
            let mut shapes = Vec::with_capacity(local.rows() * group.len());
            group
                .iter()
                .for_each(|&index| self.reference.basis.evaluate(locations[index].at, &mut shapes));
            let shapes = Matrix::from_vec(local.rows(), group.len(), shapes);
            result.set_rows(group, &f64::on_complex(&local, |local| shapes.transpose_times(local)));
        }
        result
    }

    /// ∫ |u|² over the mesh, for each field.
    pub fn energies(&self, field: &Coefficients) -> Result<Vec<f64>, Error> {
        let mut sums = vec![0.0; field.width()];
        for triangle in 0..self.mesh().triangles().len() {
            let (mass, local) =
                (self.volume_matrix(triangle, 0.0, 1.0)?.0, field.get(&self.unknowns(triangle)));
            let weighted = f64::on_complex(&local, |local| mass.times(local));
            for (j, sum) in sums.iter_mut().enumerate() {
                *sum += local
                    .col(j)
                    .iter()
                    .zip(weighted.col(j))
                    .map(|(a, b)| (a.conj() * b).re)
                    .sum::<f64>();
            }
        }
        Ok(sums)
    }
}
