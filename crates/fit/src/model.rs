//! What the scene predicts for each measurement, and the derivatives of that.

use crate::column::{self, Cells, named, read};
use crate::{Error, Free};
use blochscat::side_by_side;

use blochscat_io::{Data, Measurement, Record, SceneFile, brief, suggestion};

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// The measurements that one solve serves.
struct Group<'a> {
    settings: Vec<(&'a str, f64)>,
    angles: Vec<f64>,
    /// Each one's index in the data, and that of its result.
    members: Vec<[usize; 2]>,
}

/// Groups that differ only in their wavelength, and so may share a reduced model.
struct Spectrum {
    /// The place of that key among their settings.
    key: usize,
    groups: Vec<usize>,
}

impl Spectrum {
    fn all(file: &SceneFile, groups: &[Group]) -> Vec<Self> {
        let is_light = |&(key, _): &(&str, f64)| {
            ["wavelength", "wavenumber"].contains(&key) && !file.has_parameter(key)
        };
        let Some(key) = groups.first().and_then(|group| group.settings.iter().position(is_light))
        else {
            return Vec::new();
        };
        let mut alike = BTreeMap::<Vec<u64>, Vec<usize>>::new();
        for (index, Group { settings, angles, .. }) in groups.iter().enumerate() {
            let others =
                settings.iter().filter(|setting| !is_light(setting)).map(|setting| &setting.1);
            alike
                .entry(others.chain(angles).map(|value| value.to_bits()).collect())
                .or_default()
                .push(index);
        }
        alike.into_values().map(|groups| Self { key, groups }).collect()
    }
}

/// The prediction for one measurement.
#[derive(Debug, Clone, Default)]
pub(crate) struct Prediction {
    pub value: f64,
    /// The solver's estimate of its error.
    pub error: f64,
    /// By each free parameter.
    pub rates: Vec<f64>,
    pub converged: bool,
}

pub(crate) struct Model<'a> {
    pub file: &'a SceneFile,
    pub data: &'a Data,
    pub free: &'a [Free],
    /// A large change of each parameter.
    pub scales: Vec<f64>,
    groups: Vec<Group<'a>>,
    spectra: Vec<Spectrum>,
    stop: &'a Arc<AtomicBool>,
}

impl<'a> Model<'a> {
    pub fn new(
        file: &'a SceneFile,
        data: &'a Data,
        free: &'a [Free],
        start: &[f64],
        stop: &'a Arc<AtomicBool>,
    ) -> Self {
        let angle = data.keys.iter().position(|key| key == "angle" && !file.has_parameter(key));
        let (mut groups, mut open) = (Vec::<Group>::new(), BTreeMap::new());
        for (index, Measurement { at, source, .. }) in data.measurements.iter().enumerate() {
            let keys = data.keys.iter().zip(at).enumerate().filter(|&(key, _)| Some(key) != angle);
            let settings: Vec<(&str, f64)> =
                keys.map(|(_, (key, &value))| (&key[..], value)).collect();
            let latest = open
                .entry(Vec::from_iter(settings.iter().map(|(_, value)| value.to_bits())))
                .or_insert(usize::MAX);
            let has_room = |group: &Group| {
                angle.is_none_or(|angle| {
                    group.angles.contains(&at[angle]) || group.angles.len() < file.most_angles()
                })
            };
            if !groups.get(*latest).is_some_and(has_room) {
                *latest = groups.len();
                groups.push(Group { settings, angles: Vec::new(), members: Vec::new() });
            }
            let group = &mut groups[*latest];
            let place = angle.map_or(0, |angle| {
                group.angles.extend((!group.angles.contains(&at[angle])).then_some(at[angle]));
                group.angles.iter().position(|&known| known == at[angle]).unwrap_or(0)
            });
            group.members.push([index, place * file.lights.len() + source]);
        }
        let scale = |&value: &f64| if value == 0.0 { 1.0 / file.wavenumber } else { value.abs() };
        let spectra = Spectrum::all(file, &groups);
        Self { file, data, free, scales: start.iter().map(scale).collect(), groups, spectra, stop }
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// For the free parameters at `values`. `progress` gets the solves done, and all there are.
    pub fn predict(
        &self,
        values: &[f64],
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Vec<Prediction>, Error> {
        let (done, failed) = (AtomicUsize::new(0), AtomicBool::new(false));
        progress(0, self.groups.len());
        let (known, step) = (Vec::from_iter(self.groups.iter().map(|_| OnceLock::new())), || {
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, self.groups.len())
        });
        side_by_side(Vec::from_iter(&self.spectra), |spectrum| {
            self.reduce(spectrum, values, |group, record| {
                known[group].set(record).map_or((), |()| step())
            });
        });
        let all = self.groups.iter().zip(known.into_iter().map(OnceLock::into_inner));
        let found = side_by_side(all.collect(), |(group, known): (&Group, Option<Record>)| {
            let is_counted = known.is_some();
            let predictions = if failed.load(Ordering::Relaxed) {
                Ok(Vec::new())
            } else {
                self.of_group(group, values, known)
            };
            failed.fetch_or(predictions.is_err(), Ordering::Relaxed);
            if !is_counted {
                step();
            }
            predictions
        });
        let mut predictions = vec![Prediction::default(); self.data.measurements.len()];
        for (group, found) in self.groups.iter().zip(found) {
            for (&[index, _], prediction) in group.members.iter().zip(found?) {
                predictions[index] = prediction;
            }
        }
        Ok(predictions)
    }

    fn names(&self) -> Vec<String> {
        self.free.iter().map(|free| free.name.clone()).collect()
    }

    /// Those of `group`, and the free parameters at `values`.
    fn settings(&self, group: &Group<'a>, values: &[f64]) -> Vec<(&'a str, f64)> {
        let free = self.free.iter().zip(values).map(|(free, &value)| (&free.name[..], value));
        group.settings.iter().copied().chain(free).collect()
    }

    /// Tells the index and the record of each group of `spectrum` that a reduced model can certify.
    fn reduce(
        &self,
        Spectrum { key, groups }: &Spectrum,
        values: &[f64],
        tell: impl Fn(usize, Record) + Sync,
    ) {
        let (first, names) = (&self.groups[groups[0]], self.names());
        let mut settings = self.settings(first, values);
        let (name, _) = settings.remove(*key);
        let Ok(series) = self.file.series((&settings, name), &first.angles, &names, self.stop)
        else {
            return;
        };
        let along = Vec::from_iter(groups.iter().map(|&group| self.groups[group].settings[*key].1));
        side_by_side(series.bands(&along, 1), |band| {
            series.solve(&band, &band.points(), |solved| {
                solved.into_iter().for_each(|(index, record)| tell(groups[index], record))
            });
        });
    }

    fn solve(
        &self,
        group: &Group,
        values: &[f64],
        derivatives: &[String],
    ) -> Result<Record, Error> {
        let scene =
            self.file.scene_at(&self.settings(group, values), &group.angles, derivatives)?;
        let solution = match scene.stop_on(self.stop.clone()).solve() {
            Err(blochscat::Error::NotConverged { best, .. }) => *best,
            other => other.map_err(|error| match self.file.explain(error) {
                error @ blochscat_io::Error::Solver(_) => Error::Scene(error),
                error if group.settings.is_empty() && group.angles.is_empty() => {
                    Error::Scene(error)
                }
                error => {
                    let setting =
                        |&(key, value): &(&str, f64)| format!(", {key} = {}", brief(value));
                    let place: String = group.settings.iter().map(setting).collect();
                    let line = self.data.measurements[group.members[0][0]].line;
                    Error::Invalid(format!("for line {line} of the data{place}: {error}"))
                }
            })?,
        };
        Ok(Record::new(&solution, &solution.results, self.file.tolerance, None))
    }

    /// Its record may be `known`.
    fn of_group(
        &self,
        group: &Group,
        values: &[f64],
        known: Option<Record>,
    ) -> Result<Vec<Prediction>, Error> {
        let names = self.names();
        let record = known.map_or_else(|| self.solve(group, values, &names), Ok)?;
        let all: Vec<Cells> = record.results.iter().map(named).collect();
        let predict = |&[index, result]: &[usize; 2]| {
            let measured @ Measurement { name, line, source, .. } = &self.data.measurements[index];
            let value = read(measured, &all[result], None).ok_or_else(|| {
                let known = all[result].keys().map(|(_, _, column)| &column[..]);
                let known = Vec::from_iter(known.filter(|name| !name.contains("_by_")).take(200));
                let fault = format!("has `{name}`, which the scene does not give there");
                Error::Invalid(format!(
                    "line {line} of the data {fault}; {}",
                    suggestion(name, &known)
                ))
            })?;
            let estimate = record.results[result].error_estimate;
            let error = column::error(
                name,
                value,
                &record.results[result],
                self.file.lights[*source].below,
            );
            let converged = estimate <= self.file.tolerance;
            Ok(Prediction { value, error, rates: Vec::new(), converged })
        };
        let mut predictions =
            group.members.iter().map(predict).collect::<Result<Vec<_>, Error>>()?;
        for (index, name) in names.iter().enumerate() {
            let key =
                if self.file.has_parameter(name) { name.clone() } else { name.to_lowercase() };
            let rates = record.results.iter().map(|result| {
                let rates = result.derivatives.get(&key)?.rates()?;
                (rates.error_estimate < 0.1).then(|| named(rates))
            });
            let rates = match rates.collect::<Option<Vec<Cells>>>() {
                Some(rates) => self.columns(group, &all, Some(&rates)),
                None => self.one_sided(group, values, index, &predictions)?,
            };
            for (prediction, rate) in predictions.iter_mut().zip(rates) {
                prediction.rates.push(rate);
            }
        }
        Ok(predictions)
    }

    fn columns(&self, group: &Group, values: &[Cells], rates: Option<&[Cells]>) -> Vec<f64> {
        let column = |&[index, result]: &[usize; 2]| {
            read(&self.data.measurements[index], &values[result], rates.map(|rates| &rates[result]))
                .unwrap_or(0.0)
        };
        group.members.iter().map(column).collect()
    }

    /// Where there is no derivative, as at the limit of no loss, a difference on the valid side will do.
    fn one_sided(
        &self,
        group: &Group,
        values: &[f64],
        index: usize,
        here: &[Prediction],
    ) -> Result<Vec<f64>, Error> {
        let side = |sign: f64| {
            let step = sign * 0.1 * self.file.tolerance.sqrt() * self.scales[index];
            let mut moved = values.to_vec();
            moved[index] += step;
            let there = Vec::from_iter(self.solve(group, &moved, &[])?.results.iter().map(named));
            let pairs = self.columns(group, &there, None).into_iter().zip(here);
            Ok(pairs.map(|(there, here)| (there - here.value) / step).collect())
        };
        side(1.0).or_else(|_: Error| side(-1.0))
    }
}
