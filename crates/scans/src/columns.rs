//! Which columns of a table are x and the height.

use blochscat_tables::internal::{Rows, words};

/// The names of the position along the surface, and of the height. `y` may be either.
pub const ACROSS: &[&str] = &["x", "position", "distance", "lateral"];
pub const UP: &[&str] = &["z", "height", "h", "topography", "elevation", "heights"];
/// A table with this many columns and no names for them is taken for an image.
const IMAGE: usize = 8;

/// The columns that the header names, or else the only two that there are.
pub fn find(table: &Rows) -> Result<[usize; 2], String> {
    let (line, first) = &table.rows[0];
    let numeric: Vec<usize> = (0..first.len()).filter(|&column| first[column].is_some()).collect();
    let values = |column: usize| table.rows.iter().filter_map(move |row| row.1[column]);
    let varies = |column: &usize| values(*column).any(|value| Some(value) != first[*column]);
    // A second position, as on a line across an image, is constant or runs along with the first.
    let follows = |column: usize, across: usize| {
        let last = &table.rows[table.rows.len() - 1].1;
        let ends = [first[across], first[column], last[across], last[column]];
        let [Some(x0), Some(y0), Some(x1), Some(y1)] = ends else { return false };
        let mut pairs = values(across).zip(values(column));
        pairs.all(|(x, y)| {
            (y - y0 - (y1 - y0) * (x - x0) / (x1 - x0)).abs() <= 0.01 * (y1 - y0).abs()
        })
    };
    for header in table.headers.iter().rev() {
        let named = |names: &[&str]| -> Vec<usize> {
            let name = |column: usize| {
                Some(words(&header[column]).next()?.trim_end_matches(|c: char| c.is_ascii_digit()))
            };
            let is_named = |&column: &usize| name(column).is_some_and(|word| names.contains(&word));
            numeric.iter().copied().filter(is_named).collect()
        };
        match (&named(ACROSS)[..], &named(&["y"])[..], &named(UP)[..]) {
            (&[x], [], &[z]) => return Ok([x, z]),
            ([], &[y], &[z]) if numeric.len() == 2 => return Ok([y, z]),
            (&[x], &[y], &[z]) if !varies(&y) => return Ok([x, z]),
            (&[x], &[y], &[z]) if !varies(&x) => return Ok([y, z]),
            (&[x], &[y], [] | [_]) => {
                let mut others =
                    numeric.iter().filter(|&&column| column != x && column != y && varies(&column));
                let is_lateral = others.any(|&other| !follows(other, x)) && follows(y, x);
                if !is_lateral && !named(UP).iter().any(varies) {
                    return Ok([x, y]);
                }
                return Err(format!(
                    "column {} is named y, but may be a second position and not the height; set columns = [{}, the height's column]",
                    y + 1,
                    x + 1
                ));
            }
            _ => {}
        }
    }
    numeric.try_into().map_err(|numeric: Vec<usize>| match numeric.len() {
        count @ IMAGE.. => format!(
            "this looks like a height image of {count} by {} points, not a profile; set row = 1 or another of its lines, or for a table set columns = [1, 2]",
            table.rows.len()
        ),
        count => format!(
            "line {line} has {count} numbers, and no header says which are x and y; name them, or set columns = [1, 2]; with decimal commas, separate the columns by semicolons"
        ),
    })
}
