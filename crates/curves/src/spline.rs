//! Cubic splines y(x) through samples. With widths h and slopes d, the second derivatives m obey
//!
//! ```text
//! hᵢ₋₁ mᵢ₋₁ + 2 (hᵢ₋₁ + hᵢ) mᵢ + hᵢ mᵢ₊₁ = 6 (dᵢ − dᵢ₋₁).
//! ```

use crate::piece::Piece;
use crate::{Error, Point};

/// The spline's pieces. It is periodic, or else has no knot at the second and second-last point.
pub fn spline(points: &[Point], periodic: bool) -> Result<Vec<Piece>, Error> {
    if let Some(pair) = points.windows(2).find(|pair| pair[1][0] <= pair[0][0]) {
        return Err(Error::NotAGraph(pair[1][0]));
    }
    let widths: Vec<f64> = points.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
    let slopes: Vec<f64> =
        points.windows(2).zip(&widths).map(|(pair, h)| (pair[1][1] - pair[0][1]) / h).collect();
    let n = widths.len();
    // Row i makes the slope continuous at point i; the unknowns are the second derivatives.
    let row = |i: usize| {
        let before = (i + n - 1) % n;
        let (left, right) = (widths[before], widths[i]);
        [left, 2.0 * (left + right), right, 6.0 * (slopes[i] - slopes[before])]
    };
    let bends = match (n, periodic) {
        (1, _) => vec![0.0; 2],
        (2, false) => vec![row(1)[3] / (3.0 * (widths[0] + widths[1])); 3],
        (_, false) => not_a_knot((1..n).map(row).collect(), &widths),
        (_, true) => cyclic(&(0..n).map(row).collect::<Vec<_>>()),
    };
    let piece = |i: usize| {
        let mut piece = Piece::line(points[i], points[i + 1]);
        let scale = widths[i] * widths[i];
        let (even, odd) =
            (scale * (bends[i] + bends[i + 1]) / 24.0, scale * (bends[i + 1] - bends[i]) / 120.0);
        piece.y = vec![piece.y[0] - even, piece.y[1] - odd, even, odd];
        piece
    };
    Ok((0..n).map(piece).collect())
}

/// Rows are [below, diagonal, above, right-hand side].
fn tridiagonal(mut rows: Vec<[f64; 4]>) -> Vec<f64> {
    for i in 1..rows.len() {
        let factor = rows[i][0] / rows[i - 1][1];
        rows[i][1] -= factor * rows[i - 1][2];
        rows[i][3] -= factor * rows[i - 1][3];
    }
    let mut next = 0.0;
    let backwards = rows.iter().rev().map(|row| {
        next = (row[3] - row[2] * next) / row[1];
        next
    });
    let mut solution: Vec<f64> = backwards.collect();
    solution.reverse();
    solution
}

/// The second derivative at each end is extrapolated linearly from the next two.
fn not_a_knot(mut rows: Vec<[f64; 4]>, widths: &[f64]) -> Vec<f64> {
    let n = widths.len();
    let (first, last) = (widths[0] / widths[1], widths[n - 1] / widths[n - 2]);
    rows[0][1] += widths[0] * (1.0 + first);
    rows[0][2] -= widths[0] * first;
    rows[n - 2][1] += widths[n - 1] * (1.0 + last);
    rows[n - 2][0] -= widths[n - 1] * last;
    let mut bends = tridiagonal(rows);
    bends.push(bends[n - 2] + last * (bends[n - 2] - bends[n - 3]));
    bends.insert(0, bends[0] + first * (bends[0] - bends[1]));
    bends
}

/// Solves the rows after the first for the data and for a unit first unknown, then combines them.
fn cyclic(rows: &[[f64; 4]]) -> Vec<f64> {
    let last = rows.len() - 2;
    let mut unit: Vec<[f64; 4]> =
        rows[1..].iter().map(|row| [row[0], row[1], row[2], 0.0]).collect();
    unit[0][3] -= unit[0][0];
    unit[last][3] -= unit[last][2];
    let (data, unit) = (tridiagonal(rows[1..].to_vec()), tridiagonal(unit));
    let [below, diagonal, above, right] = rows[0];
    let first = (right - below * data[last] - above * data[0])
        / (diagonal + below * unit[last] + above * unit[0]);
    let inner = data.iter().zip(&unit).map(|(data, unit)| data + first * unit);
    [first].into_iter().chain(inner).chain([first]).collect()
}
