//! The flat layers beyond an open end of the cell, and the half-space or wall behind them.
//!
//! They need no mesh, since each mode passes through them by itself. With z measured outwards, its
//! *state* (u, a ∂u/∂z) crosses a layer of thickness h, where β² = k²n² − ξ², by the matrix
//!
//! ```text
//! [   cos βh       sin βh / aβ ]
//! [ −aβ sin βh       cos βh    ]
//! ```
//!
//! The outgoing state is carried inwards, the way in which it grows, to the pair (D, N) on the
//! cell's edge. N D⁻¹ is the symbol of the Dirichlet-to-Neumann map. These are 1 × 1 blocks, for a
//! field of one component, and only this file computes them.

use blochscat_dtn::{Dtn, Mode};
use blochscat_fem::{Filling, Medium, Wall};
use blochscat_legendre::gauss;
use num_complex::Complex64;
use std::sync::Arc;

const I: Complex64 = Complex64::I;

/// (u, a ∂u/∂z).
pub type State = [Complex64; 2];

#[derive(Debug, Clone, Copy)]
pub struct Film {
    pub region: usize,
    pub medium: Medium,
    pub thickness: f64,
}

#[derive(Clone)]
pub struct Stack {
    /// k in vacuum.
    pub wavenumber: f64,
    /// From the cell outwards.
    pub layers: Vec<Film>,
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

impl Film {
    /// β, with Im β ≥ 0.
    fn beta(&self, wavenumber: f64, xi: Complex64) -> Complex64 {
        let k = wavenumber * self.medium.index;
        let beta = ((k - xi) * (k + xi)).sqrt();
        if beta.im < 0.0 { -beta } else { beta }
    }

    /// The state a `step` further out, over exp |Im β · step| so that it cannot overflow.
    fn carry(&self, beta: Complex64, [u, flux]: State, step: f64) -> State {
        let (phase, a) = (beta * step, self.medium.stiffness);
        let [out, back] = [I, -I].map(|sign| (sign * phase - phase.im.abs()).exp());
        let (cos, sin_over_beta) = match phase.norm() {
            0.0 => (Complex64::ONE, step.into()),
            ..1.0 => ((out + back) / 2.0, phase.sin() / beta * (-phase.im.abs()).exp()),
            _ => ((out + back) / 2.0, (out - back) / (2.0 * I * beta)),
        };
        [cos * u + sin_over_beta * flux / a, cos * flux - a * beta * beta * sin_over_beta * u]
    }

    /// The wave that leaves the near face, and the one that leaves the far face. Neither grows.
    fn waves(&self, beta: Complex64, [near, far]: [State; 2]) -> [Complex64; 2] {
        let admittance = I * self.medium.stiffness * beta;
        [(near[0] + near[1] / admittance) / 2.0, (far[0] - far[1] / admittance) / 2.0]
    }

    /// The state at `depth`, from those on the two faces.
    fn at(&self, beta: Complex64, faces: [State; 2], depth: f64) -> State {
        if beta.norm() * self.thickness < 1.0 {
            return self.carry(beta, faces[0], depth).map(|v| v * (beta.im * depth).exp());
        }
        let [out, back] = self.waves(beta, faces);
        let [out, back] =
            [out * (I * beta * depth).exp(), back * (I * beta * (self.thickness - depth)).exp()];
        [out + back, I * self.medium.stiffness * beta * (out - back)]
    }

    /// ∫ |u|² and ∫ |∂u/∂z|² across the layer.
    fn squares(&self, beta: Complex64, faces: [State; 2]) -> [f64; 2] {
        let width = self.thickness;
        if beta.norm() * width < 1.0 {
            return gauss(8).iter().fold([0.0; 2], |sums, &(t, weight)| {
                let [u, flux] = self.at(beta, faces, width * (1.0 + t) / 2.0);
                let squares = [u.norm_sqr(), (flux / self.medium.stiffness).norm_sqr()];
                [0, 1].map(|i| sums[i] + weight * width / 2.0 * squares[i])
            });
        }
        let ([out, back], decay, turn) =
            (self.waves(beta, faces), beta.im * width, beta.re * width);
        let each = if decay > 0.0 { -(-2.0 * decay).exp_m1() / (2.0 * decay) } else { 1.0 };
        let both = (-decay).exp() * if turn == 0.0 { 1.0 } else { turn.sin() / turn };
        let (apart, crossed) =
            ((out.norm_sqr() + back.norm_sqr()) * each, 2.0 * (out * back.conj()).re * both);
        [width * (apart + crossed), width * beta.norm_sqr() * (apart - crossed)]
    }
}

impl Stack {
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

    fn last_state(&self, mode: &Mode) -> State {
        match self.behind {
            Filling::Medium(medium) => {
                [Complex64::ONE, medium.stiffness * self.dtn.symbol(mode.beta)]
            }
            Filling::Wall(Wall::Soft) => [Complex64::ZERO, Complex64::ONE],
            Filling::Wall(wall) => [Complex64::ONE, I * self.wavenumber * wall.admittance()],
        }
    }

    /// Carries `start` through the layers, outwards or else inwards. Each state comes with unit
    /// size, and with the logarithm of its true size.
    fn sweep(&self, xi: Complex64, start: State, outwards: bool) -> Vec<(State, f64)> {
        let mut states = vec![(start, 0.0)];
        for count in 0..self.layers.len() {
            let layer = &self.layers[if outwards { count } else { self.layers.len() - 1 - count }];
            let (beta, (state, log)) = (layer.beta(self.wavenumber, xi), states[count]);
            let next =
                layer.carry(beta, state, if outwards { layer.thickness } else { -layer.thickness });
            let size = next[0].norm().hypot(next[1].norm());
            states.push((next.map(|v| v / size), log + beta.im * layer.thickness + size.ln()));
        }
        states
    }

    /// The field with nothing coming in. Over the zone, the mode's |ξ| stays above `least`.
    pub fn outgoing(&self, mode: Mode, least: f64) -> Channel {
        let last = self.last_state(&mode);
        if self.layers.is_empty() {
            let (exit, log) = (last[0], Complex64::ZERO);
            return Channel { mode, edge: last, faces: Vec::new(), exit, log };
        }
        let states = self.sweep(mode.xi, last, false);
        let (edge, log) = states[self.layers.len()];
        let faces =
            states.iter().rev().skip(1).map(|(state, size)| state.map(|v| v * (size - log).exp()));
        let faces: Vec<State> = faces.collect();
        // Where the mode never comes near a layer's own branch point, β is analytic too. Taking its
        // growth out leaves a determinant that is far easier to interpolate.
        let growth = self.layers.iter().filter_map(|layer| {
            let k = self.wavenumber * layer.medium.index;
            (k.re < least || k.im > k.re)
                .then(|| I * layer.beta(self.wavenumber, mode.xi) * layer.thickness)
        });
        let log = log + growth.sum::<Complex64>();
        Channel { mode, edge, exit: faces[faces.len() - 1][0], faces, log }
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
        let states = self.sweep(mode.xi, start, true);
        let (last, log) = states[self.layers.len()];
        let load = last[1] - self.last_state(&mode)[1] * last[0];
        let mut all =
            states.iter().map(|(state, size)| state.map(|v| v * (size - log).exp() / load));
        let edge = all.next().unwrap_or(start);
        Channel { mode, edge, faces: all.collect(), exit: last[0] / load, log: Complex64::ZERO }
    }

    /// Each layer, with β there and the states on its two faces.
    fn passages<'a>(
        &'a self,
        channel: &'a Channel,
    ) -> impl Iterator<Item = (&'a Film, Complex64, [State; 2])> {
        let near = [&channel.edge].into_iter().chain(&channel.faces);
        let layers = self.layers.iter().zip(near.zip(&channel.faces));
        layers.map(|(layer, (near, far))| {
            (layer, layer.beta(self.wavenumber, channel.mode.xi), [*near, *far])
        })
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
        // A wave that has fallen by e⁻³⁶ is below rounding, and not worth an exponential.
        if beta.im * depth > 36.0 && self.radiates() || self.behind.wall().is_some() {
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

    /// The power that a wave of unit amplitude in `mode` carries off to infinity, per unit length.
    pub fn carried_off(&self, mode: &Mode) -> f64 {
        if self.radiates() && mode.propagates() { self.stiffness().re * mode.beta.re } else { 0.0 }
    }
}
