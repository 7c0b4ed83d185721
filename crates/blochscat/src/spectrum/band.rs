//! Which points share a reduced model. That follows from the values alone, so every way of dividing
//! the work gives the same digits.

use super::SceneAt;
use super::projected::Projected;
use crate::model::Model;
use crate::{Scene, Solution};
use blochscat_fem::Filling;
use std::sync::OnceLock;

/// A band's wavenumbers differ by at most this ratio, and the second number of radians across the cell.
const WIDEST: [f64; 2] = [1.7, 14.0];
/// A model costs as much as about so many solves: over wavelengths, and over angles, which share more.
const FEWEST: [usize; 2] = [12, 40];
/// A wave may be this much faster than those that the meshes are made for.
const SLACK: f64 = 1.15;
/// Below this, the rounding in a subspace's forms would show.
const TIGHTEST: f64 = 3e-11;
/// The most plane waves that share a subspace.
const SOURCES: usize = 4;

/// Points that share a reduced model.
#[derive(Debug)]
pub struct Band {
    /// Their indices among the values.
    pub points: Vec<usize>,
    /// The value with the highest wavenumber, for which the meshes are made; and the other end.
    ends: [f64; 2],
    /// The points that it is likely to solve.
    worth: usize,
    model: OnceLock<Option<Projected>>,
}

/// What a point asks of the meshes.
struct Needs {
    wavenumber: f64,
    fastest: f64,
    /// The radians across the cell.
    size: f64,
    fillings: Vec<Filling>,
}

impl Needs {
    /// There are none for a scene that has no reduced model.
    fn of(scene: &Scene) -> Option<Self> {
        let is_likely =
            scene.sources.len() <= SOURCES && scene.tolerance >= TIGHTEST && scene.grid.is_none();
        let model = (is_likely && !scene.pictures).then(|| Model::new(scene).ok())??;
        let suits = model.reach().is_none() && model.layered.is_none();
        let [low, high] = model.geometry.relief.filter(|_| suits)?;
        let size = model.fastest * (std::f64::consts::TAU + high - low);
        Some(Self {
            wavenumber: scene.wavenumber,
            fastest: model.fastest,
            size,
            fillings: model.media.fillings,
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
        let needs = values
            .iter()
            .enumerate()
            .map(|(index, &value)| (index, scene_at(value).as_ref().and_then(Needs::of)));
        let mut points = Vec::from_iter(needs.filter_map(|(index, needs)| Some((index, needs?))));
        points.sort_by(|a, b| {
            b.1.wavenumber.total_cmp(&a.1.wavenumber).then(values[a.0].total_cmp(&values[b.0]))
        });
        let (mut bands, mut rest) = (Vec::new(), &points[..]);
        while let [(_, first), ..] = rest {
            let mut count = rest.iter().take_while(|(_, needs)| first.serve(needs)).count().max(1);
            // Two even bands are better than a full one and a stub.
            if rest.len() > count && 2 * rest.len() < 3 * count {
                count = rest.len().div_ceil(2);
            }
            let own;
            (own, rest) = rest.split_at(count);
            let is_turned = own[0].1.wavenumber == own[count - 1].1.wavenumber;
            let ends = [0, count - 1].map(|place| values[own[place].0]);
            if count * many >= FEWEST[usize::from(is_turned)] && ends[0] != ends[1] {
                let mut points = Vec::from_iter(own.iter().map(|(index, _)| *index));
                points.sort_unstable();
                bands.push(Self { points, ends, worth: count * many, model: OnceLock::new() });
            }
        }
        bands
    }

    /// Whether `value` lies between its ends.
    pub fn holds(&self, value: f64) -> bool {
        (value - self.ends[0]) * (value - self.ends[1]) <= 0.0
    }

    /// Makes its model unless that has been tried, and tells whether it has one.
    pub fn prepare(&self, scene_at: SceneAt) -> bool {
        blochscat_linalg::internal::get_or_build(&self.model, || {
            Projected::new(self.ends, self.worth, scene_at)
        })
        .is_some()
    }

    /// The solution at a `value` that it holds, if its model can certify one.
    pub fn solve(&self, value: f64, scene_at: SceneAt) -> Option<Solution> {
        self.model.get()?.as_ref()?.solve(value, &scene_at(value)?, scene_at)
    }
}
