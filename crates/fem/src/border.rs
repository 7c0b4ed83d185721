//! The matrices of the triangles along the rim, the walls and the interfaces, where data are lifted.

use crate::{Coefficients, Filling, Space};
use blochscat_linalg::Dense;
use rayon::prelude::*;

/// The columns of an element matrix that belong to unknowns on marked edges.
#[derive(Debug)]
pub(crate) struct Border {
    pub region: usize,
    rows: Vec<usize>,
    columns: Vec<usize>,
    matrix: Dense,
}

impl Border {
    /// For a space whose elements are known to be sound.
    pub fn all(space: &Space, wavenumber: f64, fillings: &[Filling]) -> Vec<Self> {
        let mut is_marked = vec![false; space.size()];
        space.on_edges(0..space.marked.len()).into_iter().for_each(|own| is_marked[own] = true);
        let border = |triangle: usize| {
            let corners = space.mesh().triangles()[triangle];
            let rows =
                corners.iter().any(|&own| is_marked[own]).then(|| space.unknowns(triangle))?;
            let local: Vec<usize> = (0..rows.len()).collect();
            let marked: Vec<usize> =
                local.iter().copied().filter(|&i| is_marked[rows[i]]).collect();
            let (matrix, _) = space.helmholtz_matrix(triangle, wavenumber, fillings).ok()?;
            Some(Self {
                region: space.mesh().regions()[triangle],
                columns: marked.iter().map(|&i| rows[i]).collect(),
                matrix: matrix.select(&local, &marked),
                rows,
            })
        };
        let triangles = (0..space.mesh().triangles().len()).into_par_iter().with_min_len(32);
        triangles.filter_map(border).collect()
    }

    /// Adds its matrix times `lifting` to `load`.
    pub fn add_load(&self, lifting: &Coefficients, load: &mut Coefficients) {
        if lifting.touches(&self.columns) {
            load.add(&self.rows, &self.matrix.times(&lifting.get(&self.columns)));
        }
    }
}
