//! The `[parameters]` table, and what is set from outside the file.

use super::keys::{ROOT, homes};
use crate::document::{Problem, Scope, Value};
use blochscat_formula::internal::{self as formula, Values};
use blochscat_words::internal::excerpt;
use std::f64::consts::TAU;
use toml::Spanned;
use toml::de::DeValue;

const MOST: usize = 1000;

/// The words of a formula that could be names.
fn words(value: &Value) -> Vec<String> {
    let text = value.text().unwrap_or("").to_lowercase();
    text.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned).collect()
}

/// Each parameter's value, after those that it uses. `settings` take the place of what is written.
fn resolve(table: Value, settings: &Values) -> Result<Vec<(String, f64)>, Problem> {
    let entries = table.entries("a parameter")?;
    if entries.len() > MOST {
        return Err(table.problem(format!("a scene may have at most {MOST} parameters")));
    }
    for (name, value) in &entries {
        let is_word = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let fault = match () {
            _ if !is_word => "must begin with a letter, and hold only letters, digits and _",
            _ if formula::is_reserved(name) => "has a meaning of its own in formulas",
            _ => continue,
        };
        return Err(
            value.problem(format!("the name `{}` {fault}; rename this parameter", excerpt(name)))
        );
    }
    let index = |word: &String| entries.iter().position(|(name, _)| name == word);
    let uses: Vec<Vec<usize>> =
        entries.iter().map(|(_, value)| words(value).iter().filter_map(index).collect()).collect();
    let (mut scope, mut done) = (Scope::default(), vec![false; entries.len()]);
    while let Some(first) = done.iter().position(|&is_done| !is_done) {
        // Follow what is still missing, to a parameter that is ready or back to one on the path.
        let mut path = vec![first];
        while let Some(&next) = uses[path[path.len() - 1]].iter().find(|&&used| !done[used]) {
            if let Some(start) = path.iter().position(|&visited| visited == next) {
                let circle = path[start..].iter().take(8).chain([&next]);
                let circle = Vec::from_iter(circle.map(|&i| excerpt(&entries[i].0))).join(" -> ");
                let fault = format!("this parameter depends on itself in a circle: {circle}");
                return Err(entries[next].1.problem(fault + "; give one of them a number"));
            }
            path.push(next);
        }
        let (ready, (name, value)) = (path[path.len() - 1], &entries[path[path.len() - 1]]);
        let written = Value { scope: &scope, ..*value }.real()?;
        let set = settings.iter().rfind(|(key, _)| key == name).map(|&(_, set)| set);
        scope.parameters.push((name.clone(), set.unwrap_or(written)));
        done[ready] = true;
    }
    Ok(scope.parameters)
}

/// What the names in the `document` stand for.
pub(super) fn scope(settings: &Values, document: &Spanned<DeValue>) -> Result<Scope, Problem> {
    let bare = Scope { homes: homes(), ..Scope::default() };
    let table =
        Value { name: "the scene", inner: document, scope: &bare }.table(ROOT)?.get("parameters");
    let parameters = table.map_or(Ok(Vec::new()), |table| resolve(table, settings))?;
    Ok(Scope { parameters, ..bare })
}

/// The light's keys, after the settings that no parameter hides.
pub(super) struct Tuning {
    /// The wavenumber and the wavelength.
    pub wave: Option<[f64; 2]>,
    /// The angle and the azimuth.
    pub direction: [Option<f64>; 2],
    pub bloch: Option<f64>,
    pub along_grooves: Option<f64>,
    /// Whether there is any such setting.
    pub is_set: bool,
}

impl Tuning {
    /// `wave` is the file's wavelength or wavenumber.
    pub fn new(settings: &Values, scope: &Scope, wave: Option<Value>) -> Result<Self, Problem> {
        let is_key = |key: &str| scope.parameters.iter().all(|(name, _)| name != key);
        let settings = settings.iter().map(|(key, value)| (&key[..], *value));
        let keys = settings.filter(|(key, _)| is_key(key));
        let set = |names: &[&str]| keys.clone().rfind(|(key, _)| names.contains(key));
        let written =
            wave.map(|wave| wave.positive().map(|given| (wave.name, given))).transpose()?;
        let wave = set(&["wavenumber", "wavelength"]).or(written).map(|(name, given)| {
            if name == "wavelength" { [TAU / given, given] } else { [given, TAU / given] }
        });
        let [angle, azimuth, bloch, along_grooves] = ["angle", "azimuth", "bloch", "along_grooves"]
            .map(|name| set(&[name]).map(|(_, value)| value));
        Ok(Self {
            wave,
            direction: [angle, azimuth],
            bloch,
            along_grooves,
            is_set: keys.count() > 0,
        })
    }
}
