//! How the poles move, from the same samples of a structure that differs a little.
//!
//! dk/dp is (k(p + h) − k(p − h))/2h on a level's own meshes, moved along with the interfaces.

use super::band::Band;
use super::climb::Searched;
use super::dispersion::Dispersion;
use super::ringer::Ringer;
use crate::derivative::{Moving, Variant, beside};
use crate::error::failed;
use crate::model::Model;
use crate::{Complex64, Error, Part};
use blochscat_linalg::largest;
use blochscat_mesh::Purpose;
use blochscat_poles::internal::{Region, partners};
use blochscat_scatter::internal::Spaces;

/// A rate is never measured against less than this share of what the parameter may do to a pole.
const LEAST: f64 = 0.02;
/// The relative change of a material that shows how much its misfit matters.
const NUDGE: f64 = 1e-4;
/// A model's misfit may be so many times larger at a pole than on the real axis.
const OFF_AXIS: f64 = 2.0;

/// One level's derivatives by one parameter.
pub(super) struct Rates {
    /// Each pole, and its rate if it could be followed.
    poles: Vec<(Complex64, Option<Complex64>)>,
    /// The least size that a rate has for its error, over k; and the error that two levels share.
    least: f64,
    floor: f64,
    step: f64,
}

impl Rates {
    /// That of the pole with this `index`, and its relative error given a `coarser` level's.
    pub fn judged(&self, index: usize, coarser: &Self) -> Result<(Complex64, f64), String> {
        let lost = || "the resonance could not be followed to either side of this value".to_owned();
        let (pole, rate) = (self.poles[index].0, self.poles[index].1.ok_or_else(lost)?);
        // The poles of a degenerate pair are told apart by their rates.
        let others =
            coarser.poles.iter().filter_map(|&(at, other)| Some((at, (other? - rate).norm())));
        let distance = |&(at, gap): &(Complex64, f64)| (at - pole).norm() + gap * coarser.step;
        let (_, change) =
            others.min_by(|a, b| distance(a).total_cmp(&distance(b))).ok_or_else(lost)?;
        let size = rate.norm().max(self.least * pole.norm()).max(f64::MIN_POSITIVE);
        Ok((rate, largest([change / size, self.floor])))
    }
}

impl Band<'_> {
    /// For each of `near`, the pole of a structure beside the one that was `searched`.
    fn poles_beside(
        &self,
        (region, searched): (&Region, &Searched),
        (model, dispersion, spaces): (&Model, &Dispersion, &Spaces),
        near: &[Complex64],
    ) -> Result<Vec<Option<Complex64>>, Error> {
        if near.is_empty() {
            return Ok(Vec::new());
        }
        // The samples keep their places between the anomalies, which move too.
        let [own, moved] =
            [self.anomalies(self.model, &self.dispersion), self.anomalies(model, dispersion)];
        let followed = |branch: Complex64| {
            let pairs = own.iter().zip(partners(&own, &moved));
            let mut same = pairs.filter(|(at, _)| (*at - branch).norm() < 1e-8 * branch.re);
            same.find_map(|(_, partner)| Some(moved[partner?])).unwrap_or(branch)
        };
        let ([a, b], branches @ [c, d]) = (region.branches, region.branches.map(followed));
        let shifted = |k: f64| c.re + (k - a.re) * (d.re - c.re) / (b.re - a.re);
        let region = Region {
            range: region.range.map(shifted),
            reach: region.reach.map(shifted),
            branches,
            ..*region
        };
        let (samples, level) = (&searched.found.samples, (searched.level, spaces));
        let ringer = Ringer::new(
            (model, dispersion),
            level,
            samples[0].value.rows(),
            region.middle(),
            self.tracker,
        );
        let samples = samples
            .iter()
            .map(|sample| ringer.sample(Complex64::new(shifted(sample.at.re), sample.at.im)));
        let poles = region.poles(&samples.collect::<Result<Vec<_>, Error>>()?);
        let poles = Vec::from_iter(poles.into_iter().map(|pole| pole.at));
        Ok(partners(near, &poles).into_iter().map(|index| Some(poles[index?])).collect())
    }

    pub(super) fn rates(
        &self,
        region: &Region,
        searched: &Searched,
        variant: &Variant,
    ) -> Result<Rates, String> {
        let (model, meshes, here) = (self.model, &searched.meshes, searched.found.places());
        let moving = Moving::new(model, variant, meshes.spaces.meshes(), meshes.size.order);
        let step = moving.step(variant, searched.level.change_in_step());
        let side = |step: f64, near: &[Complex64]| {
            let scene = variant.parameter.stepped(model.scene, step).map_err(failed)?;
            let (model, dispersion) = (
                model.beside(&scene, Purpose::Vary)?,
                Dispersion::new(&scene, self.reach, self.slope)?,
            );
            self.poles_beside(
                (region, searched),
                (&model, &dispersion, &moving.spaces(&model, step)?),
                near,
            )
        };
        let came = side(-step, &here).map_err(|error| beside(&error))?;
        // A degenerate pair parts both ways, so each pole goes on to the mirror image of where it
        // came from.
        let mirrored =
            Vec::from_iter(here.iter().zip(&came).map(|(&k, came)| 2.0 * k - came.unwrap_or(k)));
        let went = side(step, &mirrored).map_err(|error| beside(&error))?;
        let each =
            went.into_iter().zip(came).map(|(went, came)| Some((went? - came?) / (2.0 * step)));
        let poles = here.into_iter().zip(each).collect();
        Ok(Rates { poles, least: LEAST * variant.rate / model.phase(), floor: variant.floor, step })
    }

    /// For each pole: how far the misfit of the materials' models may move it, and the material that
    /// moves it most.
    pub(super) fn misfits(
        &self,
        region: &Region,
        searched: &Searched,
    ) -> Result<Vec<(f64, Part)>, Error> {
        let here = searched.found.places();
        let mut sums = vec![(0.0, Part::Window); here.len()];
        for (misfit, part, nudged) in self.dispersion.nudged(NUDGE) {
            let structure = (self.model, &nudged, &searched.meshes.spaces);
            // No pole moves by much more than a material changes.
            let moved = match misfit < 0.1 * self.model.scene.tolerance {
                true => vec![None; here.len()],
                false => self.poles_beside((region, searched), structure, &here)?,
            };
            for ((sum, k), moved) in sums.iter_mut().zip(&here).zip(moved) {
                let shift =
                    misfit * moved.map_or(k.norm(), |moved| OFF_AXIS * (moved - k).norm() / NUDGE);
                *sum = (sum.0 + shift, if shift > sum.0 { part } else { sum.1 });
            }
        }
        Ok(sums)
    }
}
