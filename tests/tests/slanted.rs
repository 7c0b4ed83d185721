//! Gratings and defects under light at any azimuth: identities that need no reference.

use blochscat::{
    Boundary, Complex64, Defect, Inclusion, Layer, Material, Parameter, Polarisation, Polarised,
    Scene, Shape, Solution, Source, SourceResult, Surface,
};
use blochscat_tests::light::{ELLIPTICAL, jones, order, slanted, vectors};
use blochscat_tests::{GOLD, dent, ridges, solve};
use blochscat_verification::study::{error, relative};
use std::f64::consts::TAU;

const LOOSE: f64 = 1e-6;

#[track_caller]
fn assert_agree(a: impl IntoIterator<Item = Complex64>, b: impl IntoIterator<Item = Complex64>) {
    let (a, b) = (Vec::from_iter(a), Vec::from_iter(b));
    assert!(!a.is_empty() && a.len() == b.len());
    let gap = relative(a.into_iter().zip(b));
    assert!(gap < 2.0 * LOOSE, "{gap:.1e}");
}

fn glass(index: f64) -> Scene {
    ridges(TAU / 0.9).substrate(Material::index(index)).tolerance(LOOSE)
}

fn scalars(result: &SourceResult) -> [Vec<Complex64>; 4] {
    let orders = result
        .orders
        .iter()
        .chain(&result.orders_below)
        .flat_map(|own| [own.amplitude, own.efficiency.into()]);
    let far = result
        .far_field
        .iter()
        .flat_map(|own| [own.amplitude].into_iter().chain(own.electric.unwrap()));
    let probes = result
        .probes
        .iter()
        .flat_map(|probe| [probe.total, probe.scattered])
        .chain(vectors(result));
    let powers = result
        .flux
        .iter()
        .map(|own| own.power)
        .chain(result.absorbed)
        .chain(result.scattering_width.map(|own| own.above));
    [
        orders.chain([Complex64::ONE]).collect(),
        far.collect(),
        probes.collect(),
        powers.map(Complex64::from).collect(),
    ]
}

#[test]
fn the_scalar_results_come_back_as_the_azimuth_goes_to_zero() {
    let coated = glass(1.5).layer(Layer::conformal(0.1, Material::index(Complex64::new(2.0, 0.2))));
    let wall =
        ridges(TAU / 0.9).boundary(Boundary::Impedance(Complex64::new(0.2, -0.3))).tolerance(LOOSE);
    for (scene, (own, polarised)) in [coated, wall].into_iter().flat_map(|scene| {
        [(scene.clone(), (Polarisation::E, Polarised::S)), (scene, (Polarisation::H, Polarised::P))]
    }) {
        let scene = scene
            .polarisation(own)
            .defect(dent(0.1, 0.15))
            .probes([[0.2, 0.45], [-3.0, 2.0]])
            .far_field([-40.0, 20.0])
            .flux([[[-0.5, 0.4], [0.7, 1.5]]]);
        let lights = [Source::plane(25.0), Source::beam(-15.0, 1.0, [0.0; 2])];
        let scalar = solve(scene.clone().sources(lights.clone()).tolerance(0.1 * LOOSE));
        for azimuth in [0.0, 1e-6] {
            let found =
                solve(scene.clone().sources(
                    lights.clone().map(|light| light.azimuth(azimuth).polarised(polarised)),
                ));
            for (a, b) in found.results.iter().zip(&scalar.results) {
                scalars(a).into_iter().zip(scalars(b)).for_each(|(a, b)| assert_agree(a, b));
            }
        }
    }
}

#[test]
fn sound_at_an_azimuth_is_longer_sound_in_the_plane() {
    let (angle, azimuth) = (50f64.to_radians(), 35f64.to_radians());
    let (gamma, scene) = (angle.sin() * azimuth.sin(), |k: f64| {
        ridges(k).defect(dent(0.0, 0.1)).probes([[0.3, 0.5]]).tolerance(LOOSE)
    });
    let left = (1.0 - gamma * gamma).sqrt();
    let found = solve(
        scene(8.0).substrate(Material::fluid(2.0, 0.8)).source(Source::plane(50.0).azimuth(35.0)),
    );
    let flat = Source::plane((angle.sin() * azimuth.cos() / left).asin().to_degrees());
    let exact = solve(
        scene(8.0 * left)
            .substrate(Material::fluid(2.0, left / (0.8_f64.powi(-2) - gamma * gamma).sqrt()))
            .source(flat),
    );
    let numbers = |own: &Solution| {
        Vec::from_iter(
            own.results[0]
                .orders_below
                .iter()
                .map(|own| own.amplitude)
                .chain([own.results[0].probes[0].total]),
        )
    };
    assert_agree(numbers(&found), numbers(&exact));
    let specular = order(&found.results[0].orders, 0);
    assert!(
        (specular.angle - 50.0).abs() < 1e-12
            && specular.azimuth == Some(35.0)
            && specular.jones.is_none()
    );
}

/// A gyrotropic crystal with no symmetry, or its transpose.
fn magnetic(sign: f64) -> Material {
    let (o, g) = (Complex64::from(0.2), Complex64::new(0.0, 0.3 * sign));
    Material::tensor([[3.0.into(), o + g, o], [o - g, 2.5.into(), g], [o, -g, 2.8.into()]])
}

#[test]
fn orders_keep_the_energy_and_are_reciprocal() {
    for ridge in [|_| Material::index(GOLD), magnetic] {
        let scene = |sign: f64| {
            let shape = Shape::polygon([[-0.3, 0.0], [0.3, 0.0], [0.2, 0.3], [-0.1, 0.2]]);
            Scene::new(1.0, TAU / 0.7, Surface::flat(0.0))
                .substrate(Material::index(1.5))
                .inclusion(Inclusion::new(shape, ridge(sign)))
                .tolerance(LOOSE)
        };
        let there = &solve(scene(1.0).source(slanted(35.0, 40.0))).results[0];
        let leaving = there.orders.iter().chain(&there.orders_below).map(|own| own.efficiency);
        assert!((leaving.chain(there.absorbed).sum::<f64>() - 1.0).abs() < LOOSE);
        // The wave that runs against an order has its s, and minus its p.
        let out = order(&there.orders, -1);
        let back = &solve(scene(-1.0).source(slanted(-out.angle, out.azimuth.unwrap()))).results[0];
        let (reverse, ratio) = (
            jones(order(&back.orders, -1)),
            35f64.to_radians().cos() / out.angle.to_radians().cos(),
        );
        assert_agree(
            jones(out),
            [reverse[0], -reverse[2], -reverse[1], reverse[3]].map(|own| own * ratio),
        );
    }
}

#[test]
fn many_defects_on_a_magnetic_layer_are_reciprocal() {
    let (gamma, angles) = (0.4_f64, [20f64, -35f64]);
    // The far field towards the second angle under light from the first, in the polarisation that
    // would come from there.
    let picked = |sign: f64, [from, to]: [f64; 2]| {
        let light = |angle: f64, gamma: f64| {
            let xi = -(1.0 - gamma * gamma).sqrt() * angle.to_radians().sin();
            (xi.hypot(gamma).asin().to_degrees(), gamma.atan2(xi))
        };
        let ((angle, azimuth), (_, other)) = (light(from, sign * gamma), light(to, -sign * gamma));
        let holes =
            Defect::shape(Shape::circle([0.0, 0.15], 0.1), Material::index(1.0)).repeat(7, 1.0);
        let scene = Scene::open(TAU / 1.5)
            .period(0.5)
            .layer(Layer::conformal(0.3, magnetic(sign)))
            .defect(holes)
            .far_field([to])
            .tolerance(1e-4);
        let found = solve(
            scene
                .source(Source::plane(angle).azimuth(azimuth.to_degrees()).polarised(Polarised::S)),
        );
        assert!(found.guided_modes.iter().any(|mode| mode.wavenumber < 0.0));
        let [x, _, z] = found.results[0].far_field[0].electric.unwrap();
        z * other.cos() - x * other.sin()
    };
    let (there, back) = (picked(1.0, angles), picked(-1.0, [angles[1], angles[0]]));
    assert!((there - back).norm() < 1e-4 * there.norm(), "{there} {back}");
}

#[test]
fn a_beam_at_an_azimuth_brings_its_power_to_the_far_field() {
    // A beam of the waist w carries w √(π/2) through each unit of length along the grooves, times κ/k.
    let (angles, weights): (Vec<f64>, Vec<f64>) =
        (0..900).map(|i| ((f64::from(i) + 0.5) / 5.0 - 90.0, 0.2f64.to_radians())).unzip();
    let beam = Source::beam(20.0, 3.0, [0.0; 2]).azimuth(60.0).polarised(ELLIPTICAL);
    let scene = ridges(TAU / 0.9)
        .boundary(Boundary::Conductor)
        .defect(dent(0.0, 0.1))
        .far_field(angles)
        .tolerance(1e-4);
    let found = solve(scene.source(beam).flux([[[-25.0, 0.5], [25.0, 0.5]]]).probes([[0.0, 1.0]]));
    let sent: f64 = found.results[0]
        .far_field
        .iter()
        .zip(weights)
        .map(|(far, weight)| far.intensity.unwrap() * weight)
        .sum();
    assert!((sent / (3.0 * (TAU / 4.0).sqrt()) - 1.0).abs() < 1e-3, "{sent}");
    assert!(found.results[0].flux[0].power.abs() < 1e-2 * sent);
}

#[test]
fn a_thick_stack_beyond_the_mesh_acts_as_one_within_it() {
    let pair = [
        Layer::under(Surface::flat(0.5), Material::index(1.3)),
        Layer::conformal(0.7, Material::index(Complex64::new(1.9, 1e-2))),
        Layer::conformal(0.6, Material::index(1.5)),
    ];
    let scene = pair
        .into_iter()
        .fold(glass(1.5), Scene::layer)
        .defect(dent(0.0, 0.1))
        .source(slanted(30.0, 55.0));
    let scene =
        scene.probes([[0.2, 1.0], [2.0, 1.6], [0.0, 2.5]]).far_field([10.0]).tolerance(1e-4);
    let [beyond, within] = [0.4, 2.0].map(|top| solve(scene.clone().top(top)));
    assert!(error(&beyond, &within) < 1e-4);
}

#[test]
fn the_results_are_smooth_across_a_light_line() {
    let at = |angle: f64| {
        let found = solve(
            glass(2.0)
                .source(slanted(angle, 45.0).from_below())
                .probes([[0.4, 0.1], [0.0, 0.9]])
                .tolerance(1e-8),
        );
        [jones(order(&found.results[0].orders_below, 0)), vectors(&found.results[0])].concat()
    };
    let [a, b, c, d] = [44.996, 44.998, 45.002, 45.004].map(at);
    let gaps = at(45.0)
        .into_iter()
        .enumerate()
        .map(|(i, on)| (on - (4.0 * (b[i] + c[i]) - a[i] - d[i]) / 6.0).norm());
    assert!(blochscat_linalg::largest(gaps) < 1e-8);
}

#[test]
fn derivatives_are_those_of_differences() {
    let grating = |depth: f64, azimuth: f64| {
        let surface =
            Surface::height(move |x| depth * (TAU * x).cos() + 0.03 * (2.0 * TAU * x).sin());
        let lights = [
            slanted(40.0, azimuth),
            Source::plane(20.0).azimuth(azimuth).polarised(Polarised::Unpolarised),
        ];
        Scene::new(1.0, TAU / 0.8, surface)
            .substrate(Material::index(Complex64::new(1.5 + depth, 0.3)))
            .sources(lights)
            .tolerance(1e-8)
    };
    let numbers = |own: &SourceResult| {
        let (order, angles) = (&own.orders[0], own.ellipsometry.unwrap());
        let reals = [
            order.efficiency_p.unwrap(),
            own.absorbed.unwrap(),
            angles.psi / 50.0,
            angles.delta / 50.0,
            angles.mueller[2][3],
            angles.mueller[0][2],
        ];
        [jones(order), reals.map(Complex64::from).to_vec()].concat()
    };
    for azimuth in [0.0, 30.0] {
        let scene = grating(0.1, azimuth)
            .derivative(Parameter::new("depth", 0.1, move |depth| grating(depth, azimuth)));
        let found = solve(scene.derivative(Parameter::azimuth()).tolerance(1e-7));
        for (index, [by_depth, by_azimuth]) in [[1e-5, 0.0], [0.0, 1e-2]].into_iter().enumerate() {
            let [before, after] = [-1.0, 1.0].map(|sign| {
                solve(grating(0.1 + sign * by_depth, azimuth + sign * by_azimuth).tolerance(1e-11))
            });
            for source in 0..2 {
                let exact = numbers(&after.results[source])
                    .into_iter()
                    .zip(numbers(&before.results[source]));
                let rates = found.results[source].derivatives[index].rates.as_ref().unwrap();
                assert_agree(
                    numbers(rates),
                    exact.map(|(a, b)| (a - b) / (2.0 * (by_depth + by_azimuth))),
                );
            }
        }
    }
}

#[test]
fn a_spectrum_at_two_azimuths_has_a_reduced_model() {
    let lights = [slanted(30.0, 0.0), slanted(30.0, 50.0).polarised(Polarised::Unpolarised)];
    let perfect = glass(1.5).substrate(Material::index(GOLD)).sources(lights.clone());
    let flawed = glass(1.5)
        .defect(dent(0.0, 0.1))
        .sources([lights[1].clone()])
        .far_field([10.0])
        .tolerance(1e-3);
    for (scene, to) in [(perfect, 7.6), (flawed, 7.1)] {
        let wavenumbers = Vec::from_iter((0..40).map(|i| 7.0 + (to - 7.0) * f64::from(i) / 39.0));
        let all = Vec::from_iter(scene.spectrum(&wavenumbers).into_iter().map(Result::unwrap));
        let index = (10..30).find(|&index| all[index].is_reduced).unwrap();
        let (found, exact) = (
            &all[index],
            solve(
                scene
                    .wavenumber(wavenumbers[index])
                    .tolerance(0.01 * all[index].error_estimate.max(1e-6)),
            ),
        );
        assert!(error(found, &exact) <= 3.0 * found.error_estimate);
        assert!(
            (found.results[0].delta.unwrap() - exact.results[0].delta.unwrap()).abs()
                < 1e3 * found.error_estimate
        );
    }
}

#[test]
fn only_a_source_whose_modes_are_listed_says_what_it_launches() {
    let beam =
        |azimuth: f64| Source::beam(30.0, 1.0, [0.0; 2]).azimuth(azimuth).polarised(ELLIPTICAL);
    let scene = Scene::open(TAU)
        .layer(Layer::conformal(0.3, Material::index(2.0)))
        .defect(Defect::shape(Shape::circle([0.0, 0.2], 0.08), Material::index(1.0)))
        .tolerance(1e-3);
    let (all, alone) = (
        solve(scene.clone().sources([slanted(30.0, 10.0), beam(50.0), beam(80.0)])),
        solve(scene.source(beam(50.0))),
    );
    assert!(
        all.guided_modes == alone.guided_modes
            && all.results[1].launched == alone.results[0].launched
    );
    assert!(!all.results[1].launched.is_empty() && all.results[2].launched.is_empty());
    assert!(all.warnings.iter().any(|warning| warning.contains("by itself")));
}

#[test]
fn a_defect_scatters_on_a_light_line_as_it_does_just_beside_it() {
    let rod = Defect::shape(Shape::circle([0.0, 0.3], 0.15), Material::index(2.0));
    let scene = Scene::open(TAU)
        .surface(Surface::flat(0.0))
        .substrate(Material::index(2.0))
        .defect(rod)
        .probes([[0.1, 0.6]])
        .tolerance(1e-5);
    let [on, beside] = [45.0, 45.0 + 1e-7]
        .map(|angle| solve(scene.clone().source(slanted(angle, 45.0).from_below())));
    assert!(error(&on, &beside) < 1e-5);
}
