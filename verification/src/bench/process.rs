//! Timing the command, and measuring its true error.

use crate::Error;
use crate::study::relative;
use num_complex::Complex64;
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The median of some runs of one scene.
pub(super) struct Timing {
    pub seconds: f64,
    /// The error at the probes, against a run with a tolerance at least 100 times tighter.
    pub error: f64,
    tolerance: f64,
    /// The peak resident memory, where the system tells it.
    pub gigabytes: Option<f64>,
}

impl Timing {
    pub fn is_accurate(&self) -> bool {
        self.error <= self.tolerance
    }
}

impl std::fmt::Display for Timing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:.3} s, error {:.0e}", self.seconds, self.error)
    }
}

#[derive(Deserialize)]
struct Output {
    tolerance: f64,
    results: Vec<Source>,
}

#[derive(Deserialize)]
struct Source {
    probes: Vec<Probe>,
}

#[derive(Deserialize)]
struct Probe {
    total: [f64; 2],
}

pub(super) struct Runner {
    binary: PathBuf,
    scratch: PathBuf,
}

impl Runner {
    pub fn new(binary: &Path, scratch: &Path) -> Result<Self, Error> {
        std::fs::create_dir_all(scratch)?;
        Ok(Self { binary: binary.canonicalize()?, scratch: scratch.to_owned() })
    }

    fn command(&self, flags: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(["solve", "scene.toml", "--json"]).args(flags).current_dir(&self.scratch);
        command
    }

    fn solve(&self, flags: &[&str]) -> Result<(f64, Output), Error> {
        let start = Instant::now();
        let output = self.command(flags).output()?;
        let seconds = start.elapsed().as_secs_f64();
        if !output.status.success() {
            return Err(format!(
                "a benchmark's scene failed: {}",
                String::from_utf8_lossy(&output.stderr)
            )
            .into());
        }
        Ok((seconds, serde_json::from_slice(&output.stdout)?))
    }

    pub fn time(&self, scene: &str, flags: &[&str]) -> Result<Timing, Error> {
        std::fs::write(self.scratch.join("scene.toml"), scene)?;
        let gigabytes = self.peak_memory(flags)?;
        let (first, found) = self.solve(flags)?;
        let mut times = vec![first];
        while times.len() < if first < 0.3 { 11 } else { 5 } {
            times.push(self.solve(flags)?.0);
        }
        times.sort_by(f64::total_cmp);
        let exact =
            self.solve(&["--tolerance", &(found.tolerance / 100.0).min(1e-9).to_string()])?.1;
        let value = |probe: &Probe| Complex64::new(probe.total[0], probe.total[1]);
        let error = |(a, b): (&Source, &Source)| {
            relative(a.probes.iter().map(value).zip(b.probes.iter().map(value)))
        };
        let error = blochscat_linalg::largest(found.results.iter().zip(&exact.results).map(error));
        Ok(Timing { seconds: times[times.len() / 2], error, tolerance: found.tolerance, gigabytes })
    }

    /// Watches Linux's high-water mark during a run of its own, which also warms the caches.
    fn peak_memory(&self, flags: &[&str]) -> Result<Option<f64>, Error> {
        let (mut child, mut peak) =
            (self.command(flags).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?, None);
        while child.try_wait()?.is_none() {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let kilobytes = status.lines().find_map(|line| {
                line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok()
            });
            peak = kilobytes.map(|size| size * 1024e-9).or(peak);
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(peak)
    }
}
