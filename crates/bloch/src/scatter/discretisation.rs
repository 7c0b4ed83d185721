//! What a [`Grating`](super::Grating) is made from.

use crate::Error;
use crate::end::{End, Reach};
use crate::stack::{Layer, Stack};
use blochscat_dtn::{Lattice, Modal};
use blochscat_fem::{Filling, Medium, Side, Wall};
use blochscat_mesh::Mesh;
use std::ops::Range;
use std::sync::Arc;

/// What lies beyond the top or the bottom of the meshes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exterior {
    /// Flat layers, from the mesh outwards: each one's region and thickness. No beam and no point
    /// source may come in through them.
    pub layers: Vec<(usize, f64)>,
    /// The region behind them: a half-space, or below them a flat wall.
    pub behind: usize,
    /// The least height between this end of the mesh and a source or anything that is not flat.
    pub gap: f64,
    /// The largest wavenumber along the surface of a wave that can run out there.
    pub fastest: f64,
}

impl Exterior {
    /// A half-space with no layers.
    pub fn new(behind: usize, gap: f64, fastest: f64) -> Self {
        Self { layers: Vec::new(), behind, gap, fastest }
    }
}

/// A grating's meshes, and the accuracy asked of everything else.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Discretisation {
    /// The period and the wavenumber in vacuum. With Λ = 2π, anomalies that should coincide do so exactly.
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
    /// What each region of the meshes is. If there are none, one medium lies above `wall`.
    pub fillings: Vec<Filling>,
    /// What lies above the top, and below the bottom if the meshes have one. If there are none,
    /// that medium goes on above the top, and `gap` applies.
    pub exteriors: Vec<Exterior>,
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
            fillings: Vec::new(),
            exteriors: Vec::new(),
        }
    }

    pub(super) fn fillings(&self) -> Vec<Filling> {
        match self.fillings.is_empty() {
            true => vec![Filling::Medium(Medium::VACUUM), Filling::Wall(self.wall)],
            false => self.fillings.clone(),
        }
    }

    pub(super) fn ends(&self) -> Result<Vec<End>, Error> {
        let (period, wavenumber) = (self.lattice.period(), self.lattice.wavenumber());
        let (fillings, bare) = (self.fillings(), [Exterior::new(Mesh::OPEN, self.gap, wavenumber)]);
        let exteriors = if self.exteriors.is_empty() { &bare[..] } else { &self.exteriors };
        if exteriors.len() != 1 + usize::from(!self.plain.bottom().is_empty()) {
            return Err(Error::Mismatch("each open end of the mesh needs one exterior"));
        }
        let unknown = Error::Mismatch("an exterior needs regions that are given as media");
        let stack = |exterior: &Exterior| {
            let layer = |&(region, thickness): &(usize, f64)| {
                Some(Layer { region, medium: fillings.get(region)?.medium()?, thickness })
            };
            let layers = exterior.layers.iter().map(layer).collect::<Option<_>>()?;
            let behind = (exterior.behind, *fillings.get(exterior.behind)?);
            Some(Stack { wavenumber, layers, behind, dtn: Arc::new(Modal) })
        };
        let stacks: Vec<Stack> =
            exteriors.iter().map(stack).collect::<Option<_>>().ok_or(unknown)?;
        if !stacks[0].radiates() {
            return Err(Error::Mismatch("the cover must be a lossless medium"));
        }
        // A wall has no modes of its own, and borrows those of the cover.
        let lattice = |stack: &Stack| {
            let medium = stack.behind.1.medium().or(stacks[0].behind.1.medium());
            Lattice::in_medium(period, wavenumber * medium.unwrap_or(Medium::VACUUM).index)
        };
        let lattices = stacks.iter().map(lattice).collect::<Result<Vec<_>, _>>()?;
        let aligned = |own: &Lattice| lattices.iter().fold(*own, Lattice::aligned_with);
        let end = |(index, stack): (usize, &Stack)| {
            let (Exterior { gap, fastest, .. }, lattice) =
                (&exteriors[index], aligned(&lattices[index]));
            let reach = Reach {
                fastest: Lattice::new(
                    period,
                    fastest.max(if stack.radiates() { lattice.wavenumber() } else { 1e-9 }),
                )?,
                gap: *gap,
                tolerance: self.tolerance,
                branch: aligned(&lattices[0]).branch_point(),
            };
            End::new(
                [Side::Top, Side::Bottom][index],
                &self.plain,
                self.order,
                lattice,
                stack.clone(),
                reach,
            )
        };
        stacks.iter().enumerate().map(end).collect()
    }
}
