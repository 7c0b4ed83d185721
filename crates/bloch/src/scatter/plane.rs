//! The perfect grating under a plane wave. By reciprocity it also gives the far field.

use super::Grating;
use super::bordered::{BlochWave, Bordered};
use super::grazing::{Grazing, Name};
use crate::period::Port;
use blochscat_dtn::{Lattice, Mode};
use blochscat_linalg::largest;
use num_complex::Complex64;

/// A mode grazes if its β is below this share of k or of the zone.
const GRAZING: f64 = 0.01;
/// The roundings that ξ or k may carry: those of the wavelength, the period and the angle.
const ROUNDING: f64 = 3.0 * f64::EPSILON;
/// An order is beside its anomaly within this relative distance.
const BESIDE: f64 = 1e-9;

/// The response to a plane wave of unit amplitude at the origin.
#[derive(Debug, Clone)]
pub(super) struct Response {
    /// Behind the layers, its channels hold only what goes out.
    pub wave: BlochWave,
    /// The mode that comes in.
    pub lit: Name,
    pub doubt: Doubt,
    /// Whether some order grazes, so that a plain solve at this α may not be sound.
    pub grazes: bool,
    /// The relative distance from k to the nearest pole at this α.
    pub detuning: f64,
    /// ∫ k²|b| |u|² in the mesh, over the incident power.
    pub stored: f64,
}

/// What the rounding of the input may do to a plane wave's response. It is large beside an anomaly
/// or a resonance.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Doubt {
    /// The change in the efficiencies.
    pub orders: f64,
    /// The relative change in the field.
    pub field: f64,
    /// The part of that which is there because the field has no limit at this anomaly: it depends
    /// on the side from which the wavelength and the angle come to it.
    pub ambiguity: f64,
}

impl Response {
    pub fn incoming(&self) -> Mode {
        self.wave.channels[self.lit.0][self.lit.1].mode
    }
}

impl Grating {
    /// The wave comes in through `end`, at an `angle` in radians from the normal.
    pub(super) fn response(&self, end: usize, angle: f64) -> Response {
        let (period, own) = (&self.period, &self.period.ends[end]);
        let (alpha, order) = own.lattice.direction(angle);
        let (lit, mut ports) = ((end, (order + own.highest as i64) as usize), period.ports(alpha));
        let (incoming, k) =
            (ports[end].channels[lit.1].mode, |end: usize| period.ends[end].lattice.wavenumber());
        // The same wave on the far side of a uniform medium is no other order.
        let mut others: Vec<(Name, Mode)> = (0..ports.len())
            .filter(|&end| period.ends[end].stack.radiates())
            .flat_map(|end| {
                ports[end].channels.iter().enumerate().map(move |(n, own)| ((end, n), own.mode))
            })
            .filter(|other| other.1 != incoming)
            .collect();
        let radius = GRAZING * k(end).min(own.lattice.zone());
        // Other orders within rounding of grazing are meant to graze. Only the ratio of two small β
        // may matter, so either all of them are set to zero or none is.
        let gap = |name: Name, mode: &Mode| mode.beta.norm_sqr() / (2.0 * k(name.0).powi(2));
        let gaps = || others.iter().map(|own| gap(own.0, &own.1)).filter(|&gap| gap < BESIDE);
        let is_on = gaps().any(|gap| gap <= Lattice::ROUNDING)
            && largest(gaps()) <= 3.0 * Lattice::ROUNDING;
        let mut grazing = Vec::new();
        for (name, mode) in &mut others {
            if is_on && gap(*name, mode) < BESIDE {
                mode.beta = Complex64::ZERO;
            }
            let grazes = mode.beta.norm() < radius;
            grazing.extend(grazes.then_some((*name, *mode)));
            if grazes {
                self.set_beta(&mut ports, *name, k(name.0).into());
            }
        }
        let system = Bordered::new(period, alpha, ports, Complex64::ZERO);
        let detuning = if grazing.is_empty() {
            system.detuning(period, alpha)
        } else {
            self.detuning_at(alpha)
        };
        let base = system.driven(lit.0, lit.1);
        let conditioning = f64::EPSILON * system.conditioning(&base);
        // A pole is near if the incident wave itself is about to graze, and no circle fits then.
        let radius = if incoming.beta.norm() > 3.0 * radius { radius } else { 0.0 };
        let grazing = Grazing::new(period, &system, base, grazing, radius, self.tolerance);
        let wave = grazing.wave(&grazing.betas());

        let size = wave.own.max_norm().max(wave.channels[lit.0][lit.1].exit.norm());
        let drive = 2.0 * own.stack.stiffness() * incoming.beta;
        let distance = |other: BlochWave| {
            let mut change = other.scaled(-Complex64::ONE);
            change.add(&wave);
            let ends = period.ends.iter().zip(&change.channels);
            let orders = ends.flat_map(|(end, all)| {
                all.iter().map(|c| c.exit.norm() * end.stack.carried_off(&c.mode).sqrt())
            });
            [
                2.0 * largest(orders) * drive.norm() / own.stack.carried_off(&incoming).sqrt(),
                change.own.max_norm() / size,
            ]
        };
        let mut doubt = Doubt { orders: conditioning, field: conditioning, ambiguity: 0.0 };
        for betas in self.rounded(&grazing, is_on, end, angle) {
            let [orders, field] = distance(grazing.wave(&betas));
            // An order that has only just begun to propagate carries power in proportion to its β.
            let shift = betas.iter().zip(grazing.modes()).map(|(beta, ((end, n), mode))| {
                (beta - mode.beta).norm() * (drive * wave.channels[*end][*n].exit).norm_sqr()
                    / incoming.beta.re
            });
            (doubt.orders, doubt.field) =
                (doubt.orders + orders + largest(shift), doubt.field + field);
        }
        if let Some((other, most)) = grazing.with_pole() {
            let [orders, field] = distance(other).map(|gap| gap.min(most));
            (doubt.orders, doubt.field) = (doubt.orders + orders, doubt.field + field);
        }
        // At normal incidence symmetry ties the two sides together, and only the wavelength can vary.
        if angle != 0.0
            && let Some(other) = grazing.by_another_path()
        {
            doubt.ambiguity = distance(other)[1];
        }
        let steep =
            others.iter().filter(|(name, _)| grazing.modes().iter().all(|own| own.0 != *name));
        let shift = largest(steep.map(|&((end, n), mode)| {
            ROUNDING * k(end) / mode.beta.norm() * wave.channels[end][n].exit.norm()
        })) / size;
        // A cavity among the flat layers turns the phase by its stored energy over the incident power.
        let turned = ROUNDING * self.stored_in_layers(&wave) * drive.norm_sqr()
            / own.stack.carried_off(&incoming);
        let doubt = Doubt {
            orders: doubt.orders + shift + turned,
            field: doubt.field + doubt.ambiguity + shift + turned,
            ..doubt
        };

        let [x, y] = own.exit();
        let amplitude = incoming.at(x, -y);
        let mut wave = wave.scaled(-Complex64::I * drive * amplitude);
        wave.channels[lit.0][lit.1].exit -= amplitude;
        let energy = period.cell.white_load().energy(&period.unfold_at(alpha, &wave.own));
        let stored = energy / own.stack.carried_off(&incoming);
        Response { wave, lit, doubt, grazes: !grazing.modes().is_empty(), detuning, stored }
    }

    /// ∫ k²|b| |u|² across the layers beyond the ends, in the modes that can run there.
    fn stored_in_layers(&self, wave: &BlochWave) -> f64 {
        let mut sum = 0.0;
        for (end, channels) in self.period.ends.iter().zip(&wave.channels) {
            let fastest = end.reach.fastest.wavenumber();
            for channel in channels.iter().filter(|channel| channel.mode.xi.re.abs() < fastest) {
                let layers = end.stack.squares(channel).into_iter().take(end.stack.layers.len());
                for (_, filling, [square, _]) in layers {
                    sum += filling.terms(self.period.wavenumber())[1].norm() * square;
                }
            }
        }
        sum
    }

    fn set_beta(&self, ports: &mut [Port], (end, n): Name, beta: Complex64) {
        let (own, channel) = (&self.period.ends[end], &mut ports[end].channels[n]);
        *channel = own.channel(Mode { beta, ..channel.mode }, n as i64 - own.highest as i64);
    }

    /// The grazing modes' β after each rounding that the input may have had: of the wavelength, of
    /// the angle unless its sine is exact, and of each index that is not 1. One rounding moves all
    /// β together, and it is often only their ratio that matters.
    fn rounded(
        &self,
        grazing: &Grazing,
        is_on: bool,
        lit: usize,
        angle: f64,
    ) -> Vec<Vec<Complex64>> {
        let ends = &self.period.ends;
        let k = |end: usize| ends[end].lattice.wavenumber();
        let is_exact = [0.0, 30.0].map(f64::to_radians).contains(&angle.abs());
        // Each is the relative change of k in the cover and in the substrate, and that of sin θ.
        let mut changes = vec![([1.0; 2], 0.0)];
        changes.extend((!is_exact).then_some(([0.0; 2], 1.0)));
        let inexact = (0..ends.len()).filter(|&end| k(end) != self.period.wavenumber());
        changes.extend(inexact.map(|end| ([0, 1].map(|own| f64::from(own == end)), 0.0)));
        let moved = |(media, sine): ([f64; 2], f64)| {
            let along = k(lit) * angle.sin() * (media[lit] + sine);
            let beta = |((end, _), mode): &(Name, Mode)| {
                let square = mode.beta * mode.beta
                    + 2.0 * ROUNDING * (k(*end).powi(2) * media[*end] - mode.xi.re * along);
                if is_on && mode.beta == Complex64::ZERO {
                    mode.beta
                } else {
                    Complex64::from(square.re).sqrt()
                }
            };
            grazing.modes().iter().map(beta).collect()
        };
        changes.into_iter().map(moved).filter(|betas| *betas != grazing.betas()).collect()
    }
}
