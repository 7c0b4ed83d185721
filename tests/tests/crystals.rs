//! Crystals and graded materials.

use blochscat::{
    Complex64, Defect, Error, Layer, Material, Polarisation, Polarised, Property, Scene, Shape,
    Source, Surface,
};
use blochscat_tests::light::{assert_near, assert_plate, plate, slanted};
use blochscat_tests::{POLARISATIONS, TOLERANCE, assert_close, solve, totals};
use std::f64::consts::{PI, TAU};

fn coated(thickness: f64, material: Material) -> Scene {
    Scene::open(TAU)
        .surface(Surface::flat(0.0))
        .substrate(Material::index(1.5))
        .layer(Layer::conformal(thickness, material))
        .tolerance(TOLERANCE)
}

fn uniaxial([ordinary, extraordinary]: [Complex64; 2], axis: [f64; 3]) -> [[Complex64; 3]; 3] {
    let square: f64 = axis.iter().map(|part| part * part).sum();
    let excess = (extraordinary.powi(2) - ordinary.powi(2)) / square;
    [0, 1, 2].map(|i| {
        [0, 1, 2].map(|j| ordinary.powi(2) * f64::from(i == j) + excess * axis[i] * axis[j])
    })
}

#[test]
fn a_tilted_and_a_twisted_plate_follow_berremans_equations() {
    let indices = [Complex64::new(1.5, 0.0), Complex64::new(1.8, 0.05)];
    let [ordinary, extraordinary] = indices.map(Material::index);
    for twist in [0.0, 2.0] {
        let axis = move |y: f64| [(1.0 + twist * y).cos(), 0.7, (1.0 + twist * y).sin()];
        let parts = [0, 1, 2].map(|i| {
            if twist == 0.0 {
                axis(0.0)[i].into()
            } else {
                Property::graded(move |[_, y]| axis(y)[i])
            }
        });
        let found = solve(
            coated(0.8, Material::uniaxial(ordinary.clone(), extraordinary.clone(), parts))
                .source(slanted(40.0, 25.0)),
        );
        assert_plate(&found, &plate(|y| uniaxial(indices, axis(y)), 0.8, 1.5.into(), [40.0, 25.0]));
    }
}

#[test]
fn a_garnet_magnetised_along_the_light_turns_it_as_faraday_found() {
    let (o, own, g, thickness) =
        (Complex64::ZERO, Complex64::from(4.8), Complex64::new(0.0, 0.3), 0.6);
    let garnet =
        Layer::conformal(thickness, Material::tensor([[own, o, g], [o, own, o], [-g, o, own]]));
    let found = solve(
        Scene::open(TAU)
            .layer(garnet)
            .source(Source::plane(0.0).polarised(Polarised::S))
            .tolerance(TOLERANCE),
    );
    // E = x ± iz meets the index √(4.8 ∓ 0.3), and p is x.
    let [plus, minus] = [4.5_f64, 5.1].map(|square| {
        let (n, phase) = (square.sqrt(), TAU * square.sqrt() * thickness);
        Complex64::cis(-TAU * thickness)
            / Complex64::new(phase.cos(), -(n + 1.0 / n) / 2.0 * phase.sin())
    });
    let through = found.results[0].orders_below[0];
    assert_near(
        &[through.s.unwrap(), through.p.unwrap()],
        &[(plus + minus) / 2.0, (plus - minus) / (2.0 * Complex64::I)],
        &found,
    );
}

#[test]
fn a_graded_coating_has_its_reflection_in_one_polarisation() {
    let index = |y: f64| Complex64::new(1.5 - 0.6 * y + 0.1 * (9.0 * y).sin(), 0.02 * y);
    let [exact, _] = plate(|y| uniaxial([index(y); 2], [1.0; 3]), 0.7, 1.5.into(), [50.0, 0.0]);
    for (own, exact) in POLARISATIONS.into_iter().zip([exact[3], exact[0]]) {
        let scene = coated(0.7, Material::graded(Property::graded(move |[_, y]| index(y))))
            .polarisation(own);
        let found = solve(scene.sources([Source::plane(50.0), Source::point([0.2, 0.9])]));
        assert_near(&[found.results[0].orders[0].amplitude], &[exact], &found);
    }
}

#[test]
fn each_copy_of_a_defect_reads_its_formula_where_it_lies() {
    let rod = |x: f64, material: Material| Defect::shape(Shape::circle([x, 0.4], 0.2), material);
    let scene = coated(0.1, Material::index(1.2))
        .period(1.0)
        .polarisation(Polarisation::H)
        .source(Source::plane(10.0))
        .probes([[1.0, 1.0], [5.0, 0.45]]);
    let steps =
        Material::graded(Property::graded(|[x, _]| 1.75 + 0.25 * (10.0 * (x - 2.5)).tanh()));
    let found = solve(scene.clone().defect(rod(0.0, steps).repeat(2, 5.0)));
    let exact =
        solve(scene.defect(rod(0.0, Material::index(1.5))).defect(rod(5.0, Material::index(2.0))));
    assert_close(totals(&found, 0), totals(&exact, 0), found.error_estimate + exact.error_estimate);
}

#[test]
fn a_kink_in_a_material_is_named() {
    let tent = Material::graded(Property::graded(|[_, y]| 1.5 + (y - 0.213).abs()));
    let error = coated(0.5, tent)
        .polarisation(Polarisation::E)
        .source(Source::plane(10.0))
        .solve()
        .unwrap_err();
    assert!(
        matches!(&error, Error::NotConverged { reason, .. } if reason.contains("kink") && reason.contains(", 0.21")),
        "{error}"
    );
}

#[test]
fn what_makes_no_sense_is_refused_by_its_cause() {
    let lit = |material: Material| coated(0.5, material).period(1.0).source(slanted(10.0, 20.0));
    let (o, one, g) = (Complex64::ZERO, Complex64::from(2.0), Complex64::new(0.0, 0.3));
    let crystal =
        |axis: [f64; 3]| Material::uniaxial(Material::index(1.5), Material::index(1.7), axis);
    let wave =
        |rate: f64| Material::graded(Property::graded(move |[x, _]| 1.5 + 0.1 * (rate * x).cos()));
    let plain = coated(0.5, Material::index(2.0));
    let cases = [
        (lit(Material::tensor([[one, g, o], [g, one, o], [o, o, one]])), "gain"),
        (lit(Material::graded(Property::graded(|[_, y]| Complex64::new(1.5, 0.3 - y)))), "gain"),
        (lit(crystal([0.0; 3])), "axis is zero"),
        (lit(wave(PI)), "does not repeat"),
        (coated(0.5, wave(TAU)).source(slanted(10.0, 0.0)), "needs a `period`"),
        (lit(Material::index(2.0)).substrate(crystal([1.0; 3])), "isotropic and uniform"),
        (
            lit(crystal([1.0; 3])).polarisation(Polarisation::E).source(Source::point([0.0, 1.0])),
            "does not go with a crystal",
        ),
        (
            plain.clone().polarisation(Polarisation::E).source(Source::plane(10.0).azimuth(5.0)),
            "ambiguous",
        ),
        (plain.clone().source(Source::plane(10.0).azimuth(5.0)), "needs a polarisation"),
        (plain.clone().source(slanted(10.0, f64::NAN)), "azimuth must lie"),
        (
            plain.clone().source(slanted(10.0, 5.0).polarised(Polarised::Mixed { s: o, p: o })),
            "not both zero",
        ),
        (plain.source(slanted(10.0, 5.0)).probes([[0.3, 0.5]]), "on an interface"),
    ];
    for (scene, cause) in cases {
        let error = scene.solve().unwrap_err();
        assert!(
            matches!(&error, Error::Invalid { message, .. } if message.contains(cause)),
            "{error}"
        );
    }
}
