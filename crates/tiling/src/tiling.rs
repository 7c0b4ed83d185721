//! A structure cut into cells, as the interfaces between its regions.

use crate::outline::Outline;
use blochscat_curves::internal::Piece;
use blochscat_curves::{Curve, Point, distance};
use std::ops::Range;

/// A curve between two regions. It has no sharp corner, and meets others only at its ends.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Interface {
    /// The curve.
    pub curve: Curve,
    /// The regions on its left-hand and its right-hand side.
    pub sides: [usize; 2],
    /// The region, without thickness, that lies between the two where a boundary doubles back.
    pub fin: Option<usize>,
    /// The nodes at its ends.
    #[doc(hidden)]
    pub ends: [usize; 2],
}

/// A run of cells, with x measured as if the first of them were cell 0.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tile {
    /// The indices of the cells.
    pub cells: Range<i64>,
    /// The interfaces.
    pub interfaces: Vec<Interface>,
    #[doc(hidden)]
    pub nodes: Vec<Point>,
    /// The kinds of its left and its right side; see [`Tiling::side`].
    #[doc(hidden)]
    pub sides: [usize; 2],
    /// The first that covers a point paints it.
    pub(crate) outlines: Vec<Outline>,
}

impl Tile {
    /// The number of cells.
    pub fn count(&self) -> usize {
        (self.cells.end - self.cells.start) as usize
    }

    /// Whether `other` has the same sides and interfaces, to within `rounding`.
    #[doc(hidden)]
    pub fn is_like(&self, other: &Self, rounding: f64) -> bool {
        let near = |a: Point, b: Point| distance(a, b) <= rounding;
        let pieces = |(a, b): (&Piece, &Piece)| {
            (0..=8).map(|i| f64::from(i) / 8.0).all(|t| near(a.point(t), b.point(t)))
        };
        let interfaces = |(a, b): (&Interface, &Interface)| {
            (a.sides, a.fin, a.curve.pieces.len()) == (b.sides, b.fin, b.curve.pieces.len())
                && a.curve.pieces.iter().zip(&b.curve.pieces).all(pieces)
        };
        (self.sides, self.count(), self.interfaces.len())
            == (other.sides, other.count(), other.interfaces.len())
            && self.interfaces.iter().zip(&other.interfaces).all(interfaces)
    }

    #[doc(hidden)]
    pub fn item_at(&self, point: Point) -> usize {
        self.outlines.iter().find(|outline| outline.covers(point)).map_or(0, |outline| outline.item)
    }
}

/// A structure cut into cells. Cell j runs from `left` + jΛ to `left` + (j + 1)Λ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tiling {
    /// Λ.
    pub period: f64,
    /// The x of cell 0's left side.
    pub left: f64,
    /// A cell without defects.
    pub plain: Tile,
    /// The runs of cells that hold defects, from left to right. A wide defect takes several.
    pub patches: Vec<Tile>,
    /// The region under everything.
    pub lowest: usize,
    /// Where a side meets an interface, upwards: the height, and the region above it.
    pub crossings: Vec<(f64, usize)>,
    /// The same for each other kind of side, at which two tiles of a wide defect meet.
    pub(crate) joints: Vec<Vec<(f64, usize)>>,
    /// Each item's region.
    #[doc(hidden)]
    pub regions: Vec<usize>,
}

impl Tiling {
    /// The index of the cell that holds `x`.
    pub fn cell(&self, x: f64) -> i64 {
        ((x - self.left) / self.period).floor() as i64
    }

    /// The plain cell, and then the patches.
    pub fn tiles(&self) -> impl Iterator<Item = &Tile> + Clone {
        [&self.plain].into_iter().chain(&self.patches)
    }

    /// The crossings of a side of this `kind`. Kind 0 is that of the plain cell.
    #[doc(hidden)]
    pub fn side(&self, kind: usize) -> &[(f64, usize)] {
        kind.checked_sub(1).map_or(&self.crossings, |joint| &self.joints[joint])
    }

    /// The patch that holds `cell`, if one does.
    pub fn patch(&self, cell: i64) -> Option<&Tile> {
        let index = self.patches.partition_point(|patch| patch.cells.end <= cell);
        self.patches.get(index).filter(|patch| patch.cells.contains(&cell))
    }

    /// The patch or plain cell that holds `cell`, and the shift from its x to the true x.
    pub fn tile(&self, cell: i64) -> (&Tile, f64) {
        let (tile, first) = self.patch(cell).map_or((&self.plain, cell), |p| (p, p.cells.start));
        (tile, first as f64 * self.period)
    }

    /// The item that is painted at `point`.
    pub fn item_at(&self, [x, y]: Point) -> usize {
        let (tile, shift) = self.tile(self.cell(x));
        tile.item_at([x - shift, y])
    }

    /// The region at `point`.
    pub fn region_at(&self, point: Point) -> usize {
        self.regions[self.item_at(point)]
    }

    /// Where the vertical line at `x` meets an outline, upwards: the height, and the item above.
    pub fn column(&self, x: f64) -> Vec<(f64, usize)> {
        let (tile, shift) = self.tile(self.cell(x));
        let across = |outline: &Outline| match outline.closed {
            true => {
                let crossings = outline.curve.crossings(x - shift);
                crossings.into_iter().map(|u| outline.curve.point(u)[1]).collect()
            }
            false => outline.curve.heights(x - shift),
        };
        let mut heights: Vec<f64> = tile.outlines.iter().flat_map(across).collect();
        heights.sort_by(f64::total_cmp);
        heights.dedup();
        let above = |(index, &y): (usize, &f64)| {
            let next = heights.get(index + 1).copied().unwrap_or(y + self.period);
            (y, tile.item_at([x - shift, (y + next) / 2.0]))
        };
        heights.iter().enumerate().map(above).collect()
    }

    /// The interface nearest to `point` in its own and the next cells, among those that `counts`
    /// accepts, and the distance to it.
    pub fn nearest(
        &self,
        [x, y]: Point,
        counts: impl Fn(&Interface) -> bool,
    ) -> Option<(&Interface, f64)> {
        let tiles = (-1..=1).map(|step| self.tile(self.cell(x) + step));
        let near = tiles.flat_map(|(tile, shift)| {
            let counted = tile.interfaces.iter().filter(|interface| counts(interface));
            counted.map(move |interface| (interface, interface.curve.distance([x - shift, y])))
        });
        near.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The lowest and the highest y of the interfaces that are not horizontal lines right across
    /// the structure. Outside that range there are only flat layers.
    pub fn relief(&self) -> Option<[f64; 2]> {
        let uneven = self.tiles().flat_map(|tile| {
            tile.interfaces.iter().filter(move |interface| !self.is_flat(tile, interface))
        });
        let ranges = uneven.map(|interface| interface.curve.bounds().map(|corner| corner[1]));
        ranges.reduce(|[a, b], [low, high]| [a.min(low), b.max(high)])
    }

    /// Whether the structure without its defects is nothing but flat layers.
    #[doc(hidden)]
    pub fn is_layered(&self) -> bool {
        self.plain.interfaces.iter().all(|interface| self.is_flat(&self.plain, interface))
    }

    /// Whether `interface` is a horizontal line right across its `tile`.
    pub(crate) fn is_flat(&self, tile: &Tile, Interface { curve, ends, .. }: &Interface) -> bool {
        let [first, last] = ends.map(|node| tile.nodes[node]);
        [first, last].iter().all(|end| [self.left, self.right(tile)].contains(&end[0]))
            && curve.is_level(1e-14 * (self.period + first[1].abs()))
    }

    /// The x of a tile's right side.
    #[doc(hidden)]
    pub fn right(&self, tile: &Tile) -> f64 {
        self.left + tile.count() as f64 * self.period
    }

    /// The same cut through the structure without its defects.
    pub fn without_defects(&self) -> Self {
        let (plain, crossings, regions) =
            (self.plain.clone(), self.crossings.clone(), self.regions.clone());
        Self { plain, patches: Vec::new(), crossings, joints: Vec::new(), regions, ..*self }
    }
}
