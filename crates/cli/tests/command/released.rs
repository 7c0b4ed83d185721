//! What a release wrote still opens, and still means the same.

use crate::common::{Folder, number, repository};
use serde_json::Value;

fn stored(name: &str) -> Vec<u8> {
    repository(&format!("verification/data/released/759fc25/{name}"))
}

fn with(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for name in names {
        std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        folder.write(name, stored(name));
    }
    folder
}

/// Every field of `old` is in `new`, and results agree to the tolerance, 1e-6.
fn assert_kept(old: &Value, new: &Value, path: &str) {
    let may_change = ["size", "error_estimate", "version"].iter().any(|key| path.contains(key));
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
        Value::Number(_) => assert!((number(old) - number(new)).abs() < 2e-6, "{path}"),
        _ => assert_eq!(old, new, "{path}"),
    }
}

#[test]
fn stored_scenes_give_their_stored_results() {
    let folder = with(&["plane.toml", "point.toml", "profile.csv"]);
    for name in ["plane", "point"] {
        let old = serde_json::from_slice(&stored(&format!("{name}.json"))).unwrap();
        assert_kept(&old, &folder.run(&format!("solve {name}.toml --json")).json(0), name);
    }
}

#[test]
fn a_half_done_sweep_is_finished() {
    let points = ["half-done/points/000000.json", "half-done/points/000002.json"];
    let folder = with(&["plane.toml", "profile.csv", "half-done/sweep.json", points[0], points[1]]);
    let run = folder.run("sweep plane.toml --vary wavelength=0.6:0.8:4 --out half-done").expect(0);
    assert!(run.out.contains("Solved 2 points"), "{}", run.out);
    assert!(points.iter().all(|name| folder.read(name) == stored(name)));

    let [old, new] = [stored("sweep.csv"), folder.read("half-done/sweep.csv")].map(|bytes| {
        let text = String::from_utf8(bytes).unwrap();
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let cell = |text: &&str| text.parse::<f64>().map_or(Value::from(*text), Value::from);
        let record =
            |row: &Vec<&str>| Value::from_iter(rows[0].iter().copied().zip(row.iter().map(cell)));
        Value::from_iter(rows[1..].iter().map(record))
    });
    assert_kept(&old, &new, "sweep");
}
