//! A number that a scene depends on, as a way to make the scenes beside it.

use crate::{Scene, Source};
use blochscat_design::internal::Design;
use std::f64::consts::TAU;
use std::sync::Arc;

type Maker = Arc<dyn Fn(f64) -> Result<Scene, String> + Send + Sync>;

#[derive(Clone)]
pub(super) enum Kind {
    Custom(f64, Maker),
    Wavelength,
    Wavenumber,
    Angle,
    Azimuth,
    Bloch,
    AlongGrooves,
}

/// A number that a scene depends on; see [`Scene::derivative`].
#[derive(Clone)]
pub struct Parameter {
    name: String,
    pub(super) kind: Kind,
}

impl std::fmt::Debug for Parameter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.name)
    }
}

impl Parameter {
    /// Any number of a shape, a material or a source. `scene` makes the whole scene, with its
    /// sources and all that is asked of it, from a value close to the present `value`.
    pub fn new(
        name: &str,
        value: f64,
        scene: impl Fn(f64) -> Scene + Send + Sync + 'static,
    ) -> Self {
        Self::fallible(name, value, move |value| Ok(scene(value)))
    }

    /// The same, if some values make no scene.
    pub fn fallible(
        name: &str,
        value: f64,
        scene: impl Fn(f64) -> Result<Scene, String> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.to_owned(), kind: Kind::Custom(value, Arc::new(scene)) }
    }

    /// The wavelength in vacuum. Dispersive materials follow it.
    pub fn wavelength() -> Self {
        Self { name: "wavelength".to_owned(), kind: Kind::Wavelength }
    }

    /// The wavenumber in vacuum.
    pub fn wavenumber() -> Self {
        Self { name: "wavenumber".to_owned(), kind: Kind::Wavenumber }
    }

    /// The angle of every plane wave and beam, in degrees.
    pub fn angle() -> Self {
        Self { name: "angle".to_owned(), kind: Kind::Angle }
    }

    /// Their azimuth, in degrees. Light then has both polarisations.
    pub fn azimuth() -> Self {
        Self { name: "azimuth".to_owned(), kind: Kind::Azimuth }
    }

    /// The [wavenumber along the grooves](Scene::along_grooves), which the scene must have.
    pub fn along_grooves() -> Self {
        Self { name: "along_grooves".to_owned(), kind: Kind::AlongGrooves }
    }

    /// The [Bloch wavenumber](Scene::bloch) of resonances. The real part of dk by it is the group
    /// velocity.
    pub fn bloch() -> Self {
        Self { name: "bloch".to_owned(), kind: Kind::Bloch }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_azimuth(&self) -> bool {
        matches!(self.kind, Kind::Azimuth)
    }

    pub(crate) fn turns_sources(&self) -> bool {
        matches!(self.kind, Kind::Angle | Kind::Azimuth)
    }

    /// The same, with a `change` to each scene that it makes by itself.
    pub(crate) fn followed_by(
        self,
        change: impl Fn(Scene) -> Result<Scene, String> + Send + Sync + 'static,
    ) -> Self {
        let Kind::Custom(value, make) = self.kind else { return self };
        Self::fallible(&self.name, value, move |value| change(make(value)?))
    }

    /// A step that is likely to change `scene` by a few parts in 100,000.
    pub(super) fn first_step(&self, scene: &Scene) -> f64 {
        match self.kind {
            Kind::Custom(0.0, _) => 3e-6 * (TAU / scene.wavenumber).min(1.0),
            Kind::Custom(value, _) => 3e-5 * value.abs(),
            Kind::Wavelength => 3e-6 * TAU / scene.wavenumber,
            Kind::Wavenumber | Kind::Bloch | Kind::AlongGrooves => 3e-6 * scene.wavenumber,
            Kind::Angle | Kind::Azimuth => 1e-3,
        }
    }

    /// `scene`, with this parameter a `step` further on.
    pub(crate) fn stepped(&self, scene: &Scene, step: f64) -> Result<Scene, String> {
        let mut stepped =
            match &self.kind {
                Kind::Custom(value, make) => make(value + step)?,
                Kind::Wavelength => scene.clone().wavenumber(TAU / (TAU / scene.wavenumber + step)),
                Kind::Wavenumber => scene.clone().wavenumber(scene.wavenumber + step),
                Kind::Angle => {
                    scene.clone().sources(scene.sources.iter().map(|source| source.turned(step)))
                }
                Kind::Azimuth => {
                    let turned = |source: &Source| {
                        source.clone().azimuth(source.given_azimuth().unwrap_or(0.0) + step)
                    };
                    scene.clone().sources(scene.sources.iter().map(|source| {
                        if source.has_angle() { turned(source) } else { source.clone() }
                    }))
                }
                Kind::AlongGrooves => {
                    scene.clone().along_grooves(scene.along_grooves.unwrap_or(0.0) + step)
                }
                Kind::Bloch => scene.clone().bloch(scene.bloch.unwrap_or(0.0) + step),
            };
        if scene.rings {
            stepped = stepped.ringing_at(scene.wavenumber);
        }
        (stepped.grid, stepped.tolerance, stepped.memory) =
            (scene.grid, scene.tolerance, scene.memory);
        stepped.slacks = scene.slacks;
        Ok(stepped)
    }

    /// The structure a little further on, if this parameter can change it.
    pub(crate) fn design(&self, scene: &Scene) -> Option<Design> {
        matches!(self.kind, Kind::Custom(..)).then(|| Some(self.first_stepped(scene)?.design))?
    }

    /// `scene` a little further on.
    pub(crate) fn first_stepped(&self, scene: &Scene) -> Option<Scene> {
        self.stepped(scene, self.first_step(scene)).ok()
    }
}
