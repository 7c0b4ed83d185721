//! Complex numbers as people write them, and formulas of the light.

use crate::Unit;
use crate::document::{Function, Problem, Value};
use blochscat::Complex64;
use blochscat_formula::internal::{self as formula, ComplexFormula};
use std::f64::consts::TAU;
use std::sync::Arc;

/// What a material's formula may depend on. The energy is in eV.
const VARIABLES: [&str; 3] = ["wavelength", "wavenumber", "energy"];

/// A number that may depend on the light.
pub enum Spectral {
    Constant(Complex64),
    /// A function of the wavelength.
    Varying(Function),
}

impl Spectral {
    /// For a scene with this `unit` of length.
    pub fn read(value: Value, unit: Option<Unit>) -> Result<Self, Problem> {
        if let Some(function) = value.function() {
            return Ok(Self::Varying(function));
        }
        let (constant, Ok(text)) = (complex(value), value.text()) else {
            return complex(value).map(Self::Constant);
        };
        let formula =
            match (constant, ComplexFormula::parse(text, &VARIABLES, &value.scope.parameters)) {
                (Err(_), Ok(formula)) if (0..VARIABLES.len()).any(|index| formula.uses(index)) => {
                    formula
                }
                (Err(_), Err(message)) => return Err(value.problem(message)),
                (constant, _) => return constant.map(Self::Constant),
            };
        if formula.uses(2) && unit.is_none() {
            return Err(value.problem("`energy` is in eV, so it needs the scene's unit of length; add unit = \"um\" or the like at the start of the scene"));
        }
        let planck = unit.map_or(0.0, |unit| Unit::NANOMETRE.convert(Unit::PLANCK, unit));
        Ok(Self::Varying(Arc::new(move |wavelength| {
            formula.at(&[wavelength, TAU / wavelength, planck / wavelength])
        })))
    }

    pub fn into_function(self) -> impl Fn(f64) -> Complex64 + Send + Sync + 'static {
        move |wavelength| match &self {
            Self::Constant(value) => *value,
            Self::Varying(function) => function(wavelength),
        }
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
