//! What was read from an index table, for the user to check.

use crate::curve::{Curve, IndexTable};
use crate::loss::NOTHING;
use blochscat_words::internal::complex;
use blochscat_words::{Unit, brief};
use std::path::PathBuf;

/// What was found in an index table. It prints as that, and as the index at the scene's wavelength.
#[derive(Debug, Clone)]
pub struct IndexReading {
    path: PathBuf,
    table: IndexTable,
    /// The scene's.
    unit: Unit,
    wavelength: f64,
    /// Whether it serves as a half-space, whose k is dropped if it is next to nothing.
    #[doc(hidden)]
    pub is_cleared: bool,
}

impl IndexReading {
    #[doc(hidden)]
    pub fn new(path: PathBuf, table: IndexTable, unit: Unit, wavelength: f64) -> Self {
        Self { path, table, unit, wavelength, is_cleared: false }
    }

    /// A wavelength of the table, in the scene's terms.
    fn length(&self, wavelength: f64) -> String {
        format!("{} {}", brief(self.table.unit.convert(wavelength, self.unit)), self.unit)
    }

    /// Where k is taken as zero between two of the scene's `wavelengths`, and why.
    #[doc(hidden)]
    pub fn notes(&self, wavelengths: [f64; 2]) -> Vec<String> {
        let [from, to] = wavelengths.map(|end| self.unit.convert(end, self.table.unit));
        let (name, mut notes) = (self.path.display(), Vec::new());
        let Some(k @ Curve::Rows(rows)) = &self.table.k else { return notes };
        let ([first, last], [least, most]) = (k.range(), self.table.n.range());
        for (end, is_passed) in
            [(first, from < first && first > least), (last, to > last && last < most)]
        {
            if is_passed && k.reach()[usize::from(end == last)] != end {
                notes.push(format!(
                    "{name} gives k only as far as {}, where it is {}; beyond that it is taken as 0",
                    self.length(end),
                    brief(k.at(end).re)
                ));
            }
        }
        let within = rows.iter().map(|row| row[0]).filter(|at| (from..to).contains(at));
        let values = within.chain([from, to]).map(|at| self.table.k_at(at));
        let dropped = values.clone().filter(|&k| k < NOTHING).fold(0.0, f64::max);
        if self.is_cleared && dropped > 0.0 {
            let size = if from == to { "=" } else { "up to" };
            notes.push(format!("{name} has k {size} {}, which is taken as 0 in a half-space, so that light comes through it; lossless = false keeps it, and [back] gives a substrate its thickness", brief(dropped)));
        }
        let lowest = values.fold(0.0, f64::min);
        if (-k.noise()..0.0).contains(&lowest) {
            let lowest = brief(lowest);
            notes.push(format!("{name} has k = {lowest}, which is taken as noise, and as 0"));
        }
        notes
    }
}

impl std::fmt::Display for IndexReading {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let ([from, to], [least, most]) = (self.table.range(), self.table.n.range());
        let [from, to] = [from.max(least), to.min(most)].map(|end| self.length(end));
        let (name, form) = (self.path.display(), &self.table.form);
        write!(formatter, "Read {name}: {form}; from {from} to {to}.")?;
        match self.table.clone().material(self.unit).index_at(self.wavelength) {
            Some(index) => {
                let (at, index) = (brief(self.wavelength), complex(index));
                write!(formatter, " At {at} {}, n + ik = {index}.", self.unit)
            }
            None => Ok(()),
        }
    }
}
