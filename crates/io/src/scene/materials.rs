//! Materials and walls, wherever a scene file gives one.

use super::complex::{Quantity, complex};
use super::files::Files;
use crate::document::{Problem, Table, Value};
use crate::{IndexReading, Unit};
use blochscat::{Boundary, Fill, Material, Property};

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
    /// Whether the indices of a crystal are being read. A name there may lead back to it.
    is_in_crystal: bool,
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
        let mut materials = Self {
            files,
            unit,
            wavelength,
            names,
            tables: BTreeMap::new(),
            readings: Vec::new(),
            is_in_crystal: false,
        };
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
        if is_word && Quantity::read(value, self.unit).is_err() {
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

    fn given(&mut self, value: Value<'a>) -> Result<Named, Problem> {
        if !value.inner.get_ref().is_table() {
            return self.simple(value, ("n", 0.0), Material::graded);
        }
        let table = value.table(super::keys::MATERIAL)?;
        let main = table.one_of(&["index", "permittivity", "density", "file", "ordinary"])?;
        let companions = [
            ("density", "speed"),
            ("file", "unit"),
            ("file", "columns"),
            ("file", "lossless"),
            ("ordinary", "extraordinary"),
            ("ordinary", "axis"),
        ];
        for (key, companion) in companions.into_iter().filter(|&(key, _)| key != main.name) {
            table.forbid(&[companion], &format!("`{}`, but belongs with `{key}`", main.name))?;
        }
        let is_list = |value: &Value| value.inner.get_ref().is_array();
        match main.name {
            "index" => self.given(main),
            "permittivity"
                if is_list(&main)
                    && (main.items().len() == 3 || main.items().iter().any(is_list)) =>
            {
                self.tensor(main)
            }
            "permittivity" => self.simple(main, ("ε", 1.0), Material::graded_permittivity),
            "density" => {
                let [density, speed] =
                    [main, table.require("speed")?].map(|value| Quantity::read(value, self.unit));
                let (density, speed) = (density?, speed?);
                let (label, numbers) = match density.constant.zip(speed.constant) {
                    Some((a, b)) => (
                        format!("ρ = {}, c = {}", shown(a), shown(b)),
                        vec![2.0, a.re, a.im, b.re, b.im],
                    ),
                    None => ("a fluid by formulas".to_owned(), vec![5.0]),
                };
                Ok(Named {
                    material: Material::graded_fluid(density.property, speed.property),
                    label,
                    numbers,
                    clears: None,
                })
            }
            "ordinary" => self.uniaxial(main, &table),
            _ => self.table(main, &table),
        }
    }

    /// What `make` makes of one number, which has this `symbol`. The fingerprint knows it by its `kind`.
    fn simple(
        &self,
        value: Value,
        (symbol, kind): (&str, f64),
        make: fn(Property) -> Material,
    ) -> Result<Named, Problem> {
        let Quantity { property, constant } = Quantity::read(value, self.unit)?;
        // The fingerprint has a formula's text already.
        let written = value
            .function()
            .map_or_else(|| excerpt(value.text().unwrap_or("")), |_| "a function".to_owned());
        let (label, numbers) = match constant {
            Some(own) => (format!("{symbol} = {}", shown(own)), vec![kind, own.re, own.im]),
            None => (
                if symbol == "n" { written } else { format!("{symbol} = {written}") },
                vec![kind + 3.0],
            ),
        };
        Ok(Named { material: make(property), label, numbers, clears: None })
    }

    /// The numbers of a list of three, which messages call `form`.
    fn three(&self, list: Value, form: &str) -> Result<[Property; 3], Problem> {
        let items = <[Value; 3]>::try_from(list.items()).map_err(|_| list.problem(form))?;
        let [x, y, z] = items.map(|item| Quantity::read(item, self.unit).map(|own| own.property));
        Ok([x?, y?, z?])
    }

    fn tensor(&self, rows: Value) -> Result<Named, Problem> {
        let form = "a tensor is three rows of three entries, as in [[2.2, 0, 0], [0, 2.2, 0], [0, 0, 2.9]]";
        let [x, y, z] = <[Value; 3]>::try_from(rows.items())
            .map_err(|_| rows.problem(form))?
            .map(|row| self.three(row, form));
        Ok(Named {
            material: Material::tensor([x?, y?, z?]),
            label: "a tensor".to_owned(),
            numbers: vec![6.0],
            clears: None,
        })
    }

    fn uniaxial(&mut self, ordinary: Value<'a>, keys: &Table<'a>) -> Result<Named, Problem> {
        if std::mem::replace(&mut self.is_in_crystal, true) {
            return Err(
                ordinary.problem("a crystal's two indices must each be an isotropic material")
            );
        }
        let (ordinary, extraordinary) =
            (self.read(ordinary)?.0, self.read(keys.require("extraordinary")?)?.0);
        self.is_in_crystal = false;
        let axis = self.three(
            keys.require("axis")?,
            "a crystal's `axis` is [x, y, z], with z along the grooves",
        )?;
        let [a, b] = [&ordinary, &extraordinary].map(|own| own.label.trim_start_matches("n = "));
        let (label, numbers) = (
            format!("crystal, {a} and {b}"),
            [&[7.0][..], &ordinary.numbers, &extraordinary.numbers].concat(),
        );
        Ok(Named {
            material: Material::uniaxial(ordinary.material, extraordinary.material, axis),
            label,
            numbers,
            clears: None,
        })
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
