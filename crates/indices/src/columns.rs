//! Which columns of a plain table give the index.

use crate::heading::{self, Axis, NAMES, Quantity};
use blochscat_tables::internal::{Rows, SEPARATORS, cells, is_comment};
use blochscat_words::internal::excerpt;

/// Each is a column's position, and what it holds.
pub struct Columns {
    pub axis: (usize, Axis),
    pub real: (usize, Quantity),
    pub imaginary: Option<(usize, Quantity)>,
    /// Whether they have been taken by their order alone.
    pub is_assumed: bool,
}

/// The cells of `line` as headings of so many columns.
fn split(line: &str, count: usize) -> Option<Vec<String>> {
    // `cells` would take a prime for a quotation mark.
    let line = line.trim_start_matches(['#', '%', ';', '/', '!', ' ']);
    let line = if line.starts_with('\'') { line.into() } else { line.replace('\'', "′") };
    let line = line.replace("′′", "″");
    SEPARATORS.into_iter().find_map(|separator| {
        let mut cells = cells(&line, separator);
        cells.dedup_by(|next, name| {
            let is_unit =
                separator == b' ' && next.starts_with(['(', '[']) && !name.ends_with([')', ']']);
            name.push_str(if is_unit { next } else { "" });
            is_unit
        });
        // The cell under a last heading that has no unit is empty, and has been dropped.
        let has_room = separator != b' ' && line.split(char::from(separator)).count() >= count;
        (cells.len() == count || cells.len() < count && has_room).then(|| {
            cells.resize(count, String::new());
            cells
        })
    })
}

/// Each column's heading: the nearest line above the numbers that names any, with the line of
/// units below it.
fn headings(table: &Rows) -> Option<Vec<String>> {
    let count = table.rows[0].1.len();
    let understood = |cells: &[String]| cells.iter().filter_map(|c| heading::quantity(c)).count();
    let lines = table.notes.iter().rev().enumerate();
    let mut lines = lines.filter_map(|(above, line)| Some((above, line, split(line, count)?)));
    let (above, _, mut found) = lines.find(|(above, line, cells)| match understood(cells) {
        // A title may have as many words as there are columns, and a remark may hold a name.
        0 => {
            let has_separator = line.contains(['\t', ';', '|', ',']) && !line.contains(", ");
            *above == 0 && !is_comment(line) && has_separator
        }
        1 => *above == 0 && !line.contains(':'),
        _ => true,
    })?;
    if let Some((_, _, names)) = lines.next().filter(|next| next.0 == above + 1) {
        let both: Vec<String> = names.iter().zip(&found).map(|(a, b)| format!("{a} {b}")).collect();
        if understood(&both) > understood(&found) {
            found = both;
        }
    }
    Some(found)
}

fn way_out(count: usize) -> String {
    let example = ["\"wavelength\"", "\"n\"", "\"k\""].into_iter().chain(std::iter::repeat("\"\""));
    let example: Vec<&str> = example.take(count.min(8)).collect();
    let list = example.join(", ");
    format!("say what they hold beside `file`, as in columns = [{list}]; the names are {NAMES}")
}

impl Columns {
    /// By the scene's `names` for them, or else by the table's own.
    pub fn find(table: &Rows, names: Option<&[String]>) -> Result<Self, String> {
        let (line, first) = &table.rows[0];
        let (count, headings) = (first.len(), headings(table));
        let heading = |column: usize| headings.as_ref().map_or("", |all| &all[column][..]);
        let numeric = (0..count).filter(|&column| first[column].is_some());
        let mut found: Vec<(usize, Option<Quantity>)> = match (names, &headings) {
            (Some(names), _) if names.len() != count => {
                return Err(format!(
                    "`columns` has {} names, but line {line} has {count} columns; give a name for each, and \"\" for one that is not wanted",
                    names.len()
                ));
            }
            (Some(names), _) => {
                let named = |(column, name): (usize, &String)| match heading::named(
                    name,
                    heading(column),
                ) {
                    None => {
                        Err(format!("`columns` has `{}`; the names are {NAMES}", excerpt(name)))
                    }
                    quantity => Ok((column, quantity)),
                };
                let given = names.iter().enumerate().filter(|(_, name)| !name.trim().is_empty());
                given.map(named).collect::<Result<_, _>>()?
            }
            // A data frame writes its index under an empty heading.
            (_, Some(_)) => numeric
                .filter(|&column| column > 0 || count < 3 || !heading(0).trim().is_empty())
                .map(|column| (column, heading::quantity(heading(column))))
                .collect(),
            (_, None) => return Self::assumed(table, &numeric.collect::<Vec<_>>()),
        };
        // `ε` and `ε"`, whose mark has been taken for a quotation mark.
        if let [_, (_, Some(Quantity::Eps1)), (_, second @ Some(Quantity::Eps1))] = &mut found[..]
            && heading(2).trim_end_matches('"') == heading(1).trim_end_matches('′')
        {
            *second = Some(Quantity::Eps2);
        }
        let name = |column: usize| names.map_or(heading(column), |names| &names[column]);
        Self::choose(&found, |column| format!("`{}`", excerpt(name(column).trim())))
            .map_err(|problem| format!("{problem}; {}", way_out(count)))
    }

    /// Without headings they are the wavelength, n and k, unless a title speaks of something else.
    fn assumed(table: &Rows, numeric: &[usize]) -> Result<Self, String> {
        let way_out = way_out(table.rows[0].1.len());
        let title = table.notes.iter().rev().take(3).find(|line| heading::speaks_of_others(line));
        match (numeric, title) {
            (_, Some(title)) => Err(format!(
                "the columns have no headings, and `{}` suggests that they are not the wavelength, n and k; {way_out}",
                excerpt(title.trim())
            )),
            (&[axis, n] | &[axis, n, _], _) => Ok(Self {
                axis: (axis, Axis::Wavelength(None)),
                real: (n, Quantity::N),
                imaginary: numeric.get(2).map(|&k| (k, Quantity::K)),
                is_assumed: true,
            }),
            _ => Err(format!(
                "line {} has {} columns of numbers and no headings; {way_out}",
                table.rows[0].0,
                numeric.len()
            )),
        }
    }

    /// Where a table gives the same in several ways, the wavelength, n and k are taken. Other columns
    /// are passed over only if nothing is missing.
    fn choose(
        found: &[(usize, Option<Quantity>)],
        name: impl Fn(usize) -> String,
    ) -> Result<Self, String> {
        let only = |wanted: &dyn Fn(Quantity) -> bool| {
            let known = found.iter().filter_map(|&(column, quantity)| Some((column, quantity?)));
            match known.filter(|column| wanted(column.1)).collect::<Vec<_>>()[..] {
                [(a, quantity), (b, _), ..] if !matches!(quantity, Quantity::Axis(_)) => {
                    Err(format!(
                        "both {} and {} give {quantity}, as for the axes of a crystal or for several samples, and a material has one index; choose which you mean",
                        name(a),
                        name(b)
                    ))
                }
                ref all => Ok(all.first().copied()),
            }
        };
        let is = |quantity: Quantity| only(&|other| other == quantity);
        let axis = only(&|quantity| matches!(quantity, Quantity::Axis(Axis::Wavelength(_))))?;
        let axis = axis.or(only(&|quantity| matches!(quantity, Quantity::Axis(_)))?);
        let (mut real, mut imaginary) = (is(Quantity::N)?.or(is(Quantity::Delta)?), None);
        if real.is_some() {
            let alpha = only(&|quantity| matches!(quantity, Quantity::Alpha(_)))?;
            imaginary = is(Quantity::K)?.or(is(Quantity::Beta)?).or(alpha);
        }
        if let (None, Some(eps1)) = (imaginary, is(Quantity::Eps1)?) {
            (real, imaginary) = (Some(eps1), is(Quantity::Eps2)?);
        }
        let is_idle = |&&(column, quantity): &&(usize, Option<Quantity>)| {
            !matches!(quantity, Some(Quantity::Axis(_))) && real.is_none_or(|real| real.0 != column)
        };
        let unknown = found.iter().find(|column| column.1.is_none());
        let is_whole = imaginary.is_some() || !found.iter().any(|column| is_idle(&column));
        let fault = match (axis, real, unknown) {
            (Some((column, Quantity::Axis(axis))), Some(real), _) if is_whole => {
                return Ok(Self { axis: (column, axis), real, imaginary, is_assumed: false });
            }
            (_, _, Some(&(column, _))) => {
                &format!("the heading {} is not understood", name(column))
            }
            (None, ..) => "no column gives a wavelength, an energy, a frequency or a wavenumber",
            (_, None, _) => "no column gives n, δ or the real part of the permittivity",
            _ => "the columns mix parts of the index and of the permittivity",
        };
        Err(fault.to_owned())
    }
}
