//! Everything that the command prints or writes about a solution.

mod arrays;
mod folder;
mod polar;
#[cfg(unix)]
mod signals;
mod summary;
mod tables;
mod views;

pub use blochscat_files::internal::Batch;
pub use folder::{Figures, prepare, probe};
pub use summary::{readings, summary, supported};
pub use views::{Caption, Show};

use crate::failure::Failure;
use blochscat::{Field, Solution};
use blochscat_io::{Record, SceneFile};
use blochscat_plot::Figure;
use rayon::prelude::*;
use std::path::Path;

/// The pictures of a field with more pixels than this are drawn one after the other, to save memory.
const SIDE_BY_SIDE: usize = 1_000_000;

/// A kind of file that `--out` can write.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    Json,
    Csv,
    Npy,
    Vtu,
    Vti,
    Png,
    Svg,
}

impl Kind {
    pub fn holds_the_field(self) -> bool {
        !matches!(self, Self::Json | Self::Csv)
    }
}

/// The files that are wanted, and the further pictures of a field.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub kinds: &'a [Kind],
    pub shown: &'a [views::Shown],
}

/// Writes all of a solve's files, or none, and returns their number.
pub fn write_all(
    folder: &Path,
    file: &SceneFile,
    solution: &Solution,
    record: &Record,
    wanted @ Wanted { kinds, .. }: Wanted,
) -> Result<usize, Failure> {
    let mut batch = Batch::new(folder)?;
    for (name, text) in
        tables::all(solution, record).into_iter().filter(|_| kinds.contains(&Kind::Csv))
    {
        batch.add(&name, text.as_bytes())?;
    }
    for (index, (result, light)) in solution.results.iter().zip(&file.lights).enumerate() {
        let Some(field) = &result.field else { continue };
        let stem = if file.lights.len() == 1 {
            "field".to_owned()
        } else {
            format!("field-{}", index + 1)
        };
        write_field(
            &mut batch,
            &stem,
            file,
            field,
            Caption { subject: "Total field", light: Some(light) },
            wanted,
        )?;
    }
    let polar = polar::polar(file, solution);
    if kinds.contains(&Kind::Svg) {
        batch.add("far-field.svg", polar.svg()?.as_bytes())?;
    }
    if kinds.contains(&Kind::Png) {
        batch.add("far-field.png", &polar.png()?)?;
    }
    if kinds.contains(&Kind::Json) {
        batch.add("result.json", record.to_json().as_bytes())?;
    }
    Ok(batch.commit()?)
}

/// Adds one field's arrays and pictures.
pub fn write_field(
    batch: &mut Batch,
    stem: &str,
    file: &SceneFile,
    field: &Field,
    caption: Caption,
    Wanted { kinds, shown }: Wanted,
) -> Result<(), Failure> {
    let views = views::views(field, caption.subject, shown);
    let at_once = if field.total.len() > SIDE_BY_SIDE { 1 } else { views.len() };
    for (round, views) in views.chunks(at_once).enumerate() {
        let draw = |view: &views::View| view.draw(file, field, caption.light, kinds);
        let (maps, written) = rayon::join(
            || views.par_iter().map(draw).collect::<Result<Vec<_>, _>>(),
            || if round == 0 { write_arrays(batch, stem, field, kinds) } else { Ok(()) },
        );
        written?;
        for (name, bytes) in maps?.into_iter().flatten() {
            batch.add(&format!("{stem}-{name}"), &bytes)?;
        }
    }
    Ok(())
}

fn write_arrays(
    batch: &mut Batch,
    stem: &str,
    field: &Field,
    kinds: &[Kind],
) -> Result<(), Failure> {
    if kinds.contains(&Kind::Npy) {
        for array in arrays::Array::all(field) {
            let name = if array.name == "total" {
                format!("{stem}.npy")
            } else {
                format!("{stem}-{}.npy", array.name)
            };
            batch.stream(&name, |file| arrays::npy(file, field, &array))?;
        }
    }
    if kinds.contains(&Kind::Vtu) {
        batch.stream(&format!("{stem}.vtu"), |file| arrays::vtu(file, field))?;
    }
    if kinds.contains(&Kind::Vti) {
        batch.stream(&format!("{stem}.vti"), |file| arrays::vti(file, field))?;
    }
    Ok(())
}

/// The name of an axis, with the scene's unit after a `prefix` such as `1/`, if it has one.
pub fn with_unit(name: &str, file: &SceneFile, prefix: &str) -> String {
    file.unit.map_or(name.to_owned(), |unit| format!("{name} ({prefix}{unit})"))
}
