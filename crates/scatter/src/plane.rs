//! The perfect grating under a plane wave: Z(α) u = −2iaβ Λ test, for the mode that comes in.
//!
//! Orders that graze are handled by `grazing.rs`. Beside an anomaly the response goes as β ∝ √(k − k₀),
//! so it is also computed for each rounding that the input may have had, which gives the [`Doubt`].

use crate::bordered::{BlochWave, Bordered};
use crate::detuning::stored_in_layers;
use crate::grazing::{Grazing, Name};
use crate::{Grating, dot};
use blochscat_coupled::internal::Port;
use blochscat_dtn::{Lattice, Mode};
use blochscat_linalg::largest;
use num_complex::Complex64;

/// A mode grazes if its β is below this share of k or of the zone.
const GRAZING: f64 = 0.01;
/// The roundings that ξ or k may carry: those of the wavelength, the period and the angle.
const ROUNDING: f64 = 3.0 * f64::EPSILON;
/// An order is beside its anomaly within this relative distance.
const BESIDE: f64 = 1e-9;

/// What a subspace misses may be so many times what its guards pick up.
const UNGUARDED: f64 = 5.0;
/// Nearer to a pole than this, it misses more of the adjoint field in proportion.
const BROAD: f64 = 1e-2;

/// The response to a plane wave of unit amplitude at the origin.
#[derive(Debug, Clone)]
pub(crate) struct Response {
    /// Behind the layers, its channels hold only what goes out.
    pub wave: BlochWave,
    /// The mode that comes in.
    pub lit: Name,
    pub doubt: Doubt,
    /// Whether some order grazes, so that a plain solve at this α may not be sound.
    pub grazes: bool,
    /// The relative distance from k to the nearest pole at this α.
    pub detuning: f64,
    /// The same for a mode that lies mostly in the flat layers.
    pub buried: f64,
    /// ∫ k²|b| |u|² in the mesh, over the incident power.
    pub stored: f64,
}

/// What the rounding of the input may do to a plane wave's response. It is large beside an anomaly
/// or a resonance. It includes what a reduced model leaves out.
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

/// The mode that comes in.
struct Incidence {
    name: Name,
    mode: Mode,
    angle: f64,
    /// 2aβ, and the power that it brings.
    drive: Complex64,
    power: f64,
    /// All other modes in the lossless half-spaces, and whether some are taken to graze exactly.
    others: Vec<(Name, Mode)>,
    is_on: bool,
}

impl Response {
    pub fn incoming(&self) -> Mode {
        self.wave.channels[self.lit.0][self.lit.1].mode
    }
}

impl Grating {
    /// The wave comes in through `end`, at an `angle` in radians from the normal.
    pub(crate) fn response(&self, end: usize, angle: f64) -> Response {
        let (period, entry) = (&self.period, &self.period.ends[end]);
        let (alpha, order) = entry.lattice.direction(angle);
        let (index, mut ports) = (entry.place(order), period.ports(alpha));
        let light = self.incidence(&ports, (end, index), angle);
        let radius = GRAZING * self.k(end).min(entry.lattice.zone());
        let (grazing, steep): (Vec<_>, Vec<_>) =
            light.others.iter().partition(|(_, mode)| mode.beta.norm() < radius);
        grazing
            .iter()
            .for_each(|&(name, _)| self.set_beta(&mut ports, name, self.k(name.0).into()));
        // In a large cell the white load fills the time in which the system keeps only one thread busy.
        let system = || Bordered::new(period, alpha, ports, Complex64::ZERO);
        let ((system, white), grazes) =
            (rayon::join(system, || period.cell.white_load()), !grazing.is_empty());
        let detuning =
            if grazes { self.detuning_at(alpha) } else { system.detuning(period, alpha) };
        let (base, buried) = (system.driven(end, index), system.detuning_in_layers(period));
        let conditioning = f64::EPSILON * system.conditioning(&base);
        // A pole is near if the incident wave itself is about to graze, and no circle fits then.
        let radius = if light.mode.beta.norm() > 3.0 * radius { radius } else { 0.0 };
        let grazing = Grazing::new(period, &system, base, grazing, radius, self.tolerance);
        let wave = grazing.wave(&grazing.betas());
        let mut doubt = self.doubt(&light, &grazing, &steep, &wave, conditioning);
        let [orders, field] = self.left_out(&wave, detuning);
        (doubt.orders, doubt.field) = (doubt.orders + orders, doubt.field + field);

        let [x, y] = entry.exit();
        // In a lossy substrate the wave has its unit size where it enters.
        let amplitude = Mode { beta: light.mode.beta.re.into(), ..light.mode }.at(x, -y);
        let mut wave = wave.scaled(-Complex64::I * light.drive * amplitude);
        wave.channels[end][index].exit -= amplitude;
        let energy = white.energy(&period.unfold_at(alpha, &wave.owned));
        Response {
            wave,
            lit: light.name,
            doubt,
            grazes,
            detuning,
            buried,
            stored: energy / light.power,
        }
    }

    /// The wavenumber behind an end.
    fn k(&self, end: usize) -> f64 {
        self.period.ends[end].lattice.wavenumber()
    }

    fn incidence(&self, ports: &[Port], name @ (end, index): Name, angle: f64) -> Incidence {
        let (mode, stack) = (ports[end].channels[index].mode, &self.period.ends[end].stack);
        let open = (0..ports.len()).filter(|&end| self.period.ends[end].stack.radiates());
        let all = open
            .flat_map(|end| (0..).zip(&ports[end].channels).map(move |(n, c)| ((end, n), c.mode)));
        // The same wave on the far side of a uniform medium is no other order.
        let mut others: Vec<(Name, Mode)> = all.filter(|&(_, other)| other != mode).collect();
        // Other orders within rounding of grazing are meant to graze. Only the ratio of two small β
        // may matter, so either all of them are set to zero or none is.
        let gap =
            |&((end, _), mode): &(Name, Mode)| mode.beta.norm_sqr() / (2.0 * self.k(end).powi(2));
        let gaps = || others.iter().map(gap).filter(|&gap| gap < BESIDE);
        let is_on = gaps().any(|gap| gap <= Lattice::ROUNDING)
            && largest(gaps()) <= 3.0 * Lattice::ROUNDING;
        let beside = others.iter_mut().filter(|other| is_on && gap(other) < BESIDE);
        beside.for_each(|(_, mode)| mode.beta = Complex64::ZERO);
        let drive = 2.0 * stack.stiffness() * mode.beta;
        let power = drive.re / 2.0;
        Incidence { name, mode, angle, drive, power, others, is_on }
    }

    /// `wave` is the response to a unit flux, and `steep` are the other modes that do not graze.
    fn doubt(
        &self,
        light: &Incidence,
        grazing: &Grazing,
        steep: &[(Name, Mode)],
        wave: &BlochWave,
        conditioning: f64,
    ) -> Doubt {
        let exit = |(end, n): Name| wave.channels[end][n].exit;
        let size = wave.owned.max_norm().max(exit(light.name).norm());
        // From another wave: in the efficiencies, and relative to the field.
        let distance = |other: BlochWave| {
            let mut change = other.scaled(-Complex64::ONE);
            change.add(wave);
            let orders = self.period.ends.iter().zip(&change.channels).flat_map(|(end, all)| {
                all.iter().map(|c| c.exit.norm() * end.stack.carried_off(&c.mode).sqrt())
            });
            let in_orders = 2.0 * largest(orders) * light.drive.norm() / light.power.sqrt();
            [in_orders, change.owned.max_norm() / size]
        };
        let mut changes = vec![[conditioning; 2]];
        for betas in self.rounded(grazing, light) {
            let [orders, field] = distance(grazing.wave(&betas));
            // An order that has only just begun to propagate carries power in proportion to its β.
            let shift = betas.iter().zip(grazing.modes()).map(|(beta, &(name, mode))| {
                (beta - mode.beta).norm() * (light.drive * exit(name)).norm_sqr()
                    / light.mode.beta.re
            });
            changes.push([orders + largest(shift), field]);
        }
        changes.extend(
            grazing.with_pole().map(|(other, most)| distance(other).map(|gap| gap.min(most))),
        );
        // At normal incidence symmetry ties the two sides together, and only the wavelength can vary.
        let other_path = if light.angle == 0.0 { None } else { grazing.by_another_path() };
        let ambiguity = other_path.map(distance).map_or(0.0, |[_, field]| field);
        let shifts = steep
            .iter()
            .map(|&(name, mode)| ROUNDING * self.k(name.0) / mode.beta.norm() * exit(name).norm());
        // A cavity among the flat layers turns the phase by its stored energy over the incident power.
        let turned = ROUNDING * self.stored_in_layers(wave) * light.drive.norm_sqr() / light.power;
        changes.push([largest(shifts) / size + turned; 2]);
        let [orders, field] =
            [0, 1].map(|part| changes.iter().map(|change| change[part]).sum::<f64>());
        Doubt { orders, field: field + ambiguity, ambiguity }
    }

    /// What the cell's subspace misses of `wave`, if it has one: in the orders, and in the field. Its
    /// guards are random fields, so they pick up a part of that.
    fn left_out(&self, wave: &BlochWave, detuning: f64) -> [f64; 2] {
        let Some(subspace) = self.period.cell.subspace() else { return [0.0; 2] };
        let (all, guarded) =
            (wave.owned.data(), &wave.owned.data()[subspace.size() - subspace.guards..]);
        let field =
            UNGUARDED * (dot(guarded, guarded).re / dot(all, all).re.max(f64::MIN_POSITIVE)).sqrt();
        let adjoint = if subspace.has_adjoints { field * (BROAD / detuning).max(1.0) } else { 1.0 };
        [field * adjoint.min(1.0), field]
    }

    /// ∫ k²|b| |u|² across the layers beyond the ends, in the modes that can run there.
    fn stored_in_layers(&self, wave: &BlochWave) -> f64 {
        let ends = self.period.ends.iter().zip(&wave.channels);
        ends.flat_map(|(end, channels)| {
            channels.iter().map(move |channel| stored_in_layers(end, channel))
        })
        .sum()
    }

    fn set_beta(&self, ports: &mut [Port], (end, n): Name, beta: Complex64) {
        let (side, channel) = (&self.period.ends[end], &mut ports[end].channels[n]);
        *channel = side.channel(Mode { beta, ..channel.mode }, side.order(n));
    }

    /// The grazing modes' β after each rounding that the input may have had: of the wavelength, of
    /// the angle unless its sine is exact, and of each index that is not 1. One rounding moves all
    /// β together, and it is often only their ratio that matters.
    fn rounded(&self, grazing: &Grazing, light: &Incidence) -> Vec<Vec<Complex64>> {
        let (&Incidence { name: (lit, _), angle, is_on, .. }, ends) = (light, &self.period.ends);
        let k = |end: usize| self.k(end);
        let is_exact = [0.0, 30.0].map(f64::to_radians).contains(&angle.abs());
        // Each is the relative change of k in the cover and in the substrate, and that of sin θ.
        let mut changes = vec![([1.0; 2], 0.0)];
        changes.extend((!is_exact).then_some(([0.0; 2], 1.0)));
        let inexact = (0..ends.len()).filter(|&end| k(end) != self.period.wavenumber());
        changes.extend(inexact.map(|end| ([0, 1].map(|medium| f64::from(medium == end)), 0.0)));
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
