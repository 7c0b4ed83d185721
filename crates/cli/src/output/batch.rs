//! Files that appear together and whole, or not at all.
//!
//! They are written into a hidden folder, and then renamed. If a rename fails, those before it are
//! undone. An interrupt waits for the renaming, and removes the folder. One that a crash has left
//! is known by its free lock, and the next run removes it.

use crate::failure::Failure;
use blochscat_plot::Figure;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;
use tempfile::TempDir;

const PREFIX: &str = ".partial-";
/// Another machine's lock may not be visible here, so its folder is left alone for this long.
const PATIENCE: Duration = Duration::from_secs(3600);

/// The hidden folders of this process. Whoever holds this cannot be interrupted.
fn open_batches() -> MutexGuard<'static, Vec<PathBuf>> {
    static OPEN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn clean_up_on_signals() {
    super::signals::before_ending(|| {
        let open = open_batches();
        open.iter().for_each(|folder| drop(fs::remove_dir_all(folder)));
        open
    });
}

#[cfg(not(unix))]
fn clean_up_on_signals() {}

/// Dropping a batch removes its files.
pub struct Batch {
    folder: PathBuf,
    names: Vec<String>,
    /// It is closed before the folder that holds it is removed.
    _lock: File,
    hidden: TempDir,
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    // The error's own text may name the temporary file, which means nothing to the user.
    Failure::Other(format!("cannot write {}: {}", path.display(), error.kind()))
}

impl Batch {
    pub fn new(folder: &Path) -> Result<Self, Failure> {
        static HANDLER: Once = Once::new();
        HANDLER.call_once(clean_up_on_signals);
        fs::create_dir_all(folder).map_err(|error| {
            Failure::Other(format!("cannot make the folder {}: {error}", folder.display()))
        })?;
        let (mut open, failed) = (open_batches(), |error| cannot_write(folder, &error));
        let hidden = tempfile::Builder::new().prefix(PREFIX).tempdir_in(folder).map_err(failed)?;
        let lock = File::create(hidden.path().join(".lock")).map_err(failed)?;
        // Where locks do not exist, `tidy` cannot take one either.
        drop(lock.lock());
        open.push(hidden.path().to_owned());
        Ok(Self { folder: folder.to_owned(), names: Vec::new(), _lock: lock, hidden })
    }

    /// Checks that files can be made in `folder`, and tidies it.
    pub fn probe(folder: &Path) -> Result<(), Failure> {
        Self::tidy(folder, false);
        Self::new(folder)?.add("result.json", b"")
    }

    /// Removes what runs that crashed have left in `folder`, which may be `shared` between machines.
    pub fn tidy(folder: &Path, shared: bool) {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX))
        {
            let path = entry.path();
            let age = entry
                .metadata()
                .and_then(|data| data.modified())
                .ok()
                .and_then(|time| time.elapsed().ok());
            let is_free = File::options()
                .write(true)
                .open(path.join(".lock"))
                .is_ok_and(|lock| lock.try_lock().is_ok());
            if age > Some(PATIENCE) && !path.join(".lock").exists()
                || (is_free || path.is_file()) && (!shared || age > Some(PATIENCE))
            {
                drop(fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path)));
            }
        }
    }

    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<(), Failure> {
        self.stream(name, |file| file.write_all(bytes))
    }

    /// Adds a file that is too large to be held in memory.
    pub fn stream(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let path = self.folder.join(name);
        if path.is_dir() {
            return Err(cannot_write(&path, &ErrorKind::IsADirectory.into()));
        }
        let created = (open_batches(), File::create(self.hidden.path().join(name))).1;
        let written = created.and_then(|file| {
            let mut buffered = BufWriter::with_capacity(1 << 18, &file);
            write(&mut buffered).and_then(|()| buffered.flush()).and_then(|()| file.sync_data())
        });
        self.names.push(name.to_owned());
        written.map_err(|error| cannot_write(&path, &error))
    }

    /// Adds `stem.svg` and `stem.png`.
    pub fn figure(&mut self, stem: &str, figure: &impl Figure) -> Result<(), Failure> {
        self.add(&format!("{stem}.svg"), figure.svg()?.as_bytes())?;
        self.add(&format!("{stem}.png"), &figure.png()?)
    }

    /// Gives the files their names, in the order in which they were added, and returns their number.
    pub fn commit(self) -> Result<usize, Failure> {
        let _uninterrupted = open_batches();
        let paths = |name: &str| {
            (
                self.hidden.path().join(name),
                self.folder.join(name),
                self.hidden.path().join(format!(".old-{name}")),
            )
        };
        for (done, name) in self.names.iter().enumerate() {
            let (new, path, old) = paths(name);
            // The old file gets a second name, so that its own is never missing.
            let kept = if path.is_file() {
                fs::hard_link(&path, &old).or_else(|_| fs::copy(&path, &old).map(drop))
            } else {
                Ok(())
            };
            let Err(error) = kept.and_then(|()| fs::rename(&new, &path)) else { continue };
            for (_, path, old) in self.names[..done].iter().map(|name| paths(name)) {
                drop(if old.exists() { fs::rename(old, path) } else { fs::remove_file(path) });
            }
            return Err(cannot_write(&path, &error));
        }
        Ok(self.names.len())
    }

    /// As [`Self::commit`], but a file that is there already stays, even if it has only just come.
    pub fn commit_if_new(self) -> Result<(), Failure> {
        self.names.iter().try_for_each(|name| {
            let (new, path) = (self.hidden.path().join(name), self.folder.join(name));
            match fs::hard_link(&new, &path) {
                Err(_) if !path.exists() => {
                    fs::rename(new, &path).map_err(|error| cannot_write(&path, &error))
                }
                _ => Ok(()),
            }
        })
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        let mut open = open_batches();
        drop(fs::remove_dir_all(self.hidden.path()));
        open.retain(|folder| folder != self.hidden.path());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(folder: &Path) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(folder)
            .unwrap()
            .map(|own| own.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    #[test]
    fn a_failed_rename_undoes_those_before_it() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a"), "old").unwrap();
        let mut batch = Batch::new(folder.path()).unwrap();
        ["a", "b", "c"].into_iter().for_each(|name| batch.add(name, b"new").unwrap());
        fs::create_dir_all(folder.path().join("c/in-the-way")).unwrap();
        assert!(batch.commit().is_err());
        assert_eq!(names(folder.path()), ["a", "c"]);
        assert_eq!(fs::read(folder.path().join("a")).unwrap(), b"old");
    }

    #[test]
    fn what_a_crash_left_is_removed_and_a_live_batch_is_not() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join(".partial-crashed")).unwrap();
        [".partial-crashed/.lock", ".partial-old"]
            .into_iter()
            .for_each(|name| fs::write(folder.path().join(name), "").unwrap());
        let mut live = Batch::new(folder.path()).unwrap();
        live.add("a", b"new").unwrap();
        Batch::tidy(folder.path(), true);
        assert_eq!(names(folder.path()).len(), 3);
        Batch::tidy(folder.path(), false);
        live.commit().unwrap();
        assert_eq!(names(folder.path()), ["a"]);
    }
}
