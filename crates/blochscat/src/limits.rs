//! The sizes beyond which a scene is refused, before any large work begins.

use std::ops::RangeInclusive;

/// The tolerances that can be asked for.
pub const TOLERANCE: RangeInclusive<f64> = 1e-13..=1e-1;
/// The wavenumber times the period. At the high end, memory usually sets the limit first.
pub const WAVENUMBER_TIMES_PERIOD: RangeInclusive<f64> = 1e-5..=2000.0;
/// The width of one defect, in periods.
pub const DEFECT_WIDTH: f64 = blochscat_mesh::Profile::WIDEST_DEFECT;
/// The number of defects.
pub const DEFECTS: usize = 1000;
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
