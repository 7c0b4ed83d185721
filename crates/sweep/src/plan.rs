//! The points of a sweep.

use crate::Error;
use blochscat_io::{Record, SceneFile};
use serde::{Deserialize, Serialize};

pub(crate) const MOST_POINTS: usize = 100_000;

/// A point's record, or why it has none.
pub type Outcome = Result<Record, blochscat_io::Error>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Key {
    Wavenumber,
    Wavelength,
    Angle,
    Azimuth,
    Parameter(String),
}

impl Key {
    const ALL: [Self; 4] = [Self::Wavenumber, Self::Wavelength, Self::Angle, Self::Azimuth];

    /// The wavenumber that `value` stands for, if it does.
    pub fn wavenumber(&self, value: f64) -> Option<f64> {
        match self {
            Self::Wavenumber => Some(value),
            Self::Wavelength => Some(std::f64::consts::TAU / value),
            _ => None,
        }
    }

    /// Whether it turns the light, in degrees.
    pub fn is_direction(&self) -> bool {
        matches!(self, Self::Angle | Self::Azimuth)
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Wavenumber => "wavenumber",
            Self::Wavelength => "wavelength",
            Self::Angle => "angle",
            Self::Azimuth => "azimuth",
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
    /// Whether each point is solved by itself, with no reduced model.
    pub is_direct: bool,
    /// The points that each is likely to stand for, if more are added later.
    pub(crate) many: usize,
}

impl<'a> Plan<'a> {
    /// Each of `axes` has a key's name and its values.
    pub fn new(file: &'a SceneFile, axes: Vec<(String, Vec<f64>)>) -> Result<Self, Error> {
        let mut plan = Self {
            file,
            axes: Vec::new(),
            derivatives: &file.derivatives,
            is_direct: false,
            many: 1,
        };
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
}
