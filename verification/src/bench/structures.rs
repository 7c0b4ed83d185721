//! The rows for structures that are deep, grazed, wide or thick. Their times are in *units*: that
//! of `metal-lamellar-h` at 1e-6 on one thread, with the baseline if there is one.

use super::growth::Forecasts;
use super::process::{ONE_THREAD, Runner, Timing};
use super::rows::Rows;
use super::scenes;
use crate::Error;

const DEEP: &str = include_str!("../../data/bench/deep-fine.toml");
const GOLD: &str = include_str!("../../data/bench/xray-gold.toml");
const BLAZED: &str = include_str!("../../data/bench/xray-blazed.toml");
const BUMP: &str = include_str!("../../data/bench/euv-bump.toml");
const COUPLER: &str = include_str!("../../data/bench/soi-coupler.toml");

/// Glass pillars 0.3 apart, whose widths follow the phase of a lens.
fn lens(pillars: i32) -> String {
    let focus = f64::from(pillars - 1);
    let pillar = |x: f64| {
        let half = 0.015 + 0.12 * ((focus - x.hypot(focus)) / 0.5).rem_euclid(1.0);
        format!(
            "[[defect]]\nrectangle = {{ x = [{:.4}, {:.4}], y = [0, 1.8] }}\nmaterial = 1.5\n",
            x - half,
            x + half
        )
    };
    let pillars: String =
        (-(pillars / 2)..=pillars / 2).map(|index| pillar(0.3 * f64::from(index))).collect();
    format!(
        "wavelength = 0.5\npolarisation = \"E\"\n[surface]\nheight = 0\nmaterial = 1.5\n{pillars}\
         [[source]]\nkind = \"plane\"\nangle = 0\nfrom = \"below\"\n\
         [solver]\ntolerance = 1e-3\n[output]\nprobes = [[0, {focus}]]\n"
    )
}

/// Glass with so many `pairs` of flat quarter-wave layers, and perhaps a particle, under a plane wave.
fn mirror(pairs: u32, has_particle: bool) -> String {
    let layers =
        "layers = [{ thickness = 0.07, material = 2.3 }, { thickness = 0.11, material = 1.46 }]";
    let layers =
        if pairs > 0 { format!("[[layer]]\nrepeat = {pairs}\n{layers}\n") } else { String::new() };
    let particle = format!(
        "[[defect]]\ncircle = {{ centre = [0, {}], radius = 0.1 }}\nmaterial = 2\n[output]\nfar_field = [0, 30]\n",
        0.18 * f64::from(pairs) + 0.12
    );
    format!(
        "wavelength = 0.633\npolarisation = \"E\"\n[surface]\nheight = 0\nmaterial = 1.5\n{layers}\
         [[source]]\nkind = \"plane\"\nangle = 10\n[solver]\ntolerance = 1e-6\n{}",
        if has_particle { &particle } else { "" }
    )
}

pub(super) fn run(runner: &Runner, rows: &mut Rows) -> Result<(), Error> {
    let unit = runner.baseline().time(&scenes::at(scenes::METAL, 1e-6), ONE_THREAD)?.seconds;
    rows.notes += &format!("A unit is {unit:.3} s.\n\n");
    // The baseline may refuse these scenes.
    let (runner, mut forecasts) = (runner.alone(), Forecasts::default());
    let mut time = |scene: &str| forecasts.time(&runner, scene, &["--threads", "2"]);
    let within = |rows: &mut Rows, case: &str, [units, gigabytes]: [f64; 2], timing: &Timing| {
        let (used, peak) = (timing.seconds / unit, timing.gigabytes);
        let holds =
            used <= units && peak.is_none_or(|peak| peak <= gigabytes) && timing.is_accurate();
        let figure = format!(
            "{used:.1} units{}",
            peak.map_or(String::new(), |peak| format!(", {peak:.2} GB"))
        );
        rows.add(
            case,
            &format!("≤ {units} units, {gigabytes} GB"),
            figure,
            holds,
            timing.to_string(),
        );
    };
    let memory = blochscat::limits::MEMORY;
    for (case, bounds, scene) in [
        ("a grating 25 periods deep", [3.0, memory], DEEP),
        ("250 periods deep", [6.0, memory], &DEEP.replace("y = [0, 0.5]", "y = [0, 5]")),
        ("gold at 500 eV, 1,200 lines a millimetre", [30.0, 1.0], GOLD),
        ("the same, blazed", [30.0, 1.0], BLAZED),
        ("a bump under 40 pairs of Mo and Si", [300.0, 2.0], BUMP),
        ("a coupler on a silicon wafer", [15.0, memory], COUPLER),
    ] {
        within(rows, case, bounds, &time(scene)?);
    }
    let (small, large) = (time(&lens(201))?, time(&lens(2001))?);
    within(rows, "a lens of 201 pillars", [300.0, 2.0], &small);
    rows.growth_within("then one of 2,001", [15.0, memory], &small, &large);
    let case = "a particle on glass, then on a flat mirror of 40 pairs";
    rows.growth(case, 3.0, &time(&mirror(0, true))?, &time(&mirror(40, true))?);
    rows.growth(
        "100, then 1,000 flat layers",
        12.0,
        &time(&mirror(50, false))?,
        &time(&mirror(500, false))?,
    );
    forecasts.report(rows);
    Ok(())
}
