//! Dense LU factorisation with partial pivoting.

use crate::{Matrix, Scalar, matrix::in_column_tasks};
use num_complex::Complex64;

/// A matrix of this size is worth splitting between threads, in panels of so many columns.
const LARGE: usize = 900;
const PANEL: usize = 128;

/// The LU factors of a square matrix. A singular matrix gives solutions that are not finite.
#[derive(Debug, Clone)]
pub struct Lu<T> {
    factors: Matrix<T>,
    row_order: Vec<usize>,
    swaps: usize,
}

impl<T: Scalar> Lu<T> {
    /// Factors `matrix`.
    pub fn new(mut matrix: Matrix<T>) -> Self {
        let (row_order, swaps) = if matrix.rows() < LARGE {
            T::factor(matrix.view_mut())
        } else {
            in_panels(&mut matrix)
        };
        Self { factors: matrix, row_order, swaps }
    }

    /// A⁻¹ · `right`.
    pub fn solve(&self, right: &Matrix<T>) -> Matrix<T> {
        let size = self.row_order.len();
        assert_eq!(right.rows(), size);
        let mut permuted = Vec::with_capacity(size * right.cols());
        for column in (0..right.cols()).map(|j| right.col(j)) {
            permuted.extend(self.row_order.iter().map(|&i| column[i]));
        }
        let mut x = Matrix::from_vec(size, right.cols(), permuted);
        in_column_tasks(x.view_mut(), size, |_, block| T::substitute(self.factors.view(), block));
        x
    }

    /// M₁₂ A⁻ᵀ, where M₁₂ lies beside the leading square of this `size`. Whole columns are then
    /// combined, which is quicker than [`Self::solve`] where A is small.
    #[doc(hidden)]
    pub fn divide_beside(&self, m: &Matrix<T>, size: usize) -> Matrix<T> {
        let columns = Vec::from_iter(self.row_order.iter().map(|&i| &m.col(size + i)[..size]));
        let mut y = Matrix::from_vec(size, columns.len(), columns.concat());
        let (x, factors) = (y.view_mut().transpose_mut(), self.factors.view());
        in_column_tasks(x, columns.len(), |_, block| T::substitute(factors, block));
        y
    }

    /// A⁻¹.
    pub fn inverse(&self) -> Matrix<T> {
        const STRIP: usize = 32;
        let (size, factors) = (self.row_order.len(), self.factors.view());
        // U⁻¹L⁻¹ first, since L⁻¹ is zero above its diagonal.
        let mut x = Matrix::identity(size);
        in_column_tasks(x.view_mut(), size, |first, mut block| {
            for from in (0..block.ncols()).step_by(STRIP) {
                let (top, width) = (first + from, STRIP.min(block.ncols() - from));
                let strip = block.as_mut().get_mut(top.., from..from + width);
                T::substitute_forwards(factors.get(top.., top..), strip);
            }
            T::substitute_backwards(factors, block);
        });
        let mut columns = vec![&[][..]; size];
        self.row_order.iter().enumerate().for_each(|(j, &place)| columns[place] = x.col(j));
        Matrix::from_vec(size, size, columns.concat())
    }

    /// The column of the smallest pivot.
    pub fn weakest_column(&self) -> usize {
        let size = |i: &usize| self.factors[(*i, *i)].abs();
        let known = (0..self.row_order.len()).filter(|i| !size(i).is_nan());
        known.min_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0)
    }
}

/// Factors one panel at a time, and lets the threads bring the columns to its right up to date.
fn in_panels<T: Scalar>(matrix: &mut Matrix<T>) -> (Vec<usize>, usize) {
    let size = matrix.rows();
    let (mut row_order, mut swaps) = (Vec::from_iter(0..size), 0);
    for first in (0..size).step_by(PANEL) {
        let (width, height) = (PANEL.min(size - first), size - first);
        let (order, count) =
            T::factor(matrix.view_mut().submatrix_mut(first, first, height, width));
        let moves = Vec::from_iter(
            (0..height).filter(|&i| order[i] != i).map(|i| (first + i, first + order[i])),
        );
        (0..first).chain(first + width..size).for_each(|j| shuffle(matrix.col_mut(j), &moves));
        shuffle(&mut row_order, &moves);
        swaps += count;
        let (panel, rest) =
            matrix.view_mut().submatrix_mut(first, first, height, height).split_at_col_mut(width);
        let (pivots, below) = panel.as_ref().split_at_row(width);
        in_column_tasks(rest, width, |_, block| {
            let (mut upper, lower) = block.split_at_row_mut(width);
            T::substitute_forwards(pivots, upper.as_mut());
            T::add_product(lower, below, upper.as_ref(), -T::one());
        });
    }
    (row_order, swaps)
}

/// Each of the `moves` is a place, and where its new value comes from.
fn shuffle<T: Copy>(values: &mut [T], moves: &[(usize, usize)]) {
    let moved = Vec::from_iter(moves.iter().map(|&(_, from)| values[from]));
    moves.iter().zip(moved).for_each(|(&(to, _), value)| values[to] = value);
}

impl Lu<Complex64> {
    /// The determinant as m · 2ᵉ, returned as (m, e): it may be far outside the range of `f64`.
    pub fn determinant(&self) -> (Complex64, i32) {
        let sign = Complex64::from(if self.swaps.is_multiple_of(2) { 1.0 } else { -1.0 });
        (0..self.row_order.len()).fold((sign, 0), |(mantissa, exponent), i| {
            let product = mantissa * self.factors[(i, i)];
            let shift = product.l1_norm().log2().clamp(-1000.0, 1000.0) as i32;
            (product * 2f64.powi(-shift), exponent + shift)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_determinant_keeps_its_sign_and_does_not_overflow() {
        let entry = |i, j| Complex64::from(if i + j == 1 { 2f64.powi(700) } else { 0.0 });
        let (mantissa, exponent) = Lu::new(Matrix::from_fn(2, 2, entry)).determinant();
        assert_eq!(mantissa * 2f64.powi(exponent - 1400), Complex64::from(-1.0));
    }

    #[test]
    fn factors_in_panels_solve_and_keep_the_sign_of_the_determinant() {
        let size = LARGE + 37;
        let entry =
            |i: usize, j: usize| Complex64::cis(((i * i + 3 * j * i + 5 * j * j) % 1009) as f64);
        let (a, right) = (Matrix::from_fn(size, size, entry), Matrix::from_fn(size, 1, entry));
        let (factors, mut whole) = (Lu::new(a.clone()), a.clone());
        let mut gap = a.times(&factors.solve(&right));
        gap -= &right;
        assert!(gap.max_norm() < 1e-10);
        let (row_order, swaps) = <Complex64 as crate::scalar::Kernels>::factor(whole.view_mut());
        let [(found, e), (exact, f)] =
            [factors, Lu { factors: whole, row_order, swaps }].map(|lu| lu.determinant());
        assert!((found * 2f64.powi(e - f) / exact - 1.0).norm() < 1e-8);
    }

    #[test]
    fn a_matrix_large_enough_for_threads_times_its_inverse_is_the_identity() {
        let entry =
            |i: usize, j: usize| ((i * i + 3 * j * i + j) as f64).sin() + 9.0 * f64::from(i == j);
        let a = Matrix::from_fn(301, 301, entry);
        let mut product = a.times(&Lu::new(a.clone()).inverse());
        product -= &Matrix::identity(301);
        assert!(product.max_norm() < 1e-10);
    }
}
