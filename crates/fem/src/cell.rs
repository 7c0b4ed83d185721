//! A cell condensed to its rim.

use crate::dissect::{Dissection, Record, Role};
use crate::front::{Front, Step};
use crate::{Coefficients, Error, Filling, Medium, Side, Space, Wall};
use blochscat_linalg::{Dense, Matrix, Scalar};
use num_complex::Complex64;

/// A mesh's Helmholtz matrix with the inside eliminated.
///
/// The unknowns that are kept come in this order: the left side upwards, the top between its
/// corners, the bottom likewise, the right side upwards, and last any spares. A spare is an inner
/// unknown that could not be eliminated safely, because the cell is near a resonance with its rim
/// clamped.
#[derive(Debug)]
pub struct Cell {
    space: Space,
    fillings: Vec<Filling>,
    /// The unknowns on soft walls.
    fixed: Vec<usize>,
    record: Record,
    pub(crate) kept: Front,
    side: usize,
    /// How many are kept on the top and on the bottom.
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
        let mut counts = vec![0; space.size()];
        (0..space.mesh().triangles().len())
            .flat_map(|t| space.unknowns(t))
            .for_each(|unknown| counts[unknown] += 1);
        let mut roles: Vec<Role> = counts.iter().map(|&count| Role::Inner(count)).collect();
        for unknown in space.on_edges(0..space.mesh().curves().len()) {
            roles[unknown] = Role::Marked(counts[unknown]);
        }
        let is_soft = |&edge: &usize| {
            space.wall_beyond(edge).is_some_and(|wall| fillings[wall] == Filling::Wall(Wall::Soft))
        };
        let fixed = space.on_edges(space.edges_of(Side::Wall).filter(is_soft));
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

        let (mut front, record) =
            Dissection { space: &space, roles: &roles, wavenumber, fillings }.run()?;
        front.restore_sums(space.mesh().vertices().len());
        let mut ranks = vec![usize::MAX; space.size()];
        rim.iter().enumerate().for_each(|(rank, &unknown)| ranks[unknown] = rank);
        let mut order: Vec<usize> = (0..front.unknowns.len()).collect();
        order.sort_by_key(|&position| ranks[front.unknowns[position].0]);
        let kept = Front {
            unknowns: order.iter().map(|&position| front.unknowns[position]).collect(),
            matrix: symmetric(front.matrix.select(&order, &order)),
            of_one: Vec::new(),
        };
        let (fillings, ends) = (fillings.to_vec(), [top.len(), bottom.len()]);
        Ok(Self { space, fillings, fixed, record, kept, side: left.len(), ends })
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

    /// How many of the kept unknowns lie on one side, on the top, and are spares.
    pub fn counts(&self) -> [usize; 3] {
        let on_rim = 2 * self.side + self.ends[0] + self.ends[1];
        [self.side, self.ends[0], self.kept.unknowns.len() - on_rim]
    }

    /// How many lie on the bottom.
    pub fn count_on_bottom(&self) -> usize {
        self.ends[1]
    }

    /// Eliminates the part of the top that nothing outside the cell acts on.
    ///
    /// The top is a row of periods with a vertex between neighbours. Each period's unknowns are
    /// rotated by the orthogonal `basis`, and only the first `rank` of them are kept.
    pub fn narrowed(self, basis: &Matrix<f64>, rank: usize) -> Self {
        self.narrowed_on(Side::Top, basis, rank)
    }

    /// The same for the bottom, if that is the `side`.
    pub fn narrowed_on(mut self, side: Side, basis: &Matrix<f64>, rank: usize) -> Self {
        let end = usize::from(side == Side::Bottom);
        let first = self.side + end * self.ends[0];
        let (size, width) = (self.kept.unknowns.len(), basis.rows());
        let starts: Vec<usize> = (first..first + self.ends[end]).step_by(width + 1).collect();
        match &mut self.kept.matrix {
            Dense::Real(matrix) => rotate(matrix, &starts, basis),
            Dense::Complex(matrix) => rotate(matrix, &starts, &basis.map(Complex64::from)),
        }
        let mut hidden = vec![false; size];
        for &start in &starts {
            let unknowns =
                self.kept.unknowns[start..start + width].iter().map(|entry| entry.0).collect();
            self.record.steps.push(Step::Rotation(unknowns, basis.clone()));
            hidden[start + rank..start + width].fill(true);
        }
        let (inner, outer): (Vec<usize>, Vec<usize>) =
            (0..size).partition(|&position| hidden[position]);
        self.ends[end] -= inner.len();
        self.kept = self.kept.eliminate(inner, outer, &mut self.record.steps);
        self.kept.matrix = symmetric(self.kept.matrix);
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
        let borders = self.record.borders.iter().filter(|border| inside(border.region));
        for border in borders.filter(|border| lifting.touches(&border.columns)) {
            load.add(&border.rows, &border.matrix.times(&lifting.get(&border.columns)));
        }
        load
    }

    fn kept(&self) -> Vec<usize> {
        self.kept.unknowns.iter().map(|entry| entry.0).collect()
    }

    /// Condenses `load`.
    pub fn condense(&self, mut load: Coefficients) -> Load {
        load.set(&self.fixed, &Matrix::zeros(self.fixed.len(), load.width()));
        let mut work = vec![Complex64::ZERO; load.width()];
        self.record.steps.iter().for_each(|step| step.forward(&mut load, &mut work));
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
        let mut steps = Vec::new();
        for step in &self.record.steps {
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
pub(crate) fn symmetric(matrix: Dense) -> Dense {
    fn mean<T: Scalar>(a: &Matrix<T>) -> Matrix<T> {
        Matrix::from_fn(a.rows(), a.cols(), |i, j| (a[(i, j)] + a[(j, i)]) * 0.5.into())
    }
    match matrix {
        Dense::Real(matrix) => Dense::Real(mean(&matrix)),
        Dense::Complex(matrix) => Dense::Complex(mean(&matrix)),
    }
}

/// A ← Uᵀ A U for a symmetric A, where U is the identity but for `basis` at each of `starts`.
fn rotate<T: Scalar>(matrix: &mut Matrix<T>, starts: &[usize], basis: &Matrix<T>) {
    let all: Vec<usize> = (0..matrix.rows()).collect();
    for _ in 0..2 {
        for &start in starts {
            let turned = matrix.select(&all, &all[start..start + basis.rows()]).times(basis);
            (0..basis.cols())
                .for_each(|j| matrix.col_mut(start + j).copy_from_slice(turned.col(j)));
        }
        *matrix = matrix.transpose();
    }
}
