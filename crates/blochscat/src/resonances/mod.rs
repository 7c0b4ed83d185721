//! Resonances: the complex k at which the structure rings with no source.
//!
//! They are the poles of what it answers to white noise. A window is cut into bands with meshes of
//! their own, and those into strips between the branch points. In each strip two levels find the
//! poles from samples of their own, and are compared.

mod band;
mod branches;
mod climb;
mod compare;
mod dispersion;
mod edges;
mod fields;
mod list;
mod rates;
mod ringer;
mod window;

pub use list::{Resonance, ResonanceRate, Resonances};
pub use window::Window;

use crate::progress::Tracker;
use crate::{Error, Preview, Progress, Scene};

impl Scene {
    /// Every resonance in the `window`, to the tolerance, which bounds |δk/k|.
    ///
    /// With defects they are those of the whole infinite structure, and without they have the
    /// [Bloch wavenumber](Self::bloch). The scene's own wavenumber, its sources and its probes play no
    /// part. [Derivatives](Self::derivative) are those of k, and [pictures](Self::pictures) add each
    /// mode's field.
    ///
    /// ```
    /// use blochscat::{Layer, Material, Polarisation, Scene, Window};
    /// use std::f64::consts::PI;
    ///
    /// let slab = Scene::open(1.0).polarisation(Polarisation::E).layer(Layer::conformal(1.0, Material::index(3.0)));
    /// let found = slab.resonances(Window::wavenumbers(3.0, 3.5).q(5.0))?;
    /// // n k d = 3π − i ln((n + 1)/(n − 1))
    /// assert!((found.resonances[0].wavenumber.re - PI).abs() < 1e-6);
    /// assert!((found.resonances[0].wavenumber.im + 2f64.ln() / 3.0).abs() < 1e-6);
    /// # Ok::<(), blochscat::Error>(())
    /// ```
    pub fn resonances(&self, window: Window) -> Result<Resonances, Error> {
        self.resonances_with_progress(window, |_| {})
    }

    /// The same, and reports each sample as it is taken.
    pub fn resonances_with_progress(
        &self,
        window: Window,
        progress: impl Fn(Progress) + Sync,
    ) -> Result<Resonances, Error> {
        let tracker = Tracker::new(&progress, self.stop.as_deref());
        let found = window.check(self).and_then(|()| band::search_all(self, window, &tracker));
        if tracker.is_stopped() {
            Err(Error::Stopped)
        } else {
            list::verdict(found?, self.tolerance)
        }
    }

    /// Checks and meshes the scene for the upper end of the `window`, without searching.
    pub fn check_resonances(&self, window: Window) -> Result<Preview, Error> {
        window.check(self)?;
        self.clone().ringing_at(window.range()[1]).check()
    }

    /// The scene whose meshes and materials serve a search up to this `wavenumber`.
    pub(crate) fn ringing_at(self, wavenumber: f64) -> Self {
        let mut scene = self.wavenumber(wavenumber).sources([]).probes([]).flux([]);
        (scene.rings, scene.modes, scene.grid) = (true, false, None);
        scene.far_field([]).far_field_below([])
    }
}
