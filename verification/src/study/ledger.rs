//! The tables in which the study keeps what it has computed, so that a run can be resumed.
//!
//! Each row ends with a hash of the sources that gave it. A row with any other hash than this
//! program's is computed again, so no report can mix two versions of the solver.

use crate::{Error, Progress};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

/// The hash of the solver's and the study's sources; and the same with those of the fits.
pub(super) const SOLVER_SOURCES: &str = env!("SOLVER_SOURCES");
pub(super) const FIT_SOURCES: &str = env!("FIT_SOURCES");
/// Scenes that are solved at the same time. One alone leaves cores idle, and more need more memory.
const WORKERS: usize = 2;

/// A row of a ledger.
pub(super) trait Row: Serialize + DeserializeOwned + Clone + Send {
    fn seed(&self) -> u64;
}

pub(super) struct Ledger<'a> {
    /// Where it is kept, if anywhere.
    pub folder: Option<&'a Path>,
    pub name: String,
    pub sources: &'static str,
}

impl Ledger<'_> {
    /// The rows with these `seeds`. Those that are not in the ledger come from `compute`, which
    /// makes the n-th `group` of consecutive seeds, and are saved at once.
    pub fn rows<R: Row>(
        &self,
        seeds: Range<u64>,
        group: u64,
        compute: impl Fn(u64) -> Result<Vec<R>, Error> + Sync,
        progress: Progress,
    ) -> Result<Vec<R>, Error> {
        let known: BTreeMap<u64, R> = self.read()?;
        let mut missing: Vec<u64> =
            seeds.clone().filter(|seed| !known.contains_key(seed)).map(|s| s / group).collect();
        missing.dedup();
        let (known, missing) = (Mutex::new(known), Mutex::new(missing.into_iter()));
        let work = || -> Result<(), Error> {
            while let Some(number) = missing.lock().ok().and_then(|mut missing| missing.next()) {
                let rows = compute(number)?;
                let mut known = known.lock().map_err(|_| "a scene panicked")?;
                known.extend(rows.into_iter().map(|row| (row.seed(), row)));
                self.write(known.values())?;
                progress(known.range(seeds.clone()).count(), seeds.clone().count(), &self.name);
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let mut workers = [0; WORKERS].map(|_| scope.spawn(work)).into_iter();
            workers.try_for_each(|worker| worker.join().map_err(|_| "a scene panicked")?)
        })?;
        let known = known.into_inner().map_err(|_| "a scene panicked")?;
        Ok(known.range(seeds).map(|(_, row)| row.clone()).collect())
    }

    /// The text of a ledger with these `rows`.
    pub fn text<'r, R: Row + 'r>(
        &self,
        rows: impl IntoIterator<Item = &'r R>,
    ) -> Result<String, Error> {
        #[derive(Serialize)]
        struct Stamp {
            sources: &'static str,
        }
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in rows {
            writer.serialize((row, Stamp { sources: self.sources }))?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    fn read<R: Row>(&self) -> Result<BTreeMap<u64, R>, Error> {
        let path = self.folder.map(|folder| folder.join(&self.name)).filter(|path| path.exists());
        let Some(path) = path else { return Ok(BTreeMap::new()) };
        let mut reader = csv::Reader::from_path(path)?;
        let (head, mut rows) = (reader.headers()?.clone(), BTreeMap::new());
        for record in reader.records() {
            let record = record?;
            if record.iter().next_back() == Some(self.sources) {
                let row: R = record.deserialize(Some(&head))?;
                rows.insert(row.seed(), row);
            }
        }
        Ok(rows)
    }

    /// By way of another file, so that a kill leaves the old ledger or the new one.
    fn write<'r, R: Row + 'r>(&self, rows: impl Iterator<Item = &'r R>) -> Result<(), Error> {
        let Some(folder) = self.folder else { return Ok(()) };
        let draft = folder.join(format!("{}.part", self.name));
        std::fs::create_dir_all(folder)?;
        std::fs::write(&draft, self.text(rows)?)?;
        Ok(std::fs::rename(draft, folder.join(&self.name))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize)]
    struct Square {
        seed: u64,
        value: f64,
    }

    impl Row for Square {
        fn seed(&self) -> u64 {
            self.seed
        }
    }

    #[test]
    fn a_run_goes_on_where_it_stopped_unless_the_sources_have_changed() {
        let folder = tempfile::tempdir().unwrap();
        let run = |sources: &'static str, seeds: Range<u64>, value: f64| {
            let ledger = Ledger { folder: Some(folder.path()), name: "a.csv".to_owned(), sources };
            let pair =
                |n: u64| Ok(Vec::from([2 * n, 2 * n + 1].map(|seed| Square { seed, value })));
            let rows = ledger.rows(seeds, 2, pair, &|_, _, _| {}).unwrap();
            rows.iter().map(|row| row.value).collect::<Vec<_>>()
        };
        assert_eq!(run("old", 0..2, f64::INFINITY), [f64::INFINITY; 2]);
        assert_eq!(run("old", 1..4, 0.1), [f64::INFINITY, 0.1, 0.1]);
        assert_eq!(run("new", 0..4, 2.0), [2.0; 4]);
    }
}
