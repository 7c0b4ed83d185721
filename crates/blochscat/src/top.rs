//! The height of the artificial boundary.

use crate::error::shown;
use crate::shape::Geometry;
use crate::{Error, Part, Point};
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Top {
    pub height: f64,
    /// Its distance from the wall or the nearest point source, up to what is of any use.
    pub gap: f64,
}

impl Top {
    /// A wide gap needs few modes and a coarse top, but makes the cell tall.
    pub fn choose(
        geometry: &Geometry,
        wavenumber: f64,
        sources: &[Point],
        pinned: Option<f64>,
        scale: f64,
    ) -> Result<Self, Error> {
        let (wall, ample) = (geometry.heights[1], (TAU / 5.0).min(10.0 / wavenumber));
        let mut heights: Vec<f64> = sources.iter().map(|source| source[1]).collect();
        heights.sort_by(f64::total_cmp);
        // The lowest top from `start` upwards that keeps `gap` from the wall and every source.
        let lowest = |start: f64, gap: f64| {
            let height = heights.iter().fold(start.max(wall + gap), |top, &source| {
                if (source - top).abs() < gap { source + gap } else { top }
            });
            Self {
                height,
                gap: heights
                    .iter()
                    .map(|source| (source - height).abs())
                    .fold((height - wall).min(2.0 * ample), f64::min),
            }
        };
        if let Some(height) = pinned {
            Part::Top.require(height > wall && height.is_finite(), || {
                format!("top must lie above the surface, which reaches y = {}; raise it, or leave it out", shown(wall / scale))
            })?;
            return Ok(lowest(height, ample / 5.0));
        }
        // The unknowns on a side and on the top, and the modes, for a typical level.
        let edge = (TAU / 4.0).min(5.0 / wavenumber);
        let rim = |top: &Self| {
            18.0 * (top.height - wall) / edge
                + 6.0 * TAU / edge.min(top.gap)
                + wavenumber.hypot(18.0 / top.gap)
        };
        let candidates = [1.0, 0.7, 0.5, 0.35, 0.25].map(|share| lowest(wall, share * ample));
        Ok(candidates
            .into_iter()
            .fold(candidates[0], |best, top| if rim(&top) < rim(&best) { top } else { best }))
    }
}
