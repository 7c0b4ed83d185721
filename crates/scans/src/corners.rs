//! One period as the straight lines that make Σ residual² + price · lines least. Harmonics would ring
//! at its walls and round its corners.

use crate::Point;

/// More samples than this are averaged first, since the search takes the square of their number.
const MOST_SAMPLES: usize = 3000;
/// A corner may cost so many lines' price. Beyond that it cuts off rows beside a steep wall.
const DEAR: f64 = 10.0;

pub struct Polygon {
    /// Over one period, which is 1 long.
    pub corners: Vec<Point>,
    pub lines: usize,
}

/// The sums of 1, x, y, x², xy and y² over some samples.
type Sums = [f64; 6];

/// The line through samples, as its value at 0 and its slope, and its sum of squared residuals.
fn line(from: &Sums, to: &Sums) -> ([f64; 2], f64) {
    let [n, x, y, xx, xy, yy] = std::array::from_fn(|i| to[i] - from[i]);
    let (spread, joint) = (xx - x * x / n, xy - x * y / n);
    // Rows at one phase, from different periods, show no slope.
    let slope = if spread > 1e-10 * n { joint / spread } else { 0.0 };
    ([(y - slope * x) / n, slope], yy - y * y / n - slope * joint)
}

/// The least and the greatest height that a `line` vouches for, if its samples reach `from` and `to`.
/// A short one, through the rows on a steep wall perhaps, would make a spike across the next `gap`.
fn heights(line: [f64; 2], [from, to]: [f64; 2], gap: f64) -> [f64; 2] {
    let beyond = if to - from > 2.5 * gap { gap } else { 0.0 };
    let [a, b] = [from - beyond, to + beyond].map(|x| line[0] + line[1] * x);
    [a.min(b), a.max(b)]
}

impl Polygon {
    /// `samples` lie in one period, by ascending x. Each line must lower the sum of squares by
    /// `price`. The lines are the best possible, by dynamic programming.
    pub fn fit(samples: &[Point], price: f64) -> Self {
        // A first pass shows a corner, at which the second begins, so that no line is cut in two.
        let start = breaks(samples, price).get(1).map_or(0, |first| first.0);
        let wrapped = samples[..start].iter().map(|&[x, y]| [x + 1.0, y]);
        let samples: Vec<Point> = samples[start..].iter().copied().chain(wrapped).collect();
        let mut lines = breaks(&samples, price);
        let [value, slope] = lines[0].1;
        lines.push((samples.len(), [value - slope, slope]));
        let x = |index: usize| samples[index % samples.len()][0] + (index / samples.len()) as f64;
        let mut corners: Vec<Point> = Vec::new();
        for (index, pair) in lines.windows(2).enumerate() {
            let [(first, a), (next, b)] = [pair[0], pair[1]];
            let last = lines.get(index + 2).map_or(samples.len() + lines[1].0, |after| after.0);
            let (crossing, between) =
                ((b[0] - a[0]) / (a[1] - b[1]), (x(next - 1) + x(next)) / 2.0);
            let gap = x(next) - x(next - 1);
            let [p, q] =
                [heights(a, [x(first), x(next - 1)], gap), heights(b, [x(next), x(last - 1)], gap)];
            let on = |line: [f64; 2], x: f64| {
                [x, (line[0] + line[1] * x).max(p[0].min(q[0])).min(p[1].max(q[1]))]
            };
            // What the samples lose that a corner at the crossing would put on the other line.
            let loss = |index: usize| {
                let (x, y) = (x(index), samples[index % samples.len()][1]);
                let [a, b] = [a, b].map(|line| (y - line[0] - line[1] * x).powi(2));
                (b - a) * (f64::from(index < next) - f64::from(x < crossing))
            };
            // Lines that cross within their own halves make a corner, and others a vertical wall.
            if ((x(first) + between) / 2.0..(x(last - 1) + between) / 2.0).contains(&crossing)
                && (first..last).map(loss).sum::<f64>() < DEAR * price
            {
                corners.push(on(a, crossing));
            } else {
                corners.extend([a, b].map(|line| on(line, between)));
            }
        }
        let [x, y] = corners[corners.len() - 1];
        corners.insert(0, [x - 1.0, y]);
        Self { corners, lines: lines.len() - 1 }
    }

    /// The corner that follows `x`, and `x` within the period that the corners span.
    pub fn place(&self, x: f64) -> (usize, f64) {
        let start = self.corners[0][0];
        let x = start + (x - start).rem_euclid(1.0);
        let next =
            self.corners.partition_point(|corner| corner[0] <= x).clamp(1, self.corners.len() - 1);
        (next, x)
    }

    pub fn at(&self, x: f64) -> f64 {
        let (next, x) = self.place(x);
        let (a, b) = (self.corners[next - 1], self.corners[next]);
        if a[0] < b[0] { a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]) } else { b[1] }
    }

    /// The mean height.
    pub fn mean(&self) -> f64 {
        let area = |ends: &[[f64; 2]]| (ends[1][0] - ends[0][0]) * (ends[0][1] + ends[1][1]) / 2.0;
        self.corners.windows(2).map(area).sum()
    }
}

/// Each line's first sample, and its value at 0 and its slope.
fn breaks(samples: &[Point], price: f64) -> Vec<(usize, [f64; 2])> {
    let (mut sums, group) = (vec![[0.0; 6]], samples.len().div_ceil(MOST_SAMPLES));
    for some in samples.chunks(group) {
        let add = |sum: Sums, &[x, y]: &Point| {
            std::array::from_fn(|i| sum[i] + [1.0, x, y, x * x, x * y, y * y][i])
        };
        sums.push(some.iter().fold(sums[sums.len() - 1], add));
    }
    // For the samples up to each place: the least cost, and where the last line then begins.
    let mut best = vec![(0.0, 0), (f64::INFINITY, 0)];
    for to in 2..sums.len() {
        let cost = |from: usize| (best[from].0 + line(&sums[from], &sums[to]).1 + price, from);
        best.push((1..to - 1).map(cost).fold(cost(0), |a, b| if b.0 < a.0 { b } else { a }));
    }
    let (mut lines, mut to) = (Vec::new(), sums.len() - 1);
    while to > 0 {
        let from = best[to].1;
        lines.push((from * group, line(&sums[from], &sums[to]).0));
        to = from;
    }
    lines.reverse();
    lines
}
