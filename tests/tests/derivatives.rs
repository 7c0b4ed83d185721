//! Derivatives against closed forms, and against differences of tight solves.

use blochscat::{
    Boundary, Complex64, Defect, Error, Inclusion, Join, Layer, Material, Parameter, Polarisation,
    Scene, Shape, Source, SourceResult, Surface, Towards,
};
use blochscat_tests::{GOLD, POLARISATIONS, WALLS, dent, flat, ridges};
use blochscat_verification::study::relative;
use std::f64::consts::{PI, TAU};

const I: Complex64 = Complex64::I;
const TOLERANCE: f64 = 1e-7;

/// The first source's results and their derivatives.
#[track_caller]
fn solved(scene: Scene, parameter: Parameter) -> [SourceResult; 2] {
    let result =
        scene.tolerance(TOLERANCE).derivative(parameter).solve().unwrap().results.remove(0);
    let rates = result.derivatives[0].rates.clone().unwrap();
    [result, rates]
}

#[track_caller]
fn by(value: f64, scene: impl Fn(f64) -> Scene + Send + Sync + 'static) -> [SourceResult; 2] {
    solved(scene(value), Parameter::new("p", value, scene))
}

fn slope(value: f64, step: f64, of: impl Fn(f64) -> Vec<Complex64>) -> Vec<Complex64> {
    let [a, b, c, d] = [-2.0, -1.0, 1.0, 2.0].map(|steps| of(value + steps * step));
    (0..a.len()).map(|i| (8.0 * (c[i] - b[i]) - (d[i] - a[i])) / (12.0 * step)).collect()
}

#[track_caller]
fn assert_close(found: Vec<Complex64>, exact: Vec<Complex64>) {
    assert!(!exact.is_empty() && found.len() == exact.len());
    let error = relative(found.into_iter().zip(exact));
    assert!(error <= 10.0 * TOLERANCE, "the error is {error:.1e}");
}

fn numbers(result: &SourceResult) -> Vec<Complex64> {
    let orders = result.orders.iter().chain(&result.orders_below);
    let powers = result.power.iter().flat_map(|p| [p.emitted, p.radiated, p.guided, p.absorbed]);
    let real = powers
        .chain(result.absorbed_by.iter().map(|region| region.share))
        .chain(result.flux.iter().map(|flux| flux.power))
        .chain(result.scattering_width.map(|width| width.above))
        .chain(result.launched.iter().map(|mode| mode.plus_x));
    (result.probes.iter().map(|probe| probe.total))
        .chain(result.far_field.iter().map(|far| far.amplitude))
        .chain(orders.flat_map(|order| [order.amplitude, order.efficiency.into()]))
        .chain(result.modes.iter().flat_map(|mode| [mode.reflection, mode.transmission]))
        .chain(real.map(Complex64::from))
        .collect()
}

#[track_caller]
fn agrees_with_differences(
    value: f64,
    scene: impl Fn(f64) -> Scene + Send + Sync + Copy + 'static,
) {
    let tight = |value: f64| numbers(&scene(value).tolerance(1e-10).solve().unwrap().results[0]);
    assert_close(numbers(&by(value, scene)[1]), slope(value, 5e-4, tight));
}

#[test]
fn fresnel_by_the_index_and_the_angle() {
    for polarisation in POLARISATIONS {
        let reflection = |n: f64, angle: f64| {
            let (sin, cos) = angle.to_radians().sin_cos();
            let below = (n * n - sin * sin).sqrt()
                / if polarisation == Polarisation::H { n * n } else { 1.0 };
            vec![Complex64::from((cos - below) / (cos + below))]
        };
        // Orders that the flat surface does not excite graze in the glass.
        let scene = move |n: f64| {
            flat(TAU)
                .polarisation(polarisation)
                .substrate(Material::index(n))
                .source(Source::plane(30.0))
        };
        let specular = |[_, rates]: [SourceResult; 2]| {
            let specular = rates.orders.iter().filter(|order| order.order == 0);
            specular.map(|order| order.amplitude).collect()
        };
        assert_close(specular(by(1.5, scene)), slope(1.5, 1e-3, |n| reflection(n, 30.0)));
        let by_angle = slope(30.0, 0.01, |angle| reflection(1.5, angle));
        assert_close(specular(solved(scene(1.5), Parameter::angle())), by_angle);
    }
}

#[test]
fn a_cylinder_by_its_radius_and_the_wavelength() {
    // F = −√(2/πk) e^{−iπ/4} Σ Jₙ/Hₙ cos nφ, and by the Wronskian (Jₙ/Hₙ)′ = −2i/(πx Hₙ²).
    let (k, radius, turn) = (5.0_f64, 0.3, PI - 0.5);
    let hankel = |n: i32| Complex64::new(libm::jn(n, k * radius), libm::yn(n, k * radius));
    let series = |term: &dyn Fn(Complex64) -> Complex64| {
        let terms = (-20..=20).map(|n: i32| term(hankel(n.abs())) * (f64::from(n) * turn).cos());
        -(2.0 / (PI * k)).sqrt() * Complex64::cis(-PI / 4.0) * terms.sum::<Complex64>()
    };
    let (far, by_radius) = (series(&|h| h.re / h), series(&|h| -2.0 * I / (PI * radius * h * h)));
    let scene = move |radius: f64| {
        let cylinder = Defect::shape(Shape::circle([0.0; 2], radius), Boundary::Soft);
        Scene::open(k).defect(cylinder).source(Source::plane(0.0)).far_field([0.5_f64.to_degrees()])
    };
    let amplitude = |[_, rates]: [SourceResult; 2]| vec![rates.far_field[0].amplitude];
    assert_close(amplitude(by(radius, scene)), vec![by_radius]);
    let by_wavenumber = (radius * by_radius - far / 2.0) / k;
    let found = amplitude(solved(scene(radius), Parameter::wavelength()));
    assert_close(found, vec![-k * k / TAU * by_wavenumber]);
}

#[test]
fn shifting_a_whole_scene_only_turns_its_phases() {
    let (k, [sin, cos]) = (7.0, [0.3_f64.sin(), 0.3_f64.cos()]);
    for [dx, dy] in [[1.0, 0.0], [0.0, 1.0]] {
        let [result, rates] = by(0.0, move |shift| {
            let place = move |[x, y]: [f64; 2]| [x + shift * dx, y + shift * dy];
            let points = [[0.0, 0.0], [0.1, 0.2], [0.5, 0.2], [0.5, 0.0], [1.0, 0.0]].map(place);
            Scene::new(1.0, k, Surface::points(points, Join::Straight))
                .polarisation(Polarisation::H)
                .substrate(Material::index(GOLD))
                .defect(Defect::shape(Shape::circle(place([0.3, 0.35]), 0.1), Material::index(2.0)))
                .source(Source::plane(0.3_f64.to_degrees()))
                .far_field([-50.0, 40.0])
        });
        let turned = |angle: f64, amplitude: Complex64| {
            let (along, up) = angle.to_radians().sin_cos();
            I * k * ((sin - along) * dx - (cos + up) * dy) * amplitude
        };
        let far = result.far_field.iter().map(|far| turned(far.angle, far.amplitude));
        assert_close(rates.far_field.iter().map(|far| far.amplitude).collect(), far.collect());
        let orders = result.orders.iter().map(|order| turned(order.angle, order.amplitude));
        assert_close(rates.orders.iter().map(|order| order.amplitude).collect(), orders.collect());
    }
}

#[test]
fn a_metal_ridge_with_its_corners_and_its_absorption() {
    agrees_with_differences(0.3, |p| {
        let ridge = Shape::polygon([[-p, 0.0], [p, 0.0], [0.2, 0.1 + p / 2.0], [-0.2, 0.25]]);
        flat(5.0)
            .polarisation(Polarisation::H)
            .substrate(Material::index(1.5))
            .inclusion(Inclusion::new(ridge, Material::index(Complex64::new(p, 5.0))))
            .source(Source::plane(20.0))
            .probes([[3.4, 0.2], [0.0, 2.0]])
    });
}

#[test]
fn a_defect_whose_ends_move_on_every_wall() {
    for wall in WALLS {
        agrees_with_differences(0.3, move |p| {
            ridges(2.0)
                .boundary(wall)
                .defect(Defect::offset(-p, 0.4, move |x| (x + p) * (x - 0.4)))
                .source(Source::point([3.2, 0.5]))
                .probes([[0.1, 0.3], [-4.0, 0.4]])
                .far_field([10.0])
        });
    }
}

#[test]
fn a_grating_that_changes_under_a_point_source_and_a_flux_line() {
    agrees_with_differences(0.2, |p| {
        Scene::new(1.0, 5.0, Surface::height(move |x| p * (TAU * x).cos()))
            .boundary(Boundary::Impedance(Complex64::new(p, -0.2)))
            .defect(dent(0.0, 0.1))
            .source(Source::point([p, 0.35]))
            .flux([[[0.4, 0.0], [0.7, 0.8]]])
    });
}

#[test]
fn a_guided_wave_by_a_notch_and_by_the_slab() {
    for [notch, slab] in [[1.0, 0.0], [0.0, 1.0]] {
        agrees_with_differences(0.0, move |p| {
            let hole = Shape::circle([0.0, 0.25], 0.1 + notch * p);
            Scene::open(4.0)
                .polarisation(Polarisation::E)
                .layer(Layer::conformal(0.3 + slab * p, Material::index(2.0)))
                .defect(Defect::shape(hole, Material::index(1.0)))
                .source(Source::guided(0, Towards::PlusX))
        });
    }
}

#[test]
fn a_dent_of_no_depth_and_a_layer_of_the_substrates_index() {
    agrees_with_differences(0.0, |p| {
        ridges(5.0).defect(dent(0.0, p)).source(Source::plane(10.0)).probes([[0.0, 1.0]])
    });
    agrees_with_differences(1.5, |n| {
        let glass = ridges(5.0).polarisation(Polarisation::H).substrate(Material::index(1.5));
        glass.layer(Layer::conformal(0.01, Material::index(n))).source(Source::plane(10.0))
    });
}

#[test]
fn where_there_is_no_derivative_the_results_stand_and_it_says_so() {
    let on_anomaly = ridges(TAU).source(Source::plane(0.0)).derivative(Parameter::wavelength());
    let block = |y: f64| {
        let block = Inclusion::new(Shape::rectangle([0.0, 0.5], [y, 0.3]), Boundary::Hard);
        flat(5.0).inclusion(block).source(Source::plane(0.0))
    };
    let kinked = |p: f64| ridges(5.0).source(Source::plane(10.0 + p.abs()));
    let table = Material::dispersive(1.0..=2.0, |wavelength| {
        (1.5 + 1e-3 * (wavelength - 1.25).abs()).into()
    });
    let on_row = ridges(TAU / 1.25)
        .polarisation(Polarisation::E)
        .substrate(table)
        .source(Source::plane(10.0));
    for (scene, words) in [
        (on_row.derivative(Parameter::wavelength()), "index table"),
        (on_anomaly, "Wood anomaly"),
        (block(0.0).derivative(Parameter::new("y", 0.0, block)), "touch"),
        (kinked(0.0).derivative(Parameter::new("p", 0.0, kinked)), "smoothly"),
    ] {
        let Err(Error::NotConverged { best, reason, .. }) = scene.tolerance(1e-5).solve() else {
            panic!("{words}")
        };
        assert!(reason.contains("does not exist") && reason.contains(words), "{reason}");
        assert!(best.error_estimate < 1e-5 && best.results[0].derivatives[0].rates.is_err());
    }
}

#[test]
fn the_wavenumber_on_the_flank_of_a_sharp_resonance() {
    // A Fabry-Perot slab of high index, whose lines are about 1/300 of their wavenumber wide.
    let (n, k) = (40.0, 3.145);
    let transmitted =
        |k: f64| vec![(1.0 / (1.0 + ((n - 1.0 / n) / 2.0 * (0.25 * n * k).sin()).powi(2))).into()];
    let slab = Scene::open(k)
        .polarisation(Polarisation::E)
        .layer(Layer::conformal(0.25, Material::index(n)));
    let [_, rates] = solved(slab.source(Source::plane(0.0)), Parameter::wavenumber());
    assert_close(vec![rates.orders_below[0].efficiency.into()], slope(k, 1e-5, transmitted));
}
