//! The flat layers beyond an open end of the cell, and the half-space or wall behind them.
//!
//! They need no mesh, since each mode passes through them by itself; see `film.rs`. The outgoing
//! state is carried inwards, the way in which it grows, to the pair (D, N) on the cell's edge.
//! N D⁻¹ is the symbol of the Dirichlet-to-Neumann map. These are 1 × 1 blocks, for a field of one
//! component.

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
    /// What lies behind them, and its region.
    pub behind: Filling,
    pub last_region: usize,
    pub dtn: Arc<dyn Dtn>,
}

/// One mode's field in a stack.
#[derive(Debug, Clone)]
pub struct Channel {
    /// The mode behind the layers.
    pub mode: Mode,
    /// The state on the cell's edge.
    edge: State,
    /// The state on the far face of each layer.
    faces: Vec<State>,
    /// u on the last face.
    pub exit: Complex64,
    /// The field times the exponential of this is analytic in α, and has no poles.
    pub log: Complex64,
}

impl Channel {
    /// D, which is u on the cell's edge.
    pub fn trace(&self) -> Complex64 {
        self.edge[0]
    }

    /// N, which is a ∂u/∂z there.
    pub fn flux(&self) -> Complex64 {
        self.edge[1]
    }

    pub fn scaled(mut self, factor: Complex64) -> Self {
        self.faces.iter_mut().flatten().chain(&mut self.edge).for_each(|value| *value *= factor);
        Self { exit: self.exit * factor, ..self }
    }

    pub fn add(&mut self, other: &Self) {
        let sums = self.faces.iter_mut().flatten().chain(&mut self.edge).chain([&mut self.exit]);
        let added = other.faces.iter().flatten().chain(&other.edge).chain([&other.exit]);
        sums.zip(added).for_each(|(sum, value)| *sum += value);
    }

    /// The complex conjugate field. Without loss or leak, it is that of the mode with −ξ.
    pub fn conjugate(mut self) -> Self {
        let values = self.faces.iter_mut().flatten().chain(&mut self.edge).chain([&mut self.exit]);
        values.for_each(|value| *value = value.conj());
        Self { mode: Mode { xi: -self.mode.xi, ..self.mode }, ..self }
    }

    /// The channel of a mode that is left out: it takes no flux from the cell.
    pub fn closed(self) -> Self {
        let kept = if self.faces.is_empty() { self } else { self.scaled(Complex64::ZERO) };
        Self { edge: [Complex64::ONE, Complex64::ZERO], log: Complex64::ZERO, ..kept }
    }
}

impl Stack {
    /// `behind` is what lies behind the `layers`, and its region.
    pub fn new(
        wavenumber: f64,
        layers: Vec<Film>,
        behind: (Filling, usize),
        dtn: Arc<dyn Dtn>,
    ) -> Self {
        // A thickness is the difference of two heights, and has their rounding.
        let rounding = 4.0 * f64::EPSILON * layers.iter().map(|layer| layer.thickness).sum::<f64>();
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
        Self { wavenumber, layers, firsts, kinds, behind: behind.0, last_region: behind.1, dtn }
    }

    /// Whether the cell's edge borders directly on a half-space.
    pub fn is_bare(&self) -> bool {
        self.layers.is_empty() && self.behind.medium().is_some()
    }

    pub fn thickness(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness).sum()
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

    /// The layers that a mode with |ξ| above `least` reaches, if no wave is faster than `fastest`.
    pub fn reached(&self, least: f64, fastest: f64) -> usize {
        let (decay, mut depth) = ((least * least - fastest * fastest).max(0.0).sqrt(), 0.0);
        let is_felt = |layer: &&Film| {
            let before = depth;
            depth += layer.thickness;
            least < 0.0 || decay * before < DEAD
        };
        self.layers.iter().take_while(is_felt).count()
    }

    /// The field with nothing coming in. Over the zone, the mode's |ξ| stays above `least`. It dies
    /// out within the layers that it has `reached`, if those are not all.
    pub fn outgoing(&self, mode: Mode, least: f64, reached: usize) -> Channel {
        let last = self.last_state(&mode);
        if self.layers.is_empty() {
            let (exit, log) = (last[0], Complex64::ZERO);
            return Channel { mode, edge: last, faces: Vec::new(), exit, log };
        }
        let start =
            if reached < self.layers.len() { [Complex64::ZERO, Complex64::ONE] } else { last };
        // Where the mode never comes near a layer's own branch point, β is analytic too. Taking its
        // growth out leaves a determinant that is far easier to interpolate.
        let (mut states, mut growth) = (Vec::with_capacity(reached + 1), Complex64::ZERO);
        states.push((start, 0.0));
        let (edge, log) = self.carry(mode.xi, start, (reached, false), |state, phase| {
            let k = self.wavenumber * self.layers[reached - states.len()].medium.index;
            growth += if k.re < least || k.im > k.re { I * phase } else { Complex64::ZERO };
            states.push(state);
        });
        let (mut faces, mut scale) = (Vec::with_capacity(self.layers.len()), (log, 1.0));
        for &(state, size) in states.iter().rev().skip(1) {
            if size != scale.0 {
                scale = (size, (size - log).exp());
            }
            faces.push(state.map(|v| v * scale.1));
        }
        faces.resize(self.layers.len(), [Complex64::ZERO; 2]);
        Channel { mode, edge, exit: faces[faces.len() - 1][0], faces, log: log + growth }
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
        Channel { mode, edge, faces: all.collect(), exit: last[0] / load, log: Complex64::ZERO }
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
    pub fn at(&self, channel: &Channel, mut depth: f64) -> (State, Complex64) {
        for (index, layer) in self.layers.iter().enumerate() {
            let on_wall = index + 1 == self.layers.len() && self.behind.wall().is_some();
            if depth <= layer.thickness * if on_wall { 1.0 + 1e-6 } else { 1.0 } {
                let near =
                    index.checked_sub(1).map_or(channel.edge, |before| channel.faces[before]);
                let beta = layer.beta(self.wavenumber, channel.mode.xi);
                let value = layer.at(beta, [near, channel.faces[index]], depth);
                return (value, layer.medium.stiffness);
            }
            depth -= layer.thickness;
        }
        let (beta, a) = (channel.mode.beta, self.stiffness());

        if beta.im * depth > DEAD && self.radiates() || self.behind.wall().is_some() {
            return ([Complex64::ZERO; 2], a);
        }
        let u = channel.exit * (I * beta * depth).exp();
        ([u, I * a * beta * u], a)
    }

    /// u alone.
    pub fn value_at(&self, channel: &Channel, depth: f64) -> Complex64 {
        self.at(channel, depth).0[0]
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

    /// The power that `channel` sends on behind the layers without dying out there, per unit length.
    pub fn leak(&self, channel: &Channel) -> f64 {
        let Mode { beta, .. } = channel.mode;
        let escapes = self.behind.medium().is_some() && beta.im <= 0.0
            || self.radiates() && channel.mode.propagates();
        if escapes { (self.stiffness() * beta).re * channel.exit.norm_sqr() } else { 0.0 }
    }

    /// The power that a wave of unit amplitude in `mode` carries off to infinity, per unit length.
    pub fn carried_off(&self, mode: &Mode) -> f64 {
        if self.radiates() && mode.propagates() { self.stiffness().re * mode.beta.re } else { 0.0 }
    }
}
