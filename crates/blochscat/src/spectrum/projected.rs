//! A perfect grating under plane waves, with each of its levels projected on a few fields.
//!
//! The first two levels serve the whole band. Further ones are made when a point needs them, each for
//! its own part of the band, since that is mostly beside one line.

use super::SceneAt;
use crate::forecast::LARGE;
use crate::level::Level;
use crate::mesher::Mesher;
use crate::model::{Frame, Model};
use crate::progress::Tracker;
use crate::shared::Discretised;
use crate::{Scene, Solution, control};
use blochscat_linalg::internal::get_or_build;
use blochscat_scatter::internal::{Lesson, Training};
use std::sync::{Arc, OnceLock};

/// The digits that are added to the levels, since the worst of many points is worse than one.
const MARGIN: f64 = 0.7;
/// No field is more accurate than this.
const ROUNDING: f64 = 1e-12;
/// A subspace may add this share to its level's error.
const SHARE: f64 = 0.3;
/// More orders than this cost more fields than their adjoints save.
const ADJOINTS: f64 = 6.0;
/// The radians by which the phase across the cell may change within the reach of one anchor.
const REACH: f64 = 2.0;
/// The most anchors and fields of a subspace, and the share of the memory that the fields may take.
const ANCHORS: f64 = 6.0;
const FIELDS: usize = 400;
const MEMORY: f64 = 0.2;
/// The parts of a band that have further levels, the most of those, and the fewest points that pay
/// for one.
const PARTS: usize = 6;
const FURTHER: usize = 2;
const PAYING: usize = 5;

type Rung = Option<Arc<Discretised>>;

#[derive(Debug)]
pub(super) struct Projected {
    /// The meshes are made for the first.
    ends: [f64; 2],
    frame: Frame,
    has_both: bool,
    levels: [(Level, Arc<Discretised>); 2],
    /// By part.
    further: Vec<[OnceLock<Rung>; FURTHER]>,
}

/// Whether all its results have the square of the field's error, given few adjoint fields. The loss in
/// a single region follows from the orders.
fn is_stationary(model: &Model) -> bool {
    let lossy = model.media.fillings.iter().filter(|filling| filling.is_lossy()).count();
    let orders = 2.0 * model.light_lines().iter().sum::<f64>();
    model.wants_only_orders()
        && model.scene.parameters.is_empty()
        && lossy <= 1
        && orders <= ADJOINTS
}

/// The `level` of `model`, projected for the values between two `ends`.
fn project(
    model: &Model,
    (level, meshes): (Level, &Discretised),
    [from, to]: [f64; 2],
    scene_at: SceneAt,
) -> Rung {
    let (scene, frame) = (model.scene, model.frame());
    let lesson = |share: f64| {
        let scene = scene_at(from + share * (to - from))?;
        let model = Model::within(&scene, &frame)
            .ok()
            .filter(|own| own.media.optics.has_both == model.media.optics.has_both)?;
        let sources = model.placed.lights.iter().map(|light| light.source.clone()).collect();
        Some(Lesson { operator: model.operator(), sources })
    };
    let ([low, high], width) =
        (model.geometry.relief?, scene_at(from)?.wavenumber - scene_at(to)?.wavenumber);
    let turn = model.fastest * (1.0 + high - low) * width / scene.wavenumber;
    let anchors =
        (turn / REACH).ceil().min(scene.memory / meshes.size.memory / 2.0).clamp(1.0, ANCHORS);
    let is_stationary = is_stationary(model);
    let error = SHARE * level.error();
    let training = Training {
        lesson: &lesson,
        anchors: anchors as usize,
        error: if is_stationary { error.sqrt() } else { error.max(ROUNDING) },
        with_adjoints: is_stationary || !scene.parameters.is_empty(),
        with_echoes: model.placed.back.is_some(),
        most_fields: FIELDS
            .min((1e9 * MEMORY * scene.memory / (8.0 * meshes.size.unknowns as f64)) as usize),
    };
    let tracker = Tracker::new(&|_| {}, scene.stop.as_deref());
    let spaces = training.run(&meshes.spaces, model.accuracy(level.error()), &tracker).ok()??;
    Some(Arc::new(Discretised { spaces, ..*meshes }))
}

impl Projected {
    /// For so many `points` between two `ends`.
    pub fn new(ends: [f64; 2], points: usize, scene_at: SceneAt) -> Option<Self> {
        let scene = scene_at(ends[0])?;
        let model = &Model::new(&scene).ok()?;
        let mesher = Mesher::alone(model);
        let meshes = Level::first_two(model, |pair| {
            let [low, high] = pair.map(|level| level.raised(MARGIN));
            let (first, second) =
                rayon::join(|| mesher.discretise(low), || mesher.discretise(high));
            Ok([(low, first?), (high, second?)])
        });
        let [(low, first), (high, second)] = meshes.ok()?;
        let (coarse, fine) = (
            || project(model, (low, &first), ends, scene_at),
            || project(model, (high, &second), ends, scene_at),
        );
        let (coarse, fine) = if ANCHORS * second.size.memory >= 2.0 * LARGE {
            (coarse(), fine())
        } else {
            rayon::join(coarse, fine)
        };
        let further = (0..PARTS.min(points / PAYING)).map(|_| Default::default()).collect();
        Some(Self {
            ends,
            has_both: model.media.optics.has_both,
            frame: model.frame(),
            levels: [(low, coarse?), (high, fine?)],
            further,
        })
    }

    /// The `level` for the part that holds `value`, which is so many `steps` beyond the first two.
    fn further(&self, (level, steps): (Level, usize), value: f64, scene_at: SceneAt) -> Rung {
        let ([from, to], parts) = (self.ends, self.further.len());
        let part =
            (((value - from) / (to - from) * parts as f64) as usize).min(parts.checked_sub(1)?);
        let make = || {
            let scene = scene_at(from)?;
            let model = Model::new(&scene).ok()?;
            let ends = [part, part + 1].map(|end| from + (to - from) * end as f64 / parts as f64);
            project(
                &model,
                (level, &*Mesher::alone(&model).discretise(level).ok()?),
                ends,
                scene_at,
            )
        };
        get_or_build(self.further[part].get(steps)?, make).clone()
    }

    fn serves(&self, model: &Model) -> bool {
        !model.media.has_laws() && model.media.optics.has_both == self.has_both
    }

    /// That of the `scene` at this `value`, if it meets the tolerance.
    pub fn solve(&self, value: f64, scene: &Scene, scene_at: SceneAt) -> Option<Solution> {
        let model = Model::within(scene, &self.frame).ok().filter(|model| self.serves(model))?;
        let solution =
            control::on_levels(&model, &self.levels, |rung| self.further(rung, value, scene_at))?;
        Some(Solution { is_reduced: true, ..solution })
    }
}
