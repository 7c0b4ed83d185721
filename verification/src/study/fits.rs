//! Are a fit's uncertainties honest? The examples, fitted to many draws of made-up data.

use super::ledger::{FIT_SOURCES, Ledger, Row};
use crate::{Error, Progress, Report, table};
use blochscat_fit::{Free, fit};
use blochscat_io::columns::{cells, find};
use blochscat_io::record::SourceRecord;
use blochscat_io::{Data, Recipe, SceneFile, brief};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::ops::Range;
use std::path::Path;

/// A scene in `examples/`, and how its data are made.
#[derive(Debug, Clone, Copy)]
pub struct Inverse {
    /// The stem of its files.
    pub name: &'static str,
    pub(crate) truth: [(&'static str, f64); 3],
    /// The key, its first value, its step and the number of rows.
    rows: (&'static str, f64, f64, u8),
    /// If there are any, those rows come once for each.
    azimuths: &'static [f64],
    columns: &'static [&'static str],
    sigma: f64,
}

/// The two examples of one polarisation.
pub const INVERSES: [Inverse; 2] = [
    Inverse {
        name: "silicon-line",
        truth: [("width", 0.12), ("height", 0.12), ("wall", 80.0)],
        rows: ("wavelength", 0.7, 0.05, 10),
        azimuths: &[],
        columns: &["efficiency_0", "absorbed"],
        sigma: 0.0005,
    },
    Inverse {
        name: "dent",
        truth: [("depth", 0.5), ("width", 2.0), ("position", 1.0)],
        rows: ("angle", -50.0, 15.0, 8),
        azimuths: &[],
        columns: &[
            "far_field_1_intensity",
            "far_field_2_intensity",
            "far_field_3_intensity",
            "far_field_4_re",
            "far_field_4_im",
        ],
        sigma: 0.0005,
    },
];

const ELLIPSOMETRY: Inverse = Inverse {
    name: "ellipsometry",
    truth: [("width", 0.1), ("height", 0.15), ("wall", 84.0)],
    rows: ("wavelength", 0.5, 0.06, 6),
    azimuths: &[0.0, 90.0],
    columns: &["psi", "delta"],
    sigma: 0.1,
};

impl Inverse {
    /// Every example.
    pub const ALL: [Self; 3] = [INVERSES[0], INVERSES[1], ELLIPSOMETRY];

    /// That of the row with this `index`.
    fn azimuth(&self, index: usize) -> Option<f64> {
        self.azimuths.get(index / usize::from(self.rows.3)).copied()
    }

    fn recipe(&self) -> Result<Recipe, Error> {
        let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
        Ok(Recipe::open(&examples.join(format!("{}.toml", self.name)))?)
    }

    /// The rows without noise, from a tolerance 10,000 times tighter than the fit's.
    pub fn exact(&self) -> Result<Vec<(f64, Vec<f64>)>, Error> {
        let settings = self.truth.iter();
        let recipe =
            settings.fold(self.recipe()?, |recipe, (name, value)| recipe.set(name, *value));
        let (file, (key, first, step, count)) = (recipe.tolerance(Some(1e-8)).read()?, self.rows);
        let row = |index: u8| {
            let at: f64 = brief(first + step * f64::from(index % count)).parse()?;
            let turned = self.azimuth(index.into()).map(|azimuth| ("azimuth", azimuth));
            let solution = file
                .scene_at(&Vec::from_iter([(key, at)].into_iter().chain(turned)), &[], &[])?
                .solve()?;
            let cells = cells(&SourceRecord::new(&solution.results[0]), false, true);
            let square = |name: String| Some(find(&cells, &name)?.powi(2));
            let value = |name: &&str| match name.strip_suffix("intensity") {
                Some(stem) => Some(square(format!("{stem}re"))? + square(format!("{stem}im"))?),
                None => find(&cells, name),
            };
            let values: Option<_> = self.columns.iter().map(value).collect();
            Ok((at, values.ok_or("a column is missing")?))
        };
        (0..count * self.azimuths.len().max(1) as u8).map(row).collect()
    }

    /// The text of a data file: the `exact` rows, with Gaussian noise from this `seed`.
    pub fn noisy(&self, exact: &[(f64, Vec<f64>)], seed: u64) -> String {
        let mut random = fastrand::Rng::with_seed(seed);
        let truth = self.truth.map(|(name, value)| format!("{name} = {value}"));
        let (truth, key) = (truth.join(", "), self.rows.0);
        let mut text = format!(
            "# Made-up data: computed for {truth}, with Gaussian noise of seed {seed}.\n{key}"
        );
        text.extend(self.azimuth(0).map(|_| ",azimuth"));
        text.extend(self.columns.iter().map(|name| format!(",{name},{name}_sigma")));
        for (index, (at, values)) in exact.iter().enumerate() {
            text += &format!("\n{at}");
            text.extend(self.azimuth(index).map(|azimuth| format!(",{azimuth}")));
            for value in values {
                let noise = (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
                text += &format!(",{:.6},{}", value + self.sigma * noise, self.sigma);
            }
        }
        text + "\n"
    }

    /// How many stated deviations each parameter ends from the truth.
    fn scores(&self, file: &SceneFile, data: &str) -> Result<Vec<f64>, Error> {
        let free = self.truth.map(|(name, _)| Free::new(name));
        let report = fit(file, &Data::parse(data, file)?, &free, &Default::default(), |_| {})?;
        let score = |(found, (_, truth)): (&blochscat_fit::Estimate, (&str, f64))| {
            let sigma = found.uncertainty.filter(|_| report.converged);
            sigma.map_or(f64::INFINITY, |sigma| (found.value - truth).abs() / sigma)
        };
        Ok(report.parameters.iter().zip(self.truth).map(score).collect())
    }
}

/// The scores of one draw.
#[derive(Clone, Serialize, Deserialize)]
struct Draw {
    seed: u64,
    first: f64,
    second: f64,
    third: f64,
}

impl Row for Draw {
    fn seed(&self) -> u64 {
        self.seed
    }
}

/// Fits each example to the draws of its noise that have these `seeds`.
pub(super) fn report(
    seeds: Range<u64>,
    folder: Option<&Path>,
    progress: Progress,
) -> Result<Report, Error> {
    let draws = seeds.clone().count();
    let head = "example\tparameter\twithin two deviations\troot mean square, in deviations";
    let mut rows = Vec::new();
    let mut report = Report::default();
    for example in Inverse::ALL {
        let (file, exact) = (example.recipe()?.read()?, example.exact()?);
        let draw = |seed: u64| match example.scores(&file, &example.noisy(&exact, seed))?[..] {
            [first, second, third] => Ok(vec![Draw { seed, first, second, third }]),
            _ => Err("a parameter is missing from the fit".into()),
        };
        let name = format!("study-fits-{}.csv", example.name);
        let ledger = Ledger { folder, name, sources: FIT_SOURCES };
        let scores = ledger.rows(seeds.clone(), 1, draw, progress)?.into_iter();
        let scores: Vec<[f64; 3]> = scores.map(|row| [row.first, row.second, row.third]).collect();
        for (index, (name, _)) in example.truth.into_iter().enumerate() {
            let (within, count) =
                (scores.iter().filter(|draw| draw[index] <= 2.0).count(), draws as f64);
            let spread =
                (scores.iter().map(|draw| draw[index].powi(2)).sum::<f64>() / count).sqrt();
            // Each may be three of its own standard errors from what a normal distribution gives.
            let holds = (within as f64 / count - 0.9545).abs()
                <= 3.0 * (0.9545 * 0.0455 / count).sqrt()
                && (spread - 1.0).abs() <= 3.0 / (2.0 * count).sqrt();
            report.require(
                holds,
                format!("the uncertainty of {name} in {} is not honest", example.name),
            );
            rows.push(format!("{}\t{name}\t{within} of {draws}\t{spread:.2}", example.name));
        }
    }
    let (first, last) = (seeds.start, seeds.end.saturating_sub(1));
    let summary = format!(
        "## Fits\n\nThe noise has the seeds {first} to {last}.\n\n{}\n",
        table(head, &rows)
    );
    Ok(Report { summary, ..report })
}
