//! Matrices that stay real unless they must be complex: real arithmetic costs a quarter.

use crate::{Matrix, Scalar};
use num_complex::Complex64;

/// A real or a complex matrix.
#[derive(Debug, Clone)]
pub enum Dense {
    /// Every entry is real.
    Real(Matrix<f64>),
    /// Some entry may be complex.
    Complex(Matrix<Complex64>),
}

impl Dense {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        match self {
            Self::Real(matrix) => matrix.rows(),
            Self::Complex(matrix) => matrix.rows(),
        }
    }

    /// The entries in the given rows and columns, in that order.
    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        match self {
            Self::Real(matrix) => Self::Real(matrix.select(rows, cols)),
            Self::Complex(matrix) => Self::Complex(matrix.select(rows, cols)),
        }
    }

    /// A complex copy.
    pub fn to_complex(&self) -> Matrix<Complex64> {
        match self {
            Self::Real(matrix) => matrix.map(Complex64::from),
            Self::Complex(matrix) => matrix.clone(),
        }
    }

    /// `self · other`.
    pub fn times(&self, other: &Matrix<Complex64>) -> Matrix<Complex64> {
        match self {
            Self::Real(matrix) => f64::on_complex(other, |parts| matrix.times(parts)),
            Self::Complex(matrix) => matrix.times(other),
        }
    }
}

impl Matrix<Complex64> {
    /// The real parts of all columns, and beside them the imaginary parts.
    #[doc(hidden)]
    pub fn parts(&self) -> Matrix<f64> {
        let (re, im) = (self.data().iter().map(|v| v.re), self.data().iter().map(|v| v.im));
        Matrix::from_vec(self.rows(), 2 * self.cols(), re.chain(im).collect())
    }
}

/// Lets a linear map written for this scalar act on complex columns.
pub trait RealLinear: Scalar {
    /// Applies `map`, which must treat each column by itself.
    fn on_complex(
        columns: &Matrix<Complex64>,
        map: impl FnOnce(&Matrix<Self>) -> Matrix<Self>,
    ) -> Matrix<Complex64>;
}

impl RealLinear for f64 {
    fn on_complex(
        columns: &Matrix<Complex64>,
        map: impl FnOnce(&Matrix<f64>) -> Matrix<f64>,
    ) -> Matrix<Complex64> {
        let count = columns.cols();
        let parts = map(&columns.parts());
        let (re, im) = parts.data().split_at(parts.rows() * count);
        let joined = re.iter().zip(im).map(|(&re, &im)| Complex64::new(re, im));
        Matrix::from_vec(parts.rows(), count, joined.collect())
    }
}

impl RealLinear for Complex64 {
    fn on_complex(
        columns: &Matrix<Complex64>,
        map: impl FnOnce(&Matrix<Complex64>) -> Matrix<Complex64>,
    ) -> Matrix<Complex64> {
        map(columns)
    }
}
