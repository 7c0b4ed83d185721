//! Bases that reveal a rank, or that make a matrix diagonal.

use crate::Matrix;
use num_complex::Complex64;

/// A square orthogonal matrix, and how many of its first columns span those of `matrix` to the
/// relative `tolerance`.
pub fn column_basis(matrix: &Matrix<f64>, tolerance: f64) -> (Matrix<f64>, usize) {
    let qr = matrix.view().col_piv_qr();
    let (q, r) = (qr.compute_Q(), qr.thin_R());
    let rank =
        (0..r.nrows()).take_while(|&i| r[(i, i)].abs() > tolerance * r[(0, 0)].abs()).count();
    (Matrix::from_fn(q.nrows(), q.ncols(), |i, j| q[(i, j)]), rank)
}

/// U, the descending σ, and V in `matrix` = U σ Vᴴ. There are none if it is not finite.
pub fn singular_vectors(
    matrix: &Matrix<Complex64>,
) -> Option<(Matrix<Complex64>, Vec<f64>, Matrix<Complex64>)> {
    let svd = matrix.view().thin_svd().ok()?;
    let [u, v] = [svd.U(), svd.V()]
        .map(|vectors| Matrix::from_fn(vectors.nrows(), vectors.ncols(), |i, j| vectors[(i, j)]));
    Some((u, svd.S().column_vector().iter().map(|value| value.re).collect(), v))
}

impl Matrix<f64> {
    /// Adds columns to orthonormal ones, until what they miss of each of `more` is shorter than 1, or
    /// than a millionth of the longest.
    #[doc(hidden)]
    pub fn extend_orthonormal(&mut self, mut more: Self) {
        // The first pass leaves the columns orthonormal to a few digits, and one may be mere rounding.
        for least in [1.0, 0.25] {
            more.add_product(self, &self.transpose_times(&more).map(|value| -value));
            more = more.times(&orthonormalising(&more.transpose_times(&more), least));
        }
        self.append(&more);
    }
}

/// The combinations that make columns with these `products` orthonormal, by Gram and Schmidt from the
/// longest down to the `least` square.
fn orthonormalising(products: &Matrix<f64>, least: f64) -> Matrix<f64> {
    let (count, least) = (products.rows(), least.max(1e-12 * products.max_norm()));
    let (mut rest, mut taken) = (Matrix::identity(count), Matrix::zeros(count, 0));
    for _ in 0..count {
        let weighted = products.times(&rest);
        let squares =
            rest.column_products(&weighted).enumerate().filter(|(_, square)| *square > least);
        let Some((longest, square)) = squares.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let unit = Matrix::column(rest.col(longest).iter().map(|v| v / square.sqrt()).collect());
        rest.add_product(&unit, &unit.transpose_times(&weighted).map(|value| -value));
        taken.append(&unit);
    }
    taken
}

/// The eigenvalues of a square `matrix`, and its eigenvectors as columns. There are none if it is
/// empty or not finite.
pub fn eigenvectors(matrix: &Matrix<Complex64>) -> Option<(Vec<Complex64>, Matrix<Complex64>)> {
    let eigen = (matrix.rows() > 0).then(|| matrix.view().eigen().ok())??;
    let vectors = Matrix::from_fn(matrix.rows(), matrix.rows(), |i, j| eigen.U()[(i, j)]);
    Some((eigen.S().column_vector().iter().copied().collect(), vectors))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_basis_grows_by_what_is_new_and_long_enough() {
        let waves = |sizes: [f64; 4]| {
            Matrix::from_fn(40, 4, |i, j| {
                sizes[j] * ((i * (j + 1)) as f64).sin() + 1e5 * (i as f64).cos()
            })
        };
        let mut basis = Matrix::zeros(40, 0);
        basis.extend_orthonormal(waves([0.0, 1.0, 0.0, 0.01]));
        assert_eq!(basis.cols(), 2);
        basis.extend_orthonormal(waves([1e4, 1e4, 1.0, 0.01]));
        let mut gap = basis.transpose_times(&basis);
        gap -= &Matrix::identity(basis.cols());
        assert!(basis.cols() == 4 && gap.max_norm() < 1e-14);
    }

    #[test]
    fn shifted_sines_have_rank_two() {
        let matrix = Matrix::from_fn(7, 5, |i, j| (i as f64 + 0.3 * j as f64).sin());
        let (basis, rank) = column_basis(&matrix, 1e-13);
        assert_eq!(rank, 2);
        assert!(basis.transpose_times(&matrix).row_block(2..7).max_norm() < 1e-14);
    }
}
