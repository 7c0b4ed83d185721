//! The field on the rims of all cells: load them, couple the defects, and read the result.
//!
//! The paper's solver and the adaptive one both go through here. They differ in their rule in α
//! and in what lights the perfect grating, which together are the [`Background`].

use crate::coupling::{Coupling, Patch};
use crate::green::{Green, Loads, Target};
use crate::period::Period;
use crate::{Complexes, Error};
use blochscat_fem::Cell;
use blochscat_linalg::Matrix;
use std::ops::Range;

/// The perfect grating, under the part of the light that is no local load.
pub trait Background: Sync {
    fn green(&self) -> Result<&dyn Green, Error>;

    /// Its field on the owned unknowns of each target.
    fn field(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error>;
}

pub struct Rims<'a, B> {
    pub period: &'a Period,
    pub patches: &'a [Patch],
    pub background: B,
    /// The loads on the perfect grating; after [`Self::couple`], those of the defects too.
    pub loads: Loads,
    /// For each patch, the load on its kept unknowns; after [`Self::couple`], the field there.
    pub on_patches: Vec<Complexes>,
    /// For each source, what the plain cells would take up where patches replace them.
    pub replaced_loss: Vec<f64>,
}

impl<'a, B: Background> Rims<'a, B> {
    /// No local loads yet, for `width` sources.
    pub fn new(period: &'a Period, patches: &'a [Patch], background: B, width: usize) -> Self {
        let zeros = |patch: &Patch| Matrix::zeros(patch.cell.schur().rows(), width);
        let on_patches = patches.iter().map(zeros).collect();
        let replaced_loss = vec![0.0; width];
        Self { period, patches, background, loads: Loads::default(), on_patches, replaced_loss }
    }

    /// The index of the patch that holds `cell`.
    pub fn patch(&self, cell: i64) -> Option<usize> {
        let index = self.patches.partition_point(|patch| patch.cells.end <= cell);
        self.patches.get(index).is_some_and(|patch| patch.cells.contains(&cell)).then_some(index)
    }

    /// The *tile* that holds `cell`: the cells of its patch, or else that cell alone.
    pub fn tile(&self, cell: i64) -> Range<i64> {
        self.patch(cell).map_or(cell..cell + 1, |patch| self.patches[patch].cells.clone())
    }

    /// The elements of that tile.
    pub fn cell(&self, cell: i64) -> &'a Cell {
        self.patch(cell).map_or(&self.period.cell, |patch| &self.patches[patch].cell)
    }

    /// Loads the kept unknowns of the tile that begins at the target's cell.
    pub fn load(&mut self, target: &Target, load: &Complexes) {
        let Some(patch) = self.patch(target.0) else { return self.load_plain(target, load) };
        for (j, &source) in target.1.iter().enumerate() {
            let sums = self.on_patches[patch].col_mut(source).iter_mut();
            sums.zip(load.col(j)).for_each(|(sum, value)| *sum += value);
        }
    }

    /// Loads a cell of the perfect grating, even if a patch takes its place.
    pub fn load_plain(&mut self, (cell, sources): &Target, load: &Complexes) {
        let [here, next] = self.period.fold(load);
        self.loads.add(*cell, sources, &here);
        self.loads.add(cell + 1, sources, &next);
    }

    /// Lets the defects respond to the background and to all loads so far.
    pub fn couple(&mut self, coupling: &Coupling) -> Result<(), Error> {
        let all: Vec<usize> = (0..self.on_patches.first().map_or(0, Matrix::cols)).collect();
        let field =
            self.owned(&coupling.cells().map(|cell| (cell, all.clone())).collect::<Vec<_>>())?;
        self.on_patches =
            coupling.solve(&field, &self.on_patches, &mut self.loads, &mut self.replaced_loss);
        Ok(())
    }

    /// The field of the perfect grating under all loads so far, on the targets' owned unknowns.
    fn owned(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        let mut fields = self.background.field(targets)?;
        if !self.loads.is_empty() {
            self.loads.add_response(self.background.green()?, targets, &mut fields);
        }
        Ok(fields)
    }

    /// That field on the kept unknowns of the targets' cells, even if a patch takes their place.
    pub fn kept_plain(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        let both = targets
            .iter()
            .flat_map(|(cell, sources)| [*cell, cell + 1].map(|c| (c, sources.clone())));
        let mut both: Vec<Target> = both.collect();
        both.sort_unstable();
        both.dedup();
        let owned = self.owned(&both)?;
        let kept = |target: &Target| {
            let [here, next] = [target.0, target.0 + 1].map(|cell| {
                &owned[both.partition_point(|(at, sources)| (*at, sources) < (cell, &target.1))]
            });
            self.period.unfold(here, |i, j| next[(i, j)])
        };
        Ok(targets.iter().map(kept).collect())
    }

    /// The field on the kept unknowns of the tiles that begin at the targets' cells.
    pub fn kept(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        let plain = targets.iter().filter(|target| self.patch(target.0).is_none());
        let mut plain = self.kept_plain(&plain.cloned().collect::<Vec<_>>())?.into_iter();
        let one = |(cell, sources): &Target| match self.patch(*cell).map(|i| &self.on_patches[i]) {
            Some(kept) => {
                Some(Matrix::from_fn(kept.rows(), sources.len(), |i, j| kept[(i, sources[j])]))
            }
            None => plain.next(),
        };
        Ok(targets.iter().filter_map(one).collect())
    }
}
