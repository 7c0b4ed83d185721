//! det Z · Π D, where the D are the denominators of the ends' symbols. Its zeros are the poles of Z⁻¹,
//! and it has no poles of its own.

use blochscat_contour::internal::{zero_near, zeros_within};
use blochscat_coupled::internal::{Channel, Complexes, Period, Port};
use blochscat_dtn::Alpha;
use blochscat_linalg::Lu;
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::LN_2;

/// A search over half the zone goes so far past its ends, where band gaps put zeros, and keeps so far
/// from a cut; in zones.
const PAST_ENDS: f64 = 0.013;
const BESIDE_CUT: f64 = 1e-9;

/// m · 2ᵉ, as (m, e).
pub(super) type Determinant = (Complex64, i32);

/// That times the exponential of `log`.
pub(super) fn times_exp((mantissa, exponent): Determinant, log: Complex64) -> Determinant {
    let doublings = (log.re / LN_2).round();
    (mantissa * (log - doublings * LN_2).exp(), exponent + doublings as i32)
}

/// Those of Z(α): as a whole, or for each scalar problem with its rows.
pub(super) enum Factors {
    Whole(Lu<Complex64>),
    Apart([(Lu<Complex64>, Vec<usize>); 2]),
}

impl Factors {
    fn new(period: &Period, matrix: Complexes) -> Self {
        match period.apart() {
            Some(both) => {
                Self::Apart(both.map(|rows| (Lu::new(matrix.select(&rows, &rows)), rows)))
            }
            None => Self::Whole(Lu::new(matrix)),
        }
    }

    fn determinant(&self) -> Determinant {
        match self {
            Self::Whole(factors) => factors.determinant(),
            Self::Apart(both) => {
                let [(a, e), (b, f)] = both.each_ref().map(|own| own.0.determinant());
                (a * b, e + f)
            }
        }
    }

    pub fn inverse(&self) -> Complexes {
        match self {
            Self::Whole(factors) => factors.inverse(),
            Self::Apart(both) => {
                let size = both[0].1.len() + both[1].1.len();
                let mut inverse = Complexes::zeros(size, size);
                both.iter().for_each(|(factors, rows)| inverse.add_at(rows, &factors.inverse()));
                inverse
            }
        }
    }
}

/// The factors of Z(α), and the determinant.
pub(super) fn factored(period: &Period, alpha: Alpha, ports: &[Port]) -> (Factors, Determinant) {
    let factors = Factors::new(period, period.matrix(alpha, ports));
    let ((mut mantissa, exponent), mut log) = (factors.determinant(), Complex64::ZERO);
    for (_, port) in period.ends.iter().zip(ports).filter(|(end, _)| end.has_denominators()) {
        let [traces, _] = Channel::blocks(&port.channels, period.cell.components());
        for trace in traces.determinants() {
            (mantissa, log) = (mantissa * trace / trace.norm(), log + trace.norm().ln());
        }
        log += port.channels.iter().map(|channel| channel.log).sum::<Complex64>();
    }
    (factors, times_exp((mantissa, exponent), log))
}

/// Where nothing is lost and no order escapes, Z is Hermitian, and rounding must not push its poles
/// off the axis.
pub(super) fn real_if_hermitian(
    period: &Period,
    alpha: Alpha,
    (mantissa, exponent): Determinant,
) -> Determinant {
    let mut ends = period.ends.iter();
    let escapes = ends.any(|end| end.stack.carried_off(&end.lattice.mode(alpha, 0)) > 0.0);
    (if escapes || period.is_lossy() { mantissa } else { mantissa.re.into() }, exponent)
}

fn log(period: &Period, alpha: Alpha) -> Complex64 {
    let (_, (mantissa, exponent)) = factored(period, alpha, &period.ports(alpha));
    mantissa.ln() + f64::from(exponent) * LN_2
}

/// The zero within `reach` of `start`, if a few steps find one.
pub(crate) fn pole_near(period: &Period, start: Alpha, reach: f64) -> Option<Alpha> {
    let log = |offset: Complex64| log(period, Alpha { offset, ..start });
    let offset = zero_near(log, start.offset, [reach, period.lattice().zone()], 10)?;
    Some(Alpha { offset, ..start })
}

/// All zeros over half the zone and within `height` of the axis, but for those that are `known`. These
/// are divided out, so that few steps show that there is no other.
pub(crate) fn other_poles(period: &Period, known: &[Complex64], height: f64) -> Vec<Alpha> {
    let (lattice, at) = (period.lattice(), |offset| Alpha { anchor: 0.0, offset });
    let known = Vec::from_iter(known.iter().flat_map(|&pole| lattice.images(pole)));
    let rest = |alpha: Complex64| {
        known.iter().fold(log(period, at(alpha)), |sum, pole| sum - (alpha - pole).ln())
    };
    let zone = lattice.zone();
    let ends = [-PAST_ENDS * zone, (0.5 + PAST_ENDS) * zone];
    let near = period.ends.iter().map(|end| end.lattice).filter(|l| l.damping() < 2.0 * height);
    let cuts = near.flat_map(|l| l.images(l.branch_point().into())).map(|image| image.re);
    let mut cuts = Vec::from_iter(cuts.filter(|&cut| ends[0] < cut && cut < ends[1]).chain(ends));
    cuts.sort_by(f64::total_cmp);
    let strips = cuts.par_windows(2).map(|ends| {
        let [from, to] = [ends[0] + BESIDE_CUT * zone, ends[1] - BESIDE_CUT * zone];
        [Complex64::new(from, -height), Complex64::new(to, height)]
    });
    let strips = strips.filter(|[low, high]| low.re < high.re);
    strips.flat_map_iter(|corners| zeros_within(&rest, corners)).map(at).collect()
}
