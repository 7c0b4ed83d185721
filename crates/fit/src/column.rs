//! What a source's results say of one measurement.

use blochscat_io::Measurement;
use blochscat_io::columns::{Column, cells, find};
use blochscat_io::record::SourceRecord;
use blochscat_results::internal::{Measure, measure_of};
use std::collections::BTreeMap;

pub(crate) type Cells = BTreeMap<Column, f64>;

pub(crate) fn named(record: &SourceRecord) -> Cells {
    cells(record, record.power.is_some(), true)
}

/// An angle in degrees, with the whole turns that take it nearest to the `target`.
pub(crate) fn turned_to(target: f64, angle: f64) -> f64 {
    angle + 360.0 * ((target - angle) / 360.0).round()
}

/// The `measured` column of `values`, or with `rates` its derivative. The intensity of a scalar
/// field is |·|² of two other columns.
pub(crate) fn read(measured: &Measurement, values: &Cells, rates: Option<&Cells>) -> Option<f64> {
    let name = &measured.name;
    match (find(values, name), rates) {
        (Some(value), None) if name == "delta" => Some(turned_to(measured.value, value)),
        (Some(value), _) => Some(rates.map_or(value, |rates| find(rates, name).unwrap_or(0.0))),
        (None, _) => {
            let stem = name.strip_suffix("_intensity")?;
            let parts = ["re", "im"].into_iter().map(|part| {
                let name = format!("{stem}_{part}");
                let value = find(values, &name)?;
                rates.map_or(Some(value * value), |rates| Some(2.0 * value * find(rates, &name)?))
            });
            parts.sum()
        }
    }
}

/// The solver's error in the `value` of the column `name`, for light that may come from `below`.
pub(crate) fn error(name: &str, value: f64, record: &SourceRecord, below: bool) -> f64 {
    // An ellipsometer's numbers are ratios of what is reflected.
    let orders = if below { &record.orders_below } else { &record.orders };
    let specular = orders.iter().flatten().find(|order| order.order == 0);
    let reflected = specular.and_then(|order| order.mueller).map_or(1.0, |mueller| mueller[0][0]);
    let angle = reflected.sqrt().recip().to_degrees() / 2.0;
    record.error_estimate
        * match name {
            "psi" => angle,
            "delta" => {
                2.0 * angle / (2.0 * record.psi.unwrap_or(45.0)).to_radians().sin().max(1e-3)
            }
            _ if name.starts_with("mueller_") => reflected.recip(),
            _ if measure_of(name) == Some(Measure::Absolute) => 1.0,
            _ => value.abs(),
        }
}
