//! The flat layers beyond an open end of the cell, and the half-space or wall behind them.
//!
//! They need no mesh, since each mode passes through them by itself; see `film.rs`. The outgoing
//! state is carried inwards, the way in which it grows, to the pair (D, N) on the cell's edge.
//! N D⁻¹ is the symbol of the Dirichlet-to-Neumann map. A stack holds one polarisation; see `channel.rs`.

use crate::channel::{Channel, Turn};
use crate::film::{Film, State, Transfer};
use blochscat_dtn::{Dtn, Mode};
use blochscat_fem::{Filling, Wall};
use num_complex::Complex64;
use std::sync::Arc;

const I: Complex64 = Complex64::I;

/// A wave that has fallen by e to this power is below rounding.
const DEAD: f64 = 36.0;
/// A layer is compared with so many before it, to find the groups that repeat.
const GROUP: usize = 8;

#[derive(Clone)]
pub struct Stack {
    /// k in vacuum.
    pub wavenumber: f64,
    /// From the cell outwards.
    pub layers: Vec<Film>,
    /// The first layer of each kind, and each layer's kind.
    firsts: Vec<usize>,
    kinds: Vec<usize>,
    /// The depth of each layer's far face.
    depths: Vec<f64>,
    /// What lies behind them, and its region.
    pub behind: Filling,
    pub last_region: usize,
    pub dtn: Arc<dyn Dtn>,
}

impl Stack {
    /// `behind` is what lies behind the `layers`, and its region.
    pub fn new(
        wavenumber: f64,
        layers: Vec<Film>,
        behind: (Filling, usize),
        dtn: Arc<dyn Dtn>,
    ) -> Self {
        let depths = Vec::from_iter(layers.iter().scan(0.0, |depth, layer| {
            *depth += layer.thickness;
            Some(*depth)
        }));
        // A thickness is the difference of two heights, and has their rounding.
        let rounding = 4.0 * f64::EPSILON * depths.last().unwrap_or(&0.0);
        let (mut firsts, mut kinds) = (Vec::<usize>::new(), Vec::<usize>::new());
        for (index, layer) in layers.iter().enumerate() {
            let is_like = |&kind: &usize| {
                let first = &layers[firsts[kind]];
                first.medium == layer.medium
                    && (first.thickness - layer.thickness).abs() <= rounding
            };
            let known = kinds.iter().rev().take(GROUP).copied().find(is_like);
            kinds.push(known.unwrap_or(firsts.len()));
            firsts.extend(known.is_none().then_some(index));
        }
        let (behind, last_region) = behind;
        Self { wavenumber, layers, firsts, kinds, depths, behind, last_region, dtn }
    }

    /// Whether the cell's edge borders directly on a half-space.
    pub fn is_bare(&self) -> bool {
        self.layers.is_empty() && self.behind.medium().is_some()
    }

    pub fn thickness(&self) -> f64 {
        self.depths.last().copied().unwrap_or(0.0)
    }

    /// The radians by which a wave turns on its way straight through the layers.
    pub fn winding(&self) -> f64 {
        let paths = self.layers.iter().map(|layer| layer.medium.index.re * layer.thickness);
        self.wavenumber * paths.sum::<f64>()
    }

    /// Whether all its layers end before `depth`, with a half-space there.
    pub fn lies_before(&self, depth: f64) -> bool {
        self.behind.medium().is_some() && self.layer_at(depth).is_none()
    }

    /// The layer that holds `depth`. A point on a wall may lie in it by rounding.
    fn layer_at(&self, depth: f64) -> Option<usize> {
        let slack = if self.behind.wall().is_some() { self.layers.last()?.thickness } else { 0.0 };
        let index = self.depths.partition_point(|&far| far < depth);
        (depth <= self.thickness() + 1e-6 * slack)
            .then_some(index.min(self.layers.len().checked_sub(1)?))
    }

    /// a behind the layers; 1 for a wall.
    pub fn stiffness(&self) -> Complex64 {
        self.behind.medium().map_or(Complex64::ONE, |medium| medium.stiffness)
    }

    /// Whether waves can leave for infinity behind the layers.
    pub fn radiates(&self) -> bool {
        self.behind.is_clear()
    }

    pub fn is_lossy(&self) -> bool {
        self.behind.is_lossy() || self.layers.iter().any(|l| Filling::Medium(l.medium).is_lossy())
    }

    pub(crate) fn last_state(&self, mode: &Mode) -> State {
        match self.behind {
            Filling::Medium(medium) => {
                [Complex64::ONE, medium.stiffness * self.dtn.symbol(mode.beta)]
            }
            Filling::Wall(Wall::Soft) => [Complex64::ZERO, Complex64::ONE],
            Filling::Wall(wall) => [Complex64::ONE, I * self.wavenumber * wall.admittance()],
        }
    }

    /// Carries `start` through the first `count` layers, outwards or else inwards. `visit` gets the
    /// state after each, with a size near 1 and the logarithm of the factor that makes it the true
    /// one; and the βh of that layer. The last state has unit size.
    pub(crate) fn carry(
        &self,
        xi: Complex64,
        start: State,
        (count, outwards): (usize, bool),
        mut visit: impl FnMut((State, f64), Complex64),
    ) -> (State, f64) {
        let across = |&first: &usize| {
            let layer = &self.layers[first];
            layer.transfer(
                layer.beta(self.wavenumber, xi),
                if outwards { layer.thickness } else { -layer.thickness },
            )
        };
        let transfers: Vec<Transfer> =
            self.firsts.iter().take_while(|&&first| first < count).map(across).collect();
        let (mut state, mut log) = (start, 0.0);
        for step in 0..count {
            let index = if outwards { step } else { count - 1 - step };
            let transfer = &transfers[self.kinds[index]];
            let phase = transfer.beta * self.layers[index].thickness;
            (state, log) = (transfer.carry(state), log + phase.im);
            let square = state[0].norm_sqr() + state[1].norm_sqr();
            if square > 0.0 && (step + 1 == count || !(1e-30..1e30).contains(&square)) {
                (state, log) = (state.map(|v| v / square.sqrt()), log + square.ln() / 2.0);
            }
            visit((state, log), phase);
        }
        (state, log)
    }

    /// All those states, from `start` on.
    pub(crate) fn sweep(
        &self,
        xi: Complex64,
        start: State,
        way: (usize, bool),
    ) -> Vec<(State, f64)> {
        let mut states = Vec::with_capacity(way.0 + 1);
        states.push((start, 0.0));
        self.carry(xi, start, way, |state, _| states.push(state));
        states
    }

    /// The layers that a mode reaches, if it falls at least at this `rate`.
    pub(crate) fn reached(&self, rate: f64) -> usize {
        (1 + self.depths.partition_point(|depth| rate * depth < DEAD)).min(self.layers.len())
    }

    /// Σ iβh over those of the layers that a mode has `reached` which send no echo back, or whose
    /// branch point it never comes near, since its |ξ| stays above `least`. That is analytic in α, and
    /// taking it out leaves a determinant that is far easier to interpolate.
    fn growth(&self, xi: Complex64, least: f64, reached: usize) -> Complex64 {
        let is_far = |layer: &Film| {
            let k = self.wavenumber * layer.medium.index;
            k.re < least || k.im > k.re || 2.0 * k.im * layer.thickness > DEAD
        };
        let firsts = self.firsts.iter().map(|&first| &self.layers[first]);
        if !firsts.clone().any(is_far) {
            return Complex64::ZERO;
        }
        let mut thicknesses = vec![0.0; self.firsts.len()];
        let layers = self.kinds.iter().zip(&self.layers).take(reached);
        layers.for_each(|(&kind, layer)| thicknesses[kind] += layer.thickness);
        let far = firsts.zip(thicknesses).filter(|&(layer, sum)| sum > 0.0 && is_far(layer));
        far.map(|(layer, sum)| I * layer.beta(self.wavenumber, xi) * sum).sum()
    }

    /// The field with nothing coming in. Over the zone, the mode's |ξ| stays above `least`. It dies
    /// out within the layers that it has `reached`, if those are not all.
    pub(crate) fn outgoing(
        &self,
        (mode, turn): (Mode, Turn),
        least: f64,
        reached: usize,
    ) -> Channel {
        let last = self.last_state(&mode);
        if self.layers.is_empty() {
            return Channel::bare(mode, turn, last);
        }
        let start =
            if reached < self.layers.len() { [Complex64::ZERO, Complex64::ONE] } else { last };
        let states = self.sweep(mode.xi, start, (reached, false));
        let (edge, log) = states[reached];
        let (mut faces, mut scale) = (Vec::with_capacity(self.layers.len()), (log, 1.0));
        for &(state, size) in states.iter().rev().skip(1) {
            if size != scale.0 {
                scale = (size, (size - log).exp());
            }
            faces.push(state.map(|v| v * scale.1));
        }
        faces.resize(self.layers.len(), [Complex64::ZERO; 2]);
        let (exit, log) = (faces[faces.len() - 1][0], log + self.growth(mode.xi, least, reached));
        Channel { mode, turn, edge, exit, faces, log }
    }

    /// The wave of unit size behind the layers, with nothing known of its field in them.
    pub fn behind_layers(&self, mode: Mode, turn: Turn) -> Channel {
        Channel::bare(mode, turn, self.last_state(&mode))
    }

    /// A field that a unit flux on the last face drives: there, a ∂u/∂z − iaβu = 1.
    ///
    /// It starts across the `outgoing` state, so that it grows outwards and the two never merge.
    pub fn driven(&self, outgoing: &Channel) -> Channel {
        let (mode, [u, flux]) = (outgoing.mode, outgoing.edge);
        let start = if self.is_bare() {
            [Complex64::ZERO, Complex64::ONE]
        } else {
            [flux.conj(), -u.conj()]
        };
        let states = self.sweep(mode.xi, start, (self.layers.len(), true));
        let (last, log) = states[self.layers.len()];
        let load = last[1] - self.last_state(&mode)[1] * last[0];
        let mut all =
            states.iter().map(|(state, size)| state.map(|v| v * (size - log).exp() / load));
        let edge = all.next().unwrap_or(start);
        let (turn, exit) = (outgoing.turn, last[0] / load);
        Channel { mode, turn, edge, faces: all.collect(), exit, log: Complex64::ZERO }
    }

    /// Each layer that the field reaches, with β there and the states on its two faces.
    fn passages<'a>(
        &'a self,
        channel: &'a Channel,
    ) -> impl Iterator<Item = (&'a Film, Complex64, [State; 2])> {
        let near = [&channel.edge].into_iter().chain(&channel.faces);
        let layers = self.layers.iter().zip(near.zip(&channel.faces));
        layers.take_while(|(_, (near, _))| **near != [Complex64::ZERO; 2]).map(
            |(layer, (near, far))| {
                (layer, layer.beta(self.wavenumber, channel.mode.xi), [*near, *far])
            },
        )
    }

    /// The state at `depth` beyond the cell's edge, and a there. Behind the layers it is that of
    /// the outgoing wave alone.
    pub fn at(&self, channel: &Channel, depth: f64) -> (State, Complex64) {
        if let Some(index) = self.layer_at(depth) {
            let (layer, before) = (&self.layers[index], index.checked_sub(1));
            let (near, start) =
                before.map_or((channel.edge, 0.0), |i| (channel.faces[i], self.depths[i]));
            let beta = layer.beta(self.wavenumber, channel.mode.xi);
            let value = layer.at(beta, [near, channel.faces[index]], depth - start);
            return (value, layer.medium.stiffness);
        }
        let (beta, a, depth) = (channel.mode.beta, self.stiffness(), depth - self.thickness());
        if beta.im * depth > DEAD && self.radiates() || self.behind.wall().is_some() {
            return ([Complex64::ZERO; 2], a);
        }
        let u = channel.exit * (I * beta * depth).exp();
        ([u, I * a * beta * u], a)
    }

    /// For each region: what it is, and [∫ |u|², ∫ |∇u|²] for each unit of length along the surface.
    /// A half-space is left out if the mode runs off into it.
    pub fn squares(&self, channel: &Channel) -> Vec<(usize, Filling, [f64; 2])> {
        let Mode { xi, beta } = channel.mode;
        let in_layer = |(layer, beta, faces): (&Film, Complex64, [State; 2])| {
            let [value, across] = layer.squares(beta, faces);
            (layer.region, Filling::Medium(layer.medium), [value, across + xi.norm_sqr() * value])
        };
        let mut squares: Vec<_> = self.passages(channel).map(in_layer).collect();
        let ((region, filling), size) = ((self.last_region, self.behind), channel.exit.norm_sqr());
        if filling.wall().is_some() {
            squares.push((region, filling, [size, 0.0]));
        } else if beta.im > 0.0 {
            let value = size / (2.0 * beta.im);
            squares.push((region, filling, [value, value * (xi.norm_sqr() + beta.norm_sqr())]));
        }
        squares
    }

    /// ∫ a uv beyond the cell's edge, for the `channels` of ξ and of −ξ. Where a leaky mode grows
    /// in the half-space, that integral is continued analytically.
    pub fn product(&self, [one, other]: [&Channel; 2]) -> Complex64 {
        let layers = self.passages(one).zip(self.passages(other));
        let within = layers.map(|((layer, beta, u), (_, _, v))| {
            layer.medium.stiffness * layer.product(beta, [u, v])
        });
        let beta = one.mode.beta;
        let behind = self.behind.medium().filter(|_| beta != Complex64::ZERO);
        within
            .chain(behind.map(|medium| medium.stiffness * one.exit * other.exit * I / (2.0 * beta)))
            .sum()
    }

    /// The power that a wave of unit amplitude in `mode` takes through the last face, per unit length.
    pub fn carried(&self, mode: &Mode) -> f64 {
        (self.stiffness() * mode.beta).re
    }

    /// That power, if it goes on to infinity.
    pub fn carried_off(&self, mode: &Mode) -> f64 {
        if self.radiates() && mode.propagates() { self.carried(mode) } else { 0.0 }
    }

    /// The power that `channel` sends on behind the layers without dying out there.
    pub fn leak(&self, channel: &Channel) -> f64 {
        let mode = &channel.mode;
        let grows = self.behind.medium().is_some() && mode.beta.im <= 0.0;
        channel.exit.norm_sqr() * if grows { self.carried(mode) } else { self.carried_off(mode) }
    }
}
