//! From a profile file's rows to points: which columns, which way round, and how the period closes.

use super::excerpt;
use super::rows::{self, Rows};
use blochscat::Point;

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// The columns of x and y, from 0.
    pub columns: Option<[usize; 2]>,
    pub scale: Option<[f64; 2]>,
    /// The period, if the file is the periodic surface.
    pub period: Option<f64>,
    pub spline: bool,
}

pub fn parse(text: &str, options: &Options) -> Result<Vec<Point>, String> {
    let table = rows::split(text)?;
    let columns = options.columns.map_or_else(|| find_columns(&table), Ok)?;
    if options.scale.is_none() {
        check_units(&table, columns)?;
    }
    let scale = options.scale.unwrap_or([1.0; 2]);
    let sample = |(line, values): &(usize, Vec<Option<f64>>)| {
        let value = |axis: usize| {
            let value =
                values.get(columns[axis]).copied().flatten().map(|value| value * scale[axis] + 0.0);
            value.filter(|value| value.is_finite()).ok_or_else(|| {
                let content = excerpt(text.lines().nth(line - 1).unwrap_or(""));
                format!("line {line}, `{content}`, has no finite number in column {}; mend or remove it", columns[axis] + 1)
            })
        };
        Ok((*line, [value(0)?, value(1)?]))
    };
    let mut samples =
        table.rows.iter().map(sample).collect::<Result<Vec<(usize, Point)>, String>>()?;
    samples.dedup_by_key(|sample| sample.1);
    if samples.len() < 2 {
        return Err("a profile needs at least two different rows".to_owned());
    }
    if samples[0].1[0] > samples[samples.len() - 1].1[0] {
        samples.reverse();
    }
    if let Some(pair) =
        samples.windows(2).find(|pair| options.spline && pair[1].1[0] <= pair[0].1[0])
    {
        let [(a, [x, _]), (b, [next, _])] = [pair[0], pair[1]];
        return Err(format!(
            "x is {x} on line {a} and {next} on line {b}, but a spline needs it to run one way; sort the rows, or set join = \"straight\" for vertical walls"
        ));
    }
    let points = samples.into_iter().map(|sample| sample.1).collect();
    match options.period {
        Some(period) => close(points, period),
        None => Ok(points),
    }
}

/// A header cell's words.
fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The columns that the header names, or else the only two that there are.
fn find_columns(table: &Rows) -> Result<[usize; 2], String> {
    let (line, first) = &table.rows[0];
    let numeric: Vec<usize> = (0..first.len()).filter(|&column| first[column].is_some()).collect();
    for header in table.headers.iter().rev() {
        let named = |names: &[&str]| -> Vec<usize> {
            numeric
                .iter()
                .copied()
                .filter(|&column| {
                    words(&header[column]).next().is_some_and(|word| names.contains(&word))
                })
                .collect()
        };
        if let (&[x], &[y]) = (
            &named(&["x", "position", "distance", "lateral"])[..],
            &named(&["y", "z", "height", "h"])[..],
        ) {
            return Ok([x, y]);
        }
    }
    numeric.try_into().map_err(|numeric: Vec<usize>| {
        format!(
            "line {line} has {} numbers, and no header says which are x and y; name them, or set columns = [1, 2]; with decimal commas, separate the columns by semicolons",
            numeric.len()
        )
    })
}

/// Instruments often give x in micrometres and the height in nanometres.
fn check_units(table: &Rows, columns: [usize; 2]) -> Result<(), String> {
    let exponent = |word: &str| match word {
        "m" => Some(0),
        "cm" => Some(-2),
        "mm" => Some(-3),
        "um" | "µm" | "μm" | "micron" | "microns" | "micrometer" | "micrometre" => Some(-6),
        "nm" | "nanometer" | "nanometre" => Some(-9),
        "å" | "angstrom" | "angstroms" => Some(-10),
        "pm" => Some(-12),
        _ => None,
    };
    for header in &table.headers {
        let unit = |column: usize| {
            words(header.get(column)?).find_map(|word| Some((word, exponent(word)?)))
        };
        if let [Some((x, across)), Some((y, up))] = columns.map(unit)
            && across != up
        {
            return Err(format!(
                "the header gives x in {x} and y in {y}, but a scene has one unit; to have both in {x}, set scale = [1, 1e{}]",
                up - across
            ));
        }
    }
    Ok(())
}

/// Makes the last point the first one's copy, whether the file repeats that point or leaves it out.
fn close(mut points: Vec<Point>, period: f64) -> Result<Vec<Point>, String> {
    let (count, first) = (points.len(), points[0]);
    let last = points[count - 1];
    let largest = |axis: usize| {
        points.windows(2).map(|pair| (pair[1][axis] - pair[0][axis]).abs()).fold(0.0, f64::max)
    };
    let (span, widest) = (last[0] - first[0], largest(0));
    let (gap, mean) = (period - span, span / (count - 1) as f64);
    // Printed values of x are rounded.
    if gap.abs() <= (0.2 * mean).min(1e-4 * period) {
        points
            .iter_mut()
            .filter(|point| point[0] == last[0])
            .for_each(|point| point[0] = first[0] + period);
        return Ok(points);
    }
    let even = widest < 1.1 * mean;
    if !(if even { (gap - mean).abs() < 0.2 * mean } else { gap > 0.0 && gap <= 1.5 * widest }) {
        return Err(format!(
            "the samples span {span} in x, but the period is {period}; give exactly one period, in the period's unit"
        ));
    }
    if (last[1] - first[1]).abs() > 3.0 * largest(1) * (gap / mean).max(1.0) {
        return Err(format!(
            "the first sample has height {} and the last {}; level the profile, so that it ends where it starts",
            first[1], last[1]
        ));
    }
    points.push([first[0] + period, first[1]]);
    Ok(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<Point>, String> {
        parse(text, &Options { period: Some(2.0), spline: true, ..Options::default() })
    }

    #[test]
    fn every_way_of_saving_gives_the_same_points() {
        let files = [
            "0,0.5\n0.5,1\n1,-0.25\n1.5,0\n2,0.5",
            "Scan 12 of 2026\n# tip: 7\n\nX;Y\n0;0,5\n0,5;1\n;\n1;-0,25\n1,5;0\n",
            "x [µm]\tHeight [µm]\n0\t0.5\t\n0.5\t1\t\n1\t−0.25\t\n1.5\t0\t\n",
            "Points: 5\n  2  0,5\n 1,5 0\n 1 -0,25\n 0,5 1 # crest\n 0 0,5\n",
            "\"Y\",\"X\"\n\"0,5\",\"0\"\n\"1\",\"0,5\"\n\"-0,25\",\"1\"\n\"0\",\"1,5\"\n",
            ",x,y\n0,0,5e-1\n1,.5,1\n2,1,-2.5D-1\n3,1.5,0\n4,2.00001,0.5\n",
            "sep=;\n;x;y;note\n;0;0.5;a\n;0.5;1;b\n;1;-0.25;c\n;1.5;0;d\n",
        ];
        for text in files {
            assert_eq!(
                read(text),
                Ok(vec![[0.0, 0.5], [0.5, 1.0], [1.0, -0.25], [1.5, 0.0], [2.0, 0.5]]),
                "{text}"
            );
        }
    }

    #[test]
    fn damage_and_doubt_are_named() {
        let cases = [
            ("x,y\n0,0\n0.5,oops\n1,0\n2,0", "line 3"),
            ("x,y\n0,O.5\n0.5,1\n1,0\n1.5,0\n2,0", "line 2"),
            ("x,y\n0,\n0.5,1\n1,0\n1.5,0\n2,0", "line 2"),
            ("nan,nan\n0.5,1\n1,0\n1.5,0\n2,0", "line 1"),
            ("0,0\n#N/A,1\n1,0\n2,0", "line 2"),
            ("0,0\n1\n2,0", "line 2"),
            ("0,0\n0,5,1,5\n2,0", "semicolons"),
            ("0;0.5\n1;1,234\n2;0.5", "thousands"),
            ("0,0,7\n1,1,7\n2,0,7", "columns = "),
            ("x (um),z (nm)\n0,0\n1,1\n2,0", "scale = [1, 1e-3]"),
            ("0,0\n1,1\n0.5,1\n2,0", "line 3"),
            ("0,0\n0.5,1\n1,0", "span 1 in x, but the period is 2"),
            ("0,0\n0.4,1\n0.8,2\n1.2,3\n1.6,4", "height 0 and the last 4"),
            ("title only", "no line holds two numbers"),
        ];
        for (text, words) in cases {
            assert!(
                read(text).is_err_and(|message| message.contains(words)),
                "{text}: {:?}",
                read(text)
            );
        }
    }
}
