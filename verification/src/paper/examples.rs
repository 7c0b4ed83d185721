//! The paper's surface and its eight examples.

use crate::Error;
use blochscat_incident::{HalfSpaceGreen, Herglotz, Incident, Travel};
use std::f64::consts::{PI, SQRT_2, TAU};

pub(super) const PERIOD: f64 = TAU;
/// H.
pub(super) const TOP: f64 = 4.0;

/// ζ.
pub(super) fn height(x: f64) -> f64 {
    1.9 + x.sin() / 3.0 - (2.0 * x).cos() / 4.0
}

/// ζₚ − ζ.
pub(super) fn bump(x: f64) -> f64 {
    if x.abs() < 1.0 { (1.0 / (x * x - 1.0)).exp() * (PI * (x + 1.0)).sin() } else { 0.0 }
}

/// What an example's error is measured against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Group {
    /// The incident field travels upwards, so the scattered field is exactly −uⁱ.
    One,
    /// The same contour with N = 256.
    Two,
}

/// An incident field on the paper's surface.
pub struct Example {
    /// The group.
    pub group: Group,
    /// The name within the group.
    pub name: &'static str,
    /// k.
    pub wavenumber: f64,
    /// Whether the surface has its bump.
    pub perturbed: bool,
    /// uⁱ.
    pub incident: Box<dyn Incident>,
}

impl Example {
    /// The paper's examples. `4b` is Example 4 at k = √2, which is what its printed errors fit.
    pub fn all() -> Result<Vec<Self>, Error> {
        let green = |group, name, wavenumber, perturbed, at| -> Result<Self, Error> {
            let incident = Box::new(HalfSpaceGreen::new(wavenumber, at)?);
            Ok(Self { group, name, wavenumber, perturbed, incident })
        };
        let herglotz = |group, name, wavenumber, perturbed| -> Result<Self, Error> {
            let travel = if group == Group::One { Travel::Up } else { Travel::Down };
            let wave = Herglotz::new(wavenumber, travel, |theta| theta.cos().powi(2).into())?;
            Ok(Self { group, name, wavenumber, perturbed, incident: Box::new(wave) })
        };
        Ok(vec![
            green(Group::One, "1", 1.0, true, [0.5, 0.4])?,
            green(Group::One, "2", 1.0, false, [-1.0, 0.4])?,
            herglotz(Group::One, "3", SQRT_2, true)?,
            herglotz(Group::One, "4", 1.5, false)?,
            herglotz(Group::One, "4b", SQRT_2, false)?,
            green(Group::Two, "1", 1.0, true, [0.5, 3.0])?,
            green(Group::Two, "2", 1.5, false, [-1.0, 3.0])?,
            herglotz(Group::Two, "3", SQRT_2, true)?,
            herglotz(Group::Two, "4", 2.01, false)?,
        ])
    }
}
