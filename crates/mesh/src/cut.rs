//! Where to cut the surface into cells, and which cells the defects touch.

use crate::profile::{Place, Profile};
use crate::{Curve, Error, Point};

/// A defect this near to a side, in periods, takes in the cell beyond it too.
const MARGIN: f64 = 0.01;
const CANDIDATES: usize = 64;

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
    pub fn range(&self) -> std::ops::Range<i64> {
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
        (
            &patch.unwrap_or(&self.plain).wall,
            patch.map_or(cell, |patch| patch.first) as f64 * self.period,
        )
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

    /// The same cut through the perfect grating.
    pub fn without_defects(&self) -> Self {
        Self { patches: Vec::new(), plain: self.plain.clone(), ..*self }
    }
}

impl Profile {
    /// Cuts where the sides are short, far from corners, and cross few defects.
    pub fn layout(&self) -> Result<Layout, Error> {
        let count = self.base.pieces.len();
        let corner = |index: usize| (self.base.turn(index).abs(), self.base.point(index as f64)[0]);
        let mut corners: Vec<(f64, f64)> =
            (0..count).map(corner).filter(|corner| corner.0 > 1e-6).collect();
        corners.sort_by(|a, b| b.0.total_cmp(&a.0));
        corners.truncate(1000);
        let extents: Vec<[f64; 2]> = self.extents().collect();
        let [low, high] = self.base.bounds();
        let cost = |x: f64| -> Option<(f64, f64)> {
            let copies = (-2..=2)
                .map(|copy| x + f64::from(copy) * self.period)
                .filter(|x| (low[0]..=high[0]).contains(x));
            let mut crossings = copies.flat_map(|x| self.base.crossings(x));
            let (Some(u), None) = (crossings.next(), crossings.next()) else { return None };
            let piece = &self.base.pieces[(u as usize).min(count - 1)];
            let ([x, y], tangent) = piece.at(u.fract());
            // How many levels of grading something at `other` would force on the sides.
            let levels = |other: f64| {
                let gap = ((other - x) / self.period + 0.5).rem_euclid(1.0) - 0.5;
                (0.25 / gap.abs().max(1e-12)).log2().max(0.0)
            };
            let grading = corners
                .iter()
                .map(|&(turn, at)| levels(at) * (0.2 + turn).min(1.0))
                .fold(0.0, f64::max);
            let crowding =
                extents.as_flattened().iter().map(|&end| levels(end) / 4.0).fold(0.0, f64::max);
            let steepness = (tangent[1] / tangent[0]).abs();
            let depth = (high[1] - y) / self.period;
            let side = 2.0 + grading + crowding + steepness + 6.0 * depth;
            let cells: usize =
                self.runs(x, &extents).iter().map(|run| (run[1] - run[0] + 1) as usize).sum();
            Some(((side + 4.0) * (2 + cells) as f64, u))
        };
        let mut marks: Vec<f64> = corners.iter().take(CANDIDATES).map(|corner| corner.1).collect();
        marks.sort_by(f64::total_cmp);
        let regular =
            (0..CANDIDATES).map(|i| low[0] + self.period * (i as f64 + 0.47) / CANDIDATES as f64);
        let candidates = regular.chain(marks.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0));
        let (_, u) =
            candidates.filter_map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).ok_or(Error::NoCut)?;

        let origin = self.base.point(u);
        let place = |copy: i64| Place { copy, u };
        let patch = |[first, last]: [i64; 2]| Cells {
            first,
            count: (last - first + 1) as usize,
            wall: self.stretch(place(first), place(last + 1), first),
        };
        Ok(Layout {
            period: self.period,
            origin,
            plain: Cells { first: 0, count: 1, wall: self.plain_stretch(place(0), place(1), 0) },
            patches: self.runs(origin[0], &extents).into_iter().map(patch).collect(),
        })
    }

    /// Each defect's range in x, which covers the surface that it replaces.
    fn extents(&self) -> impl Iterator<Item = [f64; 2]> {
        self.defects.iter().map(|defect| {
            let shift = defect.from.copy as f64 * self.period;
            let [low, high] = defect.curve.bounds();
            let ends = [defect.from, defect.to].map(|place| self.point(place, 0)[0]);
            [(low[0] + shift).min(ends[0]), (high[0] + shift).max(ends[1])]
        })
    }

    /// The first and last cell of each patch, for a cut at `x`.
    fn runs(&self, x: f64, extents: &[[f64; 2]]) -> Vec<[i64; 2]> {
        let cell = |end: f64, margin: f64| ((end - x) / self.period + margin).floor() as i64;
        let mut runs: Vec<[i64; 2]> =
            extents.iter().map(|&[from, to]| [cell(from, -MARGIN), cell(to, MARGIN)]).collect();
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let joins = next[0] <= run[1];
            if joins {
                run[1] = run[1].max(next[1]);
            }
            joins
        });
        runs
    }
}
