//! A result as named numbers: the columns of a sweep's table, and of a file of measurements.

use crate::record::SourceRecord;
use std::collections::BTreeMap;

/// The kinds of column, in their order. Later releases add theirs at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Group {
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
    Derivatives,
}

/// A column: its group and its rank there, which order the columns, and its name.
pub type Column = (Group, i64, String);

/// One source's values. A plane wave's `absorbed` shares the column of a point source's, if `has_power`.
pub fn cells(source: &SourceRecord, has_power: bool, open_below: bool) -> BTreeMap<Column, f64> {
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
    for (name, rates) in source.derivatives.iter().filter_map(|own| Some((own.0, own.1.rates()?))) {
        let own = self::cells(rates, has_power, open_below).into_iter();
        cells.extend(own.map(|((group, rank, own), value)| {
            ((Group::Derivatives, ((group as i64) << 32) + rank, format!("{own}_by_{name}")), value)
        }));
    }
    cells
}

/// The value in the column `name`. An order that does not propagate carries no power.
pub fn find(cells: &BTreeMap<Column, f64>, name: &str) -> Option<f64> {
    let order = name.strip_prefix("efficiency_").map(|rest| rest.trim_start_matches("below_"));
    let order = order.map(|own| own.split_once("_by_").map_or(own, |parts| parts.0));
    let sum = |order: &str| name.replacen(order, "sum", 1);
    let named = |name: &str| cells.iter().find(|own| own.0.2 == name).map(|own| *own.1);
    named(name).or_else(|| {
        order.filter(|own| own.parse::<i64>().is_ok()).and_then(|own| named(&sum(own))).map(|_| 0.0)
    })
}
