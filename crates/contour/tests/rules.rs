//! The contract that every contour keeps, and each one's rate.

use blochscat_contour::{Contour, Error, G1, G2, Gauss, Rule, Spacing, Uniform};
use proptest::prelude::*;

fn g1(order: u32) -> G1 {
    G1::new(order, Spacing::Midpoints).unwrap()
}

fn contract(contour: &dyn Contour, t: f64, step: f64) {
    assert!(contour.map(0.0).0.abs() < 1e-15 && (contour.map(1.0).0 - 1.0).abs() < 1e-15);
    let (value, slope) = contour.map(t);
    assert!(slope >= 0.0 && contour.map((t + step).min(1.0)).0 >= value);
    let difference = (contour.map(t + 1e-6).0 - contour.map(t - 1e-6).0) / 2e-6;
    assert!((difference - slope).abs() < 1e-8);
}

proptest! {
    #[test]
    fn contours_are_monotone_and_hit_their_ends(t in 0.001..0.999, step in 1e-3..1.0, order in 1..12u32) {
        contract(&Uniform::default(), t, step);
        contract(&g1(order), t, step);
        contract(&G2::default(), t, step);
        contract(&Gauss, t, step);
    }
}

/// The error in the mean of 1 + √|α² − 0.04| |α − 0.8|^½ over a zone with those three anomalies.
fn error(contour: &dyn Contour, count: usize) -> f64 {
    let mean = |contour, count| -> f64 {
        let f = |a: f64| 1.0 + ((a * a - 0.04) * (a - 0.8)).abs().sqrt();
        let rule = Rule::new(contour, &[-0.2, 0.2, 0.8], count).unwrap();
        rule.nodes().iter().map(|node| node.weight * f(node.alpha)).sum()
    };
    (mean(contour, count) - mean(&Gauss, 100)).abs()
}

#[test]
fn each_rule_converges_at_its_rate() {
    assert!(((error(&g1(3), 32) / error(&g1(3), 64)).log2() - 4.0).abs() < 0.1);
    assert!(error(&G2::default(), 128) < 1e-13);
    assert!(error(&Gauss, 24) < 1e-14);
    let ends = G1::new(3, Spacing::EndPoints).unwrap();
    assert!((error(&ends, 128) / error(&g1(3), 128) - 8.0 / 7.0).abs() < 0.01);
}

#[test]
fn g2_keeps_its_digits_where_it_is_flat() {
    let (t, g2) = (1.0 / 64.0, G2::default());
    let rule = blochscat_legendre::gauss(300);
    let expected: f64 = rule.iter().map(|(s, w)| w * t / 2.0 * g2.map((1.0 + s) * t / 2.0).1).sum();
    assert!((g2.map(t).0 / expected - 1.0).abs() < 1e-12);
}

#[test]
fn bad_parameters_are_errors() {
    struct Falling;
    impl Contour for Falling {
        fn map(&self, t: f64) -> (f64, f64) {
            (1.0 - t, -1.0)
        }
    }
    assert_eq!(Rule::new(&g1(3), &[0.0, 1.0], 7).err(), Some(Error::OddCount(7)));
    assert_eq!(Rule::new(&Gauss, &[0.0, 1.0], 0).err(), Some(Error::BadCount(0)));
    assert_eq!(Rule::new(&Gauss, &[0.0, f64::NAN], 4).err(), Some(Error::BadAnomalies));
    assert!(matches!(Rule::new(&Falling, &[0.0, 1.0], 4), Err(Error::BadMap(_))));
    assert!(G1::new(0, Spacing::Midpoints).is_err());
}
