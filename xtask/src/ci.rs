//! Hands over to the CI script, so that there is one list of checks.

use blochscat_verification::Error;
use std::process::Command;

pub fn run() -> Result<(), Error> {
    let status = Command::new("bash").arg(".ci/run").current_dir(crate::root()).status()?;
    if status.success() { Ok(()) } else { Err("a check failed".into()) }
}
