//! `sweep.csv`: a row for each point and source.

use super::Vary;
use super::store::Point;
use crate::output::number;
use blochscat_io::record::SourceRecord;
use std::collections::BTreeMap;

/// The kinds of column, in their order. Later releases add theirs at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Estimate,
    Orders,
    Sum,
    Power,
    Probes,
    FarField,
    OrdersBelow,
    Shares,
    FarFieldBelow,
    Flux,
    Modes,
}

/// A column: its group and its rank there, which order the columns, and its name.
type Column = (Group, i64, String);

/// A plane wave's `absorbed` shares the column of a point source's, if `has_power`.
fn cells(source: &SourceRecord, has_power: bool, open_below: bool) -> BTreeMap<Column, f64> {
    let mut cells = BTreeMap::new();
    let mut set = |group: Group, rank: i64, name: String, value: f64| {
        cells.insert((group, rank, name), value)
    };
    set(Group::Estimate, 0, "error_estimate".to_owned(), source.error_estimate);
    let halves = [
        (&source.orders, [Group::Orders, Group::Sum], ""),
        (&source.orders_below, [Group::OrdersBelow, Group::Shares], "_below"),
    ];
    for (orders, [each, sum], half) in halves.into_iter().take(1 + usize::from(open_below)) {
        let Some(orders) = orders else { continue };
        for order in orders {
            set(each, order.order, format!("efficiency{half}_{}", order.order), order.efficiency);
        }
        set(
            sum,
            0,
            format!("efficiency{half}_sum"),
            orders.iter().map(|order| order.efficiency).sum(),
        );
    }
    for ((name, value), rank) in source.power.iter().flat_map(|power| power.parts()).zip(0..) {
        match name {
            "radiated_below" if !open_below => None,
            "radiated_below" => set(Group::Shares, 1, name.to_owned(), value),
            _ => set(Group::Power, rank, name.to_owned(), value),
        };
    }
    for (own, rank) in source.absorbed_by.iter().flatten().zip(3..) {
        let (group, place) = if has_power { (Group::Power, 3) } else { (Group::Shares, 2) };
        set(group, place, "absorbed".to_owned(), source.absorbed.unwrap_or(0.0));
        set(Group::Shares, rank, format!("absorbed_{}", own.region.replace(' ', "_")), own.share);
    }
    for (name, value) in source
        .scattering_width
        .iter()
        .flat_map(|own| [("above", own.above), ("below", own.below)])
        .take(1 + usize::from(open_below))
    {
        set(Group::Flux, 0, format!("scattering_width_{name}"), value);
    }
    for (own, rank) in source.flux.iter().zip(1..) {
        set(Group::Flux, rank, format!("flux_{rank}"), own.power);
    }
    let shares = source
        .modes
        .iter()
        .map(|own| (own.mode, [("reflected", own.reflected), ("transmitted", own.transmitted)]));
    for (mode, parts) in shares.chain(
        source
            .launched
            .iter()
            .map(|own| (own.mode, [("plus_x", own.plus_x), ("minus_x", own.minus_x)])),
    ) {
        for (name, value) in parts {
            set(Group::Modes, mode as i64, format!("mode_{mode}_{name}"), value);
        }
    }
    let probes = source
        .probes
        .iter()
        .zip(1..)
        .map(|(probe, rank)| (Group::Probes, rank, "probe", probe.total));
    let far = [
        (Group::FarField, "far_field", &source.far_field),
        (Group::FarFieldBelow, "far_field_below", &source.far_field_below),
    ];
    let far = far.into_iter().flat_map(|(group, name, list)| {
        list.iter().zip(1..).map(move |(far, rank)| (group, rank, name, far.amplitude))
    });
    for (group, rank, name, [re, im]) in probes.chain(far) {
        set(group, 2 * rank, format!("{name}_{rank}_re"), re);
        set(group, 2 * rank + 1, format!("{name}_{rank}_im"), im);
    }
    cells
}

pub fn csv(vary: &Vary, sources: usize, points: &[Point]) -> String {
    let records = points.iter().filter_map(|point| point.result.as_ref());
    let (open_below, results) = (
        records.clone().any(|own| own.light_lines.len() > 1),
        records.flat_map(|own| &own.results),
    );
    let has_power = results.clone().any(|source| source.power.is_some());
    let cells = |source: &SourceRecord| cells(source, has_power, open_below);
    let columns: std::collections::BTreeSet<Column> =
        results.flat_map(|source| cells(source).into_keys()).collect();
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
                    let is_order = matches!(column.0, Group::Orders | Group::OrdersBelow);
                    (is_order && values.keys().any(|own| own.0 == Group::Sum)).then_some(0.0)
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
