//! The coupled Floquet-Bloch finite-element system.
//!
//! The plain cell is condensed to its rim once. Each α then costs one small dense solve, and the
//! mean of those over the zone is the Green's matrix G of the perfect grating between rims. A
//! defect changes a cell's matrix by ΔS, and one more dense solve, with I + ΔS G, accounts for it.
//! Many defects, or the tiles of a wide one, are joined two at a time instead.
//!
//! [`scatter`] runs this with the adaptive rule, for any materials, defects and sources. The module
//! `paper`, behind the default feature of that name, runs it with a fixed rule, beside two solvers
//! of the paper's own block system.
//!
//! ```
//! use blochscat_bloch::paper::{Condensed, Problem, Solver};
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

mod coupling;
mod end;
mod green;
#[cfg(feature = "paper")]
pub mod paper;
mod period;
mod rims;
pub mod scatter;
mod stack;

use blochscat_linalg::Matrix;
use num_complex::Complex64;

type Complexes = Matrix<Complex64>;

/// Why a system could not be set up or solved.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the variants and their fields")]
pub enum Error {
    #[error(transparent)]
    Contour(#[from] blochscat_contour::Error),
    #[error(transparent)]
    Dtn(#[from] blochscat_dtn::Error),
    #[error(transparent)]
    Elements(#[from] blochscat_fem::Error),
    #[cfg(feature = "paper")]
    #[error(transparent)]
    Fourier(#[from] blochscat_fourier::Error),
    #[error(transparent)]
    Incident(#[from] blochscat_incident::Error),
    #[error(transparent)]
    Linear(#[from] blochscat_linalg::Error),
    #[error("the meshes do not fit together: {0}")]
    Mismatch(&'static str),
    #[error(
        "the {solver} solver takes at most {limit} unknowns, and this system has {unknowns}; use a coarser mesh, fewer nodes or the condensed solver"
    )]
    TooLarge { solver: &'static str, unknowns: usize, limit: usize },
    #[error("the system is singular, or the incident field is not finite")]
    Singular,
    #[error("the solve was stopped")]
    Stopped,
}

/// Follows a long computation, and can end it by returning an error. `()` does neither.
pub trait Watch: Sync {
    /// Called up to three times for each distinct patch, as the work on it goes on.
    fn step(&self) -> Result<(), Error> {
        self.check()
    }

    /// Called between other pieces of work.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }
}

impl Watch for () {}
