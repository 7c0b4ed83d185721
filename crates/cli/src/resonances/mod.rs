//! `blochscat resonances`.

mod charts;
mod text;

use crate::console;
use crate::failure::Failure;
use crate::output::{self, Batch, Figures, Kind, Show, Wanted};
use crate::sweep::Vary;
use blochscat::Scene;
use blochscat_io::{SceneFile, brief};
use blochscat_sweep::internal::Course;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print the results as JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Also write resonances.json, resonances.csv, the poles in the complex plane and each mode's
    /// field; with --vary, the bands and their Q in the place of the fields
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Follow the resonances over a parameter, or over bloch or along_grooves; both ends are included
    #[arg(long, value_name = "NAME=FROM:TO:COUNT")]
    vary: Option<Vary>,
    #[command(flatten)]
    show: Show,
}

pub fn run(file: &SceneFile, arguments: &Arguments) -> Result<(), Failure> {
    let ends = file.window_at(&[])?.range().map(|k| vec![("wavenumber", k)]);
    console::remark(&file.notes(&ends));
    arguments.out.as_deref().map(output::probe).transpose()?;
    let shortfall = match &arguments.vary {
        None => search(file, arguments),
        Some(vary) => follow(file, vary, arguments),
    };
    shortfall?.map_or(Ok(()), |message| Err(Failure::NotConverged(message)))
}

impl Arguments {
    /// Prints the `json` or the `summary`, and writes the first with the `table` and whatever
    /// `more` adds.
    fn report(
        &self,
        [json, summary, table]: [String; 3],
        more: impl FnOnce(&mut Batch) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let printed = console::print(if self.json { &json } else { &summary });
        if let Some(folder) = &self.out {
            let mut batch = Batch::new(folder)?;
            batch.add("resonances.csv", table.as_bytes())?;
            more(&mut batch)?;
            batch.add("resonances.json", json.as_bytes())?;
            console::note(&format!("wrote {} files to {}", batch.commit()?, folder.display()));
        }
        printed
    }
}

/// These two return why the results fall short, if they do.
fn search(file: &SceneFile, arguments: &Arguments) -> Result<Option<String>, Failure> {
    let (window, draws) = (file.window_at(&[])?, arguments.out.is_some());
    let scene = file
        .grid
        .filter(|_| draws)
        .into_iter()
        .fold(arguments.show.scene(file).pictures(draws), Scene::field);
    let bar = console::progress_bar(1);
    bar.set_message("samples");
    let found = file.resonances(&scene, window, |progress| {
        bar.set_length(progress.total as u64);
        bar.set_position(progress.done as u64);
    });
    bar.finish_and_clear();
    let (found, record) = found?;
    found.warnings.iter().for_each(|warning| console::warn(warning));
    arguments.show.remark(found.resonances.iter().flat_map(|resonance| &resonance.field));
    let texts = [record.to_json(), text::summary(file, &record), text::table(&record)];
    arguments.report(texts, |batch| {
        batch.figure("poles", &charts::poles(file, window, &record))?;
        for (resonance, number) in found.resonances.iter().zip(1..) {
            let Some(field) = &resonance.field else { continue };
            let q = resonance.q().map_or("bound".to_owned(), |q| format!("Q = {}", brief(q)));
            let title = format!("Mode {number}: wavelength {}, {q}", brief(resonance.wavelength()));
            let caption = output::Caption { subject: &title, light: None };
            output::write_field(
                batch,
                &format!("mode-{number}"),
                file,
                field,
                caption,
                Wanted { kinds: &[Kind::Npy, Kind::Png], shown: &arguments.show.parts },
            )?;
        }
        Ok(())
    })?;
    Ok(record.message)
}

fn follow(file: &SceneFile, vary: &Vary, arguments: &Arguments) -> Result<Option<String>, Failure> {
    let (key, values) = &vary.axis();
    let bar = console::progress_bar(values.len());
    let course =
        Course { file, key, values, derivatives: &file.derivatives, window: Default::default() };
    let followed = course.follow(&Arc::default(), |_| bar.inc(1));
    bar.finish_and_clear();
    let followed = &followed?;
    let json = serde_json::to_string_pretty(followed).map_err(Failure::other)? + "\n";
    let texts = [json, text::followed_summary(file, followed), text::followed_table(followed)];
    arguments.report(texts, |batch| {
        batch.figure("bands", &charts::bands(file, followed))?;
        batch.figure("poles", &charts::paths(file, followed))
    })?;
    let missed = Vec::from_iter(
        followed.points.iter().filter_map(|point| Some((point.value, point.shortfall()?))),
    );
    Ok(missed.first().map(|(value, why)| {
        format!(
            "{} of {} points fell short; at {key} = {}, {why}",
            missed.len(),
            values.len(),
            brief(*value)
        )
    }))
}
