//! The far face of a thick substrate.

use crate::Fill;

/// The far face of a slide or a wafer. No light keeps its phase over such a distance, so the echoes
/// between the two faces add in power.
///
/// It serves plane waves on a perfect grating. Their orders then have no amplitudes, and those
/// below are the ones that leave through this face. Light from below comes in through it.
#[derive(Debug, Clone)]
pub struct Back {
    pub(crate) thickness: f64,
    pub(crate) fill: Option<Fill>,
}

impl Back {
    /// The face that lies `thickness` below the lowest point of the surface. Under it is the
    /// vacuum, or the fluid that the wavenumber belongs to.
    pub fn new(thickness: f64) -> Self {
        Self { thickness, fill: None }
    }

    /// Sets what lies under it.
    #[must_use]
    pub fn on(self, fill: impl Into<Fill>) -> Self {
        Self { fill: Some(fill.into()), ..self }
    }

    #[doc(hidden)]
    pub fn thickness(&self) -> f64 {
        self.thickness
    }
}
