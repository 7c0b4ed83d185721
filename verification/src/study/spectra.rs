//! Spectra from reduced models, against direct solves that are far tighter.
//!
//! A third have a narrow line, on or beside which one point lies. A third are perfect gratings, half
//! of them under a film whose index has the kinks of a table. The rest are scenes of any kind.

use super::compare::error_at;
use super::draw::Draw;
use super::outcome::Outcome;
use super::{Case, best, resonances};
use blochscat::{Complex64, Layer, Material, Scene, Solution};
use fastrand::Rng;
use std::f64::consts::TAU;

/// Of the points that come from the model, so many are judged at random.
const JUDGED: usize = 5;

struct Spectrum {
    kind: &'static str,
    description: String,
    /// The scene, and the same as its judge solves it.
    scenes: [Scene; 2],
    tolerance: f64,
    wavenumbers: Vec<f64>,
    /// The index of a point that is surely judged, as are its neighbours.
    marked: usize,
}

fn decades(random: &mut Rng, from: f64, to: f64) -> f64 {
    from * (to / from).powf(random.f64())
}

/// So many wavenumbers over this relative `width`, and the index of the one that is `k`.
fn around(random: &mut Rng, k: f64, width: f64, count: usize) -> (Vec<f64>, usize) {
    let marked = random.usize(..count);
    let at = |index: usize| k * (width * (index as f64 - marked as f64) / count as f64).exp();
    ((0..count).map(at).collect(), marked)
}

impl Spectrum {
    fn with_line(random: &mut Rng, number: u64) -> Option<Self> {
        let q = decades(random, 1e3, 1e9);
        let (description, [scene, judge], pole) = resonances::line(random, number % 6, q)?;
        let widths = decades(random, 0.3, 0.01 * q) * [-1.0, 1.0][random.usize(..2)];
        let (width, count) = (decades(random, 0.005, 0.06), random.usize(30..70));
        let (wavenumbers, marked) = around(random, pole.re + widths * pole.im, width, count);
        Some(Self {
            kind: "narrow line",
            description: format!("{description} half-widths={widths:.1}"),
            scenes: [scene, judge],
            tolerance: 10f64.powi(-random.i32(3..7)),
            wavenumbers,
            marked,
        })
    }

    fn of_any(random: &mut Rng, seed: u64, is_perfect: bool) -> Self {
        let Case { mut scene, tolerance, mut description, other_top, .. } =
            Case::drawn(Draw::new(seed, is_perfect)).0;
        let (width, count, least) = match is_perfect {
            true => (
                decades(random, 0.03, 0.5),
                [random.usize(20..120), 450][usize::from(random.u8(..6) == 0)],
                1e-9,
            ),
            false => (decades(random, 0.01, 0.12), random.usize(30..60), 1e-6),
        };
        if is_perfect && !description.starts_with("fluid") && random.bool() {
            let rows = decades(random, 3.0, 40.0);
            let index = move |wavelength: f64| {
                Complex64::new(1.4 + 0.3 * ((rows * wavelength).fract() - 0.5).abs() / rows, 0.01)
            };
            let film = Layer::conformal(0.05, Material::dispersive(0.1..=10.0, index));
            let coated = scene.clone().layer(film);
            (scene, description) = if coated.check().is_ok() {
                (coated, description + " table")
            } else {
                (scene, description)
            };
        }
        // The round scenes have an anomaly at their own wavelength.
        let wavelength = description
            .split("wavelength=")
            .nth(1)
            .and_then(|rest| rest.split(' ').next()?.parse().ok());
        let (wavenumbers, marked) = around(random, TAU / wavelength.unwrap_or(1.0), width, count);
        let (kind, judge) = (
            if is_perfect { "perfect grating" } else { "any scene" },
            scene.clone().top(other_top + 0.05),
        );
        Self {
            kind,
            description,
            scenes: [scene, judge],
            tolerance: tolerance.max(least),
            wavenumbers,
            marked,
        }
    }

    /// The point that comes nearest to being dishonest stands for all.
    fn outcome(self, seed: u64, random: &mut Rng) -> Outcome {
        let Self { scenes: [scene, judge], tolerance, wavenumbers, marked, .. } = self;
        let solutions = scene.tolerance(tolerance).spectrum(&wavenumbers);
        let claimed = solutions
            .iter()
            .enumerate()
            .filter_map(|(index, solution)| Some((index, solution.as_ref().ok()?)));
        let reduced = Vec::from_iter(claimed.clone().filter(|(_, solution)| solution.is_reduced));
        let description =
            format!("{} reduced={}/{}", self.description, reduced.len(), wavenumbers.len());
        let outcome = Outcome::new(seed, self.kind, description, tolerance);

        let worst = reduced.iter().max_by(|a, b| a.1.error_estimate.total_cmp(&b.1.error_estimate));
        let mut judged = Vec::from_iter(
            reduced.iter().filter(|(index, _)| index.abs_diff(marked) < 2).chain(worst).copied(),
        );
        judged.extend(random.choose_multiple(reduced.iter().copied(), JUDGED));
        judged.extend(claimed.take(usize::from(judged.is_empty())));
        judged.sort_by_key(|point| point.0);
        judged.dedup_by_key(|point| point.0);
        let judge = judge.tolerance(tolerance / 100.0).memory(Outcome::JUDGE_MEMORY);
        let compare = |(index, solution): (usize, &Solution)| {
            let outcome = outcome.clone().solved(solution.error_estimate, None);
            match best(&judge.clone().wavenumber(wavenumbers[index])) {
                Ok((exact, _)) => Outcome {
                    error: error_at(tolerance, solution, &exact),
                    doubt: exact.error_estimate,
                    ..outcome
                },
                Err(_) => outcome,
            }
        };
        let risk = |outcome: &Outcome| outcome.error / tolerance.min(3.0 * outcome.estimate);
        let worst = judged.into_iter().map(compare).max_by(|a, b| risk(a).total_cmp(&risk(b)));
        worst.unwrap_or_else(|| outcome.failed("no point reaches its tolerance"))
    }
}

pub(super) fn outcome(seed: u64) -> Outcome {
    let mut random = Rng::with_seed(seed ^ 0x7370_6563);
    let spectrum = match seed % 3 {
        0 => (0..20).find_map(|_| Spectrum::with_line(&mut random, seed / 3)),
        rest => Some(Spectrum::of_any(&mut random, seed / 3, rest == 1)),
    };
    let lost =
        || Outcome::new(seed, "narrow line", String::new(), 0.0).failed("no resonance was found");
    spectrum.map_or_else(lost, |spectrum| spectrum.outcome(seed, &mut random))
}
