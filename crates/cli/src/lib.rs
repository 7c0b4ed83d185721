//! The `blochscat` command, as a function, so that the Python package can offer it too.

mod check;
mod console;
mod example;
mod failure;
mod fit;
mod output;
mod profile;
mod resonances;
mod solve;
mod sweep;

use blochscat_io::{Recipe, constant};
use clap::{Args, Parser, Subcommand};
use failure::Failure;
use std::ffi::OsString;
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Start with:  blochscat example paper > scene.toml && blochscat solve scene.toml --out out

Exit status: 0 done; 2 bad input; 3 the tolerance was not reached, a derivative does not exist, a fit has not converged or a list of
resonances may not be whole (the best result is still written); 1 anything else.";

/// Waves scattered by an infinite periodic structure with local defects, to the tolerance you ask for.
#[derive(Parser)]
#[command(name = "blochscat", bin_name = "blochscat", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Args)]
struct SceneArguments {
    /// The scene file, in TOML
    scene: PathBuf,
    /// The tolerance, in place of the scene's
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Give a parameter, or wavelength, wavenumber, angle, azimuth, bloch or along_grooves, another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, f64)>,
}

fn setting(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as depth=0.3")?;
    Ok((name.to_owned(), constant(value).map_err(|error| error.to_string())?))
}

#[derive(Subcommand)]
enum Command {
    /// Solve a scene and print a summary
    Solve {
        #[command(flatten)]
        scene: SceneArguments,
        #[command(flatten)]
        arguments: solve::Arguments,
    },
    /// Validate a scene and state its expected size, without solving
    Check {
        #[command(flatten)]
        scene: SceneArguments,
        /// Draw the geometry and the meshes
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Find the parameters at which a scene gives measured results
    Fit {
        #[command(flatten)]
        scene: SceneArguments,
        #[command(flatten)]
        arguments: fit::Arguments,
    },
    /// Find every resonance in the window of the scene's table `[resonances]`, with its Q
    Resonances {
        #[command(flatten)]
        scene: SceneArguments,
        #[command(flatten)]
        arguments: resonances::Arguments,
    },
    /// Read a raw scan, level it and average its periods, with no scene
    Profile(profile::Arguments),
    /// List the built-in scenes, or print one
    Example {
        /// The scene to print
        name: Option<String>,
        /// Write the scene, and any file that it reads, instead of printing it
        #[arg(long, value_name = "DIR", requires = "name")]
        out: Option<PathBuf>,
    },
    /// Solve a scene over a range of wavelengths, angles or parameters, or a map of two
    ///
    /// Each finished point is saved, and the same command resumes a sweep that was stopped. Under
    /// mpirun or srun each rank takes its share; run the command once more to gather the table.
    Sweep {
        #[command(flatten)]
        scene: SceneArguments,
        #[command(flatten)]
        arguments: sweep::Arguments,
    },
}

fn run(Arguments { command, threads }: Arguments) -> Result<(), Failure> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .use_current_thread();
    pool.build_global().map_err(Failure::other)?;
    let read = |arguments: SceneArguments| {
        let recipe = Recipe::open(&arguments.scene)?.tolerance(arguments.tolerance);
        let set = |recipe: Recipe, (name, value): &(String, f64)| recipe.set(name, *value);
        let file = arguments.set.iter().fold(recipe, set).read()?;
        file.warnings().iter().for_each(|warning| console::warn(warning));
        Ok::<_, Failure>(file)
    };
    match command {
        Command::Solve { scene, arguments } => solve::run(&read(scene)?, &arguments),
        Command::Fit { scene, arguments } => fit::run(&read(scene)?, &arguments),
        Command::Resonances { scene, arguments } => resonances::run(&read(scene)?, &arguments),
        Command::Profile(arguments) => profile::run(&arguments),
        Command::Check { scene, out } => check::run(&read(scene)?, out.as_deref()),
        Command::Example { name, out } => example::run(name.as_deref(), out.as_deref()),
        Command::Sweep { scene, arguments } => sweep::run(&read(scene)?, &arguments),
    }
}

/// Runs the command with `arguments`, the first of which is its own name, and returns its exit
/// status. It takes over the process's thread pool and signals, so call it once.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let Err(failure) = run(Arguments::parse_from(arguments)) else { return 0 };
    console::note(&format!("error: {failure}"));
    failure.status()
}
