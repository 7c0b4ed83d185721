//! A triangle's functions and their gradients at some of its points, and integrals of their products.
//!
//! This is the way of regions that have a [`Law`]. The others need no gradient in x and y.

use crate::basis::Dual;
use crate::law::{Law, Square};
use crate::operator::Operator;
use crate::{Error, Space};
use blochscat_linalg::{Dense, Matrix};
use num_complex::Complex64;

pub(crate) struct Sampled {
    pub triangle: usize,
    /// The points, on the reference triangle.
    pub points: Vec<[f64; 2]>,
    /// Each one's area, if they are those of the quadrature.
    pub weights: Vec<f64>,
    /// The values, ∂/∂x and ∂/∂y: a row for each point, and a column for each global function.
    pub tables: [Matrix<f64>; 3],
}

impl Sampled {
    /// At the points of the quadrature.
    pub fn all_over(space: &Space, triangle: usize) -> Result<Self, Error> {
        let (reference, maps) =
            (space.reference(triangle), space.maps(triangle, &space.outline(triangle)));
        let (points, mut weights): (Vec<_>, Vec<f64>) = reference.points.iter().copied().unzip();
        let areas = space.sound_metrics(triangle)?.into_iter().cycle();
        weights.iter_mut().zip(areas).for_each(|(weight, (det, _))| *weight *= det);
        let count = points.len();
        let tables = in_plane(space, triangle, count, &maps, |q, i| {
            [0, 1, 2].map(|part| reference.table[(part * count + q, i)])
        });
        Ok(Self { triangle, points, weights, tables })
    }

    pub fn at(space: &Space, triangle: usize, points: Vec<[f64; 2]>) -> Self {
        let (basis, outline) = (&space.reference(triangle).basis, space.outline(triangle));
        let maps = Vec::from_iter(points.iter().map(|&at| space.map(triangle, &outline, at)));
        let mut values = Vec::with_capacity(basis.size() * points.len());
        points.iter().for_each(|&at| basis.evaluate(Dual::coordinates(at), &mut values));
        let entry = |q: usize, i: usize| values[q * basis.size() + i].0;
        let tables = in_plane(space, triangle, points.len(), &maps, entry);
        Self { triangle, points, weights: Vec::new(), tables }
    }

    /// What `make` makes of the `law` at each point; at one, if it does not vary.
    pub fn of_law(
        &self,
        (space, operator): (&Space, &Operator),
        law: &Law,
        make: impl Fn(Square) -> Square,
    ) -> Vec<Square> {
        let (outline, [x, y]) = (space.outline(self.triangle), space.corners(self.triangle)[0]);
        let at = |&point: &[f64; 2]| {
            let [Dual([dx, ..]), Dual([dy, ..])] = space.map(self.triangle, &outline, point);
            make((law.at)([x + dx + operator.shift, y + dy]))
        };
        self.points.iter().take(if law.varies { usize::MAX } else { 1 }).map(at).collect()
    }

    /// The integrals of `left` times `factor` times `right`, summed over the `terms` (factor, right).
    /// Each factor has a value for every point, or one for all.
    pub fn integral(
        &self,
        left: &Matrix<f64>,
        terms: &[(Vec<Complex64>, &Matrix<f64>)],
    ) -> Matrix<Complex64> {
        let part = |of: fn(&Complex64) -> f64| {
            let mut weighted = None;
            for (factors, right) in terms.iter().filter(|term| term.0.iter().any(|v| of(v) != 0.0))
            {
                let sum = weighted.get_or_insert_with(|| Matrix::zeros(right.rows(), right.cols()));
                let pairs = self.weights.iter().zip(factors.iter().cycle());
                let factors = Vec::from_iter(pairs.map(|(weight, factor)| weight * of(factor)));
                for j in 0..right.cols() {
                    let entries = sum.col_mut(j).iter_mut().zip(right.col(j)).zip(&factors);
                    entries.for_each(|((sum, value), factor)| *sum += value * factor);
                }
            }
            weighted.map(|weighted| left.transpose_times(&weighted))
        };
        let (re, im) = (part(|v| v.re), part(|v| v.im));
        let entry = |part: &Option<Matrix<f64>>, at| part.as_ref().map_or(0.0, |all| all[at]);
        Matrix::from_fn(left.cols(), terms[0].1.cols(), |i, j| {
            Complex64::new(entry(&re, (i, j)), entry(&im, (i, j)))
        })
    }

    /// The element's matrix for so many `components`, given the `forms` from (u, ∇u) to (s, F).
    pub fn matrix(&self, forms: &[Square], components: usize) -> Matrix<Complex64> {
        let size = self.tables[0].cols();
        let mut matrix = Matrix::zeros(components * size, components * size);
        for (row, trial) in (0..3 * components).flat_map(|i| (0..components).map(move |c| (i, c))) {
            let term = |j: usize| (entries(forms, row, 3 * trial + j), &self.tables[j]);
            let block = self.integral(&self.tables[row % 3], &[0, 1, 2].map(term));
            matrix.add_block([row / 3 * size, trial * size], &block);
        }
        matrix
    }
}

/// One entry of each of `squares`.
pub(crate) fn entries(squares: &[Square], i: usize, j: usize) -> Vec<Complex64> {
    squares.iter().map(|square| square[i][j]).collect()
}

/// Real, if it can be.
pub(crate) fn dense(matrix: Matrix<Complex64>) -> Dense {
    match matrix.data().iter().all(|value| value.im == 0.0) {
        true => Dense::Real(matrix.map(|value| value.re)),
        false => Dense::Complex(matrix),
    }
}

/// The tables at `count` points with these `maps`, from each reference function's [φ, ∂φ/∂s, ∂φ/∂t].
fn in_plane(
    space: &Space,
    triangle: usize,
    count: usize,
    maps: &[[Dual; 2]],
    entry: impl Fn(usize, usize) -> [f64; 3],
) -> [Matrix<f64>; 3] {
    let signs = space.signs(triangle);
    let inverse = |&[Dual(x), Dual(y)]: &[Dual; 2]| {
        [y[2], -y[1], -x[2], x[1]].map(|v| v / (x[1] * y[2] - x[2] * y[1]))
    };
    let inverses = Vec::from_iter(maps.iter().map(inverse).cycle().take(count));
    [0, 1, 2].map(|part| {
        Matrix::from_fn(count, signs.len(), |q, i| {
            let ([value, s, t], [a, b, c, d]) = (entry(q, i), inverses[q]);
            signs[i] * [value, a * s + b * t, c * s + d * t][part]
        })
    })
}
