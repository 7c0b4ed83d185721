//! Adds samples where the last two models differ most, until the poles in a region have settled.
//!
//! Settled poles need not be all. So faint poles are *planted* in the samples, at the places that
//! are hardest to see. The list is whole down to the depth at which those are found again.

use crate::Complexes;
use crate::rational::{Rational, Truncation};
use crate::region::Region;
use blochscat_linalg::{Matrix, largest};
use num_complex::Complex64;
use rayon::prelude::*;

/// The samples to begin with, and the most.
const SAMPLES: [usize; 2] = [6, 44];
/// No model has more rows than this.
const MOST_ROWS: usize = 600;
/// Poles are followed within this share of the region's size beyond it.
const MARGIN: f64 = 0.05;
/// A pole of less strength may be made by the noise.
const FAINT: f64 = 1e-7;
/// One of less than this may be too, if it jumps about.
const WEAK: f64 = 1e-4;
/// The strength of a planted pole, and the share of its depth within which it must be found.
const PLANTED: f64 = 1e-2;
const FOUND: f64 = 0.02;
/// Two models that differ by less than so many times the noise have nothing more to learn.
const SATED: f64 = 300.0;

/// The function at one k.
#[derive(Debug, Clone)]
pub struct Sample {
    pub at: Complex64,
    pub value: Complexes,
    /// Its error, over its size.
    pub noise: f64,
}

#[derive(Debug, Clone)]
pub struct Pole {
    pub at: Complex64,
    /// The size of its residue, over |k|.
    pub strength: f64,
    /// How far it is from its place in the model before.
    pub change: f64,
    /// Its residue's columns are multiples of Σⱼ H(kⱼ) cⱼ, over every other sample from the first.
    /// These are the cⱼ, one after the other.
    pub combination: Vec<Complex64>,
}

#[derive(Debug, Clone)]
pub struct Found {
    /// In their order along the curve.
    pub samples: Vec<Sample>,
    /// Those in the region and just beyond it.
    pub poles: Vec<Pole>,
    /// The share of the region's depth within which no pole can have been missed.
    pub sure: f64,
    /// Whether the samples ran out before the model had all that they show.
    pub is_crowded: bool,
}

impl Found {
    /// Where its poles are.
    pub fn places(&self) -> Vec<Complex64> {
        self.poles.iter().map(|pole| pole.at).collect()
    }
}

fn model(region: &Region, samples: &[Sample]) -> Option<Rational> {
    let points = Vec::from_iter(samples.iter().map(|sample| (region.t(sample.at), &sample.value)));
    let truncation = Truncation { noise: noise(samples), most_poles: usize::MAX };
    Rational::new(&points, region.centre(), truncation)
}

fn noise(samples: &[Sample]) -> f64 {
    let mut noises = Vec::from_iter(samples.iter().map(|sample| sample.noise));
    noises.sort_by(f64::total_cmp);
    noises[noises.len() / 2]
}

/// Those of `model` on the region's sheet that are not faint.
fn poles_of(region: &Region, model: &Rational) -> Vec<Pole> {
    let pole = |fraction: crate::rational::Fraction| {
        let [at, rate] = region.k(fraction.pole)?;
        let strength = fraction.residue * rate.norm() / at.norm();
        let combination = fraction.combination;
        (strength > FAINT).then_some(Pole { at, strength, change: f64::INFINITY, combination })
    };
    model.fractions().into_iter().filter_map(pole).collect()
}

impl Region {
    /// The poles of the model through `samples`, which follow each other along a curve.
    pub fn poles(&self, samples: &[Sample]) -> Vec<Pole> {
        model(self, samples).map_or(Vec::new(), |model| poles_of(self, &model))
    }

    /// Whether poles that are planted at this share of its depth are found.
    fn shows_planted(&self, samples: &[Sample], share: f64) -> bool {
        let depth = |re: f64| (share * self.slope * re).max(1e-6 * self.width());
        let planted = [0.03, 0.52, 0.97].map(|along| self.range[0] + along * self.width());
        let planted = planted.map(|re| Complex64::new(re, -depth(re)));
        let with_poles = |sample: &Sample| {
            let mut sample = sample.clone();
            for (pole, turn) in planted.iter().zip([1.1, 2.3, 3.7]) {
                let (size, term) = (sample.value.rows(), PLANTED * pole / (sample.at - pole));
                let shape = |i, j| Complex64::cis(turn * (i * i + j * j) as f64);
                sample.value.add_scaled(term, &Matrix::from_fn(size, size, shape));
            }
            sample
        };
        let found = self.poles(&Vec::from_iter(samples.iter().map(with_poles)));
        let reach = |at: &Complex64| FOUND * (-at.im).max(0.01 * self.width());
        planted.iter().all(|at| found.iter().any(|pole| (pole.at - at).norm() < reach(at)))
    }
}

/// For each of `places`, the index of the nearest of `others` that no nearer one has taken.
pub fn partners(places: &[Complex64], others: &[Complex64]) -> Vec<Option<usize>> {
    let pairs = (0..places.len()).flat_map(|i| (0..others.len()).map(move |j| (i, j)));
    let mut pairs = Vec::from_iter(pairs.map(|(i, j)| ((places[i] - others[j]).norm(), i, j)));
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut partners, mut is_taken) = (vec![None; places.len()], vec![false; others.len()]);
    for (_, i, j) in pairs {
        if partners[i].is_none() && !is_taken[j] {
            (partners[i], is_taken[j]) = (Some(j), true);
        }
    }
    partners
}

/// Where the next `count` samples go, given how far the last two models differ at each of `places`.
fn next_places(
    places: &[Complex64],
    taken: &[usize],
    mut gaps: Vec<f64>,
    count: usize,
) -> Vec<usize> {
    let mut chosen = Vec::new();
    taken.iter().for_each(|&index| gaps[index] = -1.0);
    for _ in 0..count {
        let worst = (0..places.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
        // A sample there will settle all that is nearer to it than to the others.
        let distance = |a: usize, b: usize| (places[a] - places[b]).norm();
        for (index, gap) in gaps.iter_mut().enumerate().filter(|(_, gap)| **gap > 0.0) {
            let nearest = taken.iter().chain(&chosen).map(|&other| distance(index, other));
            let nearest = nearest.fold(f64::INFINITY, f64::min);
            *gap *= (distance(index, worst) / (3.0 * nearest)).min(1.0).powi(4);
        }
        gaps[worst] = -1.0;
        chosen.push(worst);
    }
    chosen
}

/// The poles in `region`, to within the `goal` times |k| if that can be had. Searches with another
/// `offset`, between 0 and 1, take other samples.
pub fn search<E: Send>(
    region: &Region,
    goal: f64,
    offset: f64,
    sample: impl Fn(Complex64) -> Result<Sample, E> + Sync,
) -> Result<Option<Found>, E> {
    let places = region.places(offset);
    let ts = Vec::from_iter(places.iter().map(|&k| region.t(k)));
    let spread = |i: usize| (2 * i + 1) * places.len() / (2 * SAMPLES[0]);
    let (mut due, mut taken) = (Vec::from_iter((0..SAMPLES[0]).map(spread)), Vec::new());
    let (mut samples, mut before) = (Vec::<Sample>::new(), (Vec::new(), Vec::<Complexes>::new()));
    let mut sated = 0;
    loop {
        for index in due {
            let position = taken.partition_point(|&other| other < index);
            taken.insert(position, index);
            samples.insert(position, sample(places[index])?);
        }
        let Some(model) = model(region, &samples) else { return Ok(None) };
        let (mut poles, values) = rayon::join(
            || poles_of(region, &model),
            || Vec::from_par_iter(ts.par_iter().map(|&t| model.at(t))),
        );
        let now = Vec::from_iter(poles.iter().map(|pole| pole.at));
        for (pole, partner) in poles.iter_mut().zip(partners(&now, &before.0)) {
            pole.change = partner.map_or(f64::INFINITY, |index| (pole.at - before.0[index]).norm());
        }
        let gap = |(index, value): (usize, &Complexes)| {
            let Some(earlier) = before.1.get(index) else { return 1.0 };
            let gaps = value.data().iter().zip(earlier.data()).map(|(a, b)| (a - b).norm());
            largest(gaps) / value.max_norm()
        };
        let gaps = Vec::from_iter(values.iter().enumerate().map(gap));
        let mut sorted = gaps.clone();
        sorted.sort_by(f64::total_cmp);
        let usual_gap = sorted[sorted.len() * 3 / 4];
        sated += usize::from(usual_gap < SATED * noise(&samples));

        let within = || poles.iter().filter(|pole| region.holds(pole.at, MARGIN));
        // A narrow pole's width is wanted too, as far as the noise allows.
        let is_still = |pole: &Pole| {
            pole.change < goal * pole.at.norm() && (pole.change < -1e-4 * pole.at.im || sated > 0)
                || pole.strength < WEAK && pole.change > 1e-3 * region.width()
        };
        let is_settled = !before.1.is_empty() && within().all(is_still);
        let rows = samples.len() * samples[0].value.rows() / 2;
        let is_spent = samples.len() >= SAMPLES[1] || rows >= MOST_ROWS;
        let is_whole = (is_settled || is_spent || sated > 1) && region.shows_planted(&samples, 1.0);
        if is_whole || is_spent || sated > 1 {
            let shares = std::iter::successors(Some(0.7), |share| Some(0.7 * share)).take(16);
            let shown = || shares.clone().find(|&share| region.shows_planted(&samples, share));
            return Ok(Some(Found {
                sure: if is_whole { 1.0 } else { shown().unwrap_or(0.0) },
                is_crowded: is_spent && sated == 0 && !(is_whole && usual_gap < goal),
                poles: within().cloned().collect(),
                samples,
            }));
        }
        due = next_places(&ts, &taken, gaps, 2 * (1 + samples.len() / 16));
        before = (now, values);
    }
}
