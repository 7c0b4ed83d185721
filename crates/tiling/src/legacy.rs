//! What only earlier releases' callers use: a lone wall cut into cells, which is the simplest
//! [`Tiling`], and two rough tests of symmetry.

use crate::outline::Outline;
use crate::symmetry::Likeness;
use crate::{Profile, Structure, Tiling, arrangement};
use blochscat_curves::{Curve, Error, Point};
use std::ops::Range;

/// The regions above a lone wall and in it.
const OPEN: usize = 0;
const WALL: usize = 1;
/// The share of the period by which [`Tiling::may_repeat`] and [`Tiling::may_glide`] may be off.
const ROUGHLY: f64 = 1e-7;

/// A run of cells and their wall, with x measured as if the first of them were cell 0.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Cells {
    /// The index of the first cell.
    pub first: i64,
    /// How many cells.
    pub count: usize,
    /// The wall, from the left side of the first cell to the right side of the last.
    pub wall: Curve,
}

impl Cells {
    /// The indices of the cells.
    pub fn range(&self) -> Range<i64> {
        self.first..self.first + self.count as i64
    }
}

/// A profile cut into cells. Cell j runs from `origin[0]` + jΛ to `origin[0]` + (j + 1)Λ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Layout {
    /// Λ.
    pub period: f64,
    /// Where the left side of cell 0 meets the wall.
    pub origin: Point,
    /// A cell without defects.
    pub plain: Cells,
    /// The runs of cells that hold defects, from left to right.
    pub patches: Vec<Cells>,
}

impl Layout {
    /// The index of the cell that holds `x`.
    pub fn cell(&self, x: f64) -> i64 {
        ((x - self.origin[0]) / self.period).floor() as i64
    }

    /// The index of the patch that holds `cell`, if one does.
    pub fn patch(&self, cell: i64) -> Option<usize> {
        self.patches.iter().position(|patch| patch.range().contains(&cell))
    }

    /// The wall of the patch or plain cell that holds `cell`, and the shift from its x to the true x.
    pub fn wall(&self, cell: i64) -> (&Curve, f64) {
        let patch = self.patch(cell).map(|index| &self.patches[index]);
        let first = patch.map_or(cell, |patch| patch.first);
        (&patch.unwrap_or(&self.plain).wall, first as f64 * self.period)
    }

    /// The heights at which the vertical line at `x` crosses the wall.
    pub fn heights(&self, x: f64) -> Vec<f64> {
        let (wall, shift) = self.wall(self.cell(x));
        wall.heights(x - shift)
    }

    /// The distance from `point` to the wall of its own and the next cells; negative inside the wall.
    pub fn clearance(&self, [x, y]: Point) -> f64 {
        let to_cell = |cell: i64| {
            let (wall, shift) = self.wall(cell);
            wall.distance([x - shift, y])
        };
        let gap = (-1..=1).map(|step| to_cell(self.cell(x) + step)).fold(f64::INFINITY, f64::min);
        if self.heights(x).iter().filter(|&&wall| wall > y).count() % 2 == 0 { gap } else { -gap }
    }

    #[doc(hidden)]
    pub fn tiling(&self) -> Result<Tiling, Error> {
        let outlines = |cells: &Cells| vec![Outline::boundary(cells.wall.clone(), WALL)];
        let runs = [&self.plain].into_iter().chain(&self.patches);
        let runs = runs.map(|cells| (cells.range(), outlines(cells)));
        arrangement::tiling(self.period, self.origin[0], &[OPEN, WALL], runs)
    }

    /// The same cut through the perfect grating.
    pub fn without_defects(&self) -> Self {
        Self { patches: Vec::new(), plain: self.plain.clone(), ..*self }
    }
}

impl Profile {
    /// Cuts where the sides are short, far from corners, and cross few defects. The cut must meet
    /// the wall only once; that of a [`Structure`] need not.
    #[deprecated = "use `Structure::tiling`"]
    pub fn layout(&self) -> Result<Layout, Error> {
        let mut structure = Structure::new(self.period, OPEN);
        structure.add_boundary(self.clone(), WALL);
        structure.stands_on_wall();
        let left = structure.cut(1)?;
        let cells = |cells: Range<i64>, defects: bool| Cells {
            first: cells.start,
            count: (cells.end - cells.start) as usize,
            wall: self.across(left, &cells, defects),
        };
        let plain = cells(0..1, false);
        let patches = structure.runs(left).into_iter().map(|run| cells(run, true)).collect();
        Ok(Layout { period: self.period, origin: [left, plain.wall.point(0.0)[1]], plain, patches })
    }
}

impl Tiling {
    /// Whether the structure without defects repeats some of these `times` in each period, or nearly.
    #[deprecated]
    pub fn may_repeat(&self, mut times: Range<u32>) -> bool {
        times.any(|times| self.repeats(times, Likeness { same: &|a, b| a == b, slack: ROUGHLY }))
    }

    /// Whether it is its own mirror image, moved on by half a period, or nearly.
    #[deprecated]
    pub fn may_glide(&self) -> bool {
        self.glides(Likeness { same: &|a, b| a == b, slack: ROUGHLY })
    }
}

#[cfg(test)]
#[allow(deprecated)]
mod tests {
    use crate::Profile;
    use std::f64::consts::TAU;

    #[test]
    fn a_wall_may_repeat_but_never_glides() {
        for (waves, repeats) in [(1.0, false), (2.0, true)] {
            let wall = Profile::from_height(1.0, &|x| 0.1 * (waves * TAU * x).cos()).unwrap();
            let tiling = wall.layout().unwrap().tiling().unwrap();
            assert_eq!((tiling.may_repeat(2..3), tiling.may_glide()), (repeats, false));
        }
    }
}
