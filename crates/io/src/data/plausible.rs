//! Whether a file of measurements can mean what its header says.

use super::{Data, Heading, Measurement, Role};
use crate::{SceneFile, brief};
use blochscat_results::internal::{Measure, measure_of};
use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

/// No noise takes a share of the incident power above this.
const MOST_SHARE: f64 = 1.5;
/// A key that is so many times the scene's own value in every row may be in another unit. A
/// wavelength that is so is refused.
const OTHER_UNIT: f64 = 100.0;
/// This far off, a wavelength gets a warning.
const FAR: f64 = 8.0;

impl Data {
    /// Refuses what must be misread, and warns of what may be. `unnamed` are the numbers under an
    /// empty heading.
    pub(super) fn check(
        &mut self,
        headings: &[Heading],
        unnamed: &[f64],
        file: &SceneFile,
    ) -> Result<(), String> {
        let mut warnings = Vec::from_iter(self.check_unnamed(unnamed)?);
        for heading in headings.iter().filter(|heading| heading.unit.is_empty()) {
            match heading.role {
                Role::Key => warnings.extend(self.check_key(&heading.name, file)?),
                Role::Value if ["psi", "delta"].contains(&&heading.name[..]) => {
                    warnings.extend(self.check_angle(&heading.name)?)
                }
                Role::Value => warnings.extend(self.check_share(&heading.name, file)?),
                _ => {}
            }
        }
        self.warnings.extend(warnings);
        Ok(())
    }

    /// A data frame writes its index under an empty heading. That may count rows, or be a key.
    fn check_unnamed(&self, numbers: &[f64]) -> Result<Option<String>, String> {
        let Some(&first) = numbers.first() else { return Ok(None) };
        let counts = [0.0, 1.0].contains(&first) && numbers.windows(2).all(|n| n[1] == n[0] + 1.0);
        let places = self.measurements.iter().map(|measurement| {
            let at = measurement.at.iter().map(|value| value.to_bits());
            (Vec::from_iter(at), measurement.source, &measurement.name)
        });
        let rows_differ = places.collect::<BTreeSet<_>>().len() == self.measurements.len();
        let has_keys = !self.keys.is_empty();
        let column = format!("a column of numbers, from {}, has no name", brief(first));
        if counts && rows_differ {
            Ok(None)
        } else if has_keys && (counts || rows_differ && numbers.iter().all(|n| n.fract() == 0.0)) {
            Ok(Some(format!(
                "{column}, and is taken for the rows' numbers; if it is a key, name it"
            )))
        } else {
            Err(format!("{column}; name it, as `wavelength` or `angle` perhaps, or remove it"))
        }
    }

    fn check_key(&self, name: &str, file: &SceneFile) -> Result<Option<String>, String> {
        let index = self.keys.iter().position(|key| key == name);
        let (Some(index), Ok(usual)) = (index, file.value(name)) else { return Ok(None) };
        let values = self.measurements.iter().map(|measurement| measurement.at[index]);
        let times = |value: f64| (value / usual).abs().max((usual / value).abs());
        let nearest = values.filter(|&value| times(value).is_finite());
        let Some(nearest) = nearest.min_by(|&a, &b| times(a).total_cmp(&times(b))) else {
            return Ok(None);
        };
        let message = format!(
            "`{name}` is {} in the scene, and in the data no nearer than {}; if their units differ, name the data's, as in `{name} (nm)`, and the scene's `unit`; if not, set it nearer in the scene",
            brief(usual),
            brief(nearest)
        );
        match (name, times(nearest)) {
            ("wavelength" | "wavenumber", times) if times > OTHER_UNIT => Err(message),
            ("wavelength" | "wavenumber", times) => Ok((times > FAR).then_some(message)),
            ("angle" | "azimuth", _) => Ok(None),
            (_, times) => Ok((times > OTHER_UNIT).then_some(message)),
        }
    }

    /// Ψ or Δ.
    fn check_angle(&self, name: &str) -> Result<Option<String>, String> {
        let mut all = self.measurements.iter().filter(|measured| measured.name == name);
        let is_psi = name == "psi";
        let is_beyond = |measured: &&Measurement| {
            (measured.value - 45.0).abs() > 45.0 + 4.0 * measured.sigma.unwrap_or(0.5)
        };
        if let Some(Measurement { line, value, .. }) =
            all.clone().find(is_beyond).filter(|_| is_psi)
        {
            return Err(format!(
                "line {line}: `psi` is {}, but it lies between 0 and 90 degrees; the columns may be swapped",
                brief(*value)
            ));
        }
        // Bare glass has a Δ of zero above Brewster's angle, so only Ψ can tell.
        let is_small = is_psi
            && all.clone().next().is_some()
            && all.all(|measured| measured.value < FRAC_PI_2);
        Ok(is_small.then(|| "`psi` is below 1.6 in every row, and is taken to be in degrees; for radians, write `psi (rad)` and `delta (rad)`".to_owned()))
    }

    fn check_share(&self, name: &str, file: &SceneFile) -> Result<Option<String>, String> {
        let is_share = |source: usize| {
            measure_of(name) == Some(Measure::Absolute) && file.lights[source].position().is_none()
        };
        let shares = self.measurements.iter().filter(|m| m.name == name && is_share(m.source));
        let Some(most) = shares.max_by(|a, b| a.value.total_cmp(&b.value)) else { return Ok(None) };
        let message = format!(
            "line {}: `{name}` is {}, but a share of the power is at most 1; if it is in per cent, head it `{name} (%)`",
            most.line,
            brief(most.value)
        );
        match most.value - 4.0 * most.sigma.unwrap_or(0.02) {
            least if least > MOST_SHARE => Err(message),
            least => Ok((least > 1.0 || most.value > MOST_SHARE).then_some(message)),
        }
    }
}
