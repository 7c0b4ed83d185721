//! `blochscat sweep`.

mod bands;
mod plot;
mod shard;
mod store;
mod table;
mod vary;

pub use shard::Share;
pub use vary::Vary;

use crate::console;
use crate::failure::Failure;
use crate::output::Batch;
use blochscat::{Error, Part, Scene};
use blochscat_io::{Record, SceneFile, brief};
use shard::Shard;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;
use store::{Point, Store};
use vary::Key;

/// The most sources that share one solve.
const MOST_SOURCES: usize = 64;

pub fn run(
    file: &SceneFile,
    vary: &Vary,
    folder: &Path,
    share: Option<Share>,
) -> Result<(), Failure> {
    if vary.key == Key::Angle && file.lights.iter().all(|light| light.angle().is_none()) {
        return Err(Failure::BadInput(
            "no source has an angle to vary; add a plane wave or a beam".to_owned(),
        ));
    }
    check_ends(file, vary)?;
    let (shard, notes) = Shard::choose(share, |name| std::env::var(name).ok())?;
    notes.iter().for_each(|note| console::note(note));
    let store = Store::open(folder, file, vary)?;
    [folder, &folder.join("points")]
        .into_iter()
        .for_each(|own| Batch::tidy(own, shard != Shard::ALL));

    // Angles share a factorisation. The groups depend on the sweep alone, so that every way of
    // dividing the work gives the same digits.
    let size = if vary.key == Key::Angle {
        vary.count.div_ceil(8).min(MOST_SOURCES / file.lights.len()).max(1)
    } else {
        1
    };
    let groups = (0..vary.count).step_by(size).map(|start| start..(start + size).min(vary.count));
    let mut open = Vec::new();
    for (_, group) in groups.enumerate().filter(|(index, _)| shard.holds(*index)) {
        let saved = group.clone().map(|index| store.load(index)).collect::<Result<Vec<_>, _>>()?;
        let is_due = |point: &Option<Point>| {
            point.as_ref().is_none_or(|point| point.deserves_retry(file.memory))
        };
        open.extend(saved.iter().any(is_due).then_some(group));
    }
    let solved: usize = open.iter().map(Range::len).sum();
    solve_all(file, vary, &store, open)?;
    gather(file, vary, folder, &store, solved)
}

/// Refuses a range that runs beyond an index table, or that has more than one bad point at an end.
/// A single one, such as an angle of 90°, only fails by itself.
fn check_ends(file: &SceneFile, vary: &Vary) -> Result<(), Failure> {
    let (check, last) =
        (|index: usize| scene(file, vary, index..index + 1).check().err(), vary.count - 1);
    for (end, next) in [(0, last.min(1)), (last, last.saturating_sub(1))] {
        let is_final = |error: &Error| {
            matches!(error, Error::Invalid { part: Part::Material(_), .. }) || check(next).is_some()
        };
        if let Some(error) = check(end).filter(is_final) {
            let place =
                format!("at {} = {} (from --vary)", vary.key.name(), brief(vary.value(end)));
            return Err(match file.explain(error).into() {
                Failure::BadInput(message) => Failure::BadInput(format!("{place}: {message}")),
                other => other,
            });
        }
    }
    Ok(())
}

/// The scene for some points. Only angles come several at a time.
fn scene(file: &SceneFile, vary: &Vary, points: Range<usize>) -> Scene {
    let scene = file.scene.clone();
    match vary.key.wavenumber(vary.value(points.start)) {
        Some(wavenumber) => scene.wavenumber(wavenumber),
        None => scene.sources(points.flat_map(|index| {
            file.lights.iter().map(move |light| light.source(Some(vary.value(index))))
        })),
    }
}

/// Each worker has threads of its own, so that it finishes and saves one group before the next.
fn solve_all(
    file: &SceneFile,
    vary: &Vary,
    store: &Store,
    groups: Vec<Range<usize>>,
) -> Result<(), Failure> {
    let bar = console::progress_bar(groups.iter().map(Range::len).sum());
    let threads = rayon::current_num_threads();
    let workers = threads.min(groups.len());
    let queue = Mutex::new(groups.into_iter());
    let work = || {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads / workers)
            .build()
            .map_err(Failure::other)?;
        while let Some(group) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            let records = pool.install(|| solve(file, vary, group.clone()));
            group
                .clone()
                .zip(records)
                .try_for_each(|(index, record)| store.save(index, vary.value(index), record))?;
            bar.inc(group.len() as u64);
        }
        Ok(())
    };
    let result = std::thread::scope(|scope| {
        let handles: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        handles.into_iter().try_for_each(|handle| {
            handle.join().unwrap_or_else(|_| Err(Failure::other("a worker stopped")))
        })
    });
    bar.finish_and_clear();
    result
}

/// Each point's record, or why it has none.
fn solve(file: &SceneFile, vary: &Vary, group: Range<usize>) -> Vec<Result<Record, String>> {
    let (solution, message) = match scene(file, vary, group.clone()).solve() {
        Ok(solution) => (solution, None),
        Err(Error::NotConverged { best, reason, .. }) => (*best, Some(reason)),
        Err(_) if group.len() > 1 => {
            return group.flat_map(|index| solve(file, vary, index..index + 1)).collect();
        }
        Err(error) => return vec![Err(error.to_string())],
    };
    let record = |results| Ok(Record::new(&solution, results, file.tolerance, message.clone()));
    solution.results.chunks(file.lights.len()).map(record).collect()
}

/// Writes the table and the plot, if every point is there.
fn gather(
    file: &SceneFile,
    vary: &Vary,
    folder: &Path,
    store: &Store,
    solved: usize,
) -> Result<(), Failure> {
    let points: Vec<Point> = (0..vary.count)
        .filter_map(|index| store.load(index).transpose())
        .collect::<Result<_, _>>()?;
    let (count, saved) = (vary.count, points.len());
    if saved < count {
        return console::print(&format!(
            "Solved {solved} points; {saved} of {count} are saved. When all shards have ended, run the command once more for the table.\n"
        ));
    }
    let mut batch = Batch::new(folder)?;
    batch.add("sweep.csv", table::csv(vary, file.lights.len(), &points).as_bytes())?;
    batch.figure("sweep", &plot::spectrum(file, vary, &points))?;
    if let Some((table, chart)) = bands::diagram(file, vary, &points) {
        batch.add("bands.csv", table.as_bytes())?;
        batch.figure("bands", &chart)?;
    }
    batch.commit()?;
    console::print(&format!(
        "Solved {solved} points; all {count} are in {}\n",
        folder.join("sweep.csv").display()
    ))?;
    match points.iter().filter(|point| !point.converged()).count() {
        0 => Ok(()),
        missed => Err(Failure::NotConverged(format!(
            "{missed} of {count} points did not reach the tolerance; the status column marks them, and their files in points/ say why"
        ))),
    }
}
