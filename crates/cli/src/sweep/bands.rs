//! The band diagram: the guided modes over a sweep of the wavenumber or the wavelength.

use crate::output::with_unit;
use blochscat_io::{SceneFile, number};
use blochscat_plot::{Axis, Chart, Mark};
use blochscat_sweep::internal::{Axis as Varied, Point};
use std::f64::consts::{PI, TAU};

/// The table and the plot, if any point has a guided mode.
pub fn diagram(file: &SceneFile, vary: &Varied, points: &[Point]) -> Option<(String, Chart)> {
    let mut table = "wavenumber,wavelength,status,mode,mode_wavenumber,effective_index,group_velocity,cover_light_line,substrate_light_line\n".to_owned();
    // The modes that run forwards and backwards, and the two light lines.
    let (mut modes, mut lines) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    for point in points {
        let (k, Some(record)) = (vary.key.wavenumber(point.value)?, &point.result) else {
            continue;
        };
        let light_lines =
            if record.light_lines.is_empty() { &[k][..] } else { &record.light_lines };
        lines.iter_mut().zip(light_lines).for_each(|(line, &kappa)| line.push([kappa, k]));
        for (index, mode) in record.guided_modes.iter().enumerate() {
            let status = if point.converged() { "ok" } else { "missed" };
            let (kappa, speed) = (mode.wavenumber, mode.group_velocity);
            let values = [kappa, kappa / k, speed, light_lines[0]].map(number).join(",");
            let below = light_lines.get(1).map_or(String::new(), |&line| number(line));
            let light = [k, TAU / k].map(number).join(",");
            table += &format!("{light},{status},{},{values},{below}\n", index + 1);
            modes[usize::from(mode.group_velocity < 0.0)].push([mode.wavenumber, k]);
        }
    }
    let furthest = modes.iter().flatten().map(|point| point[0]).reduce(f64::max)?;
    let nearest = lines[0].iter().map(|point| point[0]).fold(furthest, f64::min);
    let edge = file.period.map(|period| PI / period);
    let along = Axis::linear(&with_unit("wavenumber κ of the mode", file, "1/"));
    let end = edge.filter(|&edge| edge < 1.5 * furthest).unwrap_or(1.05 * furthest);
    let along = along.range(0.95 * nearest, end);
    let mut chart =
        Chart::new("Guided modes", along, Axis::linear(&with_unit("wavenumber k", file, "1/")));
    let [[forwards, backwards], [cover, substrate]] = [modes, lines];
    chart.add_if_any("light line of the cover", Mark::Line, 6, cover);
    chart.add_if_any("of the substrate", Mark::Line, 2, substrate);
    chart.add_if_any("forward modes", Mark::Dots, 0, forwards);
    chart.add_if_any("backward modes", Mark::Dots, 1, backwards);

    Some((table, chart))
}
