//! The sizes beyond which a scene is refused, before any large work begins.

use std::ops::RangeInclusive;

/// The tolerances that can be asked for.
pub const TOLERANCE: RangeInclusive<f64> = 1e-13..=1e-1;
/// The wavenumber times the period, in vacuum and in the densest medium. At the high end, memory
/// usually sets the limit first.
pub const WAVENUMBER_TIMES_PERIOD: RangeInclusive<f64> = 1e-5..=5000.0;
/// The width of one defect, in periods.
pub const DEFECT_WIDTH: f64 = blochscat_mesh::Profile::WIDEST_DEFECT;
/// The number of defects, with their repeats and the missing copies of inclusions.
pub const DEFECTS: usize = 5000;
/// The distance between any two of the sources, defects and probes, and their height above the
/// surface, in periods.
pub const DISTANCE: f64 = 20_000.0;
/// The distance of anything from the origin, in periods.
pub const POSITION: f64 = 1e7;
/// The magnitude of the admittance.
pub const ADMITTANCE: f64 = 1e6;
/// The number of sources.
pub const SOURCES: usize = 10_000;
/// The number of probes, or of far-field angles, times the number of sources.
pub const VALUES: usize = 1_000_000;
/// The pixels along one side of the field's grid.
pub const GRID_SIDE: usize = 8000;
/// The pixels of the field's grid, times the number of sources.
pub const GRID_VALUES: usize = 32_000_000;
/// The width and the height of the field's grid, in periods.
pub const GRID_EXTENT: f64 = 2000.0;
/// The memory that a solve may plan for, in gigabytes, unless the scene says otherwise.
pub const MEMORY: f64 = 4.0;
/// The number of layers.
pub const LAYERS: usize = 1000;
/// The number of inclusions in a period.
pub const INCLUSIONS: usize = 1000;
/// The width of an inclusion, in periods.
pub const INCLUSION_WIDTH: f64 = 20.0;
/// The corners of a polygon.
pub const CORNERS: usize = 10_000;
/// The least thickness of a layer, and the least width and height of a shape, in periods.
pub const SMALLEST: f64 = 1e-8;
/// The magnitude of a refractive index.
pub const INDEX: RangeInclusive<f64> = 1e-3..=1e4;
/// The magnitudes of a fluid's density and speed.
pub const FLUID: RangeInclusive<f64> = 1e-5..=1e5;
/// The number of lines for the flux.
pub const FLUX_LINES: usize = 1000;
/// The length of one, in periods.
pub const FLUX_LENGTH: f64 = 500.0;
/// The number of parameters for which derivatives are wanted.
pub const DERIVATIVES: usize = 200;
/// The attenuation of a leaky mode, times the wavelength in vacuum.
pub const ATTENUATION: f64 = 0.3;
/// The lowest Q of a resonance.
pub const LEAST_Q: f64 = 0.5;
/// The ratio of the ends of a window of resonances.
pub const WINDOW_RATIO: f64 = 1000.0;
