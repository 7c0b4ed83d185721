//! Spectra from reduced models, against direct solves.

use blochscat::{
    Complex64, Defect, Inclusion, Material, Parameter, Polarisation, Scene, Shape, Solution,
    Source, Surface,
};
use blochscat_verification::study::error;

fn between(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..count).map(|n| from + (to - from) * f64::from(n) / f64::from(count - 1)).collect()
}

fn sinusoid(substrate: Material) -> Scene {
    let surface = Surface::height(|x| 0.1 * (std::f64::consts::TAU * x).cos());
    Scene::new(1.0, 1.0, surface)
        .substrate(substrate)
        .polarisation(Polarisation::H)
        .source(Source::plane(20.0))
}

/// At least this `share` of the points must come from a model, and every `step`-th is checked.
#[track_caller]
fn checked(scene: &Scene, wavenumbers: &[f64], share: f64, step: usize) -> Vec<Solution> {
    let found = Vec::from_iter(scene.spectrum(wavenumbers).into_iter().map(Result::unwrap));
    let reduced = found.iter().filter(|solution| solution.is_reduced).count();
    assert!(reduced as f64 >= share * found.len() as f64, "only {reduced} are reduced");
    for (solution, &k) in found.iter().zip(wavenumbers).skip(1).step_by(step) {
        let exact =
            scene.clone().wavenumber(k).tolerance(0.02 * solution.error_estimate).solve().unwrap();
        let error = error(solution, &exact);
        assert!(error <= solution.error_estimate, "{error:e} at {k}");
    }
    found
}

#[test]
fn a_projection_crosses_anomalies_and_the_kinks_of_a_table() {
    let index = |wavelength: f64| Complex64::new(1.5 + (wavelength - 1.3).abs(), 0.05);
    let scene = sinusoid(Material::dispersive(0.5..=2.0, index));
    let found = checked(&scene, &between(4.2, 5.4, 41), 1.0, 6);
    // Neither end of the band needs a further level.
    assert!(found.iter().all(|solution| solution.size.order == found[20].size.order));
    assert_eq!([0, 40].map(|point| found[point].results[0].orders.len()), [1, 2]);
}

#[test]
fn a_dense_spectrum_keeps_the_angles_of_its_orders() {
    let (scene, wavenumbers) = (sinusoid(Material::index(1.5)), between(4.2, 5.4, 450));
    for (solution, k) in checked(&scene, &wavenumbers, 1.0, 90).iter().zip(wavenumbers) {
        for order in &solution.results[0].orders {
            let sine = 20f64.to_radians().sin() + order.order as f64 * std::f64::consts::TAU / k;
            assert!((order.angle.to_radians().sin() - sine).abs() < 1e-9);
        }
    }
}

#[test]
fn a_line_far_narrower_than_the_step_is_met_where_a_point_falls_on_it() {
    let rod = Inclusion::new(Shape::circle([0.0; 2], 0.3), Material::permittivity(10.0));
    let rods =
        Scene::open(1.0).period(1.0).polarisation(Polarisation::E).inclusion(rod).tolerance(1e-8);
    let window = blochscat::Window::wavenumbers(2.7, 2.85).q(100.0);
    let pole = rods.clone().bloch(0.01).resonances(window).unwrap().resonances[0].wavenumber;
    let scene = rods.source(Source::plane((0.01 / pole.re).asin().to_degrees())).tolerance(1e-4);
    let found = checked(&scene, &between(pole.re - 0.01, pole.re + 0.29, 31), 0.5, 15);
    assert!(found[1].detuning < 1e-4 && found[0].detuning > 1e-3);
}

#[test]
fn a_particle_s_spectrum_and_its_derivatives_are_interpolated() {
    let disc = |radius: f64| {
        let disc = Defect::shape(Shape::circle([0.0; 2], radius), Material::index(1.5));
        let scene = Scene::open(2.0).polarisation(Polarisation::E).defect(disc);
        scene
            .source(Source::point([0.2, 0.7]))
            .probes([[1.0, -1.0]])
            .far_field([30.0])
            .tolerance(1e-5)
    };
    let wavenumbers = between(2.0, 2.3, 41);
    checked(&disc(0.4), &wavenumbers, 0.6, 13);

    let found = disc(0.4)
        .derivative(Parameter::new("radius", 0.4, disc))
        .spectrum(&wavenumbers)
        .remove(18)
        .unwrap();
    let emitted = |radius| {
        disc(radius).wavenumber(wavenumbers[18]).tolerance(1e-9).solve().unwrap().results[0]
            .power
            .unwrap()
            .emitted
    };
    let rate = found.results[0].derivatives[0].rates.as_ref().unwrap().power.unwrap().emitted;
    assert!(found.is_reduced && (rate - (emitted(0.401) - emitted(0.399)) / 0.002).abs() < 1e-4);
}
