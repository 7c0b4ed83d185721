//! `cargo xtask bench`.

use blochscat_verification::{Error, bench};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Flags {
    /// The Python that has NGSolve and meent
    #[arg(long, default_value = "python3")]
    python: String,
    /// Where to write the table and the figure [default: target/bench/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Flags {
    pub fn run(self) -> Result<(), Error> {
        let binary = crate::command()?;
        let scratch = crate::root().join("target/bench/scratch");
        crate::publish(&crate::folder(self.out, false, "bench")?, |progress| {
            bench::run(&binary, &self.python, &scratch, progress)
        })
    }
}
