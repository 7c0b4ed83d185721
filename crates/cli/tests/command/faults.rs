//! Ordinary scenes at which a solver is easily wrong, slow or unwilling.

use crate::common::{AMBIGUOUS, Folder, number, specular};
use serde_json::Value;

/// A hard wall with these `points` under a plane wave, and then `more`.
fn solved(wavelength: &str, points: &str, angle: u32, more: &str) -> Value {
    let scene = format!(
        "period = 1\nwavelength = {wavelength}\n[surface]\npoints = {points}\nboundary = \"hard\"\n[[source]]\nkind = \"plane\"\nangle = {angle}\n{more}"
    );
    Folder::with(scene).solve("")
}

fn amplitudes(solved: &Value) -> Vec<[f64; 2]> {
    let far = solved["results"][0]["far_field"].as_array().unwrap();
    far.iter().map(|far| [0, 1].map(|i| number(&far["amplitude"][i]))).collect()
}

const FLAT: &str = "[[0, 0], [1, 0]]";

#[test]
fn rounding_is_not_amplified_beside_a_double_anomaly() {
    let groove = "[[0, 0], [0.25, 0], [0.25, -0.3], [0.75, -0.3], [0.75, 0], [1, 0]]";
    let solved = solved("0.5000000000001", groove, 30, "[output]\nprobes = [[0, 1]]");
    let [re, im] = [0, 1].map(|i| number(&solved["results"][0]["probes"][0]["total"][i]));
    assert!((re - 0.11866).hypot(im + 0.07698) < 1e-5);
}

#[test]
fn an_anomaly_alarms_only_where_the_answer_is_not_unique() {
    let groove = "[[0, 0], [0.25, 0], [0.25, -0.3], [0.5, -0.3], [0.5, 0], [1, 0]]";
    assert!((specular(&solved("0.5", groove, 0, "")) - 0.953_992).abs() < 1e-6);
    let run = Folder::with(AMBIGUOUS).run("solve scene.toml").expect(3);
    assert!(run.err.contains("not unique"));
}

#[test]
fn an_invisible_pit_has_no_far_field_and_says_how_that_was_judged() {
    let pit = "[[defect]]\npoints = [[0, 0], [0, -0.3], [0.3, -0.3], [0.3, 0]]\n[output]\nfar_field = [-60, 0]";
    let solved = solved("0.6", FLAT, 0, pit);
    assert!(amplitudes(&solved).as_flattened().iter().all(|part| part.abs() < 1e-8));
    assert!(solved["results"][0]["tiny"].to_string().contains("far_field"));
}

#[test]
fn the_far_field_at_the_horizon_is_its_limit() {
    let pit = "[[defect]]\npoints = [[0, 0], [0, -0.2], [0.3, -0.2], [0.3, 0]]\n[output]\nfar_field = [90, 89.99]";
    let [on, near] = amplitudes(&solved("0.7", FLAT, 0, pit))[..] else { unreachable!() };
    assert!(on[0].hypot(on[1]) > 0.01 && (on[0] - near[0]).hypot(on[1] - near[1]) < 1e-5);
}

#[test]
fn ridges_may_lean_across_the_period_and_fins_need_no_thickness() {
    let leaning = "[[0, 0], [0.5, 0], [1.5, 1], [2, 1], [1, 0]]";
    let fin = "[[0, 0], [0.5, 0], [0.5, 0.3], [0.5, 0], [1, 0]]";
    for points in [leaning, fin] {
        let solved = solved("0.8", points, 10, "");
        let orders = solved["results"][0]["orders"].as_array().unwrap();
        let shares: Vec<f64> = orders.iter().map(|order| number(&order["efficiency"])).collect();
        assert!(shares[0] > 1e-4 && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-6);
    }
}
