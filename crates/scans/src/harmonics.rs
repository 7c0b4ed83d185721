//! The least-squares fit of a scan by a trend and the harmonics of one period P:
//!
//! ```text
//! y ≈ t₀ + t₁x + t₂x² + Re Σ cₙ e^{inθ},        θ = 2πx/P
//! ```

use crate::Point;
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// From this many periods on, the scanner's bow can be told from the shape, and is removed too.
const BOW_FROM: f64 = 3.0;

/// The sums from which a fit with any number of harmonics follows. x runs over [−1, 1].
pub struct Sums {
    period: f64,
    /// The terms of the trend: 1, x and perhaps x².
    powers: usize,
    /// Σ e^{inθ}, and the same times x, x² and y.
    waves: Vec<[Complex64; 4]>,
    /// Σ xᵐ for m up to 4, Σ xᵐ y for m up to 2, and Σ y².
    moments: ([f64; 5], [f64; 3], f64),
}

pub struct Fit {
    pub period: f64,
    /// The coefficients of 1, x and x².
    pub trend: [f64; 3],
    /// The shape is the real part of Σ cₙ e^{inθ}, from n = 1.
    pub harmonics: Vec<Complex64>,
    /// The sum of the squared residuals.
    pub squares: f64,
}

impl Sums {
    /// `nominal` is about the period, and the same for all fits that are to be compared.
    pub fn new(samples: &[Point], period: f64, nominal: f64, most: usize) -> Self {
        let (mut waves, mut moments) =
            (vec![[Complex64::ZERO; 4]; 2 * most + 1], ([0.0; 5], [0.0; 3], 0.0));
        for &[x, y] in samples {
            let (mut wave, step) = (Complex64::ONE, Complex64::cis(TAU * x / period));
            for sums in &mut waves {
                let terms = sums.iter_mut().zip([1.0, x, x * x, y]);
                terms.for_each(|(sum, factor)| *sum += wave * factor);
                wave *= step;
            }
            (0..5).for_each(|m| moments.0[m] += x.powi(m as i32));
            (0..3).for_each(|m| moments.1[m] += x.powi(m as i32) * y);
            moments.2 += y * y;
        }
        Self { period, powers: if 2.0 / nominal >= BOW_FROM { 3 } else { 2 }, waves, moments }
    }

    /// The normal equations, for the trend and then each harmonic's cosine and sine.
    pub fn fit(&self, count: usize) -> Fit {
        let (powers, size) = (self.powers, self.powers + 2 * count);
        // Unknown i stands for the real part of `factor` · e^{inθ}.
        let wave = |i: usize| {
            (
                (i - powers) / 2 + 1,
                if (i - powers).is_multiple_of(2) { Complex64::ONE } else { Complex64::I },
            )
        };
        let product = |i: usize, j: usize| match (i.min(j), i.max(j)) {
            (i, j) if j < powers => self.moments.0[i + j],
            (i, j) if i < powers => (wave(j).1 * self.waves[wave(j).0][i]).re,
            (i, j) => {
                let ((m, a), (n, b)) = (wave(i), wave(j));
                (a * b * self.waves[m + n][0] + a.conj() * b * self.waves[n - m][0]).re / 2.0
            }
        };
        // The ridge settles harmonics that even sampling cannot tell apart.
        let ridge = 1e-11 * self.moments.0[0];
        let matrix =
            Matrix::from_fn(size, size, |i, j| product(i, j) + if i == j { ridge } else { 0.0 });
        let right = Matrix::from_fn(size, 1, |i, _| {
            if i < powers { self.moments.1[i] } else { (wave(i).1 * self.waves[wave(i).0][3]).re }
        });
        let solution = Lu::new(matrix).solve(&right);
        let (trend, rest) = solution.data().split_at(powers);
        let explained: f64 = solution.column_products(&right).sum();
        Fit {
            period: self.period,
            trend: [0, 1, 2].map(|m| trend.get(m).copied().unwrap_or(0.0)),
            harmonics: rest.chunks(2).map(|pair| Complex64::new(pair[0], pair[1])).collect(),
            squares: (self.moments.2 - explained).max(1e-10 * self.moments.2),
        }
    }
}

impl Fit {
    pub fn trend_at(&self, x: f64) -> f64 {
        self.trend[0] + x * (self.trend[1] + x * self.trend[2])
    }

    pub fn shape_at(&self, x: f64) -> f64 {
        let wave = Complex64::cis(TAU * x / self.period);
        self.harmonics.iter().rev().fold(Complex64::ZERO, |sum, term| (sum + term) * wave).re
    }

    /// The root mean square of the shape.
    pub fn size(&self) -> f64 {
        (self.harmonics.iter().map(Complex64::norm_sqr).sum::<f64>() / 2.0).sqrt()
    }
}

/// Schwarz's criterion: lower is better, and a further parameter must earn its place.
pub fn criterion(samples: usize, squares: f64, parameters: usize) -> f64 {
    let count = samples as f64;
    count * (squares / count).ln() + parameters as f64 * count.ln()
}
