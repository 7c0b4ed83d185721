//! Slides, dispersion, and structures that are deep, tall or thick.

use blochscat::{
    Back, Boundary, Complex64, Defect, Inclusion, Layer, Material, Parameter, Polarisation, Scene,
    Shape, Source, Surface,
};
use blochscat_tests::{POLARISATIONS, TOLERANCE, assert_same, solve, totals};
use blochscat_verification::study::relative;
use std::f64::consts::TAU;

fn on(substrate: Material, polarisation: Polarisation) -> Scene {
    Scene::open(TAU)
        .polarisation(polarisation)
        .surface(Surface::flat(0.0))
        .substrate(substrate)
        .tolerance(TOLERANCE)
}

#[test]
fn a_bare_slide_adds_its_echoes_in_power_from_either_side() {
    for (polarisation, loss) in POLARISATIONS.into_iter().zip([0.0, 1e-9]) {
        let (angle, thickness) = (40f64.to_radians(), 1e7);
        let inside = (2.25 - angle.sin().powi(2)).sqrt();
        let admittance = if polarisation == Polarisation::E { inside } else { inside / 2.25 };
        let once = ((angle.cos() - admittance) / (angle.cos() + admittance)).powi(2);
        let kept = (-2.0 * TAU * loss * thickness * 1.5 / inside).exp();
        let through = (1.0 - once).powi(2) * kept / (1.0 - (once * kept).powi(2));
        let back =
            if loss == 0.0 { 2.0 * once / (1.0 + once) } else { once * (1.0 + through * kept) };
        let slide =
            on(Material::index(Complex64::new(1.5, loss)), polarisation).back(Back::new(thickness));
        let solution =
            solve(slide.sources([Source::plane(40.0), Source::plane(40.0).from_below()]));
        for (result, exact) in solution.results.iter().zip([[back, through], [through, back]]) {
            let found = [&result.orders[0], &result.orders_below[0]];
            assert!(
                found
                    .iter()
                    .zip(exact)
                    .all(|(order, exact)| (order.efficiency - exact).abs() < TOLERANCE)
            );
            assert!(
                found[0].amplitude.is_nan()
                    && (result.absorbed.unwrap() + back + through - 1.0).abs() < TOLERANCE
            );
        }
    }
}

#[test]
fn a_grating_on_a_slide_keeps_its_power_and_has_derivatives() {
    let scene = |height: f64| {
        let ridge =
            Inclusion::new(Shape::rectangle([0.0, 0.6], [0.0, height]), Material::index(2.0));
        on(Material::index(1.5), Polarisation::E)
            .period(1.3)
            .inclusion(ridge)
            .back(Back::new(1e3))
            .source(Source::plane(10.0))
    };
    let result = solve(scene(0.3).tolerance(1e-6).derivative(Parameter::new("height", 0.3, scene)))
        .results
        .remove(0);
    let sum: f64 =
        result.orders.iter().chain(&result.orders_below).map(|order| order.efficiency).sum();
    let [low, high] =
        [0.2999, 0.3001].map(|height| solve(scene(height)).results[0].transmitted.unwrap());
    let rate = result.derivatives[0].rates.as_ref().unwrap().transmitted.unwrap();
    assert!((sum - 1.0).abs() < 1e-6 && (rate - (high - low) / 2e-4).abs() < 1e-4 * rate.abs());
}

#[test]
fn a_far_face_needs_a_substrate_and_plane_waves() {
    let slide = on(Material::index(1.5), Polarisation::E).back(Back::new(1e3));
    for (scene, words) in [
        (slide.clone().boundary(Boundary::Hard).source(Source::plane(0.0)), "is a wall"),
        (slide.source(Source::point([0.0, 1.0])), "does not go with this kind of source"),
    ] {
        assert!(scene.check().unwrap_err().to_string().contains(words));
    }
}

#[test]
fn a_derivative_by_the_wavelength_follows_the_dispersion() {
    let glass = Material::dispersive_permittivity(|wavelength| {
        (1.45 + 0.05 / wavelength.powi(2)).powi(2).into()
    });
    let solution = solve(
        on(glass, Polarisation::E).source(Source::plane(0.0)).derivative(Parameter::wavelength()),
    );
    let rate = solution.results[0].derivatives[0].rates.as_ref().unwrap().orders[0].efficiency;
    assert!((rate + 0.1 * 4.0 * 0.5 / 2.5f64.powi(3)).abs() < 1e-8);
}

#[test]
fn tall_triangles_give_what_even_ones_do_with_far_fewer_unknowns() {
    for (polarisation, head) in POLARISATIONS.into_iter().zip([0.03, 0.01]) {
        let ridge = Inclusion::new(
            Shape::polygon([[-0.03, 0.0], [0.03, 0.0], [head, 2.0], [-head, 2.0]]),
            Material::index(2.0),
        );
        let scene = on(Material::index(2.0), polarisation)
            .period(0.1)
            .inclusion(ridge)
            .source(Source::plane(25.0))
            .tolerance(1e-7);
        // Probes all the way up leave no room for tall triangles.
        let watched = scene.clone().probes((1..40).map(|i| [0.05, 0.05 * f64::from(i)]));
        let (tall, even) = (solve(scene), solve(watched));
        assert!(
            (tall.results[0].orders[0].amplitude - even.results[0].orders[0].amplitude).norm()
                < 1e-7
        );
        assert!(2 * tall.size.unknowns < even.size.unknowns);
    }
}

/// A row on y = 0. The first has the half-width `half`, and each next one `growth` more.
fn pillars(
    count: u8,
    pitch: f64,
    [half, growth]: [f64; 2],
    height: f64,
    index: f64,
) -> impl Iterator<Item = Defect> {
    (0..count).map(f64::from).map(move |place| {
        let (x, half) = (pitch * place, half + growth * place);
        Defect::shape(Shape::rectangle([x - half, x + half], [0.0, height]), Material::index(index))
    })
}

#[test]
fn many_pillars_need_not_keep_their_factors() {
    let scene = pillars(24, 0.9, [0.1, 0.01], 0.5, 1.5)
        .fold(on(Material::index(1.5), Polarisation::E), Scene::defect);
    let scene = scene.source(Source::plane(0.0)).probes([[5.0, 3.0], [9.0, -1.0]]).tolerance(1e-3);
    let ample = solve(scene.clone());
    assert_same(&solve(scene.memory(1.01 * ample.size.memory)), &ample, 0);
}

#[test]
fn long_cells_for_tall_pillars_show_none_of_their_orders() {
    let scene = pillars(6, 0.5, [0.1, 0.01], 1.4, 1.5)
        .fold(on(Material::index(1.5), Polarisation::E), Scene::defect);
    let scene = scene.source(Source::plane(0.0)).probes([[1.0, 3.0], [-4.0, -0.5]]).tolerance(1e-3);
    // The cells are two wavelengths long, so their second orders graze.
    let [long, narrow] = [scene.clone(), scene.period(0.25)].map(solve);
    assert!(long.size.modes > narrow.size.modes);
    let [error, most] = [
        relative(totals(&long, 0).into_iter().zip(totals(&narrow, 0))),
        long.error_estimate + narrow.error_estimate,
    ];
    assert!(error <= most, "{error:e} {most:e}");
    assert_eq!([long.results[0].orders.len(), long.results[0].orders_below.len()], [1, 1]);
}

#[test]
fn a_row_of_pillars_with_strong_corners_is_not_left_to_one_mesh() {
    let scene = pillars(140, 0.3, [0.05, 5e-4], 2.0, 3.5)
        .fold(on(Material::index(1.5), Polarisation::H), Scene::defect);
    let scene = scene.source(Source::plane(0.0)).probes([[1.0, 6.0]]).tolerance(1e-10);
    assert!(scene.memory(20.0).check().unwrap().size.triangles > 100_000);
}

#[test]
fn a_thousand_flat_layers_list_their_guided_modes() {
    let pair =
        [Layer::conformal(0.1, Material::index(2.5)), Layer::conformal(0.2, Material::index(1.25))];
    let solution = solve(
        on(Material::index(1.25), Polarisation::E)
            .repeat_layers(500, pair)
            .source(Source::plane(0.0)),
    );
    assert!((solution.results[0].orders[0].efficiency - 1.0).abs() < TOLERANCE);
    assert!((300..=500).contains(&solution.guided_modes.len()) && solution.size.unknowns < 2000);
    assert!(solution.leaky_modes.is_empty() && solution.warnings[0].contains("modes = true"));
}

/// Eight pairs of quarter waves on `scene`, with this `loss`. They are 2.2 thick.
fn mirror(scene: Scene, loss: f64) -> Scene {
    let pair = [(0.11, Complex64::new(2.3, loss)), (0.165, 1.46.into())];
    scene.repeat_layers(8, pair.map(|(h, index)| Layer::conformal(h, Material::index(index))))
}

#[test]
fn a_thick_stack_that_is_put_in_afterwards_is_reciprocal_to_one_that_is_meshed() {
    let tooth = |y: f64| Shape::rectangle([0.0, 0.3], [y, y + 0.08]);
    // The teeth and the particle lie on the mirror, or under it. A source in it brings in only half.
    for (polarisation, loss, [near, far], y, growth) in [
        (Polarisation::E, 0.0, [2.9, -0.3], 2.2, 2.0),
        (Polarisation::H, 1e-3, [2.9, 1.03], 2.2, 1.2),
        (Polarisation::E, 0.0, [-0.7, 2.6], -0.3, 2.0),
    ] {
        let particle = Defect::shape(Shape::circle([0.5, y + 0.12], 0.1), Material::index(2.0));
        let scene = mirror(on(Material::index(1.5), polarisation), loss)
            .period(0.8)
            .inclusion(Inclusion::new(tooth(y), Material::index(1.8)))
            .defect(particle)
            .tolerance(1e-5);
        let places = [[-0.4, near], [1.9, far]];
        // A source beyond the layers brings them into the mesh.
        let [outside, meshed] = [0, 1]
            .map(|i| solve(scene.clone().source(Source::point(places[i])).probes([places[1 - i]])));
        let [few, many] = [&outside, &meshed].map(|found| found.size.unknowns as f64);
        assert!(growth * few < many, "{few} {many}");
        let weight = if polarisation == Polarisation::E { 1.0 } else { 1.46 * 1.46 };
        let [there, back] = [&outside, &meshed].map(|found| found.results[0].probes[0].total);
        assert!((there / back / weight - 1.0).norm() < 1e-6, "{there} {back}");
    }
}

#[test]
fn the_modes_that_are_only_listed_are_those_that_a_source_feeds() {
    let tooth = Inclusion::new(Shape::rectangle([0.0, 0.3], [2.2, 2.28]), Material::index(1.8));
    let scene = mirror(on(Material::index(1.5), Polarisation::E), 0.0).period(0.8).inclusion(tooth);
    let [listed, fed] = [Source::plane(10.0), Source::point([0.0, 2.9])]
        .map(|source| solve(scene.clone().source(source).modes(true).tolerance(1e-7)).leaky_modes);
    let narrow = Vec::from_iter(fed.iter().filter(|mode| mode.attenuation < 1e-2));
    assert!(narrow.len() >= 5);
    for (a, b) in narrow.into_iter().zip(listed) {
        assert!((a.wavenumber - b.wavenumber).hypot(a.attenuation - b.attenuation) < 1e-8);
    }
}

#[test]
fn a_guide_that_is_buried_deep_under_a_grating_does_not_keep_it_from_converging() {
    for depth in [2.0, 3.0, 5.0] {
        let layers =
            [(0.3, 2.2), (depth, 1.1)].map(|(h, n)| Layer::conformal(h, Material::index(n)));
        let tooth = Shape::rectangle([0.0, 0.5], [depth, depth + 0.35]);
        let scene = on(Material::index(1.5), Polarisation::E)
            .period(0.9)
            .repeat_layers(1, layers)
            .inclusion(Inclusion::new(tooth, Material::index(1.8)))
            .source(Source::point([0.0, depth + 0.6]));
        let solution = solve(scene.tolerance(1e-6));
        let power = solution.results[0].power.unwrap();
        assert!((power.emitted - power.radiated - power.radiated_below).abs() < 1e-6);
        assert!(solution.size.order <= 8);
    }
}

#[test]
fn a_layer_that_sends_no_echo_is_a_half_space() {
    // The last layer is thin against the wavelength, but not against the period.
    for (index, thickness, period) in [
        (Complex64::new(4.3, 0.07), 50.0, 0.3),
        (Complex64::new(5.4, 3.0), 10.0, 0.3),
        (Complex64::new(0.5, 4.0), 2.5, 0.02),
    ] {
        let layer = Layer::conformal(thickness, Material::index(index));
        let film = on(Material::index(1.5), Polarisation::E).surface(Surface::flat(-thickness));
        let [found, exact] =
            [film.layer(layer), on(Material::index(index), Polarisation::E)].map(|scene| {
                let scene = scene.period(period).source(Source::point([0.0, 0.3 * period]));
                solve(scene.probes([[0.4, -0.1]]).tolerance(1e-6)).results.remove(0)
            });
        assert!((found.probes[0].total / exact.probes[0].total - 1.0).norm() < 1e-6);
        assert!((found.power.unwrap().absorbed - exact.power.unwrap().absorbed).abs() < 1e-6);
    }
}
