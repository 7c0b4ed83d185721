//! Z(α)⁻¹ on the adaptive rule. Z(−α) = Z(α)ᵀ, so only 0 < α < π/Λ is sampled.

mod deferred;
mod determinant;
mod green;
mod thick;

pub use deferred::THICK_STACK;
pub(crate) use determinant::{other_poles, pole_near};

use crate::SurfaceWave;
use blochscat_contour::adaptive::{HalfZone, Panel, Sample, Settings};
use blochscat_coupled::internal::{Complexes, End, Period};
use blochscat_coupled::{Error, Watch};
use blochscat_dtn::Alpha;
use blochscat_linalg::Matrix;
use deferred::Deferred;
use determinant::{factored, real_if_hermitian};
use num_complex::Complex64;
use std::borrow::Cow;
use thick::Thick;

/// A lossy substrate's branch point counts up to this far from the axis, in zones. Beyond that, a
/// panel over the whole half zone converges as fast as it does on anything else.
const NEAR_AXIS: f64 = 0.25;

/// The norm of Z⁻¹ grows with a side that has more unknowns than this, and its error may too.
const SIDE: f64 = 100.0;

/// An error in Z₀⁻¹ acts as a loss or a gain on a thick stack's narrow modes. So its tolerance is
/// the first of these times that of Z⁻¹, and from the second to the third.
const BEFORE_STACKS: [f64; 3] = [1e-2, 1e-13, 1e-8];

/// What can stop the rule in α short of its tolerance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleLimit {
    /// The memory that its samples may take.
    Memory,
    /// The most nodes that any rule has.
    Nodes,
}

/// A panel, one of its nodes, and whether minus that α is meant.
pub(crate) type Node<'a> = (&'a Panel, usize, bool);

/// Each sample of the cell holds Z(α)⁻¹ and then the trial moments of each end's modes. With a thick
/// stack it holds Z₀⁻¹, those moments and a border; see `deferred.rs`.
pub(crate) struct Zone {
    /// The rule that has the poles.
    pub half: HalfZone,
    thick: Option<Thick>,
    pub cut_short_by: Option<RuleLimit>,
    /// That of the mean, for a load of unit size.
    pub error: f64,
    /// G within a cell and to the next, which every scene needs several times.
    near: Vec<Complexes>,
    size: usize,
    period: f64,
}

/// What is asked of one rule.
struct Request {
    settings: Settings,
    /// The branch points besides the cover's.
    others: Vec<Complex64>,
    limit: RuleLimit,
}

impl Request {
    /// For an integrand that feels the stacks beyond these `ends`, in at most `most_nodes`.
    fn new(
        period: &Period,
        ends: impl Fn(usize) -> bool,
        [tolerance, reach]: [f64; 2],
        most_nodes: usize,
    ) -> Self {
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
        let below = felt().filter(|(index, _)| *index > 0).map(|(_, end)| end.lattice);
        let near = below.filter(|l| l.wavenumber() > 0.0 && l.damping() < NEAR_AXIS * l.zone());
        let others = near.map(|l| Complex64::new(l.branch_point(), l.damping())).collect();
        Self { settings, others, limit }
    }

    fn cut_short(&self, rule: &HalfZone) -> Option<RuleLimit> {
        rule.is_cut_short().then_some(self.limit)
    }
}

fn at(anchor: f64, offset: f64) -> Alpha {
    Alpha { anchor, offset: offset.into() }
}

/// `sample`, until `watch` ends the rule by one that is not finite.
fn watched(watch: &dyn Watch, sample: impl Fn(Alpha) -> Sample) -> impl Fn(f64, f64) -> Sample {
    move |anchor, offset| match watch.check() {
        Ok(()) => sample(at(anchor, offset)),
        Err(_) => Sample { values: Vec::new(), determinant: (f64::NAN.into(), 0) },
    }
}

fn sample_cell(period: &Period, alpha: Alpha, deferred: Option<&Deferred>) -> Sample {
    let mut ports = period.ports(alpha);
    deferred.iter().for_each(|deferred| deferred.absorb(period, &mut ports));
    let (factors, mut determinant) = factored(period, alpha, &ports);
    let inverse = factors.inverse();
    let mut values = inverse.data().to_vec();
    ports.iter().for_each(|port| values.extend_from_slice(port.trial.data()));
    match deferred {
        Some(deferred) => values.extend(deferred.border(period, &ports, &inverse)),
        None => determinant = real_if_hermitian(period, alpha, determinant),
    }
    Sample { values, determinant }
}

impl Zone {
    /// For distances up to `reach`, in at most `memory` bytes. It comes with the waves of its real
    /// poles.
    pub fn sample(
        period: &Period,
        tolerance: f64,
        reach: f64,
        memory: usize,
        watch: &dyn Watch,
    ) -> Result<(Self, Vec<SurfaceWave>), Error> {
        let norm = (period.side as f64 / SIDE).max(1.0);
        // The rule's own estimate is high, by about this factor.
        let (tolerance, numbers) = (10.0 * norm * tolerance, memory / 16);
        let (mut waves, cell_size) = (Vec::new(), Self::start(period, period.ends.len()));
        let rises = |anchor: f64, offset: f64| {
            waves.push_mut(SurfaceWave::at(period, at(anchor, offset))).forwards
        };
        let whole = |most_nodes| Request::new(period, |_| true, [tolerance, reach], most_nodes);
        let rules = || {
            let Some(deferred) = Deferred::new(period) else {
                let only = whole(numbers / cell_size);
                let sample = watched(watch, |alpha| sample_cell(period, alpha, None));
                let half = HalfZone::sample_with(&only.settings, &only.others, sample, rises)?;
                return Ok((only.cut_short(&half), half, None));
            };
            let cell_size = cell_size + deferred.border_size();
            let tight = (BEFORE_STACKS[0] * tolerance).clamp(BEFORE_STACKS[1], BEFORE_STACKS[2]);
            let is_felt = |end: usize| !deferred.is_at(end);
            let first = Request::new(period, is_felt, [tight, reach], numbers / cell_size);
            let sample = watched(watch, |alpha| sample_cell(period, alpha, Some(&deferred)));
            // Its poles are none of Z⁻¹.
            let cells = HalfZone::sample_with(&first.settings, &first.others, sample, |_, _| true)?;
            let used: usize = cells.panels().iter().map(|panel| panel.values().data().len()).sum();
            let second = whole(numbers.saturating_sub(used) / deferred.node_size());
            let sample = watched(watch, |alpha| deferred.sample(period, &cells, alpha));
            let half = cells.sample_within(&second.settings, &second.others, sample, rises)?;
            let cut_short_by = first.cut_short(&cells).or(second.cut_short(&half));
            let thick = Thick::new(deferred, cells, &half);
            Ok::<_, Error>((cut_short_by, half, Some(thick)))
        };
        let rules = rules();
        let (cut_short_by, half, thick) = watch.check().and(rules)?;
        waves.sort_by(|a, b| a.wavenumber.total_cmp(&b.wavenumber));
        let error = (half.error() + thick.as_ref().map_or(0.0, |thick| thick.cells.error())) / norm;
        let (size, period) = (period.size, period.length());
        let zone = Self { half, thick, cut_short_by, error, near: Vec::new(), size, period };
        Ok((Self { near: zone.means(&[0, 1]), ..zone }, waves))
    }

    /// Each panel on which the cell is sampled, with the indices of the panels of `half` within it.
    pub fn cells(&self) -> impl Iterator<Item = (&Panel, Vec<usize>)> {
        let cells = self.thick.as_ref().map_or(&self.half, |thick| &thick.cells).panels();
        cells.iter().enumerate().map(|(cell, panel)| {
            let inside = |thick: &Thick| {
                (0..self.half.panels().len())
                    .filter(|&index| thick.cell_of(index) == cell)
                    .collect()
            };
            (panel, self.thick.as_ref().map_or(vec![cell], inside))
        })
    }

    /// Where the moments of `end` begin in a sample.
    fn start(period: &Period, end: usize) -> usize {
        let moments = |(end, rows): (&End, &Vec<usize>)| rows.len() * (2 * end.highest + 1);
        let before = period.ends.iter().zip(&period.rows).take(end);
        period.size * period.size + before.map(moments).sum::<usize>()
    }

    /// The trial moments of an end's modes −`highest` to `highest` at a node of the cell.
    pub fn trial(
        period: &Period,
        (panel, node, mirrored): Node,
        end: usize,
        highest: usize,
    ) -> Complexes {
        let all = &panel.values().col(node)[Self::start(period, end)..];
        let (size, middle) = (period.rows[end].len(), period.ends[end].highest);
        let entry = |i: usize, n: usize| match mirrored {
            true => all[(middle + highest - n) * size + i].conj(),
            false => all[(middle - highest + n) * size + i],
        };
        Matrix::from_fn(size, 2 * highest + 1, entry)
    }

    /// The inverse that is sampled there, times `loads`.
    pub fn solve(&self, (panel, node, mirrored): Node, loads: &Complexes) -> Complexes {
        Matrix::square_times(panel.values().col(node), mirrored, loads)
    }

    /// The given `rows` of that inverse.
    pub fn inverse(&self, (panel, node, mirrored): Node, rows: &[usize]) -> Complexes {
        let (size, all) = (self.size, panel.values().col(node));
        let steps = if mirrored { [size, 1] } else { [1, size] };
        Matrix::from_fn(rows.len(), size, |i, j| all[rows[i] * steps[0] + j * steps[1]])
    }

    /// Whether the rule follows what passes through the stack beyond `end`.
    pub fn follows_exits(&self, end: usize) -> bool {
        self.thick.as_ref().is_some_and(|thick| thick.deferred.is_at(end))
    }

    /// With a thick stack, A and B there.
    pub fn sides(&self, node: Node) -> Option<[Complexes; 2]> {
        self.thick.as_ref().map(|thick| thick.sides(node))
    }

    /// L Z⁻¹R on the panel of `half` with this `index`, from its `parts` at the nodes of the cell; see
    /// [`Thick::completed`].
    pub fn completed<'a>(
        &self,
        (index, mirrored): (usize, bool),
        parts: &'a Complexes,
        shape: [usize; 2],
    ) -> Cow<'a, Complexes> {
        let panel = (index, &self.half.panels()[index], mirrored);
        let completed = |thick: &Thick| Cow::Owned(thick.completed(panel, parts, shape));
        self.thick.as_ref().map_or(Cow::Borrowed(parts), completed)
    }
}
