//! Which points share a reduced model. That follows from the values alone, so every way of dividing
//! the work gives the same digits.

use super::projected::Projected;
use super::{SceneAt, Tell, interpolated};
use crate::model::Model;
use crate::{Scene, Solution, side_by_side};
use blochscat_fem::Filling;
use blochscat_linalg::internal::get_or_build;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, OnceLock, PoisonError};

/// A band's wavenumbers differ by at most this ratio, and the second number of radians across the cell.
const WIDEST: [f64; 2] = [1.7, 14.0];
/// A projection costs as much as about so many solves: over wavelengths, and over angles, which share more.
const FEWEST: [usize; 2] = [20, 40];
/// With derivatives it costs so many times more.
const DIFFERENTIATED: usize = 3;
/// A wave may be this much faster than those that the meshes are made for.
const SLACK: f64 = 1.15;
/// Below this, the rounding in a subspace's forms would show.
const TIGHTEST: f64 = 3e-11;
/// The most plane waves that share a subspace.
const SOURCES: usize = 4;

/// The fewest points that are worth interpolating, and the most in one band.
const INTERPOLATED: [usize; 2] = [24, 512];
/// Without derivatives, a projection's points cost so little that fewer than these are each solved.
const DENSE: usize = 400;
/// The most points of a projection that are told at one time.
const AT_ONCE: usize = 64;

/// Points that share a reduced model.
#[derive(Debug)]
pub struct Band {
    /// Their indices and their values, from the highest wavenumber down.
    points: Vec<(usize, f64)>,
    /// Whether only some of them are solved.
    is_interpolated: bool,
    /// If it is projected: the points that it is likely to solve, and its model once that has been tried.
    projected: Option<(usize, OnceLock<Option<Projected>>)>,
}

/// What a point asks of the meshes.
struct Needs {
    wavenumber: f64,
    fastest: f64,
    /// The radians across the cell.
    size: f64,
    fillings: Vec<Filling>,
    can_project: bool,
    can_interpolate: bool,
    has_derivatives: bool,
}

impl Needs {
    /// There are none for a scene that has no reduced model.
    fn of(scene: &Scene) -> Option<Self> {
        let is_likely = scene.tolerance >= TIGHTEST && scene.grid.is_none() && !scene.pictures;
        let model = is_likely.then(|| Model::new(scene).ok())??;
        let [low, high] = model.geometry.relief.unwrap_or_default();
        let is_flat = model.layered.is_some();
        let can_project = model.reach().is_none() && !is_flat && scene.sources.len() <= SOURCES;
        // A flat stack alone is solved in no time.
        let can_interpolate = (!is_flat || model.has_local_loads()) && interpolated::suits(&model);
        Some(Self {
            wavenumber: scene.wavenumber,
            fastest: model.fastest,
            size: model.fastest * (std::f64::consts::TAU + high - low),
            fillings: model.media.fillings,
            can_project,
            can_interpolate,
            has_derivatives: !scene.parameters.is_empty(),
        })
    }

    /// Whether the meshes for these needs serve the `other` too.
    fn serve(&self, other: &Self) -> bool {
        let ratio = other.wavenumber / self.wavenumber;
        let is_alike = |(own, other): (&Filling, &Filling)| match (own.medium(), other.medium()) {
            (Some(a), Some(b)) => {
                // A metal's corners grow more singular as its permittivity nears minus its neighbour's.
                let contrast = |medium: blochscat_fem::Medium| {
                    (medium.stiffness / self.cover()).norm().ln().abs().min(3.0)
                };
                let is_metal = a.stiffness.re < 0.0;
                ratio * b.index.norm() <= SLACK * a.index.norm()
                    && is_metal == (b.stiffness.re < 0.0)
                    && (!is_metal || SLACK * contrast(b) >= contrast(a))
            }
            _ => true,
        };
        let is_near = WIDEST[0] * ratio >= 1.0 && self.size * (1.0 - ratio) <= WIDEST[1];
        is_near
            && other.fastest <= self.fastest
            && self.fillings.iter().zip(&other.fillings).all(is_alike)
    }

    fn cover(&self) -> crate::Complex64 {
        self.fillings[0].terms(1.0)[0]
    }
}

impl Band {
    /// The bands among `values` that are worth a model, if each value stands for so `many` points.
    pub fn all(values: &[f64], scene_at: SceneAt, many: usize) -> Vec<Self> {
        if values.len() * many < FEWEST[0] {
            return Vec::new();
        }
        let needs = |point @ (_, value): (usize, f64)| Some((point, Needs::of(&scene_at(value)?)?));
        let mut all = Vec::from_par_iter(values.par_iter().copied().enumerate().filter_map(needs));
        all.sort_by(|a, b| b.1.wavenumber.total_cmp(&a.1.wavenumber).then(a.0.1.total_cmp(&b.0.1)));
        let (mut bands, mut left, mut rest) = (Vec::new(), Vec::new(), &all[..]);
        while let [(_, first), ..] = rest {
            let is_served = |(_, needs): &&(_, Needs)| {
                first.can_project && needs.can_project && first.serve(needs)
            };
            let mut count = rest.iter().take_while(is_served).count().max(1);
            // Two even bands are better than a full one and a stub.
            if rest.len() > count && 2 * rest.len() < 3 * count {
                count = rest.len().div_ceil(2);
            }
            let own;
            (own, rest) = rest.split_at(count);
            let points = Vec::from_iter(own.iter().map(|(point, _)| *point));
            let is_turned = first.wavenumber == own[count - 1].1.wavenumber;
            let fewest = FEWEST[usize::from(is_turned)]
                * if first.has_derivatives { DIFFERENTIATED } else { 1 };
            if count * many >= fewest && points[0].1 != points[count - 1].1 {
                let is_smooth = own.windows(2).all(|pair| {
                    pair[0].1.can_interpolate && pair[0].1.wavenumber > pair[1].1.wavenumber
                });
                let is_interpolated = is_smooth && (count >= DENSE || first.has_derivatives);
                bands.push(Self {
                    points,
                    is_interpolated,
                    projected: Some((count * many, OnceLock::new())),
                });
            } else {
                left.extend(own.iter().filter(|(_, needs)| needs.can_interpolate));
            }
        }
        // Angles share their factorisations instead.
        left.dedup_by_key(|(_, needs)| needs.wavenumber);
        if left.len() >= INTERPOLATED[0] {
            let some = left.chunks(left.len().div_ceil(left.len().div_ceil(INTERPOLATED[1])));
            bands.extend(some.map(|own| Self {
                points: own.iter().map(|(point, _)| *point).collect(),
                is_interpolated: true,
                projected: None,
            }));
        }
        bands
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

    fn projected(&self, scene_at: SceneAt) -> Option<&Projected> {
        let (worth, model) = self.projected.as_ref()?;
        get_or_build(model, || Projected::new(self.ends(), *worth, scene_at)).as_ref()
    }

    /// Whether it has been projected.
    pub fn is_projected(&self) -> bool {
        self.projected.as_ref().is_some_and(|(_, model)| model.get().is_some_and(Option::is_some))
    }

    /// Tells the solutions of those `wanted` points that it can certify, a few at a time.
    pub fn solve(&self, wanted: &[usize], scene_at: SceneAt, tell: Tell) {
        let left = Mutex::new(BTreeSet::from_iter(wanted.iter().copied()));
        let left = || left.lock().unwrap_or_else(PoisonError::into_inner);
        if self.projected.is_some() && self.projected(scene_at).is_none() {
            return;
        }
        let sample = |value: f64, meshes| match self.projected {
            Some(_) => self.between(value, scene_at),
            None => scene_at(value)?.sharing(meshes).solve().ok(),
        };
        let parts = self
            .points
            .chunks(self.points.len().div_ceil(self.points.len().div_ceil(INTERPOLATED[1])));
        let parts = parts.filter(|part| {
            self.is_interpolated && part.iter().any(|point| left().contains(&point.0))
        });
        side_by_side(parts.collect(), |part| {
            interpolated::solve(
                &Vec::from_iter(part.iter().map(|point| point.1)),
                scene_at,
                sample,
                &|solved| {
                    let solved =
                        solved.into_iter().map(|(place, solution)| (part[place].0, solution));
                    tell(solved.filter(|(index, _)| left().remove(index)).collect());
                },
            );
        });
        let points = Vec::from_iter(
            self.points
                .iter()
                .filter(|point| self.projected.is_some() && left().contains(&point.0)),
        );
        side_by_side(
            points.chunks(points.len().div_ceil(16).clamp(1, AT_ONCE)).collect(),
            |some| {
                tell(
                    some.iter()
                        .filter_map(|&&(index, value)| {
                            Some((index, self.between(value, scene_at)?))
                        })
                        .collect(),
                );
            },
        );
    }

    /// The solution at any `value` between its ends, if it is projected and can certify one.
    pub fn between(&self, value: f64, scene_at: SceneAt) -> Option<Solution> {
        let [from, to] = self.ends();
        let scene = ((value - from) * (value - to) <= 0.0).then(|| scene_at(value))??;
        let is_stopped = scene.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed));
        self.projected(scene_at).filter(|_| !is_stopped)?.solve(value, &scene, scene_at)
    }
}
