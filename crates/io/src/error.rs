//! What can be wrong with a file, and where.

use std::ops::Range;
use std::path::{Path, PathBuf};

/// Why a file gave no result.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is missing, too large, or not text.
    #[error("{message}")]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What is wrong, with the file's name.
        message: String,
    },
    /// What the file says makes no sense, or is beyond a limit.
    #[error("{message}{}", place.as_ref().map_or(String::new(), |place| format!("\n{place}")))]
    #[non_exhaustive]
    Invalid {
        /// What is wrong, and what to do.
        message: String,
        /// Where in the scene file, if that is known.
        place: Option<Place>,
    },
    /// The scene is valid, but the solver failed or missed the tolerance.
    #[error(transparent)]
    Solver(blochscat::Error),
}

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid { message: message.into(), place: None }
    }
}

/// A place in a scene file. It is shown as its line, with the place underlined.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file.
    pub path: PathBuf,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// The part of the line that is shown, and the marks under it.
    shown: [String; 2],
}

impl Place {
    pub(crate) fn new(path: &Path, text: &str, span: &Range<usize>) -> Self {
        let at = text.floor_char_boundary(span.start);
        let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
        let column = text[start..at].chars().count();
        let skipped = column.saturating_sub(50);
        let line = text[start..].lines().next().unwrap_or("").chars().skip(skipped).take(110);
        let line: String = line.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let marked = text[at..text.floor_char_boundary(span.end).max(at)].chars().count();
        let marks =
            "^".repeat(marked.min(line.chars().count().saturating_sub(column - skipped)).max(1));
        Self {
            path: path.to_owned(),
            line: text[..start].matches('\n').count() + 1,
            column: column + 1,
            shown: [line, " ".repeat(column - skipped) + &marks],
        }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { path, line, column, shown: [text, marks] } = self;
        let (name, margin) = (path.display(), " ".repeat(line.to_string().len()));
        writeln!(formatter, "{margin}--> {name}:{line}:{column} (line {line})")?;
        write!(formatter, "{line} | {text}\n{margin} | {marks}")
    }
}

/// The text of the file at `path`, which may hold so many `megabytes`.
pub(crate) fn read_text(path: &Path, megabytes: u64) -> Result<String, Error> {
    let unreadable = |message: String| Error::Unreadable { path: path.to_owned(), message };
    blochscat_files::internal::read(path, megabytes).map_err(unreadable)
}
