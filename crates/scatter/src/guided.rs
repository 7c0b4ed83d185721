//! The surface wave φ behind a pole, where Z(κ) φ = 0, and the wave ψ of −κ, which runs the other way.
//!
//! With λ(α, k) = ψᵀZφ, the residue of Z⁻¹ is φψᵀ/λ_α, and the group velocity is dk/dκ = −λ_α/λ_k. On
//! the real axis ψ is the conjugate of φ. A small loss or leak of power P moves the pole off the axis
//! by |Im κ| = P/|λ_α|.
//!
//! If the cell is not symmetric, ψ belongs to the reversed period, and is no wave of the grating.

use crate::absorption::absorbs;
use crate::bordered::{BlochWave, Bordered};
use crate::orders::matched;
use crate::zone::pole_near;
use blochscat_coupled::internal::{Channel, Period};
use blochscat_dtn::Alpha;
use blochscat_fem::{Filling, Medium, Side};
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The circle for Cauchy's formula: its radius in zones, and its points. The error is about
/// (2π · radius)¹⁰/10!.
const CIRCLE: (f64, u8) = (0.02, 10);
/// Z⁻¹ is at least this large at a pole that is well placed, and none is off by more than the
/// second, in zones.
const PLACED: f64 = 1e9;
const MISPLACED: f64 = 1e-4;
/// No pole is placed better than the first of these, in zones. A residue below the second is rounding.
const BLUR: f64 = 1e-15;
const SCREENED: f64 = 1e-11;

/// A wave that leaks less than this share of its decay with height is guided, as far as rounding
/// can tell.
pub const LEAKLESS: f64 = 1e-19;

/// A wave that runs along the perfect grating.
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
    /// Whether it is one of the leaky modes, whose pole is taken off the axis.
    #[doc(hidden)]
    pub fades: bool,
    /// |ξ| of its strongest order.
    #[doc(hidden)]
    pub unfolded: f64,
    /// Whether it is a mode of flat layers, and so has that order alone.
    pub(crate) is_flat: bool,
    /// Where the power of each shape goes.
    pub(crate) fates: [Fate; 2],
    /// φ and ψ, with |λ_α| = 1, so that each carries the power 1/(2Λ). A wave that does not reach the
    /// meshes is zero.
    pub(crate) shapes: [BlochWave; 2],
}

/// The parts of |Im κ|.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fate {
    /// Through each end.
    leaks: [f64; 2],
    losses: Vec<(Filling, f64)>,
}

impl Fate {
    /// For a `wave` with |λ_α| = 1. It comes with −λ_k.
    fn of(period: &Period, wave: &BlochWave) -> (Self, f64) {
        let (k, length, cell) = (period.wavenumber(), period.length(), &period.cell);
        let (inside, mut fate) = (wave.inside(period), Self::default());
        let lossy =
            cell.space().regions().into_iter().filter(|&region| cell.operator().is_lossy(region));
        fate.losses
            .extend(lossy.map(|region| (cell.fillings()[region], cell.losses(&inside, region)[0])));
        let mut energy = cell.energy(&inside);
        for (index, (end, channels)) in period.ends.iter().zip(&wave.channels).enumerate() {
            let leaks = channels
                .iter()
                .map(|channel| (channel, length * end.stack_of(channel).leak(channel)));
            for (channel, leak) in leaks.filter(|(_, leak)| *leak != 0.0) {
                match end.stack.radiates() {
                    true => fate.leaks[index] += leak * end.to_crest(channel).powi(2),
                    false => fate.losses.push((end.stack.behind, leak)),
                }
            }
            for (_, filling, squares) in
                channels.iter().flat_map(|one| end.stack_of(one).squares(one))
            {
                energy += length * filling.energy([k, cell.operator().axial], squares);
                fate.losses.extend(
                    filling.is_lossy().then(|| (filling, length * filling.loss(k, squares))),
                );
            }
        }
        (fate, energy)
    }

    /// Up, down, and into all that absorbs but the medium that is `left_out`.
    fn rates(&self, left_out: Option<Medium>) -> [f64; 3] {
        let counted = self.losses.iter().filter(|loss| absorbs(&loss.0, left_out));
        [self.leaks[0], self.leaks[1], counted.fold(0.0, |sum, loss| sum + loss.1)]
    }
}

impl SurfaceWave {
    /// At a pole on the real axis.
    pub(crate) fn at(period: &Period, alpha: Alpha) -> Self {
        let (mut wave, size) = Bordered::mode(period, alpha);
        // The rule in α places a pole only as well as its residue calls for, which in a deep layer
        // is not well.
        let zone = period.lattice().zone();
        let reach = (0.1 * alpha.offset.norm()).min(MISPLACED * zone);
        let mut is_felt = true;
        if let Some(pole) = (size < PLACED).then(|| pole_near(period, alpha, reach)).flatten() {
            let (better, larger) =
                Bordered::mode(period, Alpha { offset: pole.offset.re.into(), ..pole });
            wave = if larger > size { better } else { wave };
            is_felt = larger * (pole.offset.im.abs() + BLUR * zone) > SCREENED;
        }
        Self::of(period, [wave.clone(), wave.conjugate(period)], false, None).felt(is_felt)
    }

    /// Unless it `is_felt` in the meshes, its shapes are only rounding, and are set to zero.
    pub(crate) fn felt(self, is_felt: bool) -> Self {
        let shapes =
            self.shapes.map(|shape| if is_felt { shape } else { shape.scaled(0.0.into()) });
        Self { shapes, ..self }
    }

    /// From φ and ψ, of any size. Flat layers have `only` one ξ.
    pub(crate) fn of(
        period: &Period,
        shapes: [BlochWave; 2],
        fades: bool,
        only: Option<f64>,
    ) -> Self {
        let (shapes, unfolded) = matched(period, shapes, only);
        let slope = slope(period, &shapes);
        let factor = (slope * slope.re.signum()).sqrt().inv();
        let shapes = shapes.map(|shape| shape.scaled(factor));
        let (fate, energy) = Fate::of(period, &shapes[0]);
        // At a slant, the cover may have no wave at all.
        let ends = period.ends.iter().zip(&shapes[0].channels);
        let open = ends.filter(|(end, _)| end.stack.radiates() || end.side == Side::Top);
        let bound =
            open.flat_map(|(_, channels)| channels).filter(|channel| !channel.mode.propagates());
        let [up, down, loss] = fate.rates(None);
        let other = if fades { Fate::of(period, &shapes[1]).0 } else { fate.clone() };
        Self {
            wavenumber: shapes[0].alpha.value().re,
            group_velocity: slope.re.signum() / energy,
            decay: bound.map(|channel| channel.mode.beta.im).fold(f64::INFINITY, f64::min),
            leak: up + down,
            loss,
            forwards: slope.re > 0.0,
            fades,
            unfolded,
            is_flat: only.is_some(),
            fates: [fate, other],
            shapes,
        }
    }

    /// A leaky mode at `alpha` that is only listed. All its attenuation counts as `leak`.
    pub(crate) fn without_field(alpha: Alpha) -> Self {
        let none = |alpha| BlochWave { alpha, owned: Matrix::zeros(0, 1), channels: Vec::new() };
        Self {
            wavenumber: alpha.value().re,
            group_velocity: f64::NAN,
            decay: f64::NAN,
            leak: alpha.offset.im.abs(),
            loss: 0.0,
            forwards: alpha.offset.im > 0.0,
            fades: true,
            unfolded: f64::NAN,
            is_flat: false,
            fates: Default::default(),
            shapes: [alpha, -alpha].map(none),
        }
    }

    /// Whether it keeps all its power, as far as rounding can tell.
    pub fn is_guided(&self) -> bool {
        !self.fades && self.loss == 0.0 && self.leak <= LEAKLESS * self.decay
    }

    /// |Im κ|.
    #[doc(hidden)]
    pub fn attenuation(&self) -> f64 {
        self.leak + self.loss
    }

    /// About the share of a unit load in the meshes that it takes: the size of its residue there.
    #[doc(hidden)]
    pub fn in_meshes(&self) -> f64 {
        self.shapes[0].owned.max_norm().powi(2)
    }

    /// The wave that carries its power towards +x, or else towards −x.
    pub(crate) fn towards(&self, positive: bool) -> &BlochWave {
        &self.shapes[usize::from(positive != self.forwards)]
    }

    /// The shares of that wave's power that end up above, below, and absorbed in all but the medium
    /// `left_out`.
    pub(crate) fn shares(&self, positive: bool, left_out: Option<Medium>) -> [f64; 3] {
        let fate = &self.fates[usize::from(positive != self.forwards)];
        let whole: f64 = fate.rates(None).iter().sum();
        fate.rates(left_out).map(|rate| if whole > 0.0 { rate / whole } else { 0.0 })
    }
}

/// λ_α.
fn slope(period: &Period, shapes @ [wave, other]: &[BlochWave; 2]) -> Complex64 {
    let ends = period.ends.iter().zip(wave.channels.iter().zip(&other.channels));
    let beyond = ends.flat_map(|(end, (own, mirrored))| {
        let pairs = own.iter().zip(end.mirrored(mirrored));
        let orders = own.chunks(end.components()).zip(mirrored.rchunks(end.components()));
        let carried = pairs.map(|(a, b)| 2.0 * a.mode.xi * end.stack_of(a).product([a, b]));
        carried.chain(orders.map(|(a, b)| Channel::turning(a, b)))
    });
    slope_on_rim(period, shapes) + period.length() * beyond.sum::<Complex64>()
}

/// The part of λ_α that does not come from the symbols, by Cauchy's formula. With the modes' fluxes
/// held fixed, what is differentiated has no branch point and no pole.
fn slope_on_rim(period: &Period, [wave, other]: &[BlochWave; 2]) -> Complex64 {
    let radius = CIRCLE.0 * period.lattice().zone();
    let on_circle = |turn: Complex64| {
        let alpha = Alpha { offset: wave.alpha.offset + radius * turn, ..wave.alpha };
        let mut sum = other
            .owned
            .transpose_times(&period.inside(alpha, period.size).times(&wave.owned))[(0, 0)];
        for (end, (port, rows)) in period.ports(alpha).iter().zip(&period.rows).enumerate() {
            let traces = port.trial.transpose_times(&wave.owned.select(rows, &[0]));
            let tested = port.test.transpose_times(&other.owned.select(rows, &[0]));
            let [own, mirrored] =
                [wave, other].map(|of| period.ends[end].fluxes(&of.channels[end]));
            for (n, (own, mirrored)) in
                own.iter().zip(period.ends[end].mirrored(&mirrored)).enumerate()
            {
                sum -= period.length() * (tested[(n, 0)] * own + mirrored * traces[(n, 0)]);
            }
        }
        sum / turn
    };
    let count = f64::from(CIRCLE.1);
    let turns = (0..CIRCLE.1).map(|i| Complex64::cis(TAU * (f64::from(i) + 0.5) / count));
    turns.map(on_circle).sum::<Complex64>() / (count * radius)
}
