//! Scenes and profiles as people save them.

use crate::common::{Folder, SCENE, at_probes, number};
use std::f64::consts::TAU;

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn profile(count: u32, noise: f64) -> String {
    let row = |i: u32| {
        let (x, scramble) =
            (f64::from(i) / f64::from(count), (f64::from(i * i % 1009) * 12.9898).sin());
        format!("{x:.9},{:.9}\n", 0.1 * (TAU * x).cos() + noise * scramble)
    };
    "x,y\n".to_owned() + &(0..count).map(row).collect::<String>()
}

fn from_file(name: &str) -> String {
    SCENE.replace("height = \"0.1*cos(2*pi*x)\"", &format!("file = '{name}'"))
}

#[test]
fn a_scene_may_come_from_any_editor() {
    let folder = Folder::new();
    let clean = folder.scene(SCENE).run("solve scene.toml --json").expect(0).out;
    let loose = SCENE
        .replace("[surface]", "[Surface]\nboundary = \"Soft\"")
        .replace("= 7", "= 7.0")
        .replace("plane", "PLANE");
    for bytes in [
        utf16(&SCENE.replace('\n', "\r\n")),
        format!("\u{feff}{loose}").into_bytes(),
        [b"# 5 \xb5m\r", SCENE.as_bytes()].concat(),
    ] {
        assert_eq!(folder.scene(bytes).run("solve scene.toml --json").expect(0).out, clean);
    }
}

#[test]
fn a_sampled_profile_gives_its_formula_s_answer() {
    let folder = Folder::new();
    let exact = folder.scene(SCENE).solve("");
    std::fs::create_dir(folder.path("mesures d’été")).unwrap();
    for count in [2000, 20_000] {
        let european = profile(count, 0.0).replace(',', ";").replace('.', ",");
        folder.write("mesures d’été/scan 1.csv", utf16(&european));
        let found = folder.scene(from_file("mesures d’été\\scan 1.csv")).solve("");
        assert!(at_probes(&found, &exact) < 1e-7);
    }
}

#[test]
fn a_noisy_profile_solves_or_says_what_it_can_reach() {
    let folder = Folder::with(from_file("scan.csv"));
    let loose = folder.write("scan.csv", profile(500, 1e-4)).solve("--tolerance 1e-3");
    let tight = folder.solve("--tolerance 1e-6");
    assert!(at_probes(&loose, &tight) <= 3.0 * number(&loose["error_estimate"]));
    folder.write("scan.csv", profile(1500, 3e-4)).run("solve scene.toml").expect(0);
    folder.write("scan.csv", profile(20_000, 1e-4));
    let run = folder.run("solve scene.toml --json --tolerance 1e-5").expect(3);
    assert!(run.err.contains("noise") && run.json(3)["error_estimate"].as_f64().unwrap() > 1e-5);
}

#[test]
fn check_and_the_summary_say_what_an_index_table_gave() {
    let folder = Folder::new();
    let scene = "wavelength = 620\nunit = 'nm'\npolarisation = 'E'\nsource = { kind = 'plane', angle = 0 }\n\
        surface = { height = 0, material = { file = 'n.txt' } }";
    folder.scene(scene).write("n.txt", "Energy (eV)\teps1\teps2\n1\t3\t4\n3\t3\t4\n");
    for command in ["check", "solve"] {
        let out = folder.run(&format!("{command} scene.toml")).expect(0).out;
        assert!(out.contains("eV") && out.contains("At 620 nm, n + ik = 2 + 1i"), "{out}");
    }
    folder.write("n.txt", "wavelength (nm),n,k\n500,2,1e-3\n600,2,-2e-5\n700,2,-1e-5\n");
    folder.run("solve scene.toml").says(0, "note: n.txt has k = ");
    folder.write("n.txt", "wavelength (nm),n,reflectance\n500,2,0.1\n700,2,0.1\n");
    let err = folder.run("check scene.toml").expect(2).err;
    assert!(err.contains("`reflectance`") && err.contains("columns"), "{err}");
}
