//! `sweep.csv`: a row for each point and source.

use crate::plan::Plan;
use crate::store::Point;
use blochscat_io::columns::{Column, cells, find};
use blochscat_io::number;
use blochscat_io::record::SourceRecord;
use std::collections::{BTreeMap, BTreeSet};

pub fn csv(plan: &Plan, points: &[Point]) -> String {
    let records = points.iter().filter_map(|point| point.result.as_ref());
    let open_below = records.clone().any(|record| record.light_lines.len() > 1);
    let results = records.flat_map(|record| &record.results);
    let has_power = results.clone().any(|source| source.power.is_some());
    let cells = |source: &SourceRecord| cells(source, has_power, open_below);
    let columns: BTreeSet<Column> = results.flat_map(|source| cells(source).into_keys()).collect();
    let mut text: String = plan.axes.iter().map(|axis| format!("{},", axis.key.name())).collect();
    text += "source,status";
    columns.iter().for_each(|column| text += &format!(",{}", column.2));
    for point in points {
        let place: String = point.values().into_iter().map(|value| number(value) + ",").collect();
        for index in 0..plan.file.lights.len() {
            let values =
                point.result.as_ref().and_then(|record| record.results.get(index)).map(cells);
            let status = if point.converged() {
                "ok"
            } else if values.is_some() {
                "missed"
            } else {
                "failed"
            };
            text += &format!("\n{place}{},{status}", index + 1);
            for column in &columns {
                let cell = |row: &BTreeMap<_, f64>| {
                    row.get(column).copied().or_else(|| find(row, &column.2))
                };
                text +=
                    &format!(",{}", values.as_ref().and_then(cell).map_or(String::new(), number));
            }
        }
    }
    text + "\n"
}
