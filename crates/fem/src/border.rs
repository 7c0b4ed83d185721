//! The load A·L of a *lifting* L: a field that has given values on the rim, a wall or an interface,
//! and is zero on all other unknowns. Only the triangles along those edges take part.

use crate::element::Element;
use crate::operator::Operator;
use crate::pieces::Piece;
use crate::{Coefficients, Space};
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
    pub fn all(space: &Space, operator: &Operator) -> Vec<Self> {
        let mut is_marked = vec![false; space.size()];
        for unknown in space.on_edges(0..space.marked.len()) {
            is_marked[unknown] = true;
        }
        let border = |triangle: usize, piece: Piece| {
            space.mesh().triangles()[triangle].iter().find(|&&corner| is_marked[corner])?;
            let Element { unknowns: rows, matrix, .. } =
                space.element(triangle, operator, piece).ok()?;
            let local = Vec::from_iter(0..rows.len());
            let marked =
                Vec::from_iter((0..rows.len()).filter(|&i| is_marked[rows[i] % space.size()]));
            Some(Self {
                region: space.mesh().regions()[triangle],
                columns: marked.iter().map(|&i| rows[i]).collect(),
                matrix: matrix.select(&local, &marked),
                rows,
            })
        };
        let triangles = (0..space.mesh().triangles().len()).into_par_iter().with_min_len(32);
        let pieces = |triangle| {
            space.pieces(triangle, operator).filter_map(move |piece| border(triangle, piece))
        };
        triangles.flat_map_iter(pieces).collect()
    }

    /// Adds its matrix times `lifting` to `load`.
    pub fn add_load(&self, lifting: &Coefficients, load: &mut Coefficients) {
        if lifting.touches(&self.columns) {
            load.add(&self.rows, &self.matrix.times(&lifting.get(&self.columns)));
        }
    }
}
