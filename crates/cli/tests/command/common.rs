//! Runs the command in a scratch folder.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.err);
        assert!(
            !self.out.contains("NaN")
                && !self.err.contains("NaN")
                && !self.err.contains("panicked")
        );
        self
    }

    #[track_caller]
    pub fn json(self, status: i32) -> Value {
        serde_json::from_str(&self.expect(status).out).unwrap()
    }
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The command, with `arguments` split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blochscat"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        finish(&mut self.command(arguments))
    }
}

pub fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// A file of the repository.
pub fn repository(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// The largest difference between two lists' complex `field`, over the second's largest magnitude.
pub fn difference(found: &Value, exact: &Value, field: &str) -> f64 {
    let values = |list: &Value| -> Vec<[f64; 2]> {
        list.as_array()
            .unwrap()
            .iter()
            .map(|item| serde_json::from_value(item[field].clone()).unwrap())
            .collect()
    };
    let (found, exact) = (values(found), values(exact));
    assert_eq!(found.len(), exact.len());
    let gaps = found.iter().zip(&exact).map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]));
    gaps.fold(0.0, f64::max) / exact.iter().map(|b| b[0].hypot(b[1])).fold(0.0, f64::max)
}

/// Hard grooves on an anomaly at which a standing wave needs no source, so the probe has no value.
pub const AMBIGUOUS: &str = "period = 1\nwavelength = 0.5\n[surface]\npoints = [[0, 0], [0, -0.3], [0.5, -0.3], [0.5, 0], [1, 0]]\nboundary = \"hard\"\n[[source]]\nkind = \"plane\"\nangle = 30\n[output]\nprobes = [[0, 1]]\n";

/// A small scene that solves at once.
pub const SCENE: &str = "period = 1\nwavenumber = 7\n\n[surface]\nheight = \"0.1*cos(2*pi*x)\"\n\n[[source]]\nkind = \"plane\"\nangle = 10\n\n[output]\nprobes = [[0, 0.5]]\n";
