//! The `[parameters]` table.

use crate::document::{Problem, Scope, Value};
use crate::formula::{self, Values};
use crate::words::excerpt;

const MOST: usize = 1000;

/// The words of a formula that could be names.
fn words(value: &Value) -> Vec<String> {
    let text = value.text().unwrap_or("").to_lowercase();
    text.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned).collect()
}

/// Each parameter's value, after those that it uses. `settings` take the place of what is written.
pub(super) fn resolve(table: Value, settings: &Values) -> Result<Vec<(String, f64)>, Problem> {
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
    let index = |word: &String| entries.iter().position(|own| own.0 == *word);
    let uses: Vec<Vec<usize>> =
        entries.iter().map(|own| words(&own.1).iter().filter_map(index).collect()).collect();
    let (mut scope, mut done) = (Scope::default(), vec![false; entries.len()]);
    while let Some(first) = done.iter().position(|&own| !own) {
        // Follow what is still missing, to a parameter that is ready or back to one on the path.
        let mut path = vec![first];
        while let Some(&next) = uses[path[path.len() - 1]].iter().find(|&&own| !done[own]) {
            if let Some(start) = path.iter().position(|&own| own == next) {
                let circle: Vec<String> = path[start..]
                    .iter()
                    .take(8)
                    .chain([&next])
                    .map(|&own| excerpt(&entries[own].0))
                    .collect();
                return Err(entries[next].1.problem(format!(
                    "this parameter depends on itself in a circle: {}; give one of them a number",
                    circle.join(" -> ")
                )));
            }
            path.push(next);
        }
        let (ready, (name, value)) = (path[path.len() - 1], &entries[path[path.len() - 1]]);
        let written = Value { scope: &scope, ..*value }.real()?;
        let set = settings.iter().rfind(|own| own.0 == *name).map(|own| own.1);
        scope.parameters.push((name.clone(), set.unwrap_or(written)));
        done[ready] = true;
    }
    Ok(scope.parameters)
}
