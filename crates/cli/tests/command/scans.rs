//! Raw scans: several periods, with tilt, offset and noise.

use crate::common::{Folder, number};
use std::f64::consts::TAU;

const FORMULA: &str = "height = \"0.08*cos(2*pi*x) + 0.025*sin(4*pi*x)\"";
const FILE: &str = "file = \"scan.csv\"\nfold = true";

fn scene(surface: &str) -> String {
    format!(
        "period = 1\nwavelength = 0.6\n[surface]\n{surface}\n[[source]]\nkind = \"plane\"\nangle = 10\n"
    )
}

/// 200 rows in each `period`, with noise of 1% of the depth in root mean square.
fn scan(periods: f64, period: f64, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let row = |i: u32| {
        let (x, t) = (f64::from(i) * period / 200.0, 1.0 + TAU * f64::from(i) / 200.0);
        let noise = 0.0018 * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0);
        format!("{x},{}\n", 0.08 * t.cos() + 0.025 * (2.0 * t).sin() + 3.0 + 0.02 * x + noise)
    };
    (0..(200.0 * periods) as u32).map(row).collect()
}

fn efficiencies(folder: &Folder, surface: &str) -> Vec<f64> {
    let solved = folder.scene(scene(surface)).solve("");
    let orders = solved["results"][0]["orders"].as_array().unwrap();
    orders.iter().map(|order| number(&order["efficiency"])).collect()
}

#[test]
fn a_folded_scan_has_the_true_shape_s_efficiencies() {
    let folder = Folder::new();
    let exact = efficiencies(&folder, FORMULA);
    for (periods, period) in [(1.5, 1.03), (2.3, 0.97), (7.7, 1.03), (50.0, 0.97)] {
        let found = efficiencies(folder.write("scan.csv", scan(periods, period, 1)), FILE);
        let errors: Vec<f64> = found.iter().zip(&exact).map(|(a, b)| (a - b).abs()).collect();
        assert!(errors.len() == 3 && errors.iter().all(|&e| e < 2e-3), "{periods}: {errors:?}");
    }
}

#[test]
fn a_scan_is_folded_only_on_request_and_only_at_its_period() {
    let folder = Folder::new();
    folder.write("scan.csv", scan(6.0, 1.0, 1)).scene(scene("file = \"scan.csv\""));
    folder.run("solve scene.toml").says(2, "fold = true");
    folder.write("scan.csv", scan(6.0, 1.3, 1)).scene(scene(FILE));
    folder.run("solve scene.toml").says(2, "period");
    assert!(folder.run("profile scan.csv --out out").expect(0).out.contains("periods of 1.3"));
    assert!(folder.read("out/profile.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_scan_whose_walls_fall_between_its_rows_gets_a_warning() {
    let folder = Folder::new();
    for (rows, is_coarse) in [(16.0, true), (160.3, false)] {
        let row = |i: u32| {
            let x = (f64::from(i) + 0.5) / rows;
            format!("{x},{}\n", 0.3 * f64::from(x.fract() < 0.41))
        };
        folder.write("scan.csv", (0..(12.0 * rows) as u32).map(row).collect::<String>());
        folder.scene(scene("file = \"scan.csv\"\nfold = true"));
        let err = folder.run("check scene.toml").expect(0).err;
        assert_eq!(err.contains("warning: scan.csv fixes the shape only"), is_coarse, "{err}");
    }
}
