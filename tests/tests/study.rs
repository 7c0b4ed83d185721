//! Published values, and slices of the random study and of the scan in k.

use blochscat_verification::study::{
    Case, Comparison, Family, best, error, family, literature, random_scenes, scan,
};

#[test]
fn every_published_value_is_met_but_two_that_independent_codes_dispute() {
    let (met, unmet): (Vec<_>, Vec<_>) =
        literature().unwrap().into_iter().partition(Comparison::holds);
    let cases: Vec<&str> = unmet.iter().map(|row| &row.case[..]).collect();
    assert_eq!(cases, ["Dielectric lamellar, H: T, order 1", "Slit and groove"]);
    unmet.iter().for_each(|row| assert!(row.sides_with_dispute(), "{row:?}"));
    assert_eq!(met.len(), 18);
}

#[test]
fn random_scenes_are_solved_honestly() {
    assert_eq!(random_scenes(0..5, &|_, _, _| {}).unwrap().misses, Vec::<String>::new());
}

#[test]
fn random_scenes_with_materials_and_at_anomalies_are_solved_honestly() {
    for (kind, seeds) in [(Family::Materials, 85..87), (Family::Anomalies, 0..12)] {
        assert_eq!(family(kind, seeds, &|_, _, _| {}).unwrap().misses, Vec::<String>::new());
    }
}

#[test]
fn spectra_and_searches_for_resonances_are_honest() {
    for (kind, seeds) in [(Family::Spectra, 18..20), (Family::Poles, 0..2)] {
        assert_eq!(family(kind, seeds, &|_, _, _| {}).unwrap().misses, Vec::<String>::new());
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

#[test]
fn a_faint_probe_is_not_trusted_where_two_levels_agree_by_chance() {
    // The probe is 162 periods away, and has a thousandth of the field near the source.
    let case = Case::new(357);
    let [found, other] = [case.scene.clone(), case.scene.top(case.other_top).tolerance(1e-13)]
        .map(|scene| best(&scene).unwrap().0);
    assert!(error(&found, &other) < found.error_estimate + other.error_estimate);
}

#[test]
fn folded_scans_have_no_spikes_no_wrong_periods_and_honest_doubts() {
    use blochscat_verification::scans::Scan;
    for seed in 0..60 {
        let finding = Scan::new(seed).finding().unwrap();
        assert!(finding.is_sound(), "{seed}: {finding:?}");
    }
    for seed in [2, 3, 9] {
        let [error, doubt] = Scan::new(seed).error_and_doubt().unwrap();
        assert!(error <= doubt, "{seed}: {error:e} for {doubt:e}");
    }
}
