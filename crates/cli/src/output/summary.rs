//! The results for a person to read, with no more digits than the estimate supports.

use blochscat::Solution;
use blochscat_io::record::{Derivative, SourceRecord};
use blochscat_io::{Record, SceneFile};
use blochscat_results::internal::Style;

/// The most sources that are shown. A list shows three times as many rows.
const SHOWN: usize = 12;

/// What was read from the scene's profiles and index tables.
pub fn readings(file: &SceneFile) -> String {
    let profiles = file.readings.iter().map(|reading| format!("{reading}\n"));
    profiles.chain(file.indices.iter().map(|reading| format!("{reading}\n"))).collect()
}

pub fn summary(file: &SceneFile, solution: &Solution, record: &Record) -> String {
    let (size, estimate) = (solution.size, solution.error_estimate);
    let digits = supported(estimate);
    let mut text = readings(file);
    let (tolerance, blochscat::Size { order, unknowns, modes, .. }) = (file.tolerance, size);
    let verdict = if estimate <= tolerance { "" } else { ": NOT REACHED" };
    text += &format!("Error estimate {estimate:.1e} for the tolerance {tolerance:e}{verdict} ");
    text += &format!("(order {order}, {unknowns} unknowns, {modes} modes)\n");
    let per_unit = file.unit.map_or(String::new(), |unit| format!("/{unit}"));
    let effective = |index: Option<f64>| {
        index.map_or(String::new(), |index| format!(", effective index {index:.digits$}"))
    };
    let modes = solution.guided_modes.iter().zip(1..).map(|(mode, number)| {
        let (kappa, speed) = (mode.wavenumber, mode.group_velocity);
        let index = effective(mode.effective_index);
        format!("{number}: wavenumber {kappa:.digits$e}{per_unit}{index}, group velocity {speed:.digits$}")
    });
    text += &list("Guided modes", modes);
    let leaky = solution.leaky_modes.iter().zip(solution.guided_modes.len() + 1..).map(|(mode, number)| {
        let (kappa, index, rate) = (mode.wavenumber, effective(mode.effective_index), mode.attenuation);
        format!("{number}: wavenumber {kappa:.digits$e}{per_unit}{index}, attenuation {rate:.2e}{per_unit}")
    });
    text += &list("Leaky modes", leaky);
    let lists = |result: &SourceRecord, digits: usize| -> String {
        let open_below = record.light_lines.len() > 1;
        let style = Style { digits, unit: file.unit, open_below, is_guided: false };
        result.paragraphs(style).into_iter().map(|(heading, lines)| list(&heading, lines)).collect()
    };
    for (index, result) in record.results.iter().take(SHOWN).enumerate() {
        let light = file.lights[index].describe(file.unit);
        text += &format!("\nSource {}: {light}\n{}", index + 1, lists(result, digits));
        for name in solution.results[index].derivatives.iter().map(|derivative| &derivative.name) {
            match &result.derivatives[name] {
                Derivative::Missing { message, .. } => {
                    text += &format!("  No derivative by {name}: {message}\n")
                }
                Derivative::Rates(rates) => {
                    let estimate = rates.error_estimate;
                    text += &format!("  Derivatives by {name}, error estimate {estimate:.1e}\n");
                    let lists = lists(rates, supported(estimate));
                    text.extend(lists.lines().map(|line| format!("  {line}\n")));
                }
            }
        }
    }
    if solution.results.len() > SHOWN {
        let more = solution.results.len() - SHOWN;
        text += &format!("\n... and {more} more sources; use --json or --out\n");
    }
    text
}

fn list(heading: &str, rows: impl IntoIterator<Item = String>) -> String {
    let mut rows = rows.into_iter();
    let shown: String = rows.by_ref().take(3 * SHOWN).map(|row| format!("    {row}\n")).collect();
    match rows.count() {
        _ if shown.is_empty() => shown,
        0 => format!("  {heading}\n{shown}"),
        more => format!("  {heading}\n{shown}    ... and {more} more; use --json or --out\n"),
    }
}

/// The digits that an `estimate` supports.
pub fn supported(estimate: f64) -> usize {
    (-estimate.log10()).clamp(2.0, 12.0) as usize
}
