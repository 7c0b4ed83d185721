//! How near does a folded scan come to the shape that it was made from, and does it know?

use crate::{Error, Progress, Report, table};
use blochscat::{Join, Point, Scene, Source, Surface, side_by_side};
use blochscat_io::profile::{self, Options, Profile};
use blochscat_linalg::largest;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The wavelength, in periods.
const WAVELENGTH: f64 = 0.633;
/// A folded shape may pass the true one's range by this share of the depth.
const SPIKE: f64 = 0.1;
const SHAPES: [&str; 5] =
    ["sinusoid", "sawtooth", "trapezoid", "steep trapezoid", "vertical walls"];

/// A made-up scan of a grating of period 1, with tilt, noise and a period that is up to 3% off.
pub struct Scan {
    shape: &'static str,
    /// From x = 0 to 1; none for a sinusoid.
    corners: Vec<Point>,
    depth: f64,
    /// The length of a period in the scan.
    stretch: f64,
    text: String,
}

/// What folding made of a scan.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    /// How far the folded shape passes the true one's range, over the depth.
    pub overshoot: f64,
    /// The period that is found with no hint, over the true one; if any is.
    pub period: Option<f64>,
}

impl Finding {
    /// Whether it has neither a spike nor a wrong period.
    pub fn is_sound(&self) -> bool {
        self.overshoot <= SPIKE && self.period.is_none_or(|period| (period - 1.0).abs() < 0.02)
    }
}

impl Scan {
    /// The scan with this `seed`. In every third, the step divides one or two periods, or nearly.
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut between = |from: f64, to: f64| from * (to / from).powf(random.f64());
        let (shape, depth) = (SHAPES[(seed % 5) as usize], between(0.1, 0.4));
        let (width, wall) = (between(0.25, 0.5), between(0.06, 0.2));
        let ridge =
            |wall: f64| vec![[wall, depth], [wall + width, depth], [2.0 * wall + width, 0.0]];
        let inner = match shape {
            "sinusoid" => Vec::new(),
            "sawtooth" => vec![[1.0 - wall, depth]],
            "trapezoid" => ridge(wall),
            "steep trapezoid" => ridge(wall / 4.0),
            _ => ridge(0.0),
        };
        let ends = |x: f64| (!inner.is_empty()).then_some([x, 0.0]);
        let corners = ends(0.0).into_iter().chain(inner.clone()).chain(ends(1.0)).collect();
        let (periods, mut rows) = (between(2.0, 30.0), between(20.0, 300.0));
        let slip = between(1e-4, 0.3) / periods;
        if seed.is_multiple_of(3) {
            rows = (2.0 * rows).round() / 2.0 + slip;
        }
        let [stretch, noise, tilt, start] = [
            between(0.97, 1.03),
            depth * between(1e-3, 0.02),
            between(1e-3, 0.03),
            between(1.0, 2.0),
        ];
        let mut scan = Self { shape, corners, depth, stretch, text: String::new() };
        for row in 0..(periods * rows) as usize {
            let x = start + row as f64 / rows;
            let normal = (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
            let y = scan.height(x.fract()) + tilt * x + noise * normal;
            scan.text += &format!("{},{y}\n", x * stretch);
        }
        scan
    }

    fn height(&self, x: f64) -> f64 {
        match self.corners.windows(2).find(|ends| x < ends[1][0]) {
            Some(&[a, b]) => a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]),
            _ => self.depth / 2.0 * (1.0 + (TAU * x).cos()),
        }
    }

    fn fold(&self, period: Option<f64>) -> Result<Profile, blochscat_io::Error> {
        let mut options = Options::default();
        (options.period, options.fold) = (period, true);
        profile::parse(&self.text, "scan".as_ref(), &options)
    }

    /// Folds it with the period and without. It is an error if the first is refused.
    pub fn finding(&self) -> Result<Finding, Error> {
        let found = self.fold(None).ok().and_then(|profile| profile.reading.folding);
        Ok(Finding {
            overshoot: self.fold(Some(1.0))?.reading.depth / self.depth - 1.0,
            period: found.map(|folding| folding.period / self.stretch),
        })
    }

    /// The largest error in an efficiency, and the largest that folding says there may be.
    pub fn error_and_doubt(&self) -> Result<[f64; 2], Error> {
        let (folded, depth) = (self.fold(Some(1.0))?, self.depth);
        let truth = if self.corners.is_empty() {
            Surface::height(move |x| depth / 2.0 * (TAU * x).cos())
        } else {
            Surface::points(self.corners.clone(), Join::Straight)
        };
        let join = if folded.spline { Join::Spline } else { Join::Straight };
        let orders = |surface: Surface| {
            let scene = Scene::new(1.0, TAU / WAVELENGTH, surface).source(Source::plane(10.0));
            crate::study::best(&scene.tolerance(1e-4))
                .map(|mut best| best.0.results.remove(0).orders)
        };
        let (truth, found) = (orders(truth)?, orders(Surface::points(folded.points, join))?);
        let errors = truth.iter().zip(&found).map(|(a, b)| (a.efficiency - b.efficiency).abs());
        let doubt = folded.reading.folding.ok_or("the scan was not folded")?.doubt;
        Ok([largest(errors), doubt.effect(TAU / WAVELENGTH)])
    }
}

/// Folds and solves the scans with these `seeds`.
pub fn run(seeds: Range<u64>, progress: Progress) -> Result<Report, Error> {
    let done = AtomicUsize::new(0);
    let trials = side_by_side(seeds.clone().collect(), |seed| {
        let scan = Scan::new(seed);
        let found = scan.finding().and_then(|finding| Ok((finding, scan.error_and_doubt()?)));
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, seeds.clone().count(), "scans");
        (seed, scan.shape, found)
    });
    let head = "shape\tscans\tmedian error\tlargest error\tmedian error / doubt\t\
    largest error / doubt\tlargest overshoot\tperiod found unaided";
    let mut rows = Vec::new();
    for shape in SHAPES {
        let found = trials.iter().filter(|trial| trial.1 == shape);
        let found: Vec<_> = found.filter_map(|trial| trial.2.as_ref().ok()).collect();
        let spread = |of: fn([f64; 2]) -> f64| {
            let mut all: Vec<f64> = found.iter().map(|found| of(found.1)).collect();
            all.sort_by(f64::total_cmp);
            [all.get(all.len() / 2).copied().unwrap_or(f64::NAN), largest(all)]
        };
        let mut row = vec![shape.to_owned(), found.len().to_string()];
        row.extend(spread(|[error, _]| error).map(|error| format!("{error:.1e}")));
        row.extend(spread(|[error, doubt]| error / doubt).map(|ratio| format!("{ratio:.2}")));
        row.push(format!("{:.0}%", 100.0 * largest(found.iter().map(|found| found.0.overshoot))));
        row.push(found.iter().filter(|found| found.0.period.is_some()).count().to_string());
        rows.push(row.join("\t"));
    }
    let misses = trials.iter().filter_map(|(seed, shape, found)| match found {
        Ok((finding, [error, doubt])) if finding.is_sound() && error <= doubt => None,
        found => Some(format!("seed {seed} ({shape}): {found:.3?}")),
    });
    let summary = table(head, &rows);
    let page = format!(
        "# Folded scans\n\n`cargo xtask scans` writes this page, from the seeds {} to {}. \
         [Profile files](../docs/profiles.md#how-well-a-scan-fixes-the-shape) gives the method.\n\n{summary}",
        seeds.start,
        seeds.end.saturating_sub(1)
    );
    Ok(Report { summary, files: vec![("scans.md".to_owned(), page)], misses: misses.collect() })
}
