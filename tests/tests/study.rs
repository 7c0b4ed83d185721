//! Published values, and slices of the random study and of the scan in k.

use blochscat_verification::study::{Case, Family, best, family, literature, random_scenes, scan};

#[test]
fn every_published_value_is_met() {
    let rows = literature().unwrap();
    assert_eq!(rows.len(), 20);
    rows.iter().for_each(|row| assert!(row.holds(), "{row:?}"));
}

#[test]
fn random_scenes_are_solved_honestly() {
    assert_eq!(random_scenes(0..5, &|_, _, _| {}).unwrap().misses, Vec::<String>::new());
}

#[test]
fn random_scenes_with_materials_and_at_anomalies_are_solved_honestly() {
    for (own, seeds) in [(Family::Materials, 85..87), (Family::Anomalies, 0..12)] {
        assert_eq!(family(own, seeds, &|_, _, _| {}).unwrap().misses, Vec::<String>::new());
    }
}

#[test]
fn power_balances_across_three_zones() {
    for point in scan(9, &|_, _, _| {}).unwrap() {
        assert!(point.converged && point.imbalance() < 1e-8, "{point:?}");
    }
}

#[test]
fn probes_at_the_level_of_rounding_are_not_trusted() {
    // A point source deep in a soft groove, whose field at the probes is 1e-8.
    let (solution, reason) = best(&Case::new(700_704).scene.tolerance(1e-10)).unwrap();
    assert!(solution.error_estimate > 1e-9 && reason.unwrap().contains("rounding"));
}
