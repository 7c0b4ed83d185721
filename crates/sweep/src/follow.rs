//! Resonances over the values of one key, joined into branches.

use crate::Error;
use crate::plan::MOST_POINTS;
use blochscat::{Complex64, Window, side_by_side};
use blochscat_io::{ResonancesRecord, SceneFile, WindowKeys};
use blochscat_poles::internal::partners;
use serde::Serialize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// A branch goes on within so many of its last step from where that step leads, or within the second
/// share of the window. With no last step it may go by the third.
const REACH: [f64; 3] = [3.0, 0.1, 0.5];

/// A search at each value of a key.
pub struct Course<'a> {
    pub file: &'a SceneFile,
    pub key: &'a str,
    pub values: &'a [f64],
    pub derivatives: &'a [String],
    pub window: WindowKeys,
}

/// The JSON of the searches. Its fields are a contract: add to them, and rename none.
#[derive(Debug, Serialize)]
pub struct Followed {
    schema: u32,
    pub converged: bool,
    tolerance: f64,
    pub error_estimate: f64,
    pub key: String,
    pub points: Vec<Station>,
}

#[derive(Debug, Serialize)]
pub struct Station {
    pub value: f64,
    #[serde(flatten)]
    pub result: Option<ResonancesRecord>,
    /// The branch of each of its resonances, from 1.
    pub branches: Vec<usize>,
    /// Why there is no result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl Station {
    /// Why it falls short, if it does.
    pub fn shortfall(&self) -> Option<&String> {
        self.failure.as_ref().or_else(|| self.result.as_ref()?.message.as_ref())
    }
}

impl Course<'_> {
    /// `done` gets their count as each search ends. It fails only if all of them do.
    pub fn follow(
        &self,
        stop: &Arc<AtomicBool>,
        done: impl Fn(usize) + Sync,
    ) -> Result<Followed, Error> {
        let (file, key) = (self.file, self.key.trim().to_lowercase());
        file.value(&key)?;
        if !file.has_parameter(&key) && !["bloch", "along_grooves"].contains(&&key[..]) {
            return Err(Error::Invalid(format!(
                "resonances do not depend on the light's {key}; vary a parameter, `bloch` or `along_grooves`"
            )));
        } else if !(1..=MOST_POINTS).contains(&self.values.len()) {
            return Err(Error::Invalid(format!(
                "there must be from 1 to the limit of {MOST_POINTS} values"
            )));
        }
        let search = |value: f64| {
            let settings = [(&key[..], value)];
            let window = self.window.over(file.window_at(&settings))?;
            let scene = file.scene_at(&settings, &[], self.derivatives)?.stop_on(stop.clone());
            file.resonances(&scene, window, |_| {}).map(|(_, record)| (window, record))
        };
        let count = AtomicUsize::new(1);
        let found = side_by_side(self.values.to_vec(), |value| {
            let outcome = search(value);
            done(count.fetch_add(1, Ordering::Relaxed));
            outcome
        });
        if let Some(Err(error)) = found.first().filter(|_| found.iter().all(Result::is_err)) {
            return Err(error.clone().into());
        }
        let (mut branches, mut points) = (Branches::default(), Vec::new());
        for (&value, outcome) in self.values.iter().zip(found) {
            points.push(Station {
                value,
                branches: outcome
                    .as_ref()
                    .map_or(Vec::new(), |(window, record)| branches.join(value, window, record)),
                failure: outcome.as_ref().err().map(ToString::to_string),
                result: outcome.ok().map(|(_, record)| record),
            });
        }
        let estimates =
            points.iter().filter_map(|point| Some(point.result.as_ref()?.error_estimate));
        Ok(Followed {
            schema: 1,
            converged: points.iter().all(|point| point.shortfall().is_none()),
            tolerance: file.tolerance,
            error_estimate: estimates.fold(0.0, f64::max),
            key,
            points,
        })
    }
}

/// The branches that reach the last value.
#[derive(Default)]
struct Branches {
    value: f64,
    /// Each one's number, its k there, and its last slope.
    ends: Vec<(usize, Complex64, Option<Complex64>)>,
    count: usize,
}

impl Branches {
    /// The branch of each resonance at the next `value`: the one that leads nearest to it, or a new one.
    fn join(&mut self, value: f64, window: &Window, record: &ResonancesRecord) -> Vec<usize> {
        let (step, width) = (value - self.value, window.range()[1] - window.range()[0]);
        let led = Vec::from_iter(
            self.ends.iter().map(|&(_, k, slope)| k + step * slope.unwrap_or_default()),
        );
        let ks = record
            .resonances
            .iter()
            .map(|found| Complex64::new(found.wavenumber[0], found.wavenumber[1]));
        let (ks, mut ends) = (Vec::from_iter(ks), Vec::new());
        for (&k, partner) in ks.iter().zip(partners(&ks, &led)) {
            let is_near = |&index: &usize| {
                let reach = self.ends[index]
                    .2
                    .map(|slope| (REACH[0] * (step * slope).norm()).max(REACH[1] * width));
                (k - led[index]).norm() < reach.unwrap_or(REACH[2] * width)
            };
            ends.push(match partner.filter(is_near).map(|index| self.ends[index]) {
                Some((number, before, _)) => {
                    (number, k, (step != 0.0).then(|| (k - before) / step))
                }
                None => {
                    self.count += 1;
                    (self.count, k, None)
                }
            });
        }
        (self.value, self.ends) = (value, ends);
        self.ends.iter().map(|end| end.0).collect()
    }
}
