//! On a narrow resonance the solver is right, or says why it is not.

use blochscat::{
    Boundary, Complex64, Inclusion, Join, Layer, Material, Polarisation, Progress, Scene, Shape,
    Solution, Source, Surface,
};
use blochscat_verification::study::{Family, best, family};
use std::f64::consts::TAU;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A guided-mode filter at normal incidence, whose bars have this `index` in a layer of 2.05.
fn filter(index: f64, wavelength: f64) -> Scene {
    repeated_filter(index, wavelength, 1)
}

/// The same, with so many `bars` taken as its period.
fn repeated_filter(index: f64, wavelength: f64, bars: u32) -> Scene {
    let film = Scene::new(0.314 * f64::from(bars), TAU / wavelength, Surface::flat(0.0))
        .polarisation(Polarisation::E)
        .substrate(Material::index(1.52))
        .layer(Layer::conformal(0.134, Material::index(2.05)))
        .source(Source::plane(0.0));
    (0..bars).map(|bar| 0.314 * f64::from(bar)).fold(film, |scene, x| {
        let bar = Shape::rectangle([x - 0.0785, x + 0.0785], [0.0, 0.134]);
        scene.inclusion(Inclusion::new(bar, Material::index(index)))
    })
}

fn reflectance(solution: &Solution) -> f64 {
    solution.results[0].orders.iter().map(|order| order.efficiency).sum()
}

#[track_caller]
fn assert_reflects(scene: &Scene, tolerance: f64, exact: f64) {
    let solution = scene.clone().tolerance(tolerance).solve().unwrap();
    let (error, estimate) = ((reflectance(&solution) - exact).abs(), solution.error_estimate);
    assert!(error <= tolerance && error <= 3.0 * estimate, "{error:e} for {estimate:e}");
}

#[test]
fn a_weak_grating_reflects_on_its_resonance() {
    for tolerance in [1e-2, 1e-5] {
        // From an independent spectral-element code.
        assert_reflects(&filter(2.06, 0.551_718_763_675_481_6), tolerance, 0.998_590_260_7);
    }
}

/// A lossless filter with a mirror plane reflects everything at the top of its line, however faint
/// its bars are.
#[test]
fn a_fainter_grating_still_reflects_everything() {
    for tolerance in [1e-2, 1e-4] {
        assert_reflects(&filter(2.0503, 0.550_614_067_705_272_2), tolerance, 1.0);
    }
}

/// On that line the mode stands, so all that a source gives it leaks out where it is.
#[test]
fn a_standing_mode_guides_no_power() {
    let scene = filter(2.0503, 0.550_614_067_705_272_2).source(Source::point([0.02, 0.06]));
    let solution = scene.tolerance(1e-3).solve().unwrap();
    let power = solution.results[1].power.unwrap();
    assert!(solution.leaky_modes.is_empty() && power.guided == 0.0);
    assert!((power.radiated + power.radiated_below - power.emitted).abs() < 1e-3);
}

#[test]
fn a_narrow_line_is_found_among_the_broad_poles_of_a_long_period() {
    for tolerance in [1e-2, 1e-4] {
        assert_reflects(&repeated_filter(2.0503, 0.550_614_067_705_272_2, 20), tolerance, 1.0);
    }
}

/// The hard wall has a standing wave at this anomaly, which the light does not excite.
#[test]
fn broad_or_dark_poles_cost_no_further_level() {
    for (boundary, angle) in [(Boundary::Soft, 17.0), (Boundary::Hard, 1e-5)] {
        let steps = [[0.0, 0.0], [7.5, 0.0], [7.5, -0.37], [22.5, -0.37], [22.5, 0.0], [30.0, 0.0]];
        let scene =
            Scene::new(30.0, TAU / 0.5, Surface::points(steps, Join::Straight)).boundary(boundary);
        let has_climbed = AtomicBool::new(false);
        let report = |now: Progress| _ = has_climbed.fetch_or(now.estimate.is_some(), Relaxed);
        scene.source(Source::plane(angle)).tolerance(1e-6).solve_with_progress(report).unwrap();
        assert!(!has_climbed.into_inner(), "{boundary:?}");
    }
}

/// Silicon bars beside a bound state, with Q = 2e8.
fn bars() -> Scene {
    let bar = Shape::rectangle([-0.25, 0.25], [0.0, 0.5]);
    let scene = Scene::open(TAU / 2.359_761_678_890_613).period(1.0).polarisation(Polarisation::E);
    scene.inclusion(Inclusion::new(bar, Material::permittivity(12.0))).source(Source::plane(0.01))
}

#[test]
fn a_loose_tolerance_places_a_sharp_pole() {
    let tight = reflectance(&bars().tolerance(1e-4).solve().unwrap());
    assert!((tight - 0.753).abs() < 1e-3, "{tight}");
    assert_reflects(&bars(), 1e-2, tight);
}

#[test]
fn a_shortfall_names_its_cause() {
    let silver = Material::index(Complex64::new(0.05, 3.1));
    let wire = Scene::new(0.3, TAU / 0.5, Surface::flat(0.0))
        .polarisation(Polarisation::H)
        .substrate(Material::index(Complex64::new(4.3, 0.05)))
        .inclusion(Inclusion::new(Shape::circle([0.0, 0.05], 0.05), silver))
        .source(Source::plane(0.0));
    for (scene, cause) in [
        (wire.tolerance(1e-3), "a plasmon runs into the contact at (0, 0)"),
        (bars().tolerance(1e-10), "a narrow resonance of the grating"),
    ] {
        let reason = best(&scene).unwrap().1.unwrap();
        assert!(reason.contains(cause), "{reason}");
    }
}

#[test]
fn random_scenes_at_resonances_are_solved_honestly() {
    let report = family(Family::Resonances, 0..10, &|_, _, _| {}).unwrap();
    assert_eq!(report.misses, Vec::<String>::new());
}
