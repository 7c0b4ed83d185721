//! What was read from a profile file, for the user to check.

use crate::doubt::Doubt;
use crate::{Options, Point};
use blochscat_words::{Unit, brief};
use std::path::{Path, PathBuf};

/// A depth outside this range of periods is more likely a wrong unit than a grating.
const USUAL_DEPTH: [f64; 2] = [2e-4, 5.0];
/// Noise above this share of the depth makes the mesh follow every sample.
const NOISY: f64 = 1e-4;

/// What was found in a profile file. Lengths are in the scene's unit.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reading {
    /// The file.
    pub path: PathBuf,
    /// Its columns, or its row, in words.
    pub origin: String,
    /// The units that it states for x and for the height.
    pub units: [Option<Unit>; 2],
    /// The number of samples.
    pub rows: usize,
    /// From the first x to the last.
    pub span: f64,
    /// From the lowest height to the highest; after folding, of the clean period.
    pub depth: f64,
    /// The standard deviation of the noise, if there are enough samples to tell.
    pub noise: Option<f64>,
    /// What folding found.
    pub folding: Option<Folding>,
    /// What looks wrong.
    pub warnings: Vec<String>,
    /// How the file's numbers became the scene's, in words.
    conversion: String,
}

/// What folding found in a scan.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Folding {
    /// The scan's own period.
    pub period: f64,
    /// Its slope.
    pub tilt: f64,
    /// The root mean square by which the samples differ from the clean period.
    pub residual: f64,
    /// How well the scan fixes the clean period.
    #[doc(hidden)]
    pub doubt: Doubt,
}

pub(crate) fn depth(points: &[Point]) -> f64 {
    let heights = || points.iter().map(|point| point[1]);
    heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min)
}

/// Eighth differences leave next to nothing of a smooth shape, and √12870 times white noise. Their
/// median is blind to a few corners.
pub(crate) fn noise(samples: &[Point]) -> Option<f64> {
    const WEIGHTS: [f64; 9] = [1.0, -8.0, 28.0, -56.0, 70.0, -56.0, 28.0, -8.0, 1.0];
    let difference =
        |run: &[Point]| run.iter().zip(WEIGHTS).map(|(point, w)| w * point[1]).sum::<f64>().abs();
    let mut sizes: Vec<f64> = samples.windows(9).map(difference).collect();
    let middle = sizes.len() / 2;
    (middle >= 12).then(|| {
        *sizes.select_nth_unstable_by(middle, f64::total_cmp).1 / (0.6745 * 12870_f64.sqrt())
    })
}

impl Reading {
    pub(crate) fn new(
        path: &Path,
        origin: String,
        units: [Option<Unit>; 2],
        options: &Options,
        samples: &[Point],
    ) -> Self {
        let stated = match units {
            [None, None] => "no units stated".to_owned(),
            [Some(x), Some(y)] if x == y => format!("in {x}"),
            [Some(x), Some(y)] => format!("in {x} and {y}"),
            [Some(x), None] => format!("x in {x}, and the height taken to be so too"),
            [None, Some(y)] => format!("the height in {y}"),
        };
        let conversion = match (options.scale, options.unit) {
            (Some([x, y]), _) => format!("{stated}, scaled by {} and {}", brief(x), brief(y)),
            (None, Some(unit)) if units.iter().flatten().any(|named| *named != unit) => {
                format!("{stated}, converted to {unit}")
            }
            _ => stated,
        };
        Self {
            path: path.to_owned(),
            origin,
            units,
            rows: samples.len(),
            span: samples[samples.len() - 1][0] - samples[0][0],
            depth: depth(samples),
            noise: noise(samples),
            folding: None,
            warnings: Vec::new(),
            conversion,
        }
    }

    pub(crate) fn folded(&mut self, folding: Folding, points: &[Point]) {
        (self.folding, self.depth) = (Some(folding), depth(points));
    }

    pub(crate) fn warn(&mut self, options: &Options, period: Option<f64>) {
        let (name, share) = (self.path.display(), self.depth / period.unwrap_or(self.span));
        if !(USUAL_DEPTH[0]..=USUAL_DEPTH[1]).contains(&share) {
            let of = if period.is_some() { "periods" } else { "times its width" };
            self.warnings.push(format!("{name} is {} {of} deep; check the unit of its heights, and which column holds them", brief(share)));
        }
        let is_raw = !options.fold && options.smooth.is_none();
        if let Some(noise) = self.noise.filter(|&noise| is_raw && noise > NOISY * self.depth) {
            self.warnings.push(format!(
                "{name} has noise of about {noise:.1e}, which is taken as real roughness and makes the solve slow; to remove it, set smooth = {:.1e}{}",
                self.span / 20.0,
                if period.is_some() { " or fold = true" } else { "" }
            ));
        }
    }
}

impl std::fmt::Display for Reading {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { origin, conversion, rows, .. } = self;
        let [span, depth] = [self.span, self.depth].map(brief);
        let name = self.path.display();
        write!(
            formatter,
            "Read {name}: {origin}; {conversion}; {rows} rows, span {span}, depth {depth}."
        )?;
        let Some(Folding { period, tilt, residual, doubt }) = self.folding else { return Ok(()) };
        let (count, period, tilt) = (self.span / period, brief(period), tilt.atan().to_degrees());
        write!(
            formatter,
            "\nFolded {count:.1} periods of {period}: tilt {tilt:.3}°, noise {residual:.1e}. "
        )?;
        let (noise, rows) = (doubt.noise, doubt.rows);
        write!(formatter, "That fixes the height to {noise:.1e} from the noise, ")?;
        write!(formatter, "and {rows:.1e} from the rows' spacing.")
    }
}
