//! Everything that does not depend on the sources.

use super::SurfaceWave;
use super::zone::Zone;
use crate::Error;
use crate::coupling::Patch;
use crate::period::Period;
use crate::top::Top;
use blochscat_contour::adaptive::Settings;
use blochscat_dtn::{Lattice, Modal};
use blochscat_fem::{Cell, Space, Wall};
use blochscat_mesh::Mesh;
use num_complex::Complex64;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// A grating's meshes, and the accuracy asked of everything else.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Discretisation {
    /// The period and the wavenumber. With Λ = 2π, anomalies that should coincide do so exactly.
    pub lattice: Lattice,
    /// The condition on the wall.
    pub wall: Wall,
    /// The mesh of cell 0 without defects.
    pub plain: Mesh,
    /// Runs of cells with defects, from left to right, each meshed as if it began in cell 0.
    pub patches: Vec<(Range<i64>, Mesh)>,
    /// The polynomial degree of the elements.
    pub order: usize,
    /// The least height between the top and the wall or a source.
    pub gap: f64,
    /// The error allowed in the modes and in the rule in α.
    pub tolerance: f64,
    /// The greatest distance along the surface between sources, defects and probes.
    /// `None` leaves the zone unsampled, which does for plane waves on a perfect grating.
    pub reach: Option<f64>,
    /// The bytes that the samples of the zone may take.
    pub memory: usize,
}

impl Discretisation {
    /// A perfect, soft grating, for sources and probes within one period.
    pub fn new(lattice: Lattice, plain: Mesh, order: usize, gap: f64, tolerance: f64) -> Self {
        let (patches, reach) = (Vec::new(), Some(lattice.period()));
        Self {
            lattice,
            wall: Wall::Soft,
            plain,
            patches,
            order,
            gap,
            tolerance,
            reach,
            memory: 1 << 31,
        }
    }
}

/// The condensed cells and the sampled zone.
pub struct Grating {
    pub(super) period: Period,
    pub(super) patches: Vec<Patch>,
    pub(super) tolerance: f64,
    pub(super) gap: f64,
    zone: Option<Zone>,
}

impl Grating {
    /// Condenses the cells and samples the zone.
    pub fn new(discretisation: Discretisation) -> Result<Self, Error> {
        let Discretisation { lattice, wall, plain, patches, order, gap, tolerance, reach, memory } =
            discretisation;
        let top = Top::new(lattice, &plain, order, gap, tolerance)?;
        let condense = |mesh: Mesh| Cell::new(Space::new(mesh, order)?, lattice.wavenumber(), wall);
        let (top, plain) = rayon::join(|| top.narrowed(), || condense(plain));
        let period = Period::new(top.narrow(plain?), top, Arc::new(Modal));
        let sample = |reach: f64| {
            let mut settings =
                Settings::new(lattice.branch_point(), lattice.zone() / 2.0, 10.0 * tolerance);
            settings.reach = reach.max(lattice.period());
            let node_bytes = 16 * period.size * (period.size + 2 * period.top.highest + 1);
            settings.most_nodes = settings.most_nodes.min(memory / node_bytes);
            Zone::sample(&period, &settings)
        };
        let patch = |(cells, mesh): (Range<i64>, Mesh)| {
            Ok(Patch { cells, cell: period.top.narrow(condense(mesh)?) })
        };
        let (zone, patches) = rayon::join(
            || reach.map(sample).transpose(),
            || patches.into_par_iter().map(patch).collect::<Result<_, Error>>(),
        );
        Ok(Self { patches: patches?, zone: zone?, period, tolerance, gap })
    }

    pub(super) fn zone(&self) -> Result<&Zone, Error> {
        self.zone
            .as_ref()
            .ok_or(Error::Mismatch("defects and sources other than plane waves need a reach"))
    }

    pub(super) fn lattice(&self) -> &Lattice {
        &self.period.top.lattice
    }

    /// The index of the cell that holds `x`.
    pub(super) fn cell_of(&self, x: f64) -> i64 {
        ((x - self.period.top.origin[0]) / self.lattice().period()).round() as i64
    }

    /// The waves whose poles lie on the real axis, or within noise of it, in 0 < α < π/Λ.
    pub fn surface_waves(&self) -> &[SurfaceWave] {
        self.zone.as_ref().map_or(&[], |zone| &zone.waves)
    }

    /// Every pole near [0, π/Λ]. Some may be listed twice.
    pub fn poles(&self) -> Vec<Complex64> {
        let panels = self.zone.iter().flat_map(|zone| zone.half.panels());
        panels
            .flat_map(|panel| panel.poles())
            .map(|offset| self.lattice().branch_point() + offset)
            .collect()
    }

    /// An estimate of the error of the rule in α, for a load of unit size.
    pub fn rule_error(&self) -> f64 {
        self.zone.as_ref().map_or(0.0, |zone| zone.half.error())
    }

    /// The number of unknowns in all meshes.
    pub fn unknowns(&self) -> usize {
        self.patches
            .iter()
            .map(|patch| &patch.cell)
            .chain([&self.period.cell])
            .map(|cell| cell.space().size())
            .sum()
    }
}
