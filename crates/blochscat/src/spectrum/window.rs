//! The solutions in the gap between two samples, from the samples nearest to it.
//!
//! Each number is a continued fraction in k. Beside a Wood anomaly at the wavelength a it is analytic
//! not in k but in √(a − λ), and beside two in √(a − λ) + √(b − λ), so those are tried too. Its error is
//! judged by leaving out each of the two samples in turn.

use crate::model::Model;
use crate::{Complex64, Derivative, Solution};
use blochscat_linalg::largest;
use blochscat_poles::internal::Fraction;

/// The fewest and the most samples in a window.
const SAMPLES: [usize; 2] = [6, 27];
/// Beside a kink, leaving a sample out shows about the error itself. Elsewhere it shows ten times that.
const SAFETY: f64 = 2.0;
/// The samples are met to this share of the tolerance.
const NOISE: f64 = 1e-3;
/// Below this share of the error allowed, no further variable is tried.
const AMPLE: f64 = 0.3;
/// The most anomalies that are tried: by themselves, and in pairs.
const ANOMALIES: [usize; 2] = [48, 8];
/// This near to an anomaly, rounding decides the result.
const ON_ANOMALY: f64 = 5e-10;

/// Where one point's anomalies are.
pub(super) struct Light {
    pub wavenumber: f64,
    tolerance: f64,
    /// In zones: the light lines, and each ξ whose orders may graze.
    lines: [f64; 2],
    directions: Vec<f64>,
}

/// The indices of a light line and of a direction, and an order.
type Anomaly = (usize, usize, f64);

impl Light {
    pub fn of(model: &Model) -> Self {
        let lines = model.light_lines();
        let along = |(half, angle): (usize, f64)| lines[half] * angle.to_radians().sin();
        // A half-space's branch points meet at the centre and the edge of the zone, and they meet
        // the other's.
        let all = model
            .directions()
            .map(along)
            .chain([0.0, 0.5, lines[0]].into_iter().filter(|_| model.reach().is_some()));
        let (directions, scene) = (all.filter(|_| model.period.given).collect(), model.scene);
        Self { wavenumber: scene.wavenumber, tolerance: scene.tolerance, lines, directions }
    }

    /// The orders that are nearest to grazing.
    fn anomalies(&self) -> impl Iterator<Item = Anomaly> {
        let lines = (0..2).filter(|&line| self.lines[line] > 0.0);
        let pairs = lines
            .flat_map(|line| (0..self.directions.len()).map(move |direction| (line, direction)));
        let all = pairs.flat_map(|(line, direction)| {
            [-1.0, 1.0].map(|sign| {
                (line, direction, (sign * self.lines[line] - self.directions[direction]).round())
            })
        });
        // The order 0 does not turn with the wavenumber.
        all.filter(|anomaly| anomaly.2 != 0.0)
    }

    /// 1 − |ξ|/k, which is about β²/2k², and is linear in the wavelength.
    fn past(&self, (line, direction, order): Anomaly) -> f64 {
        1.0 - ((self.directions[direction] + order) / self.lines[line]).abs()
    }

    pub fn is_on_anomaly(&self) -> bool {
        self.anomalies().any(|anomaly| self.past(anomaly).abs() < ON_ANOMALY)
    }
}

/// A point that has been solved.
pub(super) struct Sample {
    pub place: usize,
    /// It has the sines of its orders' angles, which are rational in k.
    pub solution: Solution,
    /// By list: its numbers, and what each one's error is measured against.
    lists: Vec<Vec<(Complex64, f64)>>,
    /// The lengths of those, and the orders.
    shape: Vec<i64>,
}

impl Sample {
    pub fn new(place: usize, mut solution: Solution) -> Self {
        solution.orders().for_each(|order| order.angle = order.angle.to_radians().sin());
        let mut lists = Vec::<Vec<_>>::new();
        solution.visit(|list| lists.push(list.with_scales().collect()));
        let lengths = lists.iter().map(|list| list.len() as i64);
        let shape = lengths.chain(solution.orders().map(|order| order.order)).collect();
        Self { place, solution, lists, shape }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.shape == other.shape
    }
}

pub(super) struct Window<'a> {
    samples: &'a [&'a Sample],
    /// The index of the one before the gap.
    before: usize,
    lights: &'a [Light],
}

impl<'a> Window<'a> {
    /// For the gap after the sample at this `place`, if that lies within a `run` of like ones.
    pub fn after(place: usize, run: &'a [&'a Sample], lights: &'a [Light]) -> Option<Self> {
        let before = run.iter().position(|sample| sample.place == place)?;
        let (middle, [mut from, mut to]) =
            (place + run.get(before + 1)?.place, [before, before + 2]);
        let distance = |index: usize| {
            run.get(index).map_or(usize::MAX, |sample| (2 * sample.place).abs_diff(middle))
        };
        while to - from < SAMPLES[1].min(run.len()) {
            if from > 0 && distance(from - 1) < distance(to) { from -= 1 } else { to += 1 }
        }
        (run.len() >= SAMPLES[0]).then(|| Self {
            samples: &run[from..to],
            before: before - from,
            lights,
        })
    }

    fn ends(&self) -> [&Sample; 2] {
        [self.samples[self.before], self.samples[self.before + 1]]
    }

    /// k, the root at each anomaly that is near, and the sums of two of those: at the samples, and
    /// then in the gap.
    fn variables(&self) -> Vec<Vec<Complex64>> {
        let [from, to] = self.ends().map(|end| end.place);
        let places = self.samples.iter().map(|sample| sample.place).chain(from + 1..to);
        let lights = Vec::from_iter(places.map(|place| &self.lights[place]));
        let (first, last) = (lights[0], lights[self.samples.len() - 1]);
        // In widths of the window.
        let past = |light: &Light, anomaly| {
            light.past(anomaly) / (first.past(anomaly) - last.past(anomaly)).abs()
        };
        let distance = |&anomaly: &Anomaly| past(&self.lights[from], anomaly).abs();
        let mut near =
            Vec::from_iter(self.lights[from].anomalies().filter(|at| distance(at) < 1.5));
        near.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        near.dedup_by(|next, kept| distance(next) - distance(kept) < 1e-12);
        let root =
            |anomaly| lights.iter().map(move |light| Complex64::from(past(light, anomaly)).sqrt());
        let plain = lights.iter().map(|light| (light.wavenumber / first.wavenumber).into());
        let mut all = vec![Vec::from_iter(plain)];
        all.extend(near.iter().take(ANOMALIES[0]).map(|&anomaly| root(anomaly).collect()));
        for (index, &second) in near.iter().enumerate().take(ANOMALIES[1]) {
            let sum =
                |&first: &Anomaly| root(first).zip(root(second)).map(|(a, b)| a + b).collect();
            all.extend(near[..index].iter().map(sum));
        }
        all
    }

    /// One number throughout the gap as a function of a `variable`, with its error; unless that is
    /// sure to be above the `most`.
    fn number(
        &self,
        [list, index]: [usize; 2],
        variable: &[Complex64],
        most: f64,
    ) -> Option<(Vec<Complex64>, f64)> {
        let (count, value) = (self.samples.len(), |n: usize| self.samples[n].lists[list][index].0);
        let (nodes, gap) = variable.split_at(count);
        if (0..count).all(|n| value(n).is_nan()) {
            return Some((vec![value(0); gap.len()], 0.0));
        }
        let without = |left_out: usize| {
            let others = (0..count).filter(|&n| n != left_out).map(|n| [nodes[n], value(n)]);
            Fraction::through(others, NOISE * self.allowed([list, index]))
        };
        let checked = |n: usize| {
            let other = without(n);
            let error = SAFETY * (other.at(nodes[n]) - value(n)).norm();
            (error < most).then_some((other, error))
        };
        // To leave out the last sample would be to extrapolate.
        let first = self.before.clamp(1, count - 3);
        let (others, whole) = ([checked(first)?, checked(first + 1)?], without(count));
        let values = Vec::from_iter(gap.iter().map(|&t| whole.at(t)));
        let errors = others.iter().flat_map(|(other, error)| {
            let within = gap.iter().zip(&values).map(|(&t, value)| (other.at(t) - value).norm());
            within.map(|gap| SAFETY * gap).chain([*error])
        });
        let error = largest(errors);
        (error < most).then_some((values, error))
    }

    fn tolerance(&self) -> f64 {
        self.lights[self.ends()[0].place].tolerance
    }

    /// The error that one number may have.
    fn allowed(&self, [list, index]: [usize; 2]) -> f64 {
        let [a, b] = self.ends().map(|end| end.lists[list][index].1);
        self.tolerance() * a.min(b)
    }

    /// Each number in the best of the variables, or else the worst error, in the tolerance's sense.
    fn numbers(&self) -> Result<Vec<(Vec<Complex64>, f64)>, f64> {
        let (variables, mut all, mut worst) = (self.variables(), Vec::new(), 0.0);
        let lists = self.samples[0].lists.iter().enumerate();
        for at in lists.flat_map(|(list, all)| (0..all.len()).map(move |index| [list, index])) {
            let (allowed, mut best) = (self.allowed(at), (Vec::new(), f64::INFINITY));
            // Once one has missed, it only matters whether another is worse.
            let enough = if worst > 1.0 { worst } else { AMPLE } * allowed;
            for variable in &variables {
                best = self.number(at, variable, best.1).unwrap_or(best);
                if best.1 <= enough {
                    break;
                }
            }
            worst = largest([worst, if best.1 == 0.0 { 0.0 } else { best.1 / allowed }]);
            all.push(best);
        }
        if worst <= 1.0 { Ok(all) } else { Err(worst * self.tolerance()) }
    }

    /// The solutions in the gap with their places, or else the error that misses the tolerance.
    pub fn fill(&self) -> Result<Vec<(usize, Solution)>, f64> {
        let (ends, all, tolerance) = (self.ends(), self.numbers()?, self.tolerance());
        let point = |(step, place): (usize, usize)| {
            let (mut solution, mut error) = (ends[0].solution.clone(), 0.0);
            let mut numbers = all.iter();
            solution.visit(|mut list| {
                let own = Vec::from_iter(numbers.by_ref().take(list.all.len()));
                list.set(own.iter().map(|number| number.0[step]));
                let errors = list.with_scales().zip(own).map(|((_, scale), number)| {
                    if number.1 == 0.0 { 0.0 } else { number.1 / scale }
                });
                error = largest(errors.chain([error]));
            });
            self.finish(&mut solution, error);
            if error <= tolerance { Ok((place, solution)) } else { Err(error) }
        };
        (ends[0].place + 1..ends[1].place).enumerate().map(point).collect()
    }

    /// Gives an interpolated `solution` its angles, and the estimates for this `error`.
    fn finish(&self, solution: &mut Solution, error: f64) {
        solution
            .orders()
            .for_each(|order| order.angle = order.angle.clamp(-1.0, 1.0).asin().to_degrees());
        let after = &self.ends()[1].solution;
        for (result, other) in solution.results.iter_mut().zip(&after.results) {
            result.error_estimate = largest([result.error_estimate, other.error_estimate, error]);
            result.renew_ellipsometry(true);
            for pair in result.derivatives.iter_mut().zip(&other.derivatives) {
                if let (Ok(rates), Ok(other)) = (&mut pair.0.rates, &pair.1.rates) {
                    rates.error_estimate = largest([
                        rates.error_estimate,
                        other.error_estimate,
                        Derivative::SLACK * error,
                    ]);
                }
            }
        }
        solution.error_estimate = largest([solution.error_estimate, after.error_estimate, error]);
        (solution.detuning, solution.is_reduced) = (solution.detuning.min(after.detuning), true);
    }
}
