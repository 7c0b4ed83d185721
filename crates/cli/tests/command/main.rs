//! The command, as a user meets it.

mod common;

mod answers;
mod bad_input;
mod files;
mod outputs;
mod sweeps;
