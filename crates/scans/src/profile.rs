//! From a file's text to the points of one period, or of one defect.

use crate::scan::Scan;
use crate::{Options, Point, Reading, close, columns, fold, image, smooth};
use blochscat_tables::internal as table;
use std::path::Path;

/// What a profile file gave.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Profile {
    /// From left to right. A periodic boundary ends one period after it starts.
    pub points: Vec<Point>,
    /// Whether a spline joins them. A folded scan with sharp corners has straight joins.
    pub spline: bool,
    /// The file's samples, converted; if they were folded, levelled and stretched like the points.
    pub samples: Vec<Point>,
    /// What was found.
    pub reading: Reading,
}

/// Messages name the text `path`.
pub fn from_text(text: &str, path: &Path, options: &Options) -> Result<Profile, String> {
    let table = table::split(text)?;
    let scan = match options.row {
        Some(row) => image::line(&table, row, options)?,
        None => {
            let columns = options.columns.map_or_else(|| columns::find(&table), Ok)?;
            Scan::in_columns(text, &table, columns)?
        }
    };
    let (origin, units) = (scan.origin.clone(), scan.units);
    let mut samples = scan.points(options)?;
    let mut reading = Reading::new(path, origin, units, options, &samples);
    let (mut points, mut spline, mut period) = (samples.clone(), options.spline, options.period);
    if options.fold {
        let folded = fold::fold(&samples, period)?;
        (points, spline, samples) = (folded.points, folded.spline, folded.samples);
        period = period.or(Some(folded.folding.period));
        reading.folded(folded.folding, &points);
    } else if let Some(period) = period {
        points = close::close(points, period)?;
    }
    if let Some(length) = options.smooth {
        (points, spline) = (smooth::smooth(&points, length, period.is_some(), spline)?, true);
    }
    reading.warn(options, period);
    Ok(Profile { points, spline, samples, reading })
}
