//! Materials and walls, wherever a scene file gives one.

use super::files::Files;
use crate::document::{Problem, Table, Value};
use crate::{IndexReading, Unit};
use blochscat::{Boundary, Complex64, Fill, Material};
use blochscat_formula::internal as formula;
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
        if is_word && complex(value).is_err() {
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
            Ok(Named { material, label, numbers })
        };
        if let Some(index) = value.function() {
            let material =
                Material::dispersive(0.0..=f64::MAX, move |wavelength| index(wavelength));
            return named(material, "a function".to_owned(), 3.0, &[]);
        }
        if !value.inner.get_ref().is_table() {
            let index = complex(value)?;
            return named(Material::index(index), format!("n = {}", shown(index)), 0.0, &[index]);
        }
        let table = value.table(super::keys::MATERIAL)?;
        let main = table.one_of(&["index", "permittivity", "density", "file"])?;
        let companions = [("density", "speed"), ("file", "unit"), ("file", "columns")];
        for (key, companion) in companions.into_iter().filter(|&(key, _)| key != main.name) {
            table.forbid(&[companion], &format!("`{}`, but belongs with `{key}`", main.name))?;
        }
        match main.name {
            "index" => self.given(main),
            "permittivity" => {
                let square = complex(main)?;
                let label = format!("ε = {}", shown(square));
                named(Material::permittivity(square), label, 1.0, &[square])
            }
            "density" => {
                let (density, speed) = (complex(main)?, complex(table.require("speed")?)?);
                let label = format!("ρ = {}, c = {}", shown(density), shown(speed));
                named(Material::fluid(density, speed), label, 2.0, &[density, speed])
            }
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
            self.readings.push(IndexReading::new(path, table.clone(), unit, self.wavelength));
            self.tables.insert(
                key.clone(),
                Named { numbers: table.numbers(), material: table.material(unit), label },
            );
        }
        Ok(self.tables[&key].clone())
    }

    /// What a table's `material` or `boundary` says, if it has either.
    pub fn fill(&mut self, table: &Table<'a>) -> Result<Option<Filled<'a>>, Problem> {
        if let Some(value) = table.get("material") {
            if let Some(wall) = table.get("boundary") {
                return Err(wall.problem("`material` and `boundary` exclude each other: waves enter a material, and a boundary keeps them out; remove one"));
            }
            table.forbid(&["admittance"], "a material")?;
            let (Named { material, label, numbers }, defined) = self.read(value)?;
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

/// A number, `[re, im]`, or text such as `"0.2+3.3i"`.
fn complex(value: Value) -> Result<Complex64, Problem> {
    if value.inner.get_ref().is_array() {
        let [re, im] = value.pair("[real part, imaginary part]")?;
        return Ok(Complex64::new(re, im));
    }
    value.real().map(Complex64::from).or_else(|problem| {
        value.text().ok().and_then(|text| written(text, &value.scope.parameters)).ok_or(problem)
    })
}

/// `a + bi`, `bi` or `a + ib`, with i or j, and perhaps a `*`.
fn written(text: &str, parameters: &formula::Values) -> Option<Complex64> {
    let text = text.to_lowercase().replace(char::is_whitespace, "").replace('−', "-");
    let text = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(&text);
    let signs = text.rmatch_indices(['+', '-']).map(|sign| sign.0).take(8);
    signs.chain([0]).find_map(|at| {
        let (real, rest) = text.split_at(at);
        let digits = rest.trim_start_matches(['+', '-']);
        let sizes = [digits.strip_suffix(['i', 'j']), digits.strip_prefix(['i', 'j'])];
        let part = |text: &str, absent: f64| {
            if text.is_empty() { Some(absent) } else { formula::constant(text, parameters).ok() }
        };
        let sign = if rest.starts_with('-') { -1.0 } else { 1.0 };
        let size =
            sizes.into_iter().flatten().find_map(|size| part(size.trim_matches('*'), 1.0))?;
        Some(Complex64::new(part(real, 0.0)?, sign * size)).filter(|value| value.is_finite())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_complex_number_may_be_written_in_many_ways() {
        let parameters = [("phi".to_owned(), 0.033)];
        let written = |text: &str| written(text, &parameters);
        let after = ["0.2+0.033i", "0.2 + 3.3e-2j", "(0.2+0.033*I)", "0.2 + phi*i"];
        for text in after.into_iter().chain(["2e-1+i0.033", "1/5 + i*33e-3", "0.2 + i*phi"]) {
            assert_eq!(written(text), Some(Complex64::new(0.2, 0.033)), "{text}");
        }
        assert_eq!(written("1.5 − 2i"), Some(Complex64::new(1.5, -2.0)));
        assert_eq!(written("4i"), Some(Complex64::new(0.0, 4.0)));
        assert!(["si", "gold", "1+2", "1+2k"].iter().all(|text| written(text).is_none()));
    }
}
