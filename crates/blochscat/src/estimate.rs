//! The error of a level, from its distance to the one before and from what that cannot show.

use crate::answer::{Answer, SourceAnswer, Values};
use crate::model::Model;
use crate::resonance::Resonance;
use crate::{Derivative, List, Order, Power, waves};
use blochscat_bloch::scatter::Source;
use blochscat_linalg::largest;

/// The rounding error of a well-conditioned solve.
const ROUNDING: f64 = 3e-13;
/// A list below the first of these shares of the incident wave is a remainder of larger terms. If
/// two levels differ in it by less than the second, rounding may be all that tells them apart.
const FAINT: f64 = 1e-3;
const NOISE: f64 = 100.0 * f64::EPSILON;
/// Two draws of noise can lie closer to each other than to the truth, so their gap counts this often.
const BY_CHANCE: f64 = 3.0;
/// The rounding in a large solve can be so many times that of its input.
const SOLVE_NOISE: f64 = 100.0;
/// An estimate is never larger: the result then has no digits at all.
const HOPELESS: f64 = 1e6;
/// Changes that fall by less than this from level to level fall slowly. The plan is a hundredth.
pub(crate) const SLOW: f64 = 0.2;

/// The parts of one source's estimate.
#[derive(Debug, Clone)]
pub(crate) struct Estimate {
    /// The change from the coarser level.
    pub change: f64,
    /// What changed that much, in words.
    pub changing: String,
    /// The gap in this level's own power balance.
    pub balance: f64,
    /// What both levels leave out of the shapes, or cannot resolve at a corner.
    pub omitted: f64,
    /// What rounding the input may cause.
    pub rounding: f64,
    /// The least error that the level can be trusted to have.
    pub floor: f64,
    /// A pole near the wavenumber. The last three parts include its effect.
    pub resonance: Option<Resonance>,
    /// The largest result whose error is absolute, or 1.
    pub largest_power: f64,
    /// Whether a plasmon runs into a contact. Each level reflects it with a phase of its own.
    is_erratic: bool,
    /// The lists that were judged against the incident wave's scale, each with that scale.
    pub tiny: Vec<(List, f64)>,
    /// The list whose change is the largest, and its size over that scale, if that change is noise.
    pub faint: Option<(List, f64)>,
    /// The change in each derivative; zero for one that does not exist.
    pub slopes: Vec<f64>,
}

impl Estimate {
    /// That of the results, or of their derivatives if those are further from the tolerance.
    pub fn total(&self) -> f64 {
        largest([self.of_results(), self.unsettled()]).min(HOPELESS)
    }

    pub fn of_results(&self) -> f64 {
        largest([self.change, self.balance, self.omitted, self.rounding, self.floor]).min(HOPELESS)
    }

    /// The part that refining should lower.
    pub fn unsettled(&self) -> f64 {
        self.change.max(self.balance).max(largest(self.slopes.iter().copied()) / Derivative::SLACK)
    }

    /// While the changes fall slowly, or not at all, the last one does not bound what is left.
    /// `earlier` is the change that led to the coarser level.
    pub fn after(mut self, earlier: Option<f64>) -> Self {
        let change = self.unsettled();
        if let Some(earlier) = earlier.filter(|earlier| change > SLOW * earlier) {
            self.floor = self.floor.max(3.0 * change).max(earlier.min(change / SLOW));
        }
        // It takes two agreements in a row to rule out chance.
        if self.is_erratic {
            self.floor = self.floor.max(SLOW * earlier.unwrap_or(1.0));
        }
        self
    }

    /// Whether the rounding of the solves can account for the change.
    pub fn is_rounding(&self) -> bool {
        self.unsettled() < SOLVE_NOISE * self.rounding
    }
}

/// An estimate for each source.
pub(crate) fn estimates(model: &Model, coarse: &Answer, fine: &Answer) -> Vec<Estimate> {
    let moved = waves::change(model, &coarse.waves, &fine.waves);
    let modes = waves::confirmed(&coarse.waves, &fine.waves);
    // Where the rule in α stopped short, both levels may have the same error.
    let rule = if model.has_local_loads() { fine.rule_error } else { 0.0 };
    let stopped_short = if rule > 100.0 * fine.level.error() { 0.1 * rule } else { 0.0 };
    let unsampled = largest([stopped_short, fine.modes_hidden_by.is_some().into()]);
    let one = |index: usize| {
        let (before, own, light) =
            (&coarse.sources[index], &fine.sources[index], &model.lights[index]);
        let angle =
            model.scene.sources[index].plane_angle().filter(|_| !model.scene.probes.is_empty());
        let phases = model.fastest.max(1.0) * model.radius
            + angle.map_or(0.0, |a| 1.0 / a.to_radians().cos());
        let (in_modes, in_shares) =
            (largest([moved, guided(before, own, &modes)]), shares(before, own));
        let mut estimate = Estimate {
            change: largest([in_modes, in_shares]),
            changing: if in_modes > in_shares { "the guided modes" } else { "the shares of power" }
                .to_owned(),
            balance: own
                .result
                .power
                .map_or(0.0, |p| (p.emitted - parts(&p)[1..].iter().sum::<f64>()).abs()),
            omitted: fine.omitted.max(fine.unresolved.map_or(0.0, |corner| corner.1)),
            rounding: largest([own.rounding, 2.0 * f64::EPSILON * phases, light.blur, ROUNDING]),
            // Two levels can agree by chance, so a level is trusted to one digit less than it aims at.
            floor: 10.0 * fine.level.error(),
            resonance: None,
            largest_power: own.result.power.map_or(1.0, |power| power.emitted.max(1.0)),
            is_erratic: fine.contact.is_some(),
            tiny: Vec::new(),
            faint: None,
            slopes: coarse
                .slopes
                .iter()
                .zip(&fine.slopes)
                .map(|pair| match pair {
                    (Ok(before), Ok(own)) => own[index].change(&before[index], &modes),
                    (Err(_), Ok(_)) => 1.0,
                    (_, Err(_)) => 0.0,
                })
                .collect(),
        };
        // Both levels must have launched the mode that is reported in the place asked for.
        let launched = [&light.source, &coarse.lights[index], &fine.lights[index]];
        if let [Some(asked), Some(a), Some(b)] = launched
            .map(|own| if let Source::Guided { wave, .. } = own { Some(*wave) } else { None })
            && modes.get(asked) != Some(&[a, b])
        {
            estimate.change = 1.0;
        }
        before
            .lists
            .iter()
            .zip(&own.lists)
            .for_each(|(a, b)| estimate.judge(a, b, model.scene.tolerance));
        let [before, now] = [coarse, fine].map(|answer| answer.detunings(model, index));
        let resonance = Resonance::nearest(model, (coarse.level, &before), (fine.level, &now));
        let estimate = resonance.into_iter().fold(estimate, Estimate::beside);
        Estimate { floor: largest([estimate.floor, unsampled]), ..estimate }
    };
    (0..model.lights.len()).map(one).collect()
}

impl Estimate {
    fn beside(self, resonance: Resonance) -> Self {
        let rounding = resonance.rounding() * self.largest_power;
        Self {
            change: despite_chance(self.change, rounding),
            floor: resonance.floor(self.floor),
            omitted: resonance.omitted(self.omitted),
            rounding: self.rounding.max(rounding),
            resonance: Some(resonance),
            ..self
        }
    }

    /// Adds the largest difference of a list over its largest magnitude.
    ///
    /// A list is *tiny* if that fails, though on the incident wave's scale it is zero within the
    /// tolerance, and it has no digit that is settled or above rounding.
    fn judge(&mut self, coarse: &Values, fine: &Values, tolerance: f64) {
        let difference =
            largest(coarse.values.iter().zip(&fine.values).map(|(a, b)| (a - b).norm()));
        let size = largest(fine.values.iter().map(|value| value.norm())).max(fine.least);
        let has_digits = size > largest([difference, fine.noise, ROUNDING * fine.scale]);
        let is_tiny = !has_digits
            && size <= tolerance * fine.scale
            && difference.max(fine.noise) > tolerance * size;
        let over = |error: f64| {
            if error == 0.0 { 0.0 } else { error / if is_tiny { fine.scale } else { size } }
        };
        let is_noise = difference < NOISE * fine.scale && size < FAINT * fine.scale;
        let change = over(difference) * if is_noise { BY_CHANCE } else { 1.0 };
        if change > self.change {
            self.changing = format!("`{}`", fine.list);
            self.faint = is_noise.then_some((fine.list, size / fine.scale));
        }
        self.change = largest([self.change, change]);
        self.rounding = largest([self.rounding, over(fine.noise)]);
        self.tiny.extend(is_tiny.then_some((fine.list, fine.scale)));
    }
}

/// What a `change` between levels counts for, if it may be the solves' share of this `rounding`.
pub(crate) fn despite_chance(change: f64, rounding: f64) -> f64 {
    if change < SOLVE_NOISE * rounding { BY_CHANCE * change } else { change }
}

fn parts(power: &Power) -> [f64; 5] {
    [power.emitted, power.radiated, power.radiated_below, power.guided, power.absorbed]
}

/// The largest change in an efficiency or a power.
fn shares(coarse: &SourceAnswer, fine: &SourceAnswer) -> f64 {
    let (a, b) = (&coarse.result, &fine.result);
    // Two efficiencies can agree by chance far more easily than two complex amplitudes.
    let order = |(a, b): (&Order, &Order)| {
        let weight = b.efficiency / b.amplitude.norm_sqr().max(f64::MIN_POSITIVE);
        2.0 * (a.amplitude - b.amplitude).norm() * weight.sqrt()
    };
    let orders =
        a.orders.iter().zip(&b.orders).chain(a.orders_below.iter().zip(&b.orders_below)).map(order);
    let absorbed = a.absorbed_by.iter().zip(&b.absorbed_by).map(|(a, b)| (a.share - b.share).abs());
    let powers = a.power.iter().zip(&b.power).flat_map(|(a, b)| parts(a).into_iter().zip(parts(b)));
    largest(
        orders
            .chain(absorbed)
            .chain(powers.chain(a.absorbed.zip(b.absorbed)).map(|(a, b)| (a - b).abs())),
    )
}

/// The same for what goes into each of the guided `modes`. Only a guided source reports phases.
fn guided(coarse: &SourceAnswer, fine: &SourceAnswer, modes: &[[usize; 2]]) -> f64 {
    let [a, b] = [(coarse, 0), (fine, 1)].map(|(own, level)| {
        own.result.clone().with_waves(modes.iter().map(move |pair| pair[level]))
    });
    let shares = a
        .modes
        .iter()
        .zip(&b.modes)
        .flat_map(|(a, b)| [a.reflection - b.reflection, a.transmission - b.transmission]);
    let launched = a
        .launched
        .iter()
        .zip(&b.launched)
        .flat_map(|(a, b)| [a.plus_x - b.plus_x, a.minus_x - b.minus_x]);
    largest(shares.map(|own| 2.0 * own.norm()).chain(launched.map(f64::abs)))
}
