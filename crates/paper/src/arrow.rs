//! The paper's arrow-shaped system, on the whole mesh:
//!
//! ```text
//! Aₘ Wₘ + P(−αₘ)ᵀ ΔA U = Fₘ    for each node m
//! U − Σ ωₘ P(αₘ) Wₘ     = 0
//! ```
//!
//! U has an entry for every unknown of the mesh; Wₘ lacks the wall and the right side.

use crate::{Problem, TopField, weights};
use blochscat_contour::Rule;
use blochscat_coupled::Error;
use blochscat_coupled::internal::End;
use blochscat_fem::{Chain, Side, Space, assemble};
use blochscat_incident::Incident;
use blochscat_linalg::Matrix;
use nalgebra_sparse::CsrMatrix;
use num_complex::Complex64;

pub(crate) type Entries = Vec<(usize, usize, Complex64)>;

pub(crate) struct Arrow<'a> {
    problem: &'a Problem,
    incident: &'a dyn Incident,
    space: Space,
    top: End,
    wall: Chain,
    matrix: CsrMatrix<f64>,
    /// ΔA.
    pub change: CsrMatrix<f64>,
    /// For each unknown off the wall: its place in W, and whether it lies on the right side.
    places: Vec<Option<(usize, bool)>>,
    /// The length of W.
    pub size: usize,
    /// The load of cell 0 alone.
    local: Vec<Complex64>,
}

pub(crate) fn times(matrix: &CsrMatrix<f64>, vector: &[Complex64]) -> Vec<Complex64> {
    matrix
        .row_iter()
        .map(|row| row.col_indices().iter().zip(row.values()).map(|(&j, a)| vector[j] * a).sum())
        .collect()
}

/// The matrix times the field that is `data` on the wall and zero elsewhere.
fn wall_load(matrix: &CsrMatrix<f64>, wall: &Chain, data: &[Complex64]) -> Vec<Complex64> {
    let mut lifting = vec![Complex64::ZERO; matrix.ncols()];
    wall.unknowns.iter().zip(data).for_each(|(&unknown, &value)| lifting[unknown] = value);
    times(matrix, &lifting)
}

impl<'a> Arrow<'a> {
    pub fn new(problem: &'a Problem, incident: &'a dyn Incident) -> Result<Self, Error> {
        let space = Space::new(problem.plain.clone(), problem.order)?;
        let (matrix, wall) =
            (assemble(&space, problem.lattice.wavenumber())?, problem.wall(&space));
        let (mut change, mut local) =
            (CsrMatrix::zeros(space.size(), space.size()), vec![Complex64::ZERO; space.size()]);
        if let Some(mesh) = &problem.perturbed {
            if mesh.triangles() != problem.plain.triangles() {
                return Err(Error::Mismatch(
                    "the block system needs the same triangles in both meshes",
                ));
            }
            let moved = Space::new(mesh.clone(), problem.order)?;
            let (moved_matrix, moved_wall) =
                (assemble(&moved, problem.lattice.wavenumber())?, problem.wall(&moved));
            let [new, old] =
                [(&moved_matrix, &moved_wall), (&matrix, &wall)].map(|(matrix, wall)| {
                    wall_load(matrix, wall, problem.data(wall, incident, 0).data())
                });
            local = new.iter().zip(old).map(|(new, old)| new - old).collect();
            change = (&moved_matrix - &matrix).filter(|_, _, value| *value != 0.0);
        }
        let mut places = vec![Some((0, false)); space.size()];
        let right = space.along(Side::Right);
        wall.unknowns.iter().chain(&right).for_each(|&unknown| places[unknown] = None);
        let size =
            places.iter_mut().flatten().zip(0..).map(|(place, index)| place.0 = index).count();
        for (left, right) in space.along(Side::Left).into_iter().zip(right) {
            places[right] = places[left].map(|(index, _)| (index, true));
        }
        let top = problem.top()?;
        Ok(Self { problem, incident, top, space, wall, matrix, change, places, size, local })
    }

    /// The one entry in a row of P(α): its column and its value. The wall's rows are empty.
    pub fn copy(&self, alpha: f64, unknown: usize) -> Option<(usize, Complex64)> {
        let phase = || Complex64::cis(alpha * self.problem.lattice.period());
        self.places[unknown]
            .map(|(index, right)| (index, if right { phase() } else { Complex64::ONE }))
    }

    /// `into` += `factor` · P(α) `folded`.
    pub fn add_unfolded(
        &self,
        alpha: f64,
        factor: Complex64,
        folded: &[Complex64],
        into: &mut [Complex64],
    ) {
        for (unknown, sum) in into.iter_mut().enumerate() {
            let Some((index, phase)) = self.copy(alpha, unknown) else { continue };
            *sum += factor * phase * folded[index];
        }
    }

    /// P(−α)ᵀ `load`.
    pub fn fold(&self, alpha: f64, load: &[Complex64]) -> Vec<Complex64> {
        let mut folded = vec![Complex64::ZERO; self.size];
        for (unknown, value) in load.iter().enumerate() {
            let Some((index, phase)) = self.copy(-alpha, unknown) else { continue };
            folded[index] += phase * value;
        }
        folded
    }

    /// Aₘ.
    pub fn node_matrix(&self, alpha: f64) -> Entries {
        let lattice = &self.problem.lattice;
        let channels = self.top.channels(lattice.reduce(alpha).into(), self.top.highest);
        let [trial, test] = [1.0, -1.0].map(|sign| self.top.moments(&channels, sign));
        let dtn = self.top.dtn(&channels, [&trial, &test]);
        let top = self.space.along(Side::Top);
        let on_top = (0..top.len())
            .flat_map(|j| (0..top.len()).map(move |i| (i, j)))
            .map(|(i, j)| (top[i], top[j], dtn[(i, j)]));
        let inside = self.matrix.triplet_iter().map(|(i, j, &value)| (i, j, value.into()));
        let folded = |(i, j, value): (usize, usize, Complex64)| {
            let ((row, test), (column, trial)) = (self.copy(-alpha, i)?, self.copy(alpha, j)?);
            Some((row, column, test * trial * value))
        };
        inside.chain(on_top).filter_map(folded).collect()
    }

    /// Fₘ.
    pub fn node_load(&self, alpha: f64) -> Result<Vec<Complex64>, Error> {
        let values = self.incident.transform(&self.problem.lattice, alpha, &self.wall.points)?;
        let mut load =
            wall_load(&self.matrix, &self.wall, self.wall.project(&Matrix::column(values)).data());
        load.iter_mut().zip(&self.local).for_each(|(sum, local)| *sum += local);
        Ok(self.fold(alpha, &load))
    }

    /// The field on the top of each of `cells`, from Wₘ at every node.
    pub fn top_fields(
        &self,
        rule: &Rule,
        fields: &[Vec<Complex64>],
        cells: &[i64],
    ) -> Result<Vec<TopField>, Error> {
        let in_cell = |&cell: &i64| {
            let weights = weights::in_cell(rule, self.problem.lattice.period(), cell)?;
            let mut sum = vec![Complex64::ZERO; self.space.size()];
            for ((node, field), weight) in rule.nodes().iter().zip(fields).zip(weights) {
                self.add_unfolded(node.alpha, weight, field, &mut sum);
            }
            let top = self.space.along(Side::Top).into_iter().map(|unknown| sum[unknown]).collect();
            self.problem.top_field(&self.space, cell, &Matrix::column(top))
        };
        cells.iter().map(in_cell).collect()
    }
}
