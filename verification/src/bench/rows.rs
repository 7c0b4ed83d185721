//! The benchmark's table.

use super::peer::Run;
use super::process::Timing;

/// The rows so far.
#[derive(Default)]
pub(super) struct Rows {
    pub rows: Vec<Vec<String>>,
    pub misses: Vec<String>,
    /// What was not run, and why.
    pub notes: String,
    pub files: Vec<(String, String)>,
}

impl Rows {
    pub fn add(&mut self, case: &str, target: &str, figure: String, holds: bool, details: String) {
        self.misses
            .extend((!holds).then(|| format!("{case}: {figure}, where the target is {target}")));
        let verdict = if holds { "ok" } else { "MISS" }.to_owned();
        self.rows.push(vec![case.to_owned(), target.to_owned(), figure, verdict, details]);
    }

    /// `large` may take `most` times as long as `small`, and under 2 GB.
    pub fn growth(&mut self, case: &str, most: f64, small: &Timing, large: &Timing) {
        let ratio = large.seconds / small.seconds;
        let holds = ratio <= most
            && large.gigabytes.is_none_or(|size| size < 2.0)
            && small.is_accurate()
            && large.is_accurate();
        let memory = large.gigabytes.map_or(String::new(), |size| format!(", {size:.2} GB"));
        let (target, figure) = (format!("≤ {most} ×"), format!("{ratio:.1} ×{memory}"));
        self.add(case, &target, figure, holds, format!("{small}; {large}"));
    }

    /// `ours` must be at least `least` times as fast as the `peer`.
    pub fn race(&mut self, case: &str, least: f64, ours: &Timing, peer: Run) {
        let (ratio, target) = (peer.seconds / ours.seconds, format!("≥ {least} × as fast"));
        let holds = ratio >= least && ours.is_accurate();
        let figure = if ratio < 3.0 { format!("{ratio:.2} ×") } else { format!("{ratio:.1} ×") };
        self.add(case, &target, figure, holds, format!("{ours}; peer {peer}"));
    }

    pub fn without(&mut self, package: &str) {
        self.notes += &format!(
            "Not run: the rows against {package}, which `pip install {package}` adds.\n\n"
        );
    }
}
