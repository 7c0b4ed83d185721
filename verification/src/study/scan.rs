//! The power balance of a hard ridged wall with a dent, across its bands and gaps.

use super::best;
use crate::{Error, Progress, Report};
use blochscat::{Boundary, Defect, Power, Scene, Source, Surface};
use blochscat_linalg::largest;
use blochscat_plot::{Axis, Chart, Figure, Mark};
use std::f64::consts::{PI, TAU};

const TOLERANCE: f64 = 1e-8;

/// One wavenumber of the scan.
#[derive(Debug, Clone, Copy)]
pub struct ScanPoint {
    /// k, for the period 1.
    pub wavenumber: f64,
    /// Whether the tolerance was reached.
    pub converged: bool,
    /// The point source's power.
    pub power: Power,
}

impl ScanPoint {
    /// |emitted − radiated − guided − absorbed|.
    pub fn imbalance(&self) -> f64 {
        (self.power.emitted - self.power.radiated - self.power.guided - self.power.absorbed).abs()
    }
}

/// The scene `ridge-hard-guided` at `count` wavenumbers, evenly spaced up to 3π.
pub fn scan(count: usize, progress: Progress) -> Result<Vec<ScanPoint>, Error> {
    let scene = Scene::new(1.0, 2.0, Surface::height(|x| 0.2 * (TAU * x).cos()))
        .boundary(Boundary::Hard)
        .defect(Defect::offset(-0.3, 0.3, |x| -0.15 * (1.0 - (x / 0.3).powi(2)).powi(4)))
        .source(Source::point([0.1, 0.55]))
        .probes([[0.0, 0.3], [3.5, -0.1], [-8.0, 0.4]])
        .tolerance(TOLERANCE);
    let point = |index: usize| {
        progress(index, count, "the scan in k");
        let wavenumber = 3.0 * PI * (index + 1) as f64 / count as f64;
        let (solution, shortfall) = best(&scene.clone().wavenumber(wavenumber))?;
        let power = solution.results[0].power.ok_or("no power")?;
        Ok(ScanPoint { wavenumber, converged: shortfall.is_none(), power })
    };
    (0..count).map(point).collect()
}

pub(super) fn report(count: usize, progress: Progress) -> Result<Report, Error> {
    let points = scan(count, progress)?;
    let reached = || points.iter().filter(|point| point.converged);
    let worst = largest(reached().map(ScanPoint::imbalance));
    let (x, y) = (Axis::linear("kΛ/π"), Axis::linear("power over that in free space"));
    let mut chart = Chart::new("A point source over a hard ridged wall with a dent", x, y);
    for (colour, name) in ["emitted", "radiated", "guided"].into_iter().enumerate() {
        let at = |point: &ScanPoint| {
            let Power { emitted, radiated, guided, .. } = point.power;
            [point.wavenumber / PI, [emitted, radiated, guided][colour]]
        };
        chart.add(name, Mark::Line, colour, reached().map(at).collect());
    }
    Ok(Report {
        summary: format!(
            "## Power balance across three zones\n\nOf {count} wavenumbers up to kΛ = 3π, {} reach the tolerance {TOLERANCE:e}. Among those, the largest gap between\n\
             the emitted power and the sum of its parts is {worst:.1e}.\n\n",
            reached().count()
        ),
        files: vec![("power-scan.svg".to_owned(), chart.svg()?)],
        misses: Vec::from_iter(
            (worst > TOLERANCE).then(|| format!("the power balance is off by {worst:.1e}")),
        ),
    })
}
