//! A scene along its wavelength, its wavenumber or its angle, with all else fixed.

use super::SceneFile;
use crate::{Error, Record};
use blochscat::internal::Band;
use blochscat::{Scene, Solution};
use std::collections::BTreeSet;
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
        let file = self.reread.as_ref().unwrap_or(self.file);
        let settings = [&self.settings[..], &[(self.key, value)]].concat();
        let scene = file.scene_at(&settings, self.angles, self.derivatives).ok()?;
        Some(scene.stop_on(self.stop.clone()))
    }

    /// The bands among `values` that are worth a model, if each value stands for so `many` points.
    pub fn bands(&self, values: &[f64], many: usize) -> Vec<Band> {
        Band::all(values, &|value| self.scene(value), many)
    }

    fn record(&self, solution: &Solution) -> Record {
        Record::new(solution, &solution.results, self.file.tolerance, None)
    }

    /// Tells the records of those `wanted` points of `band` that its model can certify, and returns the
    /// others.
    pub fn solve(
        &self,
        band: &Band,
        wanted: &[usize],
        tell: impl Fn(Vec<(usize, Record)>) + Sync,
    ) -> BTreeSet<usize> {
        band.solve(wanted, &|value| self.scene(value), &|solved| {
            tell(solved.iter().map(|(index, solution)| (*index, self.record(solution))).collect());
        })
    }

    /// The record at any `value`, if one of `bands` can certify it.
    pub fn between<'a>(
        &self,
        mut bands: impl Iterator<Item = &'a Band>,
        value: f64,
    ) -> Option<Record> {
        bands.find_map(|band| Some(self.record(&band.between(value, &|value| self.scene(value))?)))
    }
}
