//! det Z · Π D, where the D are the denominators of the ends' symbols. Its zeros are the poles of Z⁻¹,
//! and it has no poles of its own.

use blochscat_contour::internal::zero_near;
use blochscat_coupled::internal::{Period, Port};
use blochscat_dtn::Alpha;
use blochscat_linalg::Lu;
use num_complex::Complex64;
use std::f64::consts::LN_2;

/// m · 2ᵉ, as (m, e).
pub(super) type Determinant = (Complex64, i32);

/// That times the exponential of `log`.
pub(super) fn times_exp((mantissa, exponent): Determinant, log: Complex64) -> Determinant {
    let doublings = (log.re / LN_2).round();
    (mantissa * (log - doublings * LN_2).exp(), exponent + doublings as i32)
}

/// The factors of Z(α), and the determinant.
pub(super) fn factored(
    period: &Period,
    alpha: Alpha,
    ports: &[Port],
) -> (Lu<Complex64>, Determinant) {
    let factors = Lu::new(period.matrix(alpha, ports));
    let ((mut mantissa, exponent), mut log) = (factors.determinant(), Complex64::ZERO);
    for (_, port) in period.ends.iter().zip(ports).filter(|(end, _)| !end.stack.is_bare()) {
        for channel in &port.channels {
            let size = channel.trace().norm();
            (mantissa, log) = (mantissa * channel.trace() / size, log + channel.log + size.ln());
        }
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

/// The zero within `reach` of `start`, if a few steps find one.
pub(crate) fn pole_near(period: &Period, start: Alpha, reach: f64) -> Option<Alpha> {
    let log = |offset: Complex64| {
        let alpha = Alpha { offset, ..start };
        let (_, (mantissa, exponent)) = factored(period, alpha, &period.ports(alpha));
        mantissa.ln() + f64::from(exponent) * LN_2
    };
    let offset = zero_near(log, start.offset, [reach, period.lattice().zone()], 10)?;
    Some(Alpha { offset, ..start })
}
