//! Speed and memory of the command, as whole processes. Every figure is a ratio within one run.

mod growth;
mod peer;
mod process;
mod races;
mod rows;
mod scenes;

use crate::paper::{Example, Group, Method};
use crate::{Error, Progress, Report, table};
use blochscat_bloch::paper::Block;
use blochscat_contour::G2;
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
    type Step<'a> = &'a dyn Fn(&mut Rows) -> Result<(), Error>;
    let (runner, mut rows) = (Runner::new(binary, scratch)?, Rows::default());
    let steps: [(&str, Step); 5] = [
        ("against meent", &|rows| races::meent(&runner, python, rows)),
        ("against NGSolve", &|rows| races::ngsolve(&runner, python, rows)),
        ("more results", &|rows| growth::requests(&runner, rows)),
        ("larger scenes", &|rows| growth::scenes(&runner, rows)),
        ("condensed against block", &solvers),
    ];
    for (done, (name, step)) in steps.iter().enumerate() {
        progress(done, steps.len(), name);
        step(&mut rows)?;
    }
    let head = ["case", "target", "measured", "verdict", "times and true errors"];
    rows.rows.insert(0, head.map(str::to_owned).to_vec());
    let summary = format!("{}\n{}", table(&rows.rows), rows.notes);
    rows.files.push(("table.md".to_owned(), summary.clone()));
    Ok(Report { files: rows.files, summary, misses: rows.misses })
}

/// Group 2, Example 3, with h = 0.02, g2 and N = 32.
fn solvers(rows: &mut Rows) -> Result<(), Error> {
    let example = Example::all()?
        .into_iter()
        .find(|example| (example.group, example.name) == (Group::Two, "3"))
        .ok_or("no such example")?;
    let time = |method: Method| -> Result<_, Error> {
        let start = Instant::now();
        let field = method.fields(&example, &[(&G2::default(), 32)])?.remove(0);
        Ok((start.elapsed().as_secs_f64(), field))
    };
    let (fast, slow) =
        (time(Method::default())?, time(Method { solver: Arc::new(Block), ..Method::default() })?);
    let (ratio, gap) = (slow.0 / fast.0, fast.1.relative_error(&slow.1.values));
    let details = format!("{:.3} s; {:.1} s; they differ by {gap:.0e}", fast.0, slow.0);
    rows.add(
        "condensed against block",
        "≥ 15 × as fast",
        format!("{ratio:.0} ×"),
        ratio >= 15.0,
        details,
    );
    Ok(())
}
