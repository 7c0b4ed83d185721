//! What a search returns, and how the strips' findings are joined into that.

use crate::{Complex64, Derivative, Error, Field};
use blochscat_linalg::largest;
use std::f64::consts::TAU;

const MESH_MADE: &str = "faint plasmons and other modes that change from mesh to mesh are left out: every mesh has some of its own where a metal's permittivity is within a few times minus its neighbour's, or where a medium is beyond its light line; and a sharp metal corner has a continuum of them";

/// The resonances in a [`Window`](crate::Window).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resonances {
    /// The largest of their estimates.
    pub error_estimate: f64,
    /// By ascending Re k, each as often as it is degenerate.
    pub resonances: Vec<Resonance>,
    /// Whether the search is sure that none is missing.
    pub is_complete: bool,
    /// The anomalies, band edges and cut-offs in the window. The cuts run straight down from them.
    pub branch_points: Vec<Complex64>,
    /// Things that the user should know, though the results hold.
    pub warnings: Vec<String>,
}

/// A field that needs no source, and goes as e^{−ikct}.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resonance {
    /// k in vacuum. Im k is negative, or zero if it cannot be told from that.
    pub wavenumber: Complex64,
    /// Of |δk/k|.
    pub error_estimate: f64,
    /// Of |δQ/Q|. A bound state has none.
    pub q_error_estimate: Option<f64>,
    /// One for each [parameter](crate::Scene::derivative), in their order.
    pub derivatives: Vec<ResonanceRate>,
    /// The mode, if [pictures](crate::Scene::pictures) or a [grid](crate::Scene::field) ask for it.
    /// Its largest value is 1. No estimate covers it.
    pub field: Option<Field>,
}

impl Resonance {
    /// 2π/Re k.
    pub fn wavelength(&self) -> f64 {
        TAU / self.wavenumber.re
    }

    /// Re k/(−2 Im k). A bound state has none.
    pub fn q(&self) -> Option<f64> {
        (self.wavenumber.im < 0.0).then(|| -0.5 * self.wavenumber.re / self.wavenumber.im)
    }
}

/// How a resonance moves with a parameter p.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ResonanceRate {
    /// The parameter's name.
    pub name: String,
    /// dk/dp, or why there is none.
    pub wavenumber: Result<Complex64, String>,
    /// Its relative error.
    pub error_estimate: f64,
}

impl ResonanceRate {
    /// Whether it exists, and is as accurate as `tolerance` asks of a [`Derivative`].
    pub fn meets(&self, tolerance: f64) -> bool {
        self.wavenumber.is_ok() && self.error_estimate <= Derivative::SLACK * tolerance
    }
}

/// What one strip holds.
pub(super) struct Finding {
    pub range: [f64; 2],
    /// The branch point at which it ends, if the next strip lies on another sheet.
    pub cut: Option<Complex64>,
    /// They reach a little beyond the range. Each comes with what limits its accuracy.
    pub resonances: Vec<(Resonance, String)>,
    /// Why some may be missing.
    pub doubt: Option<String>,
    /// Whether some poles were left out as plasmons of the mesh.
    pub has_mesh_made: bool,
}

/// Where two strips part, if they overlap: as far from all poles as may be, so that both agree on
/// the side of each.
fn border(left: &Finding, right: &Finding) -> f64 {
    let width = |finding: &Finding| finding.range[1] - finding.range[0];
    let step = if left.cut.is_some() { 0.0 } else { 0.01 * width(left).min(width(right)) };
    let clearance = |at: &f64| {
        let all = left.resonances.iter().chain(&right.resonances);
        all.map(|(found, _)| (found.wavenumber.re - at).abs()).fold(step, f64::min)
    };
    let places = [-2.0, 2.0, -1.0, 1.0, 0.0].map(|steps| left.range[1] + steps * step);
    places.into_iter().max_by(|a, b| clearance(a).total_cmp(&clearance(b))).unwrap_or(left.range[1])
}

/// `findings` follow each other across the window.
pub(super) fn verdict(findings: Vec<Finding>, tolerance: f64) -> Result<Resonances, Error> {
    let mut borders = Vec::from_iter(findings.first().map(|first| first.range[0]));
    borders.extend(findings.array_windows().map(|[left, right]| border(left, right)));
    borders.extend(findings.last().map(|last| last.range[1]));
    let branch_points = findings.iter().filter_map(|finding| finding.cut).collect();
    let warnings = Vec::from_iter(
        findings.iter().any(|finding| finding.has_mesh_made).then(|| MESH_MADE.to_owned()),
    );
    let (mut all, mut doubts) = (Vec::new(), Vec::new());
    for (finding, &[from, to]) in findings.into_iter().zip(borders.array_windows()) {
        let own = finding.resonances.into_iter();
        all.extend(own.filter(|(found, _)| (from..to).contains(&found.wavenumber.re)));
        doubts.extend(finding.doubt.filter(|doubt| !doubts.contains(doubt)));
    }
    all.sort_by(|a, b| a.0.wavenumber.re.total_cmp(&b.0.wavenumber.re));

    let mut reasons = Vec::new();
    let error_estimate = largest(all.iter().map(|(found, _)| found.error_estimate));
    let worst = all.iter().find(|(found, _)| found.error_estimate >= error_estimate);
    reasons.extend(worst.filter(|_| error_estimate > tolerance).map(|(_, limit)| {
        format!("the tolerance was not reached: the error estimate is {error_estimate:.1e}, because {limit}")
    }));
    let is_complete = doubts.is_empty();
    doubts.truncate(3);
    reasons.extend(
        (!is_complete).then(|| format!("the list may not be whole: {}", doubts.join("; also, "))),
    );
    let mut rates = all.iter().flat_map(|(found, _)| &found.derivatives);
    reasons.extend(rates.find(|rate| !rate.meets(tolerance)).map(|rate| {
        crate::reason::of_rate(&rate.name, rate.wavenumber.as_ref().map(|_| rate.error_estimate))
    }));
    let resonances = all.into_iter().map(|(found, _)| found).collect();
    let best = Resonances { error_estimate, resonances, is_complete, branch_points, warnings };
    match reasons.is_empty() {
        true => Ok(best),
        false => Err(Error::Unsettled { best: Box::new(best), reason: reasons.join(". And ") }),
    }
}
