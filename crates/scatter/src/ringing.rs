//! What a structure answers to fixed loads F of white noise: the matrix H = Fᵀ A⁻¹ F.
//!
//! A is the whole discrete operator, so the poles of H in k are the resonances and nothing else.
//! Noise excites each mode by its share of energy in the loaded meshes, however dark the mode is.

use crate::bordered::Bordered;
use crate::inside::Split;
use crate::lighting::{Drive, Lighting};
use crate::operator::PeriodicOperator;
use crate::spaces::Spaces;
use crate::{Fields, Grating, Source};
use blochscat_coupled::Error;
use blochscat_coupled::internal::Complexes;
use blochscat_dtn::Alpha;
use blochscat_fem::internal::WhiteLoad;
use blochscat_fem::{Cell, Coefficients, Load};
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::TAU;

/// Draws of noise: in every patch, or in every cell of a grating that has none.
pub struct Noise {
    /// For each kind of patch, or for the plain cell.
    loads: Vec<Coefficients>,
    /// Each patch's kind, and the phase that it gives each draw, so that equal patches differ.
    patches: Vec<(usize, Vec<Complex64>)>,
}

impl Noise {
    /// It has the strength that suits `operator`.
    pub fn new(spaces: &Spaces, operator: &PeriodicOperator, draws: usize) -> Self {
        let (inside, mut random) = (operator.inside(), fastrand::Rng::with_seed(0));
        let plain = spaces.distinct.is_empty().then_some(&spaces.plain);
        let loaded = spaces.distinct.iter().chain(plain);
        let mut phases = || Vec::from_iter((0..draws).map(|_| Complex64::cis(TAU * random.f64())));
        Self {
            loads: loaded.map(|space| WhiteLoad::draw(space, &inside, draws)).collect(),
            patches: spaces.patches.iter().map(|&(_, kind)| (kind, phases())).collect(),
        }
    }
}

/// Noise in a cell whose kept unknowns are zero.
struct Clamped {
    /// It is condensed to this, and reads the field of the kept unknowns by this.
    load: Complexes,
    reading: Complexes,
    /// Its part of H.
    work: Complexes,
}

fn clamped(cell: &Cell, noise: &Coefficients) -> Clamped {
    let (Load { kept, inside, .. }, all) =
        (cell.condense(noise.clone()), Vec::from_iter(0..cell.size()));
    let field = cell.extend(inside, &Matrix::zeros(kept.rows(), kept.cols()), 0..all.len());
    let reading = if cell.is_symmetric() { kept.clone() } else { cell.tested(noise.clone()) };
    Clamped { load: kept, reading, work: noise.get(&all).transpose_times(&field.get(&all)) }
}

fn turned(values: &Complexes, phases: &[Complex64]) -> Complexes {
    Matrix::from_fn(values.rows(), values.cols(), |i, j| values[(i, j)] * phases[j])
}

impl Grating {
    /// H, for the defects; or if there are none, for noise that repeats with the phase of `alpha`.
    #[doc(hidden)]
    pub fn ringing(&self, noise: &Noise, alpha: f64) -> Result<Complexes, Error> {
        let (period, alpha) = (&self.period, Alpha::from(alpha));
        if self.patches.is_empty() {
            let Clamped { load, reading, work: mut sum } = clamped(&period.cell, &noise.loads[0]);
            let system = Bordered::new(period, alpha, period.ports(alpha), Complex64::ZERO);
            let field = period.unfold_at(alpha, &system.on_rim(&period.fold_at(alpha, &load)));
            sum += &reading.transpose_times(&field);
            return Ok(sum);
        }
        let of_kind = |(kind, loads): (usize, &Coefficients)| {
            let first = noise.patches.iter().position(|patch| patch.0 == kind).unwrap_or(0);
            clamped(&self.patches[first].cell, loads)
        };
        let kinds = Vec::from_par_iter(noise.loads.par_iter().enumerate().map(of_kind));
        let loads = noise.patches.iter().map(|(kind, phases)| turned(&kinds[*kind].load, phases));
        let (fields, draws) = (self.on_patches_under(loads.collect())?, noise.loads[0].width());
        let mut sum = Matrix::zeros(draws, draws);
        for ((kind, phases), field) in noise.patches.iter().zip(&fields) {
            sum += &turned(&turned(&kinds[*kind].work, phases).transpose(), phases);
            sum += &turned(&kinds[*kind].reading, phases).transpose_times(field);
        }
        Ok(sum)
    }

    /// The fields under sums of those draws, with a column of `weights` for each. `columns` only
    /// counts them. Without defects k must be a resonance, which leaves nothing of the load itself.
    #[doc(hidden)]
    pub fn ringing_fields<'a>(
        &'a self,
        noise: &Noise,
        alpha: f64,
        weights: &Complexes,
        columns: &'a [Source],
    ) -> Result<Fields<'a>, Error> {
        let condensed = |cell: &Cell, noise: &Coefficients, weights: &Complexes| {
            let all = Vec::from_iter(0..cell.size());
            let mut load = Coefficients::zeros(all.len(), weights.cols());
            load.set(&all, &noise.get(&all).times(weights));
            cell.condense(load)
        };
        let (period, alpha) = (&self.period, Alpha::from(alpha));
        if self.patches.is_empty() {
            let loads =
                period.fold_at(alpha, &condensed(&period.cell, &noise.loads[0], weights).kept);
            let system = Bordered::nearly_singular(period, alpha);
            let drives = (0..loads.cols()).map(|j| Drive::Guided(system.loaded(loads.col(j))));
            return Fields::new(
                &[],
                columns,
                Lighting { grating: self, drives: drives.collect() },
                None,
            );
        }
        let splits = self.patches.iter().zip(&noise.patches).map(|(patch, (kind, phases))| {
            let weights = turned(&weights.transpose(), phases).transpose();
            let load = condensed(&patch.cell, &noise.loads[*kind], &weights);
            (patch.cells.start, Split::of_load(&patch.cell, load))
        });
        let lighting = Lighting { grating: self, drives: vec![Drive::Dark; columns.len()] };
        Fields::unloaded(&self.patches, columns, lighting, None).loaded(splits.collect())
    }
}
