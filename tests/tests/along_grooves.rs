//! Guided modes and resonances with a wavenumber along the grooves.

use blochscat::{
    Complex64, Defect, Inclusion, Layer, Material, Scene, Shape, Source, Towards, Window,
};
use blochscat_tests::{TOLERANCE, assert_close, solve};
use std::f64::consts::TAU;

#[test]
fn a_slabs_modes_run_at_a_slant() {
    let slab =
        Scene::open(TAU).layer(Layer::conformal(0.3, Material::index(2.0))).tolerance(TOLERANCE);
    let plain = blochscat_tests::POLARISATIONS
        .map(|own| solve(slab.clone().polarisation(own).source(Source::plane(0.0))).guided_modes);
    let axial = 1.2 * TAU;
    let mut exact = Vec::from_iter(
        plain.concat().into_iter().filter(|mode| mode.wavenumber > axial).map(|mode| {
            let left = (mode.wavenumber.powi(2) - axial * axial).sqrt();
            [left, mode.group_velocity * left / mode.wavenumber]
        }),
    );
    exact.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let scratch = Defect::shape(Shape::circle([0.0, 0.2], 0.08), Material::index(1.7));
    let found =
        solve(slab.defect(scratch).along_grooves(axial).source(Source::guided(1, Towards::PlusX)));
    let modes = found.guided_modes.iter().flat_map(|mode| [mode.wavenumber, mode.group_velocity]);
    assert_close(
        modes.map(Complex64::from),
        exact.concat().into_iter().map(Complex64::from),
        found.error_estimate,
    );
    // No wave runs in the air, so all power stays in the modes, and the flaw turns some into the
    // other polarisation.
    let (power, other) = (found.results[0].power.unwrap(), found.results[0].modes[0]);
    assert!(
        power.radiated == 0.0
            && (power.guided - 1.0).abs() < TOLERANCE
            && other.transmission.norm() > 1e-3
    );
}

#[test]
fn a_slabs_resonances_know_only_the_whole_wavenumber_along_it() {
    let (slab, window) = (
        Scene::open(1.0).layer(Layer::conformal(1.0, Material::index(3.0))),
        Window::wavenumbers(3.0, 3.5).q(3.0),
    );
    let in_plane =
        |own| slab.clone().polarisation(own).bloch(1.5).resonances(window).unwrap().resonances;
    let mut exact = Vec::from_iter(
        blochscat_tests::POLARISATIONS.into_iter().flat_map(in_plane).map(|own| own.wavenumber),
    );
    exact.sort_by(|a, b| a.im.total_cmp(&b.im));
    let mut found = slab.bloch(0.9).along_grooves(1.2).resonances(window).unwrap().resonances;
    found.sort_by(|a, b| a.wavenumber.im.total_cmp(&b.wavenumber.im));
    assert!(
        found.len() == 2
            && found.iter().zip(exact).all(|(own, exact)| (own.wavenumber - exact).norm() < 3e-6)
    );
}

#[test]
fn a_row_of_rods_rings_on_either_side_of_its_light_line() {
    let rods = |k: f64| {
        Scene::open(k)
            .period(1.0)
            .inclusion(Inclusion::new(Shape::circle([0.0; 2], 0.3), Material::index(2.5)))
            .along_grooves(3.8)
    };
    let found = rods(1.0)
        .bloch(0.5)
        .resonances(Window::wavenumbers(3.6, 3.82).q(100.0))
        .unwrap()
        .resonances;
    assert!(found.len() == 2 && found[0].wavenumber.re < 3.7 && found[1].wavenumber.re > 3.75);
    // Each is bound, and so is a guided mode of its own k.
    for k in found.iter().map(|own| own.wavenumber.re) {
        let modes =
            solve(rods(k).source(Source::guided(0, Towards::PlusX)).tolerance(1e-4)).guided_modes;
        assert!(modes.iter().any(|mode| (mode.wavenumber - 0.5).abs() < 1e-3), "{k}");
    }
}
