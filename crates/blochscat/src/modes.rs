//! The modes that a solution lists, and where they come from: a closed form if the structure without
//! its defects is flat, and otherwise the samples of the zone.

use crate::model::Model;
use crate::{GuidedMode, LeakyMode, Solution, limits};
use blochscat_coupled::internal::{Flat, FlatMode};
use blochscat_design::internal::{Geometry, Media};
use blochscat_dtn::Lattice;
use blochscat_linalg::internal::get_or_build;
use blochscat_scatter::internal::{LEAKLESS, Leaky};
use blochscat_scatter::{Exterior, Grating, Source, SurfaceWave};
use std::f64::consts::TAU;
use std::sync::OnceLock;

/// The search for leaky modes costs about the layers times their optical thickness in half
/// wavelengths, with each stack counting as at least so many layers.
const FEWEST_LAYERS: usize = 20;
/// Beyond the first cost it is made only on request, and beyond the second no mode at all is listed.
const AFFORDABLE: [f64; 2] = [2e4, 1e7];

/// The structure without its defects, if it is flat.
pub(crate) struct Layered {
    /// One for each polarisation, at γ = 0.
    flats: Vec<Flat>,
    axial: f64,
    leaky: OnceLock<Vec<FlatMode>>,
}

impl Layered {
    pub fn new(geometry: &Geometry, media: &Media, lattice: Lattice) -> Option<Self> {
        let tiling = &geometry.tiling;
        if !tiling.is_layered() || media.periodic().any(|item| media.general[item].is_some()) {
            return None;
        }
        let mut below = Exterior::new(tiling.lowest, 0.0, 0.0);
        below.layers.extend(
            tiling.crossings.windows(2).rev().map(|faces| (faces[0].1, faces[1].0 - faces[0].0)),
        );
        let flats =
            media.polarisations().into_iter().map(|own| below.flat(lattice.wavenumber(), &own));
        let axial = lattice.wavenumber() * media.sine();
        Some(Self { flats: flats.collect::<Option<_>>()?, axial, leaky: OnceLock::new() })
    }

    /// Whether its guided modes have a closed form.
    pub fn is_dielectric(&self) -> bool {
        self.flats.iter().all(Flat::is_dielectric)
    }

    /// Those that `search` finds in each polarisation, up to a wavenumber that it is given. They
    /// run at a slant, and have κ² − γ² left along x; the `fastest` has that much.
    fn modes(&self, fastest: f64, search: impl Fn(&Flat, f64) -> Vec<FlatMode>) -> Vec<FlatMode> {
        let slanted = |mode: FlatMode| {
            let square = (mode.kappa - self.axial) * (mode.kappa + self.axial);
            let kappa = if self.axial == 0.0 { mode.kappa } else { square.sqrt() };
            let group_velocity = mode.group_velocity * (kappa.re / mode.kappa.re);
            (square.re > 0.0 || self.axial == 0.0).then_some(FlatMode {
                kappa,
                group_velocity,
                ..mode
            })
        };
        self.flats
            .iter()
            .flat_map(|flat| search(flat, fastest.hypot(self.axial)))
            .filter_map(slanted)
            .collect()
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
            self.layered.as_ref().map_or((0, 0.0), |layered| layered.flats[0].size());
        let [is_dear, is_hopeless] =
            AFFORDABLE.map(|most| layers.max(FEWEST_LAYERS) as f64 * thickness > most);
        [is_hopeless, is_hopeless || is_dear && !is_asked]
    }

    fn flat_leaky_modes(&self) -> Option<&[FlatMode]> {
        let (layered, most) = (self.layered.as_ref()?, self.most_attenuation());
        let search = || match self.skips_modes()[1] {
            true => Vec::new(),
            false => {
                let all =
                    layered.modes(self.fastest_mode(), |flat, fastest| flat.leaky(fastest, most));
                all.into_iter().filter(|mode| mode.kappa.im.abs() < most).collect()
            }
        };
        Some(get_or_build(&layered.leaky, search).as_slice())
    }

    /// How many modes must be the right ones, since a source counts through them or all are asked for.
    fn named_modes(&self) -> usize {
        let sources = self.scene.sources.iter().zip(&self.placed.lights);
        let counts = sources.map(|(source, light)| match light.source {
            _ if source.is_fundamental() => usize::MAX,
            Source::Guided { wave, .. } => wave.saturating_add(1),
            _ => 0,
        });
        if self.scene.modes { usize::MAX } else { counts.max().unwrap_or(0) }
    }

    /// Whether each mode of the structure without its defects is known to have a twin that runs the
    /// other way.
    pub fn is_symmetric(&self) -> bool {
        self.media.general[self.media.periodic()]
            .iter()
            .flatten()
            .all(|general| general.is_symmetric)
    }

    /// Where a grating must look for leaky modes. Plane waves need no fields of them.
    pub fn leaky<'a>(&'a self, like: Option<&'a Grating>) -> Option<Leaky<'a>> {
        let (most, fields) = (self.most_attenuation(), !self.has_only_plane_waves());
        match (&self.layered, like) {
            _ if !self.is_symmetric() => None,
            (None, None) => Some(Leaky::Within { most, fields, sure: self.named_modes() }),
            _ if !fields => None,
            (None, Some(like)) => Some(Leaky::Like(like)),
            (Some(_), _) => self.flat_leaky_modes().map(Leaky::At),
        }
    }

    /// Whether the guided modes have a closed form, and no result needs those of a discretisation.
    pub fn knows_modes(&self) -> bool {
        self.has_only_plane_waves() && self.layered.as_ref().is_some_and(Layered::is_dielectric)
    }

    /// A mode's κ as it is listed, with its sign; and its effective index, if nothing repeats.
    fn reported(&self, kappa: f64) -> (f64, Option<f64>) {
        match self.period.given {
            true => (self.lattice.reduce(kappa) * self.scale, None),
            false => (kappa * self.scale, Some(kappa / self.lattice.wavenumber())),
        }
    }

    fn guided_mode(&self, kappa: f64, group_velocity: f64) -> GuidedMode {
        let (kappa, effective_index) = self.reported(kappa);
        let sign = if self.is_symmetric() { kappa.signum() } else { 1.0 };
        GuidedMode {
            wavenumber: sign * kappa,
            group_velocity: sign * group_velocity,
            effective_index,
        }
    }

    fn leaky_mode(&self, kappa: f64, attenuation: f64) -> LeakyMode {
        let ((kappa, effective_index), attenuation) =
            (self.reported(kappa), attenuation.abs() * self.scale);
        LeakyMode { wavenumber: kappa.abs(), attenuation, effective_index }
    }

    /// Lists the modes of `solution` again, after their wavenumbers have been moved to this model's.
    pub fn relist(&self, solution: &mut Solution) {
        for mode in &mut solution.guided_modes {
            *mode = self.guided_mode(mode.wavenumber / self.scale, mode.group_velocity);
        }
        for mode in &mut solution.leaky_modes {
            *mode = self.leaky_mode(mode.wavenumber / self.scale, mode.attenuation / self.scale);
        }
    }

    /// The guided and the leaky modes that have a closed form.
    fn closed_forms(&self, flat: &Layered) -> [Vec<FlatMode>; 2] {
        let has_guided = flat.is_dielectric() && !self.skips_modes()[0];
        let (mut guided, fading) = rayon::join(
            || if has_guided { flat.modes(self.fastest_mode(), Flat::guided) } else { Vec::new() },
            || self.flat_leaky_modes().unwrap_or_default(),
        );
        let keeps_all =
            |mode: &FlatMode| flat.is_dielectric() && mode.kappa.im.abs() <= LEAKLESS * mode.decay;
        let (kept, leaky): (Vec<_>, _) = fading.iter().copied().partition(keeps_all);
        guided.extend(kept);
        [guided, leaky]
    }

    /// The solution's lists, from the `waves` that two levels confirm and from the closed forms.
    pub fn listed<'a>(
        &self,
        waves: impl Iterator<Item = &'a SurfaceWave>,
    ) -> (Vec<GuidedMode>, Vec<LeakyMode>) {
        let (mut guided, mut leaky) = (Vec::new(), Vec::new());
        for wave in waves.filter(|_| !self.knows_modes()) {
            if wave.fades {
                let kappa = if self.layered.is_some() { wave.unfolded } else { wave.wavenumber };
                leaky.push(self.leaky_mode(kappa, wave.attenuation()));
            } else {
                guided.push(self.guided_mode(wave.wavenumber, wave.group_velocity));
            }
        }
        if let Some(layered) = self.layered.as_ref().filter(|_| self.has_only_plane_waves()) {
            let [kept, fading] = self.closed_forms(layered);
            guided.extend(kept.iter().map(|m| self.guided_mode(m.kappa.re, m.group_velocity)));
            leaky.extend(fading.iter().map(|mode| self.leaky_mode(mode.kappa.re, mode.kappa.im)));
            guided.sort_by(|a, b| a.wavenumber.total_cmp(&b.wavenumber));
            leaky.sort_by(|a, b| a.attenuation.total_cmp(&b.attenuation));
        }
        (guided, leaky)
    }
}
