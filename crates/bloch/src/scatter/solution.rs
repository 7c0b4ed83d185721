//! The sources' loads, and the defects' response to them.

use super::Grating;
use super::inside::{Seen, Split};
use super::plane::Response;
use super::sweep::{Rows, Sweep};
use crate::coupling::{Coupling, Patch};
use crate::green::{Loads, Target};
use crate::{Complexes, Error};
use blochscat_fem::Cell;
use blochscat_incident::{Descending, PointSource};
use blochscat_linalg::Matrix;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// A source's own field is taken out to this many periods on either side of it.
const SPLIT: f64 = 0.45;

/// What lights the grating.
#[derive(Clone)]
#[non_exhaustive]
pub enum Source {
    /// A point source, above the top or below it, but clear of it.
    Point(PointSource),
    /// A beam, or another wave from above.
    Wave(Arc<dyn Descending>),
    /// A plane wave, at an angle in radians from the normal.
    Plane(f64),
}

/// The fields of some sources on a grating.
pub struct Solution<'a> {
    pub(super) grating: &'a Grating,
    pub(super) patches: &'a [Patch],
    pub(super) sources: &'a [Source],
    /// For each plane wave, the perfect grating's response.
    pub(super) planes: Vec<Option<Response>>,
    /// By the first cell of their region.
    pub(super) splits: BTreeMap<i64, Split>,
    /// The loads of the point sources inside and of the defects.
    pub(super) loads: Loads,
    /// The field on each patch's kept unknowns.
    pub(super) kept: Vec<Complexes>,
}

impl Grating {
    /// Solves for all `sources` with one factorisation.
    pub fn solve_for<'a>(&'a self, sources: &'a [Source]) -> Result<Solution<'a>, Error> {
        Solution::new(self, &self.patches, sources)
    }

    /// The same on the perfect grating.
    pub fn solve_without_defects<'a>(
        &'a self,
        sources: &'a [Source],
    ) -> Result<Solution<'a>, Error> {
        Solution::new(self, &[], sources)
    }
}

impl<'a> Solution<'a> {
    fn new(
        grating: &'a Grating,
        patches: &'a [Patch],
        sources: &'a [Source],
    ) -> Result<Self, Error> {
        let plane = |source: &Source| {
            if let Source::Plane(angle) = source { Some(grating.response(*angle)) } else { None }
        };
        let planes = sources.par_iter().map(plane).collect();
        let mut solution = Self {
            grating,
            patches,
            sources,
            planes,
            splits: BTreeMap::new(),
            loads: Loads::default(),
            kept: Vec::new(),
        };
        let couple = || {
            (!patches.is_empty()).then(|| Coupling::new(&grating.period, patches, grating.zone()?))
        };
        let (coupling, splits) = rayon::join(couple, || solution.split());
        for (&cell, split) in splits
            .iter()
            .filter(|(cell, _)| patches.iter().all(|patch| !patch.cells.contains(cell)))
        {
            let [own, next] = grating.period.fold(&split.load.kept);
            solution.loads.add(cell, &split.sources, &own);
            solution.loads.add(cell + 1, &split.sources, &next);
        }
        if let Some(coupling) = coupling.transpose()? {
            let all = solution.all();
            let direct = |patch: &Patch| {
                let mut load = Matrix::zeros(patch.cell.schur().rows(), all.len());
                if let Some(split) = splits.get(&patch.cells.start) {
                    split.sources.iter().enumerate().for_each(|(j, &source)| {
                        load.col_mut(source).copy_from_slice(split.load.kept.col(j))
                    });
                }
                load
            };
            let background = solution
                .owned(&coupling.cells().map(|cell| (cell, all.clone())).collect::<Vec<_>>())?;
            solution.kept = coupling.solve(
                &background,
                &patches.iter().map(direct).collect::<Vec<_>>(),
                &mut solution.loads,
            );
        }
        solution.splits = splits;
        Ok(solution)
    }

    pub(super) fn all(&self) -> Vec<usize> {
        (0..self.sources.len()).collect()
    }

    /// The source, if it comes down on the top.
    pub(super) fn descending(&self, source: usize) -> Option<&dyn Descending> {
        match &self.sources[source] {
            Source::Point(point) if point.centre()[1] > self.grating.period.top.origin[1] => {
                Some(point)
            }
            Source::Wave(wave) => Some(&**wave),
            _ => None,
        }
    }

    /// The patch that holds `cell`, or else that cell alone: its cells, and its index if a patch.
    pub(super) fn region(&self, cell: i64) -> (Range<i64>, Option<usize>) {
        let patch = self.patches.iter().position(|patch| patch.cells.contains(&cell));
        (patch.map_or(cell..cell + 1, |patch| self.patches[patch].cells.clone()), patch)
    }

    pub(super) fn cell(&self, cell: i64) -> &Cell {
        self.region(cell).1.map_or(&self.grating.period.cell, |patch| &self.patches[patch].cell)
    }

    fn split(&self) -> BTreeMap<i64, Split> {
        let (grating, lattice) = (self.grating, self.grating.lattice());
        let mut regions: BTreeMap<i64, Vec<Seen>> = BTreeMap::new();
        for (index, source) in
            self.sources.iter().enumerate().filter(|(index, _)| self.descending(*index).is_none())
        {
            let Source::Point(source) = source else { continue };
            let [first, last] = [-SPLIT, SPLIT].map(|step| {
                self.region(grating.cell_of(source.centre()[0] + step * lattice.period())).0.start
            });
            for start in [first].into_iter().chain((last != first).then_some(last)) {
                let source = source.seen_from(start as f64 * lattice.period());
                regions.entry(start).or_default().push(Seen {
                    index,
                    source,
                    shared: [start != first, start != last],
                });
            }
        }
        regions
            .into_par_iter()
            .map(|(start, seen)| (start, Split::new(self.cell(start), lattice.wavenumber(), &seen)))
            .collect()
    }

    /// The field of the perfect grating under all loads so far, on the targets' own unknowns.
    pub(super) fn owned(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        let (grating, period) = (self.grating, &self.grating.period);
        let mut fields: Vec<Complexes> =
            targets.iter().map(|target| Matrix::zeros(period.size, target.1.len())).collect();
        let mut falling: Vec<usize> =
            targets.iter().flat_map(|target| &target.1).copied().collect();
        falling.sort_unstable();
        falling.dedup();
        if !self.loads.of(&falling).is_empty() {
            self.loads.add_response(grating.zone()?, targets, &mut fields);
        }
        falling.retain(|&source| self.descending(source).is_some());
        let mut from_above = Matrix::zeros(0, 0);
        if !falling.is_empty() {
            let [x, y] = period.top.origin;
            let points: Vec<_> = targets
                .iter()
                .map(|target| [x + target.0 as f64 * grating.lattice().period(), y])
                .collect();
            from_above = Sweep::new(self, &falling, false, &points)?.sum(Rows::Own, |batch| {
                let phase = |f: usize, t: usize| {
                    batch.nodes[f].weight * period.phase(batch.nodes[f].alpha, targets[t].0)
                };
                batch.values.times(&Matrix::from_fn(batch.nodes.len(), targets.len(), phase))
            });
        }
        for (t, ((cell, sources), field)) in targets.iter().zip(&mut fields).enumerate() {
            for (j, &source) in sources.iter().enumerate() {
                let (factor, values) = match (&self.planes[source], falling.binary_search(&source))
                {
                    (Some(plane), _) => (
                        plane.incoming(grating)[0] * period.phase(plane.alpha, *cell),
                        plane.field.data(),
                    ),
                    (None, Ok(position)) => {
                        (1.0.into(), &from_above.col(t)[position * period.size..][..period.size])
                    }
                    _ => continue,
                };
                field
                    .col_mut(j)
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += factor * value);
            }
        }
        Ok(fields)
    }
}
