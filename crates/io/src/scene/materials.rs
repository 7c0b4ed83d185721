//! Materials and walls, wherever a scene file gives one.

use super::complex::{Spectral, complex};
use super::files::Files;
use crate::document::{Problem, Table, Value};
use crate::{IndexReading, Unit};
use blochscat::{Boundary, Complex64, Fill, Material};

use blochscat_indices::internal as index;
use blochscat_words::internal::{complex as shown, excerpt};
use blochscat_words::suggestion;
use std::collections::BTreeMap;

/// The most that an index table may hold.
const MEGABYTES: u64 = 8;

/// A material, with what a picture calls it and what a sweep's fingerprint holds of it.
#[derive(Clone)]
pub struct Named {
    pub material: Material,
    pub label: String,
    pub numbers: Vec<f64>,
    /// The reading of a table that loses a faint k as a half-space.
    clears: Option<usize>,
}

/// A fill, its label and its numbers, and the value that is at fault if it is refused.
pub type Filled<'a> = (Fill, String, Vec<f64>, Value<'a>);

/// Reads materials. Each table is read once, however often it is used.
pub struct Materials<'a> {
    files: &'a Files,
    unit: Option<Unit>,
    wavelength: f64,
    names: Vec<(String, Value<'a>)>,
    /// By the file's name and all that is said of it.
    tables: BTreeMap<String, Named>,
    pub readings: Vec<IndexReading>,
}

impl<'a> Materials<'a> {
    /// `names` is the table `[materials]`.
    pub fn new(
        files: &'a Files,
        unit: Option<Unit>,
        wavelength: f64,
        names: Option<Value<'a>>,
    ) -> Result<Self, Problem> {
        let names = names.map_or(Ok(Vec::new()), |names| names.entries("material"))?;
        let mut materials =
            Self { files, unit, wavelength, names, tables: BTreeMap::new(), readings: Vec::new() };
        for (_, value) in materials.names.clone() {
            materials.given(value)?;
        }
        Ok(materials)
    }

    /// The material, and the value that defines it.
    pub fn read(&mut self, value: Value<'a>) -> Result<(Named, Value<'a>), Problem> {
        let name = value.text().unwrap_or("").trim();
        let key = name.to_lowercase();
        if let Some(&(_, defined)) = self.names.iter().find(|(known, _)| *known == key) {
            return Ok((Named { label: excerpt(name), ..self.given(defined)? }, defined));
        }
        let is_word = name.starts_with(char::is_alphabetic) && !name.contains(['(', '+', '*', '/']);
        if is_word && Spectral::read(value, self.unit).is_err() {
            let known: Vec<&str> = self.names.iter().map(|(known, _)| &known[..]).collect();
            let advice = match known.len() {
                0 => "none is built in, so define it under [materials], by its index or as { file = \"...\" }".to_owned(),
                _ => suggestion(name, &known),
            };
            return Err(
                value.problem(format!("there is no material `{}`; {advice}", excerpt(name)))
            );
        }
        Ok((self.given(value)?, value))
    }

    fn given(&mut self, value: Value) -> Result<Named, Problem> {
        let named = |material, label, kind: f64, values: &[Complex64]| {
            let numbers =
                [kind].into_iter().chain(values.iter().flat_map(|v| [v.re, v.im])).collect();
            Ok(Named { material, label, numbers, clears: None })
        };
        // The fingerprint has a formula's text already.
        let written = |value: Value| match value.function() {
            Some(_) => "a function".to_owned(),
            None => excerpt(value.text().unwrap_or("")),
        };
        if !value.inner.get_ref().is_table() {
            return match Spectral::read(value, self.unit)? {
                Spectral::Constant(index) => {
                    named(Material::index(index), format!("n = {}", shown(index)), 0.0, &[index])
                }
                index => {
                    let material = Material::dispersive(0.0..=f64::MAX, index.into_function());
                    named(material, written(value), 3.0, &[])
                }
            };
        }
        let table = value.table(super::keys::MATERIAL)?;
        let main = table.one_of(&["index", "permittivity", "density", "file"])?;
        let companions =
            [("density", "speed"), ("file", "unit"), ("file", "columns"), ("file", "lossless")];
        for (key, companion) in companions.into_iter().filter(|&(key, _)| key != main.name) {
            table.forbid(&[companion], &format!("`{}`, but belongs with `{key}`", main.name))?;
        }
        match main.name {
            "index" => self.given(main),
            "permittivity" => match Spectral::read(main, self.unit)? {
                Spectral::Constant(square) => named(
                    Material::permittivity(square),
                    format!("ε = {}", shown(square)),
                    1.0,
                    &[square],
                ),
                square => named(
                    Material::dispersive_permittivity(square.into_function()),
                    format!("ε = {}", written(main)),
                    4.0,
                    &[],
                ),
            },
            "density" => match (
                Spectral::read(main, self.unit)?,
                Spectral::read(table.require("speed")?, self.unit)?,
            ) {
                (Spectral::Constant(density), Spectral::Constant(speed)) => {
                    let label = format!("ρ = {}, c = {}", shown(density), shown(speed));
                    named(Material::fluid(density, speed), label, 2.0, &[density, speed])
                }
                (density, speed) => {
                    let material =
                        Material::dispersive_fluid(density.into_function(), speed.into_function());
                    named(material, "a dispersive fluid".to_owned(), 5.0, &[])
                }
            },
            _ => self.table(main, &table),
        }
    }

    fn table(&mut self, file: Value, keys: &Table) -> Result<Named, Problem> {
        let unit = self.unit.ok_or_else(|| {
            file.problem("an index table needs the scene's unit of length; add unit = \"um\" or the like at the start of the scene")
        })?;
        let names =
            |list: Value| list.items().iter().map(|name| Ok(name.text()?.to_owned())).collect();
        let options = index::Options {
            stated: keys.get("unit").map(|unit| unit.unit()).transpose()?,
            columns: keys.get("columns").map(names).transpose()?,
            unit,
            wavelength: self.wavelength,
        };
        let key = format!("{} {options:?}", file.text()?);
        if !self.tables.contains_key(&key) {
            let (path, text) =
                self.files.read(file.text()?, MEGABYTES).map_err(|error| file.problem(error))?;
            let table = index::parse(&text, &options)
                .map_err(|message| file.problem(format!("{}: {message}", path.display())))?;
            let label = excerpt(&path.file_stem().unwrap_or_default().to_string_lossy());
            let clears = Some(self.readings.len());
            self.readings.push(IndexReading::new(path, table.clone(), unit, self.wavelength));
            self.tables.insert(
                key.clone(),
                Named { numbers: table.numbers(), material: table.material(unit), label, clears },
            );
        }
        let Named { material, label, numbers, clears } = self.tables[&key].clone();
        let (material, clears) = match keys.get("lossless").map(|flag| flag.flag()).transpose()? {
            None => (material.clear_as_half_space(index::NOTHING), clears),
            Some(true) => (material.lossless(), None),
            Some(false) => (material, None),
        };
        Ok(Named { material, label, numbers, clears })
    }

    /// Says that the material in `value` fills a half-space, so that a k which that drops gets its
    /// note.
    pub fn in_half_space(&mut self, value: Option<Value<'a>>) -> Result<(), Problem> {
        if let Some(index) =
            value.map(|value| self.read(value)).transpose()?.and_then(|(named, _)| named.clears)
        {
            self.readings[index].is_cleared = true;
        }
        Ok(())
    }

    /// What a table's `material` or `boundary` says, if it has either.
    pub fn fill(&mut self, table: &Table<'a>) -> Result<Option<Filled<'a>>, Problem> {
        if let Some(value) = table.get("material") {
            if let Some(wall) = table.get("boundary") {
                return Err(wall.problem("`material` and `boundary` exclude each other: waves enter a material, and a boundary keeps them out; remove one"));
            }
            table.forbid(&["admittance"], "a material")?;
            let (Named { material, label, numbers, .. }, defined) = self.read(value)?;
            return Ok(Some((material.into(), label, numbers, defined)));
        }
        let word = table.get("boundary").map(wall).transpose()?;
        if word != Some("impedance") {
            table.forbid(&["admittance"], "this wall: it needs boundary = \"impedance\"")?;
        }
        let (Some(word), Some(mut value)) = (word, table.get("boundary")) else { return Ok(None) };
        let boundary = match word {
            "soft" => Boundary::Soft,
            "hard" => Boundary::Hard,
            "conductor" => Boundary::Conductor,
            _ => {
                value = table.require("admittance")?;
                Boundary::Impedance(complex(value)?)
            }
        };
        Ok(Some((boundary.into(), format!("{word} wall"), Vec::new(), value)))
    }
}

/// The kind of wall. Other fields' names for one get the word that is meant.
fn wall(value: Value) -> Result<&'static str, Problem> {
    let cure = match &value.text()?.trim().to_lowercase()[..] {
        "pec" | "metal" | "perfect conductor" => {
            "for a perfect conductor write \"conductor\", and set polarisation = \"E\" or \"H\""
        }
        "te" | "tm" | "e" | "h" | "s" | "p" => {
            "that is a polarisation: write it as polarisation = ... at the start of the scene, with boundary = \"conductor\", which is \"soft\" for E (TE) and \"hard\" for H (TM)"
        }
        "rigid" | "neumann" | "sound-hard" => "write \"hard\"",
        "dirichlet" | "free" | "pressure-release" | "pressure release" | "sound-soft" => {
            "write \"soft\""
        }
        "robin" | "absorbing" => "write \"impedance\", and give its `admittance`",
        _ => return value.word(&["soft", "hard", "impedance", "conductor"]),
    };
    Err(value.problem(format!("`boundary` cannot be \"{}\"; {cure}", value.text()?.trim())))
}
