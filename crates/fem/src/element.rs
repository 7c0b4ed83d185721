//! One triangle: its map from the reference triangle, and its matrix.

use crate::basis::{Graded, edge_bubbles, hats, kernels};
use crate::{Error, Filling, Space};
use blochscat_legendre::{bubbles, gauss};
use blochscat_linalg::{Dense, Matrix};
use blochscat_mesh::Point;
use num_complex::Complex64;

/// The determinant of the map whose x and y are given, and det · J⁻¹J⁻ᵀ as (ss, st, tt).
pub(crate) fn metric([Graded(x), Graded(y)]: [Graded; 2]) -> (f64, [f64; 3]) {
    let det = x[1] * y[2] - x[2] * y[1];
    (
        det,
        [x[2] * x[2] + y[2] * y[2], -x[1] * x[2] - y[1] * y[2], x[1] * x[1] + y[1] * y[1]]
            .map(|v| v / det),
    )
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
        Outline {
            corners: self.corners(triangle),
            bulges: self.edges[triangle].map(|edge| self.bulge(edge.0)),
        }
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
    pub(crate) fn map(&self, triangle: usize, outline: &Outline, point: [f64; 2]) -> [Graded; 2] {
        let ([a, b, c], hats) = (outline.corners, hats(Graded::coordinates(point)));
        let mut position = [0, 1].map(|i| hats[1] * (b[i] - a[i]) + hats[2] * (c[i] - a[i]));
        for (edge, reversed, bulge) in self.bulges(triangle, outline) {
            let [from, to] = if reversed { [(edge + 1) % 3, edge] } else { [edge, (edge + 1) % 3] };
            let mut add = |(shift, bubble): (&Point, Graded)| {
                position = [0, 1].map(|i| position[i] + bubble * shift[i]);
            };
            // In a thin triangle a long edge's bend must not change across the width.
            let along = match self.mesh().apex(triangle) {
                Some(apex) if apex == from => Graded::from(1.0) - hats[from] * 2.0,
                Some(apex) if apex == to => hats[to] * 2.0 - Graded::from(1.0),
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
    pub(crate) fn maps(&self, triangle: usize, outline: &Outline) -> Vec<[Graded; 2]> {
        let reference = self.reference(triangle);
        if outline.is_straight() {
            return vec![self.map(triangle, outline, [0.0; 2])];
        }
        if self.mesh().apex(triangle).is_some() || reference.order < self.order() {
            return reference
                .points
                .iter()
                .map(|(point, _)| self.map(triangle, outline, *point))
                .collect();
        }
        let ([a, b, c], count) = (outline.corners, reference.points.len());
        let mut maps = vec![[0, 1].map(|i| Graded([0.0, b[i] - a[i], c[i] - a[i]])); count];
        for (edge, reversed, bulge) in self.bulges(triangle, outline) {
            for (n, shift) in bulge.iter().enumerate() {
                let shift = if reversed && n % 2 == 1 { shift.map(|v| -v) } else { *shift };
                let slopes = &reference.table.col(3 + edge * (reference.order - 1) + n)[count..];
                for (map, (s, t)) in maps.iter_mut().zip(slopes.iter().zip(&slopes[count..])) {
                    *map = [0, 1].map(|i| map[i] + Graded([0.0, *s, *t]) * shift[i]);
                }
            }
        }
        maps
    }

    /// ∫ stiffness · ∇φ·∇ψ + mass · φψ over a triangle, for its global functions; and mass · ∫ φ.
    pub(crate) fn volume_matrix(
        &self,
        triangle: usize,
        stiffness: f64,
        mass: f64,
    ) -> Result<(Matrix<f64>, Vec<f64>), Error> {
        let reference = self.reference(triangle);
        let maps = self.maps(triangle, &self.outline(triangle));
        let factors = |map: [Graded; 2]| match metric(map) {
            (det, [ss, st, tt]) if det > 0.0 => {
                Ok([mass * det, stiffness * ss, stiffness * st, stiffness * tt])
            }
            _ => Err(Error::Folded(self.corners(triangle)[0])),
        };
        let size = reference.basis.size();
        let (mut matrix, mut means): (_, Vec<f64>) = if let [map] = maps[..] {
            let ([m, ss, st, tt], [a, b, c, d]) =
                (factors(map)?, reference.products.each_ref().map(Matrix::data));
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
            let weighted = |(&map, (_, weight)): (&[Graded; 2], &([f64; 2], f64))| {
                Ok(factors(map)?.map(|factor| factor * weight))
            };
            let factors = maps
                .iter()
                .zip(&reference.points)
                .map(weighted)
                .collect::<Result<Vec<_>, Error>>()?;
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

    /// ∫ a ∇φ·∇ψ − k²b φψ over a triangle, minus ikη ∫ φψ along its walls; and the same for ψ = 1.
    pub(crate) fn helmholtz_matrix(
        &self,
        triangle: usize,
        wavenumber: f64,
        fillings: &[Filling],
    ) -> Result<(Dense, Vec<Complex64>), Error> {
        let region = self.mesh().regions()[triangle];
        let medium = fillings[region].medium().ok_or(Error::BadRegion(region))?;
        let [stiffness, mass] = Filling::Medium(medium).terms(wavenumber);
        let (mut real, means) = self.volume_matrix(triangle, stiffness.re, mass.re)?;
        let mut of_one: Vec<Complex64> = means.into_iter().map(Complex64::from).collect();
        let mut imaginary = None;
        if fillings[region].is_lossy() {
            let (matrix, means) = self.volume_matrix(triangle, stiffness.im, mass.im)?;
            of_one.iter_mut().zip(means).for_each(|(sum, mean)| sum.im = mean);
            imaginary = Some(matrix);
        }
        for (local, &(edge, _)) in self.edges[triangle].iter().enumerate() {
            let wall = self
                .wall_beyond(edge)
                .map(|region| fillings[region])
                .filter(|own| own.wall().is_some());
            let factor = wall.map_or(Complex64::ZERO, |wall| wall.terms(wavenumber)[1]);
            if factor == Complex64::ZERO {
                continue;
            }
            let on_wall = self.wall_matrix(triangle, local, |_, [dx, dy]| dx.hypot(dy));
            for (i, sum) in of_one.iter_mut().enumerate() {
                *sum += factor * on_wall.col(i)[..3].iter().sum::<f64>();
            }
            real.add_scaled(factor.re, &on_wall);
            if factor.im != 0.0 {
                let zeros = || Matrix::zeros(real.rows(), real.rows());
                imaginary.get_or_insert_with(zeros).add_scaled(factor.im, &on_wall);
            }
        }
        let Some(imaginary) = imaginary else { return Ok((Dense::Real(real), of_one)) };
        let entries =
            real.data().iter().zip(imaginary.data()).map(|(&re, &im)| Complex64::new(re, im));
        Ok((Dense::Complex(Matrix::from_vec(real.rows(), real.rows(), entries.collect())), of_one))
    }

    /// ∫ φψ along edge `local` of a triangle, which lies on a wall. `speed` gets the edge's
    /// parameter and its tangent.
    pub(crate) fn wall_matrix(
        &self,
        triangle: usize,
        local: usize,
        speed: impl Fn(f64, Point) -> f64,
    ) -> Matrix<f64> {
        let (reference, edge) = (self.reference(triangle), self.edges[triangle][local].0);
        let (order, size) = (reference.order, reference.basis.size());
        let inner = (0..order - 1).map(|n| 3 + local * (order - 1) + n);
        let indices = [local, (local + 1) % 3].into_iter().chain(inner);
        let mut matrix = Matrix::zeros(size, size);
        for &(t, weight) in gauss(order + 4).iter() {
            let tangent = self.mesh().on_edge(self.marked[edge].ends, self.bulge(edge), t).1;
            let hats = [(1.0 - t) / 2.0, (1.0 + t) / 2.0].into_iter();
            let shapes = hats.chain(bubbles(t).map(|bubble| bubble.0));
            let shapes: Vec<(usize, f64)> = indices.clone().zip(shapes).collect();
            let length = weight * speed(t, tangent);
            for &(j, psi) in &shapes {
                shapes.iter().for_each(|&(i, phi)| matrix[(i, j)] += length * phi * psi);
            }
        }
        matrix
    }
}
