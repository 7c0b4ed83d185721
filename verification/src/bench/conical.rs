//! The rows for light at an azimuth.

use super::peer::Peer;
use super::process::{ONE_THREAD, Runner};
use super::races::efficiencies;
use super::rows::Rows;
use super::scenes;
use crate::Error;

const SCENES: [(&str, &str); 4] = [
    ("conical-metal", include_str!("../../data/scenes/conical-metal.toml")),
    ("conical-lamellar", include_str!("../../data/scenes/conical-lamellar.toml")),
    ("conical-from-glass", include_str!("../../data/scenes/conical-from-glass.toml")),
    ("conical-dent", include_str!("../../data/scenes/conical-dent.toml")),
];
/// Scenes with defects that are written for one polarisation.
const IN_THE_PLANE: [(&str, &str); 2] = [
    ("rods-missing", include_str!("../../data/scenes/rods-missing.toml")),
    ("particle-over-coating", include_str!("../../data/scenes/particle-over-coating.toml")),
];
/// meent's harmonics go up through these, for as long as a solve takes less than a minute.
const HARMONICS: [u32; 6] = [161, 321, 641, 961, 1281, 1601];

/// `scene` with `light` in the place of any azimuth and polarisation that it has.
fn with_light(scene: &str, light: &str) -> String {
    let is_kept = |line: &&str| !line.starts_with("polarisation") && !line.starts_with("azimuth");
    let plain = Vec::from_iter(scene.lines().filter(is_kept)).join("\n") + "\n";
    plain.replace("[[source]]", &format!("[[source]]\n{light}"))
}

pub(super) fn run(runner: &Runner, python: &str, rows: &mut Rows) -> Result<(), Error> {
    // A release that has no azimuth is no baseline.
    let runner = runner.alone();
    let time = |scene: &str| runner.time(&scenes::at(scene, 1e-6), ONE_THREAD);
    let scalar = |scene: &str, field: &str| {
        time(&format!("polarisation = \"{field}\"\n{}", with_light(scene, "")))
    };
    let turned = IN_THE_PLANE.map(|(name, scene)| {
        (format!("{name} at azimuth 35"), with_light(scene, "azimuth = 35\npolarisation = \"p\""))
    });
    let given = SCENES.map(|(name, scene)| (name.to_owned(), scene.to_owned()));
    for (name, scene) in given.iter().chain(&turned) {
        rows.growth(
            &format!("{name}, against H in the plane"),
            5.0,
            &scalar(scene, "H")?,
            &time(scene)?,
        );
    }
    let (name, metal) = SCENES[0];
    let (both, [e, h]) = (
        time(&with_light(metal, "polarisation = \"unpolarised\""))?,
        [scalar(metal, "E")?, scalar(metal, "H")?],
    );
    let (ratio, details) = (both.seconds / (e.seconds + h.seconds), format!("{e}; {h}; {both}"));
    rows.at_most(&format!("{name} at azimuth 0, against E and H together"), 1.5, ratio, details);
    let Some(peer) = Peer::find(python, "meent") else {
        rows.without("meent");
        return Ok(());
    };
    let (ours, mut runs) = (time(metal)?, Vec::new());
    for count in HARMONICS {
        let run =
            peer.once("meent_peer", &format!("conical {count} 1 {}", efficiencies(&ours)?))?;
        if run.seconds > 60.0 {
            break;
        }
        runs.push((count, run));
    }
    let (count, best) = runs
        .into_iter()
        .min_by(|a, b| a.1.error.total_cmp(&b.1.error))
        .ok_or("meent took over a minute")?;
    rows.race(
        &format!("{name}, against meent at its best within a minute: {count} harmonics"),
        30.0,
        &ours,
        best,
    );
    Ok(())
}
