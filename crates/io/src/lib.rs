//! Reading scene files, with their formulas, profiles and index tables, and measured data; and the
//! JSON and the columns of a result.
//!
//! ```
//! use blochscat_io::{Record, SceneFile};
//!
//! let text = "period = 1\nwavelength = 1\n[surface]\nheight = '0.15*cos(2*pi*x)'\n\
//!             [[source]]\nkind = 'plane'\nangle = 30";
//! let file = SceneFile::parse(text, "grating.toml".as_ref(), None)?;
//! let solution = file.scene.solve().map_err(|error| file.explain(error))?;
//! let record = Record::new(&solution, &solution.results, file.tolerance, None);
//! assert!(record.to_json().contains("\"efficiency\": 0.46644"));
//! # Ok::<(), blochscat_io::Error>(())
//! ```

mod data;
mod document;
mod error;

pub mod profile;
#[cfg(test)]
mod properties;
pub mod record;
mod resonances;
mod scene;

pub use blochscat_indices::IndexReading;
pub use blochscat_results::columns;
pub use blochscat_words::{Unit, brief, number, suggestion};
pub use data::{Data, Measurement};
pub use error::{Error, Place};
pub use record::Record;
pub use resonances::{RateRecord, ResonanceRecord, ResonancesRecord};
pub use scene::{Light, LightKind, Recipe, SceneFile, Series, WindowKeys};

/// The value of a formula that has no variable, such as `2*pi`.
pub fn constant(formula: &str) -> Result<f64, Error> {
    blochscat_formula::internal::constant(formula, &[]).map_err(Error::invalid)
}
