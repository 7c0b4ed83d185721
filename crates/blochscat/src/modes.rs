//! The modes that a solution lists, and where they come from: a closed form if the structure without
//! its defects is flat, and otherwise the samples of the zone.

use crate::model::Model;
use crate::{GuidedMode, LeakyMode, limits};
use blochscat_coupled::internal::{Flat, FlatMode};
use blochscat_design::internal::{Geometry, Media};
use blochscat_dtn::Lattice;
use blochscat_linalg::internal::get_or_build;
use blochscat_scatter::internal::{LEAKLESS, Leaky, PeriodicOperator};
use blochscat_scatter::{Exterior, Grating, SurfaceWave};
use std::f64::consts::TAU;
use std::sync::OnceLock;

/// The search for leaky modes costs about the layers times their optical thickness in half
/// wavelengths, with each stack counting as at least so many layers.
const FEWEST_LAYERS: usize = 20;
/// Beyond the first cost it is made only on request, and beyond the second no mode at all is listed.
const AFFORDABLE: [f64; 2] = [2e4, 1e7];

/// The structure without its defects, if it is flat.
pub(crate) struct Layered {
    flat: Flat,
    leaky: OnceLock<Vec<FlatMode>>,
}

impl Layered {
    pub fn new(geometry: &Geometry, media: &Media, lattice: Lattice) -> Option<Self> {
        let tiling = &geometry.tiling;
        if tiling.without_defects().relief().is_some() {
            return None;
        }
        let mut below = Exterior::new(tiling.lowest, 0.0, 0.0);
        below.layers.extend(
            tiling.crossings.windows(2).rev().map(|faces| (faces[0].1, faces[1].0 - faces[0].0)),
        );
        let operator = PeriodicOperator {
            lattice,
            fillings: media.fillings.clone(),
            exteriors: Vec::new(),
            extent: None,
            heights: geometry.heights,
        };
        Some(Self { flat: operator.flat(&below)?, leaky: OnceLock::new() })
    }

    /// Whether its guided modes have a closed form.
    pub fn is_dielectric(&self) -> bool {
        self.flat.is_dielectric()
    }
}

impl Model<'_> {
    fn most_attenuation(&self) -> f64 {
        limits::ATTENUATION * self.lattice.wavenumber() / TAU
    }

    /// The largest wavenumber of a wave along the structure without its defects.
    fn fastest_mode(&self) -> f64 {
        self.lattice.wavenumber() * self.media.fastest(self.media.periodic())
    }

    /// Whether flat layers are too many or too thick to be searched: for guided, and for leaky modes.
    pub fn skips_modes(&self) -> [bool; 2] {
        let is_asked =
            self.scene.modes || self.scene.sources.iter().any(|source| source.is_guided());
        let (layers, thickness) =
            self.layered.as_ref().map_or((0, 0.0), |layered| layered.flat.size());
        let [is_dear, is_hopeless] =
            AFFORDABLE.map(|most| layers.max(FEWEST_LAYERS) as f64 * thickness > most);
        [is_hopeless, is_hopeless || is_dear && !is_asked]
    }

    fn flat_leaky_modes(&self) -> Option<&[FlatMode]> {
        let Layered { flat, leaky } = self.layered.as_ref()?;
        let search = || match self.skips_modes()[1] {
            true => Vec::new(),
            false => flat.leaky(self.fastest_mode(), self.most_attenuation()),
        };
        Some(get_or_build(leaky, search).as_slice())
    }

    /// Where a grating must look for leaky modes. Plane waves need no fields of them.
    pub fn leaky<'a>(&'a self, like: Option<&'a Grating>) -> Option<Leaky<'a>> {
        match &self.layered {
            Some(_) if self.has_only_plane_waves() => None,
            Some(_) => self.flat_leaky_modes().map(Leaky::At),
            None if self.has_only_plane_waves() => {
                like.is_none().then(|| Leaky::ListedWithin(self.most_attenuation()))
            }
            None => Some(like.map_or(Leaky::Within(self.most_attenuation()), Leaky::Like)),
        }
    }

    /// Whether the guided modes have a closed form, and no result needs those of a discretisation.
    pub fn knows_modes(&self) -> bool {
        self.has_only_plane_waves() && self.layered.as_ref().is_some_and(Layered::is_dielectric)
    }

    /// The solution's lists, from the `waves` that two levels confirm and from the closed forms.
    pub fn listed<'a>(
        &self,
        waves: impl Iterator<Item = &'a SurfaceWave>,
    ) -> (Vec<GuidedMode>, Vec<LeakyMode>) {
        let index = |kappa: f64| (!self.period.given).then(|| kappa / self.lattice.wavenumber());
        let folded =
            |kappa: f64| if self.period.given { self.lattice.reduce(kappa) } else { kappa };
        let guided = |kappa: f64, speed: f64| GuidedMode {
            wavenumber: folded(kappa).abs() * self.scale,
            group_velocity: speed * folded(kappa).signum(),
            effective_index: index(kappa),
        };
        let leaky = |kappa: f64, attenuation: f64| LeakyMode {
            wavenumber: folded(kappa).abs() * self.scale,
            attenuation: attenuation.abs() * self.scale,
            effective_index: index(kappa),
        };
        let mut lists = (Vec::new(), Vec::new());
        for wave in waves.filter(|_| !self.knows_modes()) {
            match wave.fades {
                true if self.layered.is_some() => {
                    lists.1.push(leaky(wave.unfolded, wave.attenuation()))
                }
                true => lists.1.push(leaky(wave.wavenumber, wave.attenuation())),
                false => lists.0.push(guided(wave.wavenumber, wave.group_velocity)),
            }
        }
        let Some(Layered { flat, .. }) =
            self.layered.as_ref().filter(|_| self.has_only_plane_waves())
        else {
            return lists;
        };

        let exact = || {
            if flat.is_dielectric() && !self.skips_modes()[0] {
                flat.guided(self.fastest_mode())
            } else {
                Vec::new()
            }
        };
        let (exact, fading) = rayon::join(exact, || self.flat_leaky_modes().unwrap_or_default());
        let keeps_all =
            |mode: &&FlatMode| flat.is_dielectric() && mode.kappa.im.abs() <= LEAKLESS * mode.decay;
        let kept = exact.iter().chain(fading.iter().filter(keeps_all));
        lists.0.extend(kept.map(|mode| guided(mode.kappa.re, mode.group_velocity)));
        lists.1.extend(
            fading
                .iter()
                .filter(|mode| !keeps_all(mode))
                .map(|mode| leaky(mode.kappa.re, mode.kappa.im)),
        );
        lists.0.sort_by(|a, b| a.wavenumber.total_cmp(&b.wavenumber));
        lists.1.sort_by(|a, b| a.attenuation.total_cmp(&b.attenuation));
        lists
    }
}
