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
        assert!(!self.out.contains("NaN"));
        assert!(!self.err.contains("NaN"));
        assert!(!self.err.contains("panicked"));
        self
    }

    /// It must have ended with this `status`, and with these `words` on standard error.
    #[track_caller]
    pub fn says(self, status: i32, words: &str) -> Self {
        assert!(self.err.contains(words), "{}", self.err);
        self.expect(status)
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

    pub fn with(scene: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.scene(scene);
        folder
    }

    pub fn scene(&self, text: impl AsRef<[u8]>) -> &Self {
        self.write("scene.toml", text)
    }

    /// The JSON of a solve of that scene, which must succeed.
    #[track_caller]
    pub fn solve(&self, flags: &str) -> Value {
        self.run(&format!("solve scene.toml --json {flags}")).json(0)
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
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
    let (out, err) = (text(output.stdout), text(output.stderr));
    Run { status: output.status.code().unwrap(), out, err }
}

/// A file of the repository.
pub fn repository(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// The largest difference between two lists' complex `field`, which may be a vector, over the
/// second's largest magnitude.
pub fn difference(found: &Value, exact: &Value, field: &str) -> f64 {
    let values = |list: &Value| -> Vec<[f64; 2]> {
        let items = list.as_array().unwrap().iter();
        let parts = |value: &Value| {
            serde_json::from_value(if value[0].is_array() {
                value.clone()
            } else {
                vec![value.clone()].into()
            })
        };
        items.flat_map(|item| -> Vec<[f64; 2]> { parts(&item[field]).unwrap() }).collect()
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

/// The [`difference`] between two solves' first probes.
pub fn at_probes(found: &Value, exact: &Value) -> f64 {
    difference(&found["results"][0]["probes"], &exact["results"][0]["probes"], "total")
}

/// The first source's efficiency in the order 0.
pub fn specular(solved: &Value) -> f64 {
    let orders = solved["results"][0]["orders"].as_array().unwrap();
    number(&orders.iter().find(|order| order["order"] == 0).unwrap()["efficiency"])
}

/// The numbers under a `name` in a CSV `table`.
pub fn column(table: &str, name: &str) -> Vec<f64> {
    let mut rows = table.lines().map(|line| line.split(','));
    let index = rows.next().unwrap().position(|heading| heading == name).unwrap();
    rows.map(|mut row| row.nth(index).unwrap().parse().unwrap()).collect()
}
