//! Closing a file of one period.

use crate::Point;
use blochscat_words::brief;

/// Makes the last point the first one's copy, whether the file repeats that point or leaves it out.
pub fn close(mut points: Vec<Point>, period: f64) -> Result<Vec<Point>, String> {
    let (count, first) = (points.len(), points[0]);
    let last = points[count - 1];
    let largest = |axis: usize| {
        points.windows(2).map(|pair| (pair[1][axis] - pair[0][axis]).abs()).fold(0.0, f64::max)
    };
    let (span, widest) = (last[0] - first[0], largest(0));
    let (gap, mean) = (period - span, span / (count - 1) as f64);
    let tilted = || {
        let [first, last] = [first[1], last[1]].map(brief);
        format!(
            "the first sample has height {first} and the last {last}, but one period must end where it starts; set fold = true to level it"
        )
    };
    // Printed values of x are rounded.
    if gap.abs() <= (0.2 * mean).min(1e-4 * period) {
        let ends = points.iter_mut().filter(|point| point[0] == last[0]);
        ends.for_each(|point| point[0] = first[0] + period);
        if (last[1] - first[1]).abs() > 1e-6 * period {
            return Err(tilted());
        }
        return Ok(points);
    }
    let even = widest < 1.1 * mean;
    if !(if even { (gap - mean).abs() < 0.2 * mean } else { gap > 0.0 && gap <= 1.5 * widest }) {
        let or = if span > 0.95 * period { ", or for a raw scan set fold = true" } else { "" };
        let fault =
            format!("the samples span {} in x, but the period is {}", brief(span), brief(period));
        return Err(format!("{fault}; give exactly one period, in the period's unit{or}"));
    }
    if (last[1] - first[1]).abs() > 3.0 * largest(1) * (gap / mean).max(1.0) {
        return Err(tilted());
    }
    points.push([first[0] + period, first[1]]);
    Ok(points)
}
