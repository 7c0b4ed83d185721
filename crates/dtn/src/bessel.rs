//! Spherical Bessel functions, by jₙ₊₁ + jₙ₋₁ = (2n + 1) jₙ/z. They give ∫ Pₙ(t) e^{−izt} dt.

use num_complex::ComplexFloat;

/// Fills `values` with j₀(z), j₁(z), …, for z on or near the real axis.
pub(crate) fn spherical<T: ComplexFloat<Real = f64> + From<f64>>(z: T, values: &mut [T]) {
    let (count, size) = (values.len(), z.abs());
    let real = |value: f64| -> T { value.into() };
    let odd = |n: usize| f64::from(2 * n as u32 + 3);
    let inverse = z.recip();
    let first = if size < 1e-8 { T::one() } else { z.sin() * inverse };
    let second = (first - z.cos()) * inverse;
    if size > count as f64 {
        let (mut current, mut next) = (first, second);
        for (n, value) in values.iter_mut().enumerate() {
            *value = current;
            (current, next) = (next, real(odd(n)) * inverse * next - current);
        }
        return;
    }
    // Above n = |z| the recurrence is stable only downwards (Miller's method). For gₙ = jₙ (2n + 1)!!/zⁿ
    // it cannot overflow, and a step need not wait for a product.
    let (mut current, mut above, square) = (T::one(), T::one(), z * z);
    for n in (0..count + 14 + (1.2 * size) as usize).rev() {
        (current, above) = (current - square * real(1.0 / (odd(n) * odd(n + 1))) * above, current);
        values.get_mut(n).into_iter().for_each(|value| *value = current);
    }
    let is_first = size < 1.0 || first.l1_norm() >= second.l1_norm();
    let mut scale = if is_first { first / current } else { real(3.0) * second * inverse / above };
    for (n, value) in values.iter_mut().enumerate() {
        (*value, scale) = (*value * scale, scale * (z * real(odd(n).recip())));
    }
}
