//! Resonances against closed forms, and against the spectra that they explain.

use blochscat::{
    Boundary, Complex64, Defect, Error, Grid, Inclusion, Material, Parameter, Polarisation,
    Resonance, Scene, Shape, Source, Surface, Window,
};
use blochscat_verification::study::{Disc, Slab, best_resonances, pole_error};
use std::f64::consts::TAU;

fn rods_of(material: Material) -> Scene {
    let rod = Inclusion::new(Shape::circle([0.0; 2], 0.3), material);
    Scene::open(1.0).period(1.0).polarisation(Polarisation::E).inclusion(rod)
}

/// They hold a bound state at k = 2.7738, if the Bloch wavenumber is zero.
fn rods() -> Scene {
    rods_of(Material::permittivity(10.0))
}

fn only(scene: Scene, from: f64, to: f64) -> Resonance {
    let found = scene.resonances(Window::wavenumbers(from, to).q(20.0)).unwrap().resonances;
    assert_eq!(found.len(), 1, "{found:?}");
    found[0].clone()
}

#[track_caller]
fn assert_list(scene: Scene, window: Window, exact: Vec<Complex64>, count: usize) {
    let found = scene.tolerance(1e-7).resonances(window).unwrap();
    assert_eq!(found.resonances.len(), count);
    let error = pole_error(&found, exact, window);
    assert!(error <= found.error_estimate && found.error_estimate <= 1e-7, "{error:e}");
}

#[test]
fn a_disc_has_the_zeros_of_its_series_in_degenerate_pairs() {
    let disc = Disc { index: 3.4.into(), polarisation: Polarisation::H };
    let window = Window::wavenumbers(1.05, 1.5).q(5.0);
    assert_list(disc.scene(), window, disc.resonances([1.0, 1.6], 5.0), 4);
}

#[test]
fn a_slab_has_its_guided_and_its_leaky_modes_across_both_light_lines() {
    let slab =
        Slab { index: 3.0.into(), substrate: 1.5, polarisation: Polarisation::H, bloch: 4.0 };
    let window = Window::wavenumbers(1.0, 8.0).q(2.0);
    assert_list(slab.scene(), window, slab.resonances([0.9, 8.2], 2.0), 8);
}

#[test]
fn a_closed_cavity_has_bound_states() {
    let hollow = Defect::shape(Shape::circle([0.0, -2.0], 1.0), Material::fluid(1.0, 1.0));
    let scene =
        Scene::open(1.0).surface(Surface::flat(0.0)).boundary(Boundary::Soft).defect(hollow);
    let found = scene.resonances(Window::wavenumbers(3.5, 4.0)).unwrap().resonances;
    assert_eq!(found.len(), 2);
    for mode in found {
        assert!(mode.q().is_none() && libm::j1(mode.wavenumber.re).abs() < 1e-6);
    }
}

#[test]
fn q_falls_as_the_square_of_the_distance_from_a_bound_state() {
    assert!(only(rods(), 2.6, 2.95).q().is_none());
    let [near, far] = [1e-3, 2e-3].map(|bloch| only(rods().bloch(bloch), 2.6, 2.95));
    let ratio = near.q().unwrap() / far.q().unwrap();
    assert!((ratio - 4.0).abs() < 1e-3 && near.q_error_estimate.unwrap() < 1e-3, "{ratio}");
}

#[test]
fn a_pole_has_the_width_of_its_line() {
    let (bloch, k) = (0.05, only(rods().bloch(0.05).tolerance(1e-9), 2.6, 2.95).wavenumber);
    let reflected = |widths: f64| {
        let at = k.re + widths * k.im;
        let scene = rods().wavenumber(at).source(Source::plane((bloch / at).asin().to_degrees()));
        scene.solve().unwrap().results[0].orders[0].amplitude
    };
    // Across a line the amplitude runs round a circle. Half a width to either side lie the ends of a
    // diameter, and the line's middle is a quarter turn from both.
    let [before, middle, after] = [-1.0, 0.0, 1.0].map(reflected);
    let turn = (after - middle) / (before - middle);
    assert!((turn.im.abs() - 1.0).abs() < 1e-3 && turn.re.abs() < 1e-3, "{turn}");
}

#[test]
fn a_window_may_hold_anomalies_that_nearly_coincide() {
    let search =
        |bloch: f64| rods().bloch(bloch).resonances(Window::wavenumbers(5.5, 7.0)).unwrap();
    let (one, two) = (search(0.0), search(1e-6));
    assert_eq!([one.branch_points.len(), two.branch_points.len(), two.resonances.len()], [1, 2, 3]);
    assert!((one.branch_points[0] - TAU).norm() < 1e-12);
    let exact = one.resonances.iter().map(|resonance| resonance.wavenumber).collect();
    assert!(pole_error(&two, exact, Window::wavenumbers(5.5, 7.0)) < 1e-6);
}

#[test]
fn derivatives_keep_the_law_of_scaling() {
    let scaled = |size: f64| {
        let rod = Inclusion::new(Shape::circle([0.0; 2], 0.3 * size), Material::permittivity(10.0));
        Scene::open(1.0).period(size).polarisation(Polarisation::E).inclusion(rod).bloch(0.4)
    };
    let scene =
        scaled(1.0).derivative(Parameter::new("size", 1.0, scaled)).derivative(Parameter::bloch());
    let found = only(scene, 2.6, 2.95);
    let [by_size, by_bloch] = [0, 1].map(|i| found.derivatives[i].wavenumber.clone().unwrap());
    // k(s, β) = k(1, sβ)/s.
    assert!((by_size - (0.4 * by_bloch - found.wavenumber)).norm() < 1e-5);
    assert!(by_bloch.norm() > 0.1);
}

#[test]
fn a_degenerate_pair_parts_and_has_two_fields() {
    let squeezed = |a: f64| {
        let disc = Defect::shape(Shape::ellipse([0.0; 2], [a, 1.0 / a], 0.0), Material::index(3.4));
        Scene::open(1.0).polarisation(Polarisation::E).defect(disc).tolerance(1e-4)
    };
    let grid = Grid::new([-0.5, 0.5], [-0.5, 0.5], 3);
    let scene = squeezed(1.0).derivative(Parameter::new("a", 1.0, squeezed)).field(grid);
    let found = scene.resonances(Window::wavenumbers(0.6, 0.75).q(4.0)).unwrap().resonances;
    let [first, second] = [0, 1].map(|i| found[i].derivatives[0].wavenumber.clone().unwrap());
    assert!(found.len() == 2 && first.norm() > 0.1 && (first + second).norm() < 1e-3);
    // Each is a dipole: odd, and zero in the middle.
    let fields = [0, 1].map(|i| found[i].field.clone().unwrap().total);
    assert!(fields.iter().all(|u| u[4].norm() < 1e-3 && (u[3] + u[5]).norm() < 1e-3));
    assert!((fields[0][5] * fields[1][7] - fields[0][7] * fields[1][5]).norm() > 0.01);
}

#[test]
fn the_misfit_of_a_table_is_in_the_estimate() {
    let rough = |wavelength: f64| Complex64::from(3.0 + 1e-3 * (40.0 * wavelength).sin().abs());
    let scene = rods_of(Material::dispersive(2.0..=2.5, rough)).bloch(0.4);
    let (found, reason) = best_resonances(&scene, Window::wavelengths(2.05, 2.3).q(20.0)).unwrap();
    assert!(reason.unwrap().contains("table of indices") && found.is_complete);
    assert!((1e-4..2e-3).contains(&found.error_estimate), "{}", found.error_estimate);
}

/// A band of this row ends at k = 2.8313. A rational model stands for that cut by a crowd of poles.
#[test]
fn the_cut_off_of_a_guided_mode_is_no_resonance() {
    let search = |loss: f64| {
        let (rod, glass) = (
            |radius| Shape::circle([0.0; 2], radius),
            Material::index(Complex64::new(2.586_523, loss)),
        );
        let row = Inclusion::new(rod(0.292_038), glass.clone()).skip([0]);
        let scene = Scene::open(1.0).period(1.0).polarisation(Polarisation::H).inclusion(row);
        let scene = scene.defect(Defect::shape(rod(0.31), glass)).tolerance(1e-4);
        best_resonances(&scene, Window::wavenumbers(2.8, 2.85).q(100.0)).unwrap().0
    };
    let [clear, lossy] = [0.0, 1e-5].map(search);
    assert!(clear.is_complete && clear.resonances.is_empty(), "{clear:?}");
    assert!(clear.branch_points.iter().any(|k| (k - 2.8313).norm() < 1e-4));
    assert!(!lossy.is_complete && lossy.resonances.is_empty(), "{lossy:?}");
}

#[test]
fn resonances_that_crowd_without_end_are_not_called_whole() {
    let line = |wavelength: f64| {
        4.0 + 2.0 / (9.0 - TAU / wavelength * Complex64::new(TAU / wavelength, 0.05))
    };
    let scene = rods_of(Material::dispersive_permittivity(line)).tolerance(1e-3);
    let Err(Error::Unsettled { best, reason, .. }) =
        scene.resonances(Window::wavenumbers(2.9, 3.1))
    else {
        panic!("the list is called whole");
    };
    assert!(!best.is_complete && reason.contains("inclusion 1 has a pole"), "{reason}");
}
