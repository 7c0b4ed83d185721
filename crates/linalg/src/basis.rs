//! Rank-revealing bases.

use crate::Matrix;

/// A square orthogonal matrix, and how many of its first columns span those of `matrix` to the
/// relative `tolerance`.
pub fn column_basis(matrix: &Matrix<f64>, tolerance: f64) -> (Matrix<f64>, usize) {
    let qr = matrix.view().col_piv_qr();
    let (q, r) = (qr.compute_Q(), qr.thin_R());
    let rank =
        (0..r.nrows()).take_while(|&i| r[(i, i)].abs() > tolerance * r[(0, 0)].abs()).count();
    (Matrix::from_fn(q.nrows(), q.ncols(), |i, j| q[(i, j)]), rank)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifted_sines_have_rank_two() {
        let matrix = Matrix::from_fn(7, 5, |i, j| (i as f64 + 0.3 * j as f64).sin());
        let (basis, rank) = column_basis(&matrix, 1e-13);
        assert_eq!(rank, 2);
        assert!(basis.transpose_times(&matrix).row_block(2..7).max_norm() < 1e-14);
    }
}
