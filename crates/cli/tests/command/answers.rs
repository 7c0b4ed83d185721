//! The reference scenes and the examples.

use crate::common::{Folder, at_probes, difference, number, repository, specular};
use serde_json::Value;

fn reference(name: &str, tolerance: f64) {
    let data = |kind: &str| repository(&format!("verification/data/scenes/{name}.{kind}"));
    let found = Folder::with(data("toml")).solve("");
    let answer: Value = serde_json::from_slice(&data("json")).unwrap();
    let bound = tolerance.min(3.0 * found["error_estimate"].as_f64().unwrap())
        + 3.0 * answer["reference_error"].as_f64().unwrap();
    let (found, exact) = (&found["results"][0], &answer["results"][0]);
    let lists = ["probes", "far_field", "far_field_below"].into_iter();
    for (list, field) in lists
        .flat_map(|list| ["total", "amplitude", "electric", "magnetic"].map(|field| (list, field)))
    {
        if exact[list][0].get(field).is_some() {
            assert!(difference(&found[list], &exact[list], field) <= bound, "{name}: {list}");
        }
    }
    let is_near = |a: &Value, b: &Value| (number(a) - number(b)).abs() <= bound;
    for list in ["orders", "orders_below"].into_iter().filter(|list| exact.get(list).is_some()) {
        let [found, exact] = [found, exact].map(|result| result[list].as_array().unwrap());
        // An order that grazes carries nothing, and need not be listed.
        let efficiency = |orders: &[Value], order: &Value| {
            let same = orders.iter().find(|listed| listed["order"] == order["order"]);
            same.map_or(0.0.into(), |same| same["efficiency"].clone())
        };
        for order in found.iter().chain(exact) {
            assert!(is_near(&efficiency(found, order), &efficiency(exact, order)), "{name}");
        }
        for (own, other) in found.iter().zip(exact).filter(|pair| pair.1.get("s").is_some()) {
            let parts =
                ["s", "p"].map(|part| [0, 1].map(|i| is_near(&own[part][i], &other[part][i])));
            assert!(
                parts == [[true; 2]; 2] && is_near(&own["efficiency_s"], &other["efficiency_s"]),
                "{name}"
            );
        }
    }
    for (part, value) in exact["power"].as_object().into_iter().flatten() {
        assert!(is_near(&found["power"][part], value), "{name}: {part}");
    }
}

fn at_its_tolerance(name: &str) {
    let scene =
        String::from_utf8(repository(&format!("verification/data/scenes/{name}.toml"))).unwrap();
    let tolerance = scene.lines().find_map(|line| line.strip_prefix("tolerance = "));
    reference(name, tolerance.unwrap().parse().unwrap());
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
    let lamellar = ["dielectric-lamellar", "metal-lamellar-e", "metal-lamellar-h"];
    let flawed = ["film-slit", "glass-dent", "gold-pit", "particle-over-coating", "rods-missing"];
    lamellar
        .into_iter()
        .chain(flawed)
        .chain(["slab-guided", "grating-on-a-slide"])
        .for_each(at_its_tolerance);
}

#[test]
fn the_reference_scenes_with_both_polarisations_hold() {
    ["conical-lamellar", "conical-metal", "conical-from-glass", "conical-dent"]
        .into_iter()
        .for_each(at_its_tolerance);
    ["hologram", "tilted-crystal", "polarisation-grating"].into_iter().for_each(at_its_tolerance);
}

#[test]
fn every_example_runs_as_printed_and_as_written() {
    let folder = Folder::new();
    let list = folder.run("example").expect(0).out;
    assert_eq!(list.lines().count(), 21);
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        if ["scan", "plasmon"].contains(&name) {
            folder.run(&format!("example {name}")).says(0, "--out");
            folder.run(&format!("example {name} --out .")).expect(0);
        }
        folder.scene(folder.run(&format!("example {name}")).expect(0).out);
        folder.run(&format!("example {name} --out .")).expect(0);
        let file = format!("{name}.toml");
        assert_eq!(folder.read(&file), repository(&format!("examples/{file}")));
        if name == "cavity" {
            folder.run("resonances scene.toml --tolerance 1e-3").expect(0);
            continue;
        }
        let printed = folder.solve("");
        let loose = folder.run(&format!("solve {file} --json --tolerance 1e-3")).json(0);
        match printed["results"][0].get("psi") {
            Some(_) => assert!((specular(&loose) - specular(&printed)).abs() < 1e-3, "{name}"),
            None => assert!(at_probes(&loose, &printed) < 1e-3, "{name}"),
        }
        let guides = ["staircase", "slab"].contains(&name);
        assert_eq!(printed["guided_modes"].as_array().unwrap().len(), usize::from(guides));
    }
    for file in [
        "measured.csv",
        "scan.csv",
        "silver.csv",
        "silicon-line.csv",
        "dent.csv",
        "ellipsometry.csv",
    ] {
        assert_eq!(folder.read(file), repository(&format!("examples/{file}")));
    }
    folder.run("example lamelar").says(2, "did you mean `lamellar`");
}

#[test]
fn the_number_of_threads_changes_no_digit() {
    let folder = Folder::with(repository("examples/metal.toml"));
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
        let orders = text.lines().filter(|line| line.contains(" at "));
        orders.filter_map(|line| line.rsplit(' ').next()?.parse().ok()).collect()
    };
    let (found, shown) = (efficiencies(&printed), efficiencies(&block("text")));
    assert!(found.len() == 4);
    assert!(shown.len() == 4);
    assert!(found.iter().zip(shown).all(|(a, b)| (a - b).abs() < 1e-6));
}

#[test]
fn what_is_transmitted_follows_fresnel_and_can_be_swept_differentiated_and_fitted() {
    let scene = "wavelength = 1\npolarisation = 'E'\nparameters = { n = 1.5, k = 0 }\n\
                 surface = { height = 0, material = ['n', 'k'] }\noutput.derivatives = ['n']\n\
                 [[source]]\nkind = 'plane'\nangle = 0\n";
    let folder = Folder::new();
    folder.write("above.toml", scene).write("below.toml", format!("{scene}from = 'below'"));
    // T = 4n/((1 + n)² + k²).
    for (arguments, k) in [("above.toml", 0.0), ("below.toml", 0.0), ("above.toml --set k=2", 2.0)]
    {
        let result = &folder.run(&format!("solve {arguments} --json")).json(0)["results"][0];
        let sum: f64 = 6.25 + k * k;
        assert!((number(&result["transmitted"]) - 6.0 / sum).abs() < 1e-6);
        let rate = number(&result["derivatives"]["n"]["transmitted"]);
        assert!((rate - (4.0 / sum - 30.0 / (sum * sum))).abs() < 1e-5);
    }
    folder.run("sweep above.toml --set n=2 --set k=1 --vary angle=0:40:3 --out data").expect(0);
    let table = folder.text("data/sweep.csv");
    assert!(table.lines().next().unwrap().ends_with(",transmitted,transmitted_by_n"), "{table}");
    folder.write("t.csv", "transmitted\n0.8\n0.8");
    let fit =
        folder.run("fit above.toml --data t.csv --free k --set n=2 --set k=0.7 --json").json(0);
    assert!((number(&fit["parameters"]["k"]["value"]) - 1.0).abs() < 1e-4);
}
