//! A scene along its wavelength, its wavenumber or its angle, with all else fixed.

use super::SceneFile;
use crate::{Error, Record};
use blochscat::Scene;
use blochscat::internal::Band;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The points of one spectrum, which may share reduced models.
#[doc(hidden)]
pub struct Series<'a> {
    file: &'a SceneFile,
    /// The file with its parameters set, so that the points share its geometry.
    reread: Option<SceneFile>,
    /// Those of the light.
    settings: Vec<(&'a str, f64)>,
    key: &'a str,
    angles: &'a [f64],
    derivatives: &'a [String],
    stop: Arc<AtomicBool>,
}

impl SceneFile {
    /// The scenes of [`Self::scene_at`] along a `key` of the light.
    #[doc(hidden)]
    pub fn series<'a>(
        &'a self,
        (settings, key): (&[(&'a str, f64)], &'a str),
        angles: &'a [f64],
        derivatives: &'a [String],
        stop: &Arc<AtomicBool>,
    ) -> Result<Series<'a>, Error> {
        let (parameters, settings): (Vec<_>, _) =
            settings.iter().partition(|(name, _)| self.has_parameter(name));
        let reread =
            (!parameters.is_empty()).then(|| self.recipe().with(&parameters).read()).transpose()?;
        Ok(Series { file: self, reread, settings, key, angles, derivatives, stop: stop.clone() })
    }
}

impl Series<'_> {
    fn scene(&self, value: f64) -> Option<Scene> {
        let (file, settings) = (
            self.reread.as_ref().unwrap_or(self.file),
            [&self.settings[..], &[(self.key, value)]].concat(),
        );
        Some(
            file.scene_at(&settings, self.angles, self.derivatives)
                .ok()?
                .stop_on(self.stop.clone()),
        )
    }

    /// The bands among `values` that are worth a model, if each value stands for so `many` points.
    pub fn bands(&self, values: &[f64], many: usize) -> Vec<Band> {
        Band::all(values, &|value| self.scene(value), many)
    }

    /// Makes the model of `band` unless that has been tried, and tells whether it has one.
    pub fn prepare(&self, band: &Band) -> bool {
        band.prepare(&|value| self.scene(value))
    }

    /// The record at a `value` in `band`, if its model can certify one.
    pub fn solve(&self, band: &Band, value: f64) -> Option<Record> {
        let solution = band.solve(value, &|value| self.scene(value))?;
        Some(Record::new(&solution, &solution.results, self.file.tolerance, None))
    }
}
