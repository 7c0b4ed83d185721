//! The materials at complex k.
//!
//! They are given only at real k, so each gets a rational model of n². That is exact for a Drude,
//! Lorentz or Sellmeier formula. A table has no continuation: it gets the best passive model of low
//! degree that has no pole near the window, and its misfit enters the estimate.

use crate::{Complex64, Error, Part, Scene};
use blochscat_contour::internal::zero_near;
use blochscat_coupled::internal::kinds;
use blochscat_design::internal::Media;
use blochscat_fem::{Filling, Medium};
use blochscat_linalg::{Matrix, largest};
use blochscat_poles::internal::{Rational, Region, Truncation};
use std::f64::consts::PI;

/// A model is made from every fourth of so many values, and judged by all.
const VALUES: usize = 161;
/// A misfit below this shows a formula, whose poles are its own.
const EXACT: f64 = 1e-11;
/// The highest degree for anything else.
const DEGREE: usize = 8;
/// A corner holds plasmons up to a ratio of permittivities of 3 if it is square, and of this at 50°.
const PLASMONIC: f64 = 6.0;
/// Plasmons crowd within about this share of the k that they tend to.
const CROWDING: f64 = 0.01;

/// One number, as a function of k.
#[derive(Clone)]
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
#[derive(Clone)]
struct Dispersive {
    /// The items that are made of it, and the first one's part of the scene.
    items: Vec<usize>,
    part: Part,
    square: Law,
    /// With H along the grooves b is constant, and a follows from that.
    stiffness: Option<Law>,
    /// It multiplies n².
    factor: f64,
}

#[derive(Clone)]
pub(super) struct Dispersion {
    /// The plain ones, at some k.
    fillings: Vec<Filling>,
    has_both: bool,
    /// The wavenumber along the grooves.
    axial: f64,
    dispersive: Vec<Dispersive>,
}

impl Dispersion {
    /// Over the real parts that the samples `reach`, for poles down to this `slope`.
    pub fn new(scene: &Scene, [from, to]: [f64; 2], slope: f64) -> Result<Self, Error> {
        let share = |i: usize| (PI / 2.0 * i as f64 / (VALUES - 1) as f64).sin().powi(2);
        let ks = Vec::from_iter((0..VALUES).map(|i| from + (to - from) * share(i)));
        let optics = scene.clone().sources([]).optics();
        let media = |k: f64| Media::new(&scene.design, k, optics);
        let all = ks.iter().map(|&k| media(k).map(|media| media.plain));
        let (all, media) = (all.collect::<Result<Vec<_>, _>>()?, media(to)?);
        let is_dispersive =
            |&item: &usize| media.general[item].as_ref().is_some_and(|own| own.is_dispersive());
        if let Some(item) = media.all().find(is_dispersive) {
            return Err(media.parts[item].invalid("resonances need a crystal or a graded material that does not change with the wavelength; give it its values in the middle of the window").into());
        }
        let clearance = (2.0 * slope * to).max(0.1 * (to - from));
        let is_near = |pole: Complex64| (pole - pole.re.clamp(from, to)).norm() < clearance;
        let over_k = |item: usize| all.iter().map(move |fillings| fillings[item]);
        let (firsts, kinds) = kinds(&Vec::from_iter(media.all()), |&a, &b| over_k(a).eq(over_k(b)));
        let dispersive = |(kind, first): (usize, usize)| {
            let (part, media) = (media.parts[first], over_k(first).map(|filling| filling.medium()));
            let media: Vec<Medium> = media.collect::<Option<_>>()?;
            let law = |of: fn(&Medium) -> Complex64, loss: f64| {
                Law::new(&ks, &Vec::from_iter(media.iter().map(of)), loss, is_near)
            };
            let has_mass = media.iter().any(|medium| medium.mass != media[0].mass);
            media.iter().any(|medium| *medium != media[0]).then(|| Dispersive {
                items: (0..kinds.len()).filter(|&item| kinds[item] == kind).collect(),
                part,
                square: law(|medium| medium.mass / medium.stiffness, 1.0),
                stiffness: has_mass.then(|| law(|medium| medium.stiffness, -1.0)),
                factor: 1.0,
            })
        };
        let dispersive = firsts.into_iter().enumerate().filter_map(dispersive).collect();
        Ok(Self {
            fillings: media.plain,
            has_both: optics.has_both,
            axial: scene.along_grooves.unwrap_or(0.0),
            dispersive,
        })
    }

    pub fn fillings(&self, k: Complex64) -> Vec<Filling> {
        let mut fillings = self.fillings.clone();
        for Dispersive { items, square, stiffness, factor, .. } in &self.dispersive {
            let Some(Medium { mass, .. }) = fillings[items[0]].medium() else { continue };
            // Off the axis a metal's n² may pass below the negative numbers.
            let square = factor * square.at(k);
            let index = Some(square.sqrt())
                .filter(|root| root.re + root.im >= 0.0)
                .unwrap_or(-square.sqrt());
            let (stiffness, mass) = match stiffness.as_ref().map(|law| law.at(k)) {
                Some(stiffness) => (stiffness, stiffness * square),
                None => (mass / square, mass),
            };
            items.iter().for_each(|&item| {
                fillings[item] = Filling::Medium(Medium { stiffness, index, mass })
            });
        }
        fillings
    }

    /// For each medium that changes with k: the relative error of its model, its part of the scene,
    /// and all materials with that one's n² higher by the relative `step`.
    pub fn nudged(&self, step: f64) -> impl Iterator<Item = (f64, Part, Self)> {
        self.dispersive.iter().enumerate().map(
            move |(index, Dispersive { part, square, stiffness, .. })| {
                let mut nudged = self.clone();
                nudged.dispersive[index].factor += step;
                (square.misfit + stiffness.as_ref().map_or(0.0, |law| law.misfit), *part, nudged)
            },
        )
    }

    /// For each two media at `k` of which only the first is a metal: minus the ratio of their a.
    fn contrasts(&self, k: Complex64) -> Vec<Complex64> {
        let of_h =
            |medium: Medium| if self.has_both { medium.mass.inv() } else { medium.stiffness };
        let all = self.fillings(k).into_iter().filter_map(|filling| filling.medium().map(of_h));
        let (mut metals, mut others): (Vec<_>, Vec<_>) = all.partition(|a| a.re < 0.0);
        [&mut metals, &mut others].into_iter().for_each(|kind| {
            *kind = kinds(kind, PartialEq::eq).0.iter().map(|&first| kind[first]).collect()
        });
        metals.iter().flat_map(|metal| others.iter().map(move |other| -metal / other)).collect()
    }

    /// Whether a metal's corners and the kinks of its mesh can hold plasmons at `k`, or the mesh of an
    /// interface modes of its own, since one side is beyond its light line.
    pub fn has_mesh_modes(&self, k: f64) -> bool {
        let is_beyond = |filling: &Filling| {
            filling
                .medium()
                .is_some_and(|own| (0.0..(self.axial / k).powi(2)).contains(&own.mass.re))
        };
        self.contrasts(k.into()).iter().any(|contrast| contrast.norm().ln().abs() < PLASMONIC.ln())
            || self.has_both && self.fillings(k.into()).iter().any(is_beyond)
    }

    /// A k in the `region`, or beside it, at which the plasmons of any smooth interface crowd.
    pub fn surface_plasmon(&self, region: &Region) -> Option<Complex64> {
        let gap = |k: Complex64| {
            let gaps = self.contrasts(k).into_iter().map(|contrast| contrast - 1.0);
            gaps.min_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or(Complex64::ONE)
        };
        let start = |i: u8| Complex64::from(region.range[0] + region.width() * f64::from(i) / 8.0);
        let starts =
            (0..=8).map(start).filter(|&k| !self.dispersive.is_empty() && gap(k).norm() < 0.9);
        let mut zeros =
            starts.filter_map(|k| zero_near(|k| gap(k).ln(), k, [0.3 * k.re, k.re], 20));
        zeros.find(|&k| region.holds(k, CROWDING * k.re / region.width()))
    }

    /// Where an index is infinite, so that resonances crowd there without end; with its material.
    pub fn poles(&self) -> impl Iterator<Item = (Complex64, Part)> {
        self.dispersive
            .iter()
            .flat_map(|medium| medium.square.poles().map(|pole| (pole, medium.part)))
    }
}
