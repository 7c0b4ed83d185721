//! Catalogue glass, formulas of the light, groups of layers, far faces and leaky modes, as scene
//! files have them.

use crate::common::{Folder, number, specular};

/// A flat `material` under a plane wave at 0.5 µm, with `more` in between.
fn flat(material: &str, more: &str) -> String {
    format!(
        "unit = \"um\"\nwavelength = 0.5\npolarisation = \"H\"\n[surface]\nheight = 0\nmaterial = {material}\n{more}\n[[source]]\nkind = \"plane\"\nangle = 0\n"
    )
}

#[test]
fn a_table_with_a_faint_loss_lets_light_through_unless_it_is_kept() {
    let folder = Folder::new();
    folder.write("glass.csv", "wavelength (um),n,k\n0.4,1.5,2e-8\n0.6,1.5,1e-8\n");
    let (glass, below) = ("{ file = \"glass.csv\" }", "from = \"below\"");
    let run = folder.scene(flat(glass, "")).run("solve scene.toml").expect(0);
    assert!((run.out + &run.err).contains("lossless = false"));
    for scene in
        [flat(glass, ""), flat(glass, "") + below, format!("cover = {glass}\n{}", flat("1", ""))]
    {
        assert!(
            (number(&folder.scene(scene).solve("")["results"][0]["transmitted"]) - 0.96).abs()
                < 1e-6
        );
    }
    let kept = flat("{ file = \"glass.csv\", lossless = false }", "");
    assert!((number(&folder.scene(&kept).solve("")["results"][0]["absorbed"]) - 0.96).abs() < 1e-6);
    folder.scene(kept + below).run("solve scene.toml").says(2, "lossless = true");
    let layer = "[[layer]]\nthickness = 1\nmaterial = { file = \"glass.csv\", lossless = true }";
    assert_eq!(number(&folder.scene(flat("1.5", layer)).solve("")["results"][0]["absorbed"]), 0.0);
}

#[test]
fn a_formula_follows_the_light() {
    for (formula, value) in [
        ("\"1.45 + 0.0125/wavelength^2\"", "1.5"),
        ("\"0.2 + i*wavenumber/pi\"", "[0.2, 4]"),
        (
            "{ permittivity = \"1 - 81/(energy*(energy + 0.07i))\" }",
            "{ permittivity = \"1 - 81/(2.479683969*(2.479683969 + 0.07i))\" }",
        ),
    ] {
        let [found, exact] =
            [formula, value].map(|material| specular(&Folder::with(flat(material, "")).solve("")));
        assert!((found - exact).abs() < 1e-8);
    }
    let folder = Folder::with(flat("\"1.5 + i*(wavelength - 0.45)\"", ""));
    folder
        .run("sweep scene.toml --vary wavelength=0.4:0.6:5 --out sweep")
        .says(2, "at the wavelength 0.4, the index is");
    Folder::with(flat("\"1 + energy\"", "").replace("unit = \"um\"\n", ""))
        .run("solve scene.toml")
        .says(2, "needs the scene's unit");
}

#[test]
fn a_group_is_its_layers_in_a_row() {
    let group = "[[layer]]\nrepeat = 3\nlayers = [{ thickness = 0.05, material = 2.3 }, { thickness = 0.1, material = 1.4 }]";
    let row =
        "[[layer]]\nthickness = 0.05\nmaterial = 2.3\n[[layer]]\nthickness = 0.1\nmaterial = 1.4\n"
            .repeat(3);
    assert_eq!(
        Folder::with(flat("1.5", group)).solve(""),
        Folder::with(flat("1.5", &row)).solve("")
    );
    Folder::with(flat("1.5", &group.replace("= 3", "= 501")))
        .run("solve scene.toml")
        .says(2, "1002 layers");
}

#[test]
fn a_slide_has_efficiencies_but_no_amplitudes() {
    let scene = flat("1.5", "[back]\nthickness = 1000");
    let solved = Folder::with(&scene).solve("--out out");
    assert!(
        (specular(&solved) - 0.08 / 1.04).abs() < 1e-6
            && solved["results"][0]["orders"][0].get("amplitude").is_none()
    );
    Folder::with(scene.replace("material = 1.5", "boundary = \"hard\""))
        .run("solve scene.toml")
        .says(2, "is a wall");
}

#[test]
fn a_sweep_shows_a_plasmons_attenuation() {
    let scene = flat("[0.2, 3.3]", "")
        .replace("kind = \"plane\"\nangle = 0", "kind = \"guided\"\nmode = \"fundamental\"");
    let folder = Folder::with(&scene);
    let attenuation = number(&folder.solve("--out out")["leaky_modes"][0]["attenuation"]);
    folder.run("sweep scene.toml --vary wavelength=0.5:0.6:2 --out sweep").expect(0);
    let bands = folder.text("sweep/bands.csv");
    let [head, first] =
        [0, 1].map(|row| bands.lines().nth(row).unwrap().rsplit(',').next().unwrap());
    assert!(
        head == "attenuation" && (first.parse::<f64>().unwrap() / attenuation - 1.0).abs() < 1e-12
    );
    assert!(
        folder.text("sweep/bands.svg").contains("attenuation")
            && folder.text("out/leaky-modes.csv").contains("attenuation")
    );
    Folder::with(scene.replace("fundamental", "fundamentel"))
        .run("solve scene.toml")
        .says(2, "fundamental");
}

#[test]
fn a_source_in_a_lossy_layer_says_why_it_has_no_emitted_power() {
    let scene = flat("1.45", "[[layer]]\nthickness = 0.2\nmaterial = [1.8, 1e-4]");
    let folder = Folder::with(
        scene.replace("kind = \"plane\"\nangle = 0", "kind = \"point\"\nat = [0, 0.1]"),
    );
    let power = &folder.run("solve scene.toml --json --out out").says(0, "no `emitted`").json(0)["results"]
        [0]["power"];
    assert!(power.get("emitted").is_none() && number(&power["radiated"]) > 0.01);
    folder.run("sweep scene.toml --vary wavelength=0.5:0.6:2 --out sweep").expect(0);
}
