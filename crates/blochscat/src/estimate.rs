//! The error of a level, from its distance to the one before and from what that cannot show:
//!
//! ```text
//! estimate = max(change, gap in the power balance, detail left out, rounding, floor)
//! ```

use crate::answer::Answer;
use crate::detuning::NearPole;
use crate::gather::Values;
use crate::model::Model;
use crate::noise::{BY_CHANCE, SOLVE_NOISE, despite_chance};
use crate::{Derivative, List, Power, waves};
use blochscat_linalg::largest;
use blochscat_scatter::Source;

/// The rounding error of a well-conditioned solve.
pub(crate) const ROUNDING: f64 = 3e-13;
/// That which a division by κ²/k²n² magnifies.
const DIVIDED: f64 = 30.0 * f64::EPSILON;
/// A list below the first of these shares of the incident wave is a remainder of larger terms. If
/// two levels differ in it by less than the second, a missed tolerance is put down to its faintness.
const FAINT: f64 = 1e-3;
const NOISE: f64 = 100.0 * f64::EPSILON;

/// An estimate is never larger: the result then has no digits at all.
const HOPELESS: f64 = 1e6;
/// Changes that fall by less than this from level to level fall slowly. The plan is a hundredth.
pub(crate) const SLOW: f64 = 0.2;

const GUIDED_MODES: &str = "the guided modes";
const SHARES: &str = "the shares of power";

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
    pub resonance: Option<NearPole>,
    /// The largest result whose error is absolute, or 1.
    pub largest_power: f64,
    /// The change in E and H, in a scene of one polarisation.
    pub vectors: f64,
    /// Whether a plasmon runs into a contact, which each level reflects with a phase of its own; or
    /// a material has a kink.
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
    let moved =
        if model.knows_modes() { 0.0 } else { waves::change(model, &coarse.waves, &fine.waves) };
    let modes = waves::confirmed(&coarse.waves, &fine.waves);
    // Where the rule in α stopped short, both levels may have the same error.
    let rule = if model.has_local_loads() { fine.rule_error } else { 0.0 };
    let stopped_short = if rule > 100.0 * fine.level.error() { 0.1 * rule } else { 0.0 };
    let unsampled = largest([stopped_short, fine.modes_hidden_by.is_some().into()]);
    // Two levels that aim at rounding have the same nodes, so no change shows that error at all.
    let is_shared = coarse.level.error() < 10.0 * fine.level.error();
    let hidden = if is_shared && rule > 100.0 * coarse.level.error() { rule } else { 0.0 };
    let one = |index: usize| {
        let mut estimate = Estimate::of_level(model, fine, index);
        estimate.note(moved, GUIDED_MODES);
        estimate.compare(model, [coarse, fine], index, &modes);
        estimate.allow_in_field(hidden, &fine.sources[index].lists);
        let [before, now] = [coarse, fine].map(|answer| answer.detunings(model, index));
        let resonance = NearPole::nearest(model, (coarse.level, &before), (fine.level, &now));
        let estimate = resonance.into_iter().fold(estimate, Estimate::beside);
        Estimate { floor: largest([estimate.floor, unsampled]), ..estimate }
    };
    (0..model.placed.lights.len()).map(one).collect()
}

impl Estimate {
    /// What one level shows by itself, for the source with this `index`.
    fn of_level(model: &Model, fine: &Answer, index: usize) -> Self {
        let (source, blur) = (&fine.sources[index], model.placed.lights[index].blur);
        let angle =
            model.scene.sources[index].plane_angle().filter(|_| !model.scene.probes.is_empty());
        let phases = model.fastest.max(1.0) * model.placed.radius
            + angle.map_or(0.0, |a| 1.0 / a.to_radians().cos());
        let divided = DIVIDED * model.media.loss_to_rounding();
        let gap = |p: Power| p.emitted - (p.radiated + p.radiated_below + p.guided + p.absorbed);
        let launched = source.result.launched.iter().map(|mode| mode.plus_x.max(mode.minus_x));
        let powers = launched.chain(source.result.power.map(|power| power.emitted));
        Self {
            change: 0.0,
            changing: SHARES.to_owned(),
            balance: source
                .result
                .power
                .filter(|_| !model.is_in_loss(index))
                .map_or(0.0, gap)
                .abs(),
            omitted: fine.omitted.max(fine.unresolved.map_or(0.0, |(_, error)| error)),
            rounding: largest([
                source.rounding,
                2.0 * f64::EPSILON * phases,
                blur,
                ROUNDING,
                divided,
            ]),
            // Two levels can agree by chance, so a level is trusted to one digit less than it aims at.
            floor: 10.0 * fine.level.error(),
            resonance: None,
            largest_power: powers.fold(1.0, f64::max),
            is_erratic: fine.contact.is_some() || model.rough_material().is_some(),
            vectors: 0.0,
            tiny: Vec::new(),
            faint: None,
            slopes: Vec::new(),
        }
    }

    fn note(&mut self, change: f64, changing: &str) {
        if change > self.change {
            changing.clone_into(&mut self.changing);
        }
        self.change = largest([self.change, change]);
    }

    /// Adds the changes from level to level. `modes` pairs the guided modes of the two.
    fn compare(
        &mut self,
        model: &Model,
        [coarse, fine]: [&Answer; 2],
        index: usize,
        modes: &[[usize; 2]],
    ) {
        let (before, now) = (&coarse.sources[index], &fine.sources[index]);
        let [a, b] = waves::aligned([&before.result, &now.result], modes);
        for (name, change) in b.absolute_changes(a) {
            let is_modal = matches!(name, "modes" | "launched");
            self.note(change, if is_modal { GUIDED_MODES } else { SHARES });
        }
        // Both levels must have launched the mode that is reported in the place asked for.
        let launched =
            [&model.placed.lights[index].source, &coarse.lights[index], &fine.lights[index]];
        let wave = |source: &Source| match source {
            Source::Guided { wave, .. } => Some(*wave),
            _ => None,
        };
        if let [Some(asked), Some(a), Some(b)] = launched.map(wave)
            && match model.scene.sources[index].is_fundamental() {
                true => !modes.contains(&[a, b]),
                false => modes.get(asked) != Some(&[a, b]),
            }
        {
            self.change = 1.0;
        }
        self.vectors = now.vectors.change(&before.vectors);
        for (a, b) in before.lists.iter().zip(&now.lists) {
            self.judge(a, b, model.scene.tolerance);
        }
        let slopes = coarse.slopes.iter().zip(&fine.slopes).map(|pair| match pair {
            (Ok(before), Ok(now)) => now[index].change(&before[index], modes),
            (Err(_), Ok(_)) => 1.0,
            (_, Err(_)) => 0.0,
        });
        self.slopes = slopes.collect();
    }

    /// Allows for an `error` of the field on the incident wave's scale, however faint the field is.
    fn allow_in_field(&mut self, error: f64, lists: &[Values]) {
        for field in lists.iter().filter(|values| {
            matches!(values.list, List::Probes | List::Field | List::Electric | List::Magnetic)
        }) {
            let size = largest(field.values.iter().map(|value| value.norm()));
            if size > 0.0 && self.tiny.iter().all(|tiny| tiny.0 != field.list) {
                self.floor = self.floor.max(error * field.scale / size);
            }
        }
    }

    /// A pole that moves changes a result in proportion to its size, but the error of a power is
    /// absolute.
    fn beside(self, resonance: NearPole) -> Self {
        let rounding = resonance.rounding() * self.largest_power;
        Self {
            change: despite_chance(self.change, rounding),
            floor: resonance.floor(self.floor * self.largest_power),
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
        // Even a solve that amplifies no rounding leaves this much, whatever the list's own size.
        let may_be_chance = difference < ROUNDING * fine.scale;
        let change = over(difference) * if may_be_chance { BY_CHANCE } else { 1.0 };
        if change > self.change {
            self.faint = is_noise.then_some((fine.list, size / fine.scale));
        }
        self.note(change, &format!("`{}`", fine.list));
        self.rounding = largest([self.rounding, over(fine.noise)]);
        self.tiny.extend(is_tiny.then_some((fine.list, fine.scale)));
    }
}
