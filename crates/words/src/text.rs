//! Words and numbers in messages.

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
pub fn excerpt(text: &str) -> String {
    let start: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(60).is_some() { start + "..." } else { start }
}

/// A number to six digits, without trailing zeros.
pub fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The shortest text that reads back as the same number.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

/// The same as [`brief`], for `a + bi`.
pub fn complex(value: num_complex::Complex64) -> String {
    match value.im {
        0.0 => brief(value.re),
        im => {
            format!("{} {} {}i", brief(value.re), if im < 0.0 { '-' } else { '+' }, brief(im.abs()))
        }
    }
}

/// A number for a message, which never says NaN.
pub fn shown(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => "a value that is not finite".to_owned(),
        size if size == 0.0 || (1e-3..1e7).contains(&size) => {
            format!("{value:.8}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        _ => format!("{value:.4e}"),
    }
}
