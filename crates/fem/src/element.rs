//! One triangle: its map from the reference triangle, and its matrix.

use crate::basis::{Graded, edge_bubbles, hats};
use crate::{Error, Space};
use blochscat_legendre::{bubbles, gauss};
use blochscat_linalg::{Dense, Matrix};
use blochscat_mesh::Point;
use num_complex::Complex64;

/// The determinant of the map whose x and y are given, and det · J⁻¹J⁻ᵀ as (ss, st, tt).
fn metric([Graded(x), Graded(y)]: [Graded; 2]) -> (f64, [f64; 3]) {
    let det = x[1] * y[2] - x[2] * y[1];
    (
        det,
        [x[2] * x[2] + y[2] * y[2], -x[1] * x[2] - y[1] * y[2], x[1] * x[1] + y[1] * y[1]]
            .map(|v| v / det),
    )
}

impl Space {
    /// A triangle's edges on the wall: the local index, and the index along the wall.
    fn wall_edges(&self, triangle: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges = self.edges[triangle].into_iter().map(|edge| edge.0).enumerate();
        edges.filter(|&(_, edge)| edge + 1 < self.mesh().wall().len())
    }

    /// The curved edges, with as many bubbles as the element's order can hold.
    pub(crate) fn bulges(&self, triangle: usize) -> impl Iterator<Item = (usize, &[Point])> {
        let bulges = self.wall_edges(triangle).map(|(local, edge)| (local, self.bulge(edge)));
        bulges.filter(|(_, bulge)| !bulge.is_empty())
    }

    pub(crate) fn bulge(&self, edge: usize) -> &[Point] {
        let bulge = self.mesh().bulge(edge);
        &bulge[..bulge.len().min(self.order() - 1)]
    }

    pub(crate) fn corners(&self, triangle: usize) -> [Point; 3] {
        self.mesh().triangles()[triangle].map(|vertex| self.mesh().vertices()[vertex])
    }

    /// x and y at a reference point, with their derivatives. They are measured from the first
    /// corner, so that a tiny triangle keeps its digits.
    pub(crate) fn map(&self, triangle: usize, point: [f64; 2]) -> [Graded; 2] {
        let ([a, b, c], hats) = (self.corners(triangle), hats(Graded::coordinates(point)));
        let mut position = [0, 1].map(|i| hats[1] * (b[i] - a[i]) + hats[2] * (c[i] - a[i]));
        for (edge, bulge) in self.bulges(triangle) {
            for (shift, bubble) in bulge.iter().zip(edge_bubbles(hats[edge], hats[(edge + 1) % 3]))
            {
                position = [0, 1].map(|i| position[i] + bubble * shift[i]);
            }
        }
        position
    }

    /// ∫ stiffness · ∇φ·∇ψ + mass · φψ over a triangle, for its global functions; and mass · ∫ φ.
    pub(crate) fn volume_matrix(
        &self,
        triangle: usize,
        stiffness: f64,
        mass: f64,
    ) -> Result<(Matrix<f64>, Vec<f64>), Error> {
        let reference = self.reference;
        let factors = |point: [f64; 2]| match metric(self.map(triangle, point)) {
            (det, [ss, st, tt]) if det > 0.0 => {
                Ok([mass * det, stiffness * ss, stiffness * st, stiffness * tt])
            }
            _ => Err(Error::Folded(self.corners(triangle)[0])),
        };
        let size = reference.basis.size();
        let (mut matrix, mut means): (_, Vec<f64>) = if self.bulges(triangle).next().is_none() {
            let ([m, ss, st, tt], [a, b, c, d]) =
                (factors([0.0; 2])?, reference.products.each_ref().map(Matrix::data));
            let entries = a
                .iter()
                .zip(b)
                .zip(c.iter().zip(d))
                .map(|((a, b), (c, d))| m * a + ss * b + st * c + tt * d);
            // The three hats add up to 1.
            let means =
                (0..size).map(|i| m * reference.products[0].col(i)[..3].iter().sum::<f64>());
            (Matrix::from_vec(size, size, entries.collect()), means.collect())
        } else {
            let weighted = |&(point, weight): &([f64; 2], f64)| {
                Ok(factors(point)?.map(|factor| factor * weight))
            };
            let factors =
                reference.points.iter().map(weighted).collect::<Result<Vec<_>, Error>>()?;
            let mut fluxes = Vec::with_capacity(reference.table.data().len());
            for i in 0..size {
                let (values, slopes) = reference.table.col(i).split_at(factors.len());
                let (along_s, along_t) = slopes.split_at(factors.len());
                let slopes = || factors.iter().zip(along_s.iter().zip(along_t));
                fluxes.extend(factors.iter().zip(values).map(|(f, value)| f[0] * value));
                fluxes.extend(slopes().map(|(f, (s, t))| f[1] * s + f[2] * t));
                fluxes.extend(slopes().map(|(f, (s, t))| f[2] * s + f[3] * t));
            }
            let fluxes = Matrix::from_vec(3 * factors.len(), size, fluxes);
            (
                reference.table.transpose_times(&fluxes),
                (0..size).map(|i| fluxes.col(i)[..factors.len()].iter().sum()).collect(),
            )
        };
        for i in self.flipped(triangle) {
            means[i] = -means[i];
            matrix.col_mut(i).iter_mut().for_each(|value| *value = -*value);
            (0..size).for_each(|j| matrix[(i, j)] = -matrix[(i, j)]);
        }
        Ok((matrix, means))
    }

    /// ∫ ∇φ·∇ψ − k²φψ over a triangle, minus ikη ∫ φψ along its wall edges; and the same for ψ = 1.
    pub(crate) fn helmholtz_matrix(
        &self,
        triangle: usize,
        wavenumber: f64,
        admittance: Complex64,
    ) -> Result<(Dense, Vec<Complex64>), Error> {
        let (mut matrix, means) = self.volume_matrix(triangle, 1.0, -wavenumber * wavenumber)?;
        let mut of_one: Vec<Complex64> = means.into_iter().map(Complex64::from).collect();
        if admittance == Complex64::ZERO || self.wall_edges(triangle).next().is_none() {
            return Ok((Dense::Real(matrix), of_one));
        }
        let (order, mut on_wall) = (self.order(), Matrix::zeros(matrix.rows(), matrix.rows()));
        for (local, edge) in self.wall_edges(triangle) {
            let indices = [local, (local + 1) % 3]
                .into_iter()
                .chain((0..order - 1).map(|n| 3 + local * (order - 1) + n));
            let ends = [self.mesh().wall()[edge], self.mesh().wall()[edge + 1]];
            for &(t, weight) in gauss(order + 4).iter() {
                let [dx, dy] = self.mesh().on_edge(ends, self.bulge(edge), t).1;
                let shapes = [(1.0 - t) / 2.0, (1.0 + t) / 2.0]
                    .into_iter()
                    .chain(bubbles(t).map(|bubble| bubble.0));
                let shapes: Vec<(usize, f64)> = indices.clone().zip(shapes).collect();
                let length = weight * dx.hypot(dy);
                for &(j, psi) in &shapes {
                    shapes.iter().for_each(|&(i, phi)| on_wall[(i, j)] += length * phi * psi);
                }
            }
        }
        let factor = -Complex64::I * wavenumber * admittance;
        of_one
            .iter_mut()
            .enumerate()
            .for_each(|(i, sum)| *sum += factor * on_wall.col(i)[..3].iter().sum::<f64>());
        matrix.add_scaled(factor.re, &on_wall);
        if factor.im == 0.0 {
            return Ok((Dense::Real(matrix), of_one));
        }
        let entry = |i, j| Complex64::new(matrix[(i, j)], factor.im * on_wall[(i, j)]);
        Ok((Dense::Complex(Matrix::from_fn(matrix.rows(), matrix.rows(), entry)), of_one))
    }
}
