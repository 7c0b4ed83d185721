//! The functions and operators of formulas, each for real and for complex arguments.

use num_complex::Complex64;
use std::f64::consts::{E, PI, TAU};

#[derive(Debug, Clone, Copy)]
pub struct Unary(pub fn(f64) -> f64, fn(Complex64) -> Complex64);

#[derive(Debug, Clone, Copy)]
pub struct Binary(pub fn(f64, f64) -> f64, fn(Complex64, Complex64) -> Complex64);

/// What a function of real numbers alone makes of others.
const UNDEFINED: Complex64 = Complex64::new(f64::NAN, f64::NAN);

pub const NEGATE: Unary = Unary(|x| -x, |z| -z);
pub const ADD: Binary = Binary(|a, b| a + b, |a, b| a + b);
pub const SUBTRACT: Binary = Binary(|a, b| a - b, |a, b| a - b);
pub const MULTIPLY: Binary = Binary(|a, b| a * b, |a, b| a * b);
pub const DIVIDE: Binary = Binary(|a, b| a / b, |a, b| a / b);
pub const RAISE: Binary = Binary(|a, b| if b == 2.0 { a * a } else { a.powf(b) }, power);

pub const UNARY: [(&str, Unary); 22] = [
    ("sin", Unary(f64::sin, Complex64::sin)),
    ("cos", Unary(f64::cos, Complex64::cos)),
    ("tan", Unary(f64::tan, Complex64::tan)),
    ("asin", Unary(f64::asin, Complex64::asin)),
    ("acos", Unary(f64::acos, Complex64::acos)),
    ("atan", Unary(f64::atan, Complex64::atan)),
    ("sinh", Unary(f64::sinh, Complex64::sinh)),
    ("cosh", Unary(f64::cosh, Complex64::cosh)),
    ("tanh", Unary(f64::tanh, Complex64::tanh)),
    ("sech", Unary(|x| 1.0 / x.cosh(), |z| z.cosh().inv())),
    ("exp", Unary(f64::exp, Complex64::exp)),
    ("ln", Unary(f64::ln, Complex64::ln)),
    ("log", Unary(f64::ln, Complex64::ln)),
    ("log10", Unary(f64::log10, Complex64::log10)),
    ("log2", Unary(f64::log2, Complex64::log2)),
    ("sqrt", Unary(f64::sqrt, Complex64::sqrt)),
    ("cbrt", Unary(f64::cbrt, Complex64::cbrt)),
    ("abs", Unary(f64::abs, |z| z.norm().into())),
    ("sign", Unary(|x| if x == 0.0 { 0.0 } else { x.signum() }, |_| UNDEFINED)),
    ("floor", Unary(f64::floor, |_| UNDEFINED)),
    ("ceil", Unary(f64::ceil, |_| UNDEFINED)),
    ("round", Unary(f64::round, |_| UNDEFINED)),
];
// `f64::min` and `f64::max` would hide a NaN.
pub const BINARY: [(&str, Binary); 5] = [
    ("min", Binary(|a, b| if a < b || a.is_nan() { a } else { b }, |_, _| UNDEFINED)),
    ("max", Binary(|a, b| if a > b || a.is_nan() { a } else { b }, |_, _| UNDEFINED)),
    ("mod", Binary(f64::rem_euclid, |_, _| UNDEFINED)),
    ("atan2", Binary(f64::atan2, |_, _| UNDEFINED)),
    ("pow", Binary(f64::powf, power)),
];
pub const CONSTANTS: [(&str, f64); 4] = [("pi", PI), ("π", PI), ("tau", TAU), ("e", E)];

/// A small whole power is a product, so that (2i)² is exactly real.
fn power(base: Complex64, exponent: Complex64) -> Complex64 {
    let is_whole = exponent.im == 0.0 && exponent.re.fract() == 0.0 && exponent.re.abs() < 100.0;
    match exponent {
        _ if is_whole => base.powi(exponent.re as i32),
        _ if exponent == 0.5.into() => base.sqrt(),
        _ => base.powc(exponent),
    }
}

/// The `real` value if there is one, so that rounding gives a lossless material neither loss nor
/// gain. Adding zero turns −0 into +0, which puts a negative number above the cuts.
fn real_or(real: Option<f64>, complex: impl FnOnce() -> Complex64) -> Complex64 {
    real.filter(|value| !value.is_nan()).map_or_else(|| complex() + Complex64::ZERO, Into::into)
}

impl Unary {
    pub fn complex(self, z: Complex64) -> Complex64 {
        real_or((z.im == 0.0).then(|| self.0(z.re)), || self.1(z))
    }
}

impl Binary {
    pub fn complex(self, a: Complex64, b: Complex64) -> Complex64 {
        real_or((a.im == 0.0 && b.im == 0.0).then(|| self.0(a.re, b.re)), || self.1(a, b))
    }
}
