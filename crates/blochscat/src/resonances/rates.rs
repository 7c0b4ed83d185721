//! dk/dp, as (k(p + h) − k(p − h))/2h on a level's own meshes, moved along with the interfaces.

use super::band::Band;
use super::climb::Searched;
use super::dispersion::Dispersion;
use super::ringer::Ringer;
use crate::derivative::{Moving, Variant, beside};
use crate::error::failed;
use crate::{Complex64, Error};
use blochscat_linalg::largest;
use blochscat_mesh::Purpose;
use blochscat_poles::internal::{Region, partners};

/// A rate is never measured against less than this share of k times the parameter's own rate.
const LEAST: f64 = 0.02;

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
    pub(super) fn rates(
        &self,
        region: &Region,
        searched: &Searched,
        variant: &Variant,
    ) -> Result<Rates, String> {
        let (model, here) =
            (self.model, Vec::from_iter(searched.found.poles.iter().map(|pole| pole.at)));
        let moving = Moving::new(
            model,
            variant,
            searched.meshes.spaces.meshes(),
            searched.meshes.size.order,
        );
        let step = moving.step(variant, searched.level.change_in_step());
        let least = LEAST * variant.rate
            / (1.0 + model.fastest * (model.geometry.heights[1] - model.geometry.heights[0] + 1.0));
        let rates = |poles| Rates { poles, least, floor: variant.floor, step };
        if here.is_empty() {
            return Ok(rates(Vec::new()));
        }
        let side = |step: f64| {
            let scene = variant.parameter.stepped(model.scene, step).map_err(failed)?;
            let (model, dispersion) = (
                model.beside(&scene, Purpose::Vary)?,
                Dispersion::new(&scene, self.reach, self.slope)?,
            );
            let spaces = moving.spaces(&model, step)?;
            // The samples keep their places between the anomalies, which move too.
            let [own, moved] =
                [self.anomalies(self.model, &self.dispersion), self.anomalies(&model, &dispersion)];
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
            let (samples, middle) =
                (&searched.found.samples, (region.range[0] + region.range[1]) / 2.0);
            let ringer = Ringer::new(
                (&model, &dispersion),
                (searched.level, &spaces),
                samples[0].value.rows(),
                middle,
                self.tracker,
            );
            let samples = samples
                .iter()
                .map(|sample| ringer.sample(Complex64::new(shifted(sample.at.re), sample.at.im)));
            let poles = region.poles(&samples.collect::<Result<Vec<_>, Error>>()?);
            Ok::<_, Error>(Vec::from_iter(poles.into_iter().map(|pole| pole.at)))
        };
        let (before, after) = (
            side(-step).map_err(|error| beside(&error))?,
            side(step).map_err(|error| beside(&error))?,
        );
        // A degenerate pair parts both ways, so each pole goes on to the mirror image of where it came from.
        let came =
            Vec::from_iter(partners(&here, &before).into_iter().map(|index| Some(before[index?])));
        let mirrored =
            Vec::from_iter(here.iter().zip(&came).map(|(&k, came)| 2.0 * k - came.unwrap_or(k)));
        let went = partners(&mirrored, &after).into_iter().zip(came);
        let each = went.map(|(went, came)| Some((after[went?] - came?) / (2.0 * step)));
        Ok(rates(here.into_iter().zip(each).collect()))
    }
}
