//! A scene file, turned into the library's scene.

mod light;
mod materials;
mod shapes;
mod structure;

pub use light::{Light, LightKind};

use crate::document::{self, Problem, Table, Value};
use crate::keys::{OUTPUT, ROOT, SOLVER};
use crate::profile::Reading;
use crate::{Error, Place, Unit, text};
use blochscat::{Grid, Part, Point, Polarisation, Region, Scene};
use materials::Materials;
use shapes::Curves;
use std::f64::consts::TAU;
use std::ops::Range;
use std::path::{Path, PathBuf};
use structure::Structure;

/// The most that a scene file may hold.
const MEGABYTES: u64 = 4;

/// A scene, and what is needed to talk about it.
#[derive(Debug)]
#[non_exhaustive]
pub struct SceneFile {
    /// The scene, without the grid, which is costly and often not wanted.
    pub scene: Scene,
    /// The grid of `field`.
    pub grid: Option<Grid>,
    /// The period, if anything repeats.
    pub period: Option<f64>,
    /// The wavenumber in vacuum.
    pub wavenumber: f64,
    /// The tolerance.
    pub tolerance: f64,
    /// The gigabytes that a solve may plan for.
    pub memory: f64,
    /// The unit of length, if the file names one.
    pub unit: Option<Unit>,
    /// The sources.
    pub lights: Vec<Light>,
    /// The probes.
    pub probes: Vec<Point>,
    /// The lines for the flux.
    pub flux: Vec<[Point; 2]>,
    /// What each region is made of, in words.
    pub labels: Vec<(Region, String)>,
    /// What was read from each profile file.
    pub readings: Vec<Reading>,
    /// A hash of everything that the results depend on, but the tolerance.
    pub fingerprint: String,
    path: PathBuf,
    text: String,
    places: Vec<(Part, Range<usize>)>,
}

impl SceneFile {
    /// Reads the scene at `path`. A `tolerance` overrides the scene's.
    pub fn read(path: &Path, tolerance: Option<f64>) -> Result<Self, Error> {
        Self::parse(&text::read(path, MEGABYTES)?, path, tolerance)
    }

    /// The same for a `text`. Messages name it `path`, and its files are looked for beside that.
    pub fn parse(text: &str, path: &Path, tolerance: Option<f64>) -> Result<Self, Error> {
        let mut file = Self::from_text(text, path).map_err(|Problem { span, message }| {
            Error::Invalid { message, place: Some(Place::new(path, text, &span)) }
        })?;
        if let Some(tolerance) = tolerance {
            file.tolerance = tolerance;
            file.places.retain(|place| place.0 != Part::Tolerance);
        }
        Ok(Self { scene: file.scene.tolerance(file.tolerance).memory(file.memory), ..file })
    }

    fn from_text(text: &str, path: &Path) -> Result<Self, Problem> {
        let document = document::parse(text)?;
        let root = Value { name: "the scene", inner: &document }.table(ROOT)?;
        let (period, wave) = (root.get("period"), root.one_of(&["wavenumber", "wavelength"])?);
        let places = period
            .map(|period| (Part::Period, period.span()))
            .into_iter()
            .chain([(Part::Wavenumber, wave.span())]);
        let (period, given) =
            (period.map(|period| period.positive()).transpose()?, wave.positive()?);
        let [wavenumber, wavelength] =
            if wave.name == "wavelength" { [TAU / given, given] } else { [given, TAU / given] };
        let polarisation = root.get("polarisation").map(polarisation).transpose()?;
        let scene = period.into_iter().fold(Scene::open(wavenumber), Scene::period);
        let scene = polarisation.into_iter().fold(scene, Scene::polarisation);

        let (folder, unit) = (
            path.parent().unwrap_or(Path::new("")),
            root.get("unit").map(|unit| unit.unit()).transpose()?,
        );
        let length = period.unwrap_or(wavelength);
        let mut structure = Structure {
            curves: Curves {
                folder,
                period,
                unit,
                length,
                samples: Vec::new(),
                readings: Vec::new(),
            },
            materials: Materials::new(folder, unit, wavelength, root.get("materials"))?,
            places: places.collect(),
            labels: Vec::new(),
            numbers: Vec::new(),
        };
        let scene = structure.read(&root, scene)?;
        let Structure { curves, mut places, labels, numbers, .. } = structure;
        let sources = root
            .require("source")?
            .items()
            .into_iter()
            .map(|value| Light::read(value, polarisation));
        let (lights, spans): (Vec<Light>, Vec<_>) = sources.collect::<Result<_, _>>()?;
        places.extend((0..).map(Part::Source).zip(spans));

        let canonical = root.value.canonical(&["tolerance", "memory", "field", "file"]);
        let mut file = Self {
            scene: scene.sources(lights.iter().map(|light| light.source(None))),
            grid: None,
            period,
            wavenumber,
            tolerance: 1e-6,
            memory: blochscat::limits::MEMORY,
            unit,
            lights,
            probes: Vec::new(),
            flux: Vec::new(),
            labels,
            fingerprint: fingerprint(
                &canonical,
                curves.samples.as_flattened().iter().chain(&numbers),
            ),
            readings: curves.readings,
            path: path.to_owned(),
            text: text.to_owned(),
            places,
        };
        if let Some(solver) = root.get("solver") {
            file = file.with_solver(&solver.table(SOLVER)?)?;
        }
        root.get("output")
            .into_iter()
            .try_fold(file, |file, output| file.with_output(&output.table(OUTPUT)?))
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
                _ => self.memory = value.real()?,
            }
        }
        Ok(self)
    }

    fn with_output(mut self, table: &Table) -> Result<Self, Problem> {
        let mut list = |key: &'static str, part: fn(usize) -> Part| {
            let items = table.get(key).map_or(Vec::new(), |list| list.items());
            self.places.extend((0..).map(part).zip(items.iter().map(Value::span)));
            items
        };
        let angles =
            |items: Vec<Value>| items.iter().map(Value::real).collect::<Result<Vec<_>, _>>();
        let (above, below) = (
            angles(list("far_field", Part::FarField))?,
            angles(list("far_field_below", Part::FarFieldBelow))?,
        );
        let line = |line: &Value| {
            let form = || {
                line.problem(
                    "`flux` must be a list of lines, written as [[[x0, y0], [x1, y1]], ...]",
                )
            };
            <[Point; 2]>::try_from(line.points().map_err(|_| form())?).map_err(|_| form())
        };
        self.flux = list("flux", Part::Flux).iter().map(line).collect::<Result<_, _>>()?;
        list("probes", Part::Probe);
        self.probes = table.get("probes").map_or(Ok(Vec::new()), |probes| probes.points())?;
        self.scene = self
            .scene
            .far_field(above)
            .far_field_below(below)
            .flux(self.flux.clone())
            .probes(self.probes.clone());
        let Some(field) = table.get("field") else { return Ok(self) };
        let table = field.table(&["x", "y", "pixels"])?;
        let (x, y) =
            (table.require("x")?.pair("[from, to]")?, table.require("y")?.pair("[from, to]")?);
        self.grid =
            Some(match table.get("pixels").map_or(Vec::new(), |pixels| pixels.items())[..] {
                [] => Grid::new(x, y, 900),
                [columns] => Grid::new(x, y, columns.count()?),
                [columns, rows] => Grid::new(x, y, columns.count()?).rows(rows.count()?),
                _ => {
                    return Err(
                        field.problem("`pixels` must be a number of columns, or [columns, rows]")
                    );
                }
            });
        self.places.push((Part::Field, field.span()));
        Ok(self)
    }

    /// The library's error, pointing at the line that it is about.
    pub fn explain(&self, error: blochscat::Error) -> Error {
        let blochscat::Error::Invalid { part, message, .. } = error else {
            return Error::Solver(error);
        };
        let place = self.places.iter().find(|place| place.0 == part);
        Error::Invalid {
            message,
            place: place.map(|(_, span)| Place::new(&self.path, &self.text, span)),
        }
    }
}

fn polarisation(value: Value) -> Result<Polarisation, Problem> {
    Ok(match value.word(&["E", "TE", "s", "H", "TM", "p"])? {
        "E" | "TE" | "s" => Polarisation::E,
        _ => Polarisation::H,
    })
}

/// 128-bit FNV-1a. Sweep folders store it, so it must never change.
fn fingerprint<'a>(scene: &str, numbers: impl Iterator<Item = &'a f64>) -> String {
    let bytes = scene.bytes().chain(numbers.flat_map(|value| value.to_le_bytes()));
    let hash = bytes.fold(0x6c62272e07bb014262b821756295c58d_u128, |hash, byte| {
        (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b)
    });
    format!("{hash:032x}")
}
