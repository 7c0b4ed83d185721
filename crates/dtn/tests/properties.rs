//! Signs, branches and mode integrals.

use blochscat_dtn::{Alpha, Dtn, Error, Lattice, Modal, Pml, Trace};
use blochscat_legendre::{bubbles, gauss};
use num_complex::Complex64;
use proptest::prelude::*;
use std::f64::consts::TAU;

/// Every map takes power out, damps evanescent modes, and is iβ away from the anomalies.
fn contract(dtn: &dyn Dtn, beta: Complex64) {
    let symbol = dtn.symbol(beta);
    assert!(beta.re == 0.0 || symbol.im > 0.0, "{symbol} feeds power in");
    if beta.norm() > 0.2 {
        assert!((symbol - Complex64::I * beta).norm() < 1e-9);
        assert!(if beta.re > 0.0 { symbol.im > 0.0 } else { symbol.re < 0.0 });
    }
    assert!(dtn.symbol(Complex64::ZERO).is_finite());
}

proptest! {
    #[test]
    fn every_map_keeps_the_contract(k in 0.1..5.0, alpha in -0.5..0.5f64, n in -9..9i64) {
        let beta = Lattice::new(TAU, k).unwrap().mode(alpha.into(), n).beta;
        contract(&Modal, beta);
        contract(&Pml::new(Complex64::new(60.0, 60.0)).unwrap(), beta);
    }

    #[test]
    fn beta_is_continuous_across_the_real_axis(k in 0.1..5.0, alpha in -0.5..0.5f64, n in -9..9i64) {
        let lattice = Lattice::new(TAU, k).unwrap();
        let on = lattice.mode(alpha.into(), n);
        assert!(on.beta.re >= 0.0 && on.beta.im >= 0.0);
        assert!((on.beta * on.beta + on.xi * on.xi - k * k).norm() < 1e-12);
        for side in [-1e-12, 1e-12] {
            let off = lattice.mode(Alpha { anchor: alpha, offset: Complex64::new(0.0, side) }, n);
            assert!((off.beta - on.beta).norm() < 1e-8);
        }
    }

    #[test]
    fn a_mode_grazes_at_every_anomaly(period in 0.1..10.0, k in 0.1..5.0) {
        let lattice = Lattice::new(period, k).unwrap();
        for alpha in lattice.anomalies() {
            assert!(lattice.modes(alpha.into(), 12).iter().any(|mode| mode.beta.norm() < 1e-6));
        }
    }

    #[test]
    fn a_direction_keeps_its_digits(k in 0.01..20.0, power in -9.0..0.4f64, sign in any::<bool>()) {
        let angle = (TAU / 4.0 - 10f64.powf(power)) * if sign { 1.0 } else { -1.0 };
        let lattice = Lattice::new(TAU, k).unwrap();
        let (alpha, n) = lattice.direction(angle);
        let mode = lattice.mode(alpha, n);
        assert!((mode.beta / (k * angle.cos()) - 1.0).norm() < 1e-12);
        assert!((mode.xi - k * angle.sin()).norm() < 1e-13);
    }

    #[test]
    fn moments_match_quadrature(order in 1..20usize, power in -10.0..2.5f64, im in -0.2..0.2) {
        let xi = Complex64::new(1.0, im * 10f64.powf(-power).min(1.0)) * 10f64.powf(power);
        let moments = Trace::new(vec![0.3, 1.5], order).unwrap().moments(xi);
        let mut expected = vec![Complex64::ZERO; order + 1];
        for &(t, w) in gauss(200).iter() {
            let inner = bubbles(t).take(order - 1).map(|bubble| bubble.0);
            let shapes = [(1.0 - t) / 2.0].into_iter().chain(inner).chain([(1.0 + t) / 2.0]);
            for (sum, shape) in expected.iter_mut().zip(shapes) {
                *sum += 0.6 * w * shape * (-Complex64::I * xi * (0.9 + 0.6 * t)).exp();
            }
        }
        assert!(moments.iter().zip(&expected).all(|(a, b)| (a - b).norm() < 1e-14));
    }
}

#[test]
fn case_one_has_one_interval_also_within_rounding() {
    for k in [1.0, 1.5, 1.0 + f64::EPSILON] {
        assert_eq!(Lattice::new(TAU, k).unwrap().anomalies().len(), 2);
    }
    assert_eq!(Lattice::new(0.7, TAU / 0.7 * 3.0).unwrap().anomalies().len(), 2);
    assert_eq!(Lattice::new(TAU, 1.0 + 1e-12).unwrap().anomalies().len(), 3);
}

#[test]
fn the_layer_is_continuous_where_its_series_takes_over() {
    let layer = Pml::new(Complex64::new(3.0, 4.0)).unwrap();
    let [a, b] = [1.0 - 1e-9, 1.0 + 1e-9].map(|factor| layer.symbol((2e-3 * factor).into()));
    assert!((a - b).norm() < 1e-13);
}

#[test]
fn bad_parameters_are_errors() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Lattice::new(1.0, bad), Err(Error::NotPositive { .. })));
        assert!(Lattice::new(bad, 1.0).is_err());
        assert!(Pml::new(Complex64::new(1.0, bad)).is_err());
        assert!(Lattice::new(1.0, 1.0).unwrap().highest_mode(bad, 1e-6).is_err());
    }
    assert!(Trace::new(vec![1.0, 0.0], 2).is_err());
}
