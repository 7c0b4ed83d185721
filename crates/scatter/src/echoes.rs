//! A thick substrate with a far face, whose echoes add in power.
//!
//! Each order m that runs down keeps the share tₘ on its way, and the far face reflects rₘ of it.
//! The grating sends Rₙₘ of what comes back into each order n. With d for what the light itself
//! sends down, the powers p that meet the grating from below obey
//!
//! ```text
//! p = t² r (d + R p).
//! ```
//!
//! All orders share one α, so one factorisation gives the whole of R.

use crate::bordered::{BlochWave, Bordered};
use crate::{Fields, Order};
use blochscat_coupled::internal::{Channel, End};
use blochscat_dtn::{Lattice, Mode};
use blochscat_fem::{Filling, Wall};
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
use rayon::prelude::*;

/// An order that nothing couples to can be caught for ever. It loses this much on each round.
const LEAK: f64 = 4.0 * f64::EPSILON;

/// The far face of the substrate.
#[derive(Debug, Clone, Copy)]
pub struct Back {
    /// Its y.
    pub height: f64,
    /// What lies under it.
    pub filling: Filling,
}

/// Where a plane wave's power ends up, in shares.
pub struct Echoed {
    /// Those that leave upwards, and through the far face. Their amplitudes are not known.
    pub orders: [Vec<Order>; 2],
    /// What each region takes up.
    pub absorbed: Vec<f64>,
    /// What lies under the far face takes up this.
    pub absorbed_behind: f64,
}

/// One order's way between the grating and the far face.
struct Passage {
    /// Its place among the bottom's channels.
    index: usize,
    /// t, r, and the share that the far face lets through.
    kept: f64,
    reflected: f64,
    passed: f64,
    /// The mode under the far face, if it carries power off.
    leaving: Option<Mode>,
}

impl Passage {
    fn new(end: &End, back: &Back, wave: &BlochWave, index: usize) -> Option<Self> {
        let mode = Some(wave.channels[1][index].mode).filter(Mode::propagates)?;
        let (k, inside) = (end.stack.wavenumber, end.stack.stiffness() * mode.beta);
        let (outside, beyond) = match back.filling {
            Filling::Wall(Wall::Soft) => (None, None),
            Filling::Wall(wall) => (Some(k * wall.admittance()), None),
            Filling::Medium(medium) => {
                let lattice = Lattice::in_medium(end.lattice.period(), k * medium.index).ok()?;
                let beyond = lattice.mode(wave.alpha, end.order(index));
                (Some(medium.stiffness * beyond.beta), Some(beyond))
            }
        };
        let amplitude =
            outside.map_or(-Complex64::ONE, |outside| (inside - outside) / (inside + outside));
        Some(Self {
            index,
            kept: (-2.0 * mode.beta.im * (end.depth(back.height) - end.stack.thickness())).exp(),
            reflected: amplitude.norm_sqr(),
            passed: (1.0 + amplitude).norm_sqr() * outside.unwrap_or_default().re / inside.re,
            leaving: beyond.filter(|mode| back.filling.is_clear() && mode.propagates()),
        })
    }
}

impl Fields<'_> {
    /// For a plane wave on a substrate that ends at `back`. One from below comes through that face,
    /// and has the angle that it takes in the substrate.
    #[doc(hidden)]
    pub fn with_echoes(&self, source: usize, back: &Back) -> Option<Echoed> {
        let (plane, period) = (self.lighting().plane(source)?, &self.grating.period);
        let ([top, bottom], wave) = (<&[End; 2]>::try_from(&period.ends[..]).ok()?, &plane.wave);
        let passages =
            (0..wave.channels[1].len()).filter_map(|index| Passage::new(bottom, back, wave, index));
        let passages = Vec::from_iter(passages);
        let rising = Vec::from_iter(
            (0..wave.channels[0].len()).filter(|&n| wave.channels[0][n].mode.propagates()),
        );

        // For a wave that comes in with unit power: the shares that go down, go up, and are lost.
        let shares = |wave: &BlochWave, power: f64| {
            let sent = |end: &End, channel: &Channel| {
                channel.exit.norm_sqr() * end.stack.carried(&channel.mode)
            };
            let down =
                passages.iter().map(|passage| sent(bottom, &wave.channels[1][passage.index]));
            let up = rising.iter().map(|&n| sent(top, &wave.channels[0][n]));
            let lost = self.grating.with_loss_beyond(wave, self.grating.lost_in_cell(wave));
            Vec::from_iter(down.chain(up).chain(lost).map(|share| share / power))
        };
        let system = Bordered::nearly_singular(period, wave.alpha);
        let from_below = |&Passage { index, .. }: &Passage| {
            let mode = wave.channels[1][index].mode;
            let drive = -2.0 * Complex64::I * bottom.stack.stiffness() * mode.beta;
            let mut wave = system.driven(1, index).scaled(drive);
            wave.channels[1][index].exit -= 1.0;
            shares(&wave, bottom.stack.carried(&mode))
        };
        let (count, size) =
            (passages.len(), passages.len() + rising.len() + period.cell.fillings().len());
        let answers =
            Matrix::from_vec(size, count, passages.par_iter().flat_map_iter(from_below).collect());

        let is_lit = |passage: &Passage| plane.lit == (1, passage.index);
        let mut total = Matrix::column(match plane.lit.0 {
            0 => shares(wave, top.stack.carried(&plane.incoming())),
            _ => vec![0.0; size],
        });
        let round = |m: usize| passages[m].kept.powi(2) * passages[m].reflected;
        let first = Matrix::from_fn(count, 1, |m, _| {
            let entering = f64::from(is_lit(&passages[m])) * passages[m].passed * passages[m].kept;
            round(m) * total[(m, 0)] + entering
        });
        let system = Matrix::from_fn(count, count, |n, m| {
            f64::from(n == m) * (1.0 + LEAK) - round(n) * answers[(n, m)]
        });
        if count > 0 {
            total.add_product(&answers, &Lu::new(system).solve(&first));
        }
        let total = Vec::from_iter(total.data().iter().map(|share| share.abs()));

        let lit = period.ends[plane.lit.0].order(plane.lit.1);
        let order = |end: &End, index: usize, mode: Mode, efficiency: f64| Order {
            order: end.order(index) - lit,
            angle: mode.xi.re.atan2(mode.beta.re),
            amplitude: efficiency.sqrt().into(),
            efficiency,
        };
        let up = rising
            .iter()
            .zip(&total[count..])
            .map(|(&n, &share)| order(top, n, wave.channels[0][n].mode, share));
        let (mut down, mut absorbed_behind) = (Vec::new(), 0.0);
        for (passage, share) in passages.iter().zip(&total) {
            let share = share * passage.kept * passage.passed
                + f64::from(is_lit(passage)) * passage.reflected;
            match passage.leaving {
                Some(mode) => down.push(order(bottom, passage.index, mode, share)),
                None => absorbed_behind += share,
            }
        }
        let (orders, mut absorbed) = ([up.collect(), down], total[count + rising.len()..].to_vec());
        // In a lossy medium the powers of two waves do not quite add, so the substrate takes the rest.
        if bottom.stack.behind.is_lossy() {
            let leaving = orders.iter().flatten().map(|order: &Order| order.efficiency);
            let rest = 1.0 - absorbed_behind - leaving.chain(absorbed.clone()).sum::<f64>();
            absorbed[bottom.stack.last_region] += rest;
        }
        Some(Echoed { orders, absorbed, absorbed_behind })
    }
}
