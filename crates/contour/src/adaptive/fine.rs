//! Integrating a panel's interpolant on as many nodes as its poles and an oscillation need.
//!
//! A real pole p gets a Gauss rule centred on it, and one more node for its residue, with the weight
//! ∫ ds/(s − p) − Σ wⱼ/(sⱼ − p). The integral takes ±iπ from the side on which the path passes.

use super::Panel;
use super::roots::{NEAR, ellipse};
use blochscat_legendre::gauss;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use std::f64::consts::PI;

/// The digits beyond the tolerance to which a stretch resolves the poles near it.
const SPARE_DIGITS: f64 = 6.0;
/// With no pole near it, a stretch still counts as having one on this ellipse.
const CLEAR: f64 = 8.0;

/// A part of a panel on which one Gauss rule suffices.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    from: f64,
    to: f64,
    /// The real pole at its centre.
    root: Option<usize>,
    /// Its nodes. They are even, so that none falls on that pole.
    count: usize,
}

/// A node of a [`Fine`] rule.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct FineNode {
    /// α minus the panel's branch point.
    pub offset: Complex64,
    /// The weight in the mean over the whole zone.
    pub weight: Complex64,
    /// Whether the node is a real pole, where the residue stands in for the value.
    pub is_pole: bool,
}

/// A rule on which the integrand is known by interpolation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fine {
    /// The nodes.
    pub nodes: Vec<FineNode>,
    /// The panel's samples times this matrix are the values at the nodes.
    pub mix: Matrix<Complex64>,
}

impl Panel {
    /// The most nodes on a stretch.
    fn fine_count(&self) -> usize {
        (self.weights.len() + 2).next_multiple_of(2)
    }

    /// Divides the panel for a factor that is smooth between the offsets `breaks`, and whose phase
    /// changes by at most `phase(a, b)` from offset a to b.
    pub fn stretches(&self, phase: impl Fn(f64, f64) -> f64, breaks: &[f64]) -> Vec<Stretch> {
        let span = self.span;
        // In units of what one rule resolves. The faster half counts twice.
        let turns = |from: f64, to: f64| {
            let [a, b, c] = [from, (from + to) / 2.0, to].map(|s| span.length * s * s);
            let turns = 2.0 * phase(a, b).max(phase(b, c)) / (1.2 * self.fine_count() as f64);
            if turns.is_finite() { turns } else { 0.0 }
        };
        let mut cuts: Vec<f64> =
            breaks.iter().map(|offset| (offset / span.length).sqrt()).collect();
        cuts.retain(|&s| span.from < s && s < span.to);
        cuts.extend([span.from, span.to]);
        cuts.sort_by(f64::total_cmp);
        let mut singular: Vec<Complex64> = self.roots.iter().map(|root| root.s).collect();
        singular.extend((span.neighbour != Complex64::ZERO).then_some(span.neighbour));
        // Around a narrow pole the stretches are so short that little else varies on them.
        let (smooth, most) = (cuts.clone(), self.fine_count() as f64);
        let digits = (SPARE_DIGITS - self.settings.tolerance.log10()).min(17.0);
        let stretch = |from: f64, to: f64, root: Option<usize>| {
            let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
            let others = singular.iter().enumerate().filter(|(index, _)| Some(*index) != root);
            let nearest = others.map(|(_, s)| ellipse((s - middle) / half)).fold(CLEAR, f64::min);
            let touched = smooth.windows(2).filter(|ends| ends[0] < to && from < ends[1]);
            let room = touched.map(|ends| ends[1] - ends[0]).fold(f64::INFINITY, f64::min);
            let share = turns(from, to).max(2.0 * (to - from) / room);
            let count = (digits / (2.0 * nearest.log10()) + share * most).ceil().min(most);
            Stretch { from, to, root, count: (count as usize).next_multiple_of(2) }
        };

        let mut done = Vec::new();
        for (index, root) in self.roots.iter().enumerate().filter(|(_, root)| root.side.is_some()) {
            let centre = root.s.re;
            let others = singular.iter().enumerate().filter(|(other, _)| *other != index);
            let mut radius =
                others.map(|(_, s)| 0.4 * (s - centre).norm()).fold(span.half() / 2.0, f64::min);
            radius = radius.min(centre - span.from).min(span.to - centre);
            while turns(centre - radius, centre + radius) > 1.0 {
                radius /= 2.0;
            }
            let (from, to) = (centre - radius, centre + radius);
            cuts.retain(|&s| s <= from || s >= to);
            cuts.extend([from, to]);
            done.push(stretch(from, to, Some(index)));
        }
        cuts.sort_by(f64::total_cmp);
        let mut open: Vec<(f64, f64)> = cuts.windows(2).map(|pair| (pair[0], pair[1])).collect();
        open.retain(|&(from, to)| from < to && !done.iter().any(|taken| taken.from == from));

        while let Some((from, to)) = open.pop() {
            let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
            let negligible = half < 1e-14 * to || to < 0.01 * self.settings.tolerance;
            let crowded =
                !negligible && singular.iter().any(|s| ellipse((s - middle) / half) < NEAR);
            let parts = if crowded { 2.0 } else { turns(from, to).ceil().min(3.0) };
            if parts >= 2.0 {
                let cut = |i: f64| if i == parts { to } else { from + (to - from) * i / parts };
                open.extend((0..parts as usize).map(|i| (cut(i as f64), cut(i as f64 + 1.0))));
            } else {
                done.push(stretch(from, to, None));
            }
        }
        done
    }

    /// The nodes and weights on some of this panel's stretches.
    pub fn fine(&self, stretches: &[Stretch]) -> Fine {
        let (span, coarse) = (self.span, gauss(self.weights.len()));
        let jacobian = span.length.abs() / self.settings.half_zone;
        let (mut nodes, mut mix) = (Vec::new(), Vec::new());
        let mut push = |s: Complex64, weight: Complex64, is_pole: bool| {
            let (offset, weight) = (span.length * s * s, weight * jacobian * s);
            nodes.push(FineNode { offset, weight, is_pole });
            let t = (s - span.middle()) / span.half();
            // The smallest step keeps the formula finite where a fine node is a sample node.
            let inverse = |m: usize| {
                if t == coarse[m].0.into() { 1e30.into() } else { (t - coarse[m].0).inv() }
            };
            let start = mix.len();
            let terms = self.weights.iter().zip(coarse.iter());
            match is_pole {
                true => mix.extend(terms.enumerate().map(|(m, (weight, _))| weight * inverse(m))),
                false => {
                    mix.extend(terms.map(|(weight, node)| weight * (t.re - node.0 + 1e-30).recip()))
                }
            }
            let terms = &mut mix[start..];
            let denominator: Complex64 = if is_pole {
                terms.iter().enumerate().map(|(m, term)| -term * inverse(m) / span.half()).sum()
            } else {
                terms.iter().sum()
            };
            let scale = denominator.inv();
            terms.iter_mut().for_each(|term| *term *= scale);
        };
        for stretch in stretches {
            let (middle, half) =
                ((stretch.from + stretch.to) / 2.0, (stretch.to - stretch.from) / 2.0);
            let rule = gauss(stretch.count);
            rule.iter()
                .for_each(|(t, w)| push((middle + half * t).into(), (half * w).into(), false));
            if let Some(root) = stretch.root.map(|index| self.roots[index]) {
                // What the Gauss rule misses of ∫ ds/(s − pole), on the side that the path takes.
                let pole = (root.s - middle) / half;
                let exact = ((1.0 - pole) / (1.0 + pole)).ln()
                    + Complex64::I * PI * root.side.unwrap_or(0.0);
                let sampled: Complex64 = rule.iter().map(|(t, w)| w / (t - pole)).sum();
                push(root.s, exact - sampled, true);
            }
        }
        Fine { mix: Matrix::from_vec(self.weights.len(), nodes.len(), mix), nodes }
    }

    /// The samples' weights in the mean of the integrand times e^{iαx}: a column for each x.
    pub fn weights(&self, distances: &[f64]) -> Matrix<Complex64> {
        let reach = distances.iter().fold(0.0, |reach, x| x.abs().max(reach));
        let mut weights = Matrix::zeros(self.weights.len(), distances.len());
        for stretches in self.stretches(|a, b| reach * (b - a).abs(), &[]).chunks(16) {
            let Fine { nodes, mix } = self.fine(stretches);
            let mut waves = Matrix::zeros(nodes.len(), distances.len());
            for (f, node) in nodes.iter().enumerate() {
                let (alpha, mut wave) = (self.span.branch + node.offset, Complex64::ONE);
                for (j, &x) in distances.iter().enumerate() {
                    // The exponentials are most of the cost, and −x often follows x.
                    let is_mirrored = j > 0 && x == -distances[j - 1];
                    wave = if is_mirrored { wave.inv() } else { (Complex64::I * alpha * x).exp() };
                    waves[(f, j)] = node.weight * wave;
                }
            }
            weights.add_product(&mix, &waves);
        }
        weights
    }
}
