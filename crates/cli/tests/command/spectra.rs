//! Sweeps with reduced models, `--direct` and `--refine`.

use crate::common::{Folder, SCENE, column};

/// A film whose modes a grating far above it turns into lines with a Q near 1e7.
const BURIED: &str = "period = 1\nwavelength = 1.7\npolarisation = \"E\"\nsurface = { height = 0, material = 1.45 }\n\
    [[layer]]\nthickness = 0.45\nmaterial = 2.1\n[[layer]]\nheight = \"1.3 + 0.1*cos(2*pi*x)\"\nmaterial = 1.2\n\
    [[source]]\nkind = \"plane\"\nangle = 0\n[solver]\ntolerance = 1e-5\n";

/// The files of those of the first 30 points that came from a model.
fn reduced_points(folder: &Folder) -> Vec<String> {
    let names = (0..30).map(|index| format!("out/points/{index:06}.json"));
    names.filter(|name| folder.text(name).contains("\"reduced\":true")).collect()
}

#[test]
fn direct_solves_replace_the_model_s_points_and_agree_with_them() {
    let (folder, sweep) =
        (Folder::with(SCENE), "sweep scene.toml --vary wavenumber=5:7:30 --out out");
    folder.run(sweep).expect(0);
    let reduced = column(&folder.text("out/sweep.csv"), "efficiency_0");
    assert_eq!(reduced_points(&folder).len(), 30);
    assert!(folder.run(&format!("{sweep} --direct")).expect(0).out.contains("Solved 30 points"));
    assert!(reduced_points(&folder).is_empty());
    let direct = column(&folder.text("out/sweep.csv"), "efficiency_0");
    assert!(reduced.iter().zip(&direct).all(|(a, b)| (a - b).abs() < 1e-6));
}

#[test]
fn an_interpolated_sweep_resumes_with_the_same_digits() {
    let folder = Folder::with(
        SCENE.replace("kind = \"plane\"\nangle = 10", "kind = \"point\"\nat = [0.2, 0.3]"),
    );
    let sweep = "sweep scene.toml --vary wavenumber=4:4.3:40 --tolerance 1e-4 --out out";
    folder.run(sweep).expect(0);
    let whole = folder.text("out/sweep.csv");
    for name in ["out/points/000000.json", &reduced_points(&folder)[5]] {
        std::fs::remove_file(folder.path(name)).unwrap();
    }
    assert!(folder.run(sweep).expect(0).out.contains("Solved 2 points"));
    assert_eq!(folder.text("out/sweep.csv"), whole);
}

#[test]
fn refining_draws_a_line_that_no_point_shows() {
    let (folder, sweep) =
        (Folder::with(BURIED), "sweep scene.toml --vary wavelength=1.9:1.7:9 --out out");
    let highest =
        || column(&folder.text("out/sweep.csv"), "efficiency_0").into_iter().fold(0.0, f64::max);
    folder.run(sweep).expect(0);
    assert!(highest() < 0.3);
    folder.run(&format!("{sweep} --refine")).expect(0);
    let table = folder.text("out/sweep.csv");
    // Without loss, such a line reflects everything.
    assert!(highest() > 0.99 && column(&table, "wavelength").is_sorted_by(|a, b| a > b));
    assert!(folder.run(&format!("{sweep} --refine")).expect(0).out.contains("Solved 0 points"));
    assert_eq!(folder.text("out/sweep.csv"), table);
    folder.run(&format!("{sweep} --refine --vary angle=0:1:2")).says(2, "can be refined");
}
