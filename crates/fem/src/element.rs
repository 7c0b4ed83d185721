//! One triangle's matrix, a K − k²b M − ikη W.
//!
//! K and M do not depend on the [`Operator`]. For a straight triangle they are sums of the reference
//! triangle's products. For a curved one they take a quadrature, which a space can keep.

use crate::map::metric;
use crate::operator::Operator;
use crate::{Error, Space};
use blochscat_legendre::{bubbles, gauss};
use blochscat_linalg::internal::{get_or_try, vectorised};
use blochscat_linalg::{Dense, Matrix, Scalar};
use blochscat_mesh::Point;
use num_complex::Complex64;
use std::ops::Mul;

/// One [piece](crate::pieces) of a triangle's part of the matrix.
pub(crate) struct Element {
    pub unknowns: Vec<usize>,
    pub matrix: Dense,
    /// The matrix times the constant 1, which has no stiffness. Only a uniform medium has it.
    pub of_one: Vec<Complex64>,
    pub is_symmetric: bool,
}

/// The matrix with an `entry` made from those of some `parts`, times the `signs` of its row and column.
fn combined<const N: usize, T: Scalar + Mul<f64, Output = T>>(
    parts: [&Matrix<f64>; N],
    signs: &[f64],
    entry: impl Fn([f64; N]) -> T,
) -> Matrix<T> {
    let size = signs.len();
    let mut matrix = Matrix::zeros(size, size);
    vectorised(
        #[inline(always)]
        || {
            for (j, &sign) in signs.iter().enumerate() {
                let (column, parts) =
                    (&mut matrix.col_mut(j)[..size], parts.map(|part| &part.col(j)[..size]));
                for i in 0..size {
                    column[i] = entry(parts.map(|part| part[i])) * (sign * signs[i]);
                }
            }
        },
    );
    matrix
}

impl Space {
    /// The [`metric`] at each quadrature point; at one, if the triangle is straight.
    pub(crate) fn sound_metrics(&self, triangle: usize) -> Result<Vec<(f64, [f64; 3])>, Error> {
        let metrics =
            Vec::from_iter(self.maps(triangle, &self.outline(triangle)).into_iter().map(metric));
        let is_sound = metrics.iter().all(|(det, _)| *det > 0.0);
        is_sound.then_some(metrics).ok_or(Error::Folded(self.corners(triangle)[0]))
    }

    /// K and M of a curved triangle, for the reference functions.
    fn integrate(&self, triangle: usize) -> Result<[Matrix<f64>; 2], Error> {
        let (reference, metrics) = (self.reference(triangle), self.sound_metrics(triangle)?);
        let (count, size) = (metrics.len(), reference.basis.size());
        let [det, ss, st, tt] = [0, 1, 2, 3].map(|entry| {
            let all = metrics.iter().zip(&reference.points);
            Vec::from_iter(all.map(|(&(det, [ss, st, tt]), (_, w))| [det, ss, st, tt][entry] * w))
        });
        let (mut values, mut fluxes) =
            (Vec::with_capacity(count * size), Vec::with_capacity(2 * count * size));
        for column in (0..size).map(|i| reference.table.col(i)) {
            let (along_s, along_t) = column[count..].split_at(count);
            values.extend(column.iter().zip(&det).map(|(value, det)| value * det));
            for (by_s, by_t) in [(&ss, &st), (&st, &tt)] {
                let terms = along_s.iter().zip(by_s).zip(along_t.iter().zip(by_t));
                fluxes.extend(terms.map(|((s, by_s), (t, by_t))| s * by_s + t * by_t));
            }
        }
        let product = |first: usize, right: Vec<f64>| {
            reference
                .table
                .rows_transpose_times(first, &Matrix::from_vec(right.len() / size, size, right))
        };
        Ok([product(count, fluxes), product(0, values)])
    }

    /// `stiffness` · K + `mass` · M for the triangle's global functions, and that times the constant 1.
    pub(crate) fn volume_matrix<T: Scalar + Mul<f64, Output = T>>(
        &self,
        triangle: usize,
        stiffness: T,
        mass: T,
    ) -> Result<(Matrix<T>, Vec<T>), Error> {
        let (reference, fresh) = (self.reference(triangle), Default::default());
        let (size, signs) = (reference.basis.size(), self.signs(triangle));
        let (matrix, masses, factor) = if self.outline(triangle).is_straight() {
            let (det, [ss, st, tt]) = self.sound_metrics(triangle)?[0];
            let mass = mass * det;
            let entry = |[m, b, c, d]: [f64; 4]| stiffness * (ss * b + st * c + tt * d) + mass * m;
            (combined(reference.products.each_ref(), &signs, entry), &reference.products[0], mass)
        } else {
            let slot = self.integrated.get(triangle).unwrap_or(&fresh);
            let [k, m] = get_or_try(slot, || self.integrate(triangle))?;
            (combined([k, m], &signs, |[k, m]| stiffness * k + mass * m), m, mass)
        };
        // The three hats add up to 1.
        let of_one =
            (0..size).map(|i| factor * (signs[i] * masses.col(i)[..3].iter().sum::<f64>()));
        Ok((matrix, of_one.collect()))
    }

    /// That of one `component` of a uniform medium. It is real unless the medium takes up power.
    pub(crate) fn uniform_matrix(
        &self,
        triangle: usize,
        operator: &Operator,
        component: usize,
    ) -> Result<(Dense, Vec<Complex64>), Error> {
        let region = self.mesh().regions()[triangle];
        let filling = operator.components[component][region];
        filling.medium().ok_or(Error::BadRegion(region))?;
        let [stiffness, mass] = filling.terms(operator.wavenumber);
        if filling.is_lossy() {
            let (matrix, of_one) = self.volume_matrix(triangle, stiffness, mass)?;
            return Ok((Dense::Complex(matrix), of_one));
        }
        let (matrix, of_one) = self.volume_matrix(triangle, stiffness.re, mass.re)?;
        Ok((Dense::Real(matrix), of_one.into_iter().map(Complex64::from).collect()))
    }

    /// Adds the walls beside a `triangle`, for a `component` that has this `place` among those of
    /// the `element`.
    pub(crate) fn add_walls(
        &self,
        element: &mut Element,
        (triangle, place): (usize, usize),
        operator: &Operator,
        component: usize,
    ) {
        for (local, &(edge, _)) in self.edges[triangle].iter().enumerate() {
            let Some(wall) = self.wall_beyond(edge) else { continue };
            let filling = operator.components[component][wall];
            let [_, factor] = filling.terms(operator.wavenumber);
            if factor == Complex64::ZERO || filling.wall().is_none() {
                continue;
            }
            let on_wall = self.wall_matrix(triangle, local, |_, [dx, dy]| dx.hypot(dy));
            for (i, sum) in element.of_one.iter_mut().enumerate() {
                *sum += factor * on_wall.col(i)[..3].iter().sum::<f64>();
            }
            let corner = [place * on_wall.rows(); 2];
            if let (Dense::Real(real), 0.0) = (&mut element.matrix, factor.im) {
                real.add_block(corner, &on_wall.map(|value| factor.re * value));
            } else {
                let mut complex = element.matrix.to_complex();
                complex.add_block(corner, &on_wall.map(|value| factor * value));
                element.matrix = Dense::Complex(complex);
            }
        }
    }

    /// W along edge `local` of a triangle, which lies on a wall. `speed` gets the edge's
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
