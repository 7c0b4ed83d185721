//! `--vary KEY=FROM:TO:COUNT`.

use crate::failure::Failure;
use blochscat_io::{SceneFile, constant};
use serde::{Deserialize, Serialize};
use std::str::FromStr;

const MOST_POINTS: usize = 100_000;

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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Vary {
    pub key: Key,
    pub from: f64,
    pub to: f64,
    pub count: usize,
}

impl Vary {
    pub fn value(&self, index: usize) -> f64 {
        match index {
            0 => self.from,
            _ if index + 1 == self.count => self.to,
            _ => self.from + (self.to - self.from) * index as f64 / (self.count - 1) as f64,
        }
    }
}

impl FromStr for Vary {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, range) = text.split_once('=').unwrap_or((text, ""));
        let [from, to, count] = range.split(':').collect::<Vec<_>>()[..] else {
            return Err("write it as KEY=FROM:TO:COUNT, such as wavelength=0.4:0.8:201".to_owned());
        };
        let key = Key::Parameter(name.trim().to_lowercase());
        let count = count.trim().parse().ok().filter(|count| (1..=MOST_POINTS).contains(count));
        let count = count
            .ok_or(format!("COUNT must be a whole number from 1 to the limit of {MOST_POINTS}"))?;
        let [from, to] = [from, to].map(|end| constant(end).map_err(|error| error.to_string()));
        Ok(Self { key, from: from?, to: to?, count })
    }
}

/// The one or two keys of a sweep. From point to point, the last changes fastest.
pub struct Plan(pub Vec<Vary>);

impl Plan {
    pub fn new(file: &SceneFile, mut axes: Vec<Vary>) -> Result<Self, Failure> {
        for vary in &mut axes {
            let name = vary.key.name();
            file.value(name)?;
            let key =
                Key::ALL.into_iter().find(|key| key.name() == name && !file.has_parameter(name));
            key.into_iter().for_each(|key| vary.key = key);
        }
        let fault = match &axes[..] {
            [_, _, _, ..] => "--vary may be given once, or twice for a map".to_owned(),
            [a, b]
                if a.key == b.key || a.key.wavenumber(1.0).and(b.key.wavenumber(1.0)).is_some() =>
            {
                "the two --vary set the same thing; remove one".to_owned()
            }
            [a, b] if a.count * b.count > MOST_POINTS => {
                format!("the map would have more than the limit of {MOST_POINTS} points")
            }
            _ => return Ok(Self(axes)),
        };
        Err(Failure::BadInput(fault))
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|vary| vary.count).product()
    }

    pub fn last(&self) -> &Vary {
        &self.0[self.0.len() - 1]
    }

    /// Each key's name and value at a point.
    pub fn settings(&self, index: usize) -> Vec<(&str, f64)> {
        let places = [index / self.last().count, index % self.last().count];
        let each = self.0.iter().zip(&places[2 - self.0.len()..]);
        each.map(|(vary, &place)| (vary.key.name(), vary.value(place))).collect()
    }

    pub fn values(&self, index: usize) -> Vec<f64> {
        self.settings(index).into_iter().map(|own| own.1).collect()
    }
}
