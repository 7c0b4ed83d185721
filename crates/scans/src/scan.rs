//! A file's samples, and their conversion to the scene's unit.

use crate::columns::{ACROSS, UP};
use crate::{Options, Point};
use blochscat_tables::internal::{Rows, words};
use blochscat_words::internal::excerpt;
use blochscat_words::{Unit, brief};

/// Units that instruments use and that are no power of ten of a metre.
const IMPERIAL: [&str; 9] =
    ["inch", "inches", "mil", "mils", "uin", "µin", "μin", "microinch", "microinches"];

pub struct Scan {
    /// Each sample's line, and its values as written.
    pub samples: Vec<(usize, Point)>,
    /// The units that the file states for x and for the height.
    pub units: [Option<Unit>; 2],
    /// An imperial unit that it states for only one of the two.
    pub foreign: Option<String>,
    /// Where in the file the samples are, in words.
    pub origin: String,
}

impl Scan {
    pub fn in_columns(text: &str, table: &Rows, columns: [usize; 2]) -> Result<Self, String> {
        let sample = |(line, values): &(usize, Vec<Option<f64>>)| {
            let value = |column: usize| {
                values.get(column).copied().flatten().ok_or_else(|| {
                    let content = excerpt(text.lines().nth(line - 1).unwrap_or(""));
                    format!("line {line}, `{content}`, has no finite number in column {}; mend or remove it", column + 1)
                })
            };
            Ok((*line, [value(columns[0])?, value(columns[1])?]))
        };
        let samples = table.rows.iter().map(sample).collect::<Result<_, String>>()?;
        let unit = |axis: usize, names: &[&str]| {
            table.unit_of(columns[axis]).or_else(|| table.unit_in_notes(names))
        };
        let imperial = |column: usize| {
            let cells = table.nearest_headers().iter().map(|header| &header[column]);
            cells
                .flat_map(|cell| words(cell).chain(cell.contains("(in)").then_some("inch")))
                .find(|word| IMPERIAL.contains(word))
        };
        let foreign =
            Some(columns.map(imperial)).filter(|[x, y]| x != y).and_then(|[x, y]| x.or(y));
        let described = |column: usize| match table.nearest_headers().first() {
            Some(header) => format!("column {} (`{}`)", column + 1, excerpt(&header[column])),
            None => format!("column {}", column + 1),
        };
        let units = [unit(0, ACROSS), unit(1, &[UP, &["y"]].concat())];
        let [x, y] = columns.map(described);
        let origin = format!("x from {x} and the height from {y}");
        Ok(Self { samples, units, foreign: foreign.map(str::to_owned), origin })
    }

    /// The samples from left to right, in the unit that is wanted.
    ///
    /// `scale` overrides all units. A height without a unit has that of x, and an x without one
    /// has the scene's.
    pub fn points(mut self, options: &Options) -> Result<Vec<Point>, String> {
        let units = [self.units[0], self.units[1].or(self.units[0])];
        match (options.scale, options.unit, units, &self.foreign) {
            (None, _, _, Some(unit)) => {
                return Err(format!(
                    "one column is in {unit} and the other is not; set scale = [factor for x, factor for the height]"
                ));
            }
            (None, None, [Some(x), Some(y)], _) if x != y => {
                return Err(format!(
                    "the file gives x in {x} and the height in {y}, but a scene has one unit; name the scene's, as unit = \"{x}\" at its start, or set scale = [1, 1e{}]",
                    y.decades_over(x)
                ));
            }
            _ => {}
        }
        for (line, point) in &mut self.samples {
            *point = [0, 1].map(|i| match (options.scale, units[i].zip(options.unit)) {
                (Some(scale), _) => point[i] * scale[i] + 0.0,
                (None, Some((from, to))) => from.convert(point[i], to) + 0.0,
                _ => point[i] + 0.0,
            });
            if !(point[0] - point[1]).is_finite() {
                Err(format!(
                    "line {line} has no finite number once it is scaled; mend or remove it"
                ))?;
            }
        }
        let mut samples = self.samples;
        samples.dedup_by_key(|sample| sample.1);
        if samples.len() < 2 {
            return Err("a profile needs at least two different rows".to_owned());
        }
        if samples[0].1[0] > samples[samples.len() - 1].1[0] {
            samples.reverse();
        }
        let ordered = options.spline || options.fold;
        if let Some(pair) = samples.windows(2).find(|pair| ordered && pair[1].1[0] <= pair[0].1[0])
        {
            let [(a, x), (b, next)] =
                [pair[0], pair[1]].map(|(line, point)| (line, brief(point[0])));
            return Err(format!(
                "x is {x} on line {a} and {next} on line {b}, but a spline needs it to run one way; sort the rows, or set join = \"straight\" for vertical walls"
            ));
        }
        Ok(samples.into_iter().map(|sample| sample.1).collect())
    }
}
