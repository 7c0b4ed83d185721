//! Timing the command, and measuring its true error.

use crate::Error;
use crate::study::relative;
use blochscat_io::record::SourceRecord;
use blochscat_io::{Record, ResonancesRecord};
use blochscat_linalg::largest;
use num_complex::Complex64;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub(super) const ONE_THREAD: &[&str] = &["--threads", "1"];
/// The most that a time may be, over the baseline's.
pub(super) const PACE: f64 = 1.1;

/// The median of some runs of one scene.
pub(super) struct Timing {
    pub seconds: f64,
    /// Its ratio to the baseline's, in words, if there is one.
    pace: String,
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
        write!(formatter, "{:.3} s{}, error {:.0e}", self.seconds, self.pace, self.error)
    }
}

pub(super) struct Swept {
    pub seconds: f64,
    /// Their ratio to the baseline's, in words, if there is one.
    pub pace: String,
    /// Those of the last run.
    pub records: Vec<Record>,
}

impl Swept {
    /// In the sense of the tolerance. It is infinite if a point has missed that.
    pub fn distance(&self, other: &Self) -> f64 {
        let is_whole = self.records.len() == other.records.len()
            && self.records.iter().all(|record| record.converged);
        let pairs = self
            .records
            .iter()
            .zip(&other.records)
            .flat_map(|(a, b)| a.results.iter().zip(&b.results));
        if is_whole && !self.records.is_empty() { largest(pairs.map(error)) } else { f64::INFINITY }
    }
}

fn error((a, b): (&SourceRecord, &SourceRecord)) -> f64 {
    let lists = |result: &SourceRecord| -> [Vec<Complex64>; 5] {
        let complex = |[re, im]: [f64; 2]| Complex64::new(re, im);
        [
            result.probes.iter().map(|probe| complex(probe.total)).collect(),
            result.far_field.iter().map(|far| complex(far.amplitude)).collect(),
            result.far_field_below.iter().map(|far| complex(far.amplitude)).collect(),
            result.flux.iter().map(|flux| flux.power.into()).collect(),
            result
                .probes
                .iter()
                .filter(|probe| probe.intensity.is_some())
                .flat_map(|probe| probe.electric)
                .flatten()
                .map(complex)
                .collect(),
        ]
    };
    let lists = lists(a).into_iter().zip(lists(b)).map(|(a, b)| relative(a.into_iter().zip(b)));
    let modes = a.modes.iter().zip(&b.modes);
    let modes = modes.flat_map(|(a, b)| [a.reflected - b.reflected, a.transmitted - b.transmitted]);
    let launched = a.launched.iter().zip(&b.launched);
    let launched = launched.flat_map(|(a, b)| [a.plus_x - b.plus_x, a.minus_x - b.minus_x]);
    let shares = shares(a).zip(shares(b)).map(|(a, b)| a - b);
    largest(lists.chain(modes.chain(launched).chain(shares).map(f64::abs)))
}

/// The efficiencies, the Mueller matrices and the powers. A source in a lossy medium has no `emitted`.
fn shares(result: &SourceRecord) -> impl Iterator<Item = f64> {
    let orders = result.orders.iter().chain(&result.orders_below).flatten();
    let powers = result.power.iter().flat_map(|power| {
        let emitted = Some(power.emitted).filter(|emitted| !emitted.is_nan());
        [power.radiated, power.radiated_below, power.guided, power.absorbed]
            .into_iter()
            .chain(emitted)
    });
    orders
        .flat_map(|order| {
            [order.efficiency].into_iter().chain(order.mueller.into_iter().flatten().flatten())
        })
        .chain(result.absorbed)
        .chain(result.transmitted)
        .chain(powers)
}

/// Whether a sign test at three deviations leaves the median on either side of [`PACE`].
fn is_in_doubt(ratios: &[f64]) -> bool {
    ratios.iter().map(|r| (r - PACE).signum()).sum::<f64>().powi(2) < 9.0 * ratios.len() as f64
}

pub(super) struct Runner {
    binary: PathBuf,
    baseline: Option<PathBuf>,
    scratch: PathBuf,
    /// Each timing's ratio to the baseline's.
    pub paces: RefCell<Vec<f64>>,
}

impl Runner {
    pub fn new(binary: &Path, baseline: Option<&Path>, scratch: &Path) -> Result<Self, Error> {
        std::fs::create_dir_all(scratch)?;
        let (binary, baseline) =
            (binary.canonicalize()?, baseline.map(Path::canonicalize).transpose()?);
        Ok(Self { binary, baseline, scratch: scratch.to_owned(), paces: RefCell::default() })
    }

    /// One that runs nothing but this binary.
    pub fn alone(&self) -> Self {
        Self {
            binary: self.binary.clone(),
            baseline: None,
            scratch: self.scratch.clone(),
            paces: RefCell::default(),
        }
    }

    /// The same for the baseline, if there is one.
    pub fn baseline(&self) -> Self {
        Self { binary: self.baseline.as_ref().unwrap_or(&self.binary).clone(), ..self.alone() }
    }

    pub fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        Ok(std::fs::write(self.scratch.join(name), text)?)
    }

    fn command(&self, binary: &Path, verb: &str, flags: &[&str]) -> Command {
        let mut command = Command::new(binary);
        command.args([verb, "scene.toml"]).args(flags).current_dir(&self.scratch);
        command
    }

    /// The time and the output. A missed tolerance shows in the record.
    fn run(&self, binary: &Path, verb: &str, flags: &[&str]) -> Result<(f64, String), Error> {
        drop(std::fs::remove_dir_all(self.scratch.join("sweep")));
        let start = Instant::now();
        let output = self.command(binary, verb, flags).output()?;
        let seconds = start.elapsed().as_secs_f64();
        if !matches!(output.status.code(), Some(0 | 3)) {
            let message = String::from_utf8_lossy(&output.stderr);
            return Err(format!("a benchmark's scene failed: {message}").into());
        }
        Ok((seconds, String::from_utf8(output.stdout)?))
    }

    /// The median time, the median of its ratios to the baseline's in words, and the output.
    fn repeat(&self, verb: &str, flags: &[&str]) -> Result<(f64, String, String), Error> {
        let (mut times, mut ratios, mut output) = (Vec::new(), Vec::new(), String::new());
        // A tenth is within the noise of one run, so a comparison takes more of them.
        let counts = if self.baseline.is_some() { [31, 15, 3] } else { [11, 5, 1] };
        let count = |first: &f64| counts[[0.3, 2.0].partition_point(|limit| limit <= first)];
        let start = Instant::now();
        let goes_on = |ratios: &[f64]| is_in_doubt(ratios) && start.elapsed().as_secs() < 60;
        while times.len() < times.first().map_or(1, count) || goes_on(&ratios) {
            let seconds;
            (seconds, output) = self.run(&self.binary, verb, flags)?;
            times.push(seconds);
            if let Some(baseline) = &self.baseline {
                ratios.push(seconds / self.run(baseline, verb, flags)?.0);
            }
        }
        let [seconds, ratio] = [times, ratios].map(|mut all| {
            all.sort_by(f64::total_cmp);
            all.get(all.len() / 2).copied()
        });
        self.paces.borrow_mut().extend(ratio);
        let pace = ratio.map_or(String::new(), |ratio| format!(" [{ratio:.2}]"));
        Ok((seconds.unwrap_or(f64::NAN), pace, output))
    }

    pub fn time(&self, scene: &str, flags: &[&str]) -> Result<Timing, Error> {
        self.write("scene.toml", scene)?;
        let (gigabytes, flags) = (self.peak_memory(flags)?, [&["--json"], flags].concat());
        let (seconds, pace, found) = self.repeat("solve", &flags)?;
        let found = Record::from_json(&found)?;
        let tighter = (found.tolerance / 100.0).min(if seconds < 2.0 { 1e-9 } else { 1.0 });
        self.write("scene.toml", &scene.replace("[solver]", "[solver]\nmemory = 16"))?;
        let flags = ["--json", "--tolerance", &tighter.to_string()];
        let exact = self.run(&self.binary, "solve", &flags)?.1;
        let exact = Record::from_json(&exact)?;
        let error = largest(found.results.iter().zip(&exact.results).map(error));
        Ok(Timing { seconds, pace, error, gigabytes, found, exact })
    }

    /// A whole sweep on one thread.
    pub fn sweep(&self, scene: &str, vary: &str, flags: &[&str]) -> Result<Swept, Error> {
        #[derive(serde::Deserialize)]
        struct Point {
            result: Record,
        }
        self.write("scene.toml", scene)?;
        let flags = [ONE_THREAD, &["--vary", vary, "--out", "sweep"], flags].concat();
        let (seconds, pace, _) = self.repeat("sweep", &flags)?;
        let files = (0..).map_while(|index| {
            std::fs::read(self.scratch.join(format!("sweep/points/{index:06}.json"))).ok()
        });
        let records =
            files.map(|bytes| serde_json::from_slice(&bytes).map(|point: Point| point.result));
        Ok(Swept { seconds, pace, records: records.collect::<Result<_, _>>()? })
    }

    /// The seconds that a search for resonances takes on one thread, infinite if it falls short.
    pub fn resonances(&self, scene: &str) -> Result<f64, Error> {
        self.write("scene.toml", scene)?;
        let (seconds, _, found) = self.repeat("resonances", &[&["--json"], ONE_THREAD].concat())?;
        let found: ResonancesRecord = serde_json::from_str(&found)?;
        Ok(if found.converged { seconds } else { f64::INFINITY })
    }

    /// The gigabytes that `check` foresees.
    pub fn forecast(&self, scene: &str) -> Result<f64, Error> {
        self.write("scene.toml", scene)?;
        let text = self.run(&self.binary, "check", &[])?.1;
        let megabytes = text.split(" MB").next().and_then(|before| before.rsplit(' ').next());
        Ok(megabytes.unwrap_or("").parse::<f64>()? / 1e3)
    }

    /// Watches Linux's high-water mark during a run of its own, which also warms the caches.
    fn peak_memory(&self, flags: &[&str]) -> Result<Option<f64>, Error> {
        let mut command = self.command(&self.binary, "solve", flags);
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
