//! Published values, and slices of the random study and of the scan in k.

use blochscat_verification::study::{Family, family, literature, random_scenes, scan};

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
