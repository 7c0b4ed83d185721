//! Z(α)⁻¹ on the adaptive rule. Z(−α) = Z(α)ᵀ, so only 0 < α < π/Λ is sampled. If the cell is not
//! symmetric, the reversed period is sampled there too.

mod deferred;
mod determinant;
mod green;
mod sampler;
mod thick;

pub use deferred::THICK_STACK;
pub(crate) use determinant::{other_poles, pole_near};

use crate::SurfaceWave;
use blochscat_contour::adaptive::{HalfZone, Panel};
use blochscat_coupled::internal::{Complexes, End, Period};
use blochscat_coupled::{Error, Watch};
use blochscat_linalg::Matrix;
use deferred::Deferred;
use sampler::{Sampler, at};
use std::borrow::Cow;
use thick::Thick;

/// The norm of Z⁻¹ grows with a side that has more unknowns than this, and its error may too.
const SIDE: f64 = 100.0;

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

/// Each sample of the cell holds Z(α)⁻¹ and then the trial moments of each end's modes, for one
/// component. With a thick stack it holds Z₀⁻¹, those moments and a border; see `deferred.rs`.
pub(crate) struct Zone {
    /// The rule that has the poles.
    pub half: HalfZone,
    thick: Option<Thick>,
    reversed: Option<Box<Self>>,
    pub cut_short_by: Option<RuleLimit>,
    /// That of the mean, for a load of unit size.
    pub error: f64,
    /// G within a cell and to the next, which every scene needs several times.
    near: Vec<Complexes>,
    size: usize,
    period: f64,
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
        let numbers = memory / 16 / (2 - usize::from(period.cell.is_symmetric()));
        let mut waves = Vec::new();
        let mut half = |is_reversed: bool| {
            let rises = |anchor: f64, offset: f64| {
                let alpha = if is_reversed { -at(anchor, offset) } else { at(anchor, offset) };
                waves.push_mut(SurfaceWave::at(period, alpha)).forwards != is_reversed
            };
            let period = if is_reversed { period.reversed() } else { period };
            Self::of_half(Sampler { period, tolerance, reach, numbers, watch }, rises)
        };
        let mut zone = half(false)?;
        if !period.cell.is_symmetric() {
            let reversed = half(true)?;
            (zone.error, zone.cut_short_by) =
                (zone.error.max(reversed.error), zone.cut_short_by.or(reversed.cut_short_by));
            zone.reversed = Some(Box::new(reversed));
        }
        waves.sort_by(|a, b| a.wavenumber.total_cmp(&b.wavenumber));
        Ok((Self { near: zone.means(&[0, 1]), ..zone }, waves))
    }

    fn of_half(mut sampler: Sampler, rises: impl FnMut(f64, f64) -> bool) -> Result<Self, Error> {
        let (period, norm) = (sampler.period, (sampler.period.side as f64 / SIDE).max(1.0));
        // The rule's own estimate is high, by about this factor.
        sampler.tolerance *= 10.0 * norm;
        let rules = match Deferred::new(period) {
            None => sampler.one_rule(rises),
            Some(deferred) => sampler.two_rules(deferred, rises),
        };
        let (cut_short_by, half, thick) = sampler.watch.check().and(rules)?;
        let error = (half.error() + thick.as_ref().map_or(0.0, |thick| thick.cells.error())) / norm;
        let (size, period) = (period.size, period.length());
        Ok(Self {
            half,
            thick,
            reversed: None,
            cut_short_by,
            error,
            near: Vec::new(),
            size,
            period,
        })
    }

    /// That of the reversed period. Transposed, its samples are those of −α.
    pub fn reversed(&self) -> &Self {
        self.reversed.as_deref().unwrap_or(self)
    }

    /// This one, and that one unless it is the same.
    pub fn distinct(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.reversed.as_deref())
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
        let moments = |(end, rows): (&End, &Vec<usize>)| {
            rows.len() / end.components() * (2 * end.highest + 1)
        };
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
        let (m, middle) = (period.cell.components(), period.ends[end].highest);
        let size = period.rows[end].len() / m;
        let modes = &all[(middle - highest) * size..][..(2 * highest + 1) * size];
        let mut data = Vec::with_capacity(modes.len());
        match mirrored {
            true => modes.rchunks(size).for_each(|mode| data.extend(mode.iter().map(|v| v.conj()))),
            false => data.extend_from_slice(modes),
        }
        period.ends[end].in_components(Matrix::from_vec(size, 2 * highest + 1, data))
    }

    /// The inverse that is sampled there, times `loads`.
    pub fn solve(&self, (panel, node, mirrored): Node, loads: &Complexes) -> Complexes {
        Matrix::square_times(panel.values().col(node), mirrored, loads)
    }

    /// The given `rows` of that inverse.
    pub fn inverse(&self, (panel, node, mirrored): Node, rows: &[usize]) -> Complexes {
        let (size, all) = (self.size, panel.values().col(node));
        if mirrored {
            let columns = Vec::from_iter(rows.iter().map(|i| &all[i * size..][..size]));
            return Matrix::transposed(&columns, size);
        }
        let mut data = Vec::with_capacity(rows.len() * size);
        all.chunks(size).take(size).for_each(|column| data.extend(rows.iter().map(|&i| column[i])));
        Matrix::from_vec(rows.len(), size, data)
    }

    /// Whether the rule follows what passes through the stack beyond `end`.
    pub fn follows_exits(&self, end: usize) -> bool {
        self.thick.as_ref().is_some_and(|thick| thick.deferred.follows_exits(end))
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
