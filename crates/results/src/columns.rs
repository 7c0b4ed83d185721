//! A result as named numbers: the columns of a sweep's table, and of a file of measurements.

pub use crate::shown::{Column, Group};

use crate::record::SourceRecord;
use crate::shown::Sheet;
use std::collections::BTreeMap;

/// One source's values. A plane wave's `absorbed` shares the column of a point source's, if `has_power`.
pub fn cells(source: &SourceRecord, has_power: bool, open_below: bool) -> BTreeMap<Column, f64> {
    let mut sheet = Sheet { cells: BTreeMap::new(), has_power, open_below };
    sheet.set(Group::Estimate, 0, "error_estimate".to_owned(), source.error_estimate);
    source.shown().for_each(|(declared, items)| items.columns(declared.name, &mut sheet));
    for (parameter, derivative) in &source.derivatives {
        let rates =
            derivative.rates().into_iter().flat_map(|rates| cells(rates, has_power, open_below));
        for ((group, rank, name), rate) in rates {
            let within = if group >= Group::Later { group } else { Group::Derivatives };
            let rank = ((group as i64) << 32) + rank;
            sheet.set(within, rank, format!("{name}_by_{parameter}"), rate);
        }
    }
    sheet.cells
}

/// The value in the column `name`. An order that does not propagate carries no power.
pub fn find(cells: &BTreeMap<Column, f64>, name: &str) -> Option<f64> {
    let order = name.strip_prefix("efficiency_").map(|rest| rest.trim_start_matches("below_"));
    let order = order.map(|rest| rest.trim_start_matches("s_").trim_start_matches("p_"));
    let order = order.map(|rest| rest.split_once("_by_").map_or(rest, |parts| parts.0));
    let sum = |order: &str| name.replacen(order, "sum", 1);
    let named = |name: &str| cells.iter().find(|cell| cell.0.2 == name).map(|(_, value)| *value);
    named(name).or_else(|| {
        let order = order.filter(|order| order.parse::<i64>().is_ok())?;
        named(&sum(order)).map(|_| 0.0)
    })
}
