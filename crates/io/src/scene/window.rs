//! The table `[resonances]`, and the search that it asks for.

use super::SceneFile;
use super::keys::RESONANCES;
use crate::document::{Problem, Value};
use crate::{Error, ResonancesRecord};
use blochscat::{Part, Preview, Progress, Resonances, Scene, Window};
use std::ops::Range;

const NO_WINDOW: &str = "the scene does not say where to look; add a table [resonances] with wavelength = [from, to], or wavenumber = [from, to]";

/// What the table says.
pub(super) struct Asked {
    pub window: Window,
    pub bloch: Option<f64>,
}

impl Asked {
    pub fn read(table: Value, places: &mut Vec<(Part, Range<usize>)>) -> Result<Self, Problem> {
        let table = table.table(RESONANCES)?;
        let ends = table.one_of(&["wavelength", "wavenumber"])?;
        let [from, to] = ends.pair("[from, to]")?;
        if !(from > 0.0 && to > 0.0) {
            return Err(ends.problem("both ends of the window must be positive"));
        }
        let mut window =
            if ends.name == "wavelength" { Window::wavelengths } else { Window::wavenumbers }(
                from, to,
            );
        let [q, bloch] = ["q", "bloch"].map(|key| table.get(key));
        let parts = [(Part::Window, Some(ends)), (Part::Q, q), (Part::Bloch, bloch)];
        places.extend(parts.into_iter().filter_map(|(part, value)| Some((part, value?.span()))));
        if let Some(q) = q {
            window = window.q(q.real()?);
        }
        Ok(Self { window, bloch: bloch.map(|bloch| bloch.real()).transpose()? })
    }
}

/// What takes the place of the keys of `[resonances]`.
#[derive(Debug, Clone, Copy, Default)]
#[doc(hidden)]
pub struct WindowKeys {
    pub wavenumbers: Option<[f64; 2]>,
    pub q: Option<f64>,
}

impl WindowKeys {
    /// The window that they make of the `written` one, which may be missing.
    pub fn over(self, written: Result<Window, Error>) -> Result<Window, Error> {
        let window = match (self.wavenumbers, written) {
            (Some([from, to]), Ok(written)) => Window::wavenumbers(from, to).q(written.least_q()),
            (Some([from, to]), Err(_)) => Window::wavenumbers(from, to),
            (None, written) => written?,
        };
        Ok(self.q.map_or(window, |q| window.q(q)))
    }
}

impl SceneFile {
    /// The window of `[resonances]`, with further `settings`.
    pub fn window_at(&self, settings: &[(&str, f64)]) -> Result<Window, Error> {
        let window = match settings.iter().any(|(name, _)| self.has_parameter(name)) {
            true => self.recipe().with(settings).scene(&[])?.window,
            false => self.window,
        };
        window.ok_or_else(|| Error::invalid(NO_WINDOW))
    }

    /// The resonances of `scene`, which is this file's or one of [`Self::scene_at`], with their record.
    /// If they fall short, the record says why.
    pub fn resonances(
        &self,
        scene: &Scene,
        window: Window,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<(Resonances, ResonancesRecord), Error> {
        let (found, message) = match scene.resonances_with_progress(window, progress) {
            Err(blochscat::Error::Unsettled { best, reason, .. }) => (*best, Some(reason)),
            other => (other.map_err(|error| self.explain_search(error))?, None),
        };
        let record = ResonancesRecord::new(&found, self.tolerance, message);
        Ok((found, record))
    }

    /// A look at the solve; or at the search for resonances, if the scene has no light.
    pub fn preview(&self) -> Result<Preview, Error> {
        let scene = self.grid.into_iter().fold(self.scene.clone(), Scene::field);
        match self.window.filter(|_| self.lights.is_empty() || self.lacks_wavelength) {
            Some(window) => {
                scene.check_resonances(window).map_err(|error| self.explain_search(error))
            }
            None => scene.check().map_err(|error| self.explain(error)),
        }
    }

    /// In a search, what is wrong with the wavenumber is the window's fault.
    fn explain_search(&self, mut error: blochscat::Error) -> Error {
        if let blochscat::Error::Invalid { part: part @ Part::Wavenumber, .. } = &mut error {
            *part = Part::Window;
        }
        self.explain(error)
    }
}
