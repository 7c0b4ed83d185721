//! What varies on one discretisation: the wavenumber, the materials, and what lies beyond the meshes.

use blochscat_coupled::Error;
use blochscat_coupled::internal::{Both, End, Film, Flat, Reach, Stack};
use blochscat_dtn::{Lattice, Modal};
use blochscat_fem::internal::Operator;
use blochscat_fem::{Filling, Medium, Side, Space};
use num_complex::Complex64;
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

    fn stack(&self, wavenumber: f64, fillings: &[Filling]) -> Option<Stack> {
        let film = |&(region, thickness): &(usize, f64)| {
            Some(Film { region, medium: fillings.get(region)?.medium()?, thickness })
        };
        let layers = self.layers.iter().map(film).collect::<Option<_>>()?;
        let behind = (*fillings.get(self.behind)?, self.behind);
        Some(Stack::new(wavenumber, layers, behind, Arc::new(Modal)))
    }

    /// The structure that has nothing but this under its cover.
    #[doc(hidden)]
    pub fn flat(&self, wavenumber: f64, fillings: &[Filling]) -> Option<Flat> {
        Flat::new(fillings.first()?.medium()?, self.stack(wavenumber, fillings)?).ok()
    }
}

/// What each region does at one k and one γ.
#[derive(Debug, Clone)]
pub struct Equation {
    /// In the meshes.
    pub inside: Operator,
    /// In flat layers and behind them: the fillings for the scalar field, or those for E and for H.
    pub beyond: Vec<Vec<Filling>>,
    /// k in vacuum, which may be complex.
    pub wavenumber: Complex64,
    /// For each region, the [slack](Both::slack) of an end that borders on it, if there are two
    /// components.
    pub slacks: Vec<f64>,
}

impl Equation {
    /// That of a scalar field with these `fillings`.
    pub fn scalar(wavenumber: f64, fillings: &[Filling]) -> Self {
        let (inside, beyond) = (Operator::scalar(wavenumber, fillings), vec![fillings.to_vec()]);
        Self { inside, beyond, wavenumber: wavenumber.into(), slacks: Vec::new() }
    }

    fn both(&self, exterior: &Exterior) -> Option<Both> {
        let first = exterior.layers.first().map_or(exterior.behind, |layer| layer.0);
        Some(Both {
            stack: exterior.stack(self.inside.wavenumber, self.beyond.get(1)?)?,
            axial: self.inside.axial.into(),
            wavenumber: self.wavenumber,
            slack: self.slacks[first],
        })
    }
}

/// The equation, in the meshes and beyond them.
#[derive(Debug, Clone)]
pub struct PeriodicOperator {
    /// The period and the wavenumber in vacuum. With Λ = 2π, anomalies that should coincide do so
    /// exactly.
    pub lattice: Lattice,
    /// At that wavenumber.
    pub equation: Equation,
    /// What lies above the top, and below the bottom if the meshes have one.
    pub exteriors: Vec<Exterior>,
    /// The x at which the defects begin and end.
    pub extent: Option<[f64; 2]>,
    /// The lowest and the highest y of any interface.
    pub heights: [f64; 2],
    /// What takes its place, if it is continued from here to a complex k. Those fillings hold the
    /// ratio of the two k, and serve only a perfect grating at one α.
    pub continued: Option<Equation>,
}

impl PeriodicOperator {
    /// The equation within the meshes.
    pub(crate) fn inside(&self) -> Operator {
        self.continued.as_ref().unwrap_or(&self.equation).inside.clone()
    }

    /// The ends of the `plain` cell, for this `tolerance`. The modes that they leave out `fall` by
    /// so much.
    pub(crate) fn ends(&self, plain: &Space, tolerance: f64, fall: f64) -> Result<Vec<End>, Error> {
        let (period, wavenumber) = (self.lattice.period(), self.lattice.wavenumber());
        if self.exteriors.len() != 1 + usize::from(!plain.mesh().bottom().is_empty()) {
            return Err(Error::Mismatch("each open end of the mesh needs one exterior"));
        }
        let stacks: Option<Vec<Stack>> = self
            .exteriors
            .iter()
            .map(|exterior| exterior.stack(wavenumber, &self.equation.beyond[0]))
            .collect();
        let stacks =
            stacks.ok_or(Error::Mismatch("an exterior needs regions that are given as media"))?;
        // With a large γ no wave may run in it.
        if stacks[0].behind.is_lossy() || stacks[0].behind.wall().is_some() {
            return Err(Error::Mismatch("the cover must be a lossless medium"));
        }
        // A wall has no modes of its own, and borrows those of the cover.
        let lattice = |stack: &Stack| {
            let medium = stack.behind.medium().or(stacks[0].behind.medium());
            Lattice::in_medium(period, wavenumber * medium.unwrap_or(Medium::VACUUM).index)
        };
        let lattices = stacks.iter().map(lattice).collect::<Result<Vec<_>, _>>()?;
        let aligned = |end: usize| lattices.iter().fold(lattices[end], Lattice::aligned_with);
        let end = |(index, (stack, side)): (usize, (Stack, Side))| {
            let (Exterior { gap, fastest, .. }, lattice) = (&self.exteriors[index], aligned(index));
            let fastest = fastest.max(if stack.radiates() { lattice.wavenumber() } else { 1e-9 });
            let (fastest, branch) = (Lattice::new(period, fastest)?, aligned(0).branch_point());
            let crest = [self.heights[1], -self.heights[0]][index];
            let reach = Reach { crest, fastest, gap: *gap, tolerance, fall, branch };
            let there = self
                .continued
                .as_ref()
                .and_then(|there| self.exteriors[index].stack(wavenumber, &there.beyond[0]));
            let behind = there.as_ref().and_then(|stack| stack.behind.medium());
            let lattice =
                behind.map_or(lattice, |medium| lattice.continued_to(wavenumber * medium.index));
            let stack = there.unwrap_or(stack);
            let mut end = End::new(side, plain.mesh(), plain.order(), lattice, stack, reach)?;
            end.both =
                self.continued.as_ref().unwrap_or(&self.equation).both(&self.exteriors[index]);
            Ok(end)
        };
        stacks.into_iter().zip([Side::Top, Side::Bottom]).enumerate().map(end).collect()
    }
}
