//! Points and lines in the plane, and two searches along a line.

/// (x, y): along the surface, and away from it.
pub type Point = [f64; 2];

/// The distance between two points.
#[inline]
pub fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// Twice the signed area of a triangle: positive if it runs anticlockwise.
pub fn orientation(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// The angle at `apex` between the lines to `a` and to `b`, in [0, π].
pub fn angle(a: Point, apex: Point, b: Point) -> f64 {
    let dot = (a[0] - apex[0]) * (b[0] - apex[0]) + (a[1] - apex[1]) * (b[1] - apex[1]);
    orientation(apex, a, b).abs().atan2(dot)
}

/// The fraction of the way from `a` to `b` that is nearest to `point`, and the distance there.
pub fn foot(point: Point, a: Point, b: Point) -> (f64, f64) {
    let step = [b[0] - a[0], b[1] - a[1]];
    let along = (point[0] - a[0]) * step[0] + (point[1] - a[1]) * step[1];
    let t =
        (along / (step[0] * step[0] + step[1] * step[1]).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (t, distance(point, [a[0] + t * step[0], a[1] + t * step[1]]))
}

/// The distance from `point` to the line from `a` to `b`.
pub fn to_segment(point: Point, a: Point, b: Point) -> f64 {
    foot(point, a, b).1
}

/// Where in `range` the condition `before` stops holding, to rounding.
pub fn bisect([mut low, mut high]: [f64; 2], before: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..56 {
        let middle = (low + high) / 2.0;
        if before(middle) { low = middle } else { high = middle }
    }
    (low + high) / 2.0
}

/// Linear interpolation in a table whose first column ascends.
pub fn interpolate(table: &[(f64, f64)], key: f64) -> f64 {
    let index = table.partition_point(|row| row.0 < key).clamp(1, table.len() - 1);
    let (before, after) = (table[index - 1], table[index]);
    before.1 + (after.1 - before.1) * (key - before.0) / (after.0 - before.0)
}
