//! The results for a person to read, with no more digits than the estimate supports.

use super::words::{describe, point, unit};
use blochscat::{Complex64, Derivative, FarField, Order, Solution, SourceResult};
use blochscat_io::{SceneFile, brief};

/// The most sources that are shown. A list shows three times as many rows.
const SHOWN: usize = 12;

/// What was read from the scene's profiles and index tables.
pub fn readings(file: &SceneFile) -> String {
    let profiles = file.readings.iter().map(|reading| format!("{reading}\n"));
    profiles.chain(file.indices.iter().map(|reading| format!("{reading}\n"))).collect()
}

pub fn summary(file: &SceneFile, solution: &Solution) -> String {
    let (size, estimate) = (solution.size, solution.error_estimate);
    let digits = (-estimate.log10()).clamp(2.0, 12.0) as usize;
    let mut text = readings(file);
    text += &format!(
        "Error estimate {estimate:.1e} for the tolerance {:e}{} (order {}, {} unknowns, {} modes)\n",
        file.tolerance,
        if estimate <= file.tolerance { "" } else { ": NOT REACHED" },
        size.order,
        size.unknowns,
        size.modes,
    );
    let per_unit = file.unit.map_or(String::new(), |unit| format!("/{unit}"));
    let modes = solution.guided_modes.iter().zip(1..).map(|(mode, number)| {
        format!(
            "{number}: wavenumber {:.digits$e}{per_unit}, group velocity {:.digits$}",
            mode.wavenumber, mode.group_velocity
        )
    });
    text += &list("Guided modes", modes);
    let open_below = solution.light_lines.len() > 1;
    for (index, (result, light)) in
        solution.results.iter().zip(&file.lights).take(SHOWN).enumerate()
    {
        text += &format!("\nSource {}: {}\n", index + 1, describe(file, light));
        text += &(fields(file, result, digits) + &shares(file, result, None, digits, open_below));
        for Derivative { name, rates, .. } in &result.derivatives {
            text += &match rates {
                Err(reason) => format!("  No derivative by {name}: {reason}\n"),
                Ok(rates) => {
                    let digits = (-rates.error_estimate.log10()).clamp(2.0, 12.0) as usize;
                    let lists = fields(file, rates, digits)
                        + &shares(file, rates, Some(result), digits, open_below);
                    let lists: String = lists.lines().map(|line| format!("  {line}\n")).collect();
                    format!(
                        "  Derivatives by {name}, error estimate {:.1e}\n{lists}",
                        rates.error_estimate
                    )
                }
            };
        }
    }
    if solution.results.len() > SHOWN {
        text += &format!(
            "\n... and {} more sources; use --json or --out\n",
            solution.results.len() - SHOWN
        );
    }
    text
}

fn fields(file: &SceneFile, result: &SourceResult, digits: usize) -> String {
    let row = |name: String, value: Complex64| {
        format!(
            "{name:20} {:>+width$.digits$e} {:>+width$.digits$e} i",
            value.re,
            value.im,
            width = digits + 6
        )
    };
    let far = |far: &FarField| row(brief(far.angle) + "°", far.amplitude);
    let root = file.unit.map_or(String::new(), |unit| format!(", in √{unit}"));
    let flux = result.flux.iter().map(|own| {
        format!("{} to {}   {:+.digits$e}", point(file, own.from), point(file, own.to), own.power)
    });
    list("Total field", result.probes.iter().map(|probe| row(point(file, probe.at), probe.total)))
        + &list(&format!("Far field{root}"), result.far_field.iter().map(far))
        + &list(&format!("Far field below{root}"), result.far_field_below.iter().map(far))
        + &list("Flux", flux)
}

/// If `result` holds derivatives, `values` are the results themselves.
fn shares(
    file: &SceneFile,
    result: &SourceResult,
    values: Option<&SourceResult>,
    digits: usize,
    open_below: bool,
) -> String {
    let row = |(name, value): (&str, f64)| format!("{name:20} {value:.digits$}");
    let orders = |orders: &[Order]| {
        let sum = (orders.len() > 1)
            .then(|| row(("all orders", orders.iter().map(|order| order.efficiency).sum())));
        let each = orders.iter().map(|o| {
            format!("{:>+4} at {:>6.2}°      {:.digits$}", o.order, o.angle, o.efficiency)
        });
        sum.into_iter().chain(each).collect::<Vec<_>>()
    };
    let parts = result.power.iter().flat_map(|p| {
        let below = open_below.then_some(("radiated below", p.radiated_below));
        let emitted = result.modes.is_empty().then_some(("emitted", p.emitted));
        emitted
            .into_iter()
            .chain([("radiated", p.radiated)])
            .chain(below)
            .chain([("guided", p.guided), ("absorbed", p.absorbed)])
    });
    let widths =
        result.scattering_width.iter().flat_map(|own| [("above", own.above), ("below", own.below)]);
    let widths = widths
        .take(1 + usize::from(open_below))
        .map(|(name, width)| format!("{name:20} {width:.digits$e}{}", unit(file)));
    let modes = result.modes.iter().zip(&values.unwrap_or(result).modes).map(|(own, value)| {
        let power = |own: Complex64, value: Complex64| {
            (value.conj() * own).re * if values.is_some() { 2.0 } else { 1.0 }
        };
        ["reflected", "transmitted"].into_iter().zip([
            power(own.reflection, value.reflection),
            power(own.transmission, value.transmission),
        ])
    });
    let launched = result
        .launched
        .iter()
        .map(|own| ["towards +x", "towards -x"].into_iter().zip([own.plus_x, own.minus_x]));
    let modes = modes.chain(launched).zip(1..).flat_map(|(parts, number)| {
        parts.map(move |(name, share)| row((&format!("{number}: {name}"), share)))
    });
    list("Efficiencies of the perfect grating", orders(&result.orders))
        + &list("Efficiencies below it", orders(&result.orders_below))
        + &list(
            "Absorbed",
            result.absorbed_by.iter().map(|own| row((&own.region.to_string(), own.share))),
        )
        + &list("Scattering width of the defects", widths)
        + &list(
            if result.modes.is_empty() {
                "Power, over that in its medium alone"
            } else {
                "Shares of the power"
            },
            parts.map(row),
        )
        + &list("Power in each guided mode", modes)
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
