//! Finds a few fields that hold the perfect grating's response to plane waves, over a whole band.
//!
//! The operator is factored at a few *anchors*. Each round solves some points of the band in the fields
//! so far, and adds A(anchor)⁻¹ times what that leaves of the true equation. The same vector measures
//! the error there. White noise is one more load, so that a resonance is held even if it is dark.

mod school;

use crate::bordered::Bordered;
use crate::grating::Accuracy;
use crate::operator::PeriodicOperator;
use crate::spaces::Spaces;
use crate::{Grating, Source};
use blochscat_coupled::internal::Period;
use blochscat_coupled::{Error, Watch};
use blochscat_dtn::Alpha;
use blochscat_fem::Cell;
use blochscat_fem::internal::Forms;
use rayon::prelude::*;
use school::{Exercise, School, length};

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

impl Training<'_> {
    /// Each α of `lesson`, with what drives the fields there.
    fn drives(&self, lesson: &Lesson, period: &Period) -> Vec<(Alpha, Vec<Drive>)> {
        let running = |alpha: Alpha, first: usize| {
            let ends = period.ends.iter().enumerate().skip(first);
            let ends =
                ends.filter(|(index, end)| end.stack.radiates() || *index > 0 && self.with_echoes);
            Vec::from_iter(ends.flat_map(|(index, end)| {
                let runs =
                    move |&place: &usize| end.lattice.mode(alpha, end.order(place)).propagates();
                (0..end.place(end.highest as i64 + 1))
                    .filter(runs)
                    .map(move |place| Some((index, place)))
            }))
        };
        let mut all = Vec::new();
        for (end, angle) in lesson.sources.iter().filter_map(Source::direction) {
            let (alpha, order) = period.ends[end].lattice.direction(angle);
            let places = period.ends[end].place(order)..period.ends[end].place(order + 1);
            let mut drives = Vec::from_iter(places.map(|place| Some((end, place))).chain([None]));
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
        let lessons = (0..self.anchors).map(|anchor| self.lesson_near(anchor, 0.5));
        let Some(lessons) = lessons.collect::<Option<Vec<Lesson>>>() else { return Ok(None) };
        let factored = |lesson: &Lesson| Grating::of(spaces, &lesson.operator, accuracy, watch);
        let (middle, inside) = (self.anchors / 2, lessons[self.anchors / 2].operator.inside());
        let (anchors, forms) = rayon::join(
            || lessons.par_iter().map(factored).collect::<Result<Vec<_>, _>>(),
            || Forms::new(&spaces.plain, &inside),
        );
        let mut school = School::new(anchors?, forms?, spaces.plain.clone(), &inside);
        self.begin(&mut school, &lessons);
        for round in 0.. {
            watch.check()?;
            if school.subspace.size() > self.most_fields || round > self.most_fields {
                return Ok(None);
            }
            if self.teach(&mut school, &self.round(round), accuracy)? {
                break;
            }
        }
        if let Some(&(alpha, _)) =
            self.drives(&lessons[middle], &school.anchors[middle].period).first()
        {
            school.add_guards(middle, -alpha, self.with_adjoints);
        }
        Ok(Some(spaces.within(school.subspace)))
    }

    /// The point at this share of an `anchor`'s part of the band.
    fn lesson_near(&self, anchor: usize, share: f64) -> Option<Lesson> {
        (self.lesson)((anchor as f64 + share) / self.anchors as f64)
    }

    /// Adds the fields of the anchors' own `lessons`.
    fn begin(&self, school: &mut School, lessons: &[Lesson]) {
        let mut waves = Vec::new();
        for (lesson, Grating { period, .. }) in lessons.iter().zip(&school.anchors) {
            for (alpha, drives) in self.drives(lesson, period) {
                let system = Bordered::nearly_singular(period, alpha);
                waves.extend(
                    drives.iter().flatten().map(|&(end, n)| (period, system.driven(end, n))),
                );
            }
        }
        let all = Vec::from_iter(0..school.size());
        let fields =
            waves.par_iter().map(|(period, wave)| wave.inside(period).get(&all).into_data());
        let fields = Vec::from_par_iter(fields);
        school.grow(fields.iter().map(|field| (&field[..], WORTH * self.error * length(field))));
    }

    /// The points of a `round`, each with its anchor. They lie in even parts of the band, since the
    /// first round that teaches nothing is the last.
    fn round(&self, round: usize) -> Vec<(usize, Lesson)> {
        let each = POINTS.div_ceil(self.anchors);
        let point = |part: usize| {
            let share = (GOLDEN * round as f64 + 0.1).fract();
            // The ends of the band are the hardest.
            let share = match part {
                0 => share.powi(3),
                _ if part + 1 == self.anchors * each => 1.0 - share.powi(3),
                _ => (share + GOLDEN * part as f64).fract(),
            };
            Some((
                part / each,
                self.lesson_near(part / each, ((part % each) as f64 + share) / each as f64)?,
            ))
        };
        (0..self.anchors * each).filter_map(point).collect()
    }

    /// Corrects the fields at these points, each with its anchor, and tells whether that added none.
    fn teach(
        &self,
        school: &mut School,
        points: &[(usize, Lesson)],
        accuracy: Accuracy,
    ) -> Result<bool, Error> {
        let reduced = |(_, Lesson { operator, .. }): &(usize, Lesson)| {
            let ends = operator.ends(school.space(), accuracy.tolerance, accuracy.fall)?;
            let inside = operator.inside();
            Ok((Period::new(Cell::projected(school.subspace.clone(), &inside)?, ends), inside))
        };
        let periods = points.iter().map(reduced).collect::<Result<Vec<_>, Error>>()?;
        let mut exercises = Vec::new();
        for (&(anchor, ref lesson), (period, operator)) in points.iter().zip(&periods) {
            for (alpha, drives) in self.drives(lesson, period) {
                let system = Bordered::nearly_singular(period, alpha);
                let noise =
                    || system.loaded(period.fold_at(alpha, &period.cell.white_load().kept).col(0));
                exercises.extend(drives.into_iter().map(|drive| {
                    let wave = drive.map_or_else(noise, |(end, place)| system.driven(end, place));
                    Exercise { anchor, period, operator, wave, is_noise: drive.is_none() }
                }));
            }
        }
        let (corrections, errors) = school.corrections(&exercises);
        let due = exercises.iter().zip(errors).enumerate().filter_map(|(j, (exercise, error))| {
            let (field, excess) =
                (corrections.col(j), error / if exercise.is_noise { NOISE } else { self.error });
            (excess > 1.0 && excess.is_finite()).then(|| (field, WORTH * length(field) / excess))
        });
        let (due, before) = (Vec::from_iter(due), school.subspace.size());
        // The subspace grows in place once no cell holds it.
        drop(periods);
        school.grow(due.into_iter());
        Ok(school.subspace.size() == before)
    }
}
