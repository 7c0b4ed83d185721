//! An even range of one key, as `--vary KEY=FROM:TO:COUNT` gives it and a sweep's folder stores it.

use crate::plan::{Key, MOST_POINTS};
use blochscat_io::constant;
use serde::{Deserialize, Serialize};
use std::str::FromStr;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Vary {
    pub key: Key,
    pub from: f64,
    pub to: f64,
    pub count: usize,
}

impl Vary {
    /// Its key's name and its values. Both ends are exact.
    pub fn axis(&self) -> (String, Vec<f64>) {
        let value = |index: usize| match index {
            0 => self.from,
            _ if index + 1 == self.count => self.to,
            _ => self.from + (self.to - self.from) * index as f64 / (self.count - 1) as f64,
        };
        (self.key.name().to_owned(), (0..self.count).map(value).collect())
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
