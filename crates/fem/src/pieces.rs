//! What one triangle adds to the matrix, in *pieces*.
//!
//! A uniform medium has a piece for each component, which can be condensed by itself. Its twist acts
//! only along its border, since ∫ φ × ψ = ½ ∮ φ dψ − ψ dφ, and gives a small piece on each edge there.

use crate::element::Element;
use crate::law::solved;
use crate::operator::Operator;
use crate::relaxed::Relaxed;
use crate::sampled::{Sampled, dense};
use crate::{Error, Space};
use blochscat_legendre::bubble_scale;
use blochscat_linalg::Matrix;
use num_complex::Complex64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Piece {
    /// One component of a uniform medium.
    Component(usize),
    /// Its twist, on the edge with this local index.
    Twist(usize),
    /// All components of a medium with a law.
    Whole,
}

/// ½ ∫ φ dψ − ψ dφ along an edge of this `order`: for its first hat, its bubbles and its last hat.
///
/// Bubble n is a multiple of Pₙ − Pₙ₋₂, with the slope (2n − 1) Pₙ₋₁, and meets only its neighbours.
pub(crate) fn twist_along(order: usize) -> Matrix<f64> {
    let mut upper = Matrix::zeros(order + 1, order + 1);
    upper[(0, order)] = 0.5;
    if order > 1 {
        (upper[(0, 1)], upper[(1, order)]) = (-bubble_scale(2), -bubble_scale(2));
    }
    (2..order).for_each(|n| upper[(n - 1, n)] = 2.0 * bubble_scale(n) * bubble_scale(n + 1));
    Matrix::from_fn(order + 1, order + 1, |i, j| upper[(i, j)] - upper[(j, i)])
}

impl Space {
    pub(crate) fn pieces(
        &self,
        triangle: usize,
        operator: &Operator,
    ) -> impl Iterator<Item = Piece> {
        let region = self.mesh().regions()[triangle];
        let (has_law, twists) =
            (operator.law(region).is_some(), operator.twist(region) != Complex64::ZERO);
        let components = (0..operator.components.len()).filter(move |_| !has_law);
        let border = self.on_border(triangle).filter(move |_| twists).map(Piece::Twist);
        components.map(Piece::Component).chain(border).chain(has_law.then_some(Piece::Whole))
    }

    /// The local indices of its edges that lie on the border of its region.
    pub(crate) fn on_border(&self, triangle: usize) -> impl Iterator<Item = usize> {
        let edge = move |local: usize| self.marked.get(self.edges[triangle][local].0);
        (0..3).filter(move |&local| {
            edge(local).is_some_and(|edge| edge.regions[0] != edge.regions[1])
        })
    }

    pub(crate) fn unknowns_in(
        &self,
        triangle: usize,
        piece: Piece,
        operator: &Operator,
    ) -> Vec<usize> {
        let all = 0..operator.components.len();
        match piece {
            Piece::Component(component) => self.unknowns_of(component, triangle),
            Piece::Whole => {
                all.flat_map(|component| self.unknowns_of(component, triangle)).collect()
            }
            Piece::Twist(local) => {
                let ((edge, _), order) =
                    (self.edges[triangle][local], self.reference(triangle).order);
                let mut along = self.on_edges([edge]);
                along.drain(order..self.order());
                all.flat_map(|c| along.iter().map(move |function| c * self.size() + function))
                    .collect()
            }
        }
    }

    /// The matrix of a unit twist, on the edge with this `local` index.
    pub(crate) fn twist_matrix(&self, triangle: usize, local: usize) -> Matrix<f64> {
        let sign = if self.edges[triangle][local].1 { -1.0 } else { 1.0 };
        let along = twist_along(self.reference(triangle).order).map(|value| sign * value);
        let mut matrix = Matrix::zeros(2 * along.rows(), 2 * along.rows());
        matrix.add_block([0, along.rows()], &along);
        matrix.add_block([along.rows(), 0], &along.transpose());
        matrix
    }

    /// The matrix stays real unless the triangle or a wall beside it takes up power, or it is not
    /// symmetric.
    pub(crate) fn element(
        &self,
        triangle: usize,
        operator: &Operator,
        piece: Piece,
    ) -> Result<Element, Error> {
        let (region, m) = (self.mesh().regions()[triangle], operator.components.len());
        let (unknowns, law) = (self.unknowns_in(triangle, piece, operator), operator.law(region));
        let (matrix, of_one, components) = match (piece, law) {
            (Piece::Component(component), _) => {
                let (matrix, of_one) = self.uniform_matrix(triangle, operator, component)?;
                (matrix, of_one, component..component + 1)
            }
            (Piece::Twist(local), _) => {
                let twist = operator.twist(region);
                (dense(self.twist_matrix(triangle, local).map(|v| twist * v)), Vec::new(), 0..0)
            }
            (Piece::Whole, None) => return Err(Error::BadRegion(region)),
            (Piece::Whole, Some(law)) => {
                let (on, all) = ((self, operator), Sampled::all_over(self, triangle)?);
                let matrix = match law.is_relaxed {
                    true => Relaxed::new(on, law, &all).matrix,
                    false => all.matrix(&all.of_law(on, law, |law| solved(law, m)), m),
                };
                if !matrix.max_norm().is_finite() {
                    return Err(Error::NotFinite);
                }
                (dense(matrix), Vec::new(), 0..m)
            }
        };
        let is_symmetric = law.is_none_or(|law| law.is_symmetric);
        let mut element = Element { unknowns, matrix, of_one, is_symmetric };
        for (place, component) in components.enumerate() {
            self.add_walls(&mut element, (triangle, place), operator, component);
        }
        Ok(element)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blochscat_legendre::{bubbles, gauss};

    #[test]
    fn the_twist_along_an_edge_is_that_of_a_quadrature() {
        let functions = |t: f64| {
            let hats = [((1.0 - t) / 2.0, -0.5), ((1.0 + t) / 2.0, 0.5)];
            Vec::from_iter([hats[0]].into_iter().chain(bubbles(t).take(5)).chain([hats[1]]))
        };
        let mut gap = twist_along(6);
        for &(t, weight) in gauss(8).iter() {
            let f = functions(t);
            gap -=
                &Matrix::from_fn(7, 7, |i, j| weight * (f[i].0 * f[j].1 - f[j].0 * f[i].1) / 2.0);
        }
        assert!(gap.max_norm() < 1e-14);
    }
}
