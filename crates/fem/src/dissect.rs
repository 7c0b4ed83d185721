//! Nested dissection: halve the triangles, condense each half, and join the two.
//!
//! An unknown is eliminated as soon as all the triangles that it belongs to have been added up. A cut
//! between n₁ and n₂ triangles is chosen for the least (edges cut)/(n₁n₂).
//!
//! The components of a field keep fronts of their own until a piece couples them.

use crate::element::Element;
use crate::front::{Constant, Fate, Front, Step, order_of};
use crate::narrowing::Runs;
use crate::operator::Operator;
use crate::pieces::Piece;
use crate::{Error, Space};
use blochscat_mesh::distance;

/// Triangles whose squared orders add up to this are joined at once; beyond the second, each half
/// is a task of its own.
const LEAF: usize = 100;
const TASK: usize = 600;
/// A triangle of lower order has too few interior unknowns to eliminate them by themselves.
const WORTH_CONDENSING: usize = 6;

/// What becomes of an unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It is eliminated once this many pieces have added to it.
    Inner(u32),
    Rim,
    /// It is zero.
    Fixed,
}

pub(crate) struct Dissection<'a> {
    pub space: &'a Space,
    pub roles: &'a [Role],
    pub operator: &'a Operator,
    pub runs: &'a Runs,
}

/// The keys by which a set of triangles may be halved are x, y and size.
struct Keyed {
    triangle: usize,
    keys: [f64; 3],
    ranks: [usize; 3],
}

impl Dissection<'_> {
    pub fn run(&self) -> Result<(Front, Vec<Step>), Error> {
        let keyed = |triangle: usize| {
            let [a, b, c] = self.space.corners(triangle);
            let [p, q, r] = self.space.outline(triangle).corners;
            let size = distance(p, q) + distance(q, r) + distance(r, p);
            Keyed { triangle, keys: [a[0] + b[0] + c[0], a[1] + b[1] + c[1], size], ranks: [0; 3] }
        };
        let mut triangles = Vec::from_iter((0..self.space.mesh().triangles().len()).map(keyed));
        for key in 0..3 {
            let mut order = Vec::from_iter(&mut triangles);
            order.sort_by(|a, b| a.keys[key].total_cmp(&b.keys[key]));
            order.into_iter().zip(0..).for_each(|(keyed, rank)| keyed.ranks[key] = rank);
        }
        let mut steps = Vec::new();
        let mut fronts = self.condense(&mut triangles, &mut steps)?;
        let front =
            if fronts.len() == 1 { fronts.remove(0) } else { self.reduce(fronts, &mut steps) };
        Ok((front, steps))
    }

    /// A front for each component, or one for all.
    fn condense(
        &self,
        triangles: &mut [Keyed],
        steps: &mut Vec<Step>,
    ) -> Result<Vec<Front>, Error> {
        let orders = triangles.iter().map(|keyed| self.space.reference(keyed.triangle).order);
        let work: usize = orders.map(|order| order * order).sum();
        if triangles.len() <= 3 || work <= LEAF {
            return self.leaf(triangles, steps);
        }
        let middle = self.halve(triangles);
        let (first, second) = triangles.split_at_mut(middle);
        let (mut first, second) = if work < TASK {
            (self.condense(first, steps)?, self.condense(second, steps)?)
        } else {
            let mut other = Vec::new();
            let (a, b) =
                rayon::join(|| self.condense(first, steps), || self.condense(second, &mut other));
            steps.append(&mut other);
            (a?, b?)
        };
        if first.len() == second.len() {
            return Ok(first
                .into_iter()
                .zip(second)
                .map(|(a, b)| self.reduce(vec![a, b], steps))
                .collect());
        }
        first.extend(second);
        Ok(vec![self.reduce(first, steps)])
    }

    fn leaf(&self, triangles: &[Keyed], steps: &mut Vec<Step>) -> Result<Vec<Front>, Error> {
        let mut apart = Vec::from_iter(self.operator.components.iter().map(|_| Vec::new()));
        let mut joint = Vec::new();
        for &Keyed { triangle, .. } in triangles {
            let is_large = self.space.reference(triangle).order >= WORTH_CONDENSING;
            for piece in self.space.pieces(triangle, self.operator) {
                let front = self.element(triangle, piece)?;
                let has_inside = is_large && !matches!(piece, Piece::Twist(_));
                let front = if has_inside { self.reduce(vec![front], steps) } else { front };
                if let Piece::Component(c) = piece {
                    apart[c].push(front)
                } else {
                    joint.push(front)
                }
            }
        }
        let apart = apart.into_iter().filter(|parts| !parts.is_empty());
        let mut fronts = Vec::from_iter(apart.map(|parts| self.reduce(parts, steps)));
        if joint.is_empty() {
            return Ok(fronts);
        }
        fronts.append(&mut joint);
        Ok(vec![self.reduce(fronts, steps)])
    }

    fn element(&self, triangle: usize, piece: Piece) -> Result<Front, Error> {
        let Element { unknowns, matrix, of_one, is_symmetric } =
            self.space.element(triangle, self.operator, piece)?;
        // A soft wall admits no constant.
        let held = unknowns[..3].iter().any(|&vertex| self.roles[vertex] == Role::Fixed);
        let row =
            |(&unknown, sum)| Constant { coefficient: self.space.is_vertex(unknown).into(), sum };
        let constant =
            if held { Vec::new() } else { unknowns.iter().zip(of_one).map(row).collect() };
        let unknowns = unknowns.into_iter().map(|unknown| (unknown, 1)).collect();
        Ok(Front { unknowns, matrix, constant, is_symmetric })
    }

    fn fate(&self, unknown: usize, count: u32) -> Fate {
        match self.roles[unknown] {
            Role::Inner(all) if count == all => Fate::Eliminated,
            Role::Fixed => Fate::Dropped,
            _ => Fate::Kept,
        }
    }

    /// Adds up `parts`, and eliminates the unknowns that no other triangle will add to. A run that
    /// this completes is rotated, and its hidden unknowns go with them.
    fn reduce(&self, mut parts: Vec<Front>, steps: &mut Vec<Step>) -> Front {
        let complete = self.runs.completed_by(&parts);
        let fate =
            |unknown, count| self.fate(unknown, self.runs.count_after(&complete, unknown, count));
        let fates = || parts[0].unknowns.iter().map(|&(unknown, count)| fate(unknown, count));
        // Most triangles have their unknowns in the right order as they come.
        let is_ready =
            parts.len() == 1 && fates().is_sorted() && fates().next_back() < Some(Fate::Dropped);
        let (mut front, inner) = if is_ready {
            let inner = fates().filter(|&fate| fate == Fate::Eliminated).count();
            (parts.remove(0), inner)
        } else {
            Front::sum(&parts, fate)
        };
        drop(parts);
        front.restore_sums();
        steps.extend(complete.iter().map(|&run| self.runs.rotate(run, &mut front)));
        front.eliminate(inner, steps)
    }

    /// Orders the triangles so that few edges join the two parts, and returns the first part's size.
    fn halve(&self, triangles: &mut [Keyed]) -> usize {
        let count = triangles.len();
        if self.space.order() < 3 {
            // Low orders come with even meshes of very many triangles: the longer axis will do.
            let extent = |key: usize| {
                let values = || triangles.iter().map(|keyed| keyed.keys[key]);
                values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
            };
            let key = usize::from(extent(1) > extent(0));
            triangles.select_nth_unstable_by_key(count / 2, |keyed| keyed.ranks[key]);
            return count / 2;
        }
        // Sorting by size peels the layers around a corner apart, which a straight cut runs through.
        let edges = triangles.iter().flat_map(|keyed| self.space.edges[keyed.triangle]);
        let edges = Vec::from_iter(edges.map(|edge| edge.0));
        let by_edge = order_of(edges.iter().copied());
        let shared = Vec::from_iter(by_edge.windows(2).filter(|at| edges[at[0]] == edges[at[1]]));
        let (mut best, mut positions) = ((f64::INFINITY, 0, count / 2), vec![0; count]);
        for key in 0..3 {
            let order = order_of(triangles.iter().map(|keyed| keyed.ranks[key]));
            order.iter().enumerate().for_each(|(position, &index)| positions[index] = position);
            let mut change = vec![0; count];
            for [a, b] in shared.iter().map(|at| [0, 1].map(|i| positions[at[i] / 3])) {
                change[a.min(b)] += 1;
                change[a.max(b)] -= 1;
            }
            let mut cut = 0;
            for size in 1..count {
                cut += change[size - 1];
                let cost = (f64::from(cut) + 0.5) / (size * (count - size)) as f64;
                if cost < best.0 && 5 * size.min(count - size) >= count {
                    best = (cost, key, size);
                }
            }
        }
        triangles.select_nth_unstable_by_key(best.2, |keyed| keyed.ranks[best.1]);
        best.2
    }
}
