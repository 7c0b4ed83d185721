//! Divides a Herglotz density into pieces on which it is smooth.

use crate::Error;
use blochscat_legendre::{coefficients, gauss, polynomials};
use blochscat_linalg::largest;
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI};

const TERMS: usize = 20;
/// The density is checked at this many angles; narrower peaks can go unseen.
const CHECKS: f64 = 4096.0;
const MOST_PIECES: usize = 4000;

/// The ranges of θ on which `density` is a polynomial to rounding, without those where it is zero.
pub(crate) fn pieces(density: &dyn Fn(f64) -> Complex64) -> Result<Vec<[f64; 2]>, Error> {
    let scan = |[a, b]: [f64; 2]| {
        let count = (CHECKS * (b - a) / PI).ceil();
        (0..count as usize).map(move |i| (2.0 * i as f64 + 1.0) / count - 1.0)
    };
    let at = |[a, b]: [f64; 2], t: f64| density((a + b) / 2.0 + t * (b - a) / 2.0);
    let whole = [-FRAC_PI_2, FRAC_PI_2];
    if let Some(t) = scan(whole).find(|&t| !at(whole, t).is_finite()) {
        return Err(Error::BadDensity(t * FRAC_PI_2));
    }
    let peak = largest(scan(whole).map(|t| at(whole, t).norm()));
    let (mut done, mut open) = (Vec::new(), vec![whole]);
    while let Some(range @ [a, b]) = open.pop() {
        let values: Vec<_> = gauss(TERMS).iter().map(|&(t, _)| at(range, t)).collect();
        let (series, size) = (coefficients(&values), largest(values.iter().map(|v| v.norm())));
        // A narrow piece may be less accurate: it weighs less.
        let tolerance = 1e-13 * peak * (0.1 / (b - a)).max(1.0);
        let fits = |t: f64| {
            let sum: Complex64 = series.iter().zip(polynomials(t)).map(|(c, p)| c * p).sum();
            (sum - at(range, t)).norm() <= 10.0 * tolerance
        };
        let near_ends = [-1.0, 1.0].map(|end: f64| end * (1.0 - 1e-13 / (b - a)).max(0.0));
        if largest(series[TERMS - 2..].iter().map(|c| c.norm())) <= tolerance
            && scan(range).chain(near_ends).all(fits)
        {
            done.extend((size > 1e-17 * peak).then_some(range));
        } else if b - a < 1e-13 && size <= 10.0 * peak {
            // A jump: what is left of it has no weight.
        } else if b - a < 1e-13 || done.len() > MOST_PIECES {
            return Err(Error::BadDensity(a));
        } else {
            open.extend([[(a + b) / 2.0, b], [a, (a + b) / 2.0]]);
        }
    }
    Ok(done)
}
