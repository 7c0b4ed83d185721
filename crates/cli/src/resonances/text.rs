//! Resonances for a person to read, and as a table.

use crate::output::{readings, supported};
use blochscat_io::{RateRecord, ResonanceRecord, ResonancesRecord, SceneFile, brief, number};
use blochscat_sweep::internal::Followed;
use std::collections::BTreeSet;

fn heading(file: &SceneFile, estimate: f64) -> String {
    let verdict = if estimate <= file.tolerance { "" } else { ": NOT REACHED" };
    format!(
        "{}Error estimate {estimate:.1e} for the tolerance {:e}{verdict}\n",
        readings(file),
        file.tolerance
    )
}

/// With no more digits than the estimates support.
fn lines(file: &SceneFile, label: usize, found: &ResonanceRecord) -> String {
    let (digits, [re, im]) = (supported(found.error_estimate), found.wavenumber);
    let [unit, per_unit] =
        [" ", "/"].map(|before| file.unit.map_or(String::new(), |unit| format!("{before}{unit}")));
    let width = match (found.q, found.q_error_estimate.map(supported)) {
        (Some(q), Some(digits)) => format!(" - {:.digits$e}i{per_unit}, Q {q:.digits$e}", -im),
        _ => format!("{per_unit}, bound"),
    };
    let mut text = format!(
        "  {label}: wavelength {:.digits$e}{unit}, wavenumber {re:.digits$e}{width}\n",
        found.wavelength
    );
    for (name, rate) in &found.derivatives {
        text += &match rate {
            &RateRecord::Rates { wavenumber: [re, im], q, error_estimate, .. } => {
                let digits = supported(error_estimate);
                let q = q.map_or(String::new(), |q| format!(", Q {q:.digits$e}"));
                format!(
                    "     by {name}: wavenumber {re:.digits$e} {im:+.digits$e}i{q}, error estimate {error_estimate:.1e}\n"
                )
            }
            RateRecord::Missing { message, .. } => {
                format!("     no derivative by {name}: {message}\n")
            }
            _ => String::new(),
        };
    }
    text
}

fn count(record: &ResonancesRecord) -> String {
    let found = match record.resonances.len() {
        0 => "No resonance".to_owned(),
        1 => "1 resonance".to_owned(),
        count => format!("{count} resonances"),
    };
    found + if record.complete { " in the window\n" } else { " found, and there MAY BE MORE\n" }
}

pub fn summary(file: &SceneFile, record: &ResonancesRecord) -> String {
    let each = (1..).zip(&record.resonances).map(|(label, found)| lines(file, label, found));
    heading(file, record.error_estimate) + &count(record) + &String::from_iter(each)
}

/// Each resonance has the number of its branch.
pub fn followed_summary(file: &SceneFile, followed: &Followed) -> String {
    let mut text = heading(file, followed.error_estimate);
    for point in &followed.points {
        text += &format!("{} = {}: ", followed.key, brief(point.value));
        text += &point.result.as_ref().map_or("FAILED\n".to_owned(), count);
        let found = point.result.iter().flat_map(|record| &record.resonances);
        text.extend(
            point.branches.iter().zip(found).map(|(&label, found)| lines(file, label, found)),
        );
    }
    text
}

/// `rows` has each resonance after the cells that begin its row, and `first` their headings.
fn csv(first: &str, rows: Vec<(String, Option<&ResonanceRecord>)>) -> String {
    let names = BTreeSet::from_iter(
        rows.iter().flat_map(|row| row.1).flat_map(|found| found.derivatives.keys()),
    );
    let columns = ["wavenumber_re", "wavenumber_im", "wavelength", "q", "error_estimate"];
    let mut text = format!("{first},{}", columns.join(","));
    text.extend(names.iter().flat_map(|name| columns.map(|column| format!(",{column}_by_{name}"))));
    for (start, found) in rows {
        let own =
            found.map(|found| (found.wavenumber, found.wavelength, found.q, found.error_estimate));
        let rates = names.iter().map(|&name| match *found?.derivatives.get(name)? {
            RateRecord::Rates { wavenumber, wavelength, q, error_estimate, .. } => {
                Some((wavenumber, wavelength, q, error_estimate))
            }
            _ => None,
        });
        text += &format!("\n{start}");
        for numbers in [own].into_iter().chain(rates) {
            let cells = numbers.map_or([None; 5], |([re, im], wavelength, q, error)| {
                [Some(re), Some(im), Some(wavelength), q, Some(error)]
            });
            text.extend(cells.map(|cell| format!(",{}", cell.map_or(String::new(), number))));
        }
    }
    text + "\n"
}

pub fn table(record: &ResonancesRecord) -> String {
    csv(
        "mode",
        (1..)
            .zip(&record.resonances)
            .map(|(mode, found): (usize, _)| (mode.to_string(), Some(found)))
            .collect(),
    )
}

/// A value with no resonance has a row of its own, so that its status shows.
pub fn followed_table(followed: &Followed) -> String {
    let mut rows = Vec::new();
    for point in &followed.points {
        let status = point
            .result
            .as_ref()
            .map_or("failed", |record| if record.converged { "ok" } else { "missed" });
        let (start, found) = (
            format!("{},{status},", number(point.value)),
            point.result.iter().flat_map(|record| &record.resonances),
        );
        rows.extend(
            point
                .branches
                .iter()
                .zip(found)
                .map(|(branch, found)| (format!("{start}{branch}"), Some(found))),
        );
        rows.extend(point.branches.is_empty().then_some((start, None)));
    }
    csv(&format!("{},status,branch", followed.key), rows)
}
