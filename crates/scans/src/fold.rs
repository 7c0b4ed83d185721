//! From a raw scan of several periods, tilted and noisy, to one clean period.
//!
//! The scan is fitted by a trend and a periodic shape, and its period is the one that fits best.
//! The shape is a sum of harmonics or a polygon, with as many terms as Schwarz's criterion supports.

use crate::Point;
use crate::doubt::Doubt;
use crate::harmonics::{Fit, Sums, criterion};
use crate::reading::{Folding, depth};
use crate::sharp::Sharp;
use blochscat_words::brief;

/// The scan's period may differ from the scene's by this share. The search looks a little further,
/// so that a period beyond it is seen to be so.
const RANGE: [f64; 2] = [0.05, 0.06];
/// With less than this many periods, too little overlaps to find the period, and the scene's is used.
const LEAST_PERIODS: f64 = 1.2;
const MOST_HARMONICS: usize = 96;
/// A longer scan is averaged down to this many samples.
const MOST_SAMPLES: usize = 40_000;
/// The periods of a scan may differ from each other by this share of the shape's own size.
const MISMATCH: f64 = 0.35;
/// A shape of more harmonics than the first of these *rings* if it is deeper than its samples by
/// the second.
const RINGING: (usize, f64) = (3, 1.06);
/// A polygon of so few lines cannot follow a scan that is folded at a wrong period.
const FEW_LINES: usize = 6;

pub struct Folded {
    pub points: Vec<Point>,
    pub spline: bool,
    /// The scan, levelled and stretched.
    pub samples: Vec<Point>,
    pub folding: Folding,
}

/// Without a `period`, any is looked for, and nothing is stretched.
pub fn fold(scan: &[Point], period: Option<f64>) -> Result<Folded, String> {
    let (first, last) = (scan[0], scan[scan.len() - 1]);
    let (middle, half) = ((first[0] + last[0]) / 2.0, (last[0] - first[0]) / 2.0);
    let local = |&[x, y]: &Point| [(x - middle) / half, y - first[1]];
    let samples = averaged(&scan.iter().map(local).collect::<Vec<_>>(), MOST_SAMPLES);
    if scan.len() < 16 {
        Err("folding needs at least 16 rows; give one clean period, without `fold`")?;
    }
    let fit = match period.map(|period| period / half) {
        Some(nominal) if 2.0 / nominal < 1.0 - RANGE[0] || samples.len() as f64 * nominal < 8.0 => {
            let (span, period) = (brief(2.0 * half), brief(nominal * half));
            return Err(format!("the samples span {span} in x and the period is {period}, but folding needs a whole period, with four samples in each; check the units"));
        }
        Some(nominal) => near(&samples, nominal).ok_or_else(|| {
            let found = any_period(&samples).map_or("and no other either".to_owned(), |fit| format!("but one of {}", brief(fit.period * half)));
            format!("the scan has no period within 5% of {}, {found}; check `period`, the units and the columns", brief(nominal * half))
        })?,
        None => any_period(&samples).ok_or("the scan shows no period; if it holds hardly more than one, give that period")?,
    };

    let (polygon, squares, sharp) = Sharp::fit(&samples, &fit, 2.0 / fit.period >= LEAST_PERIODS);
    let count = samples.len();
    let spline = criterion(count, fit.squares, 2 * fit.harmonics.len())
        <= criterion(count, squares, 3 * polygon.lines)
        && !rings(&fit, &samples);
    let fit = if spline { fit } else { Fit { period: sharp.period, trend: sharp.trend, ..fit } };

    // Everything is put in periods from x = 0, and then stretched.
    let (found, length) = (fit.period * half, period.unwrap_or(fit.period * half));
    let phase = |x: f64| (middle + x * half) / found;
    let (level, steps) =
        (if spline { 0.0 } else { polygon.mean() }, (24 * fit.harmonics.len()).max(256));
    let points = if spline {
        let height = |share: f64| fit.shape_at((share.fract() * found - middle) / half);
        let shares = (0..=steps).map(|step| step as f64 / steps as f64);
        shares.map(|share| [share * length, height(share)]).collect()
    } else {
        let start = phase(0.0).rem_euclid(1.0);
        polygon.corners.iter().map(|&[x, y]| [(x + start) * length, y - level]).collect()
    };
    let residual = (if spline { fit.squares } else { squares } / count as f64).sqrt();
    let phases = samples.iter().map(|at| (at[0] / fit.period).rem_euclid(1.0)).collect();
    let doubt = if spline {
        let shape = |phase| fit.shape_at(phase * fit.period);
        Doubt::new(shape, 2 * fit.harmonics.len(), phases, residual)
    } else {
        Doubt::new(|phase| polygon.at(phase), 3 * polygon.lines, phases, residual)
    };
    let levelled = |[x, y]: [f64; 2]| [phase(x) * length, y - fit.trend_at(x) - level];
    let folding = Folding { period: found, tilt: fit.trend[1] / half, residual, doubt };
    Ok(Folded { points, spline, samples: scan.iter().map(local).map(levelled).collect(), folding })
}

/// Whether the harmonics overshoot between the rows, as they do beside a steep wall.
fn rings(fit: &Fit, samples: &[Point]) -> bool {
    let shape = (0..1024).map(|i| [0.0, fit.shape_at(f64::from(i) / 1024.0 * fit.period)]);
    let levelled = samples.iter().map(|&[x, y]| [x, y - fit.trend_at(x)]);
    fit.harmonics.len() > RINGING.0
        && depth(&Vec::from_iter(shape)) > RINGING.1 * depth(&Vec::from_iter(levelled))
}

/// The sum of the squared residuals of a simple polygon, if one fits at about this period. Harmonics
/// miss a wall by much, however well the periods agree.
fn squares_with_walls(samples: &[Point], fit: &Fit) -> f64 {
    let (polygon, squares, _) = Sharp::fit(samples, fit, true);
    if polygon.lines <= FEW_LINES { squares } else { f64::INFINITY }
}

fn averaged(samples: &[Point], most: usize) -> Vec<Point> {
    let mean = |some: &[Point]| {
        [0, 1].map(|i| some.iter().map(|point| point[i]).sum::<f64>() / some.len() as f64)
    };
    samples.chunks(samples.len().div_ceil(most)).map(mean).collect()
}

/// The fit at `period`, with the best number of harmonics that the folded samples can support.
fn best_fit(samples: &[Point], period: f64, nominal: f64) -> Fit {
    let mut phases: Vec<f64> =
        samples.iter().map(|point| (point[0] / period).rem_euclid(1.0)).collect();
    phases.sort_by(f64::total_cmp);
    let around = phases[0] + 1.0 - phases[phases.len() - 1];
    let gap = phases.windows(2).map(|pair| pair[1] - pair[0]).fold(around, f64::max);
    let most = ((0.45 / gap) as usize).min(samples.len() / 6).clamp(1, MOST_HARMONICS);
    let sums = Sums::new(samples, period, nominal, most);
    let counts = std::iter::successors(Some(1), |&count: &usize| {
        (count < most).then(|| (count + 1 + count / 12).min(most))
    });
    let score = |fit: &Fit| criterion(samples.len(), fit.squares, 2 * fit.harmonics.len());
    let fits = counts.map(|count| sums.fit(count));
    fits.min_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or_else(|| sums.fit(1))
}

/// The place of the least `cost` among 2 · `steps` + 1 around `centre`, refined by golden sections.
fn search(cost: impl Fn(f64) -> f64, centre: f64, step: f64, steps: i32) -> f64 {
    let places = (-steps..=steps).map(|i| centre + step * f64::from(i));
    let cheapest = places.map(|at| (cost(at), at)).min_by(|a, b| a.0.total_cmp(&b.0));
    let best = cheapest.map_or(centre, |(_, at)| at);
    let (ratio, mut low, mut high) = ((5_f64.sqrt() - 1.0) / 2.0, best - step, best + step);
    let mut inner =
        [high - ratio * (high - low), low + ratio * (high - low)].map(|at| (cost(at), at));
    for _ in 0..18 {
        let goes_down = inner[0].0 < inner[1].0;
        if goes_down {
            high = inner[1].1
        } else {
            low = inner[0].1
        }
        let at = if goes_down { high - ratio * (high - low) } else { low + ratio * (high - low) };
        inner = if goes_down { [(cost(at), at), inner[0]] } else { [inner[1], (cost(at), at)] };
    }
    (low + high) / 2.0
}

/// The fit whose period is near `nominal`, if the scan does repeat with such a one.
fn near(samples: &[Point], nominal: f64) -> Option<Fit> {
    let periods = 2.0 / nominal;
    if periods < LEAST_PERIODS {
        return Some(best_fit(samples, nominal.min(2.0 + 2.0 / samples.len() as f64), nominal));
    }
    // The highest harmonic slips by an eighth of its wave across the scan in one step.
    let step = |count: usize| (nominal / (8.0 * periods * count as f64)).min(0.01 * nominal);
    let cost = |count: usize| {
        move |period: f64| Sums::new(samples, period, nominal, count).fit(count).squares
    };
    let few = ((samples.len() as f64 / periods / 3.0) as usize).clamp(1, 6);
    let rough =
        search(cost(few), nominal, step(few), (RANGE[1] * nominal / step(few)).ceil() as i32);
    let mut fit = best_fit(samples, rough, nominal);
    for _ in 0..2 {
        let count = fit.harmonics.len();
        fit = best_fit(samples, search(cost(count), fit.period, step(count), 4), nominal);
    }
    // Only the samples that have a partner in another period can show a mismatch.
    let paired = samples.iter().filter(|point| point[0].abs() >= fit.period - 1.0);
    let squares: Vec<f64> =
        paired.map(|&[x, y]| (y - fit.trend_at(x) - fit.shape_at(x)).powi(2)).collect();
    let agrees = |sum: f64| (2.0 * sum / squares.len() as f64).sqrt() < MISMATCH * fit.size();
    // A polygon has no such misfit of its own, so it is held to half the mismatch.
    ((fit.period / nominal - 1.0).abs() <= 1.04 * RANGE[0]
        && (agrees(squares.iter().sum()) || agrees(4.0 * squares_with_walls(samples, &fit))))
    .then_some(fit)
}

/// The strongest wave in the scan is one of the shape's first harmonics.
fn any_period(samples: &[Point]) -> Option<Fit> {
    let few = averaged(samples, 2048);
    let cost = |periods: f64| Sums::new(&few, 2.0 / periods, 2.0, 1).fit(1).squares;
    let steps = few.len() as i32 / 2;
    let strongest = 2.0 / search(cost, LEAST_PERIODS + 0.25 * f64::from(steps + 1), 0.25, steps);
    // With few periods, the wave that fits best may be some way from the true period.
    let guesses = [1.0, 0.92, 1.08, 2.0, 3.0].into_iter().map(|factor| factor * strongest);
    let fits = guesses
        .filter(|guess| 2.0 / guess >= LEAST_PERIODS)
        .filter_map(|guess| near(samples, guess));
    // A multiple of the period has fewer rows on its walls, and harmonics then fit it better.
    let is_better = |fit: &Fit, best: &Fit| {
        fit.squares < 0.25 * best.squares
            && (fit.period < 1.5 * best.period
                || fit.squares < 0.25 * squares_with_walls(samples, best))
    };
    fits.reduce(|best, fit| if is_better(&fit, &best) { fit } else { best })
}
