//! Several copies of a cell side by side, condensed to their common rim.

use crate::cell::{Cell, Kept};
use crate::front::{Fate, Front};
use blochscat_linalg::Dense;

impl Cell {
    /// The Schur complement of `count` copies of this cell in a row, and its unknowns.
    ///
    /// A copy *owns* all its kept unknowns but the right side. Unknown i of those that copy j owns
    /// has the number j · (their count) + i. The sides between copies are eliminated where that is
    /// safe, except for their ends on the top and the bottom.
    pub fn in_a_row(&self, count: usize) -> (Vec<usize>, Dense) {
        let front = self.joined(count.max(1)).trimmed();
        (front.unknowns.iter().map(|entry| entry.0).collect(), front.matrix)
    }

    fn joined(&self, count: usize) -> Front {
        let Kept { left: side, top, bottom, spares, .. } = self.kept_counts();
        let ends = side + top + bottom;
        let owned = ends + spares;
        if count == 1 {
            let numbers = (0..ends).chain(owned..owned + side).chain(ends..owned);
            let unknowns = numbers.map(|number| (number, 0)).collect();
            return Front {
                unknowns,
                matrix: self.schur().clone(),
                constant: Vec::new(),
                ..self.kept
            };
        }
        // An even row is one half twice over, so the joins grow only as the logarithm.
        let left = if count.is_multiple_of(2) { count / 2 } else { count - 1 };
        let first = self.joined(left);
        let mut second = if 2 * left == count { first.trimmed() } else { self.joined(1) };
        second.unknowns.iter_mut().for_each(|entry| entry.0 += left * owned);
        let corner = self.components();
        let lowest = corner * usize::from(!self.space().mesh().bottom().is_empty());
        let (front, inner) = Front::sum(&[first, second], |number, _| {
            let (copy, index) = (number / owned, number % owned);
            match index >= ends
                || (1..count).contains(&copy) && (lowest..side - corner).contains(&index)
            {
                true => Fate::Eliminated,
                false => Fate::Kept,
            }
        });
        front.eliminate(inner, &mut Vec::new())
    }
}
