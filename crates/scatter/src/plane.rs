//! The perfect grating under a plane wave: Z(α) u = −2iaβ Λ test, for the mode that comes in.
//!
//! Orders that graze are handled by `grazing.rs`. Beside an anomaly the response goes as β ∝ √(k − k₀),
//! so it is also computed for each rounding that the input may have had, which gives the [`Doubt`].

use crate::bordered::{BlochWave, Bordered};
use crate::detuning::{detuning_at, stored_in_layers};
use crate::dot;
use crate::grazing::{Grazing, Name};
use crate::polarised::{Heading, Polarised, unit};
use blochscat_coupled::internal::{End, Period, Port};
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

/// The response to a plane wave that has its amplitudes at the origin.
#[derive(Debug, Clone)]
pub(crate) struct Response {
    /// Behind the layers, its channels hold only what goes out.
    pub wave: BlochWave,
    /// With two components, the same for a unit of E in either channel.
    pub basis: Vec<BlochWave>,
    /// The channel that comes in, or the first of the two.
    pub lit: Name,
    pub polarised: Polarised,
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

/// One channel that comes in.
struct Incidence {
    name: Name,
    mode: Mode,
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

    /// Its direction.
    pub fn heading(&self, period: &Period) -> Heading {
        let (end, axial) = (&period.ends[self.lit.0], period.cell.operator().axial);
        Heading::new(end, (self.incoming(), false), axial, Some(self.polarised.azimuth))
    }

    /// The power that it brings.
    pub fn power(&self, period: &Period) -> f64 {
        period.ends[self.lit.0].stack.carried(&self.incoming())
    }

    /// The response to a wave that is so `polarised`, from those to a unit amplitude in each of its
    /// `channels`.
    pub fn combined(period: &Period, channels: &[Self], polarised: Polarised) -> Self {
        let mut sum = Self { polarised, ..channels[0].clone() };
        let [_, other] = channels else { return sum };
        let (end, n) = other.lit;
        let second =
            other.wave.clone().scaled(unit(&period.ends[end], &other.wave.channels[end][n]));
        let [s, p] = sum.heading(period).of_channels(polarised.amplitudes);
        sum.basis = vec![sum.wave.clone(), second.clone()];
        sum.wave = sum.wave.scaled(s);
        sum.wave.add(&second.scaled(p));
        let Doubt { orders, field, ambiguity } = &mut sum.doubt;
        (*orders, *field) = (*orders + other.doubt.orders, *field + other.doubt.field);
        (*ambiguity, sum.stored) =
            (*ambiguity + other.doubt.ambiguity, sum.stored.max(other.stored));
        sum
    }
}

/// The perfect grating, under plane waves from one direction.
pub(crate) struct Plane<'a> {
    pub period: &'a Period,
    pub tolerance: f64,
    /// They come in through this end, at an angle in radians from the normal, in the plane of x and y.
    pub end: usize,
    pub angle: f64,
}

impl Plane<'_> {
    /// For a unit amplitude in each channel of that direction.
    pub fn responses(&self) -> Vec<Response> {
        let (&Self { period, end, .. }, entry) = (self, &self.period.ends[self.end]);
        let (alpha, order) = entry.lattice.direction(self.angle);
        let (places, mut ports) =
            ((entry.place(order)..).take(entry.components()), period.ports(alpha));
        let lights = Vec::from_iter(places.map(|index| self.incidence(&ports, index)));
        let radius = GRAZING * self.k(end).min(entry.lattice.zone());
        let (grazing, steep): (Vec<_>, Vec<_>) =
            lights[0].others.iter().partition(|(_, mode)| mode.beta.norm() < radius);
        grazing
            .iter()
            .for_each(|&(name, _)| self.set_beta(&mut ports, name, self.k(name.0).into()));
        // In a large cell the white load fills the time in which the system keeps only one thread busy.
        let system = || Bordered::new(period, alpha, ports, Complex64::ZERO);
        let ((system, white), grazes) =
            (rayon::join(system, || period.cell.white_load()), !grazing.is_empty());
        let detuning =
            if grazes { detuning_at(period, alpha) } else { system.detuning(period, alpha) };
        let (buried, [x, y]) = (system.detuning_in_layers(period), entry.exit());
        let response = |light: &Incidence| {
            let base = system.driven(end, light.name.1);
            let conditioning = f64::EPSILON * system.conditioning(&base);
            // A pole is near if the incident wave itself is about to graze, and no circle fits then.
            let radius = if light.mode.beta.norm() > 3.0 * radius { radius } else { 0.0 };
            let grazing =
                Grazing::new(period, &system, base, grazing.clone(), radius, self.tolerance);
            let wave = grazing.wave(&grazing.betas());
            let mut doubt = self.doubt(light, &grazing, &steep, &wave, conditioning);
            let [orders, field] = self.left_out(&wave, detuning);
            (doubt.orders, doubt.field) = (doubt.orders + orders, doubt.field + field);
            // In a lossy substrate the wave has its unit size where it enters.
            let amplitude = Mode { beta: light.mode.beta.re.into(), ..light.mode }.at(x, -y);
            let mut wave = wave.scaled(-Complex64::I * light.drive * amplitude);
            wave.channels[end][light.name.1].exit -= amplitude;
            let stored = white.energy(&period.unfold_at(alpha, &wave.owned)) / light.power;
            let (basis, lit, polarised) = (Vec::new(), light.name, Polarised::SCALAR);
            Response { wave, basis, lit, polarised, doubt, grazes, detuning, buried, stored }
        };
        lights.iter().map(response).collect()
    }

    fn axial(&self) -> f64 {
        self.period.cell.operator().axial
    }

    /// The wavenumber behind an end, in the plane of x and y. With a γ that may vanish, and the
    /// light's own then sets the scale.
    fn k(&self, end: usize) -> f64 {
        let [own, lit] = [end, self.end].map(|end| self.period.ends[end].lattice.wavenumber());
        if self.axial() == 0.0 { own } else { own.max(lit) }
    }

    fn incidence(&self, ports: &[Port], index: usize) -> Incidence {
        let (name, channel) = ((self.end, index), &ports[self.end].channels[index]);
        let (mode, stack) = (channel.mode, self.period.ends[self.end].stack_of(channel));
        // Just beyond its light line, a half-space has orders that graze too.
        let is_near_line = |End { stack, .. }: &End| {
            self.axial() != 0.0 && stack.behind.medium().is_some() && !stack.behind.is_lossy()
        };
        let is_open = |end: &End| end.stack.radiates() || is_near_line(end);
        let open = (0..ports.len()).filter(|&end| is_open(&self.period.ends[end]));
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
        Incidence { name, mode, drive, power, others, is_on }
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
                all.iter().map(|c| c.exit.norm() * end.stack_of(c).carried_off(&c.mode).sqrt())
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
        let other_path = if self.angle == 0.0 { None } else { grazing.by_another_path() };
        let ambiguity = other_path.map(distance).map_or(0.0, |[_, field]| field);
        let shifts = steep.iter().map(|&(name, mode)| {
            let k = self.k(name.0);
            ROUNDING * (k + self.axial().powi(2) / k) / mode.beta.norm() * exit(name).norm()
        });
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
        *channel =
            side.channel(Mode { beta, ..channel.mode }, side.order(n), channel.turn.polarisation);
    }

    /// The grazing modes' β after each rounding that the input may have had: of the wavelength, of
    /// the angle unless its sine is exact, and of each index that is not 1. One rounding moves all
    /// β together, and it is often only their ratio that matters.
    fn rounded(&self, grazing: &Grazing, light: &Incidence) -> Vec<Vec<Complex64>> {
        let (&Self { end: lit, angle, .. }, is_on, ends) = (self, light.is_on, &self.period.ends);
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
                    + 2.0
                        * ROUNDING
                        * ((k(*end).powi(2) + self.axial().powi(2)) * media[*end]
                            - mode.xi.re * along);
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
