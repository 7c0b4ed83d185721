//! Light at any azimuth, against closed forms.

use blochscat::{
    Back, Boundary, Complex64, Defect, Layer, Material, Polarised, Scene, Shape, Surface,
};
use blochscat_linalg::{Lu, Matrix};
use blochscat_tests::light::{
    ELLIPTICAL, Vector, assert_near, assert_plate, jones, order, plate, slanted, unit_waves,
    vectors,
};
use blochscat_tests::{GOLD, TOLERANCE, assert_close, solve};
use std::f64::consts::{PI, TAU};

const I: Complex64 = Complex64::I;

fn on(substrate: impl Into<Complex64>) -> Scene {
    Scene::open(TAU)
        .surface(Surface::flat(0.0))
        .substrate(Material::index(substrate))
        .tolerance(TOLERANCE)
}

/// [r_p, r_s] and [t_p, t_s], and the cosine beyond, from the index `from` into `to`.
fn fresnel(
    from: Complex64,
    to: Complex64,
    angle: f64,
) -> ([Complex64; 2], [Complex64; 2], Complex64) {
    let (sin, cos) = angle.to_radians().sin_cos();
    let beyond = (to * to - from * from * sin * sin + 1e-300 * I).sqrt() / to;
    let [p, s] = [to * cos + from * beyond, from * cos + to * beyond];
    (
        [(to * cos - from * beyond) / p, (from * cos - to * beyond) / s],
        [2.0 * from * cos / p, 2.0 * from * cos / s],
        beyond,
    )
}

#[test]
fn a_flat_interface_has_fresnels_coefficients_and_fields_at_any_azimuth() {
    let (glass, dense) = (Complex64::from(1.5), Complex64::from(2.0));
    // The last two put the air on its light line, and beyond it.
    let cases = [
        (glass, 40.0, 35.0, false),
        (GOLD, 60.0, -120.0, false),
        (glass, 0.0, 70.0, false),
        (glass, 88.0, 90.0, false),
        (glass, 30.0, 180.0, true),
        (dense, 45.0, 45.0, true),
        (dense, 50.0, 80.0, true),
    ];
    for (index, angle, azimuth, is_below) in cases {
        let (source, probes) =
            (slanted(angle, azimuth), [[0.3, 0.02], [-0.7, 1.4], [0.2, -0.03], [1.0, -0.9]]);
        let found = solve(
            on(index).source(if is_below { source.from_below() } else { source }).probes(probes),
        );
        let (result, one) = (&found.results[0], Complex64::ONE);
        let (from, to, up, back) = if is_below {
            (index, one, 1.0, &result.orders_below)
        } else {
            (one, index, -1.0, &result.orders)
        };
        let (r, t, beyond) = fresnel(from, to, angle);
        assert_near(&jones(order(back, 0)), &[r[0], 0.0.into(), 0.0.into(), r[1]], &found);
        let ((sine, cosine), (sin, cos)) =
            (angle.to_radians().sin_cos(), azimuth.to_radians().sin_cos());
        let wave =
            |index: Complex64, rising: Complex64, factors: [Complex64; 2], [x, y]: [f64; 2]| {
                let direction = [from * sine * cos / index, rising, from * sine * sin / index];
                let ([p, s], [a, b]) =
                    (unit_waves(direction, azimuth, index), ELLIPTICAL.amplitudes());
                let phase = (I * TAU * index * (direction[0] * x + direction[1] * y)).exp();
                Vec::from_iter((0..6).map(|n| {
                    phase * (factors[0] * b * p[n / 3][n % 3] + factors[1] * a * s[n / 3][n % 3])
                }))
            };
        let exact = probes.into_iter().flat_map(|at| match at[1] * up > 0.0 {
            true => wave(to, up * beyond, t, at),
            false => wave(from, (up * cosine).into(), [one; 2], at)
                .into_iter()
                .zip(wave(from, (-up * cosine).into(), r, at))
                .map(|(a, b)| a + b)
                .collect(),
        });
        assert_close(vectors(result), exact, found.error_estimate);
        let ratio = Complex64::from_polar(
            result.psi.unwrap().to_radians().tan(),
            -result.delta.unwrap().to_radians(),
        );
        assert!((ratio - r[0] / r[1]).norm() < 1e-7, "{angle} {azimuth}");
    }
}

#[test]
fn bare_glass_and_gold_have_an_ellipsometers_angles_and_mueller_matrix() {
    let glass = solve(on(1.5).sources([50.0, 60.0].map(|angle| slanted(angle, 0.0))));
    assert!(
        (glass.results[0].delta.unwrap() - 180.0).abs() < 1e-6
            && glass.results[1].delta.unwrap() < 1e-6
    );
    let gold = solve(on(GOLD).source(slanted(70.0, 20.0))).results[0].ellipsometry.unwrap();
    assert!((90.0..180.0).contains(&gold.delta));
    let ((sine, n), (sin, cos)) =
        ((2.0 * gold.psi).to_radians().sin_cos(), gold.delta.to_radians().sin_cos());
    let exact = [
        [1.0, -n, 0.0, 0.0],
        [-n, 1.0, 0.0, 0.0],
        [0.0, 0.0, sine * cos, sine * sin],
        [0.0, 0.0, -sine * sin, sine * cos],
    ];
    assert!(gold.mueller.concat().iter().zip(exact.concat()).all(|(a, b)| (a - b).abs() < 1e-8));
}

#[test]
fn films_beyond_the_mesh_reflect_and_absorb_as_berremans_equations_say() {
    let film = Complex64::new(2.0, 0.1);
    let found = solve(
        on(1.5).layer(Layer::conformal(1.3, Material::index(film))).source(slanted(55.0, 65.0)),
    );
    let tensor = |_| [0, 1, 2].map(|i| [0, 1, 2].map(|j| film * film * f64::from(i == j)));
    assert_plate(&found, &plate(tensor, 1.3, 1.5.into(), [55.0, 65.0]));
}

#[test]
fn a_slide_adds_the_coherencies_of_its_echoes() {
    let (r, _, _) = fresnel(Complex64::ONE, 1.5.into(), 62.0);
    // The mean of r_a r̄_b. Inside the glass each r changes its sign, and t t′ = 1 − r².
    let mean = |a: usize, b: usize| {
        (r[a]
            * r[b]
            * (1.0 + (1.0 - r[a] * r[a]) * (1.0 - r[b] * r[b]) / (1.0 - (r[a] * r[b]).powi(2))))
        .re
    };
    let [even, odd, mixed] =
        [(mean(0, 0) + mean(1, 1)) / 2.0, (mean(0, 0) - mean(1, 1)) / 2.0, mean(0, 1)];
    let exact = [
        [even, odd, 0.0, 0.0],
        [odd, even, 0.0, 0.0],
        [0.0, 0.0, mixed, 0.0],
        [0.0, 0.0, 0.0, mixed],
    ];
    let found = solve(
        on(1.5)
            .back(Back::new(1e4))
            .sources([slanted(62.0, 130.0), slanted(62.0, 25.0).from_below()]),
    );
    for order in [found.results[0].orders[0], found.results[1].orders_below[0]] {
        assert!(
            order.jones.is_none()
                && (order.efficiency - 0.64 * mean(0, 0) - 0.36 * mean(1, 1)).abs() < TOLERANCE
        );
        assert!(
            order
                .mueller
                .unwrap()
                .concat()
                .iter()
                .zip(exact.concat())
                .all(|(a, b)| (a - b).abs() < TOLERANCE)
        );
    }
}

/// Jₙ or Hₙ at `z`, and its slope.
fn cylindrical(n: i32, z: Complex64, is_outgoing: bool) -> [Complex64; 2] {
    let at = |n: i32| {
        if is_outgoing {
            complex_bessel::hankel1(f64::from(n), z)
        } else {
            complex_bessel::besselj(f64::from(n), z)
        }
    };
    [at(n).unwrap(), (at(n - 1).unwrap() - at(n + 1).unwrap()) / 2.0]
}

#[test]
fn a_cylinder_under_oblique_light_has_its_series() {
    let (radius, [angle, azimuth]) = (0.3, [50.0_f64, 40.0_f64]);
    let ((sine, cosine), (sin, cos)) =
        (angle.to_radians().sin_cos(), azimuth.to_radians().sin_cos());
    let (gamma, heading) = (sine * sin, (-cosine).atan2(sine * cos));
    let [p, s] =
        unit_waves([sine * cos, -cosine, gamma].map(Complex64::from), azimuth, Complex64::ONE);
    let incident = [0, 1].map(|field| {
        ELLIPTICAL.amplitudes()[0] * s[field][2] + ELLIPTICAL.amplitudes()[1] * p[field][2]
    });
    for square in [Complex64::from(4.0), GOLD * GOLD] {
        // E and H in r, φ and z at the distance `r`, for unit E_z and for unit H_z in the harmonic `n`.
        let waves = |n: i32, square: Complex64, r: f64, is_outgoing: bool| {
            let left = square - gamma * gamma;
            let [value, slope] = cylindrical(n, TAU * left.sqrt() * r, is_outgoing);
            let (out, round, o) = (
                I * slope / left.sqrt(),
                -f64::from(n) * value / (TAU * r * left),
                Complex64::ZERO,
            );
            [
                [[gamma * out, gamma * round, value], [-square * round, square * out, o]],
                [[round, -out, o], [gamma * out, gamma * round, value]],
            ]
        };
        let amplitudes = |n: i32| {
            let along = |all: [[Vector; 2]; 2]| all.map(|[e, h]| [e[1], e[2], h[1], h[2]]).concat();
            let outside = along(waves(n, Complex64::ONE, radius, true)).into_iter().map(|v| -v);
            let system = Matrix::from_vec(
                4,
                4,
                outside.chain(along(waves(n, square, radius, false))).collect(),
            );
            let lit = incident.map(|own| own * I.powi(n) * Complex64::cis(-f64::from(n) * heading));
            let load = Matrix::from_vec(4, 2, along(waves(n, Complex64::ONE, radius, false)))
                .times(&Matrix::column(lit.to_vec()));
            (lit, Lu::new(system).solve(&load).into_data())
        };
        let field = |[x, y]: [f64; 2]| {
            let (r, turn, mut sum) = (x.hypot(y), y.atan2(x), [Complex64::ZERO; 6]);
            for n in -25..=25 {
                let (lit, own) = amplitudes(n);
                let parts = match r < radius {
                    true => vec![([own[2], own[3]], waves(n, square, r, false))],
                    false => vec![
                        (lit, waves(n, Complex64::ONE, r, false)),
                        ([own[0], own[1]], waves(n, Complex64::ONE, r, true)),
                    ],
                };
                for (([a, b], [first, second]), i) in
                    parts.into_iter().flat_map(|part| (0..6).map(move |i| (part, i)))
                {
                    sum[i] += (a * first[i / 3][i % 3] + b * second[i / 3][i % 3])
                        * Complex64::cis(f64::from(n) * turn);
                }
            }
            [0, 3]
                .map(|i| {
                    [
                        sum[i] * turn.cos() - sum[i + 1] * turn.sin(),
                        sum[i] * turn.sin() + sum[i + 1] * turn.cos(),
                        sum[i + 2],
                    ]
                })
                .concat()
        };
        let (probes, rod) = (
            [[0.1, 0.25], [0.35, -0.1], [-1.1, 0.4], [0.2, -1.2]],
            Defect::shape(Shape::circle([0.0; 2], radius), Material::permittivity(square)),
        );
        let found = solve(
            Scene::open(TAU)
                .defect(rod)
                .source(slanted(angle, azimuth))
                .probes(probes)
                .far_field([-30.0, 0.0])
                .tolerance(TOLERANCE),
        );
        assert_close(
            vectors(&found.results[0]),
            probes.into_iter().flat_map(field),
            found.error_estimate,
        );
        // Far off, Hₙ(κr) = √(2/πκr) e^{i(κr − nπ/2 − π/4)}.
        let far = |angle: f64| {
            let term = |n: i32| {
                amplitudes(n).1[0] * Complex64::cis(-f64::from(n) * angle.to_radians() - PI / 4.0)
            };
            (-25..=25).map(term).sum::<Complex64>()
                * (2.0 / (PI * TAU * (1.0 - gamma * gamma).sqrt())).sqrt()
        };
        assert_close(
            found.results[0].far_field.iter().map(|own| own.electric.unwrap()[2]),
            [-30.0, 0.0].map(far),
            3.0 * found.error_estimate,
        );
    }
}

#[test]
fn a_conductor_and_an_impedance_wall_reflect_each_polarisation_by_itself() {
    let (cos, admittance) = (35f64.to_radians().cos(), Complex64::new(0.3, 2.0));
    let impedance = [
        (cos * admittance - 1.0) / (cos * admittance + 1.0),
        (cos - admittance) / (cos + admittance),
    ];
    for (wall, [p, s]) in [
        (Boundary::Conductor, [1.0, -1.0].map(Complex64::from)),
        (Boundary::Impedance(admittance), impedance),
    ] {
        let found = solve(
            Scene::open(TAU)
                .surface(Surface::flat(0.0))
                .boundary(wall)
                .source(slanted(35.0, 50.0))
                .tolerance(TOLERANCE),
        );
        assert_near(&jones(&found.results[0].orders[0]), &[p, 0.0.into(), 0.0.into(), s], &found);
    }
}

#[test]
fn unpolarised_light_is_the_mean_of_any_two_orthogonal_states() {
    let scene = blochscat_tests::ridges(TAU / 0.8)
        .substrate(Material::index(GOLD))
        .probes([[0.1, 0.5]])
        .tolerance(1e-6);
    let circular = |p: Complex64| Polarised::Mixed { s: Complex64::ONE, p };
    let found = solve(
        scene.sources(
            [Polarised::Unpolarised, circular(I), circular(-I)]
                .map(|own| slanted(30.0, 50.0).polarised(own)),
        ),
    );
    let [none, left, right] = [0, 1, 2].map(|source| {
        let own = &found.results[source];
        [
            own.orders[0].efficiency,
            own.orders[0].efficiency_s.unwrap(),
            own.absorbed.unwrap(),
            own.probes[0].intensity.unwrap(),
        ]
    });
    assert!((0..4).all(|i| (none[i] - (left[i] + right[i]) / 2.0).abs() < 1e-9
        && (left[i] - right[i]).abs() > 1e-4));
    let own = &found.results[0];
    assert!(
        own.orders[0].s.is_none()
            && own.probes[0].electric.is_none()
            && (own.orders[0].mueller.unwrap()[0][0] - none[0]).abs() < 1e-12
    );
}
