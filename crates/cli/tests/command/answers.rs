//! The reference scenes and the examples.

use crate::common::{Folder, difference, repository};
use serde_json::Value;

fn reference(name: &str, tolerance: f64) {
    let folder = Folder::new();
    let found = folder
        .write("scene.toml", repository(&format!("verification/data/scenes/{name}.toml")))
        .run("solve scene.toml --json")
        .json(0);
    let answer: Value =
        serde_json::from_slice(&repository(&format!("verification/data/scenes/{name}.json")))
            .unwrap();
    let bound = tolerance.min(3.0 * found["error_estimate"].as_f64().unwrap())
        + 3.0 * answer["reference_error"].as_f64().unwrap();
    let (found, exact) = (&found["results"][0], &answer["results"][0]);
    for (list, field) in [("probes", "total"), ("far_field", "amplitude")]
        .into_iter()
        .filter(|(list, _)| exact.get(list).is_some())
    {
        assert!(difference(&found[list], &exact[list], field) <= bound, "{list}");
    }
    let orders = |result: &Value| result["orders"].as_array().cloned().unwrap_or_default();
    assert_eq!(orders(found).len(), orders(exact).len());
    for (a, b) in orders(found).iter().zip(orders(exact)) {
        assert!(
            a["order"] == b["order"]
                && (a["efficiency"].as_f64().unwrap() - b["efficiency"].as_f64().unwrap()).abs()
                    <= bound
        );
    }
}

#[test]
fn the_soft_reference_scenes_hold() {
    ["paper-point", "paper-plane", "paper-beam", "sine-soft"]
        .into_iter()
        .for_each(|name| reference(name, 1e-8));
}

#[test]
fn the_hard_and_impedance_reference_scenes_hold() {
    ["sine-hard", "ridge-hard-guided", "dent-impedance"]
        .into_iter()
        .for_each(|name| reference(name, 1e-8));
    reference("staircase-hard", 1e-6);
}

#[test]
fn every_example_runs_as_printed_and_as_written() {
    let folder = Folder::new();
    let list = folder.run("example").expect(0).out;
    assert_eq!(list.lines().count(), 6);
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        let printed = folder
            .write("printed.toml", folder.run(&format!("example {name}")).expect(0).out)
            .run("solve printed.toml --json")
            .json(0);
        folder.run(&format!("example {name} --out .")).expect(0);
        assert_eq!(
            folder.read(&format!("{name}.toml")),
            repository(&format!("examples/{name}.toml"))
        );
        let loose = folder.run(&format!("solve {name}.toml --json --tolerance 1e-3")).json(0);
        assert!(
            difference(&loose["results"][0]["probes"], &printed["results"][0]["probes"], "total")
                < 1e-3,
            "{name}"
        );
        assert_eq!(
            printed["guided_modes"].as_array().unwrap().len(),
            usize::from(name == "staircase")
        );
    }
    assert_eq!(folder.read("measured.csv"), repository("examples/measured.csv"));
    assert!(folder.run("example lamelar").expect(2).err.contains("did you mean `lamellar`"));
}

#[test]
fn the_number_of_threads_changes_no_digit() {
    let folder = Folder::new();
    folder.write("scene.toml", repository("examples/metal.toml"));
    let [one, three] = [1, 3].map(|threads| {
        folder.run(&format!("solve scene.toml --json --threads {threads}")).expect(0).out
    });
    assert_eq!(one, three);
}

#[test]
fn the_tutorial_s_scene_gives_the_tutorial_s_output() {
    let page = String::from_utf8(repository("docs/tutorial.md")).unwrap().replace("\r\n", "\n");
    let block = |kind: &str| {
        page.split(&format!("```{kind}\n")).nth(1).unwrap().split("```").next().unwrap().to_owned()
    };
    let folder = Folder::new();
    folder.run("example measured --out .").expect(0);
    let printed =
        folder.write("scratch.toml", block("toml")).run("solve scratch.toml").expect(0).out;
    let efficiencies = |text: &str| -> Vec<f64> {
        text.lines()
            .filter(|line| line.contains(" at "))
            .filter_map(|line| line.rsplit(' ').next()?.parse().ok())
            .collect()
    };
    let (found, shown) = (efficiencies(&printed), efficiencies(&block("text")));
    assert!(
        found.len() == 3
            && shown.len() == 3
            && found.iter().zip(shown).all(|(a, b)| (a - b).abs() < 1e-6)
    );
}
