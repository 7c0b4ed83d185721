//! One line of a height image, as Gwyddion's ASCII matrix holds it: `Width:` and `Value units:`
//! above rows of heights.

use crate::Options;
use crate::scan::Scan;
use blochscat_tables::internal::{self as table, Rows};
use blochscat_words::Unit;

pub fn line(table: &Rows, row: usize, options: &Options) -> Result<Scan, String> {
    if options.columns.is_some() {
        Err("`row` takes a line of an image, and `columns` two columns of a table; remove one")?;
    }
    let count = table.rows.len();
    let (line, heights) =
        table.rows.get(row).ok_or(format!("the image has only {count} rows; lower `row`"))?;
    let width = table.notes.iter().find_map(|note| {
        let width = note.trim_start_matches(['#', '%', ' ']).strip_prefix("width")?;
        let mut parts = width.trim_start_matches([':', '=']).split_whitespace();
        Some((table::number(parts.next()?)?, parts.next().and_then(Unit::named)))
    });
    // The width covers whole pixels. With `scale`, x counts pixels if the file has no width.
    let step = match width {
        Some((width, _)) if width > 0.0 => width / heights.len() as f64,
        _ if options.scale.is_some() => 1.0,
        _ => return Err("the image does not state its width; set scale = [the distance between its points, the factor for its heights]".to_owned()),
    };
    let sample = |(index, height): (usize, &Option<f64>)| {
        let height = height.ok_or_else(|| {
            format!("line {line} has no finite number in column {}; take another `row`", index + 1)
        })?;
        Ok((*line, [step * index as f64, height]))
    };
    Ok(Scan {
        samples: heights.iter().enumerate().map(sample).collect::<Result<_, String>>()?,
        units: [width.and_then(|width| width.1), table.unit_in_notes(&["value", "z"])],
        foreign: None,
        origin: format!("row {} of an image of {} by {count} points", row + 1, heights.len()),
    })
}
