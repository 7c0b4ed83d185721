//! A table of wavelength, n and k; or refractiveindex.info's export, which has one for each.

use super::curve::{Curve, IndexTable};
use crate::Unit;
use crate::table::{self, Rows, words};
use crate::words::{brief, excerpt};

const NAMES: [&[&str]; 3] = [
    &["wavelength", "wl", "lambda", "λ", "wvl", "wave", "wellenlänge"],
    &["n", "index", "refractive", "real"],
    &["k", "κ", "kappa", "extinction", "imaginary", "imag"],
];

/// See [`super::parse`].
pub fn parse(
    text: &str,
    stated: Option<Unit>,
    unit: Unit,
    wavelength: f64,
) -> Result<IndexTable, String> {
    let is_header = |line: &str, name: &str| words(&line.to_lowercase()).eq(["wl", name]);
    let lines: Vec<&str> = text.lines().collect();
    let second = lines.iter().position(|line| is_header(line, "k")).unwrap_or(lines.len());
    if lines[..second].iter().all(|line| line.trim().is_empty()) && second < lines.len() {
        return Err(
            "this file gives only k, and no n; take another of the material's files".to_owned()
        );
    }
    let first = table::split(&lines[..second].join("\n"))?;
    let (columns, named) = columns(&first)?;
    let mut curves = columns[1..].iter().map(|&column| curve(text, &first, [columns[0], column]));
    let n = curves.next().ok_or("a table needs a column of n")??;
    let mut k = curves.next().transpose()?;
    if second < lines.len() {
        // The empty lines keep the line numbers.
        k = Some(curve(
            text,
            &table::split(&("\n".repeat(second) + &lines[second..].join("\n")))?,
            [0, 1],
        )?);
    }
    let is_export = second < lines.len() || lines.iter().any(|line| is_header(line, "n"));
    let known = named.or(stated).or(is_export.then_some(Unit::MICROMETRE));
    let table = IndexTable { unit: known.unwrap_or(unit), n, k };

    // With no unit stated, the scene's is meant, unless a usual one would fit as well or better.
    let [from, to] = table.range();
    let fits =
        |other: &Unit| *other != unit && (from..=to).contains(&unit.convert(wavelength, *other));
    match [Unit::MICROMETRE, Unit::NANOMETRE].into_iter().find(fits).filter(|_| known.is_none()) {
        Some(other) => Err(format!(
            "the wavelengths run from {} to {} and have no unit, and they fit the scene if read as {other}, not only as its {unit}; name their unit in the header, or beside `file` as unit = \"{other}\"",
            brief(from),
            brief(to)
        )),
        None => Ok(table),
    }
}

/// The columns of the wavelength, n and perhaps k; and the unit that the header names.
fn columns(table: &Rows) -> Result<(Vec<usize>, Option<Unit>), String> {
    let (line, first) = &table.rows[0];
    let numeric: Vec<usize> = (0..first.len()).filter(|&column| first[column].is_some()).collect();
    let says = |column: usize, names: &[&str]| {
        table.headers.iter().any(|header| words(&header[column]).any(|word| names.contains(&word)))
    };
    let named = |names: &[&str]| {
        numeric.iter().copied().filter(|&column| says(column, names)).collect::<Vec<_>>()
    };
    let [wavelengths, mut ns, ks] = NAMES.map(named);
    ns.retain(|column| !ks.contains(column));
    let columns = match (&wavelengths[..], &ns[..], &ks[..]) {
        (&[wavelength], &[n], &[k]) => vec![wavelength, n, k],
        (&[wavelength], &[n], []) if numeric.len() == 2 => vec![wavelength, n],
        _ if !named(&["ev", "energy", "hz", "thz", "frequency", "wavenumber"]).is_empty() => {
            return Err(
                "the table is by energies or frequencies; give a column of wavelengths".to_owned()
            );
        }
        _ if !named(&["eps", "eps1", "epsilon", "e1", "ε", "ε1", "permittivity"]).is_empty() => {
            return Err("the table gives the permittivity; give its root, as n and k".to_owned());
        }
        _ if numeric.len() > 3 => {
            return Err(format!(
                "line {line} has {} columns of numbers; name three of them wavelength, n and k in a header, or remove the others",
                numeric.len()
            ));
        }
        // What the header does name must be where it is expected.
        _ if [&wavelengths, &ns, &ks]
            .iter()
            .enumerate()
            .any(|(i, own)| own.iter().any(|c| numeric.get(i) != Some(c))) =>
        {
            return Err("the header does not make clear which column is which; name them wavelength, n and k".to_owned());
        }
        _ => numeric.clone(),
    };
    let unit = table.unit_of(columns[0]).or_else(|| table.unit_in_notes(NAMES[0]));
    Ok((columns, unit))
}

fn curve(text: &str, table: &Rows, columns: [usize; 2]) -> Result<Curve, String> {
    let row =
        |(line, values): &(usize, Vec<Option<f64>>)| match columns.map(|column| values[column]) {
            [Some(wavelength), Some(value)] => Ok([wavelength, value]),
            _ => Err(format!(
                "line {line}, `{}`, lacks a number; mend or remove it",
                excerpt(text.lines().nth(line - 1).unwrap_or(""))
            )),
        };
    Curve::table(table.rows.iter().map(row).collect::<Result<_, _>>()?)
}
