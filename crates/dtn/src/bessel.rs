//! Spherical Bessel functions, by jₙ₊₁ + jₙ₋₁ = (2n + 1) jₙ/z. They give ∫ Pₙ(t) e^{−izt} dt.

use num_complex::ComplexFloat;

/// Fills `values` with j₀(z), j₁(z), …, for z on or near the real axis.
pub(crate) fn spherical<T: ComplexFloat<Real = f64> + From<f64>>(z: T, values: &mut [T]) {
    let (count, size) = (values.len(), z.abs());
    let real = |value: f64| -> T { value.into() };
    let odd = |n: usize| real((2 * n + 3) as f64);
    if size < 1e-8 {
        let mut term = T::one();
        for (n, value) in values.iter_mut().enumerate() {
            *value = term;
            term = term * z / odd(n);
        }
        return;
    }
    let inverse = z.recip();
    let first = z.sin() * inverse;
    let second = (first - z.cos()) * inverse;
    if size > count as f64 {
        let (mut current, mut next) = (first, second);
        for (n, value) in values.iter_mut().enumerate() {
            *value = current;
            (current, next) = (next, odd(n) * inverse * next - current);
        }
        return;
    }
    // Above n = |z| the recurrence is stable only downwards (Miller's method).
    let (mut current, mut above) = (real(1e-140), T::zero());
    for n in (0..count + 5 + (9.0 * size.cbrt()) as usize).rev() {
        (current, above) = (odd(n) * inverse * current - above, current);
        if n < count {
            values[n] = current;
        }
        if current.l1_norm() > 1e130 {
            let shrink = real(1e-250);
            (current, above) = (current * shrink, above * shrink);
            values.iter_mut().skip(n).for_each(|value| *value = *value * shrink);
        }
    }
    let scale = if first.l1_norm() >= second.l1_norm() { first / current } else { second / above };
    values.iter_mut().for_each(|value| *value = *value * scale);
}
