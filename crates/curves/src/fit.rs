//! From a function to polynomial pieces, exact to rounding, with its kinks and jumps located.
//!
//! A range is halved until the last three Legendre coefficients of its interpolant are rounding.

use crate::Error;
use crate::curve::{Curve, SLIVER};
use crate::piece::Piece;

/// Every fit is checked at this many points per period; narrower features can go unseen.
const CHECKS: f64 = 4096.0;
/// The same for a shape that is compared with one that has had all checks.
const FEW_CHECKS: f64 = 128.0;
/// The most fits tried for one function: so many at once, and so many over its whole range.
const MOST_FITS: [f64; 2] = [1500.0, 30_000.0];
/// A function that swings by this many periods is taken to have a pole.
const TALLEST: f64 = 1e5;
/// A function that is not smooth on this fraction of the period has a kink or a jump there.
const KINK: f64 = 1e-7;

/// Appends the graph of `height` over (`from`, `to`) to `curve`. The ends are never evaluated.
///
/// `height` may add as much as `shift` to its argument, which coarsens the rounding of x.
pub fn append_graph(
    curve: &mut Curve,
    height: &dyn Fn(f64) -> f64,
    [from, to]: [f64; 2],
    (period, purpose): (f64, Purpose),
    shift: f64,
) -> Result<(), Error> {
    // A short stretch, such as one between two samples of a measured profile, needs few terms.
    let terms = if to - from < period / 200.0 { 8 } else { 24 };
    let (shift, checks) =
        (shift.abs(), if purpose == Purpose::Compare { FEW_CHECKS } else { CHECKS });
    let range = [from, to];
    let mut fitter = Fitter { height, period, shift, checks, terms, range, reached: 0.0, fits: 0 };
    let mut stretches = vec![[from, to]];
    while let Some([from, to]) = stretches.pop() {
        match fitter.cover(from, to)? {
            Cover::Smooth(pieces) => pieces.into_iter().for_each(|piece| curve.push(piece, period)),
            Cover::BreaksAt(x) => stretches.extend([[x, to], [from, x]]),
        }
    }
    Ok(())
}

enum Cover {
    Smooth(Vec<Piece>),
    BreaksAt(f64),
}

struct Fitter<'a> {
    height: &'a dyn Fn(f64) -> f64,
    period: f64,
    shift: f64,
    terms: usize,
    checks: f64,
    range: [f64; 2],
    /// The share of the range that has been begun.
    reached: f64,
    fits: usize,
}

impl Fitter<'_> {
    /// Bisects until every part is a polynomial, or a break turns up in the interior.
    fn cover(&mut self, from: f64, to: f64) -> Result<Cover, Error> {
        let (mut pieces, mut open) = (Vec::new(), vec![[from, to]]);
        let resolution = self.period.max(1e-2 * (from.abs() + self.shift));
        while let Some([a, b]) = open.pop() {
            let width = b - a;
            if let Some(piece) = self.fit(a, b)? {
                pieces.push(piece);
            } else if width < SLIVER * resolution {
                // A vertical tangent at an end, as on a semicircle.
                let ends = [a + 1e-3 * width, b - 1e-3 * width].map(self.height);
                let bounded = (ends[1] - ends[0]).abs() < 0.01 * self.period;
                if !bounded {
                    return Err(Error::NotFinite(a));
                }
                pieces.push(Piece::line([a, ends[0]], [b, ends[1]]));
            } else if width < KINK * resolution && (a - from).min(to - b) > 2.0 * width {
                return Ok(Cover::BreaksAt(self.locate(a - width, b + width)));
            } else {
                open.extend([[a + width / 2.0, b], [a, a + width / 2.0]]);
            }
        }
        Ok(Cover::Smooth(pieces))
    }

    fn fit(&mut self, a: f64, b: f64) -> Result<Option<Piece>, Error> {
        self.fits += 1;
        // The work runs from left to right, so a hopeless function shows early.
        self.reached = self.reached.max((a - self.range[0]) / (self.range[1] - self.range[0]));
        if self.fits as f64 > MOST_FITS[0] + MOST_FITS[1] * self.reached {
            return Err(Error::TooRough(a));
        }
        let width = b - a;
        let inset = f64::EPSILON * (8.0 * (a.abs() + self.period) + 2.0 * self.shift);
        let at = |t: f64| (self.height)((a + t * width).max(a + inset).min(b - inset));
        let mut piece = Piece::through([a, b], self.terms, at);
        let spread = piece.spread();
        let bounded = spread < TALLEST * self.period && piece.y[0].is_finite();
        if !bounded {
            return Err(Error::NotFinite(a + width / 2.0));
        }
        // Rounding in y, and in x on a slope. A narrow piece may hold more: it has little area.
        let rounding = 16.0 * f64::EPSILON * (self.period + piece.y[0].abs());
        let tolerance =
            rounding * (1e-3 * self.period / width).clamp(1.0, 1e3) + 4.0 * inset * spread / width;
        if piece.y[self.terms - 3..].iter().any(|c| c.abs() > tolerance) {
            return Ok(None);
        }
        let checks = (self.checks * width / self.period).ceil() as usize;
        for t in (0..=checks).map(|i| i as f64 / checks as f64) {
            match at(t) - piece.point(t)[1] {
                gap if !gap.is_finite() => return Err(Error::NotFinite(a + t * width)),
                gap if gap.abs() > 10.0 * tolerance => return Ok(None),
                _ => {}
            }
        }
        piece.y.truncate(
            piece.y.iter().rposition(|c| c.abs() > 0.1 * rounding).unwrap_or(0).max(1) + 1,
        );
        Ok(Some(piece))
    }

    /// Follows the largest second difference down to a point.
    fn locate(&self, a: f64, b: f64) -> f64 {
        let (mut centre, mut step) = ((a + b) / 2.0, (b - a) / 4.0);
        let height = self.height;
        while step > f64::EPSILON * (centre.abs() + self.period) {
            let bend = |x: f64| (height(x - step) - 2.0 * height(x) + height(x + step)).abs();
            let candidates = [centre - step, centre + step, centre].into_iter();
            centre = candidates.max_by(|&a, &b| bend(a).total_cmp(&bend(b))).unwrap_or(centre);
            step /= 2.0;
        }
        centre
    }
}

/// What a profile is made for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// To be solved.
    Solve,
    /// To be varied. A defect that changes nothing is kept, since it may begin to.
    Vary,
    /// To be compared with one that is varied. Its formulas are checked at fewer points.
    Compare,
}
