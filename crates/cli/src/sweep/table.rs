//! `sweep.csv`: a row for each point and source.

use super::Vary;
use super::store::Point;
use crate::output::{SourceRecord, number};
use std::collections::BTreeMap;

/// A column: its kind and its rank there, which order the columns, and its name.
type Column = (u8, i64, String);

fn cells(source: &SourceRecord) -> BTreeMap<Column, f64> {
    let mut cells = BTreeMap::from([((0, 0, "error_estimate".to_owned()), source.error_estimate)]);
    cells.extend(
        source
            .orders
            .iter()
            .map(|o| ((1, o.order, format!("efficiency_{}", o.order)), o.efficiency)),
    );
    if !source.orders.is_empty() {
        cells.insert(
            (2, 0, "efficiency_sum".to_owned()),
            source.orders.iter().map(|order| order.efficiency).sum(),
        );
    }
    let parts = source.power.iter().flat_map(|power| power.parts());
    cells.extend(parts.zip(0..).map(|((name, value), rank)| ((3, rank, name.to_owned()), value)));
    let probes = source.probes.iter().zip(1..).map(|(probe, rank)| (4, rank, "probe", probe.total));
    let far =
        source.far_field.iter().zip(1..).map(|(far, rank)| (5, rank, "far_field", far.amplitude));
    for (kind, rank, name, [re, im]) in probes.chain(far) {
        cells.extend([
            ((kind, 2 * rank, format!("{name}_{rank}_re")), re),
            ((kind, 2 * rank + 1, format!("{name}_{rank}_im")), im),
        ]);
    }
    cells
}

pub fn csv(vary: &Vary, sources: usize, points: &[Point]) -> String {
    let records =
        points.iter().filter_map(|point| point.result.as_ref()).flat_map(|record| &record.results);
    let columns: std::collections::BTreeSet<Column> =
        records.flat_map(|source| cells(source).into_keys()).collect();
    let mut text = format!("{},source,status", vary.key.name());
    columns.iter().for_each(|column| text += &format!(",{}", column.2));
    for point in points {
        for index in 0..sources {
            let values =
                point.result.as_ref().and_then(|record| record.results.get(index)).map(cells);
            let status = if point.converged() {
                "ok"
            } else if values.is_some() {
                "missed"
            } else {
                "failed"
            };
            text += &format!("\n{},{},{status}", number(point.value), index + 1);
            for column in &columns {
                // An order that does not propagate carries no power.
                let absent = |values: &BTreeMap<Column, f64>| {
                    (column.0 == 1 && values.keys().any(|own| own.0 == 1)).then_some(0.0)
                };
                let value = values
                    .as_ref()
                    .and_then(|values| values.get(column).copied().or_else(|| absent(values)));
                text += &format!(",{}", value.map_or(String::new(), number));
            }
        }
    }
    text + "\n"
}
