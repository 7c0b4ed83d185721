//! The surface wave φ behind a pole on the real axis, where Z(κ) φ = 0.
//!
//! With λ(α, k) = φᴴZφ, its group velocity is dk/dκ = −λ_α/λ_k. A small loss or leak of power P moves
//! the pole off the axis by |Im κ| = P/|λ_α|.

use crate::bordered::{BlochWave, Bordered};
use crate::dot;
use blochscat_coupled::internal::Period;
use blochscat_dtn::Alpha;
use blochscat_fem::{Filling, Wall};
use blochscat_linalg::largest;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The circle for Cauchy's formula: its radius in zones, and its points. The error is about
/// (2π · radius)¹⁰/10!.
const CIRCLE: (f64, u8) = (0.02, 10);
/// An order this far below the strongest is taken to be absent, as symmetry often makes it.
const ABSENT: f64 = 1e-4;

/// A wave that runs along the perfect grating and loses nothing, or next to nothing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SurfaceWave {
    /// κ.
    pub wavenumber: f64,
    /// dk/dκ, at fixed admittances and indices.
    pub group_velocity: f64,
    /// The rate at which it falls off with height.
    pub decay: f64,
    /// The part of |Im κ| that is due to radiation.
    pub leak: f64,
    /// The part of |Im κ| that is due to loss.
    pub loss: f64,
    /// Whether the wave with +κ carries its power towards +x. A little loss then lifts its pole.
    pub forwards: bool,
    /// The part of the leak through each end.
    pub(crate) leaks: [f64; 2],
    /// The waves with +κ and −κ, which are each other's conjugates and carry the power 1/(2Λ).
    pub(crate) shapes: [BlochWave; 2],
}

impl SurfaceWave {
    pub(crate) fn at(period: &Period, alpha: Alpha) -> Self {
        let wave = Bordered::nearly_singular(period, alpha).null_wave();
        let (k, length, cell) = (period.wavenumber(), period.length(), &period.cell);
        let inside = wave.inside(period);
        let in_cell = |(region, &filling): (usize, &Filling)| {
            (filling, cell.space().squares(&inside, region)[0])
        };
        let mut parts: Vec<(Filling, [f64; 2])> =
            cell.fillings().iter().enumerate().map(in_cell).collect();

        let (mut slope, mut leaks, mut decay) =
            (slope_on_rim(period, &wave), [0.0; 2], f64::INFINITY);
        for ((end, channels), leak) in period.ends.iter().zip(&wave.channels).zip(&mut leaks) {
            for channel in channels {
                *leak += length * end.stack.carried_off(&channel.mode) * channel.exit.norm_sqr();
                if !channel.mode.propagates() && end.stack.radiates() {
                    decay = decay.min(channel.mode.beta.im);
                }
                for (_, filling, squares) in end.stack.squares(channel) {
                    let stiffness = filling.medium().map_or(0.0, |medium| medium.stiffness.re);
                    slope += 2.0 * length * channel.mode.xi.re * stiffness * squares[0];
                    parts.push((filling, squares.map(|square| length * square)));
                }
            }
        }
        let energy = |&(filling, [square, _]): &(Filling, [f64; 2])| match filling {
            Filling::Medium(medium) => 2.0 * k * medium.mass.re * square,
            Filling::Wall(wall) => -Wall::admittance(wall).im * square,
        };
        let loss: f64 = parts.iter().map(|(filling, squares)| filling.loss(k, *squares)).sum();
        let factor = phase(period, &wave).conj() / slope.abs().sqrt();
        let wave = wave.scaled(factor);
        let leaks = leaks.map(|leak| leak / slope.abs());
        Self {
            wavenumber: alpha.value().re,
            group_velocity: slope / parts.iter().map(energy).sum::<f64>(),
            decay,
            leak: leaks[0] + leaks[1],
            loss: loss / slope.abs(),
            forwards: slope > 0.0,
            leaks,
            shapes: [wave.clone(), wave.conjugate()],
        }
    }

    /// Whether it keeps all its power, as far as rounding can tell.
    pub fn is_guided(&self) -> bool {
        self.loss == 0.0 && self.leak <= 1e-19 * self.decay
    }

    /// The wave that carries its power towards +x, or else towards −x.
    pub(crate) fn towards(&self, positive: bool) -> &BlochWave {
        &self.shapes[usize::from(positive != self.forwards)]
    }
}

/// The part of λ_α that does not come from the symbols, by Cauchy's formula. With the modes' fluxes
/// held fixed, what is differentiated has no branch point and no pole.
fn slope_on_rim(period: &Period, wave: &BlochWave) -> f64 {
    let radius = CIRCLE.0 * period.lattice().zone();
    let on_circle = |turn: Complex64| {
        let alpha = Alpha { offset: wave.alpha.offset + radius * turn, ..wave.alpha };
        let mut sum =
            dot(wave.owned.data(), period.inside(alpha, period.size).times(&wave.owned).data());
        for ((port, rows), channels) in
            period.ports(alpha).iter().zip(&period.rows).zip(&wave.channels)
        {
            let on_end = wave.owned.select(rows, &[0]);
            let traces = port.trial.transpose_times(&on_end);
            for (n, channel) in channels.iter().enumerate() {
                let (flux, tested) = (channel.flux(), dot(on_end.data(), port.test.col(n)));
                sum -= period.length() * (tested * flux + flux.conj() * traces[(n, 0)]);
            }
        }
        (sum / turn).re
    };
    let count = f64::from(CIRCLE.1);
    let turns = (0..CIRCLE.1).map(|i| Complex64::cis(TAU * (f64::from(i) + 0.5) / count));
    turns.map(on_circle).sum::<f64>() / (count * radius)
}

/// The phase, at x = 0, of the order that reaches furthest into the cover.
fn phase(period: &Period, wave: &BlochWave) -> Complex64 {
    let strongest = largest(wave.channels[0].iter().map(|channel| channel.exit.norm()));
    let present =
        wave.channels[0].iter().filter(|channel| channel.exit.norm() > ABSENT * strongest);
    let furthest = present.min_by(|a, b| a.mode.xi.re.abs().total_cmp(&b.mode.xi.re.abs()));
    furthest.map_or(Complex64::ONE, |channel| {
        channel.exit / channel.exit.norm() * channel.mode.at(-period.ends[0].origin[0], 0.0)
    })
}
