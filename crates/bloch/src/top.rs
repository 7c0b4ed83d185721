//! The top edge of one period: its modes, and the part of its trace that they can see.

use crate::{Complexes, Error};
use blochscat_dtn::{Dtn, Lattice, Mode, Trace};
use blochscat_fem::Cell;
use blochscat_linalg::{Matrix, RealLinear, column_basis};
use blochscat_mesh::{Mesh, Point};
use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

#[derive(Debug, Clone)]
pub(crate) struct Top {
    pub lattice: Lattice,
    /// The middle of the top of cell 0. Modes take their phase from here.
    pub origin: Point,
    /// The modes −`highest` to `highest` are kept.
    pub highest: usize,
    trace: Trace,
    /// An orthogonal basis of the trace between the corners, and how much of it the modes see.
    narrowing: Option<(Matrix<f64>, usize)>,
}

impl Top {
    /// The modes that are left out fall by `tolerance` over the height `gap`.
    pub fn new(
        lattice: Lattice,
        plain: &Mesh,
        order: usize,
        gap: f64,
        tolerance: f64,
    ) -> Result<Self, Error> {
        let points: Vec<Point> =
            plain.top().iter().map(|&vertex| plain.vertices()[vertex]).collect();
        let ([left, height], [right, _]) = (points[0], points[points.len() - 1]);
        if (right - left - lattice.period()).abs() > 1e-12 * lattice.period() {
            return Err(Error::Mismatch("the plain mesh must be one period wide"));
        }
        let origin = [(left + right) / 2.0, height];
        let trace = Trace::new(points.iter().map(|point| point[0] - origin[0]).collect(), order)?;
        Ok(Self {
            lattice,
            origin,
            highest: lattice.highest_mode(gap, tolerance)?,
            trace,
            narrowing: None,
        })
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

    /// `cell` with each period of its top reduced to what the modes see.
    pub fn narrow(&self, cell: Cell) -> Cell {
        match &self.narrowing {
            Some((basis, rank)) => cell.narrowed(basis, *rank),
            None => cell,
        }
    }

    /// Adds −T to `matrix`, where T is the DtN matrix, from the modes' moments.
    ///
    /// Some mode must drop out as α crosses the zone. It does so at an anomaly, where w is not
    /// smooth anyway: anywhere else its small jump would spoil the rule's convergence.
    pub fn add_dtn(
        &self,
        dtn: &dyn Dtn,
        modes: &[Mode],
        [trial, test]: [&Complexes; 2],
        matrix: &mut Complexes,
    ) {
        let cutoff = self.highest as f64 * self.lattice.zone() + self.lattice.branch_point();
        let symbol = |mode: &Mode| {
            if mode.xi.re.abs() <= cutoff {
                -self.lattice.period() * dtn.symbol(mode.beta)
            } else {
                Complex64::ZERO
            }
        };
        let symbols: Vec<_> = modes.iter().map(symbol).collect();
        matrix.add_product(
            test,
            &Matrix::from_fn(modes.len(), trial.rows(), |n, j| symbols[n] * trial[(j, n)]),
        );
    }

    /// (1/Λ) ∫ φ e^{−i sign ξx} dx: a column for each mode, and rows from corner to corner.
    pub fn moments(&self, modes: &[Mode], sign: f64) -> Complexes {
        let (size, scale) = (self.trace.size(), 1.0 / self.lattice.period());
        let all = modes
            .iter()
            .flat_map(|mode| self.trace.moments(sign * mode.xi))
            .map(|moment| moment * scale);
        let all = Matrix::from_vec(size, modes.len(), all.collect());
        let Some((basis, rank)) = &self.narrowing else { return all };
        let seen = Matrix::from_vec(size - 2, *rank, basis.data()[..(size - 2) * rank].to_vec());
        let inner =
            f64::on_complex(&all.row_block(1..size - 1), |inner| seen.transpose_times(inner));
        Matrix::from_fn(rank + 2, modes.len(), |i, n| match i {
            0 => all[(0, n)],
            _ if i > *rank => all[(size - 1, n)],
            _ => inner[(i - 1, n)],
        })
    }
}
