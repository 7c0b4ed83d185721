//! Scenes on and beside narrow resonances.
//!
//! A tighter run could miss a resonance just as a loose one does. So a disc is judged by its series.
//! For the other structures the pole is first found by [`search`], and the judge then starts on a
//! level whose error is a small part of the line's width, whatever its own estimate says.

mod disc;
mod search;
mod structures;

use super::compare::error_at;
use super::outcome::{Outcome, surest};
use super::{best, relative};
use blochscat::{Complex64, Defect, Material, Point, Polarisation, Scene, Shape, Solution, Source};
use blochscat_linalg::largest;
use disc::{Disc, Light};
use fastrand::Rng;
use search::quality;
use structures::{Structure, between};

/// The scenes that share one resonance.
pub(super) const GROUP: u64 = 10;
/// The powers of ten between which Q lies.
const QUALITIES: [f64; 2] = [2.0, 10.0];
/// A scene must converge if its Q is below the first of these, and its tolerance the second or more.
const REQUIRED: [f64; 2] = [1e7, 1e-4];
/// The judge's first level has at most so many digits. Rounding sets in beyond them.
const DEEPEST: f64 = 13.0;
/// The relative error that rounding may leave in a pole: of a disc's series, and of a deep solve.
const SERIES: f64 = 8.0 * f64::EPSILON;
const DEEP: f64 = 30.0 * f64::EPSILON;

/// A structure at one resonance.
struct Resonant {
    kind: &'static str,
    words: String,
    scene: Scene,
    pole: Complex64,
    /// The angle of a plane wave that resonates, and the place of a point source that does.
    lights: (f64, Point),
    probes: Vec<Point>,
    has_defects: bool,
    judge: Judge,
}

enum Judge {
    Series(Disc),
    /// The solver, with its top at this height.
    Deep(f64),
}

impl Resonant {
    /// Of this `kind`, with a Q within a factor 2 of `wanted`.
    fn draw(random: &mut Rng, kind: u64, wanted: f64) -> Option<Self> {
        let polarisation = [Polarisation::E, Polarisation::H][random.usize(..2)];
        let (kind, structure) = match kind {
            0 | 1 => ("weak grating", Structure::weak(random, polarisation)),
            2 | 3 => ("near-bound state", Structure::bound(random, polarisation)),
            4 => ("cavity in a grating", Structure::bottle(random)),
            _ => return Self::disc(random, polarisation, wanted),
        };
        let (coupling, pole) = structure.tuned(wanted)?;
        let ((scene, angle), [x, y]) = ((structure.build)(coupling), structure.inside);
        let polarisation = if structure.has_defects { Polarisation::E } else { polarisation };
        let above = [between(random, -0.5, 0.5), structure.crest + 0.05];
        let is_inside = random.bool();
        Some(Self {
            kind,
            words: format!("{polarisation:?} {}", structure.words),
            scene,
            pole,
            lights: (angle, if is_inside { [-0.7 * x, 0.8 * y] } else { above }),
            probes: vec![[x, y], [between(random, -4.0, 4.0), structure.crest + 0.4]],
            has_defects: structure.has_defects,
            judge: Judge::Deep(structure.crest + 0.31),
        })
    }

    fn disc(random: &mut Rng, polarisation: Polarisation, wanted: f64) -> Option<Self> {
        let disc = Disc { index: between(random, 2.5, 3.6), polarisation };
        let pole = (2..25).map(|m| disc.pole(m)).find(|&pole| quality(pole) > wanted / 2.0)?;
        let mut at = |radius: f64| {
            let (y, x) = between(random, 0.0, 6.0).sin_cos();
            [radius * x, radius * y]
        };
        let (source, probes) = (at(1.4), vec![at(0.83), at(2.5)]);
        let shape = Defect::shape(Shape::circle([0.0; 2], 1.0), Material::index(disc.index));
        (quality(pole) < 2.0 * wanted).then(|| Self {
            kind: "disc",
            words: format!("{polarisation:?} disc n={:.2}", disc.index),
            scene: Scene::open(pole.re).polarisation(polarisation).defect(shape),
            pole,
            lights: (between(random, -60.0, 60.0), source),
            probes,
            has_defects: true,
            judge: Judge::Series(disc),
        })
    }

    /// The scene at the wavenumber `k`. Without `probes` a plane wave gives only its orders, or a
    /// far field.
    fn lit(&self, k: f64, light: Light, probes: bool) -> Scene {
        let scene = self.scene.clone().wavenumber(k);
        let scene = match light {
            Light::Plane(angle) if !self.has_defects => scene.source(Source::plane(angle)),
            Light::Plane(angle) => scene.source(Source::plane(angle)).far_field([20.0]),
            Light::Point(at) => scene.source(Source::point(at)).far_field([-self.lights.0, 50.0]),
        };
        if probes { scene.probes(self.probes.clone()) } else { scene }
    }

    /// Scenes that differ only in their `tolerances`, and in whether they have probes.
    fn outcomes(&self, seeds: &[u64], widths: f64, light: Light, random: &mut Rng) -> Vec<Outcome> {
        let (k, q) = (self.pole.re + widths * self.pole.im.abs(), quality(self.pole));
        let detuning = (k - self.pole).norm() / k;
        let name = if matches!(light, Light::Plane(_)) { "plane" } else { "point" };
        let solve = |&seed: &u64| {
            let tolerance = 10f64.powi(-random.i32(2..9));
            let probes = random.bool() || matches!(self.judge, Judge::Series(_));
            let words = format!("{} {name} Q={q:.1e} half-widths={widths:.2}", self.words);
            let required = q < REQUIRED[0] && tolerance >= REQUIRED[1];
            let outcome = Outcome { required, ..Outcome::new(seed, self.kind, words, tolerance) };
            match best(&self.lit(k, light, probes).tolerance(tolerance)) {
                Ok((solution, shortfall)) => {
                    (outcome.solved(solution.error_estimate, shortfall), Some(solution))
                }
                Err(error) => (outcome.failed(error), None),
            }
        };
        let solved: Vec<(Outcome, Option<Solution>)> = seeds.iter().map(solve).collect();

        let claims = solved.iter().filter(|(outcome, _)| outcome.converged);
        let least = claims.map(|(outcome, _)| outcome.estimate).reduce(f64::min);
        let deep = |(top, least): (f64, f64)| {
            let digits = -(detuning * least).log10();
            let scene = self.lit(k, light, true).top(top).memory(Outcome::JUDGE_MEMORY);
            let scene = scene.tolerance((least / 3.0).max(1e-13));
            let from = |digits: f64| Some(best(&scene.clone().starting_digits(digits)).ok()?.0);
            // Rounding can spoil one deep level. A judge should be surer than what it judges.
            let starts = [0.0, 0.5].map(|lower| digits.min(DEEPEST) - lower);
            surest(starts.into_iter().map_while(from), |estimate| estimate <= least)
        };
        let top = if let Judge::Deep(top) = self.judge { Some(top) } else { None };
        let exact = top.zip(least).and_then(deep);
        let judged = |(outcome, solution): (Outcome, Option<Solution>)| {
            let (error, doubt, slack) = match (&self.judge, solution, &exact) {
                (Judge::Series(disc), Some(solution), _) => {
                    let (error, size) = against_series(*disc, k, light, &solution);
                    (error, SERIES * size / detuning, SERIES * size / detuning)
                }
                (_, Some(solution), Some(exact)) => {
                    let size = exact.results[0].power.map_or(1.0, |power| power.emitted.max(1.0));
                    let slack = exact.error_estimate.min(DEEP * size / detuning);
                    (error_at(outcome.tolerance, &solution, exact), exact.error_estimate, slack)
                }
                _ => return outcome,
            };
            Outcome { error, doubt, slack, ..outcome }
        };
        solved.into_iter().map(judged).collect()
    }
}

/// The error, and the largest result that is judged absolutely, or 1.
fn against_series(disc: Disc, k: f64, light: Light, solution: &Solution) -> (f64, f64) {
    let result = &solution.results[0];
    let probes = relative(result.probes.iter().map(|p| (p.total, disc.field(k, light, p.at))));
    match (light, result.power) {
        (Light::Point(at), Some(power)) => {
            let exact = disc.emitted(k, at);
            (largest([probes, (power.emitted - exact).abs()]), exact.max(1.0))
        }
        _ => (probes, 1.0),
    }
}

/// A structure of this `kind` with a line of about this `q`, under a plane wave or a point source:
/// in words, as a scene and as a judge's scene, and its pole.
pub(super) fn line(random: &mut Rng, kind: u64, q: f64) -> Option<(String, [Scene; 2], Complex64)> {
    let resonant = Resonant::draw(random, kind, q)?;
    let (pole, is_plane) = (resonant.pole, random.u8(..3) > 0);
    let light =
        if is_plane { Light::Plane(resonant.lights.0) } else { Light::Point(resonant.lights.1) };
    let scene = resonant.lit(pole.re, light, !is_plane || random.bool());
    let judge = scene.clone().starting_digits((quality(pole).log10() + 3.0).min(DEEPEST));
    let name = if is_plane { "plane" } else { "point" };
    Some((format!("{} {name} Q={:.1e}", resonant.words, quality(pole)), [scene, judge], pole))
}

/// The scenes of the group with this number: a plane wave and a point source on the line, and
/// then beside it.
pub(super) fn group(number: u64) -> Vec<Outcome> {
    let mut random = Rng::with_seed(number ^ 0x2545_f491_4f6c_dd1d);
    // The golden ratio spreads the values of Q evenly over each kind of structure.
    let share = (number as f64 * 0.618_033_988_749_895).fract();
    let wanted = 10f64.powf(QUALITIES[0] + (QUALITIES[1] - QUALITIES[0]) * share);
    let first = number * GROUP;
    let mut draws = (0..20).filter_map(|_| Resonant::draw(&mut random, number % 6, wanted));
    let Some(resonant) = draws.next() else {
        let lost = |seed| Outcome::new(seed, "none", format!("Q={wanted:.1e}"), 0.0);
        let lost = |seed| Outcome { required: true, ..lost(seed).failed("no resonance was found") };
        return (first..first + GROUP).map(lost).collect();
    };
    let seeds: Vec<u64> = (first..first + GROUP).collect();
    let lights = [Light::Plane(resonant.lights.0), Light::Point(resonant.lights.1)];
    let mut outcomes = Vec::new();
    for (index, seeds) in seeds[..6].chunks(3).chain(seeds[6..].chunks(2)).enumerate() {
        let furthest = (quality(resonant.pole) / 30.0).log10().clamp(0.5, 3.0);
        let widths = match index < 2 {
            true => between(&mut random, -1.0, 1.0),
            false => {
                10f64.powf(between(&mut random, 0.3, furthest)) * [-1.0, 1.0][random.usize(..2)]
            }
        };
        outcomes.extend(resonant.outcomes(seeds, widths, lights[index % 2], &mut random));
    }
    outcomes
}
