//! Profile files: from an instrument's export to the points of one period, or of one defect.
//!
//! ```
//! use blochscat_io::profile::{Options, parse};
//!
//! let mut options = Options::default();
//! (options.period, options.unit) = (Some(2.0), blochscat_io::Unit::named("um"));
//! let profile = parse("x (um);z (nm)\n0;0\n0,5;100\n1;0\n1,5;-100", "scan.csv".as_ref(), &options)?;
//! assert_eq!(profile.points[1], [0.5, 0.1]);
//! # Ok::<(), blochscat_io::Error>(())
//! ```

mod close;
mod columns;
mod corners;
mod doubt;
mod fold;
mod harmonics;
mod image;
mod reading;
mod scan;
mod sharp;
mod smooth;
#[cfg(test)]
mod tests;

pub use doubt::Doubt;
pub use reading::{Folding, Reading};

use crate::{Error, Unit, table, text};
use blochscat::Point;
use scan::Scan;
use std::path::Path;

/// The most that a profile file may hold.
pub(crate) const MEGABYTES: u64 = 32;

/// How to read a profile. The names are those of a scene file.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Options {
    /// The columns of x and of the height, from 0.
    pub columns: Option<[usize; 2]>,
    /// Factors for the two, in place of any units that the file states.
    pub scale: Option<[f64; 2]>,
    /// The line to take from a height image, from 0.
    pub row: Option<usize>,
    /// The unit to convert to.
    pub unit: Option<Unit>,
    /// The period, if the file is a periodic boundary.
    pub period: Option<f64>,
    /// Whether to level the scan and average its periods. Without a `period`, any is looked for.
    pub fold: bool,
    /// The length below which detail is removed.
    pub smooth: Option<f64>,
    /// Whether the points are to be joined by a spline, so that x must run one way.
    pub spline: bool,
}

impl Default for Options {
    fn default() -> Self {
        let (columns, scale, row, unit, period, smooth) = Default::default();
        Self { columns, scale, row, unit, period, fold: false, smooth, spline: true }
    }
}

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

/// Folds the raw scan at `path`, and also returns the unit of the result. If `options` give
/// neither a unit nor a scale, that is the unit of the file's x.
pub fn read_scan(path: &Path, options: Options) -> Result<(Profile, Option<Unit>), Error> {
    let (text, Options { columns, row, scale, .. }) = (text::read(path, MEGABYTES)?, options);
    if [options.period, options.smooth]
        .into_iter()
        .flatten()
        .any(|own| !(own > 0.0 && own.is_finite()))
    {
        return Err(Error::Invalid {
            message: "`period` and `smooth` must be positive".to_owned(),
            place: None,
        });
    }
    let as_written =
        Options { columns, row, scale: scale.or(Some([1.0; 2])), ..Options::default() };
    let own = parse(&text, path, &as_written)?.reading.units[0].filter(|_| scale.is_none());
    let unit = options.unit.or(own);
    Ok((parse(&text, path, &Options { unit, fold: true, ..options })?, unit))
}

/// Reads the file at `path`.
pub fn read(path: &Path, options: &Options) -> Result<Profile, Error> {
    parse(&text::read(path, MEGABYTES)?, path, options)
}

/// The same for a `text`, which messages name `path`.
pub fn parse(text: &str, path: &Path, options: &Options) -> Result<Profile, Error> {
    let invalid =
        |message| Error::Invalid { message: format!("{}: {message}", path.display()), place: None };
    from_text(text, path, options).map_err(invalid)
}

fn from_text(text: &str, path: &Path, options: &Options) -> Result<Profile, String> {
    let table = table::split(text)?;
    let scan = match options.row {
        Some(row) => image::line(&table, row, options)?,
        None => Scan::in_columns(
            text,
            &table,
            options.columns.map_or_else(|| columns::find(&table), Ok)?,
        )?,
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
