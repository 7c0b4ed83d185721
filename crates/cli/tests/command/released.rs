//! What a release wrote still opens, and still means the same.

use crate::common::{Folder, number};
use serde_json::Value;
use std::path::Path;

/// A copy of all that the release `commit` stored.
fn stored(commit: &str) -> Folder {
    fn copy(from: &Path, to: &Path) {
        std::fs::create_dir_all(to).unwrap();
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            let target = to.join(entry.file_name());
            match entry.path().is_dir() {
                true => copy(&entry.path(), &target),
                false => drop(std::fs::copy(entry.path(), target).unwrap()),
            }
        }
    }
    let folder = Folder::new();
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../verification/data/released");
    copy(&releases.join(commit), &folder.path(""));
    folder
}

fn json(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.read(name)).unwrap()
}

/// A record for each row of a table.
fn table(folder: &Folder, name: &str) -> Value {
    let text = folder.text(name);
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let cell = |text: &&str| text.parse::<f64>().map_or(Value::from(*text), Value::from);
    let record =
        |row: &Vec<&str>| Value::from_iter(rows[0].iter().copied().zip(row.iter().map(cell)));
    Value::from_iter(rows[1..].iter().map(record))
}

/// Every field of `old` is in `new`, and results agree to the tolerance, 1e-6.
fn assert_kept(old: &Value, new: &Value, path: &str) {
    let may_change =
        ["size", "error_estimate", "version", "steps"].iter().any(|key| path.contains(key));
    match old {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, old)| assert_kept(old, &new[key], &format!("{path}.{key}"))),
        Value::Array(items) => {
            assert_eq!(Some(items.len()), new.as_array().map(Vec::len), "{path}");
            items.iter().enumerate().for_each(|(i, old)| assert_kept(old, &new[i], path));
        }
        _ if may_change => {
            assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}")
        }
        Value::Number(_) => {
            // χ² divides the results' errors by the data's noise, 1e-3.
            let bound = if path.ends_with("chi2") { 1e-2 } else { 2e-6 };
            assert!((number(old) - number(new)).abs() < bound, "{path}: {old} is now {new}")
        }
        _ => assert_eq!(old, new, "{path}"),
    }
}

#[test]
fn stored_scenes_give_their_stored_results() {
    for (commit, names) in [("759fc25", ["plane", "point"]), ("1ed4872", ["line", "guide"])] {
        let folder = stored(commit);
        for name in names {
            let new = folder.run(&format!("solve {name}.toml --json")).json(0);
            assert_kept(&json(&folder, &format!("{name}.json")), &new, name);
        }
    }
}

#[test]
fn half_done_sweeps_of_both_formats_are_finished() {
    let map = "line.toml --vary width=0.15:0.25:2 --vary wavelength=0.6:0.8:3";
    for (commit, sweep, left) in
        [("759fc25", "plane.toml --vary wavelength=0.6:0.8:4", 2), ("1ed4872", map, 3)]
    {
        let folder = stored(commit);
        let done = || [0, 2].map(|index| folder.read(&format!("half-done/points/{index:06}.json")));
        let before = done();
        let run = folder.run(&format!("sweep {sweep} --out half-done")).expect(0);
        assert!(run.out.contains(&format!("Solved {left} points")), "{}", run.out);
        assert_eq!(done(), before);
        assert_kept(&table(&folder, "sweep.csv"), &table(&folder, "half-done/sweep.csv"), "sweep");
    }
}

#[test]
fn a_half_done_sweep_of_a_folded_scan_is_finished() {
    let sweep = "sweep scan.toml --vary wavelength=0.6:0.8:2 --tolerance 1e-3 --out scanned";
    let run = stored("1ed4872").run(sweep).expect(0);
    assert!(run.out.contains("Solved 1 point"), "{}", run.out);
}

#[test]
fn stored_data_give_their_stored_fit_and_its_scene_opens() {
    let folder = stored("1ed4872");
    let fit = "fit ridge.toml --data ridge.csv --free depth,second --bound second=0:0.1 --out new";
    folder.run(fit).expect(0);
    assert_kept(&json(&folder, "fit/fit.json"), &json(&folder, "new/fit.json"), "fit");
    let [old, new] = ["fit", "new"].map(|name| table(&folder, &format!("{name}/residuals.csv")));
    assert_kept(&old, &new, "residuals");
    let [old, new] =
        ["fit", "new"].map(|name| folder.run(&format!("solve {name}/fitted.toml --json")).json(0));
    assert_kept(&old, &new, "fitted");
}
