//! The places that one tile's mesh must take care of.

use super::resolution::Resolution;
use super::shaft::Shafts;
use crate::{Point, Tiling, distance};
use blochscat_curves::internal::to_segment;

/// Sources, probes and segments, in a tile's own coordinates.
pub(super) struct Landmarks<'a> {
    pub resolution: &'a Resolution,
    pub shafts: &'a Shafts,
    pub period: f64,
    pub sources: Vec<Point>,
    pub probes: Vec<Point>,
    segments: Vec<[Point; 2]>,
    /// The probes, each with the edge length wanted there.
    pub spots: Vec<(Point, f64)>,
    /// Whether no detail of the curves at all is followed.
    pub rough: bool,
}

impl<'a> Landmarks<'a> {
    /// For a `patch`, or else the plain cell. That serves every cell outside the patches, so it
    /// sees what is near any of them.
    pub fn new(
        tiling: &Tiling,
        patch: Option<usize>,
        shafts: &'a Shafts,
        resolution: &'a Resolution,
        rough: bool,
    ) -> Self {
        let period = tiling.period;
        // The shifts to the tile's x, from the cells beside the range `from` to `to`.
        let shifts = |from: f64, to: f64, in_patches: bool| {
            let near = tiling.cell(from.min(to)) - 1..=tiling.cell(from.max(to)) + 1;
            near.filter_map(move |cell| match patch.map(|index| &tiling.patches[index].cells) {
                Some(cells) => cells.contains(&cell).then_some(cells.start as f64 * period),
                None => {
                    (in_patches || tiling.patch(cell).is_none()).then_some(cell as f64 * period)
                }
            })
        };
        let local = |points: &[Point], in_patches: bool| {
            let views = points
                .iter()
                .flat_map(|&[x, y]| shifts(x, x, in_patches).map(move |shift| [x - shift, y]));
            let mut views: Vec<Point> = views.collect();
            views.dedup();
            views
        };
        let segments = resolution.segments.iter().flat_map(|&[a, b]| {
            shifts(a[0], b[0], false).map(move |shift| [a, b].map(|[x, y]| [x - shift, y]))
        });
        let mut segments: Vec<[Point; 2]> = segments.collect();
        segments.dedup();
        let sources = local(&resolution.sources, resolution.everywhere);
        let probes = local(&resolution.probes, false);
        Self { resolution, shafts, period, sources, probes, segments, spots: Vec::new(), rough }
    }

    pub fn is_empty(&self) -> bool {
        self.sources.is_empty() && self.probes.is_empty() && self.segments.is_empty()
    }

    /// The distance from `at` to the nearest source, probe or segment.
    pub fn nearest(&self, at: Point) -> f64 {
        self.nearest_but_on(at, 0.0)
    }

    /// The same without the probes that are on it, to within `rounding`.
    pub fn nearest_but_on(&self, at: Point, rounding: f64) -> f64 {
        let probes = self.probes.iter().filter(|&&probe| distance(probe, at) >= rounding);
        let points = self.sources.iter().chain(probes).map(|&point| distance(point, at));
        let segments = self.segments.iter().map(|&[a, b]| to_segment(at, a, b));
        points.chain(segments).fold(f64::INFINITY, f64::min)
    }

    /// The error at a point is that of its own element, far above the error of the field as a
    /// whole. So the mesh is made finer around each probe than the `size` it would have otherwise.
    pub fn find_spots(&self, size: impl Fn(Point) -> f64) -> Vec<(Point, f64)> {
        // Of many probes close together, one stands for all.
        let key = |&(at, size): &(Point, f64)| {
            let step = size.log2().floor();
            (step as i64, at.map(|v| (2.0 * v / step.exp2()).floor() as i64))
        };
        let spot = |&probe: &Point| (probe, self.resolution.focus * size(probe));
        let mut spots: Vec<(Point, f64)> = self.probes.iter().map(spot).collect();
        spots.sort_by_key(key);
        spots.dedup_by_key(|spot| key(spot));
        spots
    }
}
