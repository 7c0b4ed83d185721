//! A parser by precedence climbing, and a stack machine for what it gives.

use crate::functions::{self, BINARY, Binary, CONSTANTS, UNARY, Unary};
use blochscat_words::internal::excerpt;
use blochscat_words::{Unit, suggestion};
use num_complex::Complex64;

/// The most characters, and the deepest nesting.
const LENGTH: usize = 10_000;
const NESTING: usize = 100;

#[derive(Debug, Clone, Copy)]
enum Step {
    Number(f64),
    Imaginary(f64),
    /// Its place in the list of names.
    Variable(usize),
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
        Self::of(Parser {
            rest: text,
            variables: variable,
            parameters,
            is_complex: false,
            steps: Vec::new(),
        })
    }

    fn of(parser: Parser) -> Result<Self, String> {
        let text = parser.rest;
        if text.chars().count() > LENGTH {
            return Err(format!(
                "the formula is longer than the limit of {LENGTH} characters; give the shape as a file of samples"
            ));
        }
        let text =
            text.to_lowercase().replace("**", "^").replace('−', "-").replace(['·', '×'], "*");
        let mut parser = Parser { rest: &text, ..parser };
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
                Step::Unary(f) => top = f.0(top),
                Step::Binary(f) => (top, height) = (f.0(stack[height - 1], top), height - 1),
                Step::Number(value) => (stack[height], top, height) = (top, value, height + 1),
                Step::Variable(_) => (stack[height], top, height) = (top, x, height + 1),
                Step::Imaginary(_) => return f64::NAN,
            }
        }
        top
    }
}

/// A formula in several real variables, which may hold `i` or `j` and numbers such as `0.07i`.
/// Roots and logarithms take their principal values.
#[derive(Debug, Clone)]
pub struct ComplexFormula(Formula);

impl ComplexFormula {
    /// A parameter hides a variable of the same name.
    pub fn parse(text: &str, variables: &[&str], parameters: &Values) -> Result<Self, String> {
        Formula::of(Parser {
            rest: text,
            variables,
            parameters,
            is_complex: true,
            steps: Vec::new(),
        })
        .map(Self)
    }

    /// Whether the variable with this `index` occurs.
    pub fn uses(&self, index: usize) -> bool {
        self.0.0.iter().any(|step| matches!(step, Step::Variable(used) if *used == index))
    }

    /// `values` has one for each variable.
    pub fn at(&self, values: &[f64]) -> Complex64 {
        let mut stack = Vec::new();
        for step in &self.0.0 {
            let mut pop = || stack.pop().unwrap_or_default();
            let value = match *step {
                Step::Number(value) => value.into(),
                Step::Imaginary(value) => Complex64::new(0.0, value),
                Step::Variable(index) => values[index].into(),
                Step::Unary(f) => f.complex(pop()),
                Step::Binary(f) => {
                    let right = pop();
                    f.complex(pop(), right)
                }
            };
            stack.push(value);
        }
        stack[0]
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

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

struct Parser<'a> {
    rest: &'a str,
    variables: &'a [&'a str],
    parameters: &'a Values,
    is_complex: bool,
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
                Some('+') => (1, 2, functions::ADD),
                Some('-') => (1, 2, functions::SUBTRACT),
                Some('*') => (2, 3, functions::MULTIPLY),
                Some('/') => (2, 3, functions::DIVIDE),
                Some('^') => (3, 3, functions::RAISE),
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
                self.steps.extend((sign == '-').then_some(Step::Unary(functions::NEGATE)));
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
        let value = text.parse().map_err(|_| format!("`{}` is not a number", excerpt(text)))?;
        let after_unit = self.rest.strip_prefix(['i', 'j']).filter(|_| self.is_complex);
        match after_unit.filter(|rest| !rest.starts_with(is_in_name)) {
            Some(rest) => {
                self.rest = rest;
                self.steps.push(Step::Imaginary(value));
            }
            None => self.steps.push(Step::Number(value)),
        }
        Ok(())
    }

    fn name(&mut self, depth: usize) -> Result<(), String> {
        let name = self.take(self.rest.find(|c| !is_in_name(c)).unwrap_or(self.rest.len()));
        let parameters = self.parameters.iter().map(|(name, value)| (&name[..], *value));
        let number = parameters.clone().chain(CONSTANTS).find(|known| known.0 == name);
        let variable = self.variables.iter().position(|known| *known == name);
        let step = if let Some(index) = variable.filter(|_| !self.is_complex || number.is_none()) {
            Step::Variable(index)
        } else if let Some((_, value)) = number {
            Step::Number(value)
        } else if self.is_complex && matches!(name, "i" | "j") {
            Step::Imaginary(1.0)
        } else if let Some((_, function)) = UNARY.iter().find(|known| known.0 == name) {
            self.arguments(1, depth).map(|()| Step::Unary(*function))?
        } else if let Some((_, function)) = BINARY.iter().find(|known| known.0 == name) {
            self.arguments(2, depth).map(|()| Step::Binary(*function))?
        } else {
            // The names of a real formula all stand for its one variable.
            let mut known = self.variables.to_vec();
            known.truncate(if self.is_complex { usize::MAX } else { 1 });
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
    fn complex_formulas_keep_real_values_real() {
        let parameters = [("v".to_owned(), 5.0)];
        let at = |text: &str| {
            ComplexFormula::parse(text, &["u", "v"], &parameters).unwrap().at(&[2.0, 3.0])
        };
        for (text, re, im) in [
            ("1 - 10/(u*(u + 1i))", -1.0, 1.0),
            ("(-u)^2 + v", 9.0, 0.0),
            ("sqrt(-2*u)", 0.0, 2.0),
            ("sqrt((2j)^2)", 0.0, 2.0),
            ("(-4)^0.5 + 1e-1i*10", 0.0, 3.0),
            ("abs(3 + 4*I)", 5.0, 0.0),
        ] {
            assert_eq!(at(text), Complex64::new(re, im), "{text}");
        }
        assert!(at("max(i, 1)").is_nan());
        assert!(constant("2i", &[]).is_err());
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
