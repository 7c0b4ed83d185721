//! A rule that chooses its own nodes, for integrands with poles on or near the real axis.
//!
//! The integrand is the inverse of a matrix Z(α), or anything else whose poles are the zeros of
//! det Z. Half the zone, [0, π/Λ], holds one branch point; on either side of it
//! α = branch ± length · s² makes the root analytic in s. Both det Z and det Z · Z⁻¹ are then free
//! of poles, so panels in s interpolate each by a polynomial. Their quotient has the poles in the
//! right places, and is integrated against any oscillation without further samples. Every sample is
//! taken at a real α, so nothing grows with distance.
//!
//! Positions are given as offsets from the branch point.

mod fine;
mod panel;
mod roots;

pub use fine::{Fine, FineNode, Stretch};
pub use panel::Panel;

use crate::Error;
use num_complex::Complex64;
use panel::Span;
use rayon::prelude::*;

/// The integrand at one α.
#[derive(Debug, Clone)]
pub struct Sample {
    /// The entries of the integrand.
    pub values: Vec<Complex64>,
    /// det Z = m · 2ᵉ, as (m, e).
    pub determinant: (Complex64, i32),
}

/// The half zone, and what is asked of the rule.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Settings {
    /// The branch point, in [0, `half_zone`].
    pub branch: f64,
    /// π/Λ.
    pub half_zone: f64,
    /// Nodes on each panel, from 6 to 40.
    pub nodes: usize,
    /// The absolute error allowed in the mean over the zone, in the Euclidean norm.
    pub tolerance: f64,
    /// The largest |x| for which the integrand will be multiplied by e^{iαx}.
    pub reach: f64,
    /// Refinement stops before the panels hold more nodes than this.
    pub most_nodes: usize,
}

impl Settings {
    /// Settings under which a smooth integrand takes one panel on each side of the branch point.
    pub fn new(branch: f64, half_zone: f64, tolerance: f64) -> Self {
        let nodes = (9.4 - 1.4 * tolerance.log10()).clamp(10.0, 30.0) as usize;
        Self { branch, half_zone, nodes, tolerance, reach: 0.0, most_nodes: 6000 }
    }
}

/// An integrand sampled over [0, π/Λ].
#[derive(Debug)]
pub struct HalfZone {
    panels: Vec<Panel>,
}

impl HalfZone {
    /// Samples `integrand` until the tolerance, the rounding noise or the node limit is reached.
    ///
    /// `rises` is asked, for each pole on the real axis, whether a little loss would lift it into
    /// the upper half-plane. The path passes on the other side.
    pub fn sample(
        settings: &Settings,
        integrand: impl Fn(f64) -> Sample + Sync,
        mut rises: impl FnMut(f64) -> bool,
    ) -> Result<Self, Error> {
        if !(6..=40).contains(&settings.nodes) {
            return Err(Error::BadCount(settings.nodes));
        }
        if !(0.0..=settings.half_zone).contains(&settings.branch) {
            return Err(Error::BadAnomalies);
        }
        let build = |spans: Vec<Span>| -> Result<Vec<Panel>, Error> {
            let one = |span: Span| {
                let samples =
                    span.offsets(settings.nodes).into_par_iter().map(&integrand).collect();
                Panel::new(span, samples, settings)
            };
            spans.into_par_iter().map(one).collect()
        };
        let mut open = build(first_spans(settings))?;
        let mut panels = Vec::new();
        loop {
            let (rough, smooth): (Vec<_>, Vec<_>) =
                open.into_iter().partition(|panel| panel.error() > settings.tolerance / 4.0);
            panels.extend(smooth);
            if rough.is_empty()
                || (panels.len() + 2 * rough.len()) * settings.nodes > settings.most_nodes
            {
                panels.extend(rough);
                break;
            }
            let halves = rough.iter().flat_map(Panel::halves).collect();
            let parents: Vec<_> = rough.into_iter().map(|panel| panel.quality()).collect();
            let mut children = build(halves)?.into_iter();
            open = Vec::new();
            for parent in parents {
                let pair: Vec<Panel> = children.by_ref().take(2).collect();
                if parent.is_noise_in(&pair) { &mut panels } else { &mut open }.extend(pair);
            }
        }
        panels.iter_mut().for_each(|panel| panel.orient(&mut rises));
        Ok(Self { panels })
    }

    /// The panels, in no particular order.
    pub fn panels(&self) -> &[Panel] {
        &self.panels
    }

    /// An estimate of the error of the mean.
    pub fn error(&self) -> f64 {
        self.panels.iter().map(Panel::error).sum()
    }
}

/// Each leg, graded towards the branch point until it resolves the next one behind it.
///
/// The samples alone would not show a neighbour that is very close.
fn first_spans(settings: &Settings) -> Vec<Span> {
    let (down, up) = (settings.branch, settings.half_zone - settings.branch);
    let mut spans = Vec::new();
    for (length, other) in [(-down, up), (up, down)] {
        if length == 0.0 {
            continue;
        }
        let neighbour = (2.0 * other / length.abs()).sqrt();
        let mut to = 1.0;
        while neighbour > 0.01 * settings.tolerance && to > 2.0 * neighbour {
            spans.push(Span { length, neighbour, from: to / 3.0, to });
            to /= 3.0;
        }
        spans.push(Span { length, neighbour, from: 0.0, to });
    }
    spans
}
