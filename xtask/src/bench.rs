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
    /// The parts to run
    #[arg(long, value_delimiter = ',', value_parser = bench::PARTS, default_values = bench::PARTS)]
    parts: Vec<String>,
    /// Where to write the table and the figure [default: target/bench/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Flags {
    pub fn run(self) -> Result<(), Error> {
        let binary = crate::command()?;
        let scratch = crate::root().join("target/bench/scratch");
        crate::publish(&crate::folder(self.out, false, "bench")?, |progress| {
            let parts = Vec::from_iter(self.parts.iter().map(String::as_str));
            bench::run_parts(
                &binary,
                self.against.as_deref(),
                &self.python,
                &scratch,
                &parts,
                progress,
            )
        })
    }
}
