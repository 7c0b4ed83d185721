//! A rule that chooses its own nodes, for integrands with poles on or near the real axis.
//!
//! The integrand is the inverse of a matrix Z(α), or anything else whose poles are the zeros of
//! det Z. Half the zone, [0, π/Λ], holds a branch point for each open medium; on either side of one
//! α = branch ± length · s² makes the root analytic in s. Both det Z and det Z · Z⁻¹ are then free
//! of poles, so panels in s interpolate each by a polynomial. Their quotient has the poles in the
//! right places, and is integrated against any oscillation without further samples. Every sample is
//! taken at a real α, so nothing grows with distance.
//!
//! Positions are given as offsets from a branch point.

mod fine;
mod level;
mod nested;
mod panel;
mod roots;

pub use fine::{Fine, FineNode, Stretch};
pub use panel::Panel;

use crate::Error;
use num_complex::Complex64;
use panel::Span;
use rayon::prelude::*;

/// Long panels follow an oscillation with fewer nodes in all. So one that is wider than this share
/// of the half zone gets another node for so many radians of winding, and up to so many.
const NARROW: f64 = 0.02;
const PHASE_PER_NODE: f64 = 10.0;
const MOST_NODES: usize = 32;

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
    /// About the radians by which the determinant turns over the half zone.
    #[doc(hidden)]
    pub winding: f64,
}

impl Settings {
    /// Settings under which a smooth integrand takes one panel on each side of the branch point.
    pub fn new(branch: f64, half_zone: f64, tolerance: f64) -> Self {
        let nodes = (9.4 - 1.4 * tolerance.log10()).clamp(10.0, 30.0) as usize;
        Self { branch, half_zone, nodes, tolerance, reach: 0.0, most_nodes: 6000, winding: 0.0 }
    }

    /// The nodes on a panel of this `width` in α.
    fn nodes_over(&self, width: f64) -> usize {
        let more =
            if width > NARROW * self.half_zone { self.winding / PHASE_PER_NODE } else { 0.0 };
        (self.nodes + more as usize).min(MOST_NODES.max(self.nodes))
    }
}

/// An integrand sampled over [0, π/Λ].
#[derive(Debug)]
pub struct HalfZone {
    panels: Vec<Panel>,
    is_cut_short: bool,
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
        Self::sample_with(settings, &[], |_, offset| integrand(offset), |_, offset| rises(offset))
    }

    /// The same with `others` besides the branch point of the settings. Those of a lossy medium lie
    /// off the axis. Both functions take the real part of a branch point, and the offset from it.
    pub fn sample_with(
        settings: &Settings,
        others: &[Complex64],
        integrand: impl Fn(f64, f64) -> Sample + Sync,
        rises: impl FnMut(f64, f64) -> bool,
    ) -> Result<Self, Error> {
        Self::refine(settings, first_spans(settings, others)?, integrand, rises)
    }

    fn refine(
        settings: &Settings,
        spans: Vec<Span>,
        integrand: impl Fn(f64, f64) -> Sample + Sync,
        mut rises: impl FnMut(f64, f64) -> bool,
    ) -> Result<Self, Error> {
        if !(6..=40).contains(&settings.nodes) {
            return Err(Error::BadCount(settings.nodes));
        }
        let build = |spans: Vec<Span>| -> Result<Vec<Panel>, Error> {
            let one =
                |span: Span| Panel::new(span, |offset| integrand(span.branch, offset), settings);
            spans.into_par_iter().map(one).collect()
        };
        let mut open = build(spans)?;
        let mut panels = Vec::new();
        let is_cut_short = loop {
            let (rough, smooth): (Vec<_>, Vec<_>) =
                open.into_iter().partition(|panel| panel.error() > settings.tolerance / 4.0);
            panels.extend(smooth);
            if rough.is_empty()
                || (panels.len() + 2 * rough.len()) * settings.nodes_over(settings.half_zone)
                    > settings.most_nodes
            {
                let is_cut_short = !rough.is_empty();
                panels.extend(rough);
                break is_cut_short;
            }
            let halves = rough.iter().flat_map(Panel::halves).collect();
            let parents: Vec<_> =
                rough.into_iter().map(|panel| (panel.quality(), panel.placed_poles())).collect();
            let mut children = build(halves)?.into_iter();
            open = Vec::new();
            for (parent, poles) in parents {
                let mut pair: Vec<Panel> = children.by_ref().take(2).collect();
                pair.iter_mut().for_each(|half| half.inherit(&poles));
                if parent.is_noise_in(&pair) { &mut panels } else { &mut open }.extend(pair);
            }
        };
        panels.iter_mut().for_each(|panel| panel.orient(&mut rises));
        Ok(Self { panels, is_cut_short })
    }

    /// The panels, in no particular order.
    pub fn panels(&self) -> &[Panel] {
        &self.panels
    }

    /// Whether the limit on the nodes stopped the refinement.
    #[doc(hidden)]
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// An estimate of the error of the mean.
    pub fn error(&self) -> f64 {
        self.panels.iter().map(Panel::error).sum()
    }
}

/// A leg to either side of each branch point, as far as the zone's end or half-way to the next.
/// Each is graded towards its branch point until it resolves the nearest other one.
///
/// The samples alone would not show a neighbour that is very close.
fn first_spans(settings: &Settings, others: &[Complex64]) -> Result<Vec<Span>, Error> {
    let branches = [&[settings.branch.into()], others].concat();
    if !branches.iter().all(|branch| (0.0..=settings.half_zone).contains(&branch.re)) {
        return Err(Error::BadAnomalies);
    }
    let mut anchors: Vec<f64> = branches.iter().map(|branch| branch.re).collect();
    anchors.sort_by(f64::total_cmp);
    anchors.dedup();
    let mut spans = Vec::new();
    for (index, &branch) in anchors.iter().enumerate() {
        let towards = |other: Option<usize>, end: f64| {
            other.and_then(|i| anchors.get(i)).map_or(end - branch, |next| (next - branch) / 2.0)
        };
        // The steps to all branch points, and to their mirror images in the half zone's ends.
        let steps = branches.iter().flat_map(|&other| {
            let beyond = (settings.half_zone - other) + (settings.half_zone - branch);
            [other - branch, -other - branch, beyond]
        });
        let lengths = [(index.checked_sub(1), 0.0), (Some(index + 1), settings.half_zone)];
        for length in lengths.map(|(other, end)| towards(other, end)) {
            if length == 0.0 {
                continue;
            }
            // Those ahead are twice the leg's length away, or more.
            let behind = steps.clone().filter(|step| step.im != 0.0 || step.re * length < 0.0);
            let nearest = behind.min_by(|a, b| a.norm().total_cmp(&b.norm()));
            let neighbour = nearest.map_or(Complex64::ZERO, |step| (step / length).sqrt());
            let mut to = 1.0;
            while neighbour.norm() > 0.01 * settings.tolerance && to > 2.0 * neighbour.norm() {
                spans.push(Span { branch, length, neighbour, from: to / 3.0, to });
                to /= 3.0;
            }
            spans.push(Span { branch, length, neighbour, from: 0.0, to });
        }
    }
    Ok(spans)
}
