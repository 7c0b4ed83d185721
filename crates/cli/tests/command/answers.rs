//! The reference scenes and the examples.

use crate::common::{Folder, difference, number, repository};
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
    let lists = [("probes", "total"), ("far_field", "amplitude"), ("far_field_below", "amplitude")];
    for (list, field) in lists.into_iter().filter(|(list, _)| exact.get(list).is_some()) {
        assert!(difference(&found[list], &exact[list], field) <= bound, "{name}: {list}");
    }
    let is_near = |a: &Value, b: &Value| (number(a) - number(b)).abs() <= bound;
    for list in ["orders", "orders_below"].into_iter().filter(|list| exact.get(list).is_some()) {
        let [found, exact] = [found, exact].map(|result| result[list].as_array().unwrap());
        // An order that grazes carries nothing, and need not be listed.
        let efficiency = |orders: &[Value], order: &Value| {
            let own = orders.iter().find(|own| own["order"] == order["order"]);
            own.map_or(0.0.into(), |own| own["efficiency"].clone())
        };
        for order in found.iter().chain(exact) {
            assert!(is_near(&efficiency(found, order), &efficiency(exact, order)), "{name}");
        }
    }
    for (part, value) in exact["power"].as_object().into_iter().flatten() {
        assert!(is_near(&found["power"][part], value), "{name}: {part}");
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
fn the_reference_scenes_with_materials_hold() {
    for name in [
        "dielectric-lamellar",
        "film-slit",
        "glass-dent",
        "gold-pit",
        "metal-lamellar-e",
        "metal-lamellar-h",
        "particle-over-coating",
        "rods-missing",
        "slab-guided",
    ] {
        let scene = repository(&format!("verification/data/scenes/{name}.toml"));
        let scene = String::from_utf8(scene).unwrap();
        let tolerance = scene.lines().find_map(|line| line.strip_prefix("tolerance = "));
        reference(name, tolerance.unwrap().parse().unwrap());
    }
}

#[test]
fn every_example_runs_as_printed_and_as_written() {
    let folder = Folder::new();
    let list = folder.run("example").expect(0).out;
    assert_eq!(list.lines().count(), 17);
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        if ["scan", "plasmon"].contains(&name) {
            assert!(folder.run(&format!("example {name}")).err.contains("--out"));
            folder.run(&format!("example {name} --out .")).expect(0);
        }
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
            usize::from(["staircase", "slab", "coupler"].contains(&name))
        );
    }
    for file in ["measured.csv", "scan.csv", "silver.csv", "silicon-line.csv", "dent.csv"] {
        assert_eq!(folder.read(file), repository(&format!("examples/{file}")));
    }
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
    folder.run("example scan --out .").expect(0);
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
        found.len() == 4
            && shown.len() == 4
            && found.iter().zip(shown).all(|(a, b)| (a - b).abs() < 1e-6)
    );
}
