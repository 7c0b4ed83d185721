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
        let tables = in_plane(space, triangle, &maps, &reference.table);
        Ok(Self { triangle, points, weights, tables })
    }

    pub fn at(space: &Space, triangle: usize, points: Vec<[f64; 2]>) -> Self {
        let (basis, outline) = (&space.reference(triangle).basis, space.outline(triangle));
        let maps = Vec::from_iter(points.iter().map(|&at| space.map(triangle, &outline, at)));
        let mut values = Vec::with_capacity(basis.size() * points.len());
        points.iter().for_each(|&at| basis.evaluate(Dual::coordinates(at), &mut values));
        let mut table = Vec::with_capacity(3 * values.len());
        for (i, part) in (0..basis.size()).flat_map(|i| [0, 1, 2].map(|part| (i, part))) {
            table.extend(values.chunks(basis.size()).map(|at_point| at_point[i].0[part]));
        }
        let tables = in_plane(
            space,
            triangle,
            &maps,
            &Matrix::from_vec(3 * points.len(), basis.size(), table),
        );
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
        match (part(|v| v.re), part(|v| v.im)) {
            (None, None) => Matrix::zeros(left.cols(), terms[0].1.cols()),
            (Some(re), None) => re.map(Complex64::from),
            (None, Some(im)) => im.map(|im| Complex64::new(0.0, im)),
            (Some(re), Some(im)) => {
                let both = re.data().iter().zip(im.data()).map(|(&re, &im)| Complex64::new(re, im));
                Matrix::from_vec(re.rows(), re.cols(), both.collect())
            }
        }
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

/// The tables at some points with these `maps`, from a `table` like that of the reference triangle.
fn in_plane(
    space: &Space,
    triangle: usize,
    maps: &[[Dual; 2]],
    table: &Matrix<f64>,
) -> [Matrix<f64>; 3] {
    let (signs, count) = (space.signs(triangle), table.rows() / 3);
    let inverse = |&[Dual(x), Dual(y)]: &[Dual; 2]| {
        [y[2], -y[1], -x[2], x[1]].map(|v| v / (x[1] * y[2] - x[2] * y[1]))
    };
    let inverses = Vec::from_iter(maps.iter().map(inverse).cycle().take(count));
    let mut tables = [0; 3].map(|_| Vec::with_capacity(count * signs.len()));
    for (i, sign) in signs.iter().enumerate() {
        let [values, along_s, along_t] =
            [0, 1, 2].map(|part| &table.col(i)[part * count..][..count]);
        tables[0].extend(values.iter().map(|value| sign * value));
        for (slopes, first) in tables[1..].iter_mut().zip([0, 2]) {
            let terms = along_s.iter().zip(along_t).zip(&inverses);
            slopes.extend(terms.map(|((s, t), by)| sign * (by[first] * s + by[first + 1] * t)));
        }
    }
    tables.map(|all| Matrix::from_vec(count, signs.len(), all))
}
