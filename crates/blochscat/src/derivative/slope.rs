//! The derivatives of one level's results, as (r(p + h) − r(p − h))/2h.
//!
//! Where it can, the solver varies its solution with the factors that it has. Anything else takes
//! a solve on either side. Those use the level's own meshes, moved along with the interfaces, so
//! that the discretisation's error is smooth in the parameter and drops out of the difference.

use super::{Moving, Variant};
use crate::error::failed;
use crate::gather::SourceAnswer;
use crate::level::Level;
use crate::model::Model;
use crate::noise::despite_chance;
use crate::{Error, List, Order, SourceResult, waves};
use blochscat_coupled::Watch;
use blochscat_linalg::largest;
use blochscat_mesh::Purpose;
use blochscat_scatter::{Fields, Grating, Source, Variation};
use rayon::prelude::*;

/// About the most columns that are varied at one time.
pub(crate) const COLUMNS: usize = 128;
/// The change, in radians, between two columns of a varied solution. Its size hardly matters.
const WIDE: f64 = 0.01;
/// A list's derivatives are never measured against less than this share of its size times the rate.
const LEAST: f64 = 0.02;
/// The least by which rounding sets two solves apart, over the size of a list.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// One source's derivatives by one parameter.
pub(crate) struct Slope {
    /// Its `modes` or `launched` has an entry for each surface wave.
    pub rates: SourceResult,
    /// What each list of the rates is measured against.
    sizes: Vec<f64>,
    /// The second difference over the first, if two solves were needed.
    bend: f64,
    /// What that rounding does to the rates. Beside an anomaly the step is short, and this is large.
    noise: f64,
    /// The error that the change between two levels cannot be trusted to show.
    pub floor: f64,
}

impl Slope {
    /// From the results a `step` before and after `centre`.
    fn new(
        model: &Model,
        variant: &Variant,
        (index, centre): (usize, &SourceAnswer),
        others: [SourceResult; 2],
        step: f64,
    ) -> Result<Self, String> {
        let aligned = |mut other: SourceResult| {
            // An order that a flat structure does not excite may come and go.
            let like = |orders: &[Order], other: &[Order]| {
                let find =
                    |order: &Order| other.iter().find(|other| other.order == order.order).copied();
                Vec::from_iter(orders.iter().map(|order| find(order).unwrap_or(*order)))
            };
            other.orders = like(&centre.result.orders, &other.orders);
            other.orders_below = like(&centre.result.orders_below, &other.orders_below);
            SourceAnswer::blank_unknown(model, index, &mut other, 0.0);
            other.values()
        };
        let ([before, after], mut rates) = (others.map(aligned), centre.result.clone());
        SourceAnswer::blank_unknown(model, index, &mut rates, 0.0);
        let (mut sizes, mut bend, mut noise) = (Vec::new(), 0.0, 0.0);
        for ((name, mut list), (before, after)) in
            rates.numbers().into_iter().zip(before.iter().zip(&after))
        {
            if before.len() != list.len() || after.len() != list.len() {
                return Err("a guided mode or a loss appears here".to_owned());
            }
            let (size, mut second) = (largest(list.iter().map(|value| value.abs())), 0.0_f64);
            for (value, (a, b)) in list.iter_mut().zip(before.iter().zip(after)) {
                second = second.max((a + b - 2.0 * **value).abs() / (2.0 * step));
                **value = (b - a) / (2.0 * step);
            }
            // A list that is zero within the tolerance has the size of the incident wave.
            let size = centre
                .lists
                .iter()
                .find(|list| {
                    Some(list.list) == name
                        || (list.list, name) == (List::Electric, Some(List::Probes))
                })
                .map_or(1.0, |list| {
                    if size > model.scene.tolerance * list.scale {
                        size.max(list.least)
                    } else {
                        list.scale
                    }
                });
            let fastest = largest(list.iter().map(|rate| rate.abs()));
            sizes.push(fastest.max(LEAST * variant.rate * size).max(f64::MIN_POSITIVE));
            bend = largest([bend, second / sizes[sizes.len() - 1]]);
            if !list.is_empty() && variant.rate > 0.0 {
                noise = largest([noise, ROUNDING * size / step / sizes[sizes.len() - 1]]);
            }
        }
        Ok(Self { rates, sizes, bend, noise, floor: variant.floor.max(noise) })
    }

    /// The relative change from a `coarser` level, with which it shares the guided `modes`.
    pub fn change(&self, coarser: &Self, modes: &[[usize; 2]]) -> f64 {
        let [a, b] = waves::aligned([&coarser.rates, &self.rates], modes).map(SourceResult::values);
        let lists = a.iter().zip(&b).zip(&self.sizes);
        let gaps =
            lists.map(|((a, b), size)| largest(a.iter().zip(b).map(|(a, b)| (a - b).abs())) / size);
        // At a kink the central differences agree, but the bend does not fall with the step.
        let has_kink = self.bend > 0.01 && self.bend > 0.7 * coarser.bend;
        let change = largest(gaps.chain(has_kink.then_some(self.bend)));
        despite_chance(change, self.noise)
    }
}

/// A level that has been solved.
pub(crate) struct Base<'a> {
    pub model: &'a Model<'a>,
    pub level: Level,
    /// That of its elements.
    pub order: usize,
    pub grating: &'a Grating,
    pub solution: &'a Fields<'a>,
    pub lights: &'a [Source],
    pub sources: &'a [SourceAnswer],
    pub watch: &'a dyn Watch,
}

impl Base<'_> {
    /// For each variant, a slope for each source.
    pub fn slopes(&self, variants: &[Result<Variant, String>]) -> Vec<Result<Vec<Slope>, String>> {
        let mut slopes = Vec::new();
        for variants in variants.chunks((COLUMNS / (2 * self.lights.len())).max(1)) {
            let all: Vec<_> = variants
                .par_iter()
                .map(|variant| variant.as_ref().map(|variant| (variant, self.variation(variant))))
                .collect();
            let is_linear = |(variant, (_, variation)): &(&Variant, (Moving, Variation))| {
                variant.is_inside
                    && !self.reads_fluxes_inside()
                    && !self.moves_ends_of_modes(variant)
                    && self.solution.can_vary(variation)
            };
            let linear: Vec<Variation> = all
                .iter()
                .flatten()
                .filter(|pair| is_linear(pair))
                .map(|(_, (_, variation))| variation.clone())
                .collect();
            let mut varied = self.varied(&linear).map(Vec::into_iter);
            for pair in all {
                slopes.push(pair.map_err(String::clone).and_then(|pair| {
                    if !is_linear(&pair) {
                        return self.by_differences(pair.0, &pair.1.0);
                    }
                    let varied = varied.as_mut().map_err(|error| beside(error))?;
                    let others = [0; 2].map(|_| varied.take(self.lights.len()).collect());
                    let slopes = self.between(pair.0, others, pair.1.1.step)?.into_iter();
                    Ok(slopes.map(|slope| Slope { bend: 0.0, ..slope }).collect())
                }));
            }
        }
        slopes
    }

    fn between(
        &self,
        variant: &Variant,
        [before, after]: [Vec<SourceResult>; 2],
        step: f64,
    ) -> Result<Vec<Slope>, String> {
        let each = self.sources.iter().enumerate().zip(before.into_iter().zip(after));
        each.map(|(centre, others)| Slope::new(self.model, variant, centre, others.into(), step))
            .collect()
    }

    fn by_differences(&self, variant: &Variant, moving: &Moving) -> Result<Vec<Slope>, String> {
        let change = self.level.change_in_step();
        let with = |change: f64| {
            let (others, step) =
                self.solved_twice(variant, moving, change).map_err(|error| beside(&error))?;
            self.between(variant, others, step)
        };
        // The error is about the square of the bend, which a resonance makes large.
        let (first, bend) =
            (with(change)?, |all: &[Slope]| largest(all.iter().map(|slope| slope.bend)));
        if bend(&first).powi(2) <= self.model.scene.tolerance.max(100.0 * change * change) {
            return Ok(first);
        }
        let second = with(change * (10.0 * change / bend(&first)).clamp(1e-3, 0.3))?;
        Ok(if bend(&second) < 0.5 * bend(&first) { second } else { first })
    }

    /// Whether the places move at which the power of leaky modes is taken.
    fn moves_ends_of_modes(&self, variant: &Variant) -> bool {
        let [before, after] = &variant.geometries;
        let has_leaky = !self.model.has_only_plane_waves()
            && self.grating.waves().iter().any(|wave| wave.fades);
        has_leaky && (before.extent, before.heights) != (after.extent, after.heights)
    }

    /// A varied solution has none on the moving meshes. Lines need them, and so do E and H.
    fn reads_fluxes_inside(&self) -> bool {
        let top = self.model.top.height;
        let bottom = self.model.bottom.as_ref().map_or(f64::MIN, |bottom| bottom.height);
        let probes = self.model.placed.probes.iter().filter(|_| self.model.media.optics.has_both);
        let mut lines = self.model.placed.lines.iter().copied().chain(probes.map(|&at| [at; 2]));
        lines.any(|[a, b]| a[1].min(b[1]) <= top && a[1].max(b[1]) >= bottom)
    }

    /// How the meshes move with `variant`, and the variation that this gives.
    fn variation(&self, variant: &Variant) -> (Moving<'_>, Variation) {
        let moving = Moving::new(self.model, variant, self.solution.meshes(), self.order);
        let step = if variant.rate > 0.0 { WIDE / variant.rate } else { variant.step };
        let motions = moving.motions.clone();
        (moving, Variation { motions, terms: variant.terms.clone(), step })
    }

    /// The results before and after each of `variations`, to first order.
    fn varied(&self, variations: &[Variation]) -> Result<Vec<SourceResult>, Error> {
        if variations.is_empty() {
            return Ok(Vec::new());
        }
        let lights: Vec<Source> =
            (0..2 * variations.len()).flat_map(|_| self.lights).cloned().collect();
        let solution =
            self.solution.varied(&lights, variations, &self.model.placed.probes).map_err(failed)?;
        let answers = SourceAnswer::all(self.model, self.grating, &solution, false)?;
        Ok(answers.into_iter().map(|answer| answer.result).collect())
    }

    /// The results a step before and after, and that step, which makes about this `change`.
    fn solved_twice(
        &self,
        variant: &Variant,
        moving: &Moving,
        change: f64,
    ) -> Result<([Vec<SourceResult>; 2], f64), Error> {
        let step = moving.step(variant, change);
        // The modes and the rule in α are chosen anew, so their error is not smooth.
        let tolerance = (self.level.error() * (10.0 * change).min(1.0)).max(1e-14);
        let side = |step: f64| {
            let scene = variant.parameter.stepped(self.model.scene, step).map_err(failed)?;
            let model = self.model.beside(&scene, Purpose::Vary)?;
            let moved = (!variant.keeps_grating)
                .then(|| {
                    model.grating(
                        &moving.spaces(&model, step)?,
                        tolerance,
                        Some(self.grating),
                        self.watch,
                    )
                })
                .transpose()?;
            let grating = moved.as_ref().unwrap_or(self.grating);
            let lights = waves::sources(&model, grating, self.level)?;
            let sources = SourceAnswer::all(
                &model,
                grating,
                &grating.solve_for(&lights).map_err(failed)?,
                false,
            )?;
            // A wave with no partner is the mesh's own, and will not be reported.
            let (here, there) = (self.grating.waves(), grating.waves());
            let partners = here.iter().map(|wave| waves::partner(wave, there));
            let partners: Vec<Option<usize>> = partners.collect();
            let aligned = |(other, centre): (SourceAnswer, &SourceAnswer)| {
                let mut result = other.result;
                result.modes = pick(&centre.result.modes, &result.modes, &partners);
                result.launched = pick(&centre.result.launched, &result.launched, &partners);
                result
            };
            Ok::<_, Error>(sources.into_iter().zip(self.sources).map(aligned).collect())
        };
        Ok(([side(-step)?, side(step)?], step))
    }
}

pub(crate) fn beside(error: &Error) -> String {
    format!("just beside this value, {error}")
}

/// For each of `centre`, its partner among `others`, or else itself.
fn pick<T: Copy>(centre: &[T], others: &[T], partners: &[Option<usize>]) -> Vec<T> {
    let pairs = centre.iter().zip(partners);
    pairs.map(|(item, partner)| *partner.and_then(|i| others.get(i)).unwrap_or(item)).collect()
}
