//! An operator on a discretisation, factored: S for each cell, Z(α)⁻¹ over the zone, and I + ΔS G.
//! None of it depends on the sources.

use crate::operator::PeriodicOperator;
use crate::spaces::Spaces;
use crate::zone::{RuleLimit, Zone};
use crate::{Half, SurfaceWave};
use blochscat_coupled::internal::{Coupling, End, Patch, Period};
use blochscat_coupled::{Error, Watch};
use blochscat_fem::internal::Operator;
use blochscat_fem::{Cell, Space};
use num_complex::Complex64;
use rayon::prelude::*;
use std::sync::Arc;

/// Up to so many distinct patches keep their factors. Of more, the few that hold a source or a probe
/// are condensed again when they are needed.
pub const FACTORED_PATCHES: usize = 16;

const NO_REACH: Error = Error::Mismatch("defects and sources other than plane waves need a reach");

/// What is asked of the modes and of the rule in α.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    /// The error allowed.
    pub tolerance: f64,
    /// The modes that the ends leave out fall by this much on their way there.
    pub fall: f64,
    /// The greatest distance along the surface between sources, defects and probes. `None` leaves
    /// the zone unsampled, which does for plane waves on a perfect grating.
    pub reach: Option<f64>,
    /// The bytes that the samples of the zone may take, and those for the factors of the defects.
    pub memory: [usize; 2],
    /// Whether fields or loads inside the patches are likely to be wanted.
    pub enters_patches: bool,
}

/// The condensed cells and the sampled zone.
pub struct Grating {
    pub(crate) period: Period,
    pub(crate) patches: Vec<Patch>,
    pub(crate) tolerance: f64,
    pub(crate) waves: Vec<SurfaceWave>,
    /// The x at which the defects begin and end. A leaky mode's power is taken there.
    pub(crate) extent: Option<[f64; 2]>,
    zone: Option<Zone>,
    coupling: Option<Coupling>,
}

impl Grating {
    /// Condenses the cells, samples the zone and couples the defects.
    #[doc(hidden)]
    pub fn of(
        spaces: &Spaces,
        operator: &PeriodicOperator,
        accuracy: Accuracy,
        watch: &dyn Watch,
    ) -> Result<Self, Error> {
        let Accuracy { tolerance, fall, reach, memory: [samples, factors], enters_patches } =
            accuracy;
        let ends = operator.ends(&spaces.plain, tolerance, fall)?;
        let inside = operator.inside();
        let period = match &spaces.subspace {
            Some(subspace) => Period::new(Cell::projected(subspace.clone(), &inside)?, ends),
            None => {
                let ends: Vec<End> = ends.into_par_iter().map(End::narrowed).collect();
                Period::new(End::cell(&ends, spaces.plain.clone(), &inside)?, ends)
            }
        };
        watch.check()?;
        let patch = |(kind, space): (usize, &Arc<Space>)| {
            watch.step()?;
            let first = spaces.patches.iter().find(|patch| patch.1 == kind);
            let shift = first.map_or(0.0, |(cells, _)| cells.start as f64 * period.length());
            let cell =
                End::cell(&period.ends, space.clone(), &Operator { shift, ..inside.clone() })?;
            let keeps = enters_patches && spaces.distinct.len() <= FACTORED_PATCHES;
            Ok(Arc::new(if keeps { cell } else { cell.without_factors() }))
        };
        let (zone, distinct) = rayon::join(
            || reach.map(|reach| Zone::sample(&period, tolerance, reach, samples, watch)),
            || spaces.distinct.par_iter().enumerate().map(patch).collect::<Result<Vec<_>, Error>>(),
        );
        let (distinct, (zone, waves)) = (distinct?, zone.transpose()?.unzip());
        let patches = spaces.patches.iter().cloned();
        let patches = Vec::from_iter(
            patches.map(|(cells, kind)| Patch { cells, cell: distinct[kind].clone() }),
        );
        let couple =
            |zone: &Zone| Coupling::new(&period, &patches, zone, tolerance, factors, watch);
        let coupling = zone.as_ref().filter(|_| !patches.is_empty()).map(couple).transpose()?;
        let (waves, extent) = (waves.unwrap_or_default(), operator.extent);
        Ok(Self { patches, zone, period, tolerance, coupling, waves, extent })
    }

    pub(crate) fn zone(&self) -> Result<&Zone, Error> {
        self.zone.as_ref().ok_or(NO_REACH)
    }

    /// The defects' system.
    pub(crate) fn coupling(&self) -> Result<&Coupling, Error> {
        self.coupling.as_ref().ok_or(NO_REACH)
    }

    /// The index of the end through which waves can leave for `half`, or come from there.
    pub(crate) fn open_end(&self, half: Half) -> Option<usize> {
        let index = half as usize;
        self.period.ends.get(index).is_some_and(|end| end.stack.radiates()).then_some(index)
    }

    /// The index of the end beyond which the height `y` lies.
    pub(crate) fn end_beyond(&self, y: f64) -> Option<usize> {
        self.period.ends.iter().position(|end| end.depth(y) > 0.0)
    }

    /// The index of the cell that holds `x`.
    pub(crate) fn cell_of(&self, x: f64) -> i64 {
        ((x - self.period.ends[0].origin[0]) / self.period.length()).round() as i64
    }

    /// The waves whose poles lie on the real axis, or within noise of it, in 0 < α < π/Λ. If the cell is
    /// not symmetric, those in the other half of the zone are waves of their own.
    pub fn surface_waves(&self) -> &[SurfaceWave] {
        &self.waves[..self.waves.partition_point(|wave| !wave.fades)]
    }

    /// Those, and then any leaky modes.
    #[doc(hidden)]
    pub fn waves(&self) -> &[SurfaceWave] {
        &self.waves
    }

    /// Every pole near [0, π/Λ]. Some may be listed twice.
    pub fn poles(&self) -> Vec<Complex64> {
        let panels = self.zone.iter().flat_map(Zone::distinct).flat_map(|zone| zone.half.panels());
        panels.flat_map(|panel| panel.poles().map(|offset| panel.branch() + offset)).collect()
    }

    /// The Wood anomalies in [0, π/Λ]: that of the cover, and that of the substrate.
    pub fn branch_points(&self) -> Vec<f64> {
        self.period.ends.iter().map(|end| end.lattice.branch_point()).collect()
    }

    /// An estimate of the error of the rule in α, and of what passes between many patches, for a
    /// load of unit size.
    pub fn rule_error(&self) -> f64 {
        let relayed = self.coupling.as_ref().map_or(0.0, Coupling::error);
        self.zone.as_ref().map_or(0.0, |zone| zone.error) + relayed
    }

    /// What kept the zone from being sampled further, if anything did.
    #[doc(hidden)]
    pub fn rule_cut_short_by(&self) -> Option<RuleLimit> {
        self.zone.as_ref()?.cut_short_by
    }

    /// The number of unknowns in all meshes.
    pub fn unknowns(&self) -> usize {
        let cells = self.patches.iter().map(|patch| &*patch.cell).chain([&*self.period.cell]);
        cells.map(Cell::unknowns).sum()
    }
}
