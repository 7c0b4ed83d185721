//! The command, as a user meets it.

mod common;

mod answers;
mod bad_input;
mod faults;
mod files;
mod outputs;
mod released;
mod scans;
mod sweeps;
