//! The defects, as loads on the perfect grating.
//!
//! With ΔS the change in the cells' matrices, a defect acts as the load f = ℓ − ΔS u, where
//! u = u₀ + G f. Only a patch's own rim takes part: the plain cells that it replaces are first
//! condensed to that rim too. What cannot be eliminated from them (their spares) is cut loose, with
//! a 1 on the diagonal. The patch's own spares see a background with G = I.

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
    /// The number of each unknown on the patch's rim among those that its cells own. Unknown i of
    /// the j-th cell has the number j · size + i, and the cells' corners lie on their left sides:
    ///
    /// ```text
    ///   side − 1 ─── top ─── size + side − 1 ─── top ─── 2 size + side − 1
    ///      │                        ┆                           │
    ///      0 ────── bottom ─────── size ────── bottom ────── 2 size
    /// ```
    fn numbers(&self, period: &Period) -> Result<Vec<usize>, Error> {
        let (count, side) = ((self.cells.end - self.cells.start) as usize, period.side);
        let along = |rows: &Vec<usize>| -> Vec<usize> {
            let cells =
                (0..count).flat_map(|cell| rows.iter().map(move |i| cell * period.size + i));
            cells.skip(1).collect()
        };
        let ends = period.rows.iter().flat_map(along);
        let numbers: Vec<usize> =
            (0..side).chain(ends).chain((0..side).map(|i| count * period.size + i)).collect();
        let [own_side, _, spares] = self.cell.counts();
        if own_side != side || numbers.len() + spares != self.cell.schur().rows() {
            return Err(Error::Mismatch("a perturbed mesh must have the plain mesh's rim"));
        }
        Ok(numbers)
    }
}

/// A patch's part of the coupled system. Its rows hold the unknowns that it shares with the perfect
/// grating, by their numbers, and then its spares.
struct Member {
    rows: Range<usize>,
    shared: Vec<usize>,
    /// The row of each of the patch's kept unknowns, counted from the first.
    places: Vec<usize>,
    /// ΔS.
    change: Dense,
}

impl Member {
    fn new(period: &Period, patch: &Patch) -> Result<Self, Error> {
        let on_rim = patch.numbers(period)?;
        let (numbers, removed) =
            period.cell.in_a_row((patch.cells.end - patch.cells.start) as usize);
        let mut shared = numbers.clone();
        shared.sort_unstable();
        let row = |number: &usize| shared.partition_point(|other| other < number);
        let size = shared.len() + patch.cell.counts()[2];
        let places: Vec<usize> = on_rim.iter().map(row).chain(shared.len()..size).collect();

        let mut change = Matrix::zeros(size, size);
        (0..shared.len()).for_each(|i| change[(i, i)] = Complex64::ONE);
        places.iter().for_each(|&i| change[(i, i)] -= 1.0);
        change.add_at(&places, &patch.cell.schur().to_complex());
        change.add_at(
            &numbers.iter().map(row).collect::<Vec<_>>(),
            &removed.to_complex().map(|v| -v),
        );
        let is_real = change.data().iter().all(|v| v.im == 0.0);
        let change =
            if is_real { Dense::Real(change.map(|v| v.re)) } else { Dense::Complex(change) };
        Ok(Self { rows: 0..size, shared, places, change })
    }
}

/// Some own unknowns of one cell, which follow each other in the coupled system.
struct Slot {
    cell: i64,
    first_row: usize,
    own: Vec<usize>,
}

/// I + ΔS G, factored.
pub(crate) struct Coupling {
    members: Vec<Member>,
    slots: Vec<Slot>,
    size: usize,
    green: Complexes,
    factors: Lu<Complex64>,
}

impl Coupling {
    pub fn new(period: &Period, patches: &[Patch], green: &dyn Green) -> Result<Self, Error> {
        let members = patches.par_iter().map(|patch| Member::new(period, patch));
        let mut members = members.collect::<Result<Vec<_>, _>>()?;
        let (mut slots, mut total, size) = (Vec::new(), 0, period.size);
        for (member, patch) in members.iter_mut().zip(patches) {
            member.rows = total..total + member.rows.len();
            for numbers in member.shared.chunk_by(|a, b| a / size == b / size) {
                let own = numbers.iter().map(|number| number % size).collect();
                slots.push(Slot {
                    cell: patch.cells.start + (numbers[0] / size) as i64,
                    first_row: total,
                    own,
                });
                total += numbers.len();
            }
            total = member.rows.end;
        }
        let mut offsets: Vec<i64> =
            slots.iter().flat_map(|a| slots.iter().map(move |b| a.cell - b.cell)).collect();
        offsets.sort_unstable();
        offsets.dedup();
        let blocks: BTreeMap<i64, Complexes> =
            offsets.iter().copied().zip(green.blocks(&offsets)).collect();
        let mut matrix = Matrix::identity(total);
        for (from, to) in slots.iter().flat_map(|from| slots.iter().map(move |to| (from, to))) {
            let block = &blocks[&(to.cell - from.cell)];
            for (column, &j) in (from.first_row..).zip(&from.own) {
                let entries = matrix.col_mut(column)[to.first_row..].iter_mut();
                entries.zip(&to.own).for_each(|(entry, &i)| *entry = block[(i, j)]);
            }
        }
        let mut system = changed(&members, &matrix);
        (0..total).for_each(|i| system[(i, i)] += 1.0);
        Ok(Self { members, slots, size, green: matrix, factors: Lu::new(system) })
    }

    /// The cells in which [`Self::solve`] needs the background.
    pub fn cells(&self) -> impl Iterator<Item = i64> {
        self.slots.iter().map(|slot| slot.cell)
    }

    /// From the perfect grating's field in [`Self::cells`], and the load on each patch's kept
    /// unknowns: the field on those unknowns. The defects' own loads are added to `loads`.
    pub fn solve(
        &self,
        background: &[Complexes],
        direct: &[Complexes],
        loads: &mut Loads,
    ) -> Vec<Complexes> {
        let sources: Vec<usize> = (0..direct.first().map_or(0, Matrix::cols)).collect();
        let rows =
            |slot: &Slot| (slot.first_row..slot.first_row + slot.own.len()).collect::<Vec<_>>();
        let places = |member: &Member| {
            member.places.iter().map(|i| member.rows.start + i).collect::<Vec<_>>()
        };
        let [mut field, mut right] =
            [0, 1].map(|_| Matrix::zeros(self.green.rows(), sources.len()));
        for (slot, values) in self.slots.iter().zip(background) {
            field.set_rows(&rows(slot), &values.select(&slot.own, &sources));
        }
        self.members
            .iter()
            .zip(direct)
            .for_each(|(member, load)| right.set_rows(&places(member), load));
        right -= &changed(&self.members, &field);
        let load = self.factors.solve(&right);
        field.add_product(&self.green, &load);
        for slot in &self.slots {
            let mut own = Matrix::zeros(self.size, sources.len());
            own.set_rows(&slot.own, &load.select(&rows(slot), &sources));
            loads.add(slot.cell, &sources, &own);
        }
        self.members.iter().map(|member| field.select(&places(member), &sources)).collect()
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
