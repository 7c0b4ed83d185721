//! One panel: its samples, its poles and its error.
//!
//! With the Gauss nodes tₘ, their barycentric weights λₘ and dₘ = det Z there, the integrand is
//!
//! ```text
//! f(t) ≈ Σ λₘ dₘ fₘ/(t − tₘ) / Σ λₘ dₘ/(t − tₘ).
//! ```
//!
//! Any factor without zeros may go into d; see `level.rs`.
//! The last two Legendre coefficients of d f and of d bound its error by (tail(d f) + tail(d) |f|)/|d|.

use super::level::levelled;
use super::{Sample, Settings, roots};
use crate::Error;
use blochscat_legendre::{barycentric_weights, coefficients, gauss, polynomials};
use blochscat_linalg::{Matrix, largest};
use num_complex::Complex64;
use rayon::prelude::*;
use std::sync::Mutex;

/// Below this relative distance from the axis a pole counts as real: noise would hide its side.
const REAL: f64 = 1e-8;

/// Two poles are a *pair* if they lie within this share of a panel's width of each other.
const PAIRED: f64 = 0.03;
/// A pole is *placed* if its doubt is below the first of these shares of its distance from the
/// axis. Another within the second is the same pole.
const PLACED: f64 = 1e-2;
const SAME: f64 = 10.0 * PLACED;
/// A panel surely finds the poles within this ellipse, a little inside the one that it searches.
const IN_SIGHT: f64 = 0.9 * roots::NEAR;
/// Rounding moves a sample's α by about this. No panel is narrowed to less than a thousand times it.
const BLUR: f64 = 1e-15;

/// An interval in s on the leg α = `branch` + `length` · s².
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub branch: f64,
    pub length: f64,
    /// The s of the nearest other branch point, or zero if none is near.
    pub neighbour: Complex64,
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub fn middle(&self) -> f64 {
        (self.from + self.to) / 2.0
    }

    pub fn half(&self) -> f64 {
        (self.to - self.from) / 2.0
    }

    /// In α.
    pub fn width(&self) -> f64 {
        (self.length * (self.to.powi(2) - self.from.powi(2))).abs()
    }

    /// The s of an offset, and its t, which runs from −1 to 1 over the span.
    fn locate(&self, offset: Complex64) -> [Complex64; 2] {
        let s = (offset / self.length).sqrt();
        [s, (s - self.middle()) / self.half()]
    }

    pub fn offsets(&self, count: usize) -> Vec<f64> {
        let offset = |&(t, _): &(f64, f64)| self.length * (self.middle() + self.half() * t).powi(2);
        gauss(count).iter().map(offset).collect()
    }
}

/// A zero of the determinant, in s.
#[derive(Debug, Clone, Copy)]
pub(super) struct Root {
    pub s: Complex64,
    /// For a real pole on this panel: +1 if it counts as above the s axis, −1 if below.
    pub side: Option<f64>,
}

/// How well a panel is resolved.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quality {
    error: f64,
    /// The last Legendre coefficients, relative to the samples.
    tail: f64,
    /// Whether the determinant is lost in its series' tail at a quarter of the nodes, as it is
    /// where it grows steeply. Most roots are then the truncation's, and no poles.
    has_false_roots: bool,
}

impl Quality {
    /// Whether halving did not help because the samples' own noise has been reached.
    pub fn is_noise_in(&self, halves: &[Panel]) -> bool {
        let tail = largest(halves.iter().map(|half| half.quality.tail));
        let error: f64 = halves.iter().map(Panel::error).sum();
        // Around a pair of poles the panels get so narrow that the rounding of α shows.
        let is_at_branch = halves[0].span.from == 0.0;
        let noise = 100.0 * BLUR / halves[0].span.width().min(halves[1].span.width());
        !halves[0].is_pinched()
            && halves.iter().all(|half| half.pair().is_none())
            && self.tail < if is_at_branch { 1e-9 } else { noise.max(1e-9) }
            && tail > 0.1 * self.tail
            && error > 0.5 * self.error
    }
}

/// The samples on one interval, and their rational interpolant.
#[derive(Debug)]
pub struct Panel {
    pub(super) span: Span,
    pub(super) settings: Settings,
    pub(super) roots: Vec<Root>,
    /// The poles that a wider panel has placed, and this one is too narrow to see.
    inherited: Vec<Complex64>,
    /// The barycentric weights times the determinants.
    pub(super) weights: Vec<Complex64>,
    determinants: Vec<Complex64>,
    /// Their Legendre coefficients.
    series: Vec<Complex64>,
    values: Matrix<Complex64>,
    quality: Quality,
}

impl Panel {
    /// From the `integrand` at each offset from the branch point.
    pub(super) fn new(
        span: Span,
        integrand: impl Fn(f64) -> Sample + Sync,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let offsets = span.offsets(settings.nodes_over(span.width()));
        // Each sample goes to its place at once, so that they are not all held twice.
        let (count, all) = (offsets.len(), Mutex::new(Matrix::zeros(0, 0)));
        let sample = |(node, offset): (usize, f64)| {
            let Sample { values, determinant } = integrand(offset);
            let mut all = all.lock().ok()?;
            if all.cols() == 0 {
                *all = Matrix::zeros(values.len(), count);
            }
            (all.rows() == values.len()).then(|| all.col_mut(node).copy_from_slice(&values))?;
            Some(determinant)
        };
        let determinants: Option<Vec<_>> =
            offsets.into_par_iter().enumerate().map(sample).collect();
        let determinants = levelled(&determinants.ok_or(Error::Singular)?);
        if !determinants.iter().all(|v| v.is_finite()) {
            return Err(Error::Singular);
        }
        let series = coefficients(&determinants);
        let roots =
            roots::near_roots(&series)?.into_iter().map(|t| span.middle() + span.half() * t);
        // Beside the branch point the integrand is bounded, so a pole that close adds nothing.
        let roots: Vec<Complex64> =
            roots.filter(|s| s.norm() > 0.01 * settings.tolerance).collect();
        let root = |(index, &s): (usize, &Complex64)| {
            let others = roots.iter().enumerate().filter(|other| other.0 != index);
            let nearest = others.map(|other| (s - other.1).norm()).fold(f64::INFINITY, f64::min);
            // In a narrow band gap two poles straddle the axis, and neither is real.
            let noise = (REAL * s.re).min(1e-3 * nearest) + 1e-15;
            let real = s.im.abs() < noise && span.from < s.re && s.re < span.to;
            Root { s, side: real.then_some(1.0) }
        };
        let weights = barycentric_weights(count).into_iter().zip(&determinants);
        let mut panel = Self {
            span,
            settings: *settings,
            roots: roots.iter().enumerate().map(root).collect(),
            inherited: Vec::new(),
            weights: weights.map(|(w, d)| w * d).collect(),
            determinants,
            series,
            values: all.into_inner().map_err(|_| Error::Singular)?,
            quality: Quality { error: 0.0, tail: 0.0, has_false_roots: false },
        };
        panel.quality = panel.assess()?;
        Ok(panel)
    }

    fn series_tail(&self) -> f64 {
        self.series.iter().rev().take(2).fold(0.0, |tail, term| term.norm().hypot(tail))
    }

    /// What the tails of numerator and denominator may do to the integral of their quotient.
    fn assess(&self) -> Result<Quality, Error> {
        let (count, series) = (self.determinants.len(), &self.series);
        let rule = gauss(count);
        let last_two = Matrix::from_fn(count, 2, |m, j| {
            let (n, (t, weight)) = (count - 1 - j, rule[m]);
            self.determinants[m] * weight * (n as f64 + 0.5) * polynomials(t).nth(n).unwrap_or(0.0)
        });
        let numerator_tail =
            self.values.times(&last_two).data().iter().map(|v| v.norm_sqr()).sum::<f64>().sqrt();
        let denominator_tail = self.series_tail();
        // Sums with scrambled signs stand in for the integrand's size between the nodes.
        let signs = (1..=self.values.rows() as u64).flat_map(|i| {
            let bits = i.pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            [62, 63].map(|bit| Complex64::from(if bits >> bit & 1 == 0 { 1.0 } else { -1.0 }))
        });
        let signs = Matrix::from_vec(2, self.values.rows(), signs.collect());
        let sketch = signs.times(&self.values);
        if !sketch.data().iter().all(|sum| sum.is_finite()) {
            return Err(Error::Singular);
        }
        let fine = self.fine(&self.stretches(|_, _| 0.0, &[]));
        let sizes = sketch.times(&fine.mix);
        let mut error = 0.0;
        for (f, node) in fine.nodes.iter().enumerate() {
            let size = largest(sizes.col(f).iter().map(|v| v.norm()));
            let [s, t] = self.span.locate(node.offset);
            let (value, slope) = roots::evaluate(series, t);
            let tails = if node.is_pole {
                // A shifted pole puts the guided wave out of phase at a distance.
                let shift =
                    denominator_tail * (2.0 * self.span.length * s).norm() * self.settings.reach;
                (numerator_tail + shift * size) * self.span.half() / slope.norm()
            } else {
                (numerator_tail + denominator_tail * size) / value.norm()
            };
            error += node.weight.norm() * tails;
        }
        // With no pole and little oscillation, the nodes integrate twice the degree that they
        // interpolate, and the tails far overstate the error.
        if self.roots.is_empty() && self.span.width() * self.settings.reach < count as f64 {
            error *= 0.01;
        }
        let numerator = largest((0..count).map(|m| (sketch[(0, m)] * self.determinants[m]).norm()));
        let denominator = largest(self.determinants.iter().map(|d| d.norm()));
        let lost = self.determinants.iter().filter(|d| d.norm() < 10.0 * denominator_tail);
        let tail = (numerator_tail / numerator).max(denominator_tail / denominator);
        Ok(Quality { error: largest([error]), has_false_roots: 4 * lost.count() > count, tail })
    }

    /// Whether poles crowd the branch point. Noise ε moves a double one by √ε times the panel's
    /// width, so there a narrower panel helps even when the samples are no better.
    fn is_pinched(&self) -> bool {
        self.span.from == 0.0 && self.roots.iter().any(|root| root.s.norm() < 0.03 * self.span.to)
    }

    /// The s of two poles that are close to each other and to the axis, as at a band edge. Noise ε
    /// moves them by ε times the panel's width over their distance, so a narrower panel helps.
    fn pair(&self) -> Option<f64> {
        let Span { from, to, .. } = self.span;
        let near = PAIRED * (to - from);
        let is_over = |s: &Complex64| s.im.abs() < near && (from - near..to + near).contains(&s.re);
        let poles = || self.roots.iter().map(|root| root.s).filter(is_over);
        let mut pairs = poles().enumerate().flat_map(|(i, a)| poles().take(i).map(move |b| (a, b)));
        let (a, b) = pairs.find(|(a, b)| (a - b).norm() < near)?;
        (self.span.width() > 1e3 * BLUR).then_some(((a.re + b.re) / 2.0).clamp(from, to))
    }

    /// Splits near the middle, away from any pole; or near the branch point or a pair of poles.
    pub(super) fn halves(&self) -> [Span; 2] {
        let (span, count) = (self.span, self.determinants.len());
        let split = if self.is_pinched() {
            span.to / 8.0
        } else if let Some(pair) = self.pair().filter(|_| !self.quality.has_false_roots) {
            pair + (span.half() / 8.0).copysign(span.middle() - pair)
        } else {
            let size = |m: &usize| self.determinants[*m].norm();
            let best = (count / 2 - 1..=count / 2).max_by(|a, b| size(a).total_cmp(&size(b)));
            span.middle() + span.half() * gauss(count)[best.unwrap_or(0)].0
        };
        [Span { to: split, ..span }, Span { from: split, ..span }]
    }

    /// The s of the roots on the sheet that is sampled.
    fn sampled_roots(&self) -> impl Iterator<Item = Complex64> {
        self.roots.iter().map(|root| root.s).filter(|s| s.re > 0.0)
    }

    /// The poles that its halves should know of.
    pub(super) fn placed_poles(&self) -> Vec<Complex64> {
        let own = self.sampled_roots().map(|s| self.span.length * s * s);
        let placed = own.filter(|&pole| self.doubt(pole) < PLACED * pole.im.abs());
        placed.chain(self.inherited.iter().copied()).collect()
    }

    /// Noise may split a panel until it is narrower than a pole is far from the axis.
    pub(super) fn inherit(&mut self, poles: &[Complex64]) {
        let is_lost = |pole: &Complex64| {
            let [_, t] = self.span.locate(*pole);
            roots::ellipse(t) > IN_SIGHT
                && self.poles().all(|own| (own - pole).norm() > SAME * pole.im.abs())
        };
        self.inherited = poles.iter().copied().filter(is_lost).collect();
    }

    pub(super) fn orient(&mut self, rises: &mut impl FnMut(f64, f64) -> bool) {
        let Span { branch, length, .. } = self.span;
        for root in self.roots.iter_mut().filter(|root| root.side.is_some()) {
            let above = rises(branch, length * root.s.re * root.s.re) == (length > 0.0);
            root.side = Some(if above { 1.0 } else { -1.0 });
        }
    }

    pub(super) fn quality(&self) -> Quality {
        self.quality
    }

    pub(super) fn error(&self) -> f64 {
        self.quality.error
    }

    /// The branch point from which this panel's offsets are measured.
    pub fn branch(&self) -> f64 {
        self.span.branch
    }

    /// The nodes.
    pub fn offsets(&self) -> Vec<f64> {
        self.span.offsets(self.determinants.len())
    }

    /// The samples, a column for each node.
    pub fn values(&self) -> &Matrix<Complex64> {
        &self.values
    }

    /// The poles on or near this panel. A neighbouring panel may list them too.
    pub fn poles(&self) -> impl Iterator<Item = Complex64> {
        self.roots.iter().map(|root| self.span.length * root.s * root.s)
    }

    /// How far the tail of the determinant's series may have moved one of those.
    #[doc(hidden)]
    pub fn doubt(&self, pole: Complex64) -> f64 {
        let (span, [s, t]) = (self.span, self.span.locate(pole));
        let growth = roots::ellipse(t).powi(self.series.len() as i32);
        let shift = self.series_tail() * growth / roots::evaluate(&self.series, t).1.norm();
        shift * span.half() * (2.0 * span.length * s).norm()
    }

    /// Those that lie over this panel itself, on the sheet that is sampled, and those further from
    /// the axis that a wider panel has placed.
    #[doc(hidden)]
    pub fn poles_within(&self) -> impl Iterator<Item = Complex64> {
        let Span { length, from, to, .. } = self.span;
        // Rounding must not push a pair that straddles the zone's end out of it.
        let end = move |square: &Complex64| if to == 1.0 { 1.0 + square.im.abs() } else { to * to };
        let squares = self.sampled_roots().map(|s| s * s);
        let squares = squares.chain(self.inherited.iter().map(move |pole| pole / length));
        let within = squares.filter(move |square| (from * from..end(square)).contains(&square.re));
        within.map(move |square| length * square)
    }
}
