//! An open end of the cell, its top or its bottom: the modes there, and the part of its trace that
//! they can see.
//!
//! Each end measures heights outwards, so that the bottom is a top in the mirror y → −y.

use crate::stack::{Channel, Stack};
use crate::{Complexes, Error};
use blochscat_dtn::{Alpha, Lattice, Mode, Trace};
use blochscat_fem::{Cell, Side};
use blochscat_linalg::{Matrix, RealLinear, column_basis};
use blochscat_mesh::{Mesh, Point};
use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

/// How many modes an end needs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    /// The lattice of the fastest wave beyond the end.
    pub fastest: Lattice,
    /// The least distance from the end to anything that is not flat, or to a source.
    pub gap: f64,
    /// The modes that are left out fall by this much over the gap.
    pub tolerance: f64,
    /// A branch point at which the rule in α has a break.
    pub branch: f64,
}

#[derive(Clone)]
pub(crate) struct End {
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
    /// An orthogonal basis of the trace between the corners, and how much of it the modes see.
    narrowing: Option<(Matrix<f64>, usize)>,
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
        let highest = reach.fastest.highest_mode(reach.gap, reach.tolerance)?;
        Ok(Self { side, lattice, stack, reach, origin, highest, trace, narrowing: None })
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

    /// The highest mode that still matters at `depth`.
    pub fn highest_at(&self, depth: f64) -> Result<usize, Error> {
        let Reach { fastest, gap, tolerance, .. } = self.reach;
        Ok(fastest.highest_mode(gap + depth, tolerance)?.min(self.highest))
    }

    /// For all α together the modes span little more than their own number of dimensions. On a
    /// fine mesh the rest of the trace can be eliminated once, like the inside.
    pub fn narrowed(mut self) -> Self {
        let inner = self.trace.size() - 2;
        if 4 * inner < 5 * (2 * self.highest + 30) {
            return self;
        }
        let (count, widest) =
            (2 * self.highest + 24, (self.highest as f64 + 0.6) * self.lattice.zone());
        let mut columns = Vec::with_capacity(2 * count * inner);
        for i in 0..count {
            let xi = widest * (FRAC_PI_2 * (i as f64 + 0.5) / count as f64).cos();
            let moments = &self.trace.moments(xi.into())[1..=inner];
            columns.extend(moments.iter().map(|m| m.re).chain(moments.iter().map(|m| m.im)));
        }
        self.narrowing = Some(column_basis(&Matrix::from_vec(inner, 2 * count, columns), 5e-14));
        self
    }

    /// `cell` with each period of this end reduced to what the modes see.
    pub fn narrow(&self, cell: Cell) -> Cell {
        match &self.narrowing {
            Some((basis, rank)) => cell.narrowed_on(self.side, basis, *rank),
            None => cell,
        }
    }

    /// The outgoing field of `mode`, which has the order `n`.
    ///
    /// Some mode must drop out as α crosses the zone. It does so at an anomaly, where w is not
    /// smooth anyway: anywhere else its small jump would spoil the rule's convergence.
    pub fn channel(&self, mode: Mode, n: i64) -> Channel {
        let zone = self.lattice.zone();
        let channel = self.stack.outgoing(mode, (n.abs() - 1) as f64 * zone);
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
        let symbol = |channel: &Channel| -self.lattice.period() * channel.edge[1] / channel.edge[0];
        let symbols: Vec<_> = channels.iter().map(symbol).collect();
        test.times(&Matrix::from_fn(channels.len(), trial.rows(), |n, j| {
            symbols[n] * trial[(j, n)]
        }))
    }

    /// (1/Λ) ∫ φ e^{−i sign ξx} dx: a column for each mode, and rows from corner to corner.
    pub fn moments(&self, channels: &[Channel], sign: f64) -> Complexes {
        let (size, scale) = (self.trace.size(), 1.0 / self.lattice.period());
        let all = channels
            .iter()
            .flat_map(|channel| self.trace.moments(sign * channel.mode.xi))
            .map(|moment| moment * scale);
        let all = Matrix::from_vec(size, channels.len(), all.collect());
        let Some((basis, rank)) = &self.narrowing else { return all };
        let seen = Matrix::from_vec(size - 2, *rank, basis.data()[..(size - 2) * rank].to_vec());
        let inner =
            f64::on_complex(&all.row_block(1..size - 1), |inner| seen.transpose_times(inner));
        Matrix::from_fn(rank + 2, channels.len(), |i, n| match i {
            0 => all[(0, n)],
            _ if i > *rank => all[(size - 1, n)],
            _ => inner[(i - 1, n)],
        })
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
