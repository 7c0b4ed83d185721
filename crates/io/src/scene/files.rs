//! The files that a scene names. Each is read once, so that an edit cannot get into a running sweep.

use crate::Error;
use crate::error::read_text;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Texts = BTreeMap<String, Arc<str>>;

/// Clones share what any of them has read.
#[derive(Clone)]
pub struct Files {
    folder: PathBuf,
    texts: Arc<Mutex<Texts>>,
}

impl Files {
    /// Those of the scene at `path`.
    pub fn beside(path: &Path) -> Self {
        Self { folder: path.parent().unwrap_or(Path::new("")).to_owned(), texts: Arc::default() }
    }

    fn known(&self) -> MutexGuard<'_, Texts> {
        self.texts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A copy that shares nothing further.
    pub fn apart(&self) -> Self {
        Self { folder: self.folder.clone(), texts: Arc::new(Mutex::new(self.known().clone())) }
    }

    pub fn with(&self, name: &str, text: &str) -> Self {
        let files = self.apart();
        files.known().insert(name.to_owned(), text.into());
        files
    }

    pub fn texts(&self) -> Vec<(String, Arc<str>)> {
        self.known().clone().into_iter().collect()
    }

    /// The path and the text of the file `name`, which may hold so many `megabytes`.
    pub fn read(&self, name: &str, megabytes: u64) -> Result<(PathBuf, Arc<str>), Error> {
        let (path, mut known) =
            (blochscat_files::internal::beside(&self.folder, name), self.known());
        if !known.contains_key(name) {
            known.insert(name.to_owned(), read_text(&path, megabytes)?.into());
        }
        Ok((path, known[name].clone()))
    }
}
