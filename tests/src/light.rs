//! Polarised light, and closed forms for it.

use crate::TOLERANCE;
use blochscat::{Complex64, Order, Polarised, Solution, Source, SourceResult};
use blochscat_linalg::{Lu, Matrix};
use std::f64::consts::TAU;

/// x, y and z.
pub type Vector = [Complex64; 3];

/// An elliptical polarisation.
pub const ELLIPTICAL: Polarised =
    Polarised::Mixed { s: Complex64::new(0.6, 0.0), p: Complex64::new(0.48, 0.64) };

/// A plane wave in that polarisation.
pub fn slanted(angle: f64, azimuth: f64) -> Source {
    Source::plane(angle).azimuth(azimuth).polarised(ELLIPTICAL)
}

/// a × b.
pub fn cross(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// E and H of the unit waves p and s that run along `direction`, with this `azimuth` in degrees, in
/// a medium of this `index`.
pub fn unit_waves(direction: Vector, azimuth: f64, index: Complex64) -> [[Vector; 2]; 2] {
    let (sin, cos) = azimuth.to_radians().sin_cos();
    let s = [-sin, 0.0, cos].map(Complex64::from);
    [cross(s, direction), s]
        .map(|electric| [electric, cross(direction, electric).map(|part| index * part)])
}

/// The order with this `number`.
#[track_caller]
pub fn order(orders: &[Order], number: i64) -> &Order {
    orders.iter().find(|order| order.order == number).unwrap()
}

/// Its Jones matrix, row after row.
#[track_caller]
pub fn jones(order: &Order) -> Vec<Complex64> {
    order.jones.unwrap().concat()
}

/// E and then H, at each probe.
#[track_caller]
pub fn vectors(result: &SourceResult) -> Vec<Complex64> {
    result
        .probes
        .iter()
        .flat_map(|probe| [probe.electric.unwrap(), probe.magnetic.unwrap()])
        .flatten()
        .collect()
}

/// Asserts that `found` is `exact` to the tolerance and to three times the estimate of `solution`,
/// absolutely.
#[track_caller]
pub fn assert_near(found: &[Complex64], exact: &[Complex64], solution: &Solution) {
    assert!(!exact.is_empty() && found.len() == exact.len());
    let error = blochscat_linalg::largest(found.iter().zip(exact).map(|(a, b)| (a - b).norm()));
    assert!(
        error <= TOLERANCE.min(3.0 * solution.error_estimate),
        "{error:.1e} for {:.1e}",
        solution.error_estimate
    );
}

/// Asserts that a flat scene has the Jones matrices of a [`plate`], and loses no power.
#[track_caller]
pub fn assert_plate(found: &Solution, exact: &[Vec<Complex64>; 2]) {
    let result = &found.results[0];
    let matrices = [jones(&result.orders[0]), jones(&result.orders_below[0])];
    assert_near(&matrices.concat(), &exact.concat(), found);
    let sum = result.orders[0].efficiency + result.transmitted.unwrap() + result.absorbed.unwrap();
    assert!((sum - 1.0).abs() < TOLERANCE, "{sum}");
}

/// The Jones matrices in reflection and in transmission of a plate between y = 0 and a `thickness`,
/// with the permittivity `tensor`(y). It lies on a substrate of this `index`, under vacuum, and the
/// wavelength is 1.
///
/// The field along the faces obeys Berreman's four equations, which are integrated by Runge and
/// Kutta's method.
pub fn plate(
    tensor: impl Fn(f64) -> [Vector; 3],
    thickness: f64,
    index: Complex64,
    [angle, azimuth]: [f64; 2],
) -> [Vec<Complex64>; 2] {
    let (sine, (sin, cos)) = (angle.to_radians().sin(), azimuth.to_radians().sin_cos());
    let (xi, gamma) = (sine * cos, sine * sin);
    // Of (E_x, E_z, H_x, H_z), by y.
    let slope = |y: f64, all: &Matrix<Complex64>| {
        let column = |j: usize| {
            let (e, &[ex, ez, hx, hz]) = (tensor(y), all.col(j)) else { unreachable!() };
            let (ey, hy) = (
                (xi * hz - gamma * hx - e[1][0] * ex - e[1][2] * ez) / e[1][1],
                gamma * ex - xi * ez,
            );
            let [dx, _, dz] = e.map(|row| row[0] * ex + row[1] * ey + row[2] * ez);
            [xi * ey - hz, gamma * ey + hx, xi * hy + dz, gamma * hy - dx]
                .map(|rate| Complex64::I * TAU * rate)
        };
        Matrix::from_vec(4, 2, [column(0), column(1)].concat())
    };
    let waves = |index: Complex64, up: f64| {
        let direction = [xi.into(), up * (index * index - sine * sine).sqrt(), gamma.into()]
            .map(|part| part / index);
        Matrix::from_vec(
            4,
            2,
            unit_waves(direction, azimuth, index).map(|[e, h]| [e[0], e[2], h[0], h[2]]).concat(),
        )
    };
    let (mut state, steps) = (waves(index, -1.0), 20_000);
    let step = thickness / f64::from(steps);
    for y in (0..steps).map(|n| f64::from(n) * step) {
        let (start, mut rate) = (state.clone(), Matrix::zeros(4, 2));
        for (ahead, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let mut there = start.clone();
            there.add_scaled((ahead * step).into(), &rate);
            rate = slope(y + ahead * step, &there);
            state.add_scaled((weight * step / 6.0).into(), &rate);
        }
    }
    let phase = Complex64::cis(TAU * angle.to_radians().cos() * thickness);
    let system = Matrix::from_vec(
        4,
        4,
        [waves(Complex64::ONE, 1.0).map(|v| -v * phase).data(), state.data()].concat(),
    );
    let amplitudes = Lu::new(system).solve(&waves(Complex64::ONE, -1.0).map(|v| v / phase));
    [0, 2].map(|first| amplitudes.row_block(first..first + 2).transpose().data().to_vec())
}
