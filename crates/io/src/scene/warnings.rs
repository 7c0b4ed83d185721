//! What a user should know of a scene before trusting its results.

use super::SceneFile;
use super::recipe::KEYS;
use crate::document::{Problem, Scope, Value};
use blochscat_tables::internal::words;
use std::f64::consts::TAU;

/// A scan whose doubt may change a result by more than this, and by more than the tolerance, gets a
/// warning. Every real scan has more doubt than a tight tolerance, so less gets only a note.
const POOR_SCAN: f64 = 1e-2;

/// The parameters that are named like the light, although the light does not follow them. `wave` is
/// the scene's wavelength or wavenumber.
pub fn namesakes(
    scope: &Scope,
    sources: &[Value],
    wave: Option<Value>,
) -> Result<Vec<String>, Problem> {
    let entries =
        sources.iter().map(|source| source.entries("")).collect::<Result<Vec<_>, _>>()?.concat();
    let is_apart = |(name, value): &&(String, f64)| {
        let is_direction = name == "angle" || name == "azimuth";
        let follows = |light: &Value| {
            let given = light.real().unwrap_or(f64::NAN);
            let given = if is_direction || light.name == name { given } else { TAU / given };
            let mentions = |text: &str| words(&text.to_lowercase()).any(|word| word == name);
            light.text().is_ok_and(mentions) && (given - value).abs() <= 1e-12 * value.abs()
        };
        let mut of_sources = entries.iter().filter(|(key, _)| key == name).map(|(_, value)| value);
        !if is_direction { of_sources.all(follows) } else { wave.iter().all(follows) }
    };
    let named = scope.parameters.iter().filter(|parameter| KEYS.contains(&&parameter.0[..]));
    Ok(named.filter(is_apart).map(|parameter| parameter.0.clone()).collect())
}

impl SceneFile {
    /// What looks wrong, or may not mean what it seems to.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<String> =
            self.readings.iter().flat_map(|reading| reading.warnings.clone()).collect();
        warnings.extend(self.namesakes.iter().map(|name| format!(
            "`{name}` is a parameter here, and is not the light's {name}: setting, varying, fitting or differentiating it, or using it in a formula, leaves the light as it is; rename the parameter, or write {name} = \"{name}\" for the light"
        )));
        warnings.extend(self.scans(self.wavelength, |effect| effect > POOR_SCAN));
        warnings
    }

    /// What has been assumed, and is harmless as a rule. With `settings`, such as those at the ends
    /// of a sweep, it is for all the wavelengths between them.
    pub fn notes(&self, settings: &[Vec<(&str, f64)>]) -> Vec<String> {
        let wavelength =
            |settings: &Vec<_>| Some(self.recipe().with(settings).read().ok()?.wavelength);
        let is_moot = self.indices.is_empty() && self.readings.is_empty();
        let wavelengths: Vec<f64> =
            settings.iter().filter(|_| !is_moot).filter_map(wavelength).collect();
        let [a, b] = [f64::min, f64::max]
            .map(|end| wavelengths.iter().copied().reduce(end).unwrap_or(self.wavelength));
        let indices = self.indices.iter().flat_map(|reading| reading.notes([a, b]));
        let is_warned = self.scans(self.wavelength, |effect| effect > POOR_SCAN).next().is_some();
        indices.chain(self.scans(a, |_| !is_warned)).collect()
    }

    /// For each folded scan that may change the results at this `wavelength` by more than the
    /// tolerance, and by an amount that `counts`.
    fn scans(&self, wavelength: f64, counts: impl Fn(f64) -> bool) -> impl Iterator<Item = String> {
        self.readings.iter().filter_map(move |reading| {
            let doubt = reading.folding?.doubt;
            let effect = doubt.effect(TAU / wavelength);
            (effect > self.tolerance && counts(effect)).then(|| format!(
                "{} fixes the shape only to about {:.1e} in height, which can change an efficiency by up to about {effect:.0e}; the error estimate does not include that; {}",
                reading.path.display(),
                doubt.total(),
                doubt.cure()
            ))
        })
    }
}
