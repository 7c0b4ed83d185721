//! A table's text, split into its header and its rows of numbers.

use crate::cell::{self, words};
use blochscat_words::Unit;
use blochscat_words::internal::excerpt;

pub const MOST_ROWS: usize = 500_000;
/// Lines searched for the first row of numbers.
const MOST_TITLES: usize = 10_000;
/// In the order in which they are tried. A space stands for any run of white space.
pub const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// A line's number, and its text or its values.
type Line<'a> = (usize, &'a str);
type Row = (usize, Vec<Option<f64>>);

pub struct Rows {
    /// The lines above the numbers that have a cell for each column, in lower case.
    pub headers: Vec<Vec<String>>,
    /// How many of them stand in one block, just above the numbers.
    nearest: usize,
    /// Every line above the numbers, in lower case.
    pub notes: Vec<String>,

    pub rows: Vec<Row>,
}

impl Rows {
    /// The headers that surely belong to the columns. Further up, a line may fit by chance.
    pub fn nearest_headers(&self) -> &[Vec<String>] {
        &self.headers[self.headers.len() - self.nearest..]
    }

    /// The unit that those give a column.
    pub fn unit_of(&self, column: usize) -> Option<Unit> {
        self.nearest_headers().iter().rev().find_map(|header| {
            let cell = header.get(column)?;
            let is_units = header.iter().any(|other| Unit::named(other).is_some());
            let is_angstrom = ["(a)", "[a]", "(a°)"].iter().any(|mark| cell.contains(mark))
                || cell == "a" && is_units;
            // The first of several words is a name, even if it is an m.
            let after_name = words(cell).skip(usize::from(words(cell).nth(1).is_some()));
            let named = after_name.filter_map(Unit::named).last();
            named.or(is_angstrom.then_some(Unit::ANGSTROM))
        })
    }

    /// The unit that a line above the table gives one of `names`, as `z in nm` or `Z unit: nm` do.
    pub fn unit_in_notes(&self, names: &[&str]) -> Option<Unit> {
        const FILLERS: [&str; 8] = ["in", "is", "are", "unit", "units", "axis", "values", "data"];
        self.notes.iter().rev().find_map(|note| {
            let words: Vec<&str> = words(note).filter(|word| !FILLERS.contains(word)).collect();
            let unit = |word: &str| {
                Unit::named(word)
                    .or((word == "a" && note.contains("unit")).then_some(Unit::ANGSTROM))
            };
            words.windows(2).find_map(|pair| unit(pair[1]).filter(|_| names.contains(&pair[0])))
        })
    }
}

/// The cells of a line, without the empty ones that spreadsheets add at its end.
pub fn cells(line: &str, separator: u8) -> Vec<String> {
    let tidy = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
    let mark = char::from(separator);
    let mut cells: Vec<String> = if separator == b' ' {
        line.split_whitespace().map(tidy).collect()
    } else if line.contains('"') {
        let tight = line.replace(&format!("{mark} \""), &format!("{mark}\""));
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).buffer_capacity(256);
        let mut reader = builder.from_reader(tight.trim_start_matches(' ').as_bytes());
        let record = reader.records().next().and_then(Result::ok);
        record.iter().flatten().map(tidy).collect()
    } else {
        line.split(mark).map(tidy).collect()
    };
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// The lines that hold more than separators.
pub fn filled_lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
    (1..).zip(text.lines()).filter(move |(_, line)| !is_blank(line))
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start().trim_start_matches('"');
    ["#", "%", "//"].iter().any(|mark| line.starts_with(mark)) && !cell::is_gap(line)
}

pub fn without_remark(line: &str) -> &str {
    line.split_once(" # ").map_or(line, |parts| parts.0)
}

/// `lines` up to the last one that begins like a number. What follows is a footer.
pub fn without_footer<'a, 'b>(lines: &'a [&'b str]) -> &'a [&'b str] {
    let is_row = |line: &&str| {
        let mut cells = line.split(|c: char| c.is_whitespace() || ",;|\"'".contains(c));
        cells.find(|cell| !cell.is_empty()).is_some_and(cell::resembles)
    };
    lines.iter().rposition(is_row).map_or(lines, |last| &lines[..=last])
}

/// The separator that makes `line` a row of data: two numbers or more, and no more words than that.
fn separator_of(line: &str) -> Option<u8> {
    SEPARATORS.into_iter().find(|&separator| {
        let cells = cells(without_remark(line), separator);
        let numbers = cells.iter().filter(|cell| cell::number(cell).is_some()).count();
        let filled: Vec<&String> = cells.iter().filter(|cell| !cell.is_empty()).collect();
        numbers >= 2
            && (numbers == filled.len()
                || separator != b' ' && filled[..2].iter().all(|cell| cell::number(cell).is_some()))
    })
}

pub fn split(text: &str) -> Result<Rows, String> {
    let lines: Vec<Line> = filled_lines(text).take(MOST_ROWS + MOST_TITLES).collect();
    let starts = |(index, line): (usize, &(usize, &str))| {
        Some((index, separator_of(line.1).filter(|_| !is_comment(line.1))?))
    };
    let Some((first, separator)) = lines.iter().take(MOST_TITLES).enumerate().find_map(starts)
    else {
        let example = lines.last().map_or(String::new(), |(number, line)| {
            format!(" (line {number} is `{}`)", excerpt(line))
        });
        return Err(format!(
            "no line holds two numbers{example}; write the values of one row on each line, with a comma, semicolon, tab or space between"
        ));
    };
    if lines.len() - first > MOST_ROWS {
        return Err(format!("there are more than the limit of {MOST_ROWS} rows; thin them out"));
    }
    let width = cells(without_remark(lines[first].1), separator).len();
    let (headers, nearest) = headers(&lines, first, separator, width)?;
    let notes = lines[..first].iter().map(|line| line.1.to_lowercase()).collect();

    let rows = rows(&lines[first..], separator, width)?;
    Ok(Rows { headers, nearest, notes, rows })
}

/// The headers among the `lines` above the `first` row, and how many of them stand just above it.
fn headers(
    lines: &[Line],
    first: usize,
    separator: u8,
    width: usize,
) -> Result<(Vec<Vec<String>>, usize), String> {
    let count = lines[first..].iter().filter(|line| !is_comment(line.1)).count();
    let (mut headers, mut nearest) = (Vec::new(), 0);
    for (index, &(number, line)) in lines[..first].iter().enumerate() {
        let cells = cells(line.trim_start_matches(['#', '%']).trim_start_matches(' '), separator);
        let follows = lines[index + 1..first].iter().all(|later| is_comment(later.1));
        // A title may hold a number, but just above the data that is more likely a damaged row.
        let labelled = line.contains([':', '=']) || cells.len() > width + 1 || is_comment(line);
        let numeric = cells.iter().filter(|cell| cell::resembles(cell)).count();
        let counts_rows = cells.len() == 1 && cells[0].parse() == Ok(count);
        let mostly = follows && numeric > 0 && 2 * numeric >= cells.len();
        if !labelled && !counts_rows && (mostly || numeric >= 2 && numeric == cells.len()) {
            let cure = "mend it, or start it with # if it is a title";
            Err(format!("line {number}, `{}`, looks like a damaged row; {cure}", excerpt(line)))?;
        }
        let before = headers.len();
        if cells.len() == width && numeric == 0 {
            headers.push(cells.iter().map(|cell| cell.to_lowercase()).collect());
        } else if separator == b' '
            && cells.len() == 2 * width
            && cells.iter().skip(1).step_by(2).all(|unit| unit.starts_with(['(', '[']))
        {
            headers.push(cells.chunks(2).map(|parts| parts.join(" ").to_lowercase()).collect());
        }
        // A remark with a colon may have as many parts as there are columns, but names none.
        let is_header = headers.len() > before && !line.contains(':');
        let is_apart = index > 0 && lines[index - 1].0 + 1 < number;
        match is_header {
            true => nearest = if is_apart { 1 } else { nearest + 1 },
            false if is_comment(line) && headers.len() == before => {}
            false => nearest = 0,
        }
    }
    Ok((headers, nearest))
}

fn rows(lines: &[Line], separator: u8, width: usize) -> Result<Vec<Row>, String> {
    let (mut rows, mut marks) = (Vec::new(), [None; 2]);
    for &(number, line) in lines.iter().filter(|line| !is_comment(line.1)) {
        let cells = cells(without_remark(line), separator);
        if cells.len() != width {
            let (count, expected, example) = (cells.len(), width, lines[0].0);
            let hint = if separator == b',' && count > expected {
                "; with decimal commas, separate the columns by semicolons"
            } else {
                "; mend or remove it"
            };
            return Err(format!(
                "line {number}, `{}`, has {count} values where line {example} has {expected}{hint}",
                excerpt(line)
            ));
        }
        let values: Vec<Option<f64>> = cells.iter().map(|cell| cell::number(cell)).collect();
        for (seen, mark) in marks.iter_mut().zip(['.', ',']) {
            *seen = seen.or(cells
                .iter()
                .zip(&values)
                .any(|(cell, value)| value.is_some() && cell.contains(mark))
                .then_some(number));
        }
        if let [Some(point), Some(comma)] = marks {
            return Err(format!(
                "line {point} has a decimal point and line {comma} a comma in a number, so one may mark thousands; use one decimal mark and no other"
            ));
        }
        rows.push((number, values));
    }
    Ok(rows)
}
