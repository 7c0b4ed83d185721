//! What must hold on any surface, with no reference to compare with.

use blochscat::{Complex64, Defect, Grid, Join, Scene, Source, Surface};
use blochscat_tests::{
    TOLERANCE, WALLS, assert_close, assert_same, dent, flat, grooves, ridges, solve, totals,
};
use blochscat_verification::study::error;
use std::f64::consts::{FRAC_PI_4, PI, TAU};

#[test]
fn fields_are_reciprocal_and_power_is_conserved() {
    // One point lies in the dent, and the other beyond a second defect.
    let (a, b) = ([0.05, 0.12], [7.3, 0.9]);
    for wall in WALLS {
        for (k, defects) in [(2.0, 0), (2.0, 2), (TAU, 2)] {
            let dents = [dent(0.0, 0.15), dent(4.5, -0.1)].into_iter().take(defects);
            let scene = dents.fold(ridges(k).boundary(wall), Scene::defect);
            let a = if defects == 0 { [0.05, 0.3] } else { a };
            let [there, back] = [(a, b), (b, a)].map(|(from, to)| {
                scene.clone().source(Source::point(from)).probes([to]).solve().unwrap()
            });
            assert_same(&there, &back, 0);
            for power in [there, back].map(|solution| solution.results[0].power.unwrap()) {
                let parts = power.radiated + power.guided + power.absorbed;
                assert!((power.emitted - parts).abs() < TOLERANCE);
                assert_eq!(power.absorbed > 1e-3, wall == WALLS[2]);
            }
        }
    }
}

#[test]
fn a_source_s_far_field_is_a_plane_wave_s_near_field() {
    let (k, at) = (9.0, [0.3, 0.4]);
    for wall in WALLS {
        let scene = ridges(k).boundary(wall).defect(dent(1.0, 0.2));
        let far = scene.clone().source(Source::point(at)).far_field([35.0]).solve().unwrap();
        let near = scene.source(Source::plane(-35.0)).probes([at]).solve().unwrap();
        let expected = totals(&near, 0)[0] * Complex64::cis(FRAC_PI_4) / (8.0 * PI * k).sqrt();
        let estimate = far.error_estimate + near.error_estimate;
        assert_close([far.results[0].far_field[0].amplitude], [expected], estimate);
    }
}

#[test]
fn efficiencies_sum_to_one() {
    for wall in [WALLS[0], WALLS[1], WALLS[3]] {
        // At k = 2π the first orders of the normal wave graze, and cos kx fits the grooves exactly.
        for scene in [ridges(31.0), grooves(TAU, 0.5, 1.3)] {
            let sources = [0.0, 23.0, -89.5].map(Source::plane);
            for result in solve(scene.boundary(wall).sources(sources)).results {
                let sum: f64 = result.orders.iter().map(|order| order.efficiency).sum();
                assert!((sum - 1.0).abs() < TOLERANCE);
                assert!(result.orders.iter().all(|order| order.angle.abs() < 90.0));
            }
        }
    }
}

fn lit(scene: Scene) -> Scene {
    scene
        .sources([Source::point([0.2, 0.5]), Source::plane(12.0)])
        .probes([[0.4, 0.3], [-3.0, 2.0]])
}

#[test]
fn a_defect_of_zero_height_changes_nothing() {
    let plain = lit(ridges(5.0)).far_field([10.0]).solve().unwrap();
    let zero = lit(ridges(5.0).defect(dent(0.1, 0.0))).far_field([10.0]).solve().unwrap();
    assert!(error(&zero, &plain) < TOLERANCE);
    assert!(zero.results[1].far_field[0].amplitude == Complex64::ZERO);
    // These are meshed as patches, one of them many periods wide.
    for defect in [dent(0.1, 1e-11), Defect::offset(-3.0, 3.0, |x| 1e-12 * (9.0 - x * x))] {
        let slight = lit(ridges(5.0).defect(defect)).solve().unwrap();
        assert!(slight.size.triangles > plain.size.triangles && error(&slight, &plain) < TOLERANCE);
    }
}

/// A scene in another unit of length, moved by `shift`.
fn moved(unit: f64, shift: [f64; 2]) -> Scene {
    let place = move |[x, y]: [f64; 2]| [(x + shift[0]) * unit, (y + shift[1]) * unit];
    let teeth = Surface::points([[0.0, 0.0], [0.7, 0.3], [1.0, 0.0]].map(place), Join::Straight);
    Scene::new(unit, 4.0 / unit, teeth)
        .boundary(WALLS[1])
        .defect(Defect::path([[0.35, 0.15], [0.85, 0.15]].map(place), Join::Straight))
        .source(Source::point(place([0.6, 0.25])))
        .probes([[0.7, 0.15], [-2.2, 1.5]].map(place))
        .tolerance(TOLERANCE)
}

#[test]
fn units_origin_and_top_change_nothing() {
    let exact = moved(1.0, [0.0; 2]).far_field([0.0]).solve().unwrap();
    for scene in [moved(1.0, [1234.37, -55.0]), moved(1.0, [0.0; 2]).top(1.7)] {
        assert!(error(&scene.solve().unwrap(), &exact) < TOLERANCE);
    }
    for unit in [600.0, 6e-7] {
        let scaled = moved(unit, [0.0; 2]).far_field([0.0]).solve().unwrap();
        assert_close(totals(&scaled, 0), totals(&exact, 0), exact.error_estimate);
        let [found, far] = [&scaled, &exact].map(|of| of.results[0].far_field[0].amplitude);
        assert_close([found / unit.sqrt()], [far], exact.error_estimate);
    }
}

#[test]
fn the_same_wall_may_be_described_in_different_ways() {
    let by_points = lit(grooves(5.0, 0.5, 0.4)).solve().unwrap();
    let square = Surface::height(|x| -0.2 * (1.0 + (TAU * x).sin().signum()));
    let by_formula = solve(lit(Scene::new(1.0, 5.0, square)).tolerance(TOLERANCE));
    assert!(error(&by_formula, &by_points) < TOLERANCE);

    let doubled =
        Scene::new(2.0, 5.0, Surface::height(|x| 0.2 * (TAU * x).cos())).tolerance(TOLERANCE);
    let [single, double] = [ridges(5.0), doubled]
        .map(|scene| lit(scene.boundary(WALLS[1]).defect(dent(0.4, 0.1))).solve().unwrap());
    (0..2).for_each(|source| assert_same(&single, &double, source));
}

#[test]
fn a_half_cylinder_on_a_flat_wall_scatters_as_its_series_says() {
    // For ka = 1 and a soft wall, F(0) = −4 √(2/πk) e^{−iπ/4} Σ over odd n of −Jₙ/Hₙ.
    // Jₙ(1) and Yₙ(1) come from their recurrences, which lose nothing that matters here.
    let scene = flat(2.5).defect(Defect::offset(-0.4, 0.4, |x| (0.16 - x * x).sqrt()));
    let solution = scene.source(Source::plane(0.0)).far_field([0.0]).solve().unwrap();
    let source = blochscat_incident::PointSource::new(1.0, [0.0; 2]).unwrap();
    let mut hankel = vec![
        -4.0 * Complex64::I * source.value([1.0, 0.0]),
        4.0 * Complex64::I * source.slope([1.0, 0.0], [1.0, 0.0]),
    ];
    (1..8).for_each(|n| hankel.push(2.0 * n as f64 * hankel[n] - hankel[n - 1]));
    let sum: Complex64 = (1..8).step_by(2).map(|n| hankel[n].re / hankel[n]).sum();
    let exact = 4.0 * (2.0 / (PI * 2.5)).sqrt() * Complex64::cis(-FRAC_PI_4) * sum;
    assert_close([solution.results[0].far_field[0].amplitude], [exact], solution.error_estimate);
}

#[test]
fn what_a_defect_adds_is_the_difference_of_two_solves() {
    let grid = Grid::new([-2.0, 2.0], [0.25, 1.5], 12);
    let [with, without] = [ridges(5.0).defect(dent(0.1, 0.1)), ridges(5.0)]
        .map(|scene| lit(scene).field(grid).solve().unwrap());
    for (with, without) in with.results.iter().zip(&without.results) {
        let (with, without) = (with.field.as_ref().unwrap(), without.field.as_ref().unwrap());
        let perfect =
            with.total.iter().zip(with.added.as_ref().unwrap()).map(|(total, added)| total - added);
        assert_close(perfect, without.total.clone(), TOLERANCE);
    }
}

#[test]
fn thousands_of_tiny_triangles_add_no_noise_on_a_hard_wall() {
    // At kΛ = 0.1 the field is almost constant, and what a defect scatters is a small remainder.
    let scene = grooves(0.1, 0.4, 0.3)
        .boundary(WALLS[1])
        .defect(Defect::path([[0.0, 0.0], [0.4, 0.0]], Join::Straight));
    let scene = scene.source(Source::plane(40.0)).far_field([-20.0]).tolerance(1e-10);
    // Two draws of the noise may agree by chance.
    let [low, higher @ ..] = [0.2, 0.22, 0.24, 0.26, 0.28, 0.3, 0.33, 0.36, 0.4]
        .map(|top| scene.clone().top(top).solve().unwrap());
    for high in &higher {
        assert!(error(&low, high) < 3e-12);
    }
}
