//! The modes that lose power: zeros of det Z off the real axis, on the sheet whose cuts run straight
//! up and down from the light lines.
//!
//! Flat layers give them in closed form. Elsewhere the rule in α has them roughly, as the poles of
//! its interpolant. The secant method then finds them on this discretisation, unless they are only
//! listed and the interpolant places them well enough for that.

use crate::bordered::Bordered;
use crate::zone::pole_near;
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
    /// Among the poles of the zone, up to this attenuation.
    Within(f64),
    /// The same, if no source needs their fields.
    ListedWithin(f64),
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
            Leaky::Within(most) => self.near(self.poles_within().map(|p| p.0).collect(), most),
            Leaky::ListedWithin(most) => self.listed(most),
            Leaky::Like(other) => {
                let leaky = other.waves.iter().filter(|wave| wave.fades);
                self.near(leaky.map(|wave| wave.shapes[0].alpha).collect(), f64::INFINITY)
            }
        };
        found.sort_by(|a: &SurfaceWave, b| a.attenuation().total_cmp(&b.attenuation()));
        self.waves.extend(found);
        self
    }

    /// The poles of the interpolant, each with its doubt.
    fn poles_within(&self) -> impl Iterator<Item = (Alpha, f64)> {
        let panels = self.zone().into_iter().flat_map(|zone| zone.half.panels());
        panels.flat_map(|panel| {
            let pole = |offset| (Alpha { anchor: panel.branch(), offset }, panel.doubt(offset));
            panel.poles_within().map(pole)
        })
    }

    /// The modes up to the attenuation `most`, without fields where those decide nothing.
    fn listed(&self, most: f64) -> Vec<SurfaceWave> {
        let (zone, all) = (self.period.lattice().zone(), self.poles());
        let is_plain = |(alpha, doubt): &(Alpha, f64)| {
            let (pole, rate) = (alpha.value(), alpha.offset.im.abs());
            // A wave that a band gap bars has a twin across the axis.
            let mut images = all.iter().flat_map(|&other| [other, -other, zone - other]);
            (FAINT * zone..most).contains(&rate)
                && *doubt < PLACED * rate.min(self.tolerance * zone)
                && !images.any(|other| (other - pole.conj()).norm() < rate)
        };
        let (plain, others): (Vec<_>, Vec<_>) = self.poles_within().partition(is_plain);
        let mut waves = self.near(others.into_iter().map(|pole| pole.0).collect(), most);
        // The search from a false pole may have ended on a true one.
        waves.retain(|wave| {
            let found = wave.shapes[0].alpha;
            plain.iter().all(|(alpha, _)| !self.is_same(*alpha, found))
        });
        waves.extend(plain.into_iter().map(|(alpha, _)| SurfaceWave::without_field(alpha)));
        waves
    }

    /// A pole at the zone's centre or edge may be found as its own mirror image.
    fn is_same(&self, a: Alpha, b: Alpha) -> bool {
        (self.folded(a) - self.folded(b)).norm() <= SAME * self.period.lattice().zone()
    }

    /// Re κ and |Im κ| in half the zone.
    fn folded(&self, alpha: Alpha) -> Complex64 {
        Complex64::new(self.period.lattice().reduce(alpha.value().re).abs(), alpha.offset.im.abs())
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

    /// The modes near `starts`, up to the attenuation `most`.
    fn near(&self, mut starts: Vec<Alpha>, most: f64) -> Vec<SurfaceWave> {
        let (period, zone) = (&self.period, self.period.lattice().zone());
        starts.retain(|start| {
            start.offset.im.abs() < 1.2 * most && !self.is_guided_at(start.value())
        });
        let found: Vec<Alpha> = starts
            .into_par_iter()
            .filter_map(|start| pole_near(period, start, REACH * zone))
            .collect();
        let mut poles: Vec<Alpha> = Vec::new();
        for alpha in found
            .into_iter()
            .filter(|alpha| alpha.offset.im.abs() < most && !self.is_guided_at(alpha.value()))
        {
            let is_new = poles.iter().all(|&other| !self.is_same(other, alpha));
            poles.extend(is_new.then_some(alpha));
        }
        let wave = |alpha: Alpha| {
            let (wave, rate) = (fading(period, alpha, None), alpha.offset.im);
            let wave = SurfaceWave { wavenumber: self.folded(alpha).re, ..wave };
            match rate.abs() < FAINT * zone {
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
    let wave = SurfaceWave::of(period, [wave, other], true, only);
    let shapes = wave.shapes.clone().map(|shape| shape.scaled(f64::from(size > SINGULAR).into()));
    SurfaceWave { shapes, ..wave }
}

/// `wave` with its leak and its loss in the same ratio, for a pole at this `height` above the axis.
fn with_attenuation(wave: SurfaceWave, height: f64) -> SurfaceWave {
    let leaking = if wave.attenuation() > 0.0 { wave.leak / wave.attenuation() } else { 0.0 };
    let [leak, loss] = [leaking, 1.0 - leaking].map(|share| share * height.abs());
    SurfaceWave { leak, loss, forwards: height > 0.0, ..wave }
}
