//! The shapes in `[surface]`, `[[layer]]`, `[[inclusion]]` and `[[defect]]`.

use super::files::Files;
use super::keys::FILE;
use crate::Unit;
use crate::document::{Problem, Table, Value};
use crate::profile::{self, Reading};
use blochscat::{Complex64, Defect, Join, Point, Shape, Surface};

/// Reads curves, and remembers what came from files.
pub struct Curves<'a> {
    pub files: &'a Files,
    pub period: Option<f64>,
    pub unit: Option<Unit>,
    /// The period, or else the wavelength.
    pub length: f64,
    pub samples: Vec<Point>,
    pub readings: Vec<Reading>,
}

impl Curves<'_> {
    /// The boundary that `value`, the table's `height`, `points` or `file`, gives.
    pub fn surface(&mut self, table: &Table, value: Value) -> Result<Surface, Problem> {
        if value.name == "height" {
            table.forbid(&[FILE, &["join"]].concat(), "a formula")?;
            let height = value.formula(&["x"])?;
            return Ok(Surface::height(move |x| real(height(x))));
        }
        let (points, join) = self.path(table, value, self.period)?;
        Ok(Surface::points(points, join))
    }

    /// The change of a boundary that `value`, the table's `offset`, `points` or `file`, gives.
    pub fn defect(&mut self, table: &Table, value: Value) -> Result<Defect, Problem> {
        if value.name == "offset" {
            table.forbid(&[FILE, &["join"]].concat(), "a formula")?;
            let (from, to, offset) =
                (table.require("from")?, table.require("to")?, value.formula(&["x"])?);
            if from.real()? >= to.real()? {
                return Err(to.problem("`to` must be greater than `from`"));
            }
            return Ok(Defect::offset(from.real()?, to.real()?, move |x| real(offset(x))));
        }
        table.forbid(&["fold"], "a defect, which does not repeat")?;
        let (points, join) = self.path(table, value, None)?;
        let ends = [points.first(), points.last()].map(|end| end.map_or(0.0, |end| end[0]));
        for (key, end) in [("from", ends[0].min(ends[1])), ("to", ends[0].max(ends[1]))] {
            let Some(limit) = table.get(key) else { continue };
            if (limit.real()? - end).abs() > 1e-6 * self.length {
                let fault = format!("the path ends at x = {}, not here", crate::brief(end));
                Err(limit.problem(format!("{fault}; a path needs no `{key}`, so remove it")))?;
            }
        }
        Ok(Defect::path(points, join))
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
            table.forbid(FILE, "`points`")?;
            return Ok((value.points()?, join));
        }
        let columns = table.get("columns").map(|columns| match columns.items()[..] {
            [x, y] => Ok([x.count()? - 1, y.count()? - 1]),
            _ => Err(columns
                .problem("`columns` must be written as [x's column, y's column], counting from 1")),
        });
        let mut options = profile::Options::default();
        options.columns = columns.transpose()?;
        let scale = table.get("scale").map(|scale| scale.pair("[factor for x, factor for y]"));
        options.scale = scale.transpose()?;
        options.row = table.get("row").map(|row| row.count()).transpose()?.map(|row| row - 1);
        options.fold = table.get("fold").map_or(Ok(false), |fold| fold.flag())?;
        options.smooth = table.get("smooth").map(|smooth| smooth.positive()).transpose()?;
        (options.unit, options.period, options.spline) = (self.unit, period, join == Join::Spline);
        if let Some(fold) = table.get("fold").filter(|_| options.fold && period.is_none()) {
            return Err(fold.problem("`fold` needs the scene's `period`; add it"));
        }
        let file = self.files.read(value.text()?, profile::MEGABYTES);
        let profile = file.and_then(|(path, text)| profile::parse(&text, &path, &options));
        let profile = profile.map_err(|error| value.problem(error))?;
        self.samples.extend(&profile.points);
        self.readings.push(profile.reading);
        Ok((profile.points, if profile.spline { Join::Spline } else { Join::Straight }))
    }
}

/// A height that is not real is refused like one that is not finite.
fn real(height: Complex64) -> f64 {
    if height.im == 0.0 { height.re } else { f64::NAN }
}

/// The shape that `value`, a `circle`, `ellipse`, `rectangle` or `polygon`, gives.
pub fn shape(value: Value) -> Result<Shape, Problem> {
    let centre = |table: &Table| table.require("centre")?.pair("[x, y]");
    match value.name {
        "circle" => {
            let table = value.table(&["centre", "radius"])?;
            Ok(Shape::circle(centre(&table)?, table.require("radius")?.positive()?))
        }
        "ellipse" => {
            let table = value.table(&["centre", "radii", "angle"])?;
            let angle = table.get("angle").map_or(Ok(0.0), |angle| angle.real())?;
            let centre = centre(&table)?;
            Ok(Shape::ellipse(centre, table.require("radii")?.pair("[along x, along y]")?, angle))
        }
        "rectangle" => {
            let table = value.table(&["x", "y"])?;
            let [x, y] = ["x", "y"].map(|axis| table.require(axis)?.pair("[from, to]"));
            Ok(Shape::rectangle(x?, y?))
        }
        _ => Ok(Shape::polygon(value.points()?)),
    }
}
