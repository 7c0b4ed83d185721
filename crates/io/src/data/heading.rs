//! The header of a file of measurements: where it is, and what each column holds.

use crate::table::{SEPARATORS, cells, is_comment};
use crate::words::{excerpt, suggestion};
use crate::{SceneFile, Unit};

/// How the names of the measured columns begin.
pub const STEMS: [&str; 10] = [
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

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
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

pub struct Heading {
    pub name: String,
    pub role: Role,
    /// What stands in brackets after the name.
    pub unit: String,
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

    pub fn is_used(&self) -> bool {
        !matches!(self.role, Role::Ignored | Role::Unnamed | Role::Unknown)
    }

    /// `value` in the scene's unit.
    pub fn convert(&self, value: f64, file: &SceneFile) -> Result<f64, String> {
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
pub fn heading_cells(line: &str, separator: u8) -> Vec<String> {
    let mut cells = cells(line.trim_start_matches(['#', '%']).trim_start_matches(' '), separator);
    cells.dedup_by(|next, name| {
        let is_unit = separator == b' ' && next.starts_with(['(', '[']);
        name.push_str(if is_unit { next } else { "" });
        is_unit
    });
    cells
}

/// Whether the column `sigma` is the deviation of the column `name`. One may serve both parts of
/// a complex number.
pub fn describes(sigma: &str, name: &str) -> bool {
    sigma.strip_suffix("_sigma").is_some_and(|stem| {
        name.strip_prefix(stem).is_some_and(|rest| ["", "_re", "_im"].contains(&rest))
    })
}

/// Gives a deviation with no unit that of its values. Returns a warning for each that alone is in
/// per cent, which could also mean a share of the value.
pub fn share_units(headings: &mut [Heading]) -> Vec<String> {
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
pub fn header(lines: &[(usize, &str)], file: &SceneFile) -> Result<(usize, u8), String> {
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

pub fn stray(name: &str, file: &SceneFile) -> String {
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

pub fn headings(names: &[String], file: &SceneFile) -> Result<Vec<Heading>, String> {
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
