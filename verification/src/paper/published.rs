//! The printed tables, and the bounds that a reproduction must keep.

use crate::Error;
use serde::Deserialize;

/// One entry of the paper's tables.
#[derive(Debug, Clone, Deserialize)]
pub struct Published {
    /// The table's number.
    pub table: u32,
    /// The example's name.
    pub example: String,
    /// The contour's name.
    pub contour: String,
    /// N.
    pub n: usize,
    /// The printed error.
    pub published: f64,
    /// The error of the same run by another code, with no error in space.
    pub independent: f64,
}

impl Published {
    /// All five tables.
    pub fn all() -> Result<Vec<Self>, Error> {
        let text = include_str!("../../data/paper-tables.csv");
        Ok(csv::Reader::from_reader(text.as_bytes()).deserialize().collect::<Result<_, _>>()?)
    }

    /// Tables 3 and 4 are of Group 2.
    pub(super) fn is_of(&self, group: super::Group, contour: &str) -> bool {
        self.contour == contour && matches!(self.table, 3 | 4) == (group == super::Group::Two)
    }

    /// The bound that `error` misses, if it misses one. NaN misses them all.
    pub fn missed_by(&self, error: f64) -> Option<&'static str> {
        let within = |target: f64, share: f64| (error - target).abs() <= share * target;
        let (holds, bound) = match self.table {
            1 | 2 if self.n >= 16 => (error <= 3.0 * self.published, "at most 3 times the print"),
            1 | 2 if self.example == "4" => {
                (within(self.independent, 0.2), "within 20% of the independent value")
            }
            1 | 2 => (within(self.published, 0.2), "within 20% of the print"),
            3 | 4 if self.published <= 1e-11 => (error < 1e-11, "below 1e-11"),
            3 | 4 => (
                within(self.published, 0.2) && within(self.independent, 0.05),
                "within 20% of the print and 5% of the independent value",
            ),
            _ => (
                error <= 2.5 * self.published && 2.5 * error >= self.published,
                "within a factor 2.5 of the print",
            ),
        };
        (!holds).then_some(bound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_entry_can_be_missed() {
        for entry in Published::all().unwrap() {
            assert!(entry.missed_by(f64::NAN).is_some());
            assert!(entry.missed_by(20.0 * entry.published).is_some());
        }
    }
}
