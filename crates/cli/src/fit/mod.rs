//! `blochscat fit`.

mod pictures;

use crate::console;
use crate::failure::Failure;
use crate::output::{Batch, Figures, probe};
use blochscat_fit::{Error, Estimate, Free, Report};
use blochscat_io::{Data, Recipe, SceneFile, brief, constant, number};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The measurements, with any of the columns of sweep.csv, and COLUMN_sigma for their noise
    #[arg(long, value_name = "FILE")]
    data: PathBuf,
    /// The parameters to fit; each starts at its value in the scene
    #[arg(long, required = true, value_name = "NAME,NAME", value_delimiter = ',')]
    free: Vec<String>,
    /// Keep a free parameter within these limits, either of which may be left out
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = bound)]
    bound: Vec<Free>,
    /// Print the results as JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Also write fit.json, fitted.toml, residuals.csv, and pictures of the data and the shape
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn bound(text: &str) -> Result<Free, String> {
    let form = "write it as NAME=LOW:HIGH, such as depth=0:0.5 or depth=0:";
    let (name, range) = text.split_once('=').ok_or(form)?;
    let (mut free, (low, high)) = (Free::new(name), range.split_once(':').ok_or(form)?);
    for (bound, text) in
        free.bounds.iter_mut().zip([low, high]).filter(|(_, text)| !text.trim().is_empty())
    {
        *bound = constant(text).map_err(|error| error.to_string())?;
    }
    Ok(free)
}

pub fn run(file: &SceneFile, arguments: &Arguments) -> Result<(), Failure> {
    let mut free: Vec<Free> = arguments.free.iter().map(|name| Free::new(name)).collect();
    for Free { name, bounds, .. } in &arguments.bound {
        let named = free.iter_mut().find(|free| free.name.to_lowercase() == name.to_lowercase());
        let stray = format!("`{name}` has a bound, but is not free; add it to --free");
        named.ok_or(Failure::BadInput(stray))?.bounds = *bounds;
    }
    let data = Data::read(&arguments.data, file)?;
    console::remark(&file.notes(&data.ends()));
    arguments.out.as_deref().map(probe).transpose()?;
    let bar = console::progress_bar(1);
    let found = blochscat_fit::fit(file, &data, &free, &Default::default(), |progress| {
        bar.set_length(progress.total as u64);
        bar.set_position(progress.done as u64);
        let chi2 =
            progress.chi2.map(|chi2| format!("step {}, chi2 = {}", progress.steps, brief(chi2)));
        bar.set_message(chi2.unwrap_or("the start".to_owned()));
    });
    bar.finish_and_clear();
    let report = found.map_err(|error| match error {
        Error::Scene(error) => error.into(),
        other => Failure::BadInput(other.to_string()),
    })?;
    report.warnings.iter().for_each(|warning| console::warn(warning));
    let json = serde_json::to_string_pretty(&report).map_err(Failure::other)? + "\n";
    let printed = console::print(&if arguments.json { json.clone() } else { summary(&report) });
    if let Some(folder) = &arguments.out {
        let set = |recipe: Recipe, fitted: &Estimate| recipe.set(&fitted.name, fitted.value);
        let fitted = report.parameters.iter().fold(file.recipe().clone(), set).read()?;
        let mut batch = Batch::new(folder)?;
        batch.add("fitted.toml", fitted.to_text()?.as_bytes())?;
        batch.add("residuals.csv", residuals(&data, &report).as_bytes())?;
        batch.figure("fit", &pictures::data(file, &data, &report))?;
        batch.figure("shape", &pictures::shape([file, &fitted], &data)?)?;
        batch.add("fit.json", json.as_bytes())?;
        console::note(&format!("wrote {} files to {}", batch.commit()?, folder.display()));
    }
    printed?;
    report.message.map_or(Ok(()), |why| {
        Err(Failure::NotConverged(format!("the fit has not converged: {why}")))
    })
}

fn summary(report: &Report) -> String {
    let verdict = if report.converged { "Converged" } else { "NOT CONVERGED" };
    let (chi2, freedom) = (brief(report.chi2), report.degrees_of_freedom);
    let mut text = format!(
        "{verdict} after {} steps: chi2 = {chi2} for {freedom} degrees of freedom\n\n",
        report.steps
    );
    text += &format!("{:16} {:>14} {:>12}   correlations\n", "parameter", "value", "uncertainty");
    for (Estimate { name, value, uncertainty, .. }, row) in
        report.parameters.iter().zip(&report.correlations)
    {
        let uncertainty = uncertainty.map_or("unknown".to_owned(), |sigma| format!("{sigma:.1e}"));
        let cell =
            |entry: &Option<f64>| entry.map_or("      -".to_owned(), |r| format!(" {r:+.3}"));
        let row: String = row.iter().map(cell).collect();
        text += &format!("{name:16} {:>14} {uncertainty:>12}  {row}\n", brief(*value));
    }
    text
}

fn residuals(data: &Data, report: &Report) -> String {
    let mut text: String = data.keys.iter().map(|key| format!("{key},")).collect();
    text += "source,column,measured,model,residual,sigma\n";
    for (measured, &model) in data.measurements.iter().zip(&report.predictions) {
        text.extend(measured.at.iter().map(|&value| number(value) + ","));
        let values = [measured.value, model, measured.value - model].map(number).join(",");
        let sigma = measured.sigma.map_or(String::new(), number);
        text += &format!("{},{},{values},{sigma}\n", measured.source + 1, measured.name);
    }
    text
}
