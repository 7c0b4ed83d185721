//! The folder that a command writes to.

use crate::failure::Failure;
use blochscat_files::internal::Batch;
use blochscat_plot::Figure;
use std::path::Path;

/// Removes what a crash has left in `folder`, which may be `shared` between machines. From now on,
/// an interrupt leaves nothing.
pub fn prepare(folder: &Path, shared: bool) {
    #[cfg(unix)]
    {
        static HANDLER: std::sync::Once = std::sync::Once::new();
        HANDLER.call_once(|| super::signals::before_ending(blochscat_files::internal::abandon_all));
    }
    Batch::tidy(folder, shared);
}

/// The same, and checks that files can be made there.
pub fn probe(folder: &Path) -> Result<(), Failure> {
    prepare(folder, false);
    Ok(Batch::new(folder)?.add("result.json", b"")?)
}

pub trait Figures {
    /// Adds `stem.svg` and `stem.png`.
    fn figure(&mut self, stem: &str, figure: &impl Figure) -> Result<(), Failure>;
}

impl Figures for Batch {
    fn figure(&mut self, stem: &str, figure: &impl Figure) -> Result<(), Failure> {
        self.add(&format!("{stem}.svg"), figure.svg()?.as_bytes())?;
        Ok(self.add(&format!("{stem}.png"), &figure.png()?)?)
    }
}
