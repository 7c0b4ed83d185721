//! All of a source's results, as tables and as text.

use crate::declare::{Declared, Measure};
use crate::item::Store;
use crate::kinds::DECLARED;
use crate::record::SourceRecord;
use crate::shown::{Shown, Style, Table};
use crate::{FarField, SourceResult};

/// How the tolerance measures the column with this `name`, if it holds a result.
pub fn measure_of(name: &str) -> Option<Measure> {
    let has = |declared: &&Declared| declared.stems.iter().any(|stem| name.starts_with(stem));
    DECLARED.iter().find(has).map(|declared| declared.measure)
}

impl SourceRecord {
    pub(crate) fn shown(&self) -> impl Iterator<Item = (&Declared, Box<dyn Shown + '_>)> {
        let all =
            DECLARED.iter().zip(self.lists()).filter(|(declared, _)| !declared.heading.is_empty());
        all.filter_map(|(declared, items)| Some((declared, items?)))
    }

    /// Each result's heading and lines.
    #[doc(hidden)]
    pub fn paragraphs(&self, style: Style) -> Vec<(String, Vec<String>)> {
        let style = &Style { is_guided: !self.modes.is_empty(), ..style };
        self.shown()
            .map(|(declared, items)| (items.heading(declared.heading, style), items.lines(style)))
            .collect()
    }
}

/// A table for each result, and for the two patterns.
pub fn tables(result: &SourceResult, record: &SourceRecord, open_below: bool) -> Vec<Table> {
    let pattern = |name: &str, pattern: &[FarField]| {
        let stored = Vec::from_iter(pattern.iter().map(|far| far.store(0, None)));
        stored.as_slice().table(name, open_below)
    };
    let patterns =
        [pattern("pattern", &result.pattern), pattern("pattern_below", &result.pattern_below)];
    let tables = record.shown().map(|(declared, items)| items.table(declared.name, open_below));
    let second = record.shown().filter_map(|(declared, items)| items.second_table(declared.name));
    tables.chain(second).chain(patterns).collect()
}
