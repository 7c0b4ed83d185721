//! Everything that does not depend on the sources.

use super::zone::{RuleLimit, Zone};
use super::{Discretisation, Half, SurfaceWave};
use crate::coupling::{Coupling, Patch, kinds};
use crate::end::End;
use crate::period::Period;
use crate::{Error, Watch};
use blochscat_fem::{Cell, Space};
use blochscat_mesh::Mesh;
use num_complex::Complex64;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Up to so many distinct patches keep their factors. Of more, the few that hold a source or a probe
/// are condensed again when they are needed.
pub const FACTORED_PATCHES: usize = 16;

/// The condensed cells and the sampled zone.
pub struct Grating {
    pub(super) period: Period,
    pub(super) patches: Vec<Patch>,
    pub(super) tolerance: f64,
    zone: Option<Zone>,
    coupling: OnceLock<Coupling>,
}

impl Grating {
    /// Condenses the cells and samples the zone.
    pub fn new(discretisation: Discretisation) -> Result<Self, Error> {
        Self::condensed(discretisation, &())
    }

    /// The same under a `watch`. It also couples the defects, which is otherwise done when needed.
    pub fn watched(discretisation: Discretisation, watch: &dyn Watch) -> Result<Self, Error> {
        let grating = Self::condensed(discretisation, watch)?;
        if !grating.patches.is_empty() {
            grating.coupling(watch)?;
        }
        Ok(grating)
    }

    fn condensed(discretisation: Discretisation, watch: &dyn Watch) -> Result<Self, Error> {
        let (ends, fillings) = (discretisation.ends()?, discretisation.fillings());
        let Discretisation { lattice, plain, patches, order, tolerance, reach, memory, .. } =
            discretisation;
        let condense =
            |mesh: Mesh| Cell::filled(Space::new(mesh, order)?, lattice.wavenumber(), &fillings);
        let (ends, plain): (Vec<End>, _) =
            rayon::join(|| ends.into_iter().map(End::narrowed).collect(), || condense(plain));
        watch.check()?;
        let narrow =
            |ends: &[End], cell: Cell| ends.iter().fold(cell, |cell, end| end.narrow(cell));
        let period = Period::new(narrow(&ends, plain?), ends);

        let (firsts, kinds) = kinds(&patches, |a, b| a.1 == b.1);
        let (cells, meshes): (Vec<Range<i64>>, Vec<Mesh>) = patches.into_iter().unzip();
        let meshes =
            meshes.into_iter().enumerate().filter(|own| firsts.binary_search(&own.0).is_ok());
        let meshes: Vec<Mesh> = meshes.map(|own| own.1).collect();
        let patch = |mesh: Mesh| {
            watch.step()?;
            let cell = narrow(&period.ends, condense(mesh)?);
            Ok(Arc::new(if firsts.len() > FACTORED_PATCHES {
                cell.without_factors()
            } else {
                cell
            }))
        };
        let (zone, distinct) = rayon::join(
            || {
                reach
                    .map(|reach| Zone::sample(&period, tolerance, reach, memory, watch))
                    .transpose()
            },
            || meshes.into_par_iter().map(patch).collect::<Result<Vec<_>, Error>>(),
        );
        let (distinct, zone) = (distinct?, zone?);
        let patches = cells.into_iter().zip(kinds);
        let patches = patches.map(|(cells, kind)| Patch { cells, cell: distinct[kind].clone() });
        Ok(Self { patches: patches.collect(), zone, period, tolerance, coupling: OnceLock::new() })
    }

    pub(super) fn zone(&self) -> Result<&Zone, Error> {
        self.zone
            .as_ref()
            .ok_or(Error::Mismatch("defects and sources other than plane waves need a reach"))
    }

    /// The defects' system. It is factored once, for every solution that needs it.
    pub(super) fn coupling(&self, watch: &dyn Watch) -> Result<&Coupling, Error> {
        if let Some(coupling) = self.coupling.get() {
            return Ok(coupling);
        }
        // Built outside the lock: a thread that waits in a product may take up a task that needs it.
        let built =
            Coupling::new(&self.period, &self.patches, self.zone()?, self.tolerance, watch)?;
        Ok(self.coupling.get_or_init(|| built))
    }

    /// The index of the end through which waves can leave for `half`, or come from there.
    pub(super) fn open_end(&self, half: Half) -> Option<usize> {
        let index = half as usize;
        self.period.ends.get(index).is_some_and(|end| end.stack.radiates()).then_some(index)
    }

    /// The index of the end beyond which the height `y` lies.
    pub(super) fn end_beyond(&self, y: f64) -> Option<usize> {
        self.period.ends.iter().position(|end| end.depth(y) > 0.0)
    }

    /// The index of the cell that holds `x`.
    pub(super) fn cell_of(&self, x: f64) -> i64 {
        ((x - self.period.ends[0].origin[0]) / self.period.length()).round() as i64
    }

    /// The waves whose poles lie on the real axis, or within noise of it, in 0 < α < π/Λ.
    pub fn surface_waves(&self) -> &[SurfaceWave] {
        self.zone.as_ref().map_or(&[], |zone| &zone.waves)
    }

    /// Every pole near [0, π/Λ]. Some may be listed twice.
    pub fn poles(&self) -> Vec<Complex64> {
        let panels = self.zone.iter().flat_map(|zone| zone.half.panels());
        panels.flat_map(|panel| panel.poles().map(|offset| panel.branch() + offset)).collect()
    }

    /// The Wood anomalies in [0, π/Λ]: that of the cover, and that of the substrate.
    pub fn branch_points(&self) -> Vec<f64> {
        self.period.ends.iter().map(|end| end.lattice.branch_point()).collect()
    }

    /// An estimate of the error of the rule in α, and of what passes between many patches, for a load of unit size.
    pub fn rule_error(&self) -> f64 {
        let relayed = self.coupling.get().map_or(0.0, Coupling::error);
        self.zone.as_ref().map_or(0.0, |zone| zone.half.error()) + relayed
    }

    /// What kept the zone from being sampled further, if anything did.
    pub fn rule_cut_short_by(&self) -> Option<RuleLimit> {
        self.zone.as_ref()?.cut_short_by
    }

    /// The number of unknowns in all meshes.
    pub fn unknowns(&self) -> usize {
        self.patches
            .iter()
            .map(|patch| &*patch.cell)
            .chain([&self.period.cell])
            .map(Cell::unknowns)
            .sum()
    }
}
