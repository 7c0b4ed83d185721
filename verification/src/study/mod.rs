//! Is the error estimate honest? Random scenes, each against a much tighter run.

mod literature;
mod scan;
mod scenes;

pub use literature::{Comparison, literature};
pub use scan::{ScanPoint, scan};
pub use scenes::Case;

use crate::{Error, Progress, Report, scientific, table};
use blochscat::{Complex64, Scene, Solution};
use blochscat_linalg::largest;
use blochscat_plot::{Axis, Chart, Figure, Mark};

/// The share of scenes that must reach their tolerance.
const CONVERGED: f64 = 0.98;

/// The solution or the best attempt at it, and why it falls short if it does.
pub fn best(scene: &Scene) -> Result<(Solution, Option<String>), blochscat::Error> {
    match scene.solve() {
        Err(blochscat::Error::NotConverged { best, reason, .. }) => Ok((*best, Some(reason))),
        other => other.map(|solution| (solution, None)),
    }
}

/// The largest difference over the largest magnitude of the second values.
pub fn relative(pairs: impl Iterator<Item = (Complex64, Complex64)> + Clone) -> f64 {
    let difference = largest(pairs.clone().map(|(a, b)| (a - b).norm()));
    if difference == 0.0 {
        0.0
    } else {
        largest([difference / largest(pairs.map(|(_, b)| b.norm()))])
    }
}

/// The error of `solution` in the sense of the tolerance, if `exact` is exact.
pub fn error(solution: &Solution, exact: &Solution) -> f64 {
    let mut errors =
        vec![if solution.results.len() == exact.results.len() { 0.0 } else { f64::INFINITY }];
    for (a, b) in solution.results.iter().zip(&exact.results) {
        errors.push(relative(a.probes.iter().zip(&b.probes).map(|(a, b)| (a.total, b.total))));
        errors.push(relative(
            a.far_field.iter().zip(&b.far_field).map(|(a, b)| (a.amplitude, b.amplitude)),
        ));
        for order in a.orders.iter().chain(&b.orders).map(|order| order.order) {
            let [a, b] = [a, b].map(|result| {
                result
                    .orders
                    .iter()
                    .find(|other| other.order == order)
                    .map_or(0.0, |order| order.efficiency)
            });
            errors.push((a - b).abs());
        }
        if let (Some(a), Some(b)) = (a.power, b.power) {
            errors.extend(
                [
                    a.emitted - b.emitted,
                    a.radiated - b.radiated,
                    a.guided - b.guided,
                    a.absorbed - b.absorbed,
                ]
                .map(f64::abs),
            );
        }
    }
    largest(errors)
}

/// What became of one random scene.
struct Outcome {
    seed: u64,
    case: Case,
    estimate: f64,
    error: f64,
    /// The tighter run's own estimate.
    doubt: f64,
    /// Why the tolerance was not reached.
    shortfall: Option<String>,
}

impl Outcome {
    /// The tighter run has another top too, so that the two share no mesh.
    fn new(seed: u64) -> Self {
        let case = Case::new(seed);
        let tighter = case
            .scene
            .clone()
            .tolerance((case.tolerance / 1000.0).max(1e-13))
            .top(case.other_top)
            .memory(12.0);
        let (estimate, error, doubt, shortfall) = match (best(&case.scene), best(&tighter)) {
            (Ok((solution, shortfall)), Ok((exact, _))) => {
                (solution.error_estimate, error(&solution, &exact), exact.error_estimate, shortfall)
            }
            (Ok((solution, shortfall)), Err(_)) => {
                (solution.error_estimate, f64::INFINITY, f64::INFINITY, shortfall)
            }
            (Err(error), _) => {
                (f64::INFINITY, f64::INFINITY, f64::INFINITY, Some(error.to_string()))
            }
        };
        Self { seed, case, estimate, error, doubt, shortfall }
    }

    fn is_honest(&self) -> bool {
        self.error <= self.case.tolerance.min(3.0 * self.estimate)
    }

    fn line(&self) -> String {
        let numbers =
            [self.case.tolerance, self.estimate, self.error, self.doubt].map(scientific).join(",");
        format!("{},{},{},{numbers}\n", self.seed, self.case.description, self.shortfall.is_none())
    }
}

/// Runs the scenes with these `seeds`.
pub fn random_scenes(seeds: std::ops::Range<u64>, progress: Progress) -> Result<Report, Error> {
    let count = seeds.clone().count();
    let run = |(done, seed): (usize, u64)| {
        progress(done, count, "random scenes");
        Outcome::new(seed)
    };
    let outcomes: Vec<Outcome> = seeds.clone().enumerate().map(run).collect();
    let (reached, short): (Vec<&Outcome>, Vec<&Outcome>) =
        outcomes.iter().partition(|outcome| outcome.shortfall.is_none());
    let mut misses: Vec<String> = reached
        .iter()
        .filter(|outcome| !outcome.is_honest())
        .map(|o| format!("dishonest: {}", o.line().trim_end()))
        .collect();
    // A slice too small to resolve the share may lose one scene.
    if short.len() as f64 > ((1.0 - CONVERGED) * count as f64).max(1.0) + 1e-9 {
        misses.push(format!("only {} of {count} scenes reached their tolerance", reached.len()));
    }

    let mut chart = Chart::new(
        "Random scenes that reached their tolerance",
        Axis::log("error estimate"),
        Axis::log("true error"),
    );
    let mut rows = vec![
        ["wall", "scenes", "reached", "largest error / tolerance", "largest error / estimate"]
            .map(str::to_owned)
            .to_vec(),
    ];
    for (colour, wall) in ["soft", "hard", "impedance"].into_iter().enumerate() {
        let own = || reached.iter().filter(move |outcome| outcome.case.wall == wall);
        chart.add(
            wall,
            Mark::Dots,
            colour,
            own().map(|outcome| [outcome.estimate, outcome.error.max(1e-16)]).collect(),
        );
        let counts =
            [outcomes.iter().filter(|outcome| outcome.case.wall == wall).count(), own().count()];
        let ratios = [
            largest(own().map(|o| o.error / o.case.tolerance)),
            largest(own().map(|o| o.error / o.estimate)),
        ];
        rows.push(
            [wall.to_owned()]
                .into_iter()
                .chain(counts.map(|n| n.to_string()))
                .chain(ratios.map(|r| format!("{r:.2}")))
                .collect(),
        );
    }
    chart.add("error = estimate", Mark::Hairline, 6, vec![[1e-13; 2], [1e-2; 2]]);
    chart.add("3 × estimate", Mark::Line, 6, vec![[1e-13, 3e-13], [1e-2, 3e-2]]);
    let mut summary = format!(
        "## Random scenes, seeds {} to {}\n\n{}\n",
        seeds.start,
        seeds.end.saturating_sub(1),
        table(&rows)
    );
    for Outcome { seed, case, estimate, shortfall, .. } in &short {
        let reason = shortfall.as_deref().unwrap_or("");
        summary += &format!(
            "- Seed {seed} ({}) stops at {estimate:.0e} for {:e}: {reason}.\n",
            case.description, case.tolerance
        );
    }
    let head = "seed,scene,converged,tolerance,estimate,error,estimate_of_tighter_run\n".to_owned();
    let files = vec![
        ("study.svg".to_owned(), chart.svg()?),
        ("study.csv".to_owned(), head + &outcomes.iter().map(Outcome::line).collect::<String>()),
    ];
    Ok(Report { summary: summary + "\n", files, misses })
}

/// The random scenes with these `seeds`, a scan of `scanned` wavenumbers, and the published values.
pub fn run(
    seeds: std::ops::Range<u64>,
    scanned: usize,
    progress: Progress,
) -> Result<Report, Error> {
    let mut report = random_scenes(seeds, progress)?;
    let mut page = format!(
        "{}{}![Estimate against error](study.svg)\n\n",
        include_str!("introduction.md"),
        report.summary
    );
    for part in [scan::report(scanned, progress)?, literature::report()?] {
        page += &part.summary;
        page.extend(part.files.iter().map(|(name, _)| format!("![{name}]({name})\n\n")));
        report.summary += &part.summary;
        report.files.extend(part.files);
        report.misses.extend(part.misses);
    }
    report.files.push(("study.md".to_owned(), page.trim_end().to_owned() + "\n"));
    Ok(report)
}
