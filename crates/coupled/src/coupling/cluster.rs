//! Some patches, coupled to each other by one dense system.
//!
//! Only a patch's own rim takes part: the plain cells that it replaces are first condensed to that
//! rim too. What the patch has no counterpart for is cut loose, with a 1 on the diagonal. Its own
//! spares see a background with G = I.
//!
//! Where two patches of a wide defect meet, both plain cells are gone, so the plain side's unknowns
//! can stand for any others. If the patches have more there, the *extras* get a background of their
//! own, with a 1 on the diagonal for each of the two, so G = ½.

use super::patch::Patch;
use crate::period::Period;
use crate::{Complexes, Error};
use blochscat_linalg::{Dense, Lu, Matrix, RealLinear};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;

/// G between an extra and itself, in its own patch or in the next.
pub(super) const ON_EXTRAS: f64 = 0.5;

/// A patch's part of the system. Its rows hold the unknowns that it shares with the perfect
/// grating, by their numbers; then its extras on the left and on the right; and then its spares.
struct Member {
    rows: Range<usize>,
    shared: Vec<usize>,
    /// The row of each of the patch's kept unknowns, counted from the first.
    places: Vec<usize>,
    /// ΔS.
    change: Dense,
    /// If the plain cells that it replaces are lossy: the rows of their rim, and −Im S there.
    loss: Option<(Vec<usize>, Matrix<f64>)>,
}

impl Member {
    fn new(period: &Period, patch: &Patch) -> Result<Self, Error> {
        let on_rim = patch.numbers(period)?;
        let (numbers, removed) = period.cell.in_a_row(patch.count());
        let mut shared = numbers.clone();
        shared.sort_unstable();
        let row = |number: &usize| shared.partition_point(|other| other < number);
        let mut size = shared.len();
        let place = |number: Option<usize>| {
            size += usize::from(number.is_none());
            number.as_ref().map_or(size - 1, row)
        };
        let spares = std::iter::repeat_n(None, patch.cell.kept_counts().spares);
        let places: Vec<usize> = on_rim.into_iter().chain(spares).map(place).collect();

        let mut change = Matrix::zeros(size, size);
        (0..shared.len()).for_each(|i| change[(i, i)] = Complex64::ONE);
        places.iter().for_each(|&i| change[(i, i)] -= 1.0);
        change.add_at(&places, &patch.cell.schur().to_complex());
        let (rim, minus) =
            (Vec::from_iter(numbers.iter().map(row)), removed.to_complex().map(|v| -v));
        change.add_at(&rim, &minus);
        let loss = matches!(removed, Dense::Complex(_)).then(|| (rim, minus.map(|v| v.im)));
        let is_real = change.data().iter().all(|v| v.im == 0.0);
        let change =
            if is_real { Dense::Real(change.map(|v| v.re)) } else { Dense::Complex(change) };
        Ok(Self { rows: 0..size, shared, places, change, loss })
    }
}

/// Some owned unknowns of one cell, which follow each other in the system.
pub(super) struct Slot {
    /// Counted from the cluster's first.
    pub cell: i64,
    pub rows: Vec<usize>,
    pub owned: Vec<usize>,
}

/// I + ΔS G, factored.
pub(super) struct Cluster {
    members: Vec<Member>,
    pub slots: Vec<Slot>,
    /// The rows of the extras on the left and on the right. Only a lone patch may have any.
    pub extras: [Range<usize>; 2],
    green: Complexes,
    factors: Lu<Complex64>,
}

impl Cluster {
    /// The offsets between any two cells of `patches`, or the cells just after them.
    pub fn offsets(patches: &[Patch]) -> impl Iterator<Item = i64> {
        let between =
            |a: &Patch, b: &Patch| a.cells.start - b.cells.end..=a.cells.end - b.cells.start;
        patches.iter().flat_map(move |a| patches.iter().flat_map(move |b| between(a, b)))
    }

    /// `blocks` has G for each of the [`Self::offsets`].
    pub fn new(
        period: &Period,
        patches: &[Patch],
        blocks: &BTreeMap<i64, Complexes>,
    ) -> Result<Self, Error> {
        let members = patches.par_iter().map(|patch| Member::new(period, patch));
        let mut members = members.collect::<Result<Vec<_>, _>>()?;
        let (mut slots, mut total, size) = (Vec::new(), 0, period.size);
        for (member, patch) in members.iter_mut().zip(patches) {
            member.rows = total..total + member.rows.len();
            for numbers in member.shared.chunk_by(|a, b| a / size == b / size) {
                slots.push(Slot {
                    cell: patch.cells.start - patches[0].cells.start + (numbers[0] / size) as i64,
                    rows: (total..total + numbers.len()).collect(),
                    owned: numbers.iter().map(|number| number % size).collect(),
                });
                total += numbers.len();
            }
            total = member.rows.end;
        }
        let mut green = Matrix::identity(total);
        for (from, to) in slots.iter().flat_map(|from| slots.iter().map(move |to| (from, to))) {
            let block = &blocks[&(to.cell - from.cell)];
            for (&column, &j) in from.rows.iter().zip(&from.owned) {
                let entries = green.col_mut(column)[to.rows[0]..].iter_mut();
                entries.zip(&to.owned).for_each(|(entry, &i)| *entry = block[(i, j)]);
            }
        }
        let (first, [left, right]) = (members[0].shared.len(), patches[0].extras(period));
        (first..first + left + right).for_each(|i| green[(i, i)] = ON_EXTRAS.into());
        let mut system = changed(&members, &green);
        (0..total).for_each(|i| system[(i, i)] += 1.0);
        let extras = [first..first + left, first + left..first + left + right];
        Ok(Self { members, slots, extras, green, factors: Lu::new(system) })
    }

    pub fn size(&self) -> usize {
        self.green.rows()
    }

    fn places(&self) -> impl Iterator<Item = Vec<usize>> {
        self.members
            .iter()
            .map(|member| member.places.iter().map(|i| member.rows.start + i).collect())
    }

    /// The field on the rows, from that on the owned unknowns of each slot's cell.
    pub fn gather(&self, background: &[Complexes]) -> Complexes {
        let sources: Vec<usize> = (0..background[0].cols()).collect();
        let mut field = Matrix::zeros(self.size(), sources.len());
        for (slot, values) in self.slots.iter().zip(background) {
            field.set_rows(&slot.rows, &values.select(&slot.owned, &sources));
        }
        field
    }

    /// f, for the `field` that comes in and any `direct` loads on the patches' kept unknowns.
    pub fn load(&self, field: &Complexes, direct: &[Complexes]) -> Complexes {
        let mut right = Matrix::zeros(self.size(), field.cols());
        self.places().zip(direct).for_each(|(places, load)| right.set_rows(&places, load));
        right -= &changed(&self.members, field);
        self.factors.solve(&right)
    }

    /// The field on each patch's kept unknowns, from the `field` that comes in and the `load` f.
    /// What the replaced plain cells would take from that field is added to `lost`.
    pub fn fields(
        &self,
        mut field: Complexes,
        load: &Complexes,
        lost: &mut [f64],
    ) -> Vec<Complexes> {
        let sources: Vec<usize> = (0..field.cols()).collect();
        field.add_product(&self.green, load);
        for member in &self.members {
            let Some((rim, form)) = &member.loss else { continue };
            let values = field.row_block(member.rows.clone()).select(rim, &sources);
            let weighted = f64::on_complex(&values, |parts| form.times(parts)).map(|v| v.conj());
            let losses = values.column_products(&weighted);
            lost.iter_mut().zip(losses).for_each(|(sum, loss)| *sum += loss.re);
        }
        self.places().map(|places| field.select(&places, &sources)).collect()
    }
}

/// ΔS · `fields`.
fn changed(members: &[Member], fields: &Complexes) -> Complexes {
    let part = |member: &Member| member.change.times(&fields.row_block(member.rows.clone()));
    let parts: Vec<_> = members.par_iter().map(part).collect();
    let mut data = Vec::with_capacity(fields.data().len());
    (0..fields.cols())
        .for_each(|j| parts.iter().for_each(|part| data.extend_from_slice(part.col(j))));
    Matrix::from_vec(fields.rows(), fields.cols(), data)
}

/// Where a cluster stands.
pub(super) struct Site {
    pub cells: Range<i64>,
    pub patches: Range<usize>,
    /// Its index among the clusters.
    pub kind: usize,
}
