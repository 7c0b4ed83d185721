//! `cargo xtask bench`.

use blochscat_verification::{Error, bench};
use clap::Args;
use std::path::PathBuf;
use std::process::Command;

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
        // Built as `cargo install` builds it, beside this program.
        let build = Command::new(env!("CARGO"))
            .args(["build", "--release", "--package", "blochscat-cli"])
            .current_dir(crate::root())
            .status()?;
        if !build.success() {
            return Err("the command did not build".into());
        }
        let binary = std::env::current_exe()?
            .with_file_name(format!("blochscat{}", std::env::consts::EXE_SUFFIX));
        let scratch = crate::root().join("target/bench/scratch");
        crate::publish(&crate::folder(self.out, false, "bench")?, |progress| {
            bench::run(&binary, &self.python, &scratch, progress)
        })
    }
}
