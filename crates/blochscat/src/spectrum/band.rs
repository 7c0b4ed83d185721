//! Which points share a reduced model. That follows from the values alone, so every way of dividing
//! the work gives the same digits.

use super::needs::Needs;
use super::projected::Projected;
use super::{SceneAt, Tell, interpolated, share_at};
use crate::division::joined;
use crate::{Solution, side_by_side};
use blochscat_linalg::internal::get_or_build;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, OnceLock, PoisonError};

/// A projection costs as much as about so many solves: over wavelengths, and over angles, which
/// share more.
const FEWEST: [usize; 2] = [20, 40];
/// With derivatives it costs so many times more.
const DIFFERENTIATED: usize = 3;
/// The fewest points that are worth interpolating, and the most that are interpolated together.
const INTERPOLATED: [usize; 2] = [24, 512];
/// Without derivatives, a projection's points cost so little that fewer than these are each solved.
const DENSE: usize = 400;
/// The most points of a projection that are told at one time.
const AT_ONCE: usize = 64;

/// A point's index and its value.
type Point = (usize, f64);

/// Points that share a reduced model.
#[derive(Debug)]
pub struct Band {
    /// From the highest wavenumber down.
    points: Vec<Point>,
    /// Whether only some of them are solved.
    is_interpolated: bool,
    /// If it is projected: the points that it is likely to solve, and a model for each share of its
    /// scenes, once that has been tried.
    projected: Option<(usize, OnceLock<Option<Vec<Projected>>>)>,
}

/// In even parts, each few enough to be interpolated together.
fn parts(points: &[Point]) -> impl Iterator<Item = &[Point]> {
    points.chunks(points.len().div_ceil(points.len().div_ceil(INTERPOLATED[1])))
}

/// How many of the first `points` can be projected together.
fn served(points: &[(Point, Needs)]) -> usize {
    let first = &points[0].1;
    let is_served =
        |(_, needs): &&(_, Needs)| first.can_project && needs.can_project && first.serve(needs);
    let count = points.iter().take_while(is_served).count().max(1);
    // Two even bands are better than a full one and a stub.
    let leaves_stub = points.len() > count && 2 * points.len() < 3 * count;
    if leaves_stub { points.len().div_ceil(2) } else { count }
}

impl Band {
    /// The bands among `values` that are worth a model, if each value stands for so `many` points.
    pub fn all(values: &[f64], scene_at: SceneAt, many: usize) -> Vec<Self> {
        if values.len() * many < FEWEST[0] {
            return Vec::new();
        }
        let needs = |point @ (_, value): Point| Some((point, Needs::of(&scene_at(value)?)?));
        let mut all = Vec::from_par_iter(values.par_iter().copied().enumerate().filter_map(needs));
        all.sort_by(|a, b| b.1.wavenumber.total_cmp(&a.1.wavenumber).then(a.0.1.total_cmp(&b.0.1)));
        let (mut bands, mut left, mut rest) = (Vec::new(), Vec::new(), &all[..]);
        while !rest.is_empty() {
            let own;
            (own, rest) = rest.split_at(served(rest));
            match Self::projecting(own, many) {
                Some(band) => bands.push(band),
                None => left.extend(own.iter().filter(|(_, needs)| needs.can_interpolate)),
            }
        }
        // Angles share their factorisations instead.
        left.dedup_by_key(|(_, needs)| needs.wavenumber);
        if left.len() >= INTERPOLATED[0] {
            let left = Vec::from_iter(left.iter().map(|(point, _)| *point));
            let band = |own: &[Point]| Self {
                points: own.to_vec(),
                is_interpolated: true,
                projected: None,
            };
            bands.extend(parts(&left).map(band));
        }
        bands
    }

    /// That of these `points`, if a projection is worth its cost.
    fn projecting(points: &[(Point, Needs)], many: usize) -> Option<Self> {
        let [((_, from), first), .., ((_, to), last)] = points else { return None };
        let (count, is_turned) = (points.len() * many, first.wavenumber == last.wavenumber);
        let fewest =
            FEWEST[usize::from(is_turned)] * if first.has_derivatives { DIFFERENTIATED } else { 1 };
        let is_smooth = points
            .array_windows()
            .all(|[(_, a), (_, b)]| a.can_interpolate && a.wavenumber > b.wavenumber);
        (count >= fewest && from != to).then(|| Self {
            points: points.iter().map(|(point, _)| *point).collect(),
            is_interpolated: is_smooth && (points.len() >= DENSE || first.has_derivatives),
            projected: Some((count, OnceLock::new())),
        })
    }

    /// The indices of its points, in ascending order.
    pub fn points(&self) -> Vec<usize> {
        let mut points = Vec::from_iter(self.points.iter().map(|point| point.0));
        points.sort_unstable();
        points
    }

    fn ends(&self) -> [f64; 2] {
        [0, self.points.len() - 1].map(|place| self.points[place].1)
    }

    fn projected(&self, scene_at: SceneAt) -> Option<&[Projected]> {
        let (worth, model) = self.projected.as_ref()?;
        let of_share = |index: usize| {
            Projected::new(self.ends(), *worth, &|value| share_at(scene_at, index, value))
        };
        get_or_build(model, || {
            (0..scene_at(self.ends()[0])?.shares().ok()?.len()).map(of_share).collect()
        })
        .as_deref()
    }

    /// Whether it has been projected.
    pub fn is_projected(&self) -> bool {
        self.projected.as_ref().is_some_and(|(_, model)| model.get().is_some_and(Option::is_some))
    }

    /// Tells the solutions of those `wanted` points that it can certify, a few at a time, and returns
    /// the others.
    pub fn solve(&self, wanted: &[usize], scene_at: SceneAt, tell: Tell) -> BTreeSet<usize> {
        let due = Mutex::new(BTreeSet::from_iter(wanted.iter().copied()));
        let due = || due.lock().unwrap_or_else(PoisonError::into_inner);
        let is_due = |point: &Point| due().contains(&point.0);
        let tell = |mut solved: Vec<(usize, Solution)>| {
            solved.retain(|(index, _)| due().remove(index));
            tell(solved);
        };
        let is_projected = self.projected(scene_at).is_some();
        if self.projected.is_some() && !is_projected {
            return std::mem::take(&mut due());
        }
        if self.is_interpolated {
            let parts = parts(&self.points).filter(|part| part.iter().any(is_due));
            side_by_side(parts.collect(), |part| self.interpolate(part, scene_at, &tell));
        }
        if is_projected {
            let rest = Vec::from_iter(self.points.iter().copied().filter(is_due));
            let solve = |&(index, value): &Point| Some((index, self.between(value, scene_at)?));
            let groups = rest.chunks(rest.len().div_ceil(16).clamp(1, AT_ONCE));
            side_by_side(groups.collect(), |some| tell(some.iter().filter_map(solve).collect()));
        }
        std::mem::take(&mut due())
    }

    /// The samples come from the projection, if there is one.
    fn interpolate(&self, points: &[Point], scene_at: SceneAt, tell: Tell) {
        let sample = |value: f64, meshes| match self.projected {
            Some(_) => self.between(value, scene_at),
            None => scene_at(value)?.sharing(meshes).solve().ok(),
        };
        let (indices, values): (Vec<usize>, Vec<f64>) = points.iter().copied().unzip();
        interpolated::solve(&values, scene_at, sample, &|solved| {
            tell(solved.into_iter().map(|(place, solution)| (indices[place], solution)).collect());
        });
    }

    /// The solution at any `value` between its ends, if it is projected and can certify one.
    pub fn between(&self, value: f64, scene_at: SceneAt) -> Option<Solution> {
        let [from, to] = self.ends();
        let scene = ((value - from) * (value - to) <= 0.0).then(|| scene_at(value))??;
        let is_stopped = scene.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed));
        let shares = scene.shares().ok()?;
        let models = self
            .projected(scene_at)
            .filter(|models| !is_stopped && models.len() == shares.len())?;
        let solve = |index: usize| {
            models[index]
                .solve(value, &shares[index].scene, &|value| share_at(scene_at, index, value))
        };
        Some(joined(&shares, (0..shares.len()).map(solve).collect::<Option<_>>()?))
    }
}
