//! One strip's poles on two levels, and on finer ones until they meet the tolerance.

use super::band::Band;
use super::compare::{Compared, named};
use super::list::Finding;
use super::rates::Rates;
use super::ringer::Ringer;
use crate::error::failed;
use crate::estimate::SLOW;
use crate::level::Level;
use crate::model::Model;
use crate::shared::Discretised;
use crate::{Complex64, Error};
use blochscat_poles::internal::{Found, Pole, Region, search};
use blochscat_words::brief;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The draws of noise are the first of these, and the second times the root of the defects' area in
/// wavelengths, up to the third. A sample tells the more, the more there are, but the model costs more
/// too. No pole shows a higher multiplicity.
const DRAWS: [f64; 3] = [10.0, 4.0, 32.0];
/// The draws where those are too few.
const MOST_DRAWS: usize = 48;
/// No level aims at more digits than this.
const MOST_DIGITS: f64 = 17.0;

#[derive(Clone, Copy)]
pub(super) struct Strip {
    pub region: Region,
    draws: usize,
}

impl Strip {
    pub fn new(model: &Model, region: Region) -> Self {
        Self { region, draws: (DRAWS[0] + DRAWS[1] * model.area().sqrt()).min(DRAWS[2]) as usize }
    }

    /// What to try if it is too crowded.
    fn thinned(self) -> Option<Climbed> {
        let Self { region, draws } = self;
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
    pub rates: Vec<Result<Rates, String>>,
}

impl Searched {
    /// Whether there may be more poles than it can hold, in all or at one place.
    fn is_crowded(&self) -> bool {
        let (poles, draws) = (&self.found.poles, self.found.samples[0].value.rows());
        let twins = |pole: &Pole| {
            poles.iter().filter(|other| (other.at - pole.at).norm() < 1e-6 * pole.at.re).count()
        };
        self.found.is_crowded || poles.iter().any(|pole| twins(pole) >= draws)
    }
}

impl Band<'_> {
    fn ringer<'a>(&'a self, strip: Strip, level: Level, meshes: &'a Discretised) -> Ringer<'a> {
        let structure = (self.model, &self.dispersion);
        Ringer::new(
            structure,
            (level, &meshes.spaces),
            strip.draws,
            strip.region.middle(),
            self.tracker,
        )
    }

    fn searched(&self, strip: Strip, level: Level) -> Result<Searched, Error> {
        let (meshes, tolerance) = (self.mesher.discretise(level)?, self.model.scene.tolerance);
        // Differences need all the digits that there are.
        let goal = if self.variants.is_empty() { 0.1 * tolerance } else { 1e-4 * tolerance };
        // Each level has samples of its own, so that their errors are not alike.
        let (offset, ringer) =
            (0.3 + 0.5 * (0.29 * level.digits()).fract(), self.ringer(strip, level, &meshes));
        let found = search(&strip.region, goal, offset, |k| ringer.sample(k))?;
        let found = found.ok_or_else(|| failed("the system is singular"))?;
        Ok(Searched { level, meshes: meshes.clone(), found, rates: Vec::new() })
    }

    fn with_rates(&self, strip: Strip, searched: Searched) -> Searched {
        let rates = self.variants.iter().map(|variant| {
            self.rates(&strip.region, &searched, variant.as_ref().map_err(String::clone)?)
        });
        Searched { rates: rates.collect(), ..searched }
    }

    pub fn climb(&self, strip: Strip) -> Result<Climbed, Error> {
        let mesh = |levels: [Level; 2]| self.mesher.discretise(levels[1]).map(|_| levels);
        let [low, high] = Level::first_two(self.model, mesh)?;
        let coarse = self.searched(strip, low)?;
        if let Some(thinned) = strip.thinned().filter(|_| coarse.is_crowded()) {
            return Ok(thinned);
        }
        let fine = self.searched(strip, high)?;
        if let Some(thinned) = strip.thinned().filter(|_| fine.is_crowded()) {
            return Ok(thinned);
        }
        let (mut coarse, mut fine) = (self.with_rates(strip, coarse), self.with_rates(strip, fine));
        let (mut earlier, mut last) =
            (None, self.compare(&strip.region, [&coarse, &fine], None, &[]));
        while (last.unsettled > self.model.scene.tolerance || last.is_undecided)
            && fine.level.next().digits() < MOST_DIGITS
            && !fine.is_crowded()
            && self.mesher.discretise(fine.level.next()).is_ok()
        {
            let finer = self.with_rates(strip, self.searched(strip, fine.level.next())?);
            coarse = std::mem::replace(&mut fine, finer);
            let next = self.compare(&strip.region, [&coarse, &fine], Some(&last), &[]);
            let is_slow = if last.is_undecided {
                next.is_undecided
            } else {
                next.unsettled > SLOW * last.unsettled
            };
            earlier = Some(std::mem::replace(&mut last, next));
            if is_slow {
                break;
            }
        }
        let misfits = self.misfits(&strip.region, &fine)?;
        let Compared { mut resonances, stray, has_mesh_made, .. } =
            self.compare(&strip.region, [&coarse, &fine], earlier.as_ref(), &misfits);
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
        Ok(Climbed::Done(Finding {
            range,
            cut: (end.re == range[1]).then_some(end),
            resonances: resonances.into_iter().map(|(_, found, limit)| (found, limit)).collect(),
            doubt: self.doubt(&strip.region, &fine, stray),
            has_mesh_made,
        }))
    }

    /// Why the `region` may hold more than was found.
    fn doubt(&self, region: &Region, fine: &Searched, stray: Option<Complex64>) -> Option<String> {
        let place = |k: f64| format!("the wavenumber {} (wavelength {})", brief(k), brief(TAU / k));
        let between = format!("between {} and {}", place(region.range[0]), place(region.range[1]));
        let q = |k: Complex64| format!("{:.1e}", 1.1 * 0.5 * k.re / k.im.abs().max(1e-12 * k.re));
        if let Some((pole, material)) =
            self.dispersion.poles().find(|pole| region.holds(pole.0, 0.1))
        {
            let (material, place) = (named(material), place(pole.re));
            Some(format!(
                "the index of the {material} has a pole at {place}, where resonances crowd without end; keep the window away from it, or raise q above {}",
                q(pole)
            ))
        } else if let Some(k) = self.dispersion.surface_plasmon(region) {
            Some(format!(
                "near {} a metal's permittivity is minus its neighbour's, where plasmons crowd without end; keep the window away from it, or raise q above {}",
                place(k.re),
                q(k)
            ))
        } else if fine.is_crowded() {
            Some(format!("{between} the resonances are too many to be told apart; raise q"))
        } else if fine.found.sure < 1.0 {
            let least = q(Complex64::new(1.0, region.slope * fine.found.sure));
            Some(format!(
                "{between} the samples show only those with Q above {least}; raise q to that, or keep the window away from anomalies and band edges"
            ))
        } else {
            stray.map(|k| format!("two levels disagree about a pole near {}, as they do beside a band edge or the cut-off of a guided mode; raise q above {}, or keep the window away from it", place(k.re), q(k)))
        }
    }
}
