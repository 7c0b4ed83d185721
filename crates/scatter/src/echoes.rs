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
//! All orders share one α, so one factorisation gives the whole of R. With two components a power
//! is a coherency, which is held as the weights of four pure states; see `polarised.rs`.

use crate::bordered::{BlochWave, Bordered};
use crate::plane::Response;
use crate::polarised::{Heading, PURE, Square, Transfer, coherency, mixture, weights};
use crate::{Fields, Grating, Order};
use blochscat_coupled::internal::End;
use blochscat_dtn::{Lattice, Mode};
use blochscat_fem::{Filling, Medium, Wall};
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
    /// What lies under it: for the scalar field or E, and for H.
    pub fillings: [Filling; 2],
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
    /// The place of its first channel.
    index: usize,
    /// t.
    kept: f64,
    /// The factors by which the far face reflects each channel, and passes it; in roots of power.
    reflected: [Complex64; 2],
    passed: [Complex64; 2],
    /// The mode under the far face, if it carries power off.
    leaving: Option<Mode>,
}

impl Passage {
    fn new(end: &End, back: &Back, wave: &BlochWave, index: usize) -> Option<Self> {
        let mode = Some(wave.channels[1][index].mode).filter(Mode::propagates)?;
        let (k, filling) = (end.stack.wavenumber, back.fillings[0]);
        let lattice =
            |medium: Medium| Lattice::in_medium(end.lattice.period(), k * medium.index).ok();
        let beyond = filling
            .medium()
            .and_then(lattice)
            .map(|lattice| lattice.mode(wave.alpha, end.order(index)));
        let [mut reflected, mut passed] = [[Complex64::ZERO; 2]; 2];
        for (c, channel) in wave.channels[1][index..].iter().take(end.components()).enumerate() {
            let inside = end.stack_of(channel).stiffness() * mode.beta;
            let outside = match back.fillings[c] {
                Filling::Wall(Wall::Soft) => None,
                Filling::Wall(wall) => Some(k * wall.admittance()),
                Filling::Medium(medium) => Some(medium.stiffness * beyond?.beta),
            };
            reflected[c] =
                outside.map_or(-Complex64::ONE, |outside| (inside - outside) / (inside + outside));
            passed[c] =
                (1.0 + reflected[c]) * (outside.unwrap_or_default().re.max(0.0) / inside.re).sqrt();
        }
        let kept = (-2.0 * mode.beta.im * (end.depth(back.height) - end.stack.thickness())).exp();
        let leaving = beyond.filter(|mode| filling.is_clear() && mode.propagates());
        Some(Self { index, kept, reflected, passed, leaving })
    }
}

/// The coherency of `amplitudes`, each times its factor.
fn through(factors: [Complex64; 2], amplitudes: [Complex64; 2]) -> Square {
    coherency([0, 1].map(|c| factors[c] * amplitudes[c]))
}

/// The echoes at one α. A list of *shares* has the weights of what goes down in each passage, then
/// those of what goes up in each order, and then what each region takes.
struct Echoes<'a> {
    grating: &'a Grating,
    plane: &'a Response,
    passages: Vec<Passage>,
    /// The places of the orders that go up.
    rising: Vec<usize>,
    /// The weights in a coherency: 1 or 4.
    states: usize,
}

impl Echoes<'_> {
    /// Those of the sum of some `waves`, with these `amplitudes`. Each wave brings unit power.
    fn shares(&self, waves: &[BlochWave], amplitudes: [Complex64; 2]) -> Vec<f64> {
        let mut wave = waves[0].clone().scaled(amplitudes[0]);
        waves.iter().skip(1).for_each(|other| wave.add(&other.clone().scaled(amplitudes[1])));
        let sent = |(end, place): (usize, usize)| {
            let mut roots = [Complex64::ZERO; 2];
            for (root, channel) in
                roots.iter_mut().zip(&wave.channels[end][place..place + waves.len()])
            {
                *root = channel.exit
                    * self.grating.period.ends[end].stack_of(channel).carried(&channel.mode).sqrt();
            }
            weights(&coherency(roots)).into_iter().take(self.states)
        };
        let down = self.passages.iter().map(|passage| (1, passage.index));
        let leaving = down.chain(self.rising.iter().map(|&place| (0, place))).flat_map(sent);
        leaving
            .chain(self.grating.with_loss_beyond(&wave, self.grating.lost_in_cell(&wave)))
            .collect()
    }

    /// R and the other shares: a column for each pure state in each passage, as it meets the
    /// grating from below.
    fn answers(&self) -> Vec<Vec<f64>> {
        let period = &self.grating.period;
        let (system, bottom) =
            (Bordered::nearly_singular(period, self.plane.wave.alpha), &period.ends[1]);
        let unit_power = |place: usize| {
            let channel = &system.ports[1].channels[place];
            let (stack, mode) = (bottom.stack_of(channel), channel.mode);
            let mut wave =
                system.driven(1, place).scaled(-2.0 * Complex64::I * stack.stiffness() * mode.beta);
            wave.channels[1][place].exit -= 1.0;
            wave.scaled(stack.carried(&mode).sqrt().recip().into())
        };
        let of_passage = |passage: &Passage| {
            let waves = Vec::from_iter((passage.index..).take(bottom.components()).map(unit_power));
            Vec::from_iter(PURE[..self.states].iter().map(|&state| self.shares(&waves, state)))
        };
        self.passages.par_iter().flat_map_iter(of_passage).collect()
    }

    /// The shares with all echoes, for light with each of these `amplitudes` in its channels.
    fn totals(&self, amplitudes: &[[Complex64; 2]]) -> Matrix<f64> {
        let (period, Self { plane, passages, states, .. }) = (&self.grating.period, self);
        let count = passages.len() * states;
        let size = count + self.rising.len() * states + period.cell.fillings().len();
        let waves =
            if plane.basis.is_empty() { std::slice::from_ref(&plane.wave) } else { &plane.basis };
        let waves = Vec::from_iter(
            waves.iter().map(|wave| wave.clone().scaled(plane.power(period).sqrt().recip().into())),
        );
        let first = |&light: &[Complex64; 2]| {
            if plane.lit.0 == 0 { self.shares(&waves, light) } else { vec![0.0; size] }
        };
        let mut totals =
            Matrix::from_vec(size, amplitudes.len(), amplitudes.iter().flat_map(first).collect());
        let (mut round, mut entering) =
            (Matrix::zeros(count, count), Matrix::zeros(count, amplitudes.len()));
        for (passage, first) in passages.iter().zip((0..).step_by(*states)) {
            let column = |factors, light, kept: f64| {
                Matrix::column(weights(&through(factors, light))[..*states].to_vec())
                    .map(|v| kept * v)
            };
            for (j, &state) in PURE[..*states].iter().enumerate() {
                round.add_block(
                    [first, first + j],
                    &column(passage.reflected, state, passage.kept.powi(2)),
                );
            }
            for (j, &light) in
                amplitudes.iter().enumerate().filter(|_| plane.lit == (1, passage.index))
            {
                entering.add_block([first, j], &column(passage.passed, light, passage.kept));
            }
        }
        if count > 0 {
            let answers = Matrix::from_vec(size, count, self.answers().concat());
            let mut system = Matrix::identity(count).map(|one: f64| one * (1.0 + LEAK));
            system -= &round.times(&answers.row_block(0..count));
            entering.add_product(&round, &totals.row_block(0..count));
            totals.add_product(&answers, &Lu::new(system).solve(&entering));
        }
        totals
    }

    /// The order at this `place` of an `end`, which leaves as `mode`. `leaving` has the states that
    /// make it up, each with a weight: for the light itself, and with two components for each pure
    /// state.
    fn order(
        &self,
        (end, place): (usize, usize),
        mode: Mode,
        leaving: Vec<Vec<([Complex64; 2], f64)>>,
    ) -> Order {
        let (period, plane) = (&self.grating.period, self.plane);
        let order = period.ends[end].order(place) - period.ends[plane.lit.0].order(plane.lit.1);
        let given = (order == 0).then_some(plane.polarised.azimuth);
        let heading =
            Heading::new(&period.ends[end], (mode, true), period.cell.operator().axial, given);
        let image = |parts: &Vec<(_, f64)>| {
            mixture(parts.iter().map(|&(state, weight)| (coherency(heading.own(state)), weight)))
        };
        let images = Vec::from_iter(leaving.iter().map(image));
        let efficiency = (images[0][0][0] + images[0][1][1]).re.abs();
        let transfer = images[1..].try_into().ok().map(|images| Transfer { jones: None, images });
        let Heading { angle, azimuth, .. } = heading;
        Order { order, angle, azimuth, amplitude: efficiency.sqrt().into(), efficiency, transfer }
    }
}

impl Fields<'_> {
    /// For a plane wave on a substrate that ends at `back`. One from below comes through that face,
    /// and has the angle that it takes in the substrate.
    #[doc(hidden)]
    pub fn with_echoes(&self, source: usize, back: &Back) -> Option<Echoed> {
        let (plane, period) = (self.lighting().plane(source)?, &self.grating.period);
        let (bottom, wave, m) = (period.ends.get(1)?, &plane.wave, period.cell.components());
        let places = |end: usize| (0..wave.channels[end].len()).step_by(m);
        let passages =
            places(1).filter_map(|index| Passage::new(bottom, back, wave, index)).collect();
        let rising = places(0).filter(|&n| wave.channels[0][n].mode.propagates()).collect();
        let echoes = Echoes { grating: self.grating, plane, passages, rising, states: m * m };
        let lights =
            [plane.polarised.amplitudes].into_iter().chain(PURE.into_iter().filter(|_| m > 1));
        let lights = Vec::from_iter(
            lights
                .map(|light| if m > 1 { plane.heading(period).of_channels(light) } else { light }),
        );
        let (totals, count) = (echoes.totals(&lights), echoes.passages.len());
        let states =
            |n: usize, j: usize| PURE.into_iter().zip(totals.col(j)[n * m * m..][..m * m].to_vec());
        let up = echoes.rising.iter().enumerate().map(|(n, &place)| {
            let leaving = (0..lights.len()).map(|j| states(count + n, j).collect());
            echoes.order((0, place), wave.channels[0][place].mode, leaving.collect())
        });
        let (mut down, mut absorbed_behind) = (Vec::new(), 0.0);
        for (n, &Passage { index, kept, reflected, passed, leaving }) in
            echoes.passages.iter().enumerate()
        {
            let times = |factors: [Complex64; 2], state: [Complex64; 2]| {
                [0, 1].map(|c| factors[c] * state[c])
            };
            let of_light = |(j, &light): (usize, &[Complex64; 2])| {
                let own = (plane.lit == (1, index)).then(|| (times(reflected, light), 1.0));
                states(n, j)
                    .map(|(state, weight)| (times(passed, state), kept * weight))
                    .chain(own)
                    .collect()
            };
            let mode = leaving.unwrap_or(wave.channels[1][index].mode);
            let order =
                echoes.order((1, index), mode, lights.iter().enumerate().map(of_light).collect());
            if leaving.is_some() { down.push(order) } else { absorbed_behind += order.efficiency }
        }
        let lost = &totals.col(0)[(count + echoes.rising.len()) * m * m..];
        let (orders, mut absorbed) =
            ([up.collect(), down], Vec::from_iter(lost.iter().map(|share| share.abs())));
        // In a lossy medium the powers of two waves do not quite add, so the substrate takes the rest.
        if bottom.stack.behind.is_lossy() {
            let leaving = orders.iter().flatten().map(|order: &Order| order.efficiency);
            let rest = 1.0 - absorbed_behind - leaving.chain(absorbed.clone()).sum::<f64>();
            absorbed[bottom.stack.last_region] += rest;
        }
        Some(Echoed { orders, absorbed, absorbed_behind })
    }
}
