//! Hierarchical shape functions on the triangle (0, 0), (1, 0), (0, 1).
//!
//! They come in this order: three vertex hats; the bubbles of edge e, which runs from vertex e to
//! vertex e + 1; the interior functions. On its own edge a bubble is that of `blochscat_legendre`.

use blochscat_legendre::bubble_scale;
use std::ops::{Add, Mul, Sub};

/// A value alone (`f64`), or with its gradient ([`Dual`]).
pub(crate) trait Number:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
{
}

impl Number for f64 {}
impl Number for Dual {}

/// A dual number: [f, ∂f/∂s, ∂f/∂t].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dual(pub [f64; 3]);

impl Dual {
    pub fn coordinates([s, t]: [f64; 2]) -> [Self; 2] {
        [Self([s, 1.0, 0.0]), Self([t, 0.0, 1.0])]
    }
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self([value, 0.0, 0.0])
    }
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self([0, 1, 2].map(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Dual {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self([0, 1, 2].map(|i| self.0[i] - other.0[i]))
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0]])
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|v| v * factor))
    }
}

pub(crate) fn hats<T: Number>([s, t]: [T; 2]) -> [T; 3] {
    [T::from(1.0) - s - t, s, t]
}

/// The bubbles of the edge from the vertex with hat `a` to that with hat `b`, by degree from 2.
pub(crate) fn edge_bubbles<T: Number>(a: T, b: T) -> impl Iterator<Item = T> {
    // Legendre polynomials in (b − a)/(a + b), each times (a + b) to its degree.
    let (x, square) = (b - a, (a + b) * (a + b));
    let (mut before, mut current) = (T::from(1.0), x);
    (2..).map(move |degree: usize| {
        let (ratio, older) = ((degree - 1) as f64 / degree as f64, square * before);
        (before, current) = (current, x * current * (1.0 + ratio) - older * ratio);
        (current - older) * bubble_scale(degree)
    })
}

/// The edge bubbles at `t` in [−1, 1], each over the product (1 − t²)/4 of the edge's two hats.
pub(crate) fn kernels<T: Number>(t: T) -> impl Iterator<Item = T> {
    // Pₘ − Pₘ₋₂ = −(1 − t²) P′ₘ₋₁ (2m − 1)/(m (m − 1)), and n P′ₙ₊₁ = (2n + 1) t P′ₙ − (n + 1) P′ₙ₋₁.
    let (mut before, mut current) = (T::from(0.0), T::from(1.0));
    (2..).map(move |degree: usize| {
        let n = (degree - 1) as f64;
        let next = t * current * ((2.0 * n + 1.0) / n) - before * ((n + 1.0) / n);
        (before, current) = (current, next);
        before * (-4.0 * bubble_scale(degree) * (2.0 * n + 1.0) / (n * (n + 1.0)))
    })
}

#[derive(Debug)]
pub(crate) struct Basis {
    order: usize,
    /// For each interior function: its scale, and the recurrence that gives the next Jacobi polynomial.
    interior: Vec<[f64; 4]>,
}

impl Basis {
    pub fn new(order: usize) -> Self {
        let degrees = (2..order).flat_map(|i| (0..order - i).map(move |j| (i, j)));
        let recurrence = |(i, j): (usize, usize)| {
            // Pⱼ₊₁ = (p x + q) Pⱼ − r Pⱼ₋₁, for the Jacobi weight (1 − x)^{2i − 1} (1 + x).
            let (a, b, n) = (2.0 * i as f64 - 1.0, 1.0, j as f64);
            let sum = 2.0 * n + a + b;
            let divisor = 2.0 * (n + 1.0) * (n + a + b + 1.0) * sum;
            let terms = [
                (sum + 1.0) * (sum + 2.0) * sum,
                (sum + 1.0) * (a * a - b * b),
                2.0 * (n + a) * (n + b) * (sum + 2.0),
            ];
            [1.0, terms[0] / divisor, terms[1] / divisor, terms[2] / divisor]
        };
        Self { order, interior: degrees.map(recurrence).collect() }
    }

    pub fn size(&self) -> usize {
        3 * self.order + self.interior.len()
    }

    /// Multiplies interior function `index` by `factor`.
    pub fn rescale(&mut self, index: usize, factor: f64) {
        self.interior[index - 3 * self.order][0] *= factor;
    }

    /// Appends every function's value at `point` to `values`.
    pub fn evaluate<T: Number>(&self, point: [T; 2], values: &mut Vec<T>) {
        let (hats, start) = (hats(point), values.len());
        values.extend(hats);
        for edge in 0..3 {
            values.extend(edge_bubbles(hats[edge], hats[(edge + 1) % 3]).take(self.order - 1));
        }
        let (x, mut interior) = (hats[2] * 2.0 - T::from(1.0), self.interior.iter());
        for i in 2..self.order {
            let (mut before, mut current) = (T::from(0.0), values[start + 1 + i] * hats[2]);
            for &[scale, p, q, r] in interior.by_ref().take(self.order - i) {
                values.push(current * scale);
                (before, current) = (current, (x * p + T::from(q)) * current - before * r);
            }
        }
    }
}
