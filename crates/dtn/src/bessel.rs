//! Spherical Bessel functions: the Fourier transforms of the Legendre polynomials.

use num_complex::Complex64;

/// Fills `values` with j₀(z), j₁(z), …, for z near the real axis.
pub(crate) fn spherical(z: Complex64, values: &mut [Complex64]) {
    let (count, size) = (values.len(), z.norm());
    if size < 1e-8 {
        let mut term = Complex64::ONE;
        for (n, value) in values.iter_mut().enumerate() {
            *value = term;
            term *= z / (2 * n + 3) as f64;
        }
        return;
    }
    let inverse = z.inv();
    let first = z.sin() * inverse;
    let second = (first - z.cos()) * inverse;
    if size > count as f64 {
        let (mut current, mut next) = (first, second);
        for (n, value) in values.iter_mut().enumerate() {
            *value = current;
            (current, next) = (next, (2 * n + 3) as f64 * inverse * next - current);
        }
        return;
    }
    // Above n = |z| the recurrence is stable only downwards (Miller's method).
    let (mut current, mut above) = (Complex64::new(1e-140, 0.0), Complex64::ZERO);
    for n in (0..count + 5 + (9.0 * size.cbrt()) as usize).rev() {
        (current, above) = ((2 * n + 3) as f64 * inverse * current - above, current);
        if n < count {
            values[n] = current;
        }
        if current.l1_norm() > 1e130 {
            (current, above) = (current * 1e-250, above * 1e-250);
            values.iter_mut().skip(n).for_each(|value| *value *= 1e-250);
        }
    }
    let scale =
        if first.norm_sqr() >= second.norm_sqr() { first / current } else { second / above };
    values.iter_mut().for_each(|value| *value *= scale);
}
