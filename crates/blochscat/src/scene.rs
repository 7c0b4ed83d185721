//! A problem, and what is wanted of it.

use crate::shared::SharedMeshes;
use crate::{
    Back, Boundary, Defect, Fill, Grid, Inclusion, Layer, Material, Parameter, Point, Polarisation,
    Source, Surface, limits,
};
use blochscat_design::internal::{Design, Geometry, Invalid, Role, ScenePeriod};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

/// A grating, its defects and its sources, with the results wanted and their tolerance.
///
/// Nothing is checked until [`solve`](Self::solve) or [`check`](Self::check). Clones share the
/// analysed geometry, so a sweep should clone one scene and change its wavenumber or sources.
#[derive(Debug, Clone)]
#[must_use]
pub struct Scene {
    pub(crate) period: Option<f64>,
    pub(crate) wavenumber: f64,
    pub(crate) design: Design,
    /// For a period that is given.
    geometry: Arc<OnceLock<Result<Arc<Geometry>, Invalid>>>,
    pub(crate) polarisation: Option<Polarisation>,
    pub(crate) sources: Vec<Source>,
    pub(crate) probes: Vec<Point>,
    pub(crate) far_field: Vec<f64>,
    pub(crate) far_field_below: Vec<f64>,
    pub(crate) flux: Vec<[Point; 2]>,
    pub(crate) pictures: bool,
    pub(crate) modes: bool,
    /// Whether its resonances are wanted, so that it has no sources.
    pub(crate) rings: bool,
    /// The wavenumbers between which they are sought on its meshes.
    pub(crate) sought: Option<[f64; 2]>,
    pub(crate) bloch: Option<f64>,
    pub(crate) along_grooves: Option<f64>,
    pub(crate) vectors: bool,
    /// A medium on its light line gets so many times the usual slack.
    pub(crate) slacks: f64,
    pub(crate) grid: Option<Grid>,
    pub(crate) tolerance: f64,
    pub(crate) starting_digits: f64,
    pub(crate) top: Option<f64>,
    pub(crate) memory: f64,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) stop: Option<Arc<AtomicBool>>,
    pub(crate) shared: Option<Arc<SharedMeshes>>,
}

impl Scene {
    /// A perfect, soft grating without sources, at the tolerance 1e-6.
    pub fn new(period: f64, wavenumber: f64, surface: Surface) -> Self {
        Self::open(wavenumber).period(period).surface(surface)
    }

    /// The empty plane, in which nothing repeats, at the tolerance 1e-6. `wavenumber` is that in
    /// vacuum, or in the fluid that the others are relative to.
    pub fn open(wavenumber: f64) -> Self {
        Self {
            period: None,
            wavenumber,
            design: Design::default(),
            geometry: Arc::default(),
            polarisation: None,
            sources: Vec::new(),
            probes: Vec::new(),
            far_field: Vec::new(),
            far_field_below: Vec::new(),
            flux: Vec::new(),
            pictures: false,
            modes: false,
            rings: false,
            sought: None,
            bloch: None,
            along_grooves: None,
            vectors: false,
            slacks: 1.0,
            grid: None,
            tolerance: 1e-6,
            starting_digits: 0.0,
            top: None,
            memory: limits::MEMORY,
            parameters: Vec::new(),
            stop: None,
            shared: None,
        }
    }

    /// Sets the wavenumber k = 2π/λ.
    pub fn wavenumber(self, wavenumber: f64) -> Self {
        Self { wavenumber, ..self }
    }

    /// The same, and the scenes that its parameters make follow.
    pub(crate) fn retuned(mut self, wavenumber: f64) -> Self {
        let ratio = wavenumber / self.wavenumber;
        let retune = move |scene: Self| Ok(scene.clone().wavenumber(ratio * scene.wavenumber));
        self.parameters =
            self.parameters.into_iter().map(|parameter| parameter.followed_by(retune)).collect();
        self.wavenumber(wavenumber)
    }

    /// Sets the period. Without one, all boundaries must be flat, and only the order 0 exists.
    pub fn period(self, period: f64) -> Self {
        Self { period: Some(period), geometry: Arc::default(), ..self }
    }

    /// Sets the Bloch wavenumber of the [resonances](Self::resonances) of a scene without defects.
    /// It is 0 otherwise. If nothing repeats, it is the wavenumber along the layers.
    pub fn bloch(self, wavenumber: f64) -> Self {
        Self { bloch: Some(wavenumber), ..self }
    }

    /// Gives [guided sources](Source::guided) and [resonances](Self::resonances) a wavenumber along
    /// the grooves. Light then has both polarisations, even if that is 0. A plane wave has its own,
    /// by its azimuth.
    pub fn along_grooves(self, wavenumber: f64) -> Self {
        Self { along_grooves: Some(wavenumber), ..self }
    }

    /// Asks for E and H on the grid and in pictures, in a scene of one polarisation. With both they
    /// always come.
    pub fn vectors(self, vectors: bool) -> Self {
        Self { vectors, ..self }
    }

    /// Says which field lies along the grooves. Every index needs that, and so does a conductor,
    /// unless each source is [polarised](Source::polarised) itself.
    pub fn polarisation(self, polarisation: Polarisation) -> Self {
        Self { polarisation: Some(polarisation), ..self }
    }

    /// Starts on a level of at least so many digits, whatever the tolerance. It lets the study
    /// judge the estimate without relying on it, and is no part of the interface.
    #[doc(hidden)]
    pub fn starting_digits(self, starting_digits: f64) -> Self {
        Self { starting_digits: starting_digits.min(16.0), ..self }
    }

    /// Uses the meshes of `shared` if they suit it. Its other users may differ only in wavenumber.
    #[doc(hidden)]
    pub fn sharing(self, shared: Option<Arc<SharedMeshes>>) -> Self {
        Self { shared, ..self }
    }

    fn changed(mut self, change: impl FnOnce(&mut Design)) -> Self {
        change(&mut self.design);
        Self { geometry: Arc::default(), ..self }
    }

    pub(crate) fn without_defects(self) -> Self {
        self.changed(Design::remove_defects)
    }

    /// Sets the lossless medium above everything.
    pub fn cover(self, material: Material) -> Self {
        self.changed(|design| design.cover = Some(material))
    }

    /// Sets the lowest boundary. Under it lies a soft wall, until something else is set.
    pub fn surface(self, surface: Surface) -> Self {
        self.changed(|design| design.surface = Some(surface))
    }

    /// Makes the surface a wall with this condition.
    pub fn boundary(self, boundary: Boundary) -> Self {
        self.changed(|design| design.substrate = Some(Fill::Wall(boundary)))
    }

    /// Fills all that is below the surface with a material.
    pub fn substrate(self, material: Material) -> Self {
        self.changed(|design| design.substrate = Some(Fill::Material(material)))
    }

    /// Adds a layer on top of those so far. With no surface, the first begins at y = 0.
    pub fn layer(self, layer: Layer) -> Self {
        self.changed(|design| design.layers.push(layer))
    }

    /// Adds `count` copies of a `group` of layers, each from the bottom up.
    pub fn repeat_layers(self, count: usize, group: impl IntoIterator<Item = Layer>) -> Self {
        let group = Vec::from_iter(group);
        // One past the limit is enough to be refused.
        let total = count.saturating_mul(group.len()).min(limits::LAYERS + 1);
        self.changed(|design| design.layers.extend(group.into_iter().cycle().take(total)))
    }

    /// Gives the substrate a far face.
    pub fn back(self, back: Back) -> Self {
        self.changed(|design| design.back = Some(back))
    }

    /// Adds a shape that repeats with the period.
    pub fn inclusion(self, inclusion: Inclusion) -> Self {
        self.changed(|design| design.inclusions.push(inclusion))
    }

    /// Adds a defect.
    pub fn defect(self, defect: Defect) -> Self {
        self.changed(|design| design.defects.push(defect))
    }

    /// Adds a source. Each gets its own result, and all share one factorisation.
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// Replaces all sources.
    pub fn sources(self, sources: impl IntoIterator<Item = Source>) -> Self {
        Self { sources: sources.into_iter().collect(), ..self }
    }

    /// Sets the points at which the field is wanted. They may lie on a wall, but not in it.
    pub fn probes(self, probes: impl IntoIterator<Item = Point>) -> Self {
        Self { probes: probes.into_iter().collect(), ..self }
    }

    /// Sets the angles, in degrees, at which the far field is wanted.
    pub fn far_field(self, angles: impl IntoIterator<Item = f64>) -> Self {
        Self { far_field: angles.into_iter().collect(), ..self }
    }

    /// Sets those in a lossless substrate: from the downward normal, positive towards +x.
    pub fn far_field_below(self, angles: impl IntoIterator<Item = f64>) -> Self {
        Self { far_field_below: angles.into_iter().collect(), ..self }
    }

    /// Sets the straight lines, each given by its ends, through which the flux is wanted.
    pub fn flux(self, lines: impl IntoIterator<Item = [Point; 2]>) -> Self {
        Self { flux: lines.into_iter().collect(), ..self }
    }

    /// Asks for the derivatives of all results by one more `parameter`.
    pub fn derivative(mut self, parameter: Parameter) -> Self {
        self.parameters.push(parameter);
        self
    }

    /// Sets whether to compute what pictures need: the far field all round and, for up to eight
    /// sources, the field on a window around them. The error estimate does not cover these.
    /// A grid set by [`field`](Self::field) takes the window's place.
    pub fn pictures(self, pictures: bool) -> Self {
        Self { pictures, ..self }
    }

    /// Asks for the leaky modes where they would otherwise not be looked for, because that is dear:
    /// on a grating that nothing but plane waves light, and in a very thick stack.
    pub fn modes(self, modes: bool) -> Self {
        Self { modes, ..self }
    }

    /// Sets the grid on which the field is wanted.
    pub fn field(self, grid: Grid) -> Self {
        Self { grid: Some(grid), ..self }
    }

    /// Sets the tolerance. For the probes, each far field and the flux, it bounds the largest error over
    /// the largest magnitude; for efficiencies and powers, the absolute error.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Pins the height of the artificial boundary. The results do not depend on it. It is moved,
    /// with a warning, if it almost touches an interface or a point source.
    pub fn top(self, height: f64) -> Self {
        Self { top: Some(height), ..self }
    }

    /// Sets the memory that the solver may plan for, in gigabytes.
    pub fn memory(self, gigabytes: f64) -> Self {
        Self { memory: gigabytes, ..self }
    }

    /// Lets another thread end a solve by raising `flag`. It then fails with
    /// [`Error::Stopped`](crate::Error::Stopped).
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    pub(crate) fn geometry(&self, period: ScenePeriod) -> Result<Arc<Geometry>, Invalid> {
        if !self.parameters.is_empty() {
            let designs: Vec<Design> =
                self.parameters.iter().filter_map(|parameter| parameter.design(self)).collect();
            return Geometry::new(period, &self.design, Role::Varied(&designs)).map(Arc::new);
        }
        let build = || Geometry::new(period, &self.design, Role::Alone).map(Arc::new);
        if period.given { self.geometry.get_or_init(build).clone() } else { build() }
    }
}
