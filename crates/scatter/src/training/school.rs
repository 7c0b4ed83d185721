//! A subspace while it grows, with the factored operators that correct its fields.

use crate::Grating;
use crate::bordered::{BlochWave, Bordered};
use blochscat_coupled::internal::{Complexes, Period};
use blochscat_dtn::Alpha;
use blochscat_fem::internal::{Forms, Operator, Subspace};
use blochscat_fem::{Coefficients, Space};
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;
use std::sync::Arc;

/// One field of a lesson, as far as the subspace holds it.
pub(super) struct Exercise<'a> {
    pub anchor: usize,
    pub period: &'a Period,
    pub operator: &'a Operator,
    pub wave: BlochWave,
    pub is_noise: bool,
}

pub(super) fn length(values: &[Complex64]) -> f64 {
    crate::dot(values, values).re.sqrt()
}

pub(super) struct School {
    pub anchors: Vec<Grating>,
    forms: Forms,
    pub subspace: Arc<Subspace>,
}

impl School {
    /// With no fields yet.
    pub fn new(anchors: Vec<Grating>, forms: Forms, space: Arc<Space>, inside: &Operator) -> Self {
        Self { anchors, forms, subspace: Arc::new(Subspace::empty(space, inside)) }
    }

    pub fn space(&self) -> &Space {
        self.anchors[0].period.cell.space()
    }

    /// The unknowns of all components.
    pub fn size(&self) -> usize {
        self.anchors[0].period.cell.size()
    }

    /// Each of `fields` comes with the length below which a part of it does not count.
    pub fn grow<'a>(&mut self, fields: impl Iterator<Item = (&'a [Complex64], f64)>) {
        let sound = Vec::from_iter(fields.filter(|(_, least)| least.is_normal()));
        let fields = Matrix::from_fn(self.size(), sound.len(), |i, j| sound[j].0[i] / sound[j].1);
        if !sound.is_empty() {
            Arc::make_mut(&mut self.subspace).grow(&self.forms, &fields);
        }
    }

    /// A(anchor)⁻¹ times what each exercise's field leaves of its equation; and its size over the
    /// field's.
    pub fn corrections(&self, exercises: &[Exercise]) -> (Complexes, Vec<f64>) {
        let kept = |Exercise { period, wave, .. }: &Exercise| {
            period.unfold_at(wave.alpha, &wave.owned).into_data()
        };
        let kept = exercises.iter().flat_map(kept).collect();
        let fields = self.subspace.fields(&Matrix::from_vec(
            2 * self.subspace.size(),
            exercises.len(),
            kept,
        ));
        let mut left = self.residuals(exercises, &fields);
        let of_anchor = |(index, Grating { period, .. }): (usize, &Grating)| {
            let own =
                Vec::from_iter((0..exercises.len()).filter(|&j| exercises[j].anchor == index));
            let places = own.iter().map(|&j| (exercises[j].period, exercises[j].wave.alpha));
            let loads = left.select(&Vec::from_iter(0..left.rows()), &own);
            (respond(period, &Vec::from_iter(places), &loads), own)
        };
        for (responses, own) in
            Vec::from_par_iter(self.anchors.par_iter().enumerate().map(of_anchor))
        {
            (0..own.len()).for_each(|j| left.col_mut(own[j]).copy_from_slice(responses.col(j)));
        }
        // The draws of noise measure a field by its energy.
        let [sizes, errors] = [&fields, &left].map(|all| self.forms.white.transpose_times(all));
        (left, (0..exercises.len()).map(|j| length(errors.col(j)) / length(sizes.col(j))).collect())
    }

    /// What each of `fields` leaves of its exercise's equation, folded onto the left side.
    fn residuals(&self, exercises: &[Exercise], fields: &Complexes) -> Complexes {
        let operators = Vec::from_iter(exercises.iter().map(|exercise| exercise.operator));
        let mut left = self.forms.times(fields, &operators);
        for (j, Exercise { period, wave, is_noise, .. }) in exercises.iter().enumerate() {
            let column = left.col_mut(j);
            for (end, channels) in period.ends.iter().zip(&wave.channels) {
                let fluxes = end.fluxes(channels).into_iter().map(|flux| period.length() * flux);
                let load = end.moments(channels, -1.0).times(&Matrix::column(fluxes.collect()));
                let unknowns = self
                    .space()
                    .in_components(self.space().along(end.side), end.components())
                    .into_iter();
                unknowns.zip(load.data()).for_each(|(unknown, load)| column[unknown] -= load);
            }
            if *is_noise {
                column.iter_mut().zip(self.forms.white.col(0)).for_each(|(sum, load)| *sum -= load);
            }
            self.subspace.fold(&mut left, j, period.phase(wave.alpha, -1));
        }
        left
    }

    /// Adds an `anchor`'s answers at `alpha` to draws of noise that have taught nothing.
    pub fn add_guards(&mut self, anchor: usize, alpha: Alpha, has_adjoints: bool) {
        let (period, white) = (&self.anchors[anchor].period, &self.forms.white);
        let noise = white.block(0..white.rows(), 1..white.cols());
        let guards = respond(period, &vec![(period, alpha); noise.cols()], &noise);
        let before = self.subspace.size();
        self.grow((0..guards.cols()).map(|j| (guards.col(j), 1e-9 * length(guards.col(j)))));
        let subspace = Arc::make_mut(&mut self.subspace);
        (subspace.guards, subspace.has_adjoints) = (subspace.size() - before, has_adjoints);
    }
}

/// The fields under `loads` on all unknowns of the `anchor`. Each has its place: the period whose ends it
/// takes, and its α.
fn respond(anchor: &Period, places: &[(&Period, Alpha)], loads: &Complexes) -> Complexes {
    let all = Vec::from_iter(0..loads.rows());
    let mut load = Coefficients::zeros(all.len(), loads.cols());
    load.set(&all, loads);
    let (load, mut kept) = (anchor.cell.condense(load), Vec::new());
    let rows = load.kept.rows();
    for same in places.chunk_by(|a, b| std::ptr::eq(a.0, b.0) && a.1 == b.1) {
        let ((period, alpha), first) = (same[0], kept.len() / rows);
        let mut ports = anchor.ports(alpha);
        for (port, end) in ports.iter_mut().zip(&period.ends) {
            port.channels = end.channels(alpha, port.channels.len() / end.components() / 2);
        }
        let system = Bordered::new(anchor, alpha, ports, Complex64::new(0.0, 1e-15));
        let loads = anchor.fold_at(alpha, &load.kept.block(0..rows, first..first + same.len()));
        kept.extend(anchor.unfold_at(alpha, &system.on_rim(&loads)).into_data());
    }
    let kept = Matrix::from_vec(rows, places.len(), kept);
    anchor.cell.extend(load.inside, &kept, 0..all.len()).get(&all)
}
