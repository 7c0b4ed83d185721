//! Finds a few fields that hold the perfect grating's response to plane waves, over a whole band.
//!
//! The operator is factored at a few *anchors*. Each round solves some points of the band in the fields
//! so far, and adds A(anchor)⁻¹ times what that leaves of the true equation. The same vector measures
//! the error there. White noise is one more load, so that a resonance is held even if it is dark.

use crate::bordered::{BlochWave, Bordered};
use crate::grating::Accuracy;
use crate::operator::PeriodicOperator;
use crate::spaces::Spaces;
use crate::{Grating, Source};
use blochscat_coupled::internal::{Complexes, End, Period};
use blochscat_coupled::{Error, Watch};
use blochscat_dtn::Alpha;
use blochscat_fem::internal::{Forms, Operator, Subspace};
use blochscat_fem::{Cell, Coefficients};
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;
use std::sync::Arc;

/// The error allowed in the answer to noise. A mode that is missing makes a tenth of that answer.
const NOISE: f64 = 3e-3;
/// The fewest points in a round.
const POINTS: usize = 3;
/// A part of a correction below this share of the error allowed is not worth a field.
const WORTH: f64 = 0.03;
/// The share of the band by which one round's points follow the last one's.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// One point of a band.
pub struct Lesson {
    /// The equation there.
    pub operator: PeriodicOperator,
    /// They are all plane waves.
    pub sources: Vec<Source>,
}

/// What a subspace is to hold.
pub struct Training<'a> {
    /// The point at this share of the band.
    pub lesson: &'a (dyn Fn(f64) -> Option<Lesson> + Sync),
    /// The points at which the operator is factored.
    pub anchors: usize,
    /// The error allowed in a field, over its size.
    pub error: f64,
    /// Whether it needs the waves that run back along each order, as derivatives do.
    pub with_adjoints: bool,
    /// Whether it needs each order's wave from below, as the echoes of a far face do.
    pub with_echoes: bool,
    /// It gives up beyond so many.
    pub most_fields: usize,
}

/// What drives a field: a unit flux in the channel at this place of this end, or else noise.
type Drive = Option<(usize, usize)>;

/// One field of a lesson, as far as the subspace holds it.
struct Exercise<'a> {
    anchor: usize,
    period: &'a Period,
    operator: &'a Operator,
    wave: BlochWave,
    is_noise: bool,
}

impl Training<'_> {
    /// Each α of `lesson`, with what drives the fields there.
    fn drives(&self, lesson: &Lesson, period: &Period) -> Vec<(Alpha, Vec<Drive>)> {
        let running = |alpha: Alpha, first: usize| {
            let ends = period.ends.iter().enumerate().skip(first);
            let ends =
                ends.filter(|(index, end)| end.stack.radiates() || *index > 0 && self.with_echoes);
            Vec::from_iter(ends.flat_map(|(index, end)| {
                let modes = end.lattice.modes(alpha, end.highest).into_iter().enumerate();
                modes
                    .filter(|(_, mode)| mode.propagates())
                    .map(move |(place, _)| Some((index, place)))
            }))
        };
        let mut all = Vec::new();
        for source in &lesson.sources {
            let (end, angle) = match *source {
                Source::Plane(angle) => (0, angle),
                Source::PlaneFromBelow(angle) => (1, angle),
                _ => continue,
            };
            let (alpha, order) = period.ends[end].lattice.direction(angle);
            let mut drives = vec![Some((end, period.ends[end].place(order))), None];
            drives.extend(if self.with_echoes { running(alpha, 1) } else { Vec::new() });
            all.push((alpha, drives));
            all.extend(self.with_adjoints.then(|| (-alpha, running(-alpha, 0))));
        }
        all
    }

    /// The subspace, unless it would need too many fields.
    pub fn run(
        &self,
        spaces: &Spaces,
        accuracy: Accuracy,
        watch: &dyn Watch,
    ) -> Result<Option<Spaces>, Error> {
        let share = |anchor: usize, within: f64| (anchor as f64 + within) / self.anchors as f64;
        let lessons = (0..self.anchors).map(|anchor| (self.lesson)(share(anchor, 0.5)));
        let Some(lessons) = lessons.collect::<Option<Vec<Lesson>>>() else { return Ok(None) };
        let anchors =
            lessons.par_iter().map(|lesson| Grating::of(spaces, &lesson.operator, accuracy, watch));
        let inside = lessons[lessons.len() / 2].operator.inside();
        let (anchors, forms) = rayon::join(
            || anchors.collect::<Result<Vec<_>, _>>(),
            || Forms::new(&spaces.plain, &inside),
        );
        let mut school = School {
            anchors: anchors?,
            forms: forms?,
            subspace: Arc::new(Subspace::empty(spaces.plain.clone(), &inside)),
        };

        // The anchors' own fields come first.
        let own =
            lessons.iter().zip(&school.anchors).flat_map(|(lesson, Grating { period, .. })| {
                self.drives(lesson, period).into_iter().flat_map(move |(alpha, drives)| {
                    let system = Bordered::nearly_singular(period, alpha);
                    Vec::from_iter(
                        drives
                            .into_iter()
                            .flatten()
                            .map(|(end, place)| (period, system.driven(end, place))),
                    )
                })
            });
        let all = Vec::from_iter(0..spaces.plain.size());
        let own =
            Vec::from_iter(own).into_par_iter().map(|(period, wave)| wave.inside(period).get(&all));
        let own = Vec::from_par_iter(own);
        school.grow(
            own.iter().map(|field| (field.data(), WORTH * self.error * length(field.data()))),
        );

        let each = POINTS.div_ceil(self.anchors);
        for round in 0.. {
            watch.check()?;
            if school.subspace.size() > self.most_fields || round > self.most_fields {
                return Ok(None);
            }
            let points = (0..self.anchors * each).map(|point| {
                let (anchor, step) = (point % self.anchors, round * each + point / self.anchors);
                let within = (GOLDEN * (step + anchor) as f64 + 0.1).fract();
                // The ends of the band are the hardest, so every other point lies near them.
                let within = match step % 2 {
                    0 if anchor + 1 == self.anchors => 1.0 - within.powi(4),
                    0 if anchor == 0 => within.powi(4),
                    _ => within,
                };
                (anchor, share(anchor, within))
            });
            let points = Vec::from_iter(
                points.filter_map(|(anchor, share)| Some((anchor, (self.lesson)(share)?))),
            );
            if self.teach(&mut school, &points, accuracy)? {
                break;
            }
        }
        school.add_guards(&lessons[self.anchors / 2], self);
        Ok(Some(spaces.within(school.subspace)))
    }

    /// Corrects the fields at these points, each with its anchor, and tells whether that added none.
    fn teach(
        &self,
        school: &mut School,
        points: &[(usize, Lesson)],
        accuracy: Accuracy,
    ) -> Result<bool, Error> {
        let reduced = |(_, lesson): &(usize, Lesson)| {
            let (operator, ends) = (
                lesson.operator.inside(),
                lesson.operator.ends(school.space(), accuracy.tolerance, accuracy.fall)?,
            );
            Ok((Period::new(Cell::projected(school.subspace.clone(), &operator)?, ends), operator))
        };
        let periods = points.iter().map(reduced).collect::<Result<Vec<_>, Error>>()?;
        let mut exercises = Vec::new();
        for ((anchor, lesson), (period, operator)) in points.iter().zip(&periods) {
            for (alpha, drives) in self.drives(lesson, period) {
                let system = Bordered::nearly_singular(period, alpha);
                exercises.extend(drives.into_iter().map(|drive| {
                    let noise = || {
                        system.loaded(period.fold_at(alpha, &period.cell.white_load().kept).col(0))
                    };
                    let wave = drive.map_or_else(noise, |(end, place)| system.driven(end, place));
                    Exercise { anchor: *anchor, period, operator, wave, is_noise: drive.is_none() }
                }));
            }
        }
        let kept = exercises.iter().flat_map(|Exercise { period, wave, .. }| {
            period.unfold_at(wave.alpha, &wave.owned).data().to_vec()
        });
        let fields = school.subspace.fields(&Matrix::from_vec(
            2 * school.subspace.size(),
            exercises.len(),
            kept.collect(),
        ));
        let corrections = school.corrections(&exercises, &fields);
        // The draws of noise measure a field by its energy.
        let [sizes, errors] =
            [&fields, &corrections].map(|all| school.forms.white.transpose_times(all));
        let due = exercises.iter().enumerate().filter_map(|(j, exercise)| {
            let allowed = if exercise.is_noise { NOISE } else { self.error };
            let excess = length(errors.col(j)) / (allowed * length(sizes.col(j)));
            (excess > 1.0 && excess.is_finite())
                .then(|| (corrections.col(j), WORTH * length(corrections.col(j)) / excess))
        });
        let due = Vec::from_iter(due);
        let before = school.subspace.size();
        drop(exercises);
        drop(periods);
        school.grow(due.iter().copied());
        Ok(school.subspace.size() == before)
    }
}

fn length(values: &[Complex64]) -> f64 {
    crate::dot(values, values).re.sqrt()
}

struct School {
    anchors: Vec<Grating>,
    forms: Forms,
    subspace: Arc<Subspace>,
}

impl School {
    fn space(&self) -> &blochscat_fem::Space {
        self.anchors[0].period.cell.space()
    }

    /// Each of `fields` comes with the length below which a part of it does not count.
    fn grow<'a>(&mut self, fields: impl Iterator<Item = (&'a [Complex64], f64)>) {
        let sound = fields.filter(|(_, least)| least.is_normal());
        let data = Vec::from_iter(
            sound.flat_map(|(field, least)| field.iter().map(move |value| value / least)),
        );
        let rows = self.space().size();
        if !data.is_empty() {
            Arc::make_mut(&mut self.subspace)
                .grow(&self.forms, &Matrix::from_vec(rows, data.len() / rows, data));
        }
    }

    /// A(anchor)⁻¹ times what each of the `fields` leaves of its exercise's equation.
    fn corrections(&self, exercises: &[Exercise], fields: &Complexes) -> Complexes {
        let operators = Vec::from_iter(exercises.iter().map(|exercise| exercise.operator));
        let mut left = self.forms.times(fields, &operators);
        for (j, Exercise { period, wave, is_noise, .. }) in exercises.iter().enumerate() {
            for (end, channels) in period.ends.iter().zip(&wave.channels) {
                let fluxes = Matrix::column(
                    channels.iter().map(|channel| period.length() * channel.flux()).collect(),
                );
                let load = End::moments(end, channels, -1.0).times(&fluxes);
                self.space()
                    .along(end.side)
                    .into_iter()
                    .zip(load.data())
                    .for_each(|(unknown, load)| left[(unknown, j)] -= load);
            }
            left.col_mut(j)
                .iter_mut()
                .zip(self.forms.white.col(0))
                .filter(|_| *is_noise)
                .for_each(|(sum, load)| *sum -= load);
            self.subspace.fold(&mut left, j, period.phase(wave.alpha, -1));
        }
        let (all, mut corrections) =
            (Vec::from_iter(0..left.rows()), Vec::from_iter((0..left.cols()).map(|_| Vec::new())));
        let of_anchor = |(index, Grating { period, .. }): (usize, &Grating)| {
            let own =
                Vec::from_iter((0..exercises.len()).filter(|&j| exercises[j].anchor == index));
            let places =
                Vec::from_iter(own.iter().map(|&j| (exercises[j].period, exercises[j].wave.alpha)));
            (respond(period, &places, &left.select(&all, &own)), own)
        };
        for (responses, own) in
            Vec::from_par_iter(self.anchors.par_iter().enumerate().map(of_anchor))
        {
            own.into_iter()
                .enumerate()
                .for_each(|(column, j)| corrections[j] = responses.col(column).to_vec());
        }
        Matrix::from_vec(left.rows(), left.cols(), corrections.concat())
    }

    /// Adds the middle anchor's answers to draws of noise that have taught nothing.
    fn add_guards(&mut self, lesson: &Lesson, training: &Training) {
        let period = &self.anchors[self.anchors.len() / 2].period;
        let Some(&(alpha, _)) = training.drives(lesson, period).first() else { return };
        let noise = self.forms.white.block(0..self.forms.white.rows(), 1..self.forms.white.cols());
        let (guards, before) =
            (respond(period, &vec![(period, -alpha); noise.cols()], &noise), self.subspace.size());
        self.grow((0..guards.cols()).map(|j| (guards.col(j), 1e-9 * length(guards.col(j)))));
        let subspace = Arc::make_mut(&mut self.subspace);
        (subspace.guards, subspace.has_adjoints) =
            (subspace.size() - before, training.with_adjoints);
    }
}

/// The fields under `loads` on all unknowns of the `anchor`. Each has its place: the period whose ends it
/// takes, and its α.
fn respond(anchor: &Period, places: &[(&Period, Alpha)], loads: &Complexes) -> Complexes {
    let all = Vec::from_iter(0..loads.rows());
    let mut load = Coefficients::zeros(all.len(), loads.cols());
    load.set(&all, loads);
    let (load, mut kept) = (anchor.cell.condense(load), Vec::new());
    for same in places.chunk_by(|a, b| std::ptr::eq(a.0, b.0) && a.1 == b.1) {
        let ((period, alpha), mut ports) = (same[0], anchor.ports(same[0].1));
        ports
            .iter_mut()
            .zip(&period.ends)
            .for_each(|(port, end)| port.channels = end.channels(alpha, port.channels.len() / 2));
        let (system, first) = (
            Bordered::new(anchor, alpha, ports, Complex64::new(0.0, 1e-15)),
            kept.len() / load.kept.rows(),
        );
        let loads =
            anchor.fold_at(alpha, &load.kept.block(0..load.kept.rows(), first..first + same.len()));
        kept.extend_from_slice(anchor.unfold_at(alpha, &system.on_rim(&loads)).data());
    }
    let kept = Matrix::from_vec(load.kept.rows(), places.len(), kept);
    anchor.cell.extend(load.inside, &kept, 0..all.len()).get(&all)
}
