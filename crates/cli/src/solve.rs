//! `blochscat solve`.

use crate::console;
use crate::failure::Failure;
use crate::input::SceneFile;
use crate::output::{self, Batch, Record};
use blochscat::Error;
use std::path::Path;

pub fn run(file: &SceneFile, json: bool, out: Option<&Path>) -> Result<(), Failure> {
    let mut scene = file.scene.clone().pictures(out.is_some());
    if let (Some(grid), Some(_)) = (file.grid, out) {
        scene = scene.field(grid);
    }
    // A folder that cannot be written should not cost a solve.
    out.map(Batch::probe).transpose()?;
    let bar = console::progress_bar(4);
    let solved = scene.solve_with_progress(|progress| {
        bar.set_length(progress.total as u64);
        bar.set_position(progress.done as u64);
        bar.set_message(
            progress
                .estimate
                .map_or("solving".to_owned(), |estimate| format!("refining from {estimate:.0e}")),
        );
    });
    bar.finish_and_clear();
    let (solution, shortfall) = match solved {
        Ok(solution) => (solution, None),
        Err(ref error @ Error::NotConverged { ref best, .. }) => {
            ((**best).clone(), Some(error.to_string()))
        }
        Err(error) => return Err(file.explain(error)),
    };
    solution.warnings.iter().for_each(|warning| console::note(&format!("warning: {warning}")));

    let record =
        Record::new(&solution.results, &solution.guided_modes, file.tolerance, shortfall.clone());
    let printed =
        console::print(&if json { record.to_json()? } else { output::summary(file, &solution) });
    if let Some(folder) = out {
        let count = output::write_all(folder, file, &solution, &record)?;
        console::note(&format!("wrote {count} files to {}", folder.display()));
        if solution.results.iter().all(|result| result.field.is_none()) {
            console::note(
                "note: with this many sources the field is written only if [output] sets `field`",
            );
        }
    }
    printed?;
    shortfall.map_or(Ok(()), |message| Err(Failure::NotConverged(message)))
}
