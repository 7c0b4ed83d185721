//! Running the scripts in `peer/`.

use crate::Error;
use serde::Deserialize;
use std::process::Command;

#[derive(Debug, Clone, Copy, Deserialize)]
pub(super) struct Run {
    pub seconds: f64,
    pub error: f64,
}

impl std::fmt::Display for Run {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:.3} s, error {:.1e}", self.seconds, self.error)
    }
}

/// A Python that can import one of the peers.
pub(super) struct Peer<'a>(&'a str);

impl<'a> Peer<'a> {
    pub fn find(python: &'a str, package: &str) -> Option<Self> {
        let output = Command::new(python).args(["-c", &format!("import {package}")]).output();
        output.is_ok_and(|output| output.status.success()).then_some(Self(python))
    }

    /// A run of `script`, whose `arguments` have spaces between them.
    pub fn once(&self, script: &str, arguments: &str) -> Result<Run, Error> {
        let output = Command::new(self.0)
            .arg(format!("{}/peer/{script}.py", env!("CARGO_MANIFEST_DIR")))
            .args(arguments.split(' '))
            .envs(["OMP", "OPENBLAS", "MKL"].map(|library| (format!("{library}_NUM_THREADS"), "1")))
            .output()?;
        let text = String::from_utf8_lossy(&output.stdout);
        let line = text.lines().rfind(|line| line.starts_with('{'));
        Ok(serde_json::from_str(line.ok_or_else(|| {
            format!("the peer failed: {}", String::from_utf8_lossy(&output.stderr))
        })?)?)
    }

    /// The median of three.
    pub fn run(&self, script: &str, arguments: &str) -> Result<Run, Error> {
        let once = || self.once(script, arguments);
        let mut runs = [once()?, once()?, once()?];
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(runs[1])
    }
}
