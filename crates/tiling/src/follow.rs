//! Following the points of an interface onto a copy that has changed very little.
//!
//! Its ends and its kinks go to those of the copy. A point between two of them is carried along
//! with them, and then dropped onto the copy.

use crate::Tile;
use blochscat_curves::internal::interpolate;
use blochscat_curves::{Curve, Point, distance};

/// The least turn, in radians, that is followed as a kink.
const KINK: f64 = 1e-7;

/// Each sample's parameter, and its share of the curve's length.
fn shares(curve: &Curve) -> Vec<(f64, f64)> {
    let (mut length, mut before) = (0.0, curve.point(0.0));
    let along = curve.samples().map(|(u, point)| {
        length += distance(std::mem::replace(&mut before, point), point);
        (u, length)
    });
    let along: Vec<(f64, f64)> = along.collect();
    along.into_iter().map(|(u, so_far)| (u, so_far / length)).collect()
}

/// A point whose place on the copy is known.
#[derive(Clone, Copy)]
struct Anchor {
    /// Its parameters on the interface and on the copy, and its share of the length.
    u: [f64; 2],
    share: f64,
    shift: Point,
}

pub struct Follower<'a> {
    pub curves: [&'a Curve; 2],
    /// From the interface's parameter to the share of the length, and on to the copy's parameter.
    tables: [Vec<(f64, f64)>; 2],
    anchors: Vec<Anchor>,
}

impl<'a> Follower<'a> {
    /// From the interface with this `index` in the first tile to that in the second.
    pub fn new(tiles: [&'a Tile; 2], index: usize) -> Self {
        let curves @ [original, copy] = tiles.map(|tile| &tile.interfaces[index].curve);
        let tables =
            [shares(original), shares(copy).into_iter().map(|(u, share)| (share, u)).collect()];
        let anchor = |u: [f64; 2], [from, to]: [Point; 2]| Anchor {
            u,
            share: interpolate(&tables[0], u[0]),
            shift: [to[0] - from[0], to[1] - from[1]],
        };
        let node = |end: usize| tiles.map(|tile| tile.nodes[tile.interfaces[index].ends[end]]);
        let mut anchors = vec![anchor([0.0; 2], node(0))];
        for joint in (1..original.pieces.len()).filter(|&joint| original.turn(joint).abs() > KINK) {
            let (u, at) = (joint as f64, original.point(joint as f64));
            let guess = interpolate(&tables[1], interpolate(&tables[0], u)).round() as usize;
            let first = guess.saturating_sub(2).max(anchors[anchors.len() - 1].u[1] as usize + 1);
            let near = (first..copy.pieces.len().min(guess + 3)).map(|other| other as f64);
            let gap = |other: &f64| distance(at, copy.point(*other));
            let found = near.min_by(|a, b| gap(a).total_cmp(&gap(b)));
            anchors.extend(found.map(|other| anchor([u, other], [at, copy.point(other)])));
        }
        anchors.push(anchor(curves.map(Curve::end), node(1)));
        Self { curves, tables, anchors }
    }

    /// The parameter and the position on the copy of the point `at`, whose parameter is `u`.
    pub fn follow(&self, u: f64, at: Point) -> (f64, Point) {
        let next =
            self.anchors.partition_point(|anchor| anchor.u[0] < u).clamp(1, self.anchors.len() - 1);
        let [a, b] = [next - 1, next].map(|index| self.anchors[index]);
        if let Some(anchor) = [a, b].into_iter().find(|anchor| anchor.u[0] == u) {
            return (anchor.u[1], [at[0] + anchor.shift[0], at[1] + anchor.shift[1]]);
        }
        let (share, copy) = (interpolate(&self.tables[0], u), self.curves[1]);
        let part = (share - a.share) / (b.share - a.share);
        let goal = [0, 1].map(|i| at[i] + a.shift[i] + part * (b.shift[i] - a.shift[i]));
        let mut u = interpolate(&self.tables[1], share).clamp(a.u[1], b.u[1]);
        for _ in 0..40 {
            let ([x, y], [dx, dy]) = (copy.point(u), copy.tangent(u));
            let step = ((goal[0] - x) * dx + (goal[1] - y) * dy) / (dx * dx + dy * dy);
            // The next piece has another speed, so a step only just enters it.
            let start = u.floor().min(copy.end() - 1.0);
            let next = (u + step).clamp(start - 1e-9, start + 1.0).clamp(a.u[1], b.u[1]);
            if std::mem::replace(&mut u, next) == next || step.abs() < 1e-14 {
                break;
            }
        }
        (u, copy.point(u))
    }
}

impl Tile {
    /// The greatest first and second difference of a point's position, over the tile `before`, this
    /// one and that `after`. There are none if their interfaces do not correspond.
    pub fn drift(&self, [before, after]: [&Self; 2]) -> Option<[f64; 2]> {
        let kinds =
            |tile: &Self| Vec::from_iter(tile.interfaces.iter().map(|face| (face.sides, face.fin)));
        if kinds(before) != kinds(self) || kinds(after) != kinds(self) {
            return None;
        }
        let mut most = [0.0_f64; 2];
        for (index, interface) in self.interfaces.iter().enumerate() {
            let curves = [self, before, after].map(|tile| &tile.interfaces[index].curve);
            if curves.iter().all(|curve| *curve == curves[0]) {
                continue;
            }
            let followers = [before, after].map(|other| Follower::new([self, other], index));
            let count = 7 * curves.iter().map(|curve| curve.pieces.len()).max()?;
            for u in (0..=count).map(|i| i as f64 / count as f64 * interface.curve.end()) {
                let at = interface.curve.point(u);
                let [a, b] = followers.each_ref().map(|follower| follower.follow(u, at).1);
                let differences =
                    [distance(a, b) / 2.0, distance([0, 1].map(|i| (a[i] + b[i]) / 2.0), at)];
                most = [0, 1].map(|i| {
                    if differences[i].is_nan() {
                        f64::INFINITY
                    } else {
                        most[i].max(differences[i])
                    }
                });
            }
        }
        Some(most)
    }
}
