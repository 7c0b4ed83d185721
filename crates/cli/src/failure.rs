//! The ways in which the command ends badly.

use blochscat_files::internal::Unwritable;
use blochscat_sweep::internal as sweep;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    BadInput(String),
    /// The results have been written all the same.
    #[error("{0}")]
    NotConverged(String),
    #[error("{0}")]
    Other(String),
}

impl Failure {
    pub fn other(error: impl ToString) -> Self {
        Self::Other(error.to_string())
    }

    pub fn status(&self) -> u8 {
        match self {
            Self::Other(_) => 1,
            Self::BadInput(_) => 2,
            Self::NotConverged(_) => 3,
        }
    }
}

impl From<blochscat_plot::Error> for Failure {
    fn from(error: blochscat_plot::Error) -> Self {
        Self::other(error)
    }
}

impl From<blochscat_io::Error> for Failure {
    fn from(error: blochscat_io::Error) -> Self {
        match error {
            blochscat_io::Error::Solver(error) => Self::other(error),
            other => Self::BadInput(other.to_string()),
        }
    }
}

impl From<Unwritable> for Failure {
    fn from(error: Unwritable) -> Self {
        Self::other(error)
    }
}

impl From<sweep::Error> for Failure {
    fn from(error: sweep::Error) -> Self {
        match error {
            sweep::Error::Scene(error) => error.into(),
            sweep::Error::Invalid(message) => Self::BadInput(message),
            sweep::Error::Files(message) => Self::Other(message),
        }
    }
}
