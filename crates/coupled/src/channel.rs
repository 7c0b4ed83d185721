//! One mode's field beyond an end, in one polarisation.
//!
//! In flat, isotropic layers light splits into two scalar fields: u = E·s and v = H·s, where
//! s = (−sin φ, 0, cos φ) lies across the mode's own plane of incidence. So each order has a channel for
//! either, with the fluxes q = ∂u/∂n and p = (1/ε) ∂v/∂n. On the top, the cell's two components are then
//!
//! ```text
//! E_z = u cos φ + (i/k) p sin φ,        with the flux  q cos φ − ik v sin φ,
//! H_z = v cos φ − (i/k) q sin φ,        with the flux  p cos φ + ik u sin φ.
//! ```
//!
//! On the bottom, φ changes sign. With cos φ ≥ 0, this keeps the product that reciprocity takes between
//! the modes of ξ and of −ξ. A scalar field is u alone, with φ = 0.

use crate::block::Blocks;
use crate::film::State;
use blochscat_dtn::Mode;
use num_complex::Complex64;

const I: Complex64 = Complex64::I;

/// How a channel stands to the components of the field.
#[derive(Debug, Clone, Copy)]
pub struct Turn {
    /// 0 for u, and 1 for v.
    pub polarisation: usize,
    /// cos φ, and sin φ with the sign of its end.
    pub cos: Complex64,
    pub sin: Complex64,
    /// The wavenumber along the plane of incidence: ξ over cos φ.
    pub along: Complex64,
    /// k in vacuum.
    pub wavenumber: Complex64,
    /// The cell's trace is the channel's, less this times its flux.
    pub slack: f64,
}

impl Turn {
    /// That of a scalar `mode`.
    pub fn none(mode: &Mode) -> Self {
        let (cos, sin, wavenumber) = (Complex64::ONE, Complex64::ZERO, Complex64::ONE);
        Self { polarisation: 0, cos, sin, along: mode.xi, wavenumber, slack: 0.0 }
    }

    /// That of the mode with −ξ.
    pub fn mirrored(self) -> Self {
        Self { sin: -self.sin, along: -self.along, ..self }
    }

    /// The components' values and their fluxes outwards, from a channel's own `state`.
    #[inline]
    pub fn components(&self, [value, flux]: State) -> [[Complex64; 2]; 2] {
        if self.sin == Complex64::ZERO && self.polarisation == 0 {
            return [[value, Complex64::ZERO], [flux, Complex64::ZERO]];
        }
        let (own, turned) = ([value * self.cos, flux * self.cos], I * self.sin);
        let other = [turned * flux / self.wavenumber, turned * value * self.wavenumber];
        match self.polarisation {
            0 => [[own[0], -other[0]], [own[1], other[1]]],
            _ => [[other[0], own[0]], [-other[1], own[1]]],
        }
    }
}

/// One mode's field in a stack.
#[derive(Debug, Clone)]
pub struct Channel {
    /// The mode behind the layers.
    pub mode: Mode,
    pub turn: Turn,
    /// The state on the cell's edge.
    pub(crate) edge: State,
    /// The state on the far face of each layer.
    pub(crate) faces: Vec<State>,
    /// u on the last face.
    pub exit: Complex64,
    /// The field times the exponential of this is analytic in α, and has no poles.
    pub log: Complex64,
}

impl Channel {
    /// One that has nothing but this state on the cell's `edge`.
    pub fn bare(mode: Mode, turn: Turn, edge: State) -> Self {
        Self { mode, turn, edge, faces: Vec::new(), exit: edge[0], log: Complex64::ZERO }
    }

    /// One in which this component ends on the cell's edge, with N/D = `symbol`.
    pub fn with_symbol(&self, symbol: Complex64) -> Self {
        let turn = Turn { polarisation: self.turn.polarisation, ..Turn::none(&self.mode) };
        Self::bare(self.mode, turn, [Complex64::ONE, symbol])
    }

    /// u on the cell's edge.
    pub fn trace(&self) -> Complex64 {
        self.edge[0]
    }

    /// a ∂u/∂z there.
    pub fn flux(&self) -> Complex64 {
        self.edge[1]
    }

    /// Its columns of D and of N: the components on the cell's edge, and their fluxes.
    pub fn on_edge(&self) -> [[Complex64; 2]; 2] {
        let [values, fluxes] = self.turn.components(self.edge);
        [[0, 1].map(|c| values[c] - self.turn.slack * fluxes[c]), fluxes]
    }

    /// D and N, for `channels` with so many `components`.
    pub fn blocks(channels: &[Self], components: usize) -> [Blocks; 2] {
        [0, 1].map(|part| Blocks::new(components, channels.iter().map(|one| one.on_edge()[part])))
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
        Self { mode: Mode { xi: -self.mode.xi, ..self.mode }, turn: self.turn.mirrored(), ..self }
    }

    /// The channel of a mode that is left out: it takes no flux from the cell.
    pub fn closed(self) -> Self {
        let kept = if self.faces.is_empty() { self } else { self.scaled(Complex64::ZERO) };
        Self { edge: [Complex64::ONE, Complex64::ZERO], log: Complex64::ZERO, ..kept }
    }

    /// What the turning of φ with ξ adds to −t′ᵀ(dT/dξ) t. t is the trace of an order's two channels, and
    /// t′ that of those which are `mirrored`.
    pub fn turning(order: &[Self], mirrored: &[Self]) -> Complex64 {
        let ([first, second], [third, fourth]) = (order, mirrored) else { return Complex64::ZERO };
        let Turn { sin, along, wavenumber: k, .. } = first.turn;
        let [[u, q], [v, p], [other_u, other_q], [other_v, other_p]] =
            [first, second, third, fourth].map(|channel| channel.edge);
        let product = k * (other_v * u - other_u * v) + (other_p * q - other_q * p) / k;
        if sin == Complex64::ZERO { sin } else { I * product * sin / along }
    }
}
