//! One cell of a table.

/// The value of a cell, with either decimal mark. Words such as `nan` are not numbers here.
pub fn number(cell: &str) -> Option<f64> {
    let plain = |c: char| match c {
        ',' => '.',
        '−' => '-',
        'd' | 'D' => 'e',
        other => other,
    };
    let value = cell.parse().or_else(|_| cell.chars().map(plain).collect::<String>().parse());
    value.ok().filter(|value: &f64| value.is_finite())
}

/// Whether a cell was meant as a number, though it may be damaged.
pub fn resembles(cell: &str) -> bool {
    let digits = cell.chars().filter(char::is_ascii_digit).count();
    let stem = cell.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_name =
        !stem.is_empty() && stem.chars().all(|c| c.is_alphabetic() || c == '_' || c == ' ');
    2 * digits >= cell.chars().count().max(1) && !is_name || is_gap(cell)
}

/// Whether a cell is what programs write for a missing value.
pub fn is_gap(cell: &str) -> bool {
    let word = cell.trim_start_matches(['+', '-']).to_lowercase();
    let errors = ["#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?"];
    ["nan", "inf", "na", "n/a", "null"].contains(&&word[..])
        || errors.iter().any(|error| word.starts_with(error))
}

/// A header cell's words.
pub fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}
