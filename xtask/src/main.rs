//! `cargo xtask`: flags in, a report out. The work is done in `blochscat-verification`.

mod bench;
mod ci;
mod reproduce;
mod study;

use blochscat_verification::{Error, Progress, Report, gallery, scans};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

// As in the command, so that the benchmarks time what users run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Reproduces, studies, times and checks blochscat.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Compute the paper's tables and compare them with the print
    Reproduce(reproduce::Flags),
    /// Test the error estimate on random scenes, and check published values
    Study(study::Flags),
    /// Fold made-up scans, and compare their efficiencies with the true shapes'
    Scans {
        /// The first of the 300 seeds; only 0 writes to results/
        #[arg(long, default_value_t = 0)]
        seed: u32,
    },
    /// Time the command against its targets and against meent and NGSolve
    Bench(bench::Flags),
    /// Run the examples, and rebuild docs/gallery.md
    Gallery,
    /// Run every check that CI runs
    Ci,
}

/// Cargo's word at run time comes first, since one build may serve two checkouts.
fn root() -> PathBuf {
    let manifest =
        std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    Path::new(&manifest).parent().map(Path::to_owned).unwrap_or_default()
}

/// Where a run writes. Only the `default` run may write over the committed results.
fn folder(out: Option<PathBuf>, default: bool, task: &str) -> Result<PathBuf, Error> {
    match out {
        Some(out) if !default && is_committed(&out) => {
            Err("only the default run writes to results/; choose another --out".into())
        }
        Some(out) => Ok(out),
        None => Ok(if default { root().join("results") } else { root().join("target").join(task) }),
    }
}

fn is_committed(folder: &Path) -> bool {
    let committed = root().join("results").canonicalize();
    folder.canonicalize().is_ok_and(|folder| committed.is_ok_and(|path| path == folder))
}

/// Runs `work` under a progress bar, prints its report and writes it to `folder`.
fn publish(
    folder: &Path,
    work: impl FnOnce(Progress) -> Result<Report, Error>,
) -> Result<(), Error> {
    let bar = ProgressBar::new(1)
        .with_style(ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {msg}")?);
    let report = work(&|done, total, next| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        bar.set_message(next.to_owned());
    });
    bar.finish_and_clear();
    let report = report?;
    report.write(folder)?;
    writeln!(std::io::stdout(), "{}Written to {}", report.summary, folder.display())?;
    if report.misses.is_empty() {
        Ok(())
    } else {
        Err(format!("out of bounds:\n{}", report.misses.join("\n")).into())
    }
}

/// The command, built as `cargo install` builds it, beside this program.
fn command() -> Result<PathBuf, Error> {
    let build = Command::new(env!("CARGO"))
        .args(["build", "--release", "--package", "blochscat-cli"])
        .current_dir(root())
        .status()?;
    if !build.success() {
        return Err("the command did not build".into());
    }
    Ok(std::env::current_exe()?
        .with_file_name(format!("blochscat{}", std::env::consts::EXE_SUFFIX)))
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Reproduce(flags) => flags.run(),
        Task::Study(flags) => flags.run(),
        Task::Scans { seed } => folder(None, seed == 0, "scans").and_then(|folder| {
            publish(&folder, |progress| scans::run(seed.into()..u64::from(seed) + 300, progress))
        }),
        Task::Bench(flags) => flags.run(),
        Task::Gallery => command().and_then(|binary| {
            publish(&root().join("docs"), |progress| gallery::run(&binary, &root(), progress))
        }),
        Task::Ci => ci::run(),
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
