//! `blochscat profile`.

use crate::console;
use crate::failure::Failure;
use crate::output::{Batch, Figures, prepare};
use blochscat_io::profile::{self, Options, Profile};
use blochscat_io::{Unit, brief, constant, number};
use blochscat_plot::{Axis, Chart, Mark};
use std::path::PathBuf;

/// The most samples that are drawn.
const DRAWN: usize = 8000;

#[derive(clap::Args)]
pub struct Arguments {
    /// The profile file
    file: PathBuf,
    /// The true period, to which the scan's is stretched [default: the scan's own]
    #[arg(long, value_name = "P", value_parser = positive)]
    period: Option<f64>,
    /// The unit of P and of the result [default: that of the file's x]
    #[arg(long, value_parser = |word: &str| Unit::named(word).ok_or("write m, mm, um, nm or the like"))]
    unit: Option<Unit>,
    /// Remove detail shorter than this
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    smooth: Option<f64>,
    /// The line to take from a height image, from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    row: Option<u32>,
    /// The columns of x and of the height, from 1
    #[arg(long, value_name = "X,HEIGHT", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    columns: Vec<u32>,
    /// Factors for x and for the height, in place of the file's units
    #[arg(long, value_name = "X,HEIGHT", value_delimiter = ',', allow_hyphen_values = true)]
    scale: Vec<f64>,
    /// Write one clean period as profile.csv, and a picture of it over the scan
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn positive(text: &str) -> Result<f64, String> {
    Some(constant(text).map_err(|error| error.to_string())?)
        .filter(|&value| value > 0.0)
        .ok_or("it must be positive".to_owned())
}

fn pair<T: Copy>(flag: &str, values: &[T]) -> Result<Option<[T; 2]>, Failure> {
    let form = |_| Failure::BadInput(format!("--{flag} takes two values, with a comma between"));
    (!values.is_empty()).then(|| values.try_into().map_err(form)).transpose()
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut options = Options::default();
    options.columns =
        pair("columns", &arguments.columns)?.map(|pair| pair.map(|column| column as usize - 1));
    options.row = arguments.row.map(|row| row as usize - 1);
    (options.scale, options.unit) = (pair("scale", &arguments.scale)?, arguments.unit);
    (options.period, options.smooth) = (arguments.period, arguments.smooth);
    let (profile, unit) = profile::read_scan(&arguments.file, options)?;
    profile.reading.warnings.iter().for_each(|warning| console::warn(warning));
    let period = profile.points[profile.points.len() - 1][0] - profile.points[0][0];
    let suffix = unit.map_or(String::new(), |unit| format!(" {unit}"));
    let join = if profile.spline { "spline" } else { "straight" };
    let [length, depth] = [period, profile.reading.depth].map(|size| brief(size) + &suffix);
    let shape = format!("period {length} and depth {depth}, in {} points", profile.points.len());
    let reading = &profile.reading;
    console::print(&format!("{reading}\nThe clean profile has {shape} with join = \"{join}\".\n"))?;
    let Some(folder) = &arguments.out else { return Ok(()) };
    let scan = arguments.file.canonicalize().ok();
    if scan.is_some() && scan == folder.join("profile.csv").canonicalize().ok() {
        let fault = "the clean profile would replace the scan; choose another --out";
        return Err(Failure::BadInput(fault.to_owned()));
    }
    let axes =
        ["x", "height"].map(|axis| unit.map_or(axis.to_owned(), |unit| format!("{axis} ({unit})")));
    let rows: String =
        profile.points.iter().map(|&[x, y]| format!("{},{}\n", number(x), number(y))).collect();
    prepare(folder, false);
    let mut batch = Batch::new(folder)?;
    let head = format!("# period = {}, join = \"{join}\"\n{}\n", number(period), axes.join(","));
    batch.add("profile.csv", (head + &rows).as_bytes())?;
    batch.figure("profile", &picture(&profile, period, &axes))?;
    console::note(&format!("wrote {} files to {}", batch.commit()?, folder.display()));
    Ok(())
}

/// All periods of the scan on top of each other, under the clean one. It is drawn twice over, so
/// that no wall lies on the picture's edge.
fn picture(profile: &Profile, period: f64, axes: &[String; 2]) -> Chart {
    let [x, y] = axes.each_ref().map(|axis| Axis::linear(axis));
    let mut chart = Chart::new("The clean period over the levelled scan", x, y);
    let (start, step) = (profile.points[0][0], profile.samples.len().div_ceil(DRAWN));
    let twice = |points: Vec<[f64; 2]>| {
        points.iter().copied().chain(points.iter().map(|&[x, y]| [x + period, y])).collect()
    };
    let folded = |&[x, y]: &[f64; 2]| [start + (x - start).rem_euclid(period), y];
    let samples = profile.samples.iter().step_by(step).map(folded);
    chart.add("scan", Mark::Dots, 5, twice(samples.collect()));
    chart.add("clean", Mark::Line, 1, twice(profile.points.clone()));
    chart
}
