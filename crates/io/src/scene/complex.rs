//! Complex numbers as people write them, and formulas of the light and the place.

use crate::Unit;
use crate::document::{Problem, Value};
use blochscat::{Complex64, Property};
use blochscat_formula::internal::{self as formula, ComplexFormula};
use std::f64::consts::TAU;

/// What a material's formula may depend on. The energy is in eV.
const VARIABLES: [&str; 5] = ["wavelength", "wavenumber", "energy", "x", "y"];

/// A number of a material.
pub struct Quantity {
    pub property: Property,
    /// Its value, if it depends on nothing.
    pub constant: Option<Complex64>,
}

impl Quantity {
    /// For a scene with this `unit` of length.
    pub fn read(value: Value, unit: Option<Unit>) -> Result<Self, Problem> {
        let constant = |value: Complex64| Self { property: value.into(), constant: Some(value) };
        if let Some(function) = value.function() {
            return Ok(Self {
                property: Property::dispersive(move |at| function(at)),
                constant: None,
            });
        }
        let (plain, Ok(text)) = (complex(value), value.text()) else {
            return complex(value).map(constant);
        };
        let formula =
            match (plain, ComplexFormula::parse(text, &VARIABLES, &value.scope.parameters)) {
                (Err(_), Ok(formula)) if (0..VARIABLES.len()).any(|index| formula.uses(index)) => {
                    formula
                }
                (Err(_), Err(message)) => return Err(value.problem(message)),
                (plain, _) => return plain.map(constant),
            };
        if formula.uses(2) && unit.is_none() {
            return Err(value.problem("`energy` is in eV, so it needs the scene's unit of length; add unit = \"um\" or the like at the start of the scene"));
        }
        let planck = unit.map_or(0.0, |unit| Unit::NANOMETRE.convert(Unit::PLANCK, unit));
        let uses = [0..3, 3..5].map(|mut variables| variables.any(|index| formula.uses(index)));
        let at = move |[x, y]: [f64; 2], wavelength: f64| {
            formula.at(&[wavelength, TAU / wavelength, planck / wavelength, x, y])
        };
        let property = match uses {
            [_, false] => Property::dispersive(move |wavelength| at([0.0; 2], wavelength)),
            [false, _] => Property::graded(move |place| at(place, 1.0)),
            _ => Property::graded_and_dispersive(at),
        };
        Ok(Self { property, constant: None })
    }
}

/// A number, `[re, im]`, or text such as `"0.2+3.3i"` or `"sqrt(-11 + 1.2i)"`.
pub fn complex(value: Value) -> Result<Complex64, Problem> {
    if value.inner.get_ref().is_array() {
        let [re, im] = value.pair("[real part, imaginary part]")?;
        return Ok(Complex64::new(re, im));
    }
    value.real().map(Complex64::from).or_else(|problem| {
        let parameters = &value.scope.parameters;
        let computed = |text| Some(ComplexFormula::parse(text, &[], parameters).ok()?.at(&[]));
        let found =
            value.text().ok().and_then(|text| written(text, parameters).or_else(|| computed(text)));
        found.filter(|value| value.is_finite()).ok_or(problem)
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
