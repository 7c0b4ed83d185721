//! `sweep.csv`: a row for each point and source.

use super::store::Point;
use super::vary::Plan;
use blochscat_io::columns::{Column, cells, find};
use blochscat_io::number;
use blochscat_io::record::SourceRecord;
use std::collections::BTreeSet;

pub fn csv(plan: &Plan, sources: usize, points: &[Point]) -> String {
    let records = points.iter().filter_map(|point| point.result.as_ref());
    let open_below = records.clone().any(|own| own.light_lines.len() > 1);
    let results = records.flat_map(|own| &own.results);
    let has_power = results.clone().any(|source| source.power.is_some());
    let cells = |source: &SourceRecord| cells(source, has_power, open_below);
    let columns: BTreeSet<Column> = results.flat_map(|source| cells(source).into_keys()).collect();
    let mut text: String = plan.0.iter().map(|vary| format!("{},", vary.key.name())).collect();
    text += "source,status";
    columns.iter().for_each(|column| text += &format!(",{}", column.2));
    for point in points {
        let place: String = point.values().into_iter().map(|value| number(value) + ",").collect();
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
            text += &format!("\n{place}{},{status}", index + 1);
            for column in &columns {
                let value = values
                    .as_ref()
                    .and_then(|own| own.get(column).copied().or_else(|| find(own, &column.2)));
                text += &format!(",{}", value.map_or(String::new(), number));
            }
        }
    }
    text + "\n"
}
