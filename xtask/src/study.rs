//! `cargo xtask study`.

use blochscat_verification::Error;
use blochscat_verification::study::{self, Family};
use clap::{Args, ValueEnum};
use std::path::PathBuf;

const SCAN: usize = 200;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    Walls,
    Materials,
    Anomalies,
    Gratings,
    Derivatives,
    Fits,
}

/// Each family, with the number of its scenes in the default run.
const FAMILIES: [(Kind, Family, u32); 6] = [
    (Kind::Walls, Family::Walls, 400),
    (Kind::Materials, Family::Materials, 400),
    (Kind::Anomalies, Family::Anomalies, 504),
    (Kind::Gratings, Family::Gratings, 300),
    (Kind::Derivatives, Family::Derivatives, 100),
    (Kind::Fits, Family::Fits, 100),
];

#[derive(Args)]
pub struct Flags {
    /// The number of random scenes in each family [default: 400, 504 at anomalies, 300 gratings, 100 derivatives and fits]
    #[arg(long)]
    scenes: Option<u32>,
    /// The first scene's seed; the others follow it
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Run these families of random scenes, and nothing else
    #[arg(long, value_delimiter = ',')]
    family: Vec<Kind>,
    /// The number of wavenumbers in the scan of the power balance
    #[arg(long, default_value_t = SCAN)]
    scan: usize,
    /// Where to write [default: results/ for the default run, else target/study/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Flags {
    pub fn run(self) -> Result<(), Error> {
        let (whole, first) = (self.family.is_empty(), u64::from(self.seed));
        let folder = crate::folder(
            self.out,
            whole && (self.scenes, first, self.scan) == (None, 0, SCAN),
            "study",
        )?;
        let chosen = FAMILIES.into_iter().filter(|own| whole || self.family.contains(&own.0));
        let families: Vec<_> = chosen
            .map(|(_, own, count)| (own, first..first + u64::from(self.scenes.unwrap_or(count))))
            .collect();
        crate::publish(&folder, |progress| {
            study::run_families(&families, whole.then_some(self.scan), progress)
        })
    }
}
