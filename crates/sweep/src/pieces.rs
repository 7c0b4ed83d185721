//! The pieces in which a plan's points are solved.
//!
//! They follow from the plan alone, so every way of dividing the work gives the same digits.

use crate::plan::{Axis, Key, Outcome, Plan};
use blochscat::internal::{Band, SharedMeshes};
use blochscat::side_by_side;
use blochscat_io::{Record, Series};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Points that are solved together.
pub struct Piece {
    pub points: Vec<usize>,
    pub sharing: Sharing,
}

pub enum Sharing {
    /// One solve, for several angles or else for one point; perhaps on the meshes of its neighbours.
    Solve(Option<Arc<SharedMeshes>>),
    /// A reduced model along the axis with this index. A point's digits do not depend on which
    /// others are due.
    Model(usize, Arc<Band>),
}

impl Plan<'_> {
    /// The distance between the points along the axis with this `index`.
    fn stride(&self, index: usize) -> usize {
        self.axes[index + 1..].iter().map(|axis| axis.values.len()).product()
    }

    /// The scenes along the axis with this `index`, through a `point`.
    pub(crate) fn series(
        &self,
        index: usize,
        point: usize,
        stop: &Arc<AtomicBool>,
    ) -> Option<Series<'_>> {
        let mut settings = self.settings(point);
        let (key, _) = settings.remove(index);
        self.file.series((&settings, key), &[], self.derivatives, stop).ok()
    }

    /// Those that have reduced models. Over angles they cost less than over wavelengths.
    fn modelled(&self) -> Vec<Piece> {
        let along = |(index, Axis { values, .. }): (usize, &Axis)| {
            let stride = self.stride(index);
            let firsts =
                (0..self.count()).filter(|point| (point / stride).is_multiple_of(values.len()));
            let row = |first: usize| {
                let series = self.series(index, first, &Arc::default());
                let bands = series.map_or(Vec::new(), |series| series.bands(values, self.many));
                Vec::from_iter(bands.into_iter().map(|band| Piece {
                    points: band.points().iter().map(|place| first + place * stride).collect(),
                    sharing: Sharing::Model(index, Arc::new(band)),
                }))
            };
            Vec::from_iter(side_by_side(firsts.collect(), row).into_iter().flatten())
        };
        let lights =
            self.axes.iter().enumerate().filter(|(_, axis)| !matches!(axis.key, Key::Parameter(_)));
        let mut lights = Vec::from_iter(lights.filter(|_| !self.is_direct));
        lights.sort_by_key(|(_, axis)| !axis.key.is_direction());
        lights.into_iter().map(along).find(|pieces| !pieces.is_empty()).unwrap_or_default()
    }

    /// The angles of one row share their factorisations, though in no fewer pieces than `fewest`.
    pub fn pieces(&self, fewest: usize) -> Vec<Piece> {
        let (Axis { key, values }, mut pieces) = (self.last(), self.modelled());
        let mut is_taken = vec![false; self.count()];
        pieces.iter().flat_map(|piece| &piece.points).for_each(|&point| is_taken[point] = true);
        let size = if *key == Key::Angle {
            values.len().div_ceil(fewest).min(self.file.most_angles())
        } else {
            1
        };
        let wavenumbers = Vec::from_iter(values.iter().filter_map(|&value| key.wavenumber(value)));
        for row in (0..self.count()).step_by(values.len()) {
            let rest = (row..row + values.len()).filter(|&point| !is_taken[point]);
            let meshes = SharedMeshes::along(&wavenumbers);
            pieces.extend(Vec::from_iter(rest).chunks(size).map(|points| Piece {
                points: points.to_vec(),
                sharing: Sharing::Solve(meshes.get(points[0] - row).cloned().flatten()),
            }));
        }
        pieces
    }

    /// Solves `pieces` side by side, and tells `done` the indices and the outcomes of a few points at a
    /// time. Once `stop` is raised, it tells no more.
    pub fn solve(
        &self,
        pieces: Vec<Piece>,
        stop: &Arc<AtomicBool>,
        done: impl Fn(Vec<(usize, Outcome)>) + Sync,
    ) {
        let is_stopped = || stop.load(Ordering::Relaxed);
        let tell = |outcomes: Vec<(usize, Outcome)>| {
            if !is_stopped() && !outcomes.is_empty() {
                done(outcomes);
            }
        };
        // The models come first, so that each gets as many threads as may be.
        let (mut modelled, mut direct) = (Vec::new(), Vec::new());
        for Piece { points, sharing } in pieces {
            match sharing {
                Sharing::Model(axis, band) => modelled.push((points, axis, band)),
                Sharing::Solve(meshes) => direct.push((points, meshes)),
            }
        }
        let left = side_by_side(modelled, |(points, axis, band)| {
            self.solve_band(points, (axis, &band), stop, &tell)
        });
        direct.extend(left.into_iter().flatten().map(|points| (points, None)));
        side_by_side(direct, |(points, meshes)| {
            let (mut settings, mut angles) = (self.settings(points[0]), Vec::new());
            if let Axis { key: Key::Angle, values } = self.last() {
                settings.pop();
                angles.extend(points.iter().map(|index| values[index % values.len()]));
            }
            if !is_stopped() {
                let outcomes =
                    self.file.solve_sharing(&settings, &angles, self.derivatives, stop, meshes);
                tell(points.into_iter().zip(outcomes).collect());
            }
        });
    }

    /// Solves those of `points` that the model can certify, and returns the others as they share solves.
    fn solve_band(
        &self,
        points: Vec<usize>,
        (axis, band): (usize, &Band),
        stop: &Arc<AtomicBool>,
        tell: &(impl Fn(Vec<(usize, Outcome)>) + Sync),
    ) -> Vec<Vec<usize>> {
        let (stride, count) = (self.stride(axis), self.axes[axis].values.len());
        let first = points[0] - points[0] / stride % count * stride;
        let point = |place: usize| first + place * stride;
        let places = Vec::from_iter(points.iter().map(|point| (point - first) / stride));
        let tell = |solved: Vec<(usize, Record)>| {
            tell(solved.into_iter().map(|(place, record)| (point(place), Ok(record))).collect());
        };
        let left = match self.series(axis, first, stop) {
            Some(series) => series.solve(band, &places, tell),
            None => places.into_iter().collect(),
        };
        if axis + 1 < self.axes.len() || self.last().key != Key::Angle || band.is_projected() {
            return left.into_iter().map(|place| vec![point(place)]).collect();
        }
        // The groups are those of the whole band, whichever of its points are due.
        let all = band.points();
        let groups = all.chunks(self.file.most_angles());
        let due = groups.filter(|some| some.iter().any(|place| left.contains(place)));
        due.map(|some| some.iter().copied().map(point).collect()).collect()
    }
}
