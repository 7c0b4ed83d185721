//! A file of measurements, with any of the columns of a sweep's table.

mod heading;
mod plausible;

use crate::table::{self, MOST_ROWS, cells, is_comment, without_remark};
use crate::words::excerpt;
use crate::{Error, SceneFile, text};
use heading::{
    Heading, Role, STEMS, describes, header, heading_cells, headings, share_units, stray,
};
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
