//! The results for a person to read, with no more digits than the estimate supports.

use crate::input::{Light, SceneFile};
use blochscat::{Complex64, Solution, SourceResult};

/// The most sources, and the most rows of a list, that are shown.
const SHOWN: usize = 12;

/// A number of the scene, to six digits.
fn number(value: f64) -> String {
    super::number(format!("{value:.5e}").parse().unwrap_or(value))
}

pub fn describe(light: &Light) -> String {
    match light {
        Light::Point([x, y]) => format!("point source at ({}, {})", number(*x), number(*y)),
        Light::Plane(angle) => format!("plane wave at {}°", number(*angle)),
        Light::Beam { angle, waist, .. } => {
            format!("beam at {}°, waist {}", number(*angle), number(*waist))
        }
        Light::Herglotz(_) => "Herglotz wave".to_owned(),
    }
}

pub fn summary(file: &SceneFile, solution: &Solution) -> String {
    let (size, estimate) = (solution.size, solution.error_estimate);
    let digits = (-estimate.log10()).clamp(2.0, 12.0) as usize;
    let mut text = format!(
        "Error estimate {estimate:.1e} for the tolerance {:e}{} (order {}, {} unknowns, {} modes)\n",
        file.tolerance,
        if estimate <= file.tolerance { "" } else { ": NOT REACHED" },
        size.order,
        size.unknowns,
        size.modes,
    );
    let modes = solution.guided_modes.iter().map(|mode| {
        format!(
            "wavenumber {:.digits$e}, group velocity {:.digits$}",
            mode.wavenumber, mode.group_velocity
        )
    });
    text += &list("Guided modes", modes.collect());
    for (index, (result, light)) in
        solution.results.iter().zip(&file.lights).take(SHOWN).enumerate()
    {
        text += &format!("\nSource {}: {}\n{}", index + 1, describe(light), source(result, digits));
    }
    if solution.results.len() > SHOWN {
        text += &format!(
            "\n... and {} more sources; use --json or --out\n",
            solution.results.len() - SHOWN
        );
    }
    text
}

fn source(result: &SourceResult, digits: usize) -> String {
    let complex = |value: Complex64| {
        format!(
            "{:>+width$.digits$e} {:>+width$.digits$e} i",
            value.re,
            value.im,
            width = digits + 6
        )
    };
    let probes = result.probes.iter().map(|probe| {
        format!(
            "{:20} {}",
            format!("({}, {})", number(probe.at[0]), number(probe.at[1])),
            complex(probe.total)
        )
    });
    let far = result
        .far_field
        .iter()
        .map(|far| format!("{:20} {}", number(far.angle) + "°", complex(far.amplitude)));
    let mut orders: Vec<String> = result
        .orders
        .iter()
        .map(|o| format!("{:>+4} at {:>6.2}°      {:.digits$}", o.order, o.angle, o.efficiency))
        .collect();
    if orders.len() > 1 {
        orders.insert(
            0,
            format!(
                "{:20} {:.digits$}",
                "all orders",
                result.orders.iter().map(|order| order.efficiency).sum::<f64>()
            ),
        );
    }
    let parts = result.power.iter().flat_map(|p| {
        [
            ("emitted", p.emitted),
            ("radiated", p.radiated),
            ("guided", p.guided),
            ("absorbed", p.absorbed),
        ]
    });
    list("Total field", probes.collect())
        + &list("Far field", far.collect())
        + &list("Efficiencies of the perfect grating", orders)
        + &list(
            "Power, over that in free space",
            parts.map(|(name, value)| format!("{name:20} {value:.digits$}")).collect(),
        )
}

fn list(heading: &str, rows: Vec<String>) -> String {
    let shown: String = rows.iter().take(3 * SHOWN).map(|row| format!("    {row}\n")).collect();
    match rows.len() {
        0 => shown,
        count if count <= 3 * SHOWN => format!("  {heading}\n{shown}"),
        count => format!(
            "  {heading}\n{shown}    ... and {} more; use --json or --out\n",
            count - 3 * SHOWN
        ),
    }
}
