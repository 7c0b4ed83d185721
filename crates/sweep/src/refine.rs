//! Adds points to a spectrum until every line in it is drawn.
//!
//! A gap is halved while a curve bends beside it, or while a pole may lie in it. Each point knows how
//! far its nearest pole is, so a line is found although no point shows any trace of it.

use crate::Error;
use crate::curves::quantities;
use crate::pieces::{Piece, Sharing};
use crate::plan::{Key, Outcome, Plan};
use blochscat::internal::Band;
use blochscat::side_by_side;
use blochscat_io::Record;
use blochscat_io::record::SourceRecord;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A point may lie off the line through its neighbours by this share of its curve's range.
const BEND: f64 = 5e-3;
/// A bend below so many times the tolerance may be the points' errors.
const NOISE: f64 = 10.0;
/// A gap may be this share of the detuning at its ends.
const CLEAR: f64 = 0.5;
/// No gap is narrower. A line of this width would show in one that is wider by the tolerance's
/// inverse, so a pole that does not show there is taken to be dark.
const NARROWEST: f64 = 1e-13;
/// The points that each of the plan's is likely to become, and the most that are added.
const MANY: usize = 4;
pub const MOST_ADDED: usize = 20_000;

/// A value, with its record if it has one.
pub type Known<'a> = (f64, Option<&'a Record>);
/// By source and name: a value for each point.
type Curves = BTreeMap<(usize, String), Vec<f64>>;

pub struct Refiner<'a> {
    plan: &'a Plan<'a>,
    bands: Vec<Arc<Band>>,
}

impl Plan<'_> {
    /// Makes it one that is going to be refined, if it can be.
    pub fn expect_refining(&mut self) -> Result<(), Error> {
        if self.axes.len() > 1 || matches!(self.last().key, Key::Parameter(_)) {
            let fault =
                "only a sweep over one of wavelength, wavenumber, angle and azimuth can be refined";
            return Err(Error::Invalid(fault.to_owned()));
        }
        self.many = MANY;
        Ok(())
    }
}

/// The parts of the complex results. A narrow line shows further off in those than in a power.
fn amplitudes(source: &SourceRecord) -> Vec<(String, f64)> {
    let orders = [&source.orders, &source.orders_below].into_iter().enumerate().flat_map(
        |(half, orders)| {
            orders.iter().flatten().flat_map(move |order| {
                let all = order
                    .jones
                    .map_or(vec![order.amplitude], |jones| jones.concat())
                    .into_iter()
                    .enumerate();
                all.map(move |(entry, value)| (format!("{half} {} {entry}", order.order), value))
            })
        },
    );
    let fields = source
        .probes
        .iter()
        .map(|probe| probe.total)
        .chain(source.far_field.iter().map(|far| far.amplitude));
    let all = orders.chain(fields.enumerate().map(|(index, value)| (index.to_string(), value)));
    all.flat_map(|(name, [re, im])| [(name.clone() + " re", re), (name + " im", im)]).collect()
}

/// What a point lacks, such as an order that does not propagate, is zero.
fn curves(points: &[Known], of: impl Fn(&SourceRecord) -> Vec<(String, f64)>) -> Curves {
    let mut curves = Curves::new();
    for (place, (_, record)) in points.iter().enumerate() {
        for (index, source) in record.iter().flat_map(|record| &record.results).enumerate() {
            for (name, value) in of(source) {
                curves.entry((index, name)).or_insert_with(|| vec![0.0; points.len()])[place] =
                    value;
            }
        }
    }
    curves
}

impl<'a> Refiner<'a> {
    /// It shares the reduced models of the plan's `pieces`.
    pub fn new(plan: &'a Plan, pieces: &[Piece]) -> Self {
        let band = |piece: &Piece| match &piece.sharing {
            Sharing::Model(_, band) => Some(band.clone()),
            Sharing::Solve(_) => None,
        };
        Self { plan, bands: pieces.iter().filter_map(band).collect() }
    }

    /// For each of `points`, whether one of the `curves` bends there by more than this `share` of
    /// its range.
    fn bends(&self, points: &[Known], curves: Curves, share: f64) -> Vec<bool> {
        let mut bends = vec![false; points.len()];
        for curve in curves.into_values() {
            let trusted = || {
                curve
                    .iter()
                    .zip(points)
                    .filter(|(_, point)| is_trusted(point))
                    .map(|(value, _)| *value)
            };
            let [low, high] =
                [trusted().fold(f64::MAX, f64::min), trusted().fold(f64::MIN, f64::max)];
            let noise = NOISE * self.plan.file.tolerance * high.max(-low).max(1.0);
            for (place, three) in
                points.windows(3).enumerate().filter(|(_, three)| three.iter().all(is_trusted))
            {
                let along = (three[1].0 - three[0].0) / (three[2].0 - three[0].0);
                let off =
                    curve[place + 1] - (1.0 - along) * curve[place] - along * curve[place + 2];
                bends[place + 1] |= off.abs() > noise.max(share * (high - low));
            }
        }
        bends
    }

    /// The values that are to be added to these `points`, which are in order.
    pub fn due(&self, points: &[Known]) -> Vec<f64> {
        let drawn = |source: &_| {
            quantities(source).into_iter().map(|(_, name, value)| (name, value)).collect()
        };
        let bends = self.bends(points, curves(points, drawn), BEND);
        let shows = self.bends(points, curves(points, amplitudes), 0.0);
        let is_due = |(place, ends): &(usize, &[Known])| {
            // A pole moves with the angle by no more than the light's wavenumber along x does.
            let gap = match self.plan.last().key {
                Key::Angle | Key::Azimuth => (ends[1].0 - ends[0].0).to_radians().abs(),
                _ => (ends[1].0 / ends[0].0).ln().abs(),
            };
            let detuning = ends.iter().filter_map(|end| end.1?.detuning).fold(1.0, f64::min);
            let is_beside = |marks: &[bool]| marks[*place] || marks[place + 1];
            let may_show = gap * self.plan.file.tolerance > NARROWEST || is_beside(&shows);
            ends.iter().all(is_trusted)
                && gap > NARROWEST
                && (is_beside(&bends) || may_show && gap > CLEAR * detuning)
        };
        let middles = points
            .windows(2)
            .enumerate()
            .filter(is_due)
            .map(|(_, ends)| ends[0].0.midpoint(ends[1].0));
        middles.take((self.plan.count() + MOST_ADDED).saturating_sub(points.len())).collect()
    }

    /// These `points` and all that are to be added, in ascending order. `progress` gets the number
    /// that are done, and the number so far.
    pub fn refined(
        &self,
        mut points: Vec<(f64, Outcome)>,
        stop: &Arc<AtomicBool>,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Vec<(f64, Outcome)> {
        loop {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let due = self.due(&Vec::from_iter(
                points.iter().map(|(value, outcome)| (*value, outcome.as_ref().ok())),
            ));
            if due.is_empty() || stop.load(Ordering::Relaxed) {
                return points;
            }
            let (count, all) = (points.len() + due.len(), Mutex::new(&mut points));
            self.solve(due, stop, |value, outcome| {
                let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
                all.push((value, outcome));
                progress(all.len(), count);
            });
        }
    }

    /// Solves at `values` side by side, and tells `done` of each. Once `stop` is raised, it tells
    /// no more.
    pub fn solve(
        &self,
        values: Vec<f64>,
        stop: &Arc<AtomicBool>,
        done: impl Fn(f64, Outcome) + Sync,
    ) {
        let (Plan { file, derivatives, .. }, series) = (self.plan, self.plan.series(0, 0, stop));
        let one = |value: f64| {
            let reduced = series
                .as_ref()
                .and_then(|series| series.between(self.bands.iter().map(Arc::as_ref), value));
            let settings = [(self.plan.last().key.name(), value)];
            reduced.map(Ok).or_else(|| file.solve_at(&settings, &[], derivatives, stop).pop())
        };
        side_by_side(values, |value| {
            let is_wanted = || !stop.load(Ordering::Relaxed);
            let outcome = is_wanted().then(|| one(value)).flatten();
            outcome.into_iter().filter(|_| is_wanted()).for_each(|outcome| done(value, outcome));
        });
    }
}

fn is_trusted(point: &Known) -> bool {
    point.1.is_some_and(|record| record.converged)
}
