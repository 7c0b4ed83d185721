//! The modes that lose power: zeros of det Z off the real axis, on the sheet whose cuts run straight
//! up and down from the light lines.
//!
//! Flat layers give them in closed form. Elsewhere the rule in α has them roughly, as the poles of
//! its interpolant. The secant method then finds them on this discretisation, unless they are only
//! listed and the interpolant places them well enough for that. It may miss broad ones. Where a source
//! names one, or all are asked for, the argument principle finds the rest.

use crate::bordered::Bordered;
use crate::zone::{other_poles, pole_near};
use crate::{Grating, SurfaceWave};
use blochscat_coupled::internal::{FlatMode, Period};
use blochscat_dtn::Alpha;
use num_complex::Complex64;
use rayon::prelude::*;

/// Below this share of the zone, rounding spoils Im κ, and it is taken from the power that is lost.
const FAINT: f64 = 1e-8;
/// Poles this near to each other, in zones, are the same.
const SAME: f64 = 1e-7;
/// How far the search may go from where it starts, in zones.
const REACH: f64 = 0.1;
/// At a pole Z⁻¹ is larger than this, unless flat layers screen the mode from the meshes.
const SINGULAR: f64 = 1e4;
/// If leak and loss account for less than this share of Im κ, the wave is only barred by a band gap.
const LOST: f64 = 0.1;
/// A pole is placed well enough for the list if its doubt is below this share of the tolerance, in
/// zones, and of its Im κ.
const PLACED: f64 = 1e-2;

/// Where the leaky modes are looked for.
pub enum Leaky<'a> {
    /// At those of flat layers.
    At(&'a [FlatMode]),
    /// Among the poles of the zone.
    Within {
        /// The greatest attenuation.
        most: f64,
        /// Whether a source needs their fields.
        fields: bool,
        /// So many modes, counted from the first guided one, must be the right ones.
        sure: usize,
    },
    /// At those of a grating that differs very little.
    Like(&'a Grating),
}

impl Grating {
    /// The same grating, with leaky modes after its other [`Self::waves`], the least attenuated first.
    #[doc(hidden)]
    #[must_use]
    pub fn with_leaky_modes(mut self, leaky: Leaky) -> Self {
        let mut found = match leaky {
            Leaky::At(modes) => modes.par_iter().filter_map(|mode| self.of_flat(mode)).collect(),
            Leaky::Within { most, fields, sure } => {
                let mut poles = self.settled(self.rough_poles(fields), most);
                if sure > self.waves.iter().filter(|wave| wave.is_guided()).count() {
                    poles = self.completed(poles, most);
                }
                self.waves_at(poles, fields)
            }
            Leaky::Like(other) => {
                let leaky = other.waves.iter().filter(|wave| wave.fades);
                let starts = leaky.map(|wave| (wave.shapes[0].alpha, false));
                self.waves_at(self.settled(starts.collect(), f64::INFINITY), true)
            }
        };
        found.sort_by(|a: &SurfaceWave, b| a.attenuation().total_cmp(&b.attenuation()));
        self.waves.extend(found);
        self
    }

    fn is_guided_at(&self, alpha: Complex64) -> bool {
        let near = SAME * self.period.lattice().zone();
        let mut guided = self.waves.iter().filter(|wave| wave.is_guided());
        guided.any(|wave| (alpha.re.abs() - wave.wavenumber).hypot(alpha.im) < near)
    }

    fn of_flat(&self, &FlatMode { kappa, .. }: &FlatMode) -> Option<SurfaceWave> {
        let start = Alpha {
            anchor: self.period.lattice().reduce(kappa.re),
            offset: Complex64::I * kappa.im,
        };
        let alpha =
            pole_near(&self.period, start, REACH * self.period.lattice().zone()).unwrap_or(start);
        (!self.is_guided_at(alpha.value())).then(|| {
            let wave = fading(&self.period, alpha, Some(kappa.re));
            SurfaceWave {
                wavenumber: start.anchor.abs(),
                unfolded: kappa.re,
                ..with_attenuation(wave, kappa.im)
            }
        })
    }

    /// A pole at the zone's centre or edge may be found as its own mirror image.
    fn folded(&self, alpha: Complex64) -> Complex64 {
        Complex64::new(self.period.lattice().reduce(alpha.re).abs(), alpha.im.abs())
    }

    fn is_same(&self, a: Complex64, b: Complex64) -> bool {
        (self.folded(a) - self.folded(b)).norm() <= SAME * self.period.lattice().zone()
    }

    /// Whether the pole and that of the mode which runs the other way are as good as one. No search
    /// places such a pair, and neither carries a power of its own.
    fn is_standing(&self, alpha: Complex64) -> bool {
        let edge = self.period.lattice().zone() / 2.0;
        [0.0, edge].into_iter().any(|at| self.is_same(alpha, at.into()))
    }

    /// Those of the interpolant, each with whether it is placed already; none is if `fields` are needed.
    fn rough_poles(&self, fields: bool) -> Vec<(Alpha, bool)> {
        let most = self.tolerance * self.period.lattice().zone();
        let panels = self.zone().into_iter().flat_map(|zone| zone.half.panels());
        let poles = panels.flat_map(|panel| {
            panel.poles_within().map(move |offset| {
                let is_placed = !fields && panel.doubt(offset) < PLACED * offset.im.abs().min(most);
                (Alpha { anchor: panel.branch(), offset }, is_placed)
            })
        });
        poles.collect()
    }

    /// The distinct poles near those `starts` that are neither guided nor standing, up to the
    /// attenuation `most`.
    fn settled(&self, mut starts: Vec<(Alpha, bool)>, most: f64) -> Vec<Alpha> {
        let (period, zone) = (&self.period, self.period.lattice().zone());
        let is_wanted = |alpha: &Alpha, most: f64| {
            alpha.offset.im.abs() < most && !self.is_guided_at(alpha.value())
        };
        starts.retain(|(start, _)| is_wanted(start, 1.2 * most));
        let search = |(start, is_placed): (Alpha, bool)| {
            if is_placed { Some(start) } else { pole_near(period, start, REACH * zone) }
        };
        let found = Vec::from_par_iter(starts.into_par_iter().filter_map(search));
        let mut poles: Vec<Alpha> = Vec::new();
        let runs = |alpha: &Alpha| is_wanted(alpha, most) && !self.is_standing(alpha.value());
        for alpha in found.into_iter().filter(runs) {
            let is_new = poles.iter().all(|other| !self.is_same(other.value(), alpha.value()));
            poles.extend(is_new.then_some(alpha));
        }
        poles
    }

    /// Those `poles`, and all others up to the attenuation `most`.
    fn completed(&self, poles: Vec<Alpha>, most: f64) -> Vec<Alpha> {
        let guided = self.waves.iter().filter(|wave| wave.is_guided());
        let known = guided.map(|wave| wave.shapes[0].alpha).chain(poles.iter().copied());
        let others = other_poles(&self.period, &Vec::from_iter(known.map(|at| at.value())), most);
        let placed = poles.into_iter().map(|alpha| (alpha, true));
        self.settled(placed.chain(others.into_iter().map(|alpha| (alpha, false))).collect(), most)
    }

    /// The modes among `poles`. They come without their `fields` if those decide nothing.
    fn waves_at(&self, poles: Vec<Alpha>, fields: bool) -> Vec<SurfaceWave> {
        let (period, zone) = (&self.period, self.period.lattice().zone());
        let images = self.poles().into_iter().flat_map(|pole| period.lattice().images(pole));
        let images = Vec::from_iter(images);
        let wave = |alpha: Alpha| {
            let (rate, twin) = (alpha.offset.im, alpha.value().conj());
            let is_faint = rate.abs() < FAINT * zone;
            // A wave that a band gap bars has a twin across the axis, which the interpolant has if it
            // has the wave.
            let is_near =
                |at: Complex64| images.iter().any(|other| (other - at).norm() < rate.abs());
            let may_be_barred = is_near(twin) || !is_near(alpha.value());
            let wave = match fields || is_faint || may_be_barred {
                true => fading(period, alpha, None),
                false => SurfaceWave::without_field(alpha),
            };
            let wave = SurfaceWave { wavenumber: self.folded(alpha.value()).re, ..wave };
            match is_faint {
                true => (wave.attenuation() > 0.0).then_some(wave),
                false => {
                    (wave.attenuation() > LOST * rate.abs()).then(|| with_attenuation(wave, rate))
                }
            }
        };
        poles.into_par_iter().filter_map(wave).collect()
    }
}

fn fading(period: &Period, alpha: Alpha, only: Option<f64>) -> SurfaceWave {
    let [(wave, size), (other, _)] = [alpha, -alpha].map(|alpha| Bordered::mode(period, alpha));
    SurfaceWave::of(period, [wave, other], true, only).felt(size > SINGULAR)
}

/// `wave` with its leak and its loss in the same ratio, for a pole at this `height` above the axis.
fn with_attenuation(wave: SurfaceWave, height: f64) -> SurfaceWave {
    let leaking = if wave.attenuation() > 0.0 { wave.leak / wave.attenuation() } else { 0.0 };
    let [leak, loss] = [leaking, 1.0 - leaking].map(|share| share * height.abs());
    SurfaceWave { leak, loss, forwards: height > 0.0, ..wave }
}
