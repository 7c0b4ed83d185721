//! One cell of a profile file.

/// The value of a cell, with either decimal mark. Words such as `nan` are not numbers here.
pub fn parse(cell: &str) -> Option<f64> {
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
    2 * digits >= cell.chars().count().max(1) || is_gap(cell)
}

/// Whether a cell is what programs write for a missing value.
pub fn is_gap(cell: &str) -> bool {
    let word = cell.trim_start_matches(['+', '-']).to_lowercase();
    ["nan", "inf", "na", "n/a", "null"].contains(&&word[..])
        || ["#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?"]
            .iter()
            .any(|error| word.starts_with(error))
}
