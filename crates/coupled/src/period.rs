//! The quasi-periodic problem on the rim of the plain cell: Z(α) = P(−α)ᵀ (S − T(α)) P(α).
//!
//! A cell *owns* its left side, its top, its bottom and its spares, in that order. Its right side is
//! the left side of the next cell, so P(α) fills it with e^{iαΛ} times the left.
//!
//! If S is symmetric, Z(−α) = Z(α)ᵀ. Otherwise that holds between this period and the *reversed* one,
//! which has Sᵀ.

use crate::Complexes;
use crate::channel::Channel;
use crate::end::End;
use blochscat_dtn::{Alpha, Lattice};
use blochscat_fem::Cell;
use blochscat_fem::internal::{Kept, Square};
use blochscat_linalg::{Dense, Matrix, RealLinear};
use num_complex::Complex64;
use std::sync::Arc;

#[derive(Clone)]
pub struct Period {
    pub cell: Arc<Cell>,
    /// The top, and the bottom unless a wall closes the cell.
    pub ends: Vec<End>,
    /// The owned unknowns along each end: its left corner, and those up to the right corner.
    pub rows: Vec<Vec<usize>>,
    /// The number of unknowns on a side, and of those that a cell owns.
    pub side: usize,
    pub size: usize,
    /// The part of S within one cell's owned unknowns, from the next cell's side to them, and
    /// transposed from them to that side.
    within: Complexes,
    across: Complexes,
    back: Complexes,
    reversed: Option<Box<Self>>,
    /// If the cell keeps a few fields in the place of its rim: those fields along each end.
    traces: Vec<Matrix<f64>>,
}

/// The modes of one end at one α, and their integrals against its unknowns, a column for each order
/// and component.
#[derive(Clone)]
pub struct Port {
    pub channels: Vec<Channel>,
    /// Transposed, it gives the modes' amplitudes on the end.
    pub trial: Complexes,
    /// It gives the load of a flux. For complex α this is not the conjugate of `trial`.
    pub test: Complexes,
}

/// The Q for which a cell with the matrix S takes uᴴQu = −Im uᴴSu from the values u on its rim.
pub fn loss_form(schur: &Dense, is_symmetric: bool) -> Option<Dense> {
    let Dense::Complex(s) = schur else { return None };
    let entry = |i: usize, j: usize| (s[(j, i)].conj() - s[(i, j)]) / (2.0 * Complex64::I);
    Some(match is_symmetric {
        true => Dense::Real(s.map(|v| -v.im)),
        false => Dense::Complex(Matrix::from_fn(s.rows(), s.rows(), entry)),
    })
}

impl Period {
    /// `cell` must have been narrowed by its `ends`.
    pub fn new(cell: Cell, ends: Vec<End>) -> Self {
        let Kept { left: side, top, bottom, spares, .. } = cell.kept_counts();
        let size = side + top + bottom + spares;
        let m = cell.components();
        let rows = [
            (side.saturating_sub(m)..side, side..side + top),
            (0..m, side + top..side + top + bottom),
        ];
        let rows = rows.into_iter().map(|(corner, inner)| corner.chain(inner).collect());
        let (mut rows, empty) =
            (Vec::from_iter(rows.take(ends.len())), |cols| Matrix::zeros(size, cols));
        let traces =
            Vec::from_iter(ends.iter().filter_map(|end| Some(cell.subspace()?.trace(end.side))));
        rows.iter_mut().zip(&traces).for_each(|(rows, _)| *rows = (0..size).collect());
        let (cell, [within, across, back]) = (Arc::new(cell), [size, side, side].map(empty));
        let mut period =
            Self { cell, ends, rows, side, size, within, across, back, reversed: None, traces };
        let owners = Vec::from_iter((0..size + side).map(|kept| period.owner(kept)));
        let Self { cell, within, across, back, .. } = &mut period;
        let mut add = |i: usize, j: usize, value: Complex64| match (owners[i], owners[j]) {
            ((0, row), (1, column)) => across[(row, column)] += value,
            ((1, row), (0, column)) => back[(column, row)] += value,
            ((_, row), (_, column)) => within[(row, column)] += value,
        };
        for j in 0..owners.len() {
            match cell.schur() {
                Dense::Real(all) => (0..).zip(all.col(j)).for_each(|(i, v)| add(i, j, v.into())),
                Dense::Complex(all) => (0..).zip(all.col(j)).for_each(|(i, &v)| add(i, j, v)),
            }
        }
        if !period.cell.is_symmetric() {
            let Self { within, across, back, .. } = &period;
            let (within, across, back) = (within.transpose(), back.clone(), across.clone());
            period.reversed = Some(Box::new(Self { within, across, back, ..period.clone() }));
        }
        period
    }

    /// The one whose Z(α) is this one's Z(−α)ᵀ. It knows its field only on the rim and beyond.
    pub fn reversed(&self) -> &Self {
        self.reversed.as_deref().unwrap_or(self)
    }

    /// The modes of the cover.
    pub fn lattice(&self) -> &Lattice {
        &self.ends[0].lattice
    }

    /// Λ.
    pub fn length(&self) -> f64 {
        self.lattice().period()
    }

    /// k in vacuum.
    pub fn wavenumber(&self) -> f64 {
        self.ends[0].stack.wavenumber
    }

    /// The matrix from values and gradients to sources and fluxes, in the half-space behind an `end`.
    pub fn form_behind(&self, end: usize) -> Square {
        self.cell.operator().form(self.ends[end].stack.last_region)
    }

    /// Whether the perfect grating takes up power, in its cell or beyond.
    pub fn is_lossy(&self) -> bool {
        self.cell.is_lossy() || self.ends.iter().any(|end| end.stack.is_lossy())
    }

    /// The owned unknowns of each component, if the problem falls apart into those.
    pub fn apart(&self) -> Option<[Vec<usize>; 2]> {
        let of_component = |component: usize| {
            let own = self.cell.kept_components().enumerate().filter(|kept| kept.1 == component);
            own.map(|(kept, _)| self.owner(kept))
                .filter(|owner| owner.0 == 0)
                .map(|owner| owner.1)
                .collect()
        };
        (self.cell.operator().falls_apart() && self.traces.is_empty())
            .then(|| [0, 1].map(of_component))
    }

    /// For a kept unknown of the cell: 1 if the next cell owns it, else 0; and its index there.
    pub fn owner(&self, kept: usize) -> (usize, usize) {
        let right = self.size - self.cell.kept_counts().spares;
        match kept.checked_sub(right) {
            None => (0, kept),
            Some(index) if index < self.side => (1, index),
            Some(_) => (0, kept - self.side),
        }
    }

    /// The cell's kept unknowns, from those that it owns and `next(index, column)` of the next cell.
    pub fn unfold(&self, owned: &Complexes, next: impl Fn(usize, usize) -> Complex64) -> Complexes {
        Matrix::from_fn(self.size + self.side, owned.cols(), |kept, j| match self.owner(kept) {
            (0, i) => owned[(i, j)],
            (_, i) => next(i, j),
        })
    }

    /// The kept unknowns of a quasi-periodic field.
    pub fn unfold_at(&self, alpha: Alpha, owned: &Complexes) -> Complexes {
        let phase = self.phase(alpha, 1);
        self.unfold(owned, |i, j| phase * owned[(i, j)])
    }

    /// A load on the kept unknowns, as loads on this cell's owned unknowns and on the next cell's.
    pub fn fold(&self, load: &Complexes) -> [Complexes; 2] {
        let mut parts = [0, 1].map(|_| Matrix::zeros(self.size, load.cols()));
        for kept in 0..load.rows() {
            let (cell, i) = self.owner(kept);
            (0..load.cols()).for_each(|j| parts[cell][(i, j)] = load[(kept, j)]);
        }
        parts
    }

    /// P(−α)ᵀ `load`: a quasi-periodic load on the kept unknowns, as one on those that are owned.
    pub fn fold_at(&self, alpha: Alpha, load: &Complexes) -> Complexes {
        let [mut here, next] = self.fold(load);
        here.add_scaled(self.phase(alpha, -1), &next);
        here
    }

    /// e^{iαΛ · cells}.
    pub fn phase(&self, alpha: Alpha, cells: i64) -> Complex64 {
        (Complex64::I * alpha.value() * (self.length() * cells as f64)).exp()
    }

    /// One for each end. `alpha` must lie in the first zone, or just beside it.
    pub fn ports(&self, alpha: Alpha) -> Vec<Port> {
        let port = |(index, end): (usize, &End)| {
            let channels = end.channels(alpha, end.highest);
            let owned = |sign: i64| {
                let (moments, phase) =
                    (end.moments(&channels, sign as f64), self.phase(alpha, sign));
                let (m, last) = (end.components(), moments.rows() - end.components());
                let mut columns = moments.row_block(0..last);
                (0..channels.len())
                    .for_each(|n| columns[(n % m, n)] += phase * moments[(last + n % m, n)]);
                match self.traces.get(index) {
                    Some(fields) => {
                        f64::on_complex(&columns, |columns| fields.transpose_times(columns))
                    }
                    None => columns,
                }
            };
            let trial = owned(1);
            let test = if alpha.offset.im == 0.0 { trial.map(|v| v.conj()) } else { owned(-1) };
            Port { channels, trial, test }
        };
        self.ends.iter().enumerate().map(port).collect()
    }

    /// P(−α)ᵀ S P(α), in the corner of a matrix of the given `size`.
    pub fn inside(&self, alpha: Alpha, size: usize) -> Complexes {
        let mut matrix = Matrix::zeros(size, size);
        (0..self.size)
            .for_each(|j| matrix.col_mut(j)[..self.size].copy_from_slice(self.within.col(j)));
        let [forwards, backwards] = [1, -1].map(|cells| self.phase(alpha, cells));
        for j in 0..self.side {
            for (i, (across, back)) in self.across.col(j).iter().zip(self.back.col(j)).enumerate() {
                matrix[(i, j)] += forwards * across;
                matrix[(j, i)] += backwards * back;
            }
        }
        matrix
    }

    /// Z(α) = P(−α)ᵀ (S − T(α)) P(α).
    pub fn matrix(&self, alpha: Alpha, ports: &[Port]) -> Complexes {
        let mut matrix = self.inside(alpha, self.size);
        for ((end, rows), port) in self.ends.iter().zip(&self.rows).zip(ports) {
            matrix.add_at(rows, &end.dtn(&port.channels, [&port.trial, &port.test]));
        }
        matrix
    }
}
