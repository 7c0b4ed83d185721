//! The three ways in which a result is shown: as columns, as a table of its own, and as text.

use blochscat_design::Point;
use blochscat_words::{Unit, brief, number};
use std::collections::BTreeMap;

/// For a list of items as the JSON has them. `name` is that of the result.
pub trait Shown {
    /// Adds its columns to a row of a sweep's table. A fit's data have the same.
    fn columns(&self, name: &str, sheet: &mut Sheet);

    /// Its rows in a solve's CSV file.
    fn table(&self, name: &str, open_below: bool) -> Table;

    /// What it has beyond that with vectors or polarisations, in a file of its own.
    fn second_table(&self, _: &str) -> Option<Table> {
        None
    }

    /// Its lines in the summary.
    fn lines(&self, style: &Style) -> Vec<String>;

    /// What stands above those, given the `heading` that is declared.
    fn heading(&self, heading: &str, _: &Style) -> String {
        heading.to_owned()
    }
}

/// Three complex components, as the JSON has them.
pub type Vector = [[f64; 2]; 3];

/// The columns of E, and then of H.
pub const VECTORS: &str = "ex_re,ex_im,ey_re,ey_im,ez_re,ez_im,hx_re,hx_im,hy_re,hy_im,hz_re,hz_im";

/// The cells of a vector that may be unknown.
pub fn cells(vector: Option<Vector>) -> Vec<f64> {
    vector.unwrap_or([[f64::NAN; 2]; 3]).concat()
}

/// The kinds of column, in their order. Later releases add theirs at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Group {
    Estimate,
    Orders,
    Sum,
    Power,
    Probes,
    FarField,
    OrdersBelow,
    Shares,
    FarFieldBelow,
    Flux,
    Modes,
    Derivatives,
    /// Any result that has no group of its own.
    Later,
    /// What only light in both polarisations has.
    Polarised,
    Vectors,
}

/// A column: its group and its rank there, which order the columns, and its name.
pub type Column = (Group, i64, String);

/// One source's row.
pub struct Sheet {
    pub cells: BTreeMap<Column, f64>,
    /// Whether any source of the table has a `power`, and whether waves can leave below.
    pub has_power: bool,
    pub open_below: bool,
}

impl Sheet {
    pub fn set(&mut self, group: Group, rank: i64, name: String, value: f64) {
        if !value.is_nan() {
            self.cells.insert((group, rank, name), value);
        }
    }

    /// `stem_1_intensity`, `stem_1_ex_re`, `stem_1_ex_im` and so on, for a `stem` with this `rank` among
    /// the results. Each item has its intensity, if it has any column, and then E and H.
    pub fn set_vectors<'a>(
        &mut self,
        (stem, rank): (&str, i64),
        items: impl Iterator<Item = (Option<f64>, [&'a Option<Vector>; 2])>,
    ) {
        for ((intensity, vectors), number) in items.zip(1..) {
            let Some(intensity) = intensity else { continue };
            let parts = vectors.into_iter().flatten().flatten().flatten().copied();
            let names = ["intensity"].into_iter().chain(VECTORS.split(','));
            for ((name, value), place) in names.zip([intensity].into_iter().chain(parts)).zip(0..) {
                self.set(
                    Group::Vectors,
                    (rank << 28) + 16 * number + place,
                    format!("{stem}_{number}_{name}"),
                    value,
                );
            }
        }
    }

    /// `stem_1_re`, `stem_1_im`, `stem_2_re` and so on.
    pub fn set_complex(
        &mut self,
        group: Group,
        stem: &str,
        values: impl Iterator<Item = [f64; 2]>,
    ) {
        for ([re, im], rank) in values.zip(1..) {
            self.set(group, 2 * rank, format!("{stem}_{rank}_re"), re);
            self.set(group, 2 * rank + 1, format!("{stem}_{rank}_im"), im);
        }
    }
}

/// A CSV file. It holds numbers and plain names, so no cell needs quoting.
pub struct Table {
    pub file: String,
    pub head: String,
    pub rows: Vec<String>,
}

impl Table {
    pub fn new(name: &str, head: &str, rows: impl Iterator<Item: AsRef<[f64]>>) -> Self {
        let cell = |&value: &f64| if value.is_nan() { String::new() } else { number(value) };
        let line = |row: &[f64]| Vec::from_iter(row.iter().map(cell)).join(",");
        Self::of_text(name, head, rows.map(|row| line(row.as_ref())))
    }

    pub fn of_text(name: &str, head: &str, rows: impl Iterator<Item = String>) -> Self {
        Self { file: name.replace('_', "-") + ".csv", head: head.to_owned(), rows: rows.collect() }
    }
}

/// How one source's numbers are written for a person to read.
#[derive(Clone, Copy, Default)]
pub struct Style {
    pub digits: usize,
    pub unit: Option<Unit>,
    pub open_below: bool,
    pub is_guided: bool,
}

impl Style {
    /// A space and the unit, if there is one.
    pub fn after_length(&self) -> String {
        self.unit.map_or(String::new(), |unit| format!(" {unit}"))
    }

    pub fn point(&self, [x, y]: Point) -> String {
        format!("({}, {}){}", brief(x), brief(y), self.after_length())
    }

    pub fn share(&self, name: &str, value: f64) -> String {
        format!("{name:20} {value:.0$}", self.digits)
    }

    /// The `intensity` if there is one, and else the `value`.
    pub fn field(&self, name: &str, value: [f64; 2], intensity: Option<f64>) -> String {
        intensity.map_or_else(
            || self.complex(name, value),
            |intensity| format!("{name:20} |E|² = {intensity:.0$e}", self.digits),
        )
    }

    pub fn complex(&self, name: &str, [re, im]: [f64; 2]) -> String {
        let (digits, width) = (self.digits, self.digits + 6);
        format!("{name:20} {re:>+width$.digits$e} {im:>+width$.digits$e} i")
    }
}
