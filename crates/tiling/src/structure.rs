//! A periodic structure with local defects, as a list of things that are painted in order.

use crate::cut::{self, Features};
use crate::outline::Outline;
use crate::{Profile, Tiling, arrangement};
use blochscat_curves::{Error, Shape};
use std::ops::Range;

/// The most cells that a tile takes for being tall.
const WIDEST_TILE: usize = 64;

/// A shape, and the item that it paints.
#[derive(Debug, Clone)]
struct Painted {
    shape: Shape,
    /// Its range in x.
    extent: [f64; 2],
    item: usize,
    /// For a shape that repeats: the copies that are missing.
    skipped: Option<Vec<i64>>,
}

impl Painted {
    fn new(shape: Shape, item: usize, skipped: Option<Vec<i64>>) -> Self {
        Self { extent: shape.bounds().map(|corner| corner[0]), shape, item, skipped }
    }
}

/// Boundaries one above the other, and shapes painted over them.
///
/// Each thing is an *item*, and belongs to a *region*. Items count from 1 in the order in which
/// they are added, and item 0 is the cover. Items of one region have no interface between them.
#[derive(Debug, Clone)]
pub struct Structure {
    period: f64,
    /// Each item's region.
    regions: Vec<usize>,
    boundaries: Vec<(Profile, usize)>,
    shapes: Vec<Painted>,
    on_wall: bool,
    /// The cells in each tile of a wide defect.
    tile_width: usize,
    /// A run of more cells is a wide defect.
    longest_patch: usize,
}

impl Structure {
    /// The plane, filled with the region `cover`.
    pub fn new(period: f64, cover: usize) -> Self {
        let (boundaries, shapes) = (Vec::new(), Vec::new());
        Self {
            period,
            regions: vec![cover],
            boundaries,
            shapes,
            on_wall: false,
            tile_width: 2,
            longest_patch: cut::FEW,
        }
    }

    fn item(&mut self, region: usize) -> usize {
        self.regions.push(region);
        self.regions.len() - 1
    }

    /// Fills what lies under `top`, and above all earlier boundaries, with `region`.
    pub fn add_boundary(&mut self, top: Profile, region: usize) {
        let item = self.item(region);
        self.boundaries.push((top.scaled_to(self.period), item));
    }

    /// Says that nothing under the first boundary will be meshed, which makes some cuts cheaper.
    pub fn stands_on_wall(&mut self) {
        self.on_wall = true;
    }

    /// Sets about how many cells of a wide defect make one tile. Narrow cells call for more.
    pub fn set_tile_width(&mut self, cells: usize) {
        self.tile_width = cells.max(1);
    }

    /// Sets how many cells may stay in one piece. Cells that hold many shapes call for fewer.
    #[doc(hidden)]
    pub fn set_longest_patch(&mut self, cells: usize) {
        self.longest_patch = cells;
    }

    /// Paints `shape` in every period, but for the copies `skipped`, counted from the one given.
    pub fn add_periodic_shape(&mut self, shape: Shape, region: usize, skipped: &[i64]) {
        let item = self.item(region);
        self.shapes.push(Painted::new(shape, item, Some(skipped.to_vec())));
    }

    /// Paints `shapes` once, as one item.
    pub fn add_shapes(&mut self, shapes: impl IntoIterator<Item = Shape>, region: usize) {
        let item = self.item(region);
        self.shapes.extend(shapes.into_iter().map(|shape| Painted::new(shape, item, None)));
    }

    /// Cuts the structure into cells, and finds the interfaces that stay visible in each.
    pub fn tiling(&self) -> Result<Tiling, Error> {
        blochscat_curves::internal::positive("period", self.period)?;
        let (left, mut tiles) = (self.cut(usize::MAX)?, Vec::new());
        // A tile that is narrower than it is tall would be little but its two sides.
        // Narrow cells have few unknowns on their ends, and call for more here too.
        let tall = (self.relief() / self.period * self.tile_width as f64 / 2.0) as usize;
        let width = tall.min(WIDEST_TILE).max(self.tile_width);
        let apart = if width > self.tile_width { width as i64 / 4 } else { 0 };
        for run in cut::runs(left, self.period, &self.extents(), apart) {
            let (outlines, count) =
                (self.outlines(left, &run, true), (run.end - run.start) as usize);
            let parts = if count > self.longest_patch.max(3 * width / 2) {
                cut::tiles(&outlines, [left, self.period], count, width)
            } else {
                std::iter::once(0..count).collect()
            };
            tiles.extend(self.parts(left, run.start, outlines, parts));
        }
        self.arranged(left, tiles)
    }

    /// The same with the cut and the patches of `other`, from which it differs very little.
    pub fn tiling_like(&self, other: &Tiling) -> Result<Tiling, Error> {
        let is_held = |x: f64| other.patch(other.cell(x)).is_some();
        if !self.extents().into_iter().flatten().all(is_held) {
            return Err(Error::Strayed);
        }
        let mut tiles = Vec::new();
        for patches in other.patches.chunk_by(|a, b| a.cells.end == b.cells.start) {
            let run = patches[0].cells.start..patches[patches.len() - 1].cells.end;
            let place = |cell: i64| (cell - run.start) as usize;
            let parts =
                patches.iter().map(|patch| place(patch.cells.start)..place(patch.cells.end));
            let outlines = self.outlines(other.left, &run, true);
            tiles.extend(self.parts(other.left, run.start, outlines, parts.collect()));
        }
        self.arranged(other.left, tiles)
    }

    fn arranged(&self, left: f64, tiles: Vec<(Range<i64>, Vec<Outline>)>) -> Result<Tiling, Error> {
        let plain = (0..1, self.outlines(left, &(0..1), false));
        arrangement::tiling(self.period, left, &self.regions, [plain].into_iter().chain(tiles))
    }

    /// The cells and the outlines of some `parts` of the run that begins in the cell `first`.
    fn parts(
        &self,
        left: f64,
        first: i64,
        outlines: Vec<Outline>,
        parts: Vec<Range<usize>>,
    ) -> Vec<(Range<i64>, Vec<Outline>)> {
        let cells = |part: &Range<usize>| first + part.start as i64..first + part.end as i64;
        if let [whole] = &parts[..] {
            return vec![(cells(whole), outlines)];
        }
        let part = |part: &Range<usize>| {
            let [from, to] = [part.start, part.end].map(|side| side as f64 * self.period);
            let margin = 0.01 * self.period;
            let range = [left + from - margin, left + to + margin];
            let within = outlines.iter().filter_map(|outline| outline.within(range, -from));
            (cells(part), within.collect())
        };
        parts.iter().map(part).collect()
    }

    /// The x of cell 0's left side, which meets at most `crossings` curves.
    pub(crate) fn cut(&self, crossings: usize) -> Result<f64, Error> {
        let periodic = self.shapes.iter().filter(|painted| painted.skipped.is_some());
        let curves = self.boundaries.iter().map(|(profile, _)| &profile.base);
        let curves: Vec<_> = curves.chain(periodic.map(|painted| &painted.shape.curve)).collect();
        // Where curves meet is the same in every period, so any one will do.
        let meetings = match self.boundaries.len() < 2 && curves.len() == self.boundaries.len() {
            true => Vec::new(),
            false => arrangement::meetings(&self.outlines(0.0, &(-1..1), false), self.period),
        };
        let (period, extents, on_wall) = (self.period, self.extents(), self.on_wall);
        let mut inner = Vec::new();
        for (profile, _) in &self.boundaries {
            let wide = profile.defects.iter().filter(|d| cut::is_wide(profile.extent(d), period));
            inner.extend(cut::corners(wide.map(|defect| &defect.curve), &[]));
        }
        cut::choose(&Features { period, curves, meetings, extents, inner, on_wall }, crossings)
    }

    /// The runs of cells that hold defects, for a cut at x = `left`.
    pub(crate) fn runs(&self, left: f64) -> Vec<Range<i64>> {
        cut::runs(left, self.period, &self.extents(), 0)
    }

    /// The height of all that is not a flat layer.
    fn relief(&self) -> f64 {
        let uneven = self
            .boundaries
            .iter()
            .map(|(profile, _)| profile.height_range())
            .filter(|[low, high]| high - low > 1e-12 * self.period);
        let ranges = uneven.chain(
            self.shapes.iter().map(|painted| painted.shape.bounds().map(|corner| corner[1])),
        );
        ranges
            .reduce(|[a, b], [low, high]| [a.min(low), b.max(high)])
            .map_or(0.0, |[low, high]| high - low)
    }

    /// The x at which the defects begin and end.
    #[doc(hidden)]
    pub fn extent(&self) -> Option<[f64; 2]> {
        self.extents().into_iter().reduce(|[a, b], [from, to]| [a.min(from), b.max(to)])
    }

    /// The range in x of each departure from the periodic structure.
    fn extents(&self) -> Vec<[f64; 2]> {
        let in_boundaries = self
            .boundaries
            .iter()
            .flat_map(|(profile, _)| profile.defects.iter().map(|defect| profile.extent(defect)));
        let of_shapes = self.shapes.iter().flat_map(|painted| {
            let copies = painted.skipped.as_deref().unwrap_or(&[0]).iter();
            copies.map(move |&copy| painted.extent.map(|x| x + copy as f64 * self.period))
        });
        in_boundaries.chain(of_shapes).collect()
    }

    /// The curves that reach into `cells`, moved to begin in cell 0. The first that covers a point
    /// paints it.
    fn outlines(&self, left: f64, cells: &Range<i64>, defects: bool) -> Vec<Outline> {
        let mut outlines = Vec::new();
        for Painted { shape, extent, item, skipped } in self.shapes.iter().rev() {
            let [low, high] = extent.map(|x| (x - left) / self.period);
            // Copy j reaches from `low` + j to `high` + j, in cells.
            let copies =
                (cells.start as f64 - high).ceil() as i64..=(cells.end as f64 - low).floor() as i64;
            let present = |copy: &i64| match skipped {
                Some(skipped) => !(defects && skipped.contains(copy)),
                None => defects && *copy == 0,
            };
            outlines.extend(copies.filter(present).map(|copy| {
                let shift = (copy - cells.start) as f64 * self.period;
                Outline::shape(shape.curve.moved([shift, 0.0]), *item)
            }));
        }
        let boundary = |(profile, item): &(Profile, usize)| {
            Outline::boundary(profile.across(left, cells, defects), *item)
        };
        outlines.extend(self.boundaries.iter().map(boundary));
        outlines
    }
}
