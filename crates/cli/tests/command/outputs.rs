//! What `--out` writes, and what happens when it cannot.

use crate::common::{AMBIGUOUS, Folder, SCENE, finish};
use base64::Engine;
use serde_json::Value;
use std::process::Stdio;

fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.chunks(8).map(|chunk| f64::from_le_bytes(chunk.try_into().unwrap())).collect()
}

/// The array `name` of a VTK file, after the count of its bytes.
fn vtk_array(text: &str, name: &str) -> Vec<f64> {
    let start = format!("<DataArray type=\"Float64\" Name=\"{name}\" format=\"binary\">");
    let encoded = text.split_once(&start).unwrap().1.split_once("</DataArray>").unwrap().0;
    let bytes = base64::engine::general_purpose::STANDARD.decode(encoded).unwrap();
    assert_eq!(bytes[..8], (bytes.len() as u64 - 8).to_le_bytes());
    floats(&bytes[8..])
}

#[test]
fn every_format_holds_the_same_field() {
    let folder = Folder::new();
    let extra = "far_field = [0]\nfield = { x = [-1, 1], y = [-0.5, 0.5], pixels = [5, 3] }\n[[defect]]\npoints = [[0, 0.1], [1, 0.1]]\n";
    let printed = folder.scene(SCENE.to_owned() + extra).solve("--out out");
    assert_eq!(printed, serde_json::from_slice::<Value>(&folder.read("out/result.json")).unwrap());
    let probe: [f64; 2] =
        serde_json::from_value(printed["results"][0]["probes"][0]["total"].clone()).unwrap();

    let npy = folder.read("out/field.npy");
    assert!(String::from_utf8_lossy(&npy[..128]).contains("'shape': (3, 5)"));
    let values = floats(&npy[128..]);
    assert!(values.len() == 30);
    assert!(values[0].is_nan());
    assert!((values[24] - probe[0]).hypot(values[25] - probe[1]) < 1e-9);

    let vtu = folder.text("out/field.vtu");
    let open = values.iter().step_by(2).copied().filter(|value| !value.is_nan());
    assert_eq!(vtk_array(&vtu, "total_re"), Vec::from_iter(open));

    folder.run("solve scene.toml --out out --files vti").expect(0);
    let vti = folder.text("out/field.vti");
    let grid = r#"WholeExtent="0 4 0 2 0 0" Origin="-1e0 -5e-1 0" Spacing="5e-1 5e-1 5e-1">"#;
    assert!(vti.contains(grid) && vti.contains(r#"<Piece Extent="0 4 0 2 0 0">"#), "{vti}");
    let added = floats(&folder.read("out/field-added.npy")[128..]);
    let bits = |values: Vec<f64>| {
        Vec::from_iter(values.iter().map(|v| v.is_finite().then(|| v.to_bits())))
    };
    for (name, values, first) in [
        ("total_re", &values, 0),
        ("total_im", &values, 1),
        ("added_re", &added, 0),
        ("added_im", &added, 1),
    ] {
        let part = values[first..].iter().step_by(2).copied().collect();
        assert_eq!(bits(vtk_array(&vti, name)), bits(part), "{name}");
    }
    assert!((vtk_array(&vti, "total_abs")[12] - probe[0].hypot(probe[1])).abs() < 1e-9);

    assert!(folder.text("out/probes.csv").contains(&format!("1,0,0.5,{},{},", probe[0], probe[1])));
    for name in ["field-real", "field-magnitude", "field-added", "far-field"] {
        assert!(folder.read(&format!("out/{name}.png")).starts_with(b"\x89PNG"));
    }
    folder.run("check scene.toml --out out").expect(0);
    for name in ["geometry", "mesh", "mesh-defect-1"] {
        assert!(folder.text(&format!("out/{name}.svg")).starts_with("<svg"));
    }
}

#[test]
fn a_missed_tolerance_still_gives_the_best_result() {
    let folder = Folder::new();
    let result = folder.scene(AMBIGUOUS).run("solve scene.toml --json --out out").json(3);
    assert!(result["error_estimate"].as_f64().unwrap() > 1e-6 && result["converged"] == false);
    assert!(!folder.read("out/result.json").is_empty() && !folder.read("out/field.npy").is_empty());
}

#[test]
fn a_failed_run_leaves_earlier_results_whole() {
    let folder = Folder::new();
    folder.scene(SCENE).run("solve scene.toml --out out").expect(0);
    let names = || std::fs::read_dir(folder.path("out")).unwrap().count();
    let before = (folder.read("out/result.json"), folder.read("out/probes.csv"), names());
    folder.scene(SCENE.replace("= 7", "= -7")).run("solve scene.toml --out out").expect(2);
    std::fs::remove_file(folder.path("out/far-field.png")).unwrap();
    std::fs::create_dir(folder.path("out/far-field.png")).unwrap();
    let run = folder.scene(SCENE.replace("= 7", "= 8")).run("solve scene.toml --out out").expect(1);
    assert!(run.err.contains("far-field.png") && run.out.contains("Efficiencies"));
    assert_eq!(before, (folder.read("out/result.json"), folder.read("out/probes.csv"), names()));
}

#[test]
fn a_closed_pipe_or_a_full_disk_gives_a_clean_exit() {
    let folder = Folder::with(SCENE);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(finish(folder.command("solve scene.toml --json").stdout(writer)).expect(0).err, "");
    if cfg!(target_os = "linux") {
        let full = Stdio::from(std::fs::File::options().write(true).open("/dev/full").unwrap());
        finish(folder.command("solve scene.toml").stdout(full)).says(1, "standard output");
    }
}

#[test]
fn only_the_files_asked_for_are_written() {
    let folder = Folder::new();
    folder.scene(SCENE).run("solve scene.toml --out out --files vti").expect(0);
    let names = std::fs::read_dir(folder.path("out")).unwrap();
    assert_eq!(Vec::from_iter(names.map(|entry| entry.unwrap().file_name())), ["field.vti"]);
}
