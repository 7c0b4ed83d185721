//! Reading scene files, their formulas and their profile files.

mod document;
mod formula;
mod geometry;
mod number;
mod profile;
#[cfg(test)]
mod properties;
mod rows;
mod scene;
mod text;

pub use formula::constant;
pub use scene::{Light, SceneFile};

/// The known word nearest to a mistyped one, or else all of them.
pub fn suggestion(word: &str, known: &[&str]) -> String {
    let word: String = word.to_lowercase().chars().take(40).collect();
    let score = |name: &&&str| {
        strsim::jaro_winkler(&word, name) + strsim::normalized_damerau_levenshtein(&word, name)
    };
    match known.iter().max_by(|a, b| score(a).total_cmp(&score(b))) {
        Some(best) if score(&best) > 1.25 => format!("did you mean `{best}`?"),
        _ => format!("use one of: {}", known.join(", ")),
    }
}

/// A user's text for a message: short, and without control characters.
fn excerpt(text: &str) -> String {
    let start: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(60).is_some() { start + "..." } else { start }
}
