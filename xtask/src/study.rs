//! `cargo xtask study`.

use blochscat_verification::{Error, study};
use clap::Args;
use std::path::PathBuf;

const SCENES: u32 = 400;
const SCAN: usize = 200;

#[derive(Args)]
pub struct Flags {
    /// The number of random scenes
    #[arg(long, default_value_t = SCENES)]
    scenes: u32,
    /// The first scene's seed; the others follow it
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// The number of wavenumbers in the scan of the power balance
    #[arg(long, default_value_t = SCAN)]
    scan: usize,
    /// Where to write [default: results/ for the default run, else target/study/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Flags {
    pub fn run(self) -> Result<(), Error> {
        let folder = crate::folder(
            self.out,
            (self.scenes, self.seed, self.scan) == (SCENES, 0, SCAN),
            "study",
        )?;
        let seeds = u64::from(self.seed)..u64::from(self.seed) + u64::from(self.scenes);
        crate::publish(&folder, |progress| study::run(seeds, self.scan, progress))
    }
}
