//! `cargo xtask bench`.

use blochscat_verification::{Error, bench};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Flags {
    /// The Python that has NGSolve and meent
    #[arg(long, default_value = "python3")]
    python: String,
    /// Another build of the command, such as a release's, which no timing may exceed by a tenth
    #[arg(long, value_name = "BINARY")]
    against: Option<PathBuf>,
    /// Where to write the table and the figure [default: target/bench/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Flags {
    pub fn run(self) -> Result<(), Error> {
        let binary = crate::command()?;
        let scratch = crate::root().join("target/bench/scratch");
        crate::publish(&crate::folder(self.out, false, "bench")?, |progress| {
            bench::run_against(&binary, self.against.as_deref(), &self.python, &scratch, progress)
        })
    }
}
