//! How near the wavenumber is to a pole of the discrete problem.
//!
//! Each *detuning* is |k − pole|/k for the nearest complex pole, to within a factor of about two.
//! It is 1/(2|fᵀA⁻¹f|) for a [`WhiteLoad`] f, so it sees resonances that the light barely excites.
//! Where only a part of a mode's energy lies in the meshes, it is larger by that share's inverse,
//! and the meshes' error moves the pole less in the same ratio.

use crate::Grating;
use crate::bordered::Bordered;
use crate::zone::Zone;
use blochscat_coupled::Error;
use blochscat_coupled::internal::{
    Background, Channel, Complexes, End, Green, Period, Port, Rims, Target,
};
use blochscat_dtn::{Alpha, Mode};
use blochscat_fem::internal::WhiteLoad;
use blochscat_linalg::{Matrix, largest};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Poles in α this near to the axis and to each other, in zones, may be about to pinch the path.
const PINCHING: f64 = 0.05;
/// A pole this near to a branch point, in zones, belongs to it: a grazing wave has one there.
const GRAZING: f64 = 1e-7;
/// Below this share of k, a β is mostly rounding.
const ROUNDED: f64 = 1e-6;
/// The relative step in k of a difference.
const STEP: f64 = 1e-9;

/// The detunings that matter to every local source and defect.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SharedDetunings {
    /// From a mode that the defects trap.
    pub defects: f64,
    /// From a band edge of the perfect grating, or a band that is nearly flat.
    pub band_edge: f64,
}

/// No light but local loads.
struct Dark<'a>(&'a Zone, usize);

impl Background for Dark<'_> {
    fn green(&self) -> Result<&dyn Green, Error> {
        Ok(self.0)
    }

    fn field(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        Ok(targets.iter().map(|target| Matrix::zeros(self.1, target.1.len())).collect())
    }
}

/// ∫ k²|b| |u|² across the layers beyond an `end`, if the `channel` can run there.
pub(crate) fn stored_in_layers(end: &End, channel: &Channel) -> f64 {
    let stack = end.stack_of(channel);
    if stack.layers.is_empty() || channel.mode.xi.re.abs() >= end.reach.fastest.wavenumber() {
        return 0.0;
    }
    let layers = stack.squares(channel).into_iter().take(stack.layers.len());
    layers.map(|(_, filling, [square, _])| filling.terms(stack.wavenumber)[1].norm() * square).sum()
}

/// The relative change in k at which the state of the `channel` of an `order` would vanish on the edge of
/// the cell. In the layers it depends on k²n² − ξ², so a step in ξ² stands for one in k.
fn vanishing(end: &End, &Channel { mode, turn, .. }: &Channel, order: i64) -> f64 {
    let shift = 2.0 * STEP * end.reach.fastest.wavenumber().powi(2);
    let [here, beside] = [0.0, shift].map(|shift| {
        end.channel(
            Mode { xi: (mode.xi * mode.xi + shift).sqrt(), ..mode },
            order,
            turn.polarisation,
        )
    });
    let factor = (beside.log - here.log).exp();
    let change = [factor * beside.trace() - here.trace(), factor * beside.flux() - here.flux()];
    STEP * here.trace().norm().hypot(here.flux().norm()) / change[0].norm().hypot(change[1].norm())
}

/// From each draw's work.
fn detuning(works: impl Iterator<Item = Complex64>) -> f64 {
    0.5 * WhiteLoad::DRAWS as f64 / largest([works.map(Complex64::norm).sum()])
}

/// Each draw's work, given the `field` that it causes on the kept unknowns.
fn works(white: &WhiteLoad, field: &Complexes) -> impl Iterator<Item = Complex64> {
    white.kept.column_products(field).zip(&white.work).map(|(outer, inner)| outer + inner)
}

/// A real α between each two `poles` that are close, be one the other's mirror image in a zone of
/// this `width`.
///
/// It is half their gap from the sharper one. Any nearer, and that pole alone would look like a pinch.
fn pinches(poles: &[Complex64], width: f64) -> Vec<f64> {
    let between = |(index, &pole): (usize, &Complex64)| {
        let others = poles[..index].iter().chain(&poles[index + 1..]).copied();
        let nearest = others
            .chain([-pole, width - pole])
            .min_by(|a, b| (a - pole).norm().total_cmp(&(b - pole).norm()))?;
        let gap = nearest - pole;
        let along = (gap.norm_sqr() / 4.0 - pole.im.powi(2)).max(0.0).sqrt();
        (gap.norm() < PINCHING * width && pole.im.abs() <= nearest.im.abs())
            .then(|| pole.re + along.copysign(gap.re))
    };
    poles.iter().enumerate().filter_map(between).collect()
}

impl Bordered<'_> {
    /// From the poles at this system's α.
    pub fn detuning(&self, period: &Period, alpha: Alpha) -> f64 {
        let white = period.cell.white_load();
        let load = period.fold_at(alpha, &white.kept);
        detuning(works(white, &period.unfold_at(alpha, &self.on_rim(&load))))
    }

    /// The same for a mode that lies buried in the flat layers. Noise there shows it from as far as the
    /// cell can shift it. From further off, its channel is about to vanish on the cell's edge.
    pub fn detuning_in_layers(&self, period: &Period) -> f64 {
        let (mut random, mut loads) = (fastrand::Rng::with_seed(0), Vec::new());
        let mut least = f64::INFINITY;
        for (index, (end, port)) in period.ends.iter().zip(&self.ports).enumerate() {
            for (n, channel) in port.channels.iter().enumerate() {
                let size = stored_in_layers(end, channel).sqrt();
                let draws =
                    (0..WhiteLoad::DRAWS).map(|_| Complex64::from_polar(size, TAU * random.f64()));
                if size > 0.0 {
                    loads.push(((index, n), draws.collect()));
                    least = least.min(vanishing(end, channel, end.order(n)));
                }
            }
        }
        if loads.is_empty() {
            least
        } else {
            least.min(detuning(self.work_in_layers(&loads, WhiteLoad::DRAWS).into_iter()))
        }
    }
}

/// That of the perfect grating at one α.
pub(crate) fn detuning_at(period: &Period, alpha: Alpha) -> f64 {
    let (mut ports, axial): (Vec<Port>, _) = (period.ports(alpha), period.cell.operator().axial);
    for (end, port) in period.ends.iter().zip(&mut ports) {
        let k = end.lattice.wavenumber().hypot(axial);
        for (place, channel) in port.channels.iter_mut().enumerate() {
            if end.stack.radiates() && channel.mode.beta.norm() < ROUNDED * k {
                let mode = Mode { beta: k.into(), ..channel.mode };
                *channel = end.channel(mode, end.order(place), channel.turn.polarisation);
            }
        }
    }
    Bordered::new(period, alpha, ports, Complex64::ZERO).detuning(period, alpha)
}

impl Grating {
    /// Infinite where there is nothing to resonate, or no zone has been sampled.
    #[doc(hidden)]
    pub fn detunings(&self) -> Result<SharedDetunings, Error> {
        let Ok(zone) = self.zone() else {
            return Ok(SharedDetunings { defects: f64::INFINITY, band_edge: f64::INFINITY });
        };
        let mut poles = self.poles_near_axis(zone);
        poles.extend(
            zone.distinct().skip(1).flat_map(|other| self.poles_near_axis(other)).map(|at| -at),
        );
        let pinches = pinches(&poles, self.period.lattice().zone());
        let edges = pinches.into_iter().map(|alpha| detuning_at(&self.period, alpha.into()));
        let defects = self.defects_detuning()?;
        Ok(SharedDetunings { defects, band_edge: edges.fold(self.cell_detuning(zone)?, f64::min) })
    }

    /// The poles in α that could take part in a pinch.
    fn poles_near_axis(&self, zone: &Zone) -> Vec<Complex64> {
        let (width, branches) = (self.period.lattice().zone(), self.branch_points());
        let panels = zone.half.panels().iter();
        let poles = panels.flat_map(|panel| panel.poles_within().map(|at| panel.branch() + at));
        let is_clear = |pole: &Complex64| {
            pole.im.abs() < PINCHING * width
                && branches.iter().all(|branch| (pole - branch).norm() > GRAZING * width)
        };
        poles.filter(is_clear).collect()
    }

    /// From a load in one cell of the perfect grating.
    fn cell_detuning(&self, zone: &Zone) -> Result<f64, Error> {
        let (white, cell) =
            (self.period.cell.white_load(), (0, Vec::from_iter(0..WhiteLoad::DRAWS)));
        let mut rims = Rims::new(&self.period, &[], Dark(zone, self.period.size), WhiteLoad::DRAWS);
        rims.load(&cell, &white.kept);
        Ok(detuning(works(white, &rims.kept(&[cell])?[0])))
    }

    /// From a load in every patch. Equal patches share their draws, so each gets phases of its own.
    fn defects_detuning(&self) -> Result<f64, Error> {
        if self.patches.is_empty() {
            return Ok(f64::INFINITY);
        }
        let mut random = fastrand::Rng::with_seed(0);
        let turned = |white: &WhiteLoad, random: &mut fastrand::Rng| {
            let mut white = white.clone();
            for (j, work) in white.work.iter_mut().enumerate() {
                let phase = Complex64::cis(TAU * random.f64());
                white.kept.col_mut(j).iter_mut().for_each(|value| *value *= phase);
                *work *= phase * phase;
            }
            white
        };
        let loads: Vec<WhiteLoad> =
            self.patches.iter().map(|patch| turned(patch.cell.white_load(), &mut random)).collect();
        let fields =
            self.on_patches_under(loads.iter().map(|white| white.kept.clone()).collect())?;
        let mut sums = [Complex64::ZERO; WhiteLoad::DRAWS];
        for (white, field) in loads.iter().zip(&fields) {
            sums.iter_mut().zip(works(white, field)).for_each(|(sum, work)| *sum += work);
        }
        Ok(detuning(sums.into_iter()))
    }

    /// The field on each patch's kept unknowns, under nothing but these `loads` there.
    pub(crate) fn on_patches_under(&self, loads: Vec<Complexes>) -> Result<Vec<Complexes>, Error> {
        let (dark, width) = (Dark(self.zone()?, self.period.size), loads[0].cols());
        let mut rims = Rims::new(&self.period, &self.patches, dark, width);
        rims.on_patches = loads;
        rims.couple(self.coupling()?)?;
        Ok(rims.on_patches)
    }

    /// ξ of the strongest order in the perfect grating's mode at `alpha`, which must have one.
    #[doc(hidden)]
    pub fn strongest_order(&self, alpha: f64) -> f64 {
        let (period, alpha) = (&self.period, Alpha::from(alpha));
        let (wave, _) = Bordered::mode(period, alpha);
        let orders = wave.channels.iter().flatten();
        let strongest = orders.max_by(|a, b| a.trace().norm().total_cmp(&b.trace().norm()));
        strongest.map_or(0.0, |channel| channel.mode.xi.re)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_pinch(poles: &[[f64; 2]], expected: f64) {
        let poles: Vec<_> = poles.iter().map(|&[re, im]| Complex64::new(re, im)).collect();
        let found = pinches(&poles, 1.0);
        assert!(!found.is_empty());
        assert!(found.iter().all(|at| (at - expected).abs() < 1e-9), "{found:?}");
    }

    #[test]
    fn a_band_edge_is_probed_at_its_middle() {
        assert_pinch(&[[0.2, 0.0], [0.202, 0.0]], 0.201);
        assert_pinch(&[[0.2, 1e-3], [0.2, -1e-3]], 0.2);
        assert_pinch(&[[0.499, 1e-4]], 0.5);
        assert_pinch(&[[0.2, 0.0], [0.2001, 0.02], [0.202, 0.0]], 0.201);
    }

    #[test]
    fn a_sharp_pole_under_a_broad_one_is_not_probed_on_top() {
        assert_pinch(&[[0.2, 0.0], [0.2, 4e-3]], 0.202);
    }
}
