//! Corners: of metal, whose field matters at lengths below what coordinates can hold; and faint ones.

use blochscat::{
    Complex64, Inclusion, Join, Material, Parameter, Polarisation, Scene, Shape, Source, Surface,
};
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

/// Two levels have the same edges at the bar's corners, and a band edge magnifies the error there.
#[test]
fn a_faint_corner_counts_beside_a_band_edge() {
    let (x, y) = (0.208_040_725_077_178, 0.432_878_308_001_936);
    let bar = Shape::polygon([[-x, 0.0], [x, 0.0], [x, y], [-x, y]]);
    let scene = Scene::open(3.684_305_647_074_674)
        .period(1.0)
        .polarisation(Polarisation::E)
        .inclusion(Inclusion::new(bar, Material::permittivity(7.885_810_976_139_028)))
        .source(Source::point([-0.087_377_104_532_414_8, 0.190_466_455_520_852]))
        .probes([[0.124_824_435_046_307, 0.238_083_069_401_065], [-1.158_315_2, 0.932_878_3]]);
    let [loose, tight] = [1e-5, 1e-8].map(|to| scene.clone().tolerance(to).solve().unwrap());
    let error = (loose.results[0].launched[0].plus_x - tight.results[0].launched[0].plus_x).abs();
    assert!(error <= loose.error_estimate, "{error:e}");
}
