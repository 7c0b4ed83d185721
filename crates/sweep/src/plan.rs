//! The points of a sweep, and the pieces in which they are solved.
//!
//! The pieces follow from the plan alone, so every way of dividing the work gives the same digits.

use crate::Error;
use blochscat::internal::SharedMeshes;
use blochscat::side_by_side;
use blochscat_io::{Record, SceneFile};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) const MOST_POINTS: usize = 100_000;
/// Wavenumbers within this ratio share their meshes. A wider band makes the longer waves pay for
/// elements that they do not need.
const BAND: f64 = 1.1;

/// A point's record, or why it has none.
pub type Outcome = Result<Record, blochscat_io::Error>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Key {
    Wavenumber,
    Wavelength,
    Angle,
    Parameter(String),
}

impl Key {
    const ALL: [Self; 3] = [Self::Wavenumber, Self::Wavelength, Self::Angle];

    /// The wavenumber that `value` stands for, if it does.
    pub fn wavenumber(&self, value: f64) -> Option<f64> {
        match self {
            Self::Wavenumber => Some(value),
            Self::Wavelength => Some(std::f64::consts::TAU / value),
            _ => None,
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Wavenumber => "wavenumber",
            Self::Wavelength => "wavelength",
            Self::Angle => "angle",
            Self::Parameter(name) => name,
        }
    }
}

pub struct Axis {
    pub key: Key,
    pub values: Vec<f64>,
}

/// Every combination of the axes' values. From point to point, the last changes fastest.
pub struct Plan<'a> {
    pub file: &'a SceneFile,
    pub axes: Vec<Axis>,
    pub derivatives: &'a [String],
}

/// The points of one solve: several angles, or else one point.
pub struct Piece {
    pub points: Range<usize>,
    pub meshes: Option<Arc<SharedMeshes>>,
}

impl<'a> Plan<'a> {
    /// Each of `axes` has a key's name and its values.
    pub fn new(file: &'a SceneFile, axes: Vec<(String, Vec<f64>)>) -> Result<Self, Error> {
        let mut plan = Self { file, axes: Vec::new(), derivatives: &file.derivatives };
        for (name, values) in axes {
            file.value(&name)?;
            let name = name.trim().to_lowercase();
            if name == "bloch" && !file.has_parameter(&name) {
                let fault = "only resonances have a Bloch wavenumber; follow those over it, or sweep the angle";
                return Err(Error::Invalid(fault.to_owned()));
            }
            let key =
                Key::ALL.into_iter().find(|key| key.name() == name && !file.has_parameter(&name));
            let key = key.unwrap_or(Key::Parameter(name));
            let clashes = |other: &&Key| {
                **other == key || other.wavenumber(1.0).and(key.wavenumber(1.0)).is_some()
            };
            if let Some(other) = plan.axes.iter().map(|axis| &axis.key).find(clashes) {
                let (a, b) = (other.name(), key.name());
                return Err(Error::Invalid(format!(
                    "`{a}` and `{b}` set the same thing, so they exclude each other; remove one"
                )));
            }
            plan.axes.push(Axis { key, values });
        }
        let fault = format!("a sweep must have from 1 to the limit of {MOST_POINTS} points");
        match plan.count() {
            1..=MOST_POINTS if !plan.axes.is_empty() => Ok(plan),
            _ => Err(Error::Invalid(fault)),
        }
    }

    pub fn count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.values.len()))
    }

    pub fn last(&self) -> &Axis {
        &self.axes[self.axes.len() - 1]
    }

    /// Each key's name and value at a point.
    pub fn settings(&self, index: usize) -> Vec<(&str, f64)> {
        let settings = self.axes.iter().scan(self.count(), |stride, Axis { key, values }| {
            *stride /= values.len();
            Some((key.name(), values[index / *stride % values.len()]))
        });
        settings.collect()
    }

    /// The angles of one row share their factorisations, though in no fewer pieces than `fewest`.
    pub fn pieces(&self, fewest: usize) -> Vec<Piece> {
        let (Axis { key, values }, mut pieces) = (self.last(), Vec::new());
        let size = if *key == Key::Angle {
            values.len().div_ceil(fewest).min(self.file.most_angles())
        } else {
            1
        };
        let wavenumbers = Vec::from_iter(values.iter().filter_map(|&value| key.wavenumber(value)));
        for row in (0..self.count()).step_by(values.len()) {
            let (end, mut meshes) = (row + values.len(), shared_meshes(&wavenumbers).into_iter());
            let piece = |first: usize| Piece {
                points: first..end.min(first + size),
                meshes: meshes.next().flatten(),
            };
            pieces.extend((row..end).step_by(size).map(piece));
        }
        pieces
    }

    /// Solves `pieces` side by side, and tells each point's index and outcome to `done`. Once
    /// `stop` is raised, it tells no more.
    pub fn solve(
        &self,
        pieces: Vec<Piece>,
        stop: &Arc<AtomicBool>,
        done: impl Fn(usize, Outcome) + Sync,
    ) {
        let is_stopped = || stop.load(Ordering::Relaxed);
        side_by_side(pieces, |Piece { points, meshes }| {
            let (mut settings, mut angles) = (self.settings(points.start), Vec::new());
            if let Axis { key: Key::Angle, values } = self.last() {
                settings.pop();
                angles.extend(points.clone().map(|index| values[index % values.len()]));
            }
            if !is_stopped() {
                let outcomes =
                    self.file.solve_sharing(&settings, &angles, self.derivatives, stop, meshes);
                let wanted = points.zip(outcomes).filter(|_| !is_stopped());
                wanted.for_each(|(index, outcome)| done(index, outcome));
            }
        });
    }
}

/// For each of `wavenumbers`, the meshes of its band, unless it is alone there.
fn shared_meshes(wavenumbers: &[f64]) -> Vec<Option<Arc<SharedMeshes>>> {
    let mut meshes = Vec::new();
    while let rest @ &[first, ..] = &wavenumbers[meshes.len()..] {
        let spans = rest.iter().scan([first; 2], |[low, high], &k| {
            (*low, *high) = (low.min(k), high.max(k));
            (*high <= BAND * *low).then_some(*high)
        });
        let (others, highest) = spans.enumerate().last().unwrap_or((0, first));
        let shared = (others > 0).then(|| SharedMeshes::new(highest));
        meshes.extend(std::iter::repeat_n(shared, others + 1));
    }
    meshes
}
