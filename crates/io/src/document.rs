//! Typed values from a TOML document, each with its place for error messages.

use crate::Unit;
use blochscat::Complex64;
use blochscat_formula::internal::{self as formula, Formula};
use blochscat_words::internal::excerpt;
use blochscat_words::suggestion;
use std::ops::Range;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Something wrong at a place in the scene file.
#[derive(Debug, Clone)]
pub struct Problem {
    pub span: Range<usize>,
    pub message: String,
}

pub fn parse(text: &str) -> Result<Spanned<DeValue<'_>>, Problem> {
    let problem = |error: toml::de::Error| {
        let span = error.span().unwrap_or(0..0);
        let start =
            text[..text.floor_char_boundary(span.start)].rfind('\n').map_or(0, |end| end + 1);
        let line = text[start..].lines().next().unwrap_or("");
        let assignment = line.split('#').next().and_then(|code| code.split_once('='));
        let value = assignment.map_or("", |(_, value)| value.trim());
        let after_number =
            value.trim_start_matches(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        let decimals = after_number.strip_prefix(',');
        let has_decimal_comma = decimals.is_some_and(|rest| rest.starts_with(char::is_numeric));
        let hint = match error.message() {
            _ if after_number.len() < value.len() && Unit::named(after_number).is_some() => {
                "; a number takes no unit: give every length in one unit, which `unit` may name"
            }
            _ if after_number.len() < value.len() && has_decimal_comma => {
                "; write decimals with a point, not a comma"
            }
            _ if line.contains(['“', '”', '‘', '’']) => "; use straight quotes",
            _ if line.contains('\u{a0}') => {
                "; the line has a no-break space, so type its spaces again"
            }
            message if message.contains("escape") || message.contains("unicode") => {
                "; write a path with / or in single quotes"
            }
            message if message.contains("number") || message.contains("float") => {
                "; a formula needs quotes, and a decimal needs a digit on both sides of its point"
            }
            _ => "",
        };
        Problem { span, message: format!("this is not valid TOML: {}{hint}", error.message()) }
    };
    Ok(Spanned::new(0..0, DeValue::Table(DeTable::parse(text).map_err(problem)?.into_inner())))
}

/// A value, with the key that names it.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub name: &'a str,
    pub inner: &'a Spanned<DeValue<'a>>,
    pub scope: &'a Scope,
}

/// A function of one number that a program has supplied.
pub type Function = Arc<dyn Fn(f64) -> Complex64 + Send + Sync>;

/// What the names in a scene's texts stand for.
#[derive(Clone, Default)]
pub struct Scope {
    pub parameters: Vec<(String, f64)>,
    pub functions: Vec<(String, Function)>,
    /// Each table's keys, and where they must stand.
    pub homes: Vec<(Vec<&'static str>, &'static str)>,
}

/// A table whose keys have been checked.
pub struct Table<'a> {
    pub value: Value<'a>,
    entries: Vec<(String, &'a Spanned<DeValue<'a>>)>,
}

impl<'a> Value<'a> {
    pub fn span(&self) -> Range<usize> {
        self.inner.span()
    }

    pub fn problem(&self, message: impl ToString) -> Problem {
        Problem { span: self.span(), message: message.to_string() }
    }

    fn expected(&self, what: &str) -> Problem {
        self.problem(format!("`{}` must be {what}", self.name))
    }

    /// A finite number, or a constant formula in quotes.
    pub fn real(&self) -> Result<f64, Problem> {
        let value = match self.inner.get_ref() {
            DeValue::Integer(whole) => {
                i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(real) => real.as_str().parse().ok(),
            DeValue::String(text) => Some(
                formula::constant(text, &self.scope.parameters)
                    .map_err(|message| self.problem(message))?,
            ),
            _ => return Err(self.expected("a number, or a formula in quotes")),
        };
        value
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(|| self.expected("a finite number"))
    }

    pub fn positive(&self) -> Result<f64, Problem> {
        Some(self.real()?).filter(|&value| value > 0.0).ok_or_else(|| self.expected("positive"))
    }

    pub fn whole(&self) -> Result<i64, Problem> {
        let value = Some(self.real()?).filter(|value| value.fract() == 0.0);
        value.map(|value| value as i64).ok_or_else(|| self.expected("a whole number"))
    }

    pub fn flag(&self) -> Result<bool, Problem> {
        self.inner.get_ref().as_bool().ok_or_else(|| self.expected("true or false, without quotes"))
    }

    pub fn unit(&self) -> Result<Unit, Problem> {
        Unit::named(self.text()?)
            .ok_or_else(|| self.expected(&format!("one of {}; um will do for µm", Unit::symbols())))
    }

    pub fn count(&self) -> Result<usize, Problem> {
        let value = self.real()?;
        if value >= 1.0 && value.fract() == 0.0 {
            Ok(value as usize)
        } else {
            Err(self.expected("a positive whole number"))
        }
    }

    /// The function that it names, if a program has supplied one.
    pub fn function(&self) -> Option<Function> {
        let text = self.text().ok()?;
        let (_, function) = self.scope.functions.iter().find(|(name, _)| name == text)?;
        Some(function.clone())
    }

    pub fn formula(&self, variable: &[&str]) -> Result<Function, Problem> {
        if let Some(function) = self.function() {
            return Ok(function);
        }
        let constant = |_| self.real().map(|value| format!("{value:e}"));
        let text = self.text().map(str::to_owned).or_else(constant)?;
        let formula = Formula::parse(&text, variable, &self.scope.parameters);
        let formula = formula.map_err(|message| self.problem(message))?;
        Ok(Arc::new(move |x| formula.at(x).into()))
    }

    pub fn text(&self) -> Result<&'a str, Problem> {
        self.inner.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// One of `words`, in any letter case.
    pub fn word(&self, words: &[&'static str]) -> Result<&'static str, Problem> {
        let text = self.text()?.trim();
        let unknown = || {
            let advice = suggestion(text, words);
            self.problem(format!("`{}` cannot be \"{}\"; {advice}", self.name, excerpt(text)))
        };
        words.iter().copied().find(|word| word.eq_ignore_ascii_case(text)).ok_or_else(unknown)
    }

    /// The items of an array. Anything else is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.inner.get_ref() {
            DeValue::Array(items) => items.iter().map(|inner| Self { inner, ..*self }).collect(),
            _ => vec![*self],
        }
    }

    pub fn pair(&self, form: &str) -> Result<[f64; 2], Problem> {
        match self.items()[..] {
            [a, b] => Ok([a.real()?, b.real()?]),
            _ => Err(self.expected(&format!("written as {form}"))),
        }
    }

    pub fn points(&self) -> Result<Vec<[f64; 2]>, Problem> {
        self.items().iter().map(|item| item.pair("[[x, y], [x, y], ...]")).collect()
    }

    /// The table, which may hold only `keys`, in any letter case.
    pub fn table(&self, keys: &[&str]) -> Result<Table<'a>, Problem> {
        Ok(Table { value: *self, entries: self.checked(Some(keys))? })
    }

    /// The entries of a table whose keys are the user's own, in lower case. Messages call each `name`.
    pub fn entries(&self, name: &'a str) -> Result<Vec<(String, Self)>, Problem> {
        let entries = self.checked(None)?.into_iter();
        Ok(entries.map(|(key, inner)| (key, Self { name, inner, ..*self })).collect())
    }

    fn checked(
        &self,
        keys: Option<&[&str]>,
    ) -> Result<Vec<(String, &'a Spanned<DeValue<'a>>)>, Problem> {
        let form = || {
            let name = self.name;
            self.expected(&format!("a table, headed [{name}] or written as {name} = {{ ... }}"))
        };
        let mut entries: Vec<(String, _)> = Vec::new();
        for (key, value) in self.inner.get_ref().as_table().ok_or_else(form)? {
            let name =
                if keys.is_some() { spelling(key.get_ref()) } else { key.get_ref().to_lowercase() };
            let problem = |message: String| Problem { span: key.span(), message };
            if let Some(keys) = keys.filter(|keys| !keys.contains(&&name[..])) {
                let advice =
                    match self.scope.homes.iter().find(|(keys, _)| keys.contains(&&name[..])) {
                        Some((_, home)) if !home.contains(self.name) => {
                            format!("it belongs {home}")
                        }
                        _ => suggestion(&name, keys),
                    };
                let key = excerpt(key.get_ref());
                return Err(problem(format!("unknown key `{key}` in {}; {advice}", self.name)));
            }
            if entries.iter().any(|entry| entry.0 == name) {
                return Err(problem(format!("`{name}` is given twice; remove one")));
            }
            entries.push((name, value));
        }
        Ok(entries)
    }

    /// The value in a form that depends neither on layout nor on comments, without the keys `except`.
    pub fn canonical(&self, except: &[&str]) -> String {
        let of = |inner| Value { inner, ..*self }.canonical(except);
        match self.inner.get_ref() {
            DeValue::Table(table) => {
                let entries =
                    table.iter().map(|(key, inner)| (key.get_ref().to_lowercase(), of(inner)));
                let wanted =
                    entries.filter(|(key, value)| !except.contains(&&key[..]) && value != "{}");
                let mut entries: Vec<String> =
                    wanted.map(|(key, value)| format!("{key}={value}")).collect();
                entries.sort();
                format!("{{{}}}", entries.join(","))
            }
            DeValue::Array(items) => {
                format!("[{}]", items.iter().map(of).collect::<Vec<_>>().join(","))
            }
            DeValue::String(text) => text.to_lowercase().replace(char::is_whitespace, ""),
            _ => self.real().map_or(String::new(), |value| format!("{:x}", value.to_bits())),
        }
    }
}

impl<'a> Table<'a> {
    pub fn get(&self, name: &'a str) -> Option<Value<'a>> {
        let &(_, inner) = self.entries.iter().find(|(key, _)| key == name)?;
        Some(Value { name, inner, ..self.value })
    }

    pub fn require(&self, name: &'a str) -> Result<Value<'a>, Problem> {
        self.one_of(&[name])
    }

    /// The one of `names` that is given.
    pub fn one_of(&self, names: &[&'a str]) -> Result<Value<'a>, Problem> {
        let (table, wanted) = (self.value.name, names.join("` or `"));
        match names.iter().filter_map(|name| self.get(name)).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            [] => Err(self.value.problem(format!("{table} needs `{wanted}`; add it"))),
            [Value { name: a, .. }, second @ Value { name: b, .. }, ..] => {
                Err(second.problem(format!("`{a}` and `{b}` exclude each other; remove one")))
            }
        }
    }

    /// Refuses `names`, which have no meaning beside `other`.
    pub fn forbid(&self, names: &[&'a str], other: &str) -> Result<(), Problem> {
        let given = names.iter().find_map(|name| self.get(name));
        given.map_or(Ok(()), |value| {
            Err(value.problem(format!("`{}` has no meaning with {other}; remove it", value.name)))
        })
    }
}

/// A key as the lists of keys spell it.
fn spelling(key: &str) -> String {
    match &key.to_lowercase()[..] {
        "polarization" => "polarisation",
        "center" => "centre",
        other => other,
    }
    .to_owned()
}
