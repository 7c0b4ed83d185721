//! Exactness on the modes that a grid resolves.

use blochscat_fourier::{Error, Grid};
use num_complex::Complex64;
use proptest::prelude::*;
use std::f64::consts::TAU;

proptest! {
    #[test]
    fn resolvable_modes_are_exact(half in 1..20usize, pick in 0..40usize, target in 1..50usize, ends in any::<bool>()) {
        let l = (pick % (2 * half)) as f64 - half as f64 + 1.0;
        let wave = |t: f64| vec![Complex64::cis(TAU * l * t), Complex64::from(2.0)];
        let grid = if ends { Grid::end_points(2 * half) } else { Grid::midpoints(2 * half) }.unwrap();
        let samples: Vec<_> = grid.nodes().map(wave).collect();
        let target = Grid::midpoints(2 * target).unwrap();
        for (t, value) in target.nodes().zip(grid.interpolate(&samples, &target).unwrap()) {
            assert!(value.iter().zip(wave(t)).all(|(a, b)| (a - b).norm() < 1e-12));
        }
        let integral = grid.integrate(&samples).unwrap();
        assert!((integral[0] - f64::from(l == 0.0)).norm() < 1e-13);
        assert!((integral[1] - 2.0).norm() < 1e-13);
    }
}

#[test]
fn odd_counts_and_ragged_samples_are_errors() {
    assert_eq!(Grid::midpoints(5), Err(Error::OddCount(5)));
    assert_eq!(Grid::end_points(0), Err(Error::OddCount(0)));
    let ragged = [vec![Complex64::ONE], vec![]];
    assert_eq!(Grid::midpoints(2).unwrap().integrate(&ragged), Err(Error::BadSamples(2)));
}
