//! The length of a cell. Where nothing repeats, any length will do, and one is chosen.

use crate::design::Design;
use crate::media::Media;
use crate::{Invalid, Part, limits};
use blochscat_scatter::FEW_PATCHES;
use blochscat_words::internal::shown;
use std::f64::consts::PI;

/// Where nothing repeats, the fastest wave of the flat structure comes to this share of the zone's
/// edge. No wave is then folded back, so each guided mode keeps its own wavenumber.
const UNFOLDED: f64 = 0.9;

/// The length of a cell, in the scene's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ScenePeriod {
    pub length: f64,
    /// Whether the scene has a period.
    pub given: bool,
}

impl ScenePeriod {
    /// The one that is `given`, or else one that suits the waves and the defects.
    pub fn new(given: Option<f64>, wavenumber: f64, design: &Design, media: &Media) -> Self {
        let chosen = || {
            let longest = UNFOLDED * PI / (wavenumber * media.fastest(media.periodic()));
            // Cells in step with a row of defects are equal, and are then condensed only once.
            let row = design.defects.iter().max_by_key(|defect| defect.count);
            match row.filter(|row| row.count > FEW_PATCHES).map(|row| row.pitch.abs() / longest) {
                Some(cells @ 1.0..1e6) => longest * cells / cells.ceil(),
                Some(cells @ 1e-6..1.0) => longest * cells * cells.recip().floor(),
                _ => longest,
            }
        };
        Self { length: given.unwrap_or_else(chosen), given: given.is_some() }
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
