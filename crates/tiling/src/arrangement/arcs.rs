//! Cutting outlines into arcs that meet only at their ends.

use super::contact::Pieces;
use crate::outline::Outline;
use blochscat_curves::{Point, distance};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::HashMap;
use std::f64::consts::PI;

/// How far beside a fin, in lengths of its piece, one looks for what surrounds it.
const ASIDE: f64 = 1e-9;

/// A part of an outline between two nodes.
pub(super) struct Arc {
    pub outline: usize,
    /// Its parameters on that outline.
    pub range: [f64; 2],
    pub ends: [usize; 2],
    /// A point on it, and the direction there.
    inner: (Point, Point),
    /// The outlines that run along it, its own included, and whether they run the same way.
    owners: Vec<(usize, bool)>,
}

impl Arc {
    /// The item that is painted on the arc's `left`, or else on its right.
    pub fn item(&self, outlines: &[Outline], left: bool) -> usize {
        self.painter(outlines, left).map_or(0, |index| outlines[index].item)
    }

    /// The item of a boundary that doubles back here, unless either side is painted over it.
    pub fn fin(&self, outlines: &[Outline]) -> Option<usize> {
        let on_top = |index: usize| {
            let painters = [true, false].map(|left| self.painter(outlines, left));
            painters.into_iter().flatten().all(|painter| painter > index)
        };
        let mut owners = self.owners.iter().map(|owner| owner.0);
        let fin = owners.find(|&index| self.ways(index).count() == 2 && on_top(index));
        fin.map(|index| outlines[index].item)
    }

    /// For each time that an outline runs along the arc, whether it runs the same way.
    fn ways(&self, outline: usize) -> impl Iterator<Item = bool> {
        self.owners.iter().filter(move |owner| owner.0 == outline).map(|owner| owner.1)
    }

    fn painter(&self, outlines: &[Outline], left: bool) -> Option<usize> {
        let (point, [dx, dy]) = self.inner;
        let covers = |(index, outline): (usize, &Outline)| match Vec::from_iter(self.ways(index))[..]
        {
            [] => outline.covers(point),
            [same_way] => outline.closed == (same_way == left),
            _ => outline.covers([point[0] - ASIDE * dy, point[1] + ASIDE * dx]),
        };
        outlines.iter().enumerate().position(covers)
    }
}

/// The arcs between two sides, in the order of the outlines and along each.
pub(super) struct Arcs {
    pub nodes: Vec<Point>,
    pub arcs: Vec<Arc>,
}

/// Nodes, of which no two are nearer than `reach`.
struct Nodes {
    points: Vec<Point>,
    tree: RTree<GeomWithData<Point, usize>>,
    reach: f64,
}

impl Nodes {
    fn at(&mut self, point: Point) -> usize {
        match self.tree.nearest_neighbor(point) {
            Some(node) if distance(*node.geom(), point) <= self.reach => node.data,
            _ => {
                self.tree.insert(GeomWithData::new(point, self.points.len()));
                self.points.push(point);
                self.points.len() - 1
            }
        }
    }
}

/// The joints of an outline that doubles back somewhere. A fin begins and ends at some of them.
fn joints_if_finned(Outline { curve, .. }: &Outline) -> Vec<Point> {
    let joints = 1..curve.pieces.len();
    let finned = joints.clone().any(|joint| curve.turn(joint).abs() > PI - 1e-6);
    joints.filter(|_| finned).map(|joint| curve.point(joint as f64)).collect()
}

/// The nodes; and for each outline, the parameters at which it is cut, each with its node.
fn find_cuts(outlines: &[Outline], sides: [f64; 2], snap: f64) -> (Nodes, Vec<Vec<(f64, usize)>>) {
    let mut nodes = Nodes { points: Vec::new(), tree: RTree::new(), reach: 2.0 * snap };
    let mut cuts: Vec<Vec<(f64, usize)>> = vec![Vec::new(); outlines.len()];
    for (Outline { curve, closed, .. }, cuts) in outlines.iter().zip(&mut cuts) {
        for x in sides {
            let ends = [0.0, curve.end()].into_iter();
            let ends = ends.filter(|&u| !closed && (curve.point(u)[0] - x).abs() <= snap);
            for u in ends.chain(curve.crossings(x)) {
                cuts.push((u, nodes.at([x, curve.point(u)[1]])));
            }
        }
    }
    let fins: Vec<Point> = outlines.iter().flat_map(joints_if_finned).collect();
    if outlines.len() > 1 || !fins.is_empty() {
        let pieces = Pieces::new(outlines, snap);
        let starts = outlines.iter().filter(|o| o.closed).map(|o| o.curve.point(0.0));
        for point in fins.into_iter().chain(pieces.meetings()).chain(starts) {
            nodes.at(point);
        }
        for (node, &point) in nodes.points.iter().enumerate() {
            let passing = pieces.through(point, 4.0 * snap);
            passing.for_each(|(outline, u)| cuts[outline].push((u, node)));
        }
    }
    (nodes, cuts)
}

impl Arcs {
    /// Each stage merges a little more readily than the one before, so that none undoes another:
    /// curves meet within `snap`, nodes merge within twice that, and cut curves within four times.
    pub fn new(outlines: &[Outline], sides: [f64; 2], snap: f64) -> Self {
        let (mut nodes, cuts) = find_cuts(outlines, sides, snap);

        let mut arcs: Vec<Arc> = Vec::new();
        let mut between: HashMap<[usize; 2], Vec<usize>> = HashMap::new();
        for (outline, (Outline { curve, .. }, mut cuts)) in outlines.iter().zip(cuts).enumerate() {
            cuts.extend([0.0, curve.end()].map(|u| (u, nodes.at(curve.point(u)))));
            // A cut within rounding of a joint is at the joint.
            for (u, node) in &mut cuts {
                let joint = u.round();
                let near = distance(curve.point(joint), nodes.points[*node]) <= 4.0 * snap;
                *u = if near { joint } else { *u };
            }
            cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
            for pair in cuts.windows(2) {
                let (range, ends) = ([pair[0].0, pair[1].0], [pair[0].1, pair[1].1]);
                // Off the middle, where a symmetric shape has a joint.
                let u = 0.5381 * range[0] + 0.4619 * range[1];
                let inner = (curve.point(u), curve.tangent(u));
                let empty = range[0] == range[1]
                    || ends[0] == ends[1] && distance(inner.0, nodes.points[ends[0]]) <= 8.0 * snap;
                if empty || !(sides[0]..=sides[1]).contains(&inner.0[0]) {
                    continue;
                }
                let alike =
                    between.entry([ends[0].min(ends[1]), ends[0].max(ends[1])]).or_default();
                let twin = alike.iter().find_map(|&index| {
                    let (part, (point, [dx, dy])) =
                        (curve.part(range[0], range[1]), arcs[index].inner);
                    let (u, gap) = part.nearest(point);
                    let [along, across] = part.tangent(u);
                    (gap <= 4.0 * snap).then_some((index, dx * along + dy * across > 0.0))
                });
                if let Some((index, same_way)) = twin {
                    arcs[index].owners.push((outline, same_way));
                } else {
                    alike.push(arcs.len());
                    arcs.push(Arc { outline, range, ends, inner, owners: vec![(outline, true)] });
                }
            }
        }
        Self { nodes: nodes.points, arcs }
    }
}
