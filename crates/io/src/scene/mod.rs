//! A scene file, turned into the library's scene.

mod complex;
mod files;
mod keys;
mod light;
mod materials;
mod parameters;
mod points;
mod recipe;
mod series;
mod shapes;
mod structure;
mod warnings;
mod window;

pub use light::{Light, LightKind};
pub use recipe::Recipe;
pub use series::Series;
pub use window::WindowKeys;

use crate::document::{self, Problem, Table, Value};
use crate::profile::Reading;
use crate::{Error, IndexReading, Place, Unit};
use blochscat::{Grid, Part, Point, Polarisation, Polarised, Region, Scene, Window};
use keys::{OUTPUT, ROOT, SOLVER};
use materials::Materials;
use parameters::{Tuning, scope};
use shapes::Curves;
use std::f64::consts::TAU;
use std::ops::Range;
use std::path::Path;
use structure::Structure;
use window::Asked;

/// The most that a scene file may hold.
const MEGABYTES: u64 = 4;
const FLUX_FORM: &str = "`flux` must be a list of lines, written as [[[x0, y0], [x1, y1]], ...]";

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
    /// The wavenumber in vacuum. If the file gives none, it is the middle of the window.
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
    /// The same for each index table.
    pub indices: Vec<IndexReading>,
    /// A hash of everything that the results depend on, but the tolerance.
    pub fingerprint: String,
    /// The parameters, in lower case, with their values.
    pub parameters: Vec<(String, f64)>,
    /// The names by which derivatives are wanted.
    pub derivatives: Vec<String>,
    /// The window of `[resonances]`.
    pub window: Option<Window>,
    bloch: f64,
    along_grooves: Option<f64>,
    wavelength: f64,
    /// Whether neither the file nor a setting gives one, so that nothing can be solved.
    #[doc(hidden)]
    pub lacks_wavelength: bool,
    /// The parameters that have a name of the light, which does not follow them.
    namesakes: Vec<String>,
    /// The scene without those derivatives.
    plain: Scene,
    recipe: Recipe,
    places: Vec<(Part, Range<usize>)>,
}

impl SceneFile {
    /// Reads the scene at `path`. A `tolerance` overrides the scene's.
    pub fn read(path: &Path, tolerance: Option<f64>) -> Result<Self, Error> {
        Recipe::open(path)?.tolerance(tolerance).read()
    }

    /// The same for a `text`. Messages name it `path`, and its files are looked for beside that.
    pub fn parse(text: &str, path: &Path, tolerance: Option<f64>) -> Result<Self, Error> {
        Recipe::new(text, path).tolerance(tolerance).read()
    }

    /// Only its `plain` scene is filled in.
    fn from_recipe(recipe: &Recipe) -> Result<Self, Problem> {
        let document = document::parse(&recipe.text)?;
        let mut scope = scope(&recipe.settings, &document)?;
        scope.functions = recipe.functions.clone();
        let root = Value { name: "the scene", inner: &document, scope: &scope }.table(ROOT)?;
        let (period, mut places) = (root.get("period"), Vec::new());
        let asked =
            root.get("resonances").map(|table| Asked::read(table, &mut places)).transpose()?;
        // Resonances need no light.
        let light = |keys: &[&'static str]| {
            let is_spared = asked.is_some() || recipe.may_be_dark;
            let is_given = keys.iter().any(|key| root.get(key).is_some());
            (is_given || !is_spared).then(|| root.one_of(keys)).transpose()
        };
        let wave = light(&["wavenumber", "wavelength"])?;
        let placed = [
            (Part::Period, period),
            (Part::Wavenumber, wave),
            (Part::AlongGrooves, root.get("along_grooves")),
        ]
        .into_iter();
        places.extend(placed.filter_map(|(part, value)| Some((part, value?.span()))));
        let period = period.map(|period| period.positive()).transpose()?;
        let Tuning { wave: given, direction, bloch, along_grooves: along, is_set } =
            Tuning::new(&recipe.settings, &scope, wave)?;
        let (window, bloch) = (
            asked.as_ref().map(|asked| asked.window),
            bloch.or(asked.as_ref().and_then(|asked| asked.bloch)),
        );
        let [wavenumber, wavelength] = given.unwrap_or_else(|| {
            let middle = window.map(|window| window.range().iter().sum::<f64>() / 2.0);
            let k = middle.unwrap_or(TAU / period.unwrap_or(1.0));
            [k, TAU / k]
        });
        let (polarisation, at_azimuth) =
            root.get("polarisation").map(polarisation).transpose()?.unzip();
        let along_grooves =
            along.or(root.get("along_grooves").map(|along| along.real()).transpose()?);
        let scene = Scene::open(given.map_or(f64::NAN, |_| wavenumber));
        let scene =
            bloch.into_iter().fold(period.into_iter().fold(scene, Scene::period), Scene::bloch);
        let scene = polarisation.into_iter().fold(scene, Scene::polarisation);
        let scene = along_grooves.into_iter().fold(scene, Scene::along_grooves);

        let (files, unit) = (&recipe.files, root.get("unit").map(|unit| unit.unit()).transpose()?);
        let length = period.unwrap_or(wavelength);
        let curves =
            Curves { files, period, unit, length, samples: Vec::new(), readings: Vec::new() };
        let materials = Materials::new(files, unit, wavelength, root.get("materials"))?;
        let mut structure =
            Structure { curves, materials, places, labels: Vec::new(), numbers: Vec::new() };
        let scene = structure.read(&root, scene)?;
        let Structure { curves, materials, mut places, labels, mut numbers } = structure;

        let sources = light(&["source"])?.map_or(Vec::new(), |sources| sources.items());
        let read =
            sources.iter().map(|&value| Light::read(value, (polarisation, at_azimuth.flatten())));
        let (lights, spans): (Vec<Light>, Vec<_>) = read.collect::<Result<_, _>>()?;

        let lights: Vec<Light> = lights.into_iter().map(|light| light.turned(direction)).collect();
        places.extend((0..).map(Part::Source).zip(spans));

        let canonical = root.value.canonical(&["tolerance", "memory", "field", "file"]);
        numbers.extend(scope.parameters.iter().map(|&(_, value)| value));
        numbers.extend([wavenumber].into_iter().chain(direction[0]).filter(|_| is_set));
        numbers.extend(
            [direction[1], along]
                .into_iter()
                .zip(1..)
                .flat_map(|(set, key)| Some([key.into(), set?]))
                .flatten(),
        );
        let fingerprint =
            fingerprint(&canonical, curves.samples.as_flattened().iter().chain(&numbers));
        let mut file = Self {
            scene: Scene::open(wavenumber),
            plain: scene.sources(lights.iter().map(|light| light.source(None))),
            parameters: scope.parameters.clone(),
            derivatives: Vec::new(),
            wavelength,
            namesakes: warnings::namesakes(&scope, &sources, wave)?,
            window,
            bloch: bloch.unwrap_or(0.0),
            along_grooves,
            lacks_wavelength: given.is_none(),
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
            fingerprint,
            readings: curves.readings,
            indices: materials.readings,
            recipe: recipe.clone(),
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
                Part::Top => self.plain = self.plain.top(value.real()?),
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
        let above = angles(list("far_field", Part::FarField))?;
        let below = angles(list("far_field_below", Part::FarFieldBelow))?;
        let line = |line: &Value| {
            let form = || line.problem(FLUX_FORM);
            <[Point; 2]>::try_from(line.points().map_err(|_| form())?).map_err(|_| form())
        };
        self.flux = list("flux", Part::Flux).iter().map(line).collect::<Result<_, _>>()?;
        list("probes", Part::Probe);
        for value in list("derivatives", Part::Derivative) {
            let name = value.text()?.trim();
            self.value(name).map_err(|error| value.problem(error))?;
            if self.derivatives.iter().any(|asked| asked.to_lowercase() == name.to_lowercase()) {
                return Err(value.problem("this derivative is asked for twice; remove one"));
            }
            self.derivatives.push(name.to_owned());
        }
        self.probes = table.get("probes").map_or(Ok(Vec::new()), |probes| probes.points())?;
        self.plain = self.plain.far_field(above).far_field_below(below);
        self.plain = self.plain.flux(self.flux.clone()).probes(self.probes.clone());
        self.plain = self.plain.modes(table.get("modes").map_or(Ok(false), |modes| modes.flag())?);
        self.plain =
            self.plain.vectors(table.get("vectors").map_or(Ok(false), |vectors| vectors.flag())?);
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
                    Err(field.problem("`pixels` must be a number of columns, or [columns, rows]"))?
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
        if part == Part::Wavenumber && self.lacks_wavelength {
            return Error::invalid("the scene needs `wavenumber` or `wavelength`; add it");
        }
        let place = self.places.iter().find(|place| place.0 == part);
        let place = place.map(|(_, span)| Place::new(&self.recipe.path, &self.recipe.text, span));
        Error::Invalid { message, place }
    }
}

/// The scene's own, and what it means to a source with an azimuth, if anything.
fn polarisation(value: Value) -> Result<(Polarisation, Option<Polarised>), Problem> {
    if value.inner.get_ref().is_table()
        || value.text().is_ok_and(|text| text.to_lowercase().starts_with("unpolari"))
    {
        return Err(value.problem("this polarisation belongs under [[source]], to a plane wave or a beam; the scene's own is \"E\", \"H\", \"s\" or \"p\""));
    }
    Ok(match value.word(&["E", "TE", "s", "H", "TM", "p"])? {
        "s" => (Polarisation::E, Some(Polarised::S)),
        "p" => (Polarisation::H, Some(Polarised::P)),
        "E" | "TE" => (Polarisation::E, None),
        _ => (Polarisation::H, None),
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
