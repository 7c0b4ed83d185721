//! Corners of metal whose field matters at lengths below what coordinates can hold.

use blochscat::{Complex64, Join, Material, Parameter, Polarisation, Scene, Source, Surface};
use blochscat_verification::study::Case;
use std::f64::consts::TAU;

#[test]
fn a_field_like_the_eighth_root_of_r_is_resolved() {
    // Extrapolated in h^2λ from three meshes without rings, whose finest is 3e-4 off.
    let exact = Complex64::new(0.146_546_1, 0.002_831_0);
    let solution = Case::with_materials(820_039).scene.tolerance(1e-4).solve().unwrap();
    let error = (solution.results[0].far_field[0].amplitude / exact - 1.0).norm();
    assert!(error <= solution.error_estimate, "{error:e}");
}

/// Ridges near the critical ratio of −3, with λ ≈ 0.2. One wall has a `slant`.
fn ridges(slant: f64) -> Scene {
    let points = [[0.0, 0.0], [0.0, 0.2], [0.4, 0.2], [0.4 + slant, 0.0], [1.0, 0.0]];
    Scene::new(1.0, TAU / 1.5, Surface::points(points, Join::Straight))
        .polarisation(Polarisation::H)
        .substrate(Material::permittivity(Complex64::new(-3.2, 0.1)))
        .source(Source::plane(20.0))
}

#[test]
fn a_derivative_follows_the_angle_of_such_a_corner() {
    let efficiency =
        |slant: f64| ridges(slant).tolerance(1e-7).solve().unwrap().results[0].orders[0].efficiency;
    let [near, far] =
        [4e-4, 8e-4].map(|step| (efficiency(step) - efficiency(-step)) / (2.0 * step));
    let exact = (4.0 * near - far) / 3.0;
    let scene = ridges(0.0).tolerance(1e-5).derivative(Parameter::new("slant", 0.0, ridges));
    let result = scene.solve().unwrap().results.remove(0);
    let rate = result.derivatives[0].rates.as_ref().unwrap().orders[0].efficiency;
    assert!((rate / exact - 1.0).abs() < 1e-4, "{rate} is not {exact}");
}

#[test]
fn a_probe_on_such_a_corner_settles() {
    let scene = ridges(0.0).probes([[0.4, 0.2]]);
    let [loose, tight] =
        [1e-3, 1e-5].map(|tolerance| scene.clone().tolerance(tolerance).solve().unwrap());
    let [a, b] = [&loose, &tight].map(|solution| solution.results[0].probes[0].total);
    assert!((a / b - 1.0).norm() <= loose.error_estimate, "{a} is not {b}");
}
