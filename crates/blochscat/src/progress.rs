//! Telling how far a solve has come, and stopping it.

use blochscat_coupled::{Error, Watch};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// How far a solve has come.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// The stages done.
    pub done: usize,
    /// The stages foreseen. It grows with every further refinement.
    pub total: usize,
    /// The best error estimate so far.
    pub estimate: Option<f64>,
}

/// Counts the stages of one solve, from any thread.
pub(crate) struct Tracker<'a> {
    progress: Mutex<Progress>,
    report: &'a (dyn Fn(Progress) + Sync),
    stop: Option<&'a AtomicBool>,
}

impl<'a> Tracker<'a> {
    pub fn new(report: &'a (dyn Fn(Progress) + Sync), stop: Option<&'a AtomicBool>) -> Self {
        Self { progress: Mutex::new(Progress { done: 0, total: 0, estimate: None }), report, stop }
    }

    /// Adds `stages` to those foreseen.
    pub fn foresee(&self, stages: usize, estimate: Option<f64>) {
        if let Ok(mut progress) = self.progress.lock() {
            (progress.total, progress.estimate) =
                (progress.total + stages, estimate.or(progress.estimate));
        }
    }

    /// Adds a stage, if none is left.
    pub fn foresee_one(&self) {
        if let Ok(mut progress) = self.progress.lock() {
            progress.total = progress.total.max(progress.done + 1);
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }
}

impl Watch for Tracker<'_> {
    fn step(&self) -> Result<(), Error> {
        let now = self.progress.lock().map(|mut progress| {
            let now = *progress;
            progress.done = (progress.done + 1).min(progress.total);
            now
        });
        now.into_iter().for_each(self.report);
        self.check()
    }

    fn check(&self) -> Result<(), Error> {
        if self.is_stopped() { Err(Error::Stopped) } else { Ok(()) }
    }
}
