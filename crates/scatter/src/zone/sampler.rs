//! What the adaptive rule is asked for, and its samples: one rule, or two with a thick stack.

use super::deferred::Deferred;
use super::determinant::{factored, real_if_hermitian};
use super::thick::Thick;
use super::{RuleLimit, Zone};
use blochscat_contour::adaptive::{HalfZone, Sample, Settings};
use blochscat_coupled::internal::{Period, Port};
use blochscat_coupled::{Error, Watch};
use blochscat_dtn::{Alpha, Lattice};
use num_complex::Complex64;

/// The branch point of a lossy substrate, or of a half-space beyond its light line, counts up to
/// this far from the axis, in zones. Beyond that, a panel over the whole half zone converges as
/// fast as it does on anything else.
const NEAR_AXIS: f64 = 0.25;
/// Nearer than this it is on its light line.
const ON_LINE: f64 = 1e-10;

/// An error in Z₀⁻¹ acts as a loss or a gain on a thick stack's narrow modes. So its tolerance is
/// the first of these times that of Z⁻¹, and from the second to the third.
const BEFORE_STACKS: [f64; 3] = [1e-2, 1e-13, 1e-8];

/// What cut the rules short, the one that has the poles, and a thick stack's first.
type Rules = (Option<RuleLimit>, HalfZone, Option<Thick>);

pub(super) struct Sampler<'a> {
    pub period: &'a Period,
    pub tolerance: f64,
    pub reach: f64,
    /// The most that all samples may hold.
    pub numbers: usize,
    pub watch: &'a dyn Watch,
}

/// What is asked of one rule.
struct Request {
    settings: Settings,
    /// The branch points besides the cover's.
    others: Vec<Complex64>,
    limit: RuleLimit,
}

impl Request {
    fn cut_short(&self, rule: &HalfZone) -> Option<RuleLimit> {
        rule.is_cut_short().then_some(self.limit)
    }
}

impl Sampler<'_> {
    /// Z⁻¹ itself. `rises` tells on which side a real pole is passed.
    pub fn one_rule(&self, rises: impl FnMut(f64, f64) -> bool) -> Result<Rules, Error> {
        let only = self.request(|_| true, self.tolerance, self.numbers / self.cell_size());
        let sample = self.watched(|alpha| sample_cell(self.period, alpha, None));
        let half = HalfZone::sample_with(&only.settings, &only.others, sample, rises)?;
        Ok((only.cut_short(&half), half, None))
    }

    /// Z₀⁻¹, and then the `deferred` channels.
    pub fn two_rules(
        &self,
        deferred: Deferred,
        rises: impl FnMut(f64, f64) -> bool,
    ) -> Result<Rules, Error> {
        let (period, [share, least, most]) = (self.period, BEFORE_STACKS);
        let nodes = self.numbers / (self.cell_size() + deferred.border_size());
        let tight = (share * self.tolerance).clamp(least, most);
        let first = self.request(|end| !deferred.is_at(end), tight, nodes);
        let sample = self.watched(|alpha| sample_cell(period, alpha, Some(&deferred)));
        // Its poles are none of Z⁻¹.
        let cells = HalfZone::sample_with(&first.settings, &first.others, sample, |_, _| true)?;

        let used: usize = cells.panels().iter().map(|panel| panel.values().data().len()).sum();
        let nodes = self.numbers.saturating_sub(used) / deferred.node_size();
        let second = self.request(|_| true, self.tolerance, nodes);
        let sample = self.watched(|alpha| deferred.sample(period, &cells, alpha));
        let half = cells.sample_within(&second.settings, &second.others, sample, rises)?;
        let cut_short_by = first.cut_short(&cells).or(second.cut_short(&half));
        let thick = Thick::new(deferred, cells, &half);
        Ok((cut_short_by, half, Some(thick)))
    }

    /// The numbers in a sample of the cell, without any border.
    fn cell_size(&self) -> usize {
        Zone::start(self.period, self.period.ends.len())
    }

    /// For an integrand that feels the stacks beyond these `ends`, in at most `most_nodes`.
    fn request(&self, ends: impl Fn(usize) -> bool, tolerance: f64, most_nodes: usize) -> Request {
        let (period, reach) = (self.period, self.reach);
        let (lattice, mesh) = (period.lattice(), period.cell.space().mesh());
        let mut settings = Settings::new(lattice.branch_point(), lattice.zone() / 2.0, tolerance);
        let felt = || period.ends.iter().enumerate().filter(|(index, _)| ends(*index));
        let floor = mesh.left().first().map_or(0.0, |&vertex| mesh.vertices()[vertex][1]);
        settings.winding = period.wavenumber() * (period.ends[0].origin[1] - floor)
            + felt().map(|(_, end)| end.stack.winding()).sum::<f64>();
        settings.reach = reach.max(lattice.period());
        let limit =
            if most_nodes < settings.most_nodes { RuleLimit::Memory } else { RuleLimit::Nodes };
        settings.most_nodes = settings.most_nodes.min(most_nodes);
        let others = felt().filter(|(index, end)| *index > 0 || end.lattice.damping() > 0.0);

        let counts = |l: &Lattice| l.wavenumber() > 0.0 || period.cell.operator().axial != 0.0;
        let near = others
            .map(|(_, end)| end.lattice)
            .filter(|l| counts(l) && l.damping() < NEAR_AXIS * l.zone());
        // On a light line k is all but zero, and the rule need not follow what is left of it.
        let is_on_line = |l: &Lattice| l.wavenumber() == 0.0 && l.damping() < ON_LINE * l.zone();
        let others = near
            .map(|l| {
                Complex64::new(l.branch_point(), if is_on_line(&l) { 0.0 } else { l.damping() })
            })
            .collect();
        Request { settings, others, limit }
    }

    /// `sample`, until the watch ends the rule by one that is not finite.
    fn watched(&self, sample: impl Fn(Alpha) -> Sample) -> impl Fn(f64, f64) -> Sample {
        move |anchor, offset| match self.watch.check() {
            Ok(()) => sample(at(anchor, offset)),
            Err(_) => Sample { values: Vec::new(), determinant: (f64::NAN.into(), 0) },
        }
    }
}

pub(super) fn at(anchor: f64, offset: f64) -> Alpha {
    Alpha { anchor, offset: offset.into() }
}

fn sample_cell(period: &Period, alpha: Alpha, deferred: Option<&Deferred>) -> Sample {
    let mut ports = period.ports(alpha);
    deferred.iter().for_each(|deferred| deferred.absorb(period, &mut ports));
    let (factors, determinant) = factored(period, alpha, &ports);
    let inverse = factors.inverse();
    let (border, determinant) = match deferred {
        Some(deferred) => (deferred.border(period, &ports, &inverse), determinant),
        None => (Vec::new(), real_if_hermitian(period, alpha, determinant)),
    };
    let (mut values, m) = (inverse.into_data(), period.cell.components());
    values.reserve_exact(Zone::start(period, ports.len()) + border.len() - values.len());
    for Port { trial, .. } in &ports {
        (0..trial.cols())
            .step_by(m)
            .for_each(|mode| values.extend(trial.col(mode).iter().step_by(m)));
    }
    values.extend(border);
    Sample { values, determinant }
}
