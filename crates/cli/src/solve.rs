//! `blochscat solve`.

use crate::console;
use crate::failure::Failure;
use crate::output::{self, Kind, Show, Wanted};
use blochscat::Error;
use blochscat_io::{Record, SceneFile};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print the results as JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Also write result.json, CSV tables, the field as .npy and .vtu, and pictures
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The kinds of file that --out writes
    #[arg(
        long,
        requires = "out",
        value_name = "KIND,KIND",
        value_delimiter = ',',
        default_value = "json,csv,npy,vtu,png,svg"
    )]
    files: Vec<Kind>,
    #[command(flatten)]
    show: Show,
}

pub fn run(
    file: &SceneFile,
    Arguments { json, out, files, show }: &Arguments,
) -> Result<(), Failure> {
    let out = out.as_deref();
    let draws = out.is_some() && files.iter().any(|&kind| kind != Kind::Json);
    let grid = file.grid.filter(|_| draws && files.iter().any(|kind| kind.holds_the_field()));
    let scene = grid.into_iter().fold(show.scene(file).pictures(draws), blochscat::Scene::field);
    console::remark(&file.notes(&[]));
    // A folder that cannot be written should not cost a solve.
    out.map(output::probe).transpose()?;
    let bar = console::progress_bar(4);
    let solved = scene.solve_with_progress(|progress| {
        bar.set_length(progress.total as u64);
        bar.set_position(progress.done as u64);
        let refining = progress.estimate.map(|estimate| format!("refining from {estimate:.0e}"));
        bar.set_message(refining.unwrap_or("solving".to_owned()));
    });
    bar.finish_and_clear();
    let shortfall = solved.as_ref().err().map(Error::to_string);
    let solution = match solved {
        Ok(solution) => solution,
        Err(Error::NotConverged { best, .. }) => *best,
        Err(error) => return Err(file.explain(error).into()),
    };
    solution.warnings.iter().for_each(|warning| console::warn(warning));

    let record = Record::new(&solution, &solution.results, file.tolerance, shortfall.clone());
    let printed = console::print(&if *json {
        record.to_json()
    } else {
        output::summary(file, &solution, &record)
    });
    if let Some(folder) = out {
        let count = output::write_all(
            folder,
            file,
            &solution,
            &record,
            Wanted { kinds: files, shown: &show.parts },
        )?;
        console::note(&format!("wrote {count} files to {}", folder.display()));
        show.remark(solution.results.iter().flat_map(|result| &result.field));
        let has_back = file.labels.iter().any(|(region, _)| *region == blochscat::Region::Back);
        if draws && !has_back && solution.results.iter().all(|result| result.field.is_none()) {
            console::note(
                "note: with this many sources the field is written only if [output] sets `field`",
            );
        }
    }
    printed?;
    shortfall.map_or(Ok(()), |message| Err(Failure::NotConverged(message)))
}
