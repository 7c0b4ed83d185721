//! The cell's sparse matrix, for solvers that do not condense.

use crate::{Error, Space};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

/// ∫ ∇φ·∇ψ − k²φψ for every pair of unknowns, with no condition on the boundary.
pub fn assemble(space: &Space, wavenumber: f64) -> Result<CsrMatrix<f64>, Error> {
    let mut entries = CooMatrix::new(space.size(), space.size());
    for triangle in 0..space.mesh().triangles().len() {
        let (matrix, _) = space.volume_matrix(triangle, 1.0, -wavenumber * wavenumber)?;
        let unknowns = space.unknowns(triangle);
        for (j, &column) in unknowns.iter().enumerate() {
            let rows = unknowns.iter().zip(matrix.col(j));
            rows.for_each(|(&row, &value)| entries.push(row, column, value));
        }
    }
    Ok(CsrMatrix::from(&entries))
}
