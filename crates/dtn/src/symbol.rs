//! What lies above the top edge, as seen by each mode.

use crate::{Error, positive};
use num_complex::Complex64;

/// A condition on the top edge that acts on each mode by itself.
pub trait Dtn: Send + Sync {
    /// The ratio (∂w/∂y)/w for the mode whose upward wavenumber is `beta`.
    fn symbol(&self, beta: Complex64) -> Complex64;
}

/// The exact map for an open half-space: iβ.
#[derive(Debug, Clone, Copy, Default)]
pub struct Modal;

impl Dtn for Modal {
    fn symbol(&self, beta: Complex64) -> Complex64 {
        Complex64::I * beta
    }
}

/// A perfectly matched layer of complex thickness σ with a soft lid: −β cot βσ.
///
/// It differs from [`Modal`] by the factor e^{2iβσ}, so it is poorest beside a Wood anomaly.
#[derive(Debug, Clone, Copy)]
pub struct Pml {
    thickness: Complex64,
}

impl Pml {
    /// Both parts of the stretched `thickness` must be positive.
    pub fn new(thickness: Complex64) -> Result<Self, Error> {
        positive("real part of the PML's thickness", thickness.re)?;
        positive("imaginary part of the PML's thickness", thickness.im)?;
        Ok(Self { thickness })
    }
}

impl Dtn for Pml {
    fn symbol(&self, beta: Complex64) -> Complex64 {
        let phase = beta * self.thickness;
        if phase.norm() < 1e-2 {
            let square = phase * phase;
            let series = 1.0 - square * (1.0 / 3.0 + square * (1.0 / 45.0 + square * 2.0 / 945.0));
            return -series / self.thickness;
        }
        let echo = (2.0 * Complex64::I * phase).exp();
        Complex64::I * beta * (1.0 + echo) / (1.0 - echo)
    }
}
