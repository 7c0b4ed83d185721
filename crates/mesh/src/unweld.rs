//! Putting a mesh together from its triangles and its marked edges.

use crate::{CurvedEdge, Mesh, Point};
use std::collections::{HashMap, HashSet};

/// The edges of a rim, upwards or rightwards.
#[derive(Default)]
pub(crate) struct RimEdges {
    pub left: Vec<[usize; 2]>,
    pub top: Vec<[usize; 2]>,
    pub right: Vec<[usize; 2]>,
    pub bottom: Vec<[usize; 2]>,
}

impl RimEdges {
    pub fn all(&self) -> [&[[usize; 2]]; 4] {
        [&self.left, &self.top, &self.right, &self.bottom]
    }
}

impl Mesh {
    /// Along a fin, and where two walls touch in a point, the triangles on either side get a vertex
    /// each. Nothing passes through a point, but with a shared vertex that would show very slowly.
    pub(crate) fn assembled(
        mut vertices: Vec<Point>,
        given: Vec<[usize; 3]>,
        regions: Vec<usize>,
        apexes: Vec<Option<u8>>,
        mut curves: Vec<CurvedEdge>,
        rim: &RimEdges,
    ) -> Self {
        // The triangle on the left of each edge, and the corner at which the edge starts.
        let edges = given.iter().enumerate().flat_map(|(triangle, corners)| {
            (0..3).map(move |i| ([corners[i], corners[(i + 1) % 3]], (triangle, i)))
        });
        let beside: HashMap<[usize; 2], (usize, usize)> = edges.collect();
        let walls = || curves.iter().filter(|curve| curve.wall.is_some()).map(|curve| curve.ends);
        let (closed, mut met): (HashSet<[usize; 2]>, _) = (walls().collect(), HashSet::new());
        let mut triangles = given.clone();
        for [vertex, mut next] in walls().filter(|ends| !met.insert(ends[0])) {
            vertices.push(vertices[vertex]);
            while let Some(&(triangle, corner)) = beside.get(&[vertex, next]) {
                triangles[triangle][corner] = vertices.len() - 1;
                next = given[triangle][(corner + 2) % 3];
                if closed.contains(&[next, vertex]) {
                    break;
                }
            }
        }
        let renamed = |[a, b]: [usize; 2]| {
            let ends = |&(t, i): &(usize, usize)| [triangles[t][i], triangles[t][(i + 1) % 3]];
            let backwards = || beside.get(&[b, a]).map(ends).map(|[b, a]| [a, b]);
            beside.get(&[a, b]).map(ends).or_else(backwards).unwrap_or([a, b])
        };
        curves.iter_mut().for_each(|curve| curve.ends = renamed(curve.ends));
        let [left, top, right, bottom] = rim.all().map(|edges| {
            let mut chain: Vec<usize> = edges.iter().copied().flat_map(renamed).collect();
            chain.dedup();
            chain
        });

        let walls = curves.iter().enumerate().filter(|(_, curve)| curve.wall.is_some());
        let mut starting: HashMap<usize, usize> =
            walls.map(|(i, curve)| (curve.ends[0], i)).collect();
        let (mut wall, mut ranks) = (vec![left[0]], vec![usize::MAX; curves.len()]);
        while let Some(index) = starting.remove(&wall[wall.len() - 1]) {
            ranks[index] = wall.len();
            wall.push(curves[index].ends[1]);
        }
        let mut ranked: Vec<(usize, CurvedEdge)> = ranks.into_iter().zip(curves).collect();
        ranked.sort_by_key(|entry| entry.0);
        let curves = ranked.into_iter().map(|entry| entry.1).collect();
        Self {
            vertices,
            triangles,
            regions,
            apexes,
            orders: Vec::new(),
            nested: Vec::new(),
            wall,
            curves,
            left,
            top,
            right,
            bottom,
        }
    }
}
