//! The trapezoid rule and trigonometric interpolation on [0, 1], for vector values.
//!
//! ```
//! use blochscat_fourier::Grid;
//! use num_complex::Complex64;
//!
//! let wave = |t: f64| vec![Complex64::from((std::f64::consts::TAU * t).cos().powi(2))];
//! let grid = Grid::midpoints(8)?;
//! let samples: Vec<_> = grid.nodes().map(wave).collect();
//! assert!((grid.integrate(&samples)?[0] - 0.5).norm() < 1e-15);
//!
//! let fine = Grid::end_points(24)?;
//! let between = grid.interpolate(&samples, &fine)?;
//! assert!((between[3][0] - 0.25).norm() < 1e-15);
//! # Ok::<(), blochscat_fourier::Error>(())
//! ```

use num_complex::Complex64;
use rustfft::FftPlanner;
use std::f64::consts::TAU;

/// Samples or a grid that make no sense.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The interpolant's modes run from −N/2 + 1 to N/2.
    #[error("the number of nodes must be even and positive, not {0}")]
    OddCount(usize),
    /// There is not one vector per node, or the vectors differ in length.
    #[error("expected {0} samples of equal length")]
    BadSamples(usize),
}

/// N equally spaced nodes in (0, 1].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    count: usize,
    /// The first node, in steps.
    first: f64,
}

impl Grid {
    /// tⱼ = (j − ½)/N for j = 1 … N.
    pub fn midpoints(count: usize) -> Result<Self, Error> {
        Self::new(count, 0.5)
    }

    /// tⱼ = j/N for j = 1 … N.
    pub fn end_points(count: usize) -> Result<Self, Error> {
        Self::new(count, 1.0)
    }

    fn new(count: usize, first: f64) -> Result<Self, Error> {
        if count > 0 && count.is_multiple_of(2) {
            Ok(Self { count, first })
        } else {
            Err(Error::OddCount(count))
        }
    }

    /// The nodes, ascending.
    pub fn nodes(&self) -> impl Iterator<Item = f64> + use<> {
        let Self { count, first } = *self;
        (0..count).map(move |j| (j as f64 + first) / count as f64)
    }

    /// The trapezoid rule for a periodic function with one vector of `samples` per node.
    pub fn integrate(&self, samples: &[Vec<Complex64>]) -> Result<Vec<Complex64>, Error> {
        let mean = |i: usize| samples.iter().map(|s| s[i]).sum::<Complex64>() / self.count as f64;
        Ok((0..self.width(samples)?).map(mean).collect())
    }

    /// The values on `target` of the interpolant with modes −N/2 + 1 … N/2, by FFT.
    pub fn interpolate(
        &self,
        samples: &[Vec<Complex64>],
        target: &Grid,
    ) -> Result<Vec<Vec<Complex64>>, Error> {
        let width = self.width(samples)?;
        let mut planner = FftPlanner::new();
        let analyse = planner.plan_fft_forward(self.count);
        let synthesise = planner.plan_fft_inverse(target.count);
        let shift = target.first / target.count as f64 - self.first / self.count as f64;
        let mut result = vec![Vec::with_capacity(width); target.count];
        for component in 0..width {
            let mut modes: Vec<Complex64> =
                samples.iter().map(|sample| sample[component]).collect();
            analyse.process(&mut modes);
            let mut values = vec![Complex64::ZERO; target.count];
            for (index, mode) in modes.iter().enumerate() {
                let l = index as i64 - if index > self.count / 2 { self.count as i64 } else { 0 };
                values[l.rem_euclid(target.count as i64) as usize] +=
                    mode * Complex64::cis(TAU * l as f64 * shift) / self.count as f64;
            }
            synthesise.process(&mut values);
            result.iter_mut().zip(values).for_each(|(row, value)| row.push(value));
        }
        Ok(result)
    }

    fn width(&self, samples: &[Vec<Complex64>]) -> Result<usize, Error> {
        let even =
            samples.len() == self.count && samples.iter().all(|s| s.len() == samples[0].len());
        if even { Ok(samples[0].len()) } else { Err(Error::BadSamples(self.count)) }
    }
}
