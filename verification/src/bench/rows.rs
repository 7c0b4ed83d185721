//! The benchmark's table.

use super::peer::Run;
use super::process::Timing;

/// The rows so far.
#[derive(Default)]
pub(super) struct Rows {
    pub rows: Vec<String>,
    /// What was not run, and why.
    pub notes: String,
    pub report: crate::Report,
}

impl Rows {
    pub fn add(&mut self, case: &str, target: &str, figure: String, holds: bool, details: String) {
        let miss = format!("{case}: {figure}, where the target is {target}");
        let verdict = self.report.require(holds, miss);
        self.rows.push(format!("{case}\t{target}\t{figure}\t{verdict}\t{details}"));
    }

    pub fn at_most(&mut self, case: &str, most: f64, ratio: f64, details: String) {
        self.add(case, &format!("≤ {most} ×"), times(ratio), ratio <= most, details);
    }

    pub fn faster(&mut self, case: &str, least: f64, ratio: f64, is_right: bool, details: String) {
        let holds = ratio >= least && is_right;
        self.add(case, &format!("≥ {least} × as fast"), times(ratio), holds, details);
    }

    /// `large` may take `most` times as long as `small`, and under 2 GB.
    pub fn growth(&mut self, case: &str, most: f64, small: &Timing, large: &Timing) {
        self.growth_within(case, [most, 2.0], small, large);
    }

    /// The same, under so many `gigabytes`.
    pub fn growth_within(
        &mut self,
        case: &str,
        [most, gigabytes]: [f64; 2],
        small: &Timing,
        large: &Timing,
    ) {
        let ratio = large.seconds / small.seconds;
        let is_small = large.gigabytes.is_none_or(|size| size < gigabytes);
        let holds = ratio <= most && is_small && small.is_accurate() && large.is_accurate();
        let memory = large.gigabytes.map_or(String::new(), |size| format!(", {size:.2} GB"));
        let (target, figure) = (format!("≤ {most} ×"), format!("{ratio:.1} ×{memory}"));
        self.add(case, &target, figure, holds, format!("{small}; {large}"));
    }

    /// `ours` must be at least `least` times as fast as the `peer`.
    pub fn race(&mut self, case: &str, least: f64, ours: &Timing, peer: Run) {
        let details = format!("{ours}; peer {peer}");
        self.faster(case, least, peer.seconds / ours.seconds, ours.is_accurate(), details);
    }

    pub fn without(&mut self, package: &str) {
        self.notes += &format!(
            "Not run: the rows against {package}, which `pip install {package}` adds.\n\n"
        );
    }
}

fn times(ratio: f64) -> String {
    if ratio < 3.0 { format!("{ratio:.2} ×") } else { format!("{ratio:.1} ×") }
}
