//! Files that appear together and whole, or not at all.

use crate::failure::Failure;
use blochscat_plot::Figure;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Files written under temporary names. Dropping the batch removes them.
pub struct Batch {
    folder: PathBuf,
    files: Vec<(TempPath, PathBuf)>,
}

fn cannot_write(path: &Path, error: &std::io::Error) -> Failure {
    // The error's own text may name the temporary file, which means nothing to the user.
    Failure::Other(format!("cannot write {}: {}", path.display(), error.kind()))
}

impl Batch {
    pub fn new(folder: &Path) -> Result<Self, Failure> {
        std::fs::create_dir_all(folder).map_err(|error| {
            Failure::Other(format!("cannot make the folder {}: {error}", folder.display()))
        })?;
        Ok(Self { folder: folder.to_owned(), files: Vec::new() })
    }

    /// Checks that files can be made in `folder`.
    pub fn probe(folder: &Path) -> Result<(), Failure> {
        Self::new(folder)?.add("result.json", b"")
    }

    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<(), Failure> {
        let path = self.folder.join(name);
        if path.is_dir() {
            return Err(cannot_write(&path, &ErrorKind::IsADirectory.into()));
        }
        // Opened here, so that the file gets the usual permissions and not a temporary file's.
        let file = tempfile::Builder::new()
            .prefix(".partial-")
            .make_in(&self.folder, |path| std::fs::File::create_new(path));
        let (mut file, temporary) = file.map_err(|error| cannot_write(&path, &error))?.into_parts();
        file.write_all(bytes)
            .and_then(|()| file.sync_data())
            .map_err(|error| cannot_write(&path, &error))?;
        self.files.push((temporary, path));
        Ok(())
    }

    /// Adds `stem.svg` and `stem.png`.
    pub fn figure(&mut self, stem: &str, figure: &impl Figure) -> Result<(), Failure> {
        self.add(&format!("{stem}.svg"), figure.svg()?.as_bytes())?;
        self.add(&format!("{stem}.png"), &figure.png()?)
    }

    /// Gives the files their names, and returns their number.
    pub fn commit(self) -> Result<usize, Failure> {
        let count = self.files.len();
        for (temporary, path) in self.files {
            temporary.persist(&path).map_err(|error| cannot_write(&path, &error.error))?;
        }
        Ok(count)
    }

    /// As [`Self::commit`], but a file that is there already stays, even if it has only just come.
    pub fn commit_if_new(self) -> Result<(), Failure> {
        self.files.into_iter().try_for_each(|(temporary, path)| {
            match temporary.persist_noclobber(&path) {
                Err(error) if error.error.kind() != ErrorKind::AlreadyExists => {
                    Err(cannot_write(&path, &error.error))
                }
                _ => Ok(()),
            }
        })
    }
}
