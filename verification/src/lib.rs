//! The evidence for blochscat: the paper's tables, reference answers, a random study, benchmarks.

pub mod bench;
pub mod gallery;
pub mod paper;
pub mod scans;
pub mod study;

use std::path::Path;

/// Why a run could not be finished. A result out of bounds is not an error, but a finding.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// Told how much of a long run is done, out of how much, and what comes next.
pub type Progress<'a> = &'a (dyn Fn(usize, usize, &str) + Sync);

/// What a run found.
#[derive(Debug, Clone, Default)]
pub struct Report {
    /// Tables in Markdown, for the terminal.
    pub summary: String,
    /// File names and contents.
    pub files: Vec<(String, String)>,
    /// Each bound that was missed.
    pub misses: Vec<String>,
}

impl Report {
    /// Notes the `miss` unless a bound `holds`, and gives the verdict.
    fn require(&mut self, holds: bool, miss: String) -> &'static str {
        self.misses.extend((!holds).then_some(miss));
        if holds { "ok" } else { "MISS" }
    }

    /// Writes the files into `folder`.
    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        let write = || {
            std::fs::create_dir_all(folder)?;
            self.files.iter().try_for_each(|(name, text)| std::fs::write(folder.join(name), text))
        };
        Ok(write().map_err(|error| format!("cannot write to {}: {error}", folder.display()))?)
    }
}

/// A Markdown table whose columns also line up as plain text. Tabs part the cells.
fn table(head: &str, rows: &[String]) -> String {
    let rows = [head].into_iter().chain(rows.iter().map(String::as_str));
    let mut rows: Vec<Vec<String>> =
        rows.map(|row| row.split('\t').map(str::to_owned).collect()).collect();
    let width = |j: usize| rows.iter().map(|row| row[j].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    rows.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}"));
        format!("| {} |\n", Vec::from_iter(cells).join(" | "))
    };
    rows.iter().map(line).collect()
}

/// Three digits and a two-digit exponent, as the paper prints them.
fn scientific(value: f64) -> String {
    let text = format!("{value:.2e}");
    let Some((digits, power)) = text.split_once('e') else { return text };
    format!("{digits}e{:+03}", power.parse::<i32>().unwrap_or_default())
}
