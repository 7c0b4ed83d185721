//! Is the error estimate honest? Random scenes, each against a much tighter run.

mod anomalies;
mod compare;
mod derivatives;
mod fits;
mod literature;
mod materials;
mod published;
mod scan;
mod scenes;

pub use compare::{error, relative};
pub use fits::{INVERSES, Inverse};
pub use literature::{Comparison, literature};
pub use scan::{ScanPoint, scan};
pub use scenes::Case;

use crate::{Error, Progress, Report, scientific, table};
use blochscat::{Scene, Solution};
use blochscat_linalg::largest;
use blochscat_plot::{Axis, Chart, Figure, Mark};
use std::ops::Range;

/// The share of scenes that must reach their tolerance.
const CONVERGED: f64 = 0.98;

/// A kind of random scene.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// One medium above a wall.
    Walls,
    /// Layers, inclusions and shapes of any material.
    Materials,
    /// Round numbers on and beside Wood anomalies. Many cannot reach their tolerance, and need not.
    Anomalies,
    /// The efficiencies of perfect gratings, for which the solver takes a shorter way.
    Gratings,
    /// Derivatives by shapes, materials and the wavelength, in scenes with materials.
    Derivatives,
    /// Fits of the two examples, each to as many draws of noise as there are seeds.
    Fits,
}

impl Family {
    /// The stem of its files' names, and its title.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Walls => ("study", "Random scenes"),
            Self::Materials => ("study-materials", "Random scenes with materials"),
            Self::Derivatives => ("study-derivatives", "Derivatives"),
            Self::Fits => ("study-fits", "Fits"),
            Self::Gratings => ("study-gratings", "Perfect gratings"),
            Self::Anomalies => ("study-anomalies", "Round numbers at anomalies"),
        }
    }

    fn outcomes(self, seeds: Range<u64>, progress: Progress) -> Vec<Outcome> {
        let (mut outcomes, mut group) = (Vec::new(), Vec::new());
        for seed in seeds.clone() {
            progress(outcomes.len(), seeds.clone().count(), self.names().1);
            outcomes.push(match self {
                Self::Walls => Outcome::new(seed, Case::new(seed)),
                Self::Materials => Outcome::new(seed, Case::with_materials(seed)),
                Self::Derivatives => derivatives::outcome(seed),
                Self::Fits => break,
                Self::Gratings => Outcome::new(seed, Case::perfect(seed)),
                Self::Anomalies => {
                    if group.is_empty() || seed.is_multiple_of(anomalies::GROUP) {
                        group = anomalies::group(seed / anomalies::GROUP);
                    }
                    group[(seed % anomalies::GROUP) as usize].clone()
                }
            });
        }
        outcomes
    }
}

/// The solution or the best attempt at it, and why it falls short if it does.
pub fn best(scene: &Scene) -> Result<(Solution, Option<String>), blochscat::Error> {
    match scene.solve() {
        Err(blochscat::Error::NotConverged { best, reason, .. }) => Ok((*best, Some(reason))),
        other => other.map(|solution| (solution, None)),
    }
}

/// What became of one random scene.
#[derive(Clone)]
struct Outcome {
    seed: u64,
    kind: &'static str,
    description: String,
    tolerance: f64,
    estimate: f64,
    error: f64,
    /// The judge's own estimate of its error.
    doubt: f64,
    /// The part of the error that is known to be the judge's.
    slack: f64,
    /// Why the tolerance was not reached.
    shortfall: Option<String>,
}

impl Outcome {
    fn failed(seed: u64, kind: &'static str, description: String, tolerance: f64) -> Self {
        let [estimate, error, doubt] = [f64::INFINITY; 3];
        Self {
            seed,
            kind,
            description,
            tolerance,
            estimate,
            error,
            doubt,
            slack: 0.0,
            shortfall: None,
        }
    }

    /// The judge is a tighter run. It has another top too, so that the two share no mesh.
    fn new(seed: u64, case: Case) -> Self {
        let outcome = Self::failed(seed, case.wall, case.description, case.tolerance);
        let (solution, shortfall) = match best(&case.scene) {
            Ok(found) => found,
            Err(error) => return Self { shortfall: Some(error.to_string()), ..outcome },
        };
        let outcome = Self { estimate: solution.error_estimate, shortfall, ..outcome };
        let judge = case.scene.top(case.other_top).memory(12.0);
        // Some cusps cannot be meshed at the tightest levels. The tightest run with a result judges then.
        let tighter = |factor: &f64| {
            best(&judge.clone().tolerance((case.tolerance / factor).max(1e-13))).ok()
        };
        [1000.0, 100.0, 10.0, 3.0].iter().find_map(tighter).map_or(outcome.clone(), |(exact, _)| {
            Self { error: error(&solution, &exact), doubt: exact.error_estimate, ..outcome }
        })
    }

    /// The error that is surely the solver's.
    fn own_error(&self) -> f64 {
        largest([self.error - self.slack])
    }

    fn is_honest(&self) -> bool {
        self.own_error() <= self.tolerance.min(3.0 * self.estimate)
    }

    fn line(&self) -> String {
        let numbers =
            [self.tolerance, self.estimate, self.error, self.doubt].map(scientific).join(",");
        format!("{},{},{},{numbers}\n", self.seed, self.description, self.shortfall.is_none())
    }
}

/// Runs the scenes with walls that have these `seeds`.
pub fn random_scenes(seeds: Range<u64>, progress: Progress) -> Result<Report, Error> {
    family(Family::Walls, seeds, progress)
}

/// Runs the scenes of a `family` that have these `seeds`.
pub fn family(family: Family, seeds: Range<u64>, progress: Progress) -> Result<Report, Error> {
    if family == Family::Fits {
        return fits::fits(seeds.count(), progress);
    }
    let (outcomes, (stem, title)) = (family.outcomes(seeds.clone(), progress), family.names());
    let (reached, short): (Vec<&Outcome>, Vec<&Outcome>) =
        outcomes.iter().partition(|outcome| outcome.shortfall.is_none());
    let dishonest = reached.iter().filter(|outcome| !outcome.is_honest());
    let mut misses: Vec<String> =
        dishonest.map(|o| format!("dishonest: {}", o.line().trim_end())).collect();
    // A slice too small to resolve the share may lose one scene.
    if family != Family::Anomalies
        && short.len() as f64 > ((1.0 - CONVERGED) * outcomes.len() as f64).max(1.0) + 1e-9
    {
        misses.push(format!(
            "{title}: only {} of {} reached their tolerance",
            reached.len(),
            outcomes.len()
        ));
    }

    let mut chart = Chart::new(
        &format!("{title} that reached their tolerance"),
        Axis::log("error estimate"),
        Axis::log("true error"),
    );
    let mut rows = vec![
        ["kind", "scenes", "reached", "largest error / tolerance", "largest error / estimate"]
            .map(str::to_owned)
            .to_vec(),
    ];
    let kinds = ["soft", "hard", "impedance", "E", "H", "fluid"].into_iter();
    for (colour, kind) in
        kinds.enumerate().filter(|(_, kind)| outcomes.iter().any(|outcome| outcome.kind == *kind))
    {
        let own = || reached.iter().filter(move |outcome| outcome.kind == kind);
        chart.add(
            kind,
            Mark::Dots,
            colour,
            own().map(|o| [o.estimate, o.own_error().max(1e-16)]).collect(),
        );
        let counts =
            [outcomes.iter().filter(|outcome| outcome.kind == kind).count(), own().count()];
        let ratios = [
            largest(own().map(|o| o.own_error() / o.tolerance)),
            largest(own().map(|o| o.own_error() / o.estimate)),
        ];
        let cells =
            counts.map(|n| n.to_string()).into_iter().chain(ratios.map(|r| format!("{r:.2}")));
        rows.push([kind.to_owned()].into_iter().chain(cells).collect());
    }
    chart.add("error = estimate", Mark::Hairline, 6, vec![[1e-13; 2], [1e-2; 2]]);
    chart.add("3 × estimate", Mark::Line, 6, vec![[1e-13, 3e-13], [1e-2, 3e-2]]);
    let mut summary = format!(
        "## {title}, seeds {} to {}\n\n{}\n",
        seeds.start,
        seeds.end.saturating_sub(1),
        table(&rows)
    );
    for Outcome { seed, description, tolerance, estimate, shortfall, .. } in &short {
        let reason = shortfall.as_deref().and_then(|reason| reason.split(';').next()).unwrap_or("");
        summary += &format!(
            "- Seed {seed} ({description}) stops at {estimate:.0e} for {tolerance:e}: {reason}.\n"
        );
    }
    let head = "seed,scene,converged,tolerance,estimate,error,estimate_of_tighter_run\n".to_owned();
    let files = vec![
        (format!("{stem}.svg"), chart.svg()?),
        (format!("{stem}.csv"), head + &outcomes.iter().map(Outcome::line).collect::<String>()),
    ];
    Ok(Report { summary: summary + "\n", files, misses })
}

/// The scenes with walls that have these `seeds`, a scan of `scanned` wavenumbers, and the
/// published values.
pub fn run(seeds: Range<u64>, scanned: usize, progress: Progress) -> Result<Report, Error> {
    run_families(&[(Family::Walls, seeds)], Some(scanned), progress)
}

/// Some `families`, each with its seeds; and with a number of wavenumbers to be `scanned`, the
/// rest of the study.
pub fn run_families(
    families: &[(Family, Range<u64>)],
    scanned: Option<usize>,
    progress: Progress,
) -> Result<Report, Error> {
    let parts = families.iter().map(|(own, seeds)| family(*own, seeds.clone(), progress));
    let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
    if let Some(scanned) = scanned {
        parts.extend([scan::report(scanned, progress)?, literature::report()?]);
    }
    let (mut report, mut page) = (Report::default(), include_str!("introduction.md").to_owned());
    for part in parts {
        page += &part.summary;
        let pictures = part.files.iter().filter(|(name, _)| name.ends_with(".svg"));
        page.extend(pictures.map(|(name, _)| format!("![{name}]({name})\n\n")));
        report.summary += &part.summary;
        report.files.extend(part.files);
        report.misses.extend(part.misses);
    }
    report.files.push(("study.md".to_owned(), page.trim_end().to_owned() + "\n"));
    Ok(report)
}
