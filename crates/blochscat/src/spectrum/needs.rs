//! What one point of a spectrum asks of a reduced model, and which points can share its meshes.

use super::interpolated;
use crate::Scene;
use crate::model::Model;
use blochscat_fem::{Filling, Medium};

/// A band's wavenumbers differ by at most this ratio, and the second number of radians across the cell.
const WIDEST: [f64; 2] = [1.7, 14.0];
/// A wave may be this much faster than those that the meshes are made for.
const SLACK: f64 = 1.15;
/// Below this, the rounding in a subspace's forms would show.
const TIGHTEST: f64 = 3e-11;
/// The most plane waves that share a subspace.
const SOURCES: usize = 4;

pub(super) struct Needs {
    pub wavenumber: f64,
    fastest: f64,
    /// The radians across the cell.
    size: f64,
    fillings: Vec<Filling>,
    pub can_project: bool,
    pub can_interpolate: bool,
    pub has_derivatives: bool,
}

impl Needs {
    /// There are none for a scene that has no reduced model.
    pub fn of(scene: &Scene) -> Option<Self> {
        let each = scene.shares().ok()?.into_iter().map(|share| Self::of_share(&share.scene));
        each.collect::<Option<Vec<_>>>()?.into_iter().reduce(|all, one| Self {
            fastest: all.fastest.max(one.fastest),
            size: all.size.max(one.size),
            fillings: [all.fillings, one.fillings].concat(),
            can_project: all.can_project && one.can_project,
            can_interpolate: all.can_interpolate && one.can_interpolate,
            ..all
        })
    }

    fn of_share(scene: &Scene) -> Option<Self> {
        let is_likely = scene.tolerance >= TIGHTEST && scene.grid.is_none() && !scene.pictures;
        let model = is_likely.then(|| Model::new(scene).ok())??;
        let [low, high] = model.geometry.relief.unwrap_or_default();
        let is_flat = model.layered.is_some();
        let can_project = model.reach().is_none()
            && !is_flat
            && scene.sources.len() <= SOURCES
            && !model.media.has_laws();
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
    pub fn serve(&self, other: &Self) -> bool {
        let ratio = other.wavenumber / self.wavenumber;
        let is_alike = |(own, other): (&Filling, &Filling)| match (own.medium(), other.medium()) {
            (Some(a), Some(b)) => {
                // A metal's corners grow more singular as its permittivity nears minus its neighbour's.
                let contrast =
                    |medium: Medium| (medium.stiffness / self.cover()).norm().ln().abs().min(3.0);
                let is_metal = a.stiffness.re < 0.0;
                ratio * b.index.norm() <= SLACK * a.index.norm()
                    && is_metal == (b.stiffness.re < 0.0)
                    && (!is_metal || SLACK * contrast(b) >= contrast(a))
            }
            _ => true,
        };
        let is_near = WIDEST[0] * ratio >= 1.0 && self.size * (1.0 - ratio) <= WIDEST[1];
        is_near
            && self.fillings.len() == other.fillings.len()
            && other.fastest <= self.fastest
            && self.fillings.iter().zip(&other.fillings).all(is_alike)
    }

    fn cover(&self) -> crate::Complex64 {
        self.fillings[0].terms(1.0)[0]
    }
}
