//! The length of a cell. Where nothing repeats, any length will do, and one is chosen.

use crate::design::Design;
use crate::media::Media;
use crate::shape::Change;
use crate::{Complex64, Invalid, Part, limits};
use blochscat_scatter::FEW_PATCHES;
use blochscat_words::internal::shown;
use std::f64::consts::PI;

/// Where nothing repeats, the fastest wave of the flat structure comes to this share of the zone's
/// edge. No wave is then folded back, so each guided mode keeps its own wavenumber.
const UNFOLDED: f64 = 0.9;

/// A wavenumber along the grooves may leave no wave in the plane. The cells are then those for the
/// first share of the rate in the defects or of the decay in the cover, and at least for the second
/// rate.
const SLOWEST: [f64; 2] = [0.25, 1e-3];
/// A shape is tall from so many narrow cells on. Lower ones are solved faster in those.
const TALL: f64 = 4.0;
/// The longest cell for tall shapes, in their heights, in narrow cells and in their spacings.
const LONG: [f64; 3] = [1.5, 17.0, 8.5];
/// Shapes are evenly spaced if none is further from its place, in spacings.
const IN_STEP: f64 = 0.01;

/// The length of a cell, in the scene's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ScenePeriod {
    pub length: f64,
    /// Whether the scene has a period.
    pub given: bool,
    /// Whether a cell is under half a wavelength because nothing repeats.
    pub is_narrow: bool,
}

impl ScenePeriod {
    /// The one that is `given`, or else one that suits the waves and the defects.
    pub fn new(given: Option<f64>, wavenumber: f64, design: &Design, media: &Media) -> Self {
        if let Some(length) = given {
            return Self { length, given: true, is_narrow: false };
        }
        let elsewhere =
            media.medium(0).map_or(0.0, |cover| cover.index.norm()).max(media.fastest(media.all()));
        let least =
            if media.sine() == 0.0 { 0.0 } else { (SLOWEST[0] * elsewhere).max(SLOWEST[1]) };
        let narrow = UNFOLDED * PI / (wavenumber * media.fastest(media.periodic()).max(least));
        // Cells in step with a row of defects are equal, and are then condensed only once.
        let row = design.defects.iter().max_by_key(|defect| defect.count);
        let (length, is_narrow) = match row.filter(|row| row.count > FEW_PATCHES) {
            Some(row) => (in_step(narrow, row.pitch.abs()), true),
            None => long_cell(design, media, narrow).map_or((narrow, true), |long| (long, false)),
        };
        Self { length, given: false, is_narrow }
    }

    /// What a message about a number of periods must add.
    pub fn note(&self) -> String {
        if self.given {
            String::new()
        } else {
            format!(" (with no period given, a period counts as {})", shown(self.length))
        }
    }

    pub(crate) fn near_origin(
        &self,
        part: Part,
        values: impl IntoIterator<Item = f64>,
    ) -> Result<(), Invalid> {
        let (most, note) = (limits::POSITION, self.note());
        part.require(values.into_iter().all(|value| (value / self.length).abs() <= most), || {
            format!("this must be finite, and lie within {most:e} periods of the origin{note}")
        })
    }

    pub(crate) fn refuse(&self, part: Part, error: blochscat_mesh::Error) -> Invalid {
        let note = if matches!(error, blochscat_mesh::Error::TooWide(_)) {
            self.note()
        } else {
            String::new()
        };
        part.invalid(format!("{error}{note}"))
    }
}

/// The length up to `longest` that is a whole multiple of `pitch`, or a whole fraction.
fn in_step(longest: f64, pitch: f64) -> f64 {
    match pitch / longest {
        cells @ 1.0..1e6 => pitch / cells.ceil(),
        cells @ 1e-6..1.0 => pitch * cells.recip().floor(),
        _ => longest,
    }
}

/// Each cell has a least number of unknowns on its ends, and a tile is as wide as it is tall. So many
/// tall shapes are solved faster in long cells, if all sides of those can keep clear of them alike.
/// Long cells fold the waves back, which is harmless on a bare, lossless surface that holds none.
fn long_cell(design: &Design, media: &Media, narrow: f64) -> Option<f64> {
    let is_plain = |item: usize| {
        let wall = media.fillings[item].wall();
        media.is_clear(item) || wall.is_some_and(|wall| wall.admittance() == Complex64::ZERO)
    };
    let shapes = design.defects.iter().filter_map(|defect| match &defect.change {
        Change::Shape(shape, _) => Some(shape.middle_and_height()),
        Change::Boundary(..) => None,
    });
    let (middles, heights): (Vec<f64>, Vec<f64>) =
        shapes.filter(|&[_, height]| height >= TALL * narrow).map(<(f64, f64)>::from).unzip();
    let suits =
        middles.len() > FEW_PATCHES && design.layers.is_empty() && media.periodic().all(is_plain);
    let pitch = suits.then(|| spacing(middles))??;
    let longest = (LONG[0] * median(heights)).min(LONG[1] * narrow).min(LONG[2] * pitch);
    Some(in_step(longest, pitch)).filter(|&long| long > 2.0 * narrow)
}

/// That of `places` which stand in an even row. Some may be missing from it.
fn spacing(mut places: Vec<f64>) -> Option<f64> {
    places.sort_by(f64::total_cmp);
    let gaps = || places.array_windows().map(|[a, b]| b - a);
    let usual = median(gaps().collect());
    // Over the whole row, so that the rounding of the places does not add up.
    let pitch = gaps().sum::<f64>() / gaps().map(|gap| (gap / usual).round()).sum::<f64>();
    let mut steps = places.iter().map(|place| (place - places[0]) / pitch);
    steps.all(|step| (step - step.round()).abs() < IN_STEP).then_some(pitch)
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
