//! A file of measurements, with any of the columns of a sweep's table.

mod heading;
mod plausible;

use crate::error::read_text;
use crate::{Error, SceneFile};
use blochscat_results::internal::measure_of;
use blochscat_tables::internal::{self as table, MOST_ROWS, cells, is_comment, without_remark};
use blochscat_words::internal::excerpt;
use heading::{Heading, Role, describes, header, heading_cells, headings, share_units, stray};
use std::path::Path;

const MEGABYTES: u64 = 32;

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

impl Data {
    /// Whether a column with this `name` holds measured values, and not keys or deviations.
    #[doc(hidden)]
    pub fn is_measured(name: &str) -> bool {
        let name = name.trim().to_lowercase();
        measure_of(&name).is_some() && !name.contains("sigma")
    }

    /// Reads the measurements of the scene `file` at `path`.
    pub fn read(path: &Path, file: &SceneFile) -> Result<Self, Error> {
        let named = |error: Error| Error::invalid(format!("{}: {error}", path.display()));
        Self::parse(&read_text(path, MEGABYTES)?, file).map_err(named)
    }

    /// The same from a `text`.
    pub fn parse(text: &str, file: &SceneFile) -> Result<Self, Error> {
        Self::from_text(text, file).map_err(Error::invalid)
    }

    /// The keys' values where the first key is least and greatest, then the second, and so on.
    #[doc(hidden)]
    pub fn ends(&self) -> Vec<Vec<(&str, f64)>> {
        let ends = (0..self.keys.len()).flat_map(|key| {
            let order = |a: &&Measurement, b: &&Measurement| a.at[key].total_cmp(&b.at[key]);
            [self.measurements.iter().min_by(order), self.measurements.iter().max_by(order)]
        });
        let keys = || self.keys.iter().map(String::as_str);
        ends.flatten().map(|end| keys().zip(end.at.iter().copied()).collect()).collect()
    }

    fn from_text(text: &str, file: &SceneFile) -> Result<Self, String> {
        let lines: Vec<(usize, &str)> = table::filled_lines(text).collect();
        if lines.len() > MOST_ROWS {
            Err(format!("there are more than the limit of {MOST_ROWS} rows; thin them out"))?;
        }
        let (first, separator) = header(&lines, file)?;
        let names = heading_cells(lines[first].1, separator);
        let mut headings = headings(&names, file)
            .map_err(|message| format!("line {}: {message}", lines[first].0))?;
        let (warnings, mut unnamed) = (share_units(&mut headings), Vec::new());
        let keys = headings.iter().filter(|heading| heading.role == Role::Key);
        let keys = keys.map(|heading| heading.name.clone());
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
                let (values, columns) = (row.len(), names.len());
                return Err(fault(format!("it has {values} values for {columns} columns; {hint}")));
            }
            row.resize(names.len(), String::new());
            let cells = || row.iter().zip(&headings);
            let mut numbers = cells().filter(|(cell, _)| table::number(cell).is_some());
            if let Some((_, unknown)) = numbers.find(|(_, heading)| heading.role == Role::Unknown) {
                return Err(stray(&unknown.name, file));
            }
            let nameless = cells().filter(|(_, heading)| heading.role == Role::Unnamed);
            unnamed.extend(nameless.filter_map(|(cell, _)| table::number(cell)));
            let used = || cells().filter(|(_, heading)| heading.is_used());
            marks =
                [0, 1].map(|i| marks[i] || used().any(|(cell, _)| cell.contains(['.', ','][i])));
            if marks == [true; 2] {
                return Err(fault("the numbers have both points and commas, so one may mark thousands; use one decimal mark and no other".to_owned()));
            }
            data.add_row(number, used(), file).map_err(fault)?;
        }
        data.check(&headings, &unnamed, file)?;
        let has_sigma = data.measurements.iter().any(|measured| measured.sigma.is_some());
        match data.measurements.iter().find(|measured| measured.sigma.is_none()) {
            _ if data.measurements.is_empty() => {
                Err("there are no measured values under the header")?
            }
            Some(Measurement { line, name, .. }) if has_sigma => Err(format!(
                "line {line}: `{name}` has no `{name}_sigma`, though other values have one; give it for all, or for none"
            )),
            _ => Ok(data),
        }
    }

    fn add_row<'a>(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = (&'a String, &'a Heading)>,
        file: &SceneFile,
    ) -> Result<(), String> {
        let (mut values, mut at, mut source) = (Vec::new(), Vec::new(), 0);
        let count = file.lights.len();
        let is_source = |value: f64| value.fract() == 0.0 && (1.0..=count as f64).contains(&value);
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
                Role::Source if is_source(value) => source = value as usize - 1,
                Role::Source => Err(format!("`source` must be a whole number from 1 to {count}"))?,
                Role::Sigma if value <= 0.0 => return Err(format!("`{name}` must be positive")),
                _ => values.push((heading, value)),
            }
        }
        let measured = values.iter().filter(|(heading, _)| heading.role == Role::Value);
        for &(Heading { name, .. }, value) in measured {
            let sigma = values.iter().find(|(other, _)| describes(&other.name, name));
            let (at, name, sigma) = (at.clone(), name.clone(), sigma.map(|&(_, sigma)| sigma));
            self.measurements.push(Measurement { line, at, source, name, value, sigma });
        }
        Ok(())
    }
}
