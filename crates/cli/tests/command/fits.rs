//! `blochscat fit`.

use crate::common::{Folder, number, specular};
use serde_json::Value;

const GRATING: &str = "period = 1\nwavenumber = 7\n[parameters]\ndepth = 0.1\nextra = 0\nshift = 0.1\n\
    [surface]\nheight = '(depth + extra)*cos(2*pi*(x - shift))'\n[[source]]\nkind = 'plane'\nangle = 10\n[solver]\ntolerance = 1e-5\n";
const HEAD: &str = "angle,efficiency_0,efficiency_0_sigma";

fn value(found: &Value, name: &str) -> f64 {
    number(&found["parameters"][name]["value"])
}

/// The grating, and in `data.csv` its exact efficiencies at the depth 0.12.
fn measured() -> (Folder, String) {
    let folder = Folder::new();
    let row = |angle: i32| {
        let found = folder.solve(&format!("--set depth=0.12 --set angle={angle}"));
        format!("\n{angle},{},0.001", specular(&found))
    };
    folder.scene(GRATING);
    let data = HEAD.to_owned() + &[10, 20, 30].map(row).concat();
    folder.write("data.csv", &data);
    (folder, data)
}

#[test]
fn the_examples_find_the_values_that_their_data_came_from() {
    for (name, truth) in [
        ("silicon-line", [("width", 0.12), ("height", 0.12), ("wall", 80.0)]),
        ("dent", [("depth", 0.5), ("width", 2.0), ("position", 1.0)]),
    ] {
        let (folder, free) = (Folder::new(), truth.map(|(name, _)| name).join(","));
        folder.run(&format!("example {name} --out .")).expect(0);
        let fit = |scene: &str| {
            folder
                .run(&format!("fit {scene} --data {name}.csv --free {free} --json --out out"))
                .json(0)
        };
        let found = fit(&format!("{name}.toml"));
        for (parameter, truth) in truth {
            let sigma = number(&found["parameters"][parameter]["uncertainty"]);
            assert!((value(&found, parameter) - truth).abs() < 3.0 * sigma && sigma < 0.01 * truth);
        }
        assert_eq!(found["warnings"], Value::Array(Vec::new()));
        let again = fit("out/fitted.toml");
        assert!(number(&again["steps"]) <= 1.0 && again["chi2"] == found["chi2"]);
    }
}

#[test]
fn a_sweep_s_table_is_a_data_file() {
    let folder = Folder::new();
    folder.scene(GRATING);
    folder.run("sweep scene.toml --set depth=0.12 --vary wavenumber=4:7:4 --out a").expect(0);
    let found = folder.run("fit scene.toml --data a/sweep.csv --free depth --json").json(0);
    assert!((value(&found, "depth") - 0.12).abs() < 1e-5);
}

#[test]
fn it_says_what_the_data_cannot_tell() {
    let (folder, data) = measured();
    let run = folder.run("fit scene.toml --data data.csv --free depth,extra,shift --json");
    assert!(run.err.contains("cannot tell `depth` and `extra` apart"));
    assert!(run.err.contains("do not depend on `shift`"));
    let found = run.json(0);
    assert!(found["parameters"]["depth"]["uncertainty"].is_null());
    assert!((value(&found, "depth") + value(&found, "extra") - 0.12).abs() < 1e-5);
    assert!(value(&found, "shift") == 0.1);

    let run = folder.run("fit scene.toml --data data.csv --free depth --bound depth=:0.11 --json");
    assert!(run.err.contains("on its bound") && run.err.contains("times the stated noise"));
    assert_eq!(value(&run.json(0), "depth"), 0.11);

    // Past the depth 0.105 the wall would bury this probe, so no step gets to the minimum.
    folder.scene(format!("{GRATING}[output]\nprobes = [[0.1, 0.105]]")).write("data.csv", data);
    let found = folder.run("fit scene.toml --data data.csv --free depth --json").json(3);
    assert!(found["converged"] == false && (value(&found, "depth") - 0.105).abs() < 1e-4);
    assert!(found["message"].as_str().unwrap().contains("inside the wall"));
}

#[test]
fn data_as_people_save_them_give_the_same_fit_or_a_message() {
    let (folder, data) = measured();
    let fit = |text: String| {
        folder.write("data.csv", text).run("fit scene.toml --data data.csv --free depth --json")
    };
    let expected = fit(data.clone()).expect(0).out;
    for text in [
        data.replace("sigma", "sigma,Remarks").replace(",0.001", ",0.001,as planned"),
        data.replace(',', ";").replace('.', ",").replace('\n', "\r\n"),
        format!("Run 7\n# {}\n40\t\t\n", data.replace(',', "\t").replace("angle", "Angle (deg)")),
    ] {
        assert_eq!(fit(text).expect(0).out, expected);
    }
    for (text, words) in [
        (data.replace("angle", "incidence"), "`incidence` is neither"),
        (format!("{data}\n40,0.5x,0.001"), "line 5"),
        (format!("{data}\n40,0.5"), "2 values for 3 columns"),
        (format!("{data}\n40,0.5,"), "has no `efficiency_0_sigma`"),
        (format!("{data}\n40,0.5,0"), "must be positive"),
        (data.replace("efficiency_0", "flux_1"), "does not give"),
        (HEAD.to_owned(), "no measured values"),
    ] {
        fit(text).says(2, words);
    }
}

#[test]
fn data_that_may_mean_something_else_are_read_right_or_refused() {
    let (folder, data) = measured();
    let fit = |text: String| {
        folder.write("data.csv", text).run("fit scene.toml --data data.csv --free depth --json")
    };
    let rows = |head: &str, row: &dyn Fn(usize, f64, f64) -> String| {
        let rows = data.lines().skip(1).enumerate().map(|(index, line)| {
            let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            format!("\n{}", row(index, cells[0], cells[1]))
        });
        head.to_owned() + &rows.collect::<String>()
    };
    let in_per_cent = |_, angle: f64, share: f64| format!("{angle},{},0.1", 100.0 * share);
    let spread = |found: &Value| number(&found["parameters"]["depth"]["uncertainty"]);
    let expected = fit(data.clone()).json(0);
    for text in [
        rows(&format!(",{HEAD}"), &|index, angle, share| format!("{index},{angle},{share},0.001")),
        rows("angle,efficiency_0 (%),efficiency_0_sigma", &in_per_cent),
        rows("angle,efficiency_0 %,efficiency_0_sigma [%]", &in_per_cent),
    ] {
        let found = fit(text).json(0);
        assert!((value(&found, "depth") - 0.12).abs() < 1e-5);
        assert!(found["warnings"] == expected["warnings"]);
        assert!((spread(&found) / spread(&expected) - 1.0).abs() < 1e-3);
    }
    for (text, words) in [
        (data.replace("angle", ""), "has no name"),
        (rows(",efficiency_0", &|index, _, share| format!("{index},{share}")), "has no name"),
        (rows(HEAD, &in_per_cent), "`efficiency_0 (%)`"),
        (
            rows("wavelength,efficiency_0", &|i, _, share| format!("{},{share}", 800 + i)),
            "`wavelength (nm)`",
        ),
    ] {
        fit(text).says(2, words);
    }
}
