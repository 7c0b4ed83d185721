//! The rows in which the work grows.

use super::process::{ONE_THREAD, Runner, Timing};
use super::rows::Rows;
use super::scenes;
use crate::Error;
use crate::study::relative;
use blochscat_linalg::largest;
use num_complex::Complex64;

/// More sources, pixels, threads, samples and points.
pub(super) fn requests(runner: &Runner, rows: &mut Rows) -> Result<(), Error> {
    for (case, [single, many]) in scenes::many_sources() {
        rows.growth(case, 5.0, &runner.time(&single, &[])?, &runner.time(&many, &[])?);
    }
    let one = runner.time(&scenes::at(scenes::PAPER_POINT, 1e-6), &[])?;
    let drawn = runner.time(&scenes::picture(), &["--out", "out"])?;
    let (case, extra) =
        ("a 900 × 300 field over 20 periods, all files", drawn.seconds - one.seconds);
    let details = format!("{one}; {drawn}");
    rows.add(case, "≤ 0.5 s more", format!("{extra:.2} s"), extra <= 0.5, details);

    let long = scenes::wavenumber(200.0, 1e-7);
    let (alone, pair) = (runner.time(&long, ONE_THREAD)?, runner.time(&long, &["--threads", "2"])?);
    let (case, ratio) = ("two threads against one, kΛ = 200 at 1e-7", alone.seconds / pair.seconds);
    rows.faster(case, 1.7, ratio, true, format!("{alone}; {pair}"));

    for (count, most) in [(2000, 2.0), (20_000, 4.0)] {
        runner.write("samples.csv", &scenes::samples(count))?;
        let sampled = runner.time(&scenes::sampled("samples.csv"), &[])?;
        rows.growth(&format!("a formula, then {count} samples of it"), most, &one, &sampled);
    }
    for (case, scene) in scenes::shaped() {
        let [alone, with] = [0, 20].map(|count| runner.time(&scene(count), &[]));
        let case = format!("{case}, then with derivatives by 20 of its numbers");
        rows.growth(&case, 3.0, &alone?, &with?);
    }
    let metal = scenes::at(scenes::METAL, 1e-6);
    let single = runner.time(&metal, ONE_THREAD)?;
    let whole = runner.sweep(&metal, "wavelength=0.8:1.2:201", &[])?;
    let (each, pace) = (whole.seconds / 201.0, whole.pace);
    let (case, ratio) =
        ("a point of a spectrum of metal-lamellar-h, against a solve", each / single.seconds);
    rows.at_most(case, 0.5, ratio, format!("{single}; {each:.3} s{pace}"));
    Ok(())
}

/// Shorter waves, more layers and wider defects.
pub(super) fn scenes(runner: &Runner, rows: &mut Rows) -> Result<(), Error> {
    let mut forecasts = Forecasts::default();
    let mut time = |scene: &str| forecasts.time(runner, scene, &[]);
    let mut grows = |case: &str, most: f64, [small, large]: [String; 2]| -> Result<(), Error> {
        rows.growth(case, most, &time(&small)?, &time(&large)?);
        Ok(())
    };
    grows("kΛ = 10, then 100", 300.0, [10.0, 100.0].map(|k| scenes::wavenumber(k, 1e-6)))?;
    let walls = ["soft", "hard"].map(scenes::large_period);
    grows("a period of 100 wavelengths, soft and then hard", 2.0, walls)?;
    let mirrors = [0, 40].map(scenes::mirror);
    grows("a grating and a particle on glass, then on a mirror of 40 pairs", 3.0, mirrors)?;
    grows("a defect 2, then 20 periods wide", 50.0, [2, 20].map(scenes::wide_defect))?;
    grows("two defects 1, then 100 periods apart", 2.0, [1, 100].map(scenes::two_defects))?;
    let rows_of_defects = [10, 100].map(scenes::separate_defects);
    grows("10, then 100 separate defects, no two alike", 25.0, rows_of_defects)?;
    let (narrow, wide) = (time(&scenes::chirp(20))?, time(&scenes::chirp(200))?);
    rows.growth("a defect of 20, then 200 periods, no two cells alike", 20.0, &narrow, &wide);
    if let (Some(small), Some(large)) = (narrow.gigabytes, wide.gigabytes) {
        let (ratio, details) = (large / small, format!("{small:.2} GB; {large:.2} GB"));
        rows.at_most("the memory of those two", 15.0, ratio, details);
    }

    let grooves = time(scenes::GROOVES)?;
    let results = &grooves.found.results;
    let [there, back] = [0, 1].map(|index| {
        let [re, im] = results[index].far_field[index].amplitude;
        Complex64::new(re, im)
    });
    let gap =
        results[2].power.as_ref().map(|power| power.emitted - power.radiated - power.absorbed);
    let checks = [
        ("reciprocity", relative([(there, back)].into_iter())),
        ("balance", gap.map_or(f64::NAN, f64::abs)),
    ];
    fits(rows, "1,000 grooves in a metal", 8.0, &grooves, &checks);

    let xray = time(scenes::XRAY)?;
    let sum: f64 =
        xray.found.results[0].orders.iter().flatten().map(|order| order.efficiency).sum();
    let checks = [("sum less 1", (sum - 1.0).abs())];
    fits(rows, "600 lines a millimetre, kΛ = 3,379", 4.0, &xray, &checks);

    forecasts.report(rows);
    Ok(())
}

/// The forecast of each scene's memory, over its peak.
#[derive(Default)]
pub(super) struct Forecasts(Vec<f64>);

impl Forecasts {
    pub fn time(&mut self, runner: &Runner, scene: &str, flags: &[&str]) -> Result<Timing, Error> {
        let timing = runner.time(scene, flags)?;
        // The program itself takes some tens of megabytes.
        if let Some(peak) = timing.gigabytes.filter(|&peak| peak > 0.2) {
            self.0.push(runner.forecast(scene)? / peak);
        }
        Ok(timing)
    }

    pub fn report(self, rows: &mut Rows) {
        if !self.0.is_empty() {
            let least = largest(self.0.iter().map(|ratio| ratio.recip())).recip();
            let (case, most) =
                ("the forecast over the peak, in those above 0.2 GB", largest(self.0));
            let (figure, holds) =
                (format!("{least:.2} to {most:.2} ×"), least >= 0.5 && most <= 2.0);
            rows.add(case, "0.5 to 2 ×", figure, holds, String::new());
        }
    }
}

/// A large scene must be solved within so many `gigabytes`, with its `checks` within the tolerance.
fn fits(rows: &mut Rows, case: &str, gigabytes: f64, timing: &Timing, checks: &[(&str, f64)]) {
    let holds = timing.is_accurate()
        && timing.gigabytes.is_none_or(|size| size <= gigabytes)
        && checks.iter().all(|check| check.1 <= timing.found.tolerance);
    let details: String = checks.iter().map(|(name, gap)| format!("; {name} {gap:.0e}")).collect();
    let figure = timing.gigabytes.map_or("solved".to_owned(), |size| format!("{size:.2} GB"));
    rows.add(case, &format!("≤ {gigabytes} GB"), figure, holds, format!("{timing}{details}"));
}
