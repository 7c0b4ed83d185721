//! Light at an azimuth: its files, its sweeps, its fits and its faults.

use crate::common::{Folder, SCENE, column, number};

const CONICAL: &str = "period = 1\nwavelength = 0.8\nparameters = { depth = 0.1 }\n\
    surface = { height = 'depth*cos(2*pi*x)', material = [1.5, 0.2] }\n\
    [output]\nprobes = [[0.5, 0.4]]\nfield = { x = [0, 1], y = [-0.4, 0.4], pixels = [5, 3] }\n\
    [[source]]\nkind = 'plane'\nangle = 50\nazimuth = 30\npolarisation = 'p'\n";

/// The header of a `.npy` file, and its numbers.
fn npy(folder: &Folder, name: &str) -> (String, Vec<f64>) {
    let bytes = folder.read(name);
    let numbers = bytes[128..].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
    (String::from_utf8_lossy(&bytes[10..128]).into_owned(), numbers.collect())
}

#[test]
fn field_files_hold_the_vectors_of_the_probes() {
    let scalar = format!("polarisation = 'H'\n{}", CONICAL.split("azimuth").next().unwrap());
    for scene in [CONICAL, &scalar] {
        let folder = Folder::with(scene);
        let probe = &folder.solve("--out out --show Ey,intensity")["results"][0]["probes"][0];
        for name in ["electric", "magnetic"] {
            let (header, all) = npy(&folder, &format!("out/field-{name}.npy"));
            assert!(header.contains("(3, 5, 3)") && all.len() == 90, "{header}");
            assert!(
                (0..6).all(|i| (all[72 + i] - number(&probe[name][i / 2][i % 2])).abs() < 1e-9)
            );
        }
        let ((header, intensity), electric) =
            (npy(&folder, "out/field-intensity.npy"), npy(&folder, "out/field-electric.npy").1);
        assert!(
            header.contains("<f8")
                && (intensity[0] - electric[..6].iter().map(|v| v * v).sum::<f64>()).abs() < 1e-12
        );
        assert!(folder.text("out/field.vtu").contains("electric_re\" NumberOfComponents=\"3\""));
        assert!(
            folder.text("out/field-ey-real.svg").contains("Re Ey")
                && folder.path("out/field-intensity.png").exists()
        );
    }
}

#[test]
fn unpolarised_light_and_sound_write_only_what_they_have() {
    let folder = Folder::with(CONICAL.replace("'p'", "'unpolarised'"));
    folder.run("solve scene.toml --out out --show ex").says(0, "only an intensity");
    assert!(
        folder.path("out/field-intensity.png").exists() && !folder.path("out/field.npy").exists()
    );
    assert!(
        folder.text("out/field.vtu").contains("NumberOfPoints=\"15\"")
            && !folder.text("out/probes.csv").contains("NaN")
    );
    folder
        .scene(SCENE)
        .run("solve scene.toml --out sound --files npy --show ex")
        .says(0, "only light has");
}

#[test]
fn a_sweep_over_the_azimuth_is_reduced_and_can_be_fitted() {
    let folder = Folder::with(CONICAL.replace("probes", "#"));
    folder.run("sweep scene.toml --vary azimuth=0:90:46 --out fast").expect(0);
    folder.run("sweep scene.toml --vary azimuth=0:90:4 --direct --out direct").expect(0);
    assert!(
        folder.text("fast/points/000015.json").contains("\"reduced\":true")
            && folder.path("fast/ellipsometry.png").exists()
    );
    let [fast, direct] = ["fast", "direct"].map(|name| folder.text(&format!("{name}/sweep.csv")));
    for (name, most) in
        [("psi", 1e-3), ("delta", 1e-2), ("mueller_23", 1e-4), ("efficiency_s_0", 2e-6)]
    {
        let (all, exact) = (column(&fast, name), column(&direct, name));
        assert!((0..4).all(|row| (all[15 * row] - exact[row]).abs() < most), "{name}");
    }
    let fit = folder
        .run("fit scene.toml --data direct/sweep.csv --free depth --set depth=0.09 --json")
        .json(0);
    assert!((number(&fit["parameters"]["depth"]["value"]) - 0.1).abs() < 1e-5);
}

#[test]
fn a_fit_reads_an_ellipsometers_names_and_turns() {
    let folder = Folder::with(CONICAL);
    let exact = &folder.solve("")["results"][0];
    let [psi, delta] = ["psi", "delta"].map(|name| number(&exact[name]));
    let entry = number(&exact["ellipsometry"]["mueller"][0][1]);
    let fit = |data: String, free: &str| {
        folder
            .write("data.csv", data)
            .run(&format!("fit scene.toml --data data.csv --json --free {free}"))
    };
    for data in [
        format!("AOI,Ψ (°),Δ (°),mm12\n50,{psi},{},{entry}", delta - 360.0),
        format!("Psi (rad),Delta (rad)\n{},{}", psi.to_radians(), delta.to_radians()),
    ] {
        let found = fit(data, "azimuth --set azimuth=27").json(0);
        assert!((number(&found["parameters"]["azimuth"]["value"]) - 30.0).abs() < 1e-2);
    }
    fit(format!("psi,delta\n{psi},{}", -delta), "depth --bound depth=0.099:0.101")
        .says(0, "the other sign");
    fit("psi,delta\n170,20".to_owned(), "depth").says(2, "between 0 and 90");
}

#[test]
fn what_makes_no_sense_is_named_with_its_line() {
    let layer =
        |material: &str| format!("{CONICAL}[[layer]]\nthickness = 0.2\nmaterial = {material}\n");
    let cases = [
        (
            layer("{ permittivity = [[2, '0.3i', 0], ['0.3i', 2, 0], [0, 0, 2]] }"),
            "gain",
            "permittivity",
        ),
        (
            layer("{ ordinary = 1.5, extraordinary = 1.7, axis = [0, 0, 0] }"),
            "axis is zero",
            "ordinary",
        ),
        (layer("'1.5 + 0.1*cos(x)'"), "does not repeat", "cos(x)"),
        (CONICAL.replace("'p'", "'E'"), "ambiguous", "'E'"),
        (
            format!("polarisation = 'E'\n{}", CONICAL.replace("polarisation = 'p'", "")),
            "ambiguous",
            "azimuth = 30",
        ),
    ];
    for (scene, cause, line) in cases {
        Folder::with(scene).run("solve scene.toml").says(2, cause).says(2, line);
    }
}

#[test]
fn a_cavity_follows_the_wavenumber_along_the_grooves() {
    let scene = "period = 1\nlayer = { thickness = 1, material = 3 }\nalong_grooves = 0.5\n\
                 resonances = { wavenumber = [3, 3.3], q = 3 }\n";
    let folder = Folder::with(scene);
    let found = folder.run("resonances scene.toml --vary along_grooves=0.5:1:2 --json").json(0);
    let lowest = |point: usize| number(&found["points"][point]["resonances"][0]["wavenumber"][0]);
    // Its modes have 9k² − γ² = (3π)², or nearly.
    assert!((lowest(1).powi(2) - lowest(0).powi(2) - 0.75 / 9.0).abs() < 0.01);
}
