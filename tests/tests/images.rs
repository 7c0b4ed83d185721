//! Flat walls, whose fields are known in closed form.

use blochscat::{Boundary, Complex64, Grid, Point, Scene, Source};
use blochscat_incident::{Herglotz, Incident, PointSource, Travel};
use blochscat_linalg::largest;
use blochscat_tests::{TOLERANCE, assert_close, assert_probes, flat, solve};
use std::f64::consts::{FRAC_PI_4, PI, TAU};

const MIRRORS: [(Boundary, f64); 2] = [(Boundary::Soft, -1.0), (Boundary::Hard, 1.0)];
const PROBES: [Point; 6] =
    [[0.31, 0.0], [-0.2, 0.15], [0.5, 0.6], [3.3, 9.0], [-48.0, 0.3], [500.2, 0.1]];
const ANGLES: [f64; 4] = [-80.0, 0.0, 30.0, 61.0];

fn over(wall: Boundary, k: f64) -> Scene {
    flat(k).boundary(wall).probes(PROBES).far_field(ANGLES)
}

fn with_image(k: f64, [x, y]: Point, sign: f64) -> impl Fn(Point) -> Complex64 {
    let [source, image] = [y, -y].map(|y| PointSource::new(k, [x, y]).unwrap());
    move |at| source.value(at) + sign * image.value(at)
}

#[test]
fn a_point_source_anywhere_has_its_image() {
    // Close to the wall, on a cell's side or its middle, far along the surface, and high up.
    let sources = [[0.1, 0.002], [0.5, 0.3], [0.0, 0.3], [-50.0, 0.12], [0.3, 4.0]];
    for (wall, sign) in MIRRORS {
        for k in [0.05, 2.0, 17.0] {
            let solution = solve(over(wall, k).sources(sources.map(Source::point)));
            assert!(solution.guided_modes.is_empty());
            for (index, ([x, y], result)) in sources.into_iter().zip(&solution.results).enumerate()
            {
                assert_probes(&solution, index, PROBES.map(with_image(k, [x, y], sign)));
                let far = ANGLES.map(|angle| angle.to_radians().sin_cos()).map(|(sin, cos)| {
                    let pair = Complex64::cis(-k * y * cos) + sign * Complex64::cis(k * y * cos);
                    pair * Complex64::cis(FRAC_PI_4 - k * x * sin) / (8.0 * PI * k).sqrt()
                });
                assert_close(
                    result.far_field.iter().map(|far| far.amplitude),
                    far,
                    result.error_estimate,
                );
                let purcell =
                    1.0 + 4.0 * sign * PointSource::new(k, [0.0, -y]).unwrap().value([0.0, y]).im;
                let power = result.power.unwrap();
                assert!((power.emitted - purcell).abs() < TOLERANCE);
                assert!((power.radiated - purcell).abs() < TOLERANCE);
            }
        }
    }
}

#[test]
fn images_hold_on_and_beside_the_anomalies() {
    for (wall, sign) in MIRRORS {
        for k in [PI, TAU, TAU * (1.0 + 3e-15), 3.0 * PI * (1.0 - 1e-11), TAU + 1e-6, TAU / 1.5] {
            // At the last k an order of the plane wave grazes; at k = 2π, of the normal one.
            let sources = [Source::point([0.2, 0.3]), Source::plane(30.0), Source::plane(0.0)];
            let solution = solve(over(wall, k).sources(sources));
            assert_probes(&solution, 0, PROBES.map(with_image(k, [0.2, 0.3], sign)));
            for (index, (sin, cos)) in [(1, 30f64.to_radians().sin_cos()), (2, (0.0, 1.0))] {
                let standing = |[x, y]: Point| {
                    Complex64::cis(k * x * sin)
                        * (Complex64::cis(-k * y * cos) + sign * Complex64::cis(k * y * cos))
                };
                assert_probes(&solution, index, PROBES.map(standing));
            }
        }
    }
}

#[test]
fn beams_and_herglotz_waves_have_their_images() {
    let (k, density) = (5.0, |theta: f64| if theta > 0.2 { 1.0 + theta } else { 0.5 });
    let waves = [
        Herglotz::beam(k, 0.4, 2.0, [1.0, 0.5]).unwrap(),
        Herglotz::new(k, Travel::Down, move |theta| density(theta).into()).unwrap(),
    ];
    for (wall, sign) in MIRRORS {
        let sources =
            [Source::beam(0.4f64.to_degrees(), 2.0, [1.0, 0.5]), Source::herglotz(density)];
        let solution = solve(over(wall, k).sources(sources).far_field([30.0]));
        for (index, wave) in waves.iter().enumerate() {
            let image = |[x, y]: Point| sign * wave.value([x, -y]);
            assert_probes(&solution, index, PROBES.map(|at| wave.value(at) + image(at)));
            let scattered = solution.results[index].probes.iter().map(|probe| probe.scattered);
            assert_close(scattered, PROBES.map(image), solution.error_estimate);
        }
        // By stationary phase, the far field of the reflection is its density.
        let far = sign * density(PI / 6.0) * (TAU / k).sqrt() * Complex64::cis(-FRAC_PI_4);
        assert_close([solution.results[1].far_field[0].amplitude], [far], solution.error_estimate);
    }
}

#[test]
fn an_impedance_wall_reflects_as_it_should() {
    for eta in [Complex64::new(0.8, 0.3), Complex64::new(0.0, -0.6), Complex64::new(0.2, 30.0)] {
        let (angles, wall) = ([0.0, -47.0, 89.9], flat(7.0).boundary(Boundary::Impedance(eta)));
        let solution = solve(wall.sources(angles.map(Source::plane)));
        for (angle, result) in angles.into_iter().zip(&solution.results) {
            let cos = angle.to_radians().cos();
            let specular = result.orders.iter().find(|order| order.order == 0).unwrap();
            let exact = (cos - eta) / (cos + eta);
            assert_close([specular.amplitude], [exact], solution.error_estimate);
            assert!((specular.angle - angle).abs() < 1e-9);
        }
    }
}

#[test]
fn a_reactive_wall_guides_its_surface_wave_in_any_zone() {
    let (reactance, height) = (0.6_f64, 0.2);
    for k in [2.0, 3.0, 7.5] {
        let scene = flat(k)
            .boundary(Boundary::Impedance(Complex64::new(0.0, -reactance)))
            .source(Source::point([0.0, height]));
        let solution = scene.solve().unwrap();
        let (decay, kappa) = (k * reactance, k * reactance.hypot(1.0));
        let folded = kappa - TAU * (kappa / TAU).round();
        let [mode] = solution.guided_modes[..] else { panic!("{:?}", solution.guided_modes) };
        assert!((mode.wavenumber - folded.abs()).abs() < TOLERANCE);
        assert!((mode.group_velocity - folded.signum() * k / kappa).abs() < TOLERANCE);
        let guided = 4.0 * decay / kappa * (-2.0 * decay * height).exp();
        assert!((solution.results[0].power.unwrap().guided - guided).abs() < TOLERANCE);
    }
}

#[test]
fn a_top_pinned_on_a_cell_resonance_or_on_the_source_costs_nothing() {
    // The clamped cell of width 1 and height ½ resonates at k = π√5.
    for (k, top) in [(PI * 5f64.sqrt(), 0.5), (PI * 5f64.sqrt() + 1e-9, 0.5), (4.0, 0.2)] {
        let solution = solve(flat(k).top(top).source(Source::point([0.1, 0.2])).probes(PROBES));
        assert_probes(&solution, 0, PROBES.map(with_image(k, [0.1, 0.2], -1.0)));
        assert_eq!(solution.size.top > top + 1e-9, top == 0.2);
        assert_eq!(solution.warnings.len(), usize::from(top == 0.2));
    }
}

#[test]
fn the_field_on_a_grid_is_the_image_solution() {
    for at in [[0.13, 0.21], [0.13, 2.01]] {
        let grid = Grid::new([-9.0, 7.0], [-0.21, 3.0], 150);
        let solution = solve(flat(6.0).source(Source::point(at)).field(grid));
        let (field, exact) =
            (solution.results[0].field.as_ref().unwrap(), with_image(6.0, at, -1.0));
        let points = field.y.iter().flat_map(|&y| field.x.iter().map(move |&x| [x, y]));
        let error = |(at, value): (Point, &Complex64)| {
            if at[1] < 0.0 { f64::from(!value.is_nan()) } else { (value - exact(at)).norm() }
        };
        assert!(largest(points.zip(&field.total).map(error)) < TOLERANCE && field.added.is_none());
    }
}

#[test]
fn images_hold_to_eleven_digits_where_two_orders_graze_at_once() {
    for ((wall, sign), k) in [(MIRRORS[1], TAU), (MIRRORS[0], PI * (1.0 - 1e-13))] {
        let scene = flat(k).boundary(wall).source(Source::point([0.1, 3.0])).tolerance(1e-11);
        let solution = scene.probes(PROBES[..5].to_vec()).solve().unwrap();
        let exact = PROBES[..5].iter().copied().map(with_image(k, [0.1, 3.0], sign));
        assert_probes(&solution, 0, exact);
    }
}
