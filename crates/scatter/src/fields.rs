//! The fields of some sources: u = u₀ + G f on the rims, and from there inside each cell.
//!
//! u₀ is the perfect grating's response to light from afar. f holds the loads of point sources in the
//! meshes, and the defects' response to both.

use crate::inside::{Seen, Split};
use crate::integral::Integral;
use crate::lighting::{Drive, Lighting};
use crate::variation::Varied;
use crate::{Grating, Source};
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, Patch, Rims, Target};
use blochscat_fem::{Coefficients, Medium};
use blochscat_incident::Descending;
use blochscat_mesh::Point;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A source's own field is taken out to this many periods on either side of it. Just under a half
/// keeps it far from every side that is loaded, with two cells at most.
const SPLIT: f64 = 0.45;

/// The fields of some sources on a grating.
pub struct Fields<'a> {
    pub(crate) grating: &'a Grating,
    pub(crate) sources: &'a [Source],
    pub(crate) rims: Rims<'a, Lighting<'a>>,
    /// By the first cell of their tile.
    pub(crate) splits: BTreeMap<i64, Split>,
    pub(crate) varied: Option<Varied<'a>>,
}

impl Grating {
    /// Solves for all `sources` with one factorisation.
    pub fn solve_for<'a>(&'a self, sources: &'a [Source]) -> Result<Fields<'a>, Error> {
        Fields::new(&self.patches, sources, Lighting::new(self, sources)?, None)
    }

    /// The same on the perfect grating.
    pub fn solve_without_defects<'a>(&'a self, sources: &'a [Source]) -> Result<Fields<'a>, Error> {
        Fields::new(&[], sources, Lighting::new(self, sources)?, None)
    }
}

impl<'a> Fields<'a> {
    pub(crate) fn new(
        patches: &'a [Patch],
        sources: &'a [Source],
        lighting: Lighting<'a>,
        varied: Option<Varied<'a>>,
    ) -> Result<Self, Error> {
        let fields = Self::unloaded(patches, sources, lighting, varied);
        let splits = fields.split();
        fields.loaded(splits)
    }

    /// Before any load inside the meshes, and before the defects respond.
    pub(crate) fn unloaded(
        patches: &'a [Patch],
        sources: &'a [Source],
        lighting: Lighting<'a>,
        varied: Option<Varied<'a>>,
    ) -> Self {
        let grating = lighting.grating;
        let mut rims = Rims::new(&grating.period, patches, lighting, sources.len());
        for (index, load) in rims.on_patches.iter_mut().enumerate() {
            let rates = varied.iter().filter_map(|varied| varied.on_patch(index));
            rates.for_each(|rate| *load += rate);
        }
        Self { grating, sources, rims, splits: BTreeMap::new(), varied }
    }

    pub(crate) fn loaded(mut self, splits: BTreeMap<i64, Split>) -> Result<Self, Error> {
        for (&cell, split) in &splits {
            self.rims.load(&(cell, split.sources.clone()), &split.load.kept);
        }
        if !self.rims.patches.is_empty() {
            self.rims.couple(self.grating.coupling()?)?;
        }
        Ok(Self { splits, ..self })
    }

    /// The number of sources.
    pub fn count(&self) -> usize {
        self.sources.len()
    }

    pub(crate) fn all(&self) -> Vec<usize> {
        (0..self.sources.len()).collect()
    }

    pub(crate) fn lighting(&self) -> &Lighting<'a> {
        &self.rims.background
    }

    /// Prepares to integrate all that `sources` send out, for `places` or else for its square.
    pub(crate) fn integral(
        &self,
        sources: &[usize],
        places: &[Point],
    ) -> Result<Integral<'_>, Error> {
        self.lighting().integral(&self.rims.loads, sources, places)
    }

    /// The first cell of the tile that holds `x`, and the shift from that tile's x to the true x.
    pub(crate) fn tile_at(&self, x: f64) -> (i64, f64) {
        let start = self.rims.tile(self.grating.cell_of(x)).start;
        (start, start as f64 * self.grating.period.length())
    }

    /// The medium that a point source lies in.
    pub(crate) fn medium_of(&self, source: usize) -> Option<Medium> {
        let Source::Point(point) = &self.sources[source] else { return None };
        if let Some(shining) = self.lighting().spectrum(source) {
            return self.grating.period.ends[shining.end].stack.behind.medium();
        }
        let [x, y] = point.centre();
        let (start, shift) = self.tile_at(x);
        let cell = self.rims.cell(start);
        cell.medium(cell.space().region(cell.space().locate([x - shift, y])))
    }

    fn split(&self) -> BTreeMap<i64, Split> {
        let period = &self.grating.period;
        let mut tiles: BTreeMap<i64, Vec<Seen>> = BTreeMap::new();
        for (index, drive) in self.lighting().drives.iter().enumerate() {
            let (Drive::Inside(source), Some(medium)) = (drive, self.medium_of(index)) else {
                continue;
            };
            let [first, last] = [-SPLIT, SPLIT]
                .map(|step| self.tile_at(source.centre()[0] + step * period.length()));
            for tile in [first].into_iter().chain((last != first).then_some(last)) {
                let (source, shared) = (source.seen_from(tile.1), [tile != first, tile != last]);
                tiles.entry(tile.0).or_default().push(Seen { index, source, medium, shared });
            }
        }
        let split =
            |(start, seen)| (start, Split::new(self.rims.cell(start), period.wavenumber(), seen));
        tiles.into_par_iter().map(split).collect()
    }

    /// The unknowns inside a tile. For a source that is split off there, they hold v + L in its
    /// own medium.
    pub(crate) fn extend(
        &self,
        (start, sources): &Target,
        kept: &Complexes,
        wanted: impl Iterator<Item = usize>,
    ) -> Coefficients {
        let cell = self.rims.cell(*start);
        let inside = match self.splits.get(start) {
            Some(split) => split.load.inside.columns(&split.positions(sources)),
            None => self
                .varied_inside(*start, sources)
                .unwrap_or_else(|| Coefficients::zeros(cell.size(), sources.len())),
        };
        cell.extend(inside, kept, wanted)
    }
}
