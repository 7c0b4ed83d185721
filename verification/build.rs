//! Stamps the study with hashes of the sources that its results depend on.

use std::path::{Path, PathBuf};

/// The crates under `Scene::solve`.
const SOLVER: [&str; 16] = [
    "legendre",
    "linalg",
    "curves",
    "tiling",
    "mesh",
    "dtn",
    "contour",
    "fourier",
    "poles",
    "incident",
    "fem",
    "coupled",
    "scatter",
    "design",
    "results",
    "blochscat",
];
/// What the fits need besides.
const FITS: [&str; 5] = ["formula", "tables", "indices", "io", "fit"];
const FITTED: [&str; 3] =
    ["examples/ellipsometry.toml", "examples/silicon-line.toml", "examples/dent.toml"];

fn files(path: PathBuf) -> Vec<PathBuf> {
    let Ok(entries) = path.read_dir() else { return vec![path] };
    let mut entries: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    entries.sort();
    // What an editor leaves beside the sources does not count.
    entries.retain(|entry| entry.is_dir() || entry.extension().is_some_and(|end| end == "rs"));
    entries.into_iter().flat_map(files).collect()
}

/// 48 bits of FNV-1a. Line ends do not count, since git may convert them.
fn stamp(paths: &[String]) -> String {
    let paths = paths.iter().map(|path| Path::new("..").join(path));
    let paths = paths.inspect(|path| println!("cargo::rerun-if-changed={}", path.display()));
    let bytes = paths.flat_map(files).flat_map(|file| std::fs::read(file).unwrap_or_default());
    let hash = bytes.filter(|&byte| byte != b'\r').fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{:012x}", hash >> 16)
}

fn main() {
    let mut paths = Vec::from(SOLVER.map(|name| format!("crates/{name}/src")));
    paths.push("verification/src/study".to_owned());
    println!("cargo::rustc-env=SOLVER_SOURCES={}", stamp(&paths));
    paths.extend(FITS.map(|name| format!("crates/{name}/src")));
    paths.extend(FITTED.map(str::to_owned));
    println!("cargo::rustc-env=FIT_SOURCES={}", stamp(&paths));
}
