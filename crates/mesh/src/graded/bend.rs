//! Bends the edges of a straight triangulation, and finds those that would fold a triangle over.

use super::fill::Filled;
use super::resolution::Resolution;
use super::thin;
use crate::mesh::{Course, backwards};
use crate::{CurvedEdge, Point};
use blochscat_curves::internal::{angle, orientation};
use std::collections::HashMap;

/// A curved edge's slope against its chord may be this share of what its triangle's angles allow.
const CLEARANCE: f64 = 0.7;

pub(super) fn sorted([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

pub(super) struct Bending<'a> {
    pub filled: &'a Filled,
    pub resolution: &'a Resolution,
    /// Each segment by its sorted ends. The first ones lie on interfaces, and have these slopes
    /// and curves.
    pub segments: HashMap<[usize; 2], usize>,
    pub slopes: Vec<f64>,
    pub curves: Vec<CurvedEdge>,
    /// The segments that must be split.
    pub splits: &'a mut Vec<usize>,
}

impl Bending<'_> {
    /// The curves, with the diagonals of thin layers added.
    pub fn run(mut self) -> Vec<CurvedEdge> {
        // The first half of each thin quadrilateral waits here, by its diagonal, for the second.
        let mut waiting: HashMap<[usize; 2], usize> = HashMap::new();
        for (&corners, apex) in self.filled.triangles.iter().zip(&self.filled.apexes) {
            let from = |first: usize| [0, 1, 2].map(|i| corners[(first + i) % 3]);
            let apex = apex.map(usize::from);
            // The long edges of a thin triangle may bend by more than its angles.
            let short = (0..3).filter(|&first| apex.is_none_or(|apex| (apex + 1) % 3 == first));
            short.for_each(|first| self.check_slope(from(first)));
            let Some([a, b, c]) = apex.map(from) else { continue };
            let (side, end) = match [self.on(a, b), self.on(a, c)] {
                [Some(one), Some(other)] => {
                    self.check_tip([a, b, c], [one, other]);
                    continue;
                }
                [Some(_), None] => (b, c),
                _ => (c, b),
            };
            match waiting.remove(&sorted([a, end])) {
                Some(far) => self.add_diagonal([a, side], [far, end], side == b),
                None => _ = waiting.insert(sorted([a, end]), side),
            }
        }
        self.curves
    }

    fn on(&self, a: usize, b: usize) -> Option<usize> {
        self.segments.get(&sorted([a, b])).copied()
    }

    fn at<const N: usize>(&self, vertices: [usize; N]) -> [Point; N] {
        vertices.map(|vertex| self.filled.vertices[vertex])
    }

    fn bulge(&self, a: usize, b: usize) -> Vec<Point> {
        let index = self.on(a, b).filter(|&index| index < self.slopes.len());
        match index.map(|index| &self.curves[index]) {
            Some(curve) if curve.ends[0] == a => curve.bulge.clone(),
            Some(curve) => curve.reversed().bulge,
            None => Vec::new(),
        }
    }

    /// A curved edge from the first corner to the second must stay well inside the angles there.
    fn check_slope(&mut self, corners @ [from, to, _]: [usize; 3]) {
        let [a, b, c] = self.at(corners);
        let steepest = || CLEARANCE * angle(c, a, b).min(angle(a, b, c)).min(1.0).tan();
        let is_steep =
            |&index: &usize| self.slopes.get(index).is_some_and(|&slope| slope > steepest());
        self.splits.extend(self.on(from, to).filter(is_steep));
    }

    /// A triangle between two segments that meet at its first corner must be open all along.
    fn check_tip(&mut self, [a, b, c]: [usize; 3], [one, other]: [usize; 2]) {
        let (first, second) = (self.bulge(a, b), self.bulge(a, c));
        if thin::is_open((self.at([a, b]), &first), (self.at([a, c]), &second)) {
            return;
        }
        if other < self.slopes.len() && self.is_negligible(self.at([a, b, c])) {
            // A cusp of high order is given the straight taper that elements can hold.
            let curve = &mut self.curves[other];
            curve.bulge = if curve.ends[0] == a { first } else { backwards(&first) };
        } else {
            self.splits.extend([one, other]);
        }
    }

    /// The two sides of a thin layer run from a to b and from c to d, and its diagonal from a to d.
    fn add_diagonal(&mut self, [a, b]: [usize; 2], [c, d]: [usize; 2], is_anticlockwise: bool) {
        let (near, far, returning) = (self.bulge(a, b), self.bulge(c, d), self.bulge(d, c));
        let order = self.resolution.order;
        let bulge = thin::diagonal((self.at([a, b]), &near), (self.at([c, d]), &far), order);
        let is_open = |p: thin::Long, q: thin::Long| {
            if is_anticlockwise { thin::is_open(p, q) } else { thin::is_open(q, p) }
        };
        if !(is_open((self.at([a, b]), &near), (self.at([a, d]), &bulge))
            && is_open((self.at([d, c]), &returning), (self.at([d, a]), &backwards(&bulge))))
        {
            self.splits.extend([self.on(a, b), self.on(c, d)].into_iter().flatten());
        }
        let course = Course::Diagonal([b, c]);
        self.curves.push(CurvedEdge { ends: [a, d], bulge, wall: None, course });
    }

    /// Whether a change of shape as large as this triangle is below the tolerance, or so thin that
    /// the rounding in narrower elements would do more harm.
    fn is_negligible(&self, [a, b, c]: [Point; 3]) -> bool {
        let (area, length) = (orientation(a, b, c) / 2.0, crate::distance(a, b));
        let effect = area * self.resolution.wavenumber.powi(2);
        effect < self.resolution.tolerance.max(f64::EPSILON * length * length / area)
    }
}
