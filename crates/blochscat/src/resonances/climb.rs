//! One strip's poles on two levels, and on finer ones until they meet the tolerance.

use super::band::Band;
use super::list::{Finding, Resonance, ResonanceRate};
use super::rates::Rates;
use super::ringer::Ringer;
use crate::error::failed;
use crate::estimate::{ROUNDING, SLOW};
use crate::level::Level;
use crate::model::Model;
use crate::noise::BY_CHANCE;
use crate::shared::Discretised;
use crate::{Complex64, Derivative, Error, Part};
use blochscat_linalg::largest;
use blochscat_poles::internal::{Found, Pole, Region, partners, search};
use blochscat_words::internal::shown;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The draws of noise are the first of these, and the second times the root of the loaded area in
/// wavelengths, up to the third. A sample tells the more, the more there are, but the model costs more
/// too. No pole shows a higher multiplicity.
const DRAWS: [f64; 3] = [10.0, 4.0, 32.0];
/// The draws where those are too few.
const MOST_DRAWS: usize = 48;
/// No level aims at more digits than this.
const MOST_DIGITS: f64 = 17.0;
/// A pole of the model that is no resonance stands for a cut, and lies far from those of any other
/// model. So a true one is found again within this share of its depth, or within the levels' error.
const AGAIN: f64 = 0.01;
/// A pole of this strength that is not found again may hide a resonance.
const STRONG: f64 = 1e-3;

pub(super) struct Strip {
    pub region: Region,
    draws: usize,
}

impl Strip {
    pub fn new(model: &Model, region: Region) -> Self {
        // A sample of a perfect grating costs little, so more samples are cheaper than a larger model.
        Self { region, draws: (DRAWS[0] + DRAWS[1] * model.area().sqrt()).min(DRAWS[2]) as usize }
    }

    pub fn middle(&self) -> f64 {
        (self.region.range[0] + self.region.range[1]) / 2.0
    }

    /// What to try if it is too crowded.
    fn thinned(&self) -> Option<Climbed> {
        let Self { region, draws } = *self;
        if draws < MOST_DRAWS {
            return Some(Climbed::Louder(Self { region, draws: MOST_DRAWS }));
        }
        (region.width() > (2.0 * region.depth()).max(0.01 * region.range[1]))
            .then_some(Climbed::Halved)
    }
}

pub(super) enum Climbed {
    Done(Finding),
    /// The strip must be searched again: like this, or in halves.
    Louder(Strip),
    Halved,
}

/// One level's search.
pub(super) struct Searched {
    pub level: Level,
    pub meshes: Arc<Discretised>,
    pub found: Found,
    /// By parameter.
    rates: Vec<Result<Rates, String>>,
}

impl Searched {
    /// Whether there may be more poles than it can hold, in all or at one place.
    fn is_crowded(&self, draws: usize) -> bool {
        let poles = &self.found.poles;
        let twins = |pole: &Pole| {
            poles.iter().filter(|other| (other.at - pole.at).norm() < 1e-6 * pole.at.re).count()
        };
        self.found.is_crowded || poles.iter().any(|pole| twins(pole) >= draws)
    }
}

/// What two levels make of a strip.
struct Compared {
    /// Each with its index among the finer level's poles, and what limits its accuracy.
    resonances: Vec<(usize, Resonance, String)>,
    /// Where a strong pole is not found again, and whether its own level is sure of it.
    stray: Option<(Complex64, bool)>,
    /// The largest error that a finer level could lower.
    unsettled: f64,
}

impl Band<'_> {
    pub fn ringer<'a>(
        &'a self,
        strip: &Strip,
        level: Level,
        meshes: &'a Discretised,
    ) -> Ringer<'a> {
        let structure = (self.model, &self.dispersion);
        Ringer::new(structure, (level, &meshes.spaces), strip.draws, strip.middle(), self.tracker)
    }

    fn searched(
        &self,
        strip: &Strip,
        level: Level,
        meshes: Arc<Discretised>,
    ) -> Result<Searched, Error> {
        let (ringer, tolerance) = (self.ringer(strip, level, &meshes), self.model.scene.tolerance);
        // Differences need all the digits that there are.
        let goal = if self.variants.is_empty() { 0.1 * tolerance } else { 1e-4 * tolerance };
        // Each level has samples of its own, so that their errors are not alike.
        let offset = 0.3 + 0.5 * (0.29 * level.digits()).fract();
        let found = search(&strip.region, goal, offset, |k| ringer.sample(k))?;
        let found = found.ok_or_else(|| failed("the system is singular"))?;
        Ok(Searched { level, meshes: meshes.clone(), found, rates: Vec::new() })
    }

    fn with_rates(&self, strip: &Strip, searched: Searched) -> Searched {
        let rates = self.variants.iter().map(|variant| {
            self.rates(&strip.region, &searched, variant.as_ref().map_err(String::clone)?)
        });
        Searched { rates: rates.collect(), ..searched }
    }

    pub fn climb(&self, strip: &Strip) -> Result<Climbed, Error> {
        let tolerance = self.model.scene.tolerance;
        let [(low, first), (high, second)] = Level::first_two(self.model, |[low, high]| {
            Ok([(low, self.mesher.discretise(low)?), (high, self.mesher.discretise(high)?)])
        })?;
        let coarse = self.searched(strip, low, first)?;
        if let Some(thinned) = strip.thinned().filter(|_| coarse.is_crowded(strip.draws)) {
            return Ok(thinned);
        }
        let fine = self.searched(strip, high, second)?;
        if let Some(thinned) = strip.thinned().filter(|_| fine.is_crowded(strip.draws)) {
            return Ok(thinned);
        }
        let (coarse, mut fine) = (self.with_rates(strip, coarse), self.with_rates(strip, fine));
        let mut compared = self.compare(strip, &coarse, &fine);
        while (compared.unsettled > tolerance || compared.stray.is_some_and(|stray| stray.1))
            && fine.level.next().digits() < MOST_DIGITS
            && !fine.is_crowded(strip.draws)
        {
            let level = fine.level.next();
            let Ok(meshes) = self.mesher.discretise(level) else { break };
            let finer = self.with_rates(strip, self.searched(strip, level, meshes)?);
            let next = self.compare(strip, &fine, &finer);
            let is_slow = next.unsettled > SLOW * compared.unsettled && compared.stray.is_none()
                || next.stray.is_some() && compared.stray.is_some();
            (fine, compared) = (finer, next);
            if is_slow {
                break;
            }
        }
        let doubt = self.doubt(strip, &fine, compared.stray.map(|stray| stray.0));
        let Compared { mut resonances, .. } = compared;
        if let Some(grid) = &self.grid {
            let poles =
                Vec::from_iter(resonances.iter().map(|(index, ..)| &fine.found.poles[*index]));
            let fields = self.ringer(strip, fine.level, &fine.meshes).fields(
                &fine.found.samples,
                &poles,
                grid,
            )?;
            resonances
                .iter_mut()
                .zip(fields)
                .for_each(|((_, found, _), field)| found.field = Some(field));
        }
        let Region { range, branches: [_, end], .. } = strip.region;
        let resonances = resonances.into_iter().map(|(_, found, limit)| (found, limit)).collect();
        Ok(Climbed::Done(Finding {
            range,
            cut: (end.re == range[1]).then_some(end),
            resonances,
            doubt,
        }))
    }

    fn compare(&self, strip: &Strip, coarse: &Searched, fine: &Searched) -> Compared {
        let (region, mut compared) =
            (&strip.region, Compared { resonances: Vec::new(), stray: None, unsettled: 0.0 });
        let [before, now] = [coarse, fine].map(|searched| &searched.found.poles);
        let places = |poles: &[Pole]| Vec::from_iter(poles.iter().map(|pole| pole.at));
        let clearance = |k: Complex64| {
            region.branches.iter().map(|at| (k - at).norm()).fold(f64::MAX, f64::min)
        };
        let within = |k: Complex64| {
            (AGAIN * k.im.abs()).max(100.0 * coarse.level.error() * k.re).min(0.3 * clearance(k))
        };
        let mut strays = Vec::from_iter(before.iter().map(Some));
        for (index, partner) in partners(&places(now), &places(before)).into_iter().enumerate() {
            let (pole, reach) = (&now[index], within(now[index].at));
            let is_same =
                |&other: &usize| (before[other].at - pole.at).norm().max(pole.change) < reach;
            let Some(other) = partner.filter(is_same) else {
                strays.push(Some(pole));
                continue;
            };
            strays[other] = None;
            let (found, limit, unsettled) = self.judge([(coarse, other), (fine, index)]);
            if -found.wavenumber.im <= region.slope * found.wavenumber.re {
                compared.resonances.push((index, found, limit));
                let counts = region.holds(pole.at, 0.03);
                compared.unsettled =
                    largest([compared.unsettled, if counts { unsettled } else { 0.0 }]);
            }
        }
        // The mesh's own error can bind a wave that grazes.
        let matters = |pole: &&Pole| {
            let is_sure = pole.change < 0.01 * within(pole.at);
            (is_sure || pole.strength > STRONG)
                && region.holds(pole.at, 0.0)
                && clearance(pole.at) > coarse.level.error() * pole.at.re
        };
        let highest =
            strays.into_iter().flatten().filter(matters).max_by(|a, b| a.at.im.total_cmp(&b.at.im));
        compared.stray = highest.map(|pole| (pole.at, pole.change < 0.01 * within(pole.at)));
        compared
    }

    /// From a pole on two levels: the resonance, what limits its accuracy, and the part of its error
    /// that a finer level could lower.
    fn judge(&self, levels @ [_, (fine, _)]: [(&Searched, usize); 2]) -> (Resonance, String, f64) {
        let [before, now] = levels.map(|(searched, index)| &searched.found.poles[index]);
        let (size, meshes) = (now.at.norm(), &fine.meshes);
        let (change, floor) = ((now.at - before.at).norm() / size, 10.0 * fine.level.error());
        // What the models' noise leaves is alike on both levels, and need not show in full.
        let modelled = BY_CHANCE * now.change.max(before.change.min(change * size)) / size;
        let (misfit, material) = self.dispersion.misfit().unwrap_or((0.0, Part::Wavenumber));
        let from_axis = "the resonances of defects are found from samples at real wavenumbers, and this one lies too far below those; raise q, or loosen the tolerance";
        let rounding = "rounding moves it that much; loosen the tolerance";
        let parts = [
            (change.max(floor), "refining no longer lowers the change between levels, or a finer one does not fit in memory".to_owned()),
            (modelled, if self.model.has_defects() { from_axis } else { rounding }.to_owned()),
            (ROUNDING, rounding.to_owned()),
            (meshes.omitted, "the profile has noise or detail finer than the mesh can follow; if the noise is not real, remove it with `smooth`".to_owned()),
            (meshes.unresolved.map_or(0.0, |corner| corner.1), "the field is so singular at a corner that no mesh resolves it; round the corner".to_owned()),
            (misfit, format!("a table of indices has no values at complex k, and the best smooth model misses that of the {} by so much; loosen the tolerance, narrow the window, or give a formula", named(material))),
        ];
        let error_estimate = largest(parts.iter().map(|part| part.0)).min(1.0);
        let limit = parts.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|part| part.1);

        // The width is far more accurate than the place.
        let blur = (now.at.im - before.at.im).abs() + now.change + 4.0 * f64::EPSILON * size;
        let is_bound = -now.at.im <= 2.0 * blur;
        let rate = |(index, parameter): (usize, &crate::Parameter)| {
            let rates = [0, 1].map(|i| levels[i].0.rates[index].as_ref().map_err(String::clone));
            let judged =
                rates[1].clone().and_then(|fine| fine.judged(levels[1].1, rates[0].clone()?));
            let (error_estimate, name) =
                (judged.as_ref().map_or(0.0, |rate| rate.1), parameter.name().to_owned());
            ResonanceRate {
                name,
                wavenumber: judged.map(|rate| rate.0),
                error_estimate: error_estimate.max(misfit),
            }
        };
        let derivatives = Vec::from_iter(self.model.scene.parameters.iter().enumerate().map(rate));
        let in_rates =
            largest(derivatives.iter().map(|rate| rate.error_estimate)) / Derivative::SLACK;
        let stuck = largest([now.change / size, before.change / size, misfit]);
        let unsettled = if change.max(in_rates) > 3.0 * stuck { change.max(in_rates) } else { 0.0 };
        let found = Resonance {
            wavenumber: if is_bound { now.at.re.into() } else { now.at },
            error_estimate: error_estimate.max(if is_bound { now.at.im.abs() / size } else { 0.0 }),
            q_error_estimate: (!is_bound).then(|| blur / -now.at.im + error_estimate),
            derivatives,
            field: None,
        };

        (found, limit.unwrap_or_default(), unsettled.max(floor))
    }

    /// Why the strip may hold more than was found.
    fn doubt(&self, strip: &Strip, fine: &Searched, stray: Option<Complex64>) -> Option<String> {
        let (region, found) = (&strip.region, &fine.found);
        let place = |k: f64| format!("the wavenumber {} (wavelength {})", shown(k), shown(TAU / k));
        let between = format!("between {} and {}", place(region.range[0]), place(region.range[1]));
        let q = |k: Complex64| shown(1.05 * 0.5 * k.re / k.im.abs());
        if let Some((pole, material)) =
            self.dispersion.poles().find(|pole| region.holds(pole.0, 0.1))
        {
            let (material, place) = (named(material), place(pole.re));
            Some(format!(
                "the index of the {material} has a pole at {place}, where resonances crowd without end; keep the window away from it, or raise q above {}",
                q(pole)
            ))
        } else if fine.is_crowded(strip.draws) {
            Some(format!("{between} the resonances are too many to be told apart; raise q"))
        } else if found.sure < 1.0 {
            let least = q(Complex64::new(1.0, region.slope * found.sure.max(1e-9)));
            Some(format!(
                "{between} the samples show only those with Q above {least}; raise q to that, or keep the window away from anomalies and band edges"
            ))
        } else {
            stray.map(|k| format!("two levels disagree about a pole near {}, as they do beside a band edge or the cut-off of a guided mode, or where plasmons crowd; raise q above {}, or keep the window away from it", place(k.re), q(k)))
        }
    }
}

fn named(material: Part) -> String {
    if let Part::Material(region) = material { region.to_string() } else { "material".to_owned() }
}
