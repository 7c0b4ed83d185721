//! A table of the index in any of its usual forms; Woollam's `.mat`, which names its columns on two
//! lines; or refractiveindex.info's export, which has a table for n and one for k.

use crate::columns::Columns;
use crate::curve::{Curve, IndexTable};
use crate::heading::{self, Axis, Quantity};
use crate::loss;
use blochscat_design::Complex64;
use blochscat_tables::internal::{self as table, Rows, words};
use blochscat_words::internal::excerpt;
use blochscat_words::{Unit, brief};
use std::f64::consts::PI;

/// What a scene says of a table.
#[derive(Debug, Clone)]
pub struct Options {
    /// The unit of the wavelengths, and the names of the columns, if it gives them for this file.
    pub stated: Option<Unit>,
    pub columns: Option<Vec<String>>,
    /// Its own unit and wavelength. They settle the unit of a table that states none.
    pub unit: Unit,
    pub wavelength: f64,
}

pub fn parse(text: &str, options: &Options) -> Result<IndexTable, String> {
    let is_header = |line: &str, name: &str| words(&line.to_lowercase()).eq(["wl", name]);
    let mut lines: Vec<&str> = text.lines().collect();
    let names = woollam(&mut lines)?;
    let second = lines.iter().position(|line| is_header(line, "k")).unwrap_or(lines.len());
    if lines[..second].iter().all(|line| line.trim().is_empty()) && second < lines.len() {
        Err("this file gives only k, and no n; take another of the material's files")?;
    }
    let first = table::split(&table::without_footer(&lines[..second]).join("\n"))?;
    let columns = Columns::find(&first, options.columns.as_deref().or(names.as_deref()))?;
    let is_export = second < lines.len() || lines.iter().any(|line| is_header(line, "n"));
    let known = match columns.axis.1 {
        Axis::Inverse(..) => Some(Unit::NANOMETRE),
        Axis::Wavelength(unit) => unit
            .or_else(|| first.unit_of(columns.axis.0))
            .or_else(|| first.unit_in_notes(heading::WAVELENGTH))
            .or(options.stated)
            .or(is_export.then_some(Unit::MICROMETRE)),
    };
    let mut table = converted(text, &first, &columns, known.unwrap_or(options.unit))?;
    if second < lines.len() {
        // The empty lines keep the line numbers.
        let rest = "\n".repeat(second) + &table::without_footer(&lines[second..]).join("\n");
        table.k = Some(Curve::table(numbers(text, &table::split(&rest)?, [0, 1])?)?);
        table.form += ", and then k";
    }

    // With no unit stated, the scene's is meant, unless a usual one would fit as well or better.
    let ([from, to], unit) = (table.range(), options.unit);
    let fits = |other: &Unit| {
        *other != unit && (from..=to).contains(&unit.convert(options.wavelength, *other))
    };
    match [Unit::MICROMETRE, Unit::NANOMETRE].into_iter().find(fits).filter(|_| known.is_none()) {
        Some(other) => Err(format!(
            "the wavelengths run from {} to {} and have no unit, and they fit the scene if read as {other}, not only as its {unit}; name their unit in the header, or beside `file` as unit = \"{other}\"",
            brief(from),
            brief(to)
        )),
        None => Ok(table),
    }
}

/// Woollam's files begin with a title, the unit, and `nk` or `e1e2`. If `lines` do, those three are
/// emptied, and the columns' names are returned.
fn woollam(lines: &mut [&str]) -> Result<Option<Vec<String>>, String> {
    let [_, unit, kind, ..] = *lines else { return Ok(None) };
    let lone = |line: &str| line.trim_matches([' ', '\t', ',', ';', '"']).to_lowercase();
    let (unit, kind) = (lone(unit), lone(kind));
    let parts = match &kind.replace(' ', "")[..] {
        "nk" => ["n", "k"],
        "e1e2" => ["eps1", "eps2"],
        _ => return Ok(None),
    };
    if !matches!(heading::quantity(&unit), Some(Quantity::Axis(_))) {
        let rule = "must be the unit of a Woollam table: eV, nm, um, Angstroms or 1/cm";
        return Err(format!("line 2, `{}`, {rule}", excerpt(&unit)));
    }
    lines[..3].fill("");
    Ok(Some(vec![unit, parts[0].to_owned(), parts[1].to_owned()]))
}

/// n and k against the wavelength, which is in `unit`.
fn converted(text: &str, rows: &Rows, columns: &Columns, unit: Unit) -> Result<IndexTable, String> {
    let Columns { axis, real, imaginary, is_assumed } = *columns;
    let mut rows = numbers(text, rows, [axis.0, real.0, imaginary.unwrap_or(real).0])?;
    if let Axis::Inverse(_, product) = axis.1 {
        // A row of zero frequency has no wavelength.
        rows.retain(|row| row[0] != 0.0);
        rows.iter_mut().for_each(|row| row[0] = product / row[0]);
    }
    let index = |&[wavelength, a, b]: &[f64; 3]| {
        let k = match imaginary.map(|column| column.1) {
            None => 0.0,
            Some(Quantity::Alpha(per)) => {
                b * unit.convert(wavelength, per.unwrap_or(Unit::CENTIMETRE)) / (4.0 * PI)
            }
            Some(_) => b,
        };
        match real.1 {
            Quantity::Eps1 => loss::root(Complex64::new(a, k)),
            Quantity::Delta => Complex64::new(1.0 - a, k),
            _ => Complex64::new(a, k),
        }
    };
    let curve = |part: fn(Complex64) -> f64| {
        Curve::table(rows.iter().map(|row| [row[0], part(index(row))]).collect())
    };
    let by = match axis.1 {
        Axis::Wavelength(_) => format!("the wavelength in {unit}"),
        inverse => Quantity::Axis(inverse).to_string(),
    };
    let parts = imaginary.map_or(real.1.to_string(), |other| format!("{} and {}", real.1, other.1));
    let has_k = imaginary.is_some() || real.1 == Quantity::Eps1;
    let (n, k) = (curve(|index| index.re)?, has_k.then(|| curve(|index| index.im)).transpose()?);
    let of = if is_assumed { "without headings, taken as" } else { "of" };
    let form = format!("{} rows {of} {parts} by {by}", rows.len());
    Ok(IndexTable { unit, n, k, form, is_converted: matches!(axis.1, Axis::Inverse(..)) })
}

fn numbers<const N: usize>(
    text: &str,
    table: &Rows,
    columns: [usize; N],
) -> Result<Vec<[f64; N]>, String> {
    let row = |(line, values): &(usize, Vec<Option<f64>>)| {
        if columns.iter().any(|&column| values[column].is_none()) {
            let row = excerpt(text.lines().nth(line - 1).unwrap_or(""));
            return Err(format!("line {line}, `{row}`, lacks a number; mend or remove it"));
        }
        Ok(columns.map(|column| values[column].unwrap_or_default()))
    };
    table.rows.iter().map(row).collect()
}
