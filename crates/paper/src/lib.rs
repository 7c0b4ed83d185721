//! The paper's problem: a soft wall, one perturbed cell, and a fixed rule in α.
//!
//! The unknown is the scattered field, with the data −uⁱ on the wall. Its Bloch transform w(α) solves
//! a problem on one cell, and u = Σ ωₘ w(αₘ) over the rule's nodes. The defect couples all nodes.
//! [`Block`] and [`Sparse21`] solve that system as the paper writes it, and [`Condensed`] on the rim.
//!
//! ```
//! use blochscat_paper::{Condensed, Problem, Solver};
//! use blochscat_contour::{Gauss, Rule};
//! use blochscat_dtn::Lattice;
//! use blochscat_incident::{HalfSpaceGreen, Incident};
//! use blochscat_mesh::Mesh;
//!
//! let lattice = Lattice::new(std::f64::consts::TAU, 1.2)?;
//! let mesh = Mesh::columns(|x| 2.0 + 0.3 * x.sin(), lattice.period(), 4.0, 0.7, 8)?;
//! // A source inside the wall is cancelled exactly.
//! let source = HalfSpaceGreen::new(1.2, [0.0, 0.4])?;
//! let rule = Rule::new(&Gauss, &lattice.anomalies(), 16)?;
//! let fields = Condensed.solve(&Problem::new(lattice, mesh, 8), &source, &[rule], &[0])?;
//! let top = &fields[0][0];
//! assert!((top.values[3] + source.value(top.points[3])).norm() < 1e-8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrow;
mod block;
mod condensed;
mod sparse21;
mod weights;

pub use block::Block;
pub use condensed::Condensed;
pub use sparse21::Sparse21;

use blochscat_contour::Rule;
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, End, Reach, Stack};
use blochscat_dtn::{Dtn, Lattice, Modal};
use blochscat_fem::{Chain, Filling, Medium, Side, Space};
use blochscat_incident::Incident;
use blochscat_linalg::Matrix;
use blochscat_mesh::{Mesh, Point};
use num_complex::Complex64;
use std::sync::Arc;

/// A discretised grating.
#[derive(Clone)]
#[non_exhaustive]
pub struct Problem {
    /// The period and the wavenumber.
    pub lattice: Lattice,
    /// The mesh of cell 0 without its defect.
    pub plain: Mesh,
    /// The mesh of cell 0 with its defect, if there is one.
    pub perturbed: Option<Mesh>,
    /// The polynomial degree of the elements.
    pub order: usize,
    /// The condition on the top.
    pub dtn: Arc<dyn Dtn>,
}

/// The scattered field on the top of one cell, at quadrature points.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TopField {
    /// The points.
    pub points: Vec<Point>,
    /// Their quadrature weights.
    pub weights: Vec<f64>,
    /// The field.
    pub values: Vec<Complex64>,
}

/// A way to solve the coupled system.
pub trait Solver: Send + Sync {
    /// For each of `rules`, the field on the top of each of `cells`.
    fn solve(
        &self,
        problem: &Problem,
        incident: &dyn Incident,
        rules: &[Rule],
        cells: &[i64],
    ) -> Result<Vec<Vec<TopField>>, Error>;
}

impl Problem {
    /// A perfect grating under an open half-space.
    pub fn new(lattice: Lattice, plain: Mesh, order: usize) -> Self {
        Self { lattice, plain, perturbed: None, order, dtn: Arc::new(Modal) }
    }

    /// The top, with every mode that reaches it from the wall above rounding.
    fn top(&self) -> Result<End, Error> {
        let walls = [&self.plain].into_iter().chain(&self.perturbed);
        let highest = walls
            .flat_map(|mesh| mesh.wall().iter().map(|&v| mesh.vertices()[v][1]))
            .fold(f64::MIN, f64::max);
        let gap = self.plain.vertices()[self.plain.top()[0]][1] - highest;
        let (lattice, dtn) = (self.lattice, self.dtn.clone());
        let (behind, last_region) = (Filling::Medium(Medium::VACUUM), Mesh::OPEN);
        let wavenumber = lattice.wavenumber();
        let stack = Stack::new(wavenumber, Vec::new(), (behind, last_region), dtn);
        let reach = Reach {
            fastest: lattice,
            gap,
            tolerance: 1e-15,
            fall: 1e-15,
            crest: 0.0,
            branch: lattice.branch_point(),
        };
        End::new(Side::Top, &self.plain, self.order, lattice, stack, reach)
    }

    /// The points at which the wall's data are taken.
    fn wall(&self, space: &Space) -> Chain {
        space.chain(Side::Wall, if self.order == 1 { 0 } else { self.order + 3 })
    }

    /// The coefficients of uⁱ along `wall`, moved to `cell`.
    fn data(&self, wall: &Chain, incident: &dyn Incident, cell: i64) -> Complexes {
        let shift = cell as f64 * self.lattice.period();
        wall.project(&Matrix::column(
            wall.points.iter().map(|&[x, y]| incident.value([x + shift, y])).collect(),
        ))
    }

    fn top_field(
        &self,
        space: &Space,
        cell: i64,
        coefficients: &Complexes,
    ) -> Result<TopField, Error> {
        let chain = space.chain(Side::Top, self.order + 2);
        let values = chain.evaluate(coefficients).into_data();
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::Singular);
        }
        let shift = cell as f64 * self.lattice.period();
        let points = chain.points.iter().map(|&[x, y]| [x + shift, y]).collect();
        Ok(TopField { points, weights: chain.weights().collect(), values })
    }
}

impl TopField {
    /// The L² distance from `exact`, which has a value for each point, over the norm of `exact`.
    pub fn relative_error(&self, exact: &[Complex64]) -> f64 {
        let squares = self.weights.iter().zip(&self.values).zip(exact);
        let (error, size) = squares.fold((0.0, 0.0), |(error, size), ((weight, value), exact)| {
            (error + weight * (value - exact).norm_sqr(), size + weight * exact.norm_sqr())
        });
        (error / size).sqrt()
    }
}
