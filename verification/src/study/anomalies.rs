//! Round numbers on Wood anomalies, and a few roundings to 1e-8 beside them.
//!
//! A tighter run would share the solver's rounding there. But on either side of an anomaly every
//! result has a series in the root of the distance. So the truth is extrapolated from nine solves
//! at distances from 4e-8 to 2e-5, where rounding is harmless.

use super::best;
use super::compare::efficiency;
use super::outcome::Outcome;
use blochscat::{
    Boundary, Complex64, Defect, Join, Material, Polarisation, Scene, Solution, Source, Surface,
};
use blochscat_linalg::{Lu, Matrix, largest};
use std::f64::consts::{PI, TAU};

/// The scenes that share one series: one on the anomaly, and the others beside it.
pub(super) const GROUP: u64 = 6;
/// The roots of the distances at which the series is sampled lie in this range.
const ROOTS: [f64; 2] = [2e-4, 4e-3];
const SAMPLES: u8 = 9;
/// The powers of the root and of its logarithm. An integral over α brings in the logarithms.
const TERMS: [(i32, i32); SAMPLES as usize] =
    [(0, 0), (1, 0), (2, 1), (2, 0), (3, 1), (3, 0), (4, 1), (4, 0), (5, 0)];
/// Within this distance an order may be taken to graze exactly, as the conventions say.
const ON_IT: f64 = 8.0 * f64::EPSILON;

/// A scene on an anomaly, its wavelength and its description.
fn draw(random: &mut fastrand::Rng) -> (Scene, f64, &'static str, String) {
    let mut pick = |options: &[f64]| options[random.usize(..options.len())];
    // An order grazes in the cover where 1 ± sin θ is a whole number of wavelengths.
    let angle = pick(&[0.0, 30.0, 30.0, -30.0]);
    let wavelength =
        if angle == 0.0 { pick(&[1.0, 0.5, 0.25]) } else { pick(&[1.5, 0.75, 0.5, 0.5, 0.25]) };
    let (width, depth, start) =
        (pick(&[0.25, 0.5, 0.75]), pick(&[0.1, 0.25, 0.3, 0.5]), pick(&[0.0, 0.125]));
    let (shape, surface) = match pick(&[0.0, 1.0, 2.0, 2.0, 2.0]) {
        0.0 => ("flat", Surface::flat(0.0)),
        1.0 => ("sine", Surface::height(move |x| depth / 2.0 * ((TAU * x).cos() - 1.0))),
        _ => {
            let (end, floor) = (start + width, -depth);
            let corners =
                [[start, 0.0], [start, floor], [end, floor], [end, 0.0], [start + 1.0, 0.0]];
            ("lamellar", Surface::points(corners, Join::Straight))
        }
    };
    let scene = Scene::new(1.0, TAU / wavelength, surface);
    let (wall, mut scene) = match pick(&[0.0, 1.0, 1.0, 1.0, 2.0, 3.0]) {
        0.0 => ("soft", scene),
        1.0 => ("hard", scene.boundary(Boundary::Hard)),
        2.0 => {
            ("E", scene.polarisation(Polarisation::E).substrate(Material::index(pick(&[1.5, 2.0]))))
        }
        _ => {
            ("H", scene.polarisation(Polarisation::H).substrate(Material::index(pick(&[1.5, 2.0]))))
        }
    };
    let mut words =
        format!("{wall} {shape} width={width} depth={depth} wavelength={wavelength} angle={angle}");
    let extra = pick(&[0.0, 1.0, 1.0, 1.0, 2.0, 3.0]);
    if extra > 0.0 {
        scene = scene.probes([[0.0, 1.0], [0.1, 0.35]]);
    }
    if extra == 2.0 {
        let bump = Defect::offset(start + 0.05, start + 0.2, move |x| {
            0.04 * (PI * (x - start - 0.05) / 0.15).sin().powi(4)
        });
        (scene, words) = (scene.defect(bump), words + " bump");
    }
    let (source, name) = if extra == 3.0 {
        (Source::point([0.3, 0.2]), " point")
    } else {
        (Source::plane(angle), "")
    };
    (scene.source(source), wavelength, wall, words + name)
}

/// The probes, and then the efficiencies and the emitted power.
fn values(solution: &Solution) -> [Vec<Complex64>; 2] {
    let result = &solution.results[0];

    let shares = (-12..=12)
        .flat_map(|n| [efficiency(&result.orders, n), efficiency(&result.orders_below, n)]);
    [
        result.probes.iter().map(|probe| probe.total).collect(),
        shares.chain(result.power.map(|power| power.emitted)).map(Complex64::from).collect(),
    ]
}

/// The series through `samples`, at `root`.
fn extrapolate(samples: &[(f64, [Vec<Complex64>; 2])], root: f64) -> [Vec<Complex64>; 2] {
    let term = |index: usize, root: f64| {
        let ((power, logarithms), t) = (TERMS[index], (root / ROOTS[1]).max(f64::MIN_POSITIVE));
        t.powi(power) * t.ln().powi(logarithms)
    };
    let count = samples.len();
    let terms = Lu::new(Matrix::from_fn(count, count, |i, j| term(i, samples[j].0)));
    let weights = terms.solve(&Matrix::from_fn(count, 1, |i, _| term(i, root)));
    [0, 1].map(|list| {
        let value = |i: usize| {
            samples.iter().zip(weights.data()).map(|(sample, w)| w * sample.1[list][i]).sum()
        };
        (0..samples[0].1[list].len()).map(value).collect()
    })
}

fn distance(a: &[Vec<Complex64>; 2], b: &[Vec<Complex64>; 2]) -> f64 {
    let probes = super::relative(a[0].iter().copied().zip(b[0].iter().copied()));
    largest(a[1].iter().zip(&b[1]).map(|(a, b)| (a - b).norm()).chain([probes]))
}

/// The scenes of the group with this number.
pub(super) fn group(number: u64) -> Vec<Outcome> {
    let mut random = fastrand::Rng::with_seed(number ^ 0x5851_f42d_4c95_7f2d);
    let (scene, wavelength, wall, words) = draw(&mut random);
    let side = if random.bool() { 1.0 } else { -1.0 };
    // The scene at about this distance, and the distance that its wavelength has after rounding.
    let beside = |distance: f64| {
        let moved = wavelength * (1.0 + side * distance);
        (scene.clone().wavenumber(TAU / moved), ((moved - wavelength) / wavelength).abs())
    };
    let sample = |index: u8| {
        let share = (1.0 - (PI * f64::from(index) / f64::from(SAMPLES - 1)).cos()) / 2.0;
        let (scene, distance) = beside((ROOTS[0] + share * (ROOTS[1] - ROOTS[0])).powi(2));
        Some((distance.sqrt(), values(&best(&scene.tolerance(1e-9)).ok()?.0)))
    };
    let samples: Option<Vec<_>> = (0..SAMPLES).map(sample).collect();
    let one = |index: u64| {
        let (scene, gap) = beside(if index == 0 { 0.0 } else { 10f64.powi(-random.i32(8..16)) });
        let tolerance = 10f64.powi(-random.i32(3..7));
        let words = format!("{words} beside={:.1e}", side * gap);
        let mut outcome = Outcome::new(number * GROUP + index, wall, words, tolerance);
        let ((solution, shortfall), samples) = match (best(&scene.tolerance(tolerance)), &samples) {
            (Ok(found), Some(samples)) => (found, samples),
            (Err(error), _) => return outcome.failed(error),
            (_, None) => return outcome.failed("the judge has no result"),
        };
        let error = |root: f64| distance(&values(&solution), &extrapolate(samples, root));
        outcome.error =
            error(gap.sqrt()).min(if gap <= ON_IT { error(0.0) } else { f64::INFINITY });
        let [fewer, all] =
            [&samples[..samples.len() - 1], samples].map(|of| extrapolate(of, gap.sqrt()));
        outcome.doubt = distance(&fewer, &all);
        Outcome { slack: outcome.doubt, ..outcome }.solved(solution.error_estimate, shortfall)
    };
    (0..GROUP).map(one).collect()
}
