//! Running the NGSolve script.

use crate::Error;
use serde::Deserialize;
use std::process::Command;

/// Periods on each side, element order and PML thickness.
const MODELS: [[&str; 3]; 4] =
    [["2", "3", "4"], ["5", "5", "6"], ["10", "6", "12"], ["20", "7", "8"]];

#[derive(Debug, Clone, Copy, Deserialize)]
pub(super) struct Run {
    pub seconds: f64,
    pub error: f64,
}

/// The median of three runs of each model; nothing if NGSolve is missing.
pub(super) fn ladder(python: &str) -> Result<Vec<Run>, Error> {
    if !Command::new(python)
        .args(["-c", "import ngsolve"])
        .output()
        .is_ok_and(|output| output.status.success())
    {
        return Ok(Vec::new());
    }
    let once = |model: [&str; 3]| -> Result<Run, Error> {
        let output = Command::new(python)
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/peer/ngsolve_peer.py"))
            .args(model)
            .output()?;
        let text = String::from_utf8_lossy(&output.stdout);
        let line = text.lines().rfind(|line| line.starts_with('{'));
        Ok(serde_json::from_str(line.ok_or_else(|| {
            format!("the peer failed: {}", String::from_utf8_lossy(&output.stderr))
        })?)?)
    };
    let median = |model: [&str; 3]| {
        let mut runs = [once(model)?, once(model)?, once(model)?];
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(runs[1])
    };
    MODELS.into_iter().map(median).collect()
}
