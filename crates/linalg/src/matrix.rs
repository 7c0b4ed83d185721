//! A contiguous, column-major matrix.

use crate::{Scalar, largest};
use faer::{MatMut, MatRef};
use rayon::prelude::*;
use std::ops::{AddAssign, Index, IndexMut, Range, SubAssign};

/// Multiplications below which a kernel is not worth splitting between threads.
const THREAD_WORK: usize = 1 << 23;
/// Columns per task. Fixed, so that rounding does not depend on the number of threads.
const TASK_COLUMNS: usize = 128;

/// A contiguous, column-major matrix. Mismatched shapes are bugs in the caller, and panic.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix<T> {
    rows: usize,
    cols: usize,
    data: Vec<T>,
}

impl<T: Scalar> Matrix<T> {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, data: vec![T::zero(); rows * cols] }
    }

    /// The identity.
    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| if i == j { T::one() } else { T::zero() })
    }

    /// The matrix whose entry (i, j) is `entry(i, j)`.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut data = Vec::with_capacity(rows * cols);
        for j in 0..cols {
            data.extend((0..rows).map(|i| entry(i, j)));
        }
        Self { rows, cols, data }
    }

    /// The matrix that holds `data`, column after column.
    pub fn from_vec(rows: usize, cols: usize, data: Vec<T>) -> Self {
        assert_eq!(data.len(), rows * cols);
        Self { rows, cols, data }
    }

    /// A single column.
    pub fn column(data: Vec<T>) -> Self {
        Self::from_vec(data.len(), 1, data)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// All entries, column after column.
    pub fn data(&self) -> &[T] {
        &self.data
    }

    /// The same, to change.
    #[doc(hidden)]
    pub fn data_mut(&mut self) -> &mut [T] {
        &mut self.data
    }

    /// The same, taken out.
    #[doc(hidden)]
    pub fn into_data(self) -> Vec<T> {
        self.data
    }

    /// Column `j`.
    pub fn col(&self, j: usize) -> &[T] {
        &self.data[j * self.rows..][..self.rows]
    }

    /// Column `j`, to change.
    pub fn col_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.data[j * self.rows..][..self.rows]
    }

    /// Adds the columns of `other` on the right.
    pub(crate) fn append(&mut self, other: &Self) {
        assert_eq!(self.rows, other.rows);
        self.data.extend_from_slice(&other.data);
        self.cols += other.cols;
    }

    /// The transpose, without conjugation.
    pub fn transpose(&self) -> Self {
        Self::transposed(&Vec::from_iter((0..self.cols).map(|j| self.col(j))), self.rows)
    }

    /// The matrix whose rows are these `columns`, each of this `length`.
    #[doc(hidden)]
    pub fn transposed(columns: &[&[T]], length: usize) -> Self {
        let mut matrix = Self::zeros(columns.len(), length);
        // A few columns at a time fill whole lines of the cache.
        let (bands, rest) = columns.as_chunks::<4>();
        for (band, &[a, b, c, d]) in bands.iter().enumerate() {
            let entries = a.iter().zip(b).zip(c.iter().zip(d));
            for (row, ((&a, &b), (&c, &d))) in matrix.data.chunks_mut(columns.len()).zip(entries) {
                row[4 * band..][..4].copy_from_slice(&[a, b, c, d]);
            }
        }
        for (column, i) in rest.iter().zip(4 * bands.len()..) {
            column.iter().enumerate().for_each(|(j, &value)| matrix[(i, j)] = value);
        }
        matrix
    }

    /// The matrix of `f` at every entry.
    pub fn map<U>(&self, f: impl Fn(T) -> U) -> Matrix<U> {
        Matrix { rows: self.rows, cols: self.cols, data: self.data.iter().map(|&v| f(v)).collect() }
    }

    /// The entries in the given rows and columns, in that order.
    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        let mut data = Vec::with_capacity(rows.len() * cols.len());
        for &j in cols {
            let column = self.col(j);
            data.extend(rows.iter().map(|&i| column[i]));
        }
        Self { rows: rows.len(), cols: cols.len(), data }
    }

    /// Replaces the given rows by those of `values`.
    pub fn set_rows(&mut self, rows: &[usize], values: &Self) {
        for j in 0..values.cols {
            let column = self.col_mut(j);
            rows.iter().zip(values.col(j)).for_each(|(&i, &value)| column[i] = value);
        }
    }

    /// The rows in `range`.
    pub fn row_block(&self, range: Range<usize>) -> Self {
        self.block(range, 0..self.cols)
    }

    /// The entries in a range of rows and of columns.
    pub fn block(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        let mut data = Vec::with_capacity(rows.len() * cols.len());
        cols.clone().for_each(|j| data.extend_from_slice(&self.col(j)[rows.clone()]));
        Self { rows: rows.len(), cols: cols.len(), data }
    }

    /// Adds `part`, with its first entry at `corner`.
    pub fn add_block(&mut self, [row, col]: [usize; 2], part: &Self) {
        for j in 0..part.cols {
            let sums = self.col_mut(col + j)[row..row + part.rows].iter_mut();
            sums.zip(part.col(j)).for_each(|(sum, &value)| *sum += value);
        }
    }

    /// The largest magnitude of an entry; infinite if one is NaN.
    pub fn max_norm(&self) -> f64 {
        largest(self.data.iter().map(|v| v.re() * v.re() + v.im() * v.im())).sqrt()
    }

    /// `self += factor · other`.
    pub fn add_scaled(&mut self, factor: T, other: &Self) {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        self.data.iter_mut().zip(&other.data).for_each(|(a, &b)| *a += factor * b);
    }

    /// Adds the square matrix `part` in the rows and columns `places`.
    pub fn add_at(&mut self, places: &[usize], part: &Self) {
        for (j, &place) in places.iter().enumerate() {
            let column = self.col_mut(place);
            places.iter().zip(part.col(j)).for_each(|(&i, &value)| column[i] += value);
        }
    }

    /// The product of each column with the same column of `other`, without conjugation.
    pub fn column_products(&self, other: &Self) -> impl Iterator<Item = T> {
        (0..self.cols).map(|j| {
            self.col(j).iter().zip(other.col(j)).fold(T::zero(), |sum, (&a, &b)| sum + a * b)
        })
    }

    /// `self · other`.
    pub fn times(&self, other: &Self) -> Self {
        Self::product(self.view(), other)
    }

    /// `selfᵀ · other`, without conjugation.
    pub fn transpose_times(&self, other: &Self) -> Self {
        Self::product(self.view().transpose(), other)
    }

    /// `self · otherᵀ`, without conjugation.
    #[doc(hidden)]
    pub fn times_transpose(&self, other: &Self) -> Self {
        let mut result = Self::zeros(self.rows, other.rows);
        result.accumulate(self.view(), other.view().transpose(), T::one());
        result
    }

    /// `selfᵀ · other` for as many rows of `self`, from the `first` on, as `other` has.
    #[doc(hidden)]
    pub fn rows_transpose_times(&self, first: usize, other: &Self) -> Self {
        Self::product(self.view().subrows(first, other.rows).transpose(), other)
    }

    /// The block in these `rows` and `cols`, times `other`.
    #[doc(hidden)]
    pub fn block_times(&self, rows: Range<usize>, cols: Range<usize>, other: &Self) -> Self {
        Self::product(self.view().get(rows, cols), other)
    }

    /// The square matrix that begins `data`, or its transpose, times `other`.
    #[doc(hidden)]
    pub fn square_times(data: &[T], is_transposed: bool, other: &Self) -> Self {
        let square = MatRef::from_column_major_slice(
            &data[..other.rows * other.rows],
            other.rows,
            other.rows,
        );
        Self::product(if is_transposed { square.transpose() } else { square }, other)
    }

    /// `self += a · b`.
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        self.accumulate(a.view(), b.view(), T::one());
    }

    /// Adds `a · b` to as many of the first columns as it has.
    pub fn add_leading_product(&mut self, a: &Self, b: &Self) {
        T::add_product(self.view_mut().subcols_mut(0, b.cols), a.view(), b.view(), T::one());
    }

    /// `self −= aᵀ · b`, without conjugation.
    pub fn sub_transpose_product(&mut self, a: &Self, b: &Self) {
        self.accumulate(a.view().transpose(), b.view(), -T::one());
    }

    /// A₁₁ −= A₁₂ · `y`ᵀ, where A₁₁ is the leading square with as many rows as `y`. The result must
    /// be symmetric: strips of columns are computed from the diagonal down, and mirrored.
    #[doc(hidden)]
    pub fn reduce_leading(&mut self, y: &Self) {
        const STRIP: usize = 32;
        let size = y.rows;
        let (left, right) = self.view_mut().split_at_col_mut(size);
        in_column_tasks(left, y.cols, |first, mut block| {
            for from in (0..block.ncols()).step_by(STRIP) {
                let (top, width) = (first + from, STRIP.min(block.ncols() - from));
                let strip = block.as_mut().get_mut(top..size, from..from + width);
                let x = y.view().subrows(top, width).transpose();
                T::add_product(strip, right.as_ref().get(top..size, ..y.cols), x, -T::one());
            }
        });
        self.mirror(size);
    }

    /// Copies the lower triangle of the leading square of this `size` to its upper one.
    #[doc(hidden)]
    pub fn mirror(&mut self, size: usize) {
        // In bands of rows, whose columns stay in the cache.
        const BAND: usize = 32;
        for first in (0..size).step_by(BAND) {
            (first..size).for_each(|j| {
                (first..j.min(first + BAND)).for_each(|i| self[(i, j)] = self[(j, i)])
            });
        }
    }

    fn product(a: MatRef<T>, b: &Self) -> Self {
        let mut result = Self::zeros(a.nrows(), b.cols);
        result.accumulate(a, b.view(), T::one());
        result
    }

    fn accumulate(&mut self, a: MatRef<T>, b: MatRef<T>, factor: T) {
        assert_eq!(self.cols, b.ncols());
        in_column_tasks(self.view_mut(), a.ncols(), |first, block| {
            let b = b.subcols(first, block.ncols());
            T::add_product(block, a, b, factor);
        });
    }

    pub(crate) fn view(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.data, self.rows, self.cols)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_column_major_slice_mut(&mut self.data, self.rows, self.cols)
    }
}

/// Runs `task` on blocks of columns, each with its first's number. An entry costs `depth` products.
pub(crate) fn in_column_tasks<T: Scalar>(
    mut rest: MatMut<T>,
    depth: usize,
    task: impl Fn(usize, MatMut<T>) + Sync,
) {
    let cols = rest.ncols();
    if rest.nrows() * cols * depth < THREAD_WORK {
        return task(0, rest);
    }
    let (width, mut blocks) = (cols.div_ceil(2 * cols.div_ceil(2 * TASK_COLUMNS)), Vec::new());
    for first in (0..cols).step_by(width) {
        let block;
        (block, rest) = rest.split_at_col_mut(width.min(cols - first));
        blocks.push((first, block));
    }
    blocks.into_par_iter().for_each(|(first, block)| task(first, block));
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    fn index(&self, (i, j): (usize, usize)) -> &T {
        debug_assert!(i < self.rows);
        &self.data[j * self.rows + i]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        debug_assert!(i < self.rows);
        &mut self.data[j * self.rows + i]
    }
}

impl<T: Scalar> AddAssign<&Self> for Matrix<T> {
    fn add_assign(&mut self, other: &Self) {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        self.data.iter_mut().zip(&other.data).for_each(|(a, &b)| *a += b);
    }
}

impl<T: Scalar> SubAssign<&Self> for Matrix<T> {
    fn sub_assign(&mut self, other: &Self) {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        self.data.iter_mut().zip(&other.data).for_each(|(a, &b)| *a -= b);
    }
}
