//! A cell condensed to its rim.

use crate::dissect::{Dissection, Record, Role};
use crate::front::{Front, Step};
use crate::{Coefficients, Error, Side, Space, Wall};
use blochscat_linalg::{Dense, Matrix, Scalar};
use num_complex::Complex64;

/// A mesh's Helmholtz matrix with the inside eliminated.
///
/// The unknowns that are kept come in this order: the left side upwards, the top between its
/// corners, the right side upwards, and last any spares. A spare is an inner unknown that could
/// not be eliminated safely, because the cell is near a resonance with its rim clamped.
#[derive(Debug)]
pub struct Cell {
    space: Space,
    wall: Wall,
    record: Record,
    kept: Front,
    side: usize,
    top: usize,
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
    /// Assembles and condenses.
    pub fn new(space: Space, wavenumber: f64, wall: Wall) -> Result<Self, Error> {
        if !(wavenumber * wavenumber * (1.0 + wall.admittance().norm())).is_finite() {
            return Err(Error::NotFinite);
        }
        let mut counts = vec![0; space.size()];
        (0..space.mesh().triangles().len())
            .flat_map(|t| space.unknowns(t))
            .for_each(|unknown| counts[unknown] += 1);
        let mut roles: Vec<Role> = counts.iter().map(|&count| Role::Inner(count)).collect();
        for unknown in space.along(Side::Wall) {
            roles[unknown] =
                if wall == Wall::Soft { Role::Fixed } else { Role::Wall(counts[unknown]) };
        }
        let free = usize::from(wall == Wall::Soft);
        let [left, top, right] = [Side::Left, Side::Top, Side::Right].map(|side| space.along(side));
        let rim = [&left[free..], &top[1..top.len() - 1], &right[free..]].concat();
        rim.iter().for_each(|&unknown| roles[unknown] = Role::Rim);

        let (mut front, record) =
            Dissection { space: &space, roles: &roles, wavenumber, wall }.run()?;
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
        Ok(Self { space, wall, record, kept, side: left.len() - free, top: top.len() - 2 })
    }

    /// The unknowns.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The condition on the wall.
    pub fn wall(&self) -> Wall {
        self.wall
    }

    /// S, the Schur complement on the kept unknowns. It is symmetric, and real without loss.
    pub fn schur(&self) -> &Dense {
        &self.kept.matrix
    }

    /// How many of the kept unknowns lie on one side, on the top, and are spares.
    pub fn counts(&self) -> [usize; 3] {
        [self.side, self.top, self.kept.unknowns.len() - 2 * self.side - self.top]
    }

    /// Eliminates the part of the top that nothing outside the cell acts on.
    ///
    /// The top is a row of periods with a vertex between neighbours. Each period's unknowns are
    /// rotated by the orthogonal `basis`, and only the first `rank` of them are kept.
    pub fn narrowed(mut self, basis: &Matrix<f64>, rank: usize) -> Self {
        let (size, width) = (self.kept.unknowns.len(), basis.rows());
        let starts: Vec<usize> = (self.side..self.side + self.top).step_by(width + 1).collect();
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
        self.top -= inner.len();
        self.kept = self.kept.eliminate(inner, outer, &mut self.record.steps);
        self.kept.matrix = symmetric(self.kept.matrix);
        self
    }

    /// The cell's matrix times `lifting`, which must vanish away from the boundary.
    pub fn load_of(&self, lifting: &Coefficients) -> Coefficients {
        let mut load = Coefficients::zeros(self.space.size(), lifting.width());
        for border in self.record.borders.iter().filter(|border| lifting.touches(&border.columns)) {
            load.add(&border.rows, &border.matrix.times(&lifting.get(&border.columns)));
        }
        load
    }

    fn kept(&self) -> Vec<usize> {
        self.kept.unknowns.iter().map(|entry| entry.0).collect()
    }

    /// Condenses `load`.
    pub fn condense(&self, mut load: Coefficients) -> Load {
        if self.wall == Wall::Soft {
            let fixed = self.space.along(Side::Wall);
            load.set(&fixed, &Matrix::zeros(fixed.len(), load.width()));
        }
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
fn symmetric(matrix: Dense) -> Dense {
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
