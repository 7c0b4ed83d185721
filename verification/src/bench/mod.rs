//! Speed and memory of the command, as whole processes. Every figure is a ratio within one run.

mod peer;
mod process;
mod scenes;

use crate::paper::{Example, Group, Method};
use crate::{Error, Progress, Report, table};
use blochscat_bloch::paper::Block;
use blochscat_contour::G2;
use blochscat_plot::{Axis, Chart, Figure, Mark};
use process::{Runner, Timing};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

const STEPS: usize = 8;

/// The rows of the table so far.
#[derive(Default)]
struct Rows {
    rows: Vec<Vec<String>>,
    misses: Vec<String>,
}

impl Rows {
    fn add(&mut self, case: &str, target: &str, figure: String, holds: bool, details: String) {
        self.misses
            .extend((!holds).then(|| format!("{case}: {figure}, where the target is {target}")));
        self.rows.push(vec![
            case.to_owned(),
            target.to_owned(),
            figure,
            if holds { "ok" } else { "MISS" }.to_owned(),
            details,
        ]);
    }

    /// `large` may take `most` times as long as `small`, and under 2 GB.
    fn growth(&mut self, case: &str, most: f64, small: &Timing, large: &Timing) {
        let ratio = large.seconds / small.seconds;
        let holds = ratio <= most
            && large.gigabytes.is_none_or(|size| size < 2.0)
            && small.is_accurate()
            && large.is_accurate();
        let memory = large.gigabytes.map_or(String::new(), |size| format!(", {size:.2} GB"));
        self.add(
            case,
            &format!("≤ {most} ×"),
            format!("{ratio:.1} ×{memory}"),
            holds,
            format!("{small}; {large}"),
        );
    }
}

/// Times `binary`, and the peer if `python` can import NGSolve. Scratch files go to `scratch`.
pub fn run(
    binary: &Path,
    python: &str,
    scratch: &Path,
    progress: Progress,
) -> Result<Report, Error> {
    let (runner, mut rows) = (Runner::new(binary, scratch)?, Rows::default());
    progress(0, STEPS, "paper-point");
    let at_tolerance = |digits: i32| runner.time(&scenes::paper_point(10f64.powi(-digits)), &[]);
    let ours = (2..=10).map(at_tolerance).collect::<Result<Vec<Timing>, Error>>()?;
    let (one, tight) = (&ours[4], &ours[8]);
    progress(1, STEPS, "NGSolve");
    let theirs = peer::ladder(python)?;
    let mut notes = String::new();
    for (case, timing, error, least) in [
        ("paper-point at 1e-6, against NGSolve at 1e-6", one, 1e-6, 30.0),
        ("paper-point at 1e-10, against NGSolve at 1e-4", tight, 1e-4, 1.0),
    ] {
        match theirs
            .iter()
            .filter(|run| run.error <= error)
            .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
        {
            Some(peer) => {
                let (ratio, details) = (
                    peer.seconds / timing.seconds,
                    format!("{timing}; NGSolve {:.3} s, error {:.0e}", peer.seconds, peer.error),
                );
                rows.add(
                    case,
                    &format!("≥ {least} × as fast"),
                    format!("{ratio:.1} ×"),
                    ratio >= least && timing.is_accurate(),
                    details,
                );
            }
            None if theirs.is_empty() => {
                notes += &format!(
                    "Not run: {case}. `{python}` cannot import NGSolve; `pip install ngsolve` adds it.\n\n"
                )
            }
            None => notes += &format!("Not run: {case}. NGSolve did not reach that error.\n\n"),
        }
    }

    progress(2, STEPS, "100 sources");
    for (case, [single, many]) in scenes::many_sources() {
        rows.growth(case, 5.0, &runner.time(&single, &[])?, &runner.time(&many, &[])?);
    }
    progress(3, STEPS, "a picture");
    let drawn = runner.time(&scenes::picture(), &["--out", "out"])?;
    let extra = drawn.seconds - one.seconds;
    rows.add(
        "a 900 × 300 field over 20 periods, all files",
        "≤ 0.5 s more",
        format!("{extra:.2} s"),
        extra <= 0.5,
        format!("{one}; {drawn}"),
    );
    progress(4, STEPS, "threads");
    let long = scenes::wavenumber(200.0, 1e-7);
    let (alone, pair) =
        (runner.time(&long, &["--threads", "1"])?, runner.time(&long, &["--threads", "2"])?);
    let ratio = alone.seconds / pair.seconds;
    rows.add(
        "two threads against one, kΛ = 200 at 1e-7",
        "≥ 1.7 × as fast",
        format!("{ratio:.2} ×"),
        ratio >= 1.7,
        format!("{alone}; {pair}"),
    );
    progress(5, STEPS, "high wavenumber");
    rows.growth(
        "kΛ = 10, then 100",
        300.0,
        &runner.time(&scenes::wavenumber(10.0, 1e-6), &[])?,
        &runner.time(&scenes::wavenumber(100.0, 1e-6), &[])?,
    );
    progress(6, STEPS, "wide defect");
    rows.growth(
        "a defect 2, then 20 periods wide",
        50.0,
        &runner.time(&scenes::wide_defect(2), &[])?,
        &runner.time(&scenes::wide_defect(20), &[])?,
    );
    rows.growth(
        "two defects 1, then 100 periods apart",
        2.0,
        &runner.time(&scenes::two_defects(1), &[])?,
        &runner.time(&scenes::two_defects(100), &[])?,
    );
    let formula = runner.time(&scenes::sampled(None), &[])?;
    for (count, most) in [(2000, 2.0), (20_000, 4.0)] {
        std::fs::write(scratch.join("samples.csv"), scenes::samples(count))?;
        rows.growth(
            &format!("a formula, then {count} samples of it"),
            most,
            &formula,
            &runner.time(&scenes::sampled(Some("samples.csv")), &[])?,
        );
    }
    rows.growth(
        "a grating and a particle on glass, then on a mirror of 40 pairs",
        3.0,
        &runner.time(&scenes::mirror(0), &[])?,
        &runner.time(&scenes::mirror(40), &[])?,
    );
    progress(7, STEPS, "condensed against block");
    solvers(&mut rows)?;

    let mut chart = Chart::new(
        "paper-point: error against time",
        Axis::log("seconds"),
        Axis::log("error at the probes"),
    );
    chart.add(
        "blochscat",
        Mark::LineDots,
        0,
        ours.iter().map(|timing| [timing.seconds, timing.error]).collect(),
    );
    if !theirs.is_empty() {
        chart.add(
            "NGSolve",
            Mark::LineDots,
            1,
            theirs.iter().map(|run| [run.seconds, run.error]).collect(),
        );
    }
    rows.rows.insert(
        0,
        ["case", "target", "measured", "verdict", "times and true errors"]
            .map(str::to_owned)
            .to_vec(),
    );
    let summary = format!("{}\n{notes}", table(&rows.rows));
    Ok(Report {
        files: vec![
            ("time-to-accuracy.svg".to_owned(), chart.svg()?),
            ("table.md".to_owned(), summary.clone()),
        ],
        summary,
        misses: rows.misses,
    })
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
