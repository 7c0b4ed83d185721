//! Rayleigh modes, Wood anomalies and the Dirichlet-to-Neumann (DtN) map above a grating.
//!
//! A field with w(x + Λ) = e^{iαΛ} w(x) that travels upwards is a sum of modes e^{iξₙx + iβₙy},
//! with ξₙ = α + 2πn/Λ and βₙ = √(k² − ξₙ²). Time goes as e^{−iωt}.
//!
//! ```
//! use blochscat_dtn::{Dtn, Lattice, Modal};
//!
//! let lattice = Lattice::new(std::f64::consts::TAU, 1.25)?;
//! let mode = lattice.mode(0.0.into(), 1);
//! assert!((Modal.symbol(mode.beta).im - 0.75).abs() < 1e-15);
//! assert_eq!(lattice.anomalies(), [-0.25, 0.25, 0.75]);
//! # Ok::<(), blochscat_dtn::Error>(())
//! ```

mod bessel;
mod lattice;
mod symbol;
mod trace;

pub use lattice::{Alpha, Lattice, Mode};
pub use symbol::{Dtn, Modal, Pml};
pub use trace::Trace;

/// A parameter that makes no sense.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A length, wavenumber or tolerance is zero, negative or not finite.
    #[error("the {name} must be positive and finite, not {value}")]
    NotPositive {
        /// What the number stands for.
        name: &'static str,
        /// The number given.
        value: f64,
    },
    /// The top edge is not a chain of elements from left to right.
    #[error("a trace needs an order of 1 or more and at least two ascending break points")]
    BadTrace,
    /// The top is too close to the wall, or the wavenumber too high.
    #[error("the DtN map would need {0:.0} modes: raise the top or lower the wavenumber")]
    TooManyModes(f64),
}

fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::NotPositive { name, value })
    }
}
