//! The quasi-periodic problem on the rim of the plain cell.
//!
//! A cell *owns* its left side, its top and its spares, in that order. Its right side is the left
//! side of the next cell, or e^{iαΛ} times its own.

use crate::Complexes;
use crate::top::Top;
use blochscat_dtn::{Alpha, Dtn, Mode};
use blochscat_fem::Cell;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use std::sync::Arc;

pub(crate) struct Period {
    pub cell: Cell,
    pub top: Top,
    /// The number of unknowns on a side, and of those that a cell owns.
    pub side: usize,
    pub size: usize,
    dtn: Arc<dyn Dtn>,
    /// The part of S within one cell's own unknowns, and from the next cell's side to them.
    within: Complexes,
    across: Complexes,
}

/// The modes at one α and their integrals against the owned unknowns, a column for each mode.
pub(crate) struct Ports {
    pub alpha: Alpha,
    pub modes: Vec<Mode>,
    /// Transposed, it gives the modes' amplitudes on the top.
    pub trial: Complexes,
    /// It gives the load of a flux. For complex α this is not the conjugate of `trial`.
    pub test: Complexes,
}

impl Period {
    /// `cell` must have been narrowed by `top`.
    pub fn new(cell: Cell, top: Top, dtn: Arc<dyn Dtn>) -> Self {
        let [side, along, spares] = cell.counts();
        let size = side + along + spares;
        let empty = |cols| Matrix::zeros(size, cols);
        let mut period =
            Self { cell, top, side, size, dtn, within: empty(size), across: empty(side) };
        let schur = period.cell.schur().to_complex();
        for j in 0..schur.cols() {
            for i in 0..schur.rows() {
                match (period.owner(i), period.owner(j)) {
                    ((0, row), (1, column)) => period.across[(row, column)] += schur[(i, j)],
                    ((a, row), (b, column)) if a == b => {
                        period.within[(row, column)] += schur[(i, j)]
                    }
                    _ => {}
                }
            }
        }
        period
    }

    /// For a kept unknown of the cell: 1 if the next cell owns it, else 0; and its index there.
    pub fn owner(&self, kept: usize) -> (usize, usize) {
        let right = self.side + self.cell.counts()[1];
        match kept.checked_sub(right) {
            None => (0, kept),
            Some(index) if index < self.side => (1, index),
            Some(_) => (0, kept - self.side),
        }
    }

    /// The cell's kept unknowns, from those that it owns and `next(index, column)` of the next cell.
    pub fn unfold(&self, own: &Complexes, next: impl Fn(usize, usize) -> Complex64) -> Complexes {
        Matrix::from_fn(self.size + self.side, own.cols(), |kept, j| match self.owner(kept) {
            (0, i) => own[(i, j)],
            (_, i) => next(i, j),
        })
    }

    /// The kept unknowns of a quasi-periodic field.
    pub fn unfold_at(&self, alpha: Alpha, own: &Complexes) -> Complexes {
        let phase = self.phase(alpha, 1);
        self.unfold(own, |i, j| phase * own[(i, j)])
    }

    /// A load on the kept unknowns, as loads on this cell's own unknowns and on the next cell's.
    pub fn fold(&self, load: &Complexes) -> [Complexes; 2] {
        let mut parts = [0, 1].map(|_| Matrix::zeros(self.size, load.cols()));
        for kept in 0..load.rows() {
            let (cell, i) = self.owner(kept);
            (0..load.cols()).for_each(|j| parts[cell][(i, j)] = load[(kept, j)]);
        }
        parts
    }

    /// e^{iαΛ · cells}.
    pub fn phase(&self, alpha: Alpha, cells: i64) -> Complex64 {
        (Complex64::I * alpha.value() * (self.top.lattice.period() * cells as f64)).exp()
    }

    /// `alpha` must lie in the first zone, or just beside it.
    pub fn ports(&self, alpha: Alpha) -> Ports {
        let modes = self.top.lattice.modes(alpha, self.top.highest);
        let owned = |sign: i64| {
            let (moments, phase) = (self.top.moments(&modes, sign as f64), self.phase(alpha, sign));
            let (corner, last) = (self.side - 1, moments.rows() - 1);
            let mut columns = Matrix::zeros(self.size, modes.len());
            for n in 0..modes.len() {
                columns.col_mut(n)[corner..corner + last].copy_from_slice(&moments.col(n)[..last]);
                columns[(corner, n)] += phase * moments[(last, n)];
            }
            columns
        };
        let trial = owned(1);
        let test = if alpha.offset.im == 0.0 { trial.map(|v| v.conj()) } else { owned(-1) };
        Ports { alpha, modes, trial, test }
    }

    /// Z(α) = P(−α)ᵀ (S − T(α)) P(α).
    pub fn matrix(&self, ports: &Ports) -> Complexes {
        let mut matrix = self.within.clone();
        let [forwards, backwards] = [1, -1].map(|cells| self.phase(ports.alpha, cells));
        for j in 0..self.side {
            for (i, entry) in self.across.col(j).iter().enumerate() {
                matrix[(i, j)] += forwards * entry;
                matrix[(j, i)] += backwards * entry;
            }
        }
        self.top.add_dtn(&*self.dtn, &ports.modes, [&ports.trial, &ports.test], &mut matrix);
        matrix
    }
}
