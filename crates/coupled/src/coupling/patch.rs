//! A run of cells with defects, and how its rim meets that of the plain cells.

use crate::Error;
use crate::period::Period;
use blochscat_fem::Cell;
use blochscat_fem::internal::Kept;
use std::ops::Range;
use std::sync::Arc;

const MISFIT: Error = Error::Mismatch("a perturbed mesh must have the plain mesh's rim");

/// A run of cells with a mesh of its own. Equal ones share their elements.
pub struct Patch {
    pub cells: Range<i64>,
    pub cell: Arc<Cell>,
}

impl Patch {
    pub(super) fn count(&self) -> usize {
        (self.cells.end - self.cells.start) as usize
    }

    /// How many more unknowns it has than the plain cell, on its left and on its right side.
    pub(super) fn extras(&self, period: &Period) -> [usize; 2] {
        let Kept { left, right, .. } = self.cell.kept_counts();
        [left, right].map(|side| side.saturating_sub(period.side))
    }

    /// The number of each unknown on the patch's rim among those that its cells own; an extra has
    /// none. Unknown i of the j-th cell has the number j · size + i, and the cells' corners lie on
    /// their left sides:
    ///
    /// ```text
    ///   side − 1 ─── top ─── size + side − 1 ─── top ─── 2 size + side − 1
    ///      │                        ┆                           │
    ///      0 ────── bottom ─────── size ────── bottom ────── 2 size
    /// ```
    pub(super) fn numbers(&self, period: &Period) -> Result<Vec<Option<usize>>, Error> {
        let (count, plain, corner) = (self.count(), period.side, self.cell.components());
        let along = |rows: &Vec<usize>| -> Vec<Option<usize>> {
            let cells =
                (0..count).flat_map(|cell| rows.iter().map(move |i| cell * period.size + i));
            cells.skip(corner).map(Some).collect()
        };
        let side = |length: usize, first: usize| {
            (0..length).map(move |i| match length - i {
                left if left <= corner => Some(first + plain - left),
                _ => (i + corner < plain).then_some(first + i),
            })
        };
        let Kept { left, right, spares, .. } = self.cell.kept_counts();
        let ends = period.rows.iter().flat_map(along);
        let numbers: Vec<_> =
            side(left, 0).chain(ends).chain(side(right, count * period.size)).collect();
        if numbers.len() + spares != self.cell.schur().rows() {
            return Err(MISFIT);
        }
        Ok(numbers)
    }
}

/// Each side of a patch must be that of the next patch, or else that of the plain cell.
pub(super) fn check_sides(period: &Period, patches: &[Patch]) -> Result<(), Error> {
    let fits = |(index, patch): (usize, &Patch)| {
        let before = patches[..index].last().filter(|other| other.cells.end == patch.cells.start);
        let after = patches.get(index + 1).filter(|other| other.cells.start == patch.cells.end);
        let Kept { left, right, .. } = patch.cell.kept_counts();
        left == before.map_or(period.side, |other| other.cell.kept_counts().right)
            && right == after.map_or(period.side, |other| other.cell.kept_counts().left)
    };
    patches.iter().enumerate().all(fits).then_some(()).ok_or(MISFIT)
}

/// The first item of each kind, and each item's kind.
pub fn kinds<T>(items: &[T], is_like: impl Fn(&T, &T) -> bool) -> (Vec<usize>, Vec<usize>) {
    let (mut firsts, mut kinds) = (Vec::<usize>::new(), Vec::new());
    for (index, item) in items.iter().enumerate() {
        let known = firsts.iter().position(|&first| is_like(&items[first], item));
        kinds.push(known.unwrap_or(firsts.len()));
        firsts.extend(known.is_none().then_some(index));
    }
    (firsts, kinds)
}
