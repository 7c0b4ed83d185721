//! `blochscat example`.

use crate::console;
use crate::failure::Failure;
use crate::output::{Batch, prepare};
use blochscat_io::suggestion;
use std::path::Path;

/// Each scene's first line describes it.
const SCENES: [(&str, &str); 21] = [
    ("paper", include_str!("../scenes/paper.toml")),
    ("lamellar", include_str!("../scenes/lamellar.toml")),
    ("blazed", include_str!("../scenes/blazed.toml")),
    ("measured", include_str!("../scenes/measured.toml")),
    ("staircase", include_str!("../scenes/staircase.toml")),
    ("metal", include_str!("../scenes/metal.toml")),
    ("scan", include_str!("../scenes/scan.toml")),
    ("particle", include_str!("../scenes/particle.toml")),
    ("slit-groove", include_str!("../scenes/slit-groove.toml")),
    ("missing-rod", include_str!("../scenes/missing-rod.toml")),
    ("slab", include_str!("../scenes/slab.toml")),
    ("sonar", include_str!("../scenes/sonar.toml")),
    ("coupler", include_str!("../scenes/coupler.toml")),
    ("plasmon", include_str!("../scenes/plasmon.toml")),
    ("dipole", include_str!("../scenes/dipole.toml")),
    ("cavity", include_str!("../scenes/cavity.toml")),
    ("silicon-line", include_str!("../scenes/silicon-line.toml")),
    ("dent", include_str!("../scenes/dent.toml")),
    ("off-plane", include_str!("../scenes/off-plane.toml")),
    ("polarisation-grating", include_str!("../scenes/polarisation-grating.toml")),
    ("ellipsometry", include_str!("../scenes/ellipsometry.toml")),
];
const PROFILE: (&str, &str) = ("measured.csv", include_str!("../scenes/measured.csv"));
/// The measurements that go with the scenes of the same names.
const MEASUREMENTS: [(&str, &str); 3] = [
    ("silicon-line.csv", include_str!("../scenes/silicon-line.csv")),
    ("dent.csv", include_str!("../scenes/dent.csv")),
    ("ellipsometry.csv", include_str!("../scenes/ellipsometry.csv")),
];
/// The files that scenes read.
const DATA: [(&str, &str); 3] = [
    PROFILE,
    ("scan.csv", include_str!("../scenes/scan.csv")),
    ("silver.csv", include_str!("../scenes/silver.csv")),
];

pub fn run(name: Option<&str>, out: Option<&Path>) -> Result<(), Failure> {
    let Some(name) = name else {
        let line = |(name, text): (&str, &str)| {
            format!("{name:20} {}\n", text.lines().next().unwrap_or("").trim_start_matches("# "))
        };
        return console::print(&SCENES.map(line).concat());
    };
    let unknown = || {
        let advice = suggestion(name, &SCENES.map(|(name, _)| name));
        Failure::BadInput(format!("there is no example `{name}`; {advice}"))
    };
    let is_it = |(known, _): &(&str, _)| known.eq_ignore_ascii_case(name.trim_end_matches(".toml"));
    let (name, text) = SCENES.into_iter().find(is_it).ok_or_else(unknown)?;
    let data = DATA.into_iter().find(|file| text.contains(&format!("\"{}\"", file.0)));
    let Some(folder) = out else {
        if let Some((file, _)) = data.filter(|&file| file != PROFILE) {
            console::note(&format!("this scene reads {file}; add --out DIR to get both"));
        }
        // A clean profile can go inline, so that what is printed runs by itself.
        let reference = format!("file = \"{}\"", PROFILE.0);
        let rows = PROFILE.1.lines().filter(|line| line.starts_with(|c: char| c.is_ascii_digit()));
        let points: String = rows.map(|row| format!("  [{}],\n", row.replace(',', ", "))).collect();
        return console::print(&text.replace(&reference, &format!("# The samples of {}; --out DIR keeps them in that file.\njoin = \"spline\"\npoints = [\n{points}]", PROFILE.0)));
    };
    let scene = format!("{name}.toml");
    prepare(folder, false);
    let mut batch = Batch::new(folder)?;
    let measured = MEASUREMENTS.into_iter().find(|file| file.0.strip_suffix(".csv") == Some(name));
    for (name, text) in [(&scene[..], text)].into_iter().chain(data).chain(measured) {
        let path = folder.join(name);
        if std::fs::read(&path).is_ok_and(|old| old != text.as_bytes()) {
            let fault = "exists and differs from the example; move it, or choose another --out";
            return Err(Failure::BadInput(format!("{} {fault}", path.display())));
        }
        batch.add(name, text.as_bytes())?;
    }
    batch.commit()?;
    console::note(&format!("wrote {}", folder.join(scene).display()));
    Ok(())
}
