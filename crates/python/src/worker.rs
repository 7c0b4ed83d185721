//! Running work on other threads, while Python stays free and can be interrupted.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// The longest that a signal waits.
const PATIENCE: Duration = Duration::from_millis(50);

/// This process's pool, made anew if a number of `threads` is given. Call it with the GIL held, so
/// that no fork finds it locked.
pub fn pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(None);
    let (mut slot, process) =
        (POOL.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let (Some((owner, _, pool)), None) = (&*slot, threads)
        && *owner == process
    {
        return Ok(pool.clone());
    }
    let threads = threads.or(slot.as_ref().map(|&(_, count, _)| count)).unwrap_or(0);
    // A fork has none of its parent's threads, so their pool must not even be shut down.
    std::mem::forget(slot.take_if(|(owner, _, _)| *owner != process));
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = Arc::new(pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?);
    *slot = Some((process, threads, pool.clone()));
    Ok(pool)
}

/// What work on another thread is given.
pub struct Link {
    pub stop: Arc<AtomicBool>,
    /// Progress; or nothing, once the work has ended.
    sender: Sender<Option<[usize; 2]>>,
}

impl Link {
    pub fn report(&self, done: usize, total: usize) {
        _ = self.sender.send(Some([done, total]));
    }
}

/// Does `work`, and passes its reports to `progress` on this thread.
///
/// On an exception or Ctrl-C it returns at once. The work is told to stop, and ends by itself.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&Link) -> T + Send + 'static,
) -> PyResult<T> {
    let ((sender, mut reports), (result_sender, result)) = (channel(), channel());
    let (stop, pool) = (Arc::new(AtomicBool::new(false)), pool(None)?);
    let link = Link { stop: stop.clone(), sender };
    // A thread of its own waits for the pool, so that Python's threads can solve side by side.
    std::thread::Builder::new().spawn(move || {
        _ = result_sender.send(catch_unwind(AssertUnwindSafe(|| pool.install(|| work(&link)))));
        _ = link.sender.send(None);
    })?;
    loop {
        let report;
        (report, reports) = py.detach(move || (reports.recv_timeout(PATIENCE), reports));
        let told = match (report, progress) {
            (Ok(None) | Err(RecvTimeoutError::Disconnected), _) => break,
            (Ok(Some([done, total])), Some(progress)) => progress.call1((done, total)).map(drop),
            _ => Ok(()),
        };
        told.and_then(|()| py.check_signals())
            .inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
    }
    result.try_recv().ok().and_then(Result::ok).ok_or_else(|| {
        PyRuntimeError::new_err("blochscat met an internal error; please report it with the scene")
    })
}
