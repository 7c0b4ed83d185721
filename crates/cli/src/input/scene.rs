//! A scene file, turned into the library's scene.

use super::document::{self, Problem, Table, Value};
use super::geometry::{self, DEFECT, SURFACE, Shapes};
use super::text;
use crate::failure::Failure;
use blochscat::{Error, Grid, Part, Point, Scene, Source};
use std::f64::consts::TAU;
use std::ops::Range;
use std::path::Path;

/// The most that a scene file may hold.
const MEGABYTES: u64 = 4;
const ROOT: &[&str] =
    &["period", "wavenumber", "wavelength", "surface", "defect", "source", "solver", "output"];
const SOURCE: &[&str] = &["kind", "at", "angle", "density", "waist", "focus"];
const SOLVER: &[&str] = &["tolerance", "top", "memory"];
const OUTPUT: &[&str] = &["probes", "far_field", "field"];

/// Where a known key must stand.
pub(super) fn home_of(key: &str) -> Option<&'static str> {
    let homes = [
        (ROOT, "at the start of the scene, before any table"),
        (SURFACE, "under [surface]"),
        (DEFECT, "under [[defect]]"),
        (SOURCE, "under [[source]]"),
        (SOLVER, "under [solver]"),
        (OUTPUT, "under [output]"),
    ];
    homes.into_iter().find(|home| home.0.contains(&key)).map(|home| home.1)
}

/// A source, as the file describes it.
#[derive(Debug, Clone)]
pub enum Light {
    Point(Point),
    Plane(f64),
    Beam { angle: f64, waist: f64, focus: Point },
    Herglotz(Source),
}

impl Light {
    /// The source, turned to `angle` if one is given and it has a direction.
    pub fn source(&self, angle: Option<f64>) -> Source {
        match self {
            Self::Point(at) => Source::point(*at),
            Self::Plane(own) => Source::plane(angle.unwrap_or(*own)),
            Self::Beam { angle: own, waist, focus } => {
                Source::beam(angle.unwrap_or(*own), *waist, *focus)
            }
            Self::Herglotz(source) => source.clone(),
        }
    }

    pub fn position(&self) -> Option<Point> {
        if let Self::Point(at) = self { Some(*at) } else { None }
    }

    pub fn angle(&self) -> Option<f64> {
        if let Self::Plane(angle) | Self::Beam { angle, .. } = self { Some(*angle) } else { None }
    }

    /// The source, and the value most likely to be at fault if it is refused.
    fn read(value: Value) -> Result<(Self, Range<usize>), Problem> {
        let table = value.table(SOURCE)?;
        let kind = table.require("kind")?.word(&["point", "plane", "beam", "herglotz"])?;
        let own: &[&str] = match kind {
            "point" => &["at"],
            "plane" => &["angle"],
            "beam" => &["waist", "angle", "focus"],
            _ => &["density"],
        };
        let others: Vec<&str> =
            SOURCE[1..].iter().copied().filter(|key| !own.contains(key)).collect();
        table.forbid(&others, &format!("kind = \"{kind}\""))?;
        let mut main = table.require(own[0])?;
        let light = match kind {
            "point" => Self::Point(main.pair("[x, y]")?),
            "plane" => Self::Plane(main.real()?),
            "beam" => {
                let (angle, focus) = (
                    table.require("angle")?,
                    table.get("focus").map_or(Ok([0.0; 2]), |focus| focus.pair("[x, y]"))?,
                );
                let light = Self::Beam { angle: angle.real()?, waist: main.real()?, focus };
                main = if angle.real()?.abs() < 90.0 { main } else { angle };
                light
            }
            _ => {
                let density = main.formula(&["theta", "θ"])?;
                Self::Herglotz(Source::herglotz(move |theta| density.at(theta)))
            }
        };
        Ok((light, main.span()))
    }
}

/// A scene, and what is needed to talk about it.
#[derive(Debug)]
pub struct SceneFile {
    /// Without the grid, which is computed only when it will be written.
    pub scene: Scene,
    pub grid: Option<Grid>,
    pub period: f64,
    pub wavenumber: f64,
    pub tolerance: f64,
    pub lights: Vec<Light>,
    pub probes: Vec<Point>,
    /// A hash of everything that a sweep's results depend on, but the tolerance.
    pub fingerprint: String,
    name: String,
    text: String,
    places: Vec<(Part, Range<usize>)>,
}

impl SceneFile {
    /// A `tolerance` overrides the scene's.
    pub fn read(path: &Path, tolerance: Option<f64>) -> Result<Self, Failure> {
        let text = text::read(path, MEGABYTES).map_err(Failure::BadInput)?;
        let name = path.display().to_string();
        let file = Self::parse(&text, path.parent().unwrap_or(Path::new("")), tolerance);
        Ok(Self {
            name: name.clone(),
            ..file.map_err(|problem| Failure::BadInput(problem.render(&name, &text)))?
        })
    }

    /// Profile files are looked for in `folder`.
    pub(super) fn parse(
        text: &str,
        folder: &Path,
        tolerance: Option<f64>,
    ) -> Result<Self, Problem> {
        let document = document::parse(text)?;
        let root = Value { name: "the scene", inner: &document }.table(ROOT)?;
        let (period, wave) = (root.require("period")?, root.one_of(&["wavenumber", "wavelength"])?);
        for value in [period, wave] {
            if value.real()? <= 0.0 {
                return Err(value.problem(format!("`{}` must be positive", value.name)));
            }
        }
        let wavenumber = if wave.name == "wavelength" { TAU / wave.real()? } else { wave.real()? };
        let mut shapes = Shapes { folder, period: period.real()?, samples: Vec::new() };
        let table = root.require("surface")?.table(SURFACE)?;
        let (surface, shape) = shapes.surface(&table)?;
        let mut places = vec![
            (Part::Period, period.span()),
            (Part::Wavenumber, wave.span()),
            (Part::Surface, shape.span()),
        ];
        places.extend(table.get("admittance").map(|value| (Part::Boundary, value.span())));
        let mut scene =
            Scene::new(shapes.period, wavenumber, surface).boundary(geometry::boundary(&table)?);
        for (index, value) in
            root.get("defect").map_or(Vec::new(), |all| all.items()).into_iter().enumerate()
        {
            let (defect, shape) = shapes.defect(&value.table(DEFECT)?)?;
            scene = scene.defect(defect);
            places.push((Part::Defect(index), shape.span()));
        }
        let (lights, spans): (Vec<Light>, Vec<_>) = root
            .require("source")?
            .items()
            .into_iter()
            .map(Light::read)
            .collect::<Result<_, _>>()?;
        places.extend((0..).map(Part::Source).zip(spans));

        let mut file = Self {
            scene: scene.sources(lights.iter().map(|light| light.source(None))),
            grid: None,
            period: shapes.period,
            wavenumber,
            tolerance: 1e-6,
            lights,
            probes: Vec::new(),
            fingerprint: fingerprint(
                &root.value.canonical(&["tolerance", "memory", "field", "file"]),
                &shapes.samples,
            ),
            name: String::new(),
            text: text.to_owned(),
            places,
        };
        if let Some(solver) = root.get("solver") {
            file = file.with_solver(&solver.table(SOLVER)?)?;
        }
        if let Some(output) = root.get("output") {
            file = file.with_output(&output.table(OUTPUT)?)?;
        }
        if let Some(tolerance) = tolerance {
            file.tolerance = tolerance;
            file.places.retain(|place| place.0 != Part::Tolerance);
        }
        Ok(Self { scene: file.scene.tolerance(file.tolerance), ..file })
    }

    fn with_solver(mut self, table: &Table) -> Result<Self, Problem> {
        for (key, part) in
            [("tolerance", Part::Tolerance), ("top", Part::Top), ("memory", Part::Memory)]
        {
            let Some(value) = table.get(key) else { continue };
            self.places.push((part, value.span()));
            match part {
                Part::Tolerance => self.tolerance = value.real()?,
                Part::Top => self.scene = self.scene.top(value.real()?),
                _ => self.scene = self.scene.memory(value.real()?),
            }
        }
        Ok(self)
    }

    fn with_output(mut self, table: &Table) -> Result<Self, Problem> {
        if let Some(probes) = table.get("probes") {
            self.probes = probes.points()?;
            self.scene = self.scene.probes(self.probes.clone());
            self.places.extend((0..).map(Part::Probe).zip(probes.items().iter().map(Value::span)));
        }
        if let Some(angles) = table.get("far_field").map(|angles| angles.items()) {
            self.scene = self
                .scene
                .far_field(angles.iter().map(Value::real).collect::<Result<Vec<_>, _>>()?);
            self.places.extend((0..).map(Part::FarField).zip(angles.iter().map(Value::span)));
        }
        if let Some(field) = table.get("field") {
            let table = field.table(&["x", "y", "pixels"])?;
            let (x, y) =
                (table.require("x")?.pair("[from, to]")?, table.require("y")?.pair("[from, to]")?);
            self.grid =
                Some(match table.get("pixels").map_or(Vec::new(), |pixels| pixels.items())[..] {
                    [] => Grid::new(x, y, 900),
                    [columns] => Grid::new(x, y, columns.count()?),
                    [columns, rows] => Grid::new(x, y, columns.count()?).rows(rows.count()?),
                    _ => {
                        return Err(field
                            .problem("`pixels` must be a number of columns, or [columns, rows]"));
                    }
                });
            self.places.push((Part::Field, field.span()));
        }
        Ok(self)
    }

    /// The library's error, pointing at the line that it is about.
    pub fn explain(&self, error: Error) -> Failure {
        let Error::Invalid { part, message, .. } = error else { return Failure::other(error) };
        Failure::BadInput(match self.places.iter().find(|place| place.0 == part) {
            Some((_, span)) => {
                Problem { span: span.clone(), message }.render(&self.name, &self.text)
            }
            None => message,
        })
    }
}

/// 128-bit FNV-1a. Sweep folders store it, so it must never change.
fn fingerprint(scene: &str, samples: &[Point]) -> String {
    let bytes =
        scene.bytes().chain(samples.as_flattened().iter().flat_map(|value| value.to_le_bytes()));
    let hash = bytes.fold(0x6c62272e07bb014262b821756295c58d_u128, |hash, byte| {
        (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b)
    });
    format!("{hash:032x}")
}
