//! An open end of the cell, its top or its bottom, and its Dirichlet-to-Neumann matrix:
//!
//! ```text
//! Tᵢⱼ = Λ Σₙ testᵢₙ (Nₙ/Dₙ) trialⱼₙ,        trialⱼₙ, testⱼₙ = (1/Λ) ∫ φⱼ e^{∓iξₙx} dx
//! ```
//!
//! With two components, each order has two channels, and N/D stands for the 2 × 2 matrix N D⁻¹.
//!
//! Each end measures heights outwards, so that the bottom is a top in the mirror y → −y.

use crate::channel::{Channel, Turn};
use crate::film::State;
use crate::stack::Stack;
use crate::{Complexes, Error};
use blochscat_dtn::{Alpha, Lattice, Mode, Trace};
use blochscat_fem::internal::Operator;
use blochscat_fem::{Cell, Medium, Narrowing, Side, Space};
use blochscat_linalg::{Matrix, column_basis, largest};
use blochscat_mesh::{Mesh, Point};
use num_complex::Complex64;
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// A basis costs the cube of its size, so a trace of more unknowns than this is narrowed in runs of at
/// most the first length. Those keep much more than the modes need, and are narrowed again.
const WHOLE: usize = 130;
const RUNS: [usize; 2] = [64, 200];
/// One run keeps about so many unknowns more than there are modes.
pub const BEYOND_MODES: usize = 10;

/// The modes whose moments make one task.
const TASK: usize = 64;
/// What a narrowed trace misses of a mode, over the tolerance. Results change by far less.
const SHARE: f64 = 0.1;

/// No α lies further than this from 0, in zones: the first zone, and a little beside it.
const WIDEST: f64 = 0.52;

/// How many modes an end needs.
#[derive(Debug, Clone, Copy)]
pub struct Reach {
    /// The lattice of the fastest wave beyond the end.
    pub fastest: Lattice,
    /// The least distance from the end to anything that is not flat, or to a source.
    pub gap: f64,
    /// The error allowed in the field.
    pub tolerance: f64,
    /// The modes that are left out fall by this much over the gap.
    pub fall: f64,
    /// A branch point at which the rule in α has a break.
    pub branch: f64,
    /// The height of the outermost interface, measured outwards.
    pub crest: f64,
}

/// What an end has beyond its first stack, if light comes in both polarisations.
#[derive(Clone)]
pub struct Both {
    /// The stack of H.
    pub stack: Stack,
    /// γ, and k in vacuum.
    pub axial: Complex64,
    pub wavenumber: Complex64,
    /// On the light line of the medium beside the cell, D is singular. A little
    /// [slack](Turn::slack) cures that.
    pub slack: f64,
}

#[derive(Clone)]
pub struct End {
    pub side: Side,
    /// The modes behind the stack.
    pub lattice: Lattice,
    /// That of the scalar field, or of E. Where the polarisation does not matter, it stands for both.
    pub stack: Stack,
    pub both: Option<Both>,
    pub reach: Reach,
    /// The middle of this end in cell 0, with its height measured outwards. Modes take their
    /// phase from here.
    pub origin: Point,
    /// The modes −`highest` to `highest` are kept.
    pub highest: usize,
    trace: Trace,
    /// The share of the period that its longest edge takes, for each unknown there.
    coarsest: f64,
    /// The part of the trace between the corners that the modes see, in stages.
    narrowings: Vec<Narrowing>,
}

impl End {
    pub fn new(
        side: Side,
        plain: &Mesh,
        order: usize,
        lattice: Lattice,
        stack: Stack,
        reach: Reach,
    ) -> Result<Self, Error> {
        let (vertices, sign) =
            if side == Side::Top { (plain.top(), 1.0) } else { (plain.bottom(), -1.0) };
        let points: Vec<Point> = vertices.iter().map(|&vertex| plain.vertices()[vertex]).collect();
        let [[left, height], .., [right, _]] = points[..] else {
            return Err(Error::Mismatch("a half-space below needs a mesh with a bottom"));
        };
        if (right - left - lattice.period()).abs() > 1e-12 * lattice.period() {
            return Err(Error::Mismatch("the plain mesh must be one period wide"));
        }
        let origin = [(left + right) / 2.0, sign * height];
        let trace = Trace::new(points.iter().map(|point| point[0] - origin[0]).collect(), order)?;
        let highest = reach.fastest.highest_mode(reach.gap, reach.fall)?;
        let longest = largest(points.windows(2).map(|ends| ends[1][0] - ends[0][0]));
        let coarsest = longest / (lattice.period() * order as f64);
        let narrowings = Vec::new();
        Ok(Self {
            side,
            lattice,
            stack,
            both: None,
            reach,
            origin,
            highest,
            trace,
            coarsest,
            narrowings,
        })
    }

    /// The channels of one order.
    pub fn components(&self) -> usize {
        1 + usize::from(self.both.is_some())
    }

    /// Whether det D changes with α, and may vanish.
    pub fn has_denominators(&self) -> bool {
        !self.stack.is_bare() || self.both.as_ref().is_some_and(|both| both.slack != 0.0)
    }

    /// The one that `channel` runs in.
    pub fn stack_of(&self, channel: &Channel) -> &Stack {
        self.stack_for(channel.turn.polarisation)
    }

    fn stack_for(&self, polarisation: usize) -> &Stack {
        self.both.as_ref().filter(|_| polarisation > 0).map_or(&self.stack, |both| &both.stack)
    }

    /// A point or a direction, with its height measured outwards.
    pub fn local(&self, [x, y]: Point) -> Point {
        [x, if self.side == Side::Top { y } else { -y }]
    }

    /// How far beyond this end the height `y` is.
    pub fn depth(&self, y: f64) -> f64 {
        self.local([0.0, y])[1] - self.origin[1]
    }

    /// The point of the stack's last face that lies beyond the origin.
    pub fn exit(&self) -> Point {
        [self.origin[0], self.origin[1] + self.stack.thickness()]
    }

    /// A channel's amplitude on the outermost interface over its `exit`. The former does not depend on
    /// where the mesh ends.
    pub fn to_crest(&self, channel: &Channel) -> f64 {
        (channel.mode.beta.im * (self.exit()[1] - self.reach.crest).max(0.0)).exp()
    }

    /// The highest mode that still matters at `depth`.
    pub fn highest_at(&self, depth: f64) -> Result<usize, Error> {
        let Reach { fastest, gap, tolerance, .. } = self.reach;
        Ok(fastest.highest_mode(gap + depth, tolerance)?.min(self.highest))
    }

    /// For all α together the modes span little more than their own number of dimensions. On a
    /// fine mesh the rest of the trace can be eliminated once, like the inside.
    pub fn narrowed(mut self) -> Self {
        let all = self.trace.size() - 2;
        let mut inner = all;
        for most in RUNS {
            if 4 * inner < 5 * (2 * self.highest + BEYOND_MODES) {
                break;
            }
            let count = if inner <= WHOLE { 1 } else { inner.div_ceil(most) };
            let share = if count == 1 { 1.0 } else { self.coarsest * all as f64 / count as f64 };
            let runs = self.bases(inner, inner.div_ceil(count), share.min(1.0));
            inner = runs.iter().map(|run| run.1).sum();
            self.narrowings.push(Narrowing::new(runs));
            if count == 1 {
                break;
            }
        }
        self
    }

    /// For each run of this `length` among the `inner` unknowns that are left, a basis and how many of
    /// its columns the modes see. No run spans more than a `share` of the period.
    fn bases(&self, inner: usize, length: usize, share: f64) -> Vec<(Matrix<f64>, usize)> {
        let count = (2.0 * self.highest as f64 * share) as usize + 24;
        let widest = (self.highest as f64 + 0.6) * self.lattice.zone();
        let xi = |i: usize| widest * (FRAC_PI_2 * (i as f64 + 0.5) / count as f64).cos();
        let moments = self.integrals(&Vec::from_iter((0..count).map(|i| xi(i).into())));
        let run = |first: usize| {
            let part = |i: usize, j: usize| {
                let moment = moments[(1 + first + i, j / 2)];
                if j.is_multiple_of(2) { moment.re } else { moment.im }
            };
            column_basis(
                &Matrix::from_fn(length.min(inner - first), 2 * count, part),
                (SHARE * self.reach.tolerance).max(5e-14),
            )
        };
        (0..inner).into_par_iter().step_by(length).map(run).collect()
    }

    /// Condenses `operator`, with each period of the `ends` reduced to what their modes see.
    pub fn cell(ends: &[Self], space: Arc<Space>, operator: &Operator) -> Result<Cell, Error> {
        let narrowings =
            ends.iter().flat_map(|end| end.narrowings.iter().map(|by| (end.side, by.clone())));
        Ok(Cell::with_narrowings(space, operator, narrowings.collect())?)
    }

    /// The place of the first channel of the order `n`, among those of a port.
    pub fn place(&self, n: i64) -> usize {
        (self.highest as i64 + n) as usize * self.components()
    }

    /// The order of the channel at this `place`.
    pub fn order(&self, place: usize) -> i64 {
        (place / self.components()) as i64 - self.highest as i64
    }

    /// The `channels` of a port, in the order of those at −α that they pair with.
    pub fn mirrored<'a, T>(&self, channels: &'a [T]) -> impl Iterator<Item = &'a T> + use<'a, T> {
        channels.rchunks(self.components()).flatten()
    }

    /// The symbol of a wall that takes up the order `n` fairly well. No stack's symbol is near minus
    /// this one, which would give power.
    pub fn absorber(&self, n: i64) -> Complex64 {
        let first = self.stack.layers.first().map(|layer| layer.medium);
        let first = first.or(self.stack.behind.medium()).unwrap_or(Medium::VACUUM);
        let across = self.stack.wavenumber * first.index.norm();
        let rate = across + self.both.as_ref().map_or(0.0, |both| both.axial.norm());
        Complex64::I * first.stiffness.norm() * (rate + n.abs() as f64 * self.lattice.zone())
    }

    pub fn turn(&self, mode: &Mode, polarisation: usize) -> Turn {
        let Some(&Both { axial, wavenumber, slack, .. }) = self.both.as_ref() else {
            return Turn::none(mode);
        };
        let turn = Turn { polarisation, wavenumber, slack, ..Turn::none(mode) };
        if axial == Complex64::ZERO {
            return turn;
        }
        let along =
            (mode.xi * mode.xi + axial * axial).sqrt() * if mode.xi.re < 0.0 { -1.0 } else { 1.0 };
        Turn { cos: mode.xi / along, sin: axial / along * self.local([0.0, 1.0])[1], along, ..turn }
    }

    /// The outgoing field of `mode`, which has the order `n`.
    ///
    /// Some mode must drop out as α crosses the zone. It does so at an anomaly, where w is not
    /// smooth anyway: anywhere else its small jump would spoil the rule's convergence.
    pub fn channel(&self, mode: Mode, n: i64, polarisation: usize) -> Channel {
        let (zone, fastest) = (self.lattice.zone(), self.reach.fastest.wavenumber());
        let least = ((n.abs() as f64 - WIDEST) * zone).max(fastest);
        let reached = self.stack.reached(((least - fastest) * (least + fastest)).sqrt());
        let turned = (mode, self.turn(&mode, polarisation));
        let channel =
            self.stack_for(polarisation).outgoing(turned, (n.abs() - 1) as f64 * zone, reached);
        let cutoff = self.highest as f64 * zone + self.reach.branch;
        if mode.xi.re.abs() <= cutoff { channel } else { channel.closed() }
    }

    /// The outgoing fields of the order `n`.
    pub fn channels_of(&self, alpha: Alpha, n: i64) -> impl Iterator<Item = Channel> {
        let mode = self.lattice.mode(alpha, n);
        (0..self.components()).map(move |polarisation| self.channel(mode, n, polarisation))
    }

    /// Those of the orders −`highest` to `highest`.
    pub fn channels(&self, alpha: Alpha, highest: usize) -> Vec<Channel> {
        let mut all = Vec::with_capacity((2 * highest + 1) * self.components());
        (-(highest as i64)..=highest as i64).for_each(|n| all.extend(self.channels_of(alpha, n)));
        all
    }

    /// The waves of unit size in `mode` behind the layers, with nothing known of their fields in them.
    pub fn behind_layers(&self, mode: Mode) -> impl Iterator<Item = Channel> {
        (0..self.components())
            .map(move |at| self.stack_for(at).behind_layers(mode, self.turn(&mode, at)))
    }

    /// The [state](Self::state) of the wave that `channel` sends on, on the last face.
    pub fn leaving(&self, channel: &Channel) -> [Complex64; 6] {
        let stack = self.stack_of(channel);
        let state = stack.last_state(&channel.mode).map(|value| value * channel.exit);
        std::array::from_fn(|part| self.turned(&channel.turn, (state, stack.stiffness()), part))
    }

    /// The sum of each order's `channels`: a flux for each component.
    pub fn fluxes(&self, channels: &[Channel]) -> Vec<Complex64> {
        let of_order = |order: &[Channel]| {
            let sum =
                |c: usize| order.iter().map(|channel| channel.on_edge()[1][c]).sum::<Complex64>();
            [0, 1].map(sum).into_iter().take(order.len())
        };
        channels.chunks(self.components()).flat_map(of_order).collect()
    }

    /// −T, where T is the DtN matrix, from the modes' moments.
    pub fn dtn(&self, channels: &[Channel], [trial, test]: [&Complexes; 2]) -> Complexes {
        let [traces, fluxes] = Channel::blocks(channels, self.components());
        let symbols = fluxes.product(&traces.inverse()).scaled(-self.lattice.period());
        symbols.after(test).times_transpose(trial)
    }

    /// (1/Λ) ∫ φ e^{−i sign ξx} dx: a column for each order and component, and rows for the unknowns from
    /// corner to corner.
    pub fn moments(&self, channels: &[Channel], sign: f64) -> Complexes {
        let orders = channels.iter().step_by(self.components());
        self.in_components(
            self.integrals(&Vec::from_iter(orders.map(|channel| sign * channel.mode.xi))),
        )
    }

    /// Those moments, from the same for `one` component.
    pub fn in_components(&self, one: Complexes) -> Complexes {
        let m = self.components();
        let entry =
            |i: usize, j: usize| if i % m == j % m { one[(i / m, j / m)] } else { Complex64::ZERO };
        if m == 1 { one } else { Matrix::from_fn(m * one.rows(), m * one.cols(), entry) }
    }

    /// (1/Λ) ∫ φ e^{−iξx} dx for each ξ in `wavenumbers`.
    fn integrals(&self, wavenumbers: &[Complex64]) -> Complexes {
        let (size, scale) = (self.trace.size(), 1.0 / self.lattice.period());
        let some = |wavenumbers: &[Complex64]| {
            let mut all = Matrix::zeros(size, wavenumbers.len());
            self.trace.add_moments(wavenumbers, scale, all.data_mut());
            self.narrowings.iter().fold(all, |all, narrowing| narrowing.loads(&all))
        };
        if wavenumbers.len() <= TASK {
            return some(wavenumbers);
        }
        let parts: Vec<Complexes> = wavenumbers.par_chunks(TASK).map(some).collect();
        Matrix::from_vec(
            parts[0].rows(),
            wavenumbers.len(),
            Vec::from_iter(parts.iter().map(Matrix::data)).concat(),
        )
    }

    /// For each component, the value of `channel` at this `depth` over the origin, and the x and y
    /// of its flux.
    pub fn state(&self, channel: &Channel, depth: f64) -> [Complex64; 6] {
        let own = self.stack_of(channel).at(channel, depth);
        std::array::from_fn(|part| self.turned(&channel.turn, own, part))
    }

    /// One `part` of it. A picture takes millions of them.
    #[inline]
    pub fn part(&self, channel: &Channel, depth: f64, part: usize) -> Complex64 {
        self.turned(&channel.turn, self.stack_of(channel).at(channel, depth), part)
    }

    /// The same from a channel's own `state`, in a medium with the stiffness `a`.
    #[inline(always)]
    fn turned(&self, turn: &Turn, (state, a): (State, Complex64), part: usize) -> Complex64 {
        let of_component = |[first, second]: [Complex64; 2]| if part < 3 { first } else { second };
        match part % 3 {
            0 => of_component(turn.components(state)[0]),
            1 if part / 3 == turn.polarisation => Complex64::I * turn.along * a * state[0],
            1 => Complex64::ZERO,
            _ => self.local([0.0, 1.0])[1] * of_component(turn.components(state)[1]),
        }
    }

    /// The [state](Self::state) at a point.
    pub fn read(&self, channel: &Channel, [x, y]: Point) -> [Complex64; 6] {
        let state = self.state(channel, self.depth(y));
        if state == [Complex64::ZERO; 6] {
            return state;
        }
        let phase = (Complex64::I * channel.mode.xi * (x - self.origin[0])).exp();
        state.map(|value| value * phase)
    }
}
