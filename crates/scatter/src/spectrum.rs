//! The Bloch transform Σⱼ e^{−iαΛj} fⱼ of loads in very many cells, at very many α.
//!
//! It is a trigonometric polynomial. So it is sampled by an FFT, and interpolated from a few samples.

use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rustfft::FftPlanner;
use std::f64::consts::TAU;

/// With 4 samples for each cell, interpolation from n of them errs by sin(π/8)ⁿ, which is 6e-15.
const OVERSAMPLING: usize = 4;
const POINTS: usize = 34;

pub(crate) struct Spectrum {
    /// The cell from which the samples' phases are counted.
    middle: i64,
    samples: Matrix<Complex64>,
}

impl Spectrum {
    /// It does not pay for fewer loads.
    pub const FEWEST: usize = 2 * POINTS;

    /// For one source's `loads`, by ascending cell, if they are so many and so dense that it pays.
    pub fn new(loads: &[(i64, &[Complex64])], size: usize) -> Option<Self> {
        let (first, last) = (loads.first()?.0, loads.last()?.0);
        let (count, middle) = (OVERSAMPLING * (last - first + 1) as usize, (first + last) / 2);
        if loads.len() < Self::FEWEST || count > 8 * OVERSAMPLING * loads.len() {
            return None;
        }
        let mut rows = Matrix::zeros(count, size);
        for (cell, values) in loads {
            let place = (cell - middle).rem_euclid(count as i64) as usize;
            values.iter().enumerate().for_each(|(i, &value)| rows[(place, i)] = value);
        }
        let plan = FftPlanner::new().plan_fft_forward(count);
        (0..size).for_each(|i| plan.process(rows.col_mut(i)));
        Some(Self { middle, samples: rows.transpose() })
    }

    /// Adds the sum of e^{−i `phase` · cell} times the loads to the start of `into`.
    pub fn add(&self, phase: Complex64, into: &mut [Complex64]) {
        let count = self.samples.cols() as i64;
        let place = phase * (count as f64 / TAU);
        let first = place.re.floor() as i64 + 1 - POINTS as i64 / 2;
        // The barycentric formula, whose weights on even steps are signed binomial coefficients.
        let (mut binomial, mut weights) = (1.0, [Complex64::ZERO; POINTS]);
        for (n, weight) in weights.iter_mut().enumerate() {
            *weight = binomial / (place - (first + n as i64) as f64 + 1e-100);
            binomial *= -((POINTS - 1 - n) as f64) / (n + 1) as f64;
        }
        let factor =
            (-Complex64::I * phase * self.middle as f64).exp() / weights.iter().sum::<Complex64>();
        for (index, weight) in (first..).zip(weights.map(|weight| weight * factor)) {
            let values = self.samples.col(index.rem_euclid(count) as usize);
            into.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_equals_the_plain_sum() {
        let values: Vec<[Complex64; 1]> =
            (0..300).map(|i| [Complex64::cis(f64::from(i * i))]).collect();
        let loads: Vec<(i64, &[Complex64])> =
            (-40..).zip(values.iter().map(|load| &load[..])).collect();
        let spectrum = Spectrum::new(&loads, 1).unwrap();
        for phase in [0.0, -3.1, 0.123, 2.0].map(Complex64::from) {
            let mut found = [Complex64::ZERO];
            spectrum.add(phase, &mut found);
            let terms = loads
                .iter()
                .map(|(cell, load)| load[0] * (-Complex64::I * phase * *cell as f64).exp());
            assert!((found[0] - terms.sum::<Complex64>()).norm() < 1e-11);
        }
    }
}
