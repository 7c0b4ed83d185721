//! Speed and memory of the command, as whole processes. Every figure is a ratio within one run.

mod conical;
mod growth;
mod peer;
mod process;
mod races;
mod rows;
mod scenes;
mod spectra;
mod structures;

use crate::paper::{Example, Group, Method};
use crate::{Error, Progress, Report, table};
use blochscat_contour::G2;
use blochscat_paper::Block;
use process::Runner;
use rows::Rows;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// Times `binary`, and the peers that `python` can import. Scratch files go to `scratch`.
pub fn run(
    binary: &Path,
    python: &str,
    scratch: &Path,
    progress: Progress,
) -> Result<Report, Error> {
    run_against(binary, None, python, scratch, progress)
}

/// The same, with each run followed by one of a `baseline`, such as a release's binary.
pub fn run_against(
    binary: &Path,
    baseline: Option<&Path>,
    python: &str,
    scratch: &Path,
    progress: Progress,
) -> Result<Report, Error> {
    run_parts(binary, baseline, python, scratch, &PARTS, progress)
}

/// The names of the benchmark's parts.
pub const PARTS: [&str; 8] =
    ["meent", "ngsolve", "spectra", "results", "scenes", "structures", "conical", "block"];

/// The same for some `parts`.
pub fn run_parts(
    binary: &Path,
    baseline: Option<&Path>,
    python: &str,
    scratch: &Path,
    parts: &[&str],
    progress: Progress,
) -> Result<Report, Error> {
    type Step<'a> = &'a dyn Fn(&mut Rows) -> Result<(), Error>;
    let (runner, mut rows) = (Runner::new(binary, baseline, scratch)?, Rows::default());
    let steps: [Step; 8] = [
        &|rows| races::meent(&runner, python, rows),
        &|rows| races::ngsolve(&runner, python, rows),
        &|rows| spectra::run(&runner, python, rows),
        &|rows| growth::requests(&runner, rows),
        &|rows| growth::scenes(&runner, rows),
        &|rows| structures::run(&runner, rows),
        &|rows| conical::run(&runner, python, rows),
        &solvers,
    ];
    for (done, (name, step)) in
        PARTS.iter().zip(steps).filter(|(name, _)| parts.contains(name)).enumerate()
    {
        progress(done, parts.len(), name);
        step(&mut rows)?;
    }
    let paces = runner.paces.take();
    if !paces.is_empty() {
        let case = format!("the slowest of all {} timings, against the baseline", paces.len());
        let mean = (paces.iter().map(|pace| pace.ln()).sum::<f64>() / paces.len() as f64).exp();
        rows.faster(
            "the geometric mean of all timings, against the baseline",
            2.0,
            mean.recip(),
            true,
            String::new(),
        );
        rows.at_most(&case, process::PACE, blochscat_linalg::largest(paces), String::new());
    }
    let head = "case\ttarget\tmeasured\tverdict\ttimes and true errors";
    let summary = format!("{}\n{}", table(head, &rows.rows), rows.notes);
    rows.report.files.push(("table.md".to_owned(), summary.clone()));
    Ok(Report { summary, ..rows.report })
}

/// Group 2, Example 3, with h = 0.02, g2 and N = 32.
fn solvers(rows: &mut Rows) -> Result<(), Error> {
    let is_it = |example: &Example| (example.group, example.name) == (Group::Two, "3");
    let example = Example::all()?.into_iter().find(is_it).ok_or("no such example")?;
    let time = |method: Method| -> Result<_, Error> {
        let start = Instant::now();
        let field = method.fields(&example, &[(&G2::default(), 32)])?.remove(0);
        Ok((start.elapsed().as_secs_f64(), field))
    };
    let (fast, slow) =
        (time(Method::default())?, time(Method { solver: Arc::new(Block), ..Method::default() })?);
    let (ratio, gap) = (slow.0 / fast.0, fast.1.relative_error(&slow.1.values));
    let details = format!("{:.3} s; {:.1} s; they differ by {gap:.0e}", fast.0, slow.0);
    rows.faster("condensed against block", 15.0, ratio, true, details);
    Ok(())
}
