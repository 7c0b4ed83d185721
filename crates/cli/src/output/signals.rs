//! The signals that end the command.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use std::process::Command;

/// On SIGINT or SIGTERM, calls `clean_up` and ends the process while it holds the result.
pub fn before_ending<T>(clean_up: impl Fn() -> T + Send + 'static) {
    let heeded = [SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = Signals::new(heeded) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            let _held = clean_up();
            drop(signal_hook::low_level::emulate_default_handler(signal));
        }
    });
}

/// Whether the parent has set it so, as a script does for its background jobs. Linux lists such
/// signals. Elsewhere a child shows it, since it inherits them.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => {
            let child = Command::new("sh").args(["-c", &format!("kill -{signal} $$")]).status();
            child.is_ok_and(|status| status.success())
        }
    }
}
