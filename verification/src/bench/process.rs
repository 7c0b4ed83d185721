//! Timing the command, and measuring its true error.

use crate::Error;
use crate::study::relative;
use blochscat_io::Record;
use blochscat_io::record::SourceRecord;
use blochscat_linalg::largest;
use num_complex::Complex64;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub(super) const ONE_THREAD: &[&str] = &["--threads", "1"];

/// The median of some runs of one scene.
pub(super) struct Timing {
    pub seconds: f64,
    /// In the sense of the tolerance, against `exact`.
    pub error: f64,
    /// The peak resident memory, where the system tells it.
    pub gigabytes: Option<f64>,
    pub found: Record,
    /// A run with a tolerance at least 100 times tighter, or as tight as can be reached.
    pub exact: Record,
}

impl Timing {
    pub fn is_accurate(&self) -> bool {
        self.found.converged && self.error <= self.found.tolerance
    }
}

impl std::fmt::Display for Timing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:.3} s, error {:.0e}", self.seconds, self.error)
    }
}

fn error((a, b): (&SourceRecord, &SourceRecord)) -> f64 {
    let lists = |own: &SourceRecord| -> [Vec<Complex64>; 3] {
        let complex = |[re, im]: [f64; 2]| Complex64::new(re, im);
        [
            own.probes.iter().map(|probe| complex(probe.total)).collect(),
            own.far_field.iter().map(|far| complex(far.amplitude)).collect(),
            own.flux.iter().map(|flux| flux.power.into()).collect(),
        ]
    };
    let lists = lists(a).into_iter().zip(lists(b)).map(|(a, b)| relative(a.into_iter().zip(b)));
    let [a, b] = [a, b].map(|own| own.orders.iter().chain(&own.orders_below).flatten());
    largest(lists.chain(a.zip(b).map(|(a, b)| (a.efficiency - b.efficiency).abs())))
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

    pub fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        Ok(std::fs::write(self.scratch.join(name), text)?)
    }

    fn command(&self, verb: &str, flags: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args([verb, "scene.toml"]).args(flags).current_dir(&self.scratch);
        command
    }

    /// The time and the output. A missed tolerance shows in the record.
    fn run(&self, verb: &str, flags: &[&str]) -> Result<(f64, String), Error> {
        let start = Instant::now();
        let output = self.command(verb, flags).output()?;
        let seconds = start.elapsed().as_secs_f64();
        if !matches!(output.status.code(), Some(0 | 3)) {
            let message = String::from_utf8_lossy(&output.stderr);
            return Err(format!("a benchmark's scene failed: {message}").into());
        }
        Ok((seconds, String::from_utf8(output.stdout)?))
    }

    pub fn time(&self, scene: &str, flags: &[&str]) -> Result<Timing, Error> {
        self.write("scene.toml", scene)?;
        let (gigabytes, flags) = (self.peak_memory(flags)?, [&["--json"], flags].concat());
        let (first, found) = self.run("solve", &flags)?;
        let mut times = vec![first];
        while times.len()
            < [(0.3, 11), (2.0, 5)].iter().find(|own| first < own.0).map_or(1, |own| own.1)
        {
            times.push(self.run("solve", &flags)?.0);
        }
        times.sort_by(f64::total_cmp);
        let found = Record::from_json(&found)?;
        let tighter = (found.tolerance / 100.0).min(if first < 2.0 { 1e-9 } else { 1.0 });
        self.write("scene.toml", &scene.replace("[solver]", "[solver]\nmemory = 16"))?;
        let exact = self.run("solve", &["--json", "--tolerance", &tighter.to_string()])?.1;
        let exact = Record::from_json(&exact)?;
        let error = largest(found.results.iter().zip(&exact.results).map(error));
        Ok(Timing { seconds: times[times.len() / 2], error, gigabytes, found, exact })
    }

    /// The seconds that a whole sweep takes on one thread.
    pub fn sweep(&self, scene: &str, vary: &str) -> Result<f64, Error> {
        self.write("scene.toml", scene)?;
        drop(std::fs::remove_dir_all(self.scratch.join("sweep")));
        Ok(self.run("sweep", &[ONE_THREAD, &["--vary", vary, "--out", "sweep"]].concat())?.0)
    }

    /// The gigabytes that `check` foresees.
    pub fn forecast(&self, scene: &str) -> Result<f64, Error> {
        self.write("scene.toml", scene)?;
        let text = self.run("check", &[])?.1;
        let megabytes = text.split(" MB").next().and_then(|before| before.rsplit(' ').next());
        Ok(megabytes.unwrap_or("").parse::<f64>()? / 1e3)
    }

    /// Watches Linux's high-water mark during a run of its own, which also warms the caches.
    fn peak_memory(&self, flags: &[&str]) -> Result<Option<f64>, Error> {
        let mut command = self.command("solve", flags);
        let (mut child, mut peak) =
            (command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?, None);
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
