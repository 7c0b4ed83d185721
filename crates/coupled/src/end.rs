//! An open end of the cell, its top or its bottom, and its Dirichlet-to-Neumann matrix:
//!
//! ```text
//! Tᵢⱼ = Λ Σₙ testᵢₙ (Nₙ/Dₙ) trialⱼₙ,        trialⱼₙ, testⱼₙ = (1/Λ) ∫ φⱼ e^{∓iξₙx} dx
//! ```
//!
//! Each end measures heights outwards, so that the bottom is a top in the mirror y → −y.

use crate::film::Film;
use crate::stack::{Channel, Stack};
use crate::{Complexes, Error};
use blochscat_dtn::{Alpha, Lattice, Mode, Trace};
use blochscat_fem::internal::Operator;
use blochscat_fem::{Cell, Narrowing, Side, Space};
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

#[derive(Clone)]
pub struct End {
    pub side: Side,
    /// The modes behind the stack.
    pub lattice: Lattice,
    pub stack: Stack,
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
        Ok(Self { side, lattice, stack, reach, origin, highest, trace, coarsest, narrowings })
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

    /// The place of the order `n` among the channels of a port.
    pub fn place(&self, n: i64) -> usize {
        (self.highest as i64 + n) as usize
    }

    /// The order of the channel at this `place`.
    pub fn order(&self, place: usize) -> i64 {
        place as i64 - self.highest as i64
    }

    /// The symbol of a wall that takes up the order `n` fairly well. No stack's symbol is near minus
    /// this one, which would give power. Without layers it is zero.
    pub fn absorber(&self, n: i64) -> Complex64 {
        let Some(&Film { medium: first, .. }) = self.stack.layers.first() else {
            return Complex64::ZERO;
        };
        let rate =
            self.stack.wavenumber * first.index.norm() + n.abs() as f64 * self.lattice.zone();
        Complex64::I * first.stiffness.norm() * rate
    }

    /// The outgoing field of `mode`, which has the order `n`.
    ///
    /// Some mode must drop out as α crosses the zone. It does so at an anomaly, where w is not
    /// smooth anyway: anywhere else its small jump would spoil the rule's convergence.
    pub fn channel(&self, mode: Mode, n: i64) -> Channel {
        let (zone, fastest) = (self.lattice.zone(), self.reach.fastest.wavenumber());
        let least = ((n.abs() as f64 - WIDEST) * zone).max(fastest);
        let reached = self.stack.reached(((least - fastest) * (least + fastest)).sqrt());
        let channel = self.stack.outgoing(mode, (n.abs() - 1) as f64 * zone, reached);
        let cutoff = self.highest as f64 * zone + self.reach.branch;
        if mode.xi.re.abs() <= cutoff { channel } else { channel.closed() }
    }

    /// The outgoing fields of the modes −`highest` to `highest`.
    pub fn channels(&self, alpha: Alpha, highest: usize) -> Vec<Channel> {
        let orders = -(highest as i64)..=highest as i64;
        orders.map(|n| self.channel(self.lattice.mode(alpha, n), n)).collect()
    }

    /// −T, where T is the DtN matrix, from the modes' moments.
    pub fn dtn(&self, channels: &[Channel], [trial, test]: [&Complexes; 2]) -> Complexes {
        let symbol = |channel: &Channel| -self.lattice.period() * channel.flux() / channel.trace();
        let mut fluxes = test.clone();
        for (n, symbol) in channels.iter().map(symbol).enumerate() {
            fluxes.col_mut(n).iter_mut().for_each(|value| *value *= symbol);
        }
        fluxes.times_transpose(trial)
    }

    /// (1/Λ) ∫ φ e^{−i sign ξx} dx: a column for each mode, and rows from corner to corner.
    pub fn moments(&self, channels: &[Channel], sign: f64) -> Complexes {
        self.integrals(&Vec::from_iter(channels.iter().map(|channel| sign * channel.mode.xi)))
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

    /// The field of `channel` at `point`, or if there is a `direction`, a times its slope that way.
    pub fn read(&self, channel: &Channel, point: Point, direction: Option<Point>) -> Complex64 {
        let ([u, flux], a) = self.stack.at(channel, self.depth(point[1]));
        let along = Complex64::I * channel.mode.xi;
        let value = direction.map_or(u, |direction| {
            let [dx, dy] = self.local(direction);
            a * along * u * dx + flux * dy
        });
        if value == Complex64::ZERO {
            value
        } else {
            value * (along * (point[0] - self.origin[0])).exp()
        }
    }
}
