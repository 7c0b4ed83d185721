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
            return Front { unknowns, matrix: self.schur().clone(), of_one: Vec::new() };
        }
        let (first, mut second) =
            rayon::join(|| self.joined(count / 2), || self.joined(count - count / 2));
        second.unknowns.iter_mut().for_each(|entry| entry.0 += count / 2 * owned);
        let lowest = usize::from(!self.space().mesh().bottom().is_empty());
        let (front, inner) = Front::sum(&[first, second], |number, _| {
            let (copy, index) = (number / owned, number % owned);
            match index >= ends || (1..count).contains(&copy) && (lowest..side - 1).contains(&index)
            {
                true => Fate::Eliminated,
                false => Fate::Kept,
            }
        });
        front.eliminate(inner, &mut Vec::new())
    }
}
