//! `blochscat sweep`.

mod bands;
mod map;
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
use blochscat::{Error, Part, side_by_side};
use blochscat_io::{Record, SceneFile, brief};
use shard::Shard;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;
use store::{Point, Store};
use vary::{Key, Plan};

pub fn run(
    file: &SceneFile,
    axes: Vec<Vary>,
    folder: &Path,
    share: Option<Share>,
) -> Result<(), Failure> {
    let plan = &Plan::new(file, axes)?;
    check_ends(file, plan)?;
    console::remark(&file.notes(&[0, plan.count() - 1].map(|end| plan.settings(end))));
    let (shard, notes) = Shard::choose(share, |name| std::env::var(name).ok())?;
    notes.iter().for_each(|note| console::note(note));
    let store = Store::open(folder, file, plan)?;
    [folder, &folder.join("points")]
        .into_iter()
        .for_each(|own| Batch::tidy(own, shard != Shard::ALL));

    // Angles share a factorisation. The groups depend on the sweep alone, so that every way of
    // dividing the work gives the same digits.
    let vary = plan.last();
    let size =
        if vary.key == Key::Angle { vary.count.div_ceil(8).min(file.most_angles()) } else { 1 };
    let groups = (0..plan.count()).step_by(vary.count).flat_map(|row| {
        (row..row + vary.count)
            .step_by(size)
            .map(move |start| start..(start + size).min(row + vary.count))
    });
    let mut open = Vec::new();
    for (_, group) in groups.enumerate().filter(|(index, _)| shard.holds(*index)) {
        let saved = group.clone().map(|index| store.load(index)).collect::<Result<Vec<_>, _>>()?;
        let is_due = |point: &Option<Point>| {
            point.as_ref().is_none_or(|point| point.deserves_retry(file.memory))
        };
        open.extend(saved.iter().any(is_due).then_some(group));
    }
    let solved: usize = open.iter().map(Range::len).sum();
    solve_all(file, plan, &store, open)?;
    gather(file, plan, folder, &store, solved)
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
    let inwards = last.min(if plan.0.len() > 1 { plan.last().count + 1 } else { 1 });
    for (end, next) in [(0, inwards), (last, last - inwards)] {
        if let Some((error, _)) = check(end).filter(|own| own.1 || check(next).is_some()) {
            let place: Vec<String> = plan
                .settings(end)
                .iter()
                .map(|(key, own)| format!("{key} = {}", brief(*own)))
                .collect();
            return Err(match error.into() {
                Failure::BadInput(message) => {
                    Failure::BadInput(format!("at {} (from --vary): {message}", place.join(", ")))
                }
                other => other,
            });
        }
    }
    Ok(())
}

fn solve_all(
    file: &SceneFile,
    plan: &Plan,
    store: &Store,
    groups: Vec<Range<usize>>,
) -> Result<(), Failure> {
    let (bar, failure) =
        (console::progress_bar(groups.iter().map(Range::len).sum()), OnceLock::new());
    side_by_side(groups, |group| {
        let records =
            if failure.get().is_none() { solve(file, plan, group.clone()) } else { Vec::new() };
        let saved =
            group.clone().zip(records).try_for_each(|(index, record)| store.save(index, record));
        saved.unwrap_or_else(|error| drop(failure.set(error)));
        bar.inc(group.len() as u64);
    });
    bar.finish_and_clear();
    failure.into_inner().map_or(Ok(()), Err)
}

/// Each point's record, or why it has none. Only angles come several at a time.
fn solve(file: &SceneFile, plan: &Plan, group: Range<usize>) -> Vec<Result<Record, String>> {
    let (mut settings, mut angles) = (plan.settings(group.start), Vec::new());
    if plan.last().key == Key::Angle {
        settings.pop();
        angles.extend(group.filter_map(|index| plan.values(index).pop()));
    }
    let records = file.solve_at(&settings, &angles, &file.derivatives, &Default::default());
    records.into_iter().map(|own| own.map_err(|error| error.to_string())).collect()
}

/// Writes the table and the plot, if every point is there.
fn gather(
    file: &SceneFile,
    plan: &Plan,
    folder: &Path,
    store: &Store,
    solved: usize,
) -> Result<(), Failure> {
    let points: Vec<Point> = (0..plan.count())
        .filter_map(|index| store.load(index).transpose())
        .collect::<Result<_, _>>()?;
    let (count, saved) = (plan.count(), points.len());
    if saved < count {
        return console::print(&format!(
            "Solved {solved} points; {saved} of {count} are saved. When all shards have ended, run the command once more for the table.\n"
        ));
    }
    let mut batch = Batch::new(folder)?;
    batch.add("sweep.csv", table::csv(plan, file.lights.len(), &points).as_bytes())?;
    if let [along, up] = &plan.0[..] {
        map::add(&mut batch, file, [along, up], &points)?;
    } else {
        batch.figure("sweep", &plot::spectrum(file, plan.last(), &points))?;
        if let Some((table, chart)) = bands::diagram(file, plan.last(), &points) {
            batch.add("bands.csv", table.as_bytes())?;
            batch.figure("bands", &chart)?;
        }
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
