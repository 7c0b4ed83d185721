//! `blochscat sweep`.

mod bands;
mod map;
mod plot;
mod shard;

pub use blochscat_sweep::internal::Vary;

use crate::console;
use crate::failure::Failure;
use crate::output::{self, Batch, Figures};
use blochscat::{Error, Part};
use blochscat_io::{SceneFile, brief};
use blochscat_sweep::internal::{MOST_ADDED, Plan, Point, Refiner, Store, csv};
use shard::{Shard, Share};
use std::path::{Path, PathBuf};

/// A row of angles is solved in at least so many pieces, so that shards can share it.
const FEWEST_PIECES: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// KEY is a parameter, or wavenumber, wavelength, angle or azimuth (in degrees); both ends are
    /// included. Given twice, it makes a map
    #[arg(long, required = true, value_name = "KEY=FROM:TO:COUNT")]
    vary: Vec<Vary>,
    /// The folder for the points, sweep.csv and the plot
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Do only share I of N, for a job array; I may run from 0 to N-1 or from 1 to N. 0/1
    /// does everything, whatever rank the environment gives
    #[arg(long, value_name = "I/N")]
    shard: Option<Share>,
    /// Solve each point by itself, with no reduced model
    #[arg(long)]
    direct: bool,
    /// Add points until every line of the spectrum is drawn, however narrow
    #[arg(long)]
    refine: bool,
}

pub fn run(file: &SceneFile, arguments: &Arguments) -> Result<(), Failure> {
    let (ranges, folder, share) = (&arguments.vary, &arguments.out, arguments.shard);
    let mut plan = Plan::new(file, ranges.iter().map(Vary::axis).collect())?;
    plan.is_direct = arguments.direct;
    if arguments.refine {
        plan.expect_refining()?;
    }
    let plan = &plan;
    check_ends(file, plan)?;
    console::remark(&file.notes(&[0, plan.count() - 1].map(|end| plan.settings(end))));
    let (shard, notes) = Shard::choose(share, |name| std::env::var(name).ok())?;
    notes.iter().for_each(|note| console::note(note));
    for folder in [folder, &folder.join("points")] {
        output::prepare(folder, shard != Shard::ALL);
    }
    let store = Store::open(folder, plan, ranges, &console::warn)?;
    let pieces = plan.pieces(FEWEST_PIECES);
    let refiner = arguments.refine.then(|| Refiner::new(plan, &pieces));
    let pieces = pieces
        .into_iter()
        .enumerate()
        .filter_map(|(index, piece)| shard.holds(index).then_some(piece));
    let bar = console::progress_bar(plan.count());
    let solved = store.resume(pieces, |saved, count| {
        bar.set_length(count as u64);
        bar.inc(saved as u64);
    });
    let refined = solved.and_then(|mut solved| {
        let mut points = store.saved()?;
        if let Some(refiner) = refiner.filter(|_| points.len() == plan.count()) {
            solved += store.refine(&mut points, &refiner, |saved| {
                bar.inc_length(saved as u64);
                bar.inc(saved as u64);
            })?;
        }
        Ok((points, solved))
    });
    bar.finish_and_clear();
    let (points, solved) = refined?;
    if points.len() >= plan.count() + MOST_ADDED {
        console::warn(&format!(
            "refining stopped at its limit of {MOST_ADDED} points, so some lines may be missing; take a narrower range"
        ));
    }
    gather(file, plan, folder, &points, solved)
}

/// Refuses a range that runs beyond an index table, or that has more than one bad point at an end.
/// A single one, such as an angle of 90°, only fails by itself.
fn check_ends(file: &SceneFile, plan: &Plan) -> Result<(), Failure> {
    // Each fault comes with whether it is a material's.
    let check = |index: usize| match file.scene_at(&plan.settings(index), &[], &[]) {
        Err(error) => Some((error, false)),
        Ok(scene) => scene.check().err().map(|error| {
            let is_material = matches!(error, Error::Invalid { part: Part::Material(_), .. });
            (file.explain(error), is_material)
        }),
    };
    let last = plan.count() - 1;
    let inwards = last.min(if plan.axes.len() > 1 { plan.last().values.len() + 1 } else { 1 });
    for (end, next) in [(0, inwards), (last, last - inwards)] {
        let fault = check(end).filter(|&(_, is_material)| is_material || check(next).is_some());
        let Some((error, _)) = fault else { continue };
        let settings = plan.settings(end).into_iter();
        let place =
            Vec::from_iter(settings.map(|(key, value)| format!("{key} = {}", brief(value))));
        return Err(match error.into() {
            Failure::BadInput(message) => {
                Failure::BadInput(format!("at {} (from --vary): {message}", place.join(", ")))
            }
            other => other,
        });
    }
    Ok(())
}

/// Writes the table and the plot, if every point is there.
fn gather(
    file: &SceneFile,
    plan: &Plan,
    folder: &Path,
    points: &[Point],
    solved: usize,
) -> Result<(), Failure> {
    let (count, saved) = (plan.count().max(points.len()), points.len());
    if saved < count {
        return console::print(&format!(
            "Solved {solved} points; {saved} of {count} are saved. When all shards have ended, run the command once more for the table.\n"
        ));
    }
    let mut batch = Batch::new(folder)?;
    batch.add("sweep.csv", csv(plan, points).as_bytes())?;
    if let [along, up] = &plan.axes[..] {
        map::add(&mut batch, file, [along, up], points)?;
    } else {
        batch.figure("sweep", &plot::spectrum(file, plan.last(), points))?;
        if let Some(charts) = plot::ellipsometry(file, plan.last(), points) {
            batch.figure("ellipsometry", &charts)?;
        }
        if let Some((table, chart)) = bands::diagram(file, plan.last(), points) {
            batch.add("bands.csv", table.as_bytes())?;
            batch.figure("bands", &chart)?;
        }
    }
    batch.commit()?;
    let table = folder.join("sweep.csv");
    console::print(&format!("Solved {solved} points; all {count} are in {}\n", table.display()))?;
    match points.iter().filter(|point| !point.converged()).count() {
        0 => Ok(()),
        missed => Err(Failure::NotConverged(format!(
            "{missed} of {count} points did not reach the tolerance; the status column marks them, and their files in points/ say why"
        ))),
    }
}
