//! A solution's CSV tables. They hold numbers only, so no cell needs quoting.

use blochscat::{FarField, Solution, SourceResult};

/// The shortest text that reads back as the same number.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

/// File names and contents, without the tables that would be empty.
pub fn all(solution: &Solution) -> Vec<(&'static str, String)> {
    let line =
        |values: Vec<f64>| values.into_iter().map(number).collect::<Vec<_>>().join(",") + "\n";
    let by_source = |rows: &dyn Fn(&SourceResult) -> Vec<Vec<f64>>| -> String {
        let numbered =
            solution.results.iter().zip(1..).flat_map(|(result, source)| {
                rows(result).into_iter().map(move |row| (source, row))
            });
        numbered.map(|(source, row): (u32, _)| format!("{source},{}", line(row))).collect()
    };
    let far = |values: &[FarField]| {
        values
            .iter()
            .map(|f| vec![f.angle, f.amplitude.re, f.amplitude.im, f.amplitude.norm()])
            .collect()
    };
    let probes = by_source(&|r| {
        r.probes
            .iter()
            .map(|p| vec![p.at[0], p.at[1], p.total.re, p.total.im, p.scattered.re, p.scattered.im])
            .collect()
    });
    let orders = by_source(&|r| {
        r.orders
            .iter()
            .map(|o| vec![o.order as f64, o.angle, o.amplitude.re, o.amplitude.im, o.efficiency])
            .collect()
    });
    let power = by_source(&|r| {
        r.power.iter().map(|p| vec![p.emitted, p.radiated, p.guided, p.absorbed]).collect()
    });
    let modes = solution
        .guided_modes
        .iter()
        .map(|mode| line(vec![mode.wavenumber, mode.group_velocity]))
        .collect();
    let tables = [
        ("probes.csv", "source,x,y,total_re,total_im,scattered_re,scattered_im", probes),
        (
            "far-field.csv",
            "source,angle,amplitude_re,amplitude_im,magnitude",
            by_source(&|r| far(&r.far_field)),
        ),
        (
            "pattern.csv",
            "source,angle,amplitude_re,amplitude_im,magnitude",
            by_source(&|r| far(&r.pattern)),
        ),
        ("orders.csv", "source,order,angle,amplitude_re,amplitude_im,efficiency", orders),
        ("power.csv", "source,emitted,radiated,guided,absorbed", power),
        ("guided-modes.csv", "wavenumber,group_velocity", modes),
    ];
    tables
        .into_iter()
        .filter(|table| !table.2.is_empty())
        .map(|(name, head, rows)| (name, format!("{head}\n{rows}")))
        .collect()
}
