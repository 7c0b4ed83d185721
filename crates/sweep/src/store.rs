//! A sweep's folder: `sweep.json` says what is being swept, and `points/` has a file for each point.

use crate::Error;
use crate::pieces::{Piece, Sharing};
use crate::plan::{Key, Outcome, Plan};
use crate::refine::Refiner;
use crate::vary::Vary;
use blochscat_files::internal::Batch;
use blochscat_io::Record;
use serde::{Deserialize, Serialize};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// A sweep has format 1, unless it has a parameter, the azimuth or a second key.
const NEWEST: u32 = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Identity {
    format: u32,
    /// The scene's fingerprint.
    scene: String,
    tolerance: f64,
    vary: Vary,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    second: Option<Vary>,
}

/// A finished point. It names its sweep, so that it cannot stray into another.
#[derive(Debug, Serialize, Deserialize)]
pub struct Point {
    sweep: Identity,
    pub value: f64,
    /// That of the second key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    second: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<Record>,
    /// Why there is no result.
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<String>,
    /// The gigabytes that were allowed, if the tolerance was not reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<f64>,
}

impl Point {
    pub fn values(&self) -> Vec<f64> {
        [self.value].into_iter().chain(self.second).collect()
    }

    pub fn converged(&self) -> bool {
        self.result.as_ref().is_some_and(|record| record.converged)
    }

    fn is_reduced(&self) -> bool {
        self.result.as_ref().is_some_and(|record| record.reduced)
    }

    /// Whether more `memory` than it had may get it further. An older point did not note its own,
    /// but its message says whether it ran short.
    fn deserves_retry(&self, memory: f64) -> bool {
        let message = self.failure.as_ref().or_else(|| self.result.as_ref()?.message.as_ref());
        message.is_some_and(|message| {
            self.memory.map_or(message.contains("raise memory"), |had| had < memory)
        })
    }
}

/// A point's file, and its values.
struct Slot {
    name: String,
    values: Vec<f64>,
}

impl Slot {
    /// That of a point which refining adds.
    fn added(value: f64) -> Self {
        Self { name: format!("at{value:e}.json"), values: vec![value] }
    }
}

type Save<'a> = &'a (dyn Fn(Vec<(Slot, Outcome)>) + Sync);

pub struct Store<'a> {
    plan: &'a Plan<'a>,
    points: PathBuf,
    identity: Identity,
    /// It is told of each damaged file.
    warn: &'a (dyn Fn(&str) + Sync),
}

impl<'a> Store<'a> {
    /// Starts a sweep in `folder`, or joins the one that is there if it is the same.
    /// `ranges` are what the plan's axes were made from.
    pub fn open(
        folder: &Path,
        plan: &'a Plan,
        ranges: &[Vary],
        warn: &'a (dyn Fn(&str) + Sync),
    ) -> Result<Self, Error> {
        let keyed = ranges.iter().zip(&plan.axes);
        let keyed = keyed.map(|(range, axis)| Vary { key: axis.key.clone(), ..range.clone() });
        let (vary, second) = match &Vec::from_iter(keyed)[..] {
            [vary, rest @ ..] if rest.len() < 2 => (vary.clone(), rest.first().cloned()),
            _ => Err(Error::Invalid("--vary may be given once, or twice for a map".to_owned()))?,
        };
        let format = if second.is_some() || matches!(vary.key, Key::Parameter(_) | Key::Azimuth) {
            2
        } else {
            1
        };
        let (scene, tolerance) = (plan.file.fingerprint.clone(), plan.file.tolerance);
        let identity = Identity { format, scene, tolerance, vary, second };
        let store = Self { plan, points: folder.join("points"), identity, warn };
        let path = folder.join("sweep.json");
        if !path.exists() {
            store.load(&store.slot(0))?;
            let mut batch = Batch::new(folder)?;
            let identity = serde_json::to_vec_pretty(&store.identity).map_err(unwritable)?;
            batch.add("sweep.json", &identity)?;
            batch.commit_if_new()?;
        }
        let bytes = std::fs::read(&path)
            .map_err(|error| Error::Files(format!("cannot read {}: {error}", path.display())))?;
        let damaged = |error| {
            let cure = "remove it, or choose another --out";
            Error::Invalid(format!("{} is not a sweep's record ({error}); {cure}", path.display()))
        };
        store.check(&serde_json::from_slice(&bytes).map_err(damaged)?, &path)?;
        Ok(store)
    }

    fn check(&self, found: &Identity, path: &Path) -> Result<(), Error> {
        let expected = &self.identity;
        let what = match found {
            _ if found.format > NEWEST => "made by a newer blochscat",
            _ if found.scene != expected.scene => {
                "of a different scene: the scene, or a profile or an index table that it reads, has changed"
            }
            _ if found.tolerance != expected.tolerance => "with a different tolerance",
            _ if found != expected => "with a different --vary",
            _ => return Ok(()),
        };
        let cure = "choose another --out, or remove that folder";
        Err(Error::Invalid(format!("{} belongs to a sweep {what}; {cure}", path.display())))
    }

    /// Solves and saves those of `pieces` that are not done, and returns the number of their points.
    /// `progress` gets the number that have just been saved, and that one.
    pub fn resume(
        &self,
        pieces: impl Iterator<Item = Piece>,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<usize, Error> {
        let mut due = Vec::new();
        for Piece { points, sharing } in pieces {
            let missing = self.missing(&points, |index| self.slot(index))?;
            let is_done = missing.is_empty();
            // The digits of one solve depend on all its points.
            let points = if let Sharing::Solve(_) = sharing { points } else { missing };
            due.extend((!is_done).then_some(Piece { points, sharing }));
        }
        let count = due.iter().map(|piece| piece.points.len()).sum();
        let slots = |outcomes: Vec<_>| {
            outcomes.into_iter().map(|(index, outcome)| (self.slot(index), outcome)).collect()
        };
        let solve =
            |stop: &_, save: Save| self.plan.solve(due, stop, |outcomes| save(slots(outcomes)));
        self.saving(solve, |saved| progress(saved, count)).map(|()| count)
    }

    /// Adds to all the plan's `points` those that `refiner` asks for, and returns how many it had
    /// to solve. `progress` gets the number that have just been saved.
    pub fn refine(
        &self,
        points: &mut Vec<Point>,
        refiner: &Refiner,
        progress: impl Fn(usize) + Sync,
    ) -> Result<usize, Error> {
        let (mut solved, sign) = (0, (self.identity.vary.to - self.identity.vary.from).signum());
        loop {
            let known = points.iter().map(|point| (point.value, point.result.as_ref()));
            let due = refiner.due(&Vec::from_iter(known));
            let missing = self.missing(&due, Slot::added)?;
            solved += missing.len();
            let solve = |stop: &_, save: Save| {
                refiner.solve(missing, stop, |at, outcome| save(vec![(Slot::added(at), outcome)]))
            };
            self.saving(solve, &progress)?;
            let before = points.len();
            for value in due {
                points.extend(self.load(&Slot::added(value))?);
            }
            if points.len() == before {
                return Ok(solved);
            }
            points.sort_by(|a, b| (sign * a.value).total_cmp(&(sign * b.value)));
        }
    }

    /// Lets `solve` save outcomes, and stops it at the first that cannot be written.
    fn saving(
        &self,
        solve: impl FnOnce(&Arc<AtomicBool>, Save),
        progress: impl Fn(usize) + Sync,
    ) -> Result<(), Error> {
        let (stop, failure) = (Arc::default(), OnceLock::new());
        solve(&stop, &|outcomes| match self.save(outcomes) {
            Ok(saved) => progress(saved),
            Err(error) => {
                failure.get_or_init(|| error);
                stop.store(true, Ordering::Relaxed);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    /// Those `points` whose `slot` is empty or stale.
    fn missing<T: Copy>(&self, points: &[T], slot: impl Fn(T) -> Slot) -> Result<Vec<T>, Error> {
        let mut missing = Vec::new();
        for &point in points {
            let saved = self.load(&slot(point))?;
            missing.extend(saved.is_none_or(|saved| self.is_stale(&saved)).then_some(point));
        }
        Ok(missing)
    }

    /// Whether it must be solved again. Refining needs the detuning, which an older point lacks.
    fn is_stale(&self, point: &Point) -> bool {
        let lacks_detuning = point.result.as_ref().is_some_and(|record| record.detuning.is_none());
        point.deserves_retry(self.plan.file.memory)
            || self.plan.is_direct && point.is_reduced()
            || self.plan.many > 1 && lacks_detuning
    }

    /// The plan's points that are there, in their order.
    pub fn saved(&self) -> Result<Vec<Point>, Error> {
        (0..self.plan.count())
            .filter_map(|index| self.load(&self.slot(index)).transpose())
            .collect()
    }

    fn slot(&self, index: usize) -> Slot {
        let values = self.plan.settings(index).into_iter().map(|(_, value)| value).collect();
        Slot { name: format!("{index:06}.json"), values }
    }

    /// A point whose file is damaged counts as not done.
    fn load(&self, slot: &Slot) -> Result<Option<Point>, Error> {
        let path = self.points.join(&slot.name);
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(|error| {
                Error::Files(format!("cannot read {}: {error}", path.display()))
            })?,
        };
        match serde_json::from_slice::<Point>(&bytes) {
            Ok(point) if point.sweep != self.identity || point.values() == slot.values => {
                self.check(&point.sweep, &path).map(|()| Some(point))
            }
            _ => {
                (self.warn)(&format!("{} is damaged, so that point is not done", path.display()));
                Ok(None)
            }
        }
    }

    /// Returns their number.
    fn save(&self, outcomes: Vec<(Slot, Outcome)>) -> Result<usize, Error> {
        let mut batch = Batch::new(&self.points)?;
        for (Slot { name, values }, outcome) in outcomes {
            let point = Point {
                sweep: self.identity.clone(),
                value: values[0],
                second: values.get(1).copied(),
                memory: (!outcome.as_ref().is_ok_and(|record| record.converged))
                    .then_some(self.plan.file.memory),
                failure: outcome.as_ref().err().map(ToString::to_string),
                result: outcome.ok(),
            };
            let bytes = serde_json::to_vec(&point).map_err(unwritable)?;
            // To wait for the disk would take longer than to solve it again, if a power cut damages it.
            if point.is_reduced() {
                batch.add_unsynced(&name, &bytes)
            } else {
                batch.add(&name, &bytes)
            }?;
        }
        Ok(batch.commit()?)
    }
}

fn unwritable(error: serde_json::Error) -> Error {
    Error::Files(error.to_string())
}
