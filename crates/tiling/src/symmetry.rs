//! Symmetries of the structure without its defects, beyond its period.
//!
//! A map keeps the structure if it takes every interface onto one between the same materials.

use crate::{Interface, Tiling};
use blochscat_curves::Point;

/// So many periods beside an interface, the materials are compared.
const BESIDE: f64 = 3.7e-6;

/// How strictly a symmetry must hold.
#[derive(Clone, Copy)]
pub struct Likeness<'a> {
    /// Whether two regions hold the same material.
    pub same: &'a dyn Fn(usize, usize) -> bool,
    /// The share of the period by which an image may miss.
    pub slack: f64,
}

impl Likeness<'_> {
    fn holds(&self, a: &Interface, b: &Interface) -> bool {
        let same = self.same;
        let sides = |[left, right]: [usize; 2]| same(a.sides[0], left) && same(a.sides[1], right);
        let fins = a.fin.zip(b.fin).map_or(a.fin == b.fin, |(a, b)| same(a, b));
        fins && (sides(b.sides) || sides([b.sides[1], b.sides[0]]))
    }
}

impl Tiling {
    /// Whether the structure without defects repeats so many `times` in each period.
    #[doc(hidden)]
    pub fn repeats(&self, times: u32, likeness: Likeness) -> bool {
        let mut uneven = self.visible(likeness).filter(|face| !self.is_flat(&self.plain, face));
        let shift = self.period / f64::from(times);
        uneven.all(|face| self.has_image(face, |[x, y]| [self.wrapped(x + shift), y], likeness))
    }

    /// Whether it is its own mirror image in some horizontal line, moved on by half a period.
    #[doc(hidden)]
    pub fn glides(&self, likeness: Likeness) -> bool {
        // The mirror lies half-way between the highest interface and the lowest, half a period on.
        let heights = |x: f64| {
            self.visible(likeness).flat_map(move |Interface { curve, .. }| {
                curve.crossings(x).into_iter().map(|u| curve.point(u)[1])
            })
        };
        let places = self.visible(likeness).map(|face| face.curve.point(0.37)[0]);
        let mut mirrors = places.take(8).filter_map(|x| {
            let lowest = heights(self.wrapped(x + self.period / 2.0)).reduce(f64::min)?;
            Some(heights(x).reduce(f64::max)? + lowest)
        });
        mirrors.any(|sum| {
            let image = |[x, y]: Point| [self.wrapped(x + self.period / 2.0), sum - y];
            self.visible(likeness).all(|face| self.has_image(face, image, likeness))
        })
    }

    /// The plain cell's interfaces that a wave can feel.
    fn visible(&self, likeness: Likeness) -> impl Iterator<Item = &Interface> {
        let faces = self.plain.interfaces.iter();
        faces.filter(move |face| {
            face.fin.is_some() || !(likeness.same)(face.sides[0], face.sides[1])
        })
    }

    fn wrapped(&self, x: f64) -> f64 {
        self.left + (x - self.left).rem_euclid(self.period)
    }

    fn has_image(&self, face: &Interface, image: impl Fn(Point) -> Point, how: Likeness) -> bool {
        // A sinusoid between two materials lands on itself under a glide, but with its sides exchanged.
        let (middle, [dx, dy]) = (face.curve.point(0.37), face.curve.tangent(0.37));
        let region = |[x, y]: Point| self.regions[self.plain.item_at([self.wrapped(x), y])];
        let keeps_side = |sign: f64| {
            let step = sign * BESIDE * self.period / dx.hypot(dy);
            let beside = [middle[0] - step * dy, middle[1] + step * dx];
            (how.same)(region(beside), region(image(beside)))
        };
        if !(keeps_side(1.0) && keeps_side(-1.0)) {
            return false;
        }
        let others: Vec<&Interface> =
            self.plain.interfaces.iter().filter(|other| how.holds(face, other)).collect();
        let inner = (0..face.curve.pieces.len())
            .flat_map(|piece| [0.13, 0.57].map(|t| face.curve.point(piece as f64 + t)));
        inner.chain(face.curve.samples().map(|sample| sample.1)).map(image).all(|[x, y]| {
            // A point on one side of the cell may be found on the other.
            let is_at = |x: f64| {
                others.iter().any(|other| other.curve.distance([x, y]) < how.slack * self.period)
            };
            [x, x - self.period, x + self.period].into_iter().any(is_at)
        })
    }
}
