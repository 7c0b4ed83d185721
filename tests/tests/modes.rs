//! Guided modes as sources, and what other sources put into them.

use blochscat::{
    Boundary, Complex64, Defect, Error, Layer, Material, Polarisation, Scene, Shape, Solution,
    Source, Surface, Towards,
};
use blochscat_tests::{TOLERANCE, assert_close, dent, flat, grooves, ridges, totals};
use blochscat_verification::study::{best, relative};
use std::f64::consts::{PI, SQRT_2, TAU};

/// A corrugated silicon slab on glass, with a forward and a backward mode at this wavelength.
fn slab() -> Scene {
    let top = Surface::height(|x| 0.03 * (TAU * x / 0.25).cos());
    let scene = Scene::new(0.25, TAU / 1.2, Surface::flat(-0.22)).polarisation(Polarisation::E);
    let scene = scene.substrate(Material::index(1.444));
    scene.layer(Layer::under(top, Material::index(3.476))).tolerance(TOLERANCE)
}

fn speck() -> Defect {
    Defect::shape(Shape::circle([0.04, -0.1], 0.06), Material::index(Complex64::new(2.0, 0.3)))
}

/// Every mode, towards +x and then towards −x.
fn with_all_modes(scene: Scene, count: usize) -> Solution {
    let both = |towards| (0..count).map(move |mode| Source::guided(mode, towards));
    let solution =
        scene.sources(both(Towards::PlusX).chain(both(Towards::MinusX))).solve().unwrap();
    assert_eq!(solution.guided_modes.len(), count);
    solution
}

#[test]
fn the_shares_sum_to_one_and_the_matrix_is_reciprocal() {
    let wall = grooves(1.5, 0.5, 0.5)
        .boundary(Boundary::Hard)
        .defect(Defect::shape(Shape::rectangle([0.0, 0.5], [-0.5, -0.3]), Boundary::Hard));
    let solutions = [with_all_modes(slab().defect(speck()), 2), with_all_modes(wall, 1)];
    assert!(solutions[0].guided_modes.iter().any(|mode| mode.group_velocity < 0.0));
    for solution in solutions {
        let (count, estimate) = (solution.guided_modes.len(), solution.error_estimate);
        for result in &solution.results {
            let power = result.power.unwrap();
            let modes = result.modes.iter();
            let guided: f64 =
                modes.map(|m| m.reflection.norm_sqr() + m.transmission.norm_sqr()).sum();
            let sum = guided + power.radiated + power.radiated_below + power.absorbed;
            assert!(guided < 0.9999);
            assert_close([sum.into()], [Complex64::ONE], estimate);
        }
        let share = |from: usize, to: usize| solution.results[from].modes[to];
        let pairs = || (0..count).flat_map(|a| (0..count).map(move |b| (a, b)));
        let there = pairs().flat_map(|(a, b)| [share(a, b).reflection, share(a, b).transmission]);
        let back =
            pairs().flat_map(|(a, b)| [share(b, a).reflection, share(count + b, a).transmission]);
        assert_close(there, back, estimate);
    }
}

#[test]
fn without_a_defect_everything_is_passed_on() {
    let solution = with_all_modes(slab(), 2);
    for (index, result) in solution.results.iter().enumerate() {
        let found = result.modes.iter().flat_map(|mode| [mode.reflection, mode.transmission]);
        let exact = (0..2).flat_map(|mode| [0.0, f64::from(mode == index % 2)]);
        assert_close(found, exact.map(Into::into), solution.error_estimate);
    }
}

#[test]
fn a_distant_point_source_sees_the_transmission() {
    let scene = slab().wavenumber(TAU / 1.55).tolerance(1e-6);
    let exact = with_all_modes(scene.clone().defect(speck()), 1).results[0].modes[0].transmission;
    let [with, without] = [scene.clone().defect(speck()), scene].map(|scene| {
        let scene = scene.source(Source::point([-1000.0, -0.1])).probes([[1000.0, -0.1]]);
        totals(&scene.solve().unwrap(), 0)[0]
    });
    // Over 4,000 periods the radiated field falls as r^(−3/2), to some 1e-6 of the mode.
    assert!((with / without - exact).norm() < 1e-5, "{} is not {exact}", with / without);
}

#[test]
fn a_coupler_works_as_well_in_as_out() {
    let (k, oxide) = (TAU / 1.55, || Material::index(1.444));
    let tooth = Defect::shape(Shape::rectangle([0.0, 0.3], [0.15, 0.22]), Material::index(1.0));
    let scene = Scene::open(k).polarisation(Polarisation::E).surface(Surface::flat(0.0));
    let scene = scene.substrate(oxide()).layer(Layer::conformal(0.22, Material::index(3.476)));
    // The beam is a sum of plane waves with this density, which vanishes smoothly at ±90°.
    let density = |theta: f64| (-20.0 * (theta + 0.2).powi(2)).exp();
    let step = PI / 400.0;
    let angles: Vec<f64> = (-199..200).map(|i| step * f64::from(i)).collect();
    let sources = [Source::guided(0, Towards::PlusX), Source::herglotz(density)];
    let scene = scene.defect(tooth.repeat(3, 0.63)).sources(sources).tolerance(1e-6);
    let solution = scene.far_field(angles.iter().map(|theta| -theta.to_degrees())).solve().unwrap();

    let far = solution.results[0].far_field.iter().zip(&angles);
    let overlap: Complex64 = far.map(|(far, &theta)| far.amplitude * density(theta) * step).sum();
    let norm: f64 = angles.iter().map(|&theta| density(theta).powi(2) * step).sum();
    let (outwards, inwards) = (overlap.norm_sqr() / norm, solution.results[1].launched[0].minus_x);
    assert!(inwards > 0.01 && (outwards - inwards).abs() < 1e-6, "{outwards} {inwards}");
}

#[test]
fn a_dipole_is_a_difference_of_point_sources() {
    let (k, at, axis, step) = (5.0, [0.1, 0.5], [0.6, 0.8], 2e-3);
    let moved = |by: f64| Source::point([0, 1].map(|i| at[i] + by * step * axis[i]));
    let scene = ridges(k).boundary(Boundary::Hard).defect(dent(0.0, 0.1)).tolerance(1e-10);
    let scene = scene.sources([-2.0, -1.0, 1.0, 2.0].map(moved)).source(Source::dipole(at, axis));
    let solution = scene.probes([[1.0, 1.0], [-6.0, 0.3]]).solve().unwrap();
    let difference = [0, 1].map(|probe| {
        let terms = [1.0, -8.0, 8.0, -1.0].into_iter().enumerate();
        let sum: Complex64 = terms.map(|(i, weight)| weight * totals(&solution, i)[probe]).sum();
        sum / (12.0 * step) * SQRT_2 / k
    });
    assert_close(totals(&solution, 4), difference, TOLERANCE);
}

#[test]
fn a_missing_mode_lists_those_that_exist() {
    let error = slab().source(Source::guided(5, Towards::PlusX)).solve().unwrap_err();
    assert!(matches!(error, Error::Invalid { .. }));
    assert!(error.to_string().contains("mode 2 with"), "{error}");
}

#[test]
fn bands_that_cross_at_the_zone_s_edge_are_solved() {
    // A flat reactive wall has κ = k √(1 + |η|²), which is π/Λ here for the period 1.
    let wall = flat(0.8 * PI).boundary(Boundary::Impedance(Complex64::new(0.0, -0.75)));
    let sources =
        [Source::point([0.2, 0.3]), Source::plane(20.0), Source::guided(0, Towards::PlusX)];
    let scene = wall.defect(dent(0.0, 0.1)).sources(sources).probes([[3.0, 0.1], [-1.0, 1.0]]);
    let crossing = scene.clone().tolerance(1e-6).solve().unwrap();
    let plain = scene.clone().period(0.7).tolerance(1e-10).solve().unwrap();
    // Whether a mesh's own gap holds k itself is a matter of rounding.
    for steps in [-2.0, -1.0, 1.0, 2.0] {
        let beside = scene.clone().wavenumber(0.8 * PI * (1.0 + steps * f64::EPSILON));
        assert_eq!(beside.tolerance(1e-4).solve().unwrap().guided_modes.len(), 1);
    }
    assert!((crossing.guided_modes[0].wavenumber - PI).abs() < 1e-8);
    for source in 0..3 {
        let error = relative(totals(&crossing, source).into_iter().zip(totals(&plain, source)));
        assert!(error <= crossing.error_estimate, "{error} {}", crossing.error_estimate);
    }
}

#[test]
fn so_are_those_of_a_winding_slab_which_has_a_glide_symmetry() {
    let solve = |k: f64| {
        let slab = blochscat_tests::ridges(k)
            .polarisation(Polarisation::E)
            .substrate(Material::index(1.0));
        let slab = slab.layer(Layer::conformal(0.4, Material::index(2.0)));
        slab.source(Source::point([0.1, 0.4])).probes([[2.0, 0.3]]).tolerance(1e-6).solve().unwrap()
    };
    let mut k = 2.0;
    for _ in 0..6 {
        let mode = solve(k).guided_modes[0];
        k += (PI - mode.wavenumber) * mode.group_velocity;
    }
    let crossing = solve(k);
    assert!((crossing.guided_modes[0].wavenumber - PI).abs() < 1e-7);
    let [a, b, c, d] = [-2.0, -1.0, 1.0, 2.0].map(|steps| totals(&solve(k + 0.004 * steps), 0)[0]);
    assert!(
        relative([(totals(&crossing, 0)[0], (4.0 * (b + c) - a - d) / 6.0)].into_iter()) < 1e-6
    );
}

#[test]
fn modes_do_not_vanish_in_silence_when_memory_is_low() {
    let top = Surface::height(|x| 8.0 + 0.1 * (TAU * x).cos());
    let scene = Scene::new(1.0, TAU / 3.3, Surface::flat(0.0)).polarisation(Polarisation::E);
    let scene =
        scene.substrate(Material::index(1.2)).layer(Layer::under(top, Material::index(3.5)));
    let scene = scene.source(Source::plane(10.0)).tolerance(1e-3);
    assert_eq!(scene.solve().unwrap().guided_modes.len(), 2);
    let (solution, reason) = best(&scene.memory(0.01)).unwrap();
    assert!(reason.unwrap().contains("raise memory") && solution.warnings[0].contains("may lack"));
}
