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
    Resonances,
    Structures,
    Poles,
    Spectra,
    Vectors,
    Derivatives,
    Fits,
}

/// Each family, with the number of its scenes in the default run.
const FAMILIES: [(Kind, Family, u32); 11] = [
    (Kind::Walls, Family::Walls, 400),
    (Kind::Materials, Family::Materials, 400),
    (Kind::Anomalies, Family::Anomalies, 504),
    (Kind::Gratings, Family::Gratings, 300),
    (Kind::Resonances, Family::Resonances, 500),
    (Kind::Structures, Family::Structures, 200),
    (Kind::Poles, Family::Poles, 140),
    (Kind::Spectra, Family::Spectra, 200),
    (Kind::Vectors, Family::Vectors, 400),
    (Kind::Derivatives, Family::Derivatives, 100),
    (Kind::Fits, Family::Fits, 100),
];

#[derive(Args)]
pub struct Flags {
    /// The number of random scenes in each family [default: 400 with walls, materials and vectors,
    /// 504 at anomalies, 300 gratings, 500 at resonances, 200 structures and spectra, 140 searches
    /// for poles, 100 derivatives and fits]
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
    /// Where to write, and to resume from [default: results/ for the default run, else target/study/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Flags {
    pub fn run(self) -> Result<(), Error> {
        let (whole, first) = (self.family.is_empty(), u64::from(self.seed));
        let is_usual = (self.scenes, first, self.scan) == (None, 0, SCAN);
        // A family may add to the committed tables by itself, but only the whole study writes the page.
        let may_commit = is_usual && (whole || self.out.is_some());
        let folder = crate::folder(self.out, may_commit, "study")?;
        let writes_page = whole || !crate::is_committed(&folder);
        let chosen =
            FAMILIES.into_iter().filter(|(kind, _, _)| whole || self.family.contains(kind));
        let families: Vec<_> = chosen
            .map(|(_, family, count)| {
                (family, first..first + u64::from(self.scenes.unwrap_or(count)))
            })
            .collect();
        crate::publish(&folder, |progress| {
            let mut report =
                study::resume(&families, whole.then_some(self.scan), &folder, progress)?;
            report.files.retain(|_| writes_page);
            Ok(report)
        })
    }
}
