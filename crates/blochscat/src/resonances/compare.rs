//! What two levels make of a strip: which of their poles are resonances, and how accurate those are.

use super::band::Band;
use super::climb::Searched;
use super::edges::LOCATED;
use super::list::{Resonance, ResonanceRate};
use crate::estimate::ROUNDING;
use crate::model::Model;
use crate::noise::BY_CHANCE;
use crate::{Complex64, Derivative, Parameter, Part, reason};
use blochscat_linalg::largest;
use blochscat_poles::internal::{Pole, Region, partners};

/// A true pole is found again within so many times the error of the level, or of the models.
const AGAIN: [f64; 2] = [100.0, 30.0];
/// A pole that is no resonance stands for a cut, and lies further than this share of its depth from
/// those of any other model.
const APART: f64 = 0.01;
/// Those of a cut that reaches the axis crowd, so two meshes may seem to agree on one. But it moves
/// from model to model: by more than the first share of its depth, and by more than the second of k or
/// the third of its distance from a branch point.
const FIRM: [f64; 3] = [1e-3, 1e-9, 1e-5];
/// A pole of this strength that is not found again may hide a resonance.
const STRONG: f64 = 1e-3;
/// So may this many faint ones. They stand for a cut that is not known, as that of a lossy mode.
const CUT: usize = 8;
/// Where a metal's permittivity is near minus its neighbour's, or a dielectric is beyond its light
/// line, every mesh has modes of its own. They are weaker than this.
const MESH_MADE: f64 = 5e-3;

pub(super) struct Compared {
    /// Each with its index among the finer level's poles, and what limits its accuracy.
    pub resonances: Vec<(usize, Resonance, String)>,
    /// The finer level's poles that the coarser has too.
    paired: Vec<Complex64>,
    /// The highest pole that is not found again, and may be a resonance or hide one.
    pub stray: Option<Complex64>,
    /// Whether some were left out as plasmons of the mesh.
    pub has_mesh_made: bool,
    /// Whether it takes another level to tell if some pole is a resonance.
    pub is_undecided: bool,
    /// The largest error that a finer level could lower.
    pub unsettled: f64,
}

impl Band<'_> {
    /// `earlier` is the comparison that led to the coarser level. `misfits` has what the materials'
    /// models may do to each of the finer level's poles, if that is known.
    pub fn compare(
        &self,
        region: &Region,
        [coarse, fine]: [&Searched; 2],
        earlier: Option<&Compared>,
        misfits: &[(f64, Part)],
    ) -> Compared {
        let ([before, now], error) =
            ([coarse, fine].map(|level| &level.found.poles), coarse.level.error());
        let clearance = |k: Complex64| {
            region.branches.iter().map(|at| (k - at).norm()).fold(f64::MAX, f64::min)
        };
        let is_suspect =
            |pole: &Pole| pole.strength < MESH_MADE && self.dispersion.has_mesh_modes(pole.at.re);
        let is_firm = |&Pole { at, change, .. }: &Pole| {
            change < (FIRM[0] * at.im.abs()).max((FIRM[1] * at.re).min(FIRM[2] * clearance(at)))
        };
        let is_same = |a: &Pole, b: &Pole| {
            let modelled = (AGAIN[1] * a.change.max(b.change)).min(APART * a.at.im.abs());
            let meshed = if is_firm(a) && is_firm(b) { AGAIN[0] * error * a.at.re } else { 0.0 };
            let reach = meshed.max(if is_suspect(a) { 0.0 } else { modelled });
            (a.at - b.at).norm().max(a.change) < reach.min(0.3 * clearance(a.at))
        };
        let (mut resonances, mut paired, mut unsettled) = (Vec::new(), Vec::new(), 0.0);
        let (mut lost, mut new, mut unproven) =
            (Vec::from_iter(before.iter().map(Some)), Vec::new(), Vec::new());
        for (index, partner) in
            partners(&fine.found.places(), &coarse.found.places()).into_iter().enumerate()
        {
            let pole = &now[index];
            let Some(other) = partner.filter(|&other| is_same(pole, &before[other])) else {
                new.push(pole);
                continue;
            };
            lost[other] = None;
            paired.push(pole.at);
            // Two meshes' own plasmons may meet by chance, but those of three do not.
            if is_suspect(pole)
                && earlier.is_none_or(|earlier| !earlier.paired.contains(&before[other].at))
            {
                unproven.push(pole);
                continue;
            }
            let pair = Pair {
                model: self.model,
                levels: [(coarse, other), (fine, index)],
                misfit: misfits.get(index).copied(),
            };
            let (found, limit, lowered) = pair.judged();
            if -found.wavenumber.im <= region.slope * found.wavenumber.re {
                resonances.push((index, found, limit));
                unsettled =
                    largest([unsettled, if region.holds(pole.at, 0.03) { lowered } else { 0.0 }]);
            }
        }
        // The mesh's own error can bind a wave that grazes, and a cut-off is not located exactly.
        let blur = error.max(if self.model.has_defects() { 3.0 * LOCATED } else { 0.0 });
        let is_inside =
            |pole: &&Pole| region.holds(pole.at, 0.0) && clearance(pole.at) > blur * pole.at.re;
        let has_mesh_made = new.iter().copied().filter(is_inside).any(is_suspect);
        let counts = |pole: &&Pole| is_inside(pole) && !is_suspect(pole);
        let (lost, new) =
            (lost.into_iter().flatten().filter(counts), new.into_iter().filter(counts));
        let unproven = unproven.into_iter().filter(is_inside);
        let is_sure =
            |pole: &Pole| pole.change < (error * pole.at.re).max(APART * APART * pole.at.im.abs());
        let is_undecided =
            lost.clone().chain(new.clone()).any(is_sure) || unproven.clone().count() > 0;
        // A faint pole that the finer mesh has not got was the coarser one's own.
        let is_cut = self.model.has_defects() && new.clone().count() >= CUT;
        let strays = lost
            .filter(|pole| pole.strength > STRONG)
            .chain(new.filter(|pole| is_cut || pole.strength > STRONG || is_sure(pole)));
        let stray = strays.chain(unproven).map(|pole| pole.at).max_by(|a, b| a.im.total_cmp(&b.im));
        Compared { resonances, paired, stray, has_mesh_made, is_undecided, unsettled }
    }
}

/// One pole on two levels.
struct Pair<'a> {
    model: &'a Model<'a>,
    /// The coarser first, each with the pole's index.
    levels: [(&'a Searched, usize); 2],
    misfit: Option<(f64, Part)>,
}

impl Pair<'_> {
    /// The resonance, what limits its accuracy, and the part of its error that a finer level could lower.
    fn judged(&self) -> (Resonance, String, f64) {
        let [before, now] = self.levels.map(|(level, index)| &level.found.poles[index]);
        let (size, fine) = (now.at.norm(), self.levels[1].0);
        let (change, floor) = ((now.at - before.at).norm() / size, 10.0 * fine.level.error());
        // What the models' noise leaves is alike on both levels, and need not show in full.
        let modelled = BY_CHANCE * now.change.max(before.change.min(change * size)) / size;
        let (misfit, material) = self.misfit.unwrap_or((0.0, Part::Window));
        let from_axis = "the resonances of defects are found from samples at real wavenumbers, which tell little of one that is deep or in a crowd; raise q, or loosen the tolerance";
        let rounding =
            "rounding moves a resonance that much, as it does in a crowd; loosen the tolerance";
        let parts = [
            (change.max(floor), "refining no longer lowers the change between levels, or a finer one does not fit in memory".to_owned()),
            (modelled, if self.model.has_defects() { from_axis } else { rounding }.to_owned()),
            (ROUNDING, rounding.to_owned()),
            (fine.meshes.omitted, reason::NOISY.to_owned()),
            (fine.meshes.unresolved.map_or(0.0, |corner| corner.1), "the field is so singular at a corner that no mesh resolves it; round the corner".to_owned()),
            (misfit / size, format!("a table of indices has no values at complex k, and the best smooth model of the {} misses it by enough for that; loosen the tolerance, narrow the window, or give a formula", named(material))),
        ];
        let error_estimate = largest(parts.iter().map(|part| part.0)).min(1.0);
        let limit = parts.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|part| part.1);

        // The width is far more accurate than the place.
        let blur = (now.at.im - before.at.im).abs() + now.change + 4.0 * f64::EPSILON * size;
        let is_bound = -now.at.im <= 2.0 * blur;
        let rate = |parameter| self.rate(parameter, misfit / size);
        let derivatives = Vec::from_iter(self.model.scene.parameters.iter().enumerate().map(rate));
        let lowered = largest(
            derivatives.iter().map(|rate| rate.error_estimate / Derivative::SLACK).chain([change]),
        );
        let is_stuck = lowered < BY_CHANCE * now.change.max(before.change) / size;
        let is_lossy = self.model.media.fillings.iter().any(|filling| filling.is_lossy());
        let in_width = blur + if is_lossy { misfit } else { 0.0 };
        let found = Resonance {
            wavenumber: if is_bound { now.at.re.into() } else { now.at },
            error_estimate: error_estimate.max(if is_bound { now.at.im.abs() / size } else { 0.0 }),
            q_error_estimate: (!is_bound).then(|| in_width / -now.at.im + error_estimate),
            derivatives,
            field: None,
        };
        (found, limit.unwrap_or_default(), if is_stuck { floor } else { lowered.max(floor) })
    }

    /// By the parameter with this `index`. Its error is at least `least`.
    fn rate(&self, (index, parameter): (usize, &Parameter), least: f64) -> ResonanceRate {
        let [coarse, fine] =
            self.levels.map(|(level, _)| level.rates[index].as_ref().map_err(String::clone));
        let judged = fine.and_then(|fine| fine.judged(self.levels[1].1, coarse?));
        ResonanceRate {
            name: parameter.name().to_owned(),
            error_estimate: judged.as_ref().map_or(0.0, |rate| rate.1.max(least)),
            wavenumber: judged.map(|rate| rate.0),
        }
    }
}

pub(super) fn named(material: Part) -> String {
    if let Part::Material(region) = material { region.to_string() } else { "material".to_owned() }
}
