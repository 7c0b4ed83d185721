//! The materials at complex k.
//!
//! They are given only at real k, so each gets a rational model of n². That is exact for a Drude,
//! Lorentz or Sellmeier formula. A table has no continuation: it gets the best passive model of low
//! degree that has no pole near the window, and its misfit enters the estimate.

use crate::{Complex64, Error, Part, Scene};
use blochscat_design::internal::Media;
use blochscat_fem::{Filling, Medium};
use blochscat_linalg::{Matrix, largest};
use blochscat_poles::internal::{Rational, Truncation};
use std::f64::consts::PI;

/// A model is made from every fourth of so many values, and judged by all.
const VALUES: usize = 161;
/// A misfit below this shows a formula, whose poles are its own.
const EXACT: f64 = 1e-11;
/// The highest degree for anything else.
const DEGREE: usize = 8;

/// One number, as a function of k.
struct Law {
    model: Option<Rational>,
    /// It is added to the model: the whole of a constant, or what makes the model passive.
    offset: Complex64,
    is_real: bool,
    /// The largest relative error at real k.
    misfit: f64,
}

impl Law {
    /// From its `values` at ascending `ks`. `loss` is the sign of its imaginary part. A table's model
    /// keeps its poles from all that `is_near`.
    fn new(
        ks: &[f64],
        values: &[Complex64],
        loss: f64,
        is_near: impl Fn(Complex64) -> bool,
    ) -> Self {
        let is_real = values.iter().all(|value| value.im == 0.0);
        let judged = |model: Option<Rational>| {
            let offset = if model.is_some() { Complex64::ZERO } else { values[values.len() / 2] };
            let mut law = Self { model, offset, is_real, misfit: 0.0 };
            let fitted = Vec::from_iter(ks.iter().map(|&k| law.at(k.into())));
            let lift =
                Complex64::new(0.0, 2.0 * loss * largest(fitted.iter().map(|v| -loss * v.im)));
            // Where the value passes through zero, its usual size counts.
            let least = 0.1 * largest(values.iter().map(|value| value.norm())).min(10.0);
            let gaps =
                fitted.iter().zip(values).map(|(a, b)| (a + lift - b).norm() / b.norm().max(least));
            (law.misfit, law.offset) = (largest(gaps), offset + lift);
            law
        };
        let constant = judged(None);
        if constant.misfit < 8.0 * f64::EPSILON {
            return constant;
        }
        let samples = Vec::from_iter(values.iter().map(|&value| Matrix::column(vec![value])));
        let samples = Vec::from_iter(ks.iter().map(|&k| k.into()).zip(&samples).step_by(4));
        let [from, to] = [ks[0], ks[ks.len() - 1]];
        let centre = Complex64::new((from + to) / 2.0, (to - from) / 2.0);
        let of_degree = |most_poles| {
            judged(Rational::new(&samples, centre, Truncation { noise: 1e-14, most_poles }))
        };
        let whole = of_degree(usize::MAX);
        if whole.misfit < EXACT {
            return whole;
        }
        let clear = (1..=DEGREE).map(of_degree).filter(|law| !law.poles().any(&is_near));
        clear.fold(constant, |best, law| if law.misfit < 0.7 * best.misfit { law } else { best })
    }

    /// Those that are not made by rounding.
    fn poles(&self) -> impl Iterator<Item = Complex64> {
        let all = self.model.iter().flat_map(Rational::poles);
        all.filter(|(pole, residue)| *residue > 1e-10 * pole.norm()).map(|(pole, _)| pole)
    }

    fn at(&self, k: Complex64) -> Complex64 {
        let Some(model) = &self.model else { return self.offset };
        let at = |k: Complex64| model.at(k)[(0, 0)];
        self.offset + if self.is_real { (at(k) + at(k.conj()).conj()) / 2.0 } else { at(k) }
    }
}

/// A medium that changes with k.
struct Dispersive {
    item: usize,
    square: Law,
    /// With H along the grooves b is constant, and a follows from that.
    stiffness: Option<Law>,
}

pub(super) struct Dispersion {
    /// At some k.
    media: Media,
    dispersive: Vec<Dispersive>,
}

impl Dispersion {
    /// Over the real parts that the samples `reach`, for poles down to this `slope`.
    pub fn new(scene: &Scene, [from, to]: [f64; 2], slope: f64) -> Result<Self, Error> {
        let share = |i: usize| (PI / 2.0 * i as f64 / (VALUES - 1) as f64).sin().powi(2);
        let ks = Vec::from_iter((0..VALUES).map(|i| from + (to - from) * share(i)));
        let media = |k: f64| Media::new(&scene.design, k, scene.polarisation);
        let all = ks.iter().map(|&k| media(k).map(|media| media.fillings));
        let (all, media) = (all.collect::<Result<Vec<_>, _>>()?, media(to)?);
        let clearance = (2.0 * slope * to).max(0.1 * (to - from));
        let is_near = |pole: Complex64| (pole - pole.re.clamp(from, to)).norm() < clearance;
        let dispersive = |item: usize| {
            let media: Vec<Medium> =
                all.iter().map(|fillings| fillings[item].medium()).collect::<Option<_>>()?;
            let law = |of: fn(&Medium) -> Complex64, loss: f64| {
                Law::new(&ks, &Vec::from_iter(media.iter().map(of)), loss, is_near)
            };
            let has_mass = media.iter().any(|medium| medium.mass != media[0].mass);
            media.iter().any(|medium| *medium != media[0]).then(|| Dispersive {
                item,
                square: law(|medium| medium.mass / medium.stiffness, 1.0),
                stiffness: has_mass.then(|| law(|medium| medium.stiffness, -1.0)),
            })
        };
        Ok(Self { dispersive: media.all().filter_map(dispersive).collect(), media })
    }

    pub fn fillings(&self, k: Complex64) -> Vec<Filling> {
        let mut fillings = self.media.fillings.clone();
        for Dispersive { item, square, stiffness } in &self.dispersive {
            let Filling::Medium(medium) = &mut fillings[*item] else { continue };
            // Off the axis a metal's n² may pass below the negative numbers.
            let (square, root) = (square.at(k), square.at(k).sqrt());
            medium.index = if root.re + root.im < 0.0 { -root } else { root };
            medium.stiffness = stiffness.as_ref().map_or(medium.mass / square, |law| law.at(k));
            medium.mass = if stiffness.is_some() { medium.stiffness * square } else { medium.mass };
        }
        fillings
    }

    /// The largest relative error of a model, with its material.
    pub fn misfit(&self) -> Option<(f64, Part)> {
        let each = self.dispersive.iter().map(|Dispersive { item, square, stiffness }| {
            (
                square.misfit + stiffness.as_ref().map_or(0.0, |law| law.misfit),
                self.media.parts[*item],
            )
        });
        each.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Where an index is infinite, so that resonances crowd there without end; with its material.
    pub fn poles(&self) -> impl Iterator<Item = (Complex64, Part)> {
        self.dispersive.iter().flat_map(|Dispersive { item, square, .. }| {
            square.poles().map(|pole| (pole, self.media.parts[*item]))
        })
    }
}
