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
use crate::green::Green;
use crate::period::{Period, loss_form};
use crate::{Complexes, Error};
use blochscat_fem::Cell;
use blochscat_linalg::{Dense, Lu, Matrix, Scalar};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// G between an extra and itself, in its own patch or in the next.
pub(super) const ON_EXTRAS: f64 = 0.5;

/// The plain cells that a patch replaces, condensed to its rim: the numbers of their unknowns, and S.
type Replaced = (Vec<usize>, Dense);

/// What clusters have in common.
pub(super) struct Common {
    /// G, for each distance within a cluster. If it is symmetric, only those to the right.
    blocks: BTreeMap<i64, Complexes>,
    /// By the number of cells.
    replaced: BTreeMap<usize, Arc<Replaced>>,
    /// G on the rows of the clusters so far. Patches of one width and with like sides have the same.
    greens: Mutex<Vec<Arc<Complexes>>>,
}

impl Common {
    /// For clusters of these `groups` of patches.
    pub fn new(period: &Period, green: &dyn Green, groups: &[&[Patch]]) -> Self {
        let between =
            |a: &Patch, b: &Patch| a.cells.start - b.cells.end..=a.cells.end - b.cells.start;
        let pairs = groups
            .iter()
            .flat_map(|group| group.iter().flat_map(|a| group.iter().map(move |b| (a, b))));
        let offsets = Vec::from_iter(BTreeSet::from_iter(
            pairs
                .flat_map(|(a, b)| between(a, b))
                .map(|d| if green.is_symmetric() { d.abs() } else { d }),
        ));
        let counts = BTreeSet::from_iter(groups.iter().copied().flatten().map(Patch::count));
        let (blocks, replaced) = rayon::join(
            || offsets.iter().copied().zip(green.blocks(&offsets)).collect(),
            || {
                counts
                    .into_par_iter()
                    .map(|count| (count, Arc::new(period.cell.in_a_row(count))))
                    .collect()
            },
        );
        Self { blocks, replaced, greens: Mutex::default() }
    }

    fn shared(&self, green: Complexes) -> Arc<Complexes> {
        let mut known = self.greens.lock().unwrap_or_else(PoisonError::into_inner);
        let same = known.iter().find(|other| other.data() == green.data()).cloned();
        same.unwrap_or_else(|| known.push_mut(Arc::new(green)).clone())
    }
}

/// A patch's part of the system. Its rows hold the unknowns that it shares with the perfect
/// grating, by their numbers; then its extras on the left and on the right; and then its spares.
struct Member {
    rows: Range<usize>,
    shared: Vec<usize>,
    /// The row of each of the patch's kept unknowns, counted from the first.
    places: Vec<usize>,
    cell: Arc<Cell>,
    replaced: Arc<Replaced>,
    /// The rows of the replaced cells' unknowns.
    rim: Vec<usize>,
}

impl Member {
    fn new(period: &Period, patch: &Patch, replaced: Arc<Replaced>) -> Result<Self, Error> {
        let on_rim = patch.numbers(period)?;
        let mut shared = replaced.0.clone();
        shared.sort_unstable();
        let row = |number: &usize| shared.partition_point(|other| other < number);
        let mut size = shared.len();
        let place = |number: Option<usize>| {
            size += usize::from(number.is_none());
            number.as_ref().map_or(size - 1, row)
        };
        let spares = std::iter::repeat_n(None, patch.cell.kept_counts().spares);
        let places: Vec<usize> = on_rim.into_iter().chain(spares).map(place).collect();
        let rim = replaced.0.iter().map(row).collect();
        Ok(Self { rows: 0..size, shared, places, cell: patch.cell.clone(), replaced, rim })
    }

    /// ΔS, which is quick to form and so is not kept.
    fn change(&self) -> Dense {
        match (self.cell.schur(), &self.replaced.1) {
            (Dense::Real(own), Dense::Real(plain)) => Dense::Real(self.difference(own, plain)),
            (Dense::Complex(own), Dense::Complex(plain)) => {
                Dense::Complex(self.difference(own, plain))
            }
            (own, plain) => Dense::Complex(self.difference(&own.to_complex(), &plain.to_complex())),
        }
    }

    fn difference<T: Scalar>(&self, own: &Matrix<T>, plain: &Matrix<T>) -> Matrix<T> {
        let one = <T as From<f64>>::from(1.0);
        let mut change = Matrix::zeros(self.rows.len(), self.rows.len());
        (0..self.shared.len()).for_each(|i| change[(i, i)] = one);
        self.places.iter().for_each(|&i| change[(i, i)] -= one);
        change.add_at(&self.places, own);
        for (j, &place) in self.rim.iter().enumerate() {
            self.rim.iter().zip(plain.col(j)).for_each(|(&i, &value)| change[(i, place)] -= value);
        }
        change
    }
}

/// Some owned unknowns of one cell, which follow each other in the system.
pub(super) struct Slot {
    /// Counted from the cluster's first.
    pub cell: i64,
    pub rows: Vec<usize>,
    pub owned: Vec<usize>,
}

/// I + ΔS G.
pub(super) struct Cluster {
    members: Vec<Member>,
    pub slots: Vec<Slot>,
    /// The rows of the extras on the left and on the right. Only a lone patch may have any.
    pub extras: [Range<usize>; 2],
    pub green: Arc<Complexes>,
    /// Without them, each load costs a factorisation.
    factors: Option<Lu<Complex64>>,
    /// These two are said of the plain cell.
    is_lossy: bool,
    is_symmetric: bool,
}

impl Cluster {
    pub fn new(period: &Period, patches: &[Patch], common: &Common) -> Result<Self, Error> {
        let members = patches
            .iter()
            .map(|patch| Member::new(period, patch, common.replaced[&patch.count()].clone()));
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
            let (offset, blocks) = (to.cell - from.cell, &common.blocks);
            let (block, is_transposed) =
                blocks.get(&offset).map_or_else(|| (&blocks[&-offset], true), |own| (own, false));
            for (&column, &j) in from.rows.iter().zip(&from.owned) {
                let entries = green.col_mut(column)[to.rows[0]..].iter_mut();
                entries.zip(&to.owned).for_each(|(entry, &i)| {
                    *entry = block[if is_transposed { (j, i) } else { (i, j) }]
                });
            }
        }
        let (first, [left, right]) = (members[0].shared.len(), patches[0].extras(period));
        (first..first + left + right).for_each(|i| green[(i, i)] = ON_EXTRAS.into());
        let extras = [first..first + left, first + left..first + left + right];
        let (green, is_lossy, is_symmetric) =
            (common.shared(green), period.cell.is_lossy(), period.cell.is_symmetric());
        Ok(Self { members, slots, extras, green, factors: None, is_lossy, is_symmetric })
    }

    fn factored(&self) -> Lu<Complex64> {
        let mut system = changed(&self.members, &self.green);
        (0..self.size()).for_each(|i| system[(i, i)] += 1.0);
        Lu::new(system)
    }

    pub fn keep_factors(&mut self) {
        self.factors = Some(self.factored());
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
        self.factors
            .as_ref()
            .map_or_else(|| self.factored().solve(&right), |factors| factors.solve(&right))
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
        for member in self.members.iter().filter(|_| self.is_lossy) {
            let Some(form) = loss_form(&member.replaced.1, self.is_symmetric) else { continue };
            let values = field.row_block(member.rows.clone()).select(&member.rim, &sources);
            let weighted = form.times(&values).map(|v| v.conj());
            lost.iter_mut()
                .zip(values.column_products(&weighted))
                .for_each(|(sum, loss)| *sum += loss.re);
        }
        self.places().map(|places| field.select(&places, &sources)).collect()
    }
}

/// ΔS · `fields`.
fn changed(members: &[Member], fields: &Complexes) -> Complexes {
    let part = |member: &Member| member.change().times(&fields.row_block(member.rows.clone()));
    if let [only] = members {
        return only.change().times(fields);
    }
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
