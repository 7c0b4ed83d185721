//! What only earlier releases' callers use.

use crate::{Cell, Coefficients, Error, Filling, Narrowing, Side, Space, Wall};
use blochscat_linalg::Matrix;

impl Cell {
    /// The condition on the first wall; soft if there is none.
    #[deprecated = "use `fillings`"]
    pub fn wall(&self) -> Wall {
        self.fillings().iter().find_map(Filling::wall).unwrap_or(Wall::Soft)
    }

    /// Rotates each period of the top by the orthogonal `basis`, and keeps `rank` of its unknowns.
    #[deprecated = "use `narrowed_on`"]
    pub fn narrowed(self, basis: &Matrix<f64>, rank: usize) -> Self {
        self.narrowed_on(Side::Top, &Narrowing::new([(basis.clone(), rank)]))
    }

    /// How many of the kept unknowns lie on the left side, on the top, and are spares.
    pub fn counts(&self) -> [usize; 3] {
        let kept = self.kept_counts();
        [kept.left, kept.top, kept.spares]
    }

    /// How many lie on the bottom.
    pub fn count_on_bottom(&self) -> usize {
        self.kept_counts().bottom
    }

    /// How many lie on the right side.
    pub fn count_on_right(&self) -> usize {
        self.kept_counts().right
    }
}

impl Space {
    /// ∫ |u|² over the mesh, for each field.
    #[deprecated = "use `squares`"]
    pub fn energies(&self, field: &Coefficients) -> Result<Vec<f64>, Error> {
        let all =
            (0..self.mesh().triangles().len()).map(|triangle| self.on_triangle(field, 0, triangle));
        let all = Vec::from_iter(all);
        Ok((0..field.width()).map(|j| all.iter().map(|squares| squares[j][0]).sum()).collect())
    }
}
