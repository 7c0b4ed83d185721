//! A sweep's folder: `sweep.json` says what is being swept, and `points/` has a file for each point.

use super::vary::{Key, Plan, Vary};
use crate::console;
use crate::failure::Failure;
use crate::output::Batch;
use blochscat_io::{Record, SceneFile};
use serde::{Deserialize, Serialize};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// A sweep has format 1, unless it has a parameter or a second key.
const NEWEST: u32 = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Identity {
    format: u32,
    /// The scene's fingerprint.
    scene: String,
    tolerance: f64,
    vary: Vary,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    second: Option<Vary>,
}

/// A finished point. It names its sweep, so that it cannot stray into another.
#[derive(Debug, Serialize, Deserialize)]
pub struct Point {
    sweep: Identity,
    pub value: f64,
    /// That of the second key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    second: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<Record>,
    /// Why there is no result.
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<String>,
    /// The gigabytes that were allowed, if the tolerance was not reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<f64>,
}

impl Point {
    pub fn values(&self) -> Vec<f64> {
        [self.value].into_iter().chain(self.second).collect()
    }

    pub fn converged(&self) -> bool {
        self.result.as_ref().is_some_and(|record| record.converged)
    }

    /// Whether more `memory` than it had may get it further. An older point did not note its own,
    /// but its message says whether it ran short.
    pub fn deserves_retry(&self, memory: f64) -> bool {
        let message = self.failure.as_ref().or_else(|| self.result.as_ref()?.message.as_ref());
        message.is_some_and(|message| {
            self.memory.map_or(message.contains("raise memory"), |had| had < memory)
        })
    }
}

pub struct Store<'a> {
    plan: &'a Plan,
    points: PathBuf,
    identity: Identity,
    memory: f64,
}

impl<'a> Store<'a> {
    /// Starts a sweep in `folder`, or joins the one that is there if it is the same.
    pub fn open(folder: &Path, file: &SceneFile, plan: &'a Plan) -> Result<Self, Failure> {
        let identity = Identity {
            format: if matches!(
                plan.0[..],
                [Vary { key: Key::Wavenumber | Key::Wavelength | Key::Angle, .. }]
            ) {
                1
            } else {
                2
            },
            scene: file.fingerprint.clone(),
            tolerance: file.tolerance,
            vary: plan.0[0].clone(),
            second: plan.0.get(1).cloned(),
        };
        let (store, path) = (
            Self { plan, points: folder.join("points"), identity, memory: file.memory },
            folder.join("sweep.json"),
        );
        if !path.exists() {
            store.load(0)?;
            let mut batch = Batch::new(folder)?;
            batch.add(
                "sweep.json",
                &serde_json::to_vec_pretty(&store.identity).map_err(Failure::other)?,
            )?;
            batch.commit_if_new()?;
        }
        let bytes = std::fs::read(&path)
            .map_err(|error| Failure::Other(format!("cannot read {}: {error}", path.display())))?;
        let damaged = |error| {
            Failure::BadInput(format!(
                "{} is not a sweep's record ({error}); remove it, or choose another --out",
                path.display()
            ))
        };
        store.check(&serde_json::from_slice(&bytes).map_err(damaged)?, &path)?;
        Ok(store)
    }

    fn check(&self, found: &Identity, path: &Path) -> Result<(), Failure> {
        let own = &self.identity;
        let what = match found {
            _ if found.format > NEWEST => "made by a newer blochscat",
            _ if found.scene != own.scene => {
                "of a different scene: the scene, or a profile or an index table that it reads, has changed"
            }
            _ if found.tolerance != own.tolerance => "with a different tolerance",
            _ if found != own => "with a different --vary",
            _ => return Ok(()),
        };
        Err(Failure::BadInput(format!(
            "{} belongs to a sweep {what}; choose another --out, or remove that folder",
            path.display()
        )))
    }

    fn name(index: usize) -> String {
        format!("{index:06}.json")
    }

    /// A point whose file is damaged counts as not done.
    pub fn load(&self, index: usize) -> Result<Option<Point>, Failure> {
        let path = self.points.join(Self::name(index));
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(|error| {
                Failure::Other(format!("cannot read {}: {error}", path.display()))
            })?,
        };
        match serde_json::from_slice::<Point>(&bytes) {
            Ok(point)
                if point.sweep != self.identity || point.values() == self.plan.values(index) =>
            {
                self.check(&point.sweep, &path).map(|()| Some(point))
            }
            _ => {
                console::warn(&format!("{} is damaged, so that point is not done", path.display()));
                Ok(None)
            }
        }
    }

    pub fn save(&self, index: usize, outcome: Result<Record, String>) -> Result<(), Failure> {
        let values = self.plan.values(index);
        let point = Point {
            sweep: self.identity.clone(),
            value: values[0],
            second: values.get(1).copied(),
            memory: (!outcome.as_ref().is_ok_and(|record| record.converged)).then_some(self.memory),
            failure: outcome.as_ref().err().cloned(),
            result: outcome.ok(),
        };
        let mut batch = Batch::new(&self.points)?;
        batch.add(&Self::name(index), &serde_json::to_vec(&point).map_err(Failure::other)?)?;
        batch.commit().map(drop)
    }
}
