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

pub use blochscat_scans::{Folding, Options, Profile, Reading};

use crate::error::read_text;
use crate::{Error, Unit};
use blochscat_scans::internal::from_text;
use std::path::Path;

/// The most that a profile file may hold.
pub(crate) const MEGABYTES: u64 = 32;

/// Folds the raw scan at `path`, and also returns the unit of the result. If `options` give
/// neither a unit nor a scale, that is the unit of the file's x.
pub fn read_scan(path: &Path, mut options: Options) -> Result<(Profile, Option<Unit>), Error> {
    let (text, Options { columns, row, scale, .. }) = (read_text(path, MEGABYTES)?, options);
    let mut lengths = options.period.into_iter().chain(options.smooth);
    if !lengths.all(|length| length > 0.0 && length.is_finite()) {
        return Err(Error::invalid("`period` and `smooth` must be positive"));
    }
    let mut as_written = Options::default();
    (as_written.columns, as_written.row) = (columns, row);
    as_written.scale = scale.or(Some([1.0; 2]));
    let of_x = parse(&text, path, &as_written)?.reading.units[0].filter(|_| scale.is_none());
    (options.unit, options.fold) = (options.unit.or(of_x), true);
    Ok((parse(&text, path, &options)?, options.unit))
}

/// Reads the file at `path`.
pub fn read(path: &Path, options: &Options) -> Result<Profile, Error> {
    parse(&read_text(path, MEGABYTES)?, path, options)
}

/// The same for a `text`, which messages name `path`.
pub fn parse(text: &str, path: &Path, options: &Options) -> Result<Profile, Error> {
    let invalid = |message| Error::invalid(format!("{}: {message}", path.display()));
    from_text(text, path, options).map_err(invalid)
}
