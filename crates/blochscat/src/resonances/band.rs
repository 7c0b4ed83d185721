//! A part of the window with meshes of its own, and its strips between the branch points.

use super::Window;
use super::branches::{anomalies, tidied};
use super::climb::{Climbed, Strip};
use super::dispersion::Dispersion;
use super::list::Finding;
use crate::derivative::Variant;
use crate::mesher::Mesher;
use crate::model::Model;
use crate::progress::Tracker;
use crate::shared::SharedMeshes;
use crate::{Complex64, Error, Grid, Scene, picture, side_by_side};
use blochscat_design::internal::Media;
use blochscat_poles::internal::Region;

/// The greatest ratio of a band's ends.
const RATIO: f64 = 1.5;
/// The least, unless the whole window is as narrow.
const SLIVER: f64 = 1.0001;
/// Samples reach this share of a range's width beyond its ends.
const BESIDE: f64 = 0.06;
/// On the real axis they must reach so many depths, but at most the second share of k.
const DEPTHS: [f64; 2] = [3.0, 0.5];
/// Branch points are looked for up to this ratio beyond the samples.
const AROUND: f64 = 1.3;
/// On coarser levels than this, the plasmons of three meshes could meet by chance.
const PLASMONIC_DIGITS: f64 = 6.0;
/// The columns of a picture that has no grid of its own.
const COLUMNS: usize = 480;

pub(super) struct Band<'a> {
    pub model: &'a Model<'a>,
    pub mesher: Mesher<'a>,
    pub dispersion: Dispersion,
    pub variants: Vec<Result<Variant, String>>,
    /// The real parts within which the materials are modelled, and samples may be taken.
    pub reach: [f64; 2],
    pub slope: f64,
    pub grid: Option<Grid>,
    pub tracker: &'a Tracker<'a>,
}

/// The findings of all strips in the `window`, from left to right.
pub(super) fn search_all(
    scene: &Scene,
    window: Window,
    tracker: &Tracker,
) -> Result<Vec<Finding>, Error> {
    let [from, to] = window.range();
    // What is wrong at either end is refused before any work.
    let check = |k: f64| {
        let mut ringing = scene.clone().ringing_at(k);
        ringing.grid = scene.grid;
        Model::new(&ringing).map(|model| model.has_defects())
    };
    let has_defects = check(from).and(check(to))?;
    let mut findings = Vec::new();
    // The highest band is the likeliest to be refused.
    for &range in ends(scene, [from, to])?.array_windows().rev() {
        let reach = known(scene, range, reach(range, window.slope(), has_defects));
        let mut found = search(scene, range, reach, window.slope(), tracker)?;
        found.append(&mut findings);
        findings = found;
    }
    Ok(findings)
}

/// Those of the bands, in ascending order. What is near a light line gets one of its own.
fn ends(scene: &Scene, [from, to]: [f64; 2]) -> Result<Vec<f64>, Error> {
    let (count, middle) = (((to / from).ln() / RATIO.ln()).ceil(), from.midpoint(to));
    let even = (1..count as u32).map(|index| from * (to / from).powf(f64::from(index) / count));
    let lines =
        Media::new(&scene.design, middle, scene.clone().sources([]).optics())?.near_light_lines();
    let lines = lines
        .into_iter()
        .map(|ratio| ratio * middle)
        .filter(|&k| from * SLIVER < k && k * SLIVER < to);
    let mut ends = Vec::from_iter([from, to].into_iter().chain(even).chain(lines));
    ends.sort_by(f64::total_cmp);
    ends.dedup_by(|next, kept| *next < *kept * SLIVER && *next < to);
    Ok(ends)
}

/// How far the samples for a `range` should reach, if they lie `on_axis` or not.
fn reach([from, to]: [f64; 2], slope: f64, on_axis: bool) -> [f64; 2] {
    let beyond = (DEPTHS[0] * slope).min(DEPTHS[1]) * f64::from(on_axis);
    let beside = BESIDE * (to - from);
    [from - beside.max(beyond * from), to + beside.max(beyond * to)]
}

/// As much of `reach` as the materials are known for.
fn known(scene: &Scene, range: [f64; 2], reach: [f64; 2]) -> [f64; 2] {
    let optics = scene.clone().sources([]).optics();
    [0, 1].map(|end| {
        let ks = (0..6)
            .map(|halvings| range[end] + (reach[end] - range[end]) / f64::from(1 << halvings));
        let mut known = ks.filter(|&k| Media::new(&scene.design, k, optics).is_ok());
        known.next().unwrap_or(range[end])
    })
}

fn search(
    scene: &Scene,
    range: [f64; 2],
    reach: [f64; 2],
    slope: f64,
    tracker: &Tracker,
) -> Result<Vec<Finding>, Error> {
    let (dispersion, mut ringing) =
        (Dispersion::new(scene, reach, slope)?, scene.clone().ringing_at(reach[1]));
    ringing.sought = Some(range);
    if reach.into_iter().chain(range).any(|k| dispersion.has_mesh_modes(k)) {
        ringing.starting_digits = ringing.starting_digits.max(PLASMONIC_DIGITS);
    }
    let (model, meshes) = (&Model::new(&ringing)?, SharedMeshes::new(reach[1]));
    let window = || picture::window(model, COLUMNS).filter(|_| scene.pictures);
    let band = Band {
        model,
        mesher: Mesher::keeping(model, &meshes),
        dispersion,
        variants: Variant::all(model)?,
        reach,
        slope,
        grid: scene.grid.or_else(window),
        tracker,
    };
    let strips = band.strips(range, &band.branch_points()?);
    let found = side_by_side(strips, |strip| band.search(strip));
    Ok(found.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

impl Band<'_> {
    /// Those of its own `model`, or of one beside that.
    pub fn anomalies(&self, model: &Model, dispersion: &Dispersion) -> Vec<Complex64> {
        anomalies(model, dispersion, [self.reach[0] / AROUND, self.reach[1] * AROUND], self.slope)
    }

    /// All within its reach, and the anomalies a little beyond; in ascending order.
    fn branch_points(&self) -> Result<Vec<Complex64>, Error> {
        let (model, mut branches) = (self.model, self.anomalies(self.model, &self.dispersion));
        if model.has_defects() && !model.lets_waves_graze {
            branches = tidied([branches, self.edges()?].concat());
            branches.extend(self.cut_offs(&branches)?);
        }
        Ok(tidied(branches))
    }

    /// The parts of `range` between the ascending `branches`.
    fn strips(&self, [from, to]: [f64; 2], branches: &[Complex64]) -> Vec<Strip> {
        // Where there is none, any point far away will do.
        let all = [&[Complex64::ZERO], branches, &[(4.0 * self.reach[1]).into()]].concat();
        let strip = |&branches @ [a, b]: &[Complex64; 2]| {
            let range = [from.max(a.re), to.min(b.re)];
            (range[1] - range[0] > 1e-10 * to).then(|| self.strip(range, branches))
        };
        all.array_windows().filter_map(strip).collect()
    }

    fn strip(&self, range: [f64; 2], branches: [Complex64; 2]) -> Strip {
        let (slope, is_off_axis) = (self.slope, !self.model.has_defects());
        let [from, to] = reach(range, slope, !is_off_axis);
        let reach = [
            from.max(branches[0].re).max(self.reach[0]),
            to.min(branches[1].re).min(self.reach[1]),
        ];
        Strip::new(self.model, Region { range, slope, branches, reach, is_off_axis })
    }

    /// A strip that is too crowded is searched with more noise, or in halves.
    fn search(&self, strip: Strip) -> Result<Vec<Finding>, Error> {
        let parts = match self.climb(strip)? {
            Climbed::Done(finding) => return Ok(vec![finding]),
            Climbed::Louder(strip) => vec![strip],
            Climbed::Halved => {
                let (Region { range: [from, to], branches, .. }, middle) =
                    (strip.region, strip.region.middle());
                Vec::from([[from, middle], [middle, to]].map(|range| self.strip(range, branches)))
            }
        };
        let found = parts.into_iter().map(|part| self.search(part));
        Ok(found.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }
}
