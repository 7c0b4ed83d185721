//! The band diagram: the guided and the leaky modes over a sweep of the wavenumber or the wavelength.

use crate::output::with_unit;
use blochscat_io::{SceneFile, number};
use blochscat_plot::{Axis, Chart, Mark, internal::Row};
use blochscat_sweep::internal::{Axis as Varied, Point};
use std::f64::consts::{PI, TAU};

/// The table and the plot, if any point has a mode.
pub fn diagram(file: &SceneFile, vary: &Varied, points: &[Point]) -> Option<(String, Row)> {
    let mut table = "wavenumber,wavelength,status,mode,mode_wavenumber,effective_index,group_velocity,cover_light_line,substrate_light_line,attenuation\n".to_owned();
    // The modes that run forwards and backwards and those that leak, and the two light lines.
    let (mut modes, mut lines) = ([0; 3].map(|_| Vec::new()), [0; 2].map(|_| Vec::new()));
    let mut attenuations = Vec::new();
    for point in points {
        let (k, Some(record)) = (vary.key.wavenumber(point.value)?, &point.result) else {
            continue;
        };
        let light_lines =
            if record.light_lines.is_empty() { &[k][..] } else { &record.light_lines };
        lines.iter_mut().zip(light_lines).for_each(|(line, &kappa)| line.push([kappa, k]));
        let guided = record
            .guided_modes
            .iter()
            .map(|mode| (mode.wavenumber, Some(mode.group_velocity), 0.0));
        let leaky = record.leaky_modes.iter().map(|mode| (mode.wavenumber, None, mode.attenuation));
        for (index, (kappa, speed, attenuation)) in guided.chain(leaky).enumerate() {
            let status = if point.converged() { "ok" } else { "missed" };
            let (cover, below) = (light_lines.first().copied(), light_lines.get(1).copied());
            let values = [Some(kappa), Some(kappa / k), speed, cover, below, Some(attenuation)];
            let values = values.map(|value| value.map_or(String::new(), number)).join(",");
            table += &format!(
                "{},{status},{},{values}\n",
                [k, TAU / k].map(number).join(","),
                index + 1
            );
            modes[speed.map_or(2, |speed| usize::from(speed < 0.0))].push([kappa, k]);
            attenuations.extend(speed.is_none().then_some([attenuation, k]));
        }
    }
    let furthest = modes.iter().flatten().map(|point| point[0]).reduce(f64::max)?;
    let nearest = lines[0].iter().chain(&modes[2]).map(|point| point[0]).fold(furthest, f64::min);
    let edge = file.period.map(|period| PI / period);
    let along = Axis::linear(&with_unit("wavenumber κ of the mode", file, "1/"));
    let end = edge.filter(|&edge| edge < 1.5 * furthest).unwrap_or(1.05 * furthest);
    let along = along.range(0.95 * nearest, end);
    let [low, high] = [f64::min, f64::max]
        .map(|pick| lines[0].iter().map(|point| point[1]).reduce(pick).unwrap_or(0.0));
    let margin = 0.05 * if high > low { high - low } else { high };
    let up =
        Axis::linear(&with_unit("wavenumber k", file, "1/")).range(low - margin, high + margin);
    let mut chart = Chart::new(
        if attenuations.is_empty() { "Guided modes" } else { "Modes" },
        along,
        up.clone(),
    );
    let ([forwards, backwards, leaky], [cover, substrate]) = (modes, lines);
    chart.add_if_any("light line of the cover", Mark::Line, 6, cover);
    chart.add_if_any("of the substrate", Mark::Line, 2, substrate);
    chart.add_if_any("forward modes", Mark::Dots, 0, forwards);
    chart.add_if_any("backward modes", Mark::Dots, 1, backwards);
    chart.add_if_any("leaky modes", Mark::Dots, 3, leaky);
    let fading = (!attenuations.is_empty()).then(|| {
        let mut chart =
            Chart::new("Leaky modes", Axis::log(&with_unit("attenuation Im κ", file, "1/")), up);
        chart.add("", Mark::Dots, 3, attenuations);
        chart
    });
    Some((table, Row([chart].into_iter().chain(fading).collect())))
}
