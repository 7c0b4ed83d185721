//! A second rule inside a first, for an integrand that is cheap once the first one's is known.
//!
//! Each of its panels lies within one of the first, where the first interpolant is smooth.

use super::panel::Span;
use super::{HalfZone, Panel, Sample, Settings, first_spans};
use crate::Error;
use blochscat_legendre::{barycentric_weights, gauss};
use num_complex::Complex64;

/// A panel's end that is within this share of a span's own is the same end.
const SLIVER: f64 = 1e-6;

/// A panel's interpolant at one α.
pub struct Interpolant {
    /// The weights of its samples.
    pub mix: Vec<Complex64>,
    /// The determinant, up to a positive factor that is analytic on the panel.
    pub determinant: Complex64,
}

impl Span {
    /// The s of α = `anchor` + `offset`; NaN on the other side of the branch point.
    fn place(&self, anchor: f64, offset: f64) -> f64 {
        ((anchor - self.branch + offset) / self.length).sqrt()
    }

    /// The same on the scale from −1 to 1.
    fn centred(&self, anchor: f64, offset: f64) -> f64 {
        (self.place(anchor, offset) - self.middle()) / self.half()
    }

    /// Its parts between the ends of `others`.
    fn cut_by(self, others: &[Panel]) -> Vec<Self> {
        let ends = others.iter().flat_map(|&Panel { span, .. }| {
            [span.from, span.to].map(|s| self.place(span.branch, span.length * s * s))
        });
        let margin = SLIVER * self.half();
        let mut cuts = Vec::from_iter(ends.filter(|&s| self.from < s && s < self.to - margin));
        cuts.extend([self.from, self.to]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|later, earlier| *later - *earlier < margin);
        cuts.windows(2).map(|ends| Self { from: ends[0], to: ends[1], ..self }).collect()
    }
}

#[doc(hidden)]
impl Panel {
    /// At α = `anchor` + `offset`, which must lie on it.
    pub fn interpolant(&self, anchor: f64, offset: f64) -> Interpolant {
        let (t, count) = (self.span.centred(anchor, offset), self.weights.len());
        let inverses = Vec::from_iter(gauss(count).iter().map(|node| (t - node.0 + 1e-30).recip()));
        let terms = self.weights.iter().zip(&inverses).map(|(weight, inverse)| weight * inverse);
        let sum: Complex64 = terms.clone().sum();
        let unit: f64 = barycentric_weights(count).iter().zip(&inverses).map(|(a, b)| a * b).sum();
        Interpolant { mix: terms.map(|term| term / sum).collect(), determinant: sum / unit }
    }
}

#[doc(hidden)]
impl HalfZone {
    /// The index of the panel that holds α = `anchor` + `offset`.
    pub fn panel_at(&self, anchor: f64, offset: f64) -> usize {
        let away = |panel: &Panel| panel.span.centred(anchor, offset).abs().min(f64::INFINITY);
        let panels = self.panels.iter().map(away).enumerate();
        panels.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0)
    }

    /// As [`Self::sample_with`], on panels that each lie within one of these.
    pub fn sample_within(
        &self,
        settings: &Settings,
        others: &[Complex64],
        integrand: impl Fn(f64, f64) -> Sample + Sync,
        rises: impl FnMut(f64, f64) -> bool,
    ) -> Result<Self, Error> {
        let spans = first_spans(settings, others)?.into_iter();
        let spans = spans.flat_map(|span| span.cut_by(&self.panels)).collect();
        Self::refine(settings, spans, integrand, rises)
    }
}
