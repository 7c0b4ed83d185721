//! The `[surface]` and `[[defect]]` tables.

use super::document::{Problem, Table, Value};
use super::{profile, text};
use blochscat::{Boundary, Complex64, Defect, Join, Point, Surface};
use std::path::Path;

pub const SURFACE: &[&str] =
    &["height", "points", "file", "join", "columns", "scale", "boundary", "admittance"];
pub const DEFECT: &[&str] = &["from", "to", "offset", "points", "file", "join", "columns", "scale"];
/// The most that a profile file may hold.
const MEGABYTES: u64 = 32;

/// Reads shapes, and remembers the samples that came from files.
pub struct Shapes<'a> {
    pub folder: &'a Path,
    pub period: f64,
    pub samples: Vec<Point>,
}

impl Shapes<'_> {
    /// The surface, and the value that gives it.
    pub fn surface<'a>(&mut self, table: &Table<'a>) -> Result<(Surface, Value<'a>), Problem> {
        let value = table.one_of(&["height", "points", "file"])?;
        if value.name == "height" {
            table.forbid(&["join", "columns", "scale"], "a formula")?;
            let height = value.formula(&["x"])?;
            return Ok((Surface::height(move |x| height.at(x)), value));
        }
        let (points, join) = self.path(table, value, Some(self.period))?;
        Ok((Surface::points(points, join), value))
    }

    /// A defect, and the value that gives it.
    pub fn defect<'a>(&mut self, table: &Table<'a>) -> Result<(Defect, Value<'a>), Problem> {
        let value = table.one_of(&["offset", "points", "file"])?;
        if value.name == "offset" {
            table.forbid(&["join", "columns", "scale"], "a formula")?;
            let (from, to, offset) =
                (table.require("from")?, table.require("to")?, value.formula(&["x"])?);
            if from.real()? >= to.real()? {
                return Err(to.problem("`to` must be greater than `from`"));
            }
            return Ok((Defect::offset(from.real()?, to.real()?, move |x| offset.at(x)), value));
        }
        let (points, join) = self.path(table, value, None)?;
        let ends = [points.first(), points.last()].map(|end| end.map_or(0.0, |end| end[0]));
        for (limit, end) in
            [(table.get("from"), ends[0].min(ends[1])), (table.get("to"), ends[0].max(ends[1]))]
        {
            if let Some(limit) = limit
                && (limit.real()? - end).abs() > 1e-6 * self.period
            {
                return Err(limit.problem(format!(
                    "the path ends at x = {end}, not here; a path needs no `{}`, so remove it",
                    limit.name
                )));
            }
        }
        Ok((Defect::path(points, join), value))
    }

    /// Points from the scene or a file. A file is made to close over `period`, if there is one.
    fn path(
        &mut self,
        table: &Table,
        value: Value,
        period: Option<f64>,
    ) -> Result<(Vec<Point>, Join), Problem> {
        let join =
            match table.get("join").map(|join| join.word(&["spline", "straight"])).transpose()? {
                Some("spline") => Join::Spline,
                None if value.name == "file" => Join::Spline,
                _ => Join::Straight,
            };
        if value.name == "points" {
            table.forbid(&["columns", "scale"], "`points`")?;
            return Ok((value.points()?, join));
        }
        let columns = table.get("columns").map(|columns| match columns.items()[..] {
            [x, y] => Ok([x.count()? - 1, y.count()? - 1]),
            _ => Err(columns
                .problem("`columns` must be written as [x's column, y's column], counting from 1")),
        });
        let scale = table.get("scale").map(|scale| scale.pair("[factor for x, factor for y]"));
        let options = profile::Options {
            columns: columns.transpose()?,
            scale: scale.transpose()?,
            period,
            spline: join == Join::Spline,
        };
        // A scene written on Windows should open anywhere.
        let path = [value.text()?.to_owned(), value.text()?.replace('\\', "/")]
            .map(|name| self.folder.join(name));
        let path = if path[0].exists() { &path[0] } else { &path[1] };
        let text = text::read(path, MEGABYTES).map_err(|message| value.problem(message))?;
        let points = profile::parse(&text, &options)
            .map_err(|message| value.problem(format!("{}: {message}", path.display())))?;
        self.samples.extend(&points);
        Ok((points, join))
    }
}

pub fn boundary(table: &Table) -> Result<Boundary, Problem> {
    let word = table
        .get("boundary")
        .map(|value| value.word(&["soft", "hard", "impedance"]))
        .transpose()?;
    if word != Some("impedance") {
        table.forbid(&["admittance"], "this wall: it needs boundary = \"impedance\"")?;
        return Ok(if word == Some("hard") { Boundary::Hard } else { Boundary::Soft });
    }
    let value = table.require("admittance")?;
    let [re, im] = if value.inner.get_ref().is_array() {
        value.pair("[real part, imaginary part]")?
    } else {
        [value.real()?, 0.0]
    };
    Ok(Boundary::Impedance(Complex64::new(re, im)))
}
