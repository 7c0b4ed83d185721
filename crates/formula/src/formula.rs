//! A parser by precedence climbing, and a stack machine for what it gives.

use blochscat_words::internal::excerpt;
use blochscat_words::{Unit, suggestion};
use std::f64::consts::{E, PI, TAU};

/// The most characters, and the deepest nesting.
const LENGTH: usize = 10_000;
const NESTING: usize = 100;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const UNARY: [(&str, Unary); 22] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("sech", |x| 1.0 / x.cosh()),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("abs", f64::abs),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("round", f64::round),
];
// `f64::min` and `f64::max` would hide a NaN.
const BINARY: [(&str, Binary); 5] = [
    ("min", |a, b| if a < b || a.is_nan() { a } else { b }),
    ("max", |a, b| if a > b || a.is_nan() { a } else { b }),
    ("mod", f64::rem_euclid),
    ("atan2", f64::atan2),
    ("pow", f64::powf),
];
const CONSTANTS: [(&str, f64); 4] = [("pi", PI), ("π", PI), ("tau", TAU), ("e", E)];

#[derive(Debug, Clone, Copy)]
enum Step {
    Number(f64),
    Variable,
    Unary(Unary),
    Binary(Binary),
}

/// Names, in lower case, with their values.
pub type Values = [(String, f64)];

/// Whether formulas have a meaning of their own for `name`.
pub fn is_reserved(name: &str) -> bool {
    let functions = UNARY.iter().map(|f| f.0).chain(BINARY.iter().map(|f| f.0));
    let mut taken = functions.chain(CONSTANTS.map(|(name, _)| name)).chain(["x", "i", "j"]);
    taken.any(|known| known == name)
}

/// A formula in postfix order.
#[derive(Debug, Clone)]
pub struct Formula(Vec<Step>);

impl Formula {
    /// `variable` lists the names of the variable, if there is one.
    pub fn parse(text: &str, variable: &[&str], parameters: &Values) -> Result<Self, String> {
        if text.chars().count() > LENGTH {
            return Err(format!(
                "the formula is longer than the limit of {LENGTH} characters; give the shape as a file of samples"
            ));
        }
        let text =
            text.to_lowercase().replace("**", "^").replace('−', "-").replace(['·', '×'], "*");
        let mut parser = Parser { rest: &text, variable, parameters, steps: Vec::new() };
        parser.expression(0, 0)?;
        if parser.peek().is_some() {
            Err(parser.unexpected("an operator such as *"))
        } else {
            Ok(Self(parser.steps))
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        // Each level of nesting holds back at most one value. The top of the stack is kept apart.
        let (mut stack, mut height, mut top) = ([0.0; NESTING + 3], 0, 0.0);
        for step in &self.0 {
            match *step {
                Step::Unary(f) => top = f(top),
                Step::Binary(f) => (top, height) = (f(stack[height - 1], top), height - 1),
                Step::Number(value) => (stack[height], top, height) = (top, value, height + 1),
                Step::Variable => (stack[height], top, height) = (top, x, height + 1),
            }
        }
        top
    }
}

/// The finite value of a formula without a variable.
pub fn constant(text: &str, parameters: &Values) -> Result<f64, String> {
    let value = Formula::parse(text, &[], parameters)?.at(0.0);
    if value.is_finite() {
        Ok(value)
    } else {
        Err(format!("`{}` is not a finite number", excerpt(text)))
    }
}

struct Parser<'a> {
    rest: &'a str,
    variable: &'a [&'a str],
    parameters: &'a Values,
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn unexpected(&self, wanted: &str) -> String {
        let needs = format!("the formula needs {wanted} at `{}`", excerpt(self.rest));
        match self.rest {
            "" => format!("the formula ends where it needs {wanted}"),
            rest if rest.starts_with(',') => needs + "; write decimals with a point",
            rest if Unit::named(rest).is_some() => format!(
                "a number takes no unit, so remove `{}`; give every length in one unit, which `unit` may name",
                rest.trim()
            ),
            rest if rest.starts_with(|c: char| c.is_alphabetic() || c == '(') => {
                needs + "; write a product with *, as in 2*pi*x"
            }
            _ => needs,
        }
    }

    fn expect(&mut self, symbol: char) -> Result<(), String> {
        if self.peek() != Some(symbol) {
            return Err(self.unexpected(&format!("`{symbol}`")));
        }
        self.take(1);
        Ok(())
    }

    /// An operand, and every operator after it that binds at least as tightly as `least`.
    fn expression(&mut self, least: u8, depth: usize) -> Result<(), String> {
        if depth > NESTING {
            Err(format!("the formula is nested deeper than the limit of {NESTING}; simplify it"))?;
        }
        self.operand(depth)?;
        loop {
            let (binds, right, operation): (u8, u8, Binary) = match self.peek() {
                Some('+') => (1, 2, |a, b| a + b),
                Some('-') => (1, 2, |a, b| a - b),
                Some('*') => (2, 3, |a, b| a * b),
                Some('/') => (2, 3, |a, b| a / b),
                Some('^') => (3, 3, |a, b| if b == 2.0 { a * a } else { a.powf(b) }),
                _ => return Ok(()),
            };
            if binds < least {
                return Ok(());
            }
            self.take(1);
            self.expression(right, depth + 1)?;
            self.steps.push(Step::Binary(operation));
        }
    }

    fn operand(&mut self, depth: usize) -> Result<(), String> {
        match self.peek() {
            Some(sign @ ('+' | '-')) => {
                self.take(1);
                self.expression(3, depth + 1)?;
                self.steps.extend((sign == '-').then_some(Step::Unary(|x| -x)));
                Ok(())
            }
            Some('(') => self.arguments(1, depth),
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => self.name(depth),
            _ => Err(self.unexpected("a number, a name or `(`")),
        }
    }

    fn arguments(&mut self, count: usize, depth: usize) -> Result<(), String> {
        for index in 0..count {
            self.expect(if index == 0 { '(' } else { ',' })?;
            self.expression(0, depth + 1)?;
        }
        self.expect(')')
    }

    fn number(&mut self) -> Result<(), String> {
        let digits =
            |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let mut length = digits(self.rest);
        if let Some(exponent) = self.rest[length..].strip_prefix('e') {
            let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits(unsigned) > 0 {
                length = self.rest.len() - unsigned.len() + digits(unsigned);
            }
        }
        let text = self.take(length);
        self.steps.push(Step::Number(
            text.parse().map_err(|_| format!("`{}` is not a number", excerpt(text)))?,
        ));
        Ok(())
    }

    fn name(&mut self, depth: usize) -> Result<(), String> {
        let name = self.take(
            self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len()),
        );
        let parameters = self.parameters.iter().map(|(name, value)| (&name[..], *value));
        let step = if self.variable.contains(&name) {
            Step::Variable
        } else if let Some((_, value)) =
            parameters.clone().chain(CONSTANTS).find(|known| known.0 == name)
        {
            Step::Number(value)
        } else if let Some((_, function)) = UNARY.iter().find(|known| known.0 == name) {
            self.arguments(1, depth).map(|()| Step::Unary(*function))?
        } else if let Some((_, function)) = BINARY.iter().find(|known| known.0 == name) {
            self.arguments(2, depth).map(|()| Step::Binary(*function))?
        } else {
            let mut known = Vec::from_iter(self.variable.first().copied());
            known.extend(parameters.map(|(name, _)| name).chain(["pi", "e"]));
            known.extend(UNARY.iter().map(|f| f.0).chain(BINARY.iter().map(|f| f.0)));
            let advice = suggestion(name, &known);
            return Err(format!("the formula has the unknown name `{}`; {advice}", excerpt(name)));
        };
        self.steps.push(step);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn precedence_is_that_of_mathematics() {
        let cases = [
            ("-x^2", -9.0),
            ("2^3^2", 512.0),
            ("2^-1*4", 2.0),
            ("1-2-3", -4.0),
            ("12/2/x", 2.0),
            ("2*-x", -6.0),
        ];
        let more = [
            ("(-x)^3", -27.0),
            ("1e1 + .5E-1*20", 11.0),
            ("2**X", 8.0),
            ("max(1, mod(-x, 5))", 2.0),
            ("2*e-2*e", 0.0),
        ];
        for (text, value) in cases.into_iter().chain(more) {
            assert_eq!(Formula::parse(text, &["x"], &[]).unwrap().at(3.0), value, "{text}");
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (text, words) in [
            ("2pi", "operator"),
            ("sinn(1)", "did you mean `sin`"),
            ("(1", "`)`"),
            ("1,5", "point"),
            ("1/0", "finite"),
            ("", "ends"),
        ] {
            assert!(constant(text, &[]).unwrap_err().contains(words), "{text}");
        }
    }

    #[test]
    fn nesting_works_up_to_its_limit() {
        let nested =
            |depth: usize| constant(&("max(1,".repeat(depth) + "2" + &")".repeat(depth)), &[]);
        assert_eq!(nested(NESTING), Ok(2.0));
        assert!(nested(NESTING + 1).unwrap_err().contains("nested"));
    }
}
