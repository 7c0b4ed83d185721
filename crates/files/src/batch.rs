//! Files that appear together and whole, or not at all.
//!
//! They are written into a hidden folder, and then renamed. If a rename fails, those before it are
//! undone. An interrupt waits for the renaming, and removes the folder. One that a crash has left
//! is known by its free lock, and the next run removes it.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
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

/// Removes the hidden folders, for a process that is about to end. No batch goes on while the
/// result is held.
pub fn abandon_all() -> impl Sized {
    let open = open_batches();
    open.iter().for_each(|folder| drop(fs::remove_dir_all(folder)));
    open
}

/// Why a file or a folder could not be written.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unwritable(pub String);

/// Dropping a batch removes its files.
pub struct Batch {
    folder: PathBuf,
    names: Vec<String>,
    /// It is closed before the folder that holds it is removed.
    _lock: File,
    hidden: TempDir,
}

fn cannot_write(path: &Path, error: &io::Error) -> Unwritable {
    // The error's own text may name the temporary file, which means nothing to the user.
    Unwritable(format!("cannot write {}: {}", path.display(), error.kind()))
}

impl Batch {
    pub fn new(folder: &Path) -> Result<Self, Unwritable> {
        fs::create_dir_all(folder).map_err(|error| {
            Unwritable(format!("cannot make the folder {}: {error}", folder.display()))
        })?;
        let (mut open, failed) = (open_batches(), |error| cannot_write(folder, &error));
        let hidden = tempfile::Builder::new().prefix(PREFIX).tempdir_in(folder).map_err(failed)?;
        let lock = File::create(hidden.path().join(".lock")).map_err(failed)?;
        // Where locks do not exist, `tidy` cannot take one either.
        drop(lock.lock());
        open.push(hidden.path().to_owned());
        Ok(Self { folder: folder.to_owned(), names: Vec::new(), _lock: lock, hidden })
    }

    /// Removes what runs that crashed have left in `folder`, which may be `shared` between machines.
    pub fn tidy(folder: &Path, shared: bool) {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX))
        {
            let (path, changed) = (entry.path(), entry.metadata().and_then(|data| data.modified()));
            let is_old = changed.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > PATIENCE));
            let lock = File::options().write(true).open(path.join(".lock"));
            let is_free = lock.is_ok_and(|lock| lock.try_lock().is_ok()) || path.is_file();
            if is_old && !path.join(".lock").exists() || is_free && (!shared || is_old) {
                drop(fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path)));
            }
        }
    }

    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<(), Unwritable> {
        self.stream(name, |file| file.write_all(bytes))
    }

    /// The same without waiting for the disk, so a power cut may leave it damaged.
    pub fn add_unsynced(&mut self, name: &str, bytes: &[u8]) -> Result<(), Unwritable> {
        self.create(name, |mut file| file.write_all(bytes))
    }

    /// Adds a file that is too large to be held in memory.
    pub fn stream(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Unwritable> {
        self.create(name, |file| {
            let mut buffered = BufWriter::with_capacity(1 << 18, file);
            write(&mut buffered).and_then(|()| buffered.flush()).and_then(|()| file.sync_data())
        })
    }

    fn create(
        &mut self,
        name: &str,
        write: impl FnOnce(&File) -> io::Result<()>,
    ) -> Result<(), Unwritable> {
        let path = self.folder.join(name);
        if path.is_dir() {
            return Err(cannot_write(&path, &ErrorKind::IsADirectory.into()));
        }
        let created = (open_batches(), File::create(self.hidden.path().join(name))).1;
        let written = created.and_then(|file| write(&file));
        self.names.push(name.to_owned());
        written.map_err(|error| cannot_write(&path, &error))
    }

    /// Gives the files their names, in the order in which they were added, and returns their number.
    pub fn commit(self) -> Result<usize, Unwritable> {
        let _uninterrupted = open_batches();
        let paths = |name: &str| {
            let hidden = self.hidden.path();
            (hidden.join(name), self.folder.join(name), hidden.join(format!(".old-{name}")))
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
    pub fn commit_if_new(self) -> Result<(), Unwritable> {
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
        let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
        let mut names = Vec::from_iter(names.map(|name| name.into_string().unwrap()));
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
