//! Where poles are wanted: under a range of the real axis, between two branch points a and b.
//!
//! The function may go as √(k − a) and √(b − k). Both are rational in t, for
//!
//! ```text
//! k = a + (b − a) (2t/(1 + t²))²,
//! ```
//!
//! so the model is made in t. Its sheet has the cuts on the line through a and b, beyond the two.

use num_complex::Complex64;
use std::f64::consts::PI;

/// The places from which samples are chosen.
const PLACES: usize = 96;
/// A curve around the region reaches at least this share of its width down.
const LEAST_DEPTH: f64 = 0.15;

#[derive(Debug, Clone, Copy)]
pub struct Region {
    /// The least and the greatest real part.
    pub range: [f64; 2],
    /// The most that −Im k may be, over Re k.
    pub slope: f64,
    pub branches: [Complex64; 2],
    /// The real parts between which samples may be taken. They hold the range.
    pub reach: [f64; 2],
    /// Whether samples may be taken off the real axis.
    pub is_off_axis: bool,
}

impl Region {
    pub fn width(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    pub fn middle(&self) -> f64 {
        (self.range[0] + self.range[1]) / 2.0
    }

    pub fn depth(&self) -> f64 {
        self.slope * self.range[1]
    }

    pub(crate) fn t(&self, k: Complex64) -> Complex64 {
        let [a, b] = self.branches;
        ((k - a) / (b - a)).sqrt() / (1.0 + ((b - k) / (b - a)).sqrt())
    }

    /// k and dk/dt, unless `t` lies on another sheet.
    pub(crate) fn k(&self, t: Complex64) -> Option<[Complex64; 2]> {
        let ([a, b], sum) = (self.branches, 1.0 + t * t);
        let (sine, cosine) = (2.0 * t / sum, (1.0 - t * t) / sum);
        (t.re > 0.0 && t.norm() < 1.0)
            .then(|| [a + (b - a) * sine * sine, (b - a) * 4.0 * sine * cosine / sum])
    }

    /// A t above the real axis, where there is no pole.
    pub(crate) fn centre(&self) -> Complex64 {
        let [from, to] = self.reach;
        self.t(Complex64::new((from + to) / 2.0, (to - from) / 2.0))
    }

    /// Whether `k` lies within it, or within this share of its size.
    pub fn holds(&self, k: Complex64, margin: f64) -> bool {
        let beside = margin * self.width();
        (self.range[0] - beside..=self.range[1] + beside).contains(&k.re)
            && k.im.abs() <= (1.0 + margin) * self.slope * k.re + margin * beside
    }

    /// The k at which samples may be taken, in their order along a curve. Another `offset`, between
    /// 0 and 1, gives others.
    pub(crate) fn places(&self, offset: f64) -> Vec<Complex64> {
        // Crowded towards the ends, where a branch point may be.
        let shares = |count: usize| {
            (0..count).map(move |i| (PI / 2.0 * (i as f64 + offset) / count as f64).sin().powi(2))
        };
        let ([from, to], width) = (self.reach, self.reach[1] - self.reach[0]);
        if !self.is_off_axis {
            return shares(PLACES).map(|share| (from + share * width).into()).collect();
        }
        let (depth, count) = ((1.1 * self.slope * to).max(LEAST_DEPTH * width), PLACES / 4);
        // Down a narrow strip, each step must be in proportion to the depth.
        let growth = (depth / width).ln_1p();
        let down = Vec::from_iter(shares(count).map(|share| -width * (growth * share).exp_m1()));
        let top = shares(count).map(|share| Complex64::from(from + share * width));
        let right = down.iter().map(|&im| Complex64::new(to, im));
        let across = if depth > width { count / 6 } else { count };
        let bottom = shares(across).map(|share| Complex64::new(to - share * width, -depth));
        let left = down.iter().rev().map(|&im| Complex64::new(from, im));
        top.chain(right).chain(bottom).chain(left).collect()
    }
}
