//! Everything that the command prints or writes about a solution.

mod arrays;
mod batch;
mod pictures;
mod record;
mod summary;
mod tables;

pub use batch::Batch;
pub use record::{Record, SourceRecord};
pub use summary::summary;
pub use tables::number;

use crate::failure::Failure;
use crate::input::SceneFile;
use blochscat::Solution;
use std::path::Path;

/// Writes all of a solve's files, or none, and returns their number.
pub fn write_all(
    folder: &Path,
    file: &SceneFile,
    solution: &Solution,
    record: &Record,
) -> Result<usize, Failure> {
    let mut batch = Batch::new(folder)?;
    for (name, text) in tables::all(solution) {
        batch.add(name, text.as_bytes())?;
    }
    for (index, (result, light)) in solution.results.iter().zip(&file.lights).enumerate() {
        let Some(field) = &result.field else { continue };
        let stem = if file.lights.len() == 1 {
            "field".to_owned()
        } else {
            format!("field-{}", index + 1)
        };
        let (maps, written) = rayon::join(
            || pictures::maps(field, light),
            || {
                batch.add(&format!("{stem}.npy"), &arrays::npy(field, &field.total))?;
                field.added.iter().try_for_each(|added| {
                    batch.add(&format!("{stem}-added.npy"), &arrays::npy(field, added))
                })?;
                batch.add(&format!("{stem}.vtu"), arrays::vtu(field).as_bytes())
            },
        );
        written?;
        maps?
            .into_iter()
            .try_for_each(|(name, bytes)| batch.add(&format!("{stem}-{name}.png"), &bytes))?;
    }
    batch.figure("far-field", &pictures::polar(file, solution))?;
    batch.add("result.json", record.to_json()?.as_bytes())?;
    batch.commit()
}
