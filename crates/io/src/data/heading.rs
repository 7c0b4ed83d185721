//! The header of a file of measurements: where it is, and what each column holds.

use crate::{SceneFile, Unit};
use blochscat_results::internal::measure_of;
use blochscat_tables::internal::{SEPARATORS, cells, is_comment};
use blochscat_words::internal::excerpt;
use blochscat_words::suggestion;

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

/// Ellipsometers have names of their own: Ψ, Δ, AOI and mm12.
fn usual_name(name: String) -> String {
    let (stem, rest) = name.split_at(name.find("_sigma").unwrap_or(name.len()));
    let entry = stem.strip_prefix("mm").or(stem.strip_prefix('m'));
    match (stem, entry.map(str::as_bytes)) {
        ("ψ", _) => format!("psi{rest}"),
        ("δ" | "∆", _) => format!("delta{rest}"),
        ("aoi", _) => format!("angle{rest}"),
        (_, Some([b'1'..=b'4', b'1'..=b'4'])) => format!("mueller_{}{rest}", entry.unwrap_or("")),
        _ => name,
    }
}

impl Heading {
    fn new(cell: &str, file: &SceneFile) -> Self {
        let cell = cell.to_lowercase().replace('−', "-");
        let in_per_cent =
            cell.trim_end().strip_suffix('%').map(|name| name.trim_end_matches([' ', '_', '/']));
        let in_per_cent = in_per_cent.map(|name| (name, "%"));
        let (name, unit) = cell.split_once(['(', '[']).or(in_per_cent).unwrap_or((&cell, ""));
        let name = name.trim().replace(char::is_whitespace, "_").replace("_+", "_");
        let name = if file.has_parameter(&name) { name } else { usual_name(name) };
        let unit = unit.trim_end_matches([')', ']']).trim();
        let is_result = measure_of(&name).is_some();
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
        let (name, is_key) = (&self.name, self.role == Role::Key);
        let is_angle = ["angle", "azimuth", "psi", "delta"]
            .contains(&name.trim_end_matches("_sigma"))
            && !file.has_parameter(name);
        match (&self.unit[..], Unit::named(&self.unit), file.unit) {
            ("" | "-" | "1", ..) => Ok(value),
            ("%", ..) if !is_key && !is_angle => Ok(value / 100.0),
            ("deg" | "degree" | "degrees" | "°", ..) if is_key || is_angle => Ok(value),
            ("rad", ..) if is_angle => Ok(value.to_degrees()),
            (_, Some(from), Some(to)) if is_key && name != "wavenumber" => {
                Ok(from.convert(value, to))
            }
            (unit, Some(_), None) => Err(format!(
                "`{name}` is in {unit}, but the scene names no unit; add unit = \"...\" to it"
            )),
            (unit, ..) => Err(format!(
                "`{name}` is in `{}`, which cannot be converted; give it in the scene's own terms, with no unit",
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
            let cells = heading_cells(line, separator).into_iter();
            let mut roles = Vec::from_iter(cells.map(|cell| Heading::new(&cell, file).role));
            roles.retain(|&role| role != Role::Unknown);
            roles.contains(&Role::Value).then_some(roles.len())
        };
        // Of equals, the last is taken.
        let fitting = SEPARATORS.into_iter().rev().filter(|&separator| known(separator).is_some());
        fitting.max_by_key(|&separator| known(separator))
    };
    let mut found = None;
    for (index, line) in lines.iter().enumerate().take(10_000) {
        if found.is_some() && is_row(line.1) {
            break;
        }
        let is_remark = is_comment(line.1)
            && found.is_some_and(|(index, _): (usize, u8)| !is_comment(lines[index].1));
        found = separator(line.1).filter(|_| !is_remark).map(|mark| (index, mark)).or(found);
    }
    found.ok_or("no line names a measured column; begin with a header such as `wavelength,efficiency_0`, with the names of sweep.csv".to_owned())
}

pub fn stray(name: &str, file: &SceneFile) -> String {
    let parameters = file.parameters.iter().map(|(parameter, _)| &parameter[..]);
    let usual = "wavelength wavenumber angle azimuth source efficiency_0 far_field_1_intensity absorbed psi delta";
    let known = Vec::from_iter(parameters.chain(usual.split(' ')));
    let advice = suggestion(name, &known);
    format!("the column `{}` is neither a key of the scene nor a result; {advice}", excerpt(name))
}

pub fn headings(names: &[String], file: &SceneFile) -> Result<Vec<Heading>, String> {
    let headings: Vec<Heading> = names.iter().map(|name| Heading::new(name, file)).collect();
    let has = |name: &str| headings.iter().any(|heading| heading.name == name);
    for (index, Heading { name, role, .. }) in
        headings.iter().enumerate().filter(|(_, heading)| heading.is_used())
    {
        if headings[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(format!("the column `{name}` is given twice; remove one"));
        }
        if *role == Role::Sigma && !headings.iter().any(|values| describes(name, &values.name)) {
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
