//! Surface waves: the lossy limit, several bands, band edges, and distant probes.

use blochscat::{Boundary, Complex64, Error, Source};
use blochscat_tests::{TOLERANCE, assert_close, dent, flat, grooves, ridges, solve, totals};
use blochscat_verification::study::relative;
use std::f64::consts::PI;

#[test]
fn a_lossless_wall_is_the_limit_of_a_lossy_one() {
    // The second wall's wave runs against its wavenumber, so its pole is passed on the other side.
    for (scene, reactance, backwards) in [(ridges(2.0), 0.0, false), (flat(3.0), -0.6, true)] {
        let scene = scene.defect(dent(0.0, 0.1)).source(Source::point([0.1, 0.5]));
        let scene = scene.probes([[3.5, 0.05], [-8.0, 0.4]]).tolerance(1e-7);
        let wall = |loss: f64| Boundary::Impedance(Complex64::new(loss, reactance));
        let [exact, once, twice] =
            [0.0, 1e-5, 2e-5].map(|loss| solve(scene.clone().boundary(wall(loss))));
        let [mode] = exact.guided_modes[..] else { panic!("{:?}", exact.guided_modes) };
        assert_eq!(mode.group_velocity < 0.0, backwards);
        let lossy = totals(&once, 0).into_iter().zip(totals(&twice, 0));
        let extrapolated = lossy.map(|(once, twice)| 2.0 * once - twice);
        assert!(relative(extrapolated.zip(totals(&exact, 0))) < 1e-6);
        let (lossless, lossy) = (exact.results[0].power.unwrap(), once.results[0].power.unwrap());
        assert!(lossless.guided > 0.1 && (lossless.guided - lossy.absorbed).abs() < 1e-3);
        assert!(once.guided_modes.is_empty());
    }
}

#[test]
fn the_group_velocity_is_the_slope_of_the_band() {
    let mode = |k: f64| {
        let scene = ridges(k).boundary(Boundary::Hard).source(Source::plane(0.0));
        solve(scene.tolerance(1e-10)).guided_modes[0]
    };
    let slope = 2e-4 / (mode(2.0001).wavenumber - mode(1.9999).wavenumber);
    assert!((slope - mode(2.0).group_velocity).abs() < 1e-7);
}

#[test]
fn a_guided_wave_keeps_its_size_and_phase_far_along_the_surface() {
    let scene = ridges(2.5).boundary(Boundary::Hard).defect(dent(0.0, 0.15));
    let (source, far) = ([0.1, 0.5], [900.0, 0.25]);
    let there =
        scene.clone().source(Source::point(source)).probes([far, [1900.0, 0.25]]).solve().unwrap();
    let [first, second] = totals(&there, 0)[..] else { unreachable!() };
    // What is radiated along the wall falls as the distance to the power −3/2.
    assert!(
        (second / first - Complex64::cis(1000.0 * there.guided_modes[0].wavenumber)).norm() < 1e-3
    );
    let back = scene.source(Source::point(far)).probes([source]).solve().unwrap();
    assert_close(totals(&back, 0), [first], there.error_estimate + back.error_estimate);
}

#[test]
fn several_guided_waves_share_the_power() {
    // This band rises and then falls, so one of its two waves runs backwards.
    let scene = grooves(1.17, 0.8, 2.0).boundary(Boundary::Impedance(Complex64::new(0.0, -3.0)));
    let solution = scene.source(Source::point([0.1, 0.2])).tolerance(1e-6).solve().unwrap();
    let power = solution.results[0].power.unwrap();
    let forwards: Vec<bool> =
        solution.guided_modes.iter().map(|mode| mode.group_velocity > 0.0).collect();
    assert_eq!(forwards, [true, false]);
    assert!((power.emitted - power.radiated - power.guided).abs() < 1e-6);
}

#[test]
fn a_band_edge_is_named_and_both_its_sides_are_solved() {
    let scene =
        ridges(2.0).boundary(Boundary::Hard).source(Source::point([0.1, 0.5])).probes([[2.0, 0.3]]);
    // k is quadratic in π − κ at the edge, which Newton's method for a double root finds.
    let step = |k: f64| {
        let lit = scene.clone().wavenumber(k).sources([Source::plane(0.0)]);
        let mode = solve(lit.tolerance(1e-7)).guided_modes[0];
        (PI - mode.wavenumber) * mode.group_velocity / 2.0
    };
    let mut edge = 2.5;
    while step(edge) > 2e-7 {
        edge += 0.9 * step(edge);
    }
    edge += step(edge);
    for (k, modes) in [(edge - 1e-4, 1), (edge + 1e-4, 0)] {
        let solution = scene.clone().wavenumber(k).solve().unwrap();
        let power = solution.results[0].power.unwrap();
        assert!(solution.guided_modes.len() == modes);
        assert!((power.emitted - power.radiated - power.guided).abs() < TOLERANCE);
    }
    let Err(Error::NotConverged { reason, .. }) = scene.wavenumber(edge).solve() else {
        panic!("a band edge has no answer")
    };
    assert!(reason.contains("band edge"), "{reason}");
}
