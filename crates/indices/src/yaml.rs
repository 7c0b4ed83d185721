//! A file of the refractiveindex.info database. Its wavelengths are in µm.

use crate::curve::{Curve, IndexTable};
use blochscat_words::Unit;
use blochscat_words::internal::excerpt;
use yaml_rust2::parser::Parser;
use yaml_rust2::{Event, Yaml, YamlLoader};

/// The database nests four deep.
const DEEPEST: i32 = 32;

pub fn parse(text: &str) -> Result<IndexTable, String> {
    let document = load(text)?;
    let blocks =
        document["DATA"].as_vec().ok_or("`DATA` must be a list of blocks, each with a `type`")?;
    let mut curves = [None, None];
    for block in blocks {
        let words = block["type"].as_str().unwrap_or("").split_whitespace();
        let kind = Vec::from_iter(words).join(" ").to_lowercase();
        let formula = kind.strip_prefix("formula ").and_then(|number| number.parse().ok());
        let found = match (&kind[..], formula) {
            ("tabulated nk", _) => [Some(table(block, 3, 1)?), Some(table(block, 3, 2)?)],
            ("tabulated n", _) => [Some(table(block, 2, 1)?), None],
            ("tabulated k", _) => [None, Some(table(block, 2, 1)?)],
            // The nonlinear index.
            ("tabulated n2", _) => [None, None],
            (_, Some(number @ 1..=9)) => {
                let old_key = |error| field(block, "range").map_err(|_| error);
                let range = numbers(&field(block, "wavelength_range").or_else(old_key)?)?;
                let range = range.try_into().ok().filter(|range: &[f64; 2]| range[0] >= 0.0);
                let range = range.ok_or("`wavelength_range` must be two wavelengths")?;
                let coefficients = numbers(&field(block, "coefficients")?)?;
                [Some(Curve::Formula { number, range, coefficients }), None]
            }
            _ => {
                let known = "formula 1 to 9, or tabulated n, k or nk";
                Err(format!("the type `{}` is unknown; it must be {known}", excerpt(&kind)))?
            }
        };
        for ((slot, curve), name) in curves.iter_mut().zip(found).zip(["n", "k"]) {
            if curve.is_some_and(|curve| slot.replace(curve).is_some()) {
                return Err(format!("two blocks give {name}; remove one"));
            }
        }
    }
    match curves {
        [Some(n), k] => {
            let of_n = match &n {
                Curve::Formula { number, .. } => format!("n by formula {number}"),
                Curve::Rows(rows) => format!("{} rows of n", rows.len()),
            };
            let with = if k.is_some() { "with" } else { "without" };
            let form = format!("{of_n}, {with} k, by the wavelength in µm");
            Ok(IndexTable { unit: Unit::MICROMETRE, n, k, form, is_converted: false })
        }
        [None, Some(_)] => {
            Err("this file gives only k, and no n; take another of the material's files".to_owned())
        }
        _ => {
            Err("this file gives no refractive index; take another of the material's files"
                .to_owned())
        }
    }
}

/// The first document. Aliases are refused, since a few lines of them can fill any memory.
fn load(text: &str) -> Result<Yaml, String> {
    let invalid = |error| format!("this is not valid YAML: {error}");
    let (mut parser, mut depth) = (Parser::new_from_str(text), 0);
    loop {
        match parser.next_token().map_err(invalid)? {
            (Event::StreamEnd, _) => break,
            (Event::Alias(_), mark) => {
                return Err(format!("line {} has an alias; write the value out", mark.line()));
            }
            (Event::SequenceStart(..) | Event::MappingStart(..), _) => depth += 1,
            (Event::SequenceEnd | Event::MappingEnd, _) => depth -= 1,
            _ => {}
        }
        if depth > DEEPEST {
            return Err(format!("this is nested deeper than {DEEPEST}, so it is no index table"));
        }
    }
    Ok(YamlLoader::load_from_str(text).map_err(invalid)?.into_iter().next().unwrap_or(Yaml::Null))
}

/// A block's value as text: YAML reads a lone number as one.
fn field(block: &Yaml, key: &str) -> Result<String, String> {
    match &block[key] {
        Yaml::String(text) | Yaml::Real(text) => Ok(text.clone()),
        Yaml::Integer(whole) => Ok(whole.to_string()),
        _ => Err(format!("a block of `DATA` needs `{key}`, as numbers with spaces between")),
    }
}

fn numbers(line: &str) -> Result<Vec<f64>, String> {
    let values = line
        .split_whitespace()
        .map(|cell| cell.parse().ok().filter(|value: &f64| value.is_finite()));
    values.collect::<Option<_>>().ok_or_else(|| {
        format!("`{}` holds something that is not a number; mend it", excerpt(line.trim()))
    })
}

/// One `column` of a table that is `width` wide.
fn table(block: &Yaml, width: usize, column: usize) -> Result<Curve, String> {
    let row = |line: &str| match numbers(line)? {
        values if values.len() == width => Ok([values[0], values[column]]),
        _ => Err(format!(
            "the row `{}` must have {width} numbers; mend or remove it",
            excerpt(line.trim())
        )),
    };
    let data = field(block, "data")?;
    let lines = data.lines().filter(|line| !line.trim().is_empty());
    Curve::table(lines.map(row).collect::<Result<_, String>>()?)
}
