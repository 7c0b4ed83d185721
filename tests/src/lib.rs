//! Scenes and comparisons that the end-to-end tests in `tests/` share.

pub mod light;

use blochscat::{Boundary, Complex64, Defect, Join, Polarisation, Scene, Solution, Surface};
use blochscat_verification::study::relative;
use std::f64::consts::TAU;

/// The tolerance of these tests.
pub const TOLERANCE: f64 = 1e-8;

/// Soft, hard, lossy and reactive.
pub const WALLS: [Boundary; 4] = [
    Boundary::Soft,
    Boundary::Hard,
    Boundary::Impedance(Complex64::new(0.4, -0.2)),
    Boundary::Impedance(Complex64::new(0.0, -0.5)),
];

/// Both polarisations.
pub const POLARISATIONS: [Polarisation; 2] = [Polarisation::E, Polarisation::H];

/// About the index of gold in the red.
pub const GOLD: Complex64 = Complex64::new(0.2, 3.3);

/// The wall y = 0, with the period 1.
pub fn flat(wavenumber: f64) -> Scene {
    Scene::new(1.0, wavenumber, Surface::height(|_| 0.0)).tolerance(TOLERANCE)
}

/// A sinusoid with the period 1.
pub fn ridges(wavenumber: f64) -> Scene {
    Scene::new(1.0, wavenumber, Surface::height(|x| 0.2 * (TAU * x).cos())).tolerance(TOLERANCE)
}

/// Rectangular grooves over 0 < x < `width`, with the period 1 and their mouths at y = 0.
pub fn grooves(wavenumber: f64, width: f64, depth: f64) -> Scene {
    let points = [[0.0, 0.0], [0.0, -depth], [width, -depth], [width, 0.0], [1.0, 0.0]];
    Scene::new(1.0, wavenumber, Surface::points(points, Join::Straight)).tolerance(TOLERANCE)
}

/// A smooth dent of width 0.6.
pub fn dent(centre: f64, depth: f64) -> Defect {
    Defect::offset(centre - 0.3, centre + 0.3, move |x| {
        -depth * (1.0 - ((x - centre) / 0.3).powi(2)).powi(4)
    })
}

/// Asserts that `found` is `exact` to the tolerance, and to three times the `estimate`.
#[track_caller]
pub fn assert_close(
    found: impl IntoIterator<Item = Complex64>,
    exact: impl IntoIterator<Item = Complex64>,
    estimate: f64,
) {
    let (found, exact) = (Vec::from_iter(found), Vec::from_iter(exact));
    assert!(!exact.is_empty() && found.len() == exact.len());
    let error = relative(found.into_iter().zip(exact));
    assert!(error <= TOLERANCE && error <= 3.0 * estimate, "{error:.1e} for {estimate:.1e}");
}

/// The total field of one source at the probes.
pub fn totals(solution: &Solution, source: usize) -> Vec<Complex64> {
    solution.results[source].probes.iter().map(|probe| probe.total).collect()
}

/// Runs the Rust examples of the README.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// The solution, which must reach its tolerance.
#[track_caller]
pub fn solve(scene: Scene) -> Solution {
    scene.solve().unwrap()
}

/// [`assert_close`] for the total field of one `source` at the probes.
#[track_caller]
pub fn assert_probes(found: &Solution, source: usize, exact: impl IntoIterator<Item = Complex64>) {
    assert_close(totals(found, source), exact, found.results[source].error_estimate);
}

/// The same between two solutions.
#[track_caller]
pub fn assert_same(a: &Solution, b: &Solution, source: usize) {
    assert_close(totals(a, source), totals(b, source), a.error_estimate + b.error_estimate);
}
