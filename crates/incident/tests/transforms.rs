//! Bloch series against closed forms.

use blochscat_contour::{Gauss, Rule};
use blochscat_dtn::Lattice;
use blochscat_incident::{
    Descending, Error, HalfSpaceGreen, Herglotz, Incident, Point, PointSource, Travel,
};
use num_complex::Complex64;
use proptest::prelude::*;
use std::f64::consts::{PI, TAU};

/// The mean over the zone.
fn mean(lattice: &Lattice, f: impl Fn(f64) -> Complex64) -> Complex64 {
    let rule = Rule::new(&Gauss, &lattice.anomalies(), 200).unwrap();
    rule.nodes().iter().map(|node| node.weight * f(node.alpha)).sum()
}

/// The transform is quasi-periodic, and its mean is the field.
fn incident_contract(incident: &dyn Incident, lattice: &Lattice, [x, y]: Point) {
    let w = incident.transform(lattice, 0.123, &[[x, y], [x + lattice.period(), y]]).unwrap();
    assert!((w[1] - w[0] * Complex64::cis(0.123 * lattice.period())).norm() < 1e-12);
    let inverse = mean(lattice, |alpha| incident.transform(lattice, alpha, &[[x, y]]).unwrap()[0]);
    assert!((inverse - incident.value([x, y])).norm() < 1e-10);
}

/// The falling waves add up to the field below the sources.
fn descending_contract(wave: &dyn Descending, lattice: &Lattice, point: Point) {
    let highest = (wave.widest(point[1], 1e-13) / lattice.zone()) as usize + 2;
    let sum = |alpha: f64| -> Complex64 {
        let modes = lattice.modes(alpha.into(), highest);
        modes.iter().map(|mode| wave.falling(mode, point) / mode.beta).sum()
    };
    let field = wave.on_grid(&[point[0]], &[point[1]])[0];
    assert!((mean(lattice, sum) / lattice.period() - field).norm() < 1e-10);
}

fn cosine(k: f64, travel: Travel) -> Herglotz {
    Herglotz::new(k, travel, |theta| theta.cos().powi(2).into()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn every_wave_keeps_its_contract(zones in 0..6, part in 0.03..0.47, period in 1.0..7.0f64, x in -9.0..9.0, y in 0.7..2.0) {
        let k = (0.5 * f64::from(zones) + part) * TAU / period;
        let lattice = Lattice::new(period, k).unwrap();
        for height in [-0.5, 3.0] {
            incident_contract(&HalfSpaceGreen::new(k, [0.5, y + height]).unwrap(), &lattice, [x, y]);
        }
        incident_contract(&cosine(k, Travel::Up), &lattice, [x, y]);
        incident_contract(&cosine(k, Travel::Down), &lattice, [x, y]);
        descending_contract(&cosine(k, Travel::Down), &lattice, [x, y]);
        descending_contract(&Herglotz::beam(k, 0.3, 2.0, [1.0, 0.5]).unwrap(), &lattice, [x, y]);
        descending_contract(&PointSource::new(k, [0.5, 3.0]).unwrap(), &lattice, [x, y]);
    }

    #[test]
    fn a_constant_density_gives_a_bessel_function(x in -300.0..300.0f64) {
        let wave = Herglotz::new(1.5, Travel::Down, |_| Complex64::ONE).unwrap();
        assert!((wave.value([x, 0.0]) - PI * libm::j0(1.5 * x)).norm() < 1e-12);
    }
}

#[test]
fn a_density_may_jump_or_peak() {
    let at_focus = |density: fn(f64) -> f64| {
        Herglotz::new(1.0, Travel::Down, move |t| density(t).into()).unwrap().value([0.0; 2])
    };
    assert!((at_focus(|t| f64::from(t.abs() < 0.3)) - 0.6).norm() < 1e-11);
    assert!((at_focus(|t| (-((t - 0.4) * 1e3).powi(2)).exp()) - 1e-3 * PI.sqrt()).norm() < 1e-14);
}

#[test]
fn bad_waves_are_errors() {
    assert!(matches!(PointSource::new(0.0, [0.0; 2]), Err(Error::NotPositive(..))));
    assert!(matches!(HalfSpaceGreen::new(1.0, [f64::NAN, 1.0]), Err(Error::NotFinite(_))));
    let pole = Herglotz::new(1.0, Travel::Up, |t| (1.0 / (t - 0.1)).into());
    assert!(matches!(pole, Err(Error::BadDensity(_))));
    let green = HalfSpaceGreen::new(1.0, [0.0, 1.0]).unwrap();
    let level = green.transform(&Lattice::new(1.0, 1.0).unwrap(), 0.1, &[[0.5, 1.0]]);
    assert_eq!(level, Err(Error::LevelWithSource(1.0)));
}
