//! `blochscat resonances`.

use crate::common::{Folder, column, number, repository};
use serde_json::Value;

fn data(name: &str, kind: &str) -> Vec<u8> {
    repository(&format!("verification/data/scenes/{name}.{kind}"))
}

fn rods() -> String {
    String::from_utf8(data("rods-bound-state", "toml")).unwrap().replace("1e-08", "1e-5")
}

#[test]
fn the_reference_resonances_hold() {
    let loose = [("hexagon", 1e-4), ("crystal-cavity", 1e-4), ("drude-bars", 1e-6)];
    let tight =
        ["rods-bound-state", "rods-near-bound-state", "row-cavity"].map(|name| (name, 1e-8));
    for (name, tolerance) in loose.into_iter().chain(tight) {
        let flags = format!("resonances scene.toml --json --tolerance {tolerance}");
        let found = Folder::with(data(name, "toml")).run(&flags).json(0);
        let exact: Value = serde_json::from_slice(&data(name, "json")).unwrap();
        assert_eq!(found["resonances"].as_array().unwrap().len(), 1, "{name}");
        let [k, wanted] = [&found, &exact]
            .map(|all| [0, 1].map(|i| number(&all["resonances"][0]["wavenumber"][i])));
        let error = (k[0] - wanted[0]).hypot(k[1] - wanted[1]) / k[0];
        let estimate = number(&found["error_estimate"]);
        assert!(error <= estimate + 3.0 * number(&exact["reference_error"]), "{name}: {error:e}");
        assert!(estimate <= tolerance && found["complete"] == true);
        assert_eq!(found["resonances"][0]["q"].is_null(), name == "rods-bound-state");
    }
}

#[test]
fn a_search_writes_its_table_its_poles_and_its_modes() {
    let folder = Folder::with(
        rods()
            + "[output]\nderivatives = ['bloch']\nfield = { x = [-1, 1], y = [-1, 1], pixels = 40 }",
    );
    assert!(
        folder
            .run("resonances scene.toml --set bloch=0.4 --out out")
            .expect(0)
            .out
            .contains("Q 3.7776")
    );
    let table = folder.text("out/resonances.csv");
    assert!((column(&table, "wavenumber_re_by_bloch")[0] + 0.1138).abs() < 1e-4);
    for name in ["resonances.json", "poles.svg", "poles.png", "mode-1.npy", "mode-1-real.png"] {
        assert!(folder.path("out").join(name).is_file(), "{name}");
    }
    folder.run("check scene.toml").expect(0);
}

#[test]
fn branches_are_followed_through_a_crossing() {
    let folder = Folder::with(rods().replace("[2.6, 2.95]", "[3.7, 4.05]"));
    let found = folder.run("resonances scene.toml --vary bloch=1:1.8:5 --out out --json").json(0);
    // The even and the odd mode change places.
    assert_eq!([0, 4].map(|i| found["points"][i]["branches"].to_string()), ["[1,2]", "[2,1]"]);
    assert_eq!(column(&folder.text("out/resonances.csv"), "branch").len(), 10);
    assert!(folder.path("out/bands.png").is_file());
}

#[test]
fn what_makes_no_sense_is_refused_at_its_line() {
    let defect =
        "[[defect]]\ncircle = { centre = [0, 1], radius = 0.1 }\nmaterial = 2\n[resonances]";
    for (old, new, words) in [
        ("[2.6, 2.95]", "[2.6, 2.6]", "two different"),
        ("[2.6, 2.95]", "[0, 2.6]", "must be positive"),
        ("[2.6, 2.95]", "[1e-3, 9]", "at most 1000"),
        ("[2.6, 2.95]", "[9e3, 9.1e3]", "times the period"),
        ("q = 20", "q = 0", "at least 0.5"),
        ("q = 20", "wavelength = [1, 2]", "exclude each other"),
        (
            "[solver]",
            "[output]\nderivatives = ['wavelength']\n[solver]",
            "does not depend on the light",
        ),
    ] {
        let err = Folder::with(rods().replace(old, new)).run("resonances scene.toml").expect(2).err;
        assert!(err.contains(words) && err.contains("line "), "{err}");
    }
    let folder = Folder::with(rods().replace("[resonances]", defect));
    folder.run("resonances scene.toml --set bloch=1").says(2, "remove `bloch`");
    folder.run("resonances scene.toml --vary wavelength=1:2:3").says(2, "vary a parameter");
    folder.run("solve scene.toml").says(2, "needs `wavenumber` or `wavelength`");
    folder.run("solve scene.toml --set wavelength=2").says(2, "no source");
    folder.run("sweep scene.toml --vary bloch=0:1:3 --out out").says(2, "only resonances");
    Folder::with(crate::common::SCENE)
        .run("resonances scene.toml")
        .says(2, "add a table [resonances]");
}
