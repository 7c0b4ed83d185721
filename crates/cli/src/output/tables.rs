//! A solution's CSV tables.

use blochscat::Solution;
use blochscat_io::columns::{Group, cells};
use blochscat_io::record::SourceRecord;
use blochscat_io::{Record, number};
use blochscat_results::internal::{Table, tables};
use std::collections::BTreeMap;

/// File names and contents, without the tables that would be empty.
pub fn all(solution: &Solution, record: &Record) -> BTreeMap<String, String> {
    let (mut files, open_below) = (BTreeMap::new(), record.light_lines.len() > 1);
    let mut add = |Table { file, head, rows }: Table, [before_head, before_row]: [&str; 2]| {
        for row in rows {
            let text =
                files.entry(file.clone()).or_insert_with(|| format!("{before_head}{head}\n"));
            *text += &format!("{before_row}{row}\n");
        }
    };
    for ((result, stored), source) in solution.results.iter().zip(&record.results).zip(1..) {
        let tables = tables(result, stored, open_below).into_iter();
        for table in tables.chain([derivatives(stored, open_below)]) {
            add(table, ["source,", &format!("{source},")]);
        }
    }
    let modes = record.guided_modes.iter().map(|mode| [mode.wavenumber, mode.group_velocity]);
    add(Table::new("guided_modes", "wavenumber,group_velocity", modes), [""; 2]);
    let modes = record.leaky_modes.iter().map(|mode| [mode.wavenumber, mode.attenuation]);
    add(Table::new("leaky_modes", "wavenumber,attenuation", modes), [""; 2]);
    files
}

/// The results have the names of a sweep's columns.
fn derivatives(result: &SourceRecord, open_below: bool) -> Table {
    let existing =
        result.derivatives.iter().filter_map(|(name, found)| Some((name, found.rates()?)));
    let rows = existing.flat_map(|(parameter, rates)| {
        let cells = cells(rates, rates.power.is_some(), open_below).into_iter();
        let results = cells.filter(|((group, ..), _)| *group != Group::Estimate);
        results.map(move |((.., name), rate)| format!("{parameter},{name},{}", number(rate)))
    });
    Table::of_text("derivatives", "parameter,result,derivative", rows)
}
