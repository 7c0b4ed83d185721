//! A file of measurements, with any of the columns of a sweep's table.

mod plausible;

use crate::table::{self, MOST_ROWS, SEPARATORS, cells, is_comment, without_remark};
use crate::words::{excerpt, suggestion};
use crate::{Error, SceneFile, Unit, text};
use std::path::Path;

const MEGABYTES: u64 = 32;
/// How the names of the measured columns begin.
const STEMS: [&str; 10] = [
    "efficiency_",
    "absorbed",
    "emitted",
    "radiated",
    "guided",
    "probe_",
    "far_field_",
    "flux_",
    "mode_",
    "scattering_width_",
];

/// One measured number.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// Its line in the file, from 1.
    pub line: usize,
    /// Where it was measured: a value for each of the [keys](Data::keys).
    pub at: Vec<f64>,
    /// The index of its source.
    pub source: usize,
    /// Its column.
    pub name: String,
    /// What was measured.
    pub value: f64,
    /// Its standard deviation. Either every measurement has one, or none has.
    pub sigma: Option<f64>,
}

/// Measurements of one scene.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Data {
    /// The parameters, wavelength or angle that differ from row to row.
    pub keys: Vec<String>,
    /// Row after row.
    pub measurements: Vec<Measurement>,
    /// What may not mean what it seems to.
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    Key,
    Source,
    Value,
    Sigma,
    Ignored,
    /// It is ignored if it only numbers the rows.
    Unnamed,
    /// It is ignored if it holds only remarks. With numbers, it may be a mistyped key.
    Unknown,
}

struct Heading {
    name: String,
    role: Role,
    /// What stands in brackets after the name.
    unit: String,
}

impl Heading {
    fn new(cell: &str, file: &SceneFile) -> Self {
        let cell = cell.to_lowercase().replace('−', "-");
        let in_per_cent =
            cell.trim_end().strip_suffix('%').map(|name| name.trim_end_matches([' ', '_', '/']));
        let (name, unit) = cell
            .split_once(['(', '['])
            .or(in_per_cent.map(|name| (name, "%")))
            .unwrap_or((&cell, ""));
        let (name, unit) = (
            name.trim().replace(char::is_whitespace, "_").replace("_+", "_"),
            unit.trim_end_matches([')', ']']).trim(),
        );
        let is_result = STEMS.iter().any(|stem| name.starts_with(stem));
        let role = match &name[..] {
            name if file.value(name).is_ok() => Role::Key,
            "source" => Role::Source,
            "" => Role::Unnamed,
            "status" | "error_estimate" => Role::Ignored,
            name if name.contains("_by_") => Role::Ignored,
            name if is_result && name.ends_with("_sigma") => Role::Sigma,
            _ if is_result => Role::Value,
            _ => Role::Unknown,
        };
        Self { name, role, unit: unit.to_owned() }
    }

    fn is_used(&self) -> bool {
        !matches!(self.role, Role::Ignored | Role::Unnamed | Role::Unknown)
    }

    /// `value` in the scene's unit.
    fn convert(&self, value: f64, file: &SceneFile) -> Result<f64, String> {
        match (&self.unit[..], Unit::named(&self.unit), file.unit) {
            ("" | "-" | "1", ..) => Ok(value),
            ("%", ..) if self.role != Role::Key => Ok(value / 100.0),
            ("deg" | "degree" | "degrees" | "°", ..) if self.role == Role::Key => Ok(value),
            ("rad", ..) if self.name == "angle" && !file.has_parameter("angle") => {
                Ok(value.to_degrees())
            }
            (_, Some(own), Some(unit)) if self.role == Role::Key && self.name != "wavenumber" => {
                Ok(own.convert(value, unit))
            }
            (unit, Some(_), None) => Err(format!(
                "`{}` is in {unit}, but the scene names no unit; add unit = \"...\" to it",
                self.name
            )),
            (unit, ..) => Err(format!(
                "`{}` is in `{}`, which cannot be converted; give it in the scene's own terms, with no unit",
                self.name,
                excerpt(unit)
            )),
        }
    }
}

/// The cells of a line. Between spaces, a unit in brackets belongs to the name before it.
fn heading_cells(line: &str, separator: u8) -> Vec<String> {
    let mut cells = cells(line.trim_start_matches(['#', '%']).trim_start_matches(' '), separator);
    cells.dedup_by(|next, name| {
        let is_unit = separator == b' ' && next.starts_with(['(', '[']);
        name.push_str(if is_unit { next } else { "" });
        is_unit
    });
    cells
}

impl Data {
    /// Whether a column with this `name` holds measured values, and not keys or deviations.
    #[doc(hidden)]
    pub fn is_measured(name: &str) -> bool {
        let name = name.trim().to_lowercase();
        STEMS.iter().any(|stem| name.starts_with(stem)) && !name.contains("sigma")
    }

    /// Reads the measurements of the scene `file` at `path`.
    pub fn read(path: &Path, file: &SceneFile) -> Result<Self, Error> {
        let named = |error: Error| Error::Invalid {
            message: format!("{}: {error}", path.display()),
            place: None,
        };
        Self::parse(&text::read(path, MEGABYTES)?, file).map_err(named)
    }

    /// The same from a `text`.
    pub fn parse(text: &str, file: &SceneFile) -> Result<Self, Error> {
        Self::from_text(text, file).map_err(|message| Error::Invalid { message, place: None })
    }

    /// The keys' values where the first key is least and greatest, then the second, and so on.
    pub fn ends(&self) -> Vec<Vec<(&str, f64)>> {
        let ends = (0..self.keys.len()).flat_map(|key| {
            let order = |a: &&Measurement, b: &&Measurement| a.at[key].total_cmp(&b.at[key]);
            [self.measurements.iter().min_by(order), self.measurements.iter().max_by(order)]
        });
        let keys = || self.keys.iter().map(String::as_str);
        ends.flatten().map(|end| keys().zip(end.at.iter().copied()).collect()).collect()
    }

    fn from_text(text: &str, file: &SceneFile) -> Result<Self, String> {
        let blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
        let lines: Vec<(usize, &str)> =
            (1..).zip(text.lines()).filter(|line| !blank(line.1)).collect();
        if lines.len() > MOST_ROWS {
            return Err(format!(
                "there are more than the limit of {MOST_ROWS} rows; thin them out"
            ));
        }
        let (first, separator) = header(&lines, file)?;
        let names = heading_cells(lines[first].1, separator);
        let mut headings = headings(&names, file)
            .map_err(|message| format!("line {}: {message}", lines[first].0))?;
        let (warnings, mut unnamed) = (share_units(&mut headings), Vec::new());
        let keys = headings.iter().filter(|own| own.role == Role::Key).map(|own| own.name.clone());
        let (mut data, mut marks) =
            (Self { keys: keys.collect(), measurements: Vec::new(), warnings }, [false; 2]);
        for &(number, line) in lines[first + 1..].iter().filter(|line| !is_comment(line.1)) {
            let fault = |message: String| format!("line {number}, `{}`: {message}", excerpt(line));
            let mut row = cells(without_remark(line), separator);
            if row == names {
                continue;
            }
            let has_room =
                separator != b' ' && line.split(char::from(separator)).count() >= names.len();
            if row.len() > names.len() || row.len() < names.len() && !has_room {
                let hint = if separator == b',' && row.len() > names.len() {
                    "with decimal commas, separate the columns by semicolons"
                } else {
                    "mend or remove it"
                };
                return Err(fault(format!(
                    "it has {} values for {} columns; {hint}",
                    row.len(),
                    names.len()
                )));
            }
            row.resize(names.len(), String::new());
            let cells = || row.iter().zip(&headings);
            if let Some((_, unknown)) =
                cells().find(|own| own.1.role == Role::Unknown && table::number(own.0).is_some())
            {
                return Err(stray(&unknown.name, file));
            }
            let nameless = cells().filter(|(_, heading)| heading.role == Role::Unnamed);
            unnamed.extend(nameless.filter_map(|(cell, _)| table::number(cell)));
            let used = || cells().filter(|(_, heading)| heading.is_used());
            marks = [0, 1].map(|i| marks[i] || used().any(|own| own.0.contains(['.', ','][i])));
            if marks == [true; 2] {
                return Err(fault("the numbers have both points and commas, so one may mark thousands; use one decimal mark and no other".to_owned()));
            }
            data.add_row(number, used(), file).map_err(fault)?;
        }
        data.check(&headings, &unnamed, file)?;
        match data.measurements.iter().filter(|own| own.sigma.is_some()).count() {
            _ if data.measurements.is_empty() => {
                Err("there are no measured values under the header".to_owned())
            }
            count if count == 0 || count == data.measurements.len() => Ok(data),
            _ => {
                let bare = data
                    .measurements
                    .iter()
                    .find(|own| own.sigma.is_none())
                    .unwrap_or(&data.measurements[0]);
                Err(format!(
                    "line {}: `{1}` has no `{1}_sigma`, though other values have one; give it for all, or for none",
                    bare.line, bare.name
                ))
            }
        }
    }

    fn add_row<'a>(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = (&'a String, &'a Heading)>,
        file: &SceneFile,
    ) -> Result<(), String> {
        let (mut values, mut at, mut source) = (Vec::new(), Vec::new(), 0);
        for (cell, heading @ Heading { name, role, .. }) in cells {
            let is_gap =
                cell.is_empty() || table::is_gap(cell) && !cell.to_lowercase().contains("inf");
            let value = match table::number(cell) {
                Some(value) => heading.convert(value, file)?,
                None if is_gap && matches!(role, Role::Value | Role::Sigma) => continue,
                None => return Err(format!("`{name}` must be a number, not `{}`", excerpt(cell))),
            };
            match role {
                Role::Key => at.push(value),
                Role::Source
                    if value.fract() == 0.0
                        && (1.0..=file.lights.len() as f64).contains(&value) =>
                {
                    source = value as usize - 1
                }
                Role::Source => {
                    return Err(format!(
                        "`source` must be a whole number from 1 to {}",
                        file.lights.len()
                    ));
                }
                Role::Sigma if value <= 0.0 => return Err(format!("`{name}` must be positive")),
                _ => values.push((heading, value)),
            }
        }
        for &(Heading { name, .. }, value) in values.iter().filter(|own| own.0.role == Role::Value)
        {
            let sigma = values.iter().find(|own| describes(&own.0.name, name)).map(|own| own.1);
            self.measurements.push(Measurement {
                line,
                at: at.clone(),
                source,
                name: name.clone(),
                value,
                sigma,
            });
        }
        Ok(())
    }
}

/// Whether the column `sigma` is the deviation of the column `name`. One may serve both parts of
/// a complex number.
fn describes(sigma: &str, name: &str) -> bool {
    sigma.strip_suffix("_sigma").is_some_and(|stem| {
        name.strip_prefix(stem).is_some_and(|rest| ["", "_re", "_im"].contains(&rest))
    })
}

/// Gives a deviation with no unit that of its values. Returns a warning for each that alone is in
/// per cent, which could also mean a share of the value.
fn share_units(headings: &mut [Heading]) -> Vec<String> {
    let mut warnings = Vec::new();
    for index in 0..headings.len() {
        let values = headings.iter().find(|values| describes(&headings[index].name, &values.name));
        let Some(unit) = values.map(|values| values.unit.clone()) else { continue };
        let sigma = &mut headings[index];
        if sigma.unit.is_empty() {
            sigma.unit = unit;
        } else if sigma.unit == "%" && unit != "%" {
            warnings.push(format!(
                "`{}` is in % and its values are not; 1% is taken as 0.01, and not as a share of the value",
                sigma.name
            ));
        }
    }
    warnings
}

/// The index of the header among `lines`, and its separator. It is the last line above the numbers
/// that names a measured column.
fn header(lines: &[(usize, &str)], file: &SceneFile) -> Result<(usize, u8), String> {
    let is_row = |line: &str| {
        line.trim_start_matches([' ', '\t', '"', '\'', '+', '-', '−', '.'])
            .starts_with(|c: char| c.is_ascii_digit())
    };
    let separator = |line: &str| {
        let known = |separator: u8| {
            let headings: Vec<Heading> = heading_cells(line, separator)
                .iter()
                .map(|cell| Heading::new(cell, file))
                .filter(|own| own.role != Role::Unknown)
                .collect();
            headings.iter().any(|own| own.role == Role::Value).then_some(headings.len())
        };
        // Of equals, the last is taken.
        SEPARATORS
            .into_iter()
            .rev()
            .filter_map(|own| Some((known(own)?, own)))
            .max_by_key(|own| own.0)
            .map(|own| own.1)
    };
    let mut found = None;
    for (index, line) in lines.iter().enumerate().take(10_000) {
        if found.is_some() && is_row(line.1) {
            break;
        }
        let is_remark = is_comment(line.1)
            && found.is_some_and(|(index, _): (usize, u8)| !is_comment(lines[index].1));
        found = separator(line.1).filter(|_| !is_remark).map(|own| (index, own)).or(found);
    }
    found.ok_or("no line names a measured column; begin with a header such as `wavelength,efficiency_0`, with the names of sweep.csv".to_owned())
}

fn stray(name: &str, file: &SceneFile) -> String {
    let own = file.parameters.iter().map(|own| &own.0[..]);
    let known: Vec<&str> = own
        .chain([
            "wavelength",
            "wavenumber",
            "angle",
            "source",
            "efficiency_0",
            "far_field_1_intensity",
            "absorbed",
        ])
        .collect();
    format!(
        "the column `{}` is neither a key of the scene nor a result; {}",
        excerpt(name),
        suggestion(name, &known)
    )
}

fn headings(names: &[String], file: &SceneFile) -> Result<Vec<Heading>, String> {
    let headings: Vec<Heading> = names.iter().map(|name| Heading::new(name, file)).collect();
    let has = |name: &str| headings.iter().any(|own| own.name == name);
    for (index, Heading { name, role, .. }) in
        headings.iter().enumerate().filter(|(_, heading)| heading.is_used())
    {
        if headings[..index].iter().any(|own| own.name == *name) {
            return Err(format!("the column `{name}` is given twice; remove one"));
        }
        if *role == Role::Sigma && !headings.iter().any(|own| describes(name, &own.name)) {
            return Err(format!("`{name}` belongs to no column; correct its name"));
        }
    }
    match () {
        _ if file.lights.len() > 1 && !has("source") => {
            Err("the scene has several sources, so the data need a `source` column".to_owned())
        }
        _ if has("wavelength") && has("wavenumber") => {
            Err("`wavelength` and `wavenumber` exclude each other; remove one".to_owned())
        }
        _ => Ok(headings),
    }
}
