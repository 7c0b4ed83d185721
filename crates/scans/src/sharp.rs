//! The period and the trend of a scan whose shape is a polygon.
//!
//! Harmonics ring at a wall, which biases both. So they are fitted again, with the polygon's lines.

use crate::Point;
use crate::corners::Polygon;
use crate::harmonics::Fit;
use crate::reading::noise;

/// A shape of so few harmonics has no corners that matter.
const SMOOTH: usize = 8;
const ROUNDS: usize = 3;
/// The periods that are tried in a round, to either side. The furthest shifts the scan's ends by
/// `REACH` periods, and each round looks a quarter as far.
const STEPS: i32 = 20;
const REACH: f64 = 0.02;

/// x runs over [−1, 1], and phases count in periods from x = 0.
#[derive(Clone, Copy)]
pub struct Sharp {
    pub period: f64,
    pub trend: [f64; 3],
}

impl Sharp {
    /// The polygon, its sum of squared residuals, and what it was folded with. It starts from the
    /// harmonic `fit`, which it keeps unless the periods `overlap`.
    pub fn fit(samples: &[Point], fit: &Fit, overlap: bool) -> (Polygon, f64, Self) {
        let mut start = Self { period: fit.period, trend: fit.trend };
        let mut best = start.polygon(samples, fit);
        for round in (0..ROUNDS).filter(|_| overlap && fit.harmonics.len() > SMOOTH) {
            let step =
                REACH * start.period * start.period / f64::from(STEPS) / 4f64.powi(round as i32);
            let tried = (-STEPS..=STEPS)
                .map(|i| start.with(samples, &best.0, start.period + step * f64::from(i)));
            let tried: Vec<(f64, Self)> = tried.collect();
            // A wall may lie anywhere between two samples, so the mean of the likely periods is taken.
            let least = tried.iter().map(|&(squares, _)| squares).fold(f64::MAX, f64::min);
            let least = least.max(f64::MIN_POSITIVE);
            let weight = |squares: f64| {
                (-0.5 * samples.len() as f64 * (squares / least - 1.0).max(0.0)).exp()
            };
            let [sum, weights] = tried.iter().fold([0.0; 2], |[a, b], (squares, trial)| {
                [a + weight(*squares) * trial.period, b + weight(*squares)]
            });
            let next = start.with(samples, &best.0, sum / weights).1;
            let found = next.polygon(samples, fit);
            if next.trend.iter().all(|term| term.is_finite()) && found.1 < 1.1 * best.1 {
                (start, best) = (next, found);
            }
        }
        (best.0, best.1, start)
    }

    fn levelled(&self, [x, y]: Point) -> f64 {
        y - self.trend[0] - x * (self.trend[1] + x * self.trend[2])
    }

    fn polygon(&self, samples: &[Point], fit: &Fit) -> (Polygon, f64) {
        let fold = |&at: &Point| [(at[0] / self.period).rem_euclid(1.0), self.levelled(at)];
        let mut folded: Vec<Point> = samples.iter().map(fold).collect();
        folded.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let count = folded.len() as f64;
        let variance = noise(&folded).unwrap_or(0.0).powi(2).min(fit.squares / count);
        let polygon =
            Polygon::fit(&folded, 3.0 * variance.max(1e-8 * fit.size().powi(2)) * count.ln());
        let squares = folded.iter().map(|&[x, y]| (y - polygon.at(x)).powi(2)).sum();
        (polygon, squares)
    }

    /// The best trend for another `period`, with a free line between each two of the polygon's
    /// corners; and the sum of the squared residuals.
    fn with(&self, samples: &[Point], polygon: &Polygon, period: f64) -> (f64, Self) {
        // For each line, the products of 1, the phase, x, x² and y.
        let mut products = vec![[[0.0; 5]; 5]; polygon.corners.len()];
        for &at in samples {
            let (line, phase) = polygon.place(at[0] / period);
            let curvature = at[0] * at[0] * f64::from(self.trend[2] != 0.0);
            let terms = [1.0, phase, at[0], curvature, self.levelled(at)];
            products[line] = std::array::from_fn(|i| {
                std::array::from_fn(|j| products[line][i][j] + terms[i] * terms[j])
            });
        }
        // Eliminating a term leaves the products of what it does not explain.
        let without = |all: [[f64; 5]; 5], term: usize| {
            let inverse = if all[term][term] > 1e-10 { all[term][term].recip() } else { 0.0 };
            let left: [[f64; 5]; 5] = std::array::from_fn(|i| {
                std::array::from_fn(|j| all[i][j] - all[i][term] * all[term][j] * inverse)
            });
            (left, all[term].map(|product| product * inverse))
        };
        let left = products.into_iter().map(|row| without(without(row, 0).0, 1).0);
        let sum = left.fold([[0.0; 5]; 5], |a, b| {
            std::array::from_fn(|i| std::array::from_fn(|j| a[i][j] + b[i][j]))
        });
        let (sum, tilt) = without(sum, 2);
        let (sum, bow) = without(sum, 3);
        let [level, slope, curve] = self.trend;
        let trend = [level, slope + tilt[4] - tilt[3] * bow[4], curve + bow[4]];
        (sum[4][4], Self { period, trend })
    }
}
