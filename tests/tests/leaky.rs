//! Modes that lose power: their closed forms, reciprocity, and the limit without loss.

use blochscat::{
    Complex64, Defect, Error, Inclusion, Layer, Material, Parameter, Polarisation, Scene, Shape,
    Solution, Source, Surface, Towards,
};
use blochscat_tests::{GOLD, POLARISATIONS, solve};
use blochscat_verification::study::{Family, family};
use std::f64::consts::TAU;

const I: Complex64 = Complex64::I;

fn on(substrate: impl Into<Complex64>, polarisation: Polarisation) -> Scene {
    let scene = Scene::open(TAU).polarisation(polarisation).surface(Surface::flat(0.0));
    scene.substrate(Material::index(substrate)).tolerance(1e-7)
}

fn film(thickness: f64, index: impl Into<Complex64>) -> Layer {
    Layer::conformal(thickness, Material::index(index))
}

fn particle(x: f64, y: f64) -> Defect {
    Defect::shape(Shape::circle([x, y], 0.1), Material::index(2.0))
}

/// A silicon guide whose top is at y = 0, on so much `oxide` over this `handle`.
fn wafer(oxide: f64, handle: f64) -> Scene {
    let scene = on(handle, Polarisation::E).surface(Surface::flat(-0.15 - oxide));
    scene.layer(film(oxide, 1.444)).layer(film(0.15, 3.476))
}

fn kappas(solution: &Solution) -> Vec<Complex64> {
    solution
        .leaky_modes
        .iter()
        .map(|mode| Complex64::new(mode.wavenumber, mode.attenuation))
        .collect()
}

#[test]
fn a_flat_metal_has_its_plasmon() {
    let exact = TAU * (GOLD * GOLD / (GOLD * GOLD + 1.0)).sqrt();
    for source in [Source::plane(0.0), Source::fundamental(Towards::PlusX)] {
        let solution =
            solve(on(GOLD, Polarisation::H).source(source).probes([[0.0, 0.1], [3.0, 0.1]]));
        let [kappa] = kappas(&solution)[..] else { panic!("{:?}", solution.leaky_modes) };
        assert!((kappa - exact).norm() < 1e-12);
        assert!((solution.leaky_modes[0].effective_index.unwrap() - exact.re / TAU).abs() < 1e-12);
        if let ([_], [here, there]) =
            (&solution.results[0].modes[..], &solution.results[0].probes[..])
        {
            assert!((there.total / here.total - (3.0 * I * exact).exp()).norm() < 1e-7);
        }
    }
    assert!(solve(on(GOLD, Polarisation::E).source(Source::plane(0.0))).leaky_modes.is_empty());
}

#[test]
fn the_modes_of_a_slab_obey_its_dispersion_relation() {
    // A core that absorbs, one that leaks into a denser substrate, and one that loses nothing.
    for (core, substrate, count) in
        [(Complex64::new(2.0, 1e-3), 1.45, 6), (1.5.into(), 3.0, 3), (2.0.into(), 1.45, 6)]
    {
        for polarisation in POLARISATIONS {
            let solution = solve(
                on(substrate, polarisation).layer(film(2.1, core)).source(Source::plane(0.0)),
            );
            let guided = solution.guided_modes.iter().map(|mode| Complex64::from(mode.wavenumber));
            let all = Vec::from_iter(guided.chain(kappas(&solution)));
            assert!(
                all.iter().filter(|kappa| kappa.re > TAU * substrate.min(1.0)).count() >= count,
                "{all:?}"
            );
            assert!(kappas(&solution).is_sorted_by_key(|kappa| kappa.im));
            for kappa in all {
                let admittance = |n: Complex64| {
                    let beta = if kappa.re < TAU * n.re {
                        (TAU * TAU * n * n - kappa * kappa).sqrt()
                    } else {
                        I * (kappa * kappa - TAU * TAU * n * n).sqrt()
                    };
                    (beta, if polarisation == Polarisation::E { beta } else { beta / (n * n) })
                };
                let (beta, inside) = admittance(core);
                let echo =
                    |n: f64| (inside - admittance(n.into()).1) / (inside + admittance(n.into()).1);
                assert!(
                    (echo(1.0) * echo(substrate) * (4.2 * I * beta).exp() - 1.0).norm() < 1e-9,
                    "{kappa}"
                );
            }
        }
    }
}

#[test]
fn the_closed_form_of_guided_modes_agrees_with_the_elements() {
    for polarisation in POLARISATIONS {
        let scene = on(1.45, polarisation).repeat_layers(4, [film(0.11, 2.3), film(0.17, 1.4)]);
        let [exact, found] = [Source::plane(0.0), Source::point([0.0, 1.3])]
            .map(|source| solve(scene.clone().source(source)));
        assert!(
            exact.guided_modes.len() > 1 && exact.guided_modes.len() == found.guided_modes.len()
        );
        for (a, b) in exact.guided_modes.iter().zip(&found.guided_modes) {
            assert!(
                (a.wavenumber - b.wavenumber).abs() < 1e-6
                    && (a.group_velocity - b.group_velocity).abs() < 1e-7
            );
        }
    }
}

#[test]
fn two_guides_far_apart_each_keep_their_mode() {
    let core = || film(0.2, 2.0);
    let [one, two] = [vec![core()], vec![core(), film(8.0, 1.0), core()]].map(|layers| {
        solve(on(1.0, Polarisation::E).repeat_layers(1, layers).source(Source::plane(0.0)))
            .guided_modes
    });
    assert_eq!((one.len(), two.len()), (1, 2));
    for mode in two {
        assert!((mode.wavenumber - one[0].wavenumber).abs() < 1e-12);
        assert!((mode.group_velocity - one[0].group_velocity).abs() < 1e-10);
    }
}

#[test]
fn the_leak_of_a_wafer_falls_with_its_oxide_far_below_rounding() {
    let [thin, thick] =
        [0.7, 1.2].map(|oxide| kappas(&solve(wafer(oxide, 3.476).source(Source::plane(0.0))))[0]);
    let decay = (thick.re.powi(2) - (TAU * 1.444).powi(2)).sqrt();
    assert!(thick.im < 1e-15 && (thick.im / thin.im / (-decay).exp() - 1.0).abs() < 1e-6);
}

#[test]
fn a_beam_couples_to_a_leaky_mode_as_that_mode_radiates_into_the_beam() {
    let grooves = Defect::shape(Shape::rectangle([0.0, 0.2], [-0.04, 0.0]), Material::index(1.0))
        .repeat(3, 0.4);
    let metal = on(GOLD, Polarisation::H).defect(particle(0.4, 0.12));
    let (angle, waist, focus) = (12.0_f64, 1.5, 0.5);
    let angles = Vec::from_iter((-178..=178).map(|i| f64::from(i) / 2.0));
    for scene in [wafer(0.1, 3.476).defect(grooves), metal] {
        let sources =
            [Source::beam(angle, waist, [focus, 0.0]), Source::fundamental(Towards::MinusX)];
        let solution = solve(scene.sources(sources).far_field(angles.clone()));
        assert!(solution.leaky_modes[0].attenuation > 1e-3);
        let density =
            |theta: f64| (-(TAU * waist * (theta + angle.to_radians()) / 2.0).powi(2)).exp();
        let (mut overlap, mut norm, step) = (Complex64::ZERO, 0.0, 0.5_f64.to_radians());
        for far in &solution.results[1].far_field {
            let theta = far.angle.to_radians();
            overlap +=
                step * density(theta) * far.amplitude * Complex64::cis(TAU * focus * theta.sin());
            norm += step * density(theta).powi(2);
        }
        let coupled = solution.results[0].launched[0].plus_x;
        assert!(coupled > 1e-3 && (coupled - overlap.norm_sqr() / norm).abs() < 1e-7, "{coupled}");
    }
}

/// What becomes of the fundamental mode, and of a point source above it.
fn outcome(scene: Scene) -> [Complex64; 6] {
    let sources = [Source::fundamental(Towards::PlusX), Source::point([-0.7, 0.05])];
    let solution = solve(scene.defect(particle(2.0, 0.12)).sources(sources));
    let (mode, launched) = (solution.results[0].modes[0], solution.results[1].launched[0]);
    let power = solution.results[0].power.unwrap();
    let real =
        [launched.plus_x, launched.minus_x, power.radiated, power.guided].map(Complex64::from);
    [mode.reflection, mode.transmission, real[0], real[1], real[2], real[3]]
}

#[test]
fn the_results_tend_smoothly_to_those_without_loss() {
    let guide = |loss: f64| {
        outcome(
            on(1.444, Polarisation::E)
                .surface(Surface::flat(-0.15))
                .layer(film(0.15, Complex64::new(3.476, loss))),
        )
    };
    let [exact, faint, once, twice] = [0.0, 1e-12, 1e-5, 2e-5].map(guide);
    for i in 0..6 {
        assert!(
            (faint[i] - exact[i]).norm() < 1e-7
                && (2.0 * once[i] - twice[i] - exact[i]).norm() < 2e-7,
            "{i}"
        );
    }
    assert!((once[1] - exact[1]).norm() > 1e-6);
}

#[test]
fn a_source_in_a_wafer_guides_as_it_does_on_oxide_alone() {
    let [bare, real] = [1.444, 3.476].map(|handle| {
        solve(wafer(1.0, handle).source(Source::point([0.0, -0.07]))).results.remove(0)
    });
    assert!((bare.launched[0].plus_x - real.launched[0].plus_x).abs() < 1e-7);
    assert!((bare.power.unwrap().guided - real.power.unwrap().guided).abs() < 1e-7);
}

#[test]
fn a_leaky_mode_of_a_grating_fades_as_it_is_listed_and_is_reciprocal() {
    let tooth =
        Inclusion::new(Shape::polygon([[0.0, 0.3], [0.3, 0.3], [0.3, 0.38]]), Material::index(2.0));
    let grating = on(1.45, Polarisation::E).period(0.7).layer(film(0.3, 2.0)).inclusion(tooth);
    let both = [Towards::PlusX, Towards::MinusX].map(Source::fundamental);
    let flawed = solve(grating.clone().defect(particle(5.0, 0.5)).sources(both.clone()));
    let [there, back] = [0, 1].map(|index| flawed.results[index].modes[0].transmission);
    assert!(
        flawed.guided_modes.is_empty() && (there - back).norm() < 1e-7 && there.norm() < 0.9999
    );
    let perfect = solve(grating.clone().sources(both).probes([[0.1, 0.15], [7.1, 0.15]]));
    let fall =
        perfect.results[0].probes[1].total.norm() / perfect.results[0].probes[0].total.norm();
    let attenuation = perfect.leaky_modes[0].attenuation;
    assert!(attenuation > 1e-4 && (fall - (-7.0 * attenuation).exp()).abs() < 1e-6);
    let beam = grating.clone().source(Source::beam(20.0, 2.0, [0.0, 1.0]));
    let [low, high] =
        [0.6, 1.4].map(|top| solve(beam.clone().top(top)).results[0].launched[0].plus_x);
    assert!(low > 1e-4 && (low - high).abs() < 1e-7);
    let lit = grating.source(Source::plane(0.0));
    assert!((solve(lit.modes(true)).leaky_modes[0].attenuation - attenuation).abs() < 1e-7);
}

#[test]
fn what_a_point_launches_does_not_depend_on_where_the_mesh_ends() {
    let tooth = Inclusion::new(Shape::rectangle([0.0, 0.3], [0.3, 0.38]), Material::index(2.0));
    let grating = on(1.45, Polarisation::E).period(0.7).layer(film(0.3, 2.0)).inclusion(tooth);
    let lit = grating.source(Source::point([0.2, 0.9])).tolerance(1e-5);
    let [below, above] = [0.6, 1.2].map(|top| solve(lit.clone().top(top)).results[0].launched[0]);
    assert!(below.plus_x > 1e-6 && (below.plus_x / above.plus_x - 1.0).abs() < 1e-4);
    assert!((below.minus_x / above.minus_x - 1.0).abs() < 1e-4);
}

#[test]
fn what_a_point_launches_along_flat_layers_does_not_depend_on_their_period() {
    // The longer periods fold the plasmon into the light cone, by orders that it does not have.
    let lit = on(GOLD, Polarisation::H).source(Source::point([0.0, 0.9]));
    let [first, others @ ..] = [0.3, 1.08, 1.7]
        .map(|period| solve(lit.clone().period(period).top(0.4)).results[0].launched[0]);
    for other in others {
        assert!(first.plus_x > 1e-4 && (first.plus_x - other.plus_x).abs() < 1e-7);
        assert!((first.minus_x - other.minus_x).abs() < 1e-7);
    }
}

#[test]
fn a_source_in_a_lossy_layer_has_the_powers_that_are_defined() {
    for polarisation in POLARISATIONS {
        let [clear, lossy] = [0.0, 1e-10].map(|loss| {
            let scene = on(1.45, polarisation)
                .layer(film(0.4, Complex64::new(2.0, loss)))
                .layer(film(0.02, Complex64::new(1.5, 0.2)));
            let dust = Defect::shape(Shape::circle([0.9, 0.55], 0.1), Material::index(GOLD));
            solve(scene.defect(dust).source(Source::dipole([0.0, 0.2], [1.0, 1.0])))
        });
        let [a, b] = [&clear, &lossy].map(|solution| solution.results[0].power.unwrap());
        assert!(
            b.emitted.is_nan() && lossy.warnings[0].contains("no `emitted`") && a.absorbed > 0.1
        );
        for (a, b) in [
            (a.radiated, b.radiated),
            (a.radiated_below, b.radiated_below),
            (a.absorbed, b.absorbed),
        ] {
            assert!((a - b).abs() < 2e-7, "{a} {b}");
        }
    }
}

#[test]
fn a_defect_that_moves_takes_the_end_of_a_plasmons_way_along() {
    let scene = |x: f64| {
        let scene = on(GOLD, Polarisation::H).defect(particle(0.0, 0.12)).defect(particle(x, 0.12));
        scene.source(Source::guided(0, Towards::PlusX)).tolerance(1e-8)
    };
    let through = |x: f64| solve(scene(x)).results[0].modes[0].transmission;
    let solution = solve(scene(0.9).tolerance(1e-6).derivative(Parameter::new("x", 0.9, scene)));
    let rate = solution.results[0].derivatives[0].rates.as_ref().unwrap().modes[0].transmission;
    assert!((rate - (through(0.9002) - through(0.8998)) / 4e-4).norm() < 1e-4 * rate.norm());
}

#[test]
fn a_mode_that_cannot_be_launched_is_refused_by_name() {
    let metal = on(GOLD, Polarisation::H);
    let screened = on(1.5, Polarisation::H).layer(film(2.0, GOLD)).defect(particle(0.0, 2.2));
    for (scene, words) in [
        (
            metal.clone().source(Source::guided(1, Towards::PlusX)),
            "no guided mode 2; the structure without its defects has mode 1",
        ),
        (
            on(1.5, Polarisation::E).source(Source::fundamental(Towards::PlusX)),
            "no fundamental mode",
        ),
        (
            metal.source(Source::guided(0, Towards::PlusX)).probes([[-8000.0, 0.1]]).tolerance(0.1),
            "fades too fast",
        ),
        (screened.source(Source::fundamental(Towards::PlusX)), "screen this mode"),
    ] {
        let error = scene.solve().unwrap_err();
        assert!(
            matches!(error, Error::Invalid { .. }) && error.to_string().contains(words),
            "{error}"
        );
    }
}

#[test]
fn the_fundamental_mode_of_a_grating_is_found_however_broad_it_is() {
    // The plasmon under the film is too far from the axis for the short panels of a tight rule.
    let tooth = Inclusion::new(Shape::rectangle([0.0, 0.5], [2.0, 2.1]), Material::index(1.8));
    let scene = on(GOLD, Polarisation::H).period(1.0).layer(film(2.0, Complex64::new(1.5, 1e-3)));
    let scene = scene.inclusion(tooth).source(Source::fundamental(Towards::PlusX));
    let square = Complex64::new(1.5, 1e-3).powi(2);
    let exact = TAU * (GOLD * GOLD * square / (GOLD * GOLD + square)).sqrt();
    for tolerance in [1e-3, 1e-8] {
        let solution = solve(scene.clone().probes([[0.0, 0.01], [1.0, 0.01]]).tolerance(tolerance));
        let [here, there] = [0, 1].map(|i| solution.results[0].probes[i].total);
        assert!((there / here - (I * exact).exp()).norm() < 1e-5, "{tolerance}");
    }
}

/// Its leaning rods are alike above and below, and either of two opposite modes may be found first.
#[test]
fn what_a_point_launches_does_not_depend_on_which_direction_is_found_first() {
    let report = family(Family::Spectra, 150..151, &|_, _, _| {}).unwrap();
    assert!(report.misses.is_empty(), "{:?}", report.misses);
    let (_, ledger) = report.files.iter().find(|file| file.0.ends_with(".csv")).unwrap();
    assert!(ledger.contains(",true,"), "it must reach its tolerance: {ledger}");
}
