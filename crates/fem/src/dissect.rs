//! Nested dissection: halve the triangles, condense each half, and join the two.
//!
//! An unknown is eliminated as soon as all the triangles that it belongs to have been added up. A cut
//! between n₁ and n₂ triangles is chosen for the least (edges cut)/(n₁n₂).

use crate::element::Element;
use crate::front::{Fate, Front, Step};
use crate::operator::Operator;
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
    /// It is eliminated once this many triangles have added to it.
    Inner(u32),
    Rim,
    /// It is zero.
    Fixed,
}

pub(crate) struct Dissection<'a> {
    pub space: &'a Space,
    pub roles: &'a [Role],
    pub operator: &'a Operator,
}

/// A triangle, and the keys by which a set of them may be halved: x, y and size.
type Keyed = (usize, [f64; 3]);

impl Dissection<'_> {
    pub fn run(&self) -> Result<(Front, Vec<Step>), Error> {
        let keyed = |triangle: usize| {
            let [a, b, c] = self.space.corners(triangle);
            let [p, q, r] = self.space.outline(triangle).corners;
            let size = distance(p, q) + distance(q, r) + distance(r, p);
            (triangle, [a[0] + b[0] + c[0], a[1] + b[1] + c[1], size])
        };
        let mut triangles: Vec<Keyed> =
            (0..self.space.mesh().triangles().len()).map(keyed).collect();
        let mut steps = Vec::new();
        Ok((self.condense(&mut triangles, &mut steps)?, steps))
    }

    fn condense(&self, triangles: &mut [Keyed], steps: &mut Vec<Step>) -> Result<Front, Error> {
        let order = |triangle: &Keyed| self.space.reference(triangle.0).order;
        let work: usize = triangles.iter().map(|triangle| order(triangle).pow(2)).sum();
        let parts = if triangles.len() <= 3 || work <= LEAF {
            let components = 0..self.operator.components.len();
            let all =
                components.flat_map(|c| triangles.iter().map(move |&(triangle, _)| (triangle, c)));
            let elements =
                all.map(|(triangle, component)| self.element(triangle, component, steps));
            elements.collect::<Result<Vec<_>, _>>()?
        } else {
            let middle = self.halve(triangles);
            let (first, second) = triangles.split_at_mut(middle);
            if work < TASK {
                vec![self.condense(first, steps)?, self.condense(second, steps)?]
            } else {
                let mut other = Vec::new();
                let (a, b) = rayon::join(
                    || self.condense(first, steps),
                    || self.condense(second, &mut other),
                );
                steps.append(&mut other);
                vec![a?, b?]
            }
        };
        Ok(self.reduce(parts, steps))
    }

    fn element(
        &self,
        triangle: usize,
        component: usize,
        steps: &mut Vec<Step>,
    ) -> Result<Front, Error> {
        let Element { unknowns, matrix, of_one } =
            self.space.element(triangle, self.operator, component)?;
        // A soft wall admits no constant.
        let held = unknowns[..3].iter().any(|&vertex| self.roles[vertex] == Role::Fixed);
        let of_one = if held { Vec::new() } else { of_one };
        let unknowns = unknowns.into_iter().map(|unknown| (unknown, 1)).collect();
        let front = Front { unknowns, matrix, of_one };
        let has_interior = self.space.reference(triangle).order >= WORTH_CONDENSING;
        Ok(if has_interior { self.reduce(vec![front], steps) } else { front })
    }

    fn fate(&self, unknown: usize, count: u32) -> Fate {
        match self.roles[unknown] {
            Role::Inner(all) if count == all => Fate::Eliminated,
            Role::Fixed => Fate::Dropped,
            _ => Fate::Kept,
        }
    }

    /// Adds up `parts`, and eliminates the unknowns that no other triangle will add to.
    fn reduce(&self, mut parts: Vec<Front>, steps: &mut Vec<Step>) -> Front {
        let fates = || parts[0].unknowns.iter().map(|&(unknown, count)| self.fate(unknown, count));
        // Most triangles have their unknowns in the right order as they come.
        let is_ready =
            parts.len() == 1 && fates().is_sorted() && fates().next_back() < Some(Fate::Dropped);
        let (mut front, inner) = if is_ready {
            let inner = fates().filter(|&fate| fate == Fate::Eliminated).count();
            (parts.remove(0), inner)
        } else {
            Front::sum(&parts, |unknown, count| self.fate(unknown, count))
        };
        drop(parts);
        front.restore_sums(|unknown| self.space.is_vertex(unknown));
        front.eliminate(inner, steps)
    }

    /// Orders the triangles so that few edges join the two parts, and returns the first part's size.
    fn halve(&self, triangles: &mut [Keyed]) -> usize {
        let by = |key: usize| {
            move |a: &Keyed, b: &Keyed| a.1[key].total_cmp(&b.1[key]).then(a.0.cmp(&b.0))
        };
        let count = triangles.len();
        if self.space.order() < 3 {
            // Low orders come with even meshes of very many triangles: the longer axis will do.
            let extent = |key: usize| {
                let values = || triangles.iter().map(|triangle| triangle.1[key]);
                values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
            };
            let key = usize::from(extent(1) > extent(0));
            triangles.select_nth_unstable_by(count / 2, by(key));
            return count / 2;
        }
        // Sorting by size peels the layers around a corner apart, which a straight cut runs through.
        let mut edges: Vec<(usize, usize)> = Vec::with_capacity(3 * count);
        for (index, triangle) in triangles.iter().enumerate() {
            edges.extend(self.space.edges[triangle.0].map(|edge| (edge.0, index)));
        }
        edges.sort_unstable();
        let shared: Vec<_> = edges.windows(2).filter(|pair| pair[0].0 == pair[1].0).collect();
        let (mut best, mut order) = ((f64::INFINITY, 0, count / 2), Vec::from_iter(0..count));
        let mut positions = order.clone();
        for key in 0..3 {
            order.sort_unstable_by(|&a, &b| by(key)(&triangles[a], &triangles[b]));
            order.iter().enumerate().for_each(|(position, &index)| positions[index] = position);
            let mut change = vec![0; count];
            for [a, b] in shared.iter().map(|pair| [0, 1].map(|i| positions[pair[i].1])) {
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
        triangles.select_nth_unstable_by(best.2, by(best.1));
        best.2
    }
}
