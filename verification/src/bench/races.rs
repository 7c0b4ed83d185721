//! The rows against other programs.

use super::peer::{Peer, Run};
use super::process::{ONE_THREAD, Runner, Timing};
use super::rows::Rows;
use super::scenes;
use crate::Error;
use blochscat_plot::{Axis, Chart, Figure, Mark};

/// For `paper-point`: periods on each side, element order and PML thickness.
const GRATINGS: [&str; 4] = ["2 3 4", "5 5 6", "10 6 12", "20 7 8"];
/// For the slit and groove: order, levels of grading, PML thickness and longest edge.
const SLITS: [&str; 3] = ["8 7 1.2 0.3", "9 7 1 0.3", "10 7 1 0.3"];

fn chart(title: &str, ours: &[Timing], (name, theirs): (&str, &[Run])) -> Result<String, Error> {
    let mut chart = Chart::new(title, Axis::log("seconds"), Axis::log("true error"));
    let points = ours.iter().map(|timing| [timing.seconds, timing.error]);
    chart.add("blochscat", Mark::LineDots, 0, points.collect());
    chart.add(name, Mark::LineDots, 1, theirs.iter().map(|run| [run.seconds, run.error]).collect());
    Ok(chart.svg()?)
}

/// One timing for each tolerance from 1e-2 to 1e-10.
fn ladder(runner: &Runner, scene: &str, flags: &[&str]) -> Result<Vec<Timing>, Error> {
    (2..=10).map(|digits| runner.time(&scenes::at(scene, 10f64.powi(-digits)), flags)).collect()
}

/// The exact ones, as JSON for a peer.
pub(super) fn efficiencies(ours: &Timing) -> Result<String, Error> {
    let result = &ours.exact.results[0];
    let sides = [&result.orders, &result.orders_below].into_iter().zip(0..);
    let exact = sides.flat_map(|(orders, side)| {
        orders.iter().flatten().map(move |order| (side, order.order, order.efficiency))
    });
    Ok(serde_json::to_string(&Vec::from_iter(exact))?)
}

pub(super) fn meent(runner: &Runner, python: &str, rows: &mut Rows) -> Result<(), Error> {
    let Some(peer) = Peer::find(python, "meent") else {
        rows.without("meent");
        return Ok(());
    };
    let theirs = |ours: &Timing, arguments: &str| {
        peer.run("meent_peer", &format!("{arguments} {}", efficiencies(ours)?))
    };
    let ours = ladder(runner, scenes::METAL, ONE_THREAD)?;
    let runs =
        [21, 41, 81, 161, 321, 641].map(|count| theirs(&ours[8], &format!("metal {count} 1")));
    let runs = runs.into_iter().collect::<Result<Vec<Run>, _>>()?;
    let case = "metal-lamellar-h at 1e-6, against meent with 641 harmonics";
    rows.race(case, 30.0, &ours[4], runs[5]);
    rows.race("the same at 1e-10, against 321", 1.0, &ours[8], runs[4]);
    rows.race("the same at 1e-3, against 81", 0.5, &ours[1], runs[2]);
    let title = "A lamellar metal grating, H, on one thread";
    rows.report
        .files
        .push(("against-rcwa.svg".to_owned(), chart(title, &ours, ("meent (RCWA)", &runs))?));
    let mut race = |case: &str, least: f64, scene: &str, arguments: &str| {
        let ours = runner.time(&scenes::at(scene, 1e-6), ONE_THREAD)?;
        theirs(&ours, arguments).map(|theirs| rows.race(case, least, &ours, theirs))
    };
    race("dielectric-lamellar at 1e-6, against 641", 20.0, scenes::DIELECTRIC, "dielectric 641 1")?;
    let case = "a metal sinusoid at 1e-6, against 161 and 80 slices";
    race(case, 100.0, scenes::SINUSOID, "sinusoid 161 80")?;
    Ok(())
}

pub(super) fn ngsolve(runner: &Runner, python: &str, rows: &mut Rows) -> Result<(), Error> {
    let Some(peer) = Peer::find(python, "ngsolve") else {
        rows.without("ngsolve");
        return Ok(());
    };
    let ours = ladder(runner, scenes::PAPER_POINT, &["--threads", "2"])?;
    let gratings = GRATINGS.iter().map(|model| peer.run("ngsolve_peer", model));
    let gratings = gratings.collect::<Result<Vec<Run>, _>>()?;
    let slit = runner.time(scenes::SLIT, ONE_THREAD)?;
    let flux = slit.exact.results[0].flux[0].power;
    let slits = SLITS.iter().map(|model| peer.run("ngsolve_slit", &format!("{model} {flux}")));
    let slits = slits.collect::<Result<Vec<Run>, _>>()?;
    for (case, least, timing, theirs, error) in [
        ("paper-point at 1e-6, against NGSolve at 1e-6", 100.0, &ours[4], &gratings, 1e-6),
        ("paper-point at 1e-10, against NGSolve at 1e-4", 4.0, &ours[8], &gratings, 1e-4),
        ("the slit and groove at 1e-6, against NGSolve at 1e-6", 10.0, &slit, &slits, 1e-6),
    ] {
        let good = theirs.iter().filter(|run| run.error <= error);
        match good.min_by(|a, b| a.seconds.total_cmp(&b.seconds)) {
            Some(&run) => rows.race(case, least, timing, run),
            None => {
                rows.notes += &format!("Not run: {case}. NGSolve did not reach that error.\n\n")
            }
        }
    }
    let chart = chart("paper-point, on two threads", &ours, ("NGSolve", &gratings))?;
    rows.report.files.push(("time-to-accuracy.svg".to_owned(), chart));
    Ok(())
}
