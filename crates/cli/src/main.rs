//! The `blochscat` command.

use std::process::ExitCode;

// The system's allocator hands large blocks back at once, and a quarter of a short solve then goes
// into page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    blochscat_cli::main(std::env::args_os()).into()
}
