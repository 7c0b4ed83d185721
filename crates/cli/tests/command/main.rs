//! The command, as a user meets it.

mod common;

mod answers;
mod bad_input;
mod faults;
mod files;
mod fits;
mod materials;
mod outputs;
mod parameters;
mod polarised;
mod released;
mod resonances;
mod scans;
mod spectra;
mod sweeps;
