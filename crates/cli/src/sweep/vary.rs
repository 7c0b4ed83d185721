//! `--vary KEY=FROM:TO:COUNT`.

use blochscat_io::{constant, suggestion};
use serde::{Deserialize, Serialize};
use std::str::FromStr;

const MOST_POINTS: usize = 100_000;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Key {
    Wavenumber,
    Wavelength,
    Angle,
}

impl Key {
    const ALL: [Self; 3] = [Self::Wavenumber, Self::Wavelength, Self::Angle];

    /// The wavenumber that `value` stands for, unless it is an angle.
    pub fn wavenumber(self, value: f64) -> Option<f64> {
        match self {
            Self::Wavenumber => Some(value),
            Self::Wavelength => Some(std::f64::consts::TAU / value),
            Self::Angle => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Wavenumber => "wavenumber",
            Self::Wavelength => "wavelength",
            Self::Angle => "angle",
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
        let key = Key::ALL.into_iter().find(|key| key.name().eq_ignore_ascii_case(name.trim()));
        let key = key.ok_or_else(|| {
            format!("that key cannot be varied; {}", suggestion(name, &Key::ALL.map(Key::name)))
        })?;
        let count = count.trim().parse().ok().filter(|count| (1..=MOST_POINTS).contains(count));
        let count = count
            .ok_or(format!("COUNT must be a whole number from 1 to the limit of {MOST_POINTS}"))?;
        let [from, to] = [from, to].map(|end| constant(end).map_err(|error| error.to_string()));
        Ok(Self { key, from: from?, to: to?, count })
    }
}
