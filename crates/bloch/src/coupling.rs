//! The defects, as loads on the perfect grating.
//!
//! With ΔS the change in the cells' matrices, a defect acts as the load f = ℓ − ΔS u, where
//! u = u₀ + G f. Unknowns of the plain cells that a patch lacks (the sides inside it, their spares)
//! are cut loose, with a 1 on the diagonal. The patch's own spares see a background with G = I.

use crate::green::{Green, Loads};
use crate::period::Period;
use crate::{Complexes, Error};
use blochscat_fem::Cell;
use blochscat_linalg::{Dense, Lu, Matrix};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;

/// A run of cells with a mesh of its own.
pub(crate) struct Patch {
    pub cells: Range<i64>,
    pub cell: Cell,
}

impl Patch {
    /// The cells whose own unknowns the patch touches: its own, and the left side of the next.
    pub fn touched(&self) -> Range<i64> {
        self.cells.start..self.cells.end + 1
    }

    fn count(&self) -> usize {
        (self.cells.end - self.cells.start) as usize
    }

    /// How many unknowns the patch shares with the perfect grating. Its spares follow them.
    fn shared(&self, period: &Period) -> usize {
        self.count() * period.size + period.side
    }

    /// Where each kept unknown lies among the shared ones and the spares.
    fn places(&self, period: &Period) -> Result<Vec<usize>, Error> {
        let ([side, top, spares], plain_top) = (self.cell.counts(), period.cell.counts()[1]);
        if side != period.side || top + 1 != self.count() * (plain_top + 1) {
            return Err(Error::Mismatch("a perturbed mesh must have the plain mesh's rim"));
        }
        let tops = (0..self.count())
            .flat_map(|cell| (side - 1..side + plain_top).map(move |i| cell * period.size + i));
        Ok((0..side - 1)
            .chain(tops)
            .chain(self.count() * period.size..self.shared(period) + spares)
            .collect())
    }

    /// ΔS.
    fn change(&self, period: &Period, places: &[usize]) -> Dense {
        let (shared, size) = (self.shared(period), self.shared(period) + self.cell.counts()[2]);
        let mut change = Matrix::zeros(size, size);
        (0..shared).for_each(|i| change[(i, i)] = Complex64::ONE);
        places.iter().for_each(|&i| change[(i, i)] -= 1.0);
        change.add_at(places, &self.cell.schur().to_complex());
        let removed = period.cell.schur().to_complex().map(|v| -v);
        for cell in 0..self.count() {
            let owners = (0..removed.rows()).map(|kept| period.owner(kept));
            change.add_at(
                &owners.map(|(next, i)| (cell + next) * period.size + i).collect::<Vec<_>>(),
                &removed,
            );
        }
        if change.data().iter().all(|v| v.im == 0.0) {
            Dense::Real(change.map(|v| v.re))
        } else {
            Dense::Complex(change)
        }
    }
}

/// A patch's part of the coupled system.
struct Member {
    rows: Range<usize>,
    places: Vec<usize>,
    change: Dense,
}

/// I + ΔS G, factored.
pub(crate) struct Coupling {
    members: Vec<Member>,
    /// Each touched cell, and the rows that its own unknowns take.
    slots: Vec<(i64, Range<usize>)>,
    size: usize,
    green: Complexes,
    factors: Lu<Complex64>,
}

impl Coupling {
    pub fn new(period: &Period, patches: &[Patch], green: &dyn Green) -> Result<Self, Error> {
        let (mut members, mut slots, mut total) = (Vec::new(), Vec::new(), 0);
        for patch in patches {
            let places = patch.places(period)?;
            let change = patch.change(period, &places);
            for (index, cell) in patch.touched().enumerate() {
                let start = total + index * period.size;
                slots.push((cell, start..(start + period.size).min(total + patch.shared(period))));
            }
            members.push(Member { rows: total..total + change.rows(), places, change });
            total = members[members.len() - 1].rows.end;
        }
        let mut offsets: Vec<i64> =
            slots.iter().flat_map(|a| slots.iter().map(move |b| a.0 - b.0)).collect();
        offsets.sort_unstable();
        offsets.dedup();
        let blocks: BTreeMap<i64, Complexes> =
            offsets.iter().copied().zip(green.blocks(&offsets)).collect();
        let mut matrix = Matrix::identity(total);
        for (from, columns) in &slots {
            for (to, rows) in &slots {
                for (j, column) in columns.clone().enumerate() {
                    matrix.col_mut(column)[rows.clone()]
                        .copy_from_slice(&blocks[&(to - from)].col(j)[..rows.len()]);
                }
            }
        }
        let mut system = changed(&members, &matrix);
        (0..total).for_each(|i| system[(i, i)] += 1.0);
        Ok(Self { members, slots, size: period.size, green: matrix, factors: Lu::new(system) })
    }

    /// The cells in which [`Self::solve`] needs the background.
    pub fn cells(&self) -> impl Iterator<Item = i64> {
        self.slots.iter().map(|slot| slot.0)
    }

    /// From the perfect grating's field in [`Self::cells`], and the load on each patch's kept
    /// unknowns: the field on those unknowns. The defects' own loads are added to `loads`.
    pub fn solve(
        &self,
        background: &[Complexes],
        direct: &[Complexes],
        loads: &mut Loads,
    ) -> Vec<Complexes> {
        let width = direct.first().map_or(0, Matrix::cols);
        let mut field = Matrix::zeros(self.green.rows(), width);
        for ((_, rows), values) in self.slots.iter().zip(background) {
            (0..width).for_each(|j| {
                field.col_mut(j)[rows.clone()].copy_from_slice(&values.col(j)[..rows.len()])
            });
        }
        let mut right = changed(&self.members, &field).map(|v| -v);
        for (member, load) in self.members.iter().zip(direct) {
            for j in 0..width {
                member
                    .places
                    .iter()
                    .zip(load.col(j))
                    .for_each(|(place, value)| right[(member.rows.start + place, j)] += value);
            }
        }
        let load = self.factors.solve(&right);
        field.add_product(&self.green, &load);
        let sources: Vec<usize> = (0..width).collect();
        for (cell, rows) in &self.slots {
            let padded = |i: usize, j| {
                if i < rows.len() { load[(rows.start + i, j)] } else { Complex64::ZERO }
            };
            loads.add(*cell, &sources, &Matrix::from_fn(self.size, width, padded));
        }
        let kept = |member: &Member| {
            Matrix::from_fn(member.places.len(), width, |i, j| {
                field[(member.rows.start + member.places[i], j)]
            })
        };
        self.members.iter().map(kept).collect()
    }
}

/// ΔS · `fields`.
fn changed(members: &[Member], fields: &Complexes) -> Complexes {
    let parts: Vec<_> = members
        .par_iter()
        .map(|member| member.change.times(&fields.row_block(member.rows.clone())))
        .collect();
    let mut data = Vec::with_capacity(fields.data().len());
    (0..fields.cols())
        .for_each(|j| parts.iter().for_each(|part| data.extend_from_slice(part.col(j))));
    Matrix::from_vec(fields.rows(), fields.cols(), data)
}
