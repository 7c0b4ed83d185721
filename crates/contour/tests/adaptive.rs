//! The adaptive rule on the Green's function of a chain of masses, known in closed form.

use blochscat_contour::adaptive::{HalfZone, Sample, Settings};
use num_complex::Complex64;
use proptest::prelude::*;
use std::f64::consts::{PI, TAU};

/// The mean of e^{iαx}/Z(α) for an even Z with period 1.
fn mean(branch: f64, z: impl Fn(f64) -> Complex64 + Sync, rises: bool, x: f64) -> Complex64 {
    let mut settings = Settings::new(branch, 0.5, 1e-12);
    settings.reach = x;
    let sample = |offset| Sample { values: vec![z(offset).inv()], determinant: (z(offset), 0) };
    let zone = HalfZone::sample(&settings, sample, |_| rises).unwrap();
    let parts = zone.panels().iter().map(|panel| panel.values().times(&panel.weights(&[x, -x])));
    parts.map(|both| both[(0, 0)] + both[(0, 1)]).sum()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn a_real_pole_gives_the_outgoing_wave(branch in 0.0..0.5f64, phase in 0.1..3.0f64, cell in 0..700, rises in any::<bool>()) {
        let z = |offset: f64| Complex64::from(2.0 * phase.cos() - 2.0 * (TAU * (branch + offset)).cos());
        let outgoing = if rises { phase } else { -phase };
        let expected = Complex64::I * Complex64::cis(outgoing * f64::from(cell)) / (2.0 * outgoing.sin());
        let error = (mean(branch, z, rises, TAU * f64::from(cell)) - expected).norm();
        assert!(error < 1e-9, "{error:e}");
    }

    #[test]
    fn a_pole_near_the_axis_needs_no_hint(phase in 0.1..3.0, power in -6.0..0.0f64, cell in 0..50) {
        let phase = Complex64::new(phase, 10f64.powf(power));
        let z = |offset: f64| 2.0 * phase.cos() - 2.0 * (TAU * (0.2 + offset)).cos();
        let expected = Complex64::I * (Complex64::I * phase * f64::from(cell)).exp() / (2.0 * phase.sin());
        assert!((mean(0.2, z, false, TAU * f64::from(cell)) - expected).norm() < 1e-8);
    }

    #[test]
    fn two_branch_points_may_almost_meet(power in -16.0..-1.0f64) {
        // The mean of 1/√(κ² − α²) over |α| < ½ is π − 2i arcosh(1/2κ).
        let branch = 10f64.powf(power);
        let z = |offset: f64| Complex64::from(-offset * (2.0 * branch + offset)).sqrt();
        let expected = Complex64::new(PI, -2.0 * (0.5 / branch).acosh());
        assert!((mean(branch, z, true, 0.0) - expected).norm() < 1e-10);
    }
}

#[test]
fn a_steep_determinant_is_not_taken_for_a_pair_of_poles() {
    // Its series has a crowd of false roots where it is small. To close in on them takes 26 panels.
    let sample = |offset: f64| Sample {
        values: vec![Complex64::ONE],
        determinant: (Complex64::new(120.0 * offset, 20.0 * offset).exp(), 0),
    };
    let zone = HalfZone::sample(&Settings::new(0.0, 0.5, 1e-10), sample, |_| true).unwrap();
    assert!(zone.error() < 1e-10 && zone.panels().len() <= 12, "{}", zone.panels().len());
}

#[test]
fn a_pole_is_kept_when_the_panels_under_it_grow_narrow() {
    // A kink in the values splits the panels, as noise does.
    let pole = Complex64::new(0.2, 0.01);
    let sample = |offset: f64| Sample {
        values: vec![(offset - pole.re).abs() / (offset - pole)],
        determinant: (offset - pole, 0),
    };
    let zone = HalfZone::sample(&Settings::new(0.0, 0.5, 1e-12), sample, |_| true).unwrap();
    let poles = Vec::from_iter(zone.panels().iter().flat_map(|panel| panel.poles_within()));
    assert!(matches!(poles[..], [found] if (found - pole).norm() < 1e-9), "{poles:?}");
}
