//! The modes of a structure that is nothing but flat layers. They are the κ at which the field that
//! goes out below also goes out above:
//!
//! ```text
//! F(κ) = N + iaβ D = 0,        for (D, N) under the cover, and the cover's a and β.
//! ```
//!
//! Without loss, F is real beyond the light lines, and its zeros are counted by Sturm's theorem: as
//! many modes lie beyond κ as the field of κ has nodes. All other zeros are found by `zeros_within`.

use crate::Error;
use crate::channel::{Channel, Turn};
use crate::film::State;
use crate::stack::Stack;
use blochscat_contour::internal::zeros_within;
use blochscat_dtn::{Alpha, Lattice, Mode};
use blochscat_fem::{Filling, Medium};
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};

/// Below this share of κ, rounding spoils Im κ, and it is taken from the power that is lost.
const FAINT: f64 = 1e-8;
/// The search keeps this share of κ away from the cut above a light line.
const BESIDE_CUT: f64 = 1e-11;

/// A wave e^{iκx} u(y), with Re κ > 0.
#[derive(Debug, Clone, Copy)]
pub struct FlatMode {
    /// Im κ is negative if the power runs against the phase.
    pub kappa: Complex64,
    /// dk/dκ, if next to nothing is lost.
    pub group_velocity: f64,
    /// The least rate at which it falls off in a half-space where it does.
    pub decay: f64,
}

pub struct Flat {
    /// From the cover down to the substrate or the wall.
    down: Stack,
    /// The same layers upwards, with the cover behind them.
    up: Stack,
    /// The modes of the two half-spaces, in that order. A wall has those of the cover.
    lattices: [Lattice; 2],
}

/// The field of a real κ, from the bottom up.
#[derive(Clone, Copy)]
struct Shot {
    kappa: f64,
    nodes: usize,
    /// log |F|.
    log: f64,
}

impl Flat {
    /// `down` lies under the `cover`, which is the region 0.
    pub fn new(cover: Medium, down: Stack) -> Result<Self, Error> {
        let (k, layers) = (down.wavenumber, down.layers.iter().rev().copied().collect());
        let up = Stack::new(k, layers, (Filling::Medium(cover), 0), down.dtn.clone());
        let lattice = |medium: Medium| Lattice::in_medium(TAU, k * medium.index);
        let lattices = [lattice(down.behind.medium().unwrap_or(cover))?, lattice(cover)?];
        Ok(Self { down, up, lattices })
    }

    /// Whether [`Self::guided`] applies: nothing is lost, and there is no metal.
    pub fn is_dielectric(&self) -> bool {
        let mut layers = self.down.layers.iter().map(|layer| Filling::Medium(layer.medium));
        let behind = self.down.behind;
        layers.all(|filling| filling.is_clear())
            && (behind.is_clear() || behind.wall().is_some() && !behind.is_lossy())
    }

    /// The layers' count, and their optical thickness in half wavelengths, which bounds that of the
    /// modes.
    pub fn size(&self) -> (usize, f64) {
        (self.down.layers.len(), self.down.winding() / PI)
    }

    /// The modes that lose nothing, by ascending κ. None lies beyond `fastest`.
    pub fn guided(&self, fastest: f64) -> Vec<FlatMode> {
        let light = self.light_line();
        let ends = [light, 2.0 * fastest.max(light)]
            .map(|kappa| self.shoot(kappa * (1.0 + 4.0 * f64::EPSILON)));
        self.between(ends).into_par_iter().map(|kappa| self.described(kappa.into())).collect()
    }

    /// The modes that lose power, with |Im κ| below `most`, and Re κ from there to a little beyond
    /// `fastest`.
    pub fn leaky(&self, fastest: f64, most: f64) -> Vec<FlatMode> {
        let cuts = self
            .lattices
            .iter()
            .filter(|lattice| lattice.damping() < 2.0 * most)
            .map(Lattice::wavenumber);
        let is_closed = |kappa: f64| !self.down.is_lossy() && kappa >= self.light_line();
        let mut cuts = Vec::from_iter(cuts.filter(|&cut| cut > most).chain([most, 1.5 * fastest]));
        cuts.sort_by(f64::total_cmp);
        let strips = cuts
            .windows(2)
            .map(|ends| [ends[0] * (1.0 + BESIDE_CUT), ends[1] * (1.0 - BESIDE_CUT)]);
        let strips = strips.filter(|&[from, to]| from < to && !is_closed(from));
        let log = |kappa: Complex64| {
            let [below, above] = self.modes(kappa);
            let ([u, flux], log) =
                self.down.carry(kappa, self.down.last_state(&below), self.inwards(), |_, _| {});
            (flux + self.up.last_state(&above)[1] * u).ln() + log
        };
        let zeros = strips.flat_map(|[from, to]| {
            zeros_within(&log, [Complex64::new(from, -most), Complex64::new(to, most)])
        });
        let mode = |kappa: Complex64| match kappa.im.abs() < FAINT * kappa.re {
            true => self.described(kappa.re.into()),
            false => FlatMode { kappa, group_velocity: f64::NAN, decay: 0.0 },
        };
        Vec::from_iter(zeros).into_par_iter().map(mode).collect()
    }

    /// The greater of the two, if nothing is lost.
    fn light_line(&self) -> f64 {
        self.lattices[0].wavenumber().max(self.lattices[1].wavenumber())
    }

    /// Through all layers of a stack, from its half-space.
    fn inwards(&self) -> (usize, bool) {
        (self.down.layers.len(), false)
    }

    fn modes(&self, kappa: Complex64) -> [Mode; 2] {
        self.lattices.map(|lattice| lattice.mode(Alpha { anchor: 0.0, offset: kappa }, 0))
    }

    fn shoot(&self, kappa: f64) -> Shot {
        let [below, above] = self.modes(kappa.into());

        // On a soft wall the field begins with the sign of its slope upwards.
        let sign = |[u, flux]: State| if u.re == 0.0 { flux.re < 0.0 } else { u.re > 0.0 };
        let start = self.down.last_state(&below);
        let (mut nodes, mut before) = (0, sign(start));
        let (last @ [u, flux], log) =
            self.down.carry(kappa.into(), start, self.inwards(), |(state, _), phase| {
                let (least, changes) = ((phase.re.abs() / PI) as usize, before != sign(state));
                nodes += least + usize::from((least % 2 == 1) != changes);
                before = sign(state);
            });
        let mismatch = (flux + self.up.last_state(&above)[1] * u).re;
        Shot {
            kappa,
            nodes: nodes + usize::from((mismatch > 0.0) == sign(last)),
            log: log + mismatch.abs().ln(),
        }
    }

    /// The real zeros between two shots.
    fn between(&self, [mut low, mut high]: [Shot; 2]) -> Vec<f64> {
        let count = low.nodes.saturating_sub(high.nodes);
        let is_narrow =
            |low: &Shot, high: &Shot| high.kappa - low.kappa <= 4.0 * f64::EPSILON * high.kappa;
        if count > 1 && !is_narrow(&low, &high) {
            let middle = self.shoot((low.kappa + high.kappa) / 2.0);
            let middle = Shot { nodes: middle.nodes.clamp(high.nodes, low.nodes), ..middle };
            let (a, b) =
                rayon::join(|| self.between([low, middle]), || self.between([middle, high]));
            return [a, b].concat();
        }
        // Ridders' method, which is blind to an exponential factor in F.
        while count == 1 && !is_narrow(&low, &high) {
            let middle = self.shoot((low.kappa + high.kappa) / 2.0);
            let share = (1.0 + (low.log + high.log - 2.0 * middle.log).exp()).sqrt().recip();
            let end = if middle.nodes >= low.nodes { high } else { low };
            let step = share.min(1.0) * (end.kappa - middle.kappa);
            // A step that lands on the zero is followed by one just past it.
            let next = self.shoot(
                middle.kappa + step
                    - (2.0 * f64::EPSILON * end.kappa).copysign(step)
                        * f64::from(share > 1.0 - 1e-9),
            );
            for shot in [middle, next] {
                if (low.kappa..high.kappa).contains(&shot.kappa) {
                    *(if shot.nodes >= low.nodes { &mut low } else { &mut high }) = shot;
                }
            }
        }
        vec![(low.kappa + high.kappa) / 2.0; count]
    }

    /// The field below and above the face where it is largest. Towards there, both sweeps are stable.
    fn field(&self, kappa: Complex64) -> [(Stack, Channel); 2] {
        let (modes, count) = (self.modes(kappa), self.down.layers.len());
        let sides = [(&self.down, modes[0]), (&self.up, modes[1])];
        let [below, above] =
            sides.map(|(stack, mode)| stack.sweep(kappa, stack.last_state(&mode), self.inwards()));
        let size = |&([u, flux], log): &(State, f64)| log + (u.l1_norm() + flux.l1_norm()).ln();
        let sizes = below.iter().zip(above.iter().rev()).map(|(a, b)| size(a) + size(b));
        let face =
            sizes.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |largest| largest.0);
        let [below, (stack, above)] =
            [(sides[0], count - face), (sides[1], face)].map(|((whole, mode), first)| {
                let (layers, behind) =
                    (whole.layers[first..].to_vec(), (whole.behind, whole.last_region));
                let stack = Stack::new(whole.wavenumber, layers, behind, whole.dtn.clone());
                let channel = stack.outgoing((mode, Turn::none(&mode)), 0.0, count - first);
                (stack, channel)
            });
        let factor = match above.trace().norm() > above.flux().norm() {
            true => below.1.trace() / above.trace(),
            false => -below.1.flux() / above.flux(),
        };
        [below, (stack, above.scaled(factor))]
    }

    /// From its field at a real κ: dk/dκ is its power over its energy, and Im κ what it loses over
    /// twice its power.
    fn described(&self, kappa: Complex64) -> FlatMode {
        let (k, mut decay) = (self.down.wavenumber, f64::INFINITY);
        let (mut power, mut energy, mut lost) = (0.0, 0.0, 0.0);
        for (stack, channel) in self.field(kappa) {
            lost += stack.leak(&channel);
            if stack.radiates() && !channel.mode.propagates() {
                decay = decay.min(channel.mode.beta.im);
            }
            for (_, filling, squares) in stack.squares(&channel) {
                let [stiffness, mass] = filling.terms(k).map(|term| term.re * squares[0]);
                power += 2.0 * kappa.re * stiffness;
                energy -= mass / k * if filling.wall().is_some() { 1.0 } else { 2.0 };
                lost += filling.loss(k, squares);
            }
        }
        FlatMode {
            kappa: Complex64::new(kappa.re, lost / power),
            group_velocity: power / energy,
            decay,
        }
    }
}
