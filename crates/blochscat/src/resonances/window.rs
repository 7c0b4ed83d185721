//! Where resonances are looked for.

use crate::{Error, Part, Scene, limits};
use blochscat_words::internal::shown;
use std::f64::consts::TAU;

/// A range for the real part of k, and the lowest Q that is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Window {
    ends: [f64; 2],
    q: f64,
}

impl Window {
    /// Between two wavenumbers in vacuum, in either order, with Q from 10 upwards.
    pub fn wavenumbers(from: f64, to: f64) -> Self {
        Self { ends: if to < from { [to, from] } else { [from, to] }, q: 10.0 }
    }

    /// The same between two wavelengths.
    pub fn wavelengths(from: f64, to: f64) -> Self {
        Self::wavenumbers(TAU / from, TAU / to)
    }

    /// Sets the lowest Q.
    pub fn q(self, q: f64) -> Self {
        Self { q, ..self }
    }

    /// The least and the greatest Re k.
    pub fn range(&self) -> [f64; 2] {
        self.ends
    }

    /// The lowest Q.
    pub fn least_q(&self) -> f64 {
        self.q
    }

    /// The most that −Im k may be, over Re k.
    pub(super) fn slope(&self) -> f64 {
        0.5 / self.q
    }

    pub(super) fn check(&self, scene: &Scene) -> Result<(), Error> {
        let ([from, to], most) = (self.ends, limits::WINDOW_RATIO);
        Part::Window.require(from > 0.0 && to.is_finite() && to > from * (1.0 + 1e-9), || {
            "the window must run between two different wavelengths or wavenumbers, both positive and finite".to_owned()
        })?;
        Part::Window.require(to <= most * from, || {
            format!(
                "the ends of the window may differ by a factor of at most {most}, not {}",
                shown(to / from)
            )
        })?;
        Part::Q.require(self.q >= limits::LEAST_Q, || {
            format!(
                "q is the lowest Q that is wanted, and must be at least {}, not {}",
                limits::LEAST_Q,
                shown(self.q)
            )
        })?;
        let has_defects = scene.design.has_defects();
        Part::Bloch.require(scene.bloch.is_none_or(|bloch| bloch == 0.0 || !has_defects), || {
            "a structure with defects does not repeat, so its resonances have no Bloch wavenumber; remove `bloch`, or the defects".to_owned()
        })?;
        Part::Bloch.require(scene.bloch.is_none_or(|bloch| (bloch / to).abs() < 1e6), || {
            "the Bloch wavenumber must be finite, and below a million times the window's".to_owned()
        })?;
        Ok(Part::Back.require(scene.design.back.is_none(), || {
            "the echoes of [back] add in power and keep no phase, so they make no resonance; remove it, or make the substrate a layer".to_owned()
        })?)
    }
}
