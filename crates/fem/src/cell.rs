//! A cell condensed to its rim.

use crate::border::Border;
use crate::dissect::{Dissection, Role};
use crate::front::{Front, Step};
use crate::{Coefficients, Error, Filling, Medium, Narrowing, Side, Space, Wall, WhiteLoad};
use blochscat_linalg::{Dense, Matrix, Scalar};
use num_complex::Complex64;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// A mesh's Helmholtz matrix with the inside eliminated.
///
/// The unknowns that are kept come in this order: the left side upwards, the top between its
/// corners, the bottom likewise, the right side upwards, and last any spares. A spare is an inner
/// unknown that could not be eliminated safely, because the cell is near a resonance with its rim
/// clamped.
#[derive(Debug)]
pub struct Cell {
    space: Arc<Space>,
    pub(crate) wavenumber: f64,
    fillings: Vec<Filling>,
    /// The unknowns on soft walls, and the bubbles that are dropped.
    fixed: Vec<usize>,
    /// The factors, unless they have been forgotten.
    steps: Option<Vec<Step>>,
    narrowings: Vec<(Side, Narrowing)>,
    borders: OnceLock<Vec<Border>>,
    white: OnceLock<WhiteLoad>,
    pub(crate) kept: Front,
    /// How many are kept on the left and on the right, and on the top and on the bottom.
    sides: [usize; 2],
    ends: [usize; 2],
}

/// Loads that have been condensed, a column for each.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Load {
    /// The equivalent load on the kept unknowns.
    pub kept: Matrix<Complex64>,
    /// What [`Cell::extend`] needs to find the field inside.
    pub inside: Coefficients,
    /// The load's product with the field that it gives when the kept unknowns are zero.
    pub work: Vec<Complex64>,
}

impl Cell {
    /// Assembles and condenses a uniform medium above one wall.
    pub fn new(space: Space, wavenumber: f64, wall: Wall) -> Result<Self, Error> {
        Self::filled(space, wavenumber, &[Filling::Medium(Medium::VACUUM), Filling::Wall(wall)])
    }

    /// Assembles and condenses, with a filling for each region of the mesh.
    pub fn filled(space: Space, wavenumber: f64, fillings: &[Filling]) -> Result<Self, Error> {
        let size = |filling: &Filling| match filling {
            Filling::Medium(medium) => medium.stiffness.norm() + medium.mass.norm(),
            Filling::Wall(wall) => wall.admittance().norm(),
        };
        if !(wavenumber * wavenumber * fillings.iter().map(size).sum::<f64>()).is_finite() {
            return Err(Error::NotFinite);
        }
        let walls = space.mesh().curves().iter().filter_map(|curve| curve.wall);
        let mut regions = space.mesh().regions().iter().copied().chain(walls);
        if let Some(region) = regions.find(|&region| region >= fillings.len()) {
            return Err(Error::BadRegion(region));
        }
        Self::condensed(Arc::new(space), wavenumber, fillings)
    }

    fn condensed(space: Arc<Space>, wavenumber: f64, fillings: &[Filling]) -> Result<Self, Error> {
        let mut counts = vec![0; space.size()];
        (0..space.mesh().triangles().len())
            .flat_map(|t| space.unknowns(t))
            .for_each(|unknown| counts[unknown] += 1);
        let mut roles: Vec<Role> = counts.into_iter().map(Role::Inner).collect();
        let is_soft = |&edge: &usize| {
            space.wall_beyond(edge).is_some_and(|wall| fillings[wall] == Filling::Wall(Wall::Soft))
        };
        let mut fixed = space.on_edges(space.edges_of(Side::Wall).filter(is_soft));
        fixed.extend(space.dropped());
        fixed.iter().for_each(|&unknown| roles[unknown] = Role::Fixed);
        let [left, top, right, bottom] = Side::RIM.map(|side| {
            let mut unknowns = space.along(side);
            unknowns.retain(|&unknown| roles[unknown] != Role::Fixed);
            unknowns
        });
        let [top, bottom] =
            [&top, &bottom].map(|end| end.get(1..end.len().max(1) - 1).unwrap_or(&[]));
        let rim = [&left, top, bottom, &right].concat();
        rim.iter().for_each(|&unknown| roles[unknown] = Role::Rim);

        let (mut front, steps) =
            Dissection { space: &space, roles: &roles, wavenumber, fillings }.run()?;
        front.restore_sums(space.mesh().vertices().len());
        let mut ranks = vec![usize::MAX; space.size()];
        rim.iter().enumerate().for_each(|(rank, &unknown)| ranks[unknown] = rank);
        let mut order: Vec<usize> = (0..front.unknowns.len()).collect();
        order.sort_by_key(|&position| ranks[front.unknowns[position].0]);
        front = Front { of_one: Vec::new(), ..front.reordered(&order) };
        symmetrise(&mut front.matrix);
        Ok(Self {
            space,
            wavenumber,
            fillings: fillings.to_vec(),
            fixed,
            steps: Some(steps),
            narrowings: Vec::new(),
            borders: OnceLock::new(),
            white: OnceLock::new(),
            kept: front,
            sides: [left.len(), right.len()],
            ends: [top.len(), bottom.len()],
        })
    }

    /// The same cell without its factors, which take most of its memory. Each load and each field
    /// inside then costs a condensation.
    #[must_use]
    pub fn without_factors(self) -> Self {
        self.white_load();
        Self { steps: None, ..self }
    }

    /// White noise all over the cell. It is the same at every call.
    pub fn white_load(&self) -> &WhiteLoad {
        // Built outside the lock: a thread that waits in a product may take up a task that needs it.
        self.white.get().unwrap_or_else(|| {
            let built = WhiteLoad::new(self);
            self.white.get_or_init(|| built)
        })
    }

    fn steps(&self) -> Cow<'_, [Step]> {
        // What has been condensed once condenses again, to the same digits.
        let again = || {
            let cell = Self::condensed(self.space.clone(), self.wavenumber, &self.fillings).ok()?;
            self.narrowings
                .iter()
                .fold(cell, |cell, (side, own)| cell.narrowed_on(*side, own))
                .steps
        };
        self.steps.as_deref().map_or_else(|| again().unwrap_or_default().into(), Cow::Borrowed)
    }

    /// The number of unknowns that are not held at zero for their order.
    pub fn unknowns(&self) -> usize {
        self.space.size() - self.space.dropped().len()
    }

    /// The unknowns.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The condition on the first wall; soft if there is none.
    pub fn wall(&self) -> Wall {
        self.fillings.iter().find_map(Filling::wall).unwrap_or(Wall::Soft)
    }

    /// What each region is made of.
    pub fn fillings(&self) -> &[Filling] {
        &self.fillings
    }

    /// S, the Schur complement on the kept unknowns. It is symmetric, and real without loss.
    pub fn schur(&self) -> &Dense {
        &self.kept.matrix
    }

    /// How many of the kept unknowns lie on the left side, on the top, and are spares.
    pub fn counts(&self) -> [usize; 3] {
        let on_rim = self.sides[0] + self.sides[1] + self.ends[0] + self.ends[1];
        [self.sides[0], self.ends[0], self.kept.unknowns.len() - on_rim]
    }

    /// How many lie on the bottom.
    pub fn count_on_bottom(&self) -> usize {
        self.ends[1]
    }

    /// How many lie on the right side.
    pub fn count_on_right(&self) -> usize {
        self.sides[1]
    }

    /// Eliminates the part of the top that nothing outside the cell acts on.
    ///
    /// The top is a row of periods with a vertex between neighbours. Each period's unknowns are
    /// rotated by the orthogonal `basis`, and only the first `rank` of them are kept.
    pub fn narrowed(self, basis: &Matrix<f64>, rank: usize) -> Self {
        self.narrowed_on(Side::Top, &Narrowing::new([(basis.clone(), rank)]))
    }

    /// The same for any `narrowing`, and for the bottom if that is the `side`.
    pub fn narrowed_on(mut self, side: Side, narrowing: &Narrowing) -> Self {
        let end = usize::from(side == Side::Bottom);
        let (first, mut steps) = (self.sides[0] + end * self.ends[0], Vec::new());
        let hidden;
        (self.kept, hidden) = narrowing.apply(self.kept, first..first + self.ends[end], &mut steps);
        symmetrise(&mut self.kept.matrix);
        self.ends[end] -= hidden;
        self.white.take();
        self.steps.iter_mut().for_each(|all| all.append(&mut steps));
        self.narrowings.push((side, narrowing.clone()));
        self
    }

    /// The cell's matrix times `lifting`, which must vanish away from the boundary.
    pub fn load_of(&self, lifting: &Coefficients) -> Coefficients {
        self.load_inside(|_| true, lifting)
    }

    /// The same for the triangles of the regions that are `inside`, and a `lifting` of their border.
    pub fn load_inside(
        &self,
        inside: impl Fn(usize) -> bool,
        lifting: &Coefficients,
    ) -> Coefficients {
        let mut load = Coefficients::zeros(self.space.size(), lifting.width());
        // Built outside the lock: a thread that waits for them may take up a task that needs them.
        let borders = self.borders.get().unwrap_or_else(|| {
            let built = Border::all(&self.space, self.wavenumber, &self.fillings);
            self.borders.get_or_init(|| built)
        });
        let borders = borders.iter().filter(|border| inside(border.region));
        borders.for_each(|border| border.add_load(lifting, &mut load));
        load
    }

    fn kept(&self) -> Vec<usize> {
        self.kept.unknowns.iter().map(|entry| entry.0).collect()
    }

    /// Condenses `load`.
    pub fn condense(&self, mut load: Coefficients) -> Load {
        load.clear(&self.fixed);
        let mut work = vec![Complex64::ZERO; load.width()];
        self.steps().iter().for_each(|step| step.forward(&mut load, &mut work));
        Load { kept: load.get(&self.kept()), inside: load, work }
    }

    /// The field with the values `kept`, given the `inside` of a condensed load, or zeros.
    ///
    /// Only the unknowns `wanted` are sure to be computed.
    pub fn extend(
        &self,
        mut inside: Coefficients,
        kept: &Matrix<Complex64>,
        wanted: impl IntoIterator<Item = usize>,
    ) -> Coefficients {
        let mut needed = vec![false; self.space.size()];
        wanted.into_iter().for_each(|unknown| needed[unknown] = true);
        let (all, mut steps) = (self.steps(), Vec::new());
        for step in all.iter() {
            let (writes, reads) = step.unknowns();
            if writes.iter().any(|&unknown| needed[unknown]) {
                reads.iter().for_each(|&unknown| needed[unknown] = true);
                steps.push(step);
            }
        }
        inside.set(&self.kept(), kept);
        steps.iter().rev().for_each(|step| step.backward(&mut inside));
        inside
    }
}

/// Rounding leaves S slightly unsymmetric, which would act as gain or loss.
pub(crate) fn symmetrise(matrix: &mut Dense) {
    fn mean<T: Scalar>(a: &mut Matrix<T>) {
        // In strips, whose rows stay in the cache.
        for first in (0..a.cols()).step_by(16) {
            for (i, j) in
                (first..a.rows()).flat_map(|i| (first..i.min(first + 16)).map(move |j| (i, j)))
            {
                a[(i, j)] = (a[(i, j)] + a[(j, i)]) * 0.5.into();
                a[(j, i)] = a[(i, j)];
            }
        }
    }
    match matrix {
        Dense::Real(matrix) => mean(matrix),
        Dense::Complex(matrix) => mean(matrix),
    }
}
