//! Is the error estimate honest? Random scenes, each against a judge that is far more accurate.

mod anomalies;
mod compare;
mod derivatives;
mod draw;
mod fits;
mod ledger;
mod literature;
mod materials;
mod outcome;
mod poles;
mod report;
mod resonances;
mod scan;
mod scenes;
mod spectra;
mod structures;
mod vectors;

pub use compare::{error, relative};
pub use fits::{INVERSES, Inverse};
pub use literature::{Comparison, literature};
pub use poles::{Disc, Slab, best_resonances, pole_error};
pub use scan::{ScanPoint, scan};
pub use scenes::Case;

use crate::{Error, Progress, Report};
use blochscat::{Scene, Solution};
use ledger::{FIT_SOURCES, Ledger, SOLVER_SOURCES};
use outcome::Outcome;
use std::ops::Range;
use std::path::Path;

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
    /// Fits of the two examples, each to a draw of noise for each seed.
    Fits,
    /// Scenes on and beside resonances with Q from 1e2 to 1e10.
    Resonances,
    /// Leaky modes, far faces, dispersion, and structures that are deep, thick, wide or grazed.
    Structures,
    /// Searches for resonances.
    Poles,
    /// Spectra from reduced models.
    Spectra,
    /// Light from any direction, in both polarisations, on crystals and graded media too.
    Vectors,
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
            Self::Resonances => ("study-resonances", "Scenes at resonances"),
            Self::Poles => ("study-poles", "Searches for resonances"),
            Self::Vectors => ("study-vectors", "Scenes under light from any direction"),
            Self::Spectra => ("study-spectra", "Spectra"),
            Self::Structures => ("study-structures", "Everyday structures"),
        }
    }

    /// Takes what it can from the ledger in `folder`, and adds the rest to it.
    fn run(
        self,
        seeds: Range<u64>,
        folder: Option<&Path>,
        progress: Progress,
    ) -> Result<Report, Error> {
        // How many seeds are solved together, and the n-th such group.
        let (size, group): (u64, fn(u64) -> Vec<Outcome>) = match self {
            Self::Walls => (1, |seed| vec![Outcome::judged(seed, Case::new(seed))]),
            Self::Materials => (1, |seed| vec![Outcome::judged(seed, Case::with_materials(seed))]),
            Self::Gratings => (1, |seed| vec![Outcome::judged(seed, Case::perfect(seed))]),
            Self::Structures => (1, |seed| vec![Outcome::judged(seed, Case::structure(seed))]),
            Self::Vectors => (1, |seed| vec![Outcome::judged(seed, Case::slanted(seed))]),
            Self::Derivatives => (1, |seed| vec![derivatives::outcome(seed)]),
            Self::Poles => (1, |seed| vec![poles::outcome(seed)]),
            Self::Spectra => (1, |seed| vec![spectra::outcome(seed)]),
            Self::Anomalies => (anomalies::GROUP, anomalies::group),
            Self::Resonances => (resonances::GROUP, resonances::group),
            Self::Fits => return fits::report(seeds, folder, progress),
        };
        let name = format!("{}.csv", self.names().0);
        let ledger = Ledger { folder, name, sources: SOLVER_SOURCES };
        let outcomes = ledger.rows(seeds.clone(), size, |number| Ok(group(number)), progress)?;
        let mut report = report::report(self, &seeds, &outcomes)?;
        if folder.is_none() {
            report.files.push((ledger.name.clone(), ledger.text(&outcomes)?));
        }
        Ok(report)
    }
}

/// The solution or the best attempt at it, and why it falls short if it does.
pub fn best(scene: &Scene) -> Result<(Solution, Option<String>), blochscat::Error> {
    match scene.solve() {
        Err(blochscat::Error::NotConverged { best, reason, .. }) => Ok((*best, Some(reason))),
        other => other.map(|solution| (solution, None)),
    }
}

/// Runs the scenes with walls that have these `seeds`.
pub fn random_scenes(seeds: Range<u64>, progress: Progress) -> Result<Report, Error> {
    family(Family::Walls, seeds, progress)
}

/// Runs the scenes of a `family` that have these `seeds`.
pub fn family(family: Family, seeds: Range<u64>, progress: Progress) -> Result<Report, Error> {
    family.run(seeds, None, progress)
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
    page(families, scanned, None, progress)
}

/// The same, but each result is saved in `folder` as it comes, and none is computed that today's
/// sources have already put there.
pub fn resume(
    families: &[(Family, Range<u64>)],
    scanned: Option<usize>,
    folder: &Path,
    progress: Progress,
) -> Result<Report, Error> {
    page(families, scanned, Some(folder), progress)
}

fn page(
    families: &[(Family, Range<u64>)],
    scanned: Option<usize>,
    folder: Option<&Path>,
    progress: Progress,
) -> Result<Report, Error> {
    let parts = families.iter().map(|(family, seeds)| family.run(seeds.clone(), folder, progress));
    let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
    if let Some(scanned) = scanned {
        parts.extend([scan::report(scanned, progress)?, literature::report()?]);
    }
    let mut page = format!(
        "# The solver's error control\n\n\
         `cargo xtask study` writes this page, its figures and its tables; [Verification](../docs/verification.md#the-random-study)\n\
         gives the method. All of it comes from the sources with the hash `{SOLVER_SOURCES}`, or for the fits `{FIT_SOURCES}`.\n\n"
    );
    let mut report = Report::default();
    for part in parts {
        page += &part.summary;
        let pictures = part.files.iter().filter(|(name, _)| name.ends_with(".svg"));
        page.extend(pictures.map(|(name, _)| format!("![{name}]({name})\n\n")));
        report.summary += &part.summary;
        report.files.extend(part.files);
        report.misses.extend(part.misses);
    }
    if !report.misses.is_empty() {
        page += "## Bounds that are missed\n\n";
        page.extend(report.misses.iter().map(|miss| format!("- {miss}\n")));
    }
    report.files.push(("study.md".to_owned(), page.trim_end().to_owned() + "\n"));
    Ok(report)
}
